"""Plans judged again on hours that played no part in choosing them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from dgplan.case.loader import override
from dgplan.engine.evaluation.batch_evaluator import BatchEvaluator
from dgplan.model.goal import Goal
from dgplan.model.structure.size import block_variables
from dgplan.results.assessment import Assessment
from dgplan.results.metrics import Figures, figures_of
from dgplan.studies.study import Study, objective_of, open_study
from dgplan.system.plan import Plan

_TIMES_LARGER = 10
_LEAST_HOURS = 20_000
_MOST_HOURS = 200_000
_ONE_PLAN_VARIABLES = 8e6
_RADIAL_VARIABLES = 6e7
"""Over all the plans, as is the next."""
_LP_VARIABLES = 1e6


@dataclass(frozen=True)
class Retrial:
    """A plan, the goals whose objectives are wanted by name, and what to call the plan in a notice."""

    plan: Assessment
    objectives: Mapping[str, Goal]
    label: str = "the plan"


def _affordable_hours(study: Study, plans: int) -> int:
    system = study.inputs.system
    an_hour = block_variables(system) / system.samples * len(study.problem.blocks)
    effort = _LP_VARIABLES if BatchEvaluator(study.planner, Goal()).orders is None else _RADIAL_VARIABLES
    wanted = min(max(_TIMES_LARGER * system.samples, _LEAST_HOURS), _MOST_HOURS)
    most = min(effort / (plans + 1), _ONE_PLAN_VARIABLES) / an_hour
    return int(min(wanted, most // 100 * 100, _ONE_PLAN_VARIABLES / len(study.inputs.futures)))


def judge_afresh(study: Study, retrials: Sequence[Retrial]) -> list[Figures | None]:
    """Each plan's figures on a larger sample with the next seed. None where there is no sample, or no time for one."""
    sample, judged = study.case.time.sample, list[Figures | None]()
    if sample is None:
        return [None] * len(retrials)
    count, deadline = _affordable_hours(study, len(retrials)), study.planner.deadline
    if count >= 2 * sample.count and deadline.remaining:
        drawn = {"samples": count, "seed": sample.seed + 1}
        case = override(study.case, {"time.sample.count": count, "time.sample.seed": drawn["seed"]})
        with study.stopwatch.timing("check"), open_study(case, study.planner.settings, deadline) as fresh:
            fresh.planner.stage = f"Judging on {count:,} fresh hours"
            fresh.planner.report()
            baseline = fresh.judge(Plan.nothing(fresh.problem.decisions))
            fresh.problem.baseline = baseline.cost
            for retrial in retrials:
                if deadline.remaining:
                    judged.append(drawn | _judged(fresh, baseline, retrial, study.notices))
    if len(judged) < len(retrials):
        study.notices.append(
            "Not every plan was judged on a fresh sample, which would have taken too long. Use evaluate with --seed."
        )
    return judged + [None] * (len(retrials) - len(judged))


def _judged(fresh: Study, baseline: Assessment, retrial: Retrial, notices: list[str]) -> Figures:
    bought = retrial.plan.found.plan.under(fresh.problem.decisions)
    plan, where = (
        fresh.judge(bought) if bought.amounts.any() else baseline,
        f"On {fresh.inputs.system.samples:,} fresh hours",
    )
    objectives: Figures = dict.fromkeys(retrial.objectives)
    if plan.runs_in.all():
        # Savings have no meaning where buying nothing cannot run the fresh hours.
        goal, saves = fresh.goal, baseline.runs_in.all()
        goal = replace(
            goal, risk_limits=tuple(each for each in goal.risk_limits if saves or each.measure.of != "savings")
        )
        notices += [f"{where}, {retrial.label} fails a limit. {told}" for told in fresh.broken_limits(plan, goal)]
        for name, each in retrial.objectives.items():
            objectives[name] = objective_of(plan, each) if saves or not each.involves("savings") else None
    else:
        notices.append(
            f"{where}, {retrial.label} cannot always serve the load. Raise time.sample.count, or allow `unserved`."
        )
    return figures_of(plan, baseline, fresh.case.risk.alpha) | objectives
