"""Plant that burns fuel on demand."""

from collections.abc import Callable, Iterator
from typing import Annotated, ClassVar, Literal

import numpy as np

from dgplan.fields.section import key
from dgplan.fields.values import Efficiency, Value, Varying, YearlyShare
from dgplan.technologies.base.by_products import WithByProducts
from dgplan.technologies.base.declarations import Blame, Offer, Role, TimeNeed, Variable
from dgplan.technologies.base.interfaces import Formula, Model, Run, Values
from dgplan.technologies.base.islanded import Islanded, Tank
from dgplan.technologies.base.plant import Price
from dgplan.technologies.base.standby import Backup, Fuel, SiteCapacity, Standby
from dgplan.technologies.base.technology import HourlyRate
from dgplan.tolerances import CHECKED_KW

CHANGE = Variable("change", "kW", "Output less that of the step before", None, is_signed=True)


class Generator(WithByProducts):
    """Plant that burns fuel on demand."""

    kind: Literal["generator"] = key("The kind of technology.")
    fuel_price: Price = key("Price of a kWh of fuel.", 0)
    efficiency: Annotated[Efficiency, Role.COST_FACTOR] = key("kWh of output from a kWh of fuel.", 1)
    fuel_store: Annotated[Value, Varying("energy", least=0)] | None = key(
        "The fuel on site, for all its buses together, which bounds what it burns in one unforeseen outage.", None
    )
    backup: Backup | None = key("How its units may fail in an unforeseen outage. Sizing takes them to work.", None)
    ramp: HourlyRate | None = key("Greatest change of output in an hour, as a share of working capacity.", None)
    min_output: YearlyShare = key("Least output in every step, as a share of available capacity.", 0)

    variables: ClassVar[tuple[Variable, ...]] = (CHANGE,)
    output_is: ClassVar[Literal["fuelled"]] = "fuelled"

    def role_of(self, key: str) -> Role:
        if key == "efficiency" and self.fuel_store is not None:
            return Role.CONSTRAINT
        return super().role_of(key)

    def output_prices(self) -> dict[str, Formula]:
        return super().output_prices() | {"fuel": lambda value: value("fuel_price") / value("efficiency")}

    def write(self, model: Model) -> None:
        self.write_output(model, model.data(self.available_share) * model.capacity())
        self.write_least_output(model)
        if self.by_products:
            fuel = model.data(lambda value: 1 / value("efficiency"))
            most = fuel * (model.data(self.available_share) * model.capacity())
            self.write_by_products(model, fuel * model.variable(self.output), most)
        if model.data(lambda value: self._ramp_can_bind(value, model.step_hours)).values.any():
            self._write_ramp(model)

    def _ramp_can_bind(self, value: Values, step_hours: float) -> bool:
        return self.ramp is not None and bool(value("ramp")[0] * step_hours < value("availability").max(initial=1))

    def _write_ramp(self, model: Model) -> None:
        """ramp_up, ramp_down: |output[t] - output[t - 1]| <= ramp x step x capacity.

        The change has a variable of its own, so that at a known capacity the two limits are only its bounds.
        """
        output, change = model.variable(self.output), model.variable(CHANGE)
        failure = "a generator cannot follow its least output within its ramp"
        model.require("ramp", change == output - model.previous(output), failure=failure)
        most = model.data(lambda value: value("ramp") * model.step_hours) * model.capacity()
        blame = Blame("ramp", "slows changes of output", "raise")
        model.require("ramp_up", change <= most, blame=blame)
        model.require("ramp_down", change >= -most, blame=blame)

    def check(self, run: Run) -> None:
        output, value = run[self.output], run.value
        available = self.check_output(run, run.capacity())
        run.at_most("least_output", value("min_output") * available, output)
        fuel = output / value("efficiency")
        run.pay("fuel", fuel * value("fuel_price"))
        self.check_by_products(run, fuel)
        run.tally("fuel_kwh", fuel)
        run.tally("running_hours", np.where((output > CHECKED_KW).any(axis=0), 1.0, 0.0))
        if self.ramp is not None:
            rise, most = output - run.previous(output), run.capacity() * value("ramp") * run.step_hours
            run.at_most("ramp_up", rise, most)
            run.at_most("ramp_down", -rise, most)
            if CHANGE in run:
                run.equal("ramp", run[CHANGE], rise)

    def islanded(self, value: Values) -> Islanded:
        tank = None
        if self.fuel_store is not None:
            tank = Tank(float(value("fuel_store")[0]), float(value("efficiency")[0]))
        beside = {carrier: value(f"by_products.{carrier}") / value("efficiency") for carrier in self.by_products}
        return Islanded(
            value("availability"), carrier=self.carrier, beside=beside, power_factor=self.power_factor, tank=tank
        )

    def standby(self, value: Values, capacity: SiteCapacity) -> Standby:
        tank_kwh = np.inf if self.fuel_store is None else value("fuel_store").item()
        per_kwh = 1 / value("efficiency").item()
        return Standby(
            capacity("capacity") * value("availability"),
            self.carrier,
            {carrier: per_kwh * value(f"by_products.{carrier}") for carrier in self.by_products},
            self.power_factor,
            fuel=Fuel(per_kwh, tank_kwh),
            start_probability=value("backup.start_probability").item() if self.backup else 1.0,
            failure_rate=value("backup.failure_rate").item() if self.backup else 0.0,
        )

    def step_needs(self) -> Iterator[TimeNeed]:
        yield TimeNeed("chronology", "a store of fuel", "fuel_store")
        yield TimeNeed("chronology", "failure in the course of an outage", "backup")
        yield TimeNeed("chronology", "a ramp limit", "ramp")
        yield TimeNeed("order", "a ramp limit", "ramp")

    def offer(self, value: Values, step_hours: float, is_sampled: bool) -> Offer | None:
        if value("min_output").any() or self._ramp_can_bind(value, step_hours):
            return None
        return self.offer_output(value, capacity=self.available_share(value))

    def never_increases_shedding(self, is_used: Callable[[str], bool]) -> bool:
        return not is_used("min_output")
