"""95% intervals for figures that are estimated from sampled hours.

The hours are the independent draws. Every future of the factors sees the same ones, so an hour's contribution is first
averaged over the futures: more futures do not make a larger sample.
"""

from typing import Any

import numpy as np

from dgplan.arrays import Floats
from dgplan.results.assessment import Assessment
from dgplan.tolerances import CHECKED_KW, MASS_TOLERANCE

LEVEL = 0.95
_Z = 1.959963984540054
_FEW_EVENTS = 10

Interval = list[float] | None


def _around_mean(values: Floats, chance: Floats) -> Interval:
    """Find the normal interval of the mean. `values` are by future and hour."""
    hourly = chance @ values
    if len(hourly) < 2:
        return None
    half = _Z * float(hourly.std(ddof=1) / np.sqrt(len(hourly)))
    return [float(hourly.mean()) - half, float(hourly.mean()) + half]


def _effective_count(hourly: Floats) -> float:
    """Count how many Bernoulli draws would say as much about a chance as these hourly shares do."""
    share = float(hourly.mean())
    is_mixed = 1e-12 < share < 1 - 1e-12
    return len(hourly) * (share * (1 - share) / max(float(hourly.var()), 1e-30) if is_mixed else 1)


def wilson_interval(hourly: Floats) -> list[float]:
    """Find Wilson's interval for a probability. Unlike the normal one, it is not empty for an event never seen."""
    share, pull = float(hourly.mean()), _Z**2 / _effective_count(hourly)
    half = np.sqrt(max(pull * share * (1 - share), 0) + pull**2 / 4)
    return [float(np.clip((share + pull / 2 + side * half) / (1 + pull), 0, 1)) for side in (-1, 1)]


def intervals_of(outcomes: Floats, chance: Floats, alpha: float, sign: int = 1) -> dict[str, Interval]:
    """Find intervals for outcomes by future and hour. VaR's and CVaR's are None where too few hours lie in the tail.

    VaR's ends are the quantiles at the ends of the interval of its level (Woodruff's method). CVaR is the mean of
    VaR + excess / (1 - alpha), in which the error of the VaR cancels to first order.
    """
    bad, hours = sign * outcomes, outcomes.shape[1]
    order = np.argsort(bad, axis=None)
    reached = np.repeat(chance / hours, hours)[order].cumsum()[:-1]

    def quantile(level: float) -> float:
        return float(bad.flat[order[np.searchsorted(reached, level - MASS_TOLERANCE)]])

    threshold = quantile(alpha)
    found = {"mean": _around_mean(bad, chance), "var": None, "cvar": None}
    if hours > 1 and alpha + _Z * np.sqrt(alpha * (1 - alpha) / hours) < 1:
        half = _Z * np.sqrt(alpha * (1 - alpha) / _effective_count(chance @ (bad <= threshold)))
        found["var"] = [quantile(alpha + side * half) for side in (-1, 1)]
        found["cvar"] = _around_mean(threshold + np.maximum(bad - threshold, 0) / (1 - alpha), chance)
    return {name: ends and sorted(sign * end for end in ends) for name, ends in found.items()}


def _short_share(assessment: Assessment) -> Floats:
    """Find, for each hour, the chance over futures and years that it loses load."""
    futures, blocks = assessment.problem.inputs.futures, assessment.problem.blocks
    weight = np.bincount(blocks.of.ravel(), np.repeat(futures.probability, futures.years)) / futures.years
    return np.asarray(
        weight @ (assessment.blocks.unserved > CHECKED_KW * assessment.problem.inputs.system.timeline.hours.sum())
    )


def confidence_of(assessment: Assessment, baseline: Assessment, alpha: float) -> dict[str, Any] | None:
    """Find intervals for the figures in `risk`, which are an hour's, and for the loss-of-load probability."""
    inputs = assessment.problem.inputs
    if not inputs.system.is_sampled:
        return None

    def of(outcomes: Floats, sign: int = 1) -> dict[str, Interval]:
        by_future = outcomes.reshape(len(inputs.futures), -1) * assessment.problem.period
        return intervals_of(by_future, inputs.futures.probability, alpha, sign)

    found = {"level": LEVEL, "samples": inputs.system.samples, "cost": of(assessment.cost)}
    if baseline.runs_in.all():
        found["savings"] = of(baseline.cost - assessment.cost, -1)
    if inputs.case.unserved:
        unserved = of(assessment.unserved)
        found["unserved"] = {name: ends and [max(end, 0.0) for end in ends] for name, ends in unserved.items()}
        found["loss_of_load_probability"] = wilson_interval(_short_share(assessment))
    return found


def rare_loss_notices(assessment: Assessment) -> list[str]:
    """Warn where load is lost too seldom, since a normal interval needs more than a handful of events."""
    inputs = assessment.problem.inputs
    if not (inputs.system.is_sampled and inputs.case.unserved and assessment.runs_in.all()):
        return []
    count = int(np.count_nonzero(_short_share(assessment)))
    told = (
        f"Load is lost in {count} of the {inputs.system.samples:,} sampled hours, too few to estimate unserved energy "
        "or its intervals well. Raise time.sample.count."
    )
    return [told] if count < _FEW_EVENTS else []
