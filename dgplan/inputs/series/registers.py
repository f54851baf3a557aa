"""Cumulative registers: a meter's running total, whose differences are the energy in each step."""

import re

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.inputs.series.context import Context
from dgplan.inputs.series.units import PhysicalUnit

_KWH = PhysicalUnit("kWh", "power", per_step=True)
_REGISTER_WORDS = re.compile(r"cumul|kumul|register|z[äa]e?hlerstand|meterstand|index|total|reading|1\.8\.\d", re.I)
_FEWEST_READINGS = 12
"""Fewer than these may rise throughout by chance."""
_STEPS_SO_FAR = 50
"""A register starts at the use of at least this many steps."""


def refuse_falls(label: str, values: Floats, lines: Ints, context: Context) -> None:
    """Refuse a register that falls. Readings that are missing are passed over."""
    known = np.flatnonzero(~np.isnan(values))
    if len(falls := np.flatnonzero(np.diff(values[known]) < 0)):
        before, after = known[falls[0]], known[falls[0] + 1]
        remedy = (
            "Empty a wrong reading and set `gaps: interpolate`. "
            "If the meter was changed or reset, add its last reading to those that follow."
        )
        if len(falls) * 5 > len(known) > _FEWEST_READINGS:
            remedy = f"It falls {len(falls):,} times, so it is no register: remove {context.key}.readings."
        message = f"the register in {label} falls from {values[before]:.10g} on line {lines[before]} to "
        raise context.error(f"{message}{values[after]:.10g}", remedy, lines[after])


def differences(values: Floats, lines: Ints, context: Context) -> tuple[Floats, Ints]:
    """The energy between each reading and the next, and the line of the later one."""
    if len(values) < 2:
        raise context.error("a register needs two readings to give a step", "Export a longer period.", lines[0])
    context.assume(f"The column is a register: its {len(values):,} readings give the steps between them.")
    return np.diff(values), lines[1:]


def register_unit(unit: PhysicalUnit | None, context: Context) -> PhysicalUnit:
    """Check that a register's unit is one of energy. With none it is kWh."""
    if unit is None:
        context.warn("No unit is stated: the register is taken to count kWh. Set `unit` if it does not.")
    elif not unit.per_step:
        remedy = f"Name another column, or remove {context.key}.readings. Set `unit` only if the file's is wrong."
        raise context.error(f"a register counts energy, and the column is in '{unit.text}'", remedy)
    return unit or _KWH


def check_not_a_register(values: Floats, header: str, unit: PhysicalUnit | None, context: Context) -> None:
    """Refuse a register that would be read as the use in each step, and give a notice of what may be one."""
    moves = np.diff(values)
    rises, falls = moves[moves > 0], int((moves < 0).sum())
    if context.spec.readings or len(values) < _FEWEST_READINGS or len(rises) * 4 <= len(moves):
        return
    if falls * 16 > len(rises):
        return
    is_far_along = values[0] > _STEPS_SO_FAR * rises.mean()
    may_be_energy = unit is None or unit.per_step
    if may_be_energy and not falls and (is_far_along or _REGISTER_WORDS.search(header)):
        raise context.error(
            f"the values rise from {values[0]:.10g} to {values[-1]:.10g} and never fall, as on a meter's register",
            f"Set {context.key}.readings to cumulative; or to interval, if each is the use of one step after all.",
        )
    if len(values) > 48 and (may_be_energy or not falls):
        context.warn(
            f"The values {'hardly ever' if falls else 'never'} fall, as on a meter's register, but are taken as the "
            "use in each step. Set `readings` to cumulative if they are a running total, or to interval to confirm."
        )
