"""Plans that earn in doubtful ways say so."""

import pytest

from tests.small_cases import factor, gas, load, pv, solve, tariff

NET_METERED = tariff("export: {share: 1, from: [pv]}")


def notices(*layers, about):
    return [notice for notice in solve(*layers).summary["notices"] if about in notice]


def test_sun_that_is_sold_while_gas_serves_the_load():
    # Gas at 1 serves all 10 kWh, so that the 6 of PV can be sold at 3.
    (told,) = notices(NET_METERED, pv("existing: 6"), gas("existing: 10, running_cost: 1"), about="while fuel")
    assert "6 kWh in year 1" in told


def test_sun_that_is_sold_by_day_and_gas_that_burns_by_night_is_not():
    layers = load([0, 10]), NET_METERED, pv("existing: 6, availability: [1, 0]"), gas("existing: 10, running_cost: 1")
    assert not notices(*layers, about="while fuel")


def test_fuel_that_makes_only_heat_does_not_serve_the_electric_load():
    heated = "loads: {rooms: {power: 5, carrier: heat}}", gas("carrier: heat, existing: 5, running_cost: 1")
    assert not notices(NET_METERED, pv("existing: 16"), *heated, about="while fuel")


def test_a_bill_that_turns_negative_later_is_given_before_tax_and_in_its_currency():
    # The load halves in year 2, when 8 kW leave 3 kWh to sell at 3.
    site = "{currency: EUR, horizon: {years: 2}, finance: {tax_rate: 0.5}}", load("{value: 10, by_year: [1, 0.5]}")
    (told,) = notices(*site, NET_METERED, pv("capex: 1, lifetime: 2, max: 8"), about="bill negative")
    assert "first in year 2: the utility would pay up to 9 EUR in that year." in told


def test_a_bill_that_is_negative_in_some_futures():
    # 15 kW leave 5 kWh to sell, at 3 or for nothing.
    rule = factor("rule", "sets: tariffs.t.export.share", stays=(0.7, 1), ends=(0.3, 0))
    (told,) = notices(NET_METERED, rule, pv("capex: 1, lifetime: 1, max: 15"), about="bill negative")
    assert "year 1, with a chance of 70%: the utility would pay up to 15 in that year." in told


@pytest.mark.parametrize(
    "layer", [tariff("fixed: 2"), tariff("export: {yearly_cap: energy_charges}"), pv("existing: 12"), load([0])]
)
def test_no_notice_where_the_bill_stays_above_zero_or_never_was(layer):
    assert not notices(NET_METERED, pv("capex: 1, lifetime: 1, max: 15"), layer, about="bill negative")
