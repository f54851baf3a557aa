"""A plan and its baseline, run on the whole series."""

from dataclasses import dataclass, replace

import numpy as np

from dgplan.arrays import Flags, Floats
from dgplan.economics.terms import DISPATCH_TERMS
from dgplan.engine.solutions import Flows
from dgplan.inputs.aggregation.reduction import ReducedProfiles, Reduction
from dgplan.model.problem import Problem
from dgplan.results.assessment import Assessment, at_block_scale
from dgplan.settings import Deadline
from dgplan.studies.baseline import is_baseline
from dgplan.studies.full_year.dispatch import BlockRun, Dispatcher, checked_run
from dgplan.studies.full_year.hidden import Hidden, find_hidden
from dgplan.studies.full_year.sample import Sample, choose_sample
from dgplan.studies.full_year.supply import has_storage
from dgplan.studies.study import Study
from dgplan.system.assemble import Inputs
from dgplan.system.baseline import excused, is_excused
from dgplan.system.known_capacity import knowing_as
from dgplan.verify.running_costs import running_costs


@dataclass(frozen=True)
class FullYear:
    """One plan on the whole series."""

    assessment: Assessment
    """Only its money and unserved energy are those of the whole series."""
    hidden: list[Hidden]
    """For each block that was run."""
    peak_cost: float = 0.0
    """What the higher peaks add to the expected cost."""
    loss_cost: float = 0.0
    """The same for the price of the further lost load."""
    is_least: bool = True
    overruns: bool = False
    """Whether it passes a limit on yearly totals, or sheds load to keep one."""
    flows: tuple[Flows, ...] = ()
    """The dispatch of each block, if every one was run and has one."""

    @property
    def runs(self) -> bool:
        return bool(self.assessment.runs_in.all())

    @property
    def loses_more(self) -> bool:
        return any(each.losses for each in self.hidden)

    @property
    def peaks_higher(self) -> bool:
        return any(each.peaks for each in self.hidden)


@dataclass(frozen=True)
class Check:
    """A plan as it was made on a study's reduced time, and what the whole series shows of it and of the baseline."""

    study: Study
    made: Assessment
    plan: FullYear
    baseline: FullYear
    sample: Sample

    @property
    def is_estimate(self) -> bool:
        return not (self.sample.is_whole and self.plan.is_least and self.baseline.is_least)


def reduction_of(study: Study) -> Reduction:
    profiles = study.inputs.system.profiles
    assert isinstance(profiles, ReducedProfiles)
    return profiles.reduction


def expected_cost(assessment: Assessment) -> float | None:
    """Return the mean net present cost, or None for a plan that cannot always be run."""
    return float(assessment.cost @ assessment.problem.inputs.probability) if assessment.runs_in.all() else None


def check_on_whole_series(study: Study, whole: Inputs, made: Assessment, deadline: Deadline) -> Check:
    """Run a plan and the baseline on the unreduced inputs. Raise OutOfTimeError at the deadline."""
    reduction, baseline = reduction_of(study), study.baseline
    planner = replace(study.planner, deadline=deadline).at("Checking on the whole series")
    planner.deadline.check()
    planner.report()
    sample = choose_sample(study.problem, whole, made.solution.plan, ~reduction.is_alone[reduction.layout.unit])
    size = np.nansum(np.abs([made.blocks.money, baseline.blocks.money]), axis=(0, 2, 3))

    def dispatchers(reduced: Problem, unreduced: Inputs) -> tuple[Dispatcher | None, Dispatcher]:
        # A sample cannot keep a shared schedule, so its blocks run freely on both timelines, and the change is taken.
        is_freed = study.problem.is_shared and not sample.is_whole
        own = replace(planner, problem=reduced)
        freed = Dispatcher.of(own, reduced.inputs, sample.blocks) if is_freed else None
        return freed, Dispatcher.of(own, unreduced, sample.blocks)

    def run(assessment: Assessment, freed: Dispatcher | None, dispatcher: Dispatcher) -> FullYear:
        before = freed.run(assessment.solution.plan) if freed else _as_planned(assessment, sample)
        after = dispatcher.run(assessment.solution.plan)
        stores = has_storage(study.case)
        hidden = [find_hidden(reduction, *pair, stores) for pair in zip(before, after, strict=True)]
        judged = _spread(assessment, sample, size, before, after, hidden)
        return replace(judged, overruns=dispatcher.overruns(assessment.solution.plan, before, after))

    own = dispatchers(study.problem, whole)
    plan = run(made, *own)
    if not baseline.runs_in.all():
        return Check(study, made, plan, FullYear(baseline, []), sample)
    if is_baseline(made.solution.plan, baseline):
        return Check(study, made, plan, plan, sample)
    if is_excused(whole):
        own = dispatchers(baseline.problem, knowing_as(excused(whole), baseline.problem.inputs))
    return Check(study, made, plan, run(baseline, *own), sample)


def _as_planned(assessment: Assessment, sample: Sample) -> list[BlockRun]:
    problem, solution, runs = assessment.problem, assessment.solution, []
    for block in sample.blocks:
        flows = solution.flows[problem.blocks.schedule[block]]
        assert flows is not None
        runs.append(checked_run(problem.inputs, solution.plan, problem.blocks.first[block], flows))
    return runs


def _totals(runs: list[BlockRun], scales: Floats) -> Floats:
    """Tabulate each run's money by term, at its block's own scale, and last its unserved kWh. NaN if it fails."""
    table = np.full((len(runs), len(DISPATCH_TERMS) + 1), np.nan)
    for row, run, scale in zip(table, runs, scales, strict=True):
        if run.year:
            own = running_costs(run.year)
            row[:] = [*at_block_scale(own.money, run.year, scale)[:, 0], own.unserved[0]]
    return table


def _spread(
    made: Assessment, sample: Sample, size: Floats, before: list[BlockRun], after: list[BlockRun], hidden: list[Hidden]
) -> FullYear:
    """Give every block the change that the whole series makes to the one that stands for it, in proportion to size."""
    blocks, nearest = made.problem.blocks, sample.nearest
    scales = blocks.scale.ravel()[blocks.first[sample.blocks]]
    change = (_totals(after, scales) - _totals(before, scales))[nearest]
    own = size[sample.blocks][nearest]
    change *= np.divide(size, own, out=np.ones(len(size)), where=own > 0)[:, None]

    def changed(by: Floats) -> Assessment:
        unserved = (made.blocks.unserved + by[:, -1:]).clip(0)
        return replace(made, blocks=replace(made.blocks, money=made.blocks.money + by[:, :-1, None], unserved=unserved))

    def rise(term: str, among: Flags) -> float:
        """Return what one term's rises in some blocks add to the expected cost."""
        by, where = np.zeros(change.shape), (among[nearest], list(DISPATCH_TERMS).index(term))
        by[where] = change[where].clip(0)
        return float((changed(by).cost - made.cost) @ made.problem.inputs.probability)

    peaks = np.array([bool(each.peaks) and not each.are_peaks_chosen for each in hidden])
    losses = np.array([bool(each.losses) for each in hidden])
    peak_cost = rise("demand", peaks)
    if any(tiered.per_kw for rates in made.problem.inputs.system.rates.values() for tiered in rates.tiered_charges):
        # Tiers that are sized by the peak bill it as energy.
        peak_cost += rise("energy", peaks)
    flows, is_least = tuple(run.year.flows for run in after if run.year), all(run.is_least for run in after)
    flows = flows if len(flows) == len(blocks) else ()
    return FullYear(changed(change), hidden, peak_cost, rise("unserved", losses), is_least, flows=flows)
