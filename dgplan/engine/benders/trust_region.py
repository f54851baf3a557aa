"""The cutting-plane loop over the master's linear relaxation, stabilised by a trust region.

Plain Benders jumps between far corners of the master. Here each step stays in a box round the best iterate so far. As
in a level method, the box grows until its step promises a share of the gap. The bound comes from the master without it.
"""

from itertools import count

import numpy as np

from dgplan.arrays import Floats
from dgplan.engine.benders.precision import ANY_BOUNDS, Precision
from dgplan.engine.benders.state import Benders, Iterate
from dgplan.engine.highs import SolverResult
from dgplan.engine.solutions import keeps
from dgplan.tolerances import ROUNDING

_FIRST_RADIUS = 0.3
"""Radii are shares of each capacity's typical size. A few good steps from this one cover any likely plan."""
_MIN_FIRST_RADIUS = 0.02
"""A later loop starts from the last radius, but no lower: its integers differ, so its optimum has moved."""
_MIN_RADIUS = 1e-7
"""A smaller box is within the solver's tolerance of a point."""
_MIN_PROMISE = 0.02
"""The share of the gap that a step must promise. Without it, a small box would creep."""
_GOOD_STEP = 0.6
"""A step that gains this share of its promise shows that the cuts are accurate, and the box grows."""
_MARGIN_SHARE = 0.4
"""The share of the gap that may be spent on keeping below the risk limits. Under half, so that the gap can close."""
_ERROR_RATIO = 3.0
"""Oracles go on while a step's bounds lie further apart than this many times what the master could still gain."""
_FIRST_ERROR_SHARE = 0.15
_MIN_ERROR_SHARE = 1e-6
"""Bounds within the first share of the gap are near enough, until the master has no new step to offer."""
_SPREAD_EXPONENT = 0.75
"""A technology that may stand at n buses needs between 1/n and all of its typical size at each."""


def solve_relaxed(benders: Benders, start: Iterate | None, gap_factor: float = 1.0) -> None:
    """Minimise with the integers as fractions, to `gap_factor` x the gap. The bound holds for the whole problem."""
    _TrustRegion(benders, benders.lower, benders.upper, start, gap_factor).minimise(raises_bound=True)


def solve_restricted(benders: Benders, lower: Floats, upper: Floats, start: Iterate | None, gap_factor: float) -> None:
    """Minimise within tighter bounds, such as fixed integers. This finds plans and cuts, and proves no bound."""
    _TrustRegion(benders, lower, upper, start, gap_factor).minimise(raises_bound=False)


