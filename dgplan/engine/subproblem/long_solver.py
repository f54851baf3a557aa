"""Solve the relaxations of long blocks whose units are on or off.

Their plans are searched afterwards, so a block's cost need only be bounded. Its yearly limits are therefore priced, and
the master may pass them, or fall short of the load, by a little. Keeping to such an edge exactly takes many rounds.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from dgplan.arrays import Floats
from dgplan.engine.highs import CHOOSE_SIMPLEX, DEVEX_PRICING, Solver, SolverResult
from dgplan.engine.subproblem.cuts import CutGenerator
from dgplan.engine.subproblem.priced_limits import MIN_COLUMNS, PricedLimits, price_range
from dgplan.engine.subproblem.solver import Answer, BlockSolver, Optimum, Task
from dgplan.lp.program import Program
from dgplan.model.dispatch.template import Template
from dgplan.model.master.block import block_program
from dgplan.settings import Deadline
from dgplan.tolerances import SHORTFALL_KW

_SOFT_OVERRUN = 0.01
_SOFT_SHORTFALL = 1e-3
"""The shares of a limit, and of the year's load, that a soft task may pay for. More gets a feasibility cut."""
_SHORTFALL_PRICE = 100.0
"""Times the dearest price."""


def is_long(template: Template) -> bool:
    """Test whether a template's blocks are solved here. Those that keep storage fullest need their exact optimum."""
    return bool(template.units) and template.size >= MIN_COLUMNS and not template.levels.size and not template.duty


@dataclass
class LongSolver(BlockSolver):
    prices: dict[Hashable, Floats] = field(default_factory=dict)
    """The last prices of each block's limits. Under None, those of the last block."""

    def run(self, tasks: Sequence[Task], deadline: Deadline) -> list[Answer]:
        may_shed = "shed" in self.template.columns
        soft = [self._softly(task, deadline) if task.is_soft and not may_shed else None for task in tasks]
        others = iter(super().run([task for task, answer in zip(tasks, soft, strict=True) if not answer], deadline))
        return [answer or next(others) for answer in soft]

    def _softly(self, task: Task, deadline: Deadline) -> Answer | None:
        """Answer with the load that cannot be served at a price, unless that is much."""
        program = block_program(self.template, task.distinct_year, task.capacity, self._cost(task))
        cuts = CutGenerator(self.template, task.distinct_year, task.capacity, program)
        rows = self.template.rows_named("balance")
        demand = program.row_lower[rows].clip(0)
        short = sparse.eye_array(len(program.row_lower), format="csc")[:, rows]
        price = _SHORTFALL_PRICE * max(np.abs(program.cost).max(), 1)
        eased, solver = (
            program.with_columns(len(rows), 0, demand, price, short),
            Solver(**CHOOSE_SIMPLEX, **DEVEX_PRICING),
        )
        known = self.bases.get((task.key, "soft"), self.bases.get("soft", (None, None)))
        solver.load(eased, known[1])
        limits = self._limits(program, eased, solver)
        if not (solution := self._bound(task, limits, deadline)).found:
            return None
        self.bases[task.key, "soft"] = self.bases["soft"] = task.capacity, solver.basis()
        if solution.x[program.size :].sum() > _SOFT_SHORTFALL * demand.sum():
            return None
        return self._if_passing(task, limits, cuts, solution, deadline) or Answer(cuts.cut(eased.cost, solution))

    def _optimum(
        self, task: Task, program: Program, cuts: CutGenerator, solver: Solver, deadline: Deadline
    ) -> Optimum | Answer:
        """A dispatch starts with no price on its limits, since its search finds them."""
        limits = self._limits(program, program, solver)
        if not len(limits.rows):
            return super()._optimum(task, program, cuts, solver, deadline)
        no_prices = np.zeros(len(limits.rows))
        solution = self._bound(task, limits, deadline) if task.wants_cut else limits.at(no_prices, deadline)
        if solution.found:
            passing = self._if_passing(task, limits, cuts, solution, deadline) if task.wants_cut else None
            return passing or Optimum(self.template, program, solver, solution)
        optimum = super()._optimum(task, limits.freed, cuts, solver, deadline)
        if isinstance(optimum, Answer):
            return optimum
        upper = optimum.program.row_upper.copy()
        upper[limits.rows] = program.row_upper[limits.rows]
        return replace(optimum, program=replace(optimum.program, row_upper=upper))

    def _limits(self, own: Program, loaded: Program, solver: Solver) -> PricedLimits:
        """`loaded` is the block's `own` program as the solver has it."""
        rows = self.template.rows_named("renewable_share", "emission_cap", "cycle_limit")
        rows = rows[np.isfinite(own.row_upper[rows])]
        return PricedLimits(loaded, rows, solver, *price_range(own, sparse.csr_array(own.matrix)[rows]))

    def _bound(self, task: Task, limits: PricedLimits, deadline: Deadline) -> SolverResult:
        if not len(limits.rows):
            return limits.solver.solve(deadline)
        known = self.prices.get(task.key, self.prices.get(None, limits.least[:0]))
        solution = limits.best(known if len(known) == len(limits.rows) else 0 * limits.least, deadline)
        if solution.found:
            self.prices[task.key] = self.prices[None] = -solution.dual[limits.rows]
        return solution

    def _if_passing(
        self, task: Task, limits: PricedLimits, cuts: CutGenerator, solution: SolverResult, deadline: Deadline
    ) -> Answer | None:
        """Answer with a feasibility cut, where no dispatch comes near enough to the limits."""
        prices, cost = -solution.dual[limits.rows], limits.program.cost
        allowed = task.is_soft * _SOFT_OVERRUN * np.abs(limits.program.row_upper[limits.rows]) + SHORTFALL_KW
        if not (limits.overrun(solution.x) > allowed).any() or not prices.any():
            return None
        self.bases[task.key] = task.capacity, limits.solver.basis() if len(cost) == self.template.size else None
        if (least := limits.at(prices / prices.max(), deadline, weight=0)).objective <= SHORTFALL_KW:
            return None
        cut = cuts.cut_on_sides if task.want == "point" else cuts.cut
        return Answer(cut(cost, solution), cut(cost, least))

    def _penalised(self, task: Task, elastic: Program, solver: Solver, deadline: Deadline) -> SolverResult:
        """The least violation leaves these many rows far from any cheap dispatch, so this keeps a basis of its own."""
        solver.load(elastic, self.bases.get((task.key, "penalised"), (None, None))[1])
        penalised = solver.solve(deadline)
        self.bases[task.key, "penalised"] = task.capacity, solver.basis()
        return penalised
