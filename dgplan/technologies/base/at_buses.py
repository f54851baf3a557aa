"""The base of kinds that stand at buses."""

from collections.abc import Iterator

from dgplan.errors import Fault, suggest
from dgplan.fields.section import Names, key
from dgplan.technologies.base.declarations import Surroundings
from dgplan.technologies.base.technology import PowerCap, Technology


class AtBuses(Technology):
    """Keys of every kind that stands at buses."""

    buses: Names | None = key("Buses where it stands or may be built. Needed with a network.", None)
    max_per_bus: PowerCap | dict[str, PowerCap] = key("The same as max at each bus: one cap, or {bus: cap}.", None)

    def places(self, first_bus: str) -> tuple[str, ...]:
        return self.buses or (first_bus,)

    def named_buses(self) -> tuple[str, ...]:
        return self.buses or ()

    def site_cap(self, place: str) -> str | None:
        if not isinstance(self.max_per_bus, dict):
            return "max_per_bus"
        return f"max_per_bus.{place}" if place in self.max_per_bus else None

    def faults(self, around: Surroundings) -> Iterator[Fault]:
        yield from super().faults(around)
        if not isinstance(self.max_per_bus, dict):
            yield from self._cap_faults("max_per_bus", self.max_per_bus, 1, around.years)
            return
        for bus, cap in self.max_per_bus.items():
            yield from self._cap_faults(f"max_per_bus.{bus}", cap, 1, around.years)
            if bus not in self.named_buses():
                remedy = suggest(bus, self.buses) if self.buses else "List it under buses."
                yield Fault(f"max_per_bus.{bus}", f"'{bus}' is not among its buses", remedy)
