"""Overrides that undo one another, and the limits that they keep."""

import pytest

from dgplan import api
from dgplan.case.document import located, overrides
from dgplan.errors import InputError
from tests.small_cases import case, gas, tariff

RULES = tariff("energy: [{price: 1}, {name: peak, price: 2}, {name: night, price: 3}]")
SITE = case(gas("capex: 1, lifetime: 1"), RULES)


@pytest.mark.parametrize(
    ("first", "second", "told"),
    [
        ("horizon.years=3", "horizon={discount_rate: 0}", "horizon undoes the earlier overrides horizon.years"),
        ("horizon.years=3", "horizon.years=4", "horizon.years is given more than once"),
        ("horizon.years=3", "horizon=null", "undoes"),
        ("horizon={years: 3}", "horizon.years=4", "replaces a value"),
        ("technologies.gas.capex=5", "technologies.gas.capex.value=7", "replaces a value"),
        ("tariffs.t.energy.peak.price=5", "tariffs.t.energy.1.price=7", "undoes"),
        ("technologies.gas=null", "technologies.gas={kind: generator, existing: 1}", "more than once"),
    ],
)
def test_an_undone_override_gets_a_notice(first, second, told):
    for loaded in (api.load(SITE, [first, second]), api.load(api.load(SITE, [first]), [second])):
        (notice,) = loaded.origin.notices
        assert told in notice


@pytest.mark.parametrize(
    "settings",
    [
        ["horizon={discount_rate: 0}", "horizon.years=3"],
        ["horizon.years=3", "horizon={years: 3, discount_rate: 0}"],
        ["technologies.gas.capex=5", "technologies.gas.capex.growth=2%"],
        ["tariffs.t.energy.2.price=5", "tariffs.t.energy.peak=null"],
        ["tariffs.t.energy.1=null", "tariffs.t.energy.1=null"],
    ],
)
def test_overrides_that_build_on_each_other_get_none(settings):
    assert api.load(SITE, settings).origin.notices == ()


def test_a_sweep_says_that_it_undoes_an_override():
    swept = api.sweep(api.load(case(), {"tariffs.t.energy": 9}), "tariffs.t.energy", [1, 2])
    assert swept.notices == ["values tariffs.t.energy undoes the earlier overrides tariffs.t.energy."]


def test_overrides_keep_the_limits_of_a_file_together(monkeypatch):
    monkeypatch.setattr(overrides, "MAX_VALUES", 10)
    with pytest.raises(InputError, match="values, aliases expanded"):
        api.load(SITE, {"loads.site.power": [1] * 6, "technologies.gas.availability": [1] * 6})
    with pytest.raises(InputError, match="nested more than"):
        api.load(SITE, [f"{'.'.join(['a'] * 2000)}=1"])
    with pytest.raises(InputError, match="larger than 4 MB"):
        api.load(SITE, [f"name={'a' * 4_000_001}"])


def test_a_case_that_was_accepted_is_not_too_large_to_change(monkeypatch):
    loaded = api.load(SITE)
    monkeypatch.setattr(located.from_plain, "__defaults__", (("", None), {}, 5))
    assert api.load(loaded, {"horizon.years": 2}).horizon.years == 2


def test_each_limit_of_a_frontier_counts_as_a_point():
    with pytest.raises(InputError, match="at most 200"):
        api.frontier(SITE, limits=range(201))
