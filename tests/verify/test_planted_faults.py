"""Each constraint is left out of the model in turn, or a key is misread, and no result may come of it.

The technologies' own constraints are treated in the same way by their contract.
"""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from dgplan import api
from dgplan.errors import InputError, InternalError
from dgplan.model import problem
from dgplan.model.dispatch.builder import DispatchBuilder
from dgplan.model.investment import costs
from dgplan.model.investment.costs import PurchaseCosts
from dgplan.model.structure import distinct_years
from dgplan.technologies.base.registry import KINDS
from tests.planted import with_master_row_shifted, without_constraint
from tests.small_cases import EXACT, FEEDER, UNCERTAIN_DEMAND, case, gas, load, pv, solve, tariff
from tests.technologies.contract import IMPLIED, solved
from tests.technologies.examples import boiler, rooms

DEAR_GAS = gas("existing: 10, running_cost: 9")
AT_B = FEEDER, gas("buses: [b], existing: 10, running_cost: 9")
VOLTAGES = "network: {flow: lindistflow, voltage_limits: [0.995, 1.002], lines: {ab: {r: 1}}}"
SELLING = pv("existing: 20"), tariff("export: {price: 1}")
SELLING_AT_B = FEEDER, *SELLING, pv("buses: [b]")
TIERS = "[{tiers: [{up_to: 4, price: 1}, {price: 3}]}]"
LOOP = "network: {lines: {ab: {rating: 4}, ac: {from: a, to: c, x: 1}, cb: {from: c, to: b, x: 1}}}"
ISLAND = (
    *AT_B,
    "network: {flow: lindistflow}\nunserved: {price: 99}",
    "grid: {utility: {outages: [{start: 2017-01-01, hours: 1}]}}\nloads: {site: {power_factor: 0.8}}",
)
CAPPED_CREDIT = *SELLING, tariff("export: {yearly_cap: 1}")
TWO_MONTHS = "time: {step: 372h}", load([10, 0, 0, 0]), pv("availability: [0, 1, 0, 0]")
OWN_CHARGE = "technologies: {store: {kind: storage, existing: 9, c_rate: 1, charge_from: pv}}"
HEAT_STORE = "technologies: {store: {kind: storage, carrier: heat, existing: 9, c_rate: 1}}"
GROSS = pv("existing: 4"), tariff("export: {price: 1, gross: true, from: pv}")
LEAST_DEMAND = tariff("demand: [{price: 1}], ratchet: {least: 20}")
NETTED = tariff("export: {price: 1, netting: month}")
BANKED = *SELLING, tariff("export: {carry: {as: money}}")
PAID_TO_IMPORT = load([10, 10, 0]), pv("availability: [0, 0, 1]"), tariff("energy: [-1, 0.5, 1], export: {price: 0.1}")
NESTED = (
    load([120]),
    tariff("energy: [{tiers: [{up_to: 2, up_to_per_kw: 0.05, price: 3}, {up_to_per_kw: 0.06, price: 2}, {price: 1}]}]"),
)
TWO_SIZES = "fuel_price: 0.1, existing: 9, lifetime: 1, units: {a: {size: 1, cost: 0.1, count: 1}}"
COST = "recomputed cost"

