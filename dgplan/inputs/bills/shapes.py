"""Shapes that follow the wall clock, as their mean in each step of a timeline."""

import warnings
from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd

from dgplan.arrays import Floats
from dgplan.inputs.timeline import Timeline

CYCLE_HOURS = {24: 24, 48: 24, 96: 24, 168: 168}
"""By a list's length: the hours after which it repeats."""
_A_MONDAY = pd.Timestamp("2018-01-01")
_QUARTER_HOUR = 0.25


def repeating_shape(values: Sequence[float], timeline: Timeline) -> Floats:
    """Repeat a day from midnight, or a week from Monday."""
    return _step_means(np.array(values, dtype=float), CYCLE_HOURS[len(values)] / len(values), _A_MONDAY, timeline)


def standard_shape(code: str, timeline: Timeline) -> Floats:
    """Lay one of the BDEW standard load profiles on the timeline's dates."""
    first, last = timeline.clock.min().year, timeline.clock.max().year
    values = np.concatenate([_standard_year(year)[code].to_numpy(dtype=float) for year in range(first, last + 1)])
    return _step_means(values, _QUARTER_HOUR, pd.Timestamp(first, 1, 1), timeline)


@cache
def _standard_year(year: int) -> pd.DataFrame:
    # demandlib changes the process's filters on warnings, which this puts back.
    with warnings.catch_warnings():
        from demandlib.bdew import ElecSlp

        profiles: pd.DataFrame = ElecSlp(year).get_profiles()
    return profiles


def _step_means(values: Floats, hours_each: float, start: pd.Timestamp, timeline: Timeline) -> Floats:
    """Average, over each step, values that run from `start` and then repeat."""
    so_far = np.concatenate([[0], np.cumsum(values)])

    def total_until(position: Floats) -> Floats:
        cycles, within = np.divmod(position, len(values))
        return np.asarray(cycles * so_far[-1] + np.interp(within, np.arange(len(so_far)), so_far))

    begins = np.asarray((timeline.clock - start) / pd.Timedelta(hours=hours_each), dtype=float)
    length = timeline.step_hours / hours_each
    return ((total_until(begins + length) - total_until(begins)) / length).clip(0)
