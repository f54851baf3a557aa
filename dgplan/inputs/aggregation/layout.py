"""The units that time reduction merges, days or single steps, and which of them are billed alike."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dgplan.arrays import Flags, Floats, Ints
from dgplan.case.sections.tariffs import Tariff
from dgplan.errors import Fault, InputError
from dgplan.inputs.tariffs.coverage import DAY_SECONDS, cover, on_holiday, seconds_of, weekday_of
from dgplan.inputs.timeline import Timeline


def refusal(message: str, remedy: str) -> InputError:
    return InputError(Fault("time.reduce", message, remedy))


def kinds(columns: Iterable[Floats | Ints | Flags]) -> Ints:
    """One label for each distinct row of the columns."""
    _, labels = np.unique(np.column_stack(list(columns)), axis=0, return_inverse=True)
    return labels.ravel().astype(np.int64)


@dataclass(frozen=True)
class Layout:
    """Each step's place on a grid of units by slots. At a clock change a place has no step, or two."""

    unit: Ints
    slot: Ints
    starts: Ints
    """When each place starts, in seconds on the wall clock."""
    step_hours: float

    def by_unit(self, of_step: Ints) -> Ints:
        """A label that all the steps of a unit share."""
        labels = np.zeros(len(self.starts), dtype=np.int64)
        labels[self.unit] = of_step
        return labels

    def spread(self, values: Floats) -> Floats:
        """A series on the grid. A place with no step takes the value before it."""
        grid = np.full(self.starts.shape, np.nan)
        grid[self.unit, self.slot] = values
        filled: Floats = pd.Series(grid.ravel()).ffill().bfill().to_numpy().reshape(grid.shape)
        return filled

    def clock(self, units: Ints | slice) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.starts[units].ravel().astype("datetime64[s]"))

    def periods(self, tariffs: Sequence[Tariff]) -> Ints:
        """A label for each place, shared by those that every rule and charge treats alike."""
        columns = [np.zeros(self.starts.size)]
        for tariff in tariffs:
            coverage = cover(tariff, self.clock(slice(None)), self.step_hours)
            columns += [*coverage.energy, *coverage.export, *(np.ceil(share) for share in coverage.demand)]
        return kinds(columns).reshape(self.starts.shape)

    def days_off(self, tariffs: Sequence[Tariff]) -> Flags:
        """Which units fall on a weekend or a holiday."""
        dates = self.starts[:, 0] // DAY_SECONDS
        return (weekday_of(dates) >= 5) | on_holiday([day for tariff in tariffs for day in tariff.holidays], dates)


def single_steps(timeline: Timeline) -> Layout:
    steps = np.arange(len(timeline))
    return Layout(steps, np.zeros_like(steps), seconds_of(timeline.clock)[:, None], timeline.step_hours)


def calendar_days(timeline: Timeline) -> Layout:
    """Days from midnight on the wall clock."""
    step = max(round(3600 * timeline.step_hours), 1)
    remedy = "Use a step that divides an hour, or {snapshots: n}, or remove reduce."
    if DAY_SECONDS % step:
        raise refusal(f"steps of {timeline.step_hours:g} h do not make up whole days", remedy)
    if len(timeline) * step < DAY_SECONDS:
        raise refusal("the series is shorter than a day, so it has no days to merge", "Remove reduce.")
    dates, seconds = np.divmod(seconds_of(timeline.clock), DAY_SECONDS)
    slot, offset = np.divmod(seconds, step)
    if (offset != offset[0]).any():
        raise refusal(f"after a clock change, steps of {timeline.step_hours:g} h start at other times of day", remedy)
    days, unit = np.unique(dates, return_inverse=True)
    starts = DAY_SECONDS * days[:, None] + np.arange(offset[0], DAY_SECONDS, step)
    return Layout(unit.astype(np.int64), slot, starts, timeline.step_hours)
