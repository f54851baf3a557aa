"""What can be tested of `make studies` without running it."""

import shlex
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.catalogue import CASES
from benchmarks.studies import (
    building,
    building_paper,
    building_runs,
    feeder,
    feeder_paper,
    island,
    prosumers,
    prosumers_paper,
)
from benchmarks.studies.__main__ import PAGE, STUDIES, main
from benchmarks.studies.evidence import COST, Comparison, Outcome, comparisons
from benchmarks.studies.fit import FITS, Fit, Input, fitted
from benchmarks.studies.page import filled, parts_of
from benchmarks.studies.runs import Study, StudyError, commands_block, summary_in
from benchmarks.studies.tables import Table
from dgplan import api

SHOP = {
    "version": 1,
    "time": {"weight": 1},
    "loads": {"site": {"power": [2, 3]}},
    "grid": {"utility": {"tariff": "flat"}},
    "tariffs": {"flat": {"energy": 10}},
}


def row(technology, capacity, year=1, probability=1, **more):
    return {"technology": technology, "capacity": capacity, "year": year, "probability": probability, **more}


def test_only_figures_that_were_not_fitted_count():
    figures = [
        Comparison("cost", 100, [103, 101], COST),
        Comparison("loss", -10, [-10.5, 5]),
        Comparison("size", 50, [80, 54]),
        Comparison("target", 7, [7, 7], is_fitted=True),
    ]
    table = comparisons("", figures)
    assert [cells[3:] for cells in table.rows] == [
        ["101 (+1.0%)", "yes"],
        ["5 (+150.0%)", "no"],
        ["54 (+8.0%)", "yes"],
        ["7 (+0.0%)", "fitted"],
    ]
    assert table.note == "Of the 3 figures that were not fitted, 1 agree as stated and 2 when calibrated."


def test_a_finding_reproduces_only_if_all_its_claims_hold():
    cells = [Outcome(claims, "x").cell() for claims in ([True, True], [True, False], [False])]
    assert cells == ["**Yes**: x", "**In part**: x", "**No**: x"]


def test_the_buildings_published_plans_add_up_to_table_9s_totals():
    plans = building_paper.TABLE_9.values()
    solar, battery = [152.97, 152.97, 153.02, 152.97, 152.61, 152.34], [273.63, 273.63, 273.09, 271.35, 272.51, 271.68]
    assert [sum(plan.pv.values()) for plan in plans] == pytest.approx(solar, abs=0.02)
    assert [sum(plan.battery.values()) for plan in plans] == pytest.approx(battery, abs=0.02)


def test_the_buildings_published_plan_costs_what_table_6_says_and_keeps_equation_17():
    # The mean under one schedule is that at mean prices, and only net metering's branches are far from theirs.
    central = {factor: branch for factor, branch in building_paper.CENTRAL.items() if factor != "net_metering"}
    case = building_paper.made_certain(api.load(CASES / "building-shared.yaml"), central)
    result = api.evaluate(api.load(case, {"dispatch": "shared"}), building_paper.TABLE_8["cheapest"].rows, jobs=1)
    assert result.expected_cost == pytest.approx(building_paper.CHEAPEST[0], rel=0.01)
    data = result.data
    made = data.output.sum("site") - data.charge.sum("store")
    load = made + (data.imported - data.exported).sum("account")
    assert float((data.output.sel(site="small_gas@site") - load).max()) < 1e-3
    assert case.tariffs["tou"].export.model_dump(by_alias=True)["from"] is None


def test_the_papers_own_results_pass_the_tests_of_their_findings():
    def plan(published, costs=(0, 0)):
        return {"plan": published.rows, "expected_cost": costs[0], "cvar": costs[1]}

    table_8, table_9 = building_paper.TABLE_8, building_paper.TABLE_9
    limited = {None: plan(table_9["A2"], building_paper.LIMITED), 40_000: plan(table_9["G2"])}
    worst = {name: each.cost for name, each in table_8.items()}
    cheapest = plan(table_8["cheapest"], building_paper.CHEAPEST)
    plans = building_runs.Plans({}, cheapest, {}, plan(table_8["safest"]), limited, worst)
    sizes = {price: {"plan": [row("pv", size, bus="11")]} for price, size in prosumers_paper.TABLE_4.items()}
    found = building.outcomes(plans, False) | prosumers.outcomes(
        prosumers.Answers(prosumers_paper.TABLE_2, prosumers_paper.TABLE_3, sizes)
    )
    assert [finding for finding, outcome in found.items() if not all(outcome.claims)] == []
    same = replace(plans, safest=cheapest, limited={None: cheapest}, in_worst=dict.fromkeys(worst, 1))
    assert [any(each.claims) for each in building.outcomes(same, False).values()] == [0, 1, 0, 0, 0, 1]


def test_a_portfolio_adds_the_gas_units_and_weighs_the_batteries_years():
    rows = [row("pv", 100), row("large_gas", 125), row("small_gas", 40), row("battery", 10, 2), row("battery", 30, 6)]
    assert building.purchases({"plan": rows}) == ["100 / 0 / 165", "100 / 40 / 165", "5.0"]


def test_the_islands_units_are_brought_forward_once_in_each_branch():
    def unit(name, year, node, count=1):
        return {"technology": "pv", "unit": name, "year": year, "node": node, "count": count}

    ours = [
        unit("a", 1, "all"),
        unit("b", 5, "high"),
        unit("a", 4, "high"),
        unit("b", 4, "high"),
        unit("b", 6, "low", 2),
    ]
    rows = island.brought_forward(ours, {"a": "pv", "b": "pv"})
    assert [(each["unit"], each["year"], each.get("node"), each["count"]) for each in rows] == [
        ("a", 1, None, 1),
        ("b", 1, None, 1),
        ("a", 4, "high", 1),
        ("b", 5, "high", 1),
        ("b", 6, "low", 1),
    ]


