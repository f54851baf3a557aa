"""The steps of a reduced timeline, each the mean of the series' steps that it stands for."""

from dataclasses import dataclass

import numpy as np

from dgplan.arrays import Flags, Floats, Ints
from dgplan.inputs.aggregation.layout import Layout, refusal


@dataclass(frozen=True)
class Cells:
    """One cell for each slot of each group of units."""

    first: Ints
    """Each group's earliest unit, whose clock it takes."""
    of_step: Ints
    source: Ints
    """The cell itself, or for one that no step falls in, the cell whose values and weight it shares."""
    step_weight: Floats

    @property
    def weight(self) -> Floats:
        return self._sum(1.0) / np.bincount(self.source)[self.source]

    def mean(self, values: Floats) -> Floats:
        return np.clip(self._sum(values) / self._sum(1.0), values.min(), values.max())

    def _sum(self, values: Floats | float) -> Floats:
        sums = np.bincount(self.of_step, self.step_weight * values, len(self.source))
        return sums[self.source].astype(np.float64)


def gather(layout: Layout, groups: Ints, billed_as: Ints, peaks: Ints, step_weight: Floats) -> Cells:
    """Merge the units of each group, slot by slot. Energy moves only between places of one `billed_as` label."""
    _, first, label = np.unique(groups, return_index=True, return_inverse=True)
    group = np.argsort(np.argsort(first))[label]
    first = np.sort(first)
    slots = layout.starts.shape[1]
    of_step = group[layout.unit] * slots + layout.slot
    billed = billed_as[first].ravel()

    def nearest(cell: int, allowed: Flags) -> int:
        choices = np.flatnonzero(allowed & (billed == billed[cell]))
        if not len(choices):
            raise refusal(
                "a part-day or a clock change leaves steps that no other day is billed like",
                "Give series of whole days from midnight, or remove reduce.",
            )
        return int(choices[np.abs(choices - cell).argmin()])

    # A peak in the hour that the clocks repeat keeps its cell; the other step at that time joins a neighbour.
    free = np.isin(np.arange(len(billed)), of_step)
    free[of_step[peaks]] = False
    for twin in np.setdiff1d(np.flatnonzero(~free[of_step]), peaks):
        of_step[twin] = nearest(of_step[twin], free)
    if len(np.unique(of_step[peaks])) < len(peaks):
        raise refusal("two billed peaks fall in the hour that the clocks repeat", "Remove reduce.")

    source = np.arange(len(billed))
    filled = np.isin(source, of_step)
    for cell in np.flatnonzero(~filled):
        source[cell] = nearest(int(cell), filled)
    return Cells(first, of_step, source, step_weight)
