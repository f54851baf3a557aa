"""The hours of the best dispatch, beside a plain simulation and a plain linear program of every start."""

import numpy as np
import pytest

from dgplan.results.survival.best_dispatch import Lasted, Search, bounds_of
from dgplan.settings import Deadline
from tests.islands import STEPS, can_last, random_island, simulated

LONGEST = 15


@pytest.mark.parametrize(("leaks", "step_hours"), [(False, 1), (True, 0.25), (True, 6)])
def test_one_store_lasts_as_long_as_a_plain_simulation(leaks, step_hours):
    seen = set()
    for seed in range(25):
        island = random_island(seed, leaks=leaks, step_hours=step_hours)
        lasted, expected = bounds_of(island, 100), [simulated(island, start, 100) for start in range(STEPS)]
        assert lasted.least.tolist() == lasted.most.tolist() == expected
        seen |= set(expected)
    assert len(seen) > 8


def test_one_store_and_one_tank_need_no_solver():
    for seed in range(20):
        lasted = bounds_of(random_island(seed, tanks=1), LONGEST)
        assert lasted.least.tolist() == lasted.most.tolist()


SYSTEMS = [
    {"tanks": 1},
    {"tanks": 1, "leaks": True},
    {"stores": 2, "step_hours": 0.5},
    {"stores": 3, "tanks": 2, "leaks": True},
    {"stores": 0, "tanks": 2},
    {"stores": 0, "heat": True},
    {"tanks": 1, "heat": True},
]


@pytest.mark.parametrize("system", SYSTEMS, ids=str)
@pytest.mark.parametrize("seed", [0, 2])
def test_each_start_can_last_its_hours_and_no_more(system, seed):
    island = random_island(seed, **system)
    bounded = bounds_of(island, LONGEST)
    unbounded = Lasted(np.zeros(STEPS, dtype=int), np.full(STEPS, LONGEST))
    for lasted in (bounded, unbounded):
        Search(island, lasted).narrow(np.inf, Deadline())
        assert lasted.least.tolist() == lasted.most.tolist() == bounded.least.tolist()
    for start, steps in enumerate(bounded.least):
        assert steps == 0 or can_last(island, start, steps)
        assert steps == LONGEST or not can_last(island, start, steps + 1)


def test_the_duty_is_decided_with_no_effort_to_spare():
    island = random_island(0, stores=3, tanks=2, leaks=True)
    exact = bounds_of(island, LONGEST)
    Search(island, exact).narrow(np.inf, Deadline())
    for duty, is_met in ((exact.least.min(), True), (exact.least.min() + 1, False)):
        lasted = Lasted(np.zeros(STEPS, dtype=int), np.full(STEPS, LONGEST))
        Search(island, lasted).decide(duty, Deadline())
        assert (lasted.least.min() >= duty, lasted.most.min() < duty) == (is_met, not is_met)
