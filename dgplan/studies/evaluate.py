"""`evaluate`: a given plan, judged."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from dgplan.case.loader import override
from dgplan.case.sections.case import Case
from dgplan.errors import Fault, InfeasibleError, InputError
from dgplan.results.plan_table import read_plan
from dgplan.results.result import Result
from dgplan.settings import Settings
from dgplan.studies.infeasibility import explain_plan
from dgplan.studies.scenario_choice import check_scenario, choose_futures, narrowed
from dgplan.studies.study import objective_of, open_study
from dgplan.studies.summary import gather

PlanSource = str | Path | Iterable[Mapping[str, Any]]


def retimed(case: Case, full_year: bool, samples: int | None, seed: int | None) -> Case:
    """The case on its unreduced series, or on another sample."""
    if case.time.sample is None and (samples is not None or seed is not None):
        raise InputError(
            Fault(
                "",
                "the case has no time.sample to draw again",
                "Leave it out.",
                "--samples" if seed is None else "--seed",
            )
        )
    if case.time.sample and full_year:
        raise InputError(
            Fault("", "a sampled case has no chronology", "Use --samples for a larger sample.", "--full-year")
        )
    changes = {"time.sample.count": samples, "time.sample.seed": seed}
    wanted: dict[str, object] = {path: value for path, value in changes.items() if value is not None}
    if full_year and case.time.reduce:
        wanted["time.reduce"] = None
    return override(case, wanted) if wanted else case


def evaluate_plan(case: Case, source: PlanSource, settings: Settings, scenario: str | None = None) -> Result:
    with open_study(case, settings) as study:
        check_scenario(study, scenario)
        study.planner.stage = "Running the plan"
        study.planner.report()
        plan, more = study.judge(read_plan(study.problem, source)), {}
        if scenario is not None:
            kept = choose_futures(study, scenario, plan)
            more["scenario"] = study.inputs.futures.name(kept[0]) if len(kept) == 1 else scenario
            study, plans = narrowed(study, kept, {"plan": plan})
            plan = plans["plan"]
        if not plan.runs_in.all():
            failing, count = (~plan.runs_in).sum(), len(plan.runs_in)
            where = f" in {failing} of {count} scenarios" if count > 1 else ""
            raise InfeasibleError(f"The plan cannot run the case{where}. {explain_plan(study.problem, plan.found)}")
        study.prepare(study.goal)
        if scenario is None:
            study.notices += study.broken_limits(plan, study.goal)
        plan = replace(plan, found=replace(plan.found, objective=objective_of(plan, study.goal)))
        return gather(study, "evaluate", {"plan": plan}, "plan", more)
