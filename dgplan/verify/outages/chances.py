"""The chance that failing units end an outage which the best dispatch would have lasted.

Every start is followed through every way in which its units can fail, in the plain order. Outages that reach the same
state are merged. Where too many are left, the unlikely ones are thinned at random, with no bias: P. Fearnhead and
P. Clifford's resampling for particle filters.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cache

import numpy as np
from scipy.special import bdtr

from dgplan.arrays import Flags, Floats, Ints
from dgplan.settings import Deadline
from dgplan.tolerances import ROUNDING
from dgplan.verify.outages.island import Island
from dgplan.verify.outages.order import Order
from dgplan.verify.outages.units import Units

MAX_PARTS = 24
"""A longer step than an hour is run in up to so many parts, since a unit may fail in any hour of it."""
_NEGLIGIBLE_CHANCE = 1e-14
_THRESHOLD_ROUNDS = 6


@dataclass(frozen=True)
class Odds:
    """By steps lasted, from 0: the chances that the best dispatch lasts so long and the load is carried, or is lost."""

    carried: Floats
    lost: Floats
    is_sampled: bool


@dataclass(frozen=True)
class _Outages:
    """Every field ends in the outage."""

    start: Ints
    chance: Floats
    working: Ints
    """By group of units."""
    charge: Floats
    fuel: Floats
    has_failure: Flags
    has_lost_load: Flags
    """In the plain order. With no failure, the best dispatch counts instead."""

    def __len__(self) -> int:
        return len(self.start)

    def only(self, kept: Ints) -> "_Outages":
        return _Outages(*(getattr(self, each.name).take(kept, axis=-1) for each in fields(self)))


def odds_of(island: Island, units: Sequence[Units], lasted: Ints, most: Ints, deadline: Deadline) -> Odds:
    """Follow the outages for as many steps as `most` has, which gives how many of them each step may hold.

    `lasted` is the steps that each start lasts if no unit fails.
    """
    order, random = Order(island), np.random.RandomState(0)
    parts = min(math.ceil(island.step_hours - ROUNDING), MAX_PARTS)
    hours, steps = island.step_hours / parts, len(most)
    outages = _at_the_start(island, units)
    carried, change, is_sampled = np.ones(steps + 1), np.zeros(steps + 2), False
    for done in range(steps):
        deadline.check()
        if (ended := lasted[outages.start] <= done).any():
            outages = outages.only(np.flatnonzero(~ended))
        for part in range(done * parts, (done + 1) * parts) if len(outages) else ():
            risks = math.ceil((part + 1) * hours - ROUNDING) - math.ceil(part * hours - ROUNDING)
            for group, alike in enumerate(units):
                source = island.sources[alike.source]
                goes_on = (source.start_probability if part == 0 else 1) * (1 - source.failure_rate) ** risks
                if goes_on < 1:
                    outages, is_thinned = _after_failures(outages, group, alike.count, goes_on, most[done], random)
                    is_sampled |= is_thinned
            at, working = (outages.start + done) % island.steps, _shares(island, units, outages.working)
            carries = order.advance(at, outages.charge, outages.fuel, hours, working)
            outages = replace(outages, has_lost_load=outages.has_lost_load | ~carries)
            if (lost := outages.has_lost_load & outages.has_failure).any():
                change[done + 1] += outages.chance[lost].sum()
                change -= np.bincount(lasted[outages.start[lost]].clip(max=steps) + 1, outages.chance[lost], steps + 2)
                outages = outages.only(np.flatnonzero(~lost))
            if not is_sampled:
                outages = _merged(outages)
        carried[done + 1] = outages.chance.sum()
    return Odds(carried, change.cumsum()[:-1].clip(0), is_sampled)


def _at_the_start(island: Island, units: Sequence[Units]) -> _Outages:
    count = island.steps
    return _Outages(
        start=np.arange(count),
        chance=np.full(count, 1 / count),
        working=np.repeat([[each.count] for each in units], count, axis=1),
        charge=island.charge.copy(),
        fuel=np.repeat(island.fuel[:, None], count, axis=1),
        has_failure=np.zeros(count, dtype=bool),
        has_lost_load=np.zeros(count, dtype=bool),
    )


def _shares(island: Island, units: Sequence[Units], working: Ints) -> Floats:
    """Find the share of each source's capacity that works."""
    shares = np.ones((len(island.sources), working.shape[1]))
    shares[[each.source for each in units]] = 0
    for alike, count in zip(units, working, strict=True):
        shares[alike.source] += alike.share * count
    return shares


@cache
def _failures(count: int, goes_on: float) -> Floats:
    """Tabulate the binomial chances, by the units that work and the number of them that fail."""
    working, failing = np.arange(count + 1)[:, None], np.arange(count + 1)
    table = np.diff(bdtr(np.minimum(failing, working), working, 1 - goes_on), prepend=0)
    table[table < _NEGLIGIBLE_CHANCE] = 0
    return np.asarray(table[:, : np.flatnonzero(table.any(axis=0))[-1] + 1])


def _after_failures(
    outages: _Outages, group: int, count: int, goes_on: float, most: int, random: np.random.RandomState
) -> tuple[_Outages, bool]:
    """Split each outage by how many units of one group fail now. Tell whether they then had to be thinned."""
    chances = (_failures(count, goes_on).T[:, outages.working[group]] * outages.chance).ravel()
    kept = np.flatnonzero(chances)
    chances, is_thinned = chances[kept], len(kept) > most
    if is_thinned:
        threshold = chances.sum() / most
        for _ in range(_THRESHOLD_ROUNDS):
            is_light = chances < threshold
            threshold = float(chances @ is_light) / max(most - len(chances) + is_light.sum(), 1)
        drawn = np.floor(np.minimum(chances / threshold, 1).cumsum() + random.uniform())
        chosen = np.flatnonzero(np.diff(drawn, prepend=0))
        kept, chances = kept[chosen], np.maximum(chances[chosen], threshold)
    failing, parent = np.divmod(kept, max(len(outages), 1))
    outages = outages.only(parent)
    outages.working[group] -= failing
    return replace(outages, chance=chances, has_failure=outages.has_failure | (failing > 0)), is_thinned


def _merged(outages: _Outages) -> _Outages:
    """Merge the outages that are in one state, which is told by a 64-bit hash of it."""
    energy = np.round(np.vstack([outages.charge, outages.fuel]) * 1e7).astype(np.int64)
    key = np.zeros(len(outages), dtype=np.uint64)
    for row in (outages.start, *outages.working, *energy):
        key = (key + row.astype(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        key ^= key >> np.uint64(29)
    _, first, member = np.unique(key, return_index=True, return_inverse=True)
    if len(first) == len(outages):
        return outages
    in_turn = np.argsort(first)
    return replace(outages.only(first[in_turn]), chance=np.bincount(member, outages.chance)[in_turn].astype(float))
