"""The loop that adds complementarity binaries to the master.

The model may buy and sell, or charge and discharge, in one step, and may run part of a unit. So it is solved as it
is, and its plan gets a true dispatch. Then the units are made whole, and only the pairs that the prices reward
breaking get a binary, before it is solved again. Where that master is out of reach, the model gives only the bound and
a first plan, and plans are searched by their true cost.
"""

from dataclasses import replace

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.engine.oracles.mixed_dispatch import MixedDispatch
from dgplan.engine.planning.final_dispatch import DISPATCH_GAP_SHARE, dispatch_candidate, dispatch_plan, solution_of
from dgplan.engine.planning.method import MAX_SMALL_VARIABLES, choose_method
from dgplan.engine.planning.planner import Planner
from dgplan.engine.planning.true_cost_search import TrueCostSearch
from dgplan.engine.planning.unit_search import UnitSearch
from dgplan.engine.solutions import Candidate, MasterResult, Solution, Status, keeps, limit_vector, measure_vector
from dgplan.engine.subproblem.complementarity import violated_pairs, with_all_tiers
from dgplan.engine.subproblem.long_solver import is_long
from dgplan.errors import InfeasibleError, InternalError, TimeLimitError, argument
from dgplan.model.goal import Goal
from dgplan.model.scaling import Scales
from dgplan.system.plan import Plan
from dgplan.tolerances import CHECKED_BOUND, DISPATCHED_GAP, DISPATCHED_LIMIT, is_gap_closed, is_kept

_MAX_BINARY_SECONDS = 180.0
"""For a master with binaries where there is no time limit, since it may never close."""
_MAX_SECONDS_BEFORE_SEARCH = 15.0
"""The same for a large one, where a search by true cost can take over."""
_MAX_STACKED_COLUMNS = 120_000
_MAX_MASTER_BINARIES = 300
"""Beyond either, a master that is not small is not worth trying."""
_MAX_MASTER_COUNTS = 400
"""Of running units, by group, step and block. A master with more is not worth trying."""
_MAX_EASY_MASTER_COUNTS = 100
_MAX_COUNTS_SECONDS = 45.0
"""For a small master with more than that."""
_ROUGH_GAP = 0.003
"""For the relaxation where there are more counts. Whole units mostly leave a wider gap than this anyway."""
_TIGHTENING = 3
"""What the gap is divided by for a second solve. The two thirds set free cover a true dispatch that costs half."""
_UNSEARCHED_GAPS = 10
"""Within so many gaps, the error of a relaxed bill changes too little with the plan to move it."""
_CANDIDATES_KEPT = 3
"""A goal's last plans are its best, and each one that is kept is measured anew by every later goal."""


class NoTruePlanError(InternalError):
    """The model has plans, but the one that it chose breaks a risk limit under its true dispatch."""

    def __init__(self, bound: float) -> None:
        super().__init__(bound)
        self.bound = bound

    def __str__(self) -> str:
        return (
            "The solver's plan does not hold when it is run, so no result is given. "
            f"Try the other {argument('method')}."
        )