class _TrustRegion:
    def __init__(
        self, benders: Benders, lower: Floats, upper: Floats, start: Iterate | None, gap_factor: float
    ) -> None:
        self._benders, self._lower, self._upper, self._gap_factor = benders, lower, upper, gap_factor
        self._centre = start
        self._radius = float(np.clip(benders.radius, _MIN_FIRST_RADIUS, _FIRST_RADIUS))
        self._margin = np.zeros(len(benders.risk_limits))
        """How far below each limit a step aims. Cuts underestimate, so steps that aim at a limit break it."""
        self._least = np.inf
        """The least objective of the iterates that keep the limits, integral or not."""
        self._error_share = _FIRST_ERROR_SHARE
        if start:
            self._record(start)

    def minimise(self, raises_bound: bool) -> None:
        benders = self._benders
        while True:
            relaxed = benders.solve_relaxation(self._lower, self._upper)
            if raises_bound:
                benders.raise_bound(relaxed.bound, relaxed.x if relaxed.found else None)
            if self._has_converged(relaxed):
                return
            duals = np.where(np.isfinite(benders.risk_limits), np.abs(relaxed.reduced_cost[benders.master.measures]), 0)
            self._cap_margin(relaxed.bound, duals)
            step = self._step(relaxed, duals)
            iterate = benders.evaluate_solution(step.x, self._precision(relaxed.bound, duals))
            has_new_cuts = benders.master_lp.separate(step.x) > 0
            self._record(iterate)
            # A margin that is made of the oracles' own error would otherwise go up and down for ever.
            is_idle = not has_new_cuts and (step is relaxed or self._margin.any())
            is_exhausted = is_idle and not self._asks_for_more(iterate)
            if is_exhausted and step is relaxed:
                return
            if benders.uses_oracles and self._centre:
                # The blocks just solved bound the centre's too, and a step is compared with it on equal terms.
                self._centre = benders.evaluate(self._centre.candidate.plan, precision=ANY_BOUNDS)
                self._record(self._centre)
            self._update_margin(iterate, has_new_cuts or (iterate.is_loose and not is_exhausted))
            self._move(iterate, step.objective, duals, has_new_cuts)
            benders.master_lp.drop_idle()

    def _precision(self, bound: float, duals: Floats) -> Precision:
        """Ask the oracles for bounds that are about as near to each other as they are to the master's."""
        benders, weights, asked = self._benders, self._benders.weights(duals), count()

        def is_enough(least: Floats, measures: Floats) -> bool:
            objective = measures[benders.target]
            allowed = self._gap_factor * benders.tolerance(objective)
            if objective - bound <= allowed and keeps(measures, benders.risk_limits):
                return True
            # Every step solves some blocks. Otherwise the box would grow on the word of cuts that nothing has tested.
            to_gain = self._penalised(least, duals) - bound if next(asked) else 0
            return bool(weights @ (measures - least) <= max(_ERROR_RATIO * to_gain, self._error_share * allowed))

        return Precision(is_enough, weights)

    def _asks_for_more(self, iterate: Iterate) -> bool:
        """Ask the oracles for nearer bounds from now on, unless there are none to be had."""
        self._error_share /= 4
        return iterate.is_loose and self._error_share > _MIN_ERROR_SHARE

    def _record(self, iterate: Iterate) -> None:
        if keeps(iterate.measures, self._benders.risk_limits):
            self._least = min(self._least, iterate.measures[self._benders.target])

    def _has_converged(self, relaxed: SolverResult) -> bool:
        if not relaxed.found or relaxed.bound >= self._benders.cutoff:
            return True
        allowed = self._gap_factor * self._benders.tolerance(self._least)
        return self._least < np.inf and self._least - relaxed.bound <= allowed

    def _cap_margin(self, bound: float, duals: Floats) -> None:
        """Cut the margins back to what a share of the gap buys, at the limits' duals."""
        allowance = _MARGIN_SHARE * self._gap_factor * self._benders.tolerance(bound)
        self._margin = np.minimum(self._margin, allowance / np.maximum(duals * np.count_nonzero(duals), ROUNDING))

    def _update_margin(self, iterate: Iterate, is_inexact: bool) -> None:
        """Aim twice the last excess below each limit. Where the cuts were exact, no margin is needed."""
        if not np.isfinite(iterate.measures).all():
            return
        if is_inexact:
            self._margin = np.maximum(self._margin / 2, 2 * (iterate.measures - self._benders.risk_limits))
        else:
            self._margin = np.zeros(len(self._margin))

    def _merit(self, iterate: Iterate | None, duals: Floats) -> float:
        """Steer by the lower bounds, which are what the master sees."""
        if iterate is None or not np.isfinite(iterate.measures).all():
            return np.inf
        return self._penalised(iterate.least, duals)

    def _penalised(self, measures: Floats, duals: Floats) -> float:
        """Return the objective plus an exact penalty on what exceeds the risk limits."""
        benders = self._benders
        excess = np.maximum(measures - benders.risk_limits, 0)
        return float(measures[benders.target] + benders.weights(duals) @ excess)

    def _move(self, iterate: Iterate, promised: float, duals: Floats, has_new_cuts: bool) -> None:
        """Move the centre to a better iterate, and resize the box by how well the cuts foretold it."""
        before, after = self._merit(self._centre, duals), self._merit(iterate, duals)
        if after < before:
            self._centre = iterate
        if not has_new_cuts:
            self._radius *= 4
        elif before - after > _GOOD_STEP * (before - promised):
            self._radius *= 2
        elif not after < before:
            self._radius = max(self._radius / 2, _MIN_RADIUS)
        self._benders.radius = self._radius

    def _step(self, relaxed: SolverResult, duals: Floats) -> SolverResult:
        """Choose the next solution to evaluate: within the box and the margins, or else `relaxed` itself."""
        benders = self._benders
        if not len(benders.master_lp.outside):
            return relaxed
        upper = self._upper.copy()
        upper[benders.master.measures] -= self._margin
        if step := self._step_in_box(relaxed, upper, self._merit(self._centre, duals)):
            return step
        if self._margin.any() and (step := benders.solve_relaxation(self._lower, upper)).found:
            return step
        return relaxed

    def _step_in_box(self, relaxed: SolverResult, upper: Floats, merit: float) -> SolverResult | None:
        """Grow the box until its optimum promises enough, and return that. None once the box holds `relaxed`."""
        if self._centre is None or merit == np.inf:
            return None
        benders, columns = self._benders, self._benders.master.capacity
        centre = benders.problem.blocks.capacity(self._centre.candidate.plan.amounts)
        size, gap = self._typical_capacity(), merit - relaxed.bound
        if benders.uses_oracles and merit:
            # The first bounds are far too low, and a long step leaves the solved blocks too far off to start from.
            gap = min(gap, abs(merit))
        while (np.abs(relaxed.x[columns] - centre) > self._radius * size).any():
            box_lower, box_upper = self._lower.copy(), upper.copy()
            box_lower[columns], box_upper[columns] = centre - self._radius * size, centre + self._radius * size
            step = benders.solve_relaxation(box_lower, box_upper)
            if step.found and merit - step.objective >= _MIN_PROMISE * gap > 0:
                return step
            self._radius *= 2
        return None

    def _typical_capacity(self) -> Floats:
        system = self._benders.problem.inputs.system
        buses = np.bincount(system.site_technology)[system.site_technology][system.capacity_site]
        return np.asarray(self._benders.master.scales.capacity / buses**_SPREAD_EXPONENT)
