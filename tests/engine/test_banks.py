"""Banks of credit that the relaxation would hoard."""

from dgplan import api
from dgplan.engine.planning import binaries
from tests.small_cases import EXACT, case, load, near, pv, tariff

HOARDING = (
    "time: {start: 2018-01-01, step: 24h, steps: 365}",
    load(1),
    pv(f"availability: {[0] * 90 + [1] * 91 + [0] * 184}"),
    tariff("energy: [{price: 0.1}, {price: 0.5, months: oct-dec}], export: {share: 1, carry: {as: kwh}}"),
)
"""A kW makes 2184 kWh from April to June, which have that many hours. The quarters around have 2160, 2208 and 2208."""


def test_a_plan_with_nothing_to_choose_is_proved_by_its_dispatch(monkeypatch):
    monkeypatch.setattr(binaries, "_fits_master", lambda *_: False)
    result = api.solve(case(*HOARDING, pv("existing: 1.5")), **EXACT)
    assert result.status == "optimal"
    assert result.expected_cost == near(0.1 * (2160 + 2208 - 1092) + 0.5 * 2208)


def test_nothing_is_bought_for_credit_that_cannot_be_hoarded():
    # Hoarded for the dear quarter, a kW would save 1092. Up to 2 kW it really saves 218.4, and it costs 300.
    result = api.solve(case(*HOARDING, pv("capex: 300, lifetime: 1, max: 1.9")), **EXACT)
    assert result.expected_cost == near(0.1 * (2160 + 2184 + 2208) + 0.5 * 2208)
