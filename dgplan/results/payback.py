"""Simple payback: when mean savings in cash have repaid a plan's purchases."""

import numpy as np

from dgplan.arrays import Floats
from dgplan.results.assessment import Assessment
from dgplan.system.plan import Plan
from dgplan.tolerances import ROUNDING
from dgplan.verify.purchases import paid_by_year, purchases_of

_MAX_LATER_YEARS = 1000


def payback_years(assessment: Assessment, baseline: Assessment) -> float | None:
    """Count the years from the first purchase until savings have repaid them all for good, if they ever do."""
    inputs = assessment.problem.inputs
    paid = inputs.futures.probability @ assessment.ownership.paid
    saved = inputs.futures.probability @ (baseline.running_cash - assessment.running_cash)
    if not paid.any() or not np.isfinite(saved).all():
        return None
    first, rounding = int(np.flatnonzero(paid)[0]), ROUNDING * paid.sum()
    if (left := paid.sum() - saved.sum()) > rounding:
        if saved[-1] <= rounding:
            return None
        if inputs.case.horizon.end_effects == "perpetuity":
            return float(len(paid) - first + left / saved[-1])
        saved = np.append(saved, saved[-1] * _still_working(assessment.solution.plan))
        if paid.sum() - saved.sum() > rounding:
            return None
    owed_at_start = np.pad(paid, (0, len(saved) - len(paid))).cumsum() - (saved.cumsum() - saved)
    if not (owed_at_start > rounding).any():
        return 0.0
    year = int(np.flatnonzero(owed_at_start > rounding)[-1])
    return float(year - first + owed_at_start[year] / saved[year])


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
