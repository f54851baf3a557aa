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
from dgplan.system.baseline import excused
from dgplan.system.known_capacity import knowing_as


def survival_of(study: Study, plan: Assessment) -> Survival | None:
    """Judge a plan, if its case faces outages and it can be run. The baseline is judged if it has any plant."""
    if not study.case.faces_outages or not plan.runs_in.all() or (plan is study.baseline and not _has_plant(plan)):
        return None
    dispatch = plan.solution.flows
    if not (known := [survival for flows, survival in study.judged if flows is dispatch]):
        study.planner.at("Running an outage from every step").report()
        with study.stopwatch.timing("check"), giving_up("a plan was judged in outages"):
            known = [_judged(study, plan)]
        study.judged.append((dispatch, known[0]))
    return known[0]


def _has_plant(plan: Assessment) -> bool:
    blocks, sites = plan.problem.blocks, plan.problem.inputs.system.sites
    capacity = blocks.capacity(plan.solution.plan.amounts)
    return any(site.asset.output_is and capacity[:, index].any() for index, site in enumerate(sites))


def _judged(study: Study, plan: Assessment) -> Survival:
    inputs, deadline, blocks = study.inputs, study.planner.deadline, plan.problem.blocks
    profiles, before = inputs.system.profiles, inputs.system.timeline.previous
    years = _years(plan, [plan.solution.flows[schedule] for schedule in blocks.schedule])
    islands, is_reduced = Islands(inputs, plan.solution.plan, before), False
    is_bound = plan is not study.baseline and plan.solution.status != "evaluated"
    if isinstance(profiles, ReducedProfiles):
        whole = inputs.on(profiles.reduction.whole)
        islands = Islands(whole, plan.solution.plan, before[profiles.reduction.cells.of_step])
        is_reduced = any(islands.of(year)[0].stores for year in years)
        if is_reduced and (flows := plan.whole_series or _on_whole_series(study, whole, plan)):
            if is_bound:
                _require_duty(islands, first_shortfall(islands, years, deadline))
            islands, years = replace(islands, before=whole.system.timeline.previous), _years(plan, flows)
            is_reduced, is_bound = False, is_bound and bool(plan.whole_series)
    survival = judge(islands, years, deadline)
    if is_bound:
        _require_duty(islands, survival.shortfall)
    return replace(survival, has_reduced_charge=is_reduced)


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
    inputs = knowing_as(excused(whole), plan.problem.inputs) if plan is study.baseline else whole
    try:
        runs = Dispatcher.of(study.planner, inputs, np.arange(count)).run(plan.solution.plan, keeps_what_it_can=True)
    except OutOfTimeError:
        return []
    flows = [run.year.flows for run in runs if run.year]
    return flows if len(flows) == count else []


def _require_duty(islands: Islands, short: Start | None) -> None:
    """Raise InternalError if a plan that was solved for the duty falls short."""
    if short is None:
        return
    timeline, futures = islands.inputs.system.timeline, islands.inputs.futures
    raise InternalError(
        f"The solver's plan breaks the rule reserve: an outage from {timeline.clock[short.step]:%d %b %H:%M} of year "
        f"{short.year + 1}, in {futures.name(short.future)}, is carried for "
        f"{amount(short.lasts * timeline.step_hours)} h, so no result is given."
    )
