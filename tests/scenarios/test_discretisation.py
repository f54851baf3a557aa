import math

import numpy as np
import pytest
from scipy import stats

from dgplan.case.sections.uncertainty import Distribution
from dgplan.fields.values import Amount
from dgplan.scenarios.discretisation import slice_means

SIGMA = math.sqrt(math.log(1.25))  # Of a lognormal whose sd is half its mean.
LOGNORMAL = stats.lognorm(SIGMA, scale=2 * math.exp(-(SIGMA**2) / 2))


def test_the_halves_of_a_normal():
    means = slice_means(Distribution(kind="normal", mean=10, sd=2), 2, Amount("number"))
    assert means == pytest.approx(10 + 2 * math.sqrt(2 / math.pi) * np.array([-1, 1]))


@pytest.mark.parametrize(
    ("keys", "law"),
    [
        ({"kind": "uniform", "min": 1, "max": 4}, stats.uniform(1, 3)),
        ({"kind": "triangular", "min": 1, "mode": 2, "max": 5}, stats.triang(0.25, 1, 4)),
        ({"kind": "triangular", "min": 1, "mode": 1, "max": 5}, stats.triang(0, 1, 4)),
        ({"kind": "normal", "mean": 2, "sd": 1, "min": 1.5}, stats.norm(2, 1)),
        ({"kind": "normal", "mean": 2, "sd": 1, "min": 0, "max": 3}, stats.norm(2, 1)),
        ({"kind": "lognormal", "mean": 2, "sd": 1}, LOGNORMAL),
        ({"kind": "lognormal", "mean": 2, "sd": 1, "min": 1, "max": 3}, LOGNORMAL),
    ],
)
def test_each_point_is_the_mean_of_an_equally_likely_slice(keys, law):
    count = 300_000
    low, high = law.cdf([keys.get("min", -np.inf), keys.get("max", np.inf)])
    quantiles = law.ppf(low + (high - low) * (np.arange(count) + 0.5) / count)
    assert slice_means(Distribution(**keys), 3, Amount("number")) == pytest.approx(
        quantiles.reshape(3, -1).mean(1), rel=1e-4
    )
