"""`solve`: the best plan for the case's own goal."""

from typing import Any

from dgplan.case.sections.case import Case
from dgplan.errors import TimeLimitError, UnboundedError
from dgplan.model.goal import EXPECTED_COST, Goal
from dgplan.results.assessment import Assessment
from dgplan.results.result import Result
from dgplan.settings import Settings
from dgplan.studies.duty_price import duty_price
from dgplan.studies.full_year.mending import best_on_full_year
from dgplan.studies.goals import with_proof_of
from dgplan.studies.out_of_sample import SampleTest, evaluate_out_of_sample
from dgplan.studies.study import Study, open_study
from dgplan.studies.summary import gather, plan_figures
from dgplan.studies.survival import survival_of

_MIN_ASIDE_SECONDS = 10.0
_ASIDE_SHARE = 1 / 3
"""The risk-neutral plan is only shown for comparison, so it gets this share of the time that the real one took."""


def solve_case(case: Case, settings: Settings) -> Result:
    """Find the best plan for the case's own goal."""
    with open_study(case, settings) as opened, best_on_full_year(opened, opened.goal) as best:
        study, plans = best.study, {"plan": best.plan}
        more: dict[str, Any] = {"cheapest": None, "full_year": best.full_year}
        if survival_of(study, best.plan):
            more["duty_price"] = duty_price(study, best.plan)
        if cheapest := _risk_neutral(study, plans["plan"]):
            plans["cheapest"] = cheapest
            more["cheapest"] = plan_figures(study, cheapest)
        more["fresh"] = evaluate_out_of_sample(study, [SampleTest(plans["plan"], {"objective": study.goal})])[0]
        return gather(study, "solve", plans, "plan", more)


def _risk_neutral(study: Study, plan: Assessment) -> Assessment | None:
    """Find the risk-neutral plan where the goal weighs risk, to show what the lower risk costs."""
    goal, problem, deadline = study.goal, study.problem, study.planner.deadline
    is_neutral = not goal.risk_limits and all(
        measure.statistic == "expected" and measure.of != "unserved" for measure, _ in goal.objective
    )
    has_choice = len(problem.decisions) > 0 or problem.is_shared
    if is_neutral or not has_choice or not deadline.remaining:
        return None
    notices = list(study.notices)
    try:
        seconds = max(_MIN_ASIDE_SECONDS, _ASIDE_SHARE * deadline.elapsed)
        cheapest = study.best(Goal(), "Pricing the lower risk", seconds)
    except (TimeLimitError, UnboundedError):
        return None
    finally:
        # Its figures carry their own status, and a notice about its search would be read as about the plan's.
        study.notices[:] = notices
    if cheapest.value_of(EXPECTED_COST) <= plan.value_of(EXPECTED_COST):
        return cheapest
    return None if cheapest.solution.status == "time_limit" else with_proof_of(plan, cheapest, Goal())
