"""One year of a plan with every connection down: its critical load, and what is there to carry it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from dgplan.arrays import Flags, Floats, Ints
from dgplan.system.running_steps import running_steps
from dgplan.system.system import System
from dgplan.system.values import TechnologyValues, YearValues
from dgplan.technologies.base.declarations import ELECTRICITY
from dgplan.technologies.base.standby import Fuel, Standby, Store
from dgplan.tolerances import CHECKED_KW, CHECKED_SHARE
from dgplan.verify.outages.lines import Lines, Reach, Response, lines_that_may_bind, ratings_of

Place = tuple[str, int]
"""A carrier and a bus."""


@dataclass(frozen=True, kw_only=True)
class Source(Standby):
    """A site, or a signed load's surplus. Each of its arrays has a number for every step."""

    name: str
    bus: int
    site: int | None = None

    @property
    def has_tank(self) -> bool:
        return self.fuel is not None and self.fuel.tank_kwh < np.inf

    @property
    def may_fail(self) -> bool:
        return self.start_probability < 1 or self.failure_rate > 0

    @cached_property
    def inputs(self) -> list[str]:
        """The carriers that it takes."""
        return [carrier for carrier, kw in self.beside.items() if kw.min() < 0]

    @property
    def kvar_per_kw(self) -> float:
        """The most that it can give or take with a kW of electricity that it gives."""
        return float(np.sqrt(1 / self.power_factor**2 - 1)) if self.carrier == ELECTRICITY else 0.0

    @property
    def kvar_per_kw_taken(self) -> float:
        return float(np.sqrt(1 / self.power_factor**2 - 1)) if ELECTRICITY in self.inputs else 0.0


@dataclass(frozen=True)
class Island:
    """Arrays end in the step. The check's tolerance is already in the loads, levels, tanks and limits."""

    steps: int
    step_hours: float
    demand: Mapping[Place, Floats]
    sources: tuple[Source, ...]
    charge: Floats
    """By store: the kWh above its least level that normal operation leaves at the start of each step."""
    feeder: Ints
    """For each bus, the first of those that lines join it to."""
    lines: Lines | None
    """None where no rating, voltage limit or reactive load can matter."""
    runs: Mapping[str, Flags] = field(default_factory=dict)
    """For each technology that the sizing lets rest: whether it runs, by step of the duty and start. Then it is off."""

    @cached_property
    def stores(self) -> dict[int, Store]:
        """By position among the sources."""
        return {index: source.store for index, source in enumerate(self.sources) if source.store}

    @cached_property
    def tanks(self) -> list[dict[int, Fuel]]:
        """For each tank, what the sources that share it burn."""
        tanks: dict[str, dict[int, Fuel]] = defaultdict(dict)
        for index, source in enumerate(self.sources):
            if source.fuel and source.has_tank:
                tanks[source.name][index] = source.fuel
        return list(tanks.values())

    @property
    def fuel(self) -> Floats:
        """The kWh in each tank when an outage starts."""
        return np.array([next(iter(tank.values())).tank_kwh for tank in self.tanks])

    @property
    def burns_idle(self) -> bool:
        """Whether some tank is drawn on for more than the output that is used."""
        return any(fuel.no_load_kw.any() or fuel.least_kw.any() for tank in self.tanks for fuel in tank.values())

    def runs_of(self, tank: dict[int, Fuel]) -> Flags | None:
        return self.runs.get(self.sources[next(iter(tank))].name)

    @property
    def is_one_pool(self) -> bool:
        """Whether electricity is all there is, any source can serve any load, and there is at most one tank."""
        carriers = {carrier for carrier, _ in self.demand}
        carriers |= {carrier for source in self.sources for carrier in (source.carrier, *source.inputs)}
        return carriers <= {ELECTRICITY} and self.lines is None and not self.feeder.any() and len(self.tanks) <= 1

    @property
    def is_simple(self) -> bool:
        return self.is_one_pool and len(self.stores) <= 1


def island_of(
    value: YearValues, capacity: Floats, flows: Mapping[str, Floats], before: Ints, response: Response
) -> Island:
    """Gather a year from its raw values, capacities and checked flows. A start has the level of its step `before`."""
    system = value.inputs.system
    steps = len(system.timeline)
    demand, kvar = _critical_loads(value)
    sources = tuple(_sources(value, capacity))
    charge = []
    for source in sources:
        if store := source.store:
            row = system.sites_of[source.name].tolist().index(source.site)
            level = flows[store.level.key(source.name)][row, before] + _slack(store.most_kwh)
            charge.append(np.round(level.clip(store.least_kwh, store.most_kwh) - store.least_kwh, 7))
    lines = None
    if system.topology.lines:
        load, rating = np.asarray(-1j * kvar, dtype=complex), ratings_of(value, capacity)
        for (carrier, bus), kw in demand.items():
            if carrier == ELECTRICITY:
                load[bus] += kw
        sources = tuple(_within_ratings(system, sources, load.real, rating))
        lines = lines_that_may_bind(system, response, rating, load, _reach(system, sources))
    levels = np.array(charge).reshape(-1, steps)
    tanked = dict.fromkeys(source.name for source in sources if source.has_tank)
    runs = {name: own for name in tanked if (own := running_steps(value, name)) is not None}
    return Island(steps, system.timeline.step_hours, demand, sources, levels, response.feeder, lines, runs)


