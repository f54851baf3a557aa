"""Plans for cases whose true dispatch the model can only bound.

The model sheds whatever suits the goal. A real system sheds only what it must (`last_resort`), or what is cheapest.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from dgplan.arrays import Floats
from dgplan.engine.evaluation.batch_evaluator import BatchEvaluator, one_thread
from dgplan.engine.evaluation.merit_order import run_radial
from dgplan.engine.parallel.local_steps import LocalStep, record_local
from dgplan.engine.planning.artificial_bounds import optimise
from dgplan.engine.planning.binaries import NoTruePlanError
from dgplan.engine.planning.planner import Planner
from dgplan.engine.search.pattern_search import Incumbent, improve
from dgplan.engine.search.penalty_relaxation import highest_price, penalised, solve_relaxation, with_model
from dgplan.engine.search.space import Space
from dgplan.engine.solutions import Candidate, MasterResult, Solution, Status
from dgplan.errors import InfeasibleError, TimeLimitError
from dgplan.model.goal import Goal
from dgplan.system.plan import Plan
from dgplan.system.small_purchases import SmallPurchases
from dgplan.tolerances import SEARCHED_GAP, is_gap_closed

_MAX_RELAXATION_SECONDS = 60.0
"""For each relaxation where there is no time limit. The search goes on from what it has by then."""


def find_plan(planner: Planner, goal: Goal, fixed: Plan | None = None) -> Solution | None:
    """Return the best plan found, or None if there is provably none. `fixed` sets the amounts that are not NaN."""
    unserved, planner = planner.problem.inputs.case.unserved, planner.aiming_at(goal)
    if unserved == "last_resort":
        return _search(planner, goal, fixed, None)
    if unserved is None:
        return optimise(planner, goal, fixed)
    try:
        solution = optimise(planner, goal, fixed)
    except NoTruePlanError as error:
        if planner.problem.is_shared:
            raise InfeasibleError("No shared schedule was found that keeps the limits, though one may exist.") from None
        return _search(planner, goal, fixed, MasterResult(None, error.bound))
    if solution and solution.status == "unproved" and goal.involves("unserved"):
        return _search(planner, goal, fixed, MasterResult(Candidate(solution.plan, solution.totals), solution.bound))
    # Which bus is shed is a tie, which the LP settles arbitrarily.
    if solution and solution.totals.unserved.any() and (even := run_radial(planner.problem, solution.plan)):
        return replace(solution, totals=even.totals, flows=even.flows)
    return solution


@one_thread()
def _search(planner: Planner, goal: Goal, fixed: Plan | None, relaxed: MasterResult | None) -> Solution | None:
    """Enumerate the plans if they are few, or else search from those of relaxations. `relaxed` is a solved one."""
    record_local(LocalStep.PLAN_SEARCH)
    evaluator = BatchEvaluator(planner, goal)
    space = Space.of(evaluator, fixed)
    planner.report()
    least = space.complete(space.lower[None])
    if not space.allows(least).all():
        return None
    best = Incumbent(evaluator, least[0])
    if (plans := space.every_plan(evaluator.affordable)) is not None:
        return _enumerate(best, plans, relaxed.bound if relaxed else -np.inf)

    def search_from_model(model: Planner) -> Solution | None:
        return _search_from(best, space, model, _relaxations(model, goal, space, fixed))

    return _search_from(best, space, planner, [relaxed]) if relaxed else with_model(planner, search_from_model)


def _enumerate(best: Incumbent, plans: Floats, bound: float) -> Solution | None:
    """Evaluate every plan but the first, which is the incumbent. `bound` is reported if that proves nothing."""
    best.offer(plans[1:])
    if best.evaluator.count < len(plans):
        return _conclude(best, bound, stopped=True)
    if not best.evaluator.is_exact:
        return _conclude(best, bound, stopped=False)
    return _solution(best, best.objective, "optimal", "enumeration") if best.is_feasible else None


def _search_from(best: Incumbent, space: Space, model: Planner, relaxations: Iterable[MasterResult]) -> Solution | None:
    """Offer the relaxations' plans until the gap closes, then improve the best within the model's bounds."""
    evaluator, deadline = best.evaluator, best.evaluator.planner.deadline
    bound, stopped = -np.inf, False
    for relaxed in relaxations:
        if relaxed.best:
            best.offer(space.repair(relaxed.best.plan.flat[None]))
        stopped |= relaxed.stopped and deadline.limit < np.inf
        if model.problem is evaluator.problem:
            bound = max(bound, relaxed.bound)
        evaluator.planner.report(0, best.objective if best.is_feasible else np.inf, bound)
        if bound == np.inf and not best.is_feasible:
            return None
        if _is_proved(best, bound) or not deadline.remaining:
            break
    if _may_tie(evaluator.goal) or not _is_proved(best, bound):
        space = space.within(np.maximum(model.scales.upper_bounds(model.problem)[0], 2 * best.flat))
        if (plans := space.every_plan(evaluator.affordable)) is None:
            improve(best, space, bound)
        else:
            best.offer(plans)
    stopped = stopped or not deadline.remaining
    if best.is_feasible and evaluator.planner.tidies:
        _drop_small_purchases(best, space, model.scales.capacity, bound)
    return _conclude(best, bound, stopped)


def _drop_small_purchases(best: Incumbent, space: Space, typical: Floats, bound: float) -> None:
    """Merge or else drop the incumbent's small purchases, if that keeps its proof, or costs under the gap without."""
    evaluator, planner = best.evaluator, best.evaluator.planner
    small = SmallPurchases.of(Plan.from_flat(planner.problem.decisions, best.flat), typical, space.lower)
    if not (is_small := small.below(1)).any():
        return
    plans = space.complete(np.unique([small.merged(is_small), np.where(is_small, 0, best.flat)], axis=0))
    plans, reference = plans[space.allows(plans)], bound if _is_proved(best, bound) else best.objective
    measures = evaluator.measures(plans)
    for row in np.argsort(measures[:, -1]):
        mean, objective, period = measures[row, 0], measures[row, -1], planner.problem.period
        is_near = is_gap_closed(objective, reference, planner.gap_at(objective), SEARCHED_GAP, period)
        is_as_cheap = is_gap_closed(mean, best.measures[0], planner.settings.gap, SEARCHED_GAP, period)
        if is_near and is_as_cheap and not evaluator.violation(measures[[row]])[0]:
            best.flat, best.measures = plans[row], measures[row]
            return


