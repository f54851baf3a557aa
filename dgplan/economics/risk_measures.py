"""Risk measures. They take outcomes, of which more is worse, and probabilities, and know nothing of energy."""

from collections.abc import Callable, Mapping
from typing import Literal

import numpy as np

from dgplan.arrays import Floats
from dgplan.tolerances import MASS_TOLERANCE

Statistic = Literal["expected", "var", "cvar", "worst"]
STATISTIC_NAMES: Mapping[Statistic, str] = {"expected": "mean", "var": "VaR", "cvar": "CVaR", "worst": "worst case"}


def expected(outcomes: Floats, probability: Floats, alpha: float = 0.0) -> float:
    return float(outcomes @ probability)


def value_at_risk(outcomes: Floats, probability: Floats, alpha: float) -> float:
    """The least c with P(outcome <= c) >= alpha."""
    order = np.argsort(outcomes)
    reached = np.searchsorted(np.cumsum(probability[order]), alpha - MASS_TOLERANCE)
    return float(outcomes[order[min(int(reached), len(order) - 1)]])


def conditional_value_at_risk(outcomes: Floats, probability: Floats, alpha: float) -> float:
    """The mean of the worst 1 - alpha of probability, splitting a scenario where it must."""
    threshold = value_at_risk(outcomes, probability, alpha)
    return threshold + float(np.maximum(outcomes - threshold, 0) @ probability) / (1 - alpha)


def worst(outcomes: Floats, probability: Floats, alpha: float = 1.0) -> float:
    return float(outcomes[probability > 0].max())


MEASURES: Mapping[Statistic, Callable[[Floats, Floats, float], float]] = {
    "expected": expected,
    "var": value_at_risk,
    "cvar": conditional_value_at_risk,
    "worst": worst,
}
