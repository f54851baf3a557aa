"""Netting, banks and gross sales, in the model. A solve also holds each bill to the independent one."""

import pytest

from dgplan.errors import InputError
from tests.small_cases import FEEDER, assert_plan, both_methods, factor, load, near, pv, solve, tariff

YEAR = "time: {start: 2018-01-01, step: 24h, steps: 365}", load(1)
SPRING_SUN = pv(f"availability: {[1] * 181 + [0] * 184}")
"""January to June have 4344 hours, and July to December 4416."""
TWO_HOURS = load([10, 10]), pv("existing: 25, availability: [1, 0]")


@both_methods
def test_pv_is_sized_to_fill_the_bank_and_no_further(method):
    # A kW costs 500 and saves 868.8, until the bank covers the second half of the year.
    banked = tariff("energy: 0.2, export: {share: 1, carry: {as: kwh}}")
    result = solve(*YEAR, SPRING_SUN, pv("capex: 500, lifetime: 1"), banked, method=method)
    assert_plan(result, 500 * 8760 / 4344, pv=8760 / 4344)


@both_methods
def test_kwh_are_not_hoarded_for_a_dearer_month(method):
    # The 2172 kWh in the bank go on July to September, which have 2208 hours. The dear last quarter is paid in full.
    prices = "energy: [{price: 0.1}, {price: 0.5, months: oct-dec}], export: {share: 1, carry: {as: kwh}}"
    result = solve(*YEAR, SPRING_SUN, pv("existing: 1.5"), tariff(prices), method=method)
    assert result.expected_cost == near(36 * 0.1 + 2208 * 0.5)


def test_a_surplus_that_earns_more_than_a_kwh_costs_is_not_made_up():
    assert solve(*TWO_HOURS, tariff("export: {price: 4, netting: month}")).expected_cost == near(-5 * 4)


def test_periods_are_netted_apart():
    rules = "energy: [{price: 3}, {price: 5, hours: 01:00-02:00}], export: {price: 1, netting: month}"
    assert solve(*TWO_HOURS, tariff(rules)).expected_cost == near(10 * 5 - 15)


def test_the_share_of_money_that_is_cashed_out_does_not_grow_with_prices():
    # 45 is earned against 30 of charges, and half of the rest is paid. The second year's prices are twice as high.
    banked = tariff("energy: {value: 3, growth: 1}, export: {share: 1, carry: {as: money, cash_out: 50%}}")
    result = solve(*TWO_HOURS, banked, "horizon: {years: 2, discount_rate: 0}")
    assert result.expected_cost == near(-7.5 - 15)


def test_each_meter_sells_its_own_output_gross():
    meters = "grid: {utility: {tariff: null}}\nmeters: {own: {tariff: t, buses: [a, b]}}"
    gross = tariff("demand: [{price: 0.5}], export: {price: 1, gross: true, from: pv}")
    assert solve(FEEDER, meters, pv("existing: 4, buses: [b]"), gross).expected_cost == near(30 + 12 * 5 - 4)


def test_output_is_sold_gross_even_where_none_may_cross():
    gross = tariff("export: {price: 1, gross: true, from: pv}"), "grid: {utility: {export_limit: 0}}"
    sampled = "time: {weight: null, sample: {count: 4}}", load(10)
    assert solve(pv("existing: 4"), *gross, *sampled).expected_cost == near(8760 * (30 - 4))


def test_one_schedule_serves_uncertain_prices_under_netting():
    prices = factor("price", "scales: tariffs.t.export.price", low=(0.5, 1), high=(0.5, 5))
    result = solve(*TWO_HOURS, tariff("export: {price: 1, netting: month}"), prices, "dispatch: shared")
    assert result.expected_cost == near(-5 * 3)


@pytest.mark.parametrize(
    ("layer", "reason"),
    [
        (tariff("energy: [1, 2], export: {price: 1, netting: month}"), "one figure for each price period"),
        (tariff("export: {share: 0.9, carry: {as: kwh}}"), "needs share: 1"),
        (tariff("export: {share: {value: 1, by_year: [0.5]}, carry: {as: kwh}}"), "needs share: 1, but .* 0.5"),
        (tariff("export: {share: 1, netting: step, carry: {as: kwh}}"), "over the month"),
        (tariff("export: {share: 1, carry: {as: money, settle: may-sep}}"), "not one month"),
        (tariff("export: {share: 1, carry: {as: money, cash_out: 2}}"), "at most 1"),
        (tariff("export: {price: 1, gross: true}"), "whose output"),
        (tariff("export: {price: 1, gross: true, from: pv, netting: month}"), "cannot also be netted"),
        (tariff("export: {price: 1, netting: month, rules: [{price: 2, hours: 00:00-01:00}]}"), "a part of"),
        (tariff("export: {price: 1, gross: true, from: pv}") + "\ngrid: {other: {tariff: t}}", "already"),
        (tariff("export: {share: 1, carry: {as: money}}") + "\ntime: {sample: {count: 4}}", "credit that carries"),
    ],
)
def test_what_cannot_be_billed_is_refused(layer, reason):
    with pytest.raises(InputError, match=reason):
        solve(*TWO_HOURS, layer)
