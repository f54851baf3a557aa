"""What a cash flow returns. Entry k falls k years from now, and money in is positive."""

import numpy as np

from dgplan.arrays import Floats
from dgplan.tolerances import IRR_STRAY_SHARE, ROUNDING, SAME_ROOT


def rates_of_return(cash_flow: Floats) -> list[float]:
    """Find every rate above -100% at which the present value is zero, from the lowest.

    A tiny entry at either end adds a root of its own, near -100% or near infinity. Such an entry may be no more than
    the solver's gap, so that root is left out.
    """
    rates = _roots(cash_flow)
    large = np.flatnonzero(np.abs(cash_flow) > IRR_STRAY_SHARE * np.abs(cash_flow).max(initial=0))
    if len(rates) > 1 and len(main := _roots(cash_flow[large[0] : large[-1] + 1])) == 1:
        return [min(rates, key=lambda rate: abs(rate - main[0]))]
    return rates


def internal_rate(cash_flow: Floats, rates: list[float]) -> float | None:
    """Choose the IRR among a flow's rates of return: the only one, or the only one that a discount rate can meet.

    Late payments, as on a loan, add a rate below zero. The other still tells a gain from a loss if the present value is
    positive from zero up to it, and negative beyond.
    """
    if len(rates) == 1:
        return rates[0]
    positive = [rate for rate in rates if rate > 0]
    if len(positive) == 1 and cash_flow[np.flatnonzero(cash_flow)[0]] < 0 < cash_flow.sum():
        return positive[0]
    return None


def _roots(cash_flow: Floats) -> list[float]:
    """Solve for 1 + rate, in which the value on the last date is a polynomial."""
    if not ((cash_flow > 0).any() and (cash_flow < 0).any()):
        return []
    roots = np.roots(cash_flow)
    growth = np.sort(roots.real[(roots.real > 0) & (np.abs(roots.imag) <= SAME_ROOT * np.abs(roots))])
    is_new = np.diff(growth, prepend=-np.inf) > SAME_ROOT * growth
    return [float(each) - 1 for each in growth[is_new]]


def first_crossing(cash_flow: Floats) -> float | None:
    """Find when the running sum first climbs back to zero, taking each entry to come evenly over the year before it.

    A sum that is never below zero gives 0. One that never climbs back, and a flow of nothing, give None.
    """
    so_far = np.cumsum(cash_flow)
    is_behind = so_far < -ROUNDING * np.abs(cash_flow).sum()
    if not is_behind.any():
        return 0.0 if cash_flow.any() else None
    crossings = np.flatnonzero(is_behind[:-1] & ~is_behind[1:])
    if not len(crossings):
        return None
    last = int(crossings[0])
    return last + min(float(-so_far[last] / cash_flow[last + 1]), 1.0)
