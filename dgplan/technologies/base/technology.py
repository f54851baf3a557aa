"""The base of every kind: something that is there already or can be bought, wherever it stands."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from functools import cache
from typing import Annotated, ClassVar, Literal

from dgplan.arrays import Floats, Ints
from dgplan.errors import Fault
from dgplan.fields.section import Section, Words, display_name_key, key
from dgplan.fields.values import Amount, Money, Share, Value, Varying, Year, YearlyShare
from dgplan.technologies.base.daily_windows import DailyWindow, Windows
from dgplan.technologies.base.declarations import (
    ELECTRICITY,
    Capacity,
    HeldDraw,
    Offer,
    Port,
    Role,
    States,
    Surroundings,
    TimeNeed,
    Variable,
)
from dgplan.technologies.base.interfaces import Model, Run, Values
from dgplan.technologies.base.islanded import Islanded
from dgplan.technologies.base.ownership import Depreciation, Replacement
from dgplan.technologies.base.standby import SiteCapacity, Standby
from dgplan.tolerances import ROUNDING

Power = Annotated[Value, Varying("power", least=0)]
PowerCap = Annotated[Value, Varying("power", least=0, unlimited=True)]
PowerPrice = Annotated[Value, Varying("price of power", least=0)]
PowerMaintenance = Annotated[Value, Varying("yearly price of power", least=0)]
HourlyRate = Annotated[Value, Varying("hourly rate", above=0)]

_OF_A_PURCHASE = ("fixed_cost", "grant", "tax_credit", "depreciation", "replacement")
_PURCHASE_KEYS = {"max", "max_per_bus", "units", *_OF_A_PURCHASE}


class Unit(Section):
    """One size in a catalogue."""

    size: Annotated[float, Amount("power", above=0)] = key("Capacity of one unit.")
    cost: Money = key("Price of one unit.")
    maintenance: Money = key("Upkeep of one unit for a year.", 0)
    count: Annotated[Value, Varying("number", least=0, unlimited=True)] = key(
        "The most that may work at once, at all buses together.", None
    )
    display_name: Words | None = display_name_key()


class Technology(Section):
    """Keys that every kind of technology has."""

    kind: str = key("The kind of technology.")
    lifetime: Year | None = key("Years for which a purchase works. Needed if it can be bought.", None)
    existing: Power = key("Capacity at each listed bus, free and for the whole horizon.", 0)
    can_idle: bool = key("Whether existing capacity may be idled for a year, to save its maintenance.", False)
    max: PowerCap = key("The most nameplate capacity working at once, existing included, at all buses.", None)
    capex: PowerPrice | None = key("Price of capacity bought in any amount.", None)
    units: dict[str, Unit] = key("In place of capex: whole units, by name.", {})
    fixed_cost: Money = key("Paid once for each purchase: one technology, at one bus, in one year.", 0)
    grant: YearlyShare = key("Share of a purchase's cost, fixed_cost included, that someone else pays.", 0)
    tax_credit: YearlyShare = key("Share of a purchase's cost, after its grant, that comes back in its first year.", 0)
    depreciation: Depreciation | None = key("How a purchase is deducted from taxable income.", None)
    replacement: Replacement | None = key("Parts that are bought again within a purchase's life.", None)
    maintenance: PowerMaintenance = key("Upkeep of nameplate capacity for a year.", 0)
    degradation: Annotated[float, Amount("share", least=0, below=1)] = key(
        "Capacity falls to (1 - degradation)^age. Existing capacity is new in year 1.", 0
    )
    salvage_share: Share = key("Share of the price that is left at the end of life.", 0)
    display_name: Words | None = display_name_key()

    variables: ClassVar[tuple[Variable, ...]] = ()
    """The variables that `write` may use, beside those of the classes that this one builds on."""
    weather_key: ClassVar[str | None] = None
    """The key of an output share that nobody controls. Time reduction keeps the peaks of demand net of it."""
    supply_key: ClassVar[str | None] = None
    """The key of the share of capacity that it can give in any step, whatever it did before. It only ranks days."""
    output_is: ClassVar[Literal["renewable", "fuelled", "stored"] | None] = None
    """What its electricity counts as in the energy figures. What it draws is load, unless its output is stored."""

    baseline_rule: ClassVar[str] = ""
    """How it is run where it comes from `in_baseline`, in words that follow its name. It explains lost load."""

    @abstractmethod
    def places(self, first_bus: str) -> tuple[str, ...]:
        """Name each site: a bus, or whatever else the technology stands on."""

    @abstractmethod
    def write(self, model: Model) -> None:
        """Write the variables, rows and costs of one year's dispatch."""

    @abstractmethod
    def check(self, run: Run) -> None:
        """Test a solved year against the same rules, and state its flows and costs. It shares no code with `write`."""

    def held_draw(self) -> HeldDraw | None:
        """Hold what it draws to what some sources give. Several may share a source, so the rule is the system's."""
        return None

    def islanded(self, value: Values) -> Islanded | None:
        """Say how it can run in an outage that nobody foresees. With None it neither supplies nor draws."""
        return None

    def standby(self, value: Values, capacity: SiteCapacity) -> Standby | None:
        """Say the same of one site for the check, which judges plans in outages. It shares no code with `islanded`."""
        return None

    def steps_run(self, value: Values, steps: int, step_hours: float) -> int:
        """Count the steps, of an outage of so many, in which it runs on its tank."""
        return steps

    def duty_notices(self, name: str, highest: Callable[[str], float], steps: int, step_hours: float) -> Iterator[str]:
        """Say what sizing assumes of it in an outage of so many steps."""
        yield from ()

    # Carriers

    def ports(self) -> tuple[Port, ...]:
        """List the carriers that it gives, stores or takes, the rated one first. Drawing electricity needs no entry."""
        return ()

    def gives(self, carrier: str) -> bool:
        return any(port.carrier == carrier and port.role not in ("input", "load") for port in self.ports())

    @property
    def rated_carrier(self) -> str:
        """The carrier whose kW or kWh its capacity counts."""
        return next((port.carrier for port in self.ports() if port.role != "by_product"), ELECTRICITY)

    # What can be bought

    def capacities(self) -> tuple[Capacity, ...]:
        """List the sizes that each site has. The first is the nameplate, which `units` and the caps count."""
        return (Capacity("capacity", "kW"),)

    def unit_power(self, unit: str) -> float:
        """Return the kW that one unit adds to the `power` beside the nameplate, where sites have that size."""
        return 0.0

    def parts(self) -> tuple[str, ...]:
        """Name the parts of the nameplate that its dispatch tells apart: `units.NAME` for each size, and EXISTING."""
        return ()

    @property
    def can_be_bought(self) -> bool:
        return self.capex is not None or bool(self.units)

    def named_buses(self) -> tuple[str, ...] | None:
        """Return the buses that the case names for it, or None if it does not stand at buses."""
        return None

    def site_cap(self, place: str) -> str | None:
        """Return the key that caps the nameplate capacity of one site, if there is one."""
        return None

    def role_of(self, key: str) -> Role:
        """Return where a key enters the model: as its annotation says, unless it prices or caps a purchase."""
        if key in _PURCHASE_KEYS or any(
            key in (each.price, each.existing, each.maintenance) for each in self.capacities()
        ):
            return Role.INVESTMENT
        return _marked_roles(type(self)).get(key, Role.CONSTRAINT)

    @classmethod
    @cache
    def all_variables(cls) -> tuple[Variable, ...]:
        """List the kind's own variables, and those of its bases."""
        return tuple(dict.fromkeys(each for base in reversed(cls.__mro__) for each in vars(base).get("variables", ())))

    # The baseline

    @property
    def baseline_must_buy(self) -> bool:
        """Whether a case may not run without it, so that every baseline may buy it."""
        return False

    def in_baseline(self) -> "Technology":
        """Return the technology as the baseline runs it: itself, or a private subclass with the same keys and sizes.

        Where its rule is not linear in capacity, the subclass adds the key KNOWN_CAPACITY and reads it as data.
        """
        return self

    # Validation

    def faults(self, around: Surroundings) -> Iterator[Fault]:
        """Find keys that need or exclude each other. A fault's key is relative to the technology."""
        if self.capex is not None and self.units:
            yield Fault(
                "units", "it has both capex and units", "Keep capex to buy any amount, or units to buy whole ones."
            )
        if self.can_be_bought and self.lifetime is None:
            yield Fault("lifetime", "what can be bought needs a lifetime", "Add it, in years.")
        if not self.can_be_bought:
            for name in filter(around.is_given, (*_OF_A_PURCHASE, *(each.price for each in self.capacities()))):
                message = f"{name} has no effect on something that cannot be bought"
                yield Fault(name, message, f"Add capex or units, or remove {name}.")
        if self.depreciation:
            yield from self.depreciation.faults()
        if self.replacement and self.can_be_bought:
            prices = [each.price for each in self.capacities()]
            yield from self.replacement.faults(self.lifetime, prices, self.units)
        if self.can_idle and not around.is_given("existing"):
            yield Fault("can_idle", "there is no existing capacity to idle", "Add existing, or remove can_idle.")
        yield from self._cap_faults("max", self.max, len(self.places("")), around.years)

    def _cap_faults(self, name: str, cap: Value, sites: int, years: int) -> Iterator[Fault]:
        for year in range(1, years + 1):
            there, most = sites * _in_year(self.existing, year), _in_year(cap, year)
            if there > most * (1 + ROUNDING):
                where = f" at its {sites} buses" if sites > 1 else ""
                message = f"the existing {there:g}{where} is above this cap of {most:g} in year {year}"
                yield Fault(name, message, "Raise the cap: it counts existing capacity too.")
                return

    def notices(self, name: str, is_sampled: bool, highest: Callable[[str], float]) -> Iterator[str]:
        """Tell the user what may surprise them. `highest` gives the peak of a key's first year."""
        yield from ()

    # Time. A kind is taken to link each step to the next, until it says otherwise.

    def time_needs(self) -> Iterator[TimeNeed]:
        """List what rules out some ways of representing a year."""
        yield TimeNeed("chronology", f"the kind {self.kind}", "kind")
        yield TimeNeed("order", f"the kind {self.kind}")
        yield TimeNeed("whole_days", f"the kind {self.kind}")

    def daily_window(self) -> DailyWindow | None:
        """State a window that opens each day. `write` and `check` then get it as it lies on the steps."""
        return None

    def least_capacity(self, value: Values, windows: Windows) -> float:
        """Return the kW that each site needs if it runs evenly through its windows."""
        return 0.0

    def draw_states(self, uniform: Callable[..., Floats], hour_of_day: Ints) -> States:
        """Draw one site's random states for sampled hours. `uniform` takes the words that name a stream."""
        return {}

    # Shortcuts. A kind that claims none is dispatched by the LP, and earns no bound.

    def offer(self, value: Values, step_hours: float, is_sampled: bool) -> Offer | None:
        """Bid in a merit order, if the steps are independent and the output may be anything up to its limits."""
        return None

    def never_increases_shedding(self, is_used: Callable[[str], bool]) -> bool:
        """Claim that more capacity can always be left unused. `is_used` tells whether a key is ever above zero."""
        return False

    def usual_variables(self, is_sampled: bool) -> int:
        """Estimate how many variables a site has in each step, for the limits on a model's size."""
        return len(self.all_variables())

    def typical_output(self, value: Values, capacity: str) -> float:
        """Estimate the kW from one unit of a capacity. It only scales the solver's steps."""
        return 1.0


@cache
def _marked_roles(kind: type[Technology]) -> dict[str, Role]:
    return {
        name: mark for name, field in kind.model_fields.items() for mark in field.metadata if isinstance(mark, Role)
    }


def _in_year(value: Value, year: int) -> float:
    assert isinstance(value.profile, float)
    return value.profile * value.factor(year)
