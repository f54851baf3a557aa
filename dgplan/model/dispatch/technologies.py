"""The `Model` in which each technology writes its own variables, rows and costs."""

from dataclasses import dataclass, replace

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.errors import InternalError
from dgplan.lp.algebra import columns_of, combine, incidence, select
from dgplan.lp.expression import Data, Expression, Relation
from dgplan.model.dispatch.builder import DispatchBuilder, Injection, SizedUnits
from dgplan.model.dispatch.template import UnitGroup
from dgplan.model.structure.year_data import YearData
from dgplan.technologies.base.daily_windows import Windows
from dgplan.technologies.base.declarations import ELECTRICITY, Blame, Role, Variable
from dgplan.technologies.base.interfaces import Formula, Units, Values
from dgplan.technologies.base.technology import Technology
from dgplan.tolerances import ROUNDING


def add_technologies(builder: DispatchBuilder) -> None:
    for name, technology in builder.system.case.technologies.items():
        technology.write(TechnologyModel(builder, name))


@dataclass(frozen=True)
class ConstraintValues:
    """Refuses keys by which years are not told apart, since rows written from them would be wrong in some years."""

    values: Values
    technology: Technology

    def __call__(self, key: str) -> Floats:
        if (role := self.technology.role_of(key)) is not Role.CONSTRAINT:
            raise InternalError(f"The kind {self.technology.kind} reads its {role.value} key {key} in a constraint.")
        return self.values(key)

    def drawn(self, state: str) -> Floats:
        return self.values.drawn(state)


@dataclass(frozen=True)
class _DoubledPrices:
    values: Values
    technology: Technology

    def __call__(self, key: str) -> Floats:
        return 2 * self.values(key) if self.technology.role_of(key) is Role.PRICE else self.values(key)

    def drawn(self, state: str) -> Floats:
        return self.values.drawn(state)


