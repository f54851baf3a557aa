"""Solve blocks at known capacities, for the cuts that Benders needs or the dispatch that is reported."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import sparse

from dgplan.arrays import Floats, Ints
from dgplan.engine.highs import CHOOSE_SIMPLEX, DEVEX_PRICING, Basis, Solver, SolverResult
from dgplan.engine.subproblem.commitment import CommitmentSearch
from dgplan.engine.subproblem.complementarity import ComplementaritySearch, Dispatch, Effort
from dgplan.engine.subproblem.cuts import Cut, CutGenerator
from dgplan.engine.subproblem.fullest import fullest_optimum, refilled
from dgplan.engine.subproblem.resale import UNKNOWN_TRADE, explain_trade
from dgplan.errors import InternalError, UnboundedError
from dgplan.lp.program import Program
from dgplan.model.dispatch.template import Template
from dgplan.model.master.block import block_program
from dgplan.settings import Deadline
from dgplan.tolerances import MIN_SHORTFALL_KW, ROUNDING, SHORTFALL_KW

_OTHER_ROW_WEIGHT = 1e3
"""Any row may give way in an infeasible block, but the balance first, so that the answer is in kW short."""
_PENALTY = 100.0
"""Times the dearest price, for a kW of violation. Any penalty gives a valid cut, and a high one a tighter cut."""
_SLACK_HEADROOM = 1.01
"""A row that is widened by exactly its slack can still be infeasible by rounding."""
_LONG_STEP = 0.25
"""A change of the capacities, as a share of them, after which a block's own basis is a poor start."""
_MAX_NEIGHBOUR_ITERATIONS = 100
"""Iterations from its neighbour's basis, beyond which a block keeps a basis of its own."""


@dataclass(frozen=True)
class Task:
    """One block to solve. Tasks with one key start from each other's basis."""

    key: Hashable
    distinct_year: int
    capacity: Floats
    """One fleet's. For the dispatch of a schedule that several fleets share, a row for each."""
    want: Literal["cost", "unserved", "point", "dispatch", "last_resort"] = "cost"
    """A `point` is for the oracles: a cut that holds in other years too, and the dispatch that gave it."""
    mix: tuple[Ints, Floats] | None = None
    """Distinct years and their weights, whose prices replace the block's own."""
    search: Effort = field(default_factory=Effort)
    starts: tuple[Hashable, ...] = ()
    """Other tasks' keys, the likeliest first, from whose basis to start where it has none of its own."""
    keeps_what_it_can: bool = False
    """Whether a plan that cannot carry every outage is dispatched all the same, with all the reserve that helps."""
    is_soft: bool = False
    """Whether a block that can nearly be run may answer with a penalty, in place of a feasibility cut."""

    @property
    def wants_cut(self) -> bool:
        return self.want in ("cost", "unserved", "point")


@dataclass(frozen=True)
class Answer:
    cut: Cut | None = None
    """The optimality cut. It is valid even where the block is infeasible, but it is then not tight."""
    feasibility_cut: Cut | None = None
    """Only where the block is infeasible: a cut on its violation, which must be brought to zero."""
    dispatch: Dispatch | None = None
    further_cuts: tuple[Cut, ...] = ()
    """More feasibility cuts, where several things fail."""

    @property
    def feasibility_cuts(self) -> tuple[Cut, ...]:
        return (self.feasibility_cut, *self.further_cuts) if self.feasibility_cut else ()


@dataclass(frozen=True)
class Optimum:
    """A block's solved relaxation, which `solver` still holds."""

    template: Template
    program: Program
    solver: Solver
    solution: SolverResult

    @cached_property
    def x(self) -> Floats:
        if self.template.levels.size:
            return fullest_optimum(self.template, self.program, self.solution, self.solver.basis())
        return self.solution.x


