"""A reduced timeline with the whole series behind it, so that more of its days can be kept as they are."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from dgplan.arrays import Flags, Ints
from dgplan.inputs.aggregation.cells import Cells, gather
from dgplan.inputs.aggregation.layout import Layout
from dgplan.inputs.tariffs.billing_months import BillingMonths, ReducedTimeline
from dgplan.inputs.timeline import Profiles, Timeline


@dataclass(frozen=True)
class Reduction:
    """Which units of the whole series are merged. A unit is a day, or a step under `snapshots`."""

    whole: Profiles
    layout: Layout
    is_snapshots: bool
    groups: Ints
    """By unit, before any is kept for a plan's sake."""
    months: BillingMonths
    billed_as: Ints
    """By unit and slot: a label that is shared by the places that are billed alike."""
    peaks: Ints
    """The steps that keep their own values."""
    cautions: tuple[str, ...]
    """What the merging may hide, for as long as no plan has been run on the whole series."""
    kept: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    """The units that are kept because a plan fared worse on them."""

    def keeping(self, units: Ints) -> "Reduction":
        """Return the reduction in which some more units stand for themselves alone."""
        return replace(self, kept=np.union1d(self.kept, units))

    @cached_property
    def cells(self) -> Cells:
        groups = self.groups.copy()
        groups[self.kept] = -1 - self.kept
        return gather(self.layout, groups, self.billed_as, self.peaks, self.whole.timeline.weight)

    @cached_property
    def group_of(self) -> Ints:
        """The representative day or snapshot of each unit."""
        return self.layout.by_unit(self.cells.of_step // self.layout.starts.shape[1])

    @cached_property
    def is_alone(self) -> Flags:
        """Which units are merged with no other."""
        return np.asarray(np.bincount(self.group_of)[self.group_of] == 1)

    @cached_property
    def is_joined(self) -> Flags:
        """Which days carry on from the day before: those in a run of unmerged days that holds a kept one."""
        joined = np.zeros(len(self.groups), dtype=bool)
        if self.is_snapshots:
            return joined
        follows = self.is_alone & np.roll(self.is_alone, 1)
        # The series wraps, so the days before the first break belong to the last run.
        run = np.cumsum(~follows) % max((~follows).sum(), 1)
        return np.asarray(follows & np.isin(run, run[self.kept]))

    @property
    def timeline(self) -> ReducedTimeline:
        first, slots = self.cells.first, self.layout.starts.shape[1]
        month = self.layout.by_unit(self.months.of_step)
        return ReducedTimeline(
            self.layout.clock(first),
            self.whole.timeline.step_hours,
            self.cells.weight,
            "snapshots" if self.is_snapshots else "days",
            joined=tuple(np.flatnonzero(self.is_joined[first]).tolist()),
            months=replace(self.months, of_step=np.repeat(month[first], slots)),
        )

    def dates(self, units: Ints) -> list[str]:
        """Name some units: by date, and under `snapshots` by time too."""
        starts = self.layout.starts[units, 0].astype("datetime64[s]")
        return [
            str(each).replace("T", " ") for each in np.datetime_as_string(starts, "m" if self.is_snapshots else "D")
        ]


@dataclass(frozen=True, kw_only=True)
class ReducedProfiles(Profiles):
    """Profiles on a reduced timeline."""

    reduction: Reduction

    @property
    def whole_timeline(self) -> Timeline:
        return self.reduction.whole.timeline
