"""One year's dispatch while it is being written in linopy."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import linopy
import numpy as np
from numpy.typing import ArrayLike

from dgplan.arrays import Floats, Ints
from dgplan.lp.algebra import add_variable, columns_of, combine, incidence, require, variable_of, zeros
from dgplan.lp.expression import Data, Expression, Relation, labelled
from dgplan.lp.rows import PATTERN
from dgplan.model.dispatch.template import UnitGroup
from dgplan.model.structure.year_data import YearData
from dgplan.system.system import System
from dgplan.technologies.base.declarations import ELECTRICITY, OUTPUT, Blame

Pick = Callable[[YearData], ArrayLike]


@dataclass(frozen=True)
class Cost:
    """What one unit of some columns costs in a year, under one cash-flow term."""

    term: str
    columns: Ints
    price: Pick


@dataclass(frozen=True)
class Injection:
    """Power that a technology gives to a carrier's balance, or takes from it, and its bound. Both are by site."""

    carrier: str
    buses: Ints
    is_supply: bool
    kw: Expression
    at_most: Expression
    technology: str | None = None
    may_dump: bool = False


@dataclass(frozen=True)
class Emitter:
    """Power by `dim` and step, with the kg that each of its kWh emits."""

    kw: Expression
    kg: Callable[[YearData], Floats]
    dim: str


@dataclass(frozen=True)
class SizedUnits:
    """A technology's units of one stated size. All are by site and step."""

    technology: str
    carrier: str
    on: Expression
    available: Data
    """The most kW from one unit."""
    output: Expression
    """The whole technology's."""


@dataclass
class DispatchBuilder:
    """Variables are written once. A constraint whose data differ between blocks repeats along `pattern`.

    Costs stay functions of the year's data, since blocks that differ in prices alone share all their constraints.
    """

    system: System
    patterns: Sequence[YearData]
    rewards_resale: bool
    """Whether, in some block, a kWh can be sold for more than it is bought for, or is bought at a negative price."""
    model: linopy.Model = field(default_factory=linopy.Model)
    injections: list[Injection] = field(default_factory=list)
    reactive_supply: list[Expression] = field(default_factory=list)
    """By bus."""
    added_rating: list[Expression] = field(default_factory=list)
    """By line."""
    added_limit: list[Expression] = field(default_factory=list)
    """By account."""
    costs: list[Cost] = field(default_factory=list)
    emitters: list[Emitter] = field(default_factory=list)
    unserved: list[Ints] = field(default_factory=list)
    """Columns that are kW of demand left unmet."""
    exclusive: list[Ints] = field(default_factory=list)
    """Pairs of columns of which at most one may be above zero."""
    units: list[UnitGroup] = field(default_factory=list)
    sized_units: list[SizedUnits] = field(default_factory=list)
    spilled: list[Expression] = field(default_factory=list)
    """Electricity that is made from fuel and thrown away, by site."""
    derived: list[Ints] = field(default_factory=list)
    """Columns that only total or bound those declared before them, and so have no limit of their own."""
    failures: dict[str, str] = field(default_factory=dict)
    """By constraint: what to tell a user if it cannot hold."""
    blames: dict[str, list[Blame]] = field(default_factory=dict)
    """By constraint, with its technology: the keys behind it, by their whole paths."""

    def __getitem__(self, name: str) -> Expression:
        return variable_of(self.model, name)

    def __contains__(self, name: str) -> bool:
        return name in self.model.variables

    def variable(self, name: str, lower: ArrayLike = 0, upper: ArrayLike = np.inf, **sizes: int) -> Expression:
        return add_variable(self.model, name, lower, upper, **sizes)

    def by_step(self, name: str, lower: ArrayLike = 0, upper: ArrayLike = np.inf, **sizes: int) -> Expression:
        return self.variable(name, lower, upper, **sizes, step=len(self.system.timeline))

    def derived_variable(self, name: str, lower: ArrayLike = 0, upper: ArrayLike = np.inf, **sizes: int) -> Expression:
        variable = self.variable(name, lower, upper, **sizes)
        self.derived.append(columns_of(variable).ravel())
        return variable

    def require(self, name: str, relation: Relation, where: Data | None = None) -> None:
        require(self.model, name, relation, where)

    def never_both(self, first: Ints, second: Ints) -> None:
        self.exclusive.append(np.column_stack([first.ravel(), second.ravel()]))

    def data(self, pick: Pick, *dims: str) -> Data:
        """Read an input for every pattern, with named dimensions."""
        tables = np.array(np.broadcast_arrays(*(np.asarray(pick(each), dtype=float) for each in self.patterns)))
        return labelled(tables[:1] if (tables == tables[:1]).all() else tables, PATTERN, *dims)

    def zeros(self, **sizes: int) -> Expression:
        return zeros(self.model, **sizes, step=len(self.system.timeline))

    def at_buses(self, terms: Expression, dim: str, bus: Ints, sign: float = 1.0) -> Expression:
        return combine(incidence(bus, len(self.system.topology.buses), sign), terms, dim, "bus")

    def pay(self, term: str, columns: Ints, price: Pick) -> None:
        self.costs.append(Cost(term, columns, price))

    def pay_for_energy(self, term: str, columns: Ints, price: Callable[[YearData], Floats]) -> None:
        """Pay for each kWh of some columns that are kW by step."""
        hours = self.system.timeline.hours
        self.pay(term, columns, lambda year: price(year) * hours)

    def emit(self, kw: Expression, kg: Callable[[YearData], Floats], dim: str) -> None:
        """Price what a variable emits, and count it against any cap."""
        self.emitters.append(Emitter(kw, kg, dim))
        self.pay_for_energy("emissions", columns_of(kw), lambda year: kg(year) * year.emission_price)

    @property
    def longest_hours(self) -> float:
        """The most hours of the year that one step stands for."""
        return float(self.system.timeline.hours.max())

    def over_year(self, an_hour: Expression) -> Expression:
        """Total a rate over the year, in units of `longest_hours`, so that its row is scaled as a balance is."""
        return combine(self.system.timeline.hours[None] / self.longest_hours, an_hour, "step", "year")

    def count_as_unserved(self, columns: Ints) -> None:
        self.unserved.append(columns)
        self.pay_for_energy("unserved", columns, lambda year: year.unserved_price)

    def net_supply(self, carrier: str) -> Expression:
        """Sum what the technologies, and shedding, give to one carrier at each bus."""
        total = self.zeros(bus=len(self.system.topology.buses))
        for each in self.injections:
            if each.carrier == carrier:
                total += self.at_buses(each.kw, "site", each.buses, 1 if each.is_supply else -1)
        return total + self["shed"] if carrier == ELECTRICITY and "shed" in self else total

    @cached_property
    def output(self) -> Expression:
        """The electricity that each site supplies. It is read once the technologies are written."""
        system = self.system
        total = self.zeros(site=len(system.sites))
        for name, sites in system.sites_of.items():
            if OUTPUT.key(name) in self:
                total += combine(incidence(sites, len(system.sites)), self[OUTPUT.key(name)], "site", "site")
        return total
