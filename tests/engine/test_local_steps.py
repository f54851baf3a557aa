"""Each step that never goes to a cluster is recorded when it runs, and only then."""

import pytest

from dgplan import api
from dgplan.engine.parallel.local_steps import LocalStep, local_notices, recording_local_steps
from tests.small_cases import UNCERTAIN_DEMAND, case

COUPLED = "limits: {penetration: {share: 1, of: [gas]}}"
"""A limit that never binds, and rules out the merit order."""
IN_UNITS_BY_BRANCH = """
technologies: {gas: {capex: null, units: {u: {size: 7, cost: 7}}}}
uncertainty: {demand: {revealed: 1}}
"""
RESALE_IN_ONE_SCENARIO = """
grid: {utility: {export_limit: 5}}
tariffs: {t: {export: {price: 1}}}
technologies: {gas: {kind: generator, running_cost: 3.2, capex: 0.1, lifetime: 1, max: 20}}
uncertainty:
  sale:
    scales: tariffs.t.export.price
    branches: {low: {probability: 0.5, value: 1}, high: {probability: 0.5, value: 4}}
"""
SHORT = """
unserved: last_resort
grid: {utility: {import_limit: 6}}
technologies: {gas: {kind: generator, running_cost: 4, lifetime: 1, capex: 0.5}}
"""
SAMPLED = "{time: {weight: null, sample: {count: 4}}, loads: {site: {power: 10}}}"


def steps_of(verb, layers, **options):
    with recording_local_steps() as steps:
        verb(case(*layers), **options)
    return steps


@pytest.mark.parametrize(
    ("layers", "method", "expected"),
    [
        ([UNCERTAIN_DEMAND, COUPLED], "decomposed", set()),
        ([UNCERTAIN_DEMAND, COUPLED], "extensive", {LocalStep.EXTENSIVE_FORM}),
        ([UNCERTAIN_DEMAND], "decomposed", {LocalStep.MERIT_ORDER}),
        ([UNCERTAIN_DEMAND, COUPLED, IN_UNITS_BY_BRANCH], "decomposed", {LocalStep.BRANCH_MASTERS}),
        ([RESALE_IN_ONE_SCENARIO], "decomposed", {LocalStep.BLOCKS_IN_MASTER}),
        ([SHORT], "decomposed", {LocalStep.PLAN_SEARCH, LocalStep.MERIT_ORDER}),
    ],
)
def test_the_steps_of_a_solve(layers, method, expected):
    assert steps_of(api.solve, layers, method=method) == expected


def test_sampled_hours_are_dispatched_here():
    assert steps_of(api.evaluate, [SHORT, COUPLED, SAMPLED], plan=[]) == {LocalStep.HOURLY_DISPATCH}


def test_nsga2_runs_here():
    search = {"between": ["cost", "unserved"], "population": 8, "generations": 1, "betas": [1]}
    assert LocalStep.NSGA2 in steps_of(api.frontier, [SHORT], **search)


def test_the_notice_names_each_step_and_advises_only_what_would_help():
    assert local_notices(set(), "auto") == []
    (notice,) = local_notices(set(LocalStep), "auto")
    assert all(step.value in notice for step in LocalStep)
    assert "Set method to decomposed" in notice
    assert "Set method" not in local_notices(set(LocalStep), "decomposed")[0]
    assert "Set method" not in local_notices({LocalStep.NSGA2}, "auto")[0]
