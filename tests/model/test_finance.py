"""Tax, credits, depreciation, loans and replacement in the cost of a plan, on cases solved by hand."""

import pytest

from dgplan import api
from dgplan.errors import InfeasibleError
from dgplan.model.problem import Problem
from dgplan.system.assemble import read_inputs
from tests.small_cases import (
    assert_plan,
    battery,
    both_methods,
    bought,
    case,
    factor,
    gas,
    load,
    near,
    solve,
    tariff,
)

# The ends of the years count 0.8, 0.64, 0.512 and 0.4096. The grid is so dear that 10 kW are bought, for 20.
BUYING = (
    "horizon: {years: 2, discount_rate: 0.25, invest_years: [1]}",
    tariff("energy: 50"),
    gas("capex: 2, lifetime: 4"),
)
FOUR_YEARS = 0.8 + 0.64 + 0.512 + 0.4096
TAXED = "finance: {tax_rate: 50%}"
CREDIT = gas("tax_credit: 50%")
LOSING = "{unserved: {price: 2}, grid: {utility: {import_limit: 6}}}"


def loan(keys):
    return f"finance: {{loan: {{{keys}}}}}"


@pytest.mark.parametrize(
    ("layers", "cost"),
    [
        ((CREDIT,), 20 - 10 * 0.8),
        ((CREDIT, "horizon: {operation_at: start}"), 10),
        ((CREDIT, gas("grant: 60%, fixed_cost: 5")), 10 - 5 * 0.8),
        ((TAXED, gas("depreciation: {years: 4}")), 20 - 2.5 * FOUR_YEARS),
        (("finance: {tax_rate: {by_year: {1: 0, 4: 50%}}}", gas("depreciation: {years: 4}")), 20 - 2.5 * 0.4096),
        # The basis is 10, of which 7.5 falls in year 1.
        (
            (TAXED, CREDIT, gas("depreciation: {schedule: [50%, 50%], bonus: 50%, basis_reduction: 100%}")),
            20 - 8 - 3.75 * 0.8 - 1.25 * 0.64,
        ),
        ((TAXED, CREDIT, gas("depreciation: {schedule: macrs_7, bonus: 100%}")), 20 - 8 - 7.5 * 0.8),
        ((loan("share: 50%, rate: 0, years: 4"),), 10 + 2.5 * FOUR_YEARS),
        # At the discount rate a loan gains only its deductions: of 5, and of the interest on 20 / 1.8.
        ((TAXED, loan("share: 100%, rate: 25%, years: 2")), 20 - 2.5 * 0.8 - 0.125 * 20 / 1.8 * 0.64),
        ((TAXED, gas("maintenance: 1, running_cost: 2")), 20 + 15 * 1.44),
    ],
)
def test_what_follows_a_purchase(layers, cost):
    assert_plan(solve(*BUYING, *layers), cost, gas=10)


@pytest.mark.parametrize(
    ("end_effects", "of_net_price", "replacement"),
    [
        ("salvage", 1 - 0.5 * 0.64, 5 * 0.64),
        ("annuity", 1.44 / FOUR_YEARS, 5 * 0.64),
        ("perpetuity", 1 / FOUR_YEARS / 0.25, 5 * 0.64),
    ],
)
def test_end_effects_act_on_the_net_price(end_effects, of_net_price, replacement):
    owning = gas("depreciation: {years: 1}, replacement: {at: [2, 3], capex: 1}")
    result = solve(*BUYING, TAXED, CREDIT, owning, f"horizon: {{end_effects: {end_effects}}}")
    assert_plan(result, (20 - 8 - 8) * of_net_price + replacement, gas=10)


def test_each_renewal_of_a_perpetuity_is_replaced_inside_the_horizon():
    renewed = "horizon: {years: 3, end_effects: perpetuity}", gas("lifetime: 2, replacement: {at: 1, capex: 1}")
    assert_plan(solve(*BUYING, *renewed), 20 / (1 - 0.64) + 10 * (0.8 + 0.512), gas=10)


def test_a_replacement_follows_its_purchase_at_the_price_of_its_own_year():
    late = "horizon: {years: 4, invest_years: [2]}", load("{value: [10], by_year: [0, 1]}")
    replaced = gas("capex: 2, lifetime: 3, replacement: {at: 2, capex: {by_year: [9, 9, 0.5, 9]}}")
    assert_plan(solve(*late, replaced), 20 + 5, gas=10)


def test_each_unit_has_its_own_replacement():
    # With their parts, two small units cost 8 and the large one 9.
    units = gas("lifetime: 2, units: {small: {size: 5, cost: 3}, large: {size: 10, cost: 4}}")
    result = solve(units, gas("replacement: {at: 1, cost: {small: 1, large: 5}}"))
    assert (result.expected_cost, bought(result.plan, "unit")) == (near(8), {"small": 10})
    assert_plan(solve(units, gas("replacement: {at: 1, cost: 2, capex: 0.1}")), 4 + 2 + 1, gas=10)


def test_a_batterys_cells_and_inverter_are_replaced():
    keys = "capex: 1, power_capex: 2, lifetime: 2, replacement: {at: 1, capex: 0.4, power_capex: 0.2}"
    result = solve(TAXED, load([0, 10]), tariff("energy: [0, 20]"), battery(keys))
    assert_plan(result, 30 + 6 / 2, battery=10)
    unit = "lifetime: 2, units: {a: {size: 10, power: 20, cost: 30}}, replacement: {at: 1, cost: 1, power_capex: 0.2}"
    assert_plan(solve(load([0, 10]), tariff("energy: [0, 20]"), battery(unit)), 30 + 1 + 4, battery=10)


