"""NEM12, the interval meter data of Australia's electricity market.

The nemreader package is not used: it skips a short record with only a log line, and gives no line numbers.
"""

import csv
import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from dgplan.arrays import Floats
from dgplan.files.cells import Sheet
from dgplan.inputs.series.clocks import as_seconds, fixed_clock
from dgplan.inputs.series.context import Context
from dgplan.inputs.series.dates import DAY, HOUR
from dgplan.inputs.series.formats.channels import Channel, Direction, number

MARKET_TIME = 10 * HOUR
_OPENING = re.compile(r'\s*"?100"?, *"?NEM12|(?:.*\n){0,3}"?200"?,"?\w{10,11}"?,.*\n\s*"?300"?,"?\d{8}"?,', re.I)
_UNIT = re.compile(r"([km]?)(wh|w|varh|var|vah|va)")
_UNITS = {"wh": "kWh", "w": "kW", "varh": "kvarh", "var": "kvar", "vah": "kVAh", "va": "kVA"}
_SIZES = {"": 1e-3, "k": 1.0, "m": 1e3}
_DIRECTIONS: dict[str, Direction] = {**dict.fromkeys("DEF", "import"), **dict.fromkeys("ABC", "export")}
"""By a suffix's first letter, as the site sees them. The market's own words are the other way round."""
_OTHER_MARKETS = ("80", "250")
"""How NMIs begin in Western Australia and the Northern Territory, which have their own markets."""
_QUALITY = re.compile(r"[AEFNSV](\d\d)?", re.I)
_AGAIN = "Ask for the file again, and do not edit it."


@dataclass(frozen=True)
class _Stream:
    """A 200 record, which describes the days below it."""

    nmi: str
    suffix: str
    serial: str
    unit: str
    size: float
    seconds: int


@dataclass(frozen=True)
class _Day:
    """A 300 record."""

    stream: _Stream
    midnight: int
    values: Floats
    flags: list[str]
    updated: str
    line: int


def is_nem12(head: str) -> bool:
    """Whether a text opens as NEM12 does. Some retailers leave out the 100 record."""
    return bool(_OPENING.match(head))


def refuse_resaved(sheet: Sheet, context: Context) -> None:
    """Name NEM12 that a spreadsheet has saved as a workbook, or with another mark between its cells."""
    if is_nem12("\n".join(",".join(row) for row in sheet.rows[:5])):
        raise context.error("this is NEM12, saved again from a spreadsheet", "Name the file as it was downloaded.")


def read_channels(texts: Iterable[str], context: Context) -> list[Channel]:
    """One channel for each NMI and suffix, over all the texts."""
    by_channel: dict[tuple[str, str, str], list[_Day]] = {}
    for day in (day for text in texts for day in _days(text, context)):
        by_channel.setdefault((day.stream.nmi, day.stream.suffix, day.stream.unit), []).append(day)
    context.assume("It is a NEM12 file, whose times are market time: UTC+10 all year.")
    channels = []
    for (nmi, suffix, unit), days in by_channel.items():
        direction = _DIRECTIONS.get(suffix[0], "other") if unit in ("kWh", "kW") else "other"
        readings = _readings(_latest(days, context))
        channels.append(Channel(nmi, suffix, direction, unit, readings, fixed_clock(MARKET_TIME)))
    if not context.spec.zone and any(channel.meter.startswith(_OTHER_MARKETS) for channel in channels):
        context.warn("The NMI looks like one in WA or the NT. If its times are local, set the series' `zone`.")
    return channels


def _days(text: str, context: Context) -> list[_Day]:
    days: list[_Day] = []
    stream, kind = None, ""
    for line, written in enumerate(text.split("\n"), 1):
        row = [cell.strip() for cell in next(csv.reader([written]), [])]
        if not any(row):
            continue
        kind = row[0]
        if kind == "200":
            stream = _stream(row, line, context)
        elif kind == "300" and stream:
            days.append(_day(row, stream, line, context))
        elif kind == "400" and days and days[-1].stream is stream:
            _flag_intervals(row, days[-1], line, context)
        elif kind in ("300", "400"):
            raise context.error(f"this {kind} record has no {int(kind) - 100} record above it", _AGAIN, line)
        elif kind not in ("100", "500", "900") and (stream or kind.isdigit()):
            raise context.error(f"'{kind[:20]}' is not a record of NEM12", _AGAIN, line)
    if kind != "900":
        context.warn("The file lacks the 900 record that ends NEM12, so it may have been cut short.")
    return days


