"""Series that follow the air's temperature, such as a heat pump's efficiency."""

import re

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.case.sections.series import Chiller, HeatPump
from dgplan.inputs.series.context import Context
from dgplan.inputs.series.units import unit_in

POSSIBLE_CELSIUS = (-90, 70)
_ZERO_CELSIUS = 273.15
"""K."""
_LEAST_LIFT = 15
"""K. Carnot's efficiency has no bound as the lift vanishes, but a compressor needs some difference of pressure."""
_SCALES = {"C": "celsius", "F": "fahrenheit", "K": "kelvin"}


def _scale_in(text: str) -> str | None:
    """Read the scale in a header such as `Dry-bulb (C)`, `temp_degF` or `T [K]`."""
    for letter, word in _SCALES.items():
        if re.search(rf"(?i){word}|(?:[°º]|deg(?:rees?)?|(?<![^\W_])){letter}(?![^\W_])", text):
            return letter
    return None


def in_celsius(values: Floats, lines: Ints, header: str, is_weather: bool, context: Context) -> Floats:
    """Convert a column of temperatures by its stated scale, and refuse what no air has."""
    written, curve = context.spec.unit, context.spec.temperature_curve
    scale = _scale_in(written or header)
    if scale is None and written:
        raise context.error(f"{curve} needs temperatures, and '{written}' is no unit of them", "Write C, F or K.")
    if scale is None and (unit := unit_in(header)):
        message = f"{curve} needs temperatures, and the column is in '{unit.text}'"
        raise context.error(message, f"Name a column of air temperatures, or remove {curve}.")
    if scale is None and not is_weather:
        context.warn("No unit is stated: temperatures are taken as degrees C. Set `unit` to C, F or K.")
    celsius = values
    if scale in ("F", "K"):
        context.assume(f"Temperatures are in {_SCALES[scale].title()}.")
        celsius = (values - 32) / 1.8 if scale == "F" else values - _ZERO_CELSIUS
    if len(wrong := np.flatnonzero((celsius < POSSIBLE_CELSIUS[0]) | (celsius > POSSIBLE_CELSIUS[1]))):
        remedy = f"Set {context.key}.unit to C, F or K, or empty the cell if it is missing."
        raise context.error(f"no air is at {celsius[wrong[0]]:g} degrees C", remedy, lines[wrong[0]])
    return celsius


def follow(celsius: Floats, context: Context) -> Floats:
    """Apply the series' curve to the air's temperatures."""
    spec = context.spec
    if machine := spec.heat_pump or spec.chiller:
        values = carnot_efficiency(celsius, machine)
        what = f"Efficiency is {machine.carnot_share:.0%} of Carnot's at a supply of {machine.supply:g} C"
    else:
        assert spec.by_temperature
        points, levels = zip(*sorted(spec.by_temperature.items()), strict=True)
        values, what = np.interp(celsius, points, levels), f"Values follow {len(points)} points"
        if beyond := int(((celsius < points[0]) | (celsius > points[-1])).sum()):
            context.assume(
                f"In {beyond:,} steps air is outside {points[0]:g} to {points[-1]:g} C, and the nearest point holds."
            )
    context.assume(
        f"{what}: {values.min():.3g} to {values.max():.3g}, for air from {celsius.min():.3g} to {celsius.max():.3g} C."
    )
    return values


def carnot_efficiency(air: Floats, machine: HeatPump | Chiller) -> Floats:
    """kWh of heat or cold from a kWh of electricity: carnot_share x supply / lift, both in K.

    The lift is from the air up to the heat, or from the cold up to the air. The form, and the share of 0.4 for a heat
    pump on air, are those of oemof.thermal's "Compression heat pumps and chillers".
    """
    lift = machine.supply - air if isinstance(machine, HeatPump) else air - machine.supply
    return np.asarray(machine.carnot_share * (machine.supply + _ZERO_CELSIUS) / np.maximum(lift, _LEAST_LIFT))
