"""Plans by each criterion. The costs of each size are given with UNCERTAIN_DEMAND."""

import pytest

from dgplan import api
from dgplan.errors import InputError, UnboundedError
from tests.small_cases import EXACT, UNCERTAIN_DEMAND, bought, case, factor, gas, near, pv, tariff


def compare(*layers, **options):
    return api.compare(case(*layers), **EXACT | options)


def sizes(result):
    return {name: bought(plan["plan"]).get("gas", 0) for name, plan in result.plans.items()}


def test_each_criterion_and_the_value_of_information():
    result = compare(UNCERTAIN_DEMAND, alphas=[0.8, 0.5])
    # The mean demand is 23. At 0.5 the CVaR is x + 1.2 (60 - x), which still falls.
    assert sizes(result) == near(
        {"none": 0, "deterministic": 23, "expected": 20, "var": 20, "cvar": 60, "var_50": 10, "cvar_50": 60}
    )
    # Foresight buys the demand. Its three plans cost 49, 44 and 60 over all the scenarios.
    assert (result.vss, result.evpi, result.eciu) == near((45.2 - 44, 44 - 23, 0.5 * 5 + 0.2 * 16))
    assert [level["cvar"] for level in result.plans["expected"]["by_alpha"]] == near([140, 68])


def test_every_figure_in_the_summary_is_at_the_first_alpha():
    result = compare(UNCERTAIN_DEMAND, alphas=[0.5], plans=[], foresight=0)
    assert result.baseline["cvar"] == near((0.2 * 180 + 0.3 * 60) / 0.5)


def test_on_a_tree_later_purchases_adapt():
    # Gas costs 2. Year 1 needs 10 or 30 kW and so does year 2, when it is known which.
    result = compare(
        "horizon: {years: 2}",
        gas("capex: 2, lifetime: 1"),
        factor("demand", "scales: loads.site.power, revealed: 2", low=(0.5, 1), high=(0.5, 3)),
        plans=["deterministic"],
    )
    # The best plan costs 50 + 40, and 20 kW in each year cost 55 each. Planning for `high` loses 60 - 50 in year 1.
    assert (result.vss, result.evpi, result.eciu) == near((110 - 90, 90 - 80, 0.5 * 10))


def test_a_plan_that_cannot_run_names_its_scenarios():
    result = compare(UNCERTAIN_DEMAND, "grid: {utility: {import_limit: 15}}", plans=["deterministic"])
    assert sizes(result)["expected"] == near(45)
    assert result.plans["none"]["infeasible_in"]["scenarios"] == ["demand=mid", "demand=high"]
    assert result.plans["deterministic"]["infeasible_in"]["scenarios"] == ["demand=high"]
    assert (result.vss, result.eciu, result.plans["deterministic"]["expected_cost"]) == (None, None, None)
    assert result.evpi == near(54 - 23)


def test_the_plans_in_one_scenario():
    result = compare(UNCERTAIN_DEMAND, "risk: {limits: [{cvar: 100}]}", plans=["case"], scenario="high", foresight=0)
    costs = {name: plan["expected_cost"] for name, plan in result.plans.items()}
    assert costs == near({"none": 180, "expected": 140, "case": 100})


@pytest.mark.parametrize("options", [{"alphas": [95]}, {"plans": ["cvr"]}, {"scenario": "hihg"}, {"foresight": -1}])
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        compare(UNCERTAIN_DEMAND, **options)


def test_an_unbounded_criterion_is_not_blamed_on_the_case():
    # A kW costs 1 and sells for 1.25 on average, but for nothing in the tail.
    selling = pv("capex: 1, lifetime: 1"), tariff("export: {price: 1}"), "risk: {alpha: 0.6, objective: {cvar: 1}}"
    document = case(*selling, factor("rule", "sets: tariffs.t.export.price", ends=(0.5, 0), stays=(0.5, 2.5)))
    assert api.solve(document).objective == near(10)
    with pytest.raises(UnboundedError, match="No plan has the lowest mean of cost"):
        api.compare(document)