def _may_tie(goal: Goal) -> bool:
    """Test whether plans of equal objective may differ in expected cost, which then decides between them."""
    return not any(measure.statistic == "expected" and measure.of != "unserved" for measure, _ in goal.objective)


def _relaxations(model: Planner, goal: Goal, space: Space, fixed: Plan | None) -> Iterator[MasterResult]:
    """Solve the model with penalties on shedding, then without. Only a true relaxation keeps its bound."""

    def solve(planner: Planner) -> MasterResult:
        deadline = planner.deadline
        seconds = deadline.remaining / 2 if deadline.limit < np.inf else _MAX_RELAXATION_SECONDS
        return solve_relaxation(planner.within(seconds), goal, fixed)

    unserved = BatchEvaluator(model, goal).totals(space.complete(space.lower[None])).unserved[:, 0]
    is_relaxation = bool(np.isfinite(unserved).all()) and _buying_never_sheds_more(space)
    penalties = [highest_price(model.problem, "imported", "output", "carrier_output")]
    import_price = highest_price(model.problem, "imported")
    if is_relaxation and import_price.any() and not np.array_equal(import_price, penalties[0]):
        penalties.append(import_price)
    for penalty in penalties:
        with penalised(model, penalty, np.nan_to_num(unserved, posinf=0)) as own:
            result = solve(own)
        yield result if is_relaxation else replace(result, bound=-np.inf)
    yield solve(model)


def _buying_never_sheds_more(space: Space) -> bool:
    """Tell whether every free decision only adds capacity that can be left unused. Idling takes supply away."""
    decisions = space.problem.decisions
    for decision in (decisions.each[index] for index in np.unique(space.free % len(decisions))):
        site = decisions.site_of(decision)
        is_used = partial(decisions.inputs.is_used, site.technology)
        if decision.action == "idle" or not site.asset.never_increases_shedding(is_used):
            return False
    return True


def _is_proved(best: Incumbent, bound: float) -> bool:
    planner = best.evaluator.planner
    is_closed = is_gap_closed(
        best.objective, bound, planner.gap_at(best.objective), SEARCHED_GAP, planner.problem.period
    )
    return best.is_feasible and is_closed and bound < np.inf


def _conclude(best: Incumbent, bound: float, stopped: bool) -> Solution:
    """Return the incumbent as a solution, or raise if it breaks a risk limit."""
    if not best.is_feasible and stopped:
        raise TimeLimitError(
            "The time limit came before any plan was found that keeps the limits, so there is no answer yet. "
            "Give it longer."
        )
    if not best.is_feasible:
        raise InfeasibleError(_explain_nearest(best.evaluator.goal, best.measures))
    status: Status = "time_limit" if stopped else "unproved"
    if _is_proved(best, bound):
        status = "optimal"
    return _solution(best, bound if bound < np.inf else -np.inf, status, "search")


def _explain_nearest(goal: Goal, nearest: Floats) -> str:
    """Say which limits the nearest plan breaks, given its risk measures. That a search failed proves nothing."""
    told = ["The search found no plan that meets the case. It is not proved that there is none."]
    for risk_limit in goal.risk_limits:
        measure, reached = risk_limit.measure, nearest[goal.measures.index(risk_limit.measure)]
        if risk_limit.upper < reached < np.inf:
            told.append(
                f"{risk_limit.key} is {measure.sign * risk_limit.upper:,.6g}, and in the nearest plan found "
                f"the {measure} is {measure.sign * reached:,.6g}. Ease the limit, or offer more to buy."
            )
    return "\n".join(told)


def _solution(best: Incumbent, bound: float, status: Status, method: str) -> Solution:
    solution = best.evaluator.run(best.flat)
    return replace(solution, objective=best.objective, bound=min(bound, best.objective), status=status, method=method)