def test_the_prosumers_tail_is_a_weighted_sum_and_a_total_is_spread_as_ours_is():
    plan = {
        "plan": [row("pv", 1500), row("pv", 500)],
        "risk": {"savings": {"mean": 15_000}},
        "by_alpha": [{"alpha": 0.8, "risk": {"savings": {"cvar": 10_000}}}],
    }
    assert prosumers.tails_of(plan) == pytest.approx([15, 2])
    assert [each["capacity"] for each in prosumers.resized(plan, 1)] == [750, 250]


def test_the_feeders_output_is_averaged_over_plans_and_shared_among_technologies():
    plans = [{("pv", "2"): 10, ("wind", "2"): 30}, {("pv", "2"): 10, ("wind", "3"): 50}]
    assert {bus: kw for bus, kw in feeder.at_buses(plans).items() if kw} == {"2": 25, "3": 25}
    assert feeder.shares(plans) == {"pv": 0.2, "wind": 0.8, "battery": 0, "ev": 0}


def test_the_feeders_batteries_give_half_their_energy_in_a_mean_hour():
    # A uniform share of 0.04 kWh has a mean of 0.02 and, over 250 hours, a standard error of 0.00073.
    assert feeder_paper.unit_power()["battery"] == pytest.approx(0.02, abs=0.0022)


def test_the_feeders_rebuilt_plan_gives_table_7s_output():
    unit_kw, at_nodes = {"wind": 36.84, "pv": 0.01, "battery": 0.02}, np.zeros(11)
    for each in feeder_paper.rebuilt(1, unit_kw):
        at_nodes[int(each["bus"]) - 1] += each["count"] * unit_kw[each["technology"]]
    # The shares leave 2% to the vehicles.
    assert at_nodes == pytest.approx(feeder_paper.TABLE_7[1], rel=0.04)


def test_the_cases_hold_limits_of_the_tables():
    horizon, yearly = api.load(CASES / "building-yearly.yaml").risk.limits
    assert api.load(CASES / "building-shared.yaml").risk.limits == (horizon,)
    assert horizon.cvar == building_runs.SHARED.horizon_limit
    assert yearly.yearly_cvar.profile in building_runs.SHARED.yearly_limits
    assert api.load(CASES / "building-calibrated.yaml").risk.limits[0].cvar == building_runs.CALIBRATED.horizon_limit


def test_the_fit_finds_the_price_that_gives_a_bill():
    # 5 kWh cost 65 at a price of 13.
    fit = Fit(
        {"price": Input(10, 0.5)},
        lambda price: {"tariffs.flat.energy": price},
        [65],
        lambda case: [api.solve(case, jobs=1).expected_cost],
        [0.01],
    )
    assert fitted(fit, api.load(SHOP)) == {"price": 13}


@pytest.mark.parametrize("name", FITS)
def test_a_calibrated_case_has_every_key_that_its_fit_sets(name):
    fit, case = FITS[name], api.load(CASES / f"{name}-calibrated.yaml")
    started = fit.overrides(**{key: each.start for key, each in fit.inputs.items()})
    text = (CASES / f"{name}-calibrated.yaml").read_text(encoding="utf-8")
    assert api.load(case, started) != case
    assert [path for path in started if not all(f"{key}:" in text for key in path.split("."))] == []


def test_the_calibrated_prosumers_keep_the_published_load():
    series = api.load(CASES / "prosumers-calibrated.yaml").series
    assert sum(each.scale for name, each in series.items() if name != "sun") == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("name", STUDIES)
def test_the_page_comes_from_todays_commands(name):
    parts = parts_of(PAGE.read_text(encoding="utf-8"), name)
    assert parts.pop("commands") == commands_block(STUDIES[name]), "Run make studies."
    assert "published plans" in parts and all("| --- |" in table for table in parts.values())


def test_a_table_with_no_marker_and_a_marker_with_no_table_are_refused():
    with pytest.raises(StudyError, match="differ in: new, old"):
        filled("<!-- shop: old -->\n<!-- end -->", "shop", {"new": ""})


def test_a_run_rewrites_its_part_of_the_page_and_a_failed_one_leaves_no_figures(tmp_path, monkeypatch, capsys):
    case, page = tmp_path / "case.yaml", tmp_path / "page.md"
    case.write_text(str(SHOP))
    other = "<!-- farm: cost -->\n7\n<!-- end -->\n"
    page.write_text(f"<!-- shop: cost -->\n49\n<!-- end -->\n{other}<!-- shop: commands -->\n<!-- end -->\n")
    command = f"solve {shlex.quote(str(case))} --no-report"

    def tables(folder):
        costs = [f"{summary_in(folder / name)['expected_cost']:.0f}" for name in ("run", "priced")]
        return {"cost": Table("Cost", ["solved", "priced"], [costs])}

    study = Study("Shop", {"run": command}, tables, {"priced": lambda folder: api.evaluate(case, folder / "run")})
    arguments = ["shop", "--out", str(tmp_path), "--page", str(page)]
    monkeypatch.setitem(STUDIES, "shop", study)
    assert main(arguments) == 0
    assert f"| --- | --- |\n| 50 | 50 |\n\n<!-- end -->\n{other}" in page.read_text()
    monkeypatch.setitem(STUDIES, "shop", replace(study, commands={"run": f"{command} --gap nonsense"}))
    assert (main(arguments), main([*arguments, "--saved"])) == (1, 1)
    assert "status 2" in (told := capsys.readouterr().err) and "holds no results" in told


def test_an_unknown_study_is_refused(capsys):
    with pytest.raises(SystemExit):
        main(["iland"])
    assert "no such study: iland" in capsys.readouterr().err
