"""What stands where: the parts of a case that are the same in every year and future, as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dgplan.arrays import Flags, Floats, Ints
from dgplan.case.sections.case import Case
from dgplan.case.sections.tariffs import Tariff
from dgplan.errors import InternalError
from dgplan.inputs.daily_windows import daily_windows, lay_windows
from dgplan.inputs.tariffs.rates import Rates
from dgplan.inputs.timeline import Profiles, Timeline
from dgplan.inputs.topology import Topology
from dgplan.technologies.base.daily_windows import Windows
from dgplan.technologies.base.declarations import ELECTRICITY, EXISTING, Capacity
from dgplan.technologies.base.technology import Technology

NO_BUS = -1


@dataclass(frozen=True)
class Site:
    """A technology at one place: a bus, a line or a connection. All its sizes and vintages share one dispatch."""

    technology: str
    place: str
    asset: Technology

    @property
    def path(self) -> str:
        return f"technologies.{self.technology}"


@dataclass(frozen=True)
class SiteCapacity:
    """One of a site's sizes, which the dispatch sees as a single variable."""

    site: int
    declared: Capacity
    existing_path: str | None
    maintenance_path: str
    part: str | None = None
    """Where it is only a part of the nameplate, which is bought and maintained as the nameplate is: which part."""

    @property
    def name(self) -> str:
        return self.part or self.declared.name


@dataclass(frozen=True)
class Account:
    """A place where power is bought and sold: a grid connection, or one customer's meter."""

    name: str
    path: str
    bus: int
    tariff: str | None
    is_meter: bool


