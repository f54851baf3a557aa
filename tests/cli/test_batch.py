import csv
import json
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

import pytest

from dgplan import api
from dgplan.batches import job
from tests.batch_cases import case_processes, has_ended, wait_for, write_case


def outcomes(ran):
    return {case["name"]: (case["status"], case["resumed"]) for case in json.loads(ran.stdout)["cases"]}


def test_a_batch_is_solved_resumed_and_compared(dgplan, tmp_path):
    write_case(tmp_path / "cases/north/site.yaml")
    write_case(tmp_path / "cases/south/site.yaml", "technologies: {gas: {max: 4}}")
    write_case(tmp_path / "cases/short.yaml", "technologies: {gas: {max: 4}}", "grid: {utility: {import_limit: 1}}")
    write_case(tmp_path / "cases/=typo\x01<.yaml", "horizn: {}")

    first = dgplan("batch cases --out out --no-report")
    assert (first.exit_code, "2 of 4 cases passed" in first.stdout) == (1, True)
    assert "horizn" in first.stderr
    with open("out/batch.csv") as file:
        rows = {row["name"]: row for row in csv.DictReader(file)}
    assert {name: row["status"] for name, row in rows.items()} == {
        "'=typo\x01<": "invalid",
        "north__site": "optimal",
        "short": "infeasible",
        "south__site": "optimal",
    }
    for name, cost in {"north__site": 10, "south__site": 4 + 3 * 6}.items():
        assert float(rows[name]["expected_cost"]) == pytest.approx(cost)
        assert api.open_result(f"out/{name}").expected_cost == pytest.approx(cost)
    suite = ElementTree.parse("out/junit.xml").find("testsuite")
    assert [suite.get(count) for count in ("tests", "failures", "errors")] == ["4", "2", "0"]
    assert [failure.get("type") for failure in suite.iter("failure")] == ["invalid", "infeasible"]

    shutil.copytree("out", "known")
    again = "batch 'cases/*/site.yaml' --out out --no-report --resume --against known --json"
    unchanged = dgplan(again)
    assert (unchanged.exit_code, set(outcomes(unchanged).values())) == (0, {("optimal", True)})

    Path("cases/south/load.csv").write_text("kw\n11\n")
    changed = dgplan(again)
    assert outcomes(changed) == {"north__site": ("optimal", True), "south__site": ("moved", False)}
    assert (changed.exit_code, "expected_cost moved from 22 to 25" in changed.stderr) == (1, True)
    assert outcomes(dgplan(again))["south__site"] == ("moved", True)
    assert dgplan(f"{again} --tolerance 0.2").exit_code == 0


@pytest.mark.parametrize(
    "flags", ["'*.yml'", "shop.yaml --out . --against .", "shop.yaml --set years", "shop.yaml --out shop.yaml"]
)
def test_a_bad_command_solves_nothing(dgplan, tmp_path, flags):
    assert dgplan(f"batch {flags}").exit_code == 2
    assert [file.name for file in tmp_path.iterdir()] == ["shop.yaml"]


def test_a_crash_does_not_stop_the_next_case(tmp_path):
    files = [write_case(tmp_path / f"{name}.yaml") for name in "ab"]
    with ThreadPoolExecutor() as pool:
        running = pool.submit(api.batch, files, tmp_path / "out", jobs=1)
        wait_for(lambda: case_processes(os.getpid()))[0].kill()
    crashed, solved = running.result().cases
    assert (crashed.status, "signal 9" in crashed.message) == ("crashed", True)
    assert (solved.passed, solved.expected_cost) == (True, pytest.approx(10))
    assert (tmp_path / "out/b/report.html").exists()
    assert len(ElementTree.parse(tmp_path / "out/junit.xml").findall(".//error")) == 1


def test_a_case_that_hangs_past_its_time_limit_is_killed(tmp_path, monkeypatch):
    monkeypatch.setattr(job, "GRACE_SECONDS", 0.6)
    with ThreadPoolExecutor() as pool:
        running = pool.submit(api.batch, write_case(tmp_path / "a.yaml"), tmp_path / "out", time_limit=0.1)
        (frozen,) = wait_for(lambda: case_processes(os.getpid()))
        frozen.suspend()
    assert [case.status for case in running.result().failed] == ["hung"]
    assert has_ended(frozen)


@pytest.mark.parametrize(("sent", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_no_process_outlives_the_batch(tmp_path, sent, status):
    for name in "abc":
        write_case(tmp_path / f"{name}.yaml")
    # A shell starts background jobs with SIGINT ignored, and their children inherit that.
    hearing = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    command = [sys.executable, "-c", f"{hearing}; from dgplan.cli.main import run; run()", "batch", ".", "--jobs", "2"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE) as batch:
        wait_for(lambda: len(case_processes(batch.pid)) == 2)
        children = case_processes(batch.pid)
        batch.send_signal(sent)
        assert (batch.wait(), b"Traceback" in batch.stderr.read()) == (status, False)
    wait_for(lambda: all(map(has_ended, children)))
    assert not (tmp_path / "results").exists()
