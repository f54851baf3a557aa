"""Hydro with a lake: any output up to its capacity, but only so much water."""

from typing import Annotated, ClassVar, Literal

from dgplan.fields.section import key
from dgplan.fields.values import Value, Varying
from dgplan.technologies.base.declarations import OUTPUT, Variable
from dgplan.technologies.base.plant import Plant, Price
from tests.small_cases import load, tariff, technology

SPILL = Variable("spill", "kW", "Water that runs past the turbine", "lake")


class Reservoir(Plant):
    """A turbine below a lake."""

    kind: Literal["reservoir"] = key("The kind of technology.")
    inflow: Annotated[Value, Varying("power", least=0, by_step=True)] = key("The water that arrives.")
    spill_fee: Price = key("Paid for each kWh that is spilled.", 0)

    variables: ClassVar = (SPILL,)

    def write(self, model):
        output = self.write_output(model, model.data(self.available_share) * model.capacity())
        released = output + model.variable(SPILL) - model.data(lambda value: value("inflow"))
        model.require("water_balance", released.sum("step") == 0)
        model.pay("running", SPILL, lambda value: value("spill_fee"))

    def check(self, run):
        self.check_output(run, run.capacity())
        run.equal("water_balance", (run[OUTPUT] + run[SPILL] - run.value("inflow")).sum(axis=1), 0)
        run.pay("running", run[SPILL] * run.value("spill_fee"))


LAKE = "inflow: 4, spill_fee: 0.5, capex: 3, lifetime: 1"
EXAMPLES = [(load([10, 10]), tariff("energy: [1, 5]"), technology("reservoir", "it", f"{LAKE}, max: 3"))]
