"""Dates and times of day as people write them. Times are whole seconds, and dates are days from 1970."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date

from dgplan.inputs.series.context import Context

HOUR = 3600
DAY = 24 * HOUR
PLAIN_YEAR = 2017
"""The year of steps that have none of their own."""
LEAP_YEAR = 2020

_MONTH_NAMES = (
    "jan ene gen", "feb fev", "mar mrz maa mrt", "apr avr abr", "may mai mag mei", "jun juin giu",
    "jul juil lug", "aug aou ago", "sep set", "oct okt ott out", "nov", "dec dez dic",
)  # fmt: skip
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_WORD = r"[^\W\d_]{3,10}\.?"
_TIME = r"\d\d?[:h]\d\d(?::\d\d(?:[.,]\d+)?)?(?:\s*[ap]\.?m\.?)?|\d\d?\s*[ap]\.?m\.?"
_DATE = (
    r"\d{1,4}[-/.] ?\d\d?[-/.] ?\d{1,4}\.?|\d{4}年\d\d?月\d\d?日"
    rf"|\d\d?(?:st|nd|rd|th|\.)?[-/ ]?{_WORD}[-/ ,]*\d\d(?:\d\d)?(?![:\d])|\d{{4}}[-/ ]{_WORD}[-/ ]\d\d?"
    rf"|{_WORD}[- ]\d\d?(?:st|nd|rd|th)?[-, ]+\d{{4}}"
    rf"|(?:\d\d?/\d\d?|\d\d?\.\d\d?\.|\d\d-\d\d|{_WORD} \d\d?|\d\d?[- ]{_WORD})(?=,?\s+\d\d?:)"
    r"|(?:19|20)\d{6}(?=[T: _]\d\d)"
)
_ZONE = (
    r"Z|(?:UTC|GMT)?\s?[-+]\d\d(?::?\d\d)?|(?:UTC|GMT)[-+]\d|\(?(?-i:[A-Z]{3,4})\)?|Uhr|h"
    r"|(?-i:[A-Z][a-z]+(?:/[A-Z][A-Za-z_]+)+)"
)
_STAMP = re.compile(
    rf"(?:[^\W\d_]{{2,10}}\.?,? )??(?P<date>{_DATE})"
    rf"(?:(?:T|[,:_]?\s*|\s+(?:-|at)\s+)(?<!\d)(?P<time>{_TIME}|\d\d?\.\d\d(?:\.\d\d)?|\d{{4}}(?:\d\d)?|\d\d?)"
    rf"\s*(?P<zone>{_ZONE})?)?(?P<until>\s+(?:-|\u2013|to|bis)\s+\d.*:\d\d.*)?",
    re.IGNORECASE,
)
_CLOCK = re.compile(rf"(?P<time>{_TIME})(?:\s*(?:Uhr|h))?(?P<until>\s*(?:-|\u2013|to|bis)\s*(?:{_TIME}))?", re.I)
_ZONE_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "BST": 1, "WEST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2}
_ORDERS = {"day_first": (2, 1, 0), "month_first": (2, 0, 1), "year_first": (0, 1, 2)}
_EPOCH = date(1970, 1, 1).toordinal()


def match_stamp(cell: str) -> re.Match[str] | None:
    """A date with an optional time and zone, or a range of two. The groups are date, time, zone and until."""
    found = _STAMP.fullmatch(cell) if len(cell) < 80 else None
    word = re.search(r"[^\W\d_]{3,}", found["date"]) if found else None
    return None if word and not month_number(word[0]) else found


def match_clock(cell: str) -> re.Match[str] | None:
    """A time of day, or a range of two. The groups are time and until."""
    return _CLOCK.fullmatch(cell)


def month_number(word: str) -> int | None:
    plain = unicodedata.normalize("NFKD", word).encode("ascii", "ignore").decode().lower()
    return _MONTHS.get(plain[:4]) or _MONTHS.get(plain[:3])


def seconds_of_day(text: str) -> int | None:
    """Read a time such as 13:30, 1:30 PM, 1330 or 24:00. None where there is no such time."""
    parts = re.findall(r"\d+", text)
    if len(parts) == 1 and len(parts[0]) > 2:
        parts = re.findall(r"\d\d", parts[0].zfill(4))
    hour, minute, second = (int(part) for part in [*parts, "0", "0", "0"][:3])
    if half := re.search(r"([ap])\.?m", text, re.IGNORECASE):
        afternoon = half[1] in "pP"
        if hour > 12 and not afternoon:
            return None
        hour = hour if hour > 12 else hour % 12 + 12 * afternoon
    total = hour * HOUR + minute * 60 + second
    return total if minute < 60 and second < 60 and total <= DAY else None


def offset_seconds(text: str) -> int | None:
    """Read an offset such as Z, CET, +01:00 or UTC-8. None for anything else, as letters that several zones share."""
    if found := re.fullmatch(r"(?:UTC|GMT)?\s*([-+])\s*(\d\d?)(?::?([0-5]\d))?", text.strip(), re.IGNORECASE):
        seconds = int(found[2]) * HOUR + int(found[3] or 0) * 60
        return None if seconds > 14 * HOUR else -seconds if found[1] == "-" else seconds
    hours = _ZONE_HOURS.get(text.strip("() ").upper())
    return None if hours is None else hours * HOUR


def day_number(year: int, month: int, day: int) -> int | None:
    if year < 100:
        year += 2000 if year < 70 else 1900
    try:
        return date(year, month, day).toordinal() - _EPOCH if 1900 <= year <= 2200 else None
    except (ValueError, OverflowError):
        return None


def _day(text: str, order: str, default_year: int) -> int | None:
    """Read one date. The order of day and month matters only where the text itself does not show it."""
    parts = re.findall(r"\d+", text)
    if word := re.search(r"[^\W\d_]{3,}", text):
        day, year = parts[::-1] if len(parts[0]) == 4 else [*parts, str(default_year)][:2]
        return day_number(int(year), month_number(word[0]) or 0, int(day))
    if len(parts) == 1:
        parts = [text[:4], text[4:6], text[6:]]
    if len(parts) == 2:
        parts.append(str(default_year))
    places = _ORDERS["year_first" if len(parts[0]) == 4 else order]
    return day_number(*(int(parts[place]) for place in places))


def has_year(text: str) -> bool:
    return len(re.findall(r"\d+|[^\W\d_]{3,}", text)) != 2


def read_days(texts: Sequence[str], header: str, timed: bool, context: Context) -> dict[str, int | None]:
    """The day of each distinct date, in the one order of day and month that suits the whole column."""
    distinct = list(dict.fromkeys(texts))
    leap = any(not has_year(text) and {*map(int, re.findall(r"\d+", text))} == {2, 29} for text in distinct)
    orders = [context.spec.dates] if context.spec.dates else list(_ORDERS)
    if not context.spec.dates and not re.fullmatch(r"\d\d[-/]\d\d[-/]\d\d", distinct[0]):
        orders.remove("year_first")
    year = LEAP_YEAR if leap else PLAIN_YEAR
    readings: dict[str, list[int | None]] = {order: [_day(text, order, year) for text in distinct] for order in orders}
    fewest = min(days.count(None) for days in readings.values())
    possible = {order: days for order, days in readings.items() if days.count(None) == fewest}
    order = next(iter(possible))
    if not fewest and any(days != possible[order] for days in possible.values()):
        order = _likely_order(possible, distinct[0], header, timed, context)
    if any(days != readings[order] for days in readings.values()):
        context.assume(f"Dates are {order.replace('_', ' ')}.")
    return dict(zip(distinct, readings[order], strict=True))


def _likely_order(possible: dict[str, list[int | None]], first: str, header: str, timed: bool, context: Context) -> str:
    patterns = {"year_first": r"yy\W?mm", "day_first": r"(dd|tt|jj)\W?mm", "month_first": r"mm\W?dd"}
    for order, pattern in patterns.items():
        if order in possible and re.search(pattern, header, re.IGNORECASE):
            return order
    # Rows within a day that run on from day to day: the other order would leap a month each midnight.
    spans = {order: max(filter(None, days)) - min(filter(None, days)) for order, days in possible.items()}
    running = [order for order, days in possible.items() if timed and 0 < spans[order] < 2 * len(days)]
    if len(running) == 1:
        return running[0]
    if "." in first and "day_first" in possible:
        return "day_first"
    raise context.error(
        f"the dates in column '{header}', such as {first}, can be read in more than one order",
        f"Set {context.key}.dates to {' or '.join(possible)}.",
    )
