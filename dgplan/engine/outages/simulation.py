"""Many outages at once under one fixed rule, to spare most of them their linear program.

Free output comes first, then the stores, and fuel as late as the stores allow. That is the best dispatch for one store
and one tank at one bus. Elsewhere it is only a dispatch: an outage that it carries is proved, and the others are not.
"""

from collections.abc import Sequence

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.engine.outages.line_flows import overload
from dgplan.model.outages.island import Island, Source, Store, Term, in_steps, total

_CELLS = 500_000
"""Steps of outages, over all their buses, that are worked on at once."""
_TINY = 1e-300


def simulate(island: Island, sizes: Floats, starts: Ints, levels: Floats) -> Floats:
    """Return about how many kWh each outage falls short by, and 0 only if it does not. `levels` are by start."""
    count = max(_CELLS // (island.length * (island.buses if island.lines else 1)), 1)
    parts = (slice(first, first + count) for first in range(0, len(starts), count))
    return np.concatenate([np.zeros(0), *(_Outages(island, sizes, starts[at], levels[:, at]).run() for at in parts)])


def _shared(amount: Floats, weight: Floats, most: Floats) -> Floats:
    """Share an amount by weight, and what that leaves by the room under `most`."""
    if len(most) <= 1:
        return np.minimum(amount, most)
    first = np.minimum(most, amount * (weight / np.maximum(weight.sum(axis=0), _TINY)))
    room = most - first
    left = np.minimum(amount - first.sum(axis=0), room.sum(axis=0))
    return np.asarray(first + room * (left / np.maximum(room.sum(axis=0), _TINY)))


def _column(values: Sequence[float]) -> Floats:
    return np.array(values, dtype=float)[:, None]


class _Stores:
    """Some stores in each outage. Their energy is counted as it would reach the bus, above the least charge."""

    def __init__(self, stores: Sequence[Store], sizes: Floats, levels: Floats, step_hours: float) -> None:
        efficiency = _column([each.discharge_efficiency for each in stores])
        full = _column([sizes[each.capacity] for each in stores])
        empty = full * _column([each.least_share for each in stores])
        self.kept = _column([each.kept for each in stores])
        self.round_trip = efficiency * _column([each.charge_efficiency for each in stores])
        # In kW for one step.
        self.room, self.held = (efficiency * (level - empty) / step_hours for level in (full, levels))
        self.leak = efficiency * (1 - self.kept) * empty / step_hours
        self.worst_trip = self.round_trip[full > 0].min(initial=1)
        self._worst_kept = self.kept[full > 0].min(initial=1)

    def to_keep(self, net: Floats, charger: Floats) -> Floats:
        """Find what to hold at the end of each step, for the loads after it that are left to the stores."""
        draw = np.where(net > 0, net, self.worst_trip * np.maximum(net, -charger)) + self.leak.sum()
        keep = np.zeros(net.shape)
        for step in range(len(net) - 1, 0, -1):
            keep[step - 1] = np.clip((keep[step] + draw[step]) / max(self._worst_kept, _TINY), 0, self.room.sum())
        return keep


class _Outages:
    """Arrays are by step and outage, after any other dimension."""

    def __init__(self, island: Island, sizes: Floats, starts: Ints, levels: Floats) -> None:
        self._island, self._sizes, self._levels = island, sizes, levels
        self._steps = (np.arange(island.length)[:, None] + starts) % island.steps
        self._short_kw = np.zeros(len(starts))
        left = [
            self._kw([each.kwh])[0] / island.step_hours - self._kw(each.idling).sum(axis=0) for each in island.tanks
        ]
        self._fuel = np.array([kw * tank.efficiency for kw, tank in zip(left, island.tanks, strict=True)])
        """The output that is left in each tank, in kW for one step."""
        self._outputs: list[tuple[Source, Floats]] = []
        self._drawn: list[tuple[int, Floats]] = []
        """What converters and stores take, by balance."""

    def _kw(self, terms: Sequence[Term]) -> Floats:
        kw = total((each for each in terms if each.runs is None), self._sizes)
        kw = kw[self._steps] if len(kw) > 1 else np.broadcast_to(kw[0], self._steps.shape)
        return sum((self._sizes[each.size] * each.during(self._steps) for each in terms if each.runs is not None), kw)

    def _each_kw(self, terms: Sequence[Term]) -> Floats:
        return np.array([self._kw([each]) for each in terms]).reshape(len(terms), *self._steps.shape)

    def run(self) -> Floats:
        """Serve the other carriers first, since their converters draw on electricity."""
        island = self._island
        inputs = {balance for each in island.sources for balance, kw in each.beside if (kw < 0).any()}
        others = sorted(range(island.buses, island.balances), key=inputs.__contains__)
        for position, balance in enumerate(others):
            self._serve(range(balance, balance + 1), others[:position])
        self._serve(range(island.buses), others)
        self._short_kw += (-self._fuel).clip(0).sum(axis=0)
        if island.lines:
            self._short_kw += overload(island, self._sizes, self._steps, self._outputs, self._drawn)
        return self._short_kw * island.step_hours

    def _serve(self, balances: range, settled: Sequence[int]) -> None:
        """Carry the loads of balances that are pooled. Nothing more can be drawn from those that are `settled`."""
        island, free, dear = self._island, list[Source](), list[Source]()
        for source in (each for each in island.sources if each.balance in balances):
            inputs = [balance for balance, kw in source.beside if (kw < 0).any()]
            if not set(inputs) & set(settled):
                (dear if inputs or source.tank is not None else free).append(source)
        load = self._kw([each.kw for each in island.demands if each.balance in balances])
        load = sum((kw for balance, kw in self._drawn if balance in balances), load)
        available = self._kw([each.most for each in free])
        stores = [index for index, each in enumerate(island.stores) if each.output.balance in balances]
        unused = self._dispatch(load - available, dear, stores)
        if island.lines:
            used = 1 - unused / np.maximum(available, _TINY)
            self._outputs += [(each, self._kw([each.most]) * used.clip(0)) for each in free]

    def _dispatch(self, net: Floats, dear: Sequence[Source], which: list[int]) -> Floats:
        """Meet the net load from stores and from sources that burn or convert. Return the free kW that are left."""
        own = [self._island.stores[index] for index in which]
        stores = _Stores(own, self._sizes, self._levels[which], self._island.step_hours)
        burnt = self._each_kw([each.most for each in dear])
        given, taken = self._each_kw([each.output.most for each in own]), self._each_kw([each.charge for each in own])
        most, unused = burnt.sum(axis=0), np.zeros(net.shape)
        wanted = needed = np.zeros(net.shape)
        if own and dear:
            # Below the first, fuel would later have to charge the stores. Below the second, even that would not do.
            wanted = stores.to_keep(np.where(net > 0, (net - most).clip(0), net), taken.sum(axis=0))
            needed = stores.to_keep(net - most, taken.sum(axis=0))
        for step, kw in enumerate(net):
            held = stores.kept * stores.held - stores.leak
            top_up, held = (-held).clip(0) / stores.round_trip, held.clip(0)
            can_give = np.minimum(given[:, step], held)
            can_take = np.minimum(taken[:, step] - top_up, (stores.room - held).clip(0) / stores.round_trip)
            self._short_kw -= can_take.clip(max=0).sum(axis=0)
            kw, can_take = kw + top_up.sum(axis=0), can_take.clip(0)
            if dear:
                lacking, below = needed[step] - held.sum(axis=0), wanted[step] - held.sum(axis=0)
                to_store = np.maximum(np.maximum(lacking, lacking / stores.worst_trip), below.clip(max=0))
                burn = (kw + np.clip(to_store, -can_give.sum(axis=0), can_take.sum(axis=0))).clip(0)
                burnt[:, step] = self._burn(dear, burn, burnt[:, step])
                kw = kw - burnt[:, step].sum(axis=0)
            give, take = _shared(kw.clip(0), held, can_give), _shared((-kw).clip(0), stores.room - held, can_take)
            stores.held = held - give + stores.round_trip * take
            self._short_kw += kw.clip(0) - give.sum(axis=0)
            given[:, step], taken[:, step], unused[step] = give, take + top_up, (-kw).clip(0) - take.sum(axis=0)
        self._outputs += [*zip(dear, burnt, strict=True), *zip((each.output for each in own), given, strict=True)]
        self._drawn += zip((each.output.balance for each in own), taken, strict=True)
        for source, output in zip(dear, burnt, strict=True):
            for balance, beside in source.beside:
                if (beside < 0).any():
                    self._drawn.append((balance, output * in_steps((-beside).clip(0), self._steps)))
        return unused

    def _burn(self, dear: Sequence[Source], kw: Floats, most: Floats) -> Floats:
        """Share some output by what is left in each tank. A converter takes what they cannot give."""
        left = np.array([np.zeros(len(kw)) if each.tank is None else self._fuel[each.tank].clip(0) for each in dear])
        output = _shared(kw, left, most)
        for source, own in zip(dear, output, strict=True):
            if source.tank is not None:
                self._fuel[source.tank] -= own
        return output