@dataclass
class BlockSolver:
    """Solves tasks, and keeps a basis for each block, which is far smaller than a live solver."""

    template: Template
    bases: dict[Hashable, tuple[Floats, Basis]] = field(default_factory=dict)
    """With the capacities at which each was found. A block that its neighbour's basis serves well has none."""

    def run(self, tasks: Sequence[Task], deadline: Deadline) -> list[Answer]:
        """Solve in order. A block that differs from the one before in prices alone continues from it."""
        solver, answers, pattern = Solver(**CHOOSE_SIMPLEX, **DEVEX_PRICING), [], self.template.pattern
        last: CutGenerator | None = None
        for task in tasks:
            has_neighbour = last is not None and np.array_equal(last.capacity, task.capacity)
            basis, cost = self._own_basis(task, has_neighbour), self._cost(task)
            if last and has_neighbour and pattern[last.distinct_year] == pattern[task.distinct_year]:
                cuts, program, continues = last, replace(last.program, cost=cost), basis is None
            else:
                program, continues = block_program(self.template, task.distinct_year, task.capacity, cost), False
                cuts = CutGenerator(self.template, task.distinct_year, task.capacity, program)
            if task.capacity.ndim > 1 and program.has_crossed_bounds:
                answers.append(Answer())
                continue
            if continues:
                solver.set_costs(np.arange(len(cost)), cost)
            else:
                solver.load(program, basis or (solver.basis() if last else None))
            optimum, last = self._optimum(task, program, cuts, solver, deadline), cuts
            if isinstance(optimum, Answer):
                answers.append(optimum)
                continue
            if optimum.solver is solver:
                is_near = continues and solver.iterations <= _MAX_NEIGHBOUR_ITERATIONS and task.want != "point"
                self.bases[task.key] = task.capacity, None if is_near else solver.basis()
            answers.append(self._answer(task, cuts, optimum))
        return answers

    def _optimum(
        self, task: Task, program: Program, cuts: CutGenerator, solver: Solver, deadline: Deadline
    ) -> Optimum | Answer:
        """Solve the program that `solver` holds. If it is infeasible, return the task's answer."""
        solution = solver.solve(deadline)
        if solution.status == "unbounded":
            raise UnboundedError(explain_trade(self.template, program, deadline) or UNKNOWN_TRADE)
        if solution.found:
            return Optimum(self.template, program, solver, solution)
        return self._solve_elastic(task, program, cuts, deadline)

    def _own_basis(self, task: Task, has_neighbour: bool) -> Basis:
        """Return the block's last basis, or None after a long step that a neighbour has already made."""
        key = next((key for key in (task.key, *task.starts) if key in self.bases), None)
        capacity, basis = self.bases.get(key, (task.capacity, None))
        step = np.abs(task.capacity - capacity).sum() / max(np.maximum(task.capacity, capacity).sum(), ROUNDING)
        return None if has_neighbour and step > _LONG_STEP else basis

    def _cost(self, task: Task) -> Floats:
        if task.mix:
            return np.asarray(task.mix[1] @ self.template.costs[task.mix[0]])
        if task.want in ("unserved", "last_resort"):
            return self.template.unserved
        return np.asarray(self.template.costs[task.distinct_year])

    def _answer(self, task: Task, cuts: CutGenerator, optimum: Optimum) -> Answer:
        template, program, solution = self.template, optimum.program, optimum.solution
        if task.want == "point":
            return Answer(cuts.cut_on_sides(program.cost, solution), dispatch=Dispatch(optimum.x))
        if task.wants_cut:
            return Answer(cuts.cut(program.cost, solution), dispatch=Dispatch(optimum.x) if task.mix else None)
        second_cost = template.costs[task.distinct_year] if task.want == "last_resort" else None
        method = CommitmentSearch if template.units else ComplementaritySearch
        search = method(template, task.distinct_year, task.capacity, task.search, cuts.reserve)
        dispatch = search.dispatch(program, optimum.solver, optimum.x, second_cost)
        if template.levels.size and dispatch.x is not None and dispatch.x is not optimum.x and not task.search.is_trial:
            costs = [program.cost] if second_cost is None else [program.cost, second_cost]
            dispatch = replace(dispatch, x=refilled(template, program, costs, dispatch.x))
        return Answer(dispatch=dispatch)

    def _solve_elastic(self, task: Task, program: Program, cuts: CutGenerator, deadline: Deadline) -> Optimum | Answer:
        """Answer for an infeasible block from its elastic relaxation, in which every row may give way.

        The least violation gives the feasibility cut. The least cost with that violation priced gives the other.
        """
        size, elastic = program.size, with_slack(self.template, program)
        solver = Solver(**CHOOSE_SIMPLEX)
        solver.load(elastic, self.bases.get((task.key, "elastic"), (None, None))[1])
        violation = solver.solve(deadline)
        if not violation.found:
            raise InternalError("A block stayed infeasible when all of its rows could give way.")
        self.bases[task.key, "elastic"] = task.capacity, solver.basis()
        if violation.objective <= _allowed_shortfall(task, elastic, size):
            eased = _eased(program, elastic.matrix[:, size:] @ violation.x[size:])
            exact = Solver(eased, presolve="off")
            if (solution := exact.solve(deadline)).found:
                return Optimum(self.template, eased, exact, solution)
        if not task.wants_cut:
            return Answer()
        penalty = elastic.cost[size:] * _PENALTY * max(np.abs(program.cost).max(), 1)
        cost = np.concatenate([program.cost, penalty])
        penalised = self._penalised(task, replace(elastic, cost=cost), solver, deadline)
        if not penalised.found:
            raise InternalError("A block had no least cost once its shortfall was priced.")
        cut = cuts.cut_on_sides if task.want == "point" else cuts.cut
        return Answer(cut(cost, penalised), cut(elastic.cost, violation))

    def _penalised(self, task: Task, elastic: Program, solver: Solver, deadline: Deadline) -> SolverResult:
        """Solve the elastic relaxation, whose least violation `solver` holds, at its own costs."""
        solver.set_costs(np.arange(elastic.size), elastic.cost)
        return solver.solve(deadline)


