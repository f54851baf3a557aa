"""`solve` and `validate`."""

from typing import Any

from dgplan.case.sections.case import Case
from dgplan.errors import TimeLimitError, UnboundedError
from dgplan.model.goal import EXPECTED_COST, Goal
from dgplan.results.assessment import Assessment
from dgplan.results.result import Result
from dgplan.settings import Settings
from dgplan.studies.out_of_sample import Retrial, judge_afresh
from dgplan.studies.study import Study, open_study, standing_in
from dgplan.studies.summary import describe, gather, heading, plan_figures

_ASIDE_SECONDS = 10.0


def solve_case(case: Case, settings: Settings) -> Result:
    with open_study(case, settings) as study:
        return solve_study(study)


def solve_study(study: Study) -> Result:
    plans = {"plan": study.best(study.goal)}
    more: dict[str, Any] = {"cheapest": None}
    if cheapest := _cheapest(study, plans["plan"]):
        plans["cheapest"] = cheapest
        more = {"cheapest": plan_figures(study, cheapest)}
    more["fresh"] = judge_afresh(study, [Retrial(plans["plan"], {"objective": study.goal})])[0]
    return gather(study, "solve", plans, "plan", more)


def _cheapest(study: Study, plan: Assessment) -> Assessment | None:
    """Where the goal weighs risk, the plan that does not, to show what the lower risk costs. It gets a short time."""
    is_neutral = not study.goal.risk_limits and all(
        measure.statistic == "expected" and measure.of != "unserved" for measure, _ in study.goal.objective
    )
    if (
        is_neutral
        or not (len(study.problem.decisions) or study.problem.is_shared)
        or not study.planner.deadline.remaining
    ):
        return None
    try:
        with study.within(max(_ASIDE_SECONDS, study.planner.deadline.elapsed / 3)):
            cheapest = study.best(Goal(), "Pricing the lower risk")
    except (TimeLimitError, UnboundedError):
        return None
    if cheapest.value_of(EXPECTED_COST) <= plan.value_of(EXPECTED_COST):
        return cheapest
    return None if cheapest.found.status == "time_limit" else standing_in(plan, cheapest, Goal())


def validate_case(case: Case) -> dict[str, Any]:
    """What was understood of a case. Nothing is solved."""
    with open_study(case, Settings()) as study:
        distinct_years = study.problem.subproblems.distinct_years
        for distinct_year in distinct_years.pattern_years:
            distinct_years.data(distinct_year)
        factors = {factor.name: [leaf.name for leaf in factor.leaves] for factor in study.inputs.futures.factors}
        return {**heading("validate", case), **describe(study.problem), "factors": factors, "notices": study.notices}
