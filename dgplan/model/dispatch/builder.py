"""One year's operation while it is being written in linopy."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import linopy
import numpy as np
from numpy.typing import ArrayLike

from dgplan.arrays import Floats, Ints
from dgplan.lp.algebra import add_variable, columns_of, combine, incidence, require, select, variable_of
from dgplan.lp.expression import Data, Expression, Relation, labelled
from dgplan.lp.rows import PATTERN
from dgplan.model.structure.year_data import YearData
from dgplan.system.system import System

Pick = Callable[[YearData], ArrayLike]


@dataclass
class DispatchBuilder:
    """Variables are written once. A constraint whose data differ between blocks repeats along `variant`.

    Costs stay functions of the operation, since blocks that differ in prices alone share all their constraints.
    """

    system: System
    patterns: Sequence[YearData]
    rewards_resale: bool
    """Whether, in some block, a kWh can be sold for more than it is bought for, or is bought at a negative price."""
    model: linopy.Model = field(default_factory=linopy.Model)
    supply: list[Expression] = field(default_factory=list)
    """What the parts at each bus give it, in kW by bus and step."""
    costs: list[tuple[Ints, Pick]] = field(default_factory=list)
    exclusive: list[Ints] = field(default_factory=list)
    """Pairs of columns of which at most one may be above zero."""
    derived: list[Ints] = field(default_factory=list)
    """Columns that only total or bound those declared before them, and so have no limit of their own."""

    def __getitem__(self, name: str) -> Expression:
        return variable_of(self.model, name)

    def __contains__(self, name: str) -> bool:
        return name in self.model.variables

    def variable(self, name: str, lower: ArrayLike = 0, upper: ArrayLike = np.inf, **sizes: int) -> Expression:
        return add_variable(self.model, name, lower, upper, **sizes)

    def by_step(self, name: str, lower: ArrayLike = 0, upper: ArrayLike = np.inf, **sizes: int) -> Expression:
        return self.variable(name, lower, upper, **sizes, step=len(self.system.timeline))

    def require(self, name: str, constraint: Relation, where: Data | None = None) -> None:
        require(self.model, name, constraint, where)

    def data(self, pick: Pick, *dims: str) -> Data:
        """An input with named dimensions, less those along which it does not change."""
        tables = np.array(np.broadcast_arrays(*(np.asarray(pick(pattern), dtype=float) for pattern in self.patterns)))
        return labelled(tables[:1] if (tables == tables[:1]).all() else tables, PATTERN, *dims)

    def site_data(self, pick: Callable[[YearData], Floats], sites: Ints, dim: str) -> Data:
        """A technology's input, for each of some sites."""
        return self.data(lambda distinct_year: pick(distinct_year)[self.system.site_technology[sites]], dim, "step")

    def capacity(self, resources: Ints, dim: str) -> Expression:
        return select(self["capacity"], "resource", resources, dim)

    @cached_property
    def power(self) -> Expression:
        """The capacity that limits each site's output."""
        return self.capacity(self.system.power_capacity, "site")

    def at_buses(self, terms: Expression, dim: str, bus: Ints, sign: float = 1.0) -> Expression:
        return combine(incidence(bus, len(self.system.topology.buses), sign), terms, dim, "bus")

    def pay(self, columns: Ints, price: Pick) -> None:
        self.costs.append((columns, price))

    def pay_for_energy(self, columns: Ints, price: Callable[[YearData], Floats]) -> None:
        hours = self.system.timeline.hours
        self.pay(columns, lambda distinct_year: price(distinct_year) * hours)

    def never_both(self, first: Ints, second: Ints) -> None:
        self.exclusive.append(np.column_stack([first.ravel(), second.ravel()]))

    def derived_variable(self, name: str, lower: ArrayLike = 0, upper: ArrayLike = np.inf, **sizes: int) -> Expression:
        variable = self.variable(name, lower, upper, **sizes)
        self.derived.append(columns_of(variable).ravel())
        return variable

    def emission_cost(self, distinct_year: YearData) -> float:
        """Of a kg, weighted against the other running costs."""
        weights = self.system.case.weights
        return distinct_year.emission_price * weights.emissions / weights.operation
