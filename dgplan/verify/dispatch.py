"""A dispatch checked against the case's rules in plain numpy, with no help from the model or the solver."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from dgplan.arrays import Floats, Ints
from dgplan.engine.solutions import Flows
from dgplan.errors import InternalError
from dgplan.model.structure.year_data import YearData
from dgplan.system.system import System


@dataclass(frozen=True)
class Run:
    """One year as it is run. Arrays end in the step."""

    system: System
    distinct_year: YearData
    capacity: Floats
    flows: Flows

    def flow(self, name: str, count: int) -> Floats:
        """Zeros where the case has no such variable."""
        return self.flows[name] if name in self.flows else np.zeros((count, len(self.system.timeline)))

    @property
    def output(self) -> Floats:
        return self.flow("output", 0)

    @property
    def imported(self) -> Floats:
        return self.flow("imported", 0)

    @property
    def exported(self) -> Floats:
        return self.flow("exported", 0)

    def at_buses(self, values: Floats, bus: Ints) -> Floats:
        total = np.zeros(self.distinct_year.demand.shape)
        for row, index in zip(values, bus, strict=True):
            total[index] += row
        return total

    def by_site(self, table: Floats) -> Floats:
        return table[self.system.site_technology]

    @cached_property
    def unserved(self) -> Floats:
        """kW by bus, vehicles' charging included."""
        system, vehicles = self.system, self.system.sites_of("ev")
        return self.flow("shed", len(system.topology.buses)) + self.at_buses(
            self.flow("uncharged", len(vehicles)), system.site_bus[vehicles]
        )

    @cached_property
    def net_demand(self) -> Floats:
        """What each bus takes from the lines and the grid."""
        system, vehicles = self.system, self.system.sites_of("ev")
        charging = self.at_buses(system.vehicles_charging * self.capacity[vehicles, None], system.site_bus[vehicles])
        charging += self.at_buses(self.flow("charge", 0), system.site_bus[system.stores])
        return np.asarray(
            self.distinct_year.demand + charging - self.unserved - self.at_buses(self.output, system.site_bus)
        )

    @cached_property
    def net_reactive_demand(self) -> Floats:
        system, distinct_year = self.system, self.distinct_year
        served = distinct_year.reactive_demand - distinct_year.reactive_ratio * self.flow(
            "shed", len(system.topology.buses)
        )
        return np.asarray(served - self.at_buses(self.flow("reactive_output", 0), system.site_bus[system.inverters]))

    @cached_property
    def tolerance(self) -> float:
        """kW."""
        sizes = [np.abs(values).max(initial=0) for values in (self.distinct_year.demand, self.output, self.imported)]
        return 2e-4 + 1e-6 * float(max(sizes))

    def at_most(self, rule: str, value: ArrayLike, most: ArrayLike = 0.0, scale: float = 1.0) -> None:
        excess = float(np.max(np.subtract(value, most), initial=0))
        if not excess <= self.tolerance * scale:
            raise InternalError(f"The solver's dispatch breaks the rule {rule} by {excess:.3g}, so no result is given.")

    def equal(self, rule: str, left: ArrayLike, right: ArrayLike, scale: float = 1.0) -> None:
        self.at_most(rule, np.abs(np.subtract(left, right)), scale=scale)


def recheck(run: Run) -> None:
    """Raises InternalError at the first rule that is broken."""
    for name in ("output", "charge", "imported", "exported", "shed", "uncharged"):
        run.at_most(f"{name} >= 0", -run.flow(name, 0))
    run.at_most("shed_limit", run.flow("shed", 1), run.distinct_year.demand if run.system.case.unserved else 0)
    _generation(run)
    _storage(run)
    _accounts(run)
    _network(run)


def _generation(run: Run) -> None:
    system, distinct_year, timeline = run.system, run.distinct_year, run.system.timeline
    available = (
        run.by_site(distinct_year.availability * distinct_year.discharge_rate)
        * system.site_up
        * run.capacity[system.power_capacity, None]
    )
    run.at_most("output_limit", run.output, available)
    run.at_most("least_output", run.by_site(distinct_year.min_output) * available, run.output)
    ramping = np.flatnonzero(np.isfinite(run.by_site(distinct_year.ramp)[:, 0]))
    change = np.abs(run.output[ramping] - run.output[ramping][:, timeline.previous])
    run.at_most(
        "ramp", change, run.by_site(distinct_year.ramp)[ramping] * timeline.step_hours * run.capacity[ramping, None]
    )
    if limit := system.case.limits.penetration:
        run.at_most(
            "penetration",
            run.output[system.sites_named(limit.of)].sum(axis=0),
            distinct_year.penetration * distinct_year.demand.sum(axis=0),
        )
    vehicles = system.sites_of("ev")
    run.at_most(
        "uncharged_limit", run.flow("uncharged", len(vehicles)), system.vehicles_charging * run.capacity[vehicles, None]
    )


