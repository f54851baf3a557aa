"""The weather in PVGIS's CSV files: a typical year, or a time series on a plane.

pvlib's readers are not used: they fail on a typical year with a row missing, and keep no line numbers. The tests
compare the two.
"""

import math
import re

from dgplan.inputs.series.dates import HOUR
from dgplan.inputs.series.formats.weather_file import WeatherFile, figure, station_at
from dgplan.inputs.series.instants import Conventions
from dgplan.inputs.series.table import DataTable

_HEADERS = {
    "ghi": "G(h)",
    "dni": "Gb(n)",
    "dhi": "Gd(h)",
    "plane": "G(i)",
    "beam": "Gb(i)",
    "sky": "Gd(i)",
    "ground": "Gr(i)",
    "air": "T2m",
    "wind": "WS10m",
}


def _stated(title: str, label: str) -> str:
    found = re.search(rf"^{label}[^:\n]*:\s*([-+]?\d+(?:[.,]\d+)?)", title, re.MULTILINE)
    return found[1] if found else ""


def recognise(table: DataTable) -> WeatherFile | None:
    headers = {quantity: header for quantity, header in _HEADERS.items() if header in table.headers}
    if not headers or not table.headers[0].startswith("time"):
        return None
    title = table.title_text
    place = _stated(title, "Latitude"), _stated(title, "Longitude")
    if not (station := station_at("", *place, "0", _stated(title, "Elevation") or "0")):
        return None
    stamp = re.search(r":(\d\d)?(\d\d)$", table.rows[0][0])
    minute = 60 * int(stamp[2]) if stamp else 0
    if "ghi" in headers:
        offset = _stated(title, "Irradiance Time Offset")
        conventions = Conventions("UTC", "start", typical=True, within_step=True)
        moment = round(figure(offset) * HOUR) if offset else minute
        return WeatherFile("PVGIS", station, conventions, headers, moment, not (offset or minute))
    # PVGIS counts azimuths from the south, towards the west.
    plane = figure(_stated(title, "Slope")), (figure(_stated(title, "Azimuth")) + 180) % 360
    if re.search(r"track|axis", title, re.IGNORECASE):
        plane = math.nan, math.nan
    return WeatherFile("PVGIS", station, Conventions("UTC", "start", within_step=True), headers, minute, plane=plane)
