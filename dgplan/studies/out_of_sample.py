"""Out-of-sample evaluation: plans run on hours that played no part in choosing them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from dgplan.case.checks.uncertainty import MAX_SCENARIOS
from dgplan.case.loader import override
from dgplan.engine.evaluation.batch_evaluator import BatchEvaluator
from dgplan.errors import TimeLimitError, argument
from dgplan.model.goal import Goal
from dgplan.model.structure.size import block_variables
from dgplan.results.assessment import Assessment
from dgplan.results.metrics import Figures, figures_of
from dgplan.studies.baseline import is_baseline, run_as_baseline
from dgplan.studies.goals import broken_limits, objective_of
from dgplan.studies.study import Study, open_case

_TIMES_LARGER = 10
"""The new sample's error is then a third of the first one's."""
_MIN_HOURS = 20_000
"""Enough to see a loss of load that comes a few hours a year."""
_MAX_HOURS = 200_000
_MAX_PLAN_VARIABLES = 8e6
"""For one plan, whose whole dispatch is held in memory."""
_MAX_RADIAL_VARIABLES = 6e7
_MAX_LP_VARIABLES = 1e6
"""Over all the plans, by merit order and by LP. Each takes some seconds."""


@dataclass(frozen=True)
class SampleTest:
    """A plan to evaluate, the goals whose objectives are wanted by name, and what to call the plan in a notice."""

    plan: Assessment
    objectives: Mapping[str, Goal]
    label: str = "the plan"


def affordable_hours(study: Study, plans: int) -> int:
    """Size the new sample so that some plans and the baseline are evaluated quickly, and within the case's limits."""
    system = study.inputs.system
    an_hour = block_variables(system) / system.samples * len(study.problem.blocks)
    effort = _MAX_LP_VARIABLES if BatchEvaluator(study.planner, Goal()).merit_orders is None else _MAX_RADIAL_VARIABLES
    wanted = min(max(_TIMES_LARGER * system.samples, _MIN_HOURS), _MAX_HOURS)
    affordable = min(effort / (plans + 1), _MAX_PLAN_VARIABLES) / an_hour
    return int(min(wanted, affordable // 100 * 100, MAX_SCENARIOS // len(study.inputs.futures)))


def evaluate_out_of_sample(study: Study, tests: Sequence[SampleTest]) -> list[Figures | None]:
    """Return each plan's figures on a larger sample with the next seed, or None if there is no sample or no time."""
    sample, figures = study.case.time.sample, list[Figures | None]()
    if sample is None:
        return [None] * len(tests)
    count, deadline = affordable_hours(study, len(tests)), study.planner.deadline
    if count >= 2 * sample.count and deadline.remaining:
        drawn, stage = {"samples": count, "seed": sample.seed + 1}, f"Judging on {count:,} fresh hours"
        case = override(study.case, {"time.sample.count": count, "time.sample.seed": drawn["seed"]})
        with (
            study.stopwatch.timing("check"),
            suppress(TimeLimitError),
            open_case(case, study.planner.settings, deadline, stage) as opened,
        ):
            opened.planner.report()
            resampled = opened.with_baseline(run_as_baseline(opened, study.baseline.solution.plan))
            for test in tests:
                if deadline.remaining:
                    figures.append(drawn | _figures(resampled, test, study.notices))
    if len(figures) < len(tests):
        study.notices.append(
            "Not every plan was judged on a fresh sample, which would have taken too long. "
            f"Use evaluate with {argument('seed')}."
        )
    return figures + [None] * (len(tests) - len(figures))


def _figures(resampled: Study, test: SampleTest, notices: list[str]) -> Figures:
    """Evaluate one plan on the new sample, with a notice for each way in which it fails there."""
    baseline, bought = resampled.baseline, test.plan.solution.plan.under(resampled.problem.decisions)
    plan = baseline if is_baseline(bought, baseline) else resampled.evaluate(bought)
    subject = f"On {resampled.inputs.system.samples:,} fresh hours, {test.label}"
    objectives: Figures = dict.fromkeys(test.objectives)
    if plan.runs_in.all():
        # Savings have no meaning where the baseline cannot run the new hours.
        saves = baseline.runs_in.all()
        limits = tuple(each for each in resampled.goal.risk_limits if saves or each.measure.of != "savings")
        broken = broken_limits(plan, Goal(risk_limits=limits))
        notices += [f"{subject} fails a limit. {told}" for told in broken]
        for name, goal in test.objectives.items():
            objectives[name] = objective_of(plan, goal) if saves or not goal.involves("savings") else None
    else:
        notices.append(f"{subject} cannot always serve the load. Raise time.sample.count, or allow `unserved`.")
    return figures_of(plan, baseline, resampled.case.risk.alpha) | objectives
