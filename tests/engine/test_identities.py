"""What must hold between related cases, and between the methods, on random small trees."""

import copy
from random import Random

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from dgplan import api
from tests.small_cases import (
    EXACT,
    FEEDER,
    battery,
    both_methods,
    bought,
    case,
    factor,
    gas,
    load,
    near,
    pv,
    solve,
    tariff,
)

PATHS = ["loads.site.power", "tariffs.t.energy", "technologies.gas.units.one.cost", "technologies.gas.fuel_price"]


def examples(count):
    """Solves are too slow to shrink."""
    return settings(
        max_examples=count,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )


def random_tree(random):
    def number(low, high):
        return round(low + (high - low) * random.random(), 2)

    def branch(chance):
        return chance, f"by_year: [1, {number(0.4, 2.5)}, {number(0.4, 2.5)}]"

    first, second = random.sample(PATHS, 2)
    return case(
        f"horizon: {{years: 3, discount_rate: 0.1, end_effects: {random.choice(['salvage', 'annuity', 'none'])}}}",
        load([number(2, 10), number(2, 10)]),
        tariff(f"energy: [{number(1, 2)}, {number(2, 4)}], export: {{price: 0.1}}"),
        gas(
            f"lifetime: 2, fuel_price: {number(0.5, 1.5)}, units: {{one: {{size: 3, cost: {number(6, 16)}, count: 4}}}}"
        ),
        pv(f"availability: [0.9, 0.1], capex: {number(2, 5)}, fixed_cost: {number(0, 3)}, lifetime: 3, max: 12"),
        factor("f", f"scales: {first}, revealed: {random.choice([2, 'gradually'])}", a=branch(0.7), b=branch(0.3)),
        factor("g", f"scales: {second}, revealed: {random.choice([3, 'null'])}", a=branch(0.6), b=branch(0.4)),
        f"risk: {{alpha: {random.choice([0.6, 0.8])}}}",
    )


trees = st.integers(0, 2**32).map(Random).map(random_tree)


@pytest.mark.parametrize(
    ("objective", "limited"),
    [({"expected": 1}, None), ({"expected": 0.5, "cvar": 0.5}, None), ({"var": 1}, None), ({"expected": 1}, "cvar")],
)
@examples(2)
@given(trees)
def test_the_methods_agree(objective, limited, tree):
    risk = {"objective": objective}
    if limited:
        safest = solve(tree, {"risk": {"objective": {limited: 1}}})
        risk["limits"] = [{limited: (3 * safest.cvar + safest.cheapest["cvar"]) / 4 + 1e-3}]
    one, other = (solve(tree, {"risk": risk}, method=method, gap=1e-3) for method in ("extensive", "decomposed"))
    assert one.objective == pytest.approx(other.objective, rel=1.01e-3)
    assert max(one.bound, other.bound) <= min(one.objective, other.objective) * (1 + 1e-6)


@examples(1)
@given(trees)
def test_one_scenario_is_the_deterministic_case(tree):
    certain = {key: value for key, value in tree.items() if key not in ("uncertainty", "risk")}
    sure = factor("f", "scales: tariffs.t.energy, revealed: 2", only=(1, 1)), "risk: {objective: {cvar: 1}}"
    assert solve(certain, *sure).objective == near(solve(certain).objective)


@examples(2)
@given(trees)
def test_reordering_renaming_and_splitting_change_nothing(tree):
    tree["risk"]["objective"] = {"expected": 0.5, "cvar": 0.5}
    other = copy.deepcopy(tree)
    other["technologies"] = {"sun": other["technologies"]["pv"], "gas": other["technologies"]["gas"]}
    other["uncertainty"] = dict(zip("xy", reversed(other["uncertainty"].values()), strict=True))
    a, b = other["uncertainty"]["y"]["branches"].values()
    other["uncertainty"]["y"]["branches"] = {"p": b, "q": a | {"probability": 0.5}, "r": a | {"probability": 0.2}}
    assert solve(other).objective == near(solve(tree).objective)


@examples(2)
@given(trees)
def test_knowing_more_never_costs_more(tree):
    def revealed(year):
        return solve(tree, {"uncertainty": {name: {"revealed": year} for name in "fg"}}).expected_cost

    compared = api.compare(tree, plans=["deterministic"], foresight=0, **EXACT)
    adaptive, deterministic = (compared.plans[name] for name in ("expected", "deterministic"))
    costs = [revealed(1), adaptive["expected_cost"], revealed(None), deterministic["expected_cost"]]
    assert costs == near(sorted(costs))
    measures = [adaptive["risk"]["cost"][name] for name in ("best", "mean", "cvar", "worst")]
    assert measures == near(sorted(measures))


@both_methods
def test_a_meshed_network_a_tree_storage_and_a_cvar_limit_together(method):
    # The triangle carries 12 kW to b. Storage costs 2 a kWh in year 1 and 5 in year 2, and saves 1 a year when it is
    # used. Year 1 uses 4 kWh. In year 2 the load is 4 or 20 kW, so the high branch must have 8 kWh, and can use 12.
    # With x bought in year 1, from 4 to 8: low costs 2x + 8, and high costs 2x + 4 + 5 (8 - x) + 32. The mean is
    # 14.8 + 1.5x, so 4 would be best. The limit of 58 on 76 - 3x needs 6.
    result = solve(
        FEEDER,
        "network: {lines: {ab: {rating: 8}, ac: {from: a, to: c, x: 1}, cb: {from: c, to: b, x: 1}}}",
        "{horizon: {years: 2}, risk: {alpha: 0.9, limits: [{cvar: 58}]}}",
        load([0, 4]),
        tariff("energy: [1, 2]"),
        battery("buses: [a, b], c_rate: 1, lifetime: 2, capex: {by_year: [2, 5]}"),
        factor("demand", "scales: loads.site.power, revealed: 2", low=(0.9, 1), high=(0.1, "by_year: [1, 5]")),
        method=method,
    )
    assert result.method == method
    assert (result.expected_cost, result.cvar) == near((14.8 + 1.5 * 6, 58))
    assert bought(result.plan, "bus", "year", "node") == near({("b", 1, "all"): 6, ("b", 2, "demand=high"): 2})
