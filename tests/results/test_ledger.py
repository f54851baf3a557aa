"""The ledger and the files hold every amount, and come to the cost."""

import numpy as np
import pandas as pd
import pytest

from dgplan import api
from dgplan.economics import terms
from dgplan.settings import Settings
from dgplan.studies.study import open_case
from tests.small_cases import case, gas, near, solve, tariff

SAM = """
horizon: {years: 20, discount_rate: 8%, invest_years: [1]}
finance: {tax_rate: 21%, loan: {share: 70%, rate: 6%, years: 10}}
time: {weight: 800}
technologies:
  gas:
    kind: generator
    lifetime: 20
    units: {one: {size: 10, cost: 200000, maintenance: 2000, count: 1}}
    tax_credit: 30%
    depreciation: {schedule: macrs_5, bonus: 60%}
"""
EVERYTHING = (
    "horizon: {years: 3, discount_rate: 10%}\nunserved: {price: 9}\ngrid: {utility: {import_limit: 3}}",
    "finance: {tax_rate: {by_year: [20%, 30%]}, loan: {share: 50%, rate: 4%, years: 5}}",
    gas("capex: 2, max: 4, lifetime: 2, grant: 10%, fixed_cost: 1, maintenance: 0.1, tax_credit: 20%"),
    gas("depreciation: {schedule: macrs_5}, replacement: {at: 1, capex: 0.3}"),
    tariff("fixed: 1"),
)


def plan_and_baseline(*layers):
    with open_case(api.load(case(*layers)), Settings()) as study:
        return study.best(study.goal), study.baseline


def test_the_cash_flow_is_sams():
    # SAM's commercial model, for 200,000 that saves 24,000 a year.
    plan, baseline = (sum(map(each.ledger.by_date, each.ledger.amounts))[0] for each in plan_and_baseline(SAM))
    gain = baseline - plan
    assert gain[[0, 1, 7]] == pytest.approx([-60000, 84398.49, -811.03], abs=0.01)
    assert gain @ 1.08 ** -np.arange(len(gain)) == pytest.approx(77767.49, abs=0.01)


@pytest.mark.parametrize("dates", ["investment_at: start", "investment_at: end, operation_at: start"])
@pytest.mark.parametrize("end_effects", ["salvage", "annuity", "perpetuity"])
def test_the_ledger_comes_to_the_cost(end_effects, dates):
    plan, _ = plan_and_baseline(*EVERYTHING, f"horizon: {{end_effects: {end_effects}, {dates}}}")
    ledger, payments = plan.ledger, plan.ownership.payments
    worth = {term: ledger.by_date(term)[0] @ 1.1 ** -np.arange(ledger.years + 1) for term in ledger.amounts}
    assert sum(worth.values()) == pytest.approx(plan.cost[0])
    assert sum(each for term, each in worth.items() if term.is_cash) == pytest.approx(plan.cash_cost[0])
    assert payments[terms.INVOICE][0, 0] == near(9)
    assert payments[terms.LOAN_PRINCIPAL].sum() == near(plan.ownership.paid.sum() / 2)


def test_the_files_come_to_the_cost_and_bills_stay_before_tax(tmp_path):
    result = solve(*EVERYTHING)
    api.save_result(result, tmp_path, report=False)
    costs = pd.read_csv(tmp_path / "costs.csv").query("plan != 'none'")
    components = costs.loc[:, "investment":"interest_deduction"]
    assert [components.sum().sum(), costs["present_cost"].sum()] == near([result.expected_cost] * 2)
    assert pd.read_csv(tmp_path / "bills.csv").groupby("year")["energy_after"].sum().tolist() == near([9] * 3)


def test_a_case_without_finance_has_no_columns_for_it():
    assert list(solve().data["component"].values) == [term.name for term in terms.TERMS]
