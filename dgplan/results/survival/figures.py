"""A plan's survival as the summary's `resilience`, and as arrays of results.nc."""

from typing import Any

import numpy as np
import xarray as xr

from dgplan.arrays import Floats
from dgplan.results.survival.judgement import Start, Survival
from dgplan.scenarios.tree import Futures
from dgplan.tolerances import ROUNDING

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def start_figures(survival: Survival, start: Start, futures: Futures) -> dict[str, Any]:
    return {
        "start": f"{survival.timeline.clock[start.step]:%Y-%m-%d %H:%M}",
        "year": start.year + 1,
        "scenario": futures.name(start.future),
        "hours": start.lasts * survival.timeline.step_hours,
    }


def survival_figures(survival: Survival, futures: Futures) -> dict[str, Any]:
    """Describe how a plan fares in outages. Without a duty, the figures that need one are None."""
    step, has_duty = survival.timeline.step_hours, len(survival.duties) > 0
    mean = _by_month_and_hour(survival)[1]
    return {
        "hours": float(survival.duties.max() * step) if has_duty else None,
        "hours_vary": len(survival.duties) > 1,
        "is_met": survival.shortfall is None if has_duty else None,
        "probability": survival.chance_of_meeting if has_duty else None,
        "probability_if_none_fail": survival.share_meeting if has_duty else None,
        "least_hours": float(survival.least.min() * step),
        "mean_hours": float(survival.mean.mean() * step),
        "least_hours_at_most": None if survival.is_exact else survival.least_at_most * step,
        "mean_hours_at_most": None if survival.is_exact else survival.mean_at_most * step,
        "followed_hours": survival.longest * step,
        "share_cut_off": survival.cut_off,
        "worst": start_figures(survival, survival.worst, futures),
        "survival": _by_duration(survival, survival.chance),
        "survival_if_none_fail": _by_duration(survival, survival.none_failing) if survival.may_fail else None,
        "failures_sampled": survival.is_sampled,
        "charge_from_reduced_time": survival.has_reduced_charge,
        "by_month_and_hour": {
            month: [None if np.isnan(hours) else hours for hours in row.tolist()]
            for month, row in zip(MONTHS, mean, strict=True)
            if not np.isnan(row).all()
        },
    }


def _by_duration(survival: Survival, chances: Floats) -> dict[str, float]:
    """Key the chances by hours. Steps of less than an hour are given by the hour, and at the duty."""
    step = survival.timeline.step_hours
    return {
        f"{steps * step:g}": float(chances[steps])
        for steps in range(1, len(chances))
        if steps in survival.duties or int(steps * step + ROUNDING) > int((steps - 1) * step + ROUNDING)
    }


def _by_month_and_hour(survival: Survival) -> tuple[Floats, Floats]:
    """Find the least and the mean hours by the month and the hour of the start. They are NaN where none starts."""
    clock, step = survival.timeline.clock, survival.timeline.step_hours
    cell = (clock.month.to_numpy() - 1) * 24 + clock.hour.to_numpy()
    least, count = np.full(12 * 24, np.nan), np.bincount(cell, minlength=12 * 24)
    np.fmin.at(least, cell, survival.least * step)
    mean = np.bincount(cell, survival.mean * step, 12 * 24) / np.where(count > 0, count, np.nan)
    return least.reshape(12, 24), mean.reshape(12, 24)


def survival_dataset(survival: Survival) -> xr.Dataset:
    """Gather the arrays. `outage_start` is every step of the whole series, also where time is reduced."""
    step, (least, mean) = survival.timeline.step_hours, _by_month_and_hour(survival)
    grid = "start_month", "start_hour"
    variables = {
        "survival": ("duration", survival.chance, "1", "Chance of carrying the critical load for so many hours"),
        "survival_if_none_fail": ("duration", survival.none_failing, "1", "The same if no unit fails"),
        "least_hours": ("outage_start", survival.least * step, "h", "Hours survived in the worst year and scenario"),
        "mean_hours": ("outage_start", survival.mean * step, "h", "Mean hours survived"),
        "least_hours_by_month": (grid, least, "h", "Fewest hours survived, by the month and hour of the start"),
        "mean_hours_by_month": (grid, mean, "h", "Mean hours survived, by the month and hour of the start"),
    }
    data = xr.Dataset(
        {
            name: (dims, values, {"units": unit, "long_name": told})
            for name, (dims, values, unit, told) in variables.items()
        },
        {
            "duration": ("duration", np.arange(len(survival.chance)) * step, {"units": "h"}),
            "start_month": np.array(MONTHS, dtype=object),
            "start_hour": np.arange(24),
        },
    )
    meaning = {"long_name": "Start of the outage on the local clock"}
    return data.assign(outage_clock=("outage_start", survival.timeline.clock.to_numpy(), meaning))
