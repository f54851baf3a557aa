"""The weather CSV of the NSRDB, and SAM's, of which it is one form.

pvlib's reader is not used: it fails on a zone such as UTC+5.5, and keeps no line numbers. The tests compare the two.
"""

import calendar
import re
from dataclasses import replace

from dgplan.files.cells import Sheet
from dgplan.inputs.series.context import Context
from dgplan.inputs.series.dates import HOUR
from dgplan.inputs.series.formats.channels import written_offset
from dgplan.inputs.series.formats.weather_file import WeatherFile, WeatherStation, figure, station_at
from dgplan.inputs.series.instants import Conventions
from dgplan.inputs.series.table import NUMBER, DataTable

_NAMES = {
    "ghi": ("ghi", "gh", "global"),
    "dni": ("dni", "dn", "beam"),
    "dhi": ("dhi", "df", "diffuse"),
    "air": ("temperature", "tdry", "airtemperature", "drybulb"),
    "wind": ("windspeed", "wspd"),
}
_UNITS = {"ghi": "w/m2", "dni": "w/m2", "dhi": "w/m2", "temperature": "c", "windspeed": "m/s"}
_TIMES = ["year", "month", "day", "hour"]


def _bare(cell: str) -> str:
    return re.sub(r"[\s_^°]", "", cell.casefold()).replace("²", "2")


def _metadata(rows: list[list[str]]) -> dict[str, str]:
    """The first row's names with the second's values, if the first names a place."""
    if len(rows) < 2 or not {"latitude", "lat"} & {*map(_bare, rows[0])}:
        return {}
    return dict(zip(map(_bare, rows[0]), rows[1], strict=False))


def _station(about: dict[str, str]) -> WeatherStation | None:
    def cell(*names: str) -> str:
        return next((about[name] for name in names if about.get(name)), "")

    place = cell("latitude", "lat"), cell("longitude", "lon", "long", "lng")
    return station_at(cell("city").strip("-"), *place, cell("timezone", "tz"), cell("elevation", "elev") or "0")


def nsrdb_table(sheet: Sheet, context: Context) -> DataTable | None:
    """The rows below the three of the heading. None for another file."""
    about = _metadata(sheet.rows[:2])
    names = [_bare(cell) for cell in sheet.rows[2]] if about and len(sheet.rows) > 2 else []
    if names[:4] != _TIMES or not any(name in known for name in names for known in _NAMES.values()):
        return None
    if _station(about) is None:
        raise context.error("the heading lacks a latitude, longitude or time zone", "Download it again.", 2)
    for name, unit in _UNITS.items():
        if _bare(stated := about.get(f"{name}units") or unit) != unit:
            raise context.error(f"the heading gives {name} in '{stated}'", f"Convert it to {unit}.", 2)
    width = max(at for at, name in enumerate(names, 1) if name)
    body = [(line, row) for line, row in zip(sheet.lines[3:], sheet.rows[3:], strict=True) if any(row)]
    misshapen = {line: len(row) for line, row in body if len(row) < width or any(row[width:])}
    body = _with_leap_day([(line, row + [""] * (width - len(row))) for line, row in body], context)
    rows, lines = [row for _, row in body], [line for line, _ in body]
    # The heading is no title: its names would be taken for statements of a zone or a unit.
    return DataTable(sheet, sheet.rows[2][:width], NUMBER * width, rows, lines, [], {}, [], misshapen)


def _with_leap_day(body: list[tuple[int, list[str]]], context: Context) -> list[tuple[int, list[str]]]:
    """Repeat 28 February in a leap year: the NSRDB leaves out the 29th unless it is asked for."""
    years = {row[0] for _, row in body}
    if len(years) != 1 or not (year := years.pop()).isdecimal() or not calendar.isleap(int(year)):
        return body
    dates = [(row[1].lstrip("0"), row[2].lstrip("0")) for _, row in body]
    before = [at for at, date in enumerate(dates) if date == ("2", "28")]
    if not before or ("2", "29") in dates or ("3", "1") not in dates:
        return body
    context.assume("The file leaves out 29 February, which repeats the 28th.")
    copies = [(line, [*row[:2], "29", *row[3:]]) for line, row in body[before[0] : before[-1] + 1]]
    return [*body[: before[-1] + 1], *copies, *body[before[-1] + 1 :]]


def recognise(table: DataTable) -> WeatherFile | None:
    about, names = _metadata(table.sheet.rows[:2]), [_bare(header) for header in table.headers]
    headers = {
        quantity: header
        for quantity, known in _NAMES.items()
        for header, name in zip(table.headers, names, strict=True)
        if name in known
    }
    if not (about and headers and names[:4] == _TIMES and (station := _station(about))):
        return None
    local = figure(about.get("localtimezone", ""))
    conventions = Conventions("standard", "start", within_step=True)
    if station.offset == 0 or abs(local * HOUR - station.offset) > 0:
        local_zone = f"UTC{written_offset(round(local * HOUR))}" if abs(local) <= 14 else None
        conventions = replace(conventions, zone=f"UTC{written_offset(station.offset)}", local_zone=local_zone)
    kind = "NSRDB" if about.get("source", "").upper().startswith("NSRDB") else "SAM"
    return WeatherFile(kind, station, conventions, headers, _moment(table, names))


def _moment(table: DataTable, names: list[str]) -> int | None:
    """As in SAM, a row holds at its minute, and with no minutes it is the mean of its hour."""
    if "minute" not in names:
        return None
    minutes = [figure(cell) for cell in set(table.column(names.index("minute")))]
    return round(60 * min((minute for minute in minutes if minute >= 0), default=0))
