"""What a solve works with: a problem, its cut pool, the settings and a deadline."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.engine.benders.cut_pool import CutPool
from dgplan.engine.oracles.oracles import Oracles
from dgplan.engine.solutions import Candidate, Solution, Trial, measure_vector
from dgplan.model.goal import Goal, Objective
from dgplan.model.outcomes import Totals
from dgplan.model.problem import Problem
from dgplan.model.scaling import Scales, find_scales
from dgplan.settings import Deadline, Progress, Settings, relative_gap
from dgplan.tolerances import narrowed_gap


@dataclass
class WarmStart:
    """What one goal learns about a problem that spares the next goal work. Nothing else but cuts outlives a goal."""

    problem: Problem
    candidates: list[Candidate] = field(default_factory=list)
    """Evaluated plans, which give the next goal its first incumbent."""
    binaries: dict[int, Ints] = field(default_factory=dict)
    """By schedule, the complementarity pairs that have a binary. Prices reward breaking them, whatever the goal."""
    largest_relaxed: Floats | float = 0.0
    """The largest amounts that the master chose before there were any such binaries."""
    trials: dict[bytes, Trial] = field(default_factory=dict)
    """By flat plan, those that a search has judged by their true cost."""
    widening: dict[Objective, float] = field(default_factory=dict)
    """How much wider the artificial bounds must start, where purchases have fixed costs."""
    baseline: Solution | None = None
    """The baseline, once it has been run. With no flows, its totals only measure gains: they were handed on alone, or
    come from a dispatch that is excused from some of this problem's rules."""

    @cached_property
    def scales(self) -> Scales:
        return find_scales(self.problem)


@dataclass(frozen=True)
class Planner:
    """The context of a solve. Its copies with another stage, deadline or gap share the cuts and the warm start."""

    problem: Problem
    cut_pool: CutPool
    warm_start: WarmStart
    settings: Settings
    deadline: Deadline
    stage: str = "Planning"
    baseline_measures: Floats | None = None
    """The measure vector of the baseline, under the goal that is being solved."""
    best_bound: Callable[[float], float] | None = None
    """Takes each bound that is reported, and returns the best that is proved so far."""
    is_relaxation: bool = False
    """Whether its plans only serve another search, so that their figures are not shown."""
    tidies: bool = True
    """Whether its plans are rid of purchases too small to order. A plan that nobody sees need not be."""

    @property
    def scales(self) -> Scales:
        return self.warm_start.scales

    @property
    def gain_from(self) -> Floats | None:
        """The baseline's measure vector, if the gap follows the gain over it."""
        return self.baseline_measures if self.settings.follows_gain else None

    def gap_at(self, objective: float) -> float:
        """Return the relative gap within which a plan with this objective is optimal."""
        if self.gain_from is None:
            return self.settings.gap
        return narrowed_gap(self.settings.gap, objective, self.gain_from[-1])

    def aiming_at(self, goal: Goal) -> "Planner":
        """Return a copy that measures gains under a goal, if this problem's baseline is known."""
        if (baseline := self.warm_start.baseline) is None:
            return self
        return replace(self, baseline_measures=measure_vector(self.problem, goal, baseline.plan, baseline.totals))

    def at(self, stage: str) -> "Planner":
        """Return a copy that reports its progress under another name."""
        return replace(self, stage=stage)

    def within(self, seconds: float) -> "Planner":
        """Return a copy that stops after some seconds, or at this one's deadline."""
        return replace(self, deadline=self.deadline.slice(seconds))

    def loosened(self, gap: float) -> "Planner":
        """Return a copy whose gap is at least `gap`."""
        return replace(self, settings=replace(self.settings, gap=max(self.settings.gap, gap)))

    def sharing_cuts(self, problem: Problem) -> "Planner":
        """Return a planner for a problem with the same subproblems, such as one over some of the futures."""
        assert problem.subproblems is self.problem.subproblems
        return replace(self, problem=problem, warm_start=WarmStart(problem), baseline_measures=None)

    def only(self, kept: Ints, probability: Floats | None = None) -> "Planner":
        """Return a planner for some of the futures, which shares the cuts and the baseline's totals."""
        part = self.sharing_cuts(self.problem.only(kept, probability))
        if baseline := self.warm_start.baseline:
            source = np.zeros(len(part.problem.blocks), dtype=np.int64)
            source[part.problem.blocks.of] = self.problem.blocks.of[kept]
            totals = Totals(baseline.totals.cost[source], baseline.totals.unserved[source])
            part.warm_start.baseline = Solution(baseline.plan.only(kept, part.problem.decisions), totals, [])
        return part

    @contextmanager
    def on(self, problem: Problem) -> Iterator["Planner"]:
        """Open a planner for a problem with other subproblems, under the same settings and deadline."""
        with open_planner(problem, self.settings, self.deadline) as planner:
            yield planner.at(self.stage)

    def report(self, round: int = 0, objective: float = np.inf, bound: float = -np.inf) -> None:
        """Pass the progress to the caller's callback, if there is one."""
        if self.best_bound:
            bound = min(self.best_bound(bound), objective)
        if self.is_relaxation:
            objective, bound = np.inf, -np.inf
        if self.settings.progress:
            nothing = np.inf if self.baseline_measures is None else self.baseline_measures[-1]
            best, proved, baseline = (
                float(each) if np.isfinite(each) else None for each in (objective, bound, nothing)
            )
            gap = None if best is None or proved is None else relative_gap(best, proved)
            if gap is not None and gap > 1:
                gap = None
            self.settings.progress(Progress(self.stage, self.deadline.elapsed, round, best, proved, gap, baseline))


@contextmanager
def open_planner(problem: Problem, settings: Settings, deadline: Deadline) -> Iterator[Planner]:
    """Open a planner with an empty cut pool, and release the pool's workers afterwards."""
    with closing(CutPool(problem.subproblems, settings, Oracles(problem.subproblems))) as cut_pool:
        yield Planner(problem, cut_pool, WarmStart(problem), settings, deadline)
