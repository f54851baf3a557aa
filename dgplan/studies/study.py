"""One case being worked on: its plans are found, run and checked here, against one baseline and one pool of cuts."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from dgplan.case.sections.case import Case
from dgplan.engine.evaluation.fixed_plan import run_for_goal
from dgplan.engine.oracles.mixed_dispatch import MixedDispatch
from dgplan.engine.planning.final_dispatch import DISPATCH_GAP_SHARE
from dgplan.engine.planning.planner import Planner, open_planner
from dgplan.engine.search.scenario_reduction import plan_on_fewer
from dgplan.engine.search.search import find_plan
from dgplan.engine.solutions import Solution
from dgplan.errors import Fault, InfeasibleError, InputError, TimeLimitError, UnboundedError
from dgplan.model.goal import Goal, goal_of
from dgplan.model.problem import Problem
from dgplan.results.assessment import Assessment, assess
from dgplan.results.baseline_name import what_it_buys
from dgplan.results.survival.judgement import Survival, seconds_to_judge
from dgplan.settings import Deadline, Settings
from dgplan.stopwatch import Stopwatch
from dgplan.studies.baseline import find_baseline, name_of_baseline, why_it_fails
from dgplan.studies.cut_short import (
    NO_ANSWER,
    OPEN_DISPATCH,
    OPEN_MIXES,
    OPEN_SCHEDULE,
    OPEN_UNITS,
    found_nothing,
    giving_up,
    require_close_mixes,
    room_left,
)
from dgplan.studies.goals import held_to
from dgplan.studies.infeasibility import explain_goal
from dgplan.studies.sample_size import check_sample_size
from dgplan.system.assemble import Inputs, read_inputs
from dgplan.system.baseline import baseline_buys, is_excused
from dgplan.system.plan import Plan
from dgplan.tolerances import DISPATCH_EXCESS


@dataclass(frozen=True)
class Study:
    """A planner with the case's own goal, and the timings and notices that go into the result."""

    planner: Planner
    goal: Goal
    stopwatch: Stopwatch = field(default_factory=Stopwatch)
    notices: list[str] = field(default_factory=list)
    known_baseline: Assessment | None = None
    judged: list[tuple[object, Survival]] = field(default_factory=list)
    """The dispatches that have been judged in outages, with what was found."""

    @property
    def problem(self) -> Problem:
        return self.planner.problem

    @property
    def inputs(self) -> Inputs:
        return self.problem.inputs

    @property
    def case(self) -> Case:
        return self.inputs.case

    @cached_property
    def baseline(self) -> Assessment:
        """What plans are set beside, found when first needed. It may not run in every future."""
        return self.known_baseline or find_baseline(self)

    def with_baseline(self, baseline: Assessment) -> "Study":
        """Return the study with a baseline, against which it measures savings if that runs in every future."""
        if not baseline.runs_in.all():
            return replace(self, known_baseline=baseline)
        planner = replace(self.planner, problem=self.problem.with_baseline(baseline.cost))
        baseline = replace(baseline, problem=baseline.problem.with_baseline(baseline.cost))
        return replace(self, planner=planner, known_baseline=baseline)

    def require_baseline(self, goal: Goal) -> None:
        """Refuse a goal that measures savings where the baseline cannot run the case."""
        if goal.involves("savings") and self.problem.baseline is None:
            bought = what_it_buys(baseline_buys(self.case))
            message = f"savings need a case that can run with {bought} bought. {why_it_fails(self.baseline)}"
            raise InputError(Fault("risk.of", message, "Measure cost, or allow `unserved`."))

    def prepare(self, goal: Goal) -> None:
        """Give the planner the baseline before it searches, since the gap and the progress measure gains from it."""
        self.require_baseline(goal)
        if self.planner.warm_start.baseline is None:
            self.planner.at(f"Running the case with {what_it_buys(baseline_buys(self.case))} bought").report()
            run = self.baseline.solution
            flows = [] if is_excused(self.inputs) else run.flows
            self.planner.warm_start.baseline = replace(run, plan=run.plan.under(self.problem.decisions), flows=flows)

    def find(self, goal: Goal, planner: Planner) -> Solution | None:
        """Return the best plan for a goal, not yet checked, or None. `planner` is this study's, or a copy of it."""
        if self.planner.warm_start.baseline is None:
            check_sample_size(self.planner)
        self.prepare(goal)
        return self.search(goal, planner, self.notices)

    def search(self, goal: Goal, planner: Planner, notices: list[str]) -> Solution | None:
        """Search for a plan with no regard to the baseline, and add what the search has to say to `notices`."""
        if not planner.deadline.remaining:
            raise TimeLimitError(NO_ANSWER)
        with self.stopwatch.timing("solve"), giving_up("a plan was dispatched"):
            if (self.case.keep_scenarios or np.inf) < len(self.inputs.futures):
                return plan_on_fewer(planner, goal, notices)
            return find_plan(planner, goal)

    def best(self, goal: Goal, stage: str = "Planning", seconds: float | None = None) -> Assessment:
        """Find and check the best plan for a goal, within `seconds` if given. If none exists, say why."""
        planner = self.planner if seconds is None else self.planner.within(seconds)
        try:
            solution = self.find(goal, planner.at(stage))
        except UnboundedError as error:
            if goal.objective == self.goal.objective:
                raise
            measures = " and ".join(str(measure) for measure, _ in goal.objective)
            told = (
                f"No plan has the lowest {measures}, though the case's own goal may have a best plan. For that measure"
            )
            raise UnboundedError(f"{told}, {str(error)[0].lower()}{str(error)[1:]}") from None
        if solution is None:
            raise InfeasibleError(self.explain(goal, planner))
        self.require_answer(solution, goal)
        checking = "Checking the plan" if stage == "Planning" else f"{stage}, checking"
        self.planner.at(checking).aiming_at(goal).report(0, solution.objective, solution.bound)
        return self.check(solution, goal)

    def require_answer(self, solution: Solution, goal: Goal) -> None:
        """Refuse to advise the baseline only because time ran out. A search that ended by itself gets a notice."""
        if not found_nothing(self.planner, goal, solution):
            return
        room, name = room_left(self.planner, goal, solution.bound), name_of_baseline(self.case)
        if solution.status == "time_limit":
            raise TimeLimitError(
                f"The time limit came before a plan was found that beats {name}, so there is no answer yet."
                f"{room} Give it longer."
            )
        self.notices.append(f"The search found no plan that beats {name}, but one may exist.{room}")

    def explain(self, goal: Goal, planner: Planner) -> str:
        """Say why a goal has no plan."""
        planner = planner.at("Finding the cause")
        try:
            return explain_goal(planner, goal, lambda eased: self.find(eased, planner))
        except TimeLimitError:
            return "No plan meets the case. The time limit came before the cause was found."

    def check(self, solution: Solution, goal: Goal) -> Assessment:
        """Assess a solution, and hold it to the case's caps, the goal's risk limits and its own lower bound."""
        return held_to(self.assess(solution), goal)

    def assess(self, solution: Solution) -> Assessment:
        """Recheck a solution's dispatch and recompute its figures."""
        deadline = self.planner.deadline
        started = deadline.elapsed
        with self.stopwatch.timing("check"), giving_up("a plan was checked"):
            assessment = assess(self.problem, solution, deadline.overtime())
        deadline.reserve.check_seconds = deadline.elapsed - started
        gap = DISPATCH_GAP_SHARE * self.planner.settings.gap
        runs = not solution.totals.failing.any()
        is_open = runs and solution.excess > gap * np.abs(solution.totals.cost).sum() + DISPATCH_EXCESS
        # The bound of an optimal plan holds for every dispatch, so its own is within the gap.
        if is_open and solution.status != "optimal":
            is_mixed = any(isinstance(each, MixedDispatch) and each.left_open for each in solution.flows)
            if not self.problem.template.units:
                self.notices.append(OPEN_MIXES if is_mixed else OPEN_DISPATCH)
            elif solution.status == "evaluated":
                # The gap of a plan that was searched for covers its dispatch too.
                self.notices.append(OPEN_UNITS)
        return assessment

    def evaluate(self, plan: Plan, goal: Goal | None = None) -> Assessment:
        """Dispatch and assess a given plan. Shared schedules are chosen for the goal."""
        goal, planner = goal or self.goal, self.planner
        if self.problem.is_shared:
            self.require_baseline(goal)
            deadline, warm_start = planner.deadline.extended(), replace(planner.warm_start, candidates=[])
            planner = replace(planner, deadline=deadline, warm_start=warm_start, stage="Scheduling")
        with self.stopwatch.timing("solve"), giving_up("a plan was dispatched"):
            solution = run_for_goal(planner, plan, goal)
            require_close_mixes(solution, planner.settings.gap)
        if solution.status in ("unproved", "time_limit"):
            self.notices.append(OPEN_SCHEDULE)
        return self.assess(Solution(solution.plan, solution.totals, solution.flows, excess=solution.excess))


