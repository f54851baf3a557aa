"""`evaluate` with several plans side by side."""

import csv

import pytest
from typer.testing import CliRunner

from dgplan import api
from dgplan.cli.app import app
from dgplan.errors import InfeasibleError, InputError
from dgplan.studies.given_plans import named_sources
from tests.batch_cases import write_case
from tests.small_cases import UNCERTAIN_DEMAND, case, gas, near


def plans(**capacities):
    return {name: [{"technology": "gas", "capacity": kw}] for name, kw in capacities.items()}


def test_each_plan_has_its_figures_and_the_best_leads():
    result = api.evaluate(case(UNCERTAIN_DEMAND), plans(small=10, fit=20, large=60))
    costs = {plan.get("name"): plan["expected_cost"] for plan in result.plans.values()}
    assert costs == near({"small": 49, "fit": 44, "large": 60, None: 69})
    assert (result.best, result.expected_cost, result.status) == ("plan 2", near(44), "evaluated")
    assert list(result.data["plan"].values) == ["plan 1", "plan 2", "plan 3", "none"]


def test_the_best_keeps_the_risk_limits():
    result = api.evaluate(case(UNCERTAIN_DEMAND, "risk: {limits: [{cvar: 100}]}"), plans(fit=20, large=60))
    assert result.best == "plan 2"
    assert "The plan 'fit' fails a limit. The CVaR at 80% of cost is 140" in result.notices[0]


def test_one_scenario():
    result = api.evaluate(case(UNCERTAIN_DEMAND), plans(fit=20, large=60), scenario="high")
    assert [plan["expected_cost"] for plan in result.plans.values()] == near([140, 60, 180])


def test_a_plan_that_cannot_run_is_shown_unless_none_can():
    off_grid = case(UNCERTAIN_DEMAND, "grid: null")
    result = api.evaluate(off_grid, plans(fit=20, large=60))
    assert (result.best, result.plans["plan 1"]["status"]) == ("plan 2", "infeasible")
    assert "The plan 'fit' cannot run the case in 1 of 3 scenarios" in result.notices[0]
    with pytest.raises(InfeasibleError, match=r"(?s)'small'.*'fit'"):
        api.evaluate(off_grid, plans(small=10, fit=20))


def test_the_faults_of_every_plan_are_given_under_its_name():
    with pytest.raises(InputError) as raised:
        api.evaluate(case(UNCERTAIN_DEMAND, gas("max: 15")), plans(small=10, fit=20, large=60))
    assert [fault.file for fault in raised.value.faults] == ["fit", "large"]


def test_a_list_of_one_plan_is_that_plan():
    result = api.evaluate(case(UNCERTAIN_DEMAND), list(plans(fit=20).values()))
    assert "plans" not in result.summary
    assert result.expected_cost == near(44)


def test_names_are_as_short_as_tells_them_apart():
    given = ["a/quote.csv", "b/quote.csv", "c/plan.csv", "other.csv", "other.csv", []]
    assert list(named_sources(given)) == ["a/quote", "b/quote", "c", "other (4)", "other (5)", "plan 6"]


def test_the_command_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_case(tmp_path / "case.yaml", UNCERTAIN_DEMAND)
    for name, kw in (("acme", 10), ("bolt", 20)):
        (tmp_path / f"{name}.csv").write_text(f"technology,capacity\ngas,{kw}\n")
    ran = CliRunner().invoke(app, "evaluate case.yaml --plan acme.csv --plan bolt.csv --out out")
    assert ran.exit_code == 0, ran.output
    assert "the best of the 2 is 'bolt'" in ran.output
    assert "only the last" not in ran.output
    with (tmp_path / "out" / "comparison.csv").open() as file:
        rows = {row["name"]: float(row["expected_cost"]) for row in csv.DictReader(file)}
    assert rows == near({"acme": 49, "bolt": 44, "": 69})
    assert (tmp_path / "out" / "plans" / "plan-1.csv").exists()
    assert "Given plans, side by side" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
