"""`frontier`: expected cost against CVaR, from the cheapest plan to the safest."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from dgplan.case.sections.case import Case, Weights
from dgplan.errors import Fault, InfeasibleError, InputError, TimeLimitError, argument
from dgplan.model.goal import EXPECTED_COST, Goal, RiskLimit, RiskMeasure
from dgplan.results.assessment import Assessment
from dgplan.results.result import Result
from dgplan.settings import Settings
from dgplan.studies.arguments import argument_fault, as_integer, as_numbers
from dgplan.studies.full_year.mending import first_on_full_year
from dgplan.studies.goals import with_proof_of
from dgplan.studies.remote import best_on_cluster
from dgplan.studies.study import Study, open_study
from dgplan.studies.summary import gather, plan_figures, worst_status
from dgplan.tolerances import ROUNDING

DEFAULT_POINTS = 5
MAX_POINTS = 200

_Points = list[tuple[float, Assessment]]
"""Each limit on the CVaR, with its plan."""


def check_points(points: object) -> int:
    """Return the number of points that is asked for, or the default."""
    count = as_integer(points, "points")
    if count is not None and not 2 <= count <= MAX_POINTS:
        raise InputError(argument_fault("points", f"{count} is out of range", f"Give 2 to {MAX_POINTS}."))
    return count or DEFAULT_POINTS


def risk_frontier(case: Case, settings: Settings, points: object = None, limits: object = None) -> Result:
    """Minimise expected cost under a range of limits on CVaR. The case's other limits hold at every point."""
    given = as_numbers(limits, "limits")
    if given is not None and (points is not None or not given or not np.isfinite(given).all()):
        raise InputError(argument_fault("limits", "give either a number of points or a list of finite limits"))
    if given is not None and len(set(given)) > MAX_POINTS:
        message = f"each of the {len(set(given))} limits is a point"
        raise InputError(argument_fault("limits", message, f"Give at most {MAX_POINTS}."))
    count = check_points(points)
    if case.weights != Weights():
        message = "a frontier limits real money, and weights change what is measured"
        raise InputError(case.origin.locate(Fault("weights", message, "Leave them at 1.")))
    with open_study(case, settings) as study, ExitStack() as stack:
        measure = RiskMeasure("cvar", "savings" if case.risk.of == "savings" else "cost", case.risk.alpha)
        study.require_baseline(Goal.minimising(measure))
        others = tuple(risk_limit for risk_limit in study.goal.risk_limits if risk_limit.measure != measure)
        if len(others) < len(study.goal.risk_limits):
            study.notices.append(f"The frontier's limits replace the case's own limit on the {measure}.")
            study = replace(study, goal=replace(study.goal, risk_limits=others))
        uppers = sorted({measure.sign * limit for limit in given or ()}, reverse=True)
        goal, stage = Goal(risk_limits=others), f"Point 1 of {count}: the cheapest plan"
        if uppers:
            goal, stage = _goal_at(study, measure, uppers[0]), f"Point 1 of {len(uppers)}"
        first = stack.enter_context(first_on_full_year(study, goal, stage, "the cheapest plan"))
        study, statuses = first.study, []
        found: _Points = [(uppers[0] if uppers else first.plan.value_of(measure), first.plan)]
        try:
            if uppers:
                _at_limits(study, measure, uppers, found)
            else:
                _evenly_spaced(study, measure, count, found)
        except TimeLimitError:
            study.notices.append("The time limit came before every point was found.")
            statuses.append("time_limit")
        _replace_dominated(measure, found)
        plans = {f"point {index + 1}": plan for index, (_, plan) in enumerate(found)}
        rows = [{"limit": measure.sign * limit, **plan_figures(study, plan)} for limit, plan in found]
        status = worst_status(statuses + [row["status"] for row in rows])
        return gather(
            study, "frontier", plans, "point 1", {"between": ["cost", "cvar"], "points": rows, "status": status}
        )


def _evenly_spaced(study: Study, measure: RiskMeasure, count: int, found: _Points) -> None:
    """Add the safest plan to the cheapest in `found`, then the points between. They stay there if time runs out."""
    others, cheapest = study.goal.risk_limits, found[0][1]
    safest = study.best(Goal.minimising(measure, *others), f"Point 2 of {count}: the safest plan")
    loosest, tightest = found[0][0], safest.value_of(measure)
    if tightest >= loosest - ROUNDING * abs(loosest):
        is_proved = cheapest.solution.status == safest.solution.status == "optimal"
        told = (
            "The cheapest plan is also the safest" if is_proved else "No plan was found that is safer than the cheapest"
        )
        study.notices.append(f"{told}, so every point is the same.")
        status = safest.solution.status if cheapest.solution.status == "optimal" else cheapest.solution.status
        found[:] = [(loosest, replace(cheapest, solution=replace(cheapest.solution, status=status)))] * count
        return
    found.append((tightest, safest))
    between = np.linspace(loosest, tightest, count)[1:-1].tolist()
    found.extend(_points(study, measure, between, count))


def _at_limits(study: Study, measure: RiskMeasure, limits: list[float], found: _Points) -> None:
    """Add a point to `found` for each limit after the loosest, until one is out of reach."""
    try:
        found.extend(_points(study, measure, limits[1:], len(limits)))
    except InfeasibleError as error:
        study.notices.append(
            f"The points stop before the first limit that is out of reach. {str(error).splitlines()[-1]}"
        )


def _goal_at(study: Study, measure: RiskMeasure, limit: float) -> Goal:
    return Goal(risk_limits=(*study.goal.risk_limits, RiskLimit(measure, limit, argument("limits"))))


def _points(study: Study, measure: RiskMeasure, limits: list[float], count: int) -> Iterator[tuple[float, Assessment]]:
    """Solve the last points of `count`. A cluster starts from the cuts of those before them."""
    goals = [_goal_at(study, measure, limit) for limit in limits]
    done = count - len(limits)
    if study.planner.settings.scheduler is None:
        for index, goal in enumerate(goals):
            yield limits[index], study.best(goal, f"Point {done + index + 1} of {count}")
    else:
        for index, plan in best_on_cluster(study, goals):
            yield limits[index], plan


def _replace_dominated(measure: RiskMeasure, found: _Points) -> None:
    """Sort the points from the loosest limit, and let a tighter one's plan serve a looser where it is cheaper."""
    found.sort(key=lambda point: -point[0])
    for index in reversed(range(len(found) - 1)):
        (limit, plan), tighter = found[index], found[index + 1][1]
        if tighter.value_of(EXPECTED_COST) < plan.value_of(EXPECTED_COST):
            found[index] = limit, with_proof_of(tighter, plan, Goal())