def solve_within(
    planner: Planner, goal: Goal, scales: Scales, bounds: tuple[Floats, Floats]
) -> tuple[Solution | None, MasterResult]:
    """Minimise a goal within finite bounds on the flat plan. Return the best solution and the master's last result."""
    warm, gap = planner.warm_start, planner.settings.gap
    if len(planner.problem.blocks) * len(planner.problem.template.counts) > _MAX_MASTER_COUNTS:
        gap = max(gap, _ROUGH_GAP)
    best, first, bound, dispatch_seconds = None, None, -np.inf, 0.0
    while True:
        result, evaluated = _solve_master(planner, goal, scales, bounds, gap)
        bound = max(bound, result.bound)
        result = replace(result, bound=bound)
        started = planner.deadline.elapsed
        solution, violated, is_intractable = _dispatch_incumbent(planner, goal, result)
        first, dispatch_seconds = result.best or first, max(planner.deadline.elapsed - started, dispatch_seconds)
        if solution and violated and np.array_equal(*bounds) and _solves_each_block(planner):
            bound = max(bound, _least_if_fixed(planner, goal, solution))
            result = replace(result, bound=bound)
        if solution and (best is None or _is_as_good(solution, best, result)):
            best = solution
        if best:
            best = None if _is_ruled_out(planner, goal, best, result) else with_proof(planner, best, result)
        is_optimal = best is not None and best.status == "optimal"
        if is_optimal or result.stopped or not violated:
            break
        if best and result.best and gap >= planner.settings.gap and _is_nearly_true(planner, goal, best, result.best):
            warm.candidates.append(result.best)
            gap = planner.settings.gap / _TIGHTENING
        elif _can_search(planner) and (is_intractable or not _fits_master(planner, violated)):
            is_intractable = True
            break
        else:
            _add_binaries(planner, violated)
    is_settled = is_optimal or (best is not None and _leaves_little_to_search_for(planner, best, result))
    if best and is_settled and is_intractable:
        best = _fully_dispatched(planner, goal, best, result)
    needs_search = not is_settled and (is_intractable or (result.stopped and len(warm.binaries) > 0))
    if needs_search and _can_search(planner) and first is not None:
        best, result = _by_true_cost(planner, goal, scales, bounds, best, replace(result, best=first), dispatch_seconds)
    if best is None and not result.stopped and first and planner.cut_pool.is_soft and is_long(planner.problem.template):
        # The master may have hidden that no plan can be run.
        planner.cut_pool.harden()
        warm.candidates.clear()
        return solve_within(planner, goal, scales, bounds)
    if not warm.binaries and not violated:
        _remember(planner, evaluated)
    elif not is_settled and not planner.problem.is_shared:
        for plan in _plain_plans(planner, bounds) if _may_lose_to_baseline(planner, best) else ():
            best = _or_plain_plan(planner, goal, best, plan, result)
    if best is None and result.stopped:
        raise TimeLimitError(
            "The time limit came before any plan was found, so there is no answer yet. Give it longer."
        )
    if best is None and result.is_searched and planner.problem.template.units and not goal.involves("unserved"):
        raise InfeasibleError(
            "The search found no plan that keeps the limits with units that are on or off. "
            "It is not proved that there is none. Ease the limits, or offer more to buy."
        )
    if best is None and result.is_searched and planner.problem.inputs.case.unserved is None:
        raise InfeasibleError(
            "The search found no plan that keeps the limits without buying and selling at once, charging and "
            "discharging at once, or skipping a tier. It is not proved that there is none."
        )
    if best is None and result.bound < np.inf:
        raise NoTruePlanError(result.bound)
    return best, result


def with_proof(planner: Planner, solution: Solution, result: MasterResult) -> Solution:
    """Give a solution the master's bound, and the status that follows from it."""
    if not is_kept(result.bound, solution.objective, CHECKED_BOUND, result.units[-1]) and result.bound > -np.inf:
        raise InternalError("A plan does better than the model's lower bound allows, so no result is given.")
    status: Status = "unproved"
    if result.stopped and not planner.deadline.remaining:
        status = "time_limit"
    elif is_gap_closed(
        solution.objective, result.bound, planner.gap_at(solution.objective), DISPATCHED_GAP, result.units[-1]
    ):
        status = "optimal"
    return replace(solution, bound=min(result.bound, solution.objective), status=status)


def _leaves_little_to_search_for(planner: Planner, best: Solution, result: MasterResult) -> bool:
    """Test whether a plan whose mixes were billed anew is near its bound. Each trial of a search would take seconds."""
    is_rebilled = any(isinstance(each, MixedDispatch) and each.rebilled for each in best.flows)
    gap = _UNSEARCHED_GAPS * planner.gap_at(best.objective)
    return is_rebilled and is_gap_closed(best.objective, result.bound, gap, DISPATCHED_GAP, result.units[-1])


def _fully_dispatched(planner: Planner, goal: Goal, rough: Solution, result: MasterResult) -> Solution:
    """Give a settled plan the dispatch that `evaluate` would, where its rough one may cost noticeably more."""
    if rough.excess <= DISPATCH_GAP_SHARE * planner.settings.gap * np.abs(rough.totals.cost).sum():
        return rough
    try:
        full = _if_feasible(planner, goal, dispatch_plan(planner, rough.plan), result)
    except TimeLimitError:
        return rough
    return with_proof(planner, full, result) if full and full.objective < rough.objective else rough


def _by_true_cost(
    planner: Planner,
    goal: Goal,
    scales: Scales,
    bounds: tuple[Floats, Floats],
    best: Solution | None,
    result: MasterResult,
    dispatch_seconds: float,
) -> tuple[Solution | None, MasterResult]:
    """Improve on `best` by a search from the master's plan. The master's bound stands."""
    method = UnitSearch if planner.problem.template.units else TrueCostSearch
    search = method(planner, goal, scales, bounds, result, dispatch_seconds)
    best = search.improve(best)
    stopped = search.is_cut_short or (result.stopped and not planner.deadline.remaining)
    result = replace(result, stopped=stopped, is_searched=True)
    if best is None:
        return None, result
    result = replace(result, largest=np.maximum(result.largest, best.plan.flat))
    best = with_proof(planner, replace(best, method=choose_method(planner, goal)), result)
    return replace(best, status="time_limit") if result.stopped else best, result


