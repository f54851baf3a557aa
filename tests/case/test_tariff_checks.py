from datetime import date

import pytest

from dgplan.case.checks.tariffs import tariff_faults
from dgplan.case.sections.tariffs import Tariff

TIERS = [{"up_to": 100, "price": 0.1}, {"price": 0.2}]


def keys(**written):
    return [fault.key.removeprefix("tariffs.t.") for fault in tariff_faults("t", Tariff.model_validate(written))]


def test_a_sound_tariff_has_no_faults():
    rules = [{"tiers": TIERS}, {"price": 1, "days": "holiday"}]
    assert keys(energy=rules, holidays=date(2018, 1, 1), export={"share": 1, "yearly_cap": "energy_charges"}) == []


def test_all_faults_come_at_once():
    assert keys(
        energy=[{"price": 1, "months": "summer", "days": "holiday"}, {"hours": "1-2"}],
        demand=[{"price": 1, "tiers": TIERS, "also": [{"hours": "noon"}]}],
        export={},
        urdb_omit=["lookback"],
    ) == ["energy.0.months", "energy.0.days", "energy.1", "demand.0", "demand.0.also.0.hours", "urdb_omit", "export"]


@pytest.mark.parametrize(
    ("tiers", "key"),
    [
        ([], ""),
        ([{"price": 1}, {"price": 2}], ".0"),
        ([{"up_to": 5, "price": 1}], ".0.up_to"),
        ([{"up_to": 5, "price": 1}, {"up_to": 5, "price": 2}, {"price": 3}], ".1.up_to"),
        ([{"up_to_per_kw": 5, "price": 1}, {"price": 2}], ""),
        ([{"up_to_per_kw": 5, "price": 3}, {"up_to": 9, "price": 2}, {"price": 4}], ""),
    ],
)
def test_tiers(tiers, key):
    assert keys(energy=[{"tiers": tiers}]) == [f"energy.0.tiers{key}"]


def test_exports_and_holidays():
    assert keys(export={"price": 1, "share": 1}) == ["export"]
    assert keys(export={"share": 1, "rules": [{"price": 1}]}) == ["export.rules"]
    assert keys(energy=[{"tiers": TIERS}], export={"share": 1, "yearly_cap": 50}) == ["export.yearly_cap"]
    assert keys(energy=[{"tiers": TIERS}], export={"price": 1, "yearly_cap": 50}) == []
    assert keys(holidays=["dec-25", "feb-30", "25-12", "easter"]) == ["holidays.1", "holidays.2", "holidays.3"]
