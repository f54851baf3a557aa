"""A purchase that stands on a line, and at no bus."""

from typing import Literal

from dgplan.fields.section import key
from dgplan.technologies.base.technology import Technology
from tests.small_cases import FEEDER, gas, technology


class LineUpgrade(Technology):
    """More rating for a line."""

    kind: Literal["line_upgrade"] = key("The kind of technology.")
    line: str = key("The line.")

    def places(self, first_bus):
        return (self.line,)

    def write(self, model):
        model.add_rating([self.line], model.capacity())

    def check(self, run):
        run.add_rating([self.line], run.capacity())


CONGESTED = (
    FEEDER,
    "network: {lines: {ab: {rating: 4}}}",
    gas("buses: [b], existing: 10, running_cost: 9"),
    technology("line_upgrade", "it", "line: ab, capex: 2, lifetime: 1"),
)
EXAMPLES = [CONGESTED, (*CONGESTED, "network: {flow: lindistflow, lines: {ab: {r: 0.1}}}")]
