"""Purchases too small to order are dropped or merged where the gap allows."""

import numpy as np
import pytest

from dgplan import api
from dgplan.settings import Settings
from dgplan.studies.study import open_case
from dgplan.system.plan import Plan
from dgplan.system.small_purchases import SmallPurchases
from tests.small_cases import battery, both_methods, bought, case, factor, gas, load, near, solve

GROWING = (
    load([100]),
    gas("capex: 1, lifetime: 2, maintenance: 0.1"),
    "horizon: {years: 2, discount_rate: 0}",
    factor("growth", "scales: loads.site.power", certain=(1, "growth: 0.5%")),
)
"""The load is 100 kW and then 100.5. Buying each in its year costs 100.5 + 20.05; all at once, 0.05 more."""


@both_methods
def test_a_small_purchase_is_merged_into_an_earlier_one(method):
    result = solve(*GROWING, method=method, gap=0.001)
    assert bought(result.plan, "year") == near({1: 100.5})
    assert result.objective == near(120.6)


@both_methods
def test_it_stays_where_the_gap_needs_it(method):
    assert bought(solve(*GROWING, method=method, gap=1e-4).plan, "year") == near({1: 100, 2: 0.5})


@both_methods
def test_a_merge_keeps_a_risk_limit(method):
    result = solve(*GROWING, "risk: {limits: [{cvar: 120.56}]}", method=method, gap=0.01)
    assert result.cvar <= 120.56 + 1e-4
    assert 2 in bought(result.plan, "year")


def test_a_merge_keeps_a_budget():
    """Year 1 can pay for no more, so the 0.5 kW are dropped: 0.5 kWh cost 1.5, and not 0.55."""
    result = solve(*GROWING, "limits: {yearly_budget: 100}", gap=0.01)
    assert bought(result.plan, "year") == near({1: 100})
    assert result.objective == near(121.5)


def test_a_search_merges_too():
    result = solve(*GROWING, "unserved: last_resort", gap=0.001)
    assert list(bought(result.plan, "year")) == [1]


def test_every_point_of_a_frontier_is_tidied():
    prices = factor("price", "scales: tariffs.t.energy", low=(0.5, 1), high=(0.5, 2))
    for point in api.frontier(case(*GROWING, prices), limits=[130, 125], gap=0.001, jobs=1).points:
        assert bought(point["plan"], "year") == near({1: 100.5})


@pytest.mark.parametrize(("energy", "power", "small"), [(50, 0.5, [False, False]), (0.5, 0.5, [True, True])])
def test_a_store_goes_whole_or_not_at_all(energy, power, small):
    with open_case(api.load(case(battery("capex: 1, power_capex: 1, lifetime: 1"))), Settings()) as study:
        plan = Plan(study.problem.decisions, np.array([[energy, power]]))
    assert SmallPurchases.of(plan, np.full(2, 100.0), np.zeros(2)).below(1).tolist() == small
