import numpy as np
import pytest

from dgplan.case.sections.case import Case
from dgplan.inputs.chronology.read import read_chronology, read_rows
from dgplan.inputs.timeline import Use
from tests.real_data import DATA, needs_real_data
from tests.series_files import LOAD, PRICE, SUN, hours, read, refused, saved, timed

WINDOW = {"tariffs": {"t": {"energy": [{"price": 1, "hours": "08:00-20:00"}]}}}


def dated(tmp_path, start, steps, header="x", **keys):
    """Hourly values that tell their own date: 0.0229 on 29 February."""
    times = hours(start, steps)
    return saved(tmp_path, timed(f"time,{header}", times, (times.month * 100 + times.day) / 1e4), **keys)


def dates_of(profiles, path):
    return np.rint(profiles.by_path[path] * 1e4), (profiles.timeline.clock.strftime("%m%d")).astype(int).to_numpy()


@pytest.mark.parametrize(
    ("time", "sections", "steps", "weight"),
    [
        ({}, {}, 1, 8760),
        ({}, WINDOW, 8760, 1),
        ({"start": "2024-01-01", "step": "30min"}, WINDOW, 2 * 8784, 1),
        ({}, {"grid": {"g": {"outages": [{"start": "2017-05-01", "hours": 2}]}}}, 8760, 1),
        ({"steps": 24}, WINDOW, 24, 365),
        ({"steps": 24, "weight": 2}, {}, 24, 2),
    ],
)
def test_a_timeline_with_no_series(time, sections, steps, weight):
    assert read(time, sections).timeline.weight.tolist() == [weight] * steps


def test_lists_set_the_length_and_are_reported():
    profiles = read({"step": "15min"}, load=[4, 8], spare=[1])
    reading, spare = profiles.readings
    assert (spare.name, spare.peak) == ("spare", 1)
    assert (reading.name, reading.unit, reading.mean, reading.peak) == ("load", "kW", 6, 8)
    assert reading.yearly_total == 6 * 8760
    assert str(profiles.timeline.clock[1]) == "2017-01-01 00:15:00"
    assert profiles.notices == ("series.spare: Nothing uses it.",)


def test_unequal_lengths_name_both_keys():
    uses = [Use(LOAD, (1.0, 2.0), "power"), Use(PRICE, (1.0, 2.0, 3.0), "price of energy")]
    told = str(refused(read_chronology, Case(version=1), uses))
    assert LOAD in told and PRICE in told


def test_an_unknown_series_gets_a_suggestion():
    case = Case.model_validate({"version": 1, "series": {"demand": [1]}})
    assert "Did you mean 'demand'" in str(refused(read_chronology, case, [Use(LOAD, "demnad", "power")]))


def test_faults_of_all_files_come_at_once(tmp_path):
    faults = refused(read, load={"file": tmp_path / "none"}, sun=saved(tmp_path, "")).faults
    assert [fault.key for fault in faults] == ["series.load", "series.sun"]


def test_too_many_steps_are_refused():
    assert "1,100,000" in str(refused(read, {"steps": 10**12}))


@pytest.mark.parametrize(
    ("step", "load", "price"),
    [
        (None, [1, 2, 3, 6], [3, 3 + 3 * 2 / 3, 6 + 3 / 3, 9]),
        ("1h", [3], [6]),
        ("30min", [1.5, 4.5], [4, 8]),
    ],
)
def test_mixed_steps_keep_energy(tmp_path, step, load, price):
    quarters = saved(tmp_path, timed("time,kW", hours("2024-01-01", 4, "15min"), [1, 2, 3, 6]))
    thirds = saved(tmp_path, timed("time,price", hours("2024-01-01", 3, "20min"), [3, 6, 9]))
    by_path = read({"step": step}, load=quarters, price=thirds).by_path
    assert by_path[LOAD] == pytest.approx(load)
    assert by_path[PRICE] == pytest.approx(price)


def test_a_year_from_september_takes_another_year_by_date(tmp_path):
    profiles = read(load=dated(tmp_path, "2023-09-13", 8784), sun=dated(tmp_path, "2019-01-01", 8760))
    taken, wanted = dates_of(profiles, SUN)
    assert np.array_equal(taken, np.where(wanted == 229, 228, wanted))
    assert set(profiles.timeline.weight) == {1}


def test_a_leap_year_beside_a_plain_one_loses_its_leap_day(tmp_path):
    profiles = read(load=dated(tmp_path, "2023-01-01", 8760), sun=dated(tmp_path, "2020-01-01", 8784))
    assert np.array_equal(*dates_of(profiles, SUN))