@dataclass(frozen=True)
class System:
    """The case laid on its timeline and its network."""

    case: Case
    profiles: Profiles
    topology: Topology
    rates: Mapping[str, Rates]

    @property
    def timeline(self) -> Timeline:
        return self.profiles.timeline

    @property
    def is_sampled(self) -> bool:
        return self.timeline.kind == "sample"

    @property
    def samples(self) -> int:
        """How many scenarios a future splits into: one, or one for each sampled hour."""
        return len(self.timeline) if self.is_sampled else 1

    @property
    def has_voltage(self) -> bool:
        return self.case.network is not None and self.case.network.flow == "lindistflow"

    @property
    def has_reactive_power(self) -> bool:
        return self.has_voltage and bool(self.topology.lines)

    @property
    def voltage_unit(self) -> float:
        """The change in squared per-unit voltage that one unit of the model's `voltage` stands for."""
        assert self.case.network
        return 2 * self.topology.typical_ohms / (1000 * self.case.network.voltage**2)

    def squared_voltage(self, voltage: Floats) -> Floats:
        """Per unit, from the model's `voltage`, which is zero at the source."""
        assert self.case.network
        return self.case.network.source_voltage**2 + self.voltage_unit * voltage

    @cached_property
    def _bus_index(self) -> dict[str | None, int]:
        return {None: 0} | {bus: index for index, bus in enumerate(self.topology.buses)}

    def bus_index(self, bus: str | None) -> int:
        return self._bus_index[bus]

    @cached_property
    def sites(self) -> tuple[Site, ...]:
        return tuple(
            Site(name, place, technology)
            for name, technology in self.case.technologies.items()
            for place in technology.places(self.topology.buses[0])
        )

    @cached_property
    def site_technology(self) -> Ints:
        position = {name: index for index, name in enumerate(self.case.technologies)}
        return np.array([position[site.technology] for site in self.sites], dtype=np.int64)

    @cached_property
    def sites_of(self) -> dict[str, Ints]:
        """Each technology's sites."""
        return {name: np.flatnonzero(self.site_technology == at) for at, name in enumerate(self.case.technologies)}

    @cached_property
    def signed_loads(self) -> tuple[str, ...]:
        return tuple(name for name, load in self.case.loads.items() if load.signed)

    @cached_property
    def signed_load_bus(self) -> Ints:
        return np.array([self.bus_index(self.case.loads[name].bus) for name in self.signed_loads], dtype=np.int64)

    @cached_property
    def carrier_buses(self) -> tuple[tuple[str, int], ...]:
        """Each carrier other than electricity, with each bus at which it is given or taken. Each pair has a balance."""
        pairs = {(load.carrier, self.bus_index(load.bus)) for load in self.case.loads.values()}
        for name, technology in self.case.technologies.items():
            pairs |= {(port.carrier, int(bus)) for port in technology.ports() for bus in self.buses_of(name)}
        return tuple(sorted(pair for pair in pairs if pair[0] != ELECTRICITY))

    @cached_property
    def carriers(self) -> tuple[str, ...]:
        """Those other than electricity."""
        return tuple(dict.fromkeys(carrier for carrier, _ in self.carrier_buses))

    def sites_named(self, technologies: tuple[str, ...]) -> Flags:
        return np.array([site.technology in technologies for site in self.sites], dtype=bool)

    @cached_property
    def site_bus(self) -> Ints:
        """The bus of each site, or NO_BUS."""
        buses = [NO_BUS if each.asset.named_buses() is None else self.bus_index(each.place) for each in self.sites]
        return np.array(buses, dtype=np.int64)

    @cached_property
    def site_line(self) -> Ints:
        """The line on which each site stands, or -1."""
        return self._off_buses(self.topology.lines)

    @cached_property
    def site_connection(self) -> Ints:
        """The account of the connection on which each site stands, or -1."""
        return self._off_buses(tuple(self.case.grid))

    def _off_buses(self, places: tuple[str, ...]) -> Ints:
        found = np.full(len(self.sites), -1)
        for index in np.flatnonzero(self.site_bus == NO_BUS):
            if self.sites[index].place in places:
                found[index] = places.index(self.sites[index].place)
        return found

    def buses_of(self, technology: str) -> Ints:
        """Return the buses at which a technology enters a balance."""
        buses = self.site_bus[self.sites_of[technology]]
        if buses[0] == NO_BUS:
            raise InternalError(f"{technology} stands at no bus, so it cannot enter a balance.")
        return buses

    @cached_property
    def capacities(self) -> tuple[SiteCapacity, ...]:
        """Every site's nameplate capacity, in the order of the sites, then other sizes, then parts of nameplates."""
        declared = [
            (rank, at, each) for at, site in enumerate(self.sites) for rank, each in enumerate(site.asset.capacities())
        ]
        whole = [
            SiteCapacity(
                at, each, f"{self.sites[at].path}.{each.existing}", f"{self.sites[at].path}.{each.maintenance}"
            )
            for _, at, each in sorted(declared, key=lambda entry: entry[:2])
        ]
        parts = [
            replace(nameplate, part=part, existing_path=nameplate.existing_path if part == EXISTING else None)
            for nameplate, site in zip(whole, self.sites, strict=False)
            for part in site.asset.parts()
        ]
        return (*whole, *parts)

    @cached_property
    def capacity_site(self) -> Ints:
        return np.array([each.site for each in self.capacities], dtype=np.int64)

    @cached_property
    def capacities_of(self) -> dict[tuple[str, str], Ints]:
        """By technology and the name of one of its sizes: the position of that capacity at each of its sites."""
        found: dict[tuple[str, str], list[int]] = {}
        for index, each in enumerate(self.capacities):
            found.setdefault((self.sites[each.site].technology, each.name), []).append(index)
        return {name: np.array(indices) for name, indices in found.items()}

    @cached_property
    def accounts(self) -> tuple[Account, ...]:
        """Connections first, then meters."""
        connections = [
            Account(name, f"grid.{name}", self.bus_index(connection.bus), connection.tariff, False)
            for name, connection in self.case.grid.items()
        ]
        meters = [
            Account(f"{name}.{bus}", f"meters.{name}", self.bus_index(bus), meter.tariff, True)
            for name, meter in self.case.meters.items()
            for bus in meter.buses or self.topology.buses[:1]
        ]
        return (*connections, *meters)

    @cached_property
    def account_bus(self) -> Ints:
        return np.array([account.bus for account in self.accounts], dtype=np.int64)

    @cached_property
    def billed(self) -> dict[str, Ints]:
        """The accounts on each tariff that is in use."""
        tariffs = [account.tariff for account in self.accounts]
        return {name: np.flatnonzero([tariff == name for tariff in tariffs]) for name in self.rates}

    @cached_property
    def windows(self) -> dict[str, Windows]:
        """By technology, for those that have a daily window."""
        whole = self.profiles.whole_timeline
        return {name: lay_windows(daily, self.timeline, whole) for name, daily in daily_windows(self.case).items()}

    @cached_property
    def line_up(self) -> Flags:
        up = np.ones((len(self.topology.lines), len(self.timeline)), dtype=bool)
        for index, line in enumerate(self.topology.lines):
            up[index] = self.profiles.draws.line_up.get(line, True)
        return up


def has_minimum(tariff: Tariff) -> bool:
    """Only then can the fixed charge affect dispatch. A block's cost never includes it."""
    return tariff.minimum is not None or tariff.yearly_minimum is not None


def has_bill_rules(tariff: Tariff) -> bool:
    """Whether prices enter the constraints, and not the objective alone."""
    export = tariff.export
    return has_minimum(tariff) or (export is not None and (export.yearly_cap is not None or export.banks_money))