@contextmanager
def open_case(
    case: Case, settings: Settings, deadline: Deadline | None = None, stage: str = "Planning"
) -> Iterator[Study]:
    """Read a case's files and build its problem, and solve nothing. Faults raised inside get their file and line."""
    deadline, stopwatch = deadline or settings.start_deadline(), Stopwatch()
    with case.origin.locating():
        with stopwatch.timing("read"):
            inputs = read_inputs(case)
        with stopwatch.timing("build"):
            problem = Problem.of(inputs, stopwatch)
        deadline.reserve.outage_seconds = seconds_to_judge(inputs, len(problem.blocks), deadline)
        with open_planner(problem, settings, deadline) as planner:
            yield Study(planner.at(stage), goal_of(inputs), stopwatch, list(inputs.notices))


def measuring_savings(study: Study) -> Study:
    """Return the study with its baseline evaluated first, if its goal measures savings."""
    return study.with_baseline(study.baseline) if study.goal.involves("savings") else study


@contextmanager
def open_study(
    case: Case, settings: Settings, deadline: Deadline | None = None, stage: str = "Planning"
) -> Iterator[Study]:
    """Open a case, ready to solve any goal on the outcomes that it names."""
    with open_case(case, settings, deadline, stage) as study:
        yield measuring_savings(study)
