import json
from pathlib import Path

import pytest

from dgplan import __version__, api
from dgplan.examples import examples


@pytest.mark.parametrize("name", examples())
def test_an_example_stands_alone(dgplan, tmp_path, name):
    assert dgplan(f"init {name}").exit_code == 0
    assert all(file.parent == tmp_path and file.exists() for file in api.load(f"{name}.yaml").origin.files)
    schema = Path(f"{name}.yaml").read_text(encoding="utf-8").splitlines()[0].partition("$schema=")[2]
    assert json.loads(Path(schema).read_text(encoding="utf-8")) == json.loads(dgplan("schema").stdout)


def test_init_shares_files_but_never_changes_one(dgplan):
    Path("starter.csv").write_text("mine")
    done = dgplan("init starter")
    assert (done.exit_code, Path("starter.csv").read_text(), Path("starter.yaml").exists()) == (2, "mine", False)
    assert [dgplan(f"init {name}").exit_code for name in ("building", "building-shared", "building")] == [0, 0, 2]


def test_init_lists_the_examples(dgplan):
    assert "prosumers" in dgplan("init").stdout
    assert "prosumers" in dgplan("init startr").stderr


def test_validate_gives_each_series_energy_and_peak(dgplan):
    line = "validate shop.yaml --set series.use=[5,15] --set loads.shop.power=use"
    assert "use 87,600 kWh 10 kW 15 kW" in " ".join(dgplan(line).stdout.split())
    assert json.loads(dgplan(f"{line} --json").stdout)["factors"] == {"price": ["cheap", "dear"]}


def test_report_draws_saved_results_and_leaves_them(dgplan):
    dgplan("solve shop.yaml --no-report --out saved")
    before = Path("saved/summary.json").read_bytes()
    assert dgplan("report saved").exit_code == 0
    assert "11,132" in Path("saved/report.html").read_text(encoding="utf-8")
    assert Path("saved/summary.json").read_bytes() == before


def test_version(dgplan):
    assert dgplan("--version").stdout == f"dgplan {__version__}\n"


def test_the_shell_completes_commands_flags_and_examples(dgplan, monkeypatch):
    monkeypatch.setenv("_DGPLAN_COMPLETE", "complete_bash")
    for typed, completed in (("fro", "frontier"), ("init sta", "starter"), ("solve --ti", "--time-limit")):
        monkeypatch.setenv("COMP_WORDS", f"dgplan {typed}")
        monkeypatch.setenv("COMP_CWORD", str(len(typed.split())))
        assert dgplan("").stdout.split() == [completed]
