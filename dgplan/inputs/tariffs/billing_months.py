"""Which bill each step falls on, and how many of a year's twelve bills each stands for."""

from dataclasses import dataclass

import numpy as np

from dgplan.arrays import Flags, Floats, Ints
from dgplan.fields.windows import MONTHS, parse_months
from dgplan.inputs.timeline import Timeline

_LONGEST_MONTH_HOURS = 31 * 24 + 1
_SLACK = 0.04
"""A month is whole if it is within a day of its length, as at a clock change or without a leap day."""


@dataclass(frozen=True)
class BillingMonths:
    """The months that are billed. A series shorter than a month has one, which stands for twelve."""

    of_step: Ints
    count: Floats
    """How many of the year's twelve bills each stands for."""
    labels: tuple[str, ...]
    numbers: tuple[int, ...] = (0,)
    """The calendar month of each, with January as 0."""

    @property
    def gaps(self) -> Ints:
        """Count the calendar months from each to the next, round the year."""
        return np.asarray(np.maximum((np.roll(self.numbers, -1) - self.numbers) % 12, 1))

    def ends_with(self, month: str) -> Flags:
        """Mark the bills that are the last before a calendar month is over."""
        (number,) = parse_months([month])
        if len(self.numbers) == 1:
            return np.ones(1, dtype=bool)
        return np.asarray((number - np.array(self.numbers)) % 12 < (np.roll(self.numbers, -1) - self.numbers) % 12)


@dataclass(frozen=True, kw_only=True)
class ReducedTimeline(Timeline):
    """Representative steps, which are billed in the months of the series that they stand for."""

    months: BillingMonths


def every_month(steps: int) -> BillingMonths:
    """One bill that stands for all twelve."""
    return BillingMonths(np.zeros(steps, dtype=np.int64), np.array([12.0]), ("every month",))


def billing_months(timeline: Timeline) -> BillingMonths:
    """Calendar months in order. Their counts follow how much of each the series holds, and sum to 12."""
    if isinstance(timeline, ReducedTimeline):
        return timeline.months
    short = timeline.kind == "series" and len(timeline) * timeline.step_hours <= _LONGEST_MONTH_HOURS
    if short or timeline.kind == "sample":
        return every_month(len(timeline))

    months, of_step = np.unique(timeline.clock.to_numpy().astype("datetime64[M]"), return_inverse=True)
    days = ((months + 1).astype("datetime64[D]") - months.astype("datetime64[D]")).astype(np.float64)
    held = np.bincount(of_step, timeline.weight / timeline.weight.mean()) * timeline.step_hours / (24 * days)
    if timeline.kind != "series":
        held /= held.max()
    numbers = months.astype(np.int64)
    if len(months) > 1 and numbers[0] % 12 == numbers[-1] % 12 and held[0] + held[-1] <= 1 + _SLACK:
        # Whole years that start within a month: its two parts make one bill.
        held[0] += held[-1]
        held, numbers = held[:-1], numbers[:-1]
        of_step %= len(held)
    held[np.abs(held - 1) <= max(_SLACK, timeline.step_hours / (24 * 28))] = 1
    years = [f" {1970 + number // 12}" if len(numbers) > 12 else "" for number in numbers]
    labels = tuple(MONTHS[number % 12][:3].title() + year for number, year in zip(numbers, years, strict=True))
    return BillingMonths(of_step.astype(np.int64), 12 * held / held.sum(), labels, tuple((numbers % 12).tolist()))
