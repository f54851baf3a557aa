"""Dynamic programming on the level of one store.

The cost to go is kept on a grid of levels. A step's cost is piecewise linear, so its best move lands on a corner of
that cost or of the cost to go. The moves tried are therefore those to a corner and those to a level of the grid.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dgplan.arrays import Floats, Ints
from dgplan.engine.switching.steps import Store
from dgplan.settings import Deadline
from dgplan.tolerances import ROUNDING

_LEVELS = 61
_LEAD_STEPS = 96
"""The series wraps, so the recursion starts this far beyond its end, and the run this far before its start."""
_FORBIDDEN = 1e6
"""Times the dearest step, for a move that cannot be made. Infinity could not be interpolated."""
_STEPS_BETWEEN_CHECKS = 1000


@dataclass(frozen=True)
class Curves:
    """The cost of each step under each of its modes, as a convex function of what it adds to the store."""

    gain: Floats
    cost: Floats
    """By step, mode and corner."""
    reach: float
    """No move that is asked about is larger."""

    @cached_property
    def forbidden(self) -> float:
        return _FORBIDDEN * float(np.abs(self.cost[np.isfinite(self.cost)]).max(initial=ROUNDING))

    @cached_property
    def _width(self) -> float:
        return 4 * max(self.reach, float(np.abs(self.gain).max()), ROUNDING)

    @cached_property
    def offsets(self) -> Floats:
        """What is added to a move to read each mode's cost from `joined`."""
        return np.asarray(self._width * np.arange(self.gain.shape[1])[:, None])

    @cached_property
    def joined(self) -> tuple[Floats, Floats]:
        """Each step's curves end to end, with walls between, so that one interpolation reads them all."""
        margin, cost = ROUNDING * self._width, np.minimum(self.cost, self.forbidden)
        first, last, wall = self.gain[..., :1], self.gain[..., -1:], np.full((*cost.shape[:2], 1), self.forbidden)
        gain = np.concatenate([first - 2 * margin, first - margin, self.gain, last + margin, last + 2 * margin], axis=2)
        cost = np.concatenate([wall, cost[..., :1], cost, cost[..., -1:], wall], axis=2)
        return (gain + self.offsets).reshape(len(gain), -1), cost.reshape(len(cost), -1)

    def at(self, moves: Floats) -> Iterator[Floats]:
        """Yield each mode's cost of some moves, by step and move."""
        gain, cost = self.joined
        apart = self._width * len(self.offsets) * np.arange(len(gain))[:, None]
        for offset in self.offsets:
            yield np.interp(moves + (apart + offset), (gain + apart).ravel(), cost.ravel())

    def least(self, moves: Floats) -> Floats:
        costs = self.at(moves)
        least = next(costs)
        for cost in costs:
            np.minimum(least, cost, out=least)
        return least

    def best_modes(self, moves: Floats) -> Ints:
        """Return the cheapest mode for one move in each step."""
        return np.asarray(np.hstack(list(self.at(moves[:, None]))).argmin(axis=1))

    @cached_property
    def corners(self) -> tuple[Floats, Floats]:
        """The distinct gains at which some mode has a corner, and the least cost there, by step and corner."""
        gain = np.where(np.isfinite(self.cost), self.gain, 0).reshape(len(self.gain), -1)
        gain.sort(axis=1)
        repeats = np.diff(gain, axis=1, prepend=-np.inf) <= ROUNDING * self._width
        order = np.argsort(repeats, axis=1, kind="stable")[:, : (~repeats).sum(axis=1).max()]
        gain = np.take_along_axis(gain, order, axis=1)
        return gain, self.least(gain)


