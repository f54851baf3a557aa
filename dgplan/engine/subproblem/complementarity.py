"""Complementarity: never buy and sell, charge and discharge, or skip a tier in one step.

Each rule is a pair of columns of which at most one is above zero. A pair needs a binary only where prices reward
violating it. So a block is solved without any, checked, and given them where the check fails. Where that would make
too large a MILP, dgplan.engine.switching searches for the dispatch.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from dgplan.arrays import Flags, Floats, Ints
from dgplan.engine.highs import CHOOSE_SIMPLEX, Basis, Solver, solve_mixed
from dgplan.engine.subproblem.cuts import CutGenerator, ReserveSlopes
from dgplan.engine.subproblem.rebilling import rebilled
from dgplan.engine.switching.search import is_coupled, is_exact, search_switches
from dgplan.engine.switching.settling import Settled, Settler
from dgplan.engine.switching.steps import Steps
from dgplan.engine.switching.switches import step_switches, tier_switches
from dgplan.lp.program import Program
from dgplan.model.dispatch.template import Template
from dgplan.model.master.block import exclusion_big_m
from dgplan.settings import Deadline, OutOfTimeError
from dgplan.tolerances import COMPLEMENTARITY_KW, FEASIBILITY, ROUNDING, SMALLEST_MIX, TIED_COST

_MAX_BINARIES = 100
"""In one block. HiGHS seldom closes more, since the steps' decisions are nearly interchangeable."""
_MAX_STORED_COLUMNS = 10_000
"""Of a block in which a store links the steps. In a larger one even a few binaries take HiGHS too long."""
_MAX_EASY_BINARIES = 16
_MAX_HARD_SECONDS = 5.0
"""With more binaries than that, the search goes first. A MILP that then does not close in this time is given up."""
_MIN_SEARCH_SECONDS = 0.05
"""Enough for a small block's MILP, however little time is left."""
_MAX_REBILLING_SECONDS = 5.0
"""It takes milliseconds. This only keeps a freak from holding up the search."""
_PERTURBATION = 1e-5
_MIN_PERTURBED_PRICE = 0.1
"""A tie-break adds this share of the flows' mean price, or of the least price, to them. HiGHS would not see less."""


@dataclass(frozen=True)
class Dispatch:
    """A block's columns, and the pairs that needed a binary. `x` is None if none keeps them."""

    x: Floats | None
    enforced: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    excess: float = 0.0
    """How far above the least its cost may be, where the search for it was stopped."""
    is_intractable: bool = False
    """Whether the block's binaries are too many for a MILP."""
    slope: Floats | None = None
    """Of a trial's cost in the capacities, while every pair keeps its side. None where no pair was violated."""
    penalty: float = 0.0
    """Where a trial's whole units cannot keep a yearly limit: what `x` passes it by, at the price in `slope`."""


@dataclass(frozen=True)
class Effort:
    """How hard to look for a dispatch that needs binaries."""

    gap: float = 0.0
    seconds: float = np.inf
    """The longest that one block's MILP is searched."""
    deadline: Deadline = field(default_factory=Deadline)
    """After it, a block takes the first dispatch that it finds."""
    is_trial: bool = False
    """Whether the dispatch only judges a plan in a search. It then gets a slope, and no MILP."""
    is_rough: bool = False
    """Whether a block with too many binaries takes the first dispatch that it finds."""


def _overlaps(pairs: Ints, x: Floats) -> Flags:
    """Mark the pairs of columns of which both are above zero."""
    return np.asarray(np.minimum(x[pairs[:, 0]], x[pairs[:, 1]]) > COMPLEMENTARITY_KW)


def violated_pairs(template: Template, x: Floats) -> Ints:
    """Return the complementary pairs that a dispatch violates."""
    return np.flatnonzero(_overlaps(template.exclusive, x))


def has_opposed_flows(template: Template, x: Floats) -> bool:
    return bool(_overlaps(template.opposed_flows, x).any())


def truly_billed(template: Template, distinct_year: int, capacity: Floats, program: Program, x: Floats) -> Floats:
    """Keep a dispatch's flows, and fill its tiers and banks in their true order. Return `x` itself if that fails."""
    pairs = template.derived_pairs
    big_m = exclusion_big_m(template, distinct_year, capacity, pairs)
    return rebilled(template, program, x, pairs, big_m, Deadline(_MAX_REBILLING_SECONDS))


def is_long_with_storage(steps: Steps) -> bool:
    """Test whether even a few binaries would take HiGHS too long."""
    return bool(steps.program.size > _MAX_STORED_COLUMNS and steps.stores)


def restrict_cost(program: Program, costs: Floats, x: Floats) -> Program:
    """Restrict a program to what costs no more than `x` under each row of `costs`."""
    costs = costs / np.maximum(np.abs(costs).max(axis=1, keepdims=True), SMALLEST_MIX)
    return program.with_rows(costs, upper=costs @ x + TIED_COST.at(np.abs(costs) @ np.abs(x)))


