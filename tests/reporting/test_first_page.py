"""The first page's figures and warnings, on cases that are solved by hand."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest

from dgplan import api
from dgplan.reporting.first_page import before_you_decide, byline, decision_and_reasons
from dgplan.reporting.headlines import headlines
from dgplan.reporting.save import read_result
from dgplan.reporting.tables.finance import payback_text
from dgplan.reporting.tables.view import View
from tests.small_cases import UNCERTAIN_DEMAND, battery, case, gas, load, solve, tariff, technology

SAVED = Path(__file__).parents[1] / "fixtures" / "format-1" / "saved"
TEN_KW = [{"technology": "gas", "year": 1, "capacity": 10}]
NPV, IRR = "Net present value (NPV)", "Rate of return (IRR)"


def figures(result):
    return {each.label: f"{each.figure} {each.unit}".strip() for each in headlines(View(result), result.summary)}


def test_the_figures_of_a_plain_investment():
    # 10 kW cost 10, and save 30 a year later.
    result = solve("currency: EUR", gas("capex: 1, lifetime: 1"))
    assert figures(result) == {"Investment": "10.00 EUR", NPV: "20.00 EUR", IRR: "200.0%", "Payback": "0.3 years"}


def test_the_chance_of_a_loss():
    # 60 kW cost 60, and save 30, 60 or 180.
    assert figures(solve(UNCERTAIN_DEMAND, "risk: {objective: {cvar: 1}}"))["Chance of a loss"] == "50%"


def test_buying_nothing_has_no_return():
    assert figures(solve(gas("capex: 4, lifetime: 1"))) == {"Investment": "0", "Net present cost": "30.00"}


def test_no_baseline_gives_no_return():
    shown = figures(solve(gas("capex: 1, lifetime: 1"), "grid: {utility: {import_limit: 0}}"))
    assert shown == {"Investment": "10.00", "Net present cost": "10.00", "NPV, IRR and payback": "None"}


@pytest.mark.parametrize(("end", "payback"), [("none", "Not reached"), ("salvage", "Not in cash")])
def test_salvage_is_no_payback(end, payback):
    # 150 is paid and 60 is saved. The salvage is 120.
    layers = {"horizon": {"years": 2, "end_effects": end}}, gas("capex: 15, lifetime: 10")
    assert figures(api.evaluate(case(*layers), TEN_KW))["Payback"] == payback


def test_a_plan_that_spends_less_than_the_baseline_has_nothing_to_earn_back():
    # The baseline pays 20 for oil. Gas costs 10, and then 5 in fuel.
    oil = technology("generator", "oil", "capex: 2, lifetime: 1")
    result = solve(oil, gas("capex: 1, lifetime: 1, fuel_price: 0.5"), "baseline: {buy: [oil]}")
    shown, (decision, reasons) = figures(result), decision_and_reasons(View(result))
    assert decision[1] == "It does without what the alternative buys: 10 kW of oil."
    assert "IRR" not in " ".join(reasons)
    assert payback_text(result.summary["finance"], "payback_years") == "none needed"
    assert (shown[NPV], shown[IRR], shown["Payback"]) == ("5.00", "None", "None needed")


def test_a_saving_that_counts_on_timing_a_load_says_so():
    vans = technology("flexible_load", "vans", "energy: 10, existing: 10")
    decision, _ = decision_and_reasons(View(solve(load([0] * 24), tariff(f"energy: {[3] * 23 + [1]}"), vans)))
    assert "running the vans at the best hours" in decision[-1]


def test_hours_of_backup():
    # Two hours of 10 kW take 20 kWh.
    layers = load([10] * 24), battery("capex: 1, lifetime: 1, c_rate: 1"), "resilience: {hours: 2}"
    assert figures(solve(*layers))["Backup"] == "2 hours"


def test_what_the_cash_figures_hide_is_said():
    # 6 kW are all that can be had, for a load of 10 kW in the one hour that stands for the year.
    layers = "{time: {weight: 8760}, unserved: {price: 9}, grid: {utility: {import_limit: 0}}}"
    told = " ".join(before_you_decide(View(solve(layers, gas("capex: 1, lifetime: 1, max: 6")))))
    assert "no value on unserved energy, which is 35,040 kWh over the horizon, against 87,600 kWh" in told
    assert "leaves 40% of the first year's load unserved" in told
    assert "The series cover only 1 h" in told


def test_the_date_is_the_cases_or_else_that_of_the_run():
    result = solve("report: {client: the board, author: a firm, date: 2026-03-01}")
    assert byline(View(result)) == [("Prepared for", "the board"), ("By", "a firm"), ("Date", "1 March 2026")]
    result = solve()
    assert (date.today() - date.fromisoformat(result.data.attrs["date"])).days in (0, 1)
    assert byline(View(replace(result, data=result.data.assign_attrs(date="2020-02-29")))) == [
        ("Date", "29 February 2020")
    ]


def test_a_result_of_an_earlier_release_claims_no_more_than_it_has():
    result = read_result(SAVED)
    assert list(figures(result)) == ["Investment", "Saving", "Payback"]
    assert byline(View(result))[0][0] == "Drawn on"
