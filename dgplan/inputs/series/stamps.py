"""Finds the columns that tell the time, and reads them as they are written."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeVar

import numpy as np

from dgplan.arrays import Ints
from dgplan.errors import InputError
from dgplan.files.numbers import proven_mark, to_number
from dgplan.inputs.series import dates
from dgplan.inputs.series.columns import find_column, plain
from dgplan.inputs.series.context import Context
from dgplan.inputs.series.dates import DAY, HOUR
from dgplan.inputs.series.stated_clocks import ZONE_WORD, find_statement, unknown_zone, zone_in
from dgplan.inputs.series.table import CLOCK, NUMBER, STAMP, TEXT, DataTable

Parsed = TypeVar("Parsed")
Side = Literal["start", "end"]

_PARTS = {
    "year": r"year|yr|yyyy|jahr|ann[ée]e|a[ñn]n?o|jaar",
    "month": r"month|mo|mon|monat|mois|m[eê]se?|maand",
    "day": r"day|dy|dd|tag|jour|d[ií]a|giorno|dag",
    "hour": r"hour|hr|hh|he|h|stunde|heure|h?ora|uur|time|zeit|uhrzeit|hhmm",
    "minute": r"minutes?|min|minuto",
    "period": r"period|interval|settlement ?period|periodo|quarter",
    "date": r"date|datum|data|fecha|date ?time|time ?stamp|zeitstempel|zeitpunkt|epoch|unix ?time",
}
_SIDES: dict[Side, str] = {
    "start": r"start(?:ing|s)?|begin(?:ning|n)?|from|von|ab|hb|d[ée]but|in[ií]cio|van",
    "end": r"end(?:ing|s|e)?|to|until|bis|he|fi[nm]|tot",
}
_QUALIFIER = re.compile(
    rf"[(\[].*|\b(?:{'|'.join(_SIDES.values())}|of day|local|utc|gmt|lst|[cemp][sdp]?t|[ce]es?t|mes?z)\b"
)
_ISO = re.compile(r"(?:(?:19|20)\d\d-\d\d-\d\d[ T]\d\d:\d\d(?::\d\d)?\n)+")
_SPREADSHEET_EPOCH = 25569


@dataclass(frozen=True)
class Stamps:
    """The time of each row, on the clock that the file is written in."""

    days: Ints
    seconds: Ints
    """From the day's midnight, so that 24:00 is still told from 00:00."""
    columns: tuple[int, ...]
    offsets: Ints | None = None
    """Ahead of UTC, where the file says."""
    side: Side | None = None
    """Which end of its step a stamp marks, where the file says."""
    yearless: bool = False
    zone: str | None = None
    """The clock that the file names, where that is no plain offset."""
    is_counted: bool = False
    """Whether the steps of a day are numbered, which may run on through a clock change."""


