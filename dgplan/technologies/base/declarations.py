"""What a kind of technology declares about itself."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Literal

from dgplan.arrays import Flags, Floats, Ints

ELECTRICITY = "electricity"
"""The only carrier that crosses lines and meters."""

KNOWN_CAPACITY = "known_capacity"
"""A key that only the baseline's version of a kind has. It is set to the baseline's capacity in each year."""
EXISTING = "existing"
"""Among the parts of a nameplate capacity, the one that was not bought."""

States = Mapping[str, Floats | Ints | Flags]
"""One site's random states by name, each by sampled hour."""


class Role(Enum):
    """Where a key's value enters the model, which decides the years that can share a block."""

    CONSTRAINT = "constraint"
    """In the rows of a dispatch. It is the default."""
    PRICE = "price"
    """In the cost of a dispatch alone, which is proportional to it."""
    COST_FACTOR = "cost factor"
    """In the cost of a dispatch alone, where it multiplies or divides a price."""
    INVESTMENT = "investment"
    """In the cost of owning, or in a cap on purchases."""


@dataclass(frozen=True)
class Capacity:
    """A size that is bought and limits the dispatch, with the keys that give its price, stock and maintenance."""

    name: Literal["capacity", "power"]
    """Its column in plan.csv, where `power` is in kW."""
    unit: Literal["kW", "kWh"]
    price: str = "capex"
    existing: str = "existing"
    maintenance: str = "maintenance"


@dataclass(frozen=True)
class Variable:
    """A decision of the dispatch, by site and step."""

    name: str
    unit: str
    meaning: str
    dimension: str | None
    """What results.nc calls the sites that have it. With None, it is not stored."""
    is_signed: bool = False
    is_unserved: bool = False
    """Whether it is demand that goes unmet, which then counts and is priced as unserved energy."""
    is_load: bool = False
    """Whether it is electricity taken as a load, which the dispatch chart shows under its technology's name."""
    part: int = 0
    """Where a site has one for each size of unit: which this is. results.nc holds their sum."""

    def of_part(self, part: int) -> "Variable":
        return replace(self, part=part)

    def key(self, technology: str) -> str:
        """Name one technology's variable in the model and in a dispatch."""
        return f"{self.name}_{self.part}:{technology}" if self.part else f"{self.name}:{technology}"


OUTPUT = Variable("output", "kW", "Output; for storage, its discharge", "site")
"""All the electricity that a technology supplies, and nothing else. Exports and `penetration` are held to it."""
CARRIER_OUTPUT = Variable("carrier_output", "kW", "Output of a carrier other than electricity", None)


@dataclass(frozen=True)
class Port:
    """A carrier that a technology exchanges with its bus, and the key that names it."""

    key: str
    carrier: str
    role: Literal["output", "by_product", "store", "input", "load"]
    """A store gives back only what it has taken. What a load takes, or goes without, counts as the carrier's demand."""
    efficiency_key: str | None = None
    """For an input, the key of the kWh of output that a kWh of it gives. It ranks days and scales sizes."""


@dataclass(frozen=True)
class Blame:
    """The key behind a constraint, named where that constraint keeps a case from running. Leaving it out eases it."""

    key: str
    effect: str
    """What the key does, as in "forces output"."""
    remedy: Literal["lower", "raise", "widen"]


@dataclass(frozen=True)
class HeldDraw:
    """Power that a technology may take only from some sources, which its `key` lists."""

    variable: Variable
    key: str
    sources: tuple[str, ...]
    carrier: str = ELECTRICITY


@dataclass(frozen=True)
class TimeNeed:
    """Something that a technology needs of the timeline, if its `key` is in force."""

    of: Literal["chronology", "order", "whole_days", "samples", "every_hour"]
    """`chronology` rules out sampled hours, `order` snapshots and `whole_days` representative days cut short.
    `samples` asks for sampled hours, and `every_hour` that they be drawn from all 24."""
    what: str
    key: str = ""


@dataclass(frozen=True)
class Surroundings:
    """What a technology's keys are validated against."""

    is_given: Callable[[str], bool]
    """Whether one of its keys is in force, in the case or through a factor."""
    years: int
    lines: Mapping[str, bool] | None
    """Whether each has a rating. None, like the next two, where that part of the case has faults of its own."""
    connections: Mapping[str, bool] | None
    """Whether each has a limit."""
    has_voltage: bool | None
    is_uncertain: Callable[[str], bool]
    """Whether a factor sets or scales one of its keys."""
    is_shared: bool = False
    """Whether one schedule must serve several scenarios."""


@dataclass(frozen=True)
class Offer:
    """A technology's bid in a merit order. Arrays are by site and step, or broadcast to that."""

    limits: Mapping[str, Floats]
    """For each capacity that limits the output, the most kW from one unit of it."""
    prices: Mapping[str, Floats] = field(default_factory=dict)
    """The cost of a kWh of output by cash-flow term, alike at all its sites."""
    emissions: Floats | float = 0.0
    load: Floats | None = None
    """The kW that one unit of capacity draws."""
    unserved: Variable | None = None
    """The variable for the part of that load which is shed."""
    adds_rating: bool = False
    """Whether it gives no output, and adds its capacity to the line or connection on which it stands."""