def _perturbed(template: Template, solver: Solver, program: Program, x: Floats) -> Floats:
    """Break a tie by making opposed flows a little dearer. It is quick, since `solver` holds the optimum `x`."""
    if not has_opposed_flows(template, x):
        return x
    columns = np.unique(template.opposed_flows)
    price = max(np.abs(program.cost[columns]).mean(), _MIN_PERTURBED_PRICE)
    solver.set_costs(columns, program.cost[columns] + _PERTURBATION * price)
    perturbed = solver.solve(Deadline())
    is_tie = perturbed.found and program.cost @ (perturbed.x - x) <= ROUNDING * (np.abs(program.cost) @ np.abs(x))
    return perturbed.x if is_tie else x


def _netted(template: Template, restricted: Program, x: Floats) -> Floats | None:
    """Net each pair of opposed flows, or return None if the program does not allow that."""
    flows, netted = template.opposed_flows, x.copy()
    netted[flows] -= x[flows].min(axis=1, keepdims=True)
    activity = restricted.matrix @ netted
    excess = np.concatenate(
        [restricted.row_lower - activity, activity - restricted.row_upper, restricted.lower - netted]
    )
    return netted if excess.max() <= FEASIBILITY else None


def break_ties(template: Template, program: Program, costs: Floats, x: Floats) -> Floats:
    """Remove the violations that are mere ties, at no loss under any row of `costs`."""
    if not has_opposed_flows(template, x):
        return x
    restricted = restrict_cost(program, costs, x)
    if (netted := _netted(template, restricted, x)) is not None:
        return netted
    throughput = np.bincount(template.opposed_flows.ravel(), minlength=program.size).astype(float)
    least_flow = Solver(replace(restricted, cost=throughput)).solve(Deadline())
    return least_flow.x if least_flow.found else x


@dataclass(frozen=True)
class ComplementaritySearch:
    """Turns a block's relaxed optimum into a dispatch that violates no pair."""

    template: Template
    distinct_year: int
    capacity: Floats
    effort: Effort
    reserve: ReserveSlopes | None = None

    def dispatch(self, program: Program, solver: Solver, x: Floats, second_cost: Floats | None) -> Dispatch:
        """Find the best dispatch from the optimum `x`, which `solver` holds. Ties go to the least `second_cost`."""
        dispatch = self._enforce(program, solver, x)
        if second_cost is None or dispatch.x is None:
            return dispatch
        program = replace(restrict_cost(program, program.cost[None], dispatch.x), cost=second_cost)
        cheapest = (solver := Solver(program)).solve(Deadline())
        return self._enforce(program, solver, cheapest.x) if cheapest.found else dispatch

    def _enforce(self, program: Program, solver: Solver, x: Floats) -> Dispatch:
        """Remove the violations of the optimum `x`, by the first means that closes the gap or that time allows."""
        template, bound = self.template, float(program.cost @ x)
        x = _perturbed(template, solver, program, x)
        if not len(violated := violated_pairs(template, x)):
            return Dispatch(x)
        steps, basis = Steps(template, program), solver.basis()
        if self.effort.is_trial:
            return self._trial(steps, basis)
        best, is_intractable = self._first_dispatch(program, x, basis), _is_intractable(steps, violated)
        is_hard = is_intractable or (template.samples == 1 and len(violated) > _MAX_EASY_BINARIES)
        is_enough = self._is_closed(program, best, bound) or (
            is_intractable and self.effort.is_rough and best is not None
        )
        if is_hard and not is_enough and (searched := self._search(steps, basis)):
            best = _cheaper(program, best, searched.result.x)
            if is_exact(steps):
                bound = float(program.cost @ best)
        if is_intractable and best is not None:
            return replace(
                self._finished(program, best, with_all_tiers(template, violated), bound), is_intractable=True
            )
        seconds = max(self.effort.seconds, _MIN_SEARCH_SECONDS)
        if not is_hard or best is None:
            return self._by_binaries(program, violated, best, bound, Deadline(seconds))
        deadline = Deadline(min(seconds, _MAX_HARD_SECONDS))
        dispatch = self._by_binaries(program, violated, best, bound, deadline)
        return replace(dispatch, is_intractable=not deadline.remaining)

    def _is_closed(self, program: Program, x: Floats | None, bound: float) -> bool:
        return x is not None and bool(program.cost @ x - bound <= self.effort.gap * abs(bound) + ROUNDING)

    def _search(self, steps: Steps, basis: Basis) -> Settled | None:
        """Search for a dispatch. One that is reported must not depend on the basis, which earlier solves have left."""
        template, effort = self.template, self.effort
        sizes = np.min([template.magnitudes(self.distinct_year, each) for each in np.atleast_2d(self.capacity)], axis=0)
        start = basis if effort.is_trial or not is_coupled(steps) else None
        settler = Settler(steps, step_switches(template, len(steps)), tier_switches(template), sizes, start)
        return search_switches(settler, effort.deadline, effort.is_trial, effort.seconds)

    def _trial(self, steps: Steps, basis: Basis) -> Dispatch:
        if (searched := self._search(steps, basis)) is None:
            return Dispatch(None)
        cuts = CutGenerator(self.template, self.distinct_year, self.capacity, searched.program, self.reserve)
        return Dispatch(searched.result.x, slope=cuts.cut(steps.program.cost, searched.result).slope[0])

    def _by_binaries(
        self, program: Program, violated: Ints, best: Floats | None, bound: float, deadline: Deadline
    ) -> Dispatch:
        """Give binaries to the violated pairs, and solve again until none is violated or the gap is closed."""
        template, enforced = self.template, np.zeros(0, dtype=np.int64)
        while len(violated):
            enforced = np.union1d(enforced, with_all_tiers(template, violated))
            if self._is_closed(program, best, bound):
                break
            big_m = exclusion_big_m(template, self.distinct_year, self.capacity, enforced)
            try:
                solution = solve_mixed(
                    program.with_exclusions(template.exclusive[enforced], big_m),
                    deadline,
                    self.effort.gap / 2,
                    ROUNDING,
                    lean=True,
                )
            except OutOfTimeError:
                break
            if solution.status == "infeasible":
                return Dispatch(None, enforced)
            bound = max(bound, solution.bound)
            if not solution.found:
                break
            x = solution.x[: program.size]
            violated = np.setdiff1d(violated_pairs(template, x), enforced)
            if (dived := _dive(template, one_side(template, program, x, enforced), x, None)) is not None:
                best = _cheaper(program, best, dived)
        if best is None:
            raise OutOfTimeError
        return self._finished(program, best, enforced, bound)

    def _finished(self, program: Program, best: Floats, enforced: Ints, bound: float) -> Dispatch:
        """Bill the best dispatch anew. A tier that was shut can have held billing demand above the true peak."""
        template = self.template
        pairs = template.derived_pairs
        if np.isin(enforced, pairs).any():
            true = truly_billed(template, self.distinct_year, self.capacity, program, best)
            if not len(violated_pairs(template, true)):
                best = _cheaper(program, best, true)
        return Dispatch(best, enforced, max(float(program.cost @ best) - bound, 0.0))

    def _first_dispatch(self, program: Program, x: Floats, basis: Basis) -> Floats | None:
        """Find a dispatch that violates no pair. Tiers and banks take the sides that the flows of `x` give them."""
        template = self.template
        pairs = template.derived_pairs
        if not np.isin(violated_pairs(template, x), pairs).any():
            return _dive(template, program, x, basis)
        true = truly_billed(template, self.distinct_year, self.capacity, program, x)
        solver = Solver(**CHOOSE_SIMPLEX)
        solver.load(sided := one_side(template, program, true, pairs), basis)
        if true is not x and (solution := solver.solve(Deadline())).found:
            return _dive(template, sided, solution.x, solver.basis())
        return _dive(template, program, x, basis)


