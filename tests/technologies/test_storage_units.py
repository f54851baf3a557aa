"""Storage units that have their own kW."""

import pytest

from dgplan import api
from dgplan.errors import InputError
from tests.small_cases import battery, both_methods, case, factor, load, near, solve, tariff

SHIFTING = load([10, 10]), tariff("energy: [1, 5]")
"""The bill is 60, and a kWh that is shifted saves 4."""
SLOW = battery("lifetime: 2, units: {slow: {size: 10, power: 2, cost: 1, count: 3}}")


@both_methods
def test_power_limits_the_units_and_has_its_own_maintenance(method):
    """Three units shift 6 kWh, for 3 + 6 x 0.5 + 30 x 0.1."""
    result = solve(*SHIFTING, SLOW, battery("power_maintenance: 0.5, maintenance: 0.1"), method=method)
    assert result.expected_cost == near(60 - 24 + 9)
    assert [(row["capacity"], row["count"], row["power"]) for row in result.plan] == [(30, 3, 6)]


def test_power_fades_and_adds_to_what_exists():
    """7 kW in the first year, and half of that in the second."""
    layers = *SHIFTING, SLOW, battery("existing: 5, existing_power: 1, degradation: 0.5"), "horizon: {years: 2}"
    assert solve(*layers).expected_cost == near(120 - 4 * 10.5 + 3)


def test_a_unit_without_power_takes_the_c_rate_and_a_mix_gets_a_notice():
    result = solve(*SHIFTING, SLOW, battery("c_rate: 0.5, units: {plain: {size: 6, cost: 1, count: 1}}"))
    assert result.expected_cost == near(60 - 4 * 9 + 4)
    assert {row["unit"]: row["power"] for row in result.plan} == {"slow": 6, "plain": 3}
    assert any("pool their kW" in notice for notice in result.notices)


def test_a_plan_is_read_back_with_or_without_its_power(tmp_path):
    document = case(*SHIFTING, SLOW)
    api.save_result(api.solve(document), tmp_path, report=False)
    assert api.evaluate(document, tmp_path).expected_cost == near(39)
    assert api.evaluate(document, [{"technology": "battery", "count": 1}]).expected_cost == near(53)
    with pytest.raises(InputError, match="5 is not 1 units of 2 kW"):
        api.evaluate(document, [{"technology": "battery", "count": 1, "power": 5}])


PLAIN = battery("c_rate: 1, units: {plain: {size: 1, cost: 1}}")


@pytest.mark.parametrize(
    ("layers", "told"),
    [
        ([battery("c_rate: 1")], "c_rate has no effect"),
        ([battery("power_capex: 1")], "cost covers its power"),
        ([battery("existing: 1")], "Add existing_power"),
        ([PLAIN, battery("c_rate: null")], "units.plain: the power of this unit is not given"),
        ([PLAIN, battery("charge_rate: 1")], "Remove charge_rate"),
        ([PLAIN, factor("rate", "scales: technologies.battery.c_rate", a=(1, 2))], "c_rate is one number"),
    ],
)
def test_keys_that_contradict_it(layers, told):
    with pytest.raises(InputError, match=told):
        api.load(case(SLOW, *layers))
