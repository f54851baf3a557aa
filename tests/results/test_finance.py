"""The `finance` block, and what is paid when. 10 kW of PV save the site's 30 a year."""

import pytest

from dgplan import api
from tests.small_cases import case, factor, gas, load, near, pv, solve, tariff


def judged(*layers, years=(1,)):
    return api.evaluate(case(*layers), [{"technology": "pv", "year": year, "capacity": 10} for year in years])


def horizon(keys):
    return f"horizon: {{discount_rate: 0.25, {keys}}}"


@pytest.mark.parametrize(
    ("keys", "cash_flow"),
    [
        ("years: 2", [-40, 30, 30]),
        ("years: 2, operation_at: start", [-10, 30, 0]),
        ("years: 2, investment_at: end", [0, -10, 30]),
        ("years: 1, end_effects: salvage", [-40, 50]),
        ("years: 2, end_effects: annuity", [0, 30 - 40 / 1.44, 30 - 40 / 1.44]),
        ("years: 1, end_effects: perpetuity", [-40 / 1.44 / 0.25, 150]),
    ],
)
def test_the_cash_flow_has_each_sum_on_its_date_and_comes_to_the_saving(keys, cash_flow):
    result = judged(horizon(keys), pv("capex: 4, lifetime: 2"))
    assert result.finance["cash_flow"] == near(cash_flow)
    assert result.finance["npv"] == near(sum(each / 1.25**year for year, each in enumerate(cash_flow)))
    assert result.finance["npv"] == near(result.baseline_cost - result.expected_cost)
    # Buying nothing costs 3 a kWh however years are counted.
    assert result.baseline["finance"]["lcoe"] == near(3)
    if "annuity" in keys or "perpetuity" in keys:
        assert [result.finance[key] for key in ("irr_status", "irr", "payback_years")] == ["undefined", None, None]


def test_returns_and_the_cost_of_energy():
    # 40 = 30 / g + 30 / g^2. Discounted, the savings are 24 and 19.2, and the kWh 8 and 6.4.
    finance = judged(horizon("years: 2"), pv("capex: 4, lifetime: 2")).finance
    assert finance["irr"] == near((3 + 57**0.5) / 8 - 1)
    assert [finance["payback_years"], finance["discounted_payback_years"]] == near([4 / 3, 1 + 16 / 19.2])
    assert finance["lcoe"] == near(40 / 14.4)


def test_an_irr_that_is_not_unique_is_not_given():
    # The upkeep of year 2 makes the cash flow -100, 230, -132.
    upkeep = pv("capex: 10, lifetime: 2, maintenance: {by_year: [0, 36.2]}")
    finance = judged("horizon: {years: 2}", tariff("energy: 23"), upkeep).finance
    assert (finance["irr"], finance["irr_status"], finance["irr_roots"]) == (None, "several", near([0.1, 0.2]))


def test_lost_load_is_no_part_of_it():
    result = judged("grid: {utility: {import_limit: 0}}\nunserved: {price: 10}", pv("capex: 2, lifetime: 1"))
    assert result.baseline_cost - result.expected_cost == near(80)
    assert [result.finance[key] for key in ("npv", "chance_of_loss", "irr_status", "lcoe")] == [-20, 1, "none", 2]
    assert result.baseline["finance"]["lcoe"] is None


def test_the_spread_is_over_futures():
    prices = {"a": (0.05, 0.1), "b": (0.05, 0.5), "c": (0.75, 1), "d": (0.1, 2), "e": (0.05, 3)}
    finance = judged(pv("capex: 2, lifetime: 1"), factor("price", "scales: tariffs.t.energy", **prices)).finance
    assert [finance[key] for key in ("npv_p10", "npv_p90", "chance_of_loss")] == near([-5, 40, 0.1])


def test_an_hour_without_sun_is_no_loss_under_sampled_hours():
    fails = pv("capex: 2, lifetime: 1, failure: {rate: 1, repair_rate: 1}")
    result = judged("time: {weight: null, sample: {count: 40}}", load(10), fails)
    assert result.risk["savings"]["worst"] < 0
    assert result.finance["chance_of_loss"] == 0
    assert result.finance["npv_p10"] == near(result.baseline_cost - result.expected_cost)


def test_a_baseline_that_cannot_run_leaves_only_the_cost_of_energy():
    result = solve("grid: null\ntariffs: null", gas("capex: 1, lifetime: 1, fuel_price: 2"))
    assert [result.finance[key] for key in ("npv", "irr", "irr_status", "cash_flow")] == [None] * 4
    assert (result.finance["lcoe"], result.baseline["finance"]) == (near(3), None)


def test_the_baselines_own_purchases_are_taken_off():
    # Gas costs 10 and then 20 a year, and PV 40.
    off_grid = "grid: null\ntariffs: null\nbaseline: {buy: [gas]}\nhorizon: {years: 3}"
    result = solve(off_grid, gas("capex: 1, lifetime: 3, fuel_price: 2"), pv("capex: 4, lifetime: 3"))
    assert result.finance["cash_flow"] == near([-30, 20, 20, 20])
    assert [result.payback_years, result.finance["payback_years"]] == near([1.5, 1.5])


def test_both_paybacks_are_after_tax_and_without_the_loan():
    # Of 60, a credit returns 15 at the end of year 1. The saving after tax is 15 a year.
    taxed = "horizon: {years: 4}\nfinance: {tax_rate: 50%, loan: {share: 50%, rate: 10%, years: 6}}"
    result = judged(taxed, pv("capex: 6, lifetime: 4, tax_credit: 25%"))
    assert [result.payback_years, result.finance["payback_years"]] == near([3, 3])
    assert (result.finance["cash_flow"][0], len(result.finance["cash_flow"])) == (near(-30), 7)


def test_payments_are_the_real_ones_under_an_annuity():
    result = judged(horizon("years: 3, end_effects: annuity"), pv("capex: 4, lifetime: 2, grant: 25%"), years=(1, 3))
    listed = [[row[key] for key in ("year", "invoice", "grant", "paid")] for row in result.payments]
    assert listed == [[1, 40, 10, 30], [3, 40, 10, 30]]


@pytest.mark.parametrize(
    ("keys", "years", "unreplaced"),
    [
        ("years: 2", (1,), []),
        ("years: 4", (1, 3), []),
        ("years: 3", (1,), [(2, None)]),
        ("years: 6", (1, 4), [(2, 4), (5, None)]),
        ("years: 3, end_effects: perpetuity", (1,), []),
    ],
)
def test_what_wears_out_and_is_not_replaced(keys, years, unreplaced):
    result = judged(horizon(keys), pv("capex: 4, lifetime: 2"), years=years)
    assert [(row["last_year"], row["next_purchase_year"]) for row in result.unreplaced] == unreplaced
