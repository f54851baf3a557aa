"""A search among plans by their true cost, where the model's blocks are only a relaxation. It proves nothing."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from dgplan.arrays import Floats
from dgplan.engine.planning.count_steps import count_steps
from dgplan.engine.planning.final_dispatch import dispatch_plan
from dgplan.engine.planning.local_master import LocalMaster
from dgplan.engine.planning.planner import Planner
from dgplan.engine.planning.trials import representatives, try_plan
from dgplan.engine.solutions import MasterResult, Solution, Trial, limit_vector, measure_vector
from dgplan.engine.switching.switches import tier_switches
from dgplan.errors import TimeLimitError
from dgplan.model.goal import Goal
from dgplan.model.master.instance import master_for
from dgplan.model.outcomes import Totals
from dgplan.model.scaling import Scales
from dgplan.settings import OutOfTimeError
from dgplan.system.plan import Plan
from dgplan.tolerances import DISPATCHED_GAP, DISPATCHED_LIMIT, ROUNDING, allowed_gap, is_kept

_EFFORT = 6e6
"""Columns x plans that one descent may spend. Effort is counted, not timed, so that runs repeat."""
_DISPATCH_EFFORT = 6
"""What a true dispatch costs, in solves of the block's relaxation."""
_TRIALS = 8, 60
"""The least and the most plans of one descent, whatever the effort."""
_FIRST_RADIUS = 1.0
_RADIUS_FACTOR = 0.7
_MIN_FIRST_RADIUS = 0.03
"""Where units are on or off, it is this times the root of the share that the first plan lies above the bound. Cost
rises as the square of the distance from the relaxation's plan, so a better plan cannot be much further away."""
_GAP_SHARE = 0.5
_OPEN_GAP_SHARE = 0.03
"""A descent ends when its next step promises less than this share of the gap, or of the one that whole units leave."""
_MAX_OPEN_TOLERANCE = 1e-3
"""Of the objective, however wide that gap is."""
_REPAIR_RADIUS = 0.15
"""The most, from a plan that passes a limit. Its penalty says little of how far it has to go."""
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
        for key in [key for key, trial in self._trials.items() if trial.is_relaxed]:
            del self._trials[key]
        self._has_units = bool(self._problem.template.units)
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
            if found is None or self._rank(found)[0]:
                break
            if self._has_units and best and np.array_equal(best.plan.flat, found.plan.flat):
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
            if self._has_units and not self.is_cut_short and self._looks_closer(solution):
                continue
            if self.is_cut_short or not np.isfinite(measures).all():
                break
            error = np.where(measures > limits, measures - self._measures(found), 0)
            self._limits = np.minimum(self._limits, limits - _REPAIR_FACTOR * error)
        return best

    def _looks_closer(self, solution: Solution) -> bool:
        """Have later trials dispatch the blocks that a plan fails in, and tell whether any is new."""
        failing = np.flatnonzero(solution.totals.failing & (self._standing_for != np.arange(len(self._standing_for))))
        if len(failing):
            self._standing_for[failing], self._first = failing, solution.plan
            self._trials.clear()
        return bool(len(failing))

    def _search(self) -> None:
        if self._has_units:
            self._search_with_units()
            return
        starts = [self._try(plan) for plan in (self._first, Plan.from_flat(self._problem.decisions, self._bounds[0]))]
        probes = [self._try(plan) for plan in self._probes()]
        self._descend(min([*starts, *self._inside()], key=self._rank))
        best = min(self._inside(), key=self._rank)
        # Falling tiers make the cost concave in places, so a larger plan may lie in another valley.
        if probes and self._leads_away(probe := min(probes, key=self._rank), best):
            self._descend(probe)
        self._step_counts()

    def _search_with_units(self) -> None:
        """Descend from the relaxation's plan, and again if other units turn out better."""
        best = min([self._try(self._first), *self._inside()], key=self._rank)
        violation, objective, _ = self._rank(best)
        above = np.clip((objective - self._relaxed.bound) / max(abs(objective), ROUNDING), 0, 1)
        radius = max(_RADIUS_FACTOR * np.sqrt(above), _MIN_FIRST_RADIUS) if np.isfinite(objective) else _FIRST_RADIUS
        self._descend(best, min(radius, _REPAIR_RADIUS) if violation else radius)
        best = min(self._inside(), key=self._rank)
        self._step_counts()
        if (stepped := min(self._inside(), key=self._rank)) is not best:
            self._descend(stepped, radius)

    def _descend(self, centre: Trial, radius: float = _FIRST_RADIUS) -> None:
        """Step to the local master's plan while that promises a gain. The region halves when a plan disappoints."""
        for _ in range(self._affordable):
            if centre.totals.failing.any():
                return
            (violation, objective, _), trials = self._rank(centre), list(self._trials.values())
            proposed = self._local.propose(centre, trials, radius, self._aimed_limits(), self._deadline)
            if proposed is None and violation:
                proposed = self._local.propose(centre, trials, np.inf, self._aimed_limits(), self._deadline)
            if proposed is None or (not violation and objective - proposed[1] <= self._tolerance(objective)):
                return
            is_known, trial = proposed[0].flat.tobytes() in self._trials, self._try(proposed[0])
            if self._rank(trial) < self._rank(before := centre):
                centre = trial
                if self._has_units:
                    radius = max(radius, min(2 * self._distance(trial, before), _FIRST_RADIUS))
            elif is_known:
                radius = self._distance(trial, centre) / 2

    def _distance(self, trial: Trial, centre: Trial) -> float:
        """Return the radius of the least region round the centre that holds a trial."""
        moved = np.abs(trial.plan.flat - centre.plan.flat)
        if self._has_units:
            moved[self._problem.is_integer] = 0
        return float((moved / np.maximum(centre.plan.flat, 1 / self._scales.sizes(self._problem))).max())

    def _step_counts(self) -> None:
        """Try one unit more and one fewer of each count, while that gains. Slopes say little about a whole unit."""
        steps, best = count_steps(self._problem, *self._bounds), min(self._inside(), key=self._rank)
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
            self._trials[key] = try_plan(
                self._planner, plan, self._standing_for, self._deadline, partial(self._may_win, plan)
            )
            violation, objective, _ = min(map(self._rank, self._inside()), default=(0, np.inf, 0))
            self._planner.report(len(self._trials), np.inf if violation else objective)
        return self._trials[key]

    def _may_win(self, plan: Plan, relaxed: Totals) -> bool:
        """Test whether a plan's relaxation leaves it a chance against the best trial so far."""
        violation, objective, _ = min(map(self._rank, self._inside()), default=(np.inf, np.inf, np.inf))
        if violation or not self._has_units or self._goal.involves("unserved"):
            return True
        return bool(measure_vector(self._problem, self._goal, plan, relaxed)[-1] <= objective)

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
        left_open = objective - self._relaxed.bound if self._has_units and self._relaxed.bound > -np.inf else 0
        least = min(_OPEN_GAP_SHARE * left_open, _MAX_OPEN_TOLERANCE * abs(objective))
        return float(max(allowed_gap(objective, gap, DISPATCHED_GAP, self._relaxed.units[-1]), least))

    def _aimed_limits(self) -> Floats:
        """Return limits a little below the goal's. Planes lie under the true cost, so their plans overshoot."""
        margin = _GAP_SHARE * self._planner.settings.gap * np.abs(np.nan_to_num(self._limits, posinf=0))
        return np.asarray(self._limits - margin)
