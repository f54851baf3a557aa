"""Plant that burns fuel on demand."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal

import numpy as np

from dgplan.arrays import Floats
from dgplan.errors import Fault
from dgplan.fields.fuels import FuelEnergy, OfFuel, kwh_in
from dgplan.fields.section import key
from dgplan.fields.values import Efficiency, Value, Varying, YearlyShare
from dgplan.technologies.base.by_products import WithByProducts
from dgplan.technologies.base.declarations import Blame, Offer, Role, Surroundings, TimeNeed, Variable
from dgplan.technologies.base.idling import Burn
from dgplan.technologies.base.interfaces import Formula, Model, Run, Values
from dgplan.technologies.base.islanded import Islanded, Tank
from dgplan.technologies.base.on_off import SPILLED, OnOffPlant, Running
from dgplan.technologies.base.standby import Backup, Fuel, SiteCapacity, Standby
from dgplan.technologies.base.technology import HourlyRate
from dgplan.tolerances import CHECKED_KW, ROUNDING

if TYPE_CHECKING:
    from dgplan.lp.expression import Expression

FuelPrice = Annotated[Value, OfFuel("price of energy", by_step=True, forms=("/{}",)), Role.PRICE]
FuelRate = Annotated[Value, OfFuel("number", least=0, forms=("{}/h/kW", "{}/kW/h", "{}/kWh"))]

CHANGE = Variable("change", "kW", "Output less that of the step before", None, is_signed=True)


class Generator(WithByProducts, OnOffPlant):
    """Plant that burns fuel on demand."""

    kind: Literal["generator"] = key("The kind of technology.")
    fuel_energy: FuelEnergy | None = key("Lets fuel be written in L, gal, m3, kg or t.", None)
    fuel_price: FuelPrice = key("Price of a kWh of fuel, or of the unit written, as in 1.2 /L or 0.9 /therm.", 0)
    efficiency: Annotated[Efficiency, Role.COST_FACTOR] = key("kWh of output from a kWh of fuel.", 1)
    no_load_fuel: Annotated[FuelRate | None, Role.COST_FACTOR] = key(
        "kWh of fuel an hour for each kW that is running, on top of output / efficiency. Or as in 0.08 L/h/kW.", None
    )
    fuel_store: Annotated[Value, OfFuel("energy", least=0)] | None = key(
        "The fuel on site, for all its buses together, which bounds what it burns in one unforeseen outage.", None
    )
    outage_run_hours: Annotated[Value, Varying("duration", least=0)] | None = key(
        "The hours of an outage for which sizing takes it to run, where min_load or no_load_fuel draws on fuel_store.",
        None,
    )
    backup: Backup | None = key("How its units may fail in an unforeseen outage. Sizing takes them to work.", None)
    ramp: HourlyRate | None = key("Greatest change of output in an hour, as a share of working capacity.", None)
    min_output: YearlyShare = key("Least output in every step, as a share of available capacity.", 0)

    variables: ClassVar[tuple[Variable, ...]] = (CHANGE,)
    output_is: ClassVar[Literal["fuelled"]] = "fuelled"
    on_off_keys: ClassVar[tuple[str, ...]] = (*OnOffPlant.on_off_keys, "no_load_fuel")

    @property
    def fuel_unit(self) -> tuple[str, float] | None:
        """The unit in which the case counts its fuel, and the kWh in one, unless that is kWh."""
        measures = [each.measure for each in (self.fuel_price, self.fuel_store) if each is not None]
        units = [measure.unit for measure in measures if isinstance(measure, OfFuel)]
        unit = next(filter(None, units), self.fuel_energy.unit if self.fuel_energy else None)
        return (unit.plural, kwh_in(unit, self.fuel_energy)) if unit else None

    @property
    def _idles_on_a_tank(self) -> bool:
        return self.fuel_store is not None and (self.min_load is not None or self.no_load_fuel is not None)

    def faults(self, around: Surroundings) -> Iterator[Fault]:
        yield from super().faults(around)
        if around.is_given("outage_run_hours") and not self._idles_on_a_tank:
            message = "resting saves nothing without a fuel_store, and min_load or no_load_fuel"
            yield Fault("outage_run_hours", message, "Add those, or remove it.")

    def role_of(self, key: str) -> Role:
        if (key == "efficiency" and self.fuel_store is not None) or (key == "existing" and self._idles_on_a_tank):
            return Role.CONSTRAINT
        if key == "no_load_fuel":
            return self.role_of("efficiency")
        return super().role_of(key)

    def notices(self, name: str, is_sampled: bool, highest: Callable[[str], float]) -> Iterator[str]:
        yield from super().notices(name, is_sampled, highest)
        if not self.min_output.is_zero or highest("min_output"):
            yield (
                f"min_output keeps {name} running in every step of the year. "
                "For units that may stop, and have a least load while they run, use min_load."
            )
        for key_name, value in (("fuel_price", self.fuel_price), ("fuel_store", self.fuel_store)):
            is_bare = value and isinstance(value.measure, OfFuel) and not (value.measure.has_unit or value.is_zero)
            if self.fuel_energy and is_bare:
                yield (
                    f"The {key_name} of {name} has no unit, so it counts fuel in kWh and not in "
                    f"{self.fuel_energy.unit}. Write its unit to be sure."
                )

    def output_prices(self) -> dict[str, Formula]:
        return super().output_prices() | {"fuel": lambda value: value("fuel_price") / value("efficiency")}

    def write(self, model: Model) -> None:
        available = model.data(self.available_share) * model.capacity()
        made = self.write_output(model, available)
        if running := self.write_units(model, made) if self.is_committed else None:
            made += running.spilled
            self._pay_for_running(model, running)
        self.write_least_output(model, made)
        if self.by_products:
            a_kwh = model.data(lambda value: 1 / value("efficiency"))
            fuel, most = a_kwh * made, a_kwh * available
            if running:
                idling = model.data(self._no_load_fuel)
                fuel, most = fuel + idling * running.kw, most + idling * model.capacity()
            self.write_by_products(model, fuel, most)
        if model.data(lambda value: self._ramp_can_bind(value, model.step_hours)).values.any():
            self._write_ramp(model, made - running.least if running else made)

    def _no_load_fuel(self, value: Values) -> Floats:
        return np.zeros(1) if self.no_load_fuel is None else value("no_load_fuel")

    def _min_load(self, value: Values) -> Floats:
        return np.zeros(1) if self.min_load is None else value("min_load")

    def _pay_for_running(self, model: Model, running: Running) -> None:
        """Pay for the fuel that gives no output: that of what is spilled, and that burnt at no load."""
        model.pay("fuel", SPILLED, self.output_prices()["fuel"])
        for variable, kw in running.terms:

            def fuel(value: Values, kw: Formula = kw) -> Floats:
                return np.asarray(kw(value)) * self._no_load_fuel(value)

            model.pay("fuel", variable, partial(_times, fuel, "fuel_price"))
            model.emit(variable, partial(_times, partial(_times, fuel, "efficiency"), "emissions"))

    def _ramp_can_bind(self, value: Values, step_hours: float) -> bool:
        return self.ramp is not None and bool(value("ramp")[0] * step_hours < value("availability").max(initial=1))

    def _write_ramp(self, model: Model, output: "Expression") -> None:
        """ramp_up, ramp_down: |output[t] - output[t - 1]| <= ramp x step x capacity, above any least load.

        The change has a variable of its own, so that at a known capacity the two limits are only its bounds.
        """
        change = model.variable(CHANGE)
        failure = "a generator cannot follow its least output within its ramp"
        model.require("ramp", change == output - model.previous(output), failure=failure)
        most = model.data(lambda value: value("ramp") * model.step_hours) * model.capacity()
        blame = Blame("ramp", "slows changes of output", "raise")
        model.require("ramp_up", change <= most, blame=blame)
        model.require("ramp_down", change >= -most, blame=blame)

    def check(self, run: Run) -> None:
        made, value = run[self.output], run.value
        available = self.check_output(run, run.capacity())
        least, idling = np.zeros((2, *made.shape))
        if self.is_committed:
            running, spilled = self.check_units(run, made)
            made = made + spilled
            least += 0 if self.min_load is None else running * value("min_load")
            idling += 0 if self.no_load_fuel is None else running * value("no_load_fuel")
            run.emit(idling * value("efficiency") * value("emissions"))
        else:
            run.tally("running_hours", np.where((made > CHECKED_KW).any(axis=0), 1.0, 0.0))
        run.at_most("least_output", value("min_output") * available, made)
        fuel = made / value("efficiency") + idling
        run.pay("fuel", fuel * value("fuel_price"))
        self.check_by_products(run, fuel)
        run.tally("fuel_kwh", fuel)
        if unit := self.fuel_unit:
            run.tally(f"fuel_{unit[0]}", fuel / unit[1])
        if self.ramp is not None:
            rise, most = made - least - run.previous(made - least), run.capacity() * value("ramp") * run.step_hours
            run.at_most("ramp_up", rise, most)
            run.at_most("ramp_down", -rise, most)
            if CHANGE in run:
                run.equal("ramp", run[CHANGE], rise)

    def islanded(self, value: Values) -> Islanded:
        tank = None
        if self.fuel_store is not None:
            kwh, efficiency, idling = value("fuel_store")[0], value("efficiency")[0], self._no_load_fuel(value)[0]
            tank = Tank(kwh, efficiency, idling, self._min_load(value)[0], self.fuel_unit)
        beside = {carrier: value(f"by_products.{carrier}") / value("efficiency") for carrier in self.by_products}
        return Islanded(
            value("availability"), carrier=self.carrier, beside=beside, power_factor=self.power_factor, tank=tank
        )

    def _burn(self, value: Callable[[str], float], step_hours: float) -> Burn:
        """Reckon with what is there already, or else with the smallest unit."""
        smallest = min((unit.size for unit in self.units.values()), default=0)
        kwh = step_hours * (value("existing") * max(len(self.named_buses()), 1) or smallest)
        no_load = 0 if self.no_load_fuel is None else kwh * value("no_load_fuel")
        least, full = 0 if self.min_load is None else value("min_load"), kwh / value("efficiency")
        return Burn(value("fuel_store"), no_load, full * least, full * value("availability"))

    def steps_run(self, value: Values, steps: int, step_hours: float) -> int:
        if not self._idles_on_a_tank:
            return steps
        if self.outage_run_hours is not None:
            return int(np.ceil(value("outage_run_hours")[0] / step_hours - ROUNDING))
        burn = self._burn(lambda key_name: float(value(key_name).max()), step_hours)
        return steps if burn.can_idle(steps) else burn.best_count(steps)

    def duty_notices(self, name: str, highest: Callable[[str], float], steps: int, step_hours: float) -> Iterator[str]:
        if self._idles_on_a_tank and self.outage_run_hours is None:
            burn = self._burn(highest, step_hours)
            if self.can_be_bought or steps * (burn.no_load + burn.full) > burn.tank:
                yield (
                    f"Sizing takes all of {name} to run {burn.told(steps, step_hours)}. The plan is safe, but a "
                    f"cheaper one may exist with other hours: sweep technologies.{name}.outage_run_hours to see."
                )

    def standby(self, value: Values, capacity: SiteCapacity) -> Standby:
        tank_kwh = np.inf if self.fuel_store is None else value("fuel_store").item()
        per_kwh, rated = 1 / value("efficiency").item(), capacity("capacity")
        no_load_kw, least_kw = rated * self._no_load_fuel(value), rated * self._min_load(value)
        return Standby(
            rated * value("availability"),
            self.carrier,
            {carrier: per_kwh * value(f"by_products.{carrier}") for carrier in self.by_products},
            self.power_factor,
            fuel=Fuel(per_kwh, tank_kwh, no_load_kw=no_load_kw, least_kw=least_kw),
            start_probability=value("backup.start_probability").item() if self.backup else 1.0,
            failure_rate=value("backup.failure_rate").item() if self.backup else 0.0,
        )

    def step_needs(self) -> Iterator[TimeNeed]:
        yield from super().step_needs()
        yield TimeNeed("chronology", "a store of fuel", "fuel_store")
        yield TimeNeed("chronology", "failure in the course of an outage", "backup")
        yield TimeNeed("chronology", "a ramp limit", "ramp")
        yield TimeNeed("order", "a ramp limit", "ramp")

    def offer(self, value: Values, step_hours: float, is_sampled: bool) -> Offer | None:
        if self.is_committed or value("min_output").any() or self._ramp_can_bind(value, step_hours):
            return None
        return self.offer_output(value, capacity=self.available_share(value))

    def never_increases_shedding(self, is_used: Callable[[str], bool]) -> bool:
        """A larger unit burns more fuel for the same output, which a limit on emissions may not allow."""
        return not is_used("min_output") and not (self.is_committed and self.capex is not None)


def _times(formula: Formula, key_name: str, value: Values) -> Floats:
    return np.asarray(formula(value)) * value(key_name)
