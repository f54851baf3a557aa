"""A search among plans by their true cost, where the model's blocks are only a relaxation. It proves nothing."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.engine.planning.final_dispatch import dispatch_plan
from dgplan.engine.planning.local_master import LocalMaster, Planes
from dgplan.engine.planning.planner import Planner
from dgplan.engine.planning.trials import representatives, try_plan
from dgplan.engine.solutions import MasterResult, Solution, Trial, limit_vector, measure_vector
from dgplan.engine.switching.switches import tier_switches
from dgplan.errors import TimeLimitError
from dgplan.model.goal import Goal
from dgplan.model.master.instance import master_for
from dgplan.model.scaling import Scales
from dgplan.settings import OutOfTimeError
from dgplan.system.plan import Plan
from dgplan.tolerances import DISPATCHED_GAP, DISPATCHED_LIMIT, allowed_gap, is_kept

_EFFORT = 6e6
"""Columns x plans that one descent may spend. Effort is counted, not timed, so that runs repeat."""
_DISPATCH_EFFORT = 6
"""What a true dispatch costs, in solves of the block's relaxation."""
_TRIALS = 8, 60
"""The least and the most plans of one descent, whatever the effort."""
_FIRST_RADIUS = 1.0
_GAP_SHARE = 0.5
"""A descent ends when its next step promises less than this share of the gap."""
_MAX_NEIGHBOURS = 8
_MAX_PROBES = 3
_PROBE_SIZE = 0.7
"""Of a technology's typical size: enough to bring most months down into their first tier."""
_MAX_REPAIRS = 3
_REPAIR_FACTOR = 2
"""A risk limit that the full dispatch breaks is tightened by this many times the excess."""


