"""Months, days, hours and holidays, read from the way that they are written."""

import calendar
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from dgplan.errors import Fault

MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
SUNDAY = 6
HOLIDAY = 7
"""The eighth kind of day. A window that holds Sundays holds holidays too."""
DAY_MINUTES = 24 * 60

_DAY_GROUPS = {"weekday": range(5), "weekend": range(5, 7), "holiday": (HOLIDAY,)}
_ORDINALS = {"first": 0, "1st": 0, "second": 1, "2nd": 1, "third": 2, "3rd": 2, "fourth": 3, "4th": 3, "last": -1}
_DASH = re.compile(r"\s*[-\N{EN DASH}]\s*")
_TIME = re.compile(r"(\d{1,2})(?::([0-5]\d))?")


def parse_months(written: Sequence[str] | None) -> frozenset[int]:
    """Months counted from 0. All of them, if none is written."""
    if written is None:
        return frozenset(range(12))
    return frozenset(month for item in _items(written) for month in _span(item, MONTHS, "may-sep"))


def parse_days(written: Sequence[str] | None) -> frozenset[int]:
    """Days counted from Monday as 0, and `HOLIDAY`."""
    if written is None:
        return frozenset(range(8))
    days = {
        day
        for item in _items(written)
        for day in _DAY_GROUPS.get(item.removesuffix("s")) or _span(item, DAYS, "mon-fri, sat or holiday")
    }
    return frozenset(days | {HOLIDAY} if SUNDAY in days else days)


def parse_hours(written: Sequence[str] | None) -> tuple[tuple[int, int], ...]:
    """Spans of minutes from midnight, each without its end. A range over midnight is two spans."""
    spans = []
    for start, end in parse_ranges(written):
        spans += [(start, end)] if end <= DAY_MINUTES else [(start, DAY_MINUTES), (0, end - DAY_MINUTES)]
    return tuple(spans)


def parse_ranges(written: Sequence[str] | None) -> tuple[tuple[int, int], ...]:
    """The same, but a range over midnight is one span, which ends in the next day."""
    if written is None:
        return ((0, DAY_MINUTES),)
    spans = []
    for item in _items(written):
        times = [_TIME.fullmatch(part) for part in _DASH.split(item)]
        minutes = [60 * int(time[1]) + int(time[2] or 0) for time in times if time]
        if len(times) != 2 or len(minutes) != 2 or max(minutes) > DAY_MINUTES:
            raise ValueError(f"'{item}' is not a range of hours. Write it as 13:00-19:00, on the 24-hour clock")
        start, end = minutes[0] % DAY_MINUTES, minutes[1]
        if start == end:
            raise ValueError(f"'{item}' starts where it ends. Leave hours out to cover the whole day")
        spans.append((start, end if start < end else end + DAY_MINUTES))
    return tuple(spans)


def fault_of(key: str, error: ValueError) -> Fault:
    """Split what one of these readers raised into a message and a remedy."""
    message, _, remedy = str(error).rpartition(". ")
    return Fault(key, message, f"{remedy}.")


@dataclass(frozen=True)
class Holiday:
    """One date, a day of every year, or the nth weekday of a month."""

    month: int
    """Counted from 1."""
    day: int
    """The day of the month, or with `weekday` its place among them: 0 the first, -1 the last."""
    weekday: int | None = None
    year: int | None = None

    def date_in(self, year: int) -> date | None:
        if self.year not in (None, year):
            return None
        days = [date(year, self.month, day + 1) for day in range(calendar.monthrange(year, self.month)[1])]
        if self.weekday is not None:
            return [day for day in days if day.weekday() == self.weekday][self.day]
        return days[self.day - 1] if self.day <= len(days) else None


def parse_holiday(written: str) -> Holiday:
    """Read 2025-04-18, 12-25, dec-25, 25 dec or last mon of may."""
    words = [word for word in re.split(r"[-\s]+", written.strip().lower()) if word not in ("of", "in", "")]
    try:
        if len(words) == 3 and words[0] in _ORDINALS:
            return Holiday(_index(words[2], MONTHS) + 1, _ORDINALS[words[0]], weekday=_index(words[1], DAYS))
        if len(words) == 3 and len(words[0]) == 4:
            day = date(*map(int, words))
            return Holiday(day.month, day.day, year=day.year)
        month, number = reversed(words) if words and words[-1].isalpha() else words
        day = date(2000, _index(month, MONTHS) + 1, int(number))
        return Holiday(day.month, day.day)
    except (ValueError, OverflowError):
        raise ValueError(f"'{written}' is not a date. Write 2025-04-18, dec-25 or last mon of may") from None


def _items(written: Sequence[str]) -> Iterator[str]:
    if not written:
        raise ValueError("the list is empty. Leave the key out to cover them all")
    return (part.strip().lower() for item in written for part in item.split(","))


def _index(word: str, names: Sequence[str]) -> int:
    """Find a month or a day by three letters or more. Only a month may be a number, as weeks start differently."""
    if names is MONTHS and word.isdecimal() and 1 <= int(word) <= 12:
        return int(word) - 1
    return [len(word) >= 3 and name.startswith(word) for name in names].index(True)


def _span(item: str, names: Sequence[str], example: str) -> list[int]:
    try:
        ends = [_index(word, names) for word in _DASH.split(item, maxsplit=1)]
    except ValueError:
        kind = "month" if names is MONTHS else "day"
        raise ValueError(f"'{item}' is not a {kind} or a range of {kind}s. Write it as {example}") from None
    return [(ends[0] + step) % len(names) for step in range((ends[-1] - ends[0]) % len(names) + 1)]
