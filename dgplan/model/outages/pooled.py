"""What every outage needs in store if all the electricity is at one bus and all its stores are one.

Pooling only eases an outage, so these needs always hold. With one store and no tank or network they are all there is.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from dgplan.arrays import Floats
from dgplan.model.outages.island import Island, Needs, Source, Term

_MAX_GROWTH = 1e4
"""Of a kWh that a leaking store must still hold at an outage's end. Steeper planes would defeat the solver."""


def is_pooled_exact(island: Island) -> bool:
    """Test whether levels that keep the pooled needs ride through every outage."""
    if not island.length:
        return True
    is_one_bus = island.lines is None and island.balances == island.buses
    is_whole = all(_horizon(island, each.kept) == island.length for each in island.stores)
    return is_one_bus and len(island.stores) <= 1 and not island.tanks and is_whole


def _horizon(island: Island, kept: float) -> int:
    if kept**island.length * _MAX_GROWTH >= 1:
        return island.length
    return int(np.log(_MAX_GROWTH) / -np.log(kept)) if kept > 0 else 0


@dataclass(frozen=True)
class _Run:
    """For each start, some steps in a row. Both tables are slopes on the sizes."""

    steps: int
    drawn: Floats
    deepest: Floats
    """The most that has been drawn by the end of any of its steps."""

    def then(self, later: "_Run", kept: float, sizes: Floats) -> "_Run":
        growth = kept**-self.steps
        drawn, deepest = (self.drawn + growth * np.roll(each, -self.steps, 0) for each in (later.drawn, later.deepest))
        is_deeper = deepest @ sizes > self.deepest @ sizes
        return _Run(self.steps + later.steps, drawn, np.where(is_deeper[:, None], deepest, self.deepest))


def _over(steps: int, draw: Floats, kept: float, sizes: Floats) -> _Run:
    """R(t, h) = max(0, (draw(t) + R(t + 1, h - 1)) / kept), for every t. Runs are doubled, so it takes log h passes."""
    run = _Run(0, np.zeros(draw.shape), np.zeros(draw.shape))
    doubled = _Run(1, draw / kept, draw / kept) if steps else run
    while run.steps < steps:
        if steps & doubled.steps:
            run = run.then(doubled, kept, sizes)
        if run.steps < steps:
            doubled = doubled.then(doubled, kept, sizes)
    return run


class Pool:
    """An island's electricity at one bus, at known sizes. Its tables are slopes on the sizes, by step."""

    def __init__(self, island: Island, sizes: Floats) -> None:
        self._island, self._sizes = island, sizes
        self._stores = [each for each in island.stores if each.output.balance < island.buses]
        self._demand = self._table(each.kw for each in island.demands if each.balance < island.buses)

    def _table(self, terms: Iterable[Term]) -> Floats:
        table = np.zeros((self._island.steps, len(self._sizes)))
        for term in terms:
            table[:, term.size] += term.shape
        return table

    def _supply(self, sources: Iterable[Source]) -> Floats:
        terms, buses = [], self._island.buses
        for source in sources:
            given = ((source.balance, np.ones(1)), *source.beside)
            terms += [source.most.times(kw.clip(0)) for balance, kw in given if balance < buses]
        return self._table(terms)

    def _needs(self, weights: Floats, slope: Floats) -> Needs:
        steps = self._island.steps
        return Needs(np.arange(steps), np.tile(weights, (steps, 1)), slope, slope @ self._sizes)

    def power(self) -> Needs:
        """In each step, the critical load <= all that can be given. No level helps with that."""
        island = self._island
        lacking = self._demand - self._supply([*island.sources, *(each.output for each in island.stores)])
        return self._needs(np.zeros(len(island.stores)), lacking * island.step_hours * (island.length > 0))

    def energy(self) -> Needs:
        """At each start, what the stores can give >= what they must, with the tanks bottomless or pooled with them."""
        island, sizes = self._island, self._sizes
        kept = max((each.kept for each in self._stores), default=1.0)
        slope = _over(_horizon(island, kept), self._draw(island.sources), kept, sizes).deepest
        if island.tanks and island.length:
            fuelled = self._beyond_the_tanks()
            slope = np.where((fuelled @ sizes > slope @ sizes)[:, None], fuelled, slope)
        for store in self._stores:
            slope[:, store.capacity] += store.discharge_efficiency * store.least_share
        weights = [each.discharge_efficiency * (each.output.balance < island.buses) for each in island.stores]
        return self._needs(np.array(weights), slope)

    def _beyond_the_tanks(self) -> Floats:
        island, sizes = self._island, self._sizes
        fuelled = [each for each in island.sources if each.tank is not None and each.balance < island.buses]
        others = [each for each in island.sources if each.tank is None or each.balance >= island.buses]
        tanks = [island.tanks[index] for index in sorted({each.tank or 0 for each in fuelled})]
        resting = [each for each in others if each.most.runs is not None and each.balance < island.buses]
        others = [each for each in others if each.most.runs is None or each.balance >= island.buses]
        lacking = _over(island.length, self._draw(others), 1.0, sizes).deepest
        idling = [term.times(tank.efficiency) for tank in tanks for term in tank.idling]
        if (throughout := self._table(term for term in idling if term.runs is None)).any():
            lacking = lacking + _over(island.length, throughout * island.step_hours, 1.0, sizes).drawn
        # A generator that rests is taken to run in the steps in which its least load gives most and burns least.
        for term in (*idling, *(each.most.times(-1.0) for each in resting)):
            if term.runs is not None:
                lacking[:, term.size] += term.shape.min() * term.runs[:, 0].sum() * island.step_hours
        return lacking - self._table(tank.kwh.times(tank.efficiency) for tank in tanks)

    def _draw(self, sources: Iterable[Source]) -> Floats:
        """Return the kWh at the bus that each step takes out of the stores, less what spare output puts back."""
        stores, sizes = self._stores, self._sizes
        round_trip = max((each.charge_efficiency * each.discharge_efficiency for each in stores), default=0.0)
        net, charger = self._demand - self._supply(sources), self._table(each.charge for each in stores)
        spare = np.where((net @ sizes < -charger @ sizes)[:, None], -charger, net)
        draw = np.where((net @ sizes > 0)[:, None], net, round_trip * spare) * self._island.step_hours
        for store in stores:
            draw[:, store.capacity] += (1 - store.kept) * store.least_share * store.discharge_efficiency
        return draw