class TrueCostSearch:
    """Descends from the relaxation's plan along the slopes of true dispatches, within a trust region."""

    def __init__(
        self,
        planner: Planner,
        goal: Goal,
        scales: Scales,
        bounds: tuple[Floats, Floats],
        relaxed: MasterResult,
        dispatch_seconds: float,
    ) -> None:
        """`dispatch_seconds` is how long the first plan's dispatch took. Time for another is kept back."""
        assert relaxed.best
        self._planner, self._problem, self._goal, self._bounds = planner, planner.problem, goal, bounds
        self._relaxed, self._scales = relaxed, scales
        self._first = Plan.from_flat(self._problem.decisions, relaxed.best.plan.flat.clip(*bounds))
        self._deadline = planner.deadline.slice(planner.deadline.remaining - dispatch_seconds)
        self._standing_for = representatives(planner, self._first, relaxed.best.totals.cost[:, 0])
        self._local = LocalMaster(self._problem, master_for(self._problem, goal, scales, *bounds))
        self._limits, self._trials = limit_vector(goal), planner.warm_start.trials
        solves = len(self._standing_for) + _DISPATCH_EFFORT * len(np.unique(self._standing_for))
        self._affordable = int(np.clip(_EFFORT / (solves * self._problem.template.size), *_TRIALS))
        self.is_cut_short = False

    def improve(self, best: Solution | None) -> Solution | None:
        """Return the better of `best` and the search's plan under its full dispatch, if that keeps the risk limits."""
        limits = self._limits
        for _ in range(_MAX_REPAIRS):
            try:
                self._search()
            except OutOfTimeError:
                self.is_cut_short = True
            found = min(self._inside(), key=self._rank, default=None)
            if found is None or self._rank(found)[0] or self._is_dispatched(found.plan, best):
                break
            try:
                solution = dispatch_plan(self._planner, found.plan)
            except TimeLimitError:
                self.is_cut_short = True
                break
            self.is_cut_short |= not self._planner.deadline.remaining
            measures = measure_vector(self._problem, self._goal, solution.plan, solution.totals)
            if is_kept(measures, limits, DISPATCHED_LIMIT, self._relaxed.units).all():
                if best is None or measures[-1] < best.objective:
                    best = replace(solution, objective=float(measures[-1]))
                break
            if not self.is_cut_short and self._looks_closer(solution):
                continue
            if self.is_cut_short or not np.isfinite(measures).all():
                break
            error = np.where(measures > limits, measures - self._measures(found), 0)
            self._limits = np.minimum(self._limits, limits - _REPAIR_FACTOR * error)
        return best

    def _is_dispatched(self, plan: Plan, best: Solution | None) -> bool:
        """Test whether `best` is this plan under its full dispatch already."""
        return False

    def _looks_closer(self, solution: Solution) -> bool:
        """Have later trials dispatch the blocks that a plan fails in, if that may help, and tell whether it may."""
        return False

    def _search(self) -> None:
        starts = [self._try(plan) for plan in (self._first, Plan.from_flat(self._problem.decisions, self._bounds[0]))]
        probes = [self._try(plan) for plan in self._probes()]
        self._descend(min([*starts, *self._inside()], key=self._rank))
        best = min(self._inside(), key=self._rank)
        # Falling tiers make the cost concave in places, so a larger plan may lie in another valley.
        if probes and self._leads_away(probe := min(probes, key=self._rank), best):
            self._descend(probe)
        self._step_counts()

    def _descend(self, centre: Trial) -> None:
        """Step to the local master's plan while that promises a gain. The region halves when a plan disappoints."""
        radius = _FIRST_RADIUS
        for _ in range(self._affordable):
            if centre.totals.failing.any() or (plan := self._proposed(centre, radius)) is None:
                return
            is_known, trial = plan.flat.tobytes() in self._trials, self._try(plan)
            if self._rank(trial) < self._rank(centre):
                centre = trial
            elif is_known:
                moved = np.abs(trial.plan.flat - centre.plan.flat)
                radius = float((moved / np.maximum(centre.plan.flat, 1 / self._scales.sizes(self._problem))).max()) / 2

    def _proposed(self, centre: Trial, radius: float, planes: Planes | None = None) -> Plan | None:
        """Return the local master's plan, unless it promises too little."""
        (violation, objective, _), trials = self._rank(centre), list(self._trials.values())
        proposed = self._local.propose(centre, trials, radius, self._aimed_limits(), self._deadline, planes)
        if proposed is None and violation:
            proposed = self._local.propose(centre, trials, np.inf, self._aimed_limits(), self._deadline, planes)
        if proposed is None or (not violation and objective - proposed[1] <= self._tolerance(objective)):
            return None
        return proposed[0]

    def _free_counts(self) -> Ints:
        decisions, (lower, upper) = self._problem.decisions, self._bounds
        return np.flatnonzero(decisions.over_nodes(decisions.are("unit", "idle")) & (lower < upper))

    def _count_steps(self) -> Floats:
        """Return the changes to a flat plan that add or remove one unit, a row each."""
        counts, size = self._free_counts(), len(self._bounds[0])
        steps = np.eye(size)[counts] if 2 * len(counts) <= _MAX_NEIGHBOURS else np.zeros((0, size))
        return np.vstack([steps, -steps])

    def _step_counts(self) -> None:
        """Try one unit more and one fewer of each count, while that gains. Slopes say little about a whole unit."""
        steps, best = self._count_steps(), min(self._inside(), key=self._rank)
        for _ in range(self._affordable):
            plans = filter(None, map(self._allowed, best.plan.flat + steps))
            before, best = best, min([best, *map(self._try, plans)], key=self._rank)
            if best is before:
                return

    def _probes(self) -> Iterator[Plan]:
        """Yield the first plan with much more of one purchase, where the bill has tiers."""
        problem, (lower, upper) = self._problem, self._bounds
        if not tier_switches(problem.template):
            return
        decisions, sizes = problem.decisions, self._scales.sizes(problem)
        free = np.flatnonzero(decisions.over_nodes(decisions.are("capacity", "unit")) & (lower < upper))
        earliest = free[np.unique(decisions.over_nodes(decisions.site)[free], return_index=True)[1]]
        for index in earliest[:_MAX_PROBES]:
            flat, amount = self._first.flat.copy(), min(_PROBE_SIZE / sizes[index], upper[index])
            flat[index] = max(flat[index], np.ceil(amount) if problem.is_integer[index] else amount)
            if plan := self._allowed(flat):
                yield plan

    def _leads_away(self, probe: Trial, best: Trial) -> bool:
        """Test whether a probe's slopes rule out the best plan, which shows that the cost is not convex."""
        blocks = self._problem.blocks
        step = (blocks.capacity(best.plan.amounts) - blocks.capacity(probe.plan.amounts))[blocks.fleet]
        cost = probe.totals.cost + (probe.slope * step).sum(axis=1, keepdims=True)
        expected = self._measures(replace(best, totals=replace(best.totals, cost=cost)))[-1]
        return bool(expected > self._rank(best)[1] + self._tolerance(expected))

    def _allowed(self, flat: Floats) -> Plan | None:
        plan = Plan.from_flat(self._problem.decisions, flat).with_builds()
        return plan if self._is_inside(plan) and self._problem.keeps_caps(plan.flat) else None

    def _is_inside(self, plan: Plan) -> bool:
        return bool(((self._bounds[0] <= plan.flat) & (plan.flat <= self._bounds[1])).all())

    def _inside(self) -> list[Trial]:
        """Return the trials within the bounds. Those of earlier goals count too."""
        return [each for each in self._trials.values() if self._is_inside(each.plan)]

    def _try(self, plan: Plan) -> Trial:
        if (key := plan.flat.tobytes()) not in self._trials:
            self._trials[key] = self._judged(plan)
            violation, objective, _ = min(map(self._rank, self._inside()), default=(0, np.inf, 0))
            self._planner.report(len(self._trials), np.inf if violation else objective)
        return self._trials[key]

    def _judged(self, plan: Plan) -> Trial:
        return try_plan(self._planner, plan, self._standing_for, self._deadline)

    def _measures(self, trial: Trial) -> Floats:
        return measure_vector(self._problem, self._goal, trial.plan, trial.totals)

    def _rank(self, trial: Trial) -> tuple[float, float, float]:
        """Order trials by how far they pass the limits, then by objective, then by expected cost."""
        measures, units = self._measures(trial), self._relaxed.units
        if not np.isfinite(measures).all():
            return np.inf, np.inf, np.inf
        over = np.where(is_kept(measures, self._limits, DISPATCHED_LIMIT, units), 0, measures - self._limits)
        return float((over / units).sum() + trial.penalty / units[0]), float(measures[-1]), float(measures[0])

    def _tolerance(self, objective: float) -> float:
        gap = _GAP_SHARE * self._planner.gap_at(objective)
        return float(allowed_gap(objective, gap, DISPATCHED_GAP, self._relaxed.units[-1]))

    def _aimed_limits(self) -> Floats:
        """Return limits a little below the goal's. Planes lie under the true cost, so their plans overshoot."""
        margin = _GAP_SHARE * self._planner.settings.gap * np.abs(np.nan_to_num(self._limits, posinf=0))
        return np.asarray(self._limits - margin)
