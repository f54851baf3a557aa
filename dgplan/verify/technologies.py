"""The `Run` against which each technology checks itself."""

import numpy as np
from numpy.typing import ArrayLike

from dgplan.arrays import Floats
from dgplan.errors import InternalError
from dgplan.system.values import TechnologyValues
from dgplan.technologies.base.daily_windows import Windows
from dgplan.technologies.base.declarations import ELECTRICITY, OUTPUT, Variable
from dgplan.technologies.base.interfaces import Values
from dgplan.verify.year import SolvedYear


def check_technologies(year: SolvedYear) -> None:
    for name, technology in year.system.case.technologies.items():
        run = TechnologyRun(year, name)
        technology.check(run)
        run.conclude()


class TechnologyRun:
    """One technology's view of a solved year. What it states is added to the year's tallies."""

    def __init__(self, year: SolvedYear, name: str) -> None:
        system = year.system
        self._year, self._system, self._name = year, system, name
        self._technology, self._sites = system.case.technologies[name], len(system.sites_of[name])
        self._read: set[Variable] = set()
        self.hours = year.hours
        self.value: Values = TechnologyValues(year.value, name)
        self.step_hours, self.is_sampled = system.timeline.step_hours, system.is_sampled
        self.may_shed, self.has_reactive_power = system.case.unserved is not None, system.has_reactive_power
        self.has_order = system.timeline.kind in ("series", "days")

    def __getitem__(self, variable: Variable) -> Floats:
        values = self._year.flow(variable.key(self._name), self._sites)
        if variable not in self._read:
            self._read.add(variable)
            if not variable.is_signed:
                self.at_most(f"{variable.name} >= 0", -values)
            if variable.is_unserved:
                self._count_as_unserved(values)
        return values

    def _count_as_unserved(self, kw: Floats) -> None:
        year, buses = self._year, self._system.buses_of(self._name)
        year.unserved[buses] += kw
        if own := year.carriers.get(self._technology.rated_carrier):
            own.demand[buses] += kw
            own.shed[buses] += kw
        else:
            year.not_drawn += kw.sum(axis=0)

    def __contains__(self, variable: Variable) -> bool:
        return variable.key(self._name) in self._year.flows

    def conclude(self) -> None:
        """Fail if the check left a variable unread, or if `output` is not all the electricity that was supplied."""
        for variable in self._technology.all_variables():
            if variable in self and variable not in self._read:
                kind = self._technology.kind
                raise InternalError(f"The check of the kind {kind} never reads {variable.name}, so no result is given.")
        output = self._year.flows.get(OUTPUT.key(self._name), 0.0)
        electricity = self._year.supplied.get((self._name, ELECTRICITY), 0.0)
        if output is not electricity:
            self.equal("output is the electricity supplied", output, electricity)

    def capacity(self, name: str = "capacity") -> Floats:
        return self._year.capacity[self._system.capacities_of[self._name, name], None]

    def previous(self, values: Floats) -> Floats:
        timeline = self._system.timeline
        cycle = round(24 / timeline.step_hours) if timeline.kind == "days" else len(timeline)
        days = values.reshape(-1, len(timeline) // cycle, cycle)
        before, count = np.roll(days, 1, axis=2), days.shape[1]
        for day in range(count) if timeline.joined else ():
            if day in timeline.joined:
                source = day - 1
            else:
                source = day
                while (source + 1) % count in timeline.joined:
                    source = (source + 1) % count
            before[:, day, 0] = days[:, source, -1]
        return before.reshape(values.shape)

    @property
    def windows(self) -> Windows:
        return self._system.windows[self._name]

    def at_most(self, rule: str, value: ArrayLike, most: ArrayLike = 0.0) -> None:
        self._year.rules.at_most(rule, value, most)

    def equal(self, rule: str, left: ArrayLike, right: ArrayLike, scale: float = 1.0) -> None:
        self._year.rules.equal(rule, left, right, scale)

    def supply(self, carrier: str, kw: Floats, *, may_dump: bool = False) -> None:
        buses = self._system.buses_of(self._name)
        self._year.net_supply[carrier][buses] += kw
        if may_dump:
            self._year.dumpable[carrier][buses] += kw
        self._record(self._year.supplied, carrier, kw)
        if carrier == ELECTRICITY and self._technology.output_is:
            self._year.made[self._technology.output_is] += kw.sum(axis=0)

    def draw(self, carrier: str, kw: Floats) -> None:
        buses = self._system.buses_of(self._name)
        if any(port.carrier == carrier and port.role == "load" for port in self._technology.ports()):
            self._year.carriers[carrier].demand[buses] += kw
        else:
            self._year.net_supply[carrier][buses] -= kw
        self._record(self._year.drawn, carrier, kw)
        if carrier == ELECTRICITY:
            total = self._year.charged if self._technology.output_is == "stored" else self._year.load_drawn
            total += kw.sum(axis=0)

    def _record(self, table: dict[tuple[str, str], Floats], carrier: str, kw: Floats) -> None:
        key = self._name, carrier
        table[key] = table[key] + kw if key in table else kw

    def spill(self, carrier: str, kw: Floats) -> None:
        self.tally("output_kwh", kw)
        self.tally("spilled_kwh" if carrier == ELECTRICITY else f"spilled_{carrier}_kwh", kw)
        if carrier == ELECTRICITY and self._technology.output_is:
            self._year.made[self._technology.output_is] += kw.sum(axis=0)

    def supply_reactive(self, kvar: Floats) -> None:
        self._year.reactive_supply[self._system.buses_of(self._name)] += kvar

    def add_rating(self, kva: Floats) -> None:
        system = self._system
        for site, added in zip(system.sites_of[self._name], kva, strict=True):
            if (place := system.sites[site].place) in system.topology.lines:
                self._year.rating[system.topology.lines.index(place)] += added
            else:
                self._year.added_limit[place] += added

    def pay(self, term: str, an_hour: Floats) -> None:
        self._year.money[term] += an_hour.sum(axis=0)

    def emit(self, kg_an_hour: Floats) -> None:
        self._year.emitted += kg_an_hour.sum(axis=0)

    def tally(self, figure: str, an_hour: Floats) -> None:
        self._year.tallies[self._name, figure] += float(np.sum(an_hour @ self._year.hours))
