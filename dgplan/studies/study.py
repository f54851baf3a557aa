"""One case being worked on: its plans are found, run and checked here, against one baseline and one pool of cuts."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from dgplan.case.sections.case import Case
from dgplan.engine.planning.planner import Planner
from dgplan.engine.search.scenario_reduction import plan_on_fewer
from dgplan.engine.search.search import find_plan, run_plan
from dgplan.engine.solutions import Solution
from dgplan.errors import Fault, InfeasibleError, InputError, InternalError, TimeLimitError, amount
from dgplan.model.goal import Goal, goal_of
from dgplan.model.problem import Problem
from dgplan.results.assessment import Assessment, assess
from dgplan.results.plan_table import broken_caps
from dgplan.settings import Deadline, Settings
from dgplan.stopwatch import Stopwatch
from dgplan.studies.infeasibility import explain_goal, explain_plan
from dgplan.system.assemble import Inputs, read_inputs
from dgplan.system.plan import Plan
from dgplan.tolerances import CHECKED_COST_SHARE, CHECKED_LIMIT, is_kept


@dataclass
class Study:
    planner: Planner
    stopwatch: Stopwatch = field(default_factory=Stopwatch)
    notices: list[str] = field(default_factory=list)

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
    def goal(self) -> Goal:
        return goal_of(self.inputs)

    def on(self, problem: Problem, stage: str) -> "Study":
        """A study of a related problem, on the same clock."""
        return Study(self.planner.on(problem, stage), self.stopwatch)

    @cached_property
    def baseline(self) -> Assessment:
        """Buying nothing. It may not run in every future."""
        on_cost = tuple((replace(measure, of="cost"), weight) for measure, weight in self.goal.objective)
        baseline = self.judge(Plan.nothing(self.problem.decisions), Goal(on_cost))
        if baseline.runs_in.all():
            self.problem.baseline = baseline.cost
        elif self.inputs.system.topology.lines and self.case.grid:
            self.notices.append(
                f"The network breaks its limits before anything is bought. {explain_plan(self.problem, baseline.found)}"
            )
        return baseline

    def prepare(self, goal: Goal) -> None:
        """Savings can be measured once the baseline is known."""
        if goal.involves("savings") and not self.baseline.runs_in.all():
            reason = explain_plan(self.problem, self.baseline.found)
            raise InputError(
                Fault(
                    "risk.of",
                    f"savings need a case that can run with nothing bought. {reason}",
                    "Measure cost, or allow `unserved`.",
                )
            )

    def find(self, goal: Goal, held: Plan | None = None) -> Solution | None:
        """The best plan for a goal, not yet checked. `held` fixes the decisions at which it is not NaN."""
        self.prepare(goal)
        with self.stopwatch.timing("solve"):
            if held is None and (self.case.keep_scenarios or np.inf) < len(self.inputs.futures):
                return plan_on_fewer(self.planner, goal, self.notices)
            return find_plan(self.planner, goal, held)

    @contextmanager
    def within(self, seconds: float) -> Iterator[None]:
        """Give what is solved inside a time limit of its own."""
        deadline, self.planner.deadline = self.planner.deadline, self.planner.deadline.slice(seconds)
        try:
            yield
        finally:
            self.planner.deadline = deadline

    def best(self, goal: Goal, stage: str = "Planning") -> Assessment:
        """The best plan for a goal, checked. Where there is none, the error says why."""
        self.planner.stage = stage
        found = self.find(goal)
        if found is None:
            self.planner.stage = "Finding the cause"
            try:
                raise InfeasibleError(explain_goal(self.planner, goal, self.find))
            except TimeLimitError:
                raise InfeasibleError(
                    "No plan meets the case. The time limit came before the cause was found."
                ) from None
        return self.check(found, goal)

    def check(self, found: Solution, goal: Goal) -> Assessment:
        """Recompute a plan that was found, and hold it to the case's caps and the goal's ceilings."""
        assessment = self.assess(found)
        broken = [f"{key}: {message}" for key, message, _ in broken_caps(self.problem, found.plan)]
        broken += self.broken_limits(assessment, goal)
        objective = objective_of(assessment, goal)
        is_bounded = found.bound == -np.inf or _is_kept(assessment, found.bound, objective)
        if broken or not assessment.runs_in.all() or not is_bounded:
            raise InternalError(f"The plan fails its independent check, so no result is given. {' '.join(broken)}")
        return replace(assessment, found=replace(found, objective=objective, bound=min(found.bound, objective)))

    def assess(self, found: Solution) -> Assessment:
        with self.stopwatch.timing("check"):
            assessment = assess(self.problem, found)
        if found.excess > self.planner.settings.gap / 10 * np.abs(found.totals.cost).sum() + 1e-6:
            self.notices.append(
                "The prices reward buying and selling at once, charging and discharging at once, or skipping a tier. "
                "The search for the best dispatch that does none of these was cut short, so running costs may be "
                "overstated. time.reduce makes that search far shorter."
            )
        return assessment

    def judge(self, plan: Plan, goal: Goal | None = None) -> Assessment:
        """A given plan, run as well as it can be. A shared schedule is chosen for the goal."""
        goal, found = goal or self.goal, None
        if self.problem.is_shared:
            self.prepare(goal)
            unhurried = replace(
                self.planner, deadline=Deadline(started=self.planner.deadline.started), stage="Scheduling", known=[]
            )
            with self.stopwatch.timing("solve"):
                found = unhurried.plan(goal, plan) or (
                    unhurried.plan(goal.unlimited(), plan) if goal.risk_limits else None
                )
        if found is None:
            with self.stopwatch.timing("solve"):
                found = run_plan(self.planner, plan)
        return self.assess(Solution(found.plan, found.totals, found.flows, excess=found.excess))

    def broken_limits(self, assessment: Assessment, goal: Goal) -> list[str]:
        reached = [(risk_limit, assessment.value_of(risk_limit.measure)) for risk_limit in goal.risk_limits]
        return [
            f"The {risk_limit.measure} is {amount(risk_limit.measure.sign * value)}, "
            f"which breaks the limit of {amount(risk_limit.measure.sign * risk_limit.most)}."
            for risk_limit, value in reached
            if not np.isnan(value) and not _is_kept(assessment, value, risk_limit.most)
        ]


def _is_kept(assessment: Assessment, value: float, limit: float) -> bool:
    """Test a recomputed figure against a limit, with the independent check's tolerance."""
    period, largest_cost = assessment.problem.period, float(np.nanmax(np.abs(assessment.cost), initial=0))
    return bool(is_kept(value - CHECKED_COST_SHARE * largest_cost * period, limit, CHECKED_LIMIT, period))


def objective_of(assessment: Assessment, goal: Goal) -> float:
    return sum(weight * assessment.value_of(measure) for measure, weight in goal.objective)


def standing_in(better: Assessment, solved: Assessment, goal: Goal) -> Assessment:
    """Goals are solved to a gap, so another goal's plan may prove better. It takes over this one's bound."""
    objective = objective_of(better, goal)
    proof = replace(solved.found, objective=objective, bound=min(solved.found.bound, objective))
    return replace(
        better, found=replace(proof, plan=better.found.plan, totals=better.found.totals, flows=better.found.flows)
    )


@contextmanager
def open_study(case: Case, settings: Settings, deadline: Deadline | None = None) -> Iterator[Study]:
    """Read a case's files and build its problem. Faults raised inside are given their file and line."""
    deadline, stopwatch = deadline or settings.start_deadline(), Stopwatch()
    with case.origin.locating():
        with stopwatch.timing("read"):
            inputs = read_inputs(case)
        with stopwatch.timing("build"):
            planner = Planner.of(Problem.of(inputs, stopwatch), settings, deadline)
        try:
            yield Study(planner, stopwatch, list(inputs.notices))
        finally:
            planner.cut_pool.close()
