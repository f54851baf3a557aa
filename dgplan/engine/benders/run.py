"""One goal solved on one master: within its bounds on purchases, and with its yes/no variables."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.engine.benders.column_generation import SharedSchedules
from dgplan.engine.benders.cut_pool import CutPool, Total
from dgplan.engine.benders.dual_decomposition import adapts_in_whole_units, solve_by_branch
from dgplan.engine.benders.loop import Benders, Point
from dgplan.engine.benders.master_lp import MasterLp
from dgplan.engine.benders.var_heuristics import MANY_SCENARIOS, bound_tails, hold_tails
from dgplan.engine.highs import NoVerdictError
from dgplan.engine.parallel.local_steps import LocalStep, record_local
from dgplan.engine.solutions import Attempted, Candidate, keeps, limit_vector
from dgplan.model.goal import EXPECTED_COST, Goal
from dgplan.model.master.build import build_master
from dgplan.model.master.extensive_form import stack
from dgplan.model.outcomes import Totals
from dgplan.model.problem import Problem
from dgplan.model.scaling import Scales
from dgplan.settings import Deadline, OutOfTimeError
from dgplan.system.plan import Plan

_TAIL_ROUNDS = 5
_DUST = 5e-4
"""Of a technology's typical size."""

Report = Callable[[int, float, float], None]
"""Takes the round, the best objective and the bound."""


