"""Payback counts cash, and only for as long as the purchases work."""

import pytest

from dgplan import api
from tests.small_cases import case, gas, near, pv, solve

TEN_KW = [{"technology": "pv", "year": 1, "capacity": 10}]


@pytest.mark.parametrize(
    ("keys", "horizon", "years"),
    [
        # The 10 kW save 30 a year.
        ("capex: 4.5, lifetime: 2", "years: 2", 1.5),
        ("capex: 6, lifetime: 2", "years: 2", 2),
        ("capex: 9, lifetime: 2", "years: 2", None),
        ("capex: 9, lifetime: 2", "years: 5", None),
        ("capex: 9, lifetime: 3", "years: 2", 3),
        ("capex: 9.3, lifetime: 3", "years: 2", None),
        ("capex: 1, lifetime: 2, maintenance: {by_year: [0, 9]}", "years: 2", None),  # Year 2 loses it again.
        ("capex: 20, lifetime: 10, degradation: 0.5", "years: 1", None),  # 30 + 15 + 7.5 ... stays below 60.
        ("capex: 5, lifetime: 10, degradation: 0.5", "years: 1", 2 + 5 / 7.5),
        ("capex: 30, lifetime: 3", "years: 2, end_effects: perpetuity, discount_rate: 0.1", 10),
    ],
)
def test_savings_go_on_past_the_horizon_only_while_the_purchase_works(keys, horizon, years):
    assert api.evaluate(case(pv(keys), f"horizon: {{{horizon}}}"), TEN_KW).payback_years == pytest.approx(years)


def test_a_purchase_that_wears_out_takes_its_share_of_the_saving():
    # 90 are paid, and 60 saved in two years. A third of what was paid is then worn out, so each later year saves 20.
    both = case(pv("capex: 12, lifetime: 20"), gas("capex: 6, lifetime: 2"), "horizon: {years: 2}")
    plan = [{"technology": name, "year": 1, "capacity": 5} for name in ("pv", "gas")]
    assert api.evaluate(both, plan).payback_years == pytest.approx(2 + 30 / 20)


def test_lost_load_is_a_cost_but_no_cash():
    # The grid gives 4 of the 10 kW. PV costs 60, saves 12 a year of cash, and spares 60 a year of lost load.
    short = "grid: {utility: {import_limit: 4}}\nunserved: {price: 10}\nhorizon: {years: 10}"
    result = solve(short, pv("capex: 6, lifetime: 10"))
    assert (result.baseline_cost, result.payback_years) == near((720, 5))
    assert result.data["cash_flow"].sel(plan="none").values == near([12] * 10)
