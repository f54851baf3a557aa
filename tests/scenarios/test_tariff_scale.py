"""A tariff's `scale` and `growth`."""

import json

import pytest

from dgplan import api
from dgplan.errors import InputError
from tests.small_cases import case, factor, gas, load, near, pv, solve, tariff

SELLING = load([10, 0]), pv("existing: 20, availability: [0, 1]")
TWO_YEARS = "horizon: {years: 2}"


@pytest.mark.parametrize(
    "keys",
    [
        "fixed: 2, demand: [{price: 1}], ratchet: {least: 20}, coincident: [{price: 1, times: 2017-01-01}]",
        "energy: [{tiers: [{up_to: 1, price: 1}, {price: 3}]}], demand: [{tiers: [{up_to: 4, price: 1}, {price: 2}]}]",
        "minimum: 5, yearly_minimum: 100",
        "export: {price: 1, yearly_cap: 7}",
        "export: {share: 0.2}",
        "export: {share: 1, carry: {as: kwh, cash_out: 0.1}}",
        "export: {price: 2, carry: {as: money, cash_out: 0.5}}",
    ],
)
def test_the_whole_bill_grows_and_the_years_share_a_block(keys):
    first_year = solve(*SELLING, tariff(keys)).expected_cost
    result = solve(*SELLING, tariff(keys), tariff("growth: 50%"), TWO_YEARS)
    assert first_year != 0
    assert (result.expected_cost, result.blocks) == (near(2.5 * first_year), 1)


def test_other_prices_stay():
    """Gas at 4 loses to 3 and beats 6."""
    assert solve(TWO_YEARS, tariff("scale: {by_year: [1, 2]}"), gas("existing: 10, fuel_price: 4")).expected_cost == 70


@pytest.mark.parametrize(("verb", "scale"), [("scales", 2.5 * (2 + 3)), ("sets", 2.5 * 2)])
def test_a_factor_moves_it_beside_one_on_a_price(verb, scale):
    whole = factor("whole", f"{verb}: tariffs.t.scale", low=(0.25, 1), high=(0.75, 3))
    energy = factor("energy", "scales: tariffs.t.energy", a=(0.5, 1), b=(0.3, 2), c=(0.2, 3))
    result = solve(TWO_YEARS, tariff("fixed: 1, scale: 2, growth: 50%"), whole, energy)
    assert result.expected_cost == near(scale * (30 * 1.7 + 12))
    assert result.risk["cost"]["worst"] == near(scale / 2.5 * 3 * (90 + 12))


def test_a_urdb_record(tmp_path):
    months = [[0] * 24] * 12
    record = {"energyratestructure": [[{"rate": 3}]], "energyweekdayschedule": months, "energyweekendschedule": months}
    (tmp_path / "rate.json").write_text(json.dumps(record | {"fixedmonthlycharge": 1}))
    imported = {"tariffs": {"t": {"energy": None, "urdb": str(tmp_path / "rate.json"), "growth": "10%"}}}
    assert solve(TWO_YEARS, imported).expected_cost == near(2.1 * 42)


@pytest.mark.parametrize(
    ("layers", "told"),
    [
        ([tariff("growth: 1%, scale: {growth: 2%}")], "Keep one of the two"),
        ([tariff("scale: -1")], "at least 0"),
        ([tariff("growth: 1%"), factor("rate", "sets: tariffs.t.growth", a=(1, 0.02))], r"scale tariffs\.t\.scale"),
    ],
)
def test_bad_input(layers, told):
    with pytest.raises(InputError, match=told):
        api.validate(case(*layers))
