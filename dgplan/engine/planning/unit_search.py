"""The search among plans by their true cost, where generators are on or off.

Their relaxation is close, so its plan is a good start and its cuts give the shape of the cost. The trials only have to
say what whole units add.
"""

from dataclasses import replace
from functools import partial
from itertools import permutations

import numpy as np

from dgplan.arrays import Floats
from dgplan.engine.planning.local_master import Planes
from dgplan.engine.planning.trials import try_plan
from dgplan.engine.planning.true_cost_search import TrueCostSearch
from dgplan.engine.solutions import Solution, Trial, measure_vector
from dgplan.model.outcomes import Totals
from dgplan.system.plan import Plan
from dgplan.tolerances import ROUNDING

_RADIUS_FACTOR = 0.7
_RADII = 0.03, 1.0
"""The first radius is this factor times the root of the share by which the first plan lies above the bound, within
these ends. Cost rises as the square of the distance from the relaxation's plan, so a better one is not far away."""
_REPAIR_RADIUS = 0.1
"""From a plan that passes a limit. Its penalty says little of how far it has to go."""
_MAX_FAILURES = 4
"""Plans in a row that disappoint, after which a descent ends. A true dispatch's slopes are noisy."""
_OPEN_GAP_SHARE = 0.03
_MAX_TOLERANCE = 1e-3
"""A descent also ends on a promise below that share of the open gap, or below this share of the objective."""
_MARGIN = 2e-3
"""Of the capacities that a shortfall turns on."""
_MAX_STEPPED_COUNTS = 6
_MAX_CUTS = 80
"""Of a distinct year's, the latest."""


class UnitSearch(TrueCostSearch):
    def improve(self, best: Solution | None) -> Solution | None:
        # An earlier goal gave these up, and this one may not.
        for key in [key for key, trial in self._trials.items() if trial.is_relaxed]:
            del self._trials[key]
        return super().improve(best)

    def _search(self) -> None:
        """Descend from the relaxation's plan, and again if other units turn out better."""
        best = min([self._try(self._first), *self._inside()], key=self._rank)
        (violation, objective, _), radius = self._rank(best), _REPAIR_RADIUS
        if not violation:
            above = (objective - self._relaxed.bound) / max(abs(objective), ROUNDING)
            radius = float(np.clip(_RADIUS_FACTOR * np.sqrt(max(above, 0)), *_RADII))
        self._descend_within(best, radius)
        best = min(self._inside(), key=self._rank)
        self._step_counts()
        if (stepped := min(self._inside(), key=self._rank)) is not best:
            self._descend_within(stepped, radius)

    def _descend_within(self, centre: Trial, radius: float) -> None:
        """Step to the local master's plan while that promises a gain. The region follows how the steps turn out."""
        failures = 0
        for _ in range(self._affordable):
            if failures == _MAX_FAILURES or (centre.totals.failing.any() and not centre.shortfall.any()):
                return
            if (plan := self._proposed(centre, radius, self._planes(centre))) is None:
                return
            trial = self._try(plan)
            moved = np.where(self._problem.is_integer, 0, np.abs(plan.flat - centre.plan.flat))
            distance = float((moved / np.maximum(centre.plan.flat, 1 / self._scales.sizes(self._problem))).max())
            if self._rank(trial) < self._rank(centre) or centre.shortfall.any():
                centre, radius, failures = trial, max(radius, min(2 * distance, _RADII[1])), 0
            elif not trial.penalty:
                radius, failures = distance / 2 or radius, failures + 1

    def _planes(self, centre: Trial) -> Planes:
        """Return the relaxation's cuts, as they are and again with what whole units add near the centre."""
        blocks, pool = self._problem.blocks, self._planner.cut_pool
        of_oracles, parts = pool.of_oracles(blocks), []
        for block, year in enumerate(blocks.distinct_year.tolist()):
            for cuts, sample in ((of_oracles, block), (pool.pool.get(("cost", year)), 0)):
                if cuts:
                    latest = slice(max(cuts.count - _MAX_CUTS, 0), cuts.count)
                    constant = cuts.constant[latest, sample]
                    parts.append((np.full(len(constant), block), constant, cuts.slope[latest, sample]))
        of_block, constant, slope = map(np.concatenate, zip(*parts, strict=True))
        capacity = blocks.capacity(centre.plan.amounts)[blocks.fleet]
        added = np.nan_to_num(centre.added, posinf=0) - np.vecdot(centre.added_slope, capacity)
        return Planes(
            np.tile(of_block, 2),
            np.concatenate([constant, constant + added[of_block]]),
            np.vstack([slope, slope + centre.added_slope[of_block]]),
        )

    def _count_steps(self) -> Floats:
        """One unit may also give way to one of another size. Of many counts, only the first purchase's are stepped."""
        decisions, counts = self._problem.decisions, self._free_counts()
        node = counts // max(len(decisions), 1)
        if len(counts) > _MAX_STEPPED_COUNTS:
            counts, node = (each[node == node[0]][:_MAX_STEPPED_COUNTS] for each in (counts, node))
        steps = np.zeros((len(counts), len(self._bounds[0])))
        steps[np.arange(len(counts)), counts] = 1
        place = list(zip(node, decisions.over_nodes(decisions.site)[counts], strict=True))
        swaps = [
            steps[new] - steps[old] for new, old in permutations(range(len(counts)), 2) if place[new] == place[old]
        ]
        return np.vstack([steps, -steps, *swaps])

    def _judged(self, plan: Plan) -> Trial:
        """A plan that cannot be run is taken to be short by a little more, so that the next one lands inside."""
        trial = try_plan(self._planner, plan, self._standing_for, self._deadline, partial(self._may_win, plan))
        blocks = self._problem.blocks
        size = np.vecdot(np.abs(trial.shortfall_slope), blocks.capacity(plan.amounts)[blocks.fleet])
        return replace(trial, shortfall=trial.shortfall + _MARGIN * size)

    def _may_win(self, plan: Plan, relaxed: Totals) -> bool:
        """Test whether a plan's relaxation leaves it a chance against the best trial so far."""
        violation, objective, _ = min(map(self._rank, self._inside()), default=(np.inf, np.inf, np.inf))
        if violation or self._goal.involves("unserved"):
            return True
        return bool(measure_vector(self._problem, self._goal, plan, relaxed)[-1] <= objective)

    def _is_dispatched(self, plan: Plan, best: Solution | None) -> bool:
        """The first dispatch of whole units is as good as a later one."""
        return best is not None and np.array_equal(best.plan.flat, plan.flat)

    def _looks_closer(self, solution: Solution) -> bool:
        failing = np.flatnonzero(solution.totals.failing & (self._standing_for != np.arange(len(self._standing_for))))
        if len(failing):
            self._standing_for[failing], self._first = failing, solution.plan
            self._trials.clear()
        return bool(len(failing))

    def _tolerance(self, objective: float) -> float:
        of_open_gap = min(_OPEN_GAP_SHARE * (objective - self._relaxed.bound), _MAX_TOLERANCE * abs(objective))
        return max(super()._tolerance(objective), of_open_gap)
