import csv
import errno
import json
from dataclasses import replace
from pathlib import Path

import pytest
from typer.main import get_command

from dgplan import api
from dgplan.cli.app import app
from dgplan.cli.options import split_list
from dgplan.cli.progress import progress_line
from dgplan.errors import InternalError
from dgplan.settings import Progress


def lines(done):
    return [" ".join(line.split()) for line in done.stdout.splitlines()]


def rows(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_solve_says_what_to_buy_beside_buying_nothing(dgplan):
    done = dgplan("solve shop.yaml --no-report")
    assert (done.exit_code, done.stderr) == (0, "")
    assert {"1 pv 10 kW", "Mean 11,132 12,264 1,132", "Worst 18,140 26,280 8,140"} <= set(lines(done))
    assert Path("results/shop/summary.json").exists()
    assert not Path("results/shop/report.html").exists()


def test_json_is_the_summary_file_and_nothing_else(dgplan):
    done = dgplan("solve shop.yaml --json --no-report --out here --set technologies.pv.capex=700")
    assert done.stdout == Path("here/summary.json").read_text()
    assert json.loads(done.stdout)["expected_cost"] == pytest.approx(12264)


@pytest.mark.parametrize("flag", ["--quiet", "--json"])
def test_notices_reach_standard_error(dgplan, flag):
    done = dgplan(f"frontier shop.yaml --points 2 --no-report {flag}")
    assert "also the safest" in done.stderr
    assert bool(done.stdout) == (flag == "--json")


def test_every_solving_command_takes_the_same_shared_flags():
    commands = get_command(app).commands

    def flags(name):
        return [(each.opts, each.default, each.help) for each in commands[name].params[1:]]

    for name in ("frontier", "compare", "evaluate", "sweep"):
        assert flags(name)[-len(flags("solve")) :] == flags("solve")


def test_a_frontier_point_can_be_evaluated(dgplan):
    # Halfway between the CVaRs of 26,280 and 20,140 takes 5 kW, which adds 5 x 86.80 to the mean.
    done = dgplan("frontier shop.yaml --points 3 --no-report --set technologies.pv.capex=700")
    assert "2 23,210 12,698 23,210 5" in lines(done)
    assert [float(row["pv (kW)"]) for row in rows("results/shop-frontier/frontier.csv")] == pytest.approx([0, 5, 10])
    plan = "results/shop-frontier/plans/point-2.csv"
    done = dgplan(f"evaluate shop.yaml --plan {plan} --scenario dear --json --no-report")
    assert json.loads(done.stdout)["expected_cost"] == pytest.approx(26280 - 5 * (1314 - 500))


def test_compare_shows_each_criterion_at_each_level(dgplan):
    # At 60% the tail is half dear and half cheap.
    done = dgplan("compare shop.yaml --alphas 0.8,60% --plans cvar --no-report --set technologies.pv.capex=700")
    assert "CVaR 60% 13,132 11,380 11,380 15,760 11,380 20,140" in lines(done)
    table = {row["plan"]: row for row in rows("results/shop-compare/comparison.csv")}
    assert float(table["none"]["cvar_60"]) == pytest.approx(17520)


def test_sweep_gives_a_row_even_where_there_is_no_plan(dgplan):
    done = dgplan("sweep shop.yaml --vary grid.utility.import_limit=1,[20,30] --no-report")
    assert done.exit_code == 0
    assert "1 - - - - infeasible" in lines(done)
    table = rows("results/shop-sweep/sweep.csv")
    assert [(row["value"], row["status"]) for row in table] == [("1", "infeasible"), ("[20,30]", "optimal")]


def test_evaluating_an_edited_plan_in_place_keeps_it(dgplan):
    dgplan("solve shop.yaml --out . --no-report")
    Path("plan.csv").write_text("technology,capacity\npv,5\n")
    done = dgplan("evaluate shop.yaml --plan plan.csv --out . --no-report")
    assert "Mean 11,698 12,264 566" in lines(done)
    assert "plan.kept.csv" in done.stderr
    assert Path("plan.kept.csv").read_text() == "technology,capacity\npv,5\n"


@pytest.mark.parametrize(
    ("line", "status", "says"),
    [
        ("solve missing.yaml", 2, "missing.yaml"),
        ("solve shop.yaml --colour", 2, "--colour"),
        ("solve shop.yaml --gap 2 --method fast", 2, "--method"),
        ("solve shop.yaml --set grid.utility.import_limit=1", 3, "kW"),
        ("frontier shop.yaml --limits 1,lots", 2, "--limits"),
        ("frontier shop.yaml --limits 20,000", 2, "thousands"),
        ("compare shop.yaml --alphas 0.9,", 2, "empty"),
        ("sweep shop.yaml --vary risk.alpha", 2, "PATH=a,b,c"),
        ("sweep shop.yaml --vary a=1 --vary b=2", 2, "one path"),
        ("report .", 2, "results.nc"),
    ],
)
def test_a_refusal_has_its_status_and_writes_nothing(dgplan, line, status, says):
    done = dgplan(line)
    assert (done.exit_code, done.stdout) == (status, "")
    assert says in done.stderr
    assert not Path("results").exists()


def test_a_bad_folder_is_refused_before_solving(dgplan, monkeypatch):
    monkeypatch.setattr(api, "solve", lambda *_, **__: pytest.fail("it solved"))
    assert "not a folder" in dgplan("solve shop.yaml --out shop.yaml/results").stderr
    Path("costs.csv").write_text("10\n10\n")
    done = dgplan("solve shop.yaml --out . --set 'series.use={file: costs.csv}' --set loads.shop.power=use")
    assert "would take its name" in done.stderr


@pytest.mark.parametrize(
    ("error", "status", "says"),
    [
        (KeyError("x"), 1, "internal fault"),
        (InternalError("The check failed."), 1, "The check failed."),
        (MemoryError(), 1, "memory"),
        (OSError(errno.ENOSPC, "No space"), 1, "disk is full"),
        (KeyboardInterrupt(), 130, "Interrupted"),
    ],
)
def test_the_unexpected_gets_a_short_message(dgplan, monkeypatch, error, status, says):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(api, "solve", fail)
    done = dgplan("solve shop.yaml")
    assert (done.exit_code, done.stderr.count("\n")) == (status, 1)
    assert says in done.stderr
    monkeypatch.setenv("DGPLAN_DEBUG", "1")
    assert "Traceback" in dgplan("solve shop.yaml").stderr


def test_a_plan_stopped_by_the_time_limit_is_written(dgplan, monkeypatch):
    result = api.solve("shop.yaml")
    late = replace(result, summary={**result.summary, "status": "time_limit", "gap": 0.25})
    monkeypatch.setattr(api, "solve", lambda *_, **__: late)
    done = dgplan("solve shop.yaml --no-report")
    assert done.exit_code == 4
    assert "gap 25%" in done.stdout
    assert rows("results/shop/plan.csv")[0]["technology"] == "pv"


def test_lists_split_only_outside_brackets_and_quotes():
    assert split_list("1, [2,3],{a: 1, b: [4,5]},'x,y',it's") == ["1", "[2,3]", "{a: 1, b: [4,5]}", "'x,y'", "it's"]


def test_progress_keeps_its_figures_on_a_narrow_terminal():
    line = progress_line(Progress("A stage with a very long name", 1, 7, 20000, 19000, 0.05, 23000), 65, 70)
    assert line.startswith("1:05  A stage")
    assert line.endswith("round 7  saves 3,000  up to 1,000 more possible")
    assert len(line) <= 70


@pytest.mark.parametrize(
    ("objective", "bound", "baseline", "figures"),
    [
        (None, 5000, 23000, "no plan yet"),
        (23000, -650000, 23000, "no saving yet"),
        (23000, 19000, 23000, "no saving yet  up to 4,000 possible"),
        (20000, None, 23000, "saves 3,000"),
        (25000, 24000, 23000, "costs 2,000 extra  up to 1,000 less possible"),
        (20000, 19000, None, "best 20,000  up to 1,000 less possible"),
        (-30000, -31000, 0, "saves 30,000  up to 1,000 more possible"),
    ],
)
def test_progress_shows_the_saving_and_only_a_bound_of_use(objective, bound, baseline, figures):
    progress = Progress("Planning", 1, 2, objective, bound, baseline=baseline)
    assert progress_line(progress, 1, 100) == f"0:01  Planning  round 2  {figures}"
