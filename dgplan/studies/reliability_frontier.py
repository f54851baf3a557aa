"""`frontier --between cost,unserved`: from the cheapest plan to the most reliable."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from dgplan.arrays import Flags, Floats
from dgplan.case.sections.case import Case, Weights
from dgplan.engine.pareto.archive import blend, hypervolume
from dgplan.engine.pareto.front import GENERATIONS, POPULATION, Effort, Front, FrontSearch, spread_out
from dgplan.engine.search.search import run_plan
from dgplan.errors import Fault, InfeasibleError, InputError
from dgplan.model.goal import Goal
from dgplan.results.assessment import Assessment
from dgplan.results.metrics import Figures
from dgplan.results.result import Result
from dgplan.settings import Settings
from dgplan.studies.cvar_frontier import check_points
from dgplan.studies.infeasibility import explain_goal
from dgplan.studies.out_of_sample import Retrial, judge_afresh
from dgplan.studies.study import Study, objective_of, open_study
from dgplan.studies.summary import gather, plan_figures
from dgplan.system.plan import Plan
from dgplan.tolerances import SEARCHED_GAP, is_gap_closed

__all__ = ["Effort", "is_against_unserved", "reliability_frontier"]

_MOST_BETAS = 21
_MOST_CHARTED = 2000
_RANGES = {"population": (4, 10_000), "generations": (1, 100_000), "seed": (0, 2**32 - 1)}
_PROVED_FAVOUR = 2.0
"""In spreading the points, a proved plan counts as this many times further from its neighbours."""


def is_against_unserved(
    between: Sequence[str] | None, limits: Sequence[float] | None, searching: Mapping[str, object]
) -> bool:
    """Which of the two frontiers is asked for. The options of the other one are refused."""
    names = ["cost", "cvar"] if between is None else between.split(",") if isinstance(between, str) else between
    pair, faults = sorted(name.strip().lower() for name in names), []
    if pair == ["cost", "cvar"]:
        remedy = "Leave it out, or add --between cost,unserved."
        given = [name for name, value in searching.items() if value is not None]
        faults = [Fault("", "it applies only to cost against unserved energy", remedy, f"--{name}") for name in given]
    elif pair != ["cost", "unserved"]:
        faults = [Fault("", f"'{','.join(names)}' is unknown", "Give cost,cvar or cost,unserved.", "--between")]
    elif limits is not None:
        remedy = "Use --points, and put limits on unserved energy in risk.limits."
        faults = [Fault("", "it applies only to cost against CVaR", remedy, "--limits")]
    if faults:
        raise InputError(faults)
    return "unserved" in pair


def _faults(case: Case, betas: Sequence[float] | None, effort: Effort) -> Iterator[Fault]:
    if case.unserved is None:
        yield Fault("unserved", "no load may be shed, so none is unserved", "Add unserved: last_resort, or its price.")
    if case.dispatch == "shared":
        message = "a shared schedule is chosen for one goal, so a plan has no unserved energy of its own"
        yield Fault("dispatch", message, "Use dispatch: per_scenario.")
    if case.weights != Weights():
        yield Fault("weights", "a frontier shows real money, and weights change what is measured", "Leave them at 1.")
    if case.keep_scenarios is not None:
        yield Fault("keep_scenarios", "this frontier judges every plan on all the scenarios", "Remove it.")
    if betas is None and (case.risk.objective.var or case.risk.objective.worst):
        message = "this frontier weighs only the mean and the CVaR, so no beta follows from these weights"
        yield Fault("risk.objective", message, "Give --betas.")
    if betas is not None and not (1 <= len(betas) <= _MOST_BETAS and all(0 <= beta <= 1 for beta in betas)):
        yield Fault("", "the list is out of range", f"Give 1 to {_MOST_BETAS} shares, each from 0 to 1.", "--betas")
    for name, (least, most) in _RANGES.items():
        if (value := getattr(effort, name)) is not None and not (least <= value <= most and value == int(value)):
            yield Fault("", f"{value} is out of range", f"Give a whole number from {least} to {most:,}.", f"--{name}")


def reliability_frontier(
    case: Case, settings: Settings, points: int | None, betas: Sequence[float] | None, effort: Effort
) -> Result:
    """Each objective is beta x mean + (1 - beta) x CVaR. The case's limits hold at every point."""
    with case.origin.locating():
        if faults := list(_faults(case, betas, effort)):
            raise InputError(faults)
    count, weights = check_points(points), case.risk.objective
    betas = list(dict.fromkeys(map(float, betas or [weights.expected / (weights.expected + weights.cvar)])))
    with open_study(case, settings) as study:
        study.prepare(study.goal)
        search = FrontSearch.of(study.planner, study.goal.risk_limits, betas, effort)
        with study.stopwatch.timing("solve"):
            fronts = search.run()
        if fronts is None:
            raise InfeasibleError(explain_goal(study.planner, study.goal, study.find))
        study.planner.stage = "Checking the points"
        chosen = [point for front in fronts for point in _points(study, front, count, search.method)]
        retrials = [
            Retrial(plan, _objectives(study, row["beta"]), f"point {number}")
            for number, (plan, row) in enumerate(chosen, start=1)
        ]
        rows = [row | {"fresh": fresh} for (_, row), fresh in zip(chosen, judge_afresh(study, retrials), strict=True)]
        is_integer = search.method == "enumeration"
        more = {
            "between": ["cost", "unserved"],
            "betas": betas,
            "points": rows,
            "front": [row for front in fronts for row in _charted(study, front)],
            "hypervolume": [_hypervolume(study, front) for front in fronts],
            "search": _searched(study, search),
            "status": "time_limit" if search.stopped else "optimal" if is_integer else "unproved",
        }
        plans = {f"point {number}": plan for number, (plan, _) in enumerate(chosen, start=1)}
        return gather(study, "frontier", plans, "point 1", more)


