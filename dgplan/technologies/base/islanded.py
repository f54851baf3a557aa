"""How a kind of technology can run in an outage that nobody foresees. Plans are sized from these declarations."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from dgplan.arrays import Floats
from dgplan.technologies.base.declarations import ELECTRICITY, Variable


@dataclass(frozen=True)
class Tank:
    """The fuel that all of a technology's sites share in one outage."""

    kwh: float
    efficiency: float
    """kWh of output from a kWh of fuel."""
    no_load_fuel: float = 0.0
    """kWh an hour for each kW of capacity. All of it runs at once, for its `steps_run`."""
    least_share: float = 0.0
    """The share of capacity whose fuel is burnt whether or not the output is used."""
    unit: tuple[str, float] | None = None
    """What messages count the fuel in, and the kWh in one, unless that is kWh."""


@dataclass(frozen=True)
class Stored:
    """Output that comes out of a level, which normal operation leaves at the end of each step."""

    level: Variable
    charge_share: Floats
    """The most kW of charge from one unit of the capacity that limits output."""
    charge_efficiency: float
    discharge_efficiency: float
    least_share: float
    """The lowest level, as a share of the nameplate capacity, which is the highest."""
    self_discharge: float
    """The share of the level that is lost in an hour."""


@dataclass(frozen=True)
class Islanded:
    """Output that may be anything from zero to its limit in each step. Arrays have one number, or one a step."""

    share: Floats
    """The most kW from one unit of `capacity`."""
    capacity: str = "capacity"
    carrier: str = ELECTRICITY
    beside: Mapping[str, Floats] = field(default_factory=dict)
    """By other carrier: the kW given with each kW of output, or drawn if negative. What is given may be dumped."""
    power_factor: float = 1.0
    tank: Tank | None = None
    stored: Stored | None = None
