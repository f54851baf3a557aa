"""The reserve of the blocks that are written into the master, as rows that are added once a solution breaks them."""

from collections.abc import Iterator

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.engine.outages.starts import Starts
from dgplan.model.master.extensive_form import Stacked
from dgplan.model.outages.island import Needs, strongest
from dgplan.model.problem import Problem
from dgplan.settings import Deadline

_MAX_POWER_ROWS = 16
"""At a time, for one block. They are on capacities alone, so a few imply the rest."""


def broken_reserves(problem: Problem, stacked: Stacked, x: Floats) -> Iterator[tuple[Ints, Floats, float]]:
    """Yield rows as (columns, entries, lower). If there are none, every outage of those blocks is carried."""
    template, blocks = problem.template, problem.blocks
    if template.duty is None:
        return
    for schedule, first in stacked.starts.items():
        pattern = int(template.pattern[blocks.distinct_year[blocks.members[schedule][0]]])
        levels = first + template.duty.levels
        for fleet in blocks.fleets[schedule]:
            capacity = stacked.master.capacity[fleet]
            starts = Starts(template.duty, pattern, x[capacity].clip(0))
            needs = _broken(starts, x[levels])
            columns = np.hstack([levels[:, needs.start].T, np.tile(capacity, (len(needs), 1))])
            entries = np.hstack([needs.weights, -needs.slope[:, : len(capacity)]])
            lower = needs.slope[:, len(capacity) :] @ starts.sizes[len(capacity) :]
            yield from zip(columns, entries, lower.tolist(), strict=True)


def _broken(starts: Starts, levels: Floats) -> Needs:
    power = starts.power
    worst = strongest(power.start * _MAX_POWER_ROWS // starts.island.steps, power.kwh)
    pooled = Needs.joined([starts.energy, power.only(worst)])
    pooled = pooled.only(np.flatnonzero(pooled.short(levels) > starts.noise / 2))
    return pooled if len(pooled) or starts.is_pooled_exact else starts.broken(levels, Deadline())
