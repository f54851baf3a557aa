"""`limits.one_of`: at most one of some technologies is bought on each path through the tree."""

import pytest

from dgplan import api
from dgplan.errors import InfeasibleError, InputError
from tests.small_cases import assert_plan, both_methods, bought, case, factor, gas, load, near, pv, solve, technology

RIVALS = "limits: {one_of: [gas, pv]}"
CAPPED = gas("capex: 1, lifetime: 1, max: 6"), pv("capex: 0.5, lifetime: 1, max: 4")
"""Gas saves 2 x 6 and pv 2.5 x 4 of the bill of 30. Together they would save 22."""


@both_methods
def test_any_amounts(method):
    assert_plan(solve(*CAPPED, RIVALS, method=method), 18, gas=6)


def test_existing_plant_is_no_purchase():
    assert_plan(solve(*CAPPED, RIVALS, pv("existing: 1")), 15, gas=6)


def test_several_lists():
    """Wind saves 2.9 x 3 and shuts out gas, which leaves pv free."""
    wind = technology("renewable", "wind", "capex: 0.1, lifetime: 1, max: 3")
    assert_plan(solve(*CAPPED, wind, "limits: {one_of: [[gas, pv], [gas, wind]]}"), 11.3, pv=4, wind=3)


@both_methods
def test_the_choice_holds_for_the_whole_horizon(method):
    """Each year alone would take the cheaper of the two, for 10 + 5. Pv in both costs 20 + 5, and gas 10 + 20."""
    prices = gas("capex: {by_year: [1, 2]}, lifetime: 1"), pv("capex: {by_year: [2, 0.5]}, lifetime: 1")
    assert_plan(solve("horizon: {years: 2}", *prices, RIVALS, method=method), 25, pv=20)


@both_methods
def test_each_branch_makes_its_own_choice_after_waiting(method):
    """Waiting costs 30 and then 1 or 10. Pv at once costs 29 + 10, and gas at once 29 + (1 + 30) / 2."""
    result = solve(
        "horizon: {years: 2}",
        gas("capex: 2.9, lifetime: 1"),
        pv("capex: {by_year: [2.9, 1]}, lifetime: 1"),
        factor(
            "price",
            "sets: technologies.gas.capex, revealed: 2",
            low=(0.5, "by_year: [2.9, 0.1]"),
            high=(0.5, "by_year: [2.9, 9]"),
        ),
        RIVALS,
        method=method,
    )
    assert result.expected_cost == near(35.5)
    assert bought(result.plan, "technology", "node") == near({("gas", "price=low"): 10, ("pv", "price=high"): 10})


def test_a_rival_that_pays_only_far_beyond_its_first_bound():
    """Pv alone needs 10,000 kW for its dark hour, for 10. Gas alone costs 20, and a mix would be cheapest."""
    plant = gas("capex: 2, lifetime: 1"), pv("capex: 0.001, lifetime: 1, availability: [1, 0.001]")
    assert_plan(solve(load([10, 10]), "grid: null", *plant, RIVALS), 10, pv=10000)


def test_a_search_by_true_dispatch():
    layers = *CAPPED, RIVALS, "grid: null\nunserved: last_resort\nrisk: {of: unserved}"
    assert bought(api.solve(case(*layers)).plan) == near({"gas": 6})


def test_a_case_that_needs_both_is_told_so():
    with pytest.raises(InfeasibleError, match=r"remove limits\.one_of"):
        solve(*CAPPED, RIVALS, "grid: null")


def test_a_given_plan_that_buys_both_is_refused():
    rows = [{"technology": "gas", "capacity": 1, "year": 1}, {"technology": "pv", "capacity": 1, "year": 2}]
    with pytest.raises(InputError, match=r"limits\.one_of: the plan buys gas and pv"):
        api.evaluate(case("horizon: {years: 2}", *CAPPED, RIVALS), rows)


@pytest.mark.parametrize(
    ("names", "told"),
    [
        ("[gas, vp]", "no technology 'vp'"),
        ("[gas]", "nothing to choose between"),
        ("[gas, gas]", "in the list 2 times"),
        ("[gas, old]", "old cannot be bought"),
    ],
)
def test_bad_lists(names, told):
    with pytest.raises(InputError, match=told):
        api.load(case(*CAPPED, technology("generator", "old", "existing: 1"), f"limits: {{one_of: {names}}}"))
