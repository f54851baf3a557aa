"""Ratchets, coincident peaks and nested tiers, in the model."""

import pytest

from dgplan.errors import InputError
from tests.small_cases import assert_plan, battery, both_methods, load, near, solve, tariff

TIMES = "times: [2017-01-01 00:00, 2017-01-01 02:30]"
NESTED = "[{up_to: 4, up_to_per_kw: 0.05, price: 5}, {up_to_per_kw: 0.05, price: 4}, {up_to: 9, price: 2}, {price: 1}]"


@both_methods
def test_a_battery_is_sized_to_level_the_coincident_times(method):
    # A kWh takes a kW off the 30, which saves 5. Below 10 it must serve both times, and takes half a kW off each.
    charge = tariff(f"energy: 0, coincident: [{{price: 5, {TIMES}, of: highest}}]")
    layers = load([10, 90, 30]), charge, battery("capex: 4, c_rate: 1, lifetime: 1")
    assert_plan(solve(*layers, method=method), 4 * 20 + 5 * 10, battery=20)


def test_a_coincident_time_is_not_averaged_away():
    days = "time: {steps: 96, reduce: {days: 3}}", load([20] * 24 + [5] * 24 + [7] * 24 + [6] * 24)
    assert solve(*days, tariff("energy: 0, coincident: [{price: 1, times: 2017-01-02 05:00}]")).expected_cost == near(5)


def test_the_least_demand_grows_by_year_and_spares_a_charge_with_hours():
    charges = "demand: [{price: 1}, {price: 2, hours: 00:00-12:00}], ratchet: {least: {value: 20, growth: 1}}"
    result = solve(tariff(f"energy: 0, {charges}"), "horizon: {years: 2, discount_rate: 0}")
    assert result.expected_cost == near(12 * (20 + 40 + 2 * 2 * 10))


@pytest.mark.parametrize(
    ("kw", "bill"),
    [(60, 3 * 5 + 2 * 2), (120, 4 * 5 + 2 * 4 + 3 * 2 + 1), (240, 4 * 5 + 8 * 4 + 8)],
)
def test_nested_tiers_end_at_whichever_comes_first(kw, bill):
    # Each of the twelve bills has a twelfth of the hour's kWh.
    assert solve(load([kw]), tariff(f"energy: [{{tiers: {NESTED}}}]")).expected_cost == near(12 * bill)


@pytest.mark.parametrize(
    ("layer", "reason"),
    [
        (tariff("ratchet: {share: 0.5}"), "which peaks count"),
        (tariff("ratchet: {months: 11}"), "no share"),
        (tariff("ratchet: {share: 0.5, from: summer}"), "not a month"),
        (tariff("ratchet: {share: 0.5, from: jul}") + "\ntime: {step: 372h, steps: 4}", "lacks jul"),
        (tariff("coincident: [{price: 1, times: 2018-01-01}]"), "in no step"),
        (tariff("ratchet: {least: 5}") + "\ntime: {sample: {count: 4}}", "a ratchet cannot"),
    ],
)
def test_what_cannot_be_billed_is_refused(layer, reason):
    with pytest.raises(InputError, match=reason):
        solve(load(10), layer)