class TechnologyModel:
    """The builder as one technology sees it. Its variables and constraints carry the technology's name."""

    def __init__(self, builder: DispatchBuilder, name: str) -> None:
        system = builder.system
        self._builder, self._system, self.name = builder, system, name
        self._technology, self._sites = system.case.technologies[name], system.sites_of[name]
        self.step_hours, self.is_sampled = system.timeline.step_hours, system.is_sampled
        self.may_shed, self.has_reactive_power = system.case.unserved is not None, system.has_reactive_power
        self.rewards_resale = builder.rewards_resale

    def variable(self, variable: Variable) -> Expression:
        builder, key = self._builder, variable.key(self.name)
        if variable.of_part(0) not in self._technology.all_variables():
            raise InternalError(f"The kind {self._technology.kind} does not declare its variable {variable.name}.")
        if key not in builder:
            added = builder.by_step(key, -np.inf if variable.is_signed else 0, site=len(self._sites))
            if variable.is_unserved:
                self._count_as_unserved(columns_of(added))
        return builder[key]

    def _count_as_unserved(self, columns: Ints) -> None:
        builder, carrier = self._builder, self._technology.rated_carrier
        if carrier == ELECTRICITY:
            builder.count_as_unserved(columns)
            return
        rows = [self._system.carrier_buses.index((carrier, bus)) for bus in self._system.buses_of(self.name).tolist()]
        builder.unserved.append(columns)
        builder.pay_for_energy("unserved", columns, lambda year: year.carrier_unserved_price[rows])

    def _columns(self, variable: Variable) -> Ints:
        return columns_of(self.variable(variable))

    def capacity(self, name: str = "capacity") -> Expression:
        return select(self._builder["capacity"], "capacity", self._system.capacities_of[self.name, name], "site")

    def data(self, formula: Formula) -> Data:
        def pick(year: YearData) -> Floats:
            return np.atleast_2d(formula(ConstraintValues(year.technologies[self.name], self._technology)))

        return self._builder.data(pick, "site", "step")

    def previous(self, expression: Expression) -> Expression:
        return select(expression, "step", self._system.timeline.previous, "step")

    def require_yearly(self, name: str, kw: Expression, most_kwh: Expression, blame: Blame) -> None:
        builder = self._builder
        most = most_kwh.at("step", 0) if "step" in most_kwh.sizes else most_kwh
        self.require(name, builder.over_year(kw) <= most * (1 / builder.longest_hours), blame=blame)

    @property
    def windows(self) -> Windows:
        return self._system.windows[self.name]

    def over_windows(self, kw: Expression) -> Expression:
        windows = self.windows
        hours = windows.hours / windows.open_share[windows.step] / windows.held[windows.window]
        pieces = select(kw, "step", windows.step, "piece")
        return combine(incidence(windows.window, len(windows.held), hours), pieces, "piece", "window")

    def require(
        self, name: str, relation: Relation, *, failure: str = "", blame: Blame | None = None, is_implied: bool = False
    ) -> None:
        self._builder.require(f"{name}:{self.name}", relation)
        if failure:
            self._builder.failures[name] = failure
        if blame:
            self._builder.blames[f"{name}:{self.name}"] = [replace(blame, key=f"technologies.{self.name}.{blame.key}")]

    def never_both(self, first: Variable, second: Variable) -> None:
        self._builder.never_both(self._columns(first), self._columns(second))

    def supply(self, carrier: str, kw: Expression, at_most: Expression, *, may_dump: bool = False) -> None:
        if not self._technology.gives(carrier):
            raise InternalError(f"The kind {self._technology.kind} supplies {carrier}, and has no port for it.")
        buses = self._system.buses_of(self.name)
        self._builder.injections.append(Injection(carrier, buses, True, kw, at_most, self.name, may_dump))

    def draw(self, carrier: str, kw: Expression, at_most: Expression) -> None:
        if carrier not in (ELECTRICITY, *(port.carrier for port in self._technology.ports())):
            raise InternalError(f"The kind {self._technology.kind} draws {carrier}, and has no port for it.")
        buses = self._system.buses_of(self.name)
        self._builder.injections.append(Injection(carrier, buses, False, kw, at_most, self.name))

    def commit(self, units: Units) -> None:
        system, builder = self._system, self._builder

        def columns(variable: Variable) -> Ints:
            return self._columns(variable) - len(system.capacities)

        on, output, spilled = map(columns, (units.on, units.output, units.spilled))
        for site, nameplate in enumerate(self._sites.tolist()):
            starts, running = (columns(each)[site] if each else None for each in (units.starts, units.running))
            capacity = int(system.capacities_of[self.name, units.capacity][site])
            own = on[site], starts, running, output[site], spilled[site]
            builder.units.append(UnitGroup(*own, capacity, nameplate, system.timeline.previous))
        if units.available is not None:
            parts = self.variable(units.on), units.available, self.variable(units.output)
            builder.sized_units.append(SizedUnits(self.name, units.carrier, *parts))

    def spill(self, carrier: str, kw: Expression) -> None:
        if carrier == ELECTRICITY and self._technology.output_is == "fuelled":
            self._builder.spilled.append(kw)

    def supply_reactive(self, kvar: Expression) -> None:
        self._builder.reactive_supply.append(self._builder.at_buses(kvar, "site", self._system.buses_of(self.name)))

    def add_rating(self, kva: Expression) -> None:
        builder, system = self._builder, self._system
        on_line = np.arange(len(system.topology.lines))[:, None] == system.site_line[self._sites]
        on_account = np.arange(len(system.accounts))[:, None] == system.site_connection[self._sites]
        if on_line.any():
            builder.added_rating.append(combine(on_line * 1.0, kva, "site", "line"))
        if on_account.any():
            builder.added_limit.append(combine(on_account * 1.0, kva, "site", "account"))

    def _require_doubling(self, formula: Formula, times: int) -> None:
        """Years whose prices differ by one factor share a block, so a cost must move in proportion to the prices."""
        for values in (year.technologies[self.name] for year in self._builder.patterns):
            doubled = formula(_DoubledPrices(values, self._technology))
            if not np.allclose(doubled, times * np.asarray(formula(values)), rtol=ROUNDING, atol=0):
                raise InternalError(
                    f"The kind {self._technology.kind} does not mark its prices, and those alone, Role.PRICE."
                )

    def pay(self, term: str, variable: Variable, price: Formula) -> None:
        self._require_doubling(price, times=2)

        def per_kwh(year: YearData) -> Floats:
            return np.asarray(price(year.technologies[self.name]))

        self._builder.pay_for_energy(term, self._columns(variable), per_kwh)

    def emit(self, variable: Variable, kg: Formula) -> None:
        self._require_doubling(kg, times=1)
        self._builder.emit(
            self.variable(variable), lambda year: np.atleast_2d(kg(year.technologies[self.name])), "site"
        )
