from datetime import date

import pytest

from dgplan.fields.windows import HOLIDAY, parse_days, parse_holiday, parse_hours, parse_months


@pytest.mark.parametrize(
    ("written", "months"),
    [(["may-sep"], {4, 5, 6, 7, 8}), (["Nov - February"], {10, 11, 0, 1}), (["jan, sept", "6-7"], {0, 8, 5, 6})],
)
def test_months_include_both_ends_and_wrap(written, months):
    assert parse_months(written) == months


@pytest.mark.parametrize(
    ("written", "days"),
    [
        (["mon-fri"], {0, 1, 2, 3, 4}),
        (["sat"], {5}),
        (["sat-mon"], {5, 6, HOLIDAY, 0}),
        (["weekends"], {5, 6, HOLIDAY}),
        (["holiday", "tues"], {HOLIDAY, 1}),
    ],
)
def test_holidays_go_with_sundays(written, days):
    assert parse_days(written) == days


def test_hours_wrap_over_midnight():
    assert parse_hours(["22:00-06:30", "12-13"]) == ((1320, 1440), (0, 390), (720, 780))
    assert parse_hours(["18:00-00:00"]) == parse_hours(["18:00-24:00"]) == ((1080, 1440),)


@pytest.mark.parametrize(
    ("parse", "written"),
    [
        *((parse_months, [text]) for text in ("ma", "13", "may-", "jan-feb-mar", "summer")),
        *((parse_days, [text]) for text in ("1-5", "mon-holiday", "")),
        *((parse_hours, [text]) for text in ("13:00", "8:00-8:00", "1pm-7pm", "10:00-25:00", "10:70-12:00")),
        (parse_hours, []),
    ],
)
def test_what_is_not_a_window_is_refused(parse, written):
    with pytest.raises(ValueError, match=r"\. (Write|Leave)"):
        parse(written)


@pytest.mark.parametrize(
    ("written", "day"),
    [
        *((text, date(2018, 12, 25)) for text in ("dec-25", "12-25", "25 December", "2018-12-25")),
        ("last mon of may", date(2018, 5, 28)),
        ("4th Thursday in November", date(2018, 11, 22)),
        ("2019-12-25", None),
        ("feb-29", None),
    ],
)
def test_holidays_in_2018(written, day):
    assert parse_holiday(written).date_in(2018) == day