def _solve_master(
    planner: Planner, goal: Goal, scales: Scales, bounds: tuple[Floats, Floats], gap: float
) -> tuple[MasterResult, list[Candidate]]:
    """Solve the model with the binaries that it has so far. Also return the plans that were evaluated on the way."""
    from dgplan.engine.benders.run import MasterRun
    from dgplan.engine.planning.first_plan import first_plan

    problem, warm = planner.problem, planner.warm_start
    inside = range(len(problem.blocks.members)) if choose_method(planner, goal) == "extensive" else warm.binaries.keys()
    if len(warm.binaries) * problem.template.size > MAX_SMALL_VARIABLES:
        if planner.deadline.limit == np.inf:
            planner = planner.within(_MAX_SECONDS_BEFORE_SEARCH if _can_search(planner) else _MAX_BINARY_SECONDS)
        elif _can_search(planner):
            planner = planner.within(planner.deadline.remaining / 2)
    elif warm.binaries and planner.deadline.limit == np.inf and _can_search(planner):
        is_easy = len(warm.binaries) * len(problem.template.counts) <= _MAX_EASY_MASTER_COUNTS
        planner = planner.within(_MAX_BINARY_SECONDS if is_easy else _MAX_COUNTS_SECONDS)
    planner.report()
    # Once a search has solved blocks near its plan, they are a better start than any guess.
    guess = None if inside or warm.candidates or planner.is_relaxation else first_plan(planner, goal)
    master_run = MasterRun(problem, goal, planner.cut_pool, scales, bounds, inside, warm.binaries, guess)
    # A goal that ignores unserved energy leaves those totals at zero, whatever is shed.
    starts = [each for each in warm.candidates if each.totals.unserved.any() or not goal.involves("unserved")]
    result = master_run.solve(starts, gap, planner.deadline, planner.report, planner.gain_from, planner.tidies)
    if not warm.binaries:
        warm.largest_relaxed = result.largest
    return result, master_run.evaluated


def _dispatch_incumbent(
    planner: Planner, goal: Goal, result: MasterResult
) -> tuple[Solution | None, dict[int, Ints], bool]:
    """Return the incumbent under its true dispatch, and by schedule the violated pairs where some lack a binary.

    A schedule whose units the master may run in part is listed too, with or without pairs.
    The last value says whether some block has too many binaries for a MILP.
    """
    if result.best is None:
        return None, {}, False
    problem, candidate, violated = planner.problem, result.best, {}
    dispatch = dispatch_candidate(planner, candidate)
    for schedule, each in enumerate(dispatch):
        pairs = each.enforced
        if schedule in candidate.schedules:
            pairs = np.union1d(pairs, violated_pairs(problem.template, candidate.schedules[schedule]))
        has_fractions = bool(problem.template.units) and schedule not in planner.warm_start.binaries
        if has_fractions or len(np.setdiff1d(pairs, planner.warm_start.binaries.get(schedule, []))):
            violated[schedule] = pairs
    solution = _if_feasible(planner, goal, solution_of(problem, candidate.plan, dispatch), result)
    return solution, violated, any(each.is_intractable for each in dispatch)


def _solves_each_block(planner: Planner) -> bool:
    """Test whether every block gets its own cheapest dispatch, and neither a shared one nor a mix."""
    problem = planner.problem
    may_mix = not problem.template.units and planner.cut_pool.oracles.serve(problem, planner.settings.gap)
    return _can_search(planner) and not may_mix


def _least_if_fixed(planner: Planner, goal: Goal, solution: Solution) -> float:
    """Bound the objective where no other plan is allowed. No block can save more than all their searches left open."""
    least = replace(solution.totals, cost=solution.totals.cost - solution.excess)
    return float(measure_vector(planner.problem, goal, solution.plan, least)[-1])


def _can_search(planner: Planner) -> bool:
    """Test whether plans can be judged block by block. A shared schedule couples the blocks."""
    return not planner.problem.is_shared and planner.problem.template.samples == 1