DISPATCH = {
    "balance": ((tariff("demand: [{price: 1}]"),), "rule balance"),
    "meter_balance": (("grid: {utility: {tariff: null}}\nmeters: {own: {tariff: t}}",), "rule meter_balance"),
    "shed_limit": (("unserved: {price: 1}", tariff("export: {price: 2}")), "rule shed_limit"),
    "carrier_balance": ((rooms([5]), boiler("existing: 9, fuel_price: 1")), "rule carrier_balance"),
    "carrier_shed_limit": (
        (load([10, 10]), rooms([0, 5]), boiler("existing: 1"), "unserved: {price: [1, 9]}", HEAT_STORE),
        "rule carrier_shed_limit",
    ),
    "dump_limit": (
        (rooms([5]), boiler("existing: 9, incentive: 1"), gas("by_products: {heat: 0.1}")),
        "rule dump_limit",
    ),
    "surplus_limit": (("loads: {site: {signed: true}}",), "rule surplus_limit"),
    "charge_sources": (
        (load([10, 10]), tariff("energy: [1, 5]"), pv("existing: 1, availability: 1"), OWN_CHARGE),
        "rule charge_sources",
    ),
    "penetration": ((pv("existing: 10"), "limits: {penetration: {share: 0.5, of: pv}}"), "rule penetration"),
    "renewable_share": (
        (pv("existing: 10, running_cost: 9"), "limits: {renewable_share: 0.5}"),
        "rule renewable_share",
    ),
    "emission_cap": ((DEAR_GAS, "grid: {utility: {emissions: 1}}\nlimits: {emissions: 4 kg}"), "rule emission_cap"),
    "import_limit": ((DEAR_GAS, "grid: {utility: {import_limit: 4}}"), "rule import_limit"),
    "least_import": ((pv("existing: 10"), "grid: {utility: {min_import: 4}}"), "rule least_import"),
    "export_limit": ((*SELLING, "grid: {utility: {export_limit: 4}}"), "rule export_limit"),
    "export_sources": ((*SELLING, gas("existing: 1"), tariff("export: {from: gas}")), "rule export_sources"),
    "unit_limit": ((load([2, 10]), gas(f"{TWO_SIZES}, no_load_fuel: 9")), "rule unit_limit"),
    "unit_output": ((gas("existing: 10, fuel_price: 1, no_load_fuel: 1, degradation: 0.1"),), "rule unit_output"),
    "least_load": ((gas("existing: 20, fuel_price: 1, min_load: 0.8"),), "rule least_load"),
    "unit_starts": (
        (load([10, 0]), gas("existing: 10, fuel_price: 1, no_load_fuel: 1, start_cost: 1")),
        "rule unit_starts",
    ),
    "monthly_peak": ((tariff("demand: [{price: 1}]"),), COST),
    "tiered_energy": ((tariff(f"energy: {TIERS}"),), COST),
    "tier_width": ((tariff(f"energy: {TIERS}"), load([100])), COST),
    "highest_import": ((tariff("energy: [{tiers: [{up_to_per_kw: 0.01, price: 3}, {price: 1}]}]"),), COST),
    "gross_sale": ((*GROSS, tariff("export: {price: 0.1}")), COST),
    "gross_purchase": (GROSS, COST),
    "ratchet": ((*TWO_MONTHS, tariff("demand: [{price: 1}], ratchet: {share: 0.5, months: 11}")), COST),
    "least_demand": ((LEAST_DEMAND,), COST),
    "ratcheted_peak": ((LEAST_DEMAND,), COST),
    "coincident_peak": ((tariff("coincident: [{price: 1, times: 2017-01-01}]"),), COST),
    "nested_end": (NESTED, COST),
    "nested_tier": (NESTED, COST),
    "nested_rest": (NESTED, COST),
    "net_energy": ((NETTED,), COST),
    "energy_bank": ((tariff("export: {share: 1, carry: {as: kwh}}"),), COST),
    "net_charges": (BANKED, COST),
    "money_bank": (BANKED, COST),
    "energy_sign": ((*BANKED, *PAID_TO_IMPORT), COST),
    "uncredited_year": ((*SELLING, *PAID_TO_IMPORT, tariff("export: {yearly_cap: energy_charges}")), COST),
    "monthly_minimum": ((tariff("minimum: 100"),), COST),
    "yearly_minimum": ((tariff("yearly_minimum: 100"),), COST),
    "credit_cap": (CAPPED_CREDIT, COST),
    "uncredited_bill": (CAPPED_CREDIT, COST),
    "uncredited_minimum": ((*CAPPED_CREDIT, *TWO_MONTHS, tariff("minimum: 100")), COST),
    "rating_forward": ((*AT_B, "network: {lines: {ab: {rating: 4}}}"), "rule rating"),
    "rating_backward": ((*SELLING_AT_B, "network: {lines: {ab: {rating: 4}}}"), "rule rating"),
    "rating_polygon": (
        (*AT_B, "network: {flow: lindistflow, lines: {ab: {rating: 8}}}\nloads: {site: {power_factor: 0.8}}"),
        "rule rating",
    ),
    "angle_drop": ((*AT_B, LOOP), "rule angle_drop"),
    "voltage_drop": ((*AT_B, VOLTAGES), "rule voltage_drop"),
    "source_voltage_above": ((*AT_B, VOLTAGES), "rule source_voltage"),
    "source_voltage_below": ((*SELLING_AT_B, VOLTAGES), "rule source_voltage"),
    "reactive_balance": ((*AT_B, VOLTAGES, "loads: {site: {power_factor: 0.9}}"), "rule reactive_balance"),
    "reactive_import_above": (ISLAND, "rule reactive_import"),
}