class Attempt:
    def __init__(
        self,
        problem: Problem,
        goal: Goal,
        cut_pool: CutPool,
        scales: Scales,
        bounds: tuple[Floats, Floats],
        inside: Collection[int],
        switched: Mapping[int, Ints],
    ) -> None:
        """`bounds` are on the flat plan. The schedules `inside` are written into the master."""
        self._problem, self._goal, self._cut_pool, self._bounds = problem, goal, cut_pool, bounds
        master = build_master(problem, goal, scales, bounds[1])
        master.program.lower[master.plan] = bounds[0]
        if inside:
            is_extensive = len(inside) == len(problem.blocks.members)
            record_local(LocalStep.EXTENSIVE_FORM if is_extensive else LocalStep.BLOCKS_IN_MASTER)
        self._stacked = stack(problem, master, inside, switched)
        self._master = self._stacked.master
        self._shared = SharedSchedules(problem, self._master, cut_pool) if problem.is_shared and not inside else None
        self._master_lp = MasterLp(problem, self._stacked, cut_pool, self._shared.cuts if self._shared else [])
        self.judged: list[Candidate] = []

    def run(self, known: Sequence[Candidate], gap: float, deadline: Deadline, report: Report) -> Attempted:
        goal, units = self._goal, self._master.measure_units
        risk_limits, stopped = limit_vector(goal), False
        switches = sum(len(tail.columns) for tail in self._master.tails)

        def tell(search: Benders) -> None:
            report(
                first.rounds + (search is not first) * search.rounds, first.value * units[-1], first.bound * units[-1]
            )

        # A little of the gap is left for the tie-break and the rounding of the final dispatch.
        first = last = self._search(len(units) - 1, risk_limits, 0.98 * gap, deadline, tell)
        try:
            if switches > MANY_SCENARIOS:
                known = self._try_tails(first, known, tell)
            self._minimise(first, known)
            if first.best and self._may_tie(first):
                risk_limits[-1] = first.value * units[-1]
                last = self._search(0, risk_limits, gap, deadline, tell)
                last.lower = first.lower
                if switches > 10 * MANY_SCENARIOS:
                    hold_tails(last, first.best.candidate)
                self._minimise(last, [first.best.candidate, *self.judged])
            if last.best and not self._stacked.starts:
                last.best = self._without_dust(last.best, last, first)
        except OutOfTimeError:
            stopped = True
        except NoVerdictError:
            # The best plan and the bound so far still hold.
            if not first.best:
                raise
        best = last.best or first.best
        plans = [np.zeros(len(self._master.plan)), *([best.candidate.plan.flat] if best else [])]
        plans += [] if first.proposal is None else [first.proposal[self._master.plan]]
        return Attempted(
            best.candidate if best else None, first.bound * units[-1], stopped, np.max(plans, axis=0), units
        )

    def _try_tails(
        self, search: Benders, known: Sequence[Candidate], tell: Callable[[Benders], None]
    ) -> list[Candidate]:
        """From the cheapest plan: hold its tail, find the best plan for that tail, and repeat while that pays."""

        def tell_best(trial: Benders) -> None:
            if trial.best:
                search.offer(trial.best.candidate)
            tell(trial)

        units, candidate = self._master.measure_units, None
        for aim in (0, *[search.aim] * _TAIL_ROUNDS):
            risk_limits = search.risk_limits * units if candidate else np.full(len(units), np.inf)
            before, trial = (
                search.value,
                self._search(aim, risk_limits, search.gap if candidate else 0.01, search.deadline, tell_best),
            )
            hold_tails(trial, candidate)
            # A tail that is held may admit no plan, though plans are known.
            with suppress(NoVerdictError):
                self._minimise(trial, [*known, *self.judged])
            tell_best(trial)
            search.rounds += trial.rounds
            is_settled = candidate is not None and search.value > before - search.tolerance(search.value)
            candidate = trial.best.candidate if trial.best else candidate
            if not trial.best or is_settled:
                break
        if candidate:
            bound_tails(search, candidate)
        return [*known, *self.judged]

    def _without_dust(self, point: Point, last: Benders, first: Benders) -> Point:
        """Steps that stop within the gap leave purchases too small to make. They go, if the gap still holds."""
        problem, plan = self._problem, point.candidate.plan.flat
        is_dust = (plan > self._bounds[0]) & (plan * self._master.scales.sizes(problem) < _DUST) & ~problem.is_integer
        if not is_dust.any():
            return point
        swept = Plan.from_flat(problem.decisions, np.where(is_dust, self._bounds[0], plan)).with_builds()
        clean = last.offer(last.run(swept, None))
        is_as_good = clean.measures[-1] - first.bound <= first.tolerance(clean.measures[-1])
        return clean if is_as_good and keeps(clean.measures, first.risk_limits) else point

    def _may_tie(self, search: Benders) -> bool:
        """An objective that weighs the mean ties only exactly, which cannot be seen while a gap remains."""
        measures = [measure for measure, _ in self._goal.objective]
        means = [measure for measure in measures if measure in (EXPECTED_COST, replace(EXPECTED_COST, of="savings"))]
        return not means or (len(measures) > 1 and search.value - search.bound <= 1e-7 * max(abs(search.value), 1))

    def _search(
        self, aim: int, risk_limits: Floats, gap: float, deadline: Deadline, tell: Callable[[Benders], None]
    ) -> Benders:
        def judge(plan: Plan, x: Floats | None) -> Candidate:
            if self._shared:
                candidate = self._shared.best(plan, aim, risk_limits / self._master.measure_units, gap, deadline)
            else:
                candidate = self._judge(plan, x, deadline)
            if self._is_whole(plan):
                self.judged.append(candidate)
            return candidate

        return Benders(self._problem, self._goal, self._master_lp, judge, aim, risk_limits, gap, deadline, tell)

    def _is_whole(self, plan: Plan) -> bool:
        counts = plan.flat[self._problem.is_integer]
        return bool((counts == counts.round()).all() and (plan.with_builds().flat == plan.flat).all())

    def _judge(self, plan: Plan, x: Floats | None, deadline: Deadline) -> Candidate:
        """Blocks outside the master are solved. Those inside are read from its solution."""
        blocks, master, outside = self._problem.blocks, self._master, self._master_lp.outside
        capacity = blocks.capacity(plan.amounts)[blocks.fleet[outside]]
        totals: dict[Total, Floats] = {
            "cost": np.full(master.totals["cost"].shape, np.inf),
            "unserved": np.zeros(master.totals["cost"].shape),
        }
        for name in totals.keys() & master.totals.keys():
            if x is not None:
                totals[name] = x[master.totals[name]] * master.unit(name)
            if len(outside):
                totals[name][outside] = self._cut_pool.totals(name, blocks.distinct_year[outside], capacity, deadline)
        size = self._problem.template.size
        schedules = (
            {} if x is None else {schedule: x[start : start + size] for schedule, start in self._stacked.starts.items()}
        )
        return Candidate(plan, Totals(**totals), schedules)

    def _minimise(self, search: Benders, known: Sequence[Candidate]) -> None:
        problem, (lower, upper) = self._problem, self._bounds
        points = [search.offer(each) for each in known if ((lower <= each.plan.flat) & (each.plan.flat <= upper)).all()]
        start: Point | None = search.best or min(points, key=lambda point: point.measures[search.aim], default=None)
        if len(self._master_lp.outside):
            plan = start.candidate.plan if start else Plan.from_flat(problem.decisions, lower)
            start = search.offer(
                search.run(plan, None),
                bool(problem.keeps_caps(plan.flat)),
            )
            self._master_lp.seed(plan)
        has_integers = bool((self._master.program.whole & (search.lower < search.upper)).any())
        is_decomposed = len(self._master_lp.outside) > 0
        if not has_integers:
            search.solve_relaxed(start)
        elif not self._stacked.starts and adapts_in_whole_units(self._master):
            # The branches' masters hold no dispatch, so they cannot serve once a block is written into the master.
            search.solve_relaxed(start, 3.0)
            solve_by_branch(search, self._cut_pool)
        elif is_decomposed and not points:
            # Fractions fill an empty pool cheaply. A pool that earlier goals have filled has no need of them.
            search.solve_relaxed(start, 10.0)
        if has_integers:
            search.solve_whole()
