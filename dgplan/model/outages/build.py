"""The islands of a case, from what its kinds of technology declare."""

import hashlib
import io
import pickle
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.errors import Fault, InputError, InternalError
from dgplan.inputs.aggregation.reduction import ReducedProfiles
from dgplan.lp.rows import Rows
from dgplan.model.dispatch.technologies import ConstraintValues
from dgplan.model.outages.island import Demand, Duty, Fuel, Island, Lines, Source, Store, Term
from dgplan.model.outages.pooled import is_pooled_exact
from dgplan.model.structure.distinct_years import DistinctYears
from dgplan.system.assemble import Inputs
from dgplan.system.resilience import HOURS
from dgplan.system.running_steps import running_steps
from dgplan.system.values import TechnologyValues, YearValues
from dgplan.technologies.base.declarations import ELECTRICITY
from dgplan.technologies.base.islanded import Islanded, Stored, Tank

MAX_OUTAGE_STEPS = 100_000_000
"""Over all starts and buses, where each outage has to be run on its own."""

_FLAT = np.ones(1)


def level_columns(inputs: Inputs, columns: Mapping[str, Ints]) -> Ints:
    """Return the columns of the levels that count in an outage, by store and step. Other cases have none."""
    levels = [np.zeros((0, len(inputs.system.timeline)), dtype=np.int64)]
    for name, role in _roles(YearValues(inputs, 0, 0)) if inputs.case.faces_outages else ():
        if role.stored:
            levels.append(columns[role.stored.level.key(name)])
    return np.vstack(levels)


def build_duty(distinct_years: DistinctYears, levels: Ints) -> Duty | None:
    """Read the outages of each pattern from the whole series. `levels` are on the model's own steps."""
    inputs = distinct_years.inputs
    if inputs.case.resilience is None or not inputs.parameters[HOURS].scale[:, :-1].any():
        return None
    profiles, before = inputs.system.profiles, inputs.system.timeline.previous
    if isinstance(profiles, ReducedProfiles):
        before = before[profiles.reduction.cells.of_step]
    whole, known = inputs.unreduced(), dict[bytes, int]()
    islands, island_of, loads, others = list[Island](), [], [], []
    for distinct_year in distinct_years.pattern_years:
        reader = _Reader(YearValues(whole, *distinct_years.place(int(distinct_year))))
        island = reader.island()
        island_of.append(known.setdefault(_fingerprint(island), len(known)))
        if len(known) > len(islands):
            _check_size(island)
            islands.append(island)
        loads.append(reader.sides[: len(inputs.case.loads)])
        others.append(reader.sides[len(inputs.case.loads) :])
    sides = _as_rows("critical_loads", loads, "="), _as_rows("outage_limits", others, "<=")
    return Duty(tuple(islands), np.array(island_of), sides, levels[:, before])


def _roles(year: YearValues) -> Iterator[tuple[str, Islanded]]:
    for name, technology in year.inputs.case.technologies.items():
        if role := technology.islanded(ConstraintValues(TechnologyValues(year, name), technology)):
            yield name, role


def _fingerprint(island: Island) -> bytes:
    pickler = pickle.Pickler(written := io.BytesIO())
    # With no memo, equal islands are written alike, whichever of their arrays are one object.
    pickler.fast = True
    pickler.dump(island)
    return hashlib.sha256(written.getvalue()).digest()


def _as_rows(name: str, table: list[list[float]], sign: str) -> Rows:
    count, none = len(table[0]), np.zeros(0, dtype=np.int64)
    return Rows(name, ("side",), (count,), np.arange(count), none, none, np.zeros((1, 0)), np.array(table), sign)


def _check_size(island: Island) -> None:
    count = island.steps * island.length * (island.buses if island.lines else 1)
    if count > MAX_OUTAGE_STEPS and not is_pooled_exact(island):
        message = f"its outages have {count:,} steps over all starts and buses, and the most is {MAX_OUTAGE_STEPS:,}"
        raise InputError(Fault(HOURS, message, "Use a longer time.step, or fewer hours."))


