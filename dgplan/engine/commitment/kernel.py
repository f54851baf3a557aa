"""Dynamic programming on a store's level and on the units that are running, compiled by numba.

Importing it loads numba, and its first use on a machine compiles it. So only a search for a long dispatch does either.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from dgplan.arrays import Floats, Ints

Function = TypeVar("Function", bound=Callable[..., Any])


def _compiled(function: Function) -> Function:
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:
        # There is no folder in which to keep the compiled code.
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))


@_compiled
def _best_move(
    gain: Floats, cost: Floats, start: float, low: float, spacing: float, to_go: Any, margin: float
) -> tuple[float, float, float]:
    """Return the least cost of a step and of the rest, the level that gives it, and the step's own part.

    The step's cost is convex and piecewise linear, so the best move ends on one of its corners or on a level.
    """
    last = len(to_go) - 1
    best, reached, own = np.inf, low, 0.0
    for corner in range(len(gain)):
        if corner and gain[corner] <= gain[corner - 1]:
            continue
        above = start + gain[corner] - low
        if -margin <= above <= last * spacing + margin:
            position = min(max(above / spacing, 0.0), float(last))
            below = min(int(position), last - 1)
            total = cost[corner] + to_go[below] + (position - below) * (to_go[below + 1] - to_go[below])
            if total < best:
                best, reached, own = total, low + position * spacing, cost[corner]
        if corner:
            width = gain[corner] - gain[corner - 1]
            slope = (cost[corner] - cost[corner - 1]) / width
            for level in range(max(int(np.ceil((above - width) / spacing)), 0), last + 1):
                if level * spacing > above:
                    break
                step = cost[corner] - slope * (above - level * spacing)
                if step + to_go[level] < best:
                    best, reached, own = step + to_go[level], low + level * spacing, step
    return best, reached, own


@_compiled
def _starting(modes: Ints, before: int, after: int, price: Floats) -> float:
    total = 0.0
    for group in range(len(price)):
        total += price[group] * max(modes[after, group] - modes[before, group], 0)
    return total


@_compiled
def run_cycle(
    path: Ints,
    first_level: float,
    last_mode: int,
    gain: Floats,
    cost: Floats,
    modes: Ints,
    start_price: Floats,
    kept: Floats,
    low: Floats,
    spacing: Floats,
    forbidden: float,
    margin: float,
    to_go: Any,
    chosen: Ints,
) -> float:
    """Choose each step's mode round a cycle that starts from a level and a mode and ends on both. Return its cost.

    `gain` and `cost` are the corners of the steps' curves, by step, mode and corner. `to_go` is by position in the
    path, state and level, and must hold the costs of the last position. There is a state for each mode, or one for
    them all where starts are free. A step that cannot be run costs `forbidden`.
    """
    states, levels = to_go.shape[1], to_go.shape[2]
    value = np.empty((states, levels))
    for position in range(len(path) - 1, 0, -1):
        step, before, least = path[position], path[position - 1], np.inf
        value.fill(np.inf)
        for mode in range(len(modes)):
            if cost[step, mode, 0] == np.inf:
                continue
            gains, costs, later = gain[step, mode], cost[step, mode], to_go[position, min(mode, states - 1)]
            for level in range(levels):
                start = kept[step] * (low[before] + level * spacing[before])
                total = _best_move(gains, costs, start, low[step], spacing[step], later, margin)[0]
                least = min(least, total)
                for state in range(states):
                    starting = _starting(modes, state, mode, start_price[step]) if states > 1 else 0.0
                    value[state, level] = min(value[state, level], total + starting)
        for state in range(states):
            for level in range(levels):
                # Only differences matter, and they keep their digits in single precision.
                to_go[position - 1, state, level] = min(value[state, level] - least, forbidden) if least < np.inf else 0

    held, running, whole = first_level, last_mode, 0.0
    for position in range(len(path)):
        step, start = path[position], kept[path[position]] * held
        best, paid, choice, held = np.inf, forbidden, len(modes) - 1, low[step]
        for mode in range(len(modes)):
            if cost[step, mode, 0] == np.inf:
                continue
            gains, costs, later = gain[step, mode], cost[step, mode], to_go[position, min(mode, states - 1)]
            total, reached, own = _best_move(gains, costs, start, low[step], spacing[step], later, margin)
            starting = _starting(modes, running, mode, start_price[step])
            if total + starting < best:
                best, paid, choice, held = total + starting, own + starting, mode, reached
        chosen[position] = running = choice
        whole += paid
    short = max(first_level - held - margin, 0.0) / ((levels - 1) * spacing[path[len(path) - 1]] + margin)
    return float(whole + forbidden * (short + (1.0 if states > 1 and running != last_mode else 0.0)))