def _slack(size: float) -> float:
    return CHECKED_KW + CHECKED_SHARE * size


def _critical_loads(value: YearValues) -> tuple[dict[Place, Floats], Floats]:
    """Find the critical kW by place, and the kvar by bus."""
    system, steps = value.inputs.system, len(value.inputs.system.timeline)
    demand: dict[Place, Floats] = {}
    kvar = np.zeros((len(system.topology.buses), steps))
    for name, load in system.case.loads.items():
        kw = np.maximum(value(f"loads.{name}.power"), 0) * value.get(f"loads.{name}.critical", 1)
        place = load.carrier, system.bus_index(load.bus)
        demand[place] = demand.get(place, np.zeros(steps)) + kw
        if system.has_reactive_power and load.carrier == ELECTRICITY:
            kvar[place[1]] += kw * np.sqrt(1 / load.power_factor**2 - 1)
    for (carrier, bus), kw in demand.items():
        eased = np.maximum(kw - _slack(kw.max()), 0)
        if carrier == ELECTRICITY:
            kvar[bus] *= eased / np.where(kw > 0, kw, 1)
        demand[carrier, bus] = eased
    return {place: kw for place, kw in demand.items() if kw.any()}, kvar


def _sources(value: YearValues, capacity: Floats) -> Iterator[Source]:
    system, steps = value.inputs.system, len(value.inputs.system.timeline)
    for name, bus in zip(system.signed_loads, system.signed_load_bus.tolist(), strict=True):
        yield Source(np.zeros(steps) - np.minimum(value(f"loads.{name}.power"), 0), name=name, bus=bus)
    for name, technology in system.case.technologies.items():
        for row, site in enumerate(system.sites_of[name].tolist()):
            sizes: dict[str, float] = {
                each.name: float(capacity[system.capacities_of[name, each.name][row]])
                for each in technology.capacities()
            }
            standby = technology.standby(TechnologyValues(value, name), sizes.__getitem__)
            if standby and standby.kw.any():
                yield Source(**vars(_by_step(standby, steps)), name=name, bus=int(system.site_bus[site]), site=site)


def _by_step(standby: Standby, steps: int) -> Standby:
    """Give every array a number for each step, and the store and the tank the check's tolerance."""
    flat, fuel, store = np.zeros(steps), standby.fuel, standby.store
    if fuel:
        can_run = flat + (standby.kw > 0)
        fuel = Fuel(
            fuel.per_kwh, fuel.tank_kwh + _slack(fuel.tank_kwh), can_run * fuel.no_load_kw, can_run * fuel.least_kw
        )
    if store:
        store = replace(store, most_kwh=store.most_kwh + _slack(store.most_kwh), charge_kw=flat + store.charge_kw)
    beside = {carrier: flat + kw for carrier, kw in standby.beside.items()}
    return replace(standby, kw=flat + standby.kw, beside=beside, fuel=fuel, store=store)


def _reach(system: System, sources: Sequence[Source]) -> Reach:
    reach = Reach(*np.zeros((4, len(system.topology.buses), len(system.timeline))))
    for source in sources:
        is_electric = source.carrier == ELECTRICITY
        kw = source.kw if is_electric else source.kw * source.beside.get(ELECTRICITY, 0)
        reach.gives[source.bus] += kw.clip(0)
        reach.takes[source.bus] += source.store.charge_kw if source.store and is_electric else (-kw).clip(0)
        if system.has_voltage:
            reach.gives_kvar[source.bus] += source.kw * source.kvar_per_kw
            reach.takes_kvar[source.bus] -= kw * source.kvar_per_kw_taken
    return reach


def _within_ratings(system: System, sources: Sequence[Source], load: Floats, rating: Floats) -> Iterator[Source]:
    """Cut output and charge to what can leave or reach a bus. Plant alone behind a line then never overloads it."""
    topology, reach = system.topology, _reach(system, sources)
    for source in sources:
        # A unit that fails takes its share of the uncut rating with it, and kvar follow the uncut output.
        if source.carrier != ELECTRICITY or source.may_fail or reach.gives_kvar[source.bus].any():
            yield source
            continue
        bus, store = source.bus, source.store
        through = rating[(topology.start == bus) | (topology.end == bus)].sum(axis=0)
        others_take = reach.takes[bus] - (store.charge_kw if store else 0)
        if store:
            spare = through + reach.gives[bus] - source.kw - load[bus]
            store = replace(store, charge_kw=np.minimum(store.charge_kw, spare.clip(0)))
        yield replace(source, kw=np.minimum(source.kw, through + load[bus] + others_take), store=store)
