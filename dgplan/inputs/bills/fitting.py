"""A shape fitted to each month's energy and peak."""

import calendar
from collections.abc import Iterator

import numpy as np

from dgplan.arrays import Floats
from dgplan.case.sections.billed_series import BilledSeries
from dgplan.errors import Fault, InputError, amount
from dgplan.inputs.timeline import Timeline
from dgplan.tolerances import ROUNDING

_TIE_BREAK = 1e-6
"""One step alone holds the peak, and its equals lie this share below, so that any peak can be reached."""
_LOG_EXPONENTS = (0.0, 25.0)
_BISECTIONS = 60


def fit_to_bills(key: str, bills: BilledSeries, shape: Floats, timeline: Timeline) -> Floats:
    """Return kW by step that keep every bill, or raise each fault. `key` is the series' own."""
    months = [np.flatnonzero(timeline.clock.month == number) for number in range(1, 13)]
    if not all(map(len, months)):
        message = f"twelve bills need a whole year, but the case's steps run from {timeline.clock[0]:%d %b %Y} to "
        remedy = "Give every other series for a whole year, and remove time.steps."
        raise InputError(Fault(key, f"{message}{timeline.clock[-1]:%d %b %Y}", remedy))
    if shape.min() < 0:
        raise InputError(Fault(f"{key}.shape", f"it falls to {shape.min():g}", "Use one that is never below zero."))
    power, faults = np.zeros(len(timeline)), list[Fault]()
    for month, steps in enumerate(months):
        kwh, hours = bills.monthly_kwh[month], timeline.hours[steps]
        peak = bills.monthly_peak_kw[month] if bills.monthly_peak_kw else None
        if found := list(_faults(key, month, kwh, peak, shape[steps], hours)):
            faults += found
        elif kwh:
            scaled = shape[steps] * kwh / (shape[steps] @ hours)
            power[steps] = scaled if peak is None else _with_peak(scaled, peak, hours)
    if faults:
        raise InputError(faults)
    return power


def _faults(key: str, month: int, kwh: float, peak: float | None, shape: Floats, hours: Floats) -> Iterator[Fault]:
    name, where = calendar.month_name[month + 1], f"{key}.monthly_peak_kw.{month}"
    remedy = "Check the month's bill, and that the list begins with January."
    if kwh and not shape.any():
        yield Fault(f"{key}.shape", f"it is zero all through {name}, which has {amount(kwh)} kWh", "Use another shape.")
    if peak is None:
        return
    if peak * hours.sum() < kwh * (1 - ROUNDING):
        mean = f"{amount(kwh)} kWh in {hours.sum():g} hours is a mean of {kwh / hours.sum():.4g} kW"
        yield Fault(where, f"{name}'s peak of {peak:g} kW is too low: {mean}", remedy)
    elif peak * hours[shape.argmax()] > kwh * (1 + ROUNDING):
        step = f"one step at that power takes more than the month's {amount(kwh)} kWh"
        yield Fault(where, f"{name}'s peak of {peak:g} kW is too high: {step}", remedy)


def _with_peak(power: Floats, peak: float, hours: Floats) -> Floats:
    """Flatten a month towards its mean, or sharpen it by a power law, which keeps it above zero. Its energy stays."""
    kwh, top = float(power @ hours), int(power.argmax())
    mean = kwh / hours.sum()
    if abs(peak - power[top]) <= ROUNDING * peak:
        return power
    if peak < power[top]:
        return np.asarray(mean + (power - mean) * max(peak - mean, 0) / (power[top] - mean))
    share = power / power[top] * (1 - _TIE_BREAK)
    share[top] = 0
    rest, (low, high) = max(kwh - peak * hours[top], 0), _LOG_EXPONENTS
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        if peak * share ** np.exp(middle) @ hours > rest:
            low = middle
        else:
            high = middle
    sharpened = share ** np.exp(low)
    sharpened *= rest / (sharpened @ hours)
    sharpened[top] = peak
    return np.asarray(sharpened)
