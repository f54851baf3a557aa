"""How a block's optimum moves with its capacities: the cuts of Benders."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dgplan.arrays import Flags, Floats, Ints
from dgplan.engine.highs import SolverResult
from dgplan.lp.program import Program
from dgplan.model.dispatch.template import Template


@dataclass(frozen=True)
class Cut:
    """total >= value + slope @ (capacity - the capacity that was solved), for each part."""

    value: Floats
    slope: Floats


@dataclass(frozen=True)
class Sensitivity:
    """A block at known capacities. It serves every price at which the block is solved."""

    template: Template
    distinct_year: int
    capacity: Floats
    program: Program

    @cached_property
    def _moving_bounds(self) -> tuple[Ints, Flags, Ints, Floats]:
        """For each term of a bound that is in force: its column, whether it is an upper one, its resource and slope."""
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
        column, is_upper, resource, slope = map(np.concatenate, zip(*terms, strict=True))
        return column, is_upper, resource, slope

    def cut(self, cost: Floats, solution: SolverResult) -> Cut:
        """The slope comes from the duals of the bounds, and of the rows, that capacity moves."""
        template, link = self.template, self.template.of(self.distinct_year).link
        parts, resources = template.samples, template.resources
        column, is_upper, resource, change = self._moving_bounds
        slope = np.zeros(parts * resources)
        if len(column):
            dual = solution.reduced_cost[column]
            slope += np.bincount(
                template.column_sample[column] * resources + resource,
                change * dual * ((dual < 0) == is_upper),
                len(slope),
            )
        if link.nnz:
            entries = link.tocoo()
            slope -= np.bincount(
                template.row_sample[entries.row] * resources + entries.col,
                entries.data * solution.dual[entries.row],
                len(slope),
            )
        if parts == 1:
            return Cut(np.array([solution.objective]), slope[None])
        part = np.concatenate([template.column_sample, *[template.row_sample[: template.lazy.start]] * 2])[: len(cost)]
        return Cut(
            np.bincount(part, cost * solution.x, parts).astype(float) * parts, slope.reshape(parts, resources) * parts
        )
