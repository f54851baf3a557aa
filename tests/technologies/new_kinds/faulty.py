"""Kinds with one mistake each, which the contract must find."""

from typing import ClassVar, Literal

import numpy as np

from dgplan.fields.section import key
from dgplan.fields.values import EnergyPrice
from dgplan.technologies.base.declarations import ELECTRICITY, OUTPUT, Variable
from dgplan.technologies.base.plant import Plant
from tests.small_cases import technology


class Unchecked(Plant):
    """It has no check."""

    kind: Literal["unchecked"] = key("The kind of technology.")

    def write(self, model):
        self.write_output(model, model.capacity())


class EmptyCheck(Unchecked):
    """Its check does nothing."""

    kind: Literal["empty_check"] = key("The kind of technology.")

    def check(self, run):
        pass


class LimitUnchecked(Unchecked):
    """Its check forgets the limit on output."""

    kind: Literal["limit_unchecked"] = key("The kind of technology.")

    def check(self, run):
        run.supply(ELECTRICITY, run[OUTPUT])


class FalseOffer(Unchecked):
    """It offers the merit order half of what it can give."""

    kind: Literal["false_offer"] = key("The kind of technology.")

    def check(self, run):
        self.check_output(run, run.capacity())

    def offer(self, value, step_hours, is_sampled):
        return self.offer_output(value, capacity=np.full(1, 0.5))


class UndeclaredPrice(Unchecked):
    """It has a price whose role it does not declare."""

    kind: Literal["undeclared_price"] = key("The kind of technology.")
    fee: EnergyPrice = key("Paid for each kWh.", 1)

    def output_prices(self):
        return {"running": lambda value: value("fee")}

    def check(self, run):
        self.check_output(run, run.capacity())
        run.pay("running", run[OUTPUT] * run.value("fee"))


class ClashingName(Unchecked):
    """It has a variable whose name results.nc gives to something else."""

    kind: Literal["clashing_name"] = key("The kind of technology.")
    variables: ClassVar = (Variable("demand", "kW", "Its own", "plant"),)

    def write(self, model):
        super().write(model)
        model.require("idle", model.variable(self.variables[0]) <= 0)

    def check(self, run):
        self.check_output(run, run.capacity())
        run.at_most("idle", run[self.variables[0]])


EXAMPLES = [
    (technology(kind, "it", "capex: 1, lifetime: 1, max: 4"),)
    for kind in ("unchecked", "empty_check", "limit_unchecked", "false_offer", "undeclared_price", "clashing_name")
]
