"""PV, wind and other plant whose output follows the weather."""

from collections.abc import Callable, Iterator
from typing import ClassVar, Literal

from dgplan.fields.section import key
from dgplan.fields.values import YearlyShare
from dgplan.technologies.base.declarations import Offer, TimeNeed
from dgplan.technologies.base.interfaces import Model, Run, Values
from dgplan.technologies.base.islanded import Islanded
from dgplan.technologies.base.plant import Plant
from dgplan.technologies.base.standby import SiteCapacity, Standby


class Renewable(Plant):
    """PV, wind and the like: output up to what the weather allows."""

    kind: Literal["renewable"] = key("The kind of technology.")
    min_output: YearlyShare = key("Least output, as a share of what is available.", 0)

    weather_key: ClassVar[str] = "availability"
    output_is: ClassVar[Literal["renewable"]] = "renewable"

    def write(self, model: Model) -> None:
        output = self.write_output(model, model.data(self.available_share) * model.capacity())
        self.write_least_output(model, output)

    def check(self, run: Run) -> None:
        available = self.check_output(run, run.capacity())
        run.at_most("least_output", run.value("min_output") * available, run[self.output])
        run.tally("curtailed_kwh", (available - run[self.output]).clip(0))

    def islanded(self, value: Values) -> Islanded:
        return Islanded(value("availability"), carrier=self.carrier, power_factor=self.power_factor)

    def standby(self, value: Values, capacity: SiteCapacity) -> Standby:
        return Standby(capacity("capacity") * value("availability"), self.carrier, power_factor=self.power_factor)

    def step_needs(self) -> Iterator[TimeNeed]:
        yield from ()

    def offer(self, value: Values, step_hours: float, is_sampled: bool) -> Offer | None:
        return None if value("min_output").any() else self.offer_output(value, capacity=self.available_share(value))

    def never_increases_shedding(self, is_used: Callable[[str], bool]) -> bool:
        return not is_used("min_output")
