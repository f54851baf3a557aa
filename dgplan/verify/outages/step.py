"""One step of many outages at once, in which power is sent from sources to loads and stores."""

from dataclasses import dataclass

import numpy as np

from dgplan.arrays import Flags, Floats, Ints
from dgplan.technologies.base.declarations import ELECTRICITY
from dgplan.tolerances import ROUNDING
from dgplan.verify.outages.island import Island
from dgplan.verify.outages.lines import Lines


@dataclass(frozen=True)
class Route:
    """A way for one carrier of a source to reach a place."""

    source: int
    carrier: str
    converter: int | None
    flow: Floats
    """What a kW of its electricity adds to each line that may bind."""


class Step:
    """What each source has given, and has left. Arrays end in the outage, and `at` is the step that each is in."""

    def __init__(self, island: Island, at: Ints, hours: float, running: Floats) -> None:
        """`running` is the share of each source's units that work."""
        self._island, self._at, self._hours, self._running = island, at, hours, running
        self.output = np.zeros((len(island.sources), len(at)))
        self._charged = {index: np.zeros(len(at)) for index in island.stores}
        self._flow = np.zeros((len(island.lines.flow) if island.lines else 0, len(at)))
        self._left: dict[tuple[int, str], Floats] = {}
        for index, source in enumerate(island.sources):
            self._left |= {(index, carrier): np.zeros(len(at)) for carrier in source.beside}
            self._left[index, source.carrier] = source.kw[at] * running[index]

    def hold_to(self, charge: Floats, fuel: Floats) -> None:
        """Take self-discharge from `charge`, and hold each source to what its store or its tank then allows."""
        island, hours = self._island, self._hours
        for level, (index, store) in zip(charge, island.stores.items(), strict=True):
            if store.kept_an_hour < 1:
                level[:] = (level + store.least_kwh) * store.kept_an_hour**hours - store.least_kwh
            self._limit(index, np.maximum(level, 0) * (store.discharge_efficiency / hours))
        for kwh, tank in zip(fuel, island.tanks, strict=True):
            unclaimed = kwh / hours
            for index, burn in tank.items():
                least = burn.least_kw[self._at] * self._running[index]
                most = (unclaimed - burn.no_load_kw[self._at] * self._running[index]) / burn.per_kwh
                claimed = np.maximum(self._limit(index, np.where(most >= least, most, 0)), least)
                unclaimed = np.maximum(most - claimed, 0) * burn.per_kwh

    def _limit(self, index: int, most: Floats) -> Floats:
        left = self._left[index, self._island.sources[index].carrier]
        return np.minimum(left, most, out=left)

    def charge(self, index: int, routes: list[Route], kwh: Floats) -> None:
        """Charge a store that is not discharging by up to some kWh in all."""
        store, charged = self._island.stores[index], self._charged[index]
        most = np.minimum(kwh / (self._hours * store.charge_efficiency), store.charge_kw[self._at])
        most = np.where(self.output[index] > ROUNDING, 0, most)
        for route in routes:
            charged += self.send(route, np.maximum(most - charged, 0))

    def settle(self, charge: Floats, fuel: Floats) -> None:
        """Bring the stores and the tanks to the end of the step. A site that gives anything runs all its units."""
        island, hours = self._island, self._hours
        for level, (index, store) in zip(charge, island.stores.items(), strict=True):
            level += self._charged[index] * (hours * store.charge_efficiency)
            level -= self.output[index] * (hours / store.discharge_efficiency)
        for kwh, tank in zip(fuel, island.tanks, strict=True):
            for index, burn in tank.items():
                made = np.maximum(self.output[index], burn.least_kw[self._at] * self._running[index])
                burnt = made * burn.per_kwh + burn.no_load_kw[self._at] * self._running[index]
                kwh -= np.where(self.output[index] > ROUNDING, burnt * hours, 0)

    def send(self, route: Route, wanted: Floats) -> Floats:
        """Send as much along a route as is wanted and can go. Return the kW that arrive."""
        sources, at = self._island.sources, self._at
        source, left = sources[route.source], self._left[route.source, route.carrier]
        taken_per_kw: Floats | float = 1.0
        if route.converter is None:
            kw = np.minimum(wanted, left)
        else:
            converter = sources[route.converter]
            taken_per_kw = -converter.beside[route.carrier][at]
            kw = np.minimum(np.minimum(wanted, self._left[route.converter, converter.carrier]), left / taken_per_kw)
        if route.flow.any():
            kw = self._along_lines(route.flow, kw, taken_per_kw if route.carrier == ELECTRICITY else 1.0)
        if route.converter is not None:
            self._left[route.converter, converter.carrier] -= kw
            self.output[route.converter] += kw
        sent = kw if route.converter is None else kw * taken_per_kw
        left -= sent
        if route.carrier == source.carrier:
            self.output[route.source] += sent
            for carrier, per_kw in source.beside.items():
                self._left[route.source, carrier] += sent * per_kw[at]
        return kw

    def _along_lines(self, shares: Floats, kw: Floats, electric_per_kw: Floats | float) -> Floats:
        """Cut some kW to what the lines have room for, and load them with it."""
        assert self._island.lines
        used = np.flatnonzero(shares)
        share = shares[used, None]
        room = (self._island.lines.rating[used[:, None], self._at] - np.sign(share) * self._flow[used]) / np.abs(share)
        kw = np.minimum(kw, np.maximum(room.min(axis=0), 0) / electric_per_kw)
        self._flow[used] += share * (kw * electric_per_kw)
        return kw

    def keeps_limits(self, lines: Lines) -> Flags:
        """Test the ratings and voltages, with the reactive load shared by the plant that can give it."""
        island, at = self._island, self._at
        buses = np.array([source.bus for source in island.sources], dtype=np.int64)
        given, keeps = np.zeros(self.output.shape, dtype=complex), np.ones(len(at), dtype=bool)
        for index, source in enumerate(island.sources):
            if source.carrier == ELECTRICITY:
                given[index] = self.output[index] - self._charged.get(index, 0)
            elif ELECTRICITY in source.inputs:
                given[index] = self.output[index] * source.beside[ELECTRICITY][at]
                given[index] *= 1 - 1j * source.kvar_per_kw_taken * lines.has_kvar
            elif ELECTRICITY in source.beside:
                given[index] = self.output[index] * source.beside[ELECTRICITY][at] - self._left[index, ELECTRICITY]
        able = self.output * np.array([source.kvar_per_kw for source in island.sources]).reshape(-1, 1)
        for first, kvar in lines.kvar.items():
            own = island.feeder[buses] == first
            needed, in_all = kvar[at] + given[own].imag.sum(axis=0), able[own].sum(axis=0)
            keeps &= needed <= in_all
            given[own] -= 1j * able[own] * (needed / np.where(in_all > 0, in_all, 1))
        flow = np.abs(lines.flow[:, buses] @ given + lines.load_flow[:, at])
        keeps &= (flow <= lines.rating[:, at] * (1 + ROUNDING)).all(axis=0)
        if len(lines.rise):
            voltage = (lines.rise[:, buses] @ given).real + lines.load_rise[:, at]
            for first in np.unique(island.feeder):
                keeps &= np.ptp(voltage[island.feeder == first], axis=0) <= lines.band
        return keeps
