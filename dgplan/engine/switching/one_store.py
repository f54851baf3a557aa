"""Set the switches of every step by dynamic programming on one store, with the rest of the block held or priced.

Other stores keep the flows that they have. A total that caps single steps, such as a month's peak, keeps its value, and
a step pays the total's price for passing it. Lazy rows, and others that link steps, are replaced by their duals.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from math import prod
from typing import Any

import numpy as np
from scipy import sparse

from dgplan.arrays import Flags, Floats, Ints
from dgplan.engine.switching.levels import Curves, best_modes
from dgplan.engine.switching.step_costs import StepPrograms, cost_curves
from dgplan.engine.switching.steps import Steps, Store
from dgplan.engine.switching.switches import OPEN, Switches
from dgplan.settings import Deadline

MAX_STEP_ENTRIES = 4000
"""Modes x rows x columns of one step. Beyond this, as on a network, rolling a MILP is quicker."""


def suits_recursion(steps: Steps, switches: Sequence[Switches], store: Store | None) -> bool:
    """Test whether the steps are small enough for each of their modes to be solved."""
    held = held_columns(steps, store)
    modes = prod(each.options for each in switches if not held[each.columns].all())
    rows = np.count_nonzero(steps.is_own) / len(steps)
    return bool(modes * rows * np.count_nonzero(~held[steps.columns[:, 0]]) <= MAX_STEP_ENTRIES)


def choose_by_recursion(
    steps: Steps, switches: Sequence[Switches], store: Store | None, x: Floats, dual: Floats, deadline: Deadline
) -> list[Ints]:
    """Return each switch's option near a dispatch and its duals. Those of the other stores are left open."""
    program, held = steps.program, held_columns(steps, store)
    free = steps.columns[~held[steps.columns[:, 0]]]
    moved = [index for index, each in enumerate(switches) if not held[each.columns].all()]
    modes = np.array(list(product(*(range(switches[index].options) for index in moved))), dtype=np.int64)
    programs, curves = step_programs(steps, store, free, np.where(held, x, 0), dual), []
    for mode in modes:
        deadline.check()
        lower, upper = program.lower.copy(), program.upper.copy()
        for index, option in zip(moved, mode, strict=True):
            switches[index].narrow(lower, upper, np.full(len(steps), option))
        least, most = programs.lower.copy(), programs.upper.copy()
        least[: len(free)], most[: len(free)] = lower[free], upper[free]
        curves.append(cost_curves(replace(programs, lower=least, upper=most)))
    gain, cost = (side_by_side(part) for part in zip(*curves, strict=True))
    if store is None:
        chosen = cost[..., 0].argmin(axis=1)
    else:
        reach = float(np.abs(store.lower).max() + np.abs(store.upper).max())
        chosen = best_modes(Curves(gain + store.inflow[:, None, None], cost, reach), store, deadline)
    choices = [np.full(len(steps), OPEN) for _ in switches]
    for place, index in enumerate(moved):
        choices[index] = modes[chosen, place]
    return choices


def held_columns(steps: Steps, store: Store | None) -> Flags:
    """Mark the columns that a step does not choose: totals, levels, and the flows of the other stores."""
    held = steps.of_column < 0
    for each in steps.stores:
        held[each.level] = held[each.gain.indices] = True
    if store:
        held[store.gain.indices] = False
    held[steps.columns] = held[steps.columns].any(axis=1, keepdims=True)
    return np.asarray(held)


def step_programs(steps: Steps, store: Store | None, free: Ints, held_x: Floats, dual: Floats) -> StepPrograms:
    """Gather each step's own rows, on the `free` columns and then one column for each row that a total caps."""
    program, count = steps.program, len(steps)
    on_free = steps.matrix[:, free.ravel()]
    rows = np.flatnonzero(steps.is_own & (np.diff(on_free.indptr) > 0))
    step = steps.touched[rows].indices
    place, entries = _ranks(step), on_free[rows].tocoo()
    capped = np.flatnonzero(steps.has_total[rows])
    excess = len(free) + _ranks(step[capped])
    height, width = place.max(initial=0) + 1, excess.max(initial=len(free) - 1) + 1

    matrix, (gain, cost, lower, upper) = np.zeros((height, width, count)), np.zeros((4, width, count))
    matrix[place[entries.row], entries.col // count, step[entries.row]] = entries.data
    row_lower, row_upper = np.full((height, count), -np.inf), np.full((height, count), np.inf)
    given = (steps.matrix @ held_x)[rows]
    row_lower[place, step], row_upper[place, step] = program.row_lower[rows] - given, program.row_upper[rows] - given
    is_priced = ~steps.is_own
    for each in steps.stores:
        is_priced[each.rows] = False
    cost[: len(free)] = steps.priced(is_priced, dual)[free]
    if store:
        gain[: len(free)] = store.gain.sum(axis=0)[free]
    if len(capped):
        matrix[place[capped], excess, step[capped]] = np.where(np.isfinite(program.row_upper[rows[capped]]), -1, 1)
        cost[excess, step[capped]] = _price_of_totals(steps, steps.matrix[rows[capped]])
        upper[excess, step[capped]] = np.inf
    return StepPrograms(matrix, row_lower, row_upper, lower, upper, gain, cost)


def _price_of_totals(steps: Steps, rows: Any) -> Floats:
    """Return, for each row, the price of the dearest total in it."""
    prices = np.where(steps.of_column < 0, steps.program.cost, 0).clip(0)
    return np.asarray(((rows != 0) @ sparse.diags_array(prices)).max(axis=1).toarray().ravel())


def _ranks(keys: Ints) -> Ints:
    """Count, for each key, the equal keys before it."""
    order = np.argsort(keys, kind="stable")
    ranks = np.empty(len(keys), dtype=np.int64)
    ranks[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return ranks


def side_by_side(curves: Sequence[Floats]) -> Floats:
    """Stack the modes' corners by step, mode and corner. The last corner repeats in the shorter curves."""
    corners = max(each.shape[1] for each in curves)
    return np.stack([np.pad(each, ((0, 0), (0, corners - each.shape[1])), "edge") for each in curves], axis=1)