def _storage(run: Run) -> None:
    system, distinct_year, step = run.system, run.distinct_year, run.system.timeline.step_hours
    sites = system.sites_of("storage")
    least, out, into = (
        run.by_site(table)[sites]
        for table in (distinct_year.min_charge, distinct_year.discharge_efficiency, distinct_year.charge_efficiency)
    )
    energy, discharge = run.capacity[sites, None], run.output[sites]
    if not len(sites):
        return
    if system.is_sampled:
        state = np.array(
            [
                system.profiles.draws.state_of_charge[system.sites[site].technology, system.sites[site].bus]
                for site in sites
            ]
        )
        run.at_most("sampled_storage", discharge, state * (1 - least) * out * energy)
        return
    charge, level = run.flows["charge"], run.flows["level"]
    kept = (1 - run.by_site(distinct_year.self_discharge)[sites]) ** step
    run.equal(
        "storage_balance",
        level,
        kept * level[:, system.timeline.previous] + step * (into * charge - discharge / out),
        max(step, 1),
    )
    run.at_most("level_limit", level, energy)
    run.at_most("least_level", least * energy, level)
    rate = run.by_site(distinct_year.availability * distinct_year.charge_rate)[sites]
    run.at_most("charge_limit", charge, rate * run.capacity[system.power_capacity[sites], None])
    run.at_most("never charge and discharge", np.minimum(charge, discharge))


def _accounts(run: Run) -> None:
    system, distinct_year, connections = run.system, run.distinct_year, len(run.system.case.grid)
    run.at_most("import_limit", run.imported, distinct_year.import_limit)
    run.at_most("least_import", distinct_year.min_import, run.imported)
    run.at_most("export_limit", run.exported, distinct_year.export_limit)
    run.at_most("never buy and sell", np.minimum(run.imported, run.exported))
    run.equal(
        "meter_balance", (run.imported - run.exported)[connections:], run.net_demand[system.account_bus[connections:]]
    )
    for name, accounts in system.billed.items():
        if (export := system.case.tariffs[name].export) and export.sources is not None:
            listed, meters = system.sites_named(export.sources), accounts[accounts >= connections]
            made = run.at_buses(run.output[listed], system.site_bus[listed])
            run.at_most("export_sources", run.exported[accounts[accounts < connections]].sum(axis=0), made.sum(axis=0))
            run.at_most("export_sources", run.exported[meters], made[system.account_bus[meters]])


def _network(run: Run) -> None:
    system, topology, connections = run.system, run.system.topology, len(run.system.case.grid)
    sources, lines = system.account_bus[:connections], len(topology.lines)

    def inflow(flow: Floats) -> Floats:
        return run.at_buses(flow, topology.end) - run.at_buses(flow, topology.start)

    active, reactive = run.flow("flow", lines), run.flow("reactive_flow", lines)
    run.equal(
        "balance", inflow(active) + run.at_buses((run.imported - run.exported)[:connections], sources), run.net_demand
    )
    run.at_most("rating", np.hypot(active, reactive), np.where(system.line_up, run.distinct_year.rating, 0))
    if not lines:
        return
    r, x = topology.r[:, None], topology.x[:, None]
    if not topology.is_radial:
        angle = run.flows["angle"] * topology.typical_ohms
        run.equal(
            "angle_drop",
            (angle[topology.start] - angle[topology.end] - x * active + r * reactive) * system.line_up,
            0,
            topology.typical_ohms,
        )
    if (network := system.case.network) and system.has_voltage:
        drawn = run.flow("reactive_import", 0) * run.distinct_year.connected[:connections]
        run.equal("reactive_balance", inflow(reactive) + run.at_buses(drawn, sources), run.net_reactive_demand)
        ratio = np.tan(np.arccos([system.sites[site].asset.power_factor for site in system.inverters]))
        run.at_most(
            "power_factor", np.abs(run.flow("reactive_output", 0)), ratio[:, None] * run.output[system.inverters]
        )
        squared, scale = system.squared_voltage(run.flows["voltage"]), 1e-6 / run.tolerance
        drop = 2 * (r * active + x * reactive) / (1000 * network.voltage**2)
        run.equal("voltage_drop", (squared[topology.start] - squared[topology.end] - drop) * system.line_up, 0, scale)
        run.equal(
            "source_voltage",
            (squared[sources] - network.source_voltage**2) * run.distinct_year.connected[:connections],
            0,
            scale,
        )
        low, high = network.voltage_limits or (0, np.inf)
        run.at_most("voltage_limits", np.maximum(low**2 - squared, squared - high**2), scale=scale)
