import io
import zipfile

import pytest

from tests.series_files import LOAD, load_of, read, refused, saved


def stream(suffix="E1", unit="kWh", minutes=30, nmi="6000000001"):
    return f"200,{nmi},E1B1,1,{suffix},N1,M1,{unit},{minutes},"


def day(value, date=20230116, count=48, quality="A", updated=20230201000000):
    return f"300,{date},{f'{value},' * count}{quality},,,{updated},"


def nem12(*records):
    return ["100,NEM12,202302010000,A,B", *records, "900"]


def zipped(**files):
    with zipfile.ZipFile(raw := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, lines in files.items():
            archive.writestr(f"{name}.csv", "\r\n".join(lines))
    return raw.getvalue()


def notices(tmp_path, lines, **keys):
    return " ".join(read(load=saved(tmp_path, lines, **keys)).notices)


SOLAR = nem12(stream("B1"), day(0.2), stream("E1"), day(0.5), stream("Q1", "kVArh"), day(0.1))


@pytest.mark.parametrize(
    ("unit", "value", "minutes"), [("WH", 500, 30), ("kwh", 0.25, 15), ("MWh", 0.001, 60), ("kW", 1, 5)]
)
def test_every_unit_and_interval_gives_kw(tmp_path, unit, value, minutes):
    count = 1440 // minutes
    assert load_of(tmp_path, nem12(stream("E1", unit, minutes), day(value, count=count))) == pytest.approx([1] * count)


def test_the_only_import_is_taken_and_the_rest_are_named(tmp_path):
    assert load_of(tmp_path, SOLAR) == [1] * 48
    assert all(words in notices(tmp_path, SOLAR) for words in ("B1", "Q1", "The site exports"))


@pytest.mark.parametrize(("column", "kw"), [("b1", 0.4), ("6000000001 E1", 1), ("E1 - B1", 0.6), ("E1+B1", 1.4)])
def test_column_names_a_channel_or_a_sum(tmp_path, column, kw):
    assert load_of(tmp_path, SOLAR, column=column) == pytest.approx([kw] * 48)


@pytest.mark.parametrize(("other", "name"), [(stream("E2"), "E2"), (stream(nmi="6000000002"), "6000000002")])
def test_several_imports_are_listed_and_never_summed(tmp_path, other, name):
    lines = nem12(stream(), day(0.5), other, day(2))
    assert all(words in str(refused(load_of, tmp_path, lines)) for words in ("6000000001 E1", name, "column"))
    assert load_of(tmp_path, lines, column=name) == [4] * 48


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"column": "Q1"}, "kvarh"),
        ({"column": "E1 + Q1"}, "one kind"),
        ({"column": "E9"}, "no series 'E9'"),
        ({"unit": "Wh"}, "states its unit"),
        ({"stamps": "end"}, "does not apply"),
    ],
)
def test_keys_that_would_mislead_are_refused(tmp_path, keys, words):
    assert words in str(refused(load_of, tmp_path, SOLAR, **keys))


def test_market_time_is_an_hour_behind_sydney_in_summer(tmp_path):
    timeline = read({"zone": "Australia/Sydney"}, load=saved(tmp_path, SOLAR)).timeline
    assert str(timeline.clock[0]) == "2023-01-16 01:00:00"


def test_a_change_of_meter_keeps_the_energy(tmp_path):
    lines = nem12(stream(), day(0.5), stream(minutes=5), day(0.25, 20230117, 288))
    assert load_of(tmp_path, lines) == [1] * 48 + [3] * 48


def test_a_null_interval_is_a_gap_and_a_substitute_is_counted(tmp_path):
    lines = nem12(stream(), day(0.5, quality="V"), "400,1,40,A,,", "400,41,42,N,,", "400,43,48,S14,9,")
    assert refused(load_of, tmp_path, lines).faults[0].line == 3
    assert load_of(tmp_path, lines, gaps="zero") == [1] * 40 + [0] * 2 + [1] * 6
    assert "substituted: 6 of 48" in notices(tmp_path, lines, gaps="zero")


def test_a_later_update_replaces_a_day_and_an_equal_one_is_a_duplicate(tmp_path):
    assert load_of(tmp_path, nem12(stream(), day(2, updated=20230301000000), day(1))) == [4] * 48
    week = [day(1, 20230116 + at) for at in range(7)]
    assert "duplicate" in str(refused(load_of, tmp_path, nem12(stream(), day(2), *week)))


@pytest.mark.parametrize("record", [day(1, count=47), day(1, count=96), day("x"), day(1, 20230231), "350,1"])
def test_a_broken_record_is_named_by_its_line(tmp_path, record):
    assert refused(load_of, tmp_path, nem12(stream(), record)).faults[0].line == 3


def test_zipped_files_are_read_as_one(tmp_path):
    archive = zipped(first=nem12(stream(), day(1)), second=[stream(), day(2, 20230117), "900"])
    assert read(load=saved(tmp_path, archive)).by_path[LOAD].tolist() == [2] * 48 + [4] * 48


def test_a_file_that_a_spreadsheet_saved_again_is_named(tmp_path):
    assert "this is NEM12" in str(refused(load_of, tmp_path, [line.replace(",", ";") for line in SOLAR]))
