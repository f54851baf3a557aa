import numpy as np
import pytest

from dgplan import api
from dgplan.engine.evaluation import batch_evaluator
from dgplan.engine.search import penalty_relaxation
from dgplan.engine.search.search import find_plan
from dgplan.errors import InfeasibleError
from dgplan.model.goal import Goal
from dgplan.settings import Deadline, Settings
from dgplan.studies.study import open_study
from dgplan.system.plan import Plan
from tests.small_cases import both_methods, case

SHORT = """
unserved: last_resort
grid: {utility: {import_limit: 6}}
tariffs: {t: {energy: 1}}
technologies: {gas: {kind: generator, running_cost: 2, lifetime: 1, capex: 0.5}}
"""
"""x kW, up to 4, cost 6 + 2.5 x and leave 4 - x unserved."""
UNITS = "technologies: {gas: {capex: null, units: {u: {size: 2, cost: 1}}}}"
DISPLACING = "{tariffs: {t: {energy: 3}}, technologies: {gas: {running_cost: 1}}}"
"""x kW cost 18 + 1.5 x up to 4, and 30 - 1.5 x from there to 10: a local optimum at 0, and the best, 15, at 10."""


def bought(result):
    return sum(row["capacity"] for row in result.plan)


@both_methods
@pytest.mark.parametrize("layers", [(), (UNITS,)])
def test_load_is_not_shed_to_save_money(method, layers):
    result = api.solve(case(SHORT, *layers), method=method)
    assert (result.expected_cost, result.expected_unserved_kwh, result.bound) == pytest.approx((6, 4, 6))
    assert result.status == "optimal"


@both_methods
def test_a_local_optimum_is_left_and_an_open_gap_is_told(method):
    result = api.solve(case(SHORT, DISPLACING), method=method)
    assert (result.expected_cost, bought(result)) == pytest.approx((15, 10))
    assert result.bound <= 15
    assert (result.status == "optimal") == (result.gap <= 0.001)


def test_listing_every_plan_proves_the_optimum():
    result = api.solve(case(SHORT, UNITS, DISPLACING))
    assert (result.status, result.method, result.bound) == ("optimal", "enumeration", pytest.approx(15))


@both_methods
@pytest.mark.parametrize(("layers", "capacity"), [((), 3), ((UNITS,), 4)])
def test_a_ceiling_on_unserved_energy_is_kept(method, layers, capacity):
    result = api.solve(case(SHORT, *layers, "risk: {limits: [{expected: 1, of: unserved}]}"), method=method)
    assert (bought(result), result.expected_cost) == pytest.approx((capacity, 6 + 2.5 * capacity), rel=1e-4)


@both_methods
def test_the_most_reliable_plan_within_a_cost_limit(method):
    result = api.solve(case(SHORT, "risk: {of: unserved, limits: [{expected: 11, of: cost}]}"), method=method)
    assert (bought(result), result.expected_unserved_kwh) == pytest.approx((2, 2), rel=1e-4)


def test_a_budget_and_a_fixed_cost_are_kept():
    # 5 buys the order and 8 kW, which cost 1 + 30 - 12 and so lose to buying nothing. With 7, all 10 kW cost 16.
    layers = SHORT, DISPLACING, "technologies: {gas: {fixed_cost: 1}}"
    assert api.solve(case(*layers, "limits: {budget: 5}")).expected_cost == pytest.approx(18)
    assert api.solve(case(*layers, "limits: {budget: 7}")).expected_cost == pytest.approx(16)


def test_whether_no_plan_exists_is_told_as_proved_or_not():
    with pytest.raises(InfeasibleError, match="any plan reaches is 6"):
        api.solve(case(SHORT, UNITS, "risk: {limits: [{expected: 5}]}"))
    # The least true cost is 15, and the relaxations allow less.
    with pytest.raises(InfeasibleError, match=r"(?s)not proved.*is 15\."):
        api.solve(case(SHORT, DISPLACING, "risk: {limits: [{expected: 14}]}"))


@both_methods
def test_priced_shedding_is_not_avoided_by_a_dispatch_that_nobody_would_run(method):
    # Gas costs more to run than shedding, so only the turbine lessens it: 6 + 3 x 4 + 1.5.
    layer = """
    unserved: {price: 1.5}
    technologies: {wind: {kind: renewable, availability: 1, lifetime: 1, capex: 4}}
    risk: {limits: [{expected: 1, of: unserved}]}
    """
    result = api.solve(case(SHORT, layer), method=method)
    assert (result.expected_cost, result.expected_unserved_kwh) == pytest.approx((19.5, 1), rel=1e-4)


def test_held_decisions_stay():
    with open_study(api.load(case(SHORT, "horizon: {years: 2}", DISPLACING)), Settings()) as study:
        found = find_plan(study.planner, Goal(), Plan(study.problem.decisions, np.array([[2.0], [np.nan]])))
    assert found.plan.flat == pytest.approx([2, 10])
    assert found.objective == pytest.approx(21 + 15)


def test_the_time_limit_leaves_the_best_plan_so_far():
    with open_study(api.load(case(SHORT, DISPLACING)), Settings(), Deadline(cancelled=True)) as study:
        found = find_plan(study.planner, Goal())
    assert (found.status, found.objective) == ("time_limit", pytest.approx(18))


def test_a_purchase_that_always_pays_only_on_the_modelled_hours_is_not_unbounded(monkeypatch):
    monkeypatch.setattr(penalty_relaxation, "_MAX_HOURS", 2)
    monkeypatch.setattr(penalty_relaxation, "_MODELLED_HOURS", 2)
    monkeypatch.setattr(batch_evaluator, "_LP_PLANS", (4, 4))
    layer = """
    unserved: last_resort
    time: {weight: null, sample: {count: 5, seed: 1}}
    loads: {site: {power: 0}}
    tariffs: {t: {export: {price: 1}}}
    technologies: {pv: {kind: renewable, lifetime: 1, capex: 1, availability: sun}}
    series: {sun: {distribution: uniform, min: 0, max: 1}}
    """
    with open_study(api.load(case(layer)), Settings()) as study:
        (sun,) = study.inputs.parameters["technologies.pv.availability"].shapes
    assert sun[:2].mean() > sun.mean()
    # A kW earns 8,760 x its mean output, so this price is repaid on the first two hours alone.
    price = {"technologies": {"pv": {"capex": float(8760 * (sun[:2].mean() + sun.mean()) / 2)}}}
    with open_study(api.load(case(layer, price)), Settings()) as study:
        assert find_plan(study.planner, Goal()).plan.flat == pytest.approx([0])
