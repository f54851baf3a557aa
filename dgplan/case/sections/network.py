"""Loads, the connections and meters that bill them, and the lines between buses."""

from dataclasses import replace
from typing import Annotated, Literal

from pydantic import ValidationInfo, field_validator

from dgplan.fields.section import Carrier, Failure, FilePath, Moment, Names, Section, Words, display_name_key, key
from dgplan.fields.values import (
    Amount,
    EmissionRate,
    PowerFactor,
    PowerLimit,
    PowerProfile,
    Value,
    Varying,
)
from dgplan.technologies.base.declarations import ELECTRICITY

_Ohms = Annotated[float, Amount("impedance", least=0)]
_PerUnit = Annotated[float, Amount("share", above=0, most=2)]


class Load(Section):
    """Demand at a bus."""

    signed: bool = key("Whether power below zero is the surplus of plant behind the load's meter.", False)
    power: Annotated[Value, Varying("power", by_step=True)] = key("The demand: at least 0, unless it is signed.")
    bus: str | None = key("Its bus. Needed with a network.", None)
    carrier: Carrier = key("What it takes: electricity, or any other name, such as heat.", ELECTRICITY)
    power_factor: PowerFactor = key("Lagging power factor. It matters under lindistflow.", 1)
    critical: Annotated[Value, Varying("share", least=0, most=1, by_step=True)] | None = key(
        "Share of the load that matters in an unforeseen outage; all of it, if left out.", None
    )
    display_name: Words | None = display_name_key()

    @field_validator("power")
    @classmethod
    def _held_above_zero(cls, power: Value, info: ValidationInfo) -> Value:
        """The value carries its range, to which series, trajectories and factors are held in turn."""
        if info.data.get("signed", True):
            return power
        numbers = power.profile if isinstance(power.profile, tuple) else (power.profile,)
        if not power.by_year and (below := [each for each in numbers if not isinstance(each, str) and each < 0]):
            raise ValueError(f"{below[0]:g} is out of range. It must be at least 0, unless the load is `signed: true`")
        return replace(power, measure=replace(power.measure, least=0))


class Outage(Section):
    """Hours in which a connection carries nothing. The dispatch sees them coming."""

    name: str | None = key("A name by which a path can reach this item.", None)
    start: Moment = key("When it starts, on the series' local clock.")
    hours: Annotated[Value, Varying("duration", least=0)] = key("How long it lasts; a factor may set this.")


class Connection(Section):
    """A connection to the upstream system."""

    bus: str | None = key("Its bus. Needed with a network.", None)
    voltage: _PerUnit | None = key("Voltage at which it holds its bus, per unit, if not network.source_voltage.", None)
    tariff: str | None = key("Its tariff. Without one, power crosses both ways unpriced.", None)
    import_limit: PowerLimit = key("Greatest import.", None)
    min_import: PowerProfile = key("Least import, while the connection is up.", 0)
    export_limit: PowerLimit = key("Greatest export.", None)
    emissions: EmissionRate = key("Emissions from a kWh imported.", 0)
    outages: tuple[Outage, ...] = key("Stated times at which it is down.", ())
    failure: Failure | None = key("Random failure. Needs time.sample.", None)
    display_name: Words | None = display_name_key()


class Meter(Section):
    """Customers, each billed on the net demand of its own bus."""

    buses: Names | None = key("One customer a bus. Needed with a network.", None)
    tariff: str = key("Their tariff.")
    export_limit: PowerLimit = key("Greatest export of each customer.", None)
    display_name: Words | None = display_name_key()


class Line(Section):
    """A line, cable or transformer between two buses."""

    start: str = key("One end. Flow counts as positive away from it.", alias="from")
    end: str = key("The other end.", alias="to")
    r: _Ohms = key("Resistance at the network's voltage.", 0)
    x: _Ohms = key("Reactance at the network's voltage.", 0)
    rating: Annotated[Value, Varying("apparent power", least=0, by_step=True, unlimited=True)] = key(
        "Greatest flow: kW under dc, kVA under lindistflow.", None
    )
    rated_by: Literal["power", "current"] = key(
        "What the AC check holds to the rating: the kVA, or the current, as kVA at nominal voltage.", "power"
    )
    failure: Failure | None = key("Random failure. Needs time.sample.", None)
    display_name: Words | None = display_name_key()


class Tables(Section):
    """Tables that give the network. The case's own keys are merged over their rows."""

    buses: FilePath | None = key("Columns: bus, and voltage where it differs from the network's.", None)
    lines: FilePath | None = key("Columns: from, to, r, x and, if wanted, name and rating.", None)
    loads: FilePath | None = key("Columns: bus, power and, if wanted, name, shape and power_factor.", None)


class PandapowerFile(Section):
    """A network that pandapower saved as JSON."""

    file: FilePath = key("The file.")
    shape: str | None = key("A series that multiplies the power of every load in it.", None)
    ignore: Names | None = key("What cannot be represented and may be left out, such as sgen, shunt or tap.", None)


class Network(Section):
    """Buses joined by lines. Without it, the case has one bus."""

    flow: Literal["dc", "lindistflow"] = key("dc has active power alone; lindistflow adds voltage and kvar.", "dc")
    voltage: Annotated[float, Amount("voltage", above=0)] = key("Nominal voltage between phases.")
    voltage_limits: tuple[_PerUnit, _PerUnit] | None = key("Lowest and highest voltage, per unit.", None)
    source_voltage: _PerUnit = key("Voltage at which a bus with a grid connection is held, per unit.", 1)
    lines: dict[str, Line] = key("The lines, by name.", {})
    bus_names: dict[str, Words] = key("What the report calls some buses, as {bus: name}.", {})
    tables: Tables | None = key("CSV files of buses, lines and loads.", None)
    pandapower: FilePath | PandapowerFile | None = key(
        "A pandapower JSON file. It gives the voltages, lines, loads and connections, under lindistflow.", None
    )
