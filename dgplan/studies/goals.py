"""A checked plan beside a goal: its objective, the limits that it breaks and the proof that it carries."""

from dataclasses import replace

import numpy as np

from dgplan.errors import InternalError, amount
from dgplan.model.goal import Goal
from dgplan.results.assessment import Assessment
from dgplan.tolerances import CHECKED_COST_SHARE, CHECKED_LIMIT, is_kept
from dgplan.verify.caps import broken_caps


def held_to(assessment: Assessment, goal: Goal) -> Assessment:
    """Give a solved plan its recomputed objective. One that breaks a cap, a limit or its bound is a fault."""
    solution = assessment.solution
    broken = [f"{fault.key}: {fault.message}" for fault in broken_caps(solution.plan)]
    broken += broken_limits(assessment, goal)
    objective = objective_of(assessment, goal)
    is_bounded = solution.bound == -np.inf or _is_kept(assessment, solution.bound, objective)
    if broken or not assessment.runs_in.all() or not is_bounded:
        raise InternalError(f"The plan fails its independent check, so no result is given. {' '.join(broken)}")
    return replace(assessment, solution=replace(solution, objective=objective, bound=min(solution.bound, objective)))


def broken_limits(assessment: Assessment, goal: Goal) -> list[str]:
    """Describe each risk limit of a goal that a plan breaks."""
    reached = [(risk_limit, assessment.value_of(risk_limit.measure)) for risk_limit in goal.risk_limits]
    return [
        f"The {risk_limit.measure} is {amount(risk_limit.measure.sign * value)}, "
        f"which breaks the limit of {amount(risk_limit.measure.sign * risk_limit.upper)}."
        for risk_limit, value in reached
        if not np.isnan(value) and not _is_kept(assessment, value, risk_limit.upper)
    ]


def _is_kept(assessment: Assessment, value: float, limit: float) -> bool:
    """Test a recomputed figure against a limit, with the independent check's tolerance."""
    period, largest_cost = assessment.problem.period, float(np.nanmax(np.abs(assessment.cost), initial=0))
    return bool(is_kept(value - CHECKED_COST_SHARE * largest_cost * period, limit, CHECKED_LIMIT, period))


def objective_of(assessment: Assessment, goal: Goal) -> float:
    """Compute a goal's objective from a plan's recomputed figures."""
    return sum(weight * assessment.value_of(measure) for measure, weight in goal.objective)


def with_proof_of(better: Assessment, solved: Assessment, goal: Goal) -> Assessment:
    """Give a better plan the bound and status of the one solved for a goal, which was solved only to a gap."""
    objective = objective_of(better, goal)
    proof = replace(solved.solution, objective=objective, bound=min(solved.solution.bound, objective))
    return replace(
        better,
        solution=replace(proof, plan=better.solution.plan, totals=better.solution.totals, flows=better.solution.flows),
    )
