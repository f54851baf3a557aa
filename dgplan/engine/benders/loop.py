"""Benders decomposition over the blocks that are not in the master. With none left out it solves the extensive form."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from dgplan.arrays import Flags, Floats
from dgplan.engine.benders.master_lp import MasterLp
from dgplan.engine.highs import NoVerdictError, SolverResult, solve_mixed
from dgplan.engine.solutions import Candidate, keeps, measure_vector
from dgplan.errors import UnboundedError
from dgplan.model.goal import Goal
from dgplan.model.problem import Problem
from dgplan.settings import Deadline, OutOfTimeError
from dgplan.system.plan import Plan
from dgplan.tolerances import MASTER_GAP, allowed_gap

_FIRST_RADIUS = 0.3
"""The trust region's first reach, as a share of each capacity's typical size."""
_SMALLEST_RADIUS = 1e-7


@dataclass(frozen=True)
class Point:
    """A candidate with its figures, in the master's units."""

    candidate: Candidate
    measures: Floats


class Benders:
    """Minimises one figure of the master under ceilings on the others, keeping the best plan and a proved bound."""

    def __init__(
        self,
        problem: Problem,
        goal: Goal,
        master_lp: MasterLp,
        judge: Callable[[Plan, Floats | None], Candidate],
        aim: int,
        risk_limits: Floats,
        gap: float,
        deadline: Deadline,
        report: Callable[["Benders"], None],
    ) -> None:
        """`judge` takes a plan, and the master's solution that proposed it. `ceilings` are in the case's units."""
        self.problem, self.goal, self.master_lp, self.master = problem, goal, master_lp, master_lp.master
        self.aim, self.gap, self.deadline, self.run, self._report = aim, gap, deadline, judge, report
        self.risk_limits = risk_limits / self.master.measure_units
        self.best: Point | None = None
        self.bound, self.rounds = -np.inf, 0
        self.proposal: Floats | None = None
        """The solution that gave the bound."""
        program = self.master.program
        self.cost, self.lower, self.upper = np.zeros(program.size), program.lower, program.upper.copy()
        self.cost[self.master.measures[aim]], self.upper[self.master.measures] = 1, self.risk_limits
        self._radius = _FIRST_RADIUS

    @property
    def value(self) -> float:
        return float(self.best.measures[self.aim]) if self.best else np.inf

    def tolerance(self, value: float) -> float:
        return float(allowed_gap(value, self.gap, MASTER_GAP))

    @property
    def cutoff(self) -> float:
        """Nothing at or above this is worth finding."""
        return self.value - self.tolerance(self.value) if self.best else np.inf

    @property
    def is_done(self) -> bool:
        return self.bound >= self.cutoff

    def prove(self, bound: float, proposal: Floats | None = None) -> None:
        if bound > self.bound:
            self.bound, self.proposal = bound, proposal
        self._report(self)

    def offer(self, candidate: Candidate, is_integer: bool = True) -> Point:
        point = Point(
            candidate,
            measure_vector(self.problem, self.goal, candidate.plan, candidate.totals) / self.master.measure_units,
        )
        if is_integer and keeps(point.measures, self.risk_limits) and point.measures[self.aim] < self.value:
            self.best = point
            # It may pass a ceiling by the solver's precision, and the master must not be infeasible on that account.
            self.upper[self.master.measures] = np.maximum(self.risk_limits, point.measures)
        return point

    def judge(self, x: Floats) -> Point:
        """Run the plan in a solution of the master. That also adds its cuts to the pool."""
        whole, decisions = self.problem.is_integer, self.problem.decisions
        plan = np.clip(x[self.master.plan], self.lower[self.master.plan], self.upper[self.master.plan])
        plan = np.where(plan < 1e-7, 0, plan.round(10))
        rounded = np.where(whole, plan.round(), plan)
        ordered = Plan.from_flat(decisions, rounded).with_builds()
        is_integer = np.allclose(plan, rounded, rtol=0, atol=1e-7) and (ordered.flat <= rounded).all()
        self.rounds += 1
        point = self.offer(self.run(ordered if is_integer else Plan.from_flat(decisions, plan), x), bool(is_integer))
        self._report(self)
        return point

    def relax(self, lower: Floats, upper: Floats) -> SolverResult:
        solution = self.master_lp.solve(self.cost, lower, upper, self.deadline)
        if solution.status == "unbounded":
            raise UnboundedError("The case is unbounded. Give each connection an import_limit and an export_limit.")
        return solution

    def fixing(self, x: Floats, columns: Flags) -> tuple[Floats, Floats]:
        """Bounds that hold some columns at their values in `x`."""
        values = np.clip(np.where(self.master.program.whole, x.round(), x), self.lower, self.upper)
        return np.where(columns, values, self.lower), np.where(columns, values, self.upper)

    def solve_relaxed(self, start: Point | None, looser: float = 1.0) -> SolverResult:
        """The integers are free to be fractions, so what this proves holds for the whole problem."""
        return self.converge(self.lower, self.upper, start, looser, proves=True)

    def solve_whole(self) -> None:
        """Let the master choose the integers, settle the rest for that choice, and repeat."""
        whole, tried, share = self.master.program.whole, set[bytes](), 0.5
        while not self.is_done:
            program = replace(self.master_lp.program(), cost=self.cost, lower=self.lower, upper=self.upper)
            start = (self.master.plan, self.best.candidate.plan.flat) if self.best else None
            solution = solve_mixed(program, self.deadline, self.gap * share, 5e-7, start, lean=True)
            if solution.status == "infeasible" and self.best:
                raise NoVerdictError("HiGHS called a master infeasible though a plan is known.")
            self.prove(solution.bound, solution.x if solution.found else None)
            if not solution.found:
                self.deadline.check()
                return
            if self.is_done:
                return
            added = self.master_lp.separate(solution.x)
            try:
                self.converge(*self.fixing(solution.x, whole), None, 0.4)
            except OutOfTimeError:
                # With every block in the master, its plan needs no further solve.
                if not len(self.master_lp.outside):
                    self.judge(solution.x)
                raise
            choice = solution.x[whole].round().tobytes()
            if choice in tried and not added + self.master_lp.separate(solution.x):
                if share < 0.01:
                    return
                share /= 10
            tried.add(choice)

    def converge(
        self, lower: Floats, upper: Floats, start: Point | None, looser: float, proves: bool = False
    ) -> SolverResult:
        """Minimise within bounds as a linear program, stepping inside a trust region round the best point so far."""
        centre, reached, margin, radius = start, np.inf, np.zeros(len(self.risk_limits)), self._radius
        while True:
            free = self.relax(lower, upper)
            if proves:
                self.prove(free.bound, free.x if free.found else None)
            if centre and keeps(centre.measures, self.risk_limits):
                reached = min(reached, centre.measures[self.aim])
            if (
                not free.found
                or free.bound >= self.cutoff
                or (reached < np.inf and reached - free.bound <= looser * self.tolerance(reached))
            ):
                return free
            # What a unit of each ceiling is worth prices a point's excess over it, and limits the margin kept below it.
            price = np.abs(free.reduced_cost[self.master.measures]) * np.isfinite(self.risk_limits)
            margin = np.minimum(
                margin, 0.4 * looser * self.tolerance(free.bound) / np.maximum(price * np.count_nonzero(price), 1e-9)
            )
            step, radius = self._step(free, lower, upper, margin, centre, price, radius)
            point = self.judge(step.x)
            learnt = self.master_lp.separate(step.x)
            if keeps(point.measures, self.risk_limits):
                reached = min(reached, point.measures[self.aim])
            if step is free and not learnt:
                return free
            if np.isfinite(point.measures).all():
                margin = np.maximum(margin / 2, 2 * (point.measures - self.risk_limits)) * bool(learnt)
            before, after = self._merit(centre, price), self._merit(point, price)
            if after < before:
                centre = point
            if not learnt or before - after > 0.6 * (before - step.objective):
                radius *= 2 if learnt else 4
            elif not after < before:
                radius = max(radius / 2, _SMALLEST_RADIUS)
            self._radius = float(np.clip(radius, 0.02, _FIRST_RADIUS))
            self.master_lp.drop_idle()

    def _merit(self, point: Point | None, price: Floats) -> float:
        if point is None or not np.isfinite(point.measures).all():
            return np.inf
        return float(point.measures[self.aim] + (2 * price + 0.01) @ np.maximum(point.measures - self.risk_limits, 0))

    def _step(
        self,
        free: SolverResult,
        lower: Floats,
        upper: Floats,
        margin: Floats,
        centre: Point | None,
        price: Floats,
        radius: float,
    ) -> tuple[SolverResult, float]:
        """The next point to try: the master's best near the centre, as long as that promises a fair part of the gap."""
        master, tighter = self.master, upper.copy()
        tighter[master.measures] -= margin
        merit = self._merit(centre, price)
        if centre and merit < np.inf and len(self.master_lp.outside):
            here = self.problem.blocks.capacity(centre.candidate.plan.amounts)
            size = master.scales.capacity / self._spread()
            while (np.abs(free.x[master.capacity] - here) > radius * size).any():
                near_lower, near_upper = lower.copy(), tighter.copy()
                near_lower[master.capacity], near_upper[master.capacity] = here - radius * size, here + radius * size
                step = self.relax(near_lower, near_upper)
                if step.found and merit - step.objective >= 0.02 * (merit - free.bound) > 0:
                    return step, radius
                radius *= 2
        step = self.relax(lower, tighter) if margin.any() and len(self.master_lp.outside) else free
        return (step if step.found else free), radius

    def _spread(self) -> Floats:
        """A technology that may stand at many buses needs little at each."""
        system = self.problem.inputs.system
        return np.asarray(np.bincount(system.site_technology)[system.site_technology][system.capacity_site] ** 0.75)
