"""What one site can do in an outage that nobody foresees, as the independent check reads it from the raw keys."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np

from dgplan.arrays import Floats
from dgplan.fields.section import Section, key
from dgplan.fields.values import Value, Varying, YearlyShare
from dgplan.technologies.base.declarations import ELECTRICITY, Variable

SiteCapacity = Callable[[str], float]
"""Gives one of a site's working capacities by its name."""


class Backup(Section):
    """How each unit of a generator may fail in an unforeseen outage. It changes the chances, and not the sizing."""

    start_probability: YearlyShare = key("Chance that a unit starts.", 1)
    failure_rate: Annotated[Value, Varying("hourly rate", least=0, most=1)] = key(
        "Chance that a running unit fails before each hour, the first included. It is not repaired.", 0
    )


@dataclass(frozen=True)
class Fuel:
    """What a site burns. All the sites of a technology share its tank."""

    per_kwh: float
    """kWh of fuel for a kWh of output."""
    tank_kwh: float = np.inf
    no_load_kw: Floats = field(default_factory=lambda: np.zeros(1))
    """The fuel that it burns besides, with every unit running."""
    least_kw: Floats = field(default_factory=lambda: np.zeros(1))
    """The output whose fuel is burnt whether or not it is used, with every unit running."""


@dataclass(frozen=True)
class Store:
    """The energy that a site's output comes out of."""

    level: Variable
    least_kwh: float
    most_kwh: float
    charge_kw: Floats
    charge_efficiency: float
    discharge_efficiency: float
    kept_an_hour: float
    """The share of the level that self-discharge leaves."""


@dataclass(frozen=True)
class Standby:
    """Output that may be anything from zero to `kw`. Arrays have one number, or one a step."""

    kw: Floats
    carrier: str = ELECTRICITY
    beside: Mapping[str, Floats] = field(default_factory=dict)
    """By other carrier: the kW that come with each kW of output, or that it takes if negative."""
    power_factor: float = 1.0
    """The lowest of the electricity that it gives, or the lagging one of what it takes."""
    fuel: Fuel | None = None
    store: Store | None = None
    start_probability: float = 1.0
    failure_rate: float = 0.0
