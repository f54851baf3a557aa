"""What the terminal and the report say of payments and returns. 10 kW of PV save the site's 30 a year."""

from dataclasses import replace

from dgplan import api
from dgplan.reporting.tables.order import tables_of
from dgplan.reporting.tables.plans import plan_table
from tests.shop import shop
from tests.small_cases import case, factor, gas, near, pv, solve, tariff


def judged(*layers, years=(1,)):
    return api.evaluate(case(*layers), [{"technology": "pv", "year": year, "capacity": 10} for year in years])


def table_of(result, title):
    return next(each for each in tables_of(result) if each.title.startswith(title))


def cells(table, column=1):
    return {row[0]: row[column] for row in table.rows}


def test_a_purchase_after_the_payback_is_not_said_to_be_repaid_by_then():
    result = judged("horizon: {years: 8}", pv("capex: 4.5, lifetime: 4"), years=(1, 5))
    assert plan_table(result).note == (
        "The first purchases, in year 1, come to 45.00. Later purchases, in year 5, come to 45.00."
        " Savings repay the purchases of year 1 in 1.5 years, and cover later purchases as they fall due."
    )
    earlier = replace(result, summary={key: each for key, each in result.summary.items() if key != "payments"})
    assert "come to 90.00, and savings repay the purchases of year 1 in 1.5 years" in plan_table(earlier).note


def test_each_years_payments_are_tabled():
    keys = "capex: 4, lifetime: 4, grant: {by_year: [0.25, 0, 0, 0]}, replacement: {at: [2], capex: 1}"
    result = judged("horizon: {years: 4}", pv(keys), years=(1, 4))
    assert table_of(result, "What is paid").rows == (
        ("1", "40.00", "10.00", "30.00", ""),
        ("2", "", "", "", "10.00"),
        ("4", "40.00", "", "40.00", ""),
    )
    assert "Replacing parts, in year 2, comes to 10.00." in plan_table(result).note


def test_two_paybacks_that_differ_are_explained():
    result = judged("horizon: {years: 4, operation_at: start}", pv("capex: 6, lifetime: 4"))
    table = table_of(result, "As an investment")
    assert (cells(table)["Payback (years)"], result.payback_years) == ("1.0", 2)
    assert "The years given with the purchases differ" in table.note


def test_the_invoice_the_grant_the_loan_and_the_credit_are_told_apart():
    loan = "horizon: {years: 4}\nfinance: {loan: {share: 50%, rate: 5%, years: 2}}"
    result = judged(loan, pv("capex: 10, lifetime: 4, grant: 20%, tax_credit: 25%"))
    assert plan_table(result).note == (
        "The purchases, in year 1, come to 100.00. A grant pays 20.00, which leaves 80.00. A loan covers 40.00 of that."
        " A tax credit returns 20.00 in that year. The credit and savings repay the purchases in 2.0 years."
    )


def test_savings_repay_only_what_the_plan_adds_to_the_baseline():
    off_grid = "grid: null\ntariffs: null\nbaseline: {buy: [gas]}\nhorizon: {years: 3}"
    result = solve(off_grid, gas("capex: 1, lifetime: 3, fuel_price: 2"), pv("capex: 4, lifetime: 3"))
    assert "would take 10.00 of purchases in all. Savings repay the difference in 1.5 years." in plan_table(result).note


def test_an_asset_that_wears_out_is_named_with_its_chance():
    price = factor("price", "scales: tariffs.t.energy, revealed: 2", low=(0.4, 0.5), high=(0.6, 1))
    result = solve("horizon: {years: 2}", pv("capex: 2, lifetime: 1"), price)
    assert "In 40% of futures, 10 kW of pv wears out after year 1 of 2 and is not replaced." in plan_table(result).note


def test_an_irr_that_is_missing_says_why():
    upkeep = pv("capex: 10, lifetime: 2, maintenance: {by_year: [0, 36.2]}")
    table = table_of(judged("horizon: {years: 2}", tariff("energy: 23"), upkeep), "As an investment")
    assert cells(table)["IRR"] == "not unique"
    assert "the NPV is zero at 10.0% and 20.0%" in table.note
    assert "A later payment puts the sum below zero again." in table.note
    table = table_of(judged(pv("capex: 1, lifetime: 1, maintenance: 4")), "As an investment")
    assert (cells(table)["IRR"], cells(table)["Payback (years)"]) == ("none", "never")
    assert "below zero at every discount rate" in table.note


def test_a_loan_past_the_horizon_leaves_the_irr_and_says_that_there_is_another():
    # Of 220, 120 are borrowed and repaid in two years: -100, 230 - 60, -60. That is -100 (g - 1.2)(g - 0.5).
    loan = {"finance": {"loan": {"share": 120 / 220, "rate": 0, "years": 2}}}
    result = judged(loan, tariff("energy: 23"), pv("capex: 22, lifetime: 1"))
    table = table_of(result, "As an investment")
    assert (result.finance["irr"], result.finance["irr_status"]) == (near(0.2), "several")
    assert cells(table)["IRR"] == "20.0%"
    assert "not unique, since late payments add a rate below zero" in table.note


def test_an_irr_that_is_a_cost_of_borrowing_is_marked():
    # All 40 are borrowed, and repaid in two years: 0, 30 - 20, -20.
    result = judged("finance: {loan: {share: 100%, rate: 0, years: 2}}", pv("capex: 4, lifetime: 1"))
    assert cells(table_of(result, "As an investment"))["IRR"] == "100.0% (a cost)"


def test_payback_is_explained_only_where_salvage_or_a_wait_is_in_it():
    def note(capex, year):
        layers = "horizon: {years: 3, end_effects: salvage}", pv(f"capex: {capex}, lifetime: 6")
        return table_of(judged(*layers, years=(year,)), "As an investment").note

    assert "Payback runs" not in note(4, 1)
    assert "from the start of year 1 until the cash flow first" in note(2, 2)
    # Three years save 90 of the 120, and half of it is left.
    assert "salvage included" in note(12, 1)


def test_plans_side_by_side_say_which_wear_out():
    once, twice = ([{"technology": "pv", "year": year, "capacity": 10} for year in years] for years in ([1], [1, 2]))
    result = api.evaluate(case("horizon: {years: 2}", pv("capex: 1, lifetime: 1")), {"once": once, "twice": twice})
    note = table_of(result, "As an investment").note
    assert "once: pv wears out before the horizon ends" in note
    assert "twice" not in note


def test_every_command_shows_the_figures():
    # The shop's PV costs 5,000, and saves 4,380 or 13,140.
    for result in (api.solve(shop()), api.frontier(shop(), points=2), api.sweep(shop(), "horizon.years", [1])):
        money, energy = cells(table_of(result, "As an investment")), cells(table_of(result, "Mean energy"))
        assert [money[label] for label in ("Mean NPV", "Chance of a loss", "IRR")] == ["1,132.00", "80%", "22.6%"]
        assert (energy["Renewable share"], energy["pv: output (kWh)"]) == ("50%", "43,800")
