"""A message names a verb's argument as its caller wrote it: a keyword in Python, and a flag on the command line."""

import ast
import re
from pathlib import Path

import pytest
from typer.testing import CliRunner

import dgplan
from dgplan.batches.job import Job
from dgplan.cli.app import app
from dgplan.engine.parallel.threads import in_threads
from dgplan.errors import argument, spelling_flags
from dgplan.settings import Deadline, Settings
from tests.batch_cases import write_case

PACKAGE = Path(dgplan.__file__).parent
FLAG = re.compile(r"(?<![\w-])--[a-z]")


def spelt_out_flags(source):
    """The texts that hold a flag, other than docstrings and what is given to `argument`."""
    nodes, exempt = list(ast.walk(ast.parse(source))), set()
    for node in nodes:
        if isinstance(node, ast.Expr):
            exempt.add(node.value)
        elif isinstance(node, ast.Call) and ast.unparse(node.func) == "argument":
            exempt.update(node.args[1:])
    texts = [node.value for node in nodes if isinstance(node, ast.Constant) and node not in exempt]
    return [text for text in texts if isinstance(text, str) and FLAG.search(text)]


def test_only_the_command_line_spells_out_flags():
    assert spelt_out_flags('"--a"; f(f"Give {x} --b", argument("c", "--d"))') == [" --b"]
    writes_the_manual = PACKAGE / "case" / "reference.py"
    files = set(PACKAGE.rglob("*.py")) - set((PACKAGE / "cli").rglob("*.py")) - {writes_the_manual}
    found = {file.relative_to(PACKAGE): spelt_out_flags(file.read_text(encoding="utf-8")) for file in files}
    assert {file: texts for file, texts in found.items() if texts} == {}


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_case(tmp_path / "site.yaml")


def command(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False)


@pytest.mark.parametrize(
    ("verb", "keyword", "value", "flag"),
    [
        ("solve", "gap", 2, "--gap 2"),
        ("frontier", "time_limit", 0, "--time-limit 0"),
        ("compare", "jobs", 0, "--jobs 0"),
        ("solve", "method", "quick", "--method quick"),
        ("solve", "scheduler", "nowhere", "--scheduler nowhere"),
        ("batch", "tolerance", 0.1, "--tolerance 0.1"),
        ("batch", "against", "absent", "--against absent"),
        ("batch", "out", "site.yaml", "--out site.yaml"),
        ("batch", "overrides", ["years"], "--set years"),
    ],
)
def test_a_bad_argument_is_named_as_it_was_given(site, verb, keyword, value, flag):
    with pytest.raises(dgplan.InputError, match=f"^{keyword}: ") as refused:
        getattr(dgplan, verb)(site, **{keyword: value})
    assert not FLAG.search(str(refused.value))
    assert command(f"{verb} site.yaml {flag}").stderr.startswith(f"Error: {flag.split()[0]}: ")


def test_an_override_is_named_as_the_place_of_a_bad_value(site):
    with pytest.raises(dgplan.InputError, match=r"^overrides: horizon\.years: "):
        dgplan.load(site, {"horizon.years": -1})
    assert command("validate site.yaml --set horizon.years=-1").stderr.startswith("Error: --set: horizon.years: ")


def test_a_folder_that_cannot_be_written_is_named_by_each_verbs_own_word(site):
    result = dgplan.solve(site)
    with pytest.raises(dgplan.InputError, match=r"^folder: "):
        dgplan.save_result(result, site)
    with pytest.raises(dgplan.InputError, match=r"^out: "):
        dgplan.report(result, site)
    assert command("solve site.yaml --out site.yaml").stderr.startswith("Error: --out: ")


@pytest.mark.parametrize(("spells_flags", "name"), [(False, "time_limit"), (True, "--time-limit")])
def test_threads_name_arguments_as_their_caller_does(spells_flags, name):
    with spelling_flags(spells_flags):
        assert in_threads(argument, ["time_limit"] * 2, 2, Deadline()) == [name] * 2


def test_a_batch_cases_process_names_arguments_as_the_batch_does(site):
    """Only that process solves, and so only it writes the notice that the full year's figure is an estimate."""
    reduced = "time: {weight: null, reduce: monthly_days}", "horizon: {years: 50}", "series: null"
    loads = f"loads: {{site: {{power: {{value: {[0] * 24 + [10] * 24 + [0] * 24}, growth: 1%}}}}}}"
    sun = "technologies: {gas: null, pv: {kind: renewable, existing: 4}}"
    write_case(site, *reduced, loads, sun)
    assert "run evaluate with --full-year" in command("batch site.yaml --no-report").stderr
    assert not Job(dgplan.load(site), Settings()).spells_flags
