"""What a plan pays for equipment in each year, and what wears out with nothing bought in its place."""

from collections import defaultdict
from typing import Any

import numpy as np

from dgplan.arrays import Floats
from dgplan.economics.terms import GRANT, INVOICE, LOAN_DRAWN, TAX_CREDIT
from dgplan.results.assessment import Assessment
from dgplan.system.plan import Plan
from dgplan.tolerances import ROUNDING
from dgplan.verify.purchases import purchases_of

Row = dict[str, Any]

_COLUMNS = {"invoice": INVOICE, "grant": GRANT, "loan": LOAN_DRAWN, "tax_credit": TAX_CREDIT}
_REPLACED_SHARE = 0.5
"""What wears out counts as replaced if this share of its capacity is bought in the next year."""


def payment_rows(assessment: Assessment) -> list[Row]:
    """List the mean sums of each year that has any, as they are really paid whatever the end effect."""
    futures, payments = assessment.problem.inputs.futures, assessment.ownership.payments
    nothing = np.zeros((len(futures), futures.years))
    sums = {name: np.abs(payments.get(term, nothing)[:, : futures.years]) for name, term in _COLUMNS.items()}
    sums |= {"paid": assessment.ownership.paid, "replacement": assessment.ownership.replacement}
    means = {name: futures.probability @ by_future for name, by_future in sums.items()}
    varies = np.any([np.ptp(each, axis=0) > ROUNDING * each.max(axis=0) for each in sums.values()], axis=0)
    return [
        {"year": int(year) + 1}
        | {name: float(mean[year]) for name, mean in means.items()}
        | {"is_certain": not varies[year]}
        for year in np.flatnonzero(means["invoice"] + means["replacement"])
    ]


def unreplaced_rows(plan: Plan) -> list[Row]:
    """List the capacity that stops working before the horizon ends and is not replaced, by technology and year."""
    inputs = plan.decisions.inputs
    futures, rows = inputs.futures, []
    if inputs.case.horizon.end_effects == "perpetuity":
        return []
    bought: dict[str, Floats] = defaultdict(lambda: np.zeros((len(futures), futures.years)))
    for purchase in purchases_of(plan):
        if purchase.capacity == purchase.site.asset.capacities()[0]:
            bought[purchase.site.technology] += purchase.size * purchase.count
    for name, capacity in bought.items():
        life = inputs.case.technologies[name].lifetime or 1
        for first_without in range(life, futures.years):
            retired, new = capacity[:, first_without - life], capacity[:, first_without]
            is_left = new < _REPLACED_SHARE * retired
            if chance := float(futures.probability[is_left].sum()):
                later = np.flatnonzero(capacity[is_left, first_without + 1 :].any(axis=0))
                rows.append(
                    {
                        "technology": name,
                        "last_year": first_without,
                        "capacity": float((retired - new)[is_left] @ futures.probability[is_left]) / chance,
                        "probability": round(chance, 12),
                        "next_purchase_year": first_without + 2 + int(later[0]) if len(later) else None,
                    }
                )
    return rows
