"""Blocks at known capacities: the cuts that Benders needs, and the dispatch that is reported."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from scipy import sparse

from dgplan.arrays import Floats, Ints
from dgplan.engine.highs import Basis, Solver, SolverResult
from dgplan.engine.subproblem.complementarity import Dispatch, Rules
from dgplan.engine.subproblem.cuts import Cut, Sensitivity
from dgplan.errors import InternalError, UnboundedError
from dgplan.lp.program import Program
from dgplan.model.dispatch.template import Template
from dgplan.model.master.extensive_form import block_program
from dgplan.settings import Deadline

SHORTFALL_TOLERANCE = 1e-5
"""kW. A block that is short by less is feasible: that is the rounding of the master's capacities."""
_OTHER_ROW_WEIGHT = 1e3
"""Any row may give way in an infeasible block, but the balance first, so that the answer is in kW short."""
_PENALTY = 100.0
_LONG_STEP = 0.25
_FAR_FROM_NEIGHBOUR = 100
"""Iterations from its neighbour's basis, beyond which a block keeps a basis of its own."""


@dataclass(frozen=True)
class Task:
    """One block to solve. Tasks with one key start from each other's basis."""

    key: Hashable
    distinct_year: int
    capacity: Floats
    want: Literal["cost", "unserved", "dispatch", "last_resort"] = "cost"
    mix: tuple[Ints, Floats] | None = None
    """Operations and weights whose prices replace the operation's own."""
    search: tuple[float, float] = (0.0, np.inf)
    """The gap and the seconds for a dispatch that needs yes/no variables."""


@dataclass(frozen=True)
class Answer:
    cut: Cut | None = None
    """It is valid even where the block is infeasible, but it is then not tight."""
    shortfall: Cut | None = None
    """Only where the block is infeasible: its shortfall, which must be brought to zero."""
    dispatch: Dispatch | None = None


@dataclass
class BlockSolver:
    """Keeps a basis for each block, which is far smaller than a live solver."""

    template: Template
    bases: dict[Hashable, tuple[Floats, Basis]] = field(default_factory=dict)
    """With the capacities at which each was found. A block that its neighbour's basis serves well has none."""

    def run(self, tasks: Sequence[Task], deadline: Deadline) -> list[Answer]:
        """Solve in order. A block that differs from the one before in prices alone continues from it."""
        solver, answers = Solver(simplex_strategy=0, simplex_dual_edge_weight_strategy=1), []
        last: Sensitivity | None = None
        for task in tasks:
            is_beside = last is not None and np.array_equal(last.capacity, task.capacity)
            basis, cost = self._own_basis(task, is_beside), self._cost(task)
            if (
                last
                and is_beside
                and self.template.pattern[last.distinct_year] == self.template.pattern[task.distinct_year]
            ):
                block, program, continues = last, replace(last.program, cost=cost), basis is None
            else:
                program, continues = block_program(self.template, task.distinct_year, task.capacity, cost), False
                block = Sensitivity(self.template, task.distinct_year, task.capacity, program)
            if continues:
                solver.set_costs(np.arange(len(cost)), cost)
            else:
                solver.load(program, basis or (solver.basis() if last else None))
            solution, last = solver.solve(deadline), block
            if solution.status == "unbounded":
                raise UnboundedError(
                    "The case is unbounded: power bought at one connection can be sold at another for more. "
                    "Give the connections an import_limit and an export_limit."
                )
            if not solution.found:
                answers.append(self._stretch(task, program, block, deadline))
                continue
            is_near = continues and solver.iterations <= _FAR_FROM_NEIGHBOUR
            self.bases[task.key] = task.capacity, None if is_near else solver.basis()
            answers.append(self._answer(task, program, block, solver, solution))
        return answers

    def _own_basis(self, task: Task, has_neighbour: bool) -> Basis:
        """After a long step, a neighbour that has made it already is the better start."""
        capacity, basis = self.bases.get(task.key, (task.capacity, None))
        step = np.abs(task.capacity - capacity).sum() / max(np.maximum(task.capacity, capacity).sum(), 1e-9)
        return None if has_neighbour and step > _LONG_STEP else basis

    def _cost(self, task: Task) -> Floats:
        if task.mix:
            return np.asarray(task.mix[1] @ self.template.costs[task.mix[0]])
        return (
            self.template.unserved
            if task.want in ("unserved", "last_resort")
            else self.template.costs[task.distinct_year]
        )

    def _answer(
        self, task: Task, program: Program, sensitivity: Sensitivity, solver: Solver, solution: SolverResult
    ) -> Answer:
        template = self.template
        if task.want in ("cost", "unserved"):
            return Answer(
                sensitivity.cut(program.cost, solution),
                dispatch=Dispatch(solution.x) if task.mix else None,
            )
        then = template.costs[task.distinct_year] if task.want == "last_resort" else None
        rules = Rules(template, task.distinct_year, task.capacity, *task.search)
        return Answer(dispatch=rules.settle(program, solver, solution.x, then))

    def _stretch(self, task: Task, program: Program, sensitivity: Sensitivity, deadline: Deadline) -> Answer:
        """An infeasible block: by how much, and what it costs if the shortfall is paid for."""
        size, elastic = program.size, with_slack(self.template, program)
        solver = Solver(simplex_strategy=0)
        solver.load(elastic, self.bases.get((task.key, "elastic"), (None, None))[1])
        short = solver.solve(deadline)
        if not short.found:
            raise InternalError("A block stayed infeasible when all of its rows could give way.")
        self.bases[task.key, "elastic"] = task.capacity, solver.basis()
        if short.objective <= SHORTFALL_TOLERANCE:
            given = elastic.matrix[:, size:] @ short.x[size:]
            eased = replace(
                program,
                row_lower=program.row_lower - np.maximum(given, 0) * 1.01,
                row_upper=program.row_upper - np.minimum(given, 0) * 1.01,
            )
            exact = Solver(eased, presolve="off")
            if (solution := exact.solve(deadline)).found:
                return self._answer(task, eased, sensitivity, exact, solution)
        if task.want not in ("cost", "unserved"):
            return Answer()
        cost = np.concatenate([program.cost, elastic.cost[size:] * _PENALTY * max(np.abs(program.cost).max(), 1)])
        solver.set_costs(np.arange(elastic.size), cost)
        paid = solver.solve(deadline)
        if not paid.found:
            raise InternalError("A block had no least cost once its shortfall was priced.")
        return Answer(sensitivity.cut(cost, paid), sensitivity.cut(elastic.cost, short))


def with_slack(template: Template, program: Program) -> Program:
    """The program that minimises what its rows fall short by. Supply slacks come first, then surplus slacks."""
    count, rows = template.lazy.start, len(program.row_lower)
    weight = np.full(count, _OTHER_ROW_WEIGHT)
    weight[template.rows_named("balance", "meter_balance", "reactive_balance")] = 1
    slack = sparse.hstack([sparse.eye_array(rows, count), -sparse.eye_array(rows, count)])
    most = np.where(np.isfinite(np.concatenate([program.row_lower[:count], program.row_upper[:count]])), np.inf, 0)
    return replace(program, cost=np.zeros(program.size)).with_columns(2 * count, 0, most, np.tile(weight, 2), slack)
