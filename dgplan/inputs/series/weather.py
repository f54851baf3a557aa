"""Weather files of any format, and the PV and wind output that follows from them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.case.sections.series import FileSeries, PvArray, Turbine
from dgplan.files.cells import Sheet
from dgplan.inputs.series import sunlight
from dgplan.inputs.series.columns import Column, find_column, read_column
from dgplan.inputs.series.context import Context
from dgplan.inputs.series.formats import epw, nsrdb, pvgis
from dgplan.inputs.series.formats.weather_file import WeatherFile
from dgplan.inputs.series.table import DataTable
from dgplan.inputs.series.temperature import POSSIBLE_CELSIUS
from dgplan.inputs.series.wind import wind_output

_POSSIBLE = {"air": POSSIBLE_CELSIUS, "wind": (0, 90)}
_POSSIBLE_LIGHT = (0, 2000)
"""The formats mark a missing value by a number outside these ranges."""
_ENOUGH_LIGHT = ({"ghi"}, {"dni", "dhi"}, {"plane"}, {"beam", "sky", "ground"})


def own_table(sheet: Sheet, context: Context) -> DataTable | None:
    """The table of a weather file whose layout is fixed. None for another file."""
    return epw.epw_table(sheet, context) or nsrdb.nsrdb_table(sheet, context)


def is_wanted(spec: FileSeries) -> bool:
    """Tell whether a series leaves it to the file's format to find the columns of weather that it needs."""
    return bool(spec.pv or ((spec.turbine or spec.temperature_curve) and not spec.column))


def recognise(table: DataTable, context: Context) -> WeatherFile | None:
    """Tell how to read a table as weather. One that holds PVGIS's own output is weather only to a plant."""
    if "P" in table.headers and not is_wanted(context.spec):
        return None
    return epw.recognise(table) or nsrdb.recognise(table) or pvgis.recognise(table)


def read_quantities(table: DataTable, file: WeatherFile, context: Context) -> dict[str, Column]:
    """The columns that the plant needs, by quantity."""
    spec, held = context.spec, file.headers.keys()
    alone, label = ("air", "air temperature") if spec.temperature_curve else ("wind", "wind speed")
    lacking = {label: alone not in held}
    if spec.pv:
        lacking["air temperature"] = "air" not in held
        lacking["irradiance (GHI, or DNI and DHI)"] = not any(parts <= held for parts in _ENOUGH_LIGHT)
    if names := [name for name, is_lacking in lacking.items() if is_lacking]:
        message = f"this {file.kind} weather file has no {' and no '.join(names)}"
        raise context.error(message, "Download it again with that included.")
    if spec.turbine and file.kind == "NSRDB" and "measured_at" not in spec.turbine.model_fields_set:
        context.warn("The NSRDB's wind is at 2 m. Set the turbine's measured_at to 2, and give its hub_height.")
    context.assume(f"It is a weather file: {file.kind}.")
    columns = {}
    for name in held if spec.pv else (alone,):
        column = read_column(table, find_column(table, file.headers[name], context), context)
        low, high = _POSSIBLE.get(name, _POSSIBLE_LIGHT)
        is_possible = (column.values >= low) & (column.values <= high)
        columns[name] = replace(column, values=np.where(is_possible, column.values, np.nan))
    return columns


def pv_output(weather: Mapping[str, Floats], starts: Ints, step: int, file: WeatherFile, context: Context) -> Floats:
    """AC output in kW for each kW of DC rating, in the steps that start at these instants.

    The chain is the Perez sky, reflection at the glass, the Sandia cell temperature for an open rack, and the
    PVWatts module and inverter.
    """
    from pvlib import iam, inverter, irradiance, pvsystem, temperature

    array = context.spec.pv
    assert array is not None
    sun = sunlight.sun_in_steps(weather, starts, step, file, context)
    with np.errstate(invalid="ignore", divide="ignore"):
        direct, diffuse = sunlight.on_array(weather, sun, file, array, context)
        absorbed = direct * iam.physical(irradiance.aoi(array.tilt, array.azimuth, sun.zenith, sun.azimuth)) + diffuse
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
