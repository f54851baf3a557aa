import pytest

from tests.series_files import SUN, hours, read, refused, saved, timed

PVGIS = [
    "Latitude (decimal degrees):\t45.0",
    "Radiation database:\tPVGIS-SARAH2",
    "",
    "Nominal power of the PV system (c-Si) (kWp):\t5.0",
    "time,P,G(i),H_sun,T2m",
    "20200601:1010,2500.0,600.0,60.0,20.0",
    "20200601:1110,4000.0,900.0,65.0,21.0",
    "",
    "P: PV system power (W)",
]


def test_pvgis_is_in_watts_and_utc_at_ten_past(tmp_path):
    profiles = read({"zone": "Europe/Paris"}, sun=saved(tmp_path, PVGIS))
    assert profiles.by_path[SUN] == pytest.approx([0.5, 0.8])
    assert str(profiles.timeline.clock[0]) == "2020-06-01 12:00:00"


def test_an_export_without_its_title_needs_a_capacity(tmp_path):
    assert "series.sun.capacity" in str(refused(read, sun=saved(tmp_path, PVGIS[4:])))
    assert read(sun=saved(tmp_path, PVGIS[4:], capacity=10)).by_path[SUN] == pytest.approx([0.25, 0.4])


def test_pvwatts_is_a_typical_year_in_standard_time(tmp_path):
    year = hours("2017-01-01", 8760)
    header = "Month,Day,Hour,Cell Temperature (C),AC System Output (W)"
    rows = timed(header, year, 3000 * (year.hour == 12), "%m,%d,%H,20")
    lines = ["PVWatts: Hourly PV Performance Data,,,,", "DC System Size (kW):,6,,,", ",,,,", *rows, "Totals, , ,9,9"]
    load = saved(tmp_path, timed("time,kW", hours("2023-07-01", 24), [1] * 24))
    sun = read({"zone": "America/Denver"}, load=load, sun=saved(tmp_path, lines)).by_path[SUN]
    assert sun.tolist() == [0.5 * (hour == 13) for hour in range(24)]


def test_renewables_ninja_gives_its_capacity_and_local_clock(tmp_path):
    lines = [
        "# Renewables.ninja Wind (Point API) - 47.0, 8.0 - Version: 1.3",
        "# Units: time in UTC, local_time in Europe/Zurich, electricity in kW",
        '# {"units": {"time": "UTC"}, "params": {"lat": "47.0", "capacity": "200", "height": "80"}}',
        "time,local_time,electricity",
        "2019-07-01 00:00,2019-07-01 02:00,50",
        "2019-07-01 01:00,2019-07-01 03:00,150",
    ]
    profiles = read(sun=saved(tmp_path, lines))
    assert profiles.by_path[SUN] == pytest.approx([0.25, 0.75])
    assert list(profiles.timeline.clock.hour) == [2, 3]