@both_methods
def test_tax_changes_what_is_bought(method):
    # A kW costs 2, and saves 3 before tax and 1.5 after it.
    plant = gas("capex: 2, lifetime: 1")
    assert_plan(solve(TAXED, plant, method=method), 15)
    assert_plan(solve(TAXED, plant, gas("depreciation: {years: 1}"), method=method), 10, gas=10)


def test_a_budget_counts_what_is_paid_before_the_credit_and_the_loan():
    result = solve(gas("capex: 2, lifetime: 1"), CREDIT, loan("share: 1, rate: 0, years: 1"), "limits: {budget: 8}")
    assert_plan(result, 4 + 18, gas=4)


@both_methods
def test_buying_before_a_credit_may_end(method):
    # Load comes in year 2. A kW costs 1.5 now, and then 1 or 2 with the chance that the credit has ended.
    plant = gas("capex: {by_year: [3, 2]}, lifetime: 2, tax_credit: 50%")
    layers = "horizon: {years: 2}", load("{value: [10], by_year: [0, 1]}"), plant
    for chance, cost, years in ((0.2, 12, {2}), (0.8, 15, {1})):
        branches = {"stays": (1 - chance, 0.5), "ends": (chance, "by_year: [0.5, 0]")}
        result = solve(
            *layers, factor("law", "sets: technologies.gas.tax_credit, revealed: 2", **branches), method=method
        )
        assert (result.expected_cost, set(bought(result.plan, "year"))) == (near(cost), years)


@both_methods
def test_lost_load_is_weighed_against_the_price_after_tax(method):
    # Untaxed, a kWh at 3 is dearer than losing it at 2. At 50% it is bought, as far as the limit.
    result = solve(LOSING, "{horizon: {years: 2}, finance: {tax_rate: {by_year: [0, 50%]}}}", method=method)
    assert (result.expected_cost, result.summary["expected_unserved_kwh"]) == (near(20 + 9 + 8), near(14))


def test_years_share_a_block_unless_tax_moves_the_price_of_lost_load():
    def blocks(*layers):
        return len(Problem.of(read_inputs(api.load(case("horizon: {years: 3}", *layers)))).blocks)

    rising = "finance: {tax_rate: {by_year: [0, 20%, 50%]}}"
    assert [blocks(rising), blocks(TAXED, LOSING), blocks(rising, LOSING)] == [1, 1, 3]
    in_step = rising, LOSING, "unserved: {price: {by_year: [10, 8, 5]}}"
    assert blocks(*in_step) == 1
    assert solve("horizon: {years: 3}", *in_step).expected_cost == near((18 + 40) * (1 + 0.8 + 0.5))


@pytest.mark.parametrize(
    ("layer", "cost"),
    [
        ("dispatch: per_scenario", (20 + 0.75 * 6 + 8) / 2),
        # A kWh costs 1.875 on average, so both futures buy it.
        ("dispatch: shared", 1.875 * 6 + 8),
        ("time: {weight: null, sample: {count: 3}}\nloads: {site: {power: 10}}", 8760 * (20 + 0.75 * 6 + 8) / 2),
        ("unserved: last_resort", 1.875 * 6),
    ],
)
def test_an_uncertain_tax_rate(layer, cost):
    rate = factor("tax", "sets: finance.tax_rate", none=(0.5, 0), high=(0.5, 0.75))
    assert solve(LOSING, rate, layer).expected_cost == near(cost)


def test_lost_heat_is_not_deductible_either():
    heat = "loads: {rooms: {power: [5], carrier: heat}}\nunserved: {price: 9, carriers: {heat: 2}}"
    boiler = gas("carrier: heat, existing: 3, running_cost: 3")
    result = solve(heat, boiler, "{horizon: {years: 2}, finance: {tax_rate: {by_year: [0, 50%]}}}")
    assert result.expected_cost == near((30 + 10) + (15 + 4.5 + 4))


def test_tax_takes_the_weight_of_its_term():
    emitting = "{emissions: {price: 1000}, grid: {utility: {emissions: 1}}}"
    weights = "weights: {investment: 2, operation: 3, emissions: 5}"
    result = solve(TAXED, emitting, weights, gas("capex: 2, lifetime: 1, max: 4"), CREDIT, tariff("fixed: 1"))
    assert (result.expected_cost, result.objective) == (near(4 + 15 + 3), near(2 * 4 + 3 * 15 + 5 * 3))


def test_a_yearly_limit_counts_the_net_price_and_the_years_replacement():
    # Each year has a quarter of the net price of 12. Year 2 also has 5 for parts, after tax.
    layers = *BUYING, TAXED, CREDIT, gas("replacement: {at: 2, capex: 1}")
    result = solve(*layers, "risk: {limits: [{yearly_cvar: 6.21}]}")
    assert result.summary["yearly_cvar"] == near([3, 3 + 5 * 0.64])
    with pytest.raises(InfeasibleError):
        solve(*layers, "risk: {limits: [{yearly_cvar: 6.19}]}")
