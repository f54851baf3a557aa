"""Heat pumps, chillers and whatever else turns one carrier into another."""

from collections.abc import Callable, Iterator
from typing import Annotated, ClassVar, Literal

import numpy as np

from dgplan.errors import Fault
from dgplan.fields.section import Carrier, key
from dgplan.fields.values import PowerFactor, Value, Varying
from dgplan.technologies.base.declarations import ELECTRICITY, Port, Surroundings, TimeNeed
from dgplan.technologies.base.interfaces import Model, Run, Values
from dgplan.technologies.base.islanded import Islanded
from dgplan.technologies.base.plant import Plant
from dgplan.technologies.base.standby import SiteCapacity, Standby

_IMPLAUSIBLE_EFFICIENCY = 30
"""Above any heat pump or chiller, and below a percentage that has lost its sign."""


class Converter(Plant):
    """Turns one carrier into another: a heat pump, a chiller or a heater. Its capacity is kW of output."""

    kind: Literal["converter"] = key("The kind of technology.")
    input: Carrier = key("The carrier that it takes.", ELECTRICITY)
    efficiency: Annotated[Value, Varying("share", above=0, by_step=True)] = key(
        "kWh of output from a kWh of input. It may be above 1, as a heat pump's is.", 1
    )
    power_factor: PowerFactor = key(
        "Lagging power factor of the electricity that it takes, or the lowest of what it gives. Needs lindistflow.", 1
    )

    output_is: ClassVar[Literal["fuelled"]] = "fuelled"
    """Where its input came from is not traced, so electricity that it gives is never counted as renewable."""

    def ports(self) -> tuple[Port, ...]:
        return (*super().ports(), Port("input", self.input, "input", "efficiency"))

    def faults(self, around: Surroundings) -> Iterator[Fault]:
        yield from super().faults(around)
        if self.input == self.carrier:
            remedy = "Name what it gives in carrier, such as heat, and what it takes in input."
            yield Fault("carrier", f"it would turn {self.input} into {self.carrier}", remedy)

    def notices(self, name: str, is_sampled: bool, highest: Callable[[str], float]) -> Iterator[str]:
        yield from super().notices(name, is_sampled, highest)
        if (peak := highest("efficiency")) > _IMPLAUSIBLE_EFFICIENCY:
            yield f"{name} gives up to {peak:g} kWh from each kWh of input. For a percentage, write {peak:g}%."

    def step_needs(self) -> Iterator[TimeNeed]:
        yield from ()

    def never_increases_shedding(self, is_used: Callable[[str], bool]) -> bool:
        return True

    @property
    def _lags(self) -> bool:
        return self.input == ELECTRICITY and self.power_factor < 1

    def write(self, model: Model) -> None:
        """Draw output / efficiency, and tan(arccos(power_factor)) kvar with each kW of it that is electricity."""
        available = model.data(self.available_share) * model.capacity()
        per_kwh = model.data(lambda value: 1 / value("efficiency"))
        taken = per_kwh * self.write_output(model, available)
        model.draw(self.input, taken, at_most=per_kwh * available)
        if self._lags and model.has_reactive_power:
            model.supply_reactive(-float(np.tan(np.arccos(self.power_factor))) * taken)

    def check(self, run: Run) -> None:
        self.check_output(run, run.capacity())
        taken = run[self.output] / run.value("efficiency")
        run.draw(self.input, taken)
        run.tally("input_kwh", taken)
        if self._lags and run.has_reactive_power:
            run.supply_reactive(-taken * np.sqrt(1 / self.power_factor**2 - 1))

    def islanded(self, value: Values) -> Islanded:
        beside = {self.input: -1 / value("efficiency")}
        return Islanded(value("availability"), carrier=self.carrier, beside=beside, power_factor=self.power_factor)

    def standby(self, value: Values, capacity: SiteCapacity) -> Standby:
        kw = capacity("capacity") * value("availability")
        return Standby(kw, self.carrier, {self.input: -np.reciprocal(value("efficiency"))}, self.power_factor)
