"""Plans made on reduced time, checked on the whole series and mended."""

import numpy as np
import pytest

from dgplan import api
from dgplan.errors import InfeasibleError, TimeLimitError
from dgplan.reporting.tables.order import tables_of
from dgplan.reporting.tables.view import View
from dgplan.reporting.text.recommendation import recommendation
from dgplan.results.result import Result
from dgplan.settings import OutOfTimeError
from dgplan.studies.full_year import mending, sample
from tests.small_cases import EXACT, FEEDER, assert_plan, battery, case, factor, gas, load, near, pv, solve, tariff

DAYS = 14
HOURS = 24 * DAYS
FORTNIGHT = {"time": {"steps": HOURS, "reduce": "monthly_days"}, "loads": {"site": {"power": 10}}}
"""From Sunday 1 January 2017. It costs 3 x 10 x 336 = 10,080."""
BILL = 30 * HOURS


def series(level, *spells):
    """A level, but for some spells, each of which is a day, an hour, a length and a value."""
    values = np.full(HOURS, float(level))
    for day, hour, length, value in spells:
        values[24 * day + hour :][:length] = value
    return values.tolist()


def cut(*spells):
    return {"grid": {"utility": {"import_limit": series(1000, *((*spell, 0) for spell in spells))}}}


def noted(result, text):
    return [notice for notice in result.notices if text in notice]


