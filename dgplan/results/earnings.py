"""Notices on plans that earn in ways which a tariff's writer seldom means to allow."""

import numpy as np

from dgplan.economics.terms import BILL_TERMS, TERMS
from dgplan.errors import amount
from dgplan.results.assessment import Assessment
from dgplan.tolerances import NEGLIGIBLE_FIGURE

_IS_BILLED = np.array([term.name in BILL_TERMS for term in TERMS])
_CREDIT = [term.name for term in TERMS].index("export_credit")
_NOTABLE_SHARE = 0.05
"""Of a year's renewable output. Less may be sold beside a generator that only ramps or keeps its least load."""


def earnings_notices(plan: Assessment, baseline: Assessment) -> list[str]:
    if not plan.runs_in.all():
        return []
    return [notice for notice in (_selling_beside_fuel(plan), _negative_bill(plan, baseline)) if notice]


def _selling_beside_fuel(plan: Assessment) -> str | None:
    blocks, chance = plan.problem.blocks.of, plan.problem.inputs.futures.probability
    is_paid = plan.amounts[..., _CREDIT] < -NEGLIGIBLE_FIGURE
    sold = chance @ (plan.energy["export_beside_fuel_kwh",][blocks] * is_paid)
    is_notable = sold > np.maximum(_NOTABLE_SHARE * chance @ plan.energy["renewable_kwh",][blocks], NEGLIGIBLE_FIGURE)
    if not is_notable.any():
        return None
    year = int(is_notable.argmax())
    return (
        f"The plan earns by selling renewable output while fuel serves the load: {amount(round(sold[year], 1))} kWh in "
        f"year {year + 1}. The case allows that, but a real export rule may not."
    )


def _negative_bill(plan: Assessment, baseline: Assessment) -> str | None:
    """A site that is paid under the baseline too, or that has no load, is a seller by design."""
    inputs = plan.problem.inputs
    bill, before = (each.amounts[..., _IS_BILLED].sum(axis=-1) for each in (plan, baseline))
    is_negative = (bill < -NEGLIGIBLE_FIGURE * (1 + np.abs(before))) & (before > NEGLIGIBLE_FIGURE)
    if not is_negative.any():
        return None
    year = int(is_negative.any(axis=0).argmax())
    chance = float(inputs.futures.probability @ is_negative[:, year])
    likely = "" if is_negative[:, year].all() else f", with a chance of {100 * chance:.3g}%"
    paid = f"{amount(round(-bill[:, year].min(), 2))} {inputs.case.currency or ''}".strip()
    return (
        f"The plan makes the yearly bill negative, first in year {year + 1}{likely}: the utility would pay up to "
        f"{paid} in that year. If it never does, give the tariff an export.yearly_cap or export.carry."
    )
