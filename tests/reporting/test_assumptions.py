"""The tables of assumptions, beside the cases that they are made from."""

import json

import pytest

from dgplan import api
from dgplan.case.sections.case import Case
from dgplan.reporting.assumptions.catalogue import assumptions
from dgplan.reporting.assumptions.factors import factor_table
from dgplan.reporting.assumptions.stated import Wording
from dgplan.reporting.assumptions.tariffs import tariff_tables
from dgplan.reporting.names import Names
from dgplan.reporting.renaming import renamed
from dgplan.reporting.tables.view import View
from tests.small_cases import case, gas, solve, tariff


def read(*layers):
    loaded = api.load(case(*layers))
    return loaded, Wording(Names.of(loaded.origin.document), "EUR")


def tariff_rows(keys):
    loaded, words = read(tariff(keys))
    return [
        each.rows for each in tariff_tables(words, "t", loaded.tariffs["t"], loaded.origin.document["tariffs"]["t"])
    ]


def test_overlapping_rules_become_periods_that_do_not_overlap():
    rules = "[{price: 0.1}, {price: 0.2, hours: 07:00-22:00}, {price: 300 /MWh, months: nov-feb, days: mon-fri}]"
    assert tariff_rows(f"energy: {rules}")[0] == (
        ("Nov-Feb", "Mon-Fri", "all day", "300 EUR/MWh"),
        ("Nov-Feb", "Sat-Sun", "22:00-07:00", "0.10 EUR/kWh"),
        ("Nov-Feb", "Sat-Sun", "07:00-22:00", "0.20 EUR/kWh"),
        ("Mar-Oct", "every day", "22:00-07:00", "0.10 EUR/kWh"),
        ("Mar-Oct", "every day", "07:00-22:00", "0.20 EUR/kWh"),
    )


def test_tiers():
    (terms,) = tariff_rows("energy: [{tiers: [{price: 0.2, up_to: 500}, {price: 0.3}]}]")
    assert terms[0] == ("Energy, at all times", "0.20 EUR/kWh up to 500 kWh a month; then 0.30 EUR/kWh")


def test_holidays_take_sundays_price():
    periods, _ = tariff_rows("holidays: [dec-25], energy: [{price: 1}, {price: 2, days: mon-sat}]")
    assert [(days, price) for _, days, _, price in periods] == [
        ("Mon-Sat", "2 EUR/kWh"),
        ("Sun, holidays", "1 EUR/kWh"),
    ]


def test_a_urdb_record_by_period(tmp_path):
    day = [0] * 16 + [1] * 5 + [0] * 3
    record = {
        "energyratestructure": [[{"rate": 0.1, "adj": 0.02}], [{"rate": 0.2}]],
        "energyweekdayschedule": [day] * 12,
        "energyweekendschedule": [[0] * 24] * 12,
        "flatdemandstructure": [[{"rate": 9}]],
        "flatdemandmonths": [0] * 12,
        "fixedchargefirstmeter": 25,
    }
    (tmp_path / "rate.json").write_text(json.dumps(record))
    periods, terms = tariff_rows(f"energy: null, urdb: '{tmp_path / 'rate.json'}'")
    assert [row[1:3] for row in periods] == [
        ("Mon-Fri", "21:00-16:00"),
        ("Mon-Fri", "16:00-21:00"),
        ("Sat-Sun", "all day"),
    ]
    assert [row[3].partition(" (")[0] for row in periods] == ["0.12 EUR/kWh", "0.20 EUR/kWh", "0.12 EUR/kWh"]
    assert {"9 EUR/kW-month", "25 EUR"} <= {text for _, text in terms}


def test_a_factor_by_branch():
    later = "{revealed: 3, branches: {more: {probability: 0.4, value: 5}, same: {probability: 0.6}}}"
    branches = (
        f"low: {{probability: 0.75, by_year: {{1: 2, 3: 1}}}}, high: {{probability: 0.25, value: 4, then: {later}}}"
    )
    factor = f"uncertainty: {{price: {{sets: tariffs.t.energy, revealed: 2, branches: {{{branches}}}}}}}"
    loaded, words = read("horizon: {years: 3}", factor)
    shown = factor_table(words, loaded, "price", ())
    assert shown.rows == (
        ("low", "75%", "2 EUR/kWh in years 1 to 2, 1 EUR/kWh from year 3"),
        ("high", "25%", "4 EUR/kWh"),
        ("high, then more", "40% of those", "from year 3: 5 EUR/kWh"),
        ("high, then same", "60% of those", "from year 3: no change"),
    )
    assert shown.note == "It sets the energy prices of the tariff 't'. Purchases may follow it from year 2."


@pytest.mark.parametrize(
    ("keys", "term"),
    [
        ("capex: {value: 900, growth: -2%}", ("Price", "900 EUR/kW, falling by 2% a year")),
        ("capex: 1, efficiency: 0.315", ("Efficiency", "31.5%")),
        ("capex: 1, fuel_energy: 10 kWh/L, fuel_price: 1.3 /L", ("Fuel price", "1.30 EUR/L")),
        ("capex: 1, replacement: {at: [3, 6], capex: 50}", ("Replacement: at age", "3 and 6")),
        ("capex: 1, depreciation: {schedule: macrs_5}", ("Depreciation: schedule", "MACRS 5")),
        ("capex: 1, depreciation: {schedule: [0.6, 0.4]}", ("Depreciation: schedule", "60% and 40%")),
    ],
)
def test_a_technologys_terms_have_their_units(keys, term):
    written = case(gas(f"lifetime: 10, {keys}"))
    section = Case.model_validate(written).technologies["gas"]
    assert term in Wording(Names.of(written), "EUR").terms(section, written["technologies"]["gas"])


def test_finance_and_limits():
    layers = """
    currency: EUR
    finance: {tax_rate: 0.21, loan: {share: 80%, rate: 6%, years: 10}}
    limits: {budget: 1e6}
    risk: {limits: [{cvar: 500, alpha: 0.9}]}
    """
    tables = assumptions(View(renamed(solve(layers, gas("capex: 1, lifetime: 1")))))["basis"]
    assert {
        ("Tax rate", "21%"),
        ("Interest on the loan", "6%"),
        ("Term of the loan", "10 years"),
        ("Budget", "1,000,000 EUR"),
        ("CVaR at 90% of the cost", "at most 500 EUR"),
    } <= {row for each in tables for row in each.rows}


def test_bills_are_a_table_by_month():
    bills = {"monthly_kwh": ["1.2 MWh"] + [900] * 11, "monthly_peak_kw": [3] + [2] * 11, "shape": "shop"}
    result = solve({"series": {"demand": bills}, "loads": {"site": {"power": "demand"}}})
    rows = assumptions(View(renamed(result)))["site"][-1].rows
    assert (rows[0], rows[-1]) == (("January", "1,200", "3"), ("The year", "11,100", "3"))


def test_a_drawn_series_keeps_its_shape():
    wind = "series: {demand: {distribution: weibull, shape: 2.2, mean: 7}}"
    result = solve(wind, "{time: {weight: null, sample: {count: 9}}, loads: {site: {power: demand}}}")
    assert "Shape 2.2" in assumptions(View(renamed(result)))["site"][-1].rows[0][1]