BUYING = gas("capex: 1, lifetime: 1, existing: 4")
CAPS = {
    "max_capacity": (gas("max: 5"), "technologies.gas.max"),
    "max_per_bus": (gas("max_per_bus: 5"), "technologies.gas.max_per_bus"),
    "unit_count": (gas("capex: null, units: {one: {size: 1, cost: 1, count: 2}}"), "technologies.gas.units.one.count"),
    "budget": ("limits: {budget: 2}", "limits.budget"),
    "yearly_budget": ("limits: {yearly_budget: 2}", "limits.yearly_budget"),
}

CHOICES = "one_of", "choice_kept"

# The measure that each row serves, and a shift that makes the model understate it.
RISK = {
    "spending": ("cvar", -5),
    "running": ("cvar", -5),
    "cvar": ("cvar", 5),
    "cvar_excess": ("cvar", 5),
    "worst_case": ("worst", 5),
    "var": ("var", 5),
    "var_tail": ("var", 1000),
    "expected": ("expected", -5),
    "objective": ("expected", 5),
}


@pytest.mark.parametrize("rule", DISPATCH)
def test_a_dispatch_constraint_is_left_out(rule):
    layers, found = DISPATCH[rule]
    solve(*layers)
    with without_constraint(rule), pytest.raises(InternalError, match=found):
        solve(*layers)


@pytest.mark.parametrize("rule", CAPS)
def test_a_cap_is_left_out(rule, monkeypatch):
    layer, key = CAPS[rule]
    every = problem.list_caps
    monkeypatch.setattr(problem, "list_caps", lambda costs: [cap for cap in every(costs) if cap.constraint != rule])
    with pytest.raises(InternalError, match=re.escape(f"{key}: the plan passes this limit")):
        solve(BUYING, layer)
    with pytest.raises(InputError, match=re.escape(key)):
        api.evaluate(case(BUYING, layer), [{"technology": "gas", "capacity": 6}])


@pytest.mark.parametrize("rule", CHOICES)
def test_a_rule_of_choice_is_left_out(rule):
    rivals = "horizon: {years: 2}\nlimits: {one_of: [gas, pv]}"
    layers = rivals, gas("capex: {by_year: [1, 2]}, lifetime: 1"), pv("capex: {by_year: [2, 1]}, lifetime: 1")
    solve(*layers)
    with with_master_row_shifted(rule, 1), pytest.raises(InternalError, match="no result is given"):
        solve(*layers)


def misread(monkeypatch, key):
    """Make the model's tables of purchases take one key to be zero."""
    table = PurchaseCosts.table
    monkeypatch.setattr(
        PurchaseCosts, "table", lambda costs, paths: table(costs, [None if each == key else each for each in paths])
    )


def test_a_cap_that_forgets_existing_capacity(monkeypatch):
    misread(monkeypatch, "technologies.gas.existing")
    with pytest.raises(InternalError, match=r"technologies\.gas\.max: the plan passes this limit by 4"):
        solve(BUYING, gas("max: 5"))


@pytest.mark.parametrize("key", ["capex", "fixed_cost", "grant", "maintenance"])
def test_a_price_of_purchases_is_misread(key, monkeypatch):
    misread(monkeypatch, f"technologies.gas.{key}")
    with pytest.raises(InternalError, match=COST):
        solve(BUYING, gas("fixed_cost: 1, grant: 0.2, maintenance: 0.1, max: 10"))


FINANCED = (
    "horizon: {years: 2, discount_rate: 10%, invest_years: [1]}",
    "finance: {tax_rate: 20%, loan: {share: 50%, rate: 5%, years: 3}}",
    gas("lifetime: 4, tax_credit: 20%, replacement: {at: 1, capex: 0.1}"),
    gas("depreciation: {years: 3, bonus: 50%, basis_reduction: 50%}"),
)


@pytest.mark.parametrize("key", ["tax_rate", "share", "rate", "tax_credit", "bonus", "basis_reduction"])
def test_a_part_of_the_net_price_is_misread(key, monkeypatch):
    share = costs.net_price_share

    def without_key(case, technology, yearly):
        return share(case, technology, lambda path: yearly(path) * (not path.endswith(f".{key}")))

    monkeypatch.setattr(costs, "net_price_share", without_key)
    with pytest.raises(InternalError, match=COST):
        solve(BUYING, *FINANCED)


def test_a_replacement_is_forgotten(monkeypatch):
    misread(monkeypatch, "technologies.gas.replacement.capex")
    with pytest.raises(InternalError, match=COST):
        solve(BUYING, *FINANCED)


