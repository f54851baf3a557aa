import re

import numpy as np
import pytest

from dgplan.case.sections.case import Case
from dgplan.errors import InputError
from dgplan.inputs.timeline import Profiles, Reading
from dgplan.scenarios.factors import read_factors
from dgplan.system import assemble
from tests.billing import bill, series

LOAD = "loads.site.power"
SUN = "technologies.pv.availability"
TIME_OF_USE = {"energy": [{"price": 0.1}, {"price": 0.3, "months": "may-sep", "days": "mon-fri", "hours": "12-18"}]}
EVERYTHING = {
    "energy": [
        *TIME_OF_USE["energy"],
        {"price": 0.2, "days": "sat", "hours": "07:30-13:00"},
        {"tiers": [{"up_to": 5000, "price": 0.05}, {"price": 0}], "adds": True},
    ],
    "demand": [{"price": 5}, {"price": 9, "days": "mon-fri", "hours": "16:00-21:00"}],
    "holidays": ["jul-4", "dec-25"],
}
BATTERY = {"battery": {"kind": "storage", "c_rate": 1}}


def noise(timeline, seed=0):
    return 5 + 10 * np.random.default_rng(seed).random(len(timeline))


def reduced(choice, timeline, by_path, tariff=TIME_OF_USE, **sections):
    written = {"loads": {"site": {"power": "demand"}}, "grid": {"utility": {"tariff": "t"}}} | sections
    case = Case.model_validate({"version": 1, "time": {"reduce": choice}, "tariffs": {"t": tariff}} | written)
    profiles = Profiles(timeline, by_path, (Reading("demand", "", "kW", 0, 0, 0),))
    return assemble.reduced(case, read_factors(case), profiles)


def assert_same_bill(tariff, timeline, load, result):
    whole, short = bill(tariff, timeline, load), bill(tariff, result.timeline, result.by_path[LOAD])
    for part in ("energy", "demand", "imported_kwh"):
        assert getattr(short, part).sum() == pytest.approx(getattr(whole, part).sum(), rel=1e-11)
    assert result.timeline.hours.sum() == pytest.approx(timeline.hours.sum())
    assert result.timeline.weight.min() > 0


def test_monthly_days_are_means_weighted_by_their_counts():
    year = series()
    load = year.clock.day.to_numpy(float)
    result = reduced("monthly_days", year, {LOAD: load, "twin": load})
    assert (len(result.timeline), result.timeline.kind, result.notices) == (576, "days", ())
    # January 2018's weekends are the 6th, 7th, 13th, 14th, 20th, 21st, 27th and 28th.
    assert result.timeline.weight[:48].tolist() == [23] * 24 + [8] * 24
    assert result.by_path[LOAD][[0, 24]] == pytest.approx([(496 - 136) / 23, 136 / 8])
    assert result.by_path["twin"] is result.by_path[LOAD]


def test_the_error_is_relative_to_the_peak():
    fortnight = series(14 * 24)
    result = reduced("monthly_days", fortnight, {LOAD: np.repeat([2.0, 4.0], 7 * 24)}, {"energy": 1})
    assert result.readings[0].reduction_error == pytest.approx(1 / 4)


@pytest.mark.parametrize("choice", ["monthly_days", {"days": 90}, {"snapshots": 130}])
@pytest.mark.parametrize(
    "timeline",
    [series(), series(2 * 8784, "2023-09-15 17:00", step=0.5, zone="Europe/Vienna")],
    ids=["plain", "half-hours with clock changes and part-days"],
)
def test_the_bill_is_kept(choice, timeline):
    load = noise(timeline)
    result = reduced(choice, timeline, {LOAD: load}, EVERYTHING)
    assert_same_bill(EVERYTHING, timeline, load, result)
    assert "evaluate with full_year" in result.notices[0]


@pytest.mark.parametrize("moment", ["2018-03-25 12:00", "2018-10-28 02:00"])
def test_a_peak_on_the_day_of_a_clock_change_is_kept(moment):
    year = series(zone="Europe/Vienna")
    load = noise(year)
    load[np.flatnonzero(year.clock == moment)[0]] = 100
    result = reduced("monthly_days", year, {LOAD: load, SUN: np.ones(8760)}, EVERYTHING)
    assert_same_bill(EVERYTHING, year, load, result)
    assert set(result.by_path[SUN]) == {1}


