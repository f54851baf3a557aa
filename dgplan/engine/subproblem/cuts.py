"""Benders cuts from a block's duals: how its optimum moves with its capacities."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dgplan.arrays import Flags, Floats, Ints
from dgplan.engine.highs import SolverResult
from dgplan.lp.program import Program
from dgplan.model.dispatch.template import Template


@dataclass(frozen=True)
class Cut:
    """total >= value + slope @ (capacity - the capacity that was solved), for each sample."""

    value: Floats
    slope: Floats


@dataclass(frozen=True)
class CutGenerator:
    """Turns the solutions of one block at known capacities into cuts, whatever the prices."""

    template: Template
    distinct_year: int
    capacity: Floats
    program: Program

    @cached_property
    def _moving_bounds(self) -> tuple[Ints, Flags, Ints, Floats]:
        """The terms of the bounds in force: each one's column, whether it is an upper bound, its capacity and slope."""
        template, program = self.template, self.program
        unclaimed = np.ones((2, template.size), dtype=bool)
        terms = [(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=bool), np.zeros(0, dtype=np.int64), np.zeros(0))]
        # Where bounds coincide any of them may take the dual. One that capacity does not relax gives the steeper cut.
        for limit in sorted(
            template.of(self.distinct_year).limits, key=lambda limit: bool(limit.slope.nnz) == limit.is_upper
        ):
            side, bound = int(limit.is_upper), program.upper if limit.is_upper else program.lower
            in_force = unclaimed[side, limit.columns] & (limit.at(self.capacity) == bound[limit.columns])
            unclaimed[side, limit.columns[in_force]] = False
            row = np.repeat(np.arange(len(in_force)), np.diff(limit.slope.indptr))
            kept = np.flatnonzero(in_force[row])
            terms.append(
                (
                    limit.columns[row[kept]],
                    np.full(len(kept), limit.is_upper),
                    limit.slope.indices[kept],
                    limit.slope.data[kept],
                )
            )
        column, is_upper, position, slope = map(np.concatenate, zip(*terms, strict=True))
        return column, is_upper, position, slope

    def cut(self, cost: Floats, solution: SolverResult) -> Cut:
        """Return the cut of a solution. Its slope is from the duals of the bounds and rows that capacity moves."""
        template, link = self.template, self.template.of(self.distinct_year).link
        samples, capacities = template.samples, template.capacities
        column, is_upper, position, change = self._moving_bounds
        slope = np.zeros(samples * capacities)
        if len(column):
            dual = solution.reduced_cost[column]
            slope += np.bincount(
                template.column_sample[column] * capacities + position,
                change * dual * ((dual < 0) == is_upper),
                len(slope),
            )
        if link.nnz:
            entries = link.tocoo()
            slope -= np.bincount(
                template.row_sample[entries.row] * capacities + entries.col,
                entries.data * solution.dual[entries.row],
                len(slope),
            )
        if samples == 1:
            return Cut(np.array([solution.objective]), slope[None])
        # An elastic relaxation has two more columns for each row that is not lazy.
        elastic = np.tile(template.row_sample[: template.lazy.start], 2)
        sample = np.concatenate([template.column_sample, elastic])[: len(cost)]
        return Cut(
            np.bincount(sample, cost * solution.x, samples).astype(float) * samples,
            slope.reshape(samples, capacities) * samples,
        )
