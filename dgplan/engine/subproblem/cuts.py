"""Benders cuts from a block's duals: how its optimum moves with its capacities."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dgplan.arrays import Flags, Floats, Ints
from dgplan.engine.highs import SolverResult
from dgplan.lp.program import Program
from dgplan.model.dispatch.template import Limit, Template


@dataclass(frozen=True)
class Cut:
    """total >= value + slope @ (capacity - the capacity that was solved), for each sample."""

    value: Floats
    slope: Floats
    on_sides: Floats | None = None
    """Its slope on each of the template's `varying_sides`, where it is to bound other years too."""


@dataclass(frozen=True)
class ReserveSlopes:
    """How the reserve that was added to a block's program moves with its capacities, and then with the duty's sides."""

    columns: Ints
    of_bounds: Floats
    """For each of those columns, of its lower bound."""
    first_row: int
    of_rows: Floats

    def of_cost(self, solution: SolverResult) -> Floats:
        dual = solution.dual[self.first_row : self.first_row + len(self.of_rows)]
        return np.asarray(solution.reduced_cost[self.columns].clip(0) @ self.of_bounds + dual @ self.of_rows)


@dataclass(frozen=True)
class CutGenerator:
    """Turns the solutions of one block at known capacities into cuts, whatever the prices."""

    template: Template
    distinct_year: int
    capacity: Floats
    program: Program
    reserve: ReserveSlopes | None = None

    @cached_property
    def _in_force(self) -> list[tuple[Limit, Flags]]:
        """Each limit, with those of its rows that set their column's bound."""
        template, program = self.template, self.program
        unclaimed, claims = np.ones((2, template.size), dtype=bool), []
        # Where bounds coincide any of them may take the dual. One that capacity does not relax gives the steeper cut.
        for limit in sorted(
            template.of(self.distinct_year).limits, key=lambda limit: bool(limit.slope.nnz) == limit.is_upper
        ):
            side, bound = int(limit.is_upper), program.upper if limit.is_upper else program.lower
            in_force = unclaimed[side, limit.columns] & (limit.at(self.capacity) == bound[limit.columns])
            unclaimed[side, limit.columns[in_force]] = False
            claims.append((limit, in_force))
        return claims

    @cached_property
    def _moving_bounds(self) -> tuple[Ints, Flags, Ints, Floats]:
        """The terms of the bounds in force: each one's column, whether it is an upper bound, its capacity and slope."""
        terms = [(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=bool), np.zeros(0, dtype=np.int64), np.zeros(0))]
        for limit, in_force in self._in_force:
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

    def cut_on_sides(self, cost: Floats, solution: SolverResult) -> Cut:
        """Return the cut of a solution, with the duals of the right-hand sides that differ between years."""
        template = self.template
        starts = zip(template.rows, template.row_starts, strict=False)
        duals = {id(rows): solution.dual[start : start + len(rows)] for rows, start in starts}
        source = {(rows.name, rows.sign == "<="): id(rows) for rows in template.limits}
        for limit, in_force in self._in_force:
            dual = solution.reduced_cost[limit.columns]
            duals[source[limit.name, limit.is_upper]] = dual * (in_force & ((dual < 0) == limit.is_upper))
        if template.duty and self.reserve:
            duals |= template.duty.on_sides(self.reserve.of_cost(solution))
        parts = (duals[id(rows)] for rows in template.varying_sides)
        return replace(self.cut(cost, solution), on_sides=np.concatenate([np.zeros(0), *parts]))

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
        if self.reserve:
            slope += self.reserve.of_cost(solution)[:capacities]
        if samples == 1:
            return Cut(np.array([solution.objective]), slope[None])
        # An elastic relaxation has two more columns for each row that is not lazy.
        elastic = np.tile(template.row_sample[: template.lazy.start], 2)
        sample = np.concatenate([template.column_sample, elastic])[: len(cost)]
        return Cut(
            np.bincount(sample, cost * solution.x, samples).astype(float) * samples,
            slope.reshape(samples, capacities) * samples,
        )