def test_months_from_different_years_are_one_typical_year(tmp_path):
    times = hours("2017-01-01", 8760)
    rows = [f"{2005 + t.month * 7 % 12}-{t:%m-%d %H:%M},0.{t:%m%d}" for t in times]
    assert np.array_equal(*dates_of(read(sun=saved(tmp_path, ["time,x", *rows])), SUN))


def test_a_closing_midnight_is_not_a_step_of_the_year(tmp_path):
    assert read(load=dated(tmp_path, "2023-01-01", 8761)).timeline.weight.tolist() == [1] * 8760


def test_a_year_with_no_timestamps(tmp_path):
    bare = saved(tmp_path, [f"0.{day}" for day in hours("2017-01-01", 8760).strftime("%m%d")])
    autumn = dated(tmp_path, "2022-09-01", 8760)
    assert "series.sun.start" in str(refused(read, load=autumn, sun=bare))
    assert np.array_equal(*dates_of(read(load=autumn, sun=bare | {"start": "2017-01-01"}), SUN))
    assert read(load=dated(tmp_path, "2024-01-01", 8784), sun=bare).by_path[SUN][-1] == 0.1231
    assert "covers" in str(refused(read, load=bare, price=dated(tmp_path, "2017-01-01", 24)))


def test_the_rows_of_a_bare_year_give_its_step(tmp_path):
    profiles = read(load=saved(tmp_path, ["kWh", *["1"] * 35040]))
    assert (profiles.timeline.step_hours, profiles.readings[0].yearly_total) == (0.25, 35040)


def test_a_file_of_several_years(tmp_path):
    times = hours("2021-01-01", 2 * 8760)
    prices = saved(tmp_path, timed("time,price ($/kWh)", times, times.year - 2020))
    alone = read(price=prices)
    assert set(alone.timeline.weight) == {0.5} and "2.00 years" in alone.notices[0]
    assert read({"start": "2022-01-01"}, price=prices).by_path[PRICE].tolist() == [2] * 8760
    assert set(read(load=dated(tmp_path, "2022-01-01", 8760), price=prices).by_path[PRICE]) == {2}
    later = dated(tmp_path, "2023-01-01", 8760)
    assert "series.price.year" in str(refused(read, load=later, price=prices))
    assert set(read(load=later, price=prices | {"year": 2021}).by_path[PRICE]) == {1}
    rows = read(reader=read_rows, load=later, price=prices)
    assert rows.by_path[PRICE].tolist() == [1] * 8760 + [2] * 8760
    assert np.array_equal(*dates_of(rows, LOAD))


def test_short_files_must_cover_the_same_period(tmp_path):
    told = str(refused(read, load=dated(tmp_path, "2024-01-01", 24), price=dated(tmp_path, "2024-01-02", 24)))
    assert "series.load" in told and "series.price" in told


def test_start_and_steps_choose_a_period(tmp_path):
    profiles = read({"start": "2024-01-02", "steps": 2}, load=dated(tmp_path, "2024-01-01", 72))
    assert profiles.by_path[LOAD].tolist() == [0.0102] * 2


@needs_real_data
@pytest.mark.parametrize(
    ("name", "file", "keys", "zone", "total"),
    [
        ("load", "sf_midrise.csv", {"column": "load_kw"}, None, pytest.approx(280_349, abs=0.5)),
        ("load", "loads/sf_hospital.dat", {"scale": 7_752_817}, None, pytest.approx(7_752_817)),
        ("load", "meters/austria_2024.csv", {}, "Europe/Vienna", pytest.approx(2670.43, abs=0.005)),
        ("load", "meters/portugal.xlsx", {"column": "4"}, "Europe/Lisbon", pytest.approx(12_632.11, abs=0.005)),
        ("sun", "solar/pvwatts_4kw.csv", {}, None, pytest.approx(6023.67 / 4, abs=0.002)),
        ("sun", "solar/pvgis_lyon_2018_2020.csv", {"year": 2018}, "Europe/Paris", pytest.approx(1257.05, abs=0.005)),
        ("sun", "solar/pvgis_lyon_2018_2020.csv", {"year": 2019}, None, pytest.approx(1358.27, abs=0.005)),
        ("sun", "solar/pvgis_lyon_2018_2020.csv", {"year": 2020}, "Europe/Paris", pytest.approx(1352, abs=0.005)),
        # The reference does not name its sky and temperature models, which move the total by about 1%.
        ("sun", "solar/sf_airport_tmy3.epw", {"pv": {"tilt": 25, "azimuth": 180}}, None, pytest.approx(1531, rel=0.01)),
    ],
)
def test_the_totals_of_public_files(name, file, keys, zone, total):
    assert read({"zone": zone}, **{name: {"file": DATA / file, **keys}}).readings[0].yearly_total == total
