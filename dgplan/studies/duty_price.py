"""What `resilience` costs: the plan beside the best one for the same case without it."""

from typing import Any

from dgplan.errors import TimeLimitError, UnboundedError
from dgplan.results.assessment import Assessment
from dgplan.results.metrics import figures_of
from dgplan.studies.goals import with_proof_of
from dgplan.studies.study import Study
from dgplan.system.baseline import without_duties

_MIN_SECONDS = 10.0
"""The second search is only shown for comparison, so it gets as long as the run has taken, or this."""
_NOT_PRICED = "What the duty costs was not worked out: {}. To see it, solve the case without resilience."


def duty_price(study: Study, plan: Assessment) -> dict[str, Any] | None:
    """Solve the study's goal again with no outage to ride through, on the same steps and against the same baseline."""
    if study.case.resilience is None:
        return None
    try:
        free = _without_duty(study)
    except (TimeLimitError, UnboundedError) as error:
        why = "without it no plan is best" if isinstance(error, UnboundedError) else "there was no time for it"
        study.notices.append(_NOT_PRICED.format(why))
        return None
    if free.solution.objective >= plan.solution.objective:
        if free.solution.status == "time_limit":
            study.notices.append(_NOT_PRICED.format("there was no time for it"))
            return None
        # Each was solved only to a gap, and the plan is allowed without the duty too.
        free = with_proof_of(plan, free, study.goal)
    return {
        "expected_cost": float((plan.cost - free.cost) @ study.inputs.probability),
        "objective": plan.solution.objective - free.solution.objective,
        "without": figures_of(free, study.baseline, study.case.risk.alpha),
    }


def _without_duty(study: Study) -> Assessment:
    deadline = study.planner.deadline
    if not deadline.remaining:
        raise TimeLimitError("The time limit came before the duty was priced.")
    with study.stopwatch.timing("build"):
        problem = study.problem.on(without_duties(study.inputs, ["resilience"]))
    with study.planner.on(problem) as planner:
        free = Study(planner, study.goal, study.stopwatch).with_baseline(study.baseline)
        return free.best(study.goal, "Pricing the duty", max(_MIN_SECONDS, deadline.elapsed))