def best_modes(curves: Curves, store: Store, deadline: Deadline) -> Ints:
    """Return each step's mode on the cheapest path of the level."""
    lower, upper = store.lower, store.upper
    if upper.max() - lower.min() <= ROUNDING * curves.reach:
        return curves.best_modes(lower - store.kept * lower[store.previous])
    recursion = _Recursion(curves, store.kept, lower, upper, deadline)
    modes = np.zeros(len(lower), dtype=np.int64)
    for cycle in cycles_of(store.previous):
        lead = min(_LEAD_STEPS, 2 * len(cycle))
        path = cycle[np.arange(-lead, len(cycle) + lead) % len(cycle)].tolist()
        modes[cycle] = recursion.run(path, recursion.costs_to_go(path))[lead:-lead]
    return modes


def cycles_of(previous: Ints) -> Iterator[Ints]:
    """Yield the steps of each run that wraps, in order: the whole series, or each representative day."""
    following = dict(zip(previous.tolist(), range(len(previous)), strict=True))
    for step in range(len(previous)):
        cycle = []
        while step in following:
            cycle.append(step)
            step = following.pop(step)
        if cycle:
            yield np.array(cycle)


class _Recursion:
    def __init__(self, curves: Curves, kept: Floats, lower: Floats, upper: Floats, deadline: Deadline) -> None:
        self.curves, self.kept, self.lower, self.upper, self.deadline = curves, kept, lower, upper, deadline
        self.levels, spacing = np.linspace(lower.min(), upper.max(), _LEVELS, retstep=True)
        self.margin = ROUNDING * curves.reach
        # A leak takes the level below the grid before the step's move.
        below = min(int(np.ceil(self.levels[0] * (1 - kept.min()) / spacing)), _LEVELS)
        self.starts = self.levels[0] + spacing * np.arange(-below, _LEVELS)
        costs = curves.least(spacing * np.arange(1 - _LEVELS, _LEVELS + below)[None])
        self.to_level = sliding_window_view(costs, len(self.starts), axis=1)[..., ::-1]
        """The cost of the move, by step, the level that it reaches and its start."""
        self.knots = self.levels.copy()
        self.knots[[0, -1]] += -self.margin, self.margin

    def costs_to_go(self, path: list[int]) -> Floats:
        """Return the least cost of the rest of a path, from each level at the end of each of its steps."""
        forbidden, (gain, cost) = self.curves.forbidden, self.curves.corners
        to_go, value = np.empty((len(path), _LEVELS)), np.zeros(_LEVELS)
        leaks, is_narrowed = (self.kept != 1).any(), np.ptp(self.lower) > 0 or np.ptp(self.upper) > 0
        for position in reversed(range(len(path))):
            step = path[position]
            if not position % _STEPS_BETWEEN_CHECKS:
                self.deadline.check()
            if is_narrowed:
                outside = np.maximum(self.lower[step] - self.levels, self.levels - self.upper[step])
                value = value + forbidden * outside.clip(0) / self.curves.reach
            to_go[position] = value
            to_corner = np.interp(gain[step, :, None] + self.starts, self.knots, value, np.inf, np.inf)
            to_corner += cost[step, :, None]
            value = np.minimum((self.to_level[step] + value[:, None]).min(axis=0), to_corner.min(axis=0))
            if leaks:
                value = np.interp(self.kept[step] * self.levels, self.starts, value)
        return to_go

    def run(self, path: list[int], to_go: Floats) -> Ints:
        """Follow the cheapest moves, from level to exact level, and return the mode of each."""
        (gain, cost), corners, offsets = self.curves.joined, self.curves.corners[0], self.curves.offsets
        level, modes = self.levels[to_go[0].argmin()], np.empty(len(path), dtype=np.int64)
        reached = np.concatenate([self.levels, corners[0]])
        for position, step in enumerate(path):
            start = self.kept[step] * level
            reached[_LEVELS:] = start + corners[step]
            total = np.interp(reached + (offsets - start), gain[step], cost[step])
            total += np.interp(reached, self.knots, to_go[position], np.inf, np.inf)
            modes[position], best = divmod(int(total.argmin()), len(reached))
            level = reached[best]
        return modes