class _Reader:
    """Reads one year's island, and collects its sides. Every year of a case has as many, in the same order."""

    def __init__(self, year: YearValues) -> None:
        self._year, self._system = year, year.inputs.system
        self._balances = {(ELECTRICITY, bus): bus for bus in range(len(self._system.topology.buses))}
        self._sources: list[Source] = []
        self._stores: list[Store] = []
        self._tanks: list[Fuel] = []
        self.sides: list[float] = []

    def island(self) -> Island:
        system, timeline = self._system, self._system.timeline
        demands = tuple(map(self._demand, system.case.loads))
        for name, bus in zip(system.signed_loads, system.signed_load_bus.tolist(), strict=True):
            scale, shape = self._split(f"loads.{name}.power")
            self._sources.append(Source(bus, self._side(scale, (-shape).clip(0))))
        for name, role in _roles(self._year):
            self._add(name, role)
        converts = any(each.kvar_share and each.beside for each in self._sources)
        lines = self._lines(converts or any(each.kvar_share for each in demands))
        parts = demands, tuple(self._sources), tuple(self._stores), tuple(self._tanks), lines
        buses = len(system.topology.buses)
        carriers = tuple(carrier for carrier, _ in self._balances)[buses:]
        return Island(len(timeline), self._year.duty_steps, timeline.step_hours, buses, carriers, *parts)

    def _balance(self, carrier: str, bus: int) -> int:
        return self._balances.setdefault((carrier, bus), len(self._balances))

    def _side(self, scale: float, shape: Floats = _FLAT) -> Term:
        self.sides.append(scale)
        return Term(len(self._system.capacities) + len(self.sides) - 1, shape)

    def _split(self, path: str) -> tuple[float, Floats]:
        """Return a value as a scale that is at least 0, and a shape. One that the case leaves out is 1."""
        inputs, year = self._year.inputs, self._year.year
        if path not in inputs.parameters:
            return 1.0, _FLAT
        parameter, row = inputs.parameters[path], inputs.rows[path][self._year.future] if path in inputs.rows else 0
        scale, shape = float(parameter.scale[row, year]), parameter.shapes[parameter.shape[row, year]]
        return abs(scale), -shape if scale < 0 else shape

    def _demand(self, name: str) -> Demand:
        load = self._system.case.loads[name]
        (scale, shape), (share, when) = self._split(f"loads.{name}.power"), self._split(f"loads.{name}.critical")
        balance = self._balance(load.carrier, self._system.bus_index(load.bus))
        return Demand(balance, self._side(scale * share, shape.clip(0) * when), self._kvar_share(load.power_factor))

    def _kvar_share(self, power_factor: float) -> float:
        return float(np.tan(np.arccos(power_factor))) if self._system.has_reactive_power else 0.0

    def _add(self, name: str, role: Islanded) -> None:
        if role.stored and (role.tank or role.beside):
            raise InternalError(f"In an outage, {name} cannot both give from a store and burn or convert.")
        system, sources = self._system, []
        limits = system.capacities_of[name, role.capacity].tolist()
        for bus, limit in zip(system.buses_of(name).tolist(), limits, strict=True):
            beside = tuple((self._balance(carrier, bus), np.atleast_1d(kw)) for carrier, kw in role.beside.items())
            balance = self._balance(role.carrier, bus)
            sources.append(Source(balance, Term(limit, role.share), self._kvar_share(role.power_factor), beside))
        if role.stored:
            self._add_stores(name, role.stored, sources)
        elif role.tank:
            self._add_tank(name, role.tank, sources)
        else:
            self._sources += sources

    def _add_stores(self, name: str, stored: Stored, outputs: list[Source]) -> None:
        kept = (1 - stored.self_discharge) ** self._system.timeline.step_hours
        efficiencies = stored.charge_efficiency, stored.discharge_efficiency
        for output, capacity in zip(outputs, self._system.capacities_of[name, "capacity"].tolist(), strict=True):
            charge = Term(output.most.size, stored.charge_share)
            self._stores.append(Store(output, charge, capacity, stored.least_share, kept, *efficiencies))

    def _add_tank(self, name: str, tank: Tank, sources: list[Source]) -> None:
        """The least load's fuel is burnt whatever happens, so the output up to it takes no more."""
        runs, idling = running_steps(self._year, name), []
        for source in sources:
            size, available = source.most.size, source.most.shape
            least = np.minimum(available, tank.least_share)
            if least.any():
                self._sources.append(replace(source, most=Term(size, least, runs)))
            self._sources.append(replace(source, most=Term(size, available - least, runs), tank=len(self._tanks)))
            if tank.least_share or tank.no_load_fuel:
                burnt = tank.no_load_fuel + tank.least_share / tank.efficiency
                idling.append(Term(size, np.where(available > 0, burnt, 0.0), runs))
        self._tanks.append(Fuel(name, self._side(tank.kwh), tank.efficiency, tuple(idling), tank.unit or ("kWh", 1.0)))

    def _lines(self, needs_kvar: bool) -> Lines | None:
        """Return the network, or None if it never limits an outage."""
        system, topology, network = self._system, self._system.topology, self._system.case.network
        if network is None or not topology.lines:
            return None
        ratings = tuple(map(self._rating, range(len(topology.lines))))
        voltage_range = None
        if system.has_voltage and network.voltage_limits:
            low, high = network.voltage_limits
            voltage_range = self._side((high**2 - low**2) / system.voltage_unit)
        if not (any(ratings) or voltage_range or needs_kvar or len(topology.feeders) > 1):
            return None
        unit = topology.typical_ohms or 1.0
        impedances = topology.r / unit, topology.x / unit
        return Lines(
            topology.start, topology.end, *impedances, ratings, topology.is_radial, system.has_voltage, voltage_range
        )

    def _rating(self, line: int) -> tuple[Term, ...]:
        """What stands on a line adds its capacity to the rating."""
        system = self._system
        scale, shape = self._split(f"network.lines.{system.topology.lines[line]}.rating")
        own = self._side(scale if scale < np.inf else 0.0, shape)
        added = (Term(site, _FLAT) for site in np.flatnonzero(system.site_line == line).tolist())
        return (own, *added) if scale < np.inf else ()
