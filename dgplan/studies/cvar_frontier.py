"""`frontier`: expected cost against CVaR, from the cheapest plan to the safest."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from dgplan.case.sections.case import Case, Weights
from dgplan.errors import Fault, InfeasibleError, InputError, TimeLimitError
from dgplan.model.goal import EXPECTED_COST, Goal, RiskLimit, RiskMeasure
from dgplan.results.assessment import Assessment
from dgplan.results.result import Result
from dgplan.settings import Settings
from dgplan.studies.remote import best_on_cluster
from dgplan.studies.study import Study, open_study, standing_in
from dgplan.studies.summary import gather, plan_figures, worst_status

DEFAULT_POINTS = 5
MOST_POINTS = 200


def check_points(points: int | None) -> int:
    if points is not None and not 2 <= points <= MOST_POINTS:
        raise InputError(Fault("", f"{points} is out of range", f"Give 2 to {MOST_POINTS}.", "--points"))
    return points or DEFAULT_POINTS


def risk_frontier(
    case: Case, settings: Settings, points: int | None = None, limits: Sequence[float] | None = None
) -> Result:
    """The case's own limit on this CVaR gives way to the frontier's. Its other limits hold at every point."""
    if limits is not None and (points is not None or not len(limits) or not np.isfinite(limits).all()):
        raise InputError(Fault("", "give either a number of points or a list of finite limits", "", "--limits"))
    count = check_points(points)
    with open_study(case, settings) as study:
        if case.weights != Weights():
            raise InputError(
                Fault(
                    "weights", "a frontier limits real money, and weights change what is measured", "Leave them at 1."
                )
            )
        measure = RiskMeasure("cvar", "savings" if case.risk.of == "savings" else "cost", case.risk.alpha)
        others = tuple(risk_limit for risk_limit in study.goal.risk_limits if risk_limit.measure != measure)
        if len(others) < len(study.goal.risk_limits):
            study.notices.append(f"The frontier's limits replace the case's own limit on the {measure}.")
            study.goal = replace(study.goal, risk_limits=others)
        found: list[tuple[float, Assessment]] = []
        statuses = []
        try:
            if limits is None:
                _evenly_spaced(study, measure, others, count, found)
            else:
                _at_limits(
                    study, measure, others, sorted({measure.sign * limit for limit in limits}, reverse=True), found
                )
        except TimeLimitError:
            if not found:
                raise
            study.notices.append("The time limit came before every point was found.")
            statuses.append("time_limit")
        found.sort(key=lambda point: -point[0])
        plans = {f"point {index + 1}": plan for index, (_, plan) in enumerate(found)}
        rows = [{"limit": measure.sign * limit, **plan_figures(study, plan)} for limit, plan in found]
        status = worst_status(statuses + [row["status"] for row in rows])
        return gather(
            study, "frontier", plans, "point 1", {"between": ["cost", "cvar"], "points": rows, "status": status}
        )


def _evenly_spaced(
    study: Study, measure: RiskMeasure, others: tuple[RiskLimit, ...], count: int, found: list[tuple[float, Assessment]]
) -> None:
    cheapest = study.best(Goal(risk_limits=others), f"Point 1 of {count}: the cheapest plan")
    found.append((cheapest.value_of(measure), cheapest))
    safest = study.best(Goal.least(measure, *others), f"Point 2 of {count}: the safest plan")
    loosest, tightest = found[0][0], safest.value_of(measure)
    if tightest >= loosest - 1e-9 * abs(loosest):
        is_proved = cheapest.found.status == safest.found.status == "optimal"
        told = (
            "The cheapest plan is also the safest" if is_proved else "No plan was found that is safer than the cheapest"
        )
        study.notices.append(f"{told}, so every point is the same.")
        status = safest.found.status if cheapest.found.status == "optimal" else cheapest.found.status
        found[:] = [(loosest, replace(cheapest, found=replace(cheapest.found, status=status)))] * count
        return
    found.append((tightest, safest))
    between = np.linspace(loosest, tightest, count)[1:-1].tolist()
    found.extend(_points(study, measure, others, between, count))
    _drop_beaten(measure, found)


def _at_limits(
    study: Study,
    measure: RiskMeasure,
    others: tuple[RiskLimit, ...],
    limits: list[float],
    found: list[tuple[float, Assessment]],
) -> None:
    try:
        found.extend(_points(study, measure, others, limits, len(limits)))
    except InfeasibleError as error:
        if not found:
            raise
        study.notices.append(
            f"The points stop before the first limit that is out of reach. {str(error).splitlines()[-1]}"
        )
    _drop_beaten(measure, found)


def _points(
    study: Study, measure: RiskMeasure, others: tuple[RiskLimit, ...], limits: list[float], count: int
) -> Iterator[tuple[float, Assessment]]:
    """The last points of `count`. A frontier's first is always solved here, so that the others start from its cuts."""
    goals = [Goal(risk_limits=(*others, RiskLimit(measure, limit, "--limits"))) for limit in limits]
    done = count - len(limits)
    here = len(goals) if study.planner.settings.scheduler is None else int(done == 0)
    for index, goal in enumerate(goals[:here]):
        yield limits[index], study.best(goal, f"Point {done + index + 1} of {count}")
    for index, plan in best_on_cluster(study, goals[here:]):
        yield limits[here + index], plan


def _drop_beaten(measure: RiskMeasure, found: list[tuple[float, Assessment]]) -> None:
    """Each point is solved to a gap, so one under a tighter limit may prove cheaper. It then serves for both."""
    found.sort(key=lambda point: -point[0])
    for index in reversed(range(len(found) - 1)):
        (limit, plan), tighter = found[index], found[index + 1][1]
        if tighter.value_of(EXPECTED_COST) < plan.value_of(EXPECTED_COST):
            found[index] = limit, standing_in(tighter, plan, Goal())