def _words(header: str) -> str:
    return plain(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", header))


def _part(header: str) -> str | None:
    words = _words(header)
    bare = " ".join(_QUALIFIER.sub(" ", words).split()) or words
    return next((part for part, names in _PARTS.items() if re.fullmatch(names, bare)), None)


def _side(header: str) -> Side | None:
    sides = [side for side, names in _SIDES.items() if re.search(rf"\b(?:{names})\b", _words(header))]
    return sides[0] if len(sides) == 1 else None


def counters(table: DataTable) -> list[int]:
    """Columns of numbers that count the rows or the hours, and so hold no values."""
    counting = r"|index|step|row|no\.?|nr\.?|#|t|time ?step|hour of (the )?year|hours"
    return [
        place
        for place, header in enumerate(table.headers)
        if table.kinds[place] == NUMBER
        and len(table.headers) > 1
        and (_part(header) or (place == 0 and any(table.headers) and re.fullmatch(counting, _words(header))))
    ]


def _each(table: DataTable, place: int, parse: Callable[[str], Parsed | None], context: Context) -> list[Parsed]:
    """Parses each distinct cell of a column once, and names the rows that fail."""
    cells = table.column(place)
    parsed = {cell: value for cell in set(cells) if (value := parse(cell)) is not None}
    if bad := [row for row, cell in enumerate(cells) if cell not in parsed]:
        remedy = "Correct it, or name the right columns in `time_columns`."
        faults = (
            context.fault(f"'{cells[row][:40]}' in {table.label(place)} is no date or time", remedy, table.lines[row])
            for row in bad
        )
        raise InputError(context.first_faults(faults, len(bad), "such cells"))
    return [parsed[cell] for cell in cells]


def _integer(cell: str) -> int | None:
    return int(found[1]) if (found := re.fullmatch(r"(\d{1,14})(?:[.,]0*)?", cell)) else None


def read_stamps(table: DataTable, context: Context, is_zone_known: bool = False) -> Stamps | None:
    """Find the columns that tell the time and read each row's, or give None where the file has no timestamps."""
    named = context.spec.time_columns
    if named == ("none",):
        return None
    places = range(len(table.headers)) if named is None else [find_column(table, name, context) for name in named]
    parts = {_part(table.headers[place]): place for place in reversed(places) if table.kinds[place] in NUMBER + TEXT}
    clock = _best(table, [place for place in places if table.kinds[place] == CLOCK])
    if stamps := _read_dates(table, places, parts, clock is not None, context):
        if not stamps.seconds.any():
            stamps = _with_time_of_day(table, stamps, clock, parts, context)
        # The title of a known format may name other clocks than that of its rows.
        stating = replace(table, title=[], left_out={}) if is_zone_known else table
        return _with_stated_zone(stating, _with_stated_side(table, stamps), context)
    if clock is not None:
        return _times_alone(table, clock, context)
    _refuse_unread_times(table, places, context)
    return None


def _read_dates(
    table: DataTable, places: Sequence[int], parts: dict[str | None, int], has_clock: bool, context: Context
) -> Stamps | None:
    """Read the dates from a column of timestamps, or else from columns of months and days, or else from a code."""
    stamp = _best(table, [place for place in places if table.kinds[place] == STAMP])
    if stamp is not None:
        return _written(table, stamp, has_clock or "hour" in parts or "period" in parts, context)
    if "month" in parts and "day" in parts:
        return _from_parts(table, parts, context)
    if len(table.headers) > 1:
        named = places if context.spec.time_columns else ()
        return _coded(table, [*named, parts.get("date"), parts.get("hour")], context)
    return None


def _with_stated_side(table: DataTable, stamps: Stamps) -> Stamps:
    """Take which end of a step the stamps mark from the last header that says, unless the cells have shown it."""
    sides = (_side(table.headers[place]) for place in reversed(stamps.columns))
    return replace(stamps, side=stamps.side or next(filter(None, sides), None))


def _with_stated_zone(table: DataTable, stamps: Stamps, context: Context) -> Stamps:
    """Take the clock from a column of zones, the headers or the title, unless the timestamps carry their own."""
    if stamps.offsets is not None or stamps.zone or context.spec.zone:
        return stamps
    # Beside a column of times in UTC, a column of zones is that of the local ones.
    if not zone_in(" ".join(table.headers[place] for place in stamps.columns)):
        for place, header in enumerate(table.headers):
            if re.fullmatch(ZONE_WORD, _words(header)) and table.rows[0][place]:
                return _with_zones_of_rows(stamps, table.column(place), context)
    zone = find_statement(table, stamps.columns, context)
    if (offset := _plain_offset(zone)) is not None:
        return replace(stamps, offsets=np.full(len(stamps.days), offset))
    return replace(stamps, zone=zone)


def _with_zones_of_rows(stamps: Stamps, cells: list[str], context: Context) -> Stamps:
    """Read a zone for each row. Offsets are used as they are, and anything else names one clock."""
    offset_of = {cell: dates.offset_seconds(cell) for cell in dict.fromkeys(cells)}
    if None not in offset_of.values() and not _is_lone_abbreviation(offset_of):
        return replace(stamps, offsets=np.array([offset_of[cell] for cell in cells]))
    written = " ".join(filter(None, offset_of))
    if not (zone := zone_in(written)):
        context.warn(unknown_zone(written))
    return replace(stamps, zone=zone)


def _is_lone_abbreviation(zones: Collection[str | None]) -> bool:
    """Whether every row has the same name, such as CET, which some files keep through the summer."""
    names = {(zone or "").strip("() ").upper() for zone in zones}
    return len(names) == 1 and all(name.isalpha() and name not in ("Z", "UTC", "GMT") for name in names)


def _best(table: DataTable, places: list[int]) -> int | None:
    """Choose among columns of times: one that varies, then one that marks the start, then the first."""
    sample = table.rows[:400]
    variety = {place: len({row[place] for row in sample}) for place in places}
    varied = [place for place in places if variety[place] * 2 >= max(variety.values())]
    return min(varied, key=lambda place: _side(table.headers[place]) == "end", default=None)


def _refuse_unread_times(table: DataTable, places: Sequence[int], context: Context) -> None:
    for place in places:
        cell = table.rows[0][place]
        suspect = _part(table.headers[place]) in ("date", "hour") or re.search(r"\d:\d\d", cell)
        if context.spec.time_columns or (table.kinds[place] == TEXT and suspect):
            raise context.error(
                f"'{cell[:40]}' in {table.label(place)} is no date or time that is understood",
                "Write it like 2024-01-31 13:00. If the rows run oldest first, with none missing or repeated, "
                f"you can instead set {context.key}.time_columns to none, and give their `start` and `step`.",
                table.lines[0],
            )


def _written(table: DataTable, place: int, timed_apart: bool, context: Context) -> Stamps:
    cells = table.column(place)
    if _ISO.fullmatch("\n".join(cells) + "\n"):
        try:
            return _from_seconds(np.array(cells, dtype="datetime64[s]").astype(np.int64), place)
        except ValueError:
            pass  # The slow way below takes 24:00, and names a day that does not exist.
    found = _each(table, place, dates.match_stamp, context)
    timed = timed_apart or any(match["time"] for match in found)
    day_of = dates.read_days([match["date"] for match in found], table.headers[place], timed, context)
    time_of = {text: dates.seconds_of_day(text or "0") for text in {match["time"] for match in found}}
    offset_of, zone = _zones_in_cells(found, table.headers[place])
    zoned = any(offset is not None for offset in offset_of.values())
    parsed = {
        match.string: (day_of[match["date"]], time_of[match["time"]], offset_of[match["zone"]]) for match in found
    }
    wanted = 3 if zoned else 2
    rows = np.array(
        _each(table, place, lambda cell: None if None in parsed[cell][:wanted] else parsed[cell][:wanted], context)
    )
    side: Side | None = "start" if found[0]["until"] else None
    offsets = rows[:, 2] if zoned else None
    return Stamps(rows[:, 0], rows[:, 1], (place,), offsets, side, not dates.has_year(found[0]["date"]), zone)


def _zones_in_cells(found: list[re.Match[str]], header: str) -> tuple[dict[str | None, int | None], str | None]:
    """Give the offset of each zone that the timestamps carry, or else the one clock that they name."""
    offset_of = {text: dates.offset_seconds(text or "") for text in {match["zone"] for match in found}}
    names = sorted(zone for zone in offset_of if zone and re.fullmatch(r"\W*[A-Z]\D{2,}", zone) and zone != "Uhr")
    zone = None
    if names and (None in offset_of.values() or _is_lone_abbreviation(offset_of)):
        # Some files name the zone only in the hour that repeats.
        in_header = zone_in(header) if None in offset_of else None
        zone = in_header or zone_in(" ".join(names)) or names[0].strip("()")
    elif list(offset_of) == [None] and found[0]["until"]:
        zone = zone_in(f"{found[0]['until']} {found[len(found) // 2]['until']}")
    if zone is None:
        return offset_of, None
    offset = _plain_offset(zone)
    return dict.fromkeys(offset_of, offset), zone if offset is None else None


def _plain_offset(zone: str | None) -> int | None:
    return dates.offset_seconds(zone) if zone and zone.startswith(("UTC", "GMT")) else None


def _from_seconds(seconds: Ints, place: int) -> Stamps:
    return Stamps(seconds // DAY, seconds % DAY, (place,))


def _from_parts(table: DataTable, parts: dict[str | None, int], context: Context) -> Stamps:
    months = _each(table, parts["month"], lambda cell: _integer(cell) or dates.month_number(cell), context)
    days = _each(table, parts["day"], _integer, context)
    default = dates.LEAP_YEAR if (2, 29) in zip(months, days, strict=True) else dates.PLAIN_YEAR
    years = _each(table, parts["year"], _integer, context) if "year" in parts else [default] * len(days)
    written = list(zip(years, months, days, strict=True))
    number_of = {each: dates.day_number(*each) for each in set(written)}
    for line, each in zip(table.lines, written, strict=True):
        if number_of[each] is None:
            message = f"there is no day {each[2]} in month {each[1]} of {each[0]}"
            raise context.error(message, "Correct it, or name the right columns in `time_columns`.", line)
    numbers = np.array([number_of[each] for each in written])
    columns = tuple(parts[part] for part in ("year", "month", "day") if part in parts)
    return Stamps(numbers, np.zeros_like(numbers), columns, yearless="year" not in parts)


def _coded(table: DataTable, places: list[int | None], context: Context) -> Stamps | None:
    """Read times written as one number: 202401310015, a Unix time, or a spreadsheet's count of days."""
    for place in (place for place in places if place is not None and table.kinds[place] == NUMBER):
        mark = proven_mark(table.column(place)) or "."
        first = to_number(table.rows[0][place], mark)
        if re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d(\d{4}|\d{6}|\d\d)?", table.rows[0][place]):
            spaced = [[f"{row[place][:8]}T{row[place][8:] or '00'}"] for row in table.rows]
            alone = replace(table, rows=spaced, headers=[table.headers[place]])
            return replace(_written(alone, 0, True, context), columns=(place,))
        for low, high, size, epoch in ((3e4, 7e4, DAY, _SPREADSHEET_EPOCH), (6e8, 4e9, 1, 0), (6e11, 4e12, 1e-3, 0)):
            numbers = [to_number(cell, mark) for cell in table.column(place)] if low < first < high else []
            if numbers and all(low < number < high for number in numbers):
                stamps = _from_seconds(np.rint((np.array(numbers) - epoch) * size).astype(np.int64), place)
                context.assume(f"Times are {'counted in days, as in a spreadsheet' if epoch else 'Unix times'}.")
                return stamps if epoch else replace(stamps, offsets=np.zeros_like(stamps.days))
    return None


def _clock_seconds(table: DataTable, place: int, context: Context) -> tuple[Ints, Side | None]:
    def parse(cell: str) -> int | None:
        # A workbook shows 24:00 as the first day of its calendar.
        if re.fullmatch(r"(1900-01-01|1899-12-31)( 00:00:00)?", cell):
            return DAY
        return dates.seconds_of_day(found["time"]) if (found := dates.match_clock(cell)) else None

    first = dates.match_clock(table.rows[0][place])
    return np.array(_each(table, place, parse, context)), "start" if first and first["until"] else None


def _times_alone(table: DataTable, place: int, context: Context) -> Stamps:
    seconds, side = _clock_seconds(table, place, context)
    moves = np.diff(seconds, prepend=seconds[0])
    midnights = -np.cumsum(moves > 0, dtype=np.int64) if (moves < 0).sum() * 2 > len(moves) else np.cumsum(moves < 0)
    days = midnights - midnights.min() + (dates.day_number(dates.PLAIN_YEAR, 1, 1) or 0)
    context.assume("The file has times of day but no dates: it is taken to start on 1 January.")
    return Stamps(days, seconds, (place,), side=side or _side(table.headers[place]), yearless=True)


def _with_time_of_day(
    table: DataTable, stamps: Stamps, clock: int | None, parts: dict[str | None, int], context: Context
) -> Stamps:
    if clock is not None:
        seconds, side = _clock_seconds(table, clock, context)
        return replace(stamps, seconds=seconds, side=side, columns=(*stamps.columns, clock))
    named = [find_column(table, name, context) for name in context.spec.time_columns or ()]
    place = next(
        (at for at in (parts.get("hour"), parts.get("period"), *named) if at not in (None, *stamps.columns)), None
    )
    if place is None:
        return stamps
    counts = np.array(_each(table, place, _integer, context))
    columns, side = (*stamps.columns, place), None
    if counts.max() > 100 and (counts % 100 < 60).all() and counts.max() <= 2400 and (counts % 5 == 0).all():
        seconds = counts // 100 * HOUR + counts % 100 * 60
    elif counts.max() > 25 or place == parts.get("period"):
        per_day = next((count for count in (24, 48, 96, 144, 288) if abs(counts.max() - count) <= count // 24), None)
        if per_day is None:
            message = f"{table.label(place)} counts to {counts.max()}, which is not the steps of a day"
            raise context.error(message, f"Name the columns that tell the time in {context.key}.time_columns.")
        seconds, side = counts * (DAY // per_day), "end" if counts.min() else "start"
    else:
        seconds = counts * HOUR
        if "minute" in parts:
            minutes = np.array(_each(table, parts["minute"], _integer, context))
            # Hours that run from 1 to 24 with their minutes name the hour that is under way.
            if (minutes[counts == 24] > 0).any():
                seconds = seconds - HOUR
            seconds, columns = seconds + minutes * 60, (*columns, parts["minute"])
    return replace(stamps, seconds=seconds, columns=columns, side=side, is_counted=True)
