"""The whole case, and its sections that span the system."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, PrivateAttr

from dgplan.case.sections.baseline import Baseline
from dgplan.case.sections.finance import Finance
from dgplan.case.sections.network import Connection, Load, Meter, Network
from dgplan.case.sections.report import Report
from dgplan.case.sections.risk import Risk, Weight
from dgplan.case.sections.series import Series
from dgplan.case.sections.tariffs import Tariff
from dgplan.case.sections.time import Horizon, Time
from dgplan.case.sections.uncertainty import Factor
from dgplan.errors import Fault, InputError
from dgplan.fields.section import Carrier, Names, Section, key, listed
from dgplan.fields.values import Count, MoneyLimit, ShareProfile, Value, Varying, YearlyShare
from dgplan.technologies.base.declarations import ELECTRICITY
from dgplan.technologies.base.registry import AnyKind

SINGLE_BUS = "site"
"""The name of the one bus of a case that has no network and names none."""

_LostLoadPrice = Annotated[Value, Varying("price of energy", least=0, by_step=True)]


class Unserved(Section):
    """Load that may be shed at a price."""

    price: _LostLoadPrice = key("Cost of a kWh not served.")
    carriers: dict[Carrier, _LostLoadPrice] = key("In place of price for other carriers, such as {heat: 0.5}.", {})


class Emissions(Section):
    """What emissions cost."""

    price: Annotated[Value, Varying("price of emissions", least=0)] = key("Price of a tonne.", 0)


class Penetration(Section):
    """A cap on some technologies' output."""

    share: ShareProfile = key("Their greatest output, as a share of demand in each step.")
    of: Names = key("The technologies.")


def _groups(written: object) -> object:
    """Read a plain list of names as one group."""
    if isinstance(written, list | tuple) and all(isinstance(item, list | tuple) for item in written):
        return written
    return [listed(written)]


Groups = Annotated[
    tuple[tuple[str, ...], ...], BeforeValidator(_groups, json_schema_input_type=list[str] | list[list[str]])
]


class Limits(Section):
    """Limits that hold in every scenario."""

    budget: MoneyLimit = key("The most that all purchases may cost, undiscounted and after grants.", None)
    yearly_budget: MoneyLimit = key("The same for each year's purchases.", None)
    one_of: Groups = key("Technologies of which at most one is ever bought, or several such lists.", ())
    penetration: Penetration | None = key("A cap on some technologies' share of demand.", None)
    renewable_share: YearlyShare = key(
        "The least that 1 - (imports + fuelled output) / load served may be in a year.", 0
    )
    emissions: Annotated[Value, Varying("emissions", least=0, unlimited=True)] = key(
        "The most tonnes that may be emitted in a year, by imports too.", None
    )


class Resilience(Section):
    """A duty to carry the critical load with every connection down, from any step of every year and scenario."""

    hours: Annotated[Value, Varying("duration", least=0, most=8760)] = key("How long. Part of a step counts as whole.")


class Weights(Section):
    """Weights on the terms of the cost that is minimised. Reported costs stay unweighted."""

    investment: Weight = key("Weight on the net price of purchases, annuities and salvage.", 1)
    operation: Weight = key("Weight on maintenance, replacement and every running cost but emissions.", 1)
    emissions: Weight = key("Weight on the cost of emissions.", 1)


@dataclass(frozen=True)
class Origin:
    """Where a case came from."""

    file: Path | None = None
    document: Mapping[str, Any] = field(default_factory=dict)
    """The case as plain data, after `extends`, imported files and overrides. Its file paths are absolute."""
    places: Mapping[str, tuple[str, int | None]] = field(default_factory=dict)
    """The file and line of each dotted key. The empty key is the case file itself."""
    files: tuple[Path, ...] = ()
    """Every file that the case reads."""
    notices: tuple[str, ...] = ()
    overrides: tuple[Any, ...] = field(default=(), compare=False, repr=False)
    """Those that were applied, so that a later one can say which it undoes."""
    recipe: object = field(default=None, compare=False, repr=False)
    """Where the case imports files: what the loader needs to import them differently."""

    def locate(self, fault: Fault) -> Fault:
        """The fault with the file and line of its key, or of the nearest key above it that was written."""
        path = fault.key
        while path and path not in self.places:
            path = path.rpartition(".")[0]
        if fault.file or path not in self.places:
            return fault
        return replace(fault, file=self.places[path][0], line=self.places[path][1])

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Add file and line to the faults that later stages raise by key alone."""
        try:
            yield
        except InputError as error:
            raise InputError(map(self.locate, error.faults)) from None


class Case(Section):
    """A planning problem. Without uncertainty and risk it is a complete deterministic one."""

    version: Literal[1] = key("Version of the case format.")
    extends: str | None = key("A case that this one is merged over, key by key.", None)
    name: str | None = key("A title for tables and the report.", None)
    report: Report = key("The report's client, author and date.", {})
    currency: str = key("A label for money.", "")
    horizon: Horizon = key("The years that are planned.", {})
    finance: Finance = key("The owner's tax and loan.", {})
    time: Time = key("The steps that stand for one year.", {})
    series: dict[str, Series] = key("Named series, which any profile can use.", {})
    loads: dict[str, Load] = key("Demand, by name.", {})
    unserved: Literal["last_resort"] | Unserved | None = key(
        "Lets load be shed: where that is cheaper, or as a last resort and at no cost.", None
    )
    grid: dict[str, Connection] = key("Connections to the upstream system, by name.", {})
    meters: dict[str, Meter] = key("Groups of customers, by name.", {})
    tariffs: dict[str, Tariff] = key("Tariffs, by name.", {})
    technologies: dict[str, AnyKind] = key("What is there or can be bought, by name.", {})
    network: Network | None = key("Buses and lines.", None)
    emissions: Emissions = key("What emissions cost.", {})
    limits: Limits = key("Budgets and the penetration limit.", {})
    baseline: Baseline | None = key("What plans are set beside. Without it, buying nothing.", None)
    resilience: Resilience | None = key("The outage, which nobody foresees, that the plan must ride through.", None)
    weights: Weights = key("Weights on the investment, operating and emission terms.", {})
    uncertainty: dict[str, Factor] = key("Independent factors. The scenarios are all their combinations.", {})
    keep_scenarios: Count | None = key("Plan on this many scenarios, tail included, then judge on all.", None)
    dispatch: Literal["per_scenario", "shared"] = key(
        "shared runs one schedule in all the scenarios of a decision node.", "per_scenario"
    )
    risk: Risk = key("The attitude to bad futures.", {})

    _origin: Origin = PrivateAttr(default_factory=Origin)

    def model_post_init(self, context: object, /) -> None:
        """Take the origin from the context of validation, where the loader gives one."""
        if isinstance(context, Origin):
            self._origin = context

    @property
    def origin(self) -> Origin:
        return self._origin

    @property
    def faces_outages(self) -> bool:
        """Whether it matters how a plan fares in an outage that nobody foresees."""
        return self.resilience is not None or any(load.critical is not None for load in self.loads.values())

    def loads_of(self, carrier: str) -> dict[str, Load]:
        return {name: load for name, load in self.loads.items() if load.carrier == carrier}

    @property
    def electric_loads(self) -> dict[str, Load]:
        return self.loads_of(ELECTRICITY)
