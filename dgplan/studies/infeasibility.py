"""Why no plan exists, and what comes nearest."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from dgplan.engine.planning.artificial_bounds import optimise
from dgplan.engine.planning.final_dispatch import dispatch_plan
from dgplan.engine.planning.planner import Planner
from dgplan.engine.solutions import Solution
from dgplan.engine.subproblem.diagnosis import Diagnosis, diagnose
from dgplan.errors import UnboundedError, amount
from dgplan.model.goal import Goal, RiskLimit, RiskMeasure
from dgplan.model.problem import Problem
from dgplan.studies.remedies import advise
from dgplan.studies.unmet_duty import explain_duty
from dgplan.system.baseline import without_duties
from dgplan.system.outages import widening_notices
from dgplan.system.plan import Plan
from dgplan.tolerances import ROUNDING

_MAX_LIMITS_TRIED = 12
"""Each takes a solve, and a yearly limit counts once for every year."""


def explain_plan(problem: Problem, solution: Solution) -> str:
    """Say where a given plan first fails."""
    return _first_failure(problem, solution).told


def _first_failure(problem: Problem, solution: Solution) -> Diagnosis:
    blocks = problem.blocks
    failing = solution.totals.failing[blocks.of]
    year, future = np.argwhere(failing.T)[0]
    return diagnose(problem, solution.plan, future, year)


def explain_goal(planner: Planner, goal: Goal, solve: Callable[[Goal], Solution | None]) -> str:
    """Say why a goal has no plan. `solve` finds the best plan for another goal, or None."""
    # An eased goal that is unbounded has plans, so what was eased is not the cause.
    with suppress(UnboundedError):
        if not goal.risk_limits or solve(Goal()) is None:
            return _explain_supply(planner)

    def nearest_beyond(risk_limit: RiskLimit, *others: RiskLimit) -> Solution | None:
        with suppress(UnboundedError):
            nearest = solve(Goal.minimising(risk_limit.measure, *others))
            if nearest and nearest.objective > risk_limit.upper:
                return nearest
        return None

    told = []
    for risk_limit in goal.risk_limits[:_MAX_LIMITS_TRIED]:
        if nearest := nearest_beyond(risk_limit):
            among = "any plan reaches" if nearest.status == "optimal" else "was found"
            told.append(_out_of_reach(risk_limit, nearest.objective, among))
    if not told:
        # Each can be kept alone, so find the first that cannot be kept beside those before it.
        for count, risk_limit in enumerate(goal.risk_limits[1:], start=1):
            if nearest := nearest_beyond(risk_limit, *goal.risk_limits[:count]):
                told.append(_out_of_reach(risk_limit, nearest.objective, "a plan reaches under the limits before it"))
                break
    return "\n".join(["No plan keeps the risk limits.", *told])


def _out_of_reach(risk_limit: RiskLimit, reached: float, among: str) -> str:
    measure = risk_limit.measure
    best, remedy = ("highest", "Lower") if measure.sign < 0 else ("lowest", "Raise")
    return (
        f"{risk_limit.key} is {amount(measure.sign * risk_limit.upper)}, but the {best} {measure} that {among} "
        f"is {amount(measure.sign * reached)}. {remedy} the limit, or offer more to buy."
    )


def _explain_supply(planner: Planner) -> str:
    """Say why no plan can run the case, whatever its risk."""
    problem = planner.problem
    for cap in problem.caps:
        if (cap.upper < -ROUNDING).any():
            return f"{cap.path} is below the existing capacity in year {cap.year[cap.upper.argmin()] + 1}. Raise it."
    if problem.template.duty:
        with planner.on(problem.on(without_duties(problem.inputs, ["resilience"]))) as excused:
            runnable = optimise(excused, Goal.minimising(RiskMeasure("expected", "unserved")))
            if runnable is None:
                return _explain_supply(excused)
        return explain_duty(planner, runnable.plan.under(problem.decisions))
    plan, diagnosis = _nearest_failure(planner)
    if diagnosis is None:
        return "No one shared schedule can run the case. Use dispatch: per_scenario."
    widened = widening_notices(problem.inputs.system, problem.inputs.parameters)
    return " ".join(["No plan can run the case.", diagnosis.told, advise(planner, plan, diagnosis), *widened])


def _nearest_failure(planner: Planner) -> tuple[Plan, Diagnosis | None]:
    """Find the plan that would shed least if shedding were allowed, and where it fails.

    Where even shedding leaves no plan, the failure is sought with shedding, so that no mere shortfall hides it.
    """
    problem, inputs = planner.problem, planner.problem.inputs
    case = inputs.case.model_copy(update={"unserved": "last_resort", "dispatch": "per_scenario"})
    eased, plan = Problem.of(replace(inputs, system=replace(inputs.system, case=case))), Plan.nothing(problem.decisions)
    with planner.on(eased) as own, suppress(UnboundedError):
        if solution := optimise(own, Goal.minimising(RiskMeasure("expected", "unserved"))):
            plan = solution.plan.under(problem.decisions)
        elif diagnosis := _failure_of(own, Plan.nothing(eased.decisions)):
            if len(problem.decisions):
                diagnosis = replace(diagnosis, told=f"With nothing bought, i{diagnosis.told[1:]}")
            return plan, diagnosis
    return plan, _failure_of(planner, plan)


def _failure_of(planner: Planner, plan: Plan) -> Diagnosis | None:
    solution = dispatch_plan(planner, plan)
    return None if np.isfinite(solution.totals.cost).all() else _first_failure(planner.problem, solution)
