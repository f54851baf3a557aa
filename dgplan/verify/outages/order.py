"""An island run step by step in a fixed order, with no view of what is to come. Every such run is a real dispatch."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dgplan.arrays import Flags, Floats, Ints
from dgplan.technologies.base.declarations import ELECTRICITY
from dgplan.tolerances import ROUNDING
from dgplan.verify.outages.island import Island, Place
from dgplan.verify.outages.step import Route, Step

MAX_ZONES = 6
"""Power is steered round full lines between so many groups of buses. With more, an overload simply ends the run."""


@dataclass(frozen=True)
class Order:
    """By default the plain order: renewables, generators and then stores, with spare output charging the stores."""

    island: Island
    fuel_below: float = np.inf
    """Generators that have a tank come before the stores only while one of those holds less than this share."""
    charges_from_tanks: bool = True
    short_stores_first: bool = False
    """Otherwise the stores with the most power for their energy are kept for the peaks."""

    @cached_property
    def zone(self) -> Ints:
        """For each bus, the first that loads the lines which may bind in the same way."""
        feeder, lines = self.island.feeder, self.island.lines
        if lines is None:
            return feeder
        alike = np.vstack([feeder, np.round(lines.flow.real, 9)])
        _, first, zone = np.unique(alike, axis=1, return_index=True, return_inverse=True)
        return np.asarray(first[zone.ravel()]) if len(first) <= MAX_ZONES else feeder

    @cached_property
    def demand(self) -> dict[Place, Floats]:
        demand: dict[Place, Floats] = {}
        for (carrier, bus), kw in self.island.demand.items():
            place = carrier, int(self.zone[bus]) if carrier == ELECTRICITY else bus
            demand[place] = demand.get(place, 0) + kw
        return demand

    @cached_property
    def _tiers(self) -> tuple[list[int], list[int], list[int]]:
        """The sources that never run out, with renewables first; those with a tank; and the stores."""
        sources, stores = self.island.sources, self.island.stores
        plant = [index for index, source in enumerate(sources) if not source.store and not source.inputs]
        plant.sort(key=lambda index: sources[index].fuel is not None)
        hours = {
            index: (store.most_kwh - store.least_kwh) / sources[index].kw.max(initial=ROUNDING)
            for index, store in stores.items()
        }
        return (
            [index for index in plant if not sources[index].has_tank],
            [index for index in plant if sources[index].has_tank],
            sorted(stores, key=hours.__getitem__, reverse=not self.short_stores_first),
        )

    @cached_property
    def serving(self) -> list[list[tuple[Place, Route]]]:
        """The routes to the loads, by tier. Those that need no converter and no line come first."""
        serving = []
        for tier in self._tiers:
            found = [(place, route) for index in tier for place in self.demand for route in self._routes(index, place)]
            serving.append(sorted(found, key=lambda each: (each[1].converter is not None, each[1].flow.any())))
        return serving

    @cached_property
    def charging(self) -> dict[int, list[Route]]:
        """The routes to each store, the most efficient store first."""
        endless, tanks, _ = self._tiers
        givers = endless + tanks if self.charges_from_tanks else endless
        trip = {index: each.charge_efficiency * each.discharge_efficiency for index, each in self.island.stores.items()}
        return {store: self._routes_to(store, givers) for store in sorted(trip, key=trip.__getitem__, reverse=True)}

    @cached_property
    def topping_up(self) -> dict[int, list[Route]]:
        """The routes to each store that can leak below its least level, which any other source must then prevent."""
        givers = [index for tier in self._tiers for index in tier]
        leaking = [index for index, store in self.island.stores.items() if store.least_kwh and store.kept_an_hour < 1]
        return {store: self._routes_to(store, [index for index in givers if index != store]) for store in leaking}

    def _routes_to(self, store: int, givers: list[int]) -> list[Route]:
        place = self.island.sources[store].carrier, self.island.sources[store].bus
        return [route for index in givers for route in self._routes(index, place)]

    def _routes(self, index: int, place: Place) -> Iterator[Route]:
        sources, (wanted, bus) = self.island.sources, place
        for carrier in (sources[index].carrier, *sources[index].beside):
            if carrier == wanted and (flow := self._flow(carrier, sources[index].bus, bus)) is not None:
                yield Route(index, carrier, None, flow)
            for position, converter in enumerate(sources):
                if converter.inputs == [carrier] and converter.carrier == wanted:
                    there = self._flow(carrier, sources[index].bus, converter.bus)
                    on = self._flow(wanted, converter.bus, bus)
                    if there is not None and on is not None:
                        yield Route(index, carrier, position, there + on)

    def _flow(self, carrier: str, start: int, end: int) -> Floats | None:
        """Find what a kW from one bus to another adds to the lines, or None if it cannot get there."""
        lines, feeder = self.island.lines, self.island.feeder
        none = np.zeros(len(lines.flow) if lines else 0)
        if carrier != ELECTRICITY:
            return none if start == end else None
        if feeder[start] != feeder[end]:
            return None
        return np.round((lines.flow[:, self.zone[start]] - lines.flow[:, self.zone[end]]).real, 9) if lines else none

    def advance(self, at: Ints, charge: Floats, fuel: Floats, hours: float, working: Floats | None = None) -> Flags:
        """Run many outages for some hours of the steps `at`, changing `charge` and `fuel`. Tell which carry the load.

        Arrays end in the outage. `working` is the share of each source's units that run.
        """
        island = self.island
        running = np.ones((len(island.sources), 1)) if working is None else working
        step = Step(island, at, hours, running)
        step.hold_to(charge, fuel)
        wanted = {place: kw[at] for place, kw in self.demand.items()}
        endless, tanks, stores = self.serving
        for place, route in endless:
            wanted[place] -= step.send(route, wanted[place])
        if self.fuel_below < np.inf:
            room = np.array([store.most_kwh - store.least_kwh for store in island.stores.values()])
            is_low = (charge < self.fuel_below * room[:, None]).any(axis=0)
            for place, route in tanks:
                wanted[place] -= step.send(route, wanted[place] * is_low)
        for place, route in stores + tanks if self.fuel_below < np.inf else tanks + stores:
            wanted[place] -= step.send(route, wanted[place])
        level = dict(zip(island.stores, charge, strict=True))
        for index, routes in self.charging.items():
            store = island.stores[index]
            step.charge(index, routes, store.most_kwh - store.least_kwh - level[index])
        for index, routes in self.topping_up.items():
            step.charge(index, routes, np.maximum(-level[index], 0))
        step.settle(charge, fuel)
        carries = np.asarray((charge >= -ROUNDING).all(axis=0))
        for kw in wanted.values():
            carries &= kw <= ROUNDING
        return carries & step.keeps_limits(island.lines) if island.lines else carries

    def steps_lasted(self, starts: Ints, most: Ints) -> Ints:
        """Follow each of some starts until it fails, or for its `most` steps, which are at least one."""
        island, lasted, going = self.island, most.copy(), np.arange(len(starts))
        charge, fuel = island.charge[:, starts], np.repeat(island.fuel[:, None], len(starts), axis=1)
        done = 0
        while len(going):
            carries = self.advance((starts + done) % island.steps, charge, fuel, island.step_hours)
            lasted[going[~carries]] = done
            done += 1
            if not (on := carries & (most > done)).all():
                going, starts, most, charge, fuel = going[on], starts[on], most[on], charge[:, on], fuel[:, on]
        return lasted
