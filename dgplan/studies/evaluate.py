"""`evaluate`: a given plan, dispatched and checked."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from dgplan.case.loader import override
from dgplan.case.sections.case import Case
from dgplan.errors import InfeasibleError, InputError, argument
from dgplan.model.goal import Goal
from dgplan.results.plan_table import read_plan
from dgplan.results.result import Result
from dgplan.settings import Settings
from dgplan.studies.arguments import argument_fault, as_integer, as_list
from dgplan.studies.infeasibility import explain_plan
from dgplan.studies.scenario_choice import check_scenario, in_scenario
from dgplan.studies.study import objective_of, open_study
from dgplan.studies.summary import gather

PlanSource = str | Path | Iterable[Mapping[str, Any]]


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


def evaluate_plan(case: Case, source: PlanSource, settings: Settings, scenario: str | None = None) -> Result:
    """Dispatch and check a given plan, in all the scenarios or in the one named."""
    with open_study(case, settings, stage="Running the plan") as study:
        check_scenario(study, scenario)
        given = read_plan(study.problem, _as_rows(source))
        # The default gap follows the gain over the baseline, here as in a search.
        study.prepare(Goal())
        study.planner.report()
        plan, more = study.evaluate(given), dict[str, Any]()
        if scenario is not None:
            study, plans, more["scenario"] = in_scenario(study, scenario, {"plan": plan}, "plan")
            plan = plans["plan"]
        if not plan.runs_in.all():
            failing, count = (~plan.runs_in).sum(), len(plan.runs_in)
            where = f" in {failing} of {count} scenarios" if count > 1 else ""
            raise InfeasibleError(f"The plan cannot run the case{where}. {explain_plan(study.problem, plan.solution)}")
        study.require_baseline(study.goal)
        if scenario is None:
            study.notices.extend(study.broken_limits(plan, study.goal))
        plan = replace(plan, solution=replace(plan.solution, objective=objective_of(plan, study.goal)))
        return gather(study, "evaluate", {"plan": plan}, "plan", more)


def _as_rows(source: Any) -> PlanSource:
    """Return a path as it is, and a pandas table or any sequence of mappings as a list of rows."""
    if isinstance(source, str | Path):
        return source
    rows = as_list(source.to_dict("records") if hasattr(source, "columns") else source)
    if not all(isinstance(row, Mapping) for row in rows):
        raise InputError(argument_fault("plan", "it is not a list of rows", "Give mappings of columns to values."))
    return rows
