"""EPW and TMY3 weather files, and the PV and wind output that follows from them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dgplan.arrays import Floats, Ints
from dgplan.case.sections.series import PvArray, Turbine
from dgplan.files.cells import Sheet
from dgplan.files.numbers import to_number
from dgplan.inputs.series.columns import Column, find_column, read_column
from dgplan.inputs.series.context import Context
from dgplan.inputs.series.instants import Conventions
from dgplan.inputs.series.table import NUMBER, DataTable
from dgplan.inputs.series.wind import wind_output

CONVENTIONS = Conventions("standard", "end", typical=True)


@dataclass(frozen=True)
class _Quantity:
    header: str
    """As in TMY3."""
    epw_field: int
    possible: tuple[float, float]
    """Both formats mark a missing value by a number outside this range."""


_QUANTITIES = {
    "ghi": _Quantity("GHI (W/m^2)", 13, (0, 2000)),
    "dni": _Quantity("DNI (W/m^2)", 14, (0, 2000)),
    "dhi": _Quantity("DHI (W/m^2)", 15, (0, 2000)),
    "air": _Quantity("Dry-bulb (C)", 6, (-90, 70)),
    "wind": _Quantity("Wspd (m/s)", 21, (0, 90)),
}
FOR_PV = tuple(_QUANTITIES)


@dataclass(frozen=True)
class WeatherStation:
    """Where the weather was measured."""

    name: str
    latitude: float
    longitude: float
    offset: int
    """Seconds by which its standard time is ahead of UTC."""
    altitude: float


def epw_table(sheet: Sheet, context: Context) -> DataTable | None:
    """The fields of an EPW file that are used, under the headers that TMY3 gives them. None for another file."""
    if [cell.upper() for cell in sheet.rows[0][:1]] != ["LOCATION"]:
        return None
    top = next((at for at, row in enumerate(sheet.rows[:20], 1) if row and row[0].upper() == "DATA PERIODS"), None)
    if top is None:
        return None
    if station_of(DataTable(sheet, [], "", [], [], sheet.rows[:top], [], [], {})) is None:
        raise context.error("LOCATION lacks a latitude, longitude, time zone or elevation", "Download it again.", 1)
    times = ["Year", "Month", "Day", "Hour"]
    # The minute is 0 or 60 in hourly files, and only means something in finer ones.
    if sheet.rows[top - 1][2:3] != ["1"]:
        times.append("Minute")
    fields = [*range(len(times)), *(quantity.epw_field for quantity in _QUANTITIES.values())]
    body = {line: row for line, row in zip(sheet.lines[top:], sheet.rows[top:], strict=True) if any(row)}
    rows = [[row[at] if at < len(row) else "" for at in fields] for row in body.values()]
    headers = [*times, *(quantity.header for quantity in _QUANTITIES.values())]
    return DataTable(sheet, headers, NUMBER * len(fields), rows, list(body), sheet.rows[:top], [], [], {})


def station_of(table: DataTable) -> WeatherStation | None:
    """Read the station from a weather file's title, or give None for any other table."""
    first = next((row for row in table.title if any(row)), [])
    if len(first) >= 10 and first[0].upper() == "LOCATION":
        cells = first[6:10]
    elif len(first) >= 7 and _QUANTITIES["dni"].header in table.headers:
        cells = [first[4], first[5], first[3], first[6]]
    else:
        return None
    latitude, longitude, zone, altitude = (to_number(cell.replace(",", "."), ".") for cell in cells)
    if not (abs(latitude) <= 90 and abs(longitude) <= 180 and abs(zone) <= 14 and abs(altitude) < 9000):
        return None
    return WeatherStation(first[1], latitude, longitude, round(zone * 3600), altitude)


def read_quantity(table: DataTable, name: str, context: Context) -> Column:
    quantity = _QUANTITIES[name]
    column = read_column(table, find_column(table, quantity.header, context), context)
    low, high = quantity.possible
    return replace(column, values=np.where((column.values >= low) & (column.values <= high), column.values, np.nan))


def pv_output(weather: Mapping[str, Floats], instants: Ints, station: WeatherStation, array: PvArray) -> Floats:
    """AC output in kW for each kW of DC rating, at the middle of each step.

    The chain is the Perez sky, reflection at the glass, the Sandia cell temperature for an open rack, and the
    PVWatts module and inverter.
    """
    from pvlib import atmosphere, iam, inverter, irradiance, pvsystem, solarposition, temperature

    times = pd.DatetimeIndex(instants.astype("datetime64[s]"), tz="UTC").as_unit("ns")
    sun = solarposition.get_solarposition(times, station.latitude, station.longitude, station.altitude)
    angles = (array.tilt, array.azimuth, sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy())
    with np.errstate(invalid="ignore", divide="ignore"):
        plane = irradiance.get_total_irradiance(
            *angles,
            dni=weather["dni"],
            ghi=weather["ghi"],
            dhi=weather["dhi"],
            dni_extra=irradiance.get_extra_radiation(times).to_numpy(),
            airmass=atmosphere.get_relative_airmass(angles[2]),
            albedo=array.albedo,
            model="perez",
        )
        # The sky model gives NaN where there is no diffuse light at all.
        direct, diffuse = plane["poa_direct"], np.nan_to_num(plane["poa_sky_diffuse"]) + plane["poa_ground_diffuse"]
        absorbed = direct * iam.physical(irradiance.aoi(*angles)) + diffuse
    rack = temperature.TEMPERATURE_MODEL_PARAMETERS["sapm"]["open_rack_glass_polymer"]
    cells = temperature.sapm_cell(direct + diffuse, weather["air"], weather["wind"], **rack)
    dc = pvsystem.pvwatts_dc(absorbed, cells, 1.0, array.temperature_coefficient) * (1 - array.losses)
    efficiency = array.inverter_efficiency
    return np.asarray(inverter.pvwatts(dc, 1 / array.dc_ac_ratio / efficiency, efficiency), dtype=np.float64)


def turbine_output(speeds: Floats, turbine: Turbine) -> Floats:
    """Output in kW for each kW, with the speeds raised to the hub by the power law."""
    rise = ((turbine.hub_height or turbine.measured_at) / turbine.measured_at) ** turbine.shear
    return wind_output(speeds * rise, turbine.cut_in, turbine.rated, turbine.cut_out)


def describe(plant: PvArray | Turbine) -> str:
    if isinstance(plant, PvArray):
        return (
            f"PV at a tilt of {plant.tilt:g} and an azimuth of {plant.azimuth:g} degrees (180 is south), "
            f"with {plant.losses:.1%} losses and a {plant.inverter_efficiency:.1%} inverter."
        )
    if plant.hub_height is None:
        return "Wind speeds are used as measured: no hub_height is given."
    return f"Wind speeds are raised from {plant.measured_at:g} m to {plant.hub_height:g} m (shear {plant.shear:g})."
