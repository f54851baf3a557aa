"""A block with units that are on or off, and the linear program that runs it once their counts are chosen."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from dgplan.arrays import Flags, Floats, Ints
from dgplan.engine.highs import DEVEX_PRICING, Solver, SolverResult
from dgplan.engine.subproblem.cuts import CutGenerator, ReserveSlopes
from dgplan.lp.program import Program
from dgplan.model.dispatch.template import Template
from dgplan.settings import Deadline
from dgplan.tolerances import COMPLEMENTARITY_KW, WHOLE_UNIT

_TIE_BREAK = 1e-5
_MIN_TIE_BREAK_PRICE = 0.1
"""Waste costs this share of the prices' lower quartile, or of this price, more. HiGHS would not see less."""


@dataclass(frozen=True)
class Run:
    """The cheapest dispatch of some program in which the counts of running units are fixed."""

    counts: Ints
    """By group and step."""
    program: Program
    result: SolverResult
    cost: float
    """At the block's own prices, whatever those of the program."""

    @property
    def x(self) -> Floats:
        return self.result.x


def cheapest(*runs: Run | None) -> Run | None:
    return min((run for run in runs if run), key=lambda run: run.cost, default=None)


def without_rows(program: Program, rows: Flags) -> Program:
    """Empty some rows. The others keep their positions, and so their duals."""
    matrix = sparse.csr_array(sparse.diags_array(1.0 - rows) @ program.matrix)
    matrix.eliminate_zeros()
    lower, upper = np.where(rows, -np.inf, program.row_lower), np.where(rows, np.inf, program.row_upper)
    return replace(program, matrix=matrix, row_lower=lower, row_upper=upper)


@dataclass(frozen=True)
class UnitBlock:
    """A block's relaxation at known capacities."""

    template: Template
    distinct_year: int
    capacity: Floats
    program: Program
    reserve: ReserveSlopes | None = None

    @cached_property
    def on(self) -> Ints:
        """The columns that count the running units, by group and step."""
        return np.array([group.on for group in self.template.units])

    @cached_property
    def most(self) -> Ints:
        """How many units each group has."""
        most = np.floor(self.program.upper[self.on].max(axis=1) + WHOLE_UNIT).clip(max=np.iinfo(np.int32).max)
        sizes = self.capacity[[group.capacity for group in self.template.units]]
        return np.where(sizes > COMPLEMENTARITY_KW, most, 0).astype(np.int64)

    def counts_in(self, x: Floats) -> Floats:
        """Return how many units a dispatch runs, by group and step. A relaxed one runs fractions."""
        counts = x[self.on]
        for row, group, most in zip(counts, self.template.units, self.most, strict=True):
            if group.running is not None:
                row[:] = x[group.running] / self.capacity[group.capacity] if most else 0
        return counts

    def rounded_up(self, x: Floats) -> Ints:
        """Return enough whole units for the outputs of a dispatch."""
        return np.asarray(np.ceil(self.counts_in(x) - WHOLE_UNIT).clip(0, self.most[:, None]), dtype=np.int64)

    @cached_property
    def plain(self) -> Program:
        """The program without the rows that whole counts imply, and with its ties broken against waste."""
        template, program = self.template, self.program
        is_implied = np.zeros(len(program.row_lower), dtype=bool)
        is_implied[template.rows_named("unit_rounding")] = True
        is_waste = np.zeros(program.size, dtype=bool)
        is_waste[template.opposed_flows] = True
        for group in template.units:
            for columns in (group.on, group.running, group.starts, group.spilled):
                if columns is not None:
                    is_waste[columns] = True
        prices = np.abs(program.cost[program.cost != 0])
        extra = _TIE_BREAK * max(np.quantile(prices, 0.25) if len(prices) else 0, _MIN_TIE_BREAK_PRICE)
        return replace(without_rows(program, is_implied), cost=program.cost + extra * is_waste)

    def bounds(self, counts: Ints, may_rise: bool = False) -> tuple[Floats, Floats]:
        """Return the columns' bounds under some counts, which are by group and step or broadcast to that."""
        lower, upper = self.program.lower.copy(), self.program.upper.copy()
        for group, least, most in zip(self.template.units, counts, self.most if may_rise else counts, strict=True):
            lower[group.on], upper[group.on] = least, most
            if group.running is not None:
                size = self.capacity[group.capacity]
                lower[group.running], upper[group.running] = least * size, most * size
        return lower, upper

    def fixed(self, counts: Ints, program: Program | None = None, may_rise: bool = False) -> Program:
        lower, upper = self.bounds(counts, may_rise)
        return replace(program or self.plain, lower=lower, upper=upper)

    def run(self, counts: Ints, program: Program | None = None, may_rise: bool = False) -> Run | None:
        """Dispatch the block, or another program on its columns, under some counts, if they can serve."""
        return self.settle(counts, self.fixed(counts, program, may_rise))

    def settle(self, counts: Ints, fixed: Program) -> Run | None:
        """Solve a program that holds some counts. It starts afresh, since presolve then removes most of its rows."""
        result = Solver(fixed, **DEVEX_PRICING).solve(Deadline())
        return Run(counts, fixed, result, float(self.program.cost @ result.x)) if result.found else None

    def topped_up(self, counts: Ints, program: Program | None = None) -> Run | None:
        """Run some counts, with a further unit wherever the relaxation would add part of one."""
        relaxed = self.run(counts, program, may_rise=True)
        return relaxed and self.run(self.rounded_up(relaxed.x), program)

    def slope(self, run: Run) -> Floats:
        """Return how the cost of a run's program moves with the capacities, while the same units run."""
        cuts = CutGenerator(self.template, self.distinct_year, self.capacity, run.program, self.reserve)
        return np.asarray(cuts.cut(run.program.cost, run.result).slope[0] + self.cost_of_size(run))

    def cost_of_size(self, run: Run) -> Floats:
        """Return what a further kW costs in a unit of any size, since all of it runs or none."""
        slope = np.zeros(len(self.capacity))
        for group, counts in zip(self.template.units, run.counts, strict=True):
            if group.running is not None:
                slope[group.capacity] = run.result.reduced_cost[group.running].clip(0) @ counts
        return slope