def _is_intractable(steps: Steps, violated: Ints) -> bool:
    """Test whether a MILP is out of reach. Sampled hours are independent, and are solved in pieces that are not."""
    if steps.template.samples > 1:
        return False
    by_step = steps.template.derived[steps.template.exclusive[violated, 0]] == 0
    return bool(by_step.sum() > _MAX_BINARIES or is_long_with_storage(steps))


def _cheaper(program: Program, best: Floats | None, other: Floats) -> Floats:
    return other if best is None or program.cost @ other < program.cost @ best else best


def _dive(template: Template, program: Program, x: Floats, basis: Basis) -> Floats | None:
    """Find some dispatch that violates no pair, by fixing the smaller side of each violation at zero and solving."""
    solver = Solver(**CHOOSE_SIMPLEX)
    solver.load(program, basis)
    while len(violated := violated_pairs(template, x)):
        shut = _smaller(template, x, violated)
        solver.set_bounds(shut, np.zeros(len(shut)), np.zeros(len(shut)))
        if not (dived := solver.solve(Deadline())).found:
            return None
        x = dived.x
    return x


def with_all_tiers(template: Template, pairs: Ints) -> Ints:
    """Add all the tiers' pairs if one is given. They are few, and enforcing one moves the violation to the next."""
    tiers = template.derived_pairs
    return np.union1d(pairs, tiers) if np.isin(pairs, tiers).any() else pairs


def _smaller(template: Template, x: Floats, pairs: Ints) -> Ints:
    columns = template.exclusive[pairs]
    return np.unique(columns[np.arange(len(pairs)), x[columns].argmin(axis=1)])


def one_side(template: Template, program: Program, x: Floats, pairs: Ints) -> Program:
    """Fix the smaller side of some pairs at zero."""
    upper = program.upper.copy()
    upper[_smaller(template, x, pairs)] = 0
    return replace(program, upper=upper)
