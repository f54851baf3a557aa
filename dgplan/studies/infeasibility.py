"""Why no plan exists, and what comes nearest."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dgplan.engine.planning.planner import Planner
from dgplan.engine.solutions import Solution
from dgplan.engine.subproblem.diagnosis import describe_shortfall
from dgplan.errors import amount
from dgplan.model.goal import Goal, RiskLimit, RiskMeasure
from dgplan.model.problem import Problem
from dgplan.system.plan import Plan

_MOST_LIMITS_TRIED = 12


def explain_plan(problem: Problem, found: Solution) -> str:
    """Where a given plan first fails."""
    blocks = problem.blocks
    failing = found.totals.failing[blocks.of]
    year, future = np.argwhere(failing.T)[0]
    block = blocks.of[future, year]
    return describe_shortfall(problem, block, blocks.capacity(found.plan.amounts)[blocks.fleet[block]], (future, year))


def explain_goal(planner: Planner, goal: Goal, solve: Callable[[Goal], Solution | None]) -> str:
    """`solve` finds the best plan for a goal, or None."""
    if not goal.risk_limits or solve(Goal()) is None:
        return _explain_supply(planner)
    told = []
    for risk_limit in goal.risk_limits[:_MOST_LIMITS_TRIED]:
        if (nearest := solve(Goal.least(risk_limit.measure))) and nearest.objective > risk_limit.most:
            told.append(
                _out_of_reach(
                    risk_limit, nearest.objective, "any plan reaches" if nearest.status == "optimal" else "was found"
                )
            )
    if not told:
        # Each can be kept alone, so find the first that cannot be kept beside those before it.
        for count, risk_limit in enumerate(goal.risk_limits):
            nearest = solve(Goal.least(risk_limit.measure, *goal.risk_limits[:count])) if count else None
            if nearest and nearest.objective > risk_limit.most:
                told.append(_out_of_reach(risk_limit, nearest.objective, "a plan reaches under the limits before it"))
                break
    return "\n".join(["No plan keeps the risk limits.", *told])


def _out_of_reach(risk_limit: RiskLimit, reached: float, among: str) -> str:
    measure = risk_limit.measure
    best, remedy = ("highest", "Lower") if measure.sign < 0 else ("lowest", "Raise")
    return (
        f"{risk_limit.key} is {amount(measure.sign * risk_limit.most)}, but the {best} {measure} that {among} "
        f"is {amount(measure.sign * reached)}. {remedy} the limit, or offer more to buy."
    )


def _explain_supply(planner: Planner) -> str:
    problem = planner.problem
    for cap in problem.caps:
        if (cap.most < -1e-9).any():
            return f"{cap.path} is below the existing capacity in year {cap.year[cap.most.argmin()] + 1}. Raise it."
    found = planner.run(_nearest_plan(planner))
    if np.isfinite(found.totals.cost).all():
        return "No one shared schedule can run the case. Use dispatch: per_scenario."
    plan = found.plan.flat
    tight = [
        cap.path
        for cap in problem.caps
        if ((cap.matrix @ plan >= cap.most - 1e-6) | (cap.matrix @ (problem.stated_upper == 0) > 0)).any()
    ]
    eased = f"Ease {', '.join(tight[:5])}, add supply" if tight else "Add supply"
    shed = "" if problem.inputs.case.unserved else ", or let load be shed with `unserved`"
    return f"No plan can run the case. {explain_plan(problem, found)} {eased}{shed}."


def _nearest_plan(planner: Planner) -> Plan:
    """The plan that leaves the least load unserved, if shedding were allowed."""
    problem, inputs = planner.problem, planner.problem.inputs
    if not len(problem.decisions):
        return Plan.nothing(problem.decisions)
    case = inputs.case.model_copy(update={"unserved": "last_resort", "dispatch": "per_scenario"})
    eased = planner.on(Problem.of(replace(inputs, system=replace(inputs.system, case=case))), "Finding the cause")
    found = eased.plan(Goal.least(RiskMeasure("expected", "unserved")))
    return found.plan.under(problem.decisions) if found else Plan.nothing(problem.decisions)
