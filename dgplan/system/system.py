"""What stands where: the parts of a case that are the same in every year and future, as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dgplan.arrays import Flags, Floats, Ints
from dgplan.case.sections.case import Case
from dgplan.case.sections.tariffs import Tariff
from dgplan.case.sections.technologies import Asset, Storage
from dgplan.inputs.tariffs.rates import Rates
from dgplan.inputs.timeline import Profiles, Timeline
from dgplan.inputs.topology import Topology


@dataclass(frozen=True)
class Site:
    """A technology at a bus. All its sizes and vintages share one dispatch."""

    technology: str
    bus: str
    kind: str
    asset: Asset

    @property
    def path(self) -> str:
        return f"technologies.{self.technology}"

    @property
    def sizes_power(self) -> bool:
        return isinstance(self.asset, Storage) and self.asset.c_rate is None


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
            Site(name, bus, technology.kind, technology)
            for name, technology in self.case.technologies.items()
            for bus in technology.buses or self.topology.buses[:1]
        )

    @cached_property
    def site_bus(self) -> Ints:
        return np.array([self.bus_index(site.bus) for site in self.sites], dtype=np.int64)

    @cached_property
    def site_technology(self) -> Ints:
        names = list(self.case.technologies)
        return np.array([names.index(site.technology) for site in self.sites], dtype=np.int64)

    def sites_of(self, kind: str) -> Ints:
        return np.flatnonzero([site.kind == kind for site in self.sites])

    def sites_named(self, technologies: tuple[str, ...]) -> Flags:
        return np.array([site.technology in technologies for site in self.sites], dtype=bool)

    @cached_property
    def stores(self) -> Ints:
        """The sites that carry energy from step to step. A sampled battery only discharges, so it is not one."""
        return self.sites_of("storage")[: 0 if self.is_sampled else None]

    @cached_property
    def inverters(self) -> Ints:
        """The sites that can give or take reactive power."""
        return np.flatnonzero([self.has_voltage and site.asset.power_factor < 1 for site in self.sites])

    @cached_property
    def capacity_site(self) -> Ints:
        """A resource is a capacity that dispatch sees: one for each site, then the power of storage that sizes it."""
        sized = np.flatnonzero([site.sizes_power for site in self.sites])
        return np.concatenate([np.arange(len(self.sites)), sized]).astype(np.int64)

    @cached_property
    def power_capacity(self) -> Ints:
        """For each site, the resource that limits its output."""
        resource = np.arange(len(self.sites))
        resource[self.capacity_site[len(self.sites) :]] = np.arange(len(self.sites), len(self.capacity_site))
        return resource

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
    def site_up(self) -> Floats:
        """1 in the steps where a site can supply, by site and step."""
        draws = self.profiles.draws
        up = np.ones((len(self.sites), len(self.timeline) if self.is_sampled else 1))
        for index, site in enumerate(self.sites):
            place = site.technology, site.bus
            up[index] = draws.site_up.get(place, True) & (draws.vehicle_state.get(place, 1) == 1)
        return up

    @cached_property
    def vehicles_charging(self) -> Floats:
        """1 in the steps where a block of vehicles is a load, by vehicle site and step."""
        draws = self.profiles.draws
        places = [(self.sites[index].technology, self.sites[index].bus) for index in self.sites_of("ev")]
        states = [draws.site_up.get(place, True) & (draws.vehicle_state[place] == -1) for place in places]
        return np.array(states, dtype=float).reshape(len(places), len(self.timeline))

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
    return has_minimum(tariff) or (tariff.export is not None and tariff.export.yearly_cap is not None)
