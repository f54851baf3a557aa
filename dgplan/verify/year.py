"""One solved year, as the check gathers it from the case's raw values and the flows."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from dgplan.arrays import Flags, Floats, Ints
from dgplan.errors import InternalError
from dgplan.system.values import YearValues
from dgplan.technologies.base.declarations import CARRIER_OUTPUT, ELECTRICITY, OUTPUT
from dgplan.tolerances import CHECKED_KW, CHECKED_SHARE, ROUNDING
from dgplan.verify.rules import Rules


@dataclass(frozen=True)
class CarrierYear:
    """A carrier other than electricity, in kW by bus and step."""

    demand: Floats
    shed: Floats
    dumped: Floats


class SolvedYear:
    """Arrays end in the step. The tallies are complete once every technology has been checked.

    Demand, shedding and output are electric. `carriers` has the others, and `unserved` sums them all.
    """

    def __init__(self, value: YearValues, capacity: Floats, flows: Mapping[str, Floats]) -> None:
        self.value, self.capacity, self.flows = value, capacity, flows
        self.system = system = value.inputs.system
        self.steps, self.connections = len(system.timeline), len(system.case.grid)
        self.hours = system.timeline.hours
        shape = len(system.topology.buses), self.steps

        self.demand, self.reactive_demand = np.zeros(shape), np.zeros(shape)
        for name, load in system.case.electric_loads.items():
            kw = np.maximum(value(f"loads.{name}.power"), 0)
            self.demand[system.bus_index(load.bus)] += kw
            if load.power_factor < 1:
                self.reactive_demand[system.bus_index(load.bus)] += kw * np.sqrt(1 / load.power_factor**2 - 1)
        self.shed = self.flow("shed", shape[0], exists=system.case.unserved is not None)
        self.surplus = self.flow("surplus", len(system.signed_loads))
        self.imported = self.flow("imported", len(system.accounts))
        self.exported = self.flow("exported", len(system.accounts))

        self.carriers = {carrier: self._carrier_year(carrier) for carrier in system.carriers}

        keys = (output.key(name) for output in (OUTPUT, CARRIER_OUTPUT) for name in system.case.technologies)
        outputs = [flows[key] for key in keys if key in flows] + [each.demand for each in self.carriers.values()]
        largest = max(float(np.abs(kw).max(initial=0)) for kw in (self.demand, self.surplus, self.imported, *outputs))
        self.rules = Rules(CHECKED_KW + CHECKED_SHARE * largest)

        self.net_supply: dict[str, Floats] = defaultdict(partial(np.zeros, shape))
        """What the technologies give less what they take, by carrier and bus."""
        self.dumpable: dict[str, Floats] = defaultdict(partial(np.zeros, shape))
        self.supplied: dict[tuple[str, str], Floats] = {}
        """By technology and carrier, and then by site, as is the next."""
        self.drawn: dict[tuple[str, str], Floats] = {}
        self.reactive_supply = np.zeros(shape)
        self.unserved = sum((each.shed for each in self.carriers.values()), self.shed.copy())
        self.rating = np.zeros((len(system.topology.lines), self.steps))
        for row, line in zip(self.rating, system.topology.lines, strict=True):
            row += value(f"network.lines.{line}.rating")
        self.added_limit: dict[str, Floats] = defaultdict(partial(np.zeros, self.steps))
        """What the technologies add to both limits of each connection."""
        self.money: dict[str, Floats] = defaultdict(partial(np.zeros, self.steps))
        """What the technologies cost an hour, by cash-flow term."""
        self.emitted = np.zeros(self.steps)
        """Their kg an hour."""
        self.made: dict[str, Floats] = defaultdict(partial(np.zeros, self.steps))
        """Their electricity, by what each kind says that its output is."""
        self.charged, self.load_drawn, self.not_drawn = np.zeros((3, self.steps))
        """The electricity that they take to store, that they take as load, and that they go without."""
        self.tallies: dict[tuple[str, str], float] = defaultdict(float)
        """Their own yearly figures, by technology and name."""

    def _carrier_year(self, carrier: str) -> CarrierYear:
        system, (demand, shed, dumped) = self.system, np.zeros((3, *self.demand.shape))
        for name, load in system.case.loads_of(carrier).items():
            demand[system.bus_index(load.bus)] += self.value(f"loads.{name}.power")
        count = len(system.carrier_buses)
        all_shed = self.flow("carrier_shed", count, exists=system.case.unserved is not None)
        all_dumped = self.flow("dumped", count, exists="dumped" in self.flows)
        for row, (name, bus) in enumerate(system.carrier_buses):
            if name == carrier:
                shed[bus], dumped[bus] = all_shed[row], all_dumped[row]
        return CarrierYear(demand, shed, dumped)

    def flow(self, name: str, rows: int, exists: bool = True) -> Floats:
        """Return a variable that the case must have, or zeros for one that it cannot have."""
        if not (exists and rows):
            return np.zeros((rows, self.steps))
        if name not in self.flows:
            raise InternalError(f"The solver's dispatch lacks {name}, so no result is given.")
        return self.flows[name]

    def at_buses(self, values: Floats, buses: Ints) -> Floats:
        total = np.zeros(self.demand.shape)
        for row, bus in zip(values, buses, strict=True):
            total[bus] += row
        return total

    def output_of(self, sources: Collection[str]) -> Floats:
        """Sum some technologies' electricity, and some signed loads' surplus, by bus."""
        total = np.zeros(self.demand.shape)
        for name in sources:
            if OUTPUT.key(name) in self.flows:
                total[self.system.buses_of(name)] += self.flows[OUTPUT.key(name)]
            elif name in self.system.signed_loads and name not in self.system.case.technologies:
                total[self.system.bus_index(self.system.case.loads[name].bus)] += self.surplus[
                    self.system.signed_loads.index(name)
                ]
        return total

    @cached_property
    def served(self) -> Floats:
        """The electric load that is served, with what technologies draw and do not store."""
        return np.asarray((self.demand - self.shed).sum(axis=0) + self.load_drawn)

    @cached_property
    def from_grid(self) -> Floats:
        """What the connections import. The meters are behind them."""
        return np.asarray(self.imported[: self.connections].sum(axis=0))

    @cached_property
    def all_emitted(self) -> Floats:
        """The kg an hour of the technologies and of the imports."""
        rates = (self.value(f"grid.{name}.emissions") for name in self.system.case.grid)
        return sum((kw * kg for kw, kg in zip(self.imported, rates, strict=False)), self.emitted)

    @cached_property
    def to_grid(self) -> Floats:
        return np.asarray(self.exported[: self.connections].sum(axis=0))

    @cached_property
    def net_demand(self) -> Floats:
        """The electricity that each bus takes from the lines and the grid."""
        surplus = self.at_buses(self.surplus, self.system.signed_load_bus)
        return np.asarray(self.demand - self.shed - surplus - self.net_supply[ELECTRICITY])

    @cached_property
    def net_reactive_demand(self) -> Floats:
        """Shedding keeps a bus's power factor."""
        served = 1 - self.shed / np.where(self.demand > 0, self.demand, 1)
        return np.asarray(self.reactive_demand * served - self.reactive_supply)

    @cached_property
    def grid_supply(self) -> Floats:
        """What the connections give each bus."""
        net = (self.imported - self.exported)[: self.connections]
        return self.at_buses(net, self.system.account_bus[: self.connections])

    @cached_property
    def connected(self) -> Flags:
        """By connection and step. A step that an outage touches is down as a whole."""
        system, timeline = self.system, self.system.timeline
        connected = np.ones((self.connections, self.steps), dtype=bool)
        for row, (name, connection) in zip(connected, system.case.grid.items(), strict=True):
            if connection.failure:
                row &= system.profiles.draws.connection_up[name]
            for position, outage in enumerate(connection.outages):
                hours = float(self.value(f"grid.{name}.outages.{position}.hours")[0])
                into_step = (np.datetime64(outage.start) - timeline.clock.to_numpy()) / np.timedelta64(1, "h")
                first = int(((into_step >= 0) & (into_step < timeline.step_hours)).argmax())
                steps_after = (np.arange(self.steps) - first) % self.steps
                if hours > 0:
                    row &= steps_after >= (into_step[first] + hours) / timeline.step_hours - ROUNDING
        return connected
