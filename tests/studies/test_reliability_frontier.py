from pathlib import Path

import numpy as np
import pytest

from dgplan import api
from dgplan.engine.pareto.archive import hypervolume, non_dominated
from dgplan.errors import InputError
from dgplan.studies.reliability_frontier import knee_of
from tests.small_cases import both_methods, case

BETWEEN = "cost", "unserved"
SHORT = """
unserved: last_resort
grid: {utility: {import_limit: 6}}
tariffs: {t: {energy: 1}}
technologies: {gas: {kind: generator, running_cost: 2, lifetime: 1, units: {u: {size: 2, cost: 1}}}}
"""
CONTINUOUS = """
technologies:
  gas: {units: null, capex: 0.5, max: 3}
  oil: {kind: generator, running_cost: 2, lifetime: 1, capex: 8}
"""
"""The first 3 kWh cost 2.5 each, and the last one 10."""
FEEDER = Path(__file__).parents[2] / "cases" / "feeder.yaml"


def objectives(rows):
    return np.array([(row["cost_objective"], row["unserved_objective"]) for row in rows])


def test_few_plans_are_all_tried_and_proved():
    result = api.frontier(case(SHORT), between=BETWEEN)
    assert objectives(result.points) == pytest.approx(np.array([(6, 4), (11, 2), (16, 0)]))
    assert [point["marks"] for point in result.points] == [["cheapest"], ["elbow"], ["most_reliable"]]
    assert all(point["proved"] and point["fresh"] is None for point in result.points)
    assert result.hypervolume == [{"beta": 1, "value": pytest.approx(18.4), "reference": pytest.approx([17, 4.4])}]


def test_each_beta_weighs_the_mean_and_the_tail():
    # Half of the time the load is 5 kW: with nothing bought, costs are 5 or 6 and unserved energy 0 or 4.
    layer = """
    uncertainty:
      load:
        scales: loads.site.power
        branches: {low: {probability: 0.5, value: 0.5}, high: {probability: 0.5, value: 1}}
    risk: {alpha: 0.5, objective: {expected: 1, cvar: 3}}
    """
    result = api.frontier(case(SHORT, layer), between=BETWEEN, betas=[1, 0], points=2)
    assert objectives(result.points) == pytest.approx(np.array([(5.5, 2), (11.5, 0), (6, 4), (16, 0)]))
    first = api.frontier(case(SHORT, layer), between=BETWEEN).points[0]
    assert (first["beta"], first["cost_objective"], first["unserved_objective"]) == pytest.approx((0.25, 5.875, 3.5))


@both_methods
def test_continuous_sizes_are_proved_only_on_the_true_front(method):
    result = api.frontier(case(SHORT, CONTINUOUS), between=BETWEEN, population=20, generations=10, method=method)
    marked = {mark: point for point in result.points for mark in point["marks"]}
    ends = objectives([marked[mark] for mark in ("cheapest", "elbow", "most_reliable")])
    assert ends == pytest.approx(np.array([(6, 4), (13.5, 1), (23.5, 0)]), abs=1e-4)
    assert len(result.points) == 5
    assert marked["elbow"]["proved"]
    cost, unserved = objectives([row for row in result.front if row["proved"]]).T
    assert cost == pytest.approx(np.interp(unserved, [0, 1, 4], [23.5, 13.5, 6]), rel=1.01e-3)


def test_priced_shedding_storage_and_limits_use_the_lp():
    # Each kWh of battery moves one from the spare hour to the short one: it costs 5 + 1 and saves 2.
    layer = """
    unserved: {price: 2}
    loads: {site: {power: [2, 10]}}
    technologies: {gas: null, cell: {kind: storage, c_rate: 1, lifetime: 1, units: {u: {size: 1, cost: 5, count: 5}}}}
    risk: {limits: [{expected: 3, of: unserved}]}
    """
    result = api.frontier(case(SHORT, layer), between=BETWEEN)
    assert objectives(result.points) == pytest.approx(np.array([(20, 3), (24, 2), (28, 1), (32, 0)]))


def test_sampled_points_are_judged_afresh():
    layer = "{time: {weight: null, sample: {count: 50}}, grid: {utility: {failure: {rate: 1, repair_rate: 4}}}}"
    cheapest = api.frontier(case(SHORT, layer), between=BETWEEN, points=2).points[0]
    # An hour leaves 4 kWh unserved, or 10 in the fifth of the hours with no supply.
    assert cheapest["fresh"]["unserved_objective"] == pytest.approx(5.2, abs=4 * 2.4 / 20_000**0.5)
    assert cheapest["fresh"]["samples"] == 20_000


@pytest.mark.parametrize(
    ("layer", "options", "says"),
    [
        ("{}", {"between": ("cost", "carbon")}, "^between"),
        ("{}", {"betas": [1]}, "^betas"),
        ("{}", {"between": BETWEEN, "limits": [1]}, "^limits"),
        ("{}", {"between": BETWEEN, "betas": [1.5], "population": 1}, "(?s)^betas.*\npopulation"),
        ("unserved: null", {"between": BETWEEN}, "no load may be shed"),
        ("risk: {objective: {worst: 1}}", {"between": BETWEEN}, "Give betas"),
    ],
)
def test_what_does_not_apply_is_refused(layer, options, says):
    with pytest.raises(InputError, match=says):
        api.frontier(case(SHORT, layer), **options)


def test_the_geometry_of_a_front():
    points = np.array([(10, 0), (0, 10), (2, 3), (2, 4), (6, 2), (7, 2), (0, 10)], dtype=float)
    front = points[non_dominated(points)]
    assert front.tolist() == [[0, 10], [2, 3], [6, 2], [10, 0]]
    assert knee_of(front) == 1
    assert hypervolume(front, np.array([11, 11])) == 2 * 1 + 4 * 8 + 4 * 9 + 1 * 11


def test_the_feeder_with_no_investment_agrees_with_its_paper():
    """Mena et al., Table 6. Theirs is an estimate from 250 hours, whose error our own 250 hours measure."""
    small, large = api.evaluate(FEEDER, []), api.evaluate(FEEDER, [], samples=20_000, seed=1)
    for name, published in (("mean", 170.27), ("cvar", 179.24)):
        low, high = small.confidence["cost"][name]
        assert abs(large.risk["cost"][name] - published) <= (high - low) / 2 < 0.02 * published
