"""A search for how far down units should hold each month's peak.

The relaxation runs part of a unit for a slight peak, so it shaves more hours than pay for a whole one.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from dgplan.arrays import Floats, Ints
from dgplan.engine.commitment.block import Run, cheapest
from dgplan.engine.commitment.modes import Commitment
from dgplan.settings import Deadline
from dgplan.tolerances import COMPLEMENTARITY_KW, FEASIBILITY

_RAISES = (0.1, 0.25, 0.5, 1.0)
"""The shares of what the units take off a peak that are given back to it."""


def with_best_peaks(
    commitment: Commitment,
    best: Run,
    choose: Callable[[Floats], Ints],
    settle: Callable[[Ints], Run | None],
    deadline: Deadline,
) -> Run:
    """Run the year under higher and higher peaks, and take each month from the run in which it is cheapest.

    `choose` gives the counts near a dispatch, whose peaks a step pays for passing. `settle` runs some counts.
    """
    from scipy.sparse.csgraph import connected_components

    block, steps, relaxed = commitment.block, commitment.steps, commitment.relaxed
    rows, totals = np.flatnonzero(steps.is_own & steps.has_total), np.flatnonzero(steps.of_column < 0)
    entries, step = steps.matrix[rows][:, totals].tocoo(), steps.touched[rows].indices
    outputs = {group.output[0]: relaxed.x[group.output] for group in block.template.units}
    at_peak = np.sum(list(outputs.values()), axis=0)[step] * (np.abs(relaxed.dual[rows]) > FEASIBILITY)
    shaved = np.zeros(len(totals))
    np.maximum.at(shaved, entries.col, at_peak[entries.row])
    if not (shaved > COMPLEMENTARITY_KW).any():
        return best
    runs = [best]
    for share in _RAISES:
        if not deadline.remaining:
            break
        near = relaxed.x.copy()
        near[totals] += share * shaved
        if run := settle(choose(near)):
            runs.append(run)

    caps = sparse.csr_array((np.ones(entries.nnz), (entries.col, step[entries.row])), shape=(len(totals), len(steps)))
    month = connected_components(sparse.block_array([[None, caps], [caps.T, None]]), directed=False)[1]
    of_total, of_step = month[: len(totals)], month[len(totals) :]
    # A step outside every charge's hours goes with the last one inside, so that a store's day stays in one piece.
    is_capped = caps.sum(axis=0) > 0
    of_step = of_step[np.maximum.accumulate(np.where(is_capped, np.arange(len(steps)), is_capped.argmax()))]
    prices = steps.priced(~steps.is_own & steps.has_total & (steps.span > 0), relaxed.dual)
    by_month = [
        np.bincount(of_step, (prices * run.x)[steps.columns].sum(axis=0), len(month))
        + np.bincount(of_total, (prices * run.x)[totals], len(month))
        for run in runs
    ]
    taken = np.argmin(by_month, axis=0)[of_step]
    counts = np.array([run.counts for run in runs])[taken, :, np.arange(len(steps))].T
    return cheapest(*runs, settle(counts) if np.ptp(taken) else None) or best
