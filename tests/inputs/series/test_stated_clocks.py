import pytest

from tests.series_files import LOAD, PRICE, hours, load_of, read, refused, saved, timed

UTC = {"zone": "UTC"}


def offset_read(tmp_path, day, title="", header="time", after="", time=UTC, legend=""):
    """How many hours the file's clock is ahead of the case's, and the notices."""
    lines = timed(f"{header},kW", hours(f"{day} 12:00", 3), [1, 2, 1], f"%Y-%m-%d %H:%M{after}")
    profiles = read(time, load=saved(tmp_path, [*title.splitlines(), *lines, legend]))
    first = profiles.timeline.clock[0]
    return 12 - first.hour - first.minute / 60, profiles.notices


@pytest.mark.parametrize(
    ("layout", "winter", "summer"),
    [
        ({"header": "MTU (CET/CEST)"}, 1, 2),
        ({"header": "Zeit MEZ/MESZ"}, 1, 2),
        ({"header": "time_cet"}, 1, 2),
        ({"header": "Local time (EET)"}, 2, 3),
        ({"header": "Time (GMT/BST)"}, 0, 1),
        ({"header": "Time (GMT)"}, 0, 0),
        ({"header": "Time (UTC+05:30)"}, 5.5, 5.5),
        ({"header": "TimeUTC"}, 0, 0),
        ({"header": "Time (America/New_York)"}, -5, -4),
        ({"header": "Time (ET)"}, -5, -4),
        ({"header": "Time (CST/CDT)"}, -6, -5),
        ({"header": "Time (AEST)"}, 10, 10),
        ({"header": "Date et heure"}, 0, 0),
        ({"title": "Time zone:,Europe/Lisbon"}, 0, 1),
        ({"title": "Site,Timezone,Step\nA,PST/PDT,60"}, -8, -7),
        ({"title": "All times are in Pacific Time"}, -8, -7),
        ({"title": "Day-ahead prices (CET)"}, 1, 2),
        ({"title": "Zeitzone: UTC+1"}, 1, 1),
        ({"title": "Time zone,-05:00"}, -5, -5),
        ({"title": "Generated 2024-08-01 10:00 CEST"}, 0, 0),
        ({"title": "Last read 2024-08-01 10:00 CEST"}, 0, 0),
        ({"title": "From 2024-01-01 00:00 CET"}, 1, 2),
        ({"title": "WEST CAMPUS\nHartford CT\nEST. USAGE"}, 0, 0),
        ({"legend": "Times are Central European Time"}, 1, 2),
        ({"after": " JST"}, 9, 9),
        ({"after": " Europe/Vienna"}, 1, 2),
        ({"after": " - %Y-%m-%d %H:59 (CET/CEST)"}, 1, 2),
        ({"header": "time,Time zone", "after": ",America/Denver"}, -7, -6),
        ({"header": "time,tz", "after": ",+03:00"}, 3, 3),
    ],
    ids=str,
)
def test_a_stated_clock_is_used(tmp_path, layout, winter, summer):
    assert [offset_read(tmp_path, day, **layout)[0] for day in ("2024-01-15", "2024-07-15")] == [winter, summer]


def test_an_abbreviation_that_the_rows_leave_open_gets_a_notice(tmp_path):
    assert offset_read(tmp_path, "2024-01-15", header="Time (EST)") == (-5, ())
    ahead, (notice,) = offset_read(tmp_path, "2024-07-15", header="Time (EST)")
    assert ahead == -4 and "UTC-5" in notice and "America/New_York" in notice


@pytest.mark.parametrize("start", ["2024-03-31", "2024-10-27"])
@pytest.mark.parametrize("zone", ["Europe/Berlin", "Etc/GMT-1"])
@pytest.mark.parametrize(("header", "form"), [("Time (CET)", "%Y-%m-%d %H:%M"), ("time", "%Y-%m-%d %H:%M CET")])
def test_a_clock_change_shows_whether_cet_keeps_summer_time(tmp_path, start, zone, header, form):
    times = hours(start, 6, zone=zone)
    profiles = read(UTC, load=saved(tmp_path, timed(f"{header},kW", times, [1] * 6, form)))
    assert list(profiles.timeline.clock) == list(times.tz_convert(None))
    assert not profiles.notices


