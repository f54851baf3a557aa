"""Never buy and sell, charge and discharge, or skip a tier in one step.

Those rules need yes/no variables only where prices reward breaking them. So a block is solved without, checked, and
given them where the check fails.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.engine.highs import Basis, Solver, solve_mixed
from dgplan.lp.program import Program
from dgplan.model.dispatch.template import Template
from dgplan.model.master.extensive_form import exclusion_sizes
from dgplan.settings import Deadline, OutOfTimeError

OVERLAP_TOLERANCE = 1e-6
_SHORTEST_SEARCH_SECONDS = 0.05


@dataclass(frozen=True)
class Dispatch:
    """A block's columns, and the exclusive pairs that needed a yes/no variable. `x` is None if none keeps them."""

    x: Floats | None
    switched: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    excess: float = 0.0
    """How far above the least its cost may be, where the search for it was stopped."""


def overlaps(template: Template, x: Floats) -> Ints:
    """The exclusive pairs that a dispatch breaks."""
    return np.flatnonzero(x[template.exclusive].min(axis=1, initial=np.inf) > OVERLAP_TOLERANCE)


def no_dearer(program: Program, costs: Floats, x: Floats) -> Program:
    """The program, held to what `x` costs under each row of `costs`."""
    costs = costs / np.maximum(np.abs(costs).max(axis=1, keepdims=True), 1e-12)
    return program.with_rows(costs, upper=costs @ x + 1e-11 * (np.abs(costs) @ np.abs(x)) + 1e-9)


def _opposed_flows(template: Template) -> Ints:
    return np.asarray(template.exclusive[template.derived[template.exclusive[:, 0]] == 0])


def _nudge(template: Template, solver: Solver, program: Program, x: Floats) -> Floats:
    """The quick way out of a tie: from the optimum that `solver` holds, make opposed flows cost a trifle more."""
    flows = _opposed_flows(template)
    if not (x[flows].min(axis=1, initial=np.inf) > OVERLAP_TOLERANCE).any():
        return x
    columns = np.unique(flows)
    solver.set_costs(columns, program.cost[columns] + 1e-5 * max(np.abs(program.cost[columns]).mean(), 0.1))
    nudged = solver.solve(Deadline())
    is_tie = nudged.found and program.cost @ (nudged.x - x) <= 1e-9 * (np.abs(program.cost) @ np.abs(x))
    return nudged.x if is_tie else x


def _netted(template: Template, held: Program, x: Floats) -> Floats | None:
    """Each overlap taken off both sides, if the program allows that."""
    flows, netted = _opposed_flows(template), x.copy()
    netted[flows] -= x[flows].min(axis=1, keepdims=True)
    activity = held.matrix @ netted
    excess = np.concatenate([held.row_lower - activity, activity - held.row_upper, held.lower - netted])
    return netted if excess.max() <= 1e-7 else None


def untangle(template: Template, program: Program, costs: Floats, x: Floats) -> Floats:
    """Remove the overlaps that are mere ties, at no loss under any row of `costs`."""
    flows = _opposed_flows(template)
    if not (x[flows].min(axis=1, initial=np.inf) > OVERLAP_TOLERANCE).any():
        return x
    held = no_dearer(program, costs, x)
    if (netted := _netted(template, held, x)) is not None:
        return netted
    throughput = np.bincount(flows.ravel(), minlength=program.size).astype(float)
    calmest = Solver(replace(held, cost=throughput)).solve(Deadline())
    return calmest.x if calmest.found else x


@dataclass(frozen=True)
class Rules:
    """Turns a block's relaxed optimum into a dispatch that keeps the rules."""

    template: Template
    distinct_year: int
    capacity: Floats
    gap: float
    seconds: float
    """The longest that yes/no variables are searched."""

    def settle(self, program: Program, solver: Solver, x: Floats, then: Floats | None) -> Dispatch:
        """`solver` holds the optimum `x`. `then` is a second cost, for ties."""
        dispatch = self._keep(program, solver, x)
        if then is None or dispatch.x is None:
            return dispatch
        program = replace(no_dearer(program, program.cost[None], dispatch.x), cost=then)
        cheapest = (solver := Solver(program)).solve(Deadline())
        return self._keep(program, solver, cheapest.x) if cheapest.found else dispatch

    def _keep(self, program: Program, solver: Solver, x: Floats) -> Dispatch:
        template, bound = self.template, float(program.cost @ x)
        x = _nudge(template, solver, program, x)
        if not len(broken := overlaps(template, x)):
            return Dispatch(x)
        best, switched = _close(template, program, x, solver.basis()), np.zeros(0, dtype=np.int64)
        deadline = Deadline(max(self.seconds, _SHORTEST_SEARCH_SECONDS))
        while len(broken):
            switched = np.union1d(switched, with_all_tiers(template, broken))
            if best is not None and program.cost @ best - bound <= self.gap * abs(bound) + 1e-9:
                break
            sizes = exclusion_sizes(template, self.distinct_year, self.capacity, switched)
            try:
                solution = solve_mixed(
                    program.with_exclusions(template.exclusive[switched], sizes),
                    deadline,
                    self.gap / 2,
                    1e-9,
                    lean=True,
                )
            except OutOfTimeError:
                break
            if solution.status == "infeasible":
                return Dispatch(None, switched)
            bound = max(bound, solution.bound)
            if not solution.found:
                break
            x = solution.x[: program.size]
            broken = np.setdiff1d(overlaps(template, x), switched)
            closed = _close(template, _one_side(template, program, x, switched), x, None)
            if closed is not None and (best is None or program.cost @ closed < program.cost @ best):
                best = closed
        if best is None:
            raise OutOfTimeError
        return Dispatch(best, switched, max(float(program.cost @ best) - bound, 0.0))


def _close(template: Template, program: Program, x: Floats, basis: Basis) -> Floats | None:
    """A dispatch that keeps the rules, though maybe not the best: shut the smaller side of each overlap, and solve."""
    solver = Solver(simplex_strategy=0)
    solver.load(program, basis)
    while len(broken := overlaps(template, x)):
        shut = _smaller(template, x, broken)
        solver.set_bounds(shut, np.zeros(len(shut)), np.zeros(len(shut)))
        if not (closed := solver.solve(Deadline())).found:
            return None
        x = closed.x
    return x


def with_all_tiers(template: Template, pairs: Ints) -> Ints:
    """Tiers are few, and one that is switched pushes the cheat to the next, so they are switched together."""
    tiers = np.flatnonzero(template.derived[template.exclusive[:, 0]])
    return np.union1d(pairs, tiers) if np.isin(pairs, tiers).any() else pairs


def _smaller(template: Template, x: Floats, pairs: Ints) -> Ints:
    columns = template.exclusive[pairs]
    return np.unique(columns[np.arange(len(pairs)), x[columns].argmin(axis=1)])


def _one_side(template: Template, program: Program, x: Floats, pairs: Ints) -> Program:
    upper = program.upper.copy()
    upper[_smaller(template, x, pairs)] = 0
    return replace(program, upper=upper)
