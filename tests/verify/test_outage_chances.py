"""The chances with units that may fail, beside an enumeration of the hour in which each one stops."""

import numpy as np
import pytest

from dgplan.results.survival.best_dispatch import bounds_of
from dgplan.settings import Deadline
from dgplan.verify.outages.chances import odds_of
from dgplan.verify.outages.units import Units
from tests.islands import enumerated, random_island

FLEETS = {
    "one unit": [Units(1, 1, 1.0)],
    "three alike": [Units(1, 3, 1 / 3)],
    "two sizes": [Units(1, 2, 0.2), Units(1, 1, 0.6)],
}


def odds(island, units, steps, most):
    return odds_of(island, units, bounds_of(island, steps).least, np.full(steps, most), Deadline())


@pytest.mark.parametrize(
    ("fleet", "step_hours", "steps"),
    [("one unit", 1, 12), ("three alike", 0.5, 8), ("two sizes", 1, 5), ("one unit", 3, 2)],
)
def test_the_chances_are_those_of_an_enumeration(fleet, step_hours, steps):
    island, units = random_island(3, step_hours=step_hours, failures=(0.8, 0.1)), FLEETS[fleet]
    expected = enumerated(island, [each.share for each in units for _ in range(each.count)], steps)
    found = odds(island, units, steps, 10**6)
    assert not found.is_sampled
    assert found.carried == pytest.approx(expected, abs=1e-12)
    assert found.carried + found.lost == pytest.approx(
        [(bounds_of(island, steps).least >= n).mean() for n in range(steps + 1)]
    )
    assert found.lost[-1] > 0.01


def test_a_sample_of_the_failures_comes_near_them_all():
    island, units = random_island(3, failures=(0.9, 0.03)), FLEETS["two sizes"]
    exact, sampled = odds(island, units, 24, 10**6), odds(island, units, 24, 600)
    assert sampled.is_sampled and not exact.is_sampled
    # Three standard errors of 600 independent draws are 0.06.
    assert sampled.carried == pytest.approx(exact.carried, abs=0.03)
