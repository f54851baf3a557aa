"""Set the switches of every step by a MILP that rolls over the series, where a step is too large to enumerate.

Each window starts from the levels that the last one left, and ends on those of the dispatch in hand, so the whole stays
feasible. Totals that cap single steps keep their values, and rows over many steps are replaced by their duals.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.engine.highs import NoVerdictError, Solver
from dgplan.engine.switching.steps import Steps
from dgplan.engine.switching.switches import Switches, with_binaries
from dgplan.lp.program import Program
from dgplan.settings import Deadline, OutOfTimeError

_KEPT_STEPS = 24
_LOOK_AHEAD_STEPS = 12
_WINDOW_SEARCH = {
    "mip_rel_gap": 1e-3,
    "mip_max_nodes": 20,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
}
"""A window is stopped by its nodes and not by the clock, so that runs repeat."""


def choose_by_windows(
    steps: Steps, switches: Sequence[Switches], x: Floats, dual: Floats, sizes: Floats, deadline: Deadline
) -> list[Ints]:
    """Return each switch's option, from the relaxed dispatch `x`. With no time or no big-M, it is the nearest."""
    if not all(np.isfinite(sizes[each.columns]).all() for each in switches):
        return [each.nearest(x) for each in switches]
    program, x = steps.program, x.copy()
    is_priced = (steps.span > 2) | (steps.span == 0)
    cost, rows_by_step = steps.priced(is_priced, dual), steps.touched.T.tocsr()
    for first in range(0, len(steps), _KEPT_STEPS):
        window = np.arange(first, min(first + _KEPT_STEPS + _LOOK_AHEAD_STEPS, len(steps)))
        if not any(each.only(window).broken(x).any() for each in switches):
            continue
        columns = np.sort(steps.columns[:, window].ravel())
        rows = np.unique(rows_by_step[window].indices)
        rows = rows[~is_priced[rows]]
        whole = steps.matrix[rows]
        own = whole[:, columns]
        given = whole @ x - own @ x[columns]
        limits = program.row_lower[rows] - given, program.row_upper[rows] - given
        part = Program(own, *limits, program.lower[columns], program.upper[columns], cost[columns])
        inside = [replace(each, columns=np.searchsorted(columns, each.columns[window])) for each in switches]
        try:
            solved = Solver(with_binaries(part, inside, sizes[columns]), **_WINDOW_SEARCH).solve(deadline)
        except OutOfTimeError:
            break
        except NoVerdictError:
            continue
        if solved.found:
            x[columns] = solved.x[: len(columns)]
    return [each.nearest(x) for each in switches]
