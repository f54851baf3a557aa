"""What a plan minimises, and the limits that it must keep."""

from typing import Annotated, Literal

from dgplan.fields.section import Section, key
from dgplan.fields.values import Amount, Number, Value, Varying

Alpha = Annotated[float, Amount("share", above=0, below=1)]
Weight = Annotated[float, Amount("share", least=0)]
Outcome = Literal["cost", "savings", "unserved"]
LIMIT_KEYS = ("expected", "cvar", "var", "worst", "yearly_cvar")


class Objective(Section):
    """Weights on the risk measures that are minimised."""

    expected: Weight = key("Weight on the mean.", 0)
    cvar: Weight = key("Weight on the mean of the worst 1 - alpha.", 0)
    var: Weight = key("Weight on the alpha quantile.", 0)
    worst: Weight = key("Weight on the worst scenario.", 0)


class RiskLimit(Section):
    """An upper limit on one risk measure of cost or unserved energy (kWh), or a lower limit on one of savings."""

    name: str | None = key("A name by which a path can reach this item.", None)
    expected: Number | None = key("Limit on the mean.", None)
    cvar: Number | None = key("Limit on the CVaR.", None)
    var: Number | None = key("Limit on the VaR.", None)
    worst: Number | None = key("Limit on the worst scenario.", None)
    yearly_cvar: Annotated[Value, Varying("money")] | None = key("Limit on the CVaR of each year's figure.", None)
    alpha: Alpha | None = key("Its own confidence level.", None)
    of: Outcome | None = key("What it limits, where that is not risk.of.", None)


class Risk(Section):
    """The attitude to bad futures. Under time.sample, its figures are a single hour's."""

    alpha: Alpha = key("Confidence level: 0.95 looks at the worst 5%.", 0.95)
    of: Outcome = key("What is measured: cost, savings against the baseline, or unserved energy.", "cost")
    objective: Objective = key("Weights on the risk measures that are minimised.", {"expected": 1})
    limits: tuple[RiskLimit, ...] = key("Limits that the plan must keep.", ())
