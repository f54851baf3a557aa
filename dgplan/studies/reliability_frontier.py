"""`frontier --between cost,unserved`: from the cheapest plan to the most reliable."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from dgplan.arrays import Flags, Floats
from dgplan.case.sections.case import Case, Weights
from dgplan.engine.evaluation.fixed_plan import run_plan
from dgplan.engine.pareto.archive import blend, hypervolume
from dgplan.engine.pareto.front import GENERATIONS, POPULATION, Effort, Front, FrontSearch, spread_out
from dgplan.errors import Fault, InfeasibleError, InputError, TimeLimitError, argument
from dgplan.model.goal import Goal
from dgplan.results.assessment import Assessment
from dgplan.results.metrics import Figures
from dgplan.results.result import Result
from dgplan.settings import Settings
from dgplan.studies.arguments import argument_fault, as_integer, as_names, as_numbers
from dgplan.studies.cut_short import NO_ANSWER, giving_up
from dgplan.studies.cvar_frontier import check_points
from dgplan.studies.goals import objective_of
from dgplan.studies.out_of_sample import SampleTest, evaluate_out_of_sample
from dgplan.studies.study import Study, open_study
from dgplan.studies.summary import gather, plan_figures
from dgplan.system.plan import Plan
from dgplan.tolerances import SEARCHED_GAP, is_gap_closed

__all__ = ["Effort", "is_against_unserved", "reliability_frontier"]

_MAX_BETAS = 21
"""Enough for steps of 0.05."""
_MAX_CHARTED = 2000
"""Points of a front in the summary. A chart can show no more."""
_RANGES = {"population": (4, 10_000), "generations": (1, 100_000), "seed": (0, 2**32 - 1)}
_PROVED_FAVOUR = 2.0
"""In spreading the points, a proved plan counts as this many times further from its neighbours."""
_MIN_KNEE_DEPTH = 1e-3
"""A front that dips less below the line between its ends, as a share of its range, is straight."""


def is_against_unserved(between: object, limits: object, searching: Mapping[str, object]) -> bool:
    """Tell which of the two frontiers is asked for, and refuse the options of the other."""
    names = ["cost", "cvar"] if between is None else as_names(between) or []
    pair, faults = sorted(name.lower() for name in names), []
    if pair == ["cost", "cvar"]:
        remedy = f"Leave it out, or set {argument('between')} to cost,unserved."
        given = [name for name, value in searching.items() if value is not None]
        faults = [argument_fault(name, "it applies only to cost against unserved energy", remedy) for name in given]
    elif pair != ["cost", "unserved"]:
        faults = [argument_fault("between", f"'{','.join(names)}' is unknown", "Give cost,cvar or cost,unserved.")]
    elif limits is not None:
        remedy = f"Use {argument('points')}, and put limits on unserved energy in risk.limits."
        faults = [argument_fault("limits", "it applies only to cost against CVaR", remedy)]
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
        yield Fault("risk.objective", message, f"Give {argument('betas')}.")
    if betas is not None and not (1 <= len(betas) <= _MAX_BETAS and all(0 <= beta <= 1 for beta in betas)):
        yield argument_fault("betas", "the list is out of range", f"Give 1 to {_MAX_BETAS} shares, each from 0 to 1.")
    for name, (lower, upper) in _RANGES.items():
        if (value := getattr(effort, name)) is not None and not lower <= value <= upper:
            yield argument_fault(name, f"{value} is out of range", f"Give a whole number from {lower} to {upper:,}.")


def reliability_frontier(case: Case, settings: Settings, points: object, shares: object, effort: Effort) -> Result:
    """Trade cost against unserved energy, each as beta x mean + (1 - beta) x CVaR. The case's limits always hold."""
    betas = as_numbers(shares, "betas")
    population, generations, seed = (as_integer(getattr(effort, name), name) for name in _RANGES)
    effort = Effort(population, generations, seed or 0)
    with case.origin.locating():
        if faults := list(_faults(case, betas, effort)):
            raise InputError(faults)
    count, weights = check_points(points), case.risk.objective
    betas = list(dict.fromkeys(betas or [weights.expected / (weights.expected + weights.cvar)]))
    with open_study(case, settings) as study:
        study.prepare(study.goal)
        search = FrontSearch.of(study.planner, study.goal.risk_limits, betas, effort)
        reserve = study.planner.deadline.reserve
        reserve.dispatches = reserve.checks = count * len(betas)
        with study.stopwatch.timing("solve"), giving_up("a plan was dispatched"):
            fronts = search.run()
        if fronts is None:
            raise InfeasibleError(study.explain(study.goal, study.planner))
        if search.stopped and not any(front.plans.any() for front in fronts):
            raise TimeLimitError(NO_ANSWER)
        with giving_up("the points were dispatched"):
            chosen = [point for front in fronts for point in _points(study, front, count, search.method)]
        reserve.dispatches = reserve.checks = 1
        tests = [
            SampleTest(plan, _objectives(study, row["beta"]), f"point {number}")
            for number, (plan, row) in enumerate(chosen, start=1)
        ]
        resampled = evaluate_out_of_sample(study, tests)
        rows = [row | {"fresh": figures} for (_, row), figures in zip(chosen, resampled, strict=True)]
        status = "optimal" if search.method == "enumeration" else "unproved"
        more = {
            "between": ["cost", "unserved"],
            "betas": betas,
            "points": rows,
            "front": [row for front in fronts for row in _charted(study, front)],
            "hypervolume": [_hypervolume(study, front) for front in fronts],
            "search": _searched(study, search),
            "status": "time_limit" if search.stopped else status,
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
    """Test, for each plan, that no plan at least as reliable is cheaper by more than the gap."""
    planner = study.planner.aiming_at(_objectives(study, front.beta)["cost_objective"])
    pairs = zip(front.objectives[:, 0], front.least_cost, strict=True)
    return np.array(
        [is_gap_closed(cost, least, planner.gap_at(cost), SEARCHED_GAP, study.problem.period) for cost, least in pairs]
    )


def knee_of(objectives: Floats) -> int | None:
    """Find the inner point furthest below the line between the ends, with both objectives scaled to their range."""
    if len(objectives) < 3:
        return None
    scaled = ((objectives - objectives.min(axis=0)) / np.ptp(objectives, axis=0))[1:-1]
    depth = 1 - scaled.sum(axis=1)
    # A straight front has no knee, so its middle is taken.
    return 1 + int(depth.argmax() if depth.max() > _MIN_KNEE_DEPTH else np.abs(scaled[:, 0] - scaled[:, 1]).argmin())


def _points(study: Study, front: Front, count: int, method: str) -> Iterator[tuple[Assessment, Figures]]:
    """Choose `count` plans of a front, and check each with its figures."""
    planner = study.planner.at("Checking the points")
    knee, proved = knee_of(front.objectives), _proved(study, front)
    marks = {"cheapest": 0, "most_reliable": len(front.plans) - 1, "elbow": knee}
    goals, favour = _objectives(study, front.beta), np.where(proved, _PROVED_FAVOUR, 1)
    for row in spread_out(front.objectives, count, [] if knee is None else [knee], favour):
        solution = run_plan(planner, Plan.from_flat(study.problem.decisions, front.plans[row]))
        solution = replace(
            solution, bound=front.least_cost[row], status="optimal" if proved[row] else "unproved", method=method
        )
        plan = study.check(solution, goals["cost_objective"])
        own = {
            "beta": front.beta,
            **{name: objective_of(plan, goal) for name, goal in goals.items()},
            "proved": bool(proved[row]),
            "marks": [mark for mark, marked in marks.items() if marked == row],
        }
        yield plan, own | plan_figures(study, plan)


def _charted(study: Study, front: Front) -> Iterator[Figures]:
    proved = _proved(study, front)
    for row in spread_out(front.objectives, _MAX_CHARTED):
        cost, unserved = front.objectives[row].tolist()
        yield {"beta": front.beta, "cost_objective": cost, "unserved_objective": unserved, "proved": bool(proved[row])}


def _hypervolume(study: Study, front: Front) -> Figures:
    """Measure a front's hypervolume, up to a tenth of the range beyond its worst plan or the baseline."""
    corners = front.objectives
    if study.baseline.runs_in.all():
        nothing = [objective_of(study.baseline, goal) for goal in _objectives(study, front.beta).values()]
        corners = np.vstack([corners, nothing])
    reference = corners.max(axis=0) + np.ptp(corners, axis=0) / 10
    return {"beta": front.beta, "value": hypervolume(front.objectives, reference), "reference": reference.tolist()}


def _searched(study: Study, search: FrontSearch) -> Figures:
    evaluator, effort = search.archive.evaluator, search.effort
    told: Figures = {"plans_judged": evaluator.count, "population": None, "generations": None, "seed": None}
    if search.stopped:
        study.notices.append("The time limit cut the search short, so the front may lack better plans.")
    if search.tried_all:
        if effort != Effort():
            study.notices.append("The plans were few enough to try them all, so no evolution was needed.")
        return told
    population, generations = effort.sized(evaluator.affordable)
    if effort.generations is None and population * generations < POPULATION * GENERATIONS:
        study.notices.append(
            f"Plans are slow to judge in this case, so {population} were evolved for {generations} generations. "
            f"Raise {argument('population')} and {argument('generations')} to take more."
        )
    return told | {"population": population, "generations": generations, "seed": effort.seed}
