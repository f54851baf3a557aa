"""What can be bought, and what is there already."""

from typing import Annotated, Literal

from pydantic import Field

from dgplan.fields.section import Failure, Names, Section, key
from dgplan.fields.values import (
    Amount,
    Efficiency,
    EmissionRate,
    EnergyPrice,
    Money,
    PowerFactor,
    Share,
    ShareProfile,
    Value,
    Varying,
    Year,
    YearlyShare,
)

_Power = Annotated[Value, Varying("power", least=0)]
_PowerCap = Annotated[Value, Varying("power", least=0, unlimited=True)]
_PowerPrice = Annotated[Value, Varying("price of power", least=0)]
_PowerUpkeep = Annotated[Value, Varying("yearly price of power", least=0)]
_EnergyCap = Annotated[Value, Varying("energy", least=0, unlimited=True)]
_Rate = Annotated[Value, Varying("hourly rate", above=0)]


class Unit(Section):
    """One size in a catalogue."""

    size: Annotated[float, Amount("power", above=0)] = key("Capacity of one unit.")
    cost: Money = key("Price of one unit.")
    maintenance: Money = key("Upkeep of one unit for a year.", 0)
    count: Annotated[Value, Varying("number", least=0, unlimited=True)] = key(
        "The most that may work at once, at all buses together.", None
    )


class StorageUnit(Unit):
    """One size of storage in a catalogue."""

    size: Annotated[float, Amount("energy", above=0)] = key("Capacity of one unit.")


class Asset(Section):
    """Keys that every kind of technology has."""

    buses: Names | None = key("Buses where it stands or may be built. Needed with a network.", None)
    lifetime: Year | None = key("Years for which a purchase works. Needed if it can be bought.", None)
    existing: _Power = key("Capacity at each listed bus, free and for the whole horizon.", 0)
    can_idle: bool = key("Whether existing capacity may be idled for a year, to save its maintenance.", False)
    max: _PowerCap = key("The most nameplate capacity working at once, existing included, at all buses.", None)
    max_per_bus: _PowerCap | dict[str, _PowerCap] = key("The same at each bus: one cap, or {bus: cap}.", None)
    capex: _PowerPrice | None = key("Price of capacity bought in any amount.", None)
    units: dict[str, Unit] = key("In place of capex: whole units, by name.", {})
    fixed_cost: Money = key("Paid once for each purchase: one technology, at one bus, in one year.", 0)
    grant: YearlyShare = key("Share of a purchase's cost, fixed_cost included, that someone else pays.", 0)
    maintenance: _PowerUpkeep = key("Upkeep of nameplate capacity for a year.", 0)
    running_cost: EnergyPrice = key("Cost of a kWh of output.", 0)
    incentive: EnergyPrice = key("Payment for a kWh of output.", 0)
    sale_price: EnergyPrice = key("What a kWh of output is sold for, on top of any incentive.", 0)
    emissions: EmissionRate = key("Emissions from a kWh of output.", 0)
    availability: ShareProfile = key("Greatest output, as a share of capacity.", 1)
    degradation: Annotated[float, Amount("share", least=0, below=1)] = key(
        "Capacity falls to (1 - degradation)^age. Existing capacity is new in year 1.", 0
    )
    power_factor: PowerFactor = key("Lowest power factor, leading or lagging. Needs lindistflow.", 1)
    failure: Failure | None = key("Random failure of all the units at a bus together. Needs time.sample.", None)
    salvage_share: Share = key("Share of the price that is left at the end of life.", 0)

    @property
    def can_be_bought(self) -> bool:
        return self.capex is not None or bool(self.units)


class Renewable(Asset):
    """PV, wind and the like: output up to what the weather allows."""

    kind: Literal["renewable"] = key("The kind of technology.")
    min_output: YearlyShare = key("Least output, as a share of what is available.", 0)


class Generator(Asset):
    """Plant that burns fuel on demand."""

    kind: Literal["generator"] = key("The kind of technology.")
    fuel_price: EnergyPrice = key("Price of a kWh of fuel.", 0)
    efficiency: Efficiency = key("kWh of output from a kWh of fuel.", 1)
    ramp: _Rate | None = key("Greatest change of output in an hour, as a share of working capacity.", None)
    min_output: YearlyShare = key("Least output in every step, as a share of available capacity.", 0)


class Storage(Asset):
    """A battery. Its capacity is in kWh, and its power is measured at the bus."""

    kind: Literal["storage"] = key("The kind of technology.")
    existing: Annotated[Value, Varying("energy", least=0)] = key("Capacity at each listed bus, free.", 0)
    max: _EnergyCap = key("The most nameplate capacity working at once, existing included, at all buses.", None)
    max_per_bus: _EnergyCap | dict[str, _EnergyCap] = key("The same at each bus: one cap, or {bus: cap}.", None)
    capex: Annotated[Value, Varying("price of energy", least=0)] | None = key("Price of a kWh of capacity.", None)
    units: dict[str, StorageUnit] = key("In place of capex: whole units, by name.", {})  # type: ignore[assignment]
    maintenance: Annotated[Value, Varying("yearly price of energy", least=0)] = key("Upkeep of a kWh a year.", 0)
    c_rate: _Rate | None = key("kW of discharge for a kWh of capacity. Without it, power is sized too.", None)
    charge_rate: _Rate | None = key("kW of charge for a kWh of capacity, where it differs from c_rate.", None)
    power_capex: _PowerPrice | None = key("Price of a kW, where power is sized too.", None)
    power_maintenance: _PowerUpkeep = key("Upkeep of a kW for a year, where power is sized too.", 0)
    existing_power: _Power = key("kW at each listed bus, where power is sized too.", 0)
    charge_efficiency: Efficiency = key("Share of the energy drawn that is stored.", 1)
    discharge_efficiency: Efficiency = key("Share of the energy released that reaches the bus.", 1)
    min_charge: YearlyShare = key("Least state of charge, as a share of capacity.", 0)
    self_discharge: Annotated[Value, Varying("hourly rate", least=0, below=1)] = key(
        "Share of the stored energy lost in an hour.", 0
    )


class VehicleStates(Section):
    """Chances of each state: one number, or 24 by hour of day. They sum to 1 in every hour."""

    charging: Share | tuple[Share, ...] = key("The block is a load of its whole capacity.")
    discharging: Share | tuple[Share, ...] = key("The block can supply up to its capacity.")
    away: Share | tuple[Share, ...] = key("The block is not connected.")


class Vehicles(Asset):
    """A block of electric vehicles that charge, discharge or are away together. Needs time.sample."""

    kind: Literal["ev"] = key("The kind of technology.")
    states: VehicleStates = key("Chances of charging, discharging and being away.")


Technology = Annotated[Renewable | Generator | Storage | Vehicles, Field(discriminator="kind")]
