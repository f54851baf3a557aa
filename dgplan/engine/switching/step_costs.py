"""The least cost of every step as a function of what it adds to a store, by a parametric simplex method.

Each step is a linear program of a few rows. All are pivoted at once in numpy, which is far quicker than HiGHS.
"""

from dataclasses import dataclass

import numpy as np

from dgplan.arrays import Flags, Floats, Ints
from dgplan.tolerances import ROUNDING

_MAX_PIVOTS_A_COLUMN = 6
"""Ends a cycle of degenerate pivots. The step then only looks dearer than it is."""
_FIRST = 1e12
"""Ranks the gain before the cost."""
_GAIN, _COST = -2, -1


@dataclass(frozen=True)
class StepPrograms:
    """row_lower <= matrix @ x <= row_upper within bounds, for each program. The last axis of each array counts them."""

    matrix: Floats
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    gain: Floats
    cost: Floats


def cost_curves(programs: StepPrograms) -> tuple[Floats, Floats]:
    """Return the gain and the cost at each corner of each program's convex curve, by program and corner.

    The gains rise, and the last corner repeats to fill the array. A program with no solution costs infinity.
    """
    tableau, everything = _Tableau(programs), np.arange(programs.cost.shape[-1])
    max_pivots, active = _MAX_PIVOTS_A_COLUMN * (len(programs.lower) + len(programs.row_lower)), everything
    for _ in range(max_pivots):
        if not len(active := tableau.towards_least_gain(active)):
            break
    is_feasible = np.asarray(~tableau.outside(everything).any(axis=0) & (programs.lower <= programs.upper).all(axis=0))
    corners, active = [tableau.basic[_GAIN:].copy()], everything[is_feasible]
    for _ in range(max_pivots):
        if not len(active := tableau.along_curve(active)):
            break
        corners.append(tableau.basic[_GAIN:].copy())
    gain, cost = np.array(corners).transpose(1, 2, 0)
    return gain, np.where(is_feasible[:, None], cost, np.inf)


class _Tableau:
    """basic = rates @ nonbasic. The rows' activities start as the basic variables, with the gain and the cost last."""

    def __init__(self, programs: StepPrograms) -> None:
        self.rates = np.concatenate([programs.matrix, programs.gain[None], programs.cost[None]])
        self.bounds = np.array([programs.lower, programs.upper])
        self.basic_bounds = np.array([programs.row_lower, programs.row_upper])
        self.nonbasic = np.zeros(programs.lower.shape).clip(programs.lower, programs.upper)
        self.basic: Floats = np.einsum("rcp,cp->rp", self.rates, self.nonbasic)
        ends = np.abs(self.basic_bounds)
        self.tolerance = ROUNDING * max(ends[np.isfinite(ends)].max(initial=0), 1)

    def outside(self, active: Ints) -> Floats:
        """Return 1 for each basic variable above its bounds, and -1 for each below."""
        values, (lower, upper) = self.basic[:_GAIN].take(active, axis=-1), self.basic_bounds.take(active, axis=-1)
        return np.asarray((values > upper + self.tolerance) * 1.0 - (values < lower - self.tolerance))

    def towards_least_gain(self, active: Ints) -> Ints:
        """Pivot towards feasibility, then the least gain, then the least cost. Return the programs that moved."""
        rates, outside = self.rates.take(active, axis=-1), self.outside(active)
        slope = np.where(np.abs(rates[_GAIN]) > ROUNDING, _FIRST * rates[_GAIN], rates[_COST])
        slope = np.where(outside.any(axis=0), np.einsum("rcp,rp->cp", rates[:_GAIN], outside), slope)
        merit = np.where(self._can_move(active, -slope), -np.abs(slope), np.inf)
        return self._pivot(active, merit, -slope, outside)

    def along_curve(self, active: Ints) -> Ints:
        """Raise the gain in the cheapest way, as far as the next corner. Return the programs that moved."""
        gain, cost = self.rates[_GAIN:].take(active, axis=-1)
        merit = np.divide(cost, gain, out=np.full(gain.shape, np.inf), where=self._can_move(active, gain))
        return self._pivot(active, merit, gain, np.zeros((len(self.basic) + _GAIN, len(active))))

    def _can_move(self, active: Ints, direction: Floats) -> Flags:
        values, (lower, upper) = self.nonbasic.take(active, axis=-1), self.bounds.take(active, axis=-1)
        return np.asarray(((direction > ROUNDING) & (values < upper)) | ((direction < -ROUNDING) & (values > lower)))

    def _pivot(self, active: Ints, merit: Floats, direction: Floats, outside: Floats) -> Ints:
        """Move each program's column of least merit in its direction, until it or a basic variable meets a bound."""
        moving = np.flatnonzero(merit.min(axis=0) < np.inf)
        active, column, outside = active[moving], merit.take(moving, axis=-1).argmin(axis=0), outside[:, moving]
        sign = np.sign(direction[column, moving])
        change = self.rates[:, column, active] * sign
        rate, (lower, upper) = change[:_GAIN], self.basic_bounds.take(active, axis=-1)
        met = np.where(np.where(outside == 0, rate > 0, outside > 0), upper, lower)
        blocks = (np.abs(rate) > ROUNDING) & (outside * rate <= 0)
        room = np.divide(met - self.basic[:_GAIN, active], rate, out=np.full(rate.shape, np.inf), where=blocks)
        end = self.bounds[(sign > 0) * 1, column, active]
        own_room, row = np.abs(end - self.nonbasic[column, active]), room.argmin(axis=0)
        length = np.minimum(own_room, room.min(axis=0).clip(0))
        is_bounded = length < np.inf
        length[~is_bounded] = 0
        self.basic[:, active] += change * length
        self.nonbasic[column, active] = np.where(length == own_room, end, self.nonbasic[column, active] + sign * length)
        swapped = np.flatnonzero(is_bounded & (length < own_room))
        self._swap(active[swapped], row[swapped], column[swapped], met[row[swapped], swapped])
        return np.asarray(active[is_bounded])

    def _swap(self, active: Ints, row: Ints, column: Ints, met: Floats) -> None:
        rates, each = self.rates.take(active, axis=-1), np.arange(len(active))
        pivot = rates[row, column, each]
        along, down = rates[row, :, each].T / pivot, rates[:, column, each]
        rates -= down[:, None] * along
        rates[row, :, each], rates[:, column, each] = -along.T, down / pivot
        rates[row, column, each] = 1 / pivot
        self.rates[..., active] = rates
        self.basic[row, active], self.nonbasic[column, active] = self.nonbasic[column, active], met
        entering, leaving = self.bounds[:, column, active], self.basic_bounds[:, row, active]
        self.basic_bounds[:, row, active], self.bounds[:, column, active] = entering, leaving
