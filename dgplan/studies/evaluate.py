"""`evaluate`: given plans, dispatched and checked."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from dgplan.case.loader import override
from dgplan.case.sections.case import Case
from dgplan.errors import InfeasibleError, InputError, argument
from dgplan.model.goal import Goal
from dgplan.results.assessment import Assessment
from dgplan.results.result import NOTHING, Result
from dgplan.settings import Settings
from dgplan.studies.arguments import argument_fault, as_integer
from dgplan.studies.baseline import run_as_baseline
from dgplan.studies.cut_short import giving_up
from dgplan.studies.given_plans import named_sources, read_plans
from dgplan.studies.goals import broken_limits, objective_of
from dgplan.studies.infeasibility import explain_plan
from dgplan.studies.scenario_choice import check_scenario, in_scenario
from dgplan.studies.study import Study, measuring_savings, open_case
from dgplan.studies.summary import gather, plan_figures
from dgplan.studies.survival import survival_of
from dgplan.studies.unmet_duty import run_unready
from dgplan.system.baseline import baseline_buys
from dgplan.system.plan import Plan

_LASTS_BY_RESTING = (
    "A given plan meets resilience.hours only if its generators rest at other times than the sizing takes them to. "
    "Its costs are those of keeping all the reserve that helps, which may be more than it needs."
)


def retimed(case: Case, full_year: bool, samples: int | None, seed: int | None) -> Case:
    """Return the case on its unreduced series, or on another sample."""
    samples, seed = as_integer(samples, "samples"), as_integer(seed, "seed")
    if case.time.sample is None and (samples is not None or seed is not None):
        name = "samples" if seed is None else "seed"
        raise InputError(argument_fault(name, "the case has no time.sample to draw again", "Leave it out."))
    if case.time.sample and full_year:
        remedy = f"Use {argument('samples')} for a larger sample."
        raise InputError(argument_fault("full_year", "a sampled case has no chronology", remedy))
    if samples is not None:
        case = _changed(case, "time.sample.count", samples, "samples")
    if seed is not None:
        case = _changed(case, "time.sample.seed", seed, "seed")
    if full_year and case.time.reduce:
        case = _changed(case, "time.reduce", None, "full_year")
    return case


def _changed(case: Case, path: str, value: int | None, name: str) -> Case:
    """Set a key for the argument `name`, which takes the blame for any fault, since the case had none."""
    try:
        return override(case, {path: value}, f"{argument(name)} for")
    except InputError as error:
        raise InputError(replace(fault, file=argument(name), line=None) for fault in error.faults) from None


def evaluate_plans(case: Case, planned_on: Case, given: object, settings: Settings, scenario: str | None) -> Result:
    """Dispatch and check one plan or several, in all the scenarios or in the one named.

    `case` is `planned_on`, or the same on other steps.
    """
    sources = named_sources(given)
    with open_case(case, settings, stage="Running the plan") as opened:
        check_scenario(opened, scenario)
        read = read_plans(opened.problem, sources)
        study = measuring_savings(_with_planned_baseline(opened, planned_on))
        # The default gap follows the gain over the baseline, here as in a search.
        study.prepare(Goal())
        labels = [f"plan {number + 1}" for number in range(len(read))] if len(read) > 1 else ["plan"]
        plans, unmet, more = dict[str, Assessment](), dict[str, list[str]](), dict[str, Any]()
        for label, plan in zip(labels, read, strict=True):
            study.planner.at(f"Running {label} of {len(read)}" if len(read) > 1 else "Running the plan").report()
            plans[label], unmet[label] = _judged(study, plan)
        if scenario is not None:
            study, plans, more["scenario"] = in_scenario(study, scenario, plans, labels[0])
        if len(plans) > 1:
            return _side_by_side(study, plans, dict(zip(labels, sources, strict=True)), unmet, more)
        if not plans["plan"].runs_in.all():
            raise InfeasibleError(_failure(plans["plan"], "The plan"))
        study.require_baseline(study.goal)
        study.notices.extend(f"The plan fails a limit. {told}" for told in unmet["plan"])
        if scenario is None:
            study.notices.extend(broken_limits(plans["plan"], study.goal))
        return gather(study, "evaluate", {"plan": _with_objective(plans["plan"], study.goal)}, "plan", more)


def _judged(study: Study, plan: Plan) -> tuple[Assessment, list[str]]:
    """Assess a plan. One that cannot carry every outage is assessed all the same, and told which one it fails."""
    assessment = study.evaluate(plan)
    if study.case.resilience is None or assessment.runs_in.all():
        return assessment, []
    with study.stopwatch.timing("solve"), giving_up("a plan was dispatched"):
        solution, told = run_unready(study.planner, assessment.solution)
    assessment = study.assess(solution)
    if told and (survival := survival_of(study, assessment)) and survival.shortfall is None:
        study.notices.append(_LASTS_BY_RESTING)
        return assessment, []
    return assessment, told


def _with_planned_baseline(study: Study, planned_on: Case) -> Study:
    """On other random hours, run the baseline that the case's own hours give. They then test it as they do a plan."""
    if study.case.time.sample == planned_on.time.sample or not baseline_buys(planned_on):
        return study
    with open_case(planned_on, study.planner.settings, study.planner.deadline) as own:
        plan = own.baseline.solution.plan
    study.notices.extend(own.notices)
    return study.with_baseline(run_as_baseline(study, plan))


def _side_by_side(
    study: Study,
    plans: dict[str, Assessment],
    names: Mapping[str, str],
    unmet: Mapping[str, list[str]],
    more: dict[str, Any],
) -> Result:
    """Gather several plans. The headline is the best by the case's goal, among those that keep its limits if any do."""
    failures = {
        label: _failure(plan, f"The plan '{names[label]}'") for label, plan in plans.items() if not plan.runs_in.all()
    }
    if len(failures) == len(plans):
        raise InfeasibleError("\n".join(failures.values()))
    study.require_baseline(study.goal)
    study.notices.extend(failures.values())
    broken = dict[str, list[str]]()
    for label in (label for label in plans if label not in failures):
        plans[label] = _with_objective(plans[label], study.goal)
        broken[label] = unmet[label] + ([] if "scenario" in more else broken_limits(plans[label], study.goal))
        study.notices.extend(f"The plan '{names[label]}' fails a limit. {told}" for told in broken[label])
    best = min(broken, key=lambda label: (bool(broken[label]), plans[label].solution.objective))
    figures = {
        label: {"name": names[label], "keeps_limits": broken.get(label) == [], **plan_figures(study, plan)}
        for label, plan in plans.items()
    }
    more |= {"best": best, "plans": figures | {NOTHING: plan_figures(study, study.baseline)}}
    return gather(study, "evaluate", plans, best, more)


def _with_objective(plan: Assessment, goal: Goal) -> Assessment:
    return replace(plan, solution=replace(plan.solution, objective=objective_of(plan, goal)))


def _failure(plan: Assessment, subject: str) -> str:
    failing, count = (~plan.runs_in).sum(), len(plan.runs_in)
    where = f" in {failing} of {count} scenarios" if count > 1 else ""
    return f"{subject} cannot run the case{where}. {explain_plan(plan.problem, plan.solution)}"
