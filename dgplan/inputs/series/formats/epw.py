"""EPW and TMY3 weather files, and the clock of the EPW files that PVGIS writes."""

import re
from dataclasses import replace

from dgplan.files.cells import Sheet
from dgplan.inputs.series.context import Context
from dgplan.inputs.series.dates import HOUR
from dgplan.inputs.series.formats.channels import written_offset
from dgplan.inputs.series.formats.weather_file import WeatherFile, WeatherStation, station_at
from dgplan.inputs.series.instants import Conventions
from dgplan.inputs.series.table import NUMBER, DataTable

_HEADERS = {
    "ghi": "GHI (W/m^2)",
    "dni": "DNI (W/m^2)",
    "dhi": "DHI (W/m^2)",
    "air": "Dry-bulb (C)",
    "wind": "Wspd (m/s)",
}
_EPW_FIELDS = (13, 14, 15, 6, 21)
_CONVENTIONS = Conventions("standard", "end", typical=True)
_MAX_HOURS_FROM_SOLAR_TIME = 2


def epw_table(sheet: Sheet, context: Context) -> DataTable | None:
    """The fields of an EPW file that are used, under the headers that TMY3 gives them. None for another file."""
    if [cell.upper() for cell in sheet.rows[0][:1]] != ["LOCATION"]:
        return None
    top = next((at for at, row in enumerate(sheet.rows[:20], 1) if row and row[0].upper() == "DATA PERIODS"), None)
    if top is None:
        return None
    if _location(sheet.rows[0]) is None:
        raise context.error("LOCATION lacks a latitude, longitude, time zone or elevation", "Download it again.", 1)
    times = ["Year", "Month", "Day", "Hour"]
    # The minute is 0 or 60 in hourly files, and only means something in finer ones.
    if sheet.rows[top - 1][2:3] != ["1"]:
        times.append("Minute")
    fields = [*range(len(times)), *_EPW_FIELDS]
    body = {line: row for line, row in zip(sheet.lines[top:], sheet.rows[top:], strict=True) if any(row)}
    rows = [[row[at] if at < len(row) else "" for at in fields] for row in body.values()]
    headers = [*times, *_HEADERS.values()]
    # The heading is no title: its comments would be taken for statements of a zone or a unit.
    return DataTable(sheet, headers, NUMBER * len(fields), rows, list(body), [], {}, [], {})


def _location(row: list[str]) -> WeatherStation | None:
    return station_at(row[1], *row[6:10]) if len(row) >= 10 and row[0].upper() == "LOCATION" else None


def recognise(table: DataTable) -> WeatherFile | None:
    heading = [row for row in table.sheet.rows[:20] if any(row)]
    first, text = next(iter(heading), []), " ".join(cell for row in heading for cell in row)
    if station := _location(first):
        file = WeatherFile("EPW", station, _CONVENTIONS, _HEADERS)
        offset = re.search(r"Irradiance Time Offset \(h\)\s*:\s*([-+]?\d*\.?\d+)", text, re.IGNORECASE)
        if offset or (first[4], first[5]) == ("ECMWF/ERA", "unknown"):
            return _from_pvgis(file, float(offset[1]) if offset else None)
        return file
    is_tmy3 = len(first) >= 7 and _HEADERS["dni"] in table.headers
    if is_tmy3 and (station := station_at(first[1], first[4], first[5], first[3], first[6])):
        return WeatherFile("TMY3", station, _CONVENTIONS, _HEADERS)
    return None


def _from_pvgis(file: WeatherFile, offset: float | None) -> WeatherFile:
    """PVGIS writes UTC, whatever zone LOCATION gives. The offset, where stated, is from the hour's end."""
    station = file.station
    is_local = abs(station.offset / HOUR - station.longitude / 15) <= _MAX_HOURS_FROM_SOLAR_TIME
    local_zone = f"UTC{written_offset(station.offset)}" if is_local else None
    return replace(
        file,
        kind="PVGIS EPW",
        conventions=Conventions("UTC", "end", typical=True, local_zone=local_zone),
        moment=None if offset is None else round((1 + offset) * HOUR),
        is_moment_unknown=offset is None,
    )
