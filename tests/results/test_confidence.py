import numpy as np
import pytest

from dgplan import api
from dgplan.results.confidence import intervals_of, wilson_interval
from tests.small_cases import case

FAILING = """
time: {weight: null, sample: {count: 400, seed: 1}}
unserved: last_resort
grid: {utility: {failure: {rate: 1, repair_rate: 4}}}
"""


def test_intervals_cover_the_truth_about_95_times_in_100():
    # An exponential's mean is 1, its VaR is -ln(1 - alpha), and its CVaR is 1 more.
    truth, random = {"mean": 1, "var": np.log(5), "cvar": np.log(5) + 1}, np.random.default_rng(0)
    found = [intervals_of(random.exponential(size=(1, 500)), np.ones(1), 0.8) for _ in range(600)]
    for name, value in truth.items():
        assert 0.92 <= np.mean([each[name][0] <= value <= each[name][1] for each in found]) <= 0.98


def test_more_futures_are_not_more_hours():
    hours = np.random.default_rng(0).exponential(size=(1, 200))
    alone, split = intervals_of(hours, np.ones(1), 0.8), intervals_of(hours.repeat(4, axis=0), np.full(4, 0.25), 0.8)
    for name in alone:
        assert split[name] == pytest.approx(alone[name])


def test_a_tail_of_too_few_hours_has_no_interval():
    found = intervals_of(np.arange(20.0)[None], np.ones(1), 0.95)
    assert (found["var"], found["cvar"]) == (None, None)


def test_an_event_never_seen_may_still_happen():
    assert wilson_interval(np.zeros(100)) == pytest.approx([0, 1.96**2 / (100 + 1.96**2)], abs=1e-5)


def test_a_sampled_plan_has_intervals_and_a_fresh_trial():
    result = api.solve(case(FAILING))
    share = result.loss_of_load_probability
    half = 1.96 * 10 * np.sqrt(share * (1 - share) / 399)
    assert result.confidence["unserved"]["mean"] == pytest.approx([10 * share - half, 10 * share + half], rel=1e-4)
    assert result.confidence["loss_of_load_probability"] == pytest.approx(
        [share - half / 10, share + half / 10], abs=0.005
    )
    assert (result.fresh["samples"], result.fresh["seed"]) == (20_000, 2)
    assert result.fresh["loss_of_load_probability"] == pytest.approx(0.2, abs=4 * 0.4 / 20_000**0.5)


def test_a_limit_that_fails_on_fresh_hours_is_told():
    # Three hours are unlikely to see a failure in a thousand, and 20,000 are sure to.
    layer = """
    time: {sample: {count: 3}}
    grid: {utility: {failure: {repair_rate: 999}}}
    risk: {limits: [{worst: 1, of: unserved}]}
    """
    notices = " ".join(api.solve(case(FAILING, layer)).notices)
    assert "the plan fails a limit" in notices
    assert "0 of the 3 sampled hours" in notices
