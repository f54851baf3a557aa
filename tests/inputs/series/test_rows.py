import pytest

from tests.series_files import hours, load_of, read, refused, saved, timed

TIMES = hours("2024-01-15", 4)
VIENNA = {"zone": "Europe/Vienna"}


def of_kinds(kinds, times=TIMES, header="Type"):
    return timed(f"time,{header},kW", times.repeat(len(kinds)), [f"{k},{v}" for k, v in kinds.items()] * len(times))


@pytest.mark.parametrize(
    ("kinds", "text", "kw"),
    [
        ({"Active Import": 1, "Active Export": 2}, "import", 1),
        ({"Reactive Import": 1, "Active Import": 2}, "Active Import", 2),
        ({"Import": 1, "Import 2": 2}, "Import", 1),
        ({11: 1, 1: 2}, 1, 2),
    ],
)
def test_rows_keeps_one_kind(tmp_path, kinds, text, kw):
    assert load_of(tmp_path, of_kinds(kinds), rows={"type": text}, column="kW") == [kw] * 4


def test_every_column_of_rows_must_match(tmp_path):
    lines = of_kinds({"a,In": 1, "a,Out": 2, "b,In": 3, "b,Out": 4}, header="Meter,Type")
    assert load_of(tmp_path, lines, rows={"Meter": "b", "Type": "In"}) == [3] * 4
    assert "column 'Meter' ('a', 'b')" in str(refused(load_of, tmp_path, lines, rows={"Type": "In"}))


def test_a_text_that_no_row_has_is_refused(tmp_path):
    assert "'In', 'Out'" in str(refused(load_of, tmp_path, of_kinds({"In": 1, "Out": 2}), rows={"Type": "Use"}))


@pytest.mark.parametrize("time", [None, VIENNA])
@pytest.mark.parametrize("start", ["2024-01-15", "2024-03-31", "2024-10-27"])
def test_repeats_name_the_column_that_tells_them_apart(tmp_path, start, time):
    lines = of_kinds({"Export": 2, "Import": 1}, hours(start, 24, zone="Europe/Vienna"))
    told = str(refused(load_of, tmp_path, lines, time))
    assert "column 'Type' ('Export', 'Import')" in told and 'rows to {"Type": "Import"}' in told
    assert "duplicates" not in told
    assert load_of(tmp_path, lines, VIENNA, rows={"Type": "Import"}) == [1] * 24


def test_the_advice_keeps_day_and_night_together(tmp_path):
    cells = [f"{way} {rate},1" for rate in ("Nacht", "Nacht", "Dag", "Dag") for way in ("Afname", "Injectie")]
    told = str(refused(load_of, tmp_path, timed("time,Register,kW", TIMES.repeat(2), cells)))
    assert told.endswith('{"Register": "Afname"} or {"Register": "Injectie"}.')


def test_merging_rows_of_different_kinds_gets_a_notice(tmp_path):
    profiles = read(load=saved(tmp_path, of_kinds({"Import": 1, "Export": 2}), duplicates="sum"))
    assert "'Export', 'Import'" in profiles.notices[0]


def test_directions_that_take_turns_are_refused(tmp_path):
    lines = timed("time,Type,kW", TIMES, ["Import,1", "Export,2", "Import,1", "Import,1"])
    assert refused(load_of, tmp_path, lines).faults[0].line == 3
    assert load_of(tmp_path, lines, rows={"Type": "Import"}, gaps="zero") == [1, 0, 1, 1]


def test_a_second_table_below_is_never_to_be_merged(tmp_path):
    told = str(
        refused(load_of, tmp_path, timed("time,Import kW", TIMES, [1] * 4) + timed("time,Export kW", TIMES, [2] * 4))
    )
    assert "second table seems to start at line 6" in told and "duplicates" not in told


def test_a_copy_is_never_to_be_summed(tmp_path):
    told = str(refused(load_of, tmp_path, timed("time,kW", TIMES.repeat(2), [1] * 8)))
    assert "duplicates to first" in told and "sum" not in told.replace(str(tmp_path), "")


def test_one_hour_of_each_day_is_never_to_be_kept(tmp_path):
    lines = ["date,Slot,kW", *(f"2024-01-1{day},{hour},1" for day in (5, 6) for hour in range(1, 25))]
    told = str(refused(load_of, tmp_path, lines, column="kW"))
    assert "series.load.time_columns" in told and "series.load.rows" not in told
    assert load_of(tmp_path, lines, time_columns=["date", "Slot"]) == [1] * 48


def test_joined_exports_in_two_units_are_refused(tmp_path):
    lines = timed("time,kW", TIMES[:2], [1, 1]) + timed("time,W", TIMES[2:], [1000, 1000])
    assert refused(load_of, tmp_path, lines).faults[0].line == 4


def test_text_may_be_padded_with_zero_bytes(tmp_path):
    assert load_of(tmp_path, of_kinds({"Import\0\0": 1, "Export\0\0": 2}), rows={"Type": "Import"}) == [1] * 4


def test_a_column_of_text_is_not_to_be_corrected(tmp_path):
    assert "one that does: 3 'kW'" in str(refused(load_of, tmp_path, of_kinds({"Import": 1}), column=2))


def test_columns_that_take_turns_are_never_to_be_interpolated(tmp_path):
    told = str(refused(load_of, tmp_path, timed("time,Day kW,Night kW", TIMES, [",1", ",1", "2,", "2,"]), column=2))
    assert "column 'Night kW'" in told and "interpolate" not in told.replace(str(tmp_path), "")
