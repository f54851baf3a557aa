"""Simple payback: when mean savings in cash have repaid a plan's purchases."""

import numpy as np

from dgplan.arrays import Floats
from dgplan.economics.terms import DEPRECIATION, TAX_CREDIT
from dgplan.results.assessment import Assessment
from dgplan.system.plan import Plan
from dgplan.tolerances import ROUNDING
from dgplan.verify.purchases import paid_by_year, purchases_of

_MAX_LATER_YEARS = 1000


def cash_to_run(assessment: Assessment) -> Floats:
    """Find each year's mean running cost after tax, less credits and deductions, which may fall past the horizon."""
    inputs, payments = assessment.problem.inputs, assessment.ownership.payments
    years, chance = inputs.futures.years, inputs.futures.probability
    cash = np.zeros(assessment.ledger.years)
    cash[:years] = chance @ (assessment.running_cash * (1 - inputs.tax_rate[:, :years]))
    for term in (TAX_CREDIT, DEPRECIATION):
        if term in payments:
            cash += chance @ payments[term]
    return cash


def payback_years(assessment: Assessment, baseline: Assessment) -> float | None:
    """Count the years from the first purchase until savings have repaid them all for good, if they ever do.

    What the baseline buys is taken off the purchases. The loan and the salvage play no part.
    """
    inputs = assessment.problem.inputs
    years, own = inputs.futures.years, inputs.futures.probability @ assessment.ownership.paid
    if not own.any() or not baseline.runs_in.all():
        return None
    paid = own - inputs.futures.probability @ baseline.ownership.paid
    saved, later = np.split(cash_to_run(baseline) - cash_to_run(assessment), [years])
    first, rounding = int(np.flatnonzero(own)[0]), ROUNDING * own.sum()
    if paid.sum() - saved.sum() > rounding:
        steady = _last_running_cost(baseline) - _last_running_cost(assessment)
        if steady <= rounding:
            return None
        is_perpetual = inputs.case.horizon.end_effects == "perpetuity"
        going_on = steady * (np.ones(_MAX_LATER_YEARS) if is_perpetual else _still_working(assessment.solution.plan))
        going_on[: len(later)] += later
        saved = np.append(saved, going_on)
        if (left := paid.sum() - saved.sum()) > rounding:
            return float(len(saved) - first + left / steady) if is_perpetual else None
    owed_at_start = np.pad(paid, (0, len(saved) - len(paid))).cumsum() - (saved.cumsum() - saved)
    if not (owed_at_start > rounding).any():
        return 0.0
    year = int(np.flatnonzero(owed_at_start > rounding)[-1])
    # A purchase that the baseline makes next year can settle what this year's saving leaves.
    return max(float(year - first + owed_at_start[year] / max(saved[year], owed_at_start[year])), 0.0)


def _last_running_cost(assessment: Assessment) -> float:
    """Return the last year's mean running cost after tax, without the parts that happen to be replaced in it."""
    inputs = assessment.problem.inputs
    before_tax = (assessment.running_cash - assessment.ownership.replacement)[:, -1]
    return float(inputs.futures.probability @ (before_tax * (1 - inputs.tax_rate[:, inputs.futures.years - 1])))


def _still_working(plan: Plan) -> Floats:
    """Find how much of the last year's purchases, by what was paid, works in each year after it."""
    inputs = plan.decisions.inputs
    last, worth = inputs.futures.years - 1, np.zeros(_MAX_LATER_YEARS + 1)
    later = np.arange(len(worth))
    for site, paid in paid_by_year(purchases_of(plan)):
        expected = inputs.futures.probability @ paid
        for bought in np.flatnonzero(expected):
            works = last - bought + later < (site.asset.lifetime or 1)
            worth += expected[bought] * works * (1 - site.asset.degradation) ** later
    return worth[1:] / worth[0] if worth[0] else worth[1:]
