import pytest

from dgplan import api
from dgplan.errors import InputError
from tests.small_cases import case, factor, gas, near, solve

DOUBLED = factor("dear", "scales: technologies.gas.fuel_price", same=(0.5, 1), double=(0.5, 2))


def test_a_zero_that_the_case_states_may_be_scaled():
    assert solve(gas("existing: 10, fuel_price: 0"), DOUBLED).expected_cost == near(0)


def test_one_factor_may_scale_what_another_sets():
    fuel = factor("fuel", "sets: technologies.gas.fuel_price", only=(1, 0.5))
    assert solve(gas("existing: 10"), fuel, DOUBLED).expected_cost == near(10 * 0.5 * 1.5)


def test_an_incentive_that_only_a_branch_gives():
    grant = factor("policy", "sets: technologies.gas.incentive", none=(0.5, 0), some=(0.5, 0.5))
    assert solve(gas("existing: 10, fuel_price: 1"), grant).expected_cost == near(7.5)


def test_a_scaled_series_may_not_be_named_by_a_branch():
    layers = "{series: {d: [10]}, loads: {site: {power: d}}}", factor("f", "scales: series.d", twice=(1, 2))
    with pytest.raises(InputError, match="which a factor scales"):
        api.solve(case(*layers, factor("g", "sets: loads.site.power", named=(1, "value: d"))))


def test_an_outage_in_a_series_that_recurs_is_said_to_recur():
    outage = "grid: {utility: {outages: [{start: 2017-01-01 00:00, hours: 1}]}}"
    result = solve("{time: {weight: 365}, unserved: {price: 5}}", outage)
    assert result.expected_unserved_kwh == near(3650)
    assert any("365 times a year" in notice for notice in result.notices)


def test_a_part_of_a_series_points_to_the_whole():
    bills = f"{{time: null, series: {{d: {{shape: home, monthly_kwh: {[100] * 12}}}}}, loads: {{site: {{power: d}}}}}}"
    with pytest.raises(InputError, match=r"Let the factor scale series\.d\."):
        solve(bills, factor("f", "scales: series.d.monthly_kwh", twice=(1, 2)))
