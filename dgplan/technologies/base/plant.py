"""The base of kinds that supply power, with the rules on output that they share."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Annotated, ClassVar

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.errors import Fault
from dgplan.fields.section import Carrier, Failure, key
from dgplan.fields.values import EmissionRate, EnergyPrice, PowerFactor, ShareProfile
from dgplan.technologies.base.at_buses import AtBuses
from dgplan.technologies.base.declarations import (
    CARRIER_OUTPUT,
    ELECTRICITY,
    OUTPUT,
    Blame,
    Offer,
    Port,
    Role,
    States,
    Surroundings,
    TimeNeed,
    Variable,
)
from dgplan.technologies.base.interfaces import Formula, Model, Run, Values

if TYPE_CHECKING:
    from dgplan.lp.expression import Expression

REACTIVE_OUTPUT = Variable("reactive_output", "kvar", "Reactive output", "inverter", is_signed=True)
Price = Annotated[EnergyPrice, Role.PRICE]

_IMPLAUSIBLE_AVAILABILITY = 1.5


class Plant(AtBuses):
    """Keys of every kind that supplies electricity or another carrier."""

    carrier: Carrier = key("What its output is: electricity, or any other name, such as heat.", ELECTRICITY)
    running_cost: Price = key("Cost of a kWh of output.", 0)
    incentive: Price = key("Payment for a kWh of output.", 0)
    sale_price: Price = key("What a kWh of output is sold for, on top of any incentive.", 0)
    emissions: Annotated[EmissionRate, Role.COST_FACTOR] = key("Emissions from a kWh of output.", 0)
    availability: ShareProfile = key("Greatest output, as a share of capacity.", 1)
    power_factor: PowerFactor = key("Lowest power factor, leading or lagging. Needs lindistflow.", 1)
    failure: Failure | None = key("Random failure of all the units at a bus together. Needs time.sample.", None)

    variables: ClassVar[tuple[Variable, ...]] = (OUTPUT, CARRIER_OUTPUT, REACTIVE_OUTPUT)
    supply_key: ClassVar[str | None] = "availability"

    @property
    def is_electric(self) -> bool:
        return self.carrier == ELECTRICITY

    @property
    def output(self) -> Variable:
        """The variable of its output. Another carrier has its own, so that nothing takes it for electricity."""
        return OUTPUT if self.is_electric else CARRIER_OUTPUT

    def ports(self) -> tuple[Port, ...]:
        return (Port("carrier", self.carrier, "output"),)

    def faults(self, around: Surroundings) -> Iterator[Fault]:
        yield from super().faults(around)
        if self.power_factor < 1 and all(port.carrier != ELECTRICITY for port in self.ports()):
            yield Fault("power_factor", f"{self.carrier} has no reactive power", "Remove it.")
        elif self.power_factor < 1 and around.has_voltage is False:
            message = "reactive power is only modelled in a network under lindistflow"
            yield Fault("power_factor", message, "Set network.flow to lindistflow, or remove it.")

    def notices(self, name: str, is_sampled: bool, highest: Callable[[str], float]) -> Iterator[str]:
        if (peak := highest("availability")) > _IMPLAUSIBLE_AVAILABILITY:
            yield f"The availability of {name} reaches {peak:g} kW for each kW. Check its unit and scale."

    def time_needs(self) -> Iterator[TimeNeed]:
        yield TimeNeed("samples", "random failure", "failure")
        yield from self.step_needs()

    def step_needs(self) -> Iterator[TimeNeed]:
        """List the kind's own needs of the timeline."""
        return super().time_needs()

    def draw_states(self, uniform: Callable[..., Floats], hour_of_day: Ints) -> States:
        if self.failure is None:
            return {}
        return {"working": uniform("failure", "site") >= self.failure.unavailability}

    def usual_variables(self, is_sampled: bool) -> int:
        return 1

    def typical_output(self, value: Values, capacity: str) -> float:
        return float(value("availability").mean())

    # The model

    def available_share(self, value: Values) -> Floats:
        """Return the share of capacity that can give output."""
        return value("availability") * value.drawn("working") if self.failure else value("availability")

    def output_prices(self) -> dict[str, Formula]:
        """Return the cost of a kWh of output, by cash-flow term."""
        return {
            "running": lambda value: value("running_cost"),
            "incentives": lambda value: -value("incentive") - value("sale_price"),
        }

    def write_output(self, model: Model, available: "Expression") -> "Expression":
        """Supply, pay for and return the output.

        output_limit: output <= available.
        power_factor_lagging, power_factor_leading: |reactive output| <= tan(arccos(power_factor)) x output.
        """
        output = model.variable(self.output)
        model.require("output_limit", output <= available)
        model.supply(self.carrier, output, at_most=available)
        for term, price in self.output_prices().items():
            model.pay(term, self.output, price)
        model.emit(self.output, lambda value: value("emissions"))
        if self.is_electric and self.power_factor < 1 and model.has_reactive_power:
            reactive, most = model.variable(REACTIVE_OUTPUT), float(np.tan(np.arccos(self.power_factor))) * output
            model.require("power_factor_lagging", reactive <= most)
            model.require("power_factor_leading", reactive >= -most)
            model.supply_reactive(reactive)
        return output

    def write_least_output(self, model: Model, made: "Expression") -> None:
        """least_output: what it makes >= min_output x available, for a kind that has that key."""
        least = model.data(lambda value: value("min_output") * self.available_share(value))
        if least.values.any():
            blame = Blame("min_output", "forces output", "lower")
            model.require("least_output", made >= least * model.capacity(), blame=blame)

    def offer_output(self, value: Values, **limits: Floats) -> Offer:
        """Bid the output at its own cost, up to a share of each capacity."""
        prices = {term: np.asarray(price(value)) for term, price in self.output_prices().items()}
        return Offer(limits, prices, value("emissions"))

    # The check

    def check_output(self, run: Run, rated_kw: Floats) -> Floats:
        """Check, supply and cost the output of plant with this rating, and return the kW that were available."""
        output, value = run[self.output], run.value
        available = rated_kw * value("availability")
        if self.failure:
            available = np.where(value.drawn("working"), available, 0)
        run.at_most("output_limit", output, available)
        run.supply(self.carrier, output)
        run.tally("output_kwh", output)
        run.pay("running", output * value("running_cost"))
        run.pay("incentives", -output * (value("incentive") + value("sale_price")))
        run.emit(output * value("emissions"))
        if self.is_electric and self.power_factor < 1 and run.has_reactive_power:
            most = output * np.sqrt(1 / self.power_factor**2 - 1)
            run.at_most("power_factor_lagging", run[REACTIVE_OUTPUT], most)
            run.at_most("power_factor_leading", -run[REACTIVE_OUTPUT], most)
            run.supply_reactive(run[REACTIVE_OUTPUT])
        return available
