"""Series that hold less of the year than the case depends on."""

import pytest

from dgplan.case.loader import load_case
from dgplan.errors import InputError
from dgplan.system.assemble import read_inputs

SAMPLE = {"sample": {"count": 20_000}}
NIGHT = {"hours": "22:00-06:00"}
SUN = {"distribution": "uniform", "min": 0, "max": 1}
PV = {"pv": {"kind": "renewable", "existing": 10, "availability": "sun"}}
FLEET = {"kind": "ev", "states": {"charging": [1, 0] * 12, "discharging": 0, "away": [0, 1] * 12}, "existing": 1}


def read(power, window, time, **sections):
    tariffs = {"t": {"energy": [{"price": 0.3}, {"price": 0.1, **window}]}}
    site = {"loads": {"s": {"power": power}}, "grid": {"u": {"tariff": "t"}}, "tariffs": tariffs}
    return read_inputs(load_case({"version": 1, "time": time, **site, **sections}))


@pytest.mark.parametrize(
    ("power", "window", "time", "sections", "key"),
    [
        ([1] * 4, {"days": "mon-fri"}, SAMPLE | {"step": "6h"}, {}, "tariffs.t.energy.1.days"),
        ([1] * 168, {"months": "may-sep"}, SAMPLE, {}, "tariffs.t.energy.1.months"),
        ([1] * 168, {"months": "may-sep"}, {"reduce": {"days": 2}}, {}, "tariffs.t.energy.1.months"),
        ([1, 2], NIGHT, SAMPLE, {}, "tariffs.t.energy.1.hours"),
        (1, NIGHT, SAMPLE | {"steps": 2}, {}, "tariffs.t.energy.1.hours"),
        ([1, 2], {}, SAMPLE, {"series": {"sun": SUN | {"night": "18:00-06:00"}}, "technologies": PV}, "series.sun"),
        ([1, 2], {}, SAMPLE, {"series": {"sun": SUN | {"max": [1, 0.5] * 12}}, "technologies": PV}, "series.sun"),
        ([1, 2], {}, SAMPLE, {"series": {"sun": [0, 1] * 12}, "technologies": PV}, "technologies.pv.availability"),
        ([1, 2], {}, SAMPLE, {"technologies": {"cars": FLEET}}, "technologies.cars.states"),
    ],
)
def test_rows_that_lack_what_the_case_depends_on_are_refused(power, window, time, sections, key):
    with pytest.raises(InputError) as caught:
        read(power, window, time, **sections)
    assert [fault.key for fault in caught.value.faults] == [key]


@pytest.mark.parametrize(("power", "time"), [(10, {}), ([10], {}), ([10] * 24, {}), ([10] * 4, {"step": "6h"})])
def test_a_steady_load_is_sampled_at_night_for_a_third_of_its_hours(power, time):
    inputs = read(power, NIGHT, SAMPLE | time)
    assert inputs.at("loads.s.power", 0, 1) == pytest.approx(10)
    assert inputs.system.rates["t"].rules[1][1].mean() == pytest.approx(8 / 24, abs=0.015)


def test_short_rows_are_sampled_where_nothing_depends_on_the_hour():
    inputs = read([1, 3], {}, SAMPLE, series={"sun": SUN}, technologies=PV)
    assert inputs.at("loads.s.power", 0, 1).mean() == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize(
    ("steps", "window", "time", "told"),
    [(2, NIGHT, {}, True), (24, NIGHT, {}, False), (2, {}, {}, False), (2, NIGHT, {"weight": 1}, False)],
)
def test_hours_on_part_of_a_day_that_stands_for_a_year_get_a_notice(steps, window, time, told):
    notices = read([1] * steps, window, time).notices
    assert any(notice.startswith("tariffs.t.energy.1.hours") for notice in notices) == told