def _stream(row: list[str], line: int, context: Context) -> _Stream:
    if len(row) < 9 or not (row[4] and row[7] and row[8].isdecimal() and int(row[8]) and 1440 % int(row[8]) == 0):
        raise context.error("this 200 record lacks a suffix, a unit or an interval that divides a day", _AGAIN, line)
    found = _UNIT.fullmatch(row[7].lower())
    unit, size = (_UNITS[found[2]], _SIZES[found[1]]) if found else (row[7], 1.0)
    return _Stream(row[1], row[4].upper(), row[6], unit, size, int(row[8]) * 60)


def _day(row: list[str], stream: _Stream, line: int, context: Context) -> _Day:
    count = DAY // stream.seconds
    end = next((at for at in range(2, len(row)) if row[at][:1].isalpha() and _QUALITY.fullmatch(row[at])), None)
    held = end - 2 if end else max(at for at, cell in enumerate(row) if cell) - 1
    if held != count:
        message = f"the day has {max(held, 0)} values, and intervals of {stream.seconds // 60} min need {count}"
        raise context.error(message, _AGAIN, line)
    try:
        midnight = as_seconds(datetime.strptime(row[1].zfill(8), "%Y%m%d")) - MARKET_TIME
    except ValueError:
        raise context.error(f"'{row[1][:20]}' is not a date such as 20240131", _AGAIN, line) from None
    values = np.array([number(cell, line, context) for cell in row[2 : 2 + count]]) * stream.size
    quality, _, _, updated = [*row[2 + count :], "", "", "", ""][:4]
    return _Day(stream, midnight, values, [quality[:1].upper()] * count, updated if updated.isdecimal() else "", line)


def _flag_intervals(row: list[str], day: _Day, line: int, context: Context) -> None:
    """Apply a 400 record, which gives the quality of some of the day's intervals."""
    first, last, quality = [*row[1:], "", "", ""][:3]
    if not (first.isdecimal() and last.isdecimal() and 1 <= int(first) <= int(last) <= len(day.flags)):
        raise context.error(f"this 400 record does not name intervals from 1 to {len(day.flags)}", _AGAIN, line)
    day.flags[int(first) - 1 : int(last)] = [quality[:1].upper()] * (int(last) - int(first) + 1)


def _latest(days: list[_Day], context: Context) -> list[_Day]:
    """Drop each day that a later update replaces. Repeats that the file does not rank stay, as duplicates."""
    if context.spec.duplicates:
        return days
    newest: dict[tuple[int, str], str] = {}
    for day in days:
        key = day.midnight, day.stream.serial
        newest[key] = max(newest.get(key, ""), day.updated)
    kept = [day for day in days if day.updated in ("", newest[day.midnight, day.stream.serial])]
    if len(kept) < len(days):
        context.warn(f"Days of {days[0].stream.suffix} that a later update replaces: {len(days) - len(kept):,}.")
    return kept


def _readings(days: list[_Day]) -> pd.DataFrame:
    """The days' intervals. One flagged N is written as zero, but has no reading."""
    counts = [len(day.values) for day in days]
    flags = np.array([flag for day in days for flag in day.flags])
    return pd.DataFrame(
        {
            "start": np.concatenate([day.midnight + np.arange(0, DAY, day.stream.seconds) for day in days]),
            "seconds": np.repeat([day.stream.seconds for day in days], counts),
            "value": np.where(flags == "N", np.nan, np.concatenate([day.values for day in days])),
            "line": np.repeat([day.line for day in days], counts),
            "estimated": np.isin(flags, ["E", "F", "S"]),
        }
    )
