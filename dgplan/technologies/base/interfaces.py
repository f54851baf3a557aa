"""What a kind of technology is handed: a `Model` to write its rows in, and a `Run` to check them against."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from numpy.typing import ArrayLike

from dgplan.arrays import Floats
from dgplan.technologies.base.daily_windows import Windows
from dgplan.technologies.base.declarations import Blame, Variable

if TYPE_CHECKING:
    from dgplan.lp.expression import Data, Expression, Relation


class Values(Protocol):
    """One technology's keys in one year of one future, as the case and its factors give them."""

    def __call__(self, key: str) -> Floats:
        """Return one number, or one a step."""

    def drawn(self, state: str) -> Floats:
        """Return one of the states from `draw_states`, by site and sampled hour."""


Formula = Callable[[Values], ArrayLike]
"""Data that may differ between years: a number, one a step, or one for each site and step."""


@dataclass(frozen=True)
class Units:
    """Units of one size that are on or off, as the variables that say what they do."""

    on: Variable
    starts: Variable | None
    output: Variable
    spilled: Variable
    carrier: str
    capacity: str
    """The name of the capacity that they make up."""
    available: "Data | None" = None
    """The most kW from one unit, where its size is stated."""
    running: Variable | None = None
    """Otherwise there is one unit, whose size is that capacity, and this is all of it or none."""


class Model(Protocol):
    """One technology's part of the dispatch model. Expressions are by site and step, and linear in capacity."""

    step_hours: float
    is_sampled: bool
    may_shed: bool
    has_reactive_power: bool
    rewards_resale: bool
    """Whether some prices reward wasting power, or buying and selling it at once."""

    def variable(self, variable: Variable) -> "Expression":
        """Return a declared variable, adding it on first use."""

    def capacity(self, name: str = "capacity") -> "Expression":
        """Return a working capacity, by site."""

    def data(self, formula: Formula) -> "Data":
        """Return coefficients. They may read only keys whose role is CONSTRAINT."""

    def previous(self, expression: "Expression") -> "Expression":
        """Return the expression one step earlier, wrapping round the series or the representative day."""

    @property
    def windows(self) -> Windows:
        """The technology's `daily_window` on the steps."""

    def over_windows(self, kw: "Expression") -> "Expression":
        """Return the kWh of each window, scaled up where the series cuts one. A step's kW flow while it is open."""

    def require(
        self,
        name: str,
        relation: "Relation",
        *,
        failure: str = "",
        blame: Blame | None = None,
        is_implied: bool = False,
    ) -> None:
        """Add a constraint. One that others imply needs no check.

        `failure` tells a user why it cannot hold, and `blame` which key to ease where it holds and others cannot.
        """

    def require_yearly(self, name: str, kw: "Expression", most_kwh: "Expression", blame: Blame) -> None:
        """Hold each site's energy over the year to a limit."""

    def never_both(self, first: Variable, second: Variable) -> None:
        """Keep two variables from being above zero in the same step."""

    def supply(self, carrier: str, kw: "Expression", at_most: "Expression", *, may_dump: bool = False) -> None:
        """Give power to a carrier's balance. `at_most` bounds it by capacity, and big-Ms are summed from that.

        The carrier must be among the technology's `ports`. Electricity cannot be dumped.
        """

    def draw(self, carrier: str, kw: "Expression", at_most: "Expression") -> None:
        """Take power from a carrier's balance."""

    def commit(self, units: Units) -> None:
        """Keep a count of running units whole."""

    def spill(self, carrier: str, kw: "Expression") -> None:
        """Make power that enters no balance. It counts as output against a renewable share."""

    def supply_reactive(self, kvar: "Expression") -> None:
        """Give reactive power to the network, or take it where negative."""

    def add_rating(self, kva: "Expression") -> None:
        """Raise the rating of the line, or both limits of the connection, on which each site stands."""

    def pay(self, term: str, variable: Variable, price: Formula) -> None:
        """Pay for each kWh of a variable, under a cash-flow term. Income is negative."""

    def emit(self, variable: Variable, kg: Formula) -> None:
        """Emit for each kWh of a variable."""


class Run(Protocol):
    """One technology in a solved year: the case's raw values, capacities and flows, and nothing from the model."""

    step_hours: float
    is_sampled: bool
    may_shed: bool
    has_reactive_power: bool
    has_order: bool
    """Whether each step follows the one before, as snapshots and sampled hours do not."""
    value: Values
    hours: Floats
    """Of the year, that each step stands for."""

    def __getitem__(self, variable: Variable) -> Floats:
        """Return a variable's values, by site and step. The check fails if it leaves one unread."""

    def __contains__(self, variable: Variable) -> bool:
        """Tell whether the model used a variable that it needs only for some data."""

    def capacity(self, name: str = "capacity") -> Floats:
        """Return a working capacity, as a column by site."""

    def previous(self, values: Floats) -> Floats: ...

    @property
    def windows(self) -> Windows: ...

    def at_most(self, rule: str, value: ArrayLike, most: ArrayLike = 0.0) -> None:
        """Fail if a rule is broken. It has the name of its constraint."""

    def equal(self, rule: str, left: ArrayLike, right: ArrayLike, scale: float = 1.0) -> None:
        """Fail if two sides differ. `scale` widens the tolerance, which is in kW."""

    def supply(self, carrier: str, kw: Floats, *, may_dump: bool = False) -> None: ...

    def draw(self, carrier: str, kw: Floats) -> None: ...

    def spill(self, carrier: str, kw: Floats) -> None: ...

    def supply_reactive(self, kvar: Floats) -> None: ...

    def add_rating(self, kva: Floats) -> None: ...

    def pay(self, term: str, an_hour: Floats) -> None: ...

    def emit(self, kg_an_hour: Floats) -> None: ...

    def tally(self, figure: str, an_hour: Floats) -> None:
        """Add to a yearly figure, by summing over the sites and the year's hours. Its name ends in its unit."""
