"""What money on each date is worth today. Years count from 0, and date k is the start of year k."""

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.case.sections.time import Horizon
from dgplan.economics.terms import MAINTENANCE, Term


def discount(horizon: Horizon, when: str) -> Floats:
    """Return, by year, the discount factor at its `start` or its `end`."""
    return np.asarray((1.0 + horizon.discount_rate) ** -(np.arange(horizon.years) + (when == "end")))


def present_worth(horizon: Horizon, term: Term) -> Floats:
    """Return, by year, the present value of 1 under a term. Under perpetuity the last year's running costs recur."""
    if term.falls == "at_year_end":
        return discount(horizon, "end")
    if term.falls == "with_purchases":
        return discount(horizon, horizon.operation_at if horizon.end_effects == "annuity" else horizon.investment_at)
    worth = discount(horizon, horizon.operation_at)
    if horizon.end_effects == "perpetuity" and term.recurs:
        worth[-1] *= 1 + 1 / horizon.discount_rate
    return worth


def running_weight(horizon: Horizon) -> Floats:
    """Return the present worth that every running cost has."""
    return present_worth(horizon, MAINTENANCE)


def capital_recovery(rate: float, lifetime: Ints | int) -> Floats:
    """Return the capital recovery factor: the yearly payment that repays 1 over a lifetime."""
    years = np.asarray(lifetime, dtype=float)
    return np.asarray(rate / -np.expm1(-years * np.log1p(rate)) if rate else 1 / years)