GAS = gas("capex: 20, lifetime: 1, fuel_price: 4")
"""10 kW cost 200, and each kWh from them 1 more than from the grid."""
TWO_PEAKS = (
    load(series(10, (3, 12, 1, 50), (9, 12, 4, 45))),
    battery("capex: 50, c_rate: 1, lifetime: 1"),
    "time: {weight: null}",
)
"""x kWh leave a peak of max(50 - x, 45 - x/4). At 120 a kW-year they pay until the two meet, at x = 20/3."""
DEMAND_CHARGE = tariff("energy: 0, demand: [{price: 10}]")
SUN = {"technologies": {"pv": {"availability": [hour // 24 % 2 for hour in range(HOURS)]}}}
"""On every other day, which is half of the weekdays and half of the weekend days."""


@pytest.mark.parametrize(
    ("reduce", "layer"),
    [
        ("{days: 2}", DEMAND_CHARGE),
        ("monthly_days", tariff("energy: 0, demand: [{price: 10}], ratchet: {share: 0.5, months: 11}")),
    ],
)
def test_a_second_peak_is_kept(reduce, layer):
    result = solve(FORTNIGHT, *TWO_PEAKS, layer, f"time: {{reduce: {reduce}}}")
    assert_plan(result, 120 * 130 / 3 + 1000 / 3, battery=20 / 3)
    assert result.full_year["expected_cost"] == near(result.expected_cost)
    assert result.full_year["kept"] == ["2017-01-10"] and not result.full_year["estimate"]
    assert noted(result, "2017-01-10") and not noted(result, "full year") and not noted(result, "may be overstated")


@pytest.mark.parametrize(
    ("reduce", "unserved"),
    [("monthly_days", "unserved: last_resort"), ("{days: 1}", "unserved: {price: 50}"), ("{snapshots: 1}", "")],
)
def test_an_outage_is_kept(reduce, unserved):
    goal = "risk: {limits: [{worst: 0, of: unserved}]}" if "last_resort" in unserved else ""
    units = gas("capex: null, units: {one: {size: 10, cost: 200}}, max: 20")
    result = solve(FORTNIGHT, cut((4, 8, 8)), GAS, units, unserved, goal, f"time: {{reduce: {reduce}}}")
    assert_plan(result, BILL + 200 + 80, gas=10)
    assert result.full_year["expected_cost"] == near(BILL + 280) and result.full_year["unmended"] == []
    assert result.full_year["kept"][0].startswith("2017-01-05")


def test_a_rating_that_binds_on_one_day_is_kept():
    rating = {"network": {"lines": {"ab": {"rating": series(100, (4, 8, 2, 4))}}}}
    assert_plan(solve(FORTNIGHT, FEEDER, rating, GAS, gas("buses: [b]")), BILL + 6 * 20 + 12, gas=6)


def test_storage_is_sized_for_an_outage_of_two_days():
    result = solve(FORTNIGHT, cut((4, 20, 48)), battery("capex: 1, c_rate: 1, lifetime: 1"))
    assert_plan(result, BILL + 480, battery=480)
    assert result.full_year["expected_cost"] == near(result.expected_cost)


def test_kept_days_are_joined_over_the_end_of_the_series():
    result = solve(FORTNIGHT, cut((0, 0, 5), (13, 21, 3)), battery("capex: 1, c_rate: 1, lifetime: 1"))
    assert_plan(result, BILL + 80, battery=80)


def test_a_case_that_no_plan_runs_on_the_whole_series_is_infeasible():
    with pytest.raises(InfeasibleError, match=r"(?s)10 kW short.*Reduced time hid this.*2017-01-05"):
        solve(FORTNIGHT, cut((4, 8, 8)))


def test_load_that_is_lost_alike_every_day_keeps_nothing():
    result = solve(FORTNIGHT, "{grid: {utility: {import_limit: 9}}, unserved: {price: 5}}")
    assert result.full_year["kept"] == [] and result.full_year["expected_unserved_kwh"] == near(HOURS)


def test_an_outage_that_only_the_baseline_feels_is_kept():
    # Gas at 2 serves all the load, so the plan never needs the grid.
    result = solve(FORTNIGHT, cut((4, 8, 8)), GAS, gas("fuel_price: 2"), "unserved: {price: 50}")
    assert result.baseline_cost == near(BILL + 80 * 47) == result.full_year["baseline_cost"]


@pytest.fixture(scope="module")
def flattered():
    """Mean days make 20 kW of PV serve all the load. On real days it serves half, and the rest is spilled."""
    return solve(FORTNIGHT, pv("capex: 300, lifetime: 1"), SUN, "risk: {limits: [{worst: 7000}]}")


def test_both_savings_are_given_where_they_differ(flattered):
    assert flattered.full_year["expected_cost"] == near(6000 + BILL / 2) and flattered.full_year["kept"] == []
    assert noted(flattered, "full year, the plan saves -960, against 4,080 on reduced time. So it costs more than")
    assert noted(flattered, "fails a limit. The worst")


def test_the_terminal_and_the_report_show_the_full_year(flattered):
    (table,) = (each for each in tables_of(flattered) if "full year" in each.title)
    assert table.rows[0] == ("This plan", "6,000", "11,040") and table.rows[2] == ("Saving", "4,080", "-960")
    assert "costs 11,040, which is 960 more than buying nothing" in " ".join(recommendation(View(flattered)))
    older = Result({key: value for key, value in flattered.summary.items() if key != "full_year"}, flattered.data)
    assert len(tables_of(older)) == len(tables_of(flattered)) - 1
    assert "full year" not in " ".join(recommendation(View(older)))


def test_many_blocks_give_an_estimate(monkeypatch):
    # 100 kW of PV serve a mean day's load, and none of it on the dark half of the real days.
    monkeypatch.setattr(sample, "MAX_SAMPLE_BLOCKS", 3)
    growing = "{horizon: {years: 12}, loads: {site: {power: {value: 10, growth: 2%}}}}"
    result = solve(FORTNIGHT, growing, pv("capex: 1, lifetime: 12, max: 100"), SUN)
    bills = BILL * (1.02**12 - 1) / 0.02
    assert result.full_year["estimate"] and result.full_year["blocks"] == 3
    assert result.full_year["expected_cost"] == pytest.approx(result.expected_cost + bills / 2, rel=1e-3)
    assert noted(result, "saves an estimated")
    assert any("estimate, from 3 of the 12" in each.note for each in tables_of(result))


def test_an_estimate_finds_a_rare_outage_in_the_hardest_year(monkeypatch):
    # Only year 10 of the rare branch asks more than the 15 kW that are left: 16 kW, for which 1 kW of gas is bought.
    monkeypatch.setattr(sample, "MAX_SAMPLE_BLOCKS", 2)
    years = {
        "horizon": {"years": 10, "invest_years": [1]},
        "loads": {"site": {"power": {"by_year": [*range(6, 15), 16]}}},
    }
    storm = factor(
        "storm",
        "sets: grid.utility.import_limit",
        calm=(0.999, 1000),
        hits=(0.001, f"value: {series(1000, (4, 8, 2, 15))}"),
    )
    result = solve(FORTNIGHT, years, storm, GAS, gas("lifetime: 10"))
    assert_plan(result, 3 * HOURS * 106 + 20 + 0.002, gas=1)
    assert result.full_year["estimate"] and result.full_year["kept"] == ["2017-01-05"]


def test_a_shared_schedule_is_judged_too():
    # The PV leaves the dark days' 1,680 kWh. Gas at 3.5 beats a price of 5, but not the mean of 3.
    prices = factor("price", "sets: tariffs.t.energy.0.price", low=(0.5, 1), high=(0.5, 5))
    result = solve(FORTNIGHT, "dispatch: shared", prices, pv("existing: 20"), SUN, gas("existing: 9, fuel_price: 3.5"))
    assert result.full_year["expected_cost"] == near(3 * 1680) and not result.full_year["estimate"]


def test_an_estimate_of_a_shared_schedule_takes_the_change_in_a_sample(monkeypatch):
    # Prices of 2, 3 and 4 for the dark days' 1,680 kWh, of which the middle one is run.
    # The sunny days' 1,680 kWh cost 1 each.
    monkeypatch.setattr(sample, "MAX_SAMPLE_BLOCKS", 1)
    prices = factor("price", "sets: tariffs.t.energy.0.price", low=(0.25, 2), mid=(0.5, 3), high=(0.25, 4))
    result = solve(FORTNIGHT, "dispatch: shared", prices, pv("existing: 20, running_cost: 1"), SUN)
    assert result.full_year["estimate"] and result.full_year["expected_cost"] == near(4 * 1680)


def test_what_cannot_be_mended_is_said(monkeypatch):
    monkeypatch.setattr(mending, "MAX_ROUNDS", 0)
    result = api.solve(case(FORTNIGHT, cut((4, 8, 8)), GAS), **EXACT)
    assert result.status == "unproved" and result.full_year["unmended"] == ["cannot_run"]
    assert result.full_year["expected_cost"] is None and noted(result, "cannot always be run, as around 2017-01-05")
    peaks = solve(FORTNIGHT, *TWO_PEAKS, DEMAND_CHARGE)
    assert peaks.full_year["unmended"] == ["peaks"] and noted(peaks, "higher billed peaks")


def test_time_that_runs_out_while_mending_leaves_the_checked_plan(monkeypatch):
    check = mending.check_on_whole_series

    def then_out_of_time(study, *rest):
        checked = check(study, *rest)
        study.planner.deadline.cancelled = True
        return checked

    monkeypatch.setattr(mending, "check_on_whole_series", then_out_of_time)
    with pytest.raises(TimeLimitError, match=r"no answer yet.*cannot always be run"):
        api.solve(case(FORTNIGHT, cut((4, 8, 8)), GAS), time_limit=600, **EXACT)
    # 8 kWh leave a real peak of 43 kW, though mean days promise 42.
    result = api.solve(case(FORTNIGHT, *TWO_PEAKS, DEMAND_CHARGE, battery("capex: 1, max: 8")), time_limit=600, **EXACT)
    assert result.full_year["expected_cost"] == near(120 * 43 + 8)
    assert result.status == "time_limit" and noted(result, "Time ran out before that was mended")


def test_a_plan_that_was_not_checked_says_so(monkeypatch):
    def out_of_time(*_):
        raise OutOfTimeError

    monkeypatch.setattr(mending, "check_on_whole_series", out_of_time)
    late = solve(FORTNIGHT, cut((4, 8, 8)))
    monkeypatch.setattr(mending, "MAX_CHECK_VARIABLES", 10)
    for result, reason in ((late, "no time"), (solve(FORTNIGHT, cut((4, 8, 8))), "too large")):
        assert result.full_year is None and noted(result, reason) and noted(result, "averages away hard hours")


def test_the_other_studies_plan_on_the_mended_steps():
    stormy = case(FORTNIGHT, cut((4, 8, 8)), GAS)
    for result in (api.frontier(stormy, points=2, **EXACT), api.compare(stormy, plans=["expected"], **EXACT)):
        assert result.expected_cost == near(BILL + 280) and noted(result, "only the")
    rows = api.sweep(stormy, "technologies.gas.capex", [30], **EXACT).rows
    assert [row["full_year"]["expected_cost"] for row in rows] == near([BILL + 380])