def _allowed_shortfall(task: Task, elastic: Program, size: int) -> float:
    """Return the violation up to which a block counts as feasible. `size` is the number of its own columns.

    The master would plan on whatever is allowed, so a load below 1 kW allows less, except in its final dispatch.
    """
    if not task.wants_cut:
        return SHORTFALL_KW
    balances = np.flatnonzero(np.split(elastic.cost[size:], 2)[0] < _OTHER_ROW_WEIGHT)
    peak = np.abs(elastic.row_lower[balances]).max(initial=0)
    return float(np.clip(SHORTFALL_KW * peak, MIN_SHORTFALL_KW, SHORTFALL_KW))


def _eased(program: Program, slack: Floats) -> Program:
    """Widen each row by a little more than the slack that it needs."""
    row_lower = program.row_lower - np.maximum(slack, 0) * _SLACK_HEADROOM
    return replace(program, row_lower=row_lower, row_upper=program.row_upper - np.minimum(slack, 0) * _SLACK_HEADROOM)


def with_slack(template: Template, program: Program) -> Program:
    """Return the elastic relaxation, which minimises the rows' violation. Supply slacks precede surplus slacks."""
    count, rows = template.lazy.start, len(program.row_lower)
    weight = np.full(count, _OTHER_ROW_WEIGHT)
    weight[template.rows_named("balance", "meter_balance", "reactive_balance", "carrier_balance")] = 1
    slack = sparse.hstack([sparse.eye_array(rows, count), -sparse.eye_array(rows, count)])
    most = np.where(np.isfinite(np.concatenate([program.row_lower[:count], program.row_upper[:count]])), np.inf, 0)
    return replace(program, cost=np.zeros(program.size)).with_columns(2 * count, 0, most, np.tile(weight, 2), slack)
