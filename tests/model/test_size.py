"""Models that are too large are refused before they are built."""

import pytest

from dgplan import api
from dgplan.errors import InputError
from tests.small_cases import case, gas, load

A_YEAR = "time: {steps: 8760}", load(10), gas("capex: 1, lifetime: 1, fuel_price: 1")


def spread(path, points, name="f"):
    return {
        "uncertainty": {
            name: {"scales": path, "distribution": {"kind": "uniform", "min": 1, "max": 2}, "points": points}
        }
    }


def test_too_many_scenarios():
    with pytest.raises(InputError, match="4,000,000 scenarios"):
        api.solve(case(spread("loads.site.power", 2000), spread("tariffs.t.energy", 2000, "g")))


def test_too_many_distinct_years():
    with pytest.raises(InputError, match="5,000 distinct years"):
        api.solve(case(*A_YEAR, spread("loads.site.power", 5000)))


def test_too_large_a_year():
    plants = {f"plant_{number}": {"kind": "generator", "existing": 1} for number in range(120)}
    with pytest.raises(InputError, match="one year's dispatch"):
        api.validate(case("time: {step: 5min, steps: 105120}", load(10), {"technologies": plants}))


def test_too_large_an_extensive_form():
    with pytest.raises(InputError, match="Set method to decomposed"):
        api.solve(case(*A_YEAR, spread("technologies.gas.fuel_price", 500)), method="extensive")


def test_too_many_nodes():
    factors = [spread(path, 300, name) for name, path in (("f", "loads.site.power"), ("g", "tariffs.t.energy"))]
    with pytest.raises(InputError, match="50,000 decision nodes"):
        api.solve(case(*factors, "uncertainty: {f: {revealed: 1}, g: {revealed: 1}}"))
