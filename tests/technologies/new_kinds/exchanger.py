"""Turns one carrier into another."""

from typing import ClassVar, Literal

from dgplan.fields.section import key
from dgplan.fields.values import ShareProfile
from dgplan.technologies.base.at_buses import AtBuses
from dgplan.technologies.base.declarations import ELECTRICITY, OUTPUT, Variable
from tests.small_cases import technology

HEAT = Variable("heat", "kW", "Heat made", "heater")


class Exchanger(AtBuses):
    """A heat pump, or an engine that runs on heat."""

    kind: Literal["exchanger"] = key("The kind of technology.")
    takes: str = key("The carrier that it draws.")
    gives: str = key("The carrier that it supplies.")
    ratio: ShareProfile = key("kW drawn for each kW supplied.")

    variables: ClassVar = (OUTPUT, HEAT)

    @property
    def made(self):
        return OUTPUT if self.gives == ELECTRICITY else HEAT

    def write(self, model):
        made, ratio = model.variable(self.made), model.data(lambda value: value("ratio"))
        model.require("exchange_limit", made <= model.capacity())
        model.supply(self.gives, made, at_most=model.capacity())
        model.draw(self.takes, ratio * made, at_most=ratio * model.capacity())

    def check(self, run):
        run.at_most("exchange_limit", run[self.made], run.capacity())
        run.supply(self.gives, run[self.made])
        run.draw(self.takes, run[self.made] * run.value("ratio"))


PUMP = "takes: electricity, gives: heat, ratio: 0.25, capex: 0.1, lifetime: 1, max: 8"
ENGINE = "takes: heat, gives: electricity, ratio: 2, capex: 0.1, lifetime: 1"
EXAMPLES = [
    (technology("exchanger", "it", PUMP), technology("exchanger", "engine", ENGINE)),
    (technology("exchanger", "pump", PUMP), technology("exchanger", "it", ENGINE)),
]
