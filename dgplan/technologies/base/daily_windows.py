"""A window that opens each day: as a kind states it, and as it lies on the steps."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.errors import Fault
from dgplan.fields.windows import DAY_MINUTES, fault_of, parse_days, parse_ranges


@dataclass(frozen=True)
class DailyWindow:
    """The values of a technology's keys `hours` and `days`. A range belongs to the day on which it opens."""

    hours: tuple[str, ...] | None
    days: tuple[str, ...] | None

    def faults(self) -> Iterator[Fault]:
        try:
            ranges = sorted(parse_ranges(self.hours))
            tomorrow = ranges[0][0] + DAY_MINUTES, 0
            if any(end > start for (_, end), (start, _) in pairwise([*ranges, tomorrow])):
                yield Fault("hours", "the ranges overlap", "Join them into one.")
        except ValueError as error:
            yield fault_of("hours", error)
        try:
            parse_days(self.days)
        except ValueError as error:
            yield fault_of("days", error)
        if any("holiday" in item.lower() for item in self.days or ()):
            yield Fault("days", "only a tariff has holidays", "Name days of the week.")


@dataclass(frozen=True)
class Windows:
    """The windows of a year, cut into pieces that each lie in one step. Pieces are in order of window, then of time."""

    window: Ints
    step: Ints
    hours: Floats
    """By piece, as are the two above."""
    held: Floats
    """By window: the share of it that lies within the series, which is 1 unless an end of the series cuts it."""
    opens: Ints
    """By window: its date, in days since 1970."""
    steps: int
    step_hours: float

    @cached_property
    def open_share(self) -> Floats:
        """The share of each step that some window covers."""
        return np.bincount(self.step, self.hours, self.steps) / self.step_hours

    @cached_property
    def whole_hours(self) -> Floats:
        """How long each window lasts, with any part that the series lacks. A clock change can shorten one."""
        return np.bincount(self.window, self.hours) / self.held

    @property
    def shortest_hours(self) -> float:
        return float(self.whole_hours.min())

    @cached_property
    def hours_before(self) -> Floats:
        """For each piece, how long its window has been open."""
        before = np.cumsum(self.hours) - self.hours
        return np.asarray(before - before[np.searchsorted(self.window, self.window)])
