"""The model's optimum for a goal, found within artificial bounds on the purchases that the case leaves uncapped.

The master needs finite bounds, for its big-Ms and its first rounds. They are widened while the plan presses on them.
"""

from dataclasses import dataclass, replace

import numpy as np

from dgplan.arrays import Flags, Floats
from dgplan.engine.planning.binaries import solve_within, with_proof
from dgplan.engine.planning.planner import Planner, WarmStart
from dgplan.engine.solutions import MasterResult, Solution, Status
from dgplan.errors import TimeLimitError, UnboundedError
from dgplan.model.goal import Goal
from dgplan.model.problem import Problem
from dgplan.model.scaling import PRESSING_SHARE, Scales
from dgplan.system.decisions import Decisions
from dgplan.system.plan import Plan
from dgplan.tolerances import DISPATCHED_GAP, allowed_gap

_WIDENING = 100
"""Each widening is a new solve, so the steps are few and large."""
_MAX_CAPACITY = 1e8
"""kW or kWh. A purchase that still pays beyond this is taken to be unbounded."""
_SIZING_GAP = 0.01
"""For the solve without fixed costs, of which only the order of size is used."""
_SIZING_MARGIN = 4
"""Twice what is needed for that solve's plan, all bought in one year, not to press on the bounds."""


@dataclass
class _ProvedBound:
    """The best lower bound so far that holds beyond the artificial bounds. Progress shows it, and a stop keeps it."""

    warm_start: WarmStart
    pressing_from: Floats | float = np.inf
    """By decision, the amount that presses on an artificial bound."""
    is_doubted: bool = False
    """Whether a gain may lie beyond the artificial bounds though nothing presses on them."""
    value: float = -np.inf

    def raise_to(self, bound: float) -> float:
        warm = self.warm_start
        was_pressed = bool(warm.binaries) and np.any(warm.largest_relaxed >= self.pressing_from)
        if bound < np.inf and not self.is_doubted and not was_pressed:
            self.value = max(self.value, bound)
        return self.value


def optimise(planner: Planner, goal: Goal, fixed: Plan | None = None) -> Solution | None:
    """Return the model's best plan for a goal, or None if it has none. `fixed` sets the amounts that are not NaN."""
    problem, planner = planner.problem, planner.aiming_at(goal)
    given = np.full(len(problem.is_integer), np.nan) if fixed is None else fixed.flat
    is_free, lower = np.isnan(given), np.nan_to_num(given)
    scales, narrower, was_infeasible = _first_scales(planner, goal, is_free), None, False
    proved = _ProvedBound(planner.warm_start)
    planner = replace(planner, best_bound=proved.raise_to)
    while True:
        upper, is_artificial = scales.upper_bounds(problem)
        is_artificial = is_artificial & is_free
        proved.pressing_from = np.where(is_artificial, PRESSING_SHARE * upper, np.inf)
        # VaR is not convex, so selling may pay beyond a bound on which nothing presses. One widening is always tried.
        proved.is_doubted = bool(not narrower and is_artificial.any() and goal.uses("var") and _may_sell(problem))
        try:
            solution, result = solve_within(planner, goal, scales, (lower, np.where(is_free, upper, lower)))
        except TimeLimitError:
            if narrower is None:
                raise
            return _cut_short(planner, narrower, proved.value)
        if solution is None:
            if was_infeasible or not is_artificial.any():
                return None
            scales, was_infeasible = scales.widened(_WIDENING**2), True
            continue
        is_pressed = is_artificial
        if not proved.is_doubted:
            is_pressed = _largest_amounts(planner, result) >= proved.pressing_from
        is_inside = (solution.plan.flat < proved.pressing_from).all()
        if result.is_searched and is_inside and is_pressed.any() and not proved.is_doubted:
            # Only the relaxation gains from more, and it may gain without end. Its bound is then not proved.
            if narrower and narrower.objective < solution.objective:
                solution = narrower
            status: Status = "time_limit" if result.stopped else "unproved"
            return replace(solution, bound=min(proved.value, solution.objective), status=status)
        if result.stopped and narrower and narrower.objective < solution.objective:
            return _cut_short(planner, narrower, proved.value)
        if result.stopped and (is_pressed.any() or solution.bound < proved.value):
            return _cut_short(planner, solution, proved.value)
        if narrower and _gains_nothing(planner, narrower, solution, result):
            return with_proof(planner, narrower, result)
        if not is_pressed.any():
            return solution
        times: float = _WIDENING
        if narrower:
            _refuse_if_unbounded(problem, upper, is_pressed)
            # Far beyond the capacity that settles the matter, HiGHS's bounds can no longer be trusted.
            times = float(np.clip(2 * _MAX_CAPACITY / _largest_pressed(problem, upper, is_pressed), 2, _WIDENING))
        scales, narrower = scales.widened(times, times * abs(solution.objective) / problem.period), solution


def _cut_short(planner: Planner, solution: Solution, bound: float) -> Solution:
    """Return a solution with a bound in place of its own, which may rest on artificial bounds."""
    status: Status = "unproved" if planner.deadline.remaining and solution.status != "time_limit" else "time_limit"
    return replace(solution, bound=min(bound, solution.objective), status=status)


