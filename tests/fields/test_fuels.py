"""Fuel in the units in which it is sold. A therm is 29.3071 kWh, an MMBtu ten therms, and a US gallon 3.785412 L."""

import pytest

from dgplan import api
from dgplan.errors import InputError
from tests.small_cases import case, factor, gas, near, solve, tariff

LITRES = "fuel_energy: 10 kWh/L"


def generator(keys):
    return api.load(case(gas(keys))).technologies["gas"]


@pytest.mark.parametrize(
    ("keys", "a_kwh", "unit"),
    [
        (f"{LITRES}, fuel_price: 1.2 /L", 0.12, ("litres", 10)),
        (f"{LITRES}, fuel_price: 3.785412 /gal", 0.1, ("gallons", 37.85412)),
        (f"{LITRES}, fuel_price: 80 /MWh", 0.08, ("litres", 10)),
        ("fuel_energy: 137000 Btu/gal, fuel_price: 4/gal", 4 / 40.1507, ("gallons", 40.1507)),
        ("fuel_energy: 36 MJ/m3, fuel_price: 0.5 /m³", 0.05, ("m3", 10)),
        ("fuel_energy: 12.5 kWh/kg, fuel_price: 1000 /t", 0.08, ("tonnes", 12500)),
        ("fuel_price: 2.93071 /therm", 0.1, ("therms", 29.3071)),
        ("fuel_price: {value: 2.93071 /MMBtu, by_year: [2]}", 0.02, ("mmbtu", 293.071)),
        (f"{LITRES}, fuel_price: {{by_year: [2 /L, 3 /L]}}", 0.2, ("litres", 10)),
    ],
)
def test_a_price_is_brought_to_a_kwh(keys, a_kwh, unit):
    read = generator(keys)
    assert read.fuel_price.profile * read.fuel_price.factor(1) == pytest.approx(a_kwh, rel=1e-5)
    assert read.fuel_unit == (unit[0], pytest.approx(unit[1], rel=1e-5))


def test_amounts_of_fuel():
    read = generator(f"{LITRES}, fuel_store: 2 m3, no_load_fuel: 0.08 L/h/kW")
    assert (read.fuel_store.profile, read.no_load_fuel.profile) == pytest.approx((20_000, 0.8))


@pytest.mark.parametrize(
    "uncertainty",
    [
        factor("oil", "sets: technologies.gas.fuel_price", low=(0.5, "value: 1 /L"), high=(0.5, "value: 0.3 /kWh")),
        "uncertainty: {oil: {sets: technologies.gas.fuel_price, distribution: {kind: uniform, min: 1 /L, max: 3 /L}}}",
    ],
)
def test_a_factor_sets_a_price_in_litres(uncertainty):
    result = solve(gas(f"existing: 10, efficiency: 0.5, {LITRES}, fuel_price: 9 /L"), tariff("energy: 9"), uncertainty)
    assert result.expected_cost == near(2 * 2)
    assert result.summary["energy"]["technologies"]["gas"]["fuel_litres"] == near(2)


@pytest.mark.parametrize(
    ("layers", "words"),
    [
        ([gas("fuel_price: 1 /L")], "fuel_price.*Add fuel_energy"),
        ([gas(f"{LITRES}, fuel_price: 1 /kg")], "fuel_price.*kg is a mass"),
        ([gas(f"{LITRES}, fuel_price: 1 /barrel")], "fuel_price.*/gal"),
        ([gas(f"{LITRES}, fuel_store: -1 L")], "fuel_store.*-1 L is out of range"),
        ([gas("fuel_energy: 10, fuel_price: 1 /L")], "fuel_energy.*10 kWh/L"),
        ([gas(f"{LITRES}, fuel_price: {{by_year: [1 /L, 2]}}")], "Write 2 /L"),
        (
            [gas(f"{LITRES}, fuel_price: 1 /L"), factor("oil", "sets: technologies.gas.fuel_price", only=(1, 1.5))],
            "uncertainty.oil.*Write 1.5 /L",
        ),
    ],
)
def test_a_doubtful_unit_is_refused(layers, words):
    with pytest.raises(InputError, match=f"(?s){words}") as raised:
        api.validate(case(*layers))
    assert len(raised.value.faults) == 1


def test_a_bare_price_beside_fuel_energy_is_pointed_out():
    assert "counts fuel in kWh and not in L" in " ".join(solve(gas(f"{LITRES}, fuel_price: 1.2")).summary["notices"])
