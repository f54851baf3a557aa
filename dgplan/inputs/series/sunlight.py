"""The light on a PV array, from whichever parts of it a weather file gives."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dgplan.arrays import Floats, Ints
from dgplan.case.sections.series import PvArray
from dgplan.inputs.series.context import Context
from dgplan.inputs.series.formats.weather_file import WeatherFile, WeatherStation

_NIGHT_ZENITH = 99
"""Degrees. From here, the sun cannot rise or have set within half an hour."""
MAX_LIGHT_AT_NIGHT = 0.005
"""As a share of all the light."""
_LOWEST_SUN = 0.05
"""The cosine of the zenith below which a beam on the ground says too little of the beam itself."""
_BRIGHT_STEPS = 200


@dataclass(frozen=True)
class Sun:
    """Where the sun stands, in degrees."""

    times: pd.DatetimeIndex
    zenith: Floats
    azimuth: Floats


def sun_at(instants: Ints, station: WeatherStation) -> Sun:
    from pvlib import solarposition

    times = pd.DatetimeIndex(instants.astype("datetime64[s]"), tz="UTC").as_unit("ns")
    sun = solarposition.get_solarposition(times, station.latitude, station.longitude, station.altitude)
    return Sun(times, sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy())


def sun_in_steps(weather: Mapping[str, Floats], starts: Ints, step: int, file: WeatherFile, context: Context) -> Sun:
    """The sun at the moment for which each step's light is given. Light at night shows a wrong clock."""
    moment = file.moment
    if file.is_moment_unknown and {"ghi", "dni", "dhi"} <= weather.keys():
        moment = _fitted_moment(weather, starts, step, file.station)
    if moment is not None:
        how = ", as its own figures show" if file.is_moment_unknown else ""
        context.assume(f"The light was measured {moment / 60:.0f} min into each step{how}.")
    sun = sun_at(starts + (step // 2 if moment is None else moment), file.station)
    light = next(weather[name] for name in ("ghi", "plane", "sky", "dhi") if name in weather)
    if (at_night := light[sun.zenith > _NIGHT_ZENITH].sum()) > MAX_LIGHT_AT_NIGHT * light.sum():
        context.warn(
            f"{at_night / light.sum():.1%} of the file's light falls at night, so its clock or its place is wrong. "
            "Set the series' `zone` to the clock that its rows follow, such as UTC."
        )
    return sun


def _fitted_moment(weather: Mapping[str, Floats], starts: Ints, step: int, station: WeatherStation) -> int | None:
    """The moment in the step at which GHI = DHI + DNI cos(zenith) holds best. None with no direct light."""
    lit = np.flatnonzero(weather["dni"] > 100)
    if not len(lit):
        return None
    rows, moments = lit[:: len(lit) // _BRIGHT_STEPS + 1], np.arange(0, step + 1, 120)
    zenith = sun_at((starts[rows] + moments[:, None]).ravel(), station).zenith.reshape(len(moments), -1)
    left = weather["ghi"][rows] - weather["dhi"][rows] - weather["dni"][rows] * np.cos(np.radians(zenith))
    return int(moments[np.abs(left).sum(axis=1).argmin()])


def on_array(
    weather: Mapping[str, Floats], sun: Sun, file: WeatherFile, array: PvArray, context: Context
) -> tuple[Floats, Floats]:
    """The direct and the diffuse light on the array, in W/m2, under the Perez sky."""
    from pvlib import atmosphere, irradiance

    if file.plane and file.plane[0] != 0:
        return _on_the_files_plane(weather, sun, file.plane, array, context)
    ghi, dni, dhi = _components(weather, sun, context)
    plane = irradiance.get_total_irradiance(
        array.tilt,
        array.azimuth,
        sun.zenith,
        sun.azimuth,
        dni=dni,
        ghi=ghi,
        dhi=dhi,
        dni_extra=irradiance.get_extra_radiation(sun.times).to_numpy(),
        airmass=atmosphere.get_relative_airmass(sun.zenith),
        albedo=array.albedo,
        model="perez",
    )
    # The sky model gives NaN where there is no diffuse light at all.
    return plane["poa_direct"], np.nan_to_num(plane["poa_sky_diffuse"]) + plane["poa_ground_diffuse"]


def _components(weather: Mapping[str, Floats], sun: Sun, context: Context) -> tuple[Floats, Floats, Floats]:
    """GHI, DNI and DHI. Two give the third, and the first alone is split by the Erbs model."""
    from pvlib import irradiance

    height = np.cos(np.radians(sun.zenith)).clip(0)
    ghi, dni, dhi = weather.get("ghi", weather.get("plane")), weather.get("dni"), weather.get("dhi")
    if "beam" in weather:
        ghi, dhi = weather["beam"] + weather["sky"], weather["sky"]
    if ghi is None:
        return weather["dhi"] + weather["dni"] * height, weather["dni"], weather["dhi"]
    if dni is not None:
        return ghi, dni, (ghi - dni * height).clip(0) if dhi is None else dhi
    if dhi is not None:
        return ghi, np.where(height > _LOWEST_SUN, (ghi - dhi).clip(0) / height.clip(_LOWEST_SUN), 0), dhi
    context.warn("The file gives only the whole of the light, so its direct part is estimated (Erbs).")
    split = irradiance.erbs(ghi, sun.zenith, sun.times.dayofyear.to_numpy())
    return ghi, split["dni"], split["dhi"]


def _on_the_files_plane(
    weather: Mapping[str, Floats], sun: Sun, plane: tuple[float, float], array: PvArray, context: Context
) -> tuple[Floats, Floats]:
    """Light that is given on a slope serves only an array on that slope."""
    from pvlib import irradiance

    tilt, azimuth = plane
    remedy = "Download the series with a slope of 0 and its radiation components, or download the typical year."
    if np.isnan(plane).any():
        raise context.error("the file's light is on a plane that tracks the sun, or that it does not state", remedy)
    if abs(array.tilt - tilt) > 0.5 or abs((array.azimuth - azimuth + 180) % 360 - 180) > 0.5:
        message = f"the file's light is on a plane with a tilt of {tilt:g} and an azimuth of {azimuth:g} (180 is south)"
        raise context.error(f"{message}, which is not that of {context.key}.pv", remedy)
    if "albedo" in array.model_fields_set:
        raise context.error("the file's light includes that from the ground", f"Remove {context.key}.pv.albedo.")
    if "beam" in weather:
        return weather["beam"], weather["sky"] + weather["ground"]
    # The split only sets how much the glass reflects, so a rough one will do.
    incidence = irradiance.aoi(tilt, azimuth, sun.zenith, sun.azimuth)
    diffuse = irradiance.erbs(weather["plane"], incidence, sun.times.dayofyear.to_numpy())["dhi"]
    return weather["plane"] - diffuse, diffuse
