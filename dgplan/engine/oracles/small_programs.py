"""The simplex method on many linear programs of a few rows at once. One call to HiGHS would cost more than each."""

from dataclasses import dataclass

import numpy as np

from dgplan.arrays import Flags, Floats, Ints
from dgplan.tolerances import MIX_RESIDUAL

_ARTIFICIAL = -1
_ARTIFICIAL_COST = 1e4
"""Times the dearest column. Were it too small, a program would only be called infeasible, and its block solved."""
_MAX_PIVOTS_A_ROW = 12
"""A program that cycles stops at a feasible mix, which still gives a bound."""
_LEAST_GAIN = 1e-10
_LEAST_PIVOT = 1e-8


@dataclass(frozen=True)
class Mixes:
    """For each program, a few columns and their weights. Both are by program and row."""

    columns: Ints
    weights: Floats
    found: Flags

    def of(self, table: Floats) -> Floats:
        """Mix the rows of a table that has one for each column."""
        return np.asarray(np.einsum("pr,prk->pk", self.weights, table[self.columns]))


def cheapest_mixes(points: Floats, prices: Floats, targets: Floats, amounts: Floats) -> Mixes:
    """For each p, minimise amounts[p] @ (w @ prices) over w >= 0 with w @ points = targets[p]."""
    count = len(targets)
    if not len(points):
        return Mixes(np.zeros((count, 0), dtype=np.int64), np.zeros((count, 0)), np.zeros(count, dtype=bool))
    unit = np.abs(targets).max(axis=0)
    unit = np.where(unit > 0, unit, np.abs(points).max(axis=0))
    unit[unit == 0] = 1
    size = np.abs(points / unit).sum(axis=1)
    size[size == 0] = 1
    matrix, wanted, prices = points / unit / size[:, None], targets / unit, prices / size[:, None]
    dearest = np.abs(amounts) @ np.abs(prices).max(axis=0)
    basis, weights = _pivot(matrix, prices, wanted, amounts / np.where(dearest > 0, dearest, 1)[:, None])
    weights, basis = np.where(basis == _ARTIFICIAL, 0, weights.clip(0)), basis.clip(0)
    missed = np.abs(np.einsum("pr,prk->pk", weights, matrix[basis]) - wanted).sum(axis=1)
    return Mixes(basis, weights / size[basis], missed <= MIX_RESIDUAL * np.abs(wanted).sum(axis=1))


def _pivot(matrix: Floats, prices: Floats, wanted: Floats, amounts: Floats) -> tuple[Ints, Floats]:
    """Run the revised primal simplex method from a basis of artificial columns."""
    count, rows = wanted.shape
    basis, weights = np.full((count, rows), _ARTIFICIAL), np.abs(wanted)
    inverse = np.where(wanted < 0, -1.0, 1.0)[:, :, None] * np.eye(rows)
    cost, table = np.full((count, rows), _ARTIFICIAL_COST), np.hstack([prices, matrix]).T.copy()
    live = np.arange(count)
    for _ in range(_MAX_PIVOTS_A_ROW * rows):
        duals = np.einsum("pr,prk->pk", cost[live], inverse[live])
        reduced = np.hstack([amounts[live], -duals]) @ table
        entering = reduced.argmin(axis=1)
        direction = np.einsum("prk,pk->pr", inverse[live], matrix[entering])
        ratio = np.where(direction > _LEAST_PIVOT, weights[live].clip(0) / direction.clip(_LEAST_PIVOT), np.inf)
        gains = reduced[np.arange(len(live)), entering] < -_LEAST_GAIN * (1 + np.abs(duals).max(axis=1))
        moves = gains & (ratio.min(axis=1) < np.inf)
        live, entering, direction, ratio = live[moves], entering[moves], direction[moves], ratio[moves]
        if not len(live):
            break
        # Among ties the largest pivot is the most accurate.
        step = ratio.min(axis=1)
        leaving = np.where(ratio <= step[:, None], direction, 0).argmax(axis=1)
        pivot_row = inverse[live, leaving] / direction[np.arange(len(live)), leaving, None]
        inverse[live] -= direction[:, :, None] * pivot_row[:, None, :]
        weights[live] -= step[:, None] * direction
        inverse[live, leaving], weights[live, leaving], basis[live, leaving] = pivot_row, step, entering
        cost[live, leaving] = np.einsum("pk,pk->p", amounts[live], prices[entering])
    return basis, weights
