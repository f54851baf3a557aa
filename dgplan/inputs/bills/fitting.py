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
_LEAST_KEPT = 0.5
"""Of each step's part of the energy. Without it, a high peak would take all the load out of the nights."""
_LOG_EXPONENTS = (0.0, 25.0)
_BISECTIONS = 60
_DAYS_OF_A_YEAR = (364, 367)
"""A meter's file may be a day short or long."""


def fit_to_bills(key: str, bills: BilledSeries, shape: Floats, timeline: Timeline) -> Floats:
    """Return kW by step that keep every bill, or raise each fault. `key` is the series' own."""
    _require_one_year(key, timeline)
    months = [np.flatnonzero(timeline.clock.month == number) for number in range(1, 13)]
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


def _require_one_year(key: str, timeline: Timeline) -> None:
    """Refuse any other span or weight, under which a month's energy would be spread over the wrong hours."""
    days, (fewest, most) = len(timeline) * timeline.step_hours / 24, _DAYS_OF_A_YEAR
    span = f"the case's steps run from {timeline.clock[0]:%d %b %Y} to {timeline.clock[-1]:%d %b %Y}"
    if days < fewest:
        remedy = (
            "Give every other series for a whole year, and remove time.steps."
            " Only a shape that is a list of 24, 48, 96 or 168 values is repeated."
        )
        raise InputError(Fault(key, f"twelve bills need a whole year, but {span}", remedy))
    if days > most:
        remedy = "Take one year of the longer file with its key year, or with time.start."
        raise InputError(Fault(key, f"twelve bills make one year, but {span}", remedy))
    if not fewest <= timeline.hours.sum() / 24 <= most:
        message = f"twelve bills make one year, but its steps would stand for {amount(timeline.hours.sum())} hours"
        raise InputError(Fault("time.weight", message, "Remove it."))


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
    """Flatten a month towards its mean, or sharpen it by a power law, down to a floor. Its energy stays."""
    kwh, top = float(power @ hours), int(power.argmax())
    mean = kwh / hours.sum()
    if abs(peak - power[top]) <= ROUNDING * peak:
        return power
    if peak < power[top]:
        return np.asarray(mean + (power - mean) * max(peak - mean, 0) / (power[top] - mean))
    share = power / power[top] * (1 - _TIE_BREAK)
    share[top] = 0
    rest, (low, high) = max(kwh - peak * hours[top], 0), _LOG_EXPONENTS
    floor = _LEAST_KEPT * share * rest / (share @ hours)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        if np.maximum(peak * share ** np.exp(middle), floor) @ hours > rest:
            low = middle
        else:
            high = middle
    sharpened = np.maximum(peak * share ** np.exp(low), floor)
    sharpened *= rest / (sharpened @ hours)
    sharpened[top] = peak
    return np.asarray(sharpened)