def test_tiers_per_kw_keep_the_peak_too():
    tariff, year = {"energy": [{"tiers": [{"up_to_per_kw": 300, "price": 2}, {"price": 1}]}]}, series()
    assert_same_bill(tariff, year, noise(year), reduced("monthly_days", year, {LOAD: noise(year)}, tariff))


def test_peaks_are_net_of_existing_renewables_and_kept_for_each_meter():
    year, tariff = series(), {"demand": [{"price": 1}]}
    by_path = {LOAD: noise(year), "loads.shop.power": noise(year, 1), SUN: noise(year, 2) / 15}
    result = reduced(
        "monthly_days",
        year,
        by_path,
        tariff,
        grid={},
        meters={"all": {"buses": ["a", "b"], "tariff": "t"}},
        loads={"site": {"power": "x", "bus": "a"}, "shop": {"power": "y", "bus": "b"}},
        technologies={"pv": {"kind": "renewable", "existing": 5, "buses": "a", "availability": "sun"}},
    )
    for net in (lambda rows: rows[LOAD] - 5 * rows[SUN], lambda rows: rows["loads.shop.power"]):
        kept = bill(tariff, result.timeline, net(result.by_path)).demand
        assert kept == pytest.approx(bill(tariff, year, net(by_path)).demand)


def test_a_price_series_with_few_levels_is_a_set_of_periods():
    year, path = series(), "tariffs.t.energy.0.price"
    load, price = noise(year), np.where(year.clock.dayofweek == 2, 0.5, 0.1)
    result = reduced("monthly_days", year, {LOAD: load, path: price}, {"energy": "price"})
    assert result.timeline.hours @ (result.by_path[LOAD] * result.by_path[path]) == pytest.approx(load @ price)
    spot = reduced("monthly_days", year, {LOAD: load, path: noise(year, 1)}, {"energy": "price"})
    assert len(spot.timeline) == 576 and "series of prices" in spot.notices[0]


@pytest.mark.parametrize(("choice", "steps"), [({"days": 8}, 8 * 24), ({"snapshots": 12}, 12)])
def test_clusters_keep_peak_and_energy_and_repeat(choice, steps):
    year = series()
    by_path = {LOAD: noise(year), SUN: noise(year, 1) / 15}
    result, again = (reduced(choice, year, by_path) for _ in range(2))
    assert len(result.timeline) == steps
    assert result.by_path[LOAD].max() == by_path[LOAD].max()
    assert result.timeline.hours @ result.by_path[SUN] == pytest.approx(by_path[SUN].sum())
    assert np.array_equal(result.by_path[LOAD], again.by_path[LOAD])
    assert_same_bill(TIME_OF_USE, year, by_path[LOAD], result)


def test_clusters_find_the_kinds_of_day():
    year = series()
    load = np.repeat(np.random.default_rng(0).choice([1.0, 5.0, 9.0], 365), 24)
    assert reduced({"days": 4}, year, {LOAD: load}, {"energy": 1}).readings[0].reduction_error == pytest.approx(0)


def test_too_few_clusters_are_refused_with_the_least_that_works():
    year = series()
    with pytest.raises(InputError) as caught:
        reduced({"days": 2}, year, {LOAD: noise(year)})
    # Summer weekdays, other days, and the peak.
    assert re.search(r"time\.reduce\.days: .* at least 3\.", str(caught.value))
    assert len(reduced({"days": 3}, year, {LOAD: noise(year)}).timeline) == 72


@pytest.mark.parametrize(
    ("choice", "timeline", "sections", "reason"),
    [
        ("monthly_days", series(90 * 24), {}, "lacks apr"),
        ("monthly_days", series(1752, step=5), {}, "whole days"),
        ("monthly_days", series(4380, step=2, zone="Europe/Vienna"), {}, "clock change"),
        ("monthly_days", series(5, weight=1), {}, "shorter than a day"),
        ("monthly_days", series(36, weight=1), {"technologies": BATTERY}, "part-days"),
    ],
)
def test_what_cannot_stay_right_is_refused(choice, timeline, sections, reason):
    with pytest.raises(InputError, match=reason):
        reduced(choice, timeline, {LOAD: noise(timeline)}, **sections)
