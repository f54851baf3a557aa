# Each target sets up .venv itself. Choose the interpreter with `make test PYTHON=python3.13`.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.installed

.PHONY: run test lint schemas wheel floors bench studies fuzz

run: $(READY)
	$(BIN)/dgplan solve cases/business.yaml

test: lint
	$(BIN)/pytest -n 2

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

schemas: $(READY)
	$(BIN)/python -m tools.write_reference

# The wheel is built from the source archive, and tried away from the checkout with none of the tools in .venv.
wheel: $(READY)
	rm -rf dist
	$(BIN)/python -m build --quiet --quiet
	sh .ci/try-install $(PYTHON) dist/*.whl

# The lowest versions that pyproject.toml allows, in a new environment. `make floors FLOOR_TESTS=tests` runs every test.
FLOORS_VENV ?= build/floors
FLOOR_TESTS ?= tests/case tests/files tests/inputs/series tests/inputs/test_aggregation.py tests/model/test_tariff.py \
	tests/verify/test_power_flow.py tests/reporting/test_save.py tests/reporting/test_html.py \
	tests/studies/test_reliability_frontier.py tests/cli/test_helping.py tests/cli/test_solving.py \
	tests/engine/test_local_steps.py tests/engine/test_highs.py tests/reporting/test_platforms.py \
	tests/cli/test_repeats.py tests/cli/test_batch.py::test_no_process_outlives_the_batch
UV_INSTALL := $(FLOORS_VENV)/bin/uv pip install --quiet --python $(FLOORS_VENV)/bin/python

floors:
	$(PYTHON) -m venv --clear $(FLOORS_VENV)
	$(FLOORS_VENV)/bin/python -m pip install --quiet --disable-pip-version-check uv
	$(UV_INSTALL) --resolution lowest-direct --editable '.[cluster]'
	$(UV_INSTALL) hypothesis jsonschema openpyxl pytest
	$(FLOORS_VENV)/bin/pytest $(FLOOR_TESTS)

# It rewrites the tables in docs/studies.md. `make studies ONLY='island feeder'` runs some of the studies.
studies: $(READY)
	$(BIN)/python -m benchmarks.studies $(ONLY)

# `make fuzz COUNT=1000 SEED=5000` solves that many random cases by both methods, and prints those that fail.
COUNT ?= 300
SEED ?= 0

fuzz: $(READY)
	$(BIN)/python -m tests.engine.fuzz --count $(COUNT) --seed $(SEED)

# PyPSA stays out of .venv. `make bench ONLY='site-5 pypsa-hipo'` runs some of the cases.
PYPSA_VENV ?= build/pypsa

bench: $(READY) $(PYPSA_VENV)/.installed
	$(BIN)/python -m benchmarks.run --pypsa-python $(PYPSA_VENV)/bin/python $(ONLY)

$(PYPSA_VENV)/.installed: pyproject.toml constraints.txt
	test -x $(@D)/bin/pip || $(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[bench]'
	touch $@

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "dgplan needs Python 3.11 or later: set PYTHON")'
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[dev]'
	touch $@
