"""A stronger line or connection: more may flow on it, and nothing else changes."""

from collections.abc import Callable, Iterator
from typing import Annotated, Literal

from dgplan.errors import Fault, suggest
from dgplan.fields.section import key
from dgplan.fields.values import Amount, Value, Varying
from dgplan.technologies.base.declarations import Offer, Surroundings, TimeNeed
from dgplan.technologies.base.interfaces import Model, Run, Values
from dgplan.technologies.base.technology import Technology, Unit


class ReinforcementUnit(Unit):
    """One size of reinforcement in a catalogue."""

    size: Annotated[float, Amount("apparent power", above=0)] = key("What one unit adds.")


class Reinforcement(Technology):
    """Adds its capacity to the rating of a line, or to both limits of a connection. Impedance stays as it is."""

    kind: Literal["reinforcement"] = key("The kind of technology.")
    of: str = key("The line, or the connection under grid.")
    existing: Annotated[Value, Varying("apparent power", least=0)] = key("What is added already, free.", 0)
    max: Annotated[Value, Varying("apparent power", least=0, unlimited=True)] = key(
        "The most that it may add at once, existing included.", None
    )
    capex: Annotated[Value, Varying("price of apparent power", least=0)] | None = key(
        "Price of capacity bought in any amount.", None
    )
    units: dict[str, ReinforcementUnit] = key("In place of capex: whole units, by name.", {})  # type: ignore[assignment]
    maintenance: Annotated[Value, Varying("yearly price of apparent power", least=0)] = key(
        "Upkeep of nameplate capacity for a year.", 0
    )

    def places(self, first_bus: str) -> tuple[str, ...]:
        return (self.of,)

    def faults(self, around: Surroundings) -> Iterator[Fault]:
        yield from super().faults(around)
        lines, connections = around.lines, around.connections
        if lines is None or connections is None:
            return
        if self.of in lines and self.of in connections:
            yield Fault("of", f"'{self.of}' is both a line and a connection", "Rename one of the two.")
        elif self.of in lines and not lines[self.of]:
            yield Fault("of", f"line '{self.of}' has no rating to raise", f"Give network.lines.{self.of}.rating.")
        elif self.of in connections and not connections[self.of]:
            remedy = f"Give grid.{self.of}.import_limit or export_limit."
            yield Fault("of", f"the connection '{self.of}' has no limit to raise", remedy)
        elif self.of not in (known := [*lines, *connections]):
            remedy = suggest(self.of, known) if known else "Define it under network.lines or grid."
            yield Fault("of", f"there is no line or connection '{self.of}'", remedy)

    def write(self, model: Model) -> None:
        model.add_rating(model.capacity())

    def check(self, run: Run) -> None:
        run.add_rating(run.capacity())

    def time_needs(self) -> Iterator[TimeNeed]:
        yield from ()

    def offer(self, value: Values, step_hours: float, is_sampled: bool) -> Offer:
        return Offer({}, adds_rating=True)

    def never_increases_shedding(self, is_used: Callable[[str], bool]) -> bool:
        return True