def test_years_with_different_tax_are_merged_though_load_is_lost(monkeypatch):
    limited = "grid: {utility: {import_limit: 4}}"
    find = problem.find_distinct_years

    def like_the_first(inputs):
        years = find(inputs)
        return replace(years, of=np.full_like(years.of, years.of[0, 0]))

    monkeypatch.setattr(problem, "find_distinct_years", like_the_first)
    with pytest.raises(InternalError, match=COST):
        solve("{horizon: {years: 3}, finance: {tax_rate: {by_year: [0, 20%, 0]}}, unserved: {price: 9}}", limited)


@pytest.mark.parametrize(
    ("field", "layers", "found"),
    [
        ("demand", (), "rule balance"),
        ("carrier_demand", (rooms([4]), boiler("existing: 9")), "rule carrier_balance"),
        ("import_limit", (DEAR_GAS, "grid: {utility: {import_limit: 4}}"), "rule import_limit"),
        ("rating", (*AT_B, "network: {lines: {ab: {rating: 4}}}"), "rule rating"),
        ("emission_price", ("emissions: {price: 100}\ngrid: {utility: {emissions: 1}}",), COST),
    ],
)
def test_a_years_data_are_misread(field, layers, found, monkeypatch):
    read = distinct_years.read_year

    def doubled(*arguments):
        year = read(*arguments)
        return replace(year, **{field: 2 * getattr(year, field)})

    monkeypatch.setattr(distinct_years, "read_year", doubled)
    with pytest.raises(InternalError, match=found):
        solve(*layers)


def test_the_working_capacity_is_wrong(monkeypatch):
    find = problem.find_blocks
    monkeypatch.setattr(problem, "find_blocks", lambda *given: replace(find(*given), added=2 * find(*given).added))
    with pytest.raises(InternalError, match="rule output_limit"):
        solve(BUYING)


def test_voltage_limits_that_the_model_never_saw(monkeypatch):
    add = DispatchBuilder.by_step

    def unbounded(builder, name, *bounds, **sizes):
        return add(builder, name, *((-np.inf,) if name == "voltage" else bounds), **sizes)

    monkeypatch.setattr(DispatchBuilder, "by_step", unbounded)
    with pytest.raises(InternalError, match="rule voltage_limits"):
        solve(*AT_B, VOLTAGES)


@pytest.mark.parametrize("rule", RISK)
def test_a_risk_row_that_understates_proves_nothing(rule):
    statistic, shift = RISK[rule]
    document = case(UNCERTAIN_DEMAND, f"risk: {{alpha: 0.7, objective: {{{statistic}: 1}}}}")
    # By hand: 20 kW for the mean and for VaR, and 60 kW for CVaR and the worst case.
    least = {"expected": 44, "var": 20, "cvar": 60, "worst": 60}[statistic]
    with with_master_row_shifted(rule, shift):
        result = api.solve(document, **EXACT)
    assert result.status == "unproved"
    assert result.objective >= least - 1e-6


@pytest.mark.parametrize("rule", [rule for rule in RISK if rule != "var_tail"])
def test_a_risk_row_that_overstates_gives_a_bound_above_the_plan(rule):
    statistic, shift = RISK[rule]
    with with_master_row_shifted(rule, -shift), pytest.raises(InternalError, match="lower bound"):
        solve(UNCERTAIN_DEMAND, f"risk: {{alpha: 0.7, objective: {{{statistic}: 1}}}}")


def test_every_constraint_in_the_manual_is_corrupted_somewhere():
    page = (Path(__file__).parents[2] / "docs" / "formulation.md").read_text(encoding="utf-8")
    tables = re.findall(r"(?m)^\| name \| equation.*\n(?:\|.*\n)+", page)
    documented = {
        name
        for table in tables
        for cell in re.findall(r"(?m)^\| (`.*?) \|", table)
        for name in re.findall(r"\w+", cell)
    }
    of_kinds = {rule for kind in KINDS for *_, rules, _ in solved(kind) for rule in rules}
    # These only tighten the relaxation: `exclusion` implies them.
    implied = {"import_ceiling", "export_ceiling", "export_supply", "netted_energy", *IMPLIED}
    implied |= {"billed_ceiling", "banked_ceiling", "earned_ceiling", "cap_relief", "unit_rounding", "running_limit"}
    # Corrupted above or in test_dispatch.py, under the name of what they give: a capacity, a cost or an overlap.
    by_effect = {"working_capacity", "build", "block_total", "same_schedule", "exclusion", "reactive_import_below"}
    # Corrupted in test_on_off.py.
    by_effect.add("whole_unit")
    # Corrupted in tests/studies/test_duty_price.py.
    by_effect |= {"reserve"}
    assert documented == {*DISPATCH, *CAPS, *CHOICES, *RISK, *of_kinds, *implied, *by_effect}
