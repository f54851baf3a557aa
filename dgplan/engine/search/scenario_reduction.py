"""Plan on a few scenarios, then judge the plan on them all."""

from dataclasses import replace

import numpy as np

from dgplan.arrays import Flags, Floats, Ints
from dgplan.economics.risk_measures import value_at_risk
from dgplan.engine.planning.planner import Planner
from dgplan.engine.search.search import find_plan, run_plan
from dgplan.engine.solutions import Solution, keeps, limit_vector, measure_vector
from dgplan.model.goal import EXPECTED_COST, Goal
from dgplan.model.problem import Problem
from dgplan.scenarios.forward_selection import select_scenarios
from dgplan.system.plan import Plan

_ROUNDS = 5


def _features(problem: Problem) -> Floats:
    """Each future's uncertain values, early and late in the horizon."""
    inputs, columns = problem.inputs, []
    for path, rows in inputs.rows.items():
        parameter = inputs.parameters[path]
        level = parameter.scale * np.array([shape.mean() for shape in parameter.shapes])[parameter.shape]
        level = np.nan_to_num(level, posinf=2 * level[np.isfinite(level)].max(initial=1))[:, :-1]
        columns += [half.mean(axis=1)[rows] for half in np.array_split(level, min(2, level.shape[1]), axis=1)]
    return np.column_stack(columns)


def _run(planner: Planner, goal: Goal, plan: Plan) -> Solution:
    if planner.problem.is_shared and (found := planner.plan(goal, plan) or planner.plan(goal.unlimited(), plan)):
        return found
    return run_plan(planner, plan)


def _failing(problem: Problem, found: Solution) -> Ints:
    """One future in which the plan cannot be run, if there is any."""
    fails = found.totals.failing[problem.blocks.of].any(axis=1)
    return np.flatnonzero(fails)[-1:]


def plan_on_fewer(planner: Planner, goal: Goal, notices: list[str]) -> Solution | None:
    """The tail is that of the last plan found, so the first round only looks for it.

    A limit that the plan breaks on all the scenarios is tightened by the error. Nothing is proved about the optimum.
    """
    problem, inputs = planner.problem, planner.problem.inputs
    count, chance = inputs.case.keep_scenarios or 1, inputs.futures.probability
    features, forced = _features(problem), np.zeros(0, dtype=np.int64)
    in_tail: Flags = np.zeros(len(chance), dtype=bool)
    risky = next((measure for measure in goal.measures if measure.statistic != "expected"), None)
    tightened, best = goal, None
    for attempt in range(_ROUNDS):
        if attempt <= 1 or len(forced):
            kept, weights = select_scenarios(features, chance, in_tail, count, forced)
            fewer = planner.on(problem.only(kept, weights), f"Planning on {len(kept)} scenarios")
        small = find_plan(fewer, tightened if attempt or not risky else goal.unlimited())
        if small is None:
            break
        found = _run(planner, goal, small.plan.under(problem.decisions))
        measures = measure_vector(problem, goal, found.plan, found.totals)
        within_caps = problem.keeps_caps(found.plan.flat)
        if within_caps and keeps(measures, limit_vector(goal)) and (best is None or measures[-1] < best.objective):
            best = replace(
                found,
                objective=float(measures[-1]),
                bound=-np.inf,
                method=small.method,
                status="time_limit" if small.status == "time_limit" else "unproved",
            )
        if not within_caps or (best and (attempt or not risky or not planner.deadline.remaining)):
            break
        if len(failing := _failing(problem, found)):
            forced = np.union1d(forced, failing)
        elif attempt == 0:
            measure = replace(risky or EXPECTED_COST, year=None)
            outcome = (
                problem.outcome(measure).values(found.plan.flat, found.totals).reshape(len(chance), -1).mean(axis=1)
            )
            in_tail = outcome >= value_at_risk(outcome, chance, measure.alpha or inputs.case.risk.alpha)
            features = np.column_stack([features, *[outcome] * features.shape[1]])
        else:
            error = dict(
                zip(
                    goal.measures,
                    measures - measure_vector(fewer.problem, goal, small.plan, small.totals),
                    strict=False,
                )
            )
            tightened = replace(
                goal,
                risk_limits=tuple(
                    replace(each, most=each.most - 1.1 * max(error[each.measure], 0)) for each in goal.risk_limits
                ),
            )
    if best:
        notices.append(
            f"The plan was made on {len(kept)} of {len(chance)} scenarios and judged on all of them, "
            "so it is not proved the best."
        )
        return best
    notices.append("No plan made on the reduced scenarios held on all of them, so the whole case was solved.")
    return find_plan(planner, goal)
