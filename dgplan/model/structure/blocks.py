"""Dispatch blocks: one year's dispatch, given its data and its capacities."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from dgplan.arrays import Floats, Ints, group
from dgplan.system.decisions import Decisions


@dataclass(frozen=True)
class Blocks:
    """A fleet is the capacity that works in a year. Years with the same data and fleet share a block."""

    of: Ints
    """The block of each future and year."""
    scale: Floats
    """What its block's cost is multiplied by, for each future and year. That gives money before tax."""
    distinct_year: Ints
    fleet: Ints
    schedule: Ints
    """Blocks with one schedule are run alike. Each has its own, unless dispatch is shared."""
    existing: Floats
    """By fleet and capacity."""
    added: Any
    """The sparse matrix from a flat plan to the flat capacities that it adds."""

    def __len__(self) -> int:
        return len(self.distinct_year)

    def capacity(self, plan: Floats) -> Floats:
        """Return a plan's working capacities, by fleet."""
        return np.asarray(self.existing + (self.added @ plan.ravel()).reshape(self.existing.shape)).clip(0)

    @cached_property
    def members(self) -> list[Ints]:
        """The blocks of each schedule."""
        return np.split(np.argsort(self.schedule, kind="stable"), np.cumsum(np.bincount(self.schedule))[:-1])

    @cached_property
    def fleets(self) -> list[Ints]:
        """The fleets that run each schedule. A shared one has several where the existing plant is uncertain."""
        return [np.unique(self.fleet[members]) for members in self.members]

    @cached_property
    def first(self) -> Ints:
        """For each block, a future and year that has it, as one flat index."""
        return np.unique(self.of, return_index=True)[1]


def find_blocks(decisions: Decisions, distinct_year: Ints, scale: Floats) -> Blocks:
    """Group the years into blocks. `distinct_year` and `scale` are by future and year."""
    inputs = decisions.inputs
    nodes, years = inputs.futures.nodes, inputs.futures.years
    paths = [each.existing_path for each in inputs.system.capacities]
    stated = [path for path in dict.fromkeys(paths) if path]
    uncertain = [inputs.yearly(path)[:, :years].ravel() for path in stated if path in inputs.rows]
    place, first = group(nodes.of.ravel(), *uncertain)
    futures, when = np.divmod(first, years)
    nameplate = {path: inputs.yearly(path, futures)[np.arange(len(first)), when] for path in stated}
    retained = np.array([1 - inputs.system.sites[site].asset.degradation for site in inputs.system.capacity_site])
    by_path = [nameplate[path] if path else np.zeros(len(first)) for path in paths]
    existing = np.reshape(by_path, (len(paths), len(first))).T * retained ** when[:, None]

    known: dict[bytes, int] = {}
    fleet_of, kept, entries = [], list[int](), []
    for index, (future, year) in enumerate(zip(futures, when, strict=True)):
        row, column, value = _fleet(decisions, nodes.of[future, : year + 1], existing[index], retained)
        fleet = known.setdefault(b"".join(part.tobytes() for part in (row, column, value, existing[index])), len(known))
        fleet_of.append(fleet)
        if fleet == len(kept):
            kept.append(index)
            entries.append((value, row + fleet * len(paths), column))
    value, row, column = map(np.concatenate, zip(*entries, strict=True))
    added = sparse.csr_array((value, (row, column)), shape=(len(kept) * len(paths), len(nodes) * len(decisions)))

    fleets, shared = np.array(fleet_of)[place], inputs.case.dispatch == "shared"
    of, first = group(place if shared else fleets, distinct_year.ravel())
    schedule = group(nodes.of.ravel()[first])[0] if shared else np.arange(len(first))
    return Blocks(
        of.reshape(distinct_year.shape),
        scale,
        distinct_year.ravel()[first],
        fleets[first],
        schedule,
        existing[kept],
        added,
    )


def _fleet(decisions: Decisions, path: Ints, existing: Floats, retained: Floats) -> tuple[Ints, Ints, Floats]:
    """Find what each decision on a path of nodes adds to each capacity in the path's last year."""
    year = len(path) - 1
    bought, decision = np.nonzero(decisions.works[: year + 1, year] & (decisions.size > 0))
    capacity, size = decisions.capacity[decision], decisions.size[decision]
    # A unit may add to a second capacity: its own power, or the part of the nameplate that is of its size.
    rated, counted = np.flatnonzero(decisions.power[decision]), np.flatnonzero(decisions.part[decision] >= 0)
    capacity = np.concatenate([capacity, decisions.power_capacity[decision[rated]], decisions.part[decision[counted]]])
    size = np.concatenate([size, decisions.power[decision[rated]], size[counted]])
    bought, decision = (np.concatenate([each, each[rated], each[counted]]) for each in (bought, decision))
    value = size * retained[capacity] ** (year - bought)
    idle = np.flatnonzero(decisions.are("idle"))
    which, idled = np.nonzero(decisions.site[idle][:, None] == decisions.inputs.system.capacity_site)
    columns = [path[bought] * len(decisions) + decision, path[year] * len(decisions) + idle[which]]
    return np.concatenate([capacity, idled]), np.concatenate(columns), np.concatenate([value, -existing[idled]])