def test_abbreviations_in_the_cells_follow_the_change(tmp_path):
    times = hours("2024-11-03", 5, zone="America/New_York")
    profiles = read(UTC, load=saved(tmp_path, timed("time,kW", times, [1] * 5, "%Y-%m-%d %H:%M %Z")))
    assert list(profiles.timeline.clock) == list(times.tz_convert(None))


@pytest.mark.parametrize(
    ("name", "zone"), [("CST", "Asia/Shanghai"), ("IST", "Asia/Kolkata"), ("MST", "America/Phoenix")]
)
def test_the_case_settles_an_abbreviation_that_zones_share(tmp_path, name, zone):
    assert offset_read(tmp_path, "2024-07-15", header=f"Time ({name})", time={"zone": zone}) == (0, ())


def test_a_shared_abbreviation_is_otherwise_refused(tmp_path):
    error = refused(offset_read, tmp_path, "2024-07-15", header="Time (CST)")
    assert "America/Chicago or Asia/Shanghai" in str(error) and "series.load.zone" in str(error)


def test_a_zone_that_is_not_understood_gets_a_notice(tmp_path):
    assert "'Romance'" in offset_read(tmp_path, "2024-07-15", title="Time zone: Romance")[1][0]


def test_an_offset_with_its_cities_keeps_summer_time(tmp_path):
    title = "Time zone: (UTC+01:00) Amsterdam"
    assert offset_read(tmp_path, "2024-07-15", title=title, time={"zone": "Europe/Amsterdam"})[0] == 0


def test_a_file_with_no_clock_borrows_the_one_that_another_names(tmp_path):
    load = saved(tmp_path, timed("time,kW", hours("2024-07-01 12:00", 2), [1, 1]))
    price = saved(tmp_path, timed("MTU (CET/CEST),$/kWh", hours("2024-07-01", 24), range(24)))
    profiles = read(load=load, price=price)
    assert profiles.by_path[PRICE].tolist() == [12, 13]
    assert "time.zone" in profiles.notices[0]


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize(
    ("days", "per_hour"), [({30: 24, 31: 23}, 1), ({26: 24, 27: 25, 28: 24}, 1), ({30: 24, 31: 23}, 4)]
)
def test_counted_steps_run_on_through_a_change(tmp_path, days, per_hour, first):
    month = 3 if 31 in days else 10
    rows = [
        f"2024-{month:02}-{day},{step + first}" for day, length in days.items() for step in range(length * per_hour)
    ]
    rows += [f"2024-04-01,{step + first}" for step in range(24 * per_hour) if month == 3]
    values = [row % 7 for row in range(len(rows))]
    lines = ["date,hour,kW", *(f"{row},{value}" for row, value in zip(rows, values, strict=True))]
    profiles = read({"zone": "Europe/Madrid"}, load=saved(tmp_path, lines))
    assert profiles.by_path[LOAD].tolist() == values
    assert profiles.timeline.clock[0].hour == 0
    assert "time.zone" in str(refused(load_of, tmp_path, lines, gaps="zero", duplicates="sum"))


def test_a_time_that_the_clock_skips_is_named(tmp_path):
    lines = timed("time,kW", hours("2025-03-30", 9, "30min").delete(4), [1] * 8)
    (fault,) = refused(load_of, tmp_path, lines, {"zone": "Europe/Berlin"}).faults
    assert fault.line == 6 and "no 2025-03-30 02:30 in Europe/Berlin" in fault.message


def test_local_times_under_a_fixed_offset_are_not_called_a_gap(tmp_path):
    lines = timed("Time (UTC+1),kW", hours("2024-03-31", 6, zone="Europe/Vienna"), [1] * 6)
    assert "series.load.zone" in str(refused(load_of, tmp_path, lines))


def test_local_days_in_utc_show_that_stamps_mark_ends(tmp_path):
    lines = timed("time,kW", hours("2024-01-14 23:30", 48, "30min"), [1] * 48, "%Y-%m-%dT%H:%MZ")
    assert str(read({"zone": "Europe/Paris"}, load=saved(tmp_path, lines)).timeline.clock[0]) == "2024-01-15 00:00:00"


def test_a_clock_may_stand_beside_the_unit(tmp_path):
    lines = timed("time,Load (kW; UTC)", hours("2024-01-15", 2), [1, 1])
    assert read({"zone": "Europe/Paris"}, load=saved(tmp_path, lines)).timeline.clock[0].hour == 1
