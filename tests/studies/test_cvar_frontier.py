"""Between 20 and 60 kW, the mean is 36 + 0.4x and the CVaR 180 - 2x."""

import pytest

from dgplan import api
from dgplan.errors import InfeasibleError, InputError
from tests.small_cases import EXACT, UNCERTAIN_DEMAND, both_methods, case, gas, near


def frontier(*layers, **options):
    return api.frontier(case(UNCERTAIN_DEMAND, *layers), **EXACT | options)


def assert_points(result, means, cvars):
    assert [point["expected_cost"] for point in result.points] == near(means)
    assert [point["cvar"] for point in result.points] == near(cvars)


@both_methods
def test_points_run_evenly_from_the_cheapest_to_the_safest(method):
    assert_points(frontier(points=3, method=method), [44, 52, 60], [140, 100, 60])


def test_limits_are_sorted_and_those_out_of_reach_are_noted():
    result = frontier(limits=[80, 500, 50])
    assert_points(result, [44, 56], [140, 80])
    assert any("out of reach" in notice and "60" in notice for notice in result.notices)


def test_whole_units_step_past_a_limit():
    units = gas("capex: null, units: {big: {size: 20, cost: 20}}")
    assert_points(frontier(units, limits=[130, 90], method="decomposed"), [52, 60], [100, 60])


def test_the_cases_other_limits_hold_at_every_point():
    assert_points(frontier("risk: {limits: [{expected: 48}, {cvar: 70}]}", points=2), [44, 48], [140, 120])


def test_no_limit_within_reach_is_infeasible():
    with pytest.raises(InfeasibleError, match="is 60"):
        frontier(limits=[50])


@pytest.mark.parametrize("options", [{"points": 1}, {"limits": []}, {"points": 3, "limits": [100]}])
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        frontier(**options)


def test_a_frontier_of_savings():
    # Against 3 x demand, x kW save 3 x 10 - x in the worst fifth. That is most at 10 kW, and the mean is at 20.
    result = api.frontier(case(UNCERTAIN_DEMAND, "risk: {of: savings}"), points=2, **EXACT)
    assert [point["limit"] for point in result.points] == near([10, 20])
    assert [point["expected_cost"] for point in result.points] == near([44, 49])
