"""How money in each year counts today. Years count from 0."""

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.case.sections.time import Horizon


def _discount(horizon: Horizon, when: str) -> Floats:
    return np.asarray((1.0 + horizon.discount_rate) ** -(np.arange(horizon.years) + (when == "end")))


def purchase_discount(horizon: Horizon) -> Floats:
    return _discount(horizon, horizon.investment_at)


def running_discount(horizon: Horizon) -> Floats:
    return _discount(horizon, horizon.operation_at)


def running_weight(horizon: Horizon) -> Floats:
    """The discount, and under perpetuity also the last year's repeats."""
    weight = running_discount(horizon)
    if horizon.end_effects == "perpetuity":
        weight[-1] *= 1 + 1 / horizon.discount_rate
    return weight


def capital_recovery(rate: float, lifetime: Ints | int) -> Floats:
    """The yearly payment that repays 1 over a lifetime."""
    years = np.asarray(lifetime, dtype=float)
    return np.asarray(rate / -np.expm1(-years * np.log1p(rate)) if rate else 1 / years)