def _fits_master(planner: Planner, violated: dict[int, Ints]) -> bool:
    """Test whether the master is worth solving with binaries for these pairs, beside those that it has."""
    pairs = planner.warm_start.binaries | violated
    if len(pairs) * len(planner.problem.template.counts) > _MAX_MASTER_COUNTS:
        return False
    columns = len(pairs) * planner.problem.template.size
    is_few = columns <= _MAX_STACKED_COLUMNS and sum(map(len, pairs.values())) <= _MAX_MASTER_BINARIES
    return columns <= MAX_SMALL_VARIABLES or is_few


def _if_feasible(planner: Planner, goal: Goal, solution: Solution, result: MasterResult) -> Solution | None:
    """Return a solution with its objective, or None if it breaks a risk limit or cannot be run."""
    measures = measure_vector(planner.problem, goal, solution.plan, solution.totals)
    if not keeps(measures, limit_vector(goal), DISPATCHED_LIMIT, result.units):
        return None
    return replace(solution, objective=float(measures[-1]), method=choose_method(planner, goal))


def _is_ruled_out(planner: Planner, goal: Goal, solution: Solution, result: MasterResult) -> bool:
    """Test whether a solution beats the bound by passing a risk limit, as its tolerance allows."""
    measures = measure_vector(planner.problem, goal, solution.plan, solution.totals)
    beats_bound = result.bound > solution.objective + CHECKED_BOUND.at(solution.objective, result.units[-1])
    return bool(beats_bound and (measures > limit_vector(goal)).any())


def _is_as_good(solution: Solution, best: Solution, result: MasterResult) -> bool:
    """Test whether a later solution may replace the best. It wins a tie, since its master broke ties more truly."""
    return bool(solution.objective <= best.objective + DISPATCHED_GAP.at(0, result.units[-1]))


def _is_nearly_true(planner: Planner, goal: Goal, best: Solution, relaxed: Candidate) -> bool:
    """Test whether the true dispatch costs under half the gap. A tighter solve is then far cheaper than binaries."""
    gap = planner.gap_at(best.objective)
    if not gap or planner.warm_start.binaries:
        return False
    objective = measure_vector(planner.problem, goal, relaxed.plan, relaxed.totals)[-1]
    return bool(best.objective - objective < gap / 2 * abs(objective))


def _add_binaries(planner: Planner, violated: dict[int, Ints]) -> None:
    """Give the violated pairs binaries. The candidates go, since their totals came from breaking those pairs."""
    warm = planner.warm_start
    warm.candidates.clear()
    for schedule, pairs in violated.items():
        wanted = with_all_tiers(planner.problem.template, pairs)
        warm.binaries[schedule] = np.union1d(wanted, warm.binaries.get(schedule, pairs))


def _remember(planner: Planner, evaluated: list[Candidate]) -> None:
    """Keep the last candidates for later goals. Only shared schedules cannot be found again from the plan."""
    for each in evaluated[-_CANDIDATES_KEPT:]:
        planner.warm_start.candidates.append(each if planner.problem.is_shared else replace(each, schedules={}))


def _may_lose_to_baseline(planner: Planner, best: Solution | None) -> bool:
    """Test whether the plain plans are worth a dispatch, which is slow where units are on or off."""
    if best is None or planner.baseline_measures is None or not planner.problem.template.units:
        return True
    return bool(planner.baseline_measures[-1] < best.objective)


def _plain_plans(planner: Planner, bounds: tuple[Floats, Floats]) -> list[Plan]:
    """List the least plan within the bounds, and the baseline's purchases if they are others that the bounds allow."""
    (lower, upper), baseline = bounds, planner.warm_start.baseline
    flats = [lower]
    if baseline and (baseline.plan.flat != lower).any():
        flat = baseline.plan.flat
        if ((lower <= flat) & (flat <= upper)).all() and planner.problem.keeps_caps(flat):
            flats.append(flat)
    return [Plan.from_flat(planner.problem.decisions, flat) for flat in flats]


def _or_plain_plan(
    planner: Planner, goal: Goal, best: Solution | None, plan: Plan, result: MasterResult
) -> Solution | None:
    """Return the better of `best` and a plain plan. A plan chosen for gains that it cannot make may be the worse."""
    run = planner.warm_start.baseline
    if run is None or not run.flows or (run.plan.flat != plan.flat).any():
        run = dispatch_plan(planner, plan)
    least = _if_feasible(planner, goal, run, result)
    if least is None or _is_ruled_out(planner, goal, least, result):
        return best
    if best is None or least.objective < best.objective:
        least = with_proof(planner, least, result)
        return replace(least, status=best.status) if best and best.status == "time_limit" else least
    return best
