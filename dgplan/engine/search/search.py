"""Plans for cases whose true dispatch the model can only bound.

The model sheds whatever suits the goal. A real system sheds only what it must (`last_resort`), or what is cheapest.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dgplan.arrays import Floats
from dgplan.engine.evaluation.batch_evaluator import BatchEvaluator, one_thread
from dgplan.engine.evaluation.fixed_plan import run_plan
from dgplan.engine.evaluation.merit_order import run_radial
from dgplan.engine.planning.planner import NoTruePlanError, Planner
from dgplan.engine.search.pattern_search import Standing, best_of, improve
from dgplan.engine.search.penalty_relaxation import Proposal, dearest, modelled, priced, propose
from dgplan.engine.search.space import Space
from dgplan.engine.solutions import Solution, Status
from dgplan.errors import InfeasibleError, TimeLimitError
from dgplan.model.goal import Goal
from dgplan.system.plan import Plan
from dgplan.tolerances import SEARCHED_GAP, is_gap_closed

__all__ = ["find_plan", "run_plan"]

_MODEL_SECONDS = 60.0
"""The most that a relaxation is given where there is no time limit. The search goes on from what it has by then."""


def find_plan(planner: Planner, goal: Goal, held: Plan | None = None) -> Solution | None:
    """The best plan found, or None if it is proved that there is none. `held` fixes decisions where it is not NaN."""
    unserved = planner.problem.inputs.case.unserved
    if unserved == "last_resort":
        return _search(BatchEvaluator(planner, goal), held, None)
    if unserved is None:
        return planner.plan(goal, held)
    try:
        found = planner.plan(goal, held)
    except NoTruePlanError as error:
        if planner.problem.is_shared:
            raise InfeasibleError("No shared schedule was found that keeps the limits, though one may exist.") from None
        return _search(BatchEvaluator(planner, goal), held, Proposal(None, error.bound))
    if found and found.status == "unproved" and goal.involves("unserved"):
        return _search(BatchEvaluator(planner, goal), held, Proposal(found.plan.flat, found.bound))
    # Which bus is shed is a tie, which the LP settles arbitrarily.
    if found and found.totals.unserved.any() and (even := run_radial(planner.problem, found.plan)):
        return replace(found, totals=even.totals, flows=even.flows)
    return found


@one_thread()
def _search(judge: BatchEvaluator, held: Plan | None, given: Proposal | None) -> Solution | None:
    """`given` is what the model has already said, if it has been asked."""
    planner, space = judge.planner, Space.of(judge, held)
    planner.report()
    least = space.complete(space.lower[None])
    if not space.allows(least).all():
        return None
    best, bound, stopped = best_of(judge, least), -np.inf, False
    if (plans := space.every_plan(judge.affordable)) is not None:
        best = best_of(judge, plans[1:], best)
        if judge.count >= len(plans):
            return None if best.excess else _found(judge, best, best.objective, "optimal", "enumeration")
        return _conclude(judge, best, given.bound if given else bound, True)
    model = planner if given else modelled(planner)
    try:
        for proposal in [given] if given else _proposals(BatchEvaluator(model, judge.goal), space, held):
            if proposal.plan is not None:
                best = best_of(judge, space.repair(proposal.plan[None]), best)
            stopped |= proposal.stopped and bool(np.isfinite(planner.deadline.limit))
            bound = max(bound, proposal.bound) if model is planner else bound
            if bound == np.inf and best.excess:
                return None
            if _meets(judge, best, bound) or not planner.deadline.remaining:
                break
        room = np.maximum(model.scales.most(model.problem)[0], 2 * best.plan)
    finally:
        if model is not planner:
            model.cut_pool.close()
    may_tie = not any(
        measure.statistic == "expected" and measure.of != "unserved" for measure, _ in judge.goal.objective
    )
    if may_tie or not _meets(judge, best, bound):
        space = space.within(room)
        plans = space.every_plan(judge.affordable)
        best = improve(judge, space, best, bound) if plans is None else best_of(judge, plans, best)
    return _conclude(judge, best, bound, stopped or not planner.deadline.remaining)


def _proposals(judge: BatchEvaluator, space: Space, held: Plan | None) -> Iterator[Proposal]:
    """Solves of the model. Those that are relaxations of the true problem keep their bound."""
    planner, goal = judge.planner, judge.goal

    def seconds() -> float:
        return planner.deadline.remaining / 2 if np.isfinite(planner.deadline.limit) else _MODEL_SECONDS

    unserved = judge.totals(space.complete(space.lower[None])).unserved[:, 0]
    is_bound = bool(np.isfinite(unserved).all()) and _buying_never_sheds_more(space)
    prices = [dearest(planner.problem, "imported", "output"), dearest(planner.problem, "imported")]
    for price in prices[: 1 + (is_bound and prices[1].any() and not np.array_equal(prices[0], prices[1]))]:
        with priced(planner, price, np.nan_to_num(unserved, posinf=0)) as own:
            proposal = propose(own, goal, held, seconds())
        yield proposal if is_bound else replace(proposal, bound=-np.inf)
    yield propose(planner, goal, held, seconds())


def _buying_never_sheds_more(space: Space) -> bool:
    """Vehicles add load and idling takes supply away. Least outputs and least charges cannot be left unused."""
    decisions, inputs = space.problem.decisions, space.problem.inputs

    def has(path: str) -> bool:
        return path in inputs.parameters and bool(inputs.parameters[path].scale.any())

    for decision in (decisions.each[index] for index in np.unique(space.free % len(decisions))):
        site = decisions.site_of(decision)
        leaks = has(f"{site.path}.min_charge") and has(f"{site.path}.self_discharge")
        if decision.kind == "idle" or site.kind == "ev" or has(f"{site.path}.min_output") or leaks:
            return False
    return True


def _meets(judge: BatchEvaluator, best: Standing, bound: float) -> bool:
    is_closed = is_gap_closed(best.objective, bound, judge.planner.settings.gap, SEARCHED_GAP, judge.problem.period)
    return not best.excess and is_closed and bound < np.inf


def _conclude(judge: BatchEvaluator, best: Standing, bound: float, stopped: bool) -> Solution:
    if not best.excess:
        status: Status = "optimal" if _meets(judge, best, bound) else "time_limit" if stopped else "unproved"
        return _found(judge, best, bound if bound < np.inf else -np.inf, status, "search")
    if stopped:
        raise TimeLimitError("The time limit came before any plan was found that keeps the limits. Give it longer.")
    raise InfeasibleError(not_found(judge.goal, best.measures))


def not_found(goal: Goal, nearest: Floats) -> str:
    """That a search found no plan, which proves nothing. `nearest` holds the figures of the plan that came closest."""
    told = ["The search found no plan that meets the case. It is not proved that there is none."]
    for risk_limit in goal.risk_limits:
        measure, reached = risk_limit.measure, nearest[goal.measures.index(risk_limit.measure)]
        if risk_limit.most < reached < np.inf:
            told.append(
                f"{risk_limit.key} is {measure.sign * risk_limit.most:,.6g}, and in the nearest plan found "
                f"the {measure} is {measure.sign * reached:,.6g}. Ease the limit, or offer more to buy."
            )
    return "\n".join(told)


def _found(judge: BatchEvaluator, best: Standing, bound: float, status: Status, method: str) -> Solution:
    found = judge.run(best.plan)
    return replace(found, objective=best.objective, bound=min(bound, best.objective), status=status, method=method)