def _gains_nothing(planner: Planner, narrower: Solution, wider: Solution, result: MasterResult) -> bool:
    """Test whether widening improved the objective by no more than the gap."""
    gain = narrower.objective - wider.objective
    return bool(gain <= allowed_gap(wider.objective, planner.gap_at(wider.objective), DISPATCHED_GAP, result.units[-1]))


def _largest_amounts(planner: Planner, result: MasterResult) -> Floats:
    """Return the amounts to hold against the bounds. With binaries a gain may start only beyond a bound."""
    warm = planner.warm_start
    return np.maximum(result.largest, warm.largest_relaxed) if warm.binaries else result.largest


def _may_sell(problem: Problem) -> bool:
    tariffs = problem.inputs.case.tariffs
    return any(account.tariff is None or tariffs[account.tariff].export for account in problem.inputs.system.accounts)


def _largest_pressed(problem: Problem, upper: Floats, is_pressed: Flags) -> float:
    """Return the largest capacity, in kW or kWh, among the bounds on which the plan presses."""
    return float((upper * problem.decisions.over_nodes(problem.decisions.size))[is_pressed].max())


def _refuse_if_unbounded(problem: Problem, upper: Floats, is_pressed: Flags) -> None:
    decisions = problem.decisions
    pressed = np.flatnonzero(is_pressed) % len(decisions)
    if _largest_pressed(problem, upper, is_pressed) >= _MAX_CAPACITY:
        names = dict.fromkeys(decisions.site_of(decisions.each[index]).technology for index in pressed)
        capacities = problem.inputs.system.capacities
        budget = ", or limits.budget" if (problem.purchase_costs.paid[..., pressed] > 0).all() else ""
        stores = any(capacities[decisions.capacity[index]].declared.unit == "kWh" for index in pressed)
        raise UnboundedError(
            f"The case is unbounded: buying more {' and '.join(names)} always pays. "
            f"Set {' and '.join(f'technologies.{name}.max' for name in names)}{budget}."
            f"{_ways_to_sell_less(problem, stores)}"
        )


def _ways_to_sell_less(problem: Problem, stores: bool) -> str:
    """Name the keys that would bound what is sold, where nothing does. What `stores` energy can resell it."""
    inputs, limits, sources = problem.inputs, dict[str, None](), dict[str, None]()
    for account in inputs.system.accounts:
        export = inputs.case.tariffs[account.tariff].export if account.tariff else None
        if account.tariff is None or export:
            if np.isinf(inputs.parameters[f"{account.path}.export_limit"].scale).any():
                limits[f"{account.path}.export_limit"] = None
            if stores and export and export.sources is None:
                sources[f"tariffs.{account.tariff}.export.from"] = None
    told = f" If it pays by selling, {' and '.join(limits)} can bound that." if limits else ""
    if limits and sources:
        told += f" If power that was bought and stored may not be sold, name what may in {' and '.join(sources)}."
    return told


def _first_scales(planner: Planner, goal: Goal, is_free: Flags) -> Scales:
    """Return the scales that set the first bounds, widened to hold the best plans without the implied binaries.

    A purchase with a fixed cost or a rival may pay only beyond its bound, and then nothing presses on that bound.
    """
    problem, widening = planner.problem, planner.warm_start.widening
    is_uncapped = (planner.scales.upper_bounds(problem)[1] & is_free).reshape(problem.decisions.shape)
    if not (trials := _rivals_of_uncapped(problem.decisions, is_uncapped)):
        return planner.scales
    if goal.objective not in widening:
        largest = 0.0
        for rivals in trials:
            relaxed = planner.sharing_cuts(problem.without_implied_binaries(rivals)).loosened(_SIZING_GAP)
            try:
                solution = optimise(replace(relaxed, is_relaxation=True, tidies=False), goal.unlimited())
            except UnboundedError:
                is_relaxed_choice = any(len(set(each) - rivals) > 1 for each in problem.inputs.case.limits.one_of)
                if not goal.risk_limits and not is_relaxed_choice:
                    raise
                return planner.scales.widened(_WIDENING**2)
            if solution:
                largest = max(largest, float((solution.plan.flat * relaxed.scales.sizes(relaxed.problem)).max()))
        widening[goal.objective] = max(
            _SIZING_MARGIN * problem.inputs.futures.years * largest / planner.scales.bound_factor, 1
        )
    return planner.scales.widened(widening[goal.objective])


def _rivals_of_uncapped(decisions: Decisions, is_uncapped: Flags) -> list[frozenset[str]]:
    """List the different sets of rivals, which may be empty, of the uncapped purchases that imply a binary."""
    found = []
    for binary in np.flatnonzero(decisions.is_implied).tolist():
        if is_uncapped[:, decisions.purchases_under(binary)].any():
            name = decisions.site_of(decisions.each[binary]).technology
            lists = (each for each in decisions.inputs.case.limits.one_of if name in each)
            found.append(frozenset(rival for each in lists for rival in each if rival != name))
    return list(dict.fromkeys(found))
