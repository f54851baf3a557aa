"""Given plans, judged."""

import pytest

from dgplan import api
from dgplan.errors import InfeasibleError, InputError
from tests.small_cases import EXACT, UNCERTAIN_DEMAND, battery, case, factor, gas, load, near, pv, solve

CATALOGUE = (
    "horizon: {years: 3, invest_years: [1, 2]}",
    gas("lifetime: 3, max: 12, fixed_cost: 2, units: {three: {size: 3, cost: 4}}"),
    battery("capex: 1, power_capex: 1, lifetime: 3"),
    pv("existing: 1"),
)


def evaluate(plan, *layers, **options):
    return api.evaluate(case(*layers), plan, **EXACT | options)


def test_a_solved_plan_is_priced_the_same_again():
    layers = (
        "{horizon: {years: 2, discount_rate: 0.1, end_effects: salvage}, tariffs: {t: {energy: [1, 5]}}}",
        load([4, 10]),
        gas("lifetime: 3, fuel_price: 2, fixed_cost: 1, units: {three: {size: 3, cost: 4, count: 1}}"),
        battery("capex: 1, power_capex: 1, lifetime: 2, max: 8"),
        pv("existing: 1, maintenance: 9, can_idle: true"),
        factor("demand", "scales: loads.site.power, revealed: 2", flat=(0.5, 1), rises=(0.5, "by_year: [1, 3]")),
    )
    solved = solve(*layers)
    assert solved.idle
    assert {row["technology"] for row in solved.plan} == {"gas", "battery"}
    assert evaluate(solved, *layers).risk["cost"] == near(solved.risk["cost"])


def test_a_plan_keeps_to_its_branch_when_one_name_starts_another():
    branches = {"hot": (0.5, 1), "'hot, dry'": (0.5, 2)}
    layers = gas("capex: 1, lifetime: 1"), factor("summer", "scales: loads.site.power, revealed: 1", **branches)
    assert evaluate(solve(*layers), *layers).expected_cost == near(15)


def test_a_plan_that_a_person_wrote(tmp_path):
    # Two rows add up to 30 kW, which cost 30, 30 and 120.
    file = tmp_path / "plan.csv"
    file.write_text("Technology;Capacity\r\ngas;0.02 MW\r\n\r\ngas;10\r\n", encoding="utf-8-sig")
    result = evaluate(file, UNCERTAIN_DEMAND)
    assert (result.expected_cost, result.var, result.cvar) == near((48, 30, 120))


def test_a_count_is_enough_and_each_year_pays_its_fixed_cost():
    rows = [{"technology": "gas", "year": year, "count": 1} for year in (1, 1, 2)]
    assert evaluate(rows, *CATALOGUE).expected_cost == near(3 * 4 + 2 * 2 + 3 * 3)


@pytest.mark.parametrize(
    ("row", "key"),
    [
        ({"technology": "gass"}, "technology"),
        ({"technology": "pv", "count": None, "capacity": 1}, "technology"),
        ({"bus": "moon"}, "bus"),
        ({"year": 4}, "year"),
        ({"year": 3}, "year"),
        ({"node": "demand=high"}, "node"),
        ({"count": 1.5}, "count"),
        ({"count": -1}, "count"),
        ({"count": None}, "capacity"),
        ({"capacity": 4}, "capacity"),
        ({"unit": "four"}, "unit"),
        ({"count": 5}, "technologies.gas.max"),
        ({"technology": "battery", "count": None, "capacity": 1}, "power"),
        ({"action": "idle"}, "action"),
    ],
)
def test_a_bad_row_is_named(row, key):
    with pytest.raises(InputError) as caught:
        evaluate([{"technology": "gas", "year": 1, "count": 1} | row], *CATALOGUE)
    assert [fault.key for fault in caught.value.faults] == [key]


def test_every_bad_row_is_given_with_its_line(tmp_path):
    file = tmp_path / "plan.csv"
    file.write_text("technology,capacity\ngass,1\ngas,1\ngas,lots\n")
    with pytest.raises(InputError) as caught:
        evaluate(file, UNCERTAIN_DEMAND)
    assert [(fault.file, fault.line) for fault in caught.value.faults] == [(str(file), 2), (str(file), 4)]


@pytest.mark.parametrize(("scenario", "cost"), [("demand=mid", 15 + 15), ("low", 15), ("worst", 15 + 135)])
def test_one_named_scenario(scenario, cost):
    result = evaluate([{"technology": "gas", "capacity": 15}], UNCERTAIN_DEMAND, scenario=scenario)
    assert (result.expected_cost, result.cvar) == near((cost, cost))


def test_an_unknown_scenario_is_refused():
    with pytest.raises(InputError, match="demand=high"):
        evaluate([], UNCERTAIN_DEMAND, scenario="demand=hihg")


def test_a_broken_risk_limit_is_noted():
    result = evaluate([], UNCERTAIN_DEMAND, "risk: {limits: [{cvar: 100}]}")
    assert any("180" in notice and "100" in notice for notice in result.notices)


def test_a_plan_that_cannot_run_says_where():
    with pytest.raises(InfeasibleError, match=r"1 of 3 scenarios.*demand=high.*30 kW short"):
        evaluate([{"technology": "gas", "capacity": 10}], UNCERTAIN_DEMAND, "grid: {utility: {import_limit: 20}}")


def test_the_full_year_shows_what_mean_days_hide():
    # Days of 0 and 2 kW alternate, and 1 kW of PV serves half of each of the 182 busy days. Mean days are near 1 kW.
    year = {"loads": {"site": {"power": [2 * (hour // 24 % 2) for hour in range(8760)]}}}
    layers = year, "time: {reduce: monthly_days}", pv("capex: 0, lifetime: 1")
    plan = [{"technology": "pv", "capacity": 1}]
    assert evaluate(plan, *layers, full_year=True).expected_cost == near(182 * 24 * 3)
    assert evaluate(plan, *layers).expected_cost < 182 * 24


def test_a_misnamed_column_of_branches_is_not_taken_for_all_branches():
    tree = case(UNCERTAIN_DEMAND, "uncertainty: {demand: {revealed: 1}}")
    with pytest.raises(InputError, match="it has 'branch'"):
        api.evaluate(tree, [{"technology": "gas", "capacity": 10, "branch": "demand=low"}])