def _objectives(study: Study, beta: float) -> dict[str, Goal]:
    alpha = study.case.risk.alpha
    return {
        "cost_objective": Goal(blend("cost", beta, alpha), study.goal.risk_limits),
        "unserved_objective": Goal(blend("unserved", beta, alpha)),
    }


def _proved(study: Study, front: Front) -> Flags:
    """Whether no plan that is at least as reliable is cheaper by more than the gap."""
    cost, gap = front.objectives[:, 0], study.planner.settings.gap
    return np.asarray(is_gap_closed(cost, front.least_cost, gap, SEARCHED_GAP, study.problem.period))


def knee_of(objectives: Floats) -> int | None:
    """The inner point furthest below the line between the ends, with both objectives scaled to their range."""
    if len(objectives) < 3:
        return None
    scaled = ((objectives - objectives.min(axis=0)) / np.ptp(objectives, axis=0))[1:-1]
    depth = 1 - scaled.sum(axis=1)
    # A front that nowhere dips below that line has no bend, and its middle stands in.
    return 1 + int(depth.argmax() if depth.max() > 1e-3 else np.abs(scaled[:, 0] - scaled[:, 1]).argmin())


def _points(study: Study, front: Front, count: int, method: str) -> Iterator[tuple[Assessment, Figures]]:
    elbow, proved = knee_of(front.objectives), _proved(study, front)
    marks = {"cheapest": 0, "most_reliable": len(front.plans) - 1, "elbow": elbow}
    goals, favour = _objectives(study, front.beta), np.where(proved, _PROVED_FAVOUR, 1)
    for row in spread_out(front.objectives, count, [] if elbow is None else [elbow], favour):
        found = run_plan(study.planner, Plan.from_flat(study.problem.decisions, front.plans[row]))
        found = replace(
            found, bound=front.least_cost[row], status="optimal" if proved[row] else "unproved", method=method
        )
        plan = study.check(found, goals["cost_objective"])
        own = {
            "beta": front.beta,
            **{name: objective_of(plan, goal) for name, goal in goals.items()},
            "proved": bool(proved[row]),
            "marks": [mark for mark, marked in marks.items() if marked == row],
        }
        yield plan, own | plan_figures(study, plan)


def _charted(study: Study, front: Front) -> Iterator[Figures]:
    proved = _proved(study, front)
    for row in spread_out(front.objectives, _MOST_CHARTED):
        cost, unserved = front.objectives[row].tolist()
        yield {"beta": front.beta, "cost_objective": cost, "unserved_objective": unserved, "proved": bool(proved[row])}


def _hypervolume(study: Study, front: Front) -> Figures:
    """The reference lies a tenth of the range beyond the worst of the front and of buying nothing."""
    corners = front.objectives
    if study.baseline.runs_in.all():
        nothing = [objective_of(study.baseline, goal) for goal in _objectives(study, front.beta).values()]
        corners = np.vstack([corners, nothing])
    reference = corners.max(axis=0) + np.ptp(corners, axis=0) / 10
    return {"beta": front.beta, "value": hypervolume(front.objectives, reference), "reference": reference.tolist()}


def _searched(study: Study, search: FrontSearch) -> Figures:
    judge, effort = search.archive.judge, search.effort
    told: Figures = {"plans_judged": judge.count, "population": None, "generations": None, "seed": None}
    if search.stopped:
        study.notices.append("The time limit cut the search short, so the front may lack better plans.")
    if search.method == "enumeration":
        if effort != Effort():
            study.notices.append("The plans were few enough to try them all, so no evolution was needed.")
        return told
    population, generations = effort.sized(judge.affordable)
    if effort.generations is None and population * generations < POPULATION * GENERATIONS:
        study.notices.append(
            f"Plans are slow to judge in this case, so {population} were evolved for {generations} generations. "
            "--population and --generations take more."
        )
    return told | {"population": population, "generations": generations, "seed": effort.seed}
