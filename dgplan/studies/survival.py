"""Any plan of a study, judged in outages that nobody foresees. This is also the recheck of `resilience`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dgplan.engine.solutions import Flows
from dgplan.errors import InternalError, amount
from dgplan.inputs.aggregation.reduction import ReducedProfiles
from dgplan.results.assessment import Assessment
from dgplan.results.survival.judgement import Islands, Start, Survival, Year, first_shortfall, judge
from dgplan.settings import OutOfTimeError
from dgplan.studies.cut_short import giving_up
from dgplan.studies.full_year.dispatch import Dispatcher
from dgplan.studies.full_year.sample import is_quick_in_full
from dgplan.studies.study import Study
from dgplan.system.assemble import Inputs


def survival_of(study: Study, plan: Assessment) -> Survival | None:
    """Judge a plan, if its case faces outages and it can be run. The baseline is excused, and is not judged."""
    if not study.case.faces_outages or not plan.runs_in.all() or plan is study.baseline:
        return None
    dispatch = plan.solution.flows
    if not (known := [survival for flows, survival in study.judged if flows is dispatch]):
        study.planner.at("Running an outage from every step").report()
        with study.stopwatch.timing("check"), giving_up("a plan was judged in outages"):
            known = [_judged(study, plan)]
        study.judged.append((dispatch, known[0]))
    return known[0]


def _judged(study: Study, plan: Assessment) -> Survival:
    inputs, deadline, blocks = study.inputs, study.planner.deadline, plan.problem.blocks
    profiles, before = inputs.system.profiles, inputs.system.timeline.previous
    years = _years(plan, [plan.solution.flows[schedule] for schedule in blocks.schedule])
    if not isinstance(profiles, ReducedProfiles):
        islands = Islands(inputs, plan.solution.plan, before)
        survival = judge(islands, years, deadline)
        _require_duty(plan, islands, survival.shortfall)
        return survival

    whole = inputs.on(profiles.reduction.whole)
    islands = Islands(whole, plan.solution.plan, before[profiles.reduction.cells.of_step])
    has_stores = any(islands.of(year)[0].stores for year in years)
    if has_stores and (flows := plan.whole_series or _on_whole_series(study, whole, plan)):
        _require_duty(plan, islands, first_shortfall(islands, years, deadline))
        islands = replace(islands, before=whole.system.timeline.previous)
        survival = judge(islands, _years(plan, flows), deadline)
        if plan.whole_series:
            _require_duty(plan, islands, survival.shortfall)
        return survival
    survival = judge(islands, years, deadline)
    _require_duty(plan, islands, survival.shortfall)
    return replace(survival, has_reduced_charge=has_stores)


def _years(plan: Assessment, by_block: Sequence[Flows | None]) -> list[Year]:
    """Name each block by its earliest year, and read it in its last, so that years which were wrongly merged show."""
    of, futures = plan.problem.blocks.of, plan.problem.inputs.futures
    weight = np.bincount(of.ravel(), np.repeat(futures.probability, futures.years))
    year, future = np.divmod(np.unique(of.T, return_index=True)[1], len(futures))
    last = of.size - 1 - np.unique(of.ravel()[::-1], return_index=True)[1]
    years = []
    for block, flows in enumerate(by_block):
        assert flows is not None
        named = int(future[block]), int(year[block])
        years.append(Year(named, divmod(int(last[block]), futures.years), float(weight[block]), flows))
    return years


def _on_whole_series(study: Study, whole: Inputs, plan: Assessment) -> list[Flows]:
    """Dispatch every block on the whole series. The list is empty where that is too much work, or fails."""
    count = len(study.problem.blocks)
    if not is_quick_in_full(whole, count):
        return []
    try:
        runs = Dispatcher.of(study.planner, whole, np.arange(count)).run(plan.solution.plan, keeps_what_it_can=True)
    except OutOfTimeError:
        return []
    flows = [run.year.flows for run in runs if run.year]
    return flows if len(flows) == count else []


def _require_duty(plan: Assessment, islands: Islands, short: Start | None) -> None:
    """Raise InternalError if a plan that was solved for the duty falls short. A given plan may."""
    if short is None or plan.solution.status == "evaluated":
        return
    timeline, futures = islands.inputs.system.timeline, islands.inputs.futures
    raise InternalError(
        f"The solver's plan breaks the rule reserve: an outage from {timeline.clock[short.step]:%d %b %H:%M} of year "
        f"{short.year + 1}, in {futures.name(short.future)}, is carried for "
        f"{amount(short.lasts * timeline.step_hours)} h, so no result is given."
    )
