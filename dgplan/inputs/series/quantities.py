"""Brings a series to the quantity that a key of the case wants, and checks that it can be one."""

from collections.abc import Sequence

import numpy as np

from dgplan.arrays import Floats
from dgplan.inputs.series.dates import HOUR
from dgplan.inputs.series.registers import check_not_a_register, register_unit
from dgplan.inputs.series.stated_units import likely_unit
from dgplan.inputs.series.trace import Trace
from dgplan.inputs.series.units import conversion
from dgplan.inputs.timeline import Use

_NEVER_NEGATIVE = ("power", "apparent power", "share")
_MISSING_MARKS = (-999, -999.9, -9999, -99999, -999999)
_HIGHEST_AVAILABILITY = 1.5
"""Cold, bright hours take PV a little past its rating, but not this far."""


def never_negative(users: Sequence[Use]) -> str | None:
    """Find a key that uses a series and cannot be below zero."""
    return next((use.path for use in users if use.kind in _NEVER_NEGATIVE and not use.is_signed), None)


def signed_advice(path: str) -> str:
    if not path.startswith("loads.") or not path.endswith(".power"):
        return ""
    return f"If plant behind the meter sends power out, set `{path.removesuffix('.power')}.signed: true`. "


def _remedy_for_negatives(lowest: float, values: Floats, path: str) -> str:
    """Advise what suits the values: -999 marks a gap, and only a file that is mostly below zero may be reversed."""
    if lowest in _MISSING_MARKS:
        return "That is a usual mark for a missing value: empty such cells, and say how `gaps` are filled."
    if values.max() <= 0:
        return "If the file counts the other way, reverse the sign of `scale`, as with `scale: -1`."
    reverse = " If it counts use as negative, also set `scale: -1`." if np.median(values) < 0 else ""
    return f"{signed_advice(path)}Empty a cell that marks a missing value.{reverse}"


def factor_to(trace: Trace, users: Sequence[Use], step: int) -> float:
    """What to multiply the series' values by, `scale` included, for some keys that use it as one kind."""
    kind, paths = users[0].kind, [use.path for use in users]
    context, scale = trace.context, trace.context.spec.scale
    unit = trace.unit or likely_unit(trace.mentions, kind, step / HOUR, context)
    if context.spec.readings == "cumulative":
        unit = register_unit(unit, context)
    elif kind == "power" or (kind == "share" and context.spec.capacity):
        check_not_a_register(trace.values, trace.header, unit, context)
    factor = conversion(unit, trace.header, kind, step / HOUR, trace.rating, context) * scale
    if scale != 1:
        context.assume(f"Values are scaled by {scale:,.10g}.")
    with np.errstate(over="ignore"):
        values = trace.values * factor
    low, high, extreme = int(values.argmin()), int(values.argmax()), int(np.abs(values).argmax())
    if abs(values[extreme]) > 1e15:
        message = f"{trace.values[extreme]:g} is too large to be a reading"
        raise context.error(message, "Empty the cell if it is missing, or check `scale`.", trace.lines[extreme])
    if values[low] < 0 and (unsigned := never_negative(users)):
        raise context.error(
            f"{trace.source} holds {trace.values[low]:g}, but {unsigned} cannot be negative "
            f"(steps below zero: {(values < 0).sum():,})",
            _remedy_for_negatives(trace.values[low], values, unsigned),
            trace.lines[low],
        )
    if values[high] > _HIGHEST_AVAILABILITY and any(path.endswith(".availability") for path in paths):
        raise context.error(
            f"{trace.source} reaches {values[high]:g}, but an availability is kW for each kW installed",
            f"Set {context.key}.capacity to the plant's rating, or {context.key}.unit to %.",
            trace.lines[high],
        )
    if kind == "price of energy" and unit is None and scale == 1 and np.median(values) > 20:
        context.warn(f"A usual value is {np.median(values):g} for a kWh. Set `unit: /MWh` if it is for a MWh.")
    return factor
