from itertools import zip_longest

import openpyxl
import pytest

from tests.series_files import LOAD, hours, load_of, read, refused, saved, timed

DAYS = timed("time,Value", hours("2024-01-01", 3, "D"), [24, 48, 72])
HOURS = timed("time,Value", hours("2024-02-01", 6), [1, 2, 3, 3, 2, 1])
A, B, C = "2024-03-01 00:00", "2024-03-01 01:00", "2024-03-01 02:00"


def beside(left, right, between=","):
    return [f"{one}{between}{other}" for one, other in zip_longest(left, right, fillvalue=",")]


@pytest.mark.parametrize("between", [",", ",,"])
@pytest.mark.parametrize("is_long_first", [False, True])
def test_each_table_has_its_own_times_and_unit(tmp_path, between, is_long_first):
    days, steps = ["kWh,", *DAYS], ["MW,", *HOURS]
    lines = beside(steps, days, between) if is_long_first else beside(days, steps, between)
    columns = [2, 3 + len(between)] if is_long_first else [3 + len(between), 2]
    profiles = read(load=saved(tmp_path, lines, column=columns[0]))
    assert profiles.by_path[LOAD].tolist() == [1000, 2000, 3000, 3000, 2000, 1000]
    assert profiles.timeline.clock[0].month == 2 and not profiles.notices
    assert load_of(tmp_path, lines, column=columns[1]) == [1, 2, 3]


def test_a_table_may_start_lower_and_be_found_by_its_header(tmp_path):
    assert load_of(tmp_path, beside(DAYS, [",", "when,kW", *HOURS[1:]], ",,"), column="kW") == [1, 2, 3, 3, 2, 1]


def test_a_choice_of_tables_gives_their_lengths(tmp_path):
    assert "2 'Value' (3 rows); 4 'Value' (6 rows)" in str(refused(load_of, tmp_path, beside(DAYS, HOURS)))


def test_a_summary_may_stand_to_the_right(tmp_path):
    assert load_of(tmp_path, f"time,kW,,Item,Figure\n{A},1,,Sum,6\n{B},2\n{C},3\n", column="kW") == [1, 2, 3]


def test_a_time_of_entry_starts_no_table(tmp_path):
    lines = ["time,a,Created,kW", *(f"{time},1,2024-05-0{day} 09:17,2" for day, time in enumerate((A, B, C), 1))]
    assert load_of(tmp_path, lines, column="kW") == [2, 2, 2]


def test_empty_columns_count_in_a_workbook_as_in_text(tmp_path):
    rows = [["", "", "time", "a (kW)", "b (kW)"], *(["", "", time, 1, 5] for time in (A, B, C))]
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([cell or None for cell in row])
    book.save(tmp_path / "a.xlsx")
    for series in ({"file": tmp_path / "a.xlsx"}, saved(tmp_path, [",".join(map(str, row)) for row in rows])):
        assert read(load=series | {"column": 4}).by_path[LOAD].tolist() == [1, 1, 1]
        assert "3 'time', 4 'a (kW)'" in str(refused(read, load=series | {"column": 2}))


@pytest.mark.parametrize(
    "content",
    [
        f"time;kW;;\n{A};1;;\n{B};2;replaced;\n{C};3;;\n",
        f"time,kW,,\n{A},1,,\n{B},2,replaced,\n{C},3,,\n",
        f"time,kW\n{A},1\n{B},2,replaced\n{C},3\n",
        f"time,kW,,,\n{A},1,,Sum,6\n{B},2,,,\n{C},3,,,\n",
        f"time,kW,,Item,Text\n{A},1,,Sum,six\n{B},2\n{C},3\n",
        f"time;kW;\n{A};1;new meter\n{B};2;\n{C};3;\n",
    ],
)
def test_a_remark_may_stand_in_an_unnamed_column(tmp_path, content):
    assert load_of(tmp_path, content) == [1, 2, 3]


@pytest.mark.parametrize("content", [f"time,kW,flag\n{A},1,5,E\n{B},2,5,E\n", f"time,kW,\n{A},1,\n{B},2,5\n{C},2,\n"])
def test_half_a_number_is_no_remark(tmp_path, content):
    assert "cannot be told" in str(refused(load_of, tmp_path, content, column="kW"))


@pytest.mark.parametrize(
    ("content", "line"),
    [
        (f"time,kW\n{A},1\n{B},2\nTotal,3\n", 4),
        (f"time,kW\n{A},1\n{B},2\n,7\n,8\n", 4),
        (f"day,kWh\n2024-03-01,9\n\ntime,kW,flag\n{A},1,x\n{B},2,x\n", 2),
    ],
)
def test_numbers_that_are_left_out_get_a_notice(tmp_path, content, line):
    (notice,) = read(load=saved(tmp_path, content)).notices
    assert f"left out, as totals or remarks: line {line}" in notice


@pytest.mark.parametrize("form", ["{}", "H{:02}", "Hour {}"])
def test_a_row_for_each_day_with_numbered_hours(tmp_path, form):
    header = "Date,Type," + ",".join(form.format(hour) for hour in range(1, 26))
    days = {"2024-10-26": 24, "2024-10-27": 25}
    rows = [
        f"{day},{kind}," + ",".join([str(kw)] * length + [""] * (25 - length))
        for day, length in days.items()
        for kind, kw in (("Import (kW)", 1), ("Export (kW)", 2))
    ]
    assert load_of(tmp_path, [header, *rows], {"zone": "Europe/Madrid"}, rows={"Type": "Import"}) == [1] * 49
