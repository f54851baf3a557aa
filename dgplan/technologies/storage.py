"""Batteries: a state of charge from step to step, or a random one in each sampled hour."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.errors import Fault
from dgplan.fields.section import Names, key
from dgplan.fields.values import Amount, Efficiency, Value, Varying, YearlyShare
from dgplan.technologies.base.declarations import (
    Blame,
    Capacity,
    HeldDraw,
    Offer,
    Port,
    States,
    Surroundings,
    TimeNeed,
    Variable,
)
from dgplan.technologies.base.interfaces import Model, Run, Values
from dgplan.technologies.base.islanded import Islanded, Stored
from dgplan.technologies.base.ownership import Replacement
from dgplan.technologies.base.plant import Plant
from dgplan.technologies.base.standby import SiteCapacity, Standby, Store
from dgplan.technologies.base.technology import HourlyRate, Power, PowerMaintenance, PowerPrice, Unit

if TYPE_CHECKING:
    from dgplan.lp.expression import Expression

CHARGE = Variable("charge", "kW", "Charge, at the bus", "store")
LEVEL = Variable("level", "kWh", "State of charge at the end of the step", "store")
CARRIER_CHARGE = Variable("carrier_charge", "kW", "Charge of a carrier other than electricity", None)
CARRIER_LEVEL = Variable("carrier_level", "kWh", "State of charge of another carrier's store", "carrier_store")

_ENERGY = Capacity("capacity", "kWh")
_POWER = Capacity("power", "kW", "power_capex", "existing_power", "power_maintenance")
_TYPICAL_HOURS = 4
_EnergyCap = Annotated[Value, Varying("energy", least=0, unlimited=True)]


class StorageUnit(Unit):
    """One size of storage in a catalogue."""

    size: Annotated[float, Amount("energy", above=0)] = key("Capacity of one unit.")
    power: Annotated[float, Amount("power", above=0)] | None = key("Its kW, in place of size x c_rate.", None)


class StorageReplacement(Replacement):
    """Cells and inverters that are bought again, at the prices of the year in which they are paid."""

    capex: Annotated[Value, Varying("price of energy", least=0)] | None = key("Price for each kWh of capacity.", None)
    power_capex: PowerPrice | None = key("Price for each kW, where power is sized too or units give their own.", None)


class Storage(Plant):
    """A battery, or a store of another carrier. Its capacity is in kWh, and its power is measured at the bus."""

    kind: Literal["storage"] = key("The kind of technology.")
    existing: Annotated[Value, Varying("energy", least=0)] = key("Capacity at each listed bus, free.", 0)
    max: _EnergyCap = key("The most nameplate capacity working at once, existing included, at all buses.", None)
    max_per_bus: _EnergyCap | dict[str, _EnergyCap] = key("The same as max at each bus: one cap, or {bus: cap}.", None)
    capex: Annotated[Value, Varying("price of energy", least=0)] | None = key("Price of a kWh of capacity.", None)
    units: dict[str, StorageUnit] = key("In place of capex: whole units, by name.", {})  # type: ignore[assignment]
    replacement: StorageReplacement | None = key("Parts that are bought again within a purchase's life.", None)
    maintenance: Annotated[Value, Varying("yearly price of energy", least=0)] = key("Upkeep of a kWh a year.", 0)
    c_rate: HourlyRate | None = key("kW of discharge for a kWh of capacity. Without it, power is sized too.", None)
    charge_rate: HourlyRate | None = key("kW of charge for a kWh of capacity, where it differs from c_rate.", None)
    power_capex: PowerPrice | None = key("Price of a kW, where power is sized too.", None)
    power_maintenance: PowerMaintenance = key("Upkeep of a kW for a year, where power is sized too.", 0)
    existing_power: Power = key("kW at each listed bus, where power is sized too.", 0)
    charge_efficiency: Efficiency = key("Share of the energy drawn that is stored.", 1)
    discharge_efficiency: Efficiency = key("Share of the energy released that reaches the bus.", 1)
    min_charge: YearlyShare = key("Least state of charge, as a share of capacity.", 0)
    self_discharge: Annotated[Value, Varying("hourly rate", least=0, below=1)] = key(
        "Share of the stored energy lost in an hour.", 0
    )
    max_cycles: Annotated[Value, Varying("number", least=0)] | None = key(
        "The most that it may discharge in a year, as a multiple of its working capacity.", None
    )
    charge_from: Names | None = key("Technologies, or signed loads, whose output caps its charge in each step.", None)

    variables: ClassVar[tuple[Variable, ...]] = (CHARGE, LEVEL, CARRIER_CHARGE, CARRIER_LEVEL)
    supply_key: ClassVar[str | None] = None
    output_is: ClassVar[Literal["stored"]] = "stored"

    @property
    def charge(self) -> Variable:
        return CHARGE if self.is_electric else CARRIER_CHARGE

    @property
    def level(self) -> Variable:
        return LEVEL if self.is_electric else CARRIER_LEVEL

    def ports(self) -> tuple[Port, ...]:
        return (Port("carrier", self.carrier, "store"),)

    def capacities(self) -> tuple[Capacity, ...]:
        return (_ENERGY, _POWER) if self._has_own_power else (_ENERGY,)

    @property
    def _has_rated_units(self) -> bool:
        return any(unit.power is not None for unit in self.units.values())

    @property
    def _has_own_power(self) -> bool:
        """Whether power is a size of its own, and not c_rate times the capacity."""
        return self.c_rate is None or self._has_rated_units

    def unit_power(self, unit: str) -> float:
        own = self.units[unit]
        if own.power is not None:
            return own.power
        if self.c_rate is None or not self._has_rated_units:
            return 0.0
        assert isinstance(self.c_rate.profile, float)
        return own.size * self.c_rate.profile

    def held_draw(self) -> HeldDraw | None:
        return HeldDraw(self.charge, "charge_from", self.charge_from, self.carrier) if self.charge_from else None

    def faults(self, around: Surroundings) -> Iterator[Fault]:
        yield from super().faults(around)
        if self._has_rated_units:
            yield from self._rated_unit_faults(around)
            return
        if self.c_rate is not None:
            for name in filter(around.is_given, (_POWER.price, _POWER.existing, _POWER.maintenance)):
                message = f"c_rate ties power to capacity, and {name} is for power that is sized apart"
                yield Fault(name, message, "Remove one of the two.")
            return
        if self.charge_rate is not None:
            yield Fault("charge_rate", "charge_rate needs c_rate", "Add c_rate, the rate of discharge.")
        if self.units:
            yield Fault(
                "units",
                "storage in whole units needs c_rate",
                "Add it, in kW for each kWh, or give each unit its power.",
            )
        elif self.can_be_bought and self.power_capex is None:
            yield Fault("", "the power of this storage is not given", "Add c_rate, or power_capex to size power too.")
        if around.is_given("existing") and not around.is_given("existing_power"):
            yield Fault("existing", "the existing storage has no power", "Add c_rate, or existing_power.")

    def _rated_unit_faults(self, around: Surroundings) -> Iterator[Fault]:
        unrated = [name for name, unit in self.units.items() if unit.power is None]
        if self.c_rate is None:
            for name in unrated:
                yield Fault(f"units.{name}", "the power of this unit is not given", "Add power, as the others have.")
        elif not unrated:
            yield Fault("c_rate", "every unit has its own power, so c_rate has no effect", "Remove one of the two.")
        elif self.c_rate.growth or self.c_rate.by_year or around.is_uncertain("c_rate"):
            message = "beside units with their own power, c_rate is one number for every year and scenario"
            yield Fault("c_rate", message, "Give each unit its power, or make two technologies of them.")
        if around.is_given("power_capex"):
            yield Fault("power_capex", "a unit's cost covers its power", "Remove power_capex.")
        if self.charge_rate is not None:
            yield Fault("charge_rate", "a unit charges at up to its own power", "Remove charge_rate.")
        if around.is_given("existing") and not around.is_given("existing_power"):
            yield Fault("existing", "the existing storage has no power", "Add existing_power.")

    def notices(self, name: str, is_sampled: bool, highest: Callable[[str], float]) -> Iterator[str]:
        yield from super().notices(name, is_sampled, highest)
        if len({round(self.unit_power(unit) / each.size, 6) for unit, each in self.units.items()}) > 1:
            yield (
                f"The units of {name} differ in kW for each kWh. Those that work at one bus pool their kW and kWh, "
                "which overstates a mix of them. To keep them apart, make each a technology."
            )
        if is_sampled:
            yield (
                "In sampled hours a battery only discharges, from a random state, and nothing pays for charging it. "
                "Put that cost in its running_cost, or its worth is overstated."
            )

    def step_needs(self) -> Iterator[TimeNeed]:
        yield TimeNeed("chronology", "self-discharge", "self_discharge")
        yield TimeNeed("chronology", "a limit on the sources of charge", "charge_from")
        yield TimeNeed("chronology", "a cap on cycles", "max_cycles")
        yield TimeNeed("order", "storage")
        yield TimeNeed("whole_days", "storage")

    def draw_states(self, uniform: Callable[..., Floats], hour_of_day: Ints) -> States:
        return {**super().draw_states(uniform, hour_of_day), "state_of_charge": uniform("charge")}

    # The model. Rates are kW for each unit of the capacity that limits power.

    def _discharge_rate(self, value: Values) -> Floats:
        return np.ones(1) if self._has_own_power else value("c_rate")

    def _charge_rate(self, value: Values) -> Floats:
        return self._discharge_rate(value) if self.charge_rate is None else value("charge_rate")

    def _discharge_share(self, value: Values) -> Floats:
        return self.available_share(value) * self._discharge_rate(value)

    def _held_share(self, value: Values) -> Floats:
        """Return the kW that a kWh of capacity can give in each sampled hour."""
        return value.drawn("state_of_charge") * ((1 - value("min_charge")) * value("discharge_efficiency"))

    def write(self, model: Model) -> None:
        """sampled_storage: in a sampled hour, output <= state x (1 - min_charge) x discharge_efficiency x capacity.

        cycle_limit: the year's discharge <= max_cycles x capacity.
        """
        power = model.capacity(self.capacities()[-1].name)
        available = model.data(self._discharge_share) * power
        output = self.write_output(model, available)
        if model.is_sampled:
            model.require("sampled_storage", output <= model.data(self._held_share) * model.capacity())
        else:
            self._write_charge(model, power, available)
            self._write_level(model)
        if self.max_cycles is not None:
            most = model.data(lambda value: value("max_cycles")) * model.capacity()
            model.require_yearly("cycle_limit", output, most, Blame("max_cycles", "limits discharge", "raise"))

    def _write_charge(self, model: Model, power: "Expression", available: "Expression") -> None:
        """charge_limit: charge <= availability x charge_rate x capacity.

        storage_power: charge / charge_rate + output / c_rate <= availability x capacity. It follows from never doing
        both, and keeps the relaxation near the truth where prices reward doing both.
        """
        charge = model.variable(self.charge)
        most = model.data(lambda value: value("availability") * self._charge_rate(value)) * power
        model.require("charge_limit", charge <= most)
        model.draw(self.carrier, charge, at_most=most)
        model.never_both(self.charge, self.output)
        if model.rewards_resale:
            ratio = model.data(lambda value: self._discharge_rate(value) / self._charge_rate(value))
            model.require("storage_power", ratio * charge + model.variable(self.output) <= available, is_implied=True)

    def _write_level(self, model: Model) -> None:
        """storage_balance: level[t] = kept x level[t - 1] + step x (efficiency x charge - output / efficiency).

        least_level, level_limit: min_charge x capacity <= level <= capacity.
        """
        level, step = model.variable(self.level), model.step_hours
        kept = model.data(lambda value: (1 - value("self_discharge")) ** step) * model.previous(level)
        stored = model.data(lambda value: step * value("charge_efficiency")) * model.variable(self.charge)
        released = model.data(lambda value: step / value("discharge_efficiency")) * model.variable(self.output)
        model.require(
            "storage_balance", level == kept + stored - released, failure="storage cannot hold its least charge"
        )
        model.require("level_limit", level <= model.capacity())
        if (least := model.data(lambda value: value("min_charge"))).values.any():
            blame = Blame("min_charge", "keeps energy in store", "lower")
            model.require("least_level", level >= least * model.capacity(), blame=blame)

    def islanded(self, value: Values) -> Islanded:
        stored = Stored(
            self.level,
            charge_share=value("availability") * self._charge_rate(value),
            charge_efficiency=float(value("charge_efficiency")[0]),
            discharge_efficiency=float(value("discharge_efficiency")[0]),
            least_share=float(value("min_charge")[0]),
            self_discharge=float(value("self_discharge")[0]),
        )
        power = self.capacities()[-1].name
        return Islanded(
            self._discharge_share(value), power, self.carrier, power_factor=self.power_factor, stored=stored
        )

    def offer(self, value: Values, step_hours: float, is_sampled: bool) -> Offer | None:
        if not is_sampled:
            return None
        if self._has_own_power:
            return self.offer_output(value, capacity=self._held_share(value), power=self._discharge_share(value))
        return self.offer_output(value, capacity=np.minimum(self._discharge_share(value), self._held_share(value)))

    def never_increases_shedding(self, is_used: Callable[[str], bool]) -> bool:
        """A least charge that leaks must be made up, whether the battery is used or not."""
        return not (is_used("min_charge") and is_used("self_discharge"))

    def usual_variables(self, is_sampled: bool) -> int:
        return 1 if is_sampled else 3

    def typical_output(self, value: Values, capacity: str) -> float:
        output = super().typical_output(value, capacity) * float(self._discharge_rate(value)[0])
        return min(output, 1 / _TYPICAL_HOURS) if capacity == _ENERGY.name else output

    # The check

    def check(self, run: Run) -> None:
        value, energy, discharge = run.value, run.capacity(), run[self.output]
        rated_kw = run.capacity("power") if self._has_own_power else energy * value("c_rate")
        self.check_output(run, rated_kw)
        run.tally("cycles", discharge / (energy.sum() or 1))
        floor = value("min_charge") * energy
        if run.is_sampled:
            held = value.drawn("state_of_charge") * (energy - floor)
            run.at_most("sampled_storage", discharge, held * value("discharge_efficiency"))
            return
        charge, level, step = run[self.charge], run[self.level], run.step_hours
        gained = step * (charge * value("charge_efficiency") - discharge / value("discharge_efficiency"))
        left = run.previous(level) * (1 - value("self_discharge")) ** step
        run.equal("storage_balance", level, left + gained, scale=max(step, 1))
        run.at_most("level_limit", level, energy)
        run.at_most("least_level", floor, level)
        charger_kw = rated_kw if self.charge_rate is None else energy * value("charge_rate")
        run.at_most("charge_limit", charge, charger_kw * value("availability"))
        run.at_most("never charge and discharge", np.minimum(charge, discharge))
        run.draw(self.carrier, charge)
        run.tally("charge_kwh", charge)
        if self.max_cycles is not None:
            year = run.hours.sum()
            run.at_most("cycle_limit", discharge @ run.hours / year, value("max_cycles") * energy[:, 0] / year)

    def standby(self, value: Values, capacity: SiteCapacity) -> Standby:
        kwh = capacity("capacity")
        rated_kw = capacity("power") if self.c_rate is None else kwh * value("c_rate").item()
        charger_kw = rated_kw if self.charge_rate is None else kwh * value("charge_rate").item()
        store = Store(
            self.level,
            least_kwh=kwh * value("min_charge").item(),
            most_kwh=kwh,
            charge_kw=charger_kw * value("availability"),
            charge_efficiency=value("charge_efficiency").item(),
            discharge_efficiency=value("discharge_efficiency").item(),
            kept_an_hour=1 - value("self_discharge").item(),
        )
        return Standby(rated_kw * value("availability"), self.carrier, power_factor=self.power_factor, store=store)
