"""Plan on reduced time, keep the days that it hid, and plan again."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from dgplan.engine.solutions import Status
from dgplan.errors import InfeasibleError, InputError, TimeLimitError
from dgplan.inputs.aggregation.aggregate import merge
from dgplan.inputs.aggregation.reduction import ReducedProfiles, Reduction
from dgplan.model.goal import Goal
from dgplan.model.problem import Problem
from dgplan.model.structure.size import block_variables
from dgplan.results.assessment import Assessment
from dgplan.settings import Deadline, OutOfTimeError
from dgplan.studies.full_year import wording
from dgplan.studies.full_year.check import Check, check_on_whole_series, expected_cost, reduction_of
from dgplan.studies.full_year.keeping import is_unmended, negligible_cost, units_to_keep
from dgplan.studies.study import Study, measuring_savings
from dgplan.system.assemble import Inputs
from dgplan.system.baseline import is_excused

MAX_ROUNDS = 6
"""How often the plan is found again."""
MAX_CHECK_VARIABLES = 2_000_000
"""In one block of the whole series. A larger one takes minutes, which is what time.reduce was asked to spare."""
MAX_CHECK_SECONDS = 60.0
"""For one check, unless the work before it took longer."""
_RESERVED_SECONDS = 3.0
_RESERVED_SHARE = 0.25
"""Under a time limit, planning leaves the check these seconds, or this share of what remains if that is less."""


@dataclass(frozen=True)
class Mended:
    """A goal's plan, the study on whose steps it was made, and the summary's `full_year`."""

    study: Study
    plan: Assessment
    full_year: dict[str, Any] | None = None


@contextmanager
def best_on_full_year(
    study: Study, goal: Goal, stage: str = "Planning", subject: str = "the plan", keeps_any: bool = True
) -> Iterator[Mended]:
    """Find a goal's best plan. Under time.reduce, check it on the whole series and mend what was hidden.

    `subject` names the plan in notices. With `keeps_any`, the first round is made however little was hidden.
    """
    if not isinstance(study.inputs.system.profiles, ReducedProfiles):
        yield Mended(study, study.best(goal, stage))
        return
    with study.stopwatch.timing("check"):
        whole = study.inputs.on(reduction_of(study).whole)
    if block_variables(whole.system) > MAX_CHECK_VARIABLES:
        study.notices.append(wording.unchecked(subject, "one year of it is too large a model"))
        yield Mended(study, study.best(goal, stage))
        return
    with ExitStack() as stack:
        yield _Mending(stack, whole, goal, stage, subject, keeps_any).run(study)


@contextmanager
def first_on_full_year(study: Study, goal: Goal, stage: str, subject: str) -> Iterator[Mended]:
    """Find the first of several plans. The others are made on the same steps, so that they can be compared.

    Every plan pays for each step that is kept, so nothing is kept for a negligible cost.
    """
    with best_on_full_year(study, goal, stage, subject, keeps_any=False) as first:
        if first.full_year and first.study.case.time.reduce:
            first.study.notices.append(wording.others_unchecked(subject))
        yield first


@dataclass(frozen=True)
class _Mending:
    """The rounds for one goal. `stack` closes the planners that they open."""

    stack: ExitStack
    whole: Inputs
    goal: Goal
    stage: str
    subject: str
    keeps_any: bool
    checks: list[Check] = field(default_factory=list)

    def run(self, study: Study) -> Mended:
        notices = list(study.notices)
        plan = _best(study, self.goal, self.stage)
        while check := _checked(study, self.whole, plan):
            self.checks.append(check)
            if check.plan.overruns:
                return self._on_whole_series(study, notices)
            rounds = len(self.checks) - 1
            units = units_to_keep(check, rounds, self._negligible(check))
            if not len(units) or rounds == MAX_ROUNDS:
                return self._conclude("bound")
            reduction = reduction_of(study).keeping(units)
            try:
                if (refined := _refined(self.stack, study, reduction, notices)) is None:
                    return self._conclude("bound")
                study = refined
                plan = _best(study, self.goal, f"{self.stage}, with {wording.count_of(reduction)} kept")
            except TimeLimitError:
                return self._conclude("time")
            except InfeasibleError as error:
                raise InfeasibleError(f"{error}\n{wording.no_plan(study.case, reduction)}") from None
        if self.checks and plan.solution.status == "time_limit" and self.checks[-1].plan.runs:
            return self._conclude("time")
        if self.checks:
            study.notices.append(wording.kept(reduction_of(study), self.subject))
            plan = replace(plan, solution=replace(plan.solution, status="time_limit"))
        study.notices.append(wording.unchecked(self.subject, "there was no time for it"))
        return Mended(study, plan)

    def _on_whole_series(self, study: Study, notices: list[str]) -> Mended:
        """Plan with no reduction. Averaging eases a yearly limit on every day, so no few days would mend that."""
        whole = self.whole.stating_reduce(None)
        cautions = reduction_of(study).cautions
        told = [*(notice for notice in notices if notice not in cautions), wording.replanned(self.subject)]
        try:
            if (unreduced := _reopened(self.stack, study, whole, told)) is None:
                return self._conclude("bound")
            plan = unreduced.best(self.goal, f"{self.stage}, on the whole series")
        except TimeLimitError:
            return self._conclude("time")
        return Mended(unreduced, plan, wording.whole_figures(plan, unreduced.baseline))

    def _negligible(self, check: Check) -> float:
        return -np.inf if self.keeps_any and len(self.checks) == 1 else negligible_cost(check)

    def _conclude(self, stop: wording.Stop) -> Mended:
        """Choose among the checked plans. `stop` says why there is no further round, should one be called for."""
        check = self.checks[-1]
        if is_unmended(check, self._negligible(check)) and self.goal == Goal():
            check = check if check.study.case.unserved == "last_resort" else min(reversed(self.checks), key=_full_cost)
        if not is_unmended(check, self._negligible(check)):
            return _concluded(check, self.goal, None, self.subject)
        if stop == "time" and not _is_an_answer(check):
            raise TimeLimitError(wording.no_answer(check, self.subject))
        return _concluded(check, self.goal, stop, self.subject)


def _is_an_answer(check: Check) -> bool:
    """Tell whether an unmended plan can be advised: it runs, and beats the baseline if that is a choice."""
    if not check.plan.runs:
        return False
    baseline = expected_cost(check.baseline.assessment)
    is_choice = len(check.study.problem.decisions) > 0 and not is_excused(check.study.inputs)
    return baseline is None or not is_choice or _full_cost(check) < baseline


def _best(study: Study, goal: Goal, stage: str) -> Assessment:
    remaining = study.planner.deadline.remaining
    if remaining == np.inf:
        return study.best(goal, stage)
    return study.best(goal, stage, remaining - min(_RESERVED_SECONDS, _RESERVED_SHARE * remaining))


def _checked(study: Study, whole: Inputs, plan: Assessment) -> Check | None:
    """Check a plan, or return None if time runs out. A check may use the time that searches must leave."""
    own = study.planner.deadline
    limit = own.reserve.finish if own.limit < np.inf else own.elapsed + max(MAX_CHECK_SECONDS, own.elapsed)
    try:
        with study.stopwatch.timing("check"):
            return check_on_whole_series(study, whole, plan, Deadline(limit, own.started))
    except OutOfTimeError:
        return None


def _refined(stack: ExitStack, study: Study, reduction: Reduction, notices: list[str]) -> Study | None:
    """Open the study on a finer reduction, or return None if that is refused."""
    try:
        with study.stopwatch.timing("build"):
            inputs = study.inputs.on(merge(study.case, reduction))
    except InputError:
        return None
    return _reopened(stack, study, inputs, notices)


def _reopened(stack: ExitStack, study: Study, inputs: Inputs, notices: list[str]) -> Study | None:
    """Open the study on other steps, or return None if they make too large a model."""
    if not study.planner.deadline.remaining:
        raise TimeLimitError("The time limit came before the plan was found again.")
    try:
        with study.stopwatch.timing("build"):
            problem = Problem.of(inputs, study.stopwatch)
    except InputError:
        return None
    study.planner.cut_pool.close()
    planner = stack.enter_context(study.planner.on(problem))
    return measuring_savings(Study(planner, study.goal, study.stopwatch, list(notices)))


def _full_cost(check: Check) -> float:
    cost = expected_cost(check.plan.assessment)
    return np.inf if cost is None else cost


def _concluded(check: Check, goal: Goal, stop: wording.Stop | None, subject: str) -> Mended:
    """Replace the cautions about reduced time with what the check found. `stop` says why something is unmended."""
    study, plan = check.study, replace(check.made, whole_series=check.plan.flows)
    study.notices[:] = [notice for notice in study.notices if notice not in reduction_of(study).cautions]
    study.notices.extend(wording.findings(check, goal, stop, subject))
    if stop == "time" or (stop and (check.plan.loses_more or check.plan.overruns or not check.plan.runs)):
        # The bound is that of steps which are now known to leave out what matters.
        status: Status = "time_limit" if stop == "time" or plan.solution.status == "time_limit" else "unproved"
        plan = replace(plan, solution=replace(plan.solution, status=status, bound=-np.inf))
    return Mended(study, plan, wording.figures(check, stop))
