import io
from dataclasses import replace

import pytest

from dgplan import api
from dgplan.reporting.formatting import amount, money, percent
from dgplan.reporting.tables.inputs import series_table
from dgplan.reporting.tables.order import Table, risk_table, status_line, tables_of, tree_table
from dgplan.reporting.terminal import Terminal
from dgplan.results.result import Result
from tests.shop import shop
from tests.small_cases import UNCERTAIN_DEMAND, case, load, pv, solve, tariff


def rows_by_title(changes):
    return {table.title: table.rows for table in tables_of(api.solve(api.load(shop(), changes)))}


def test_numbers_as_people_read_them():
    assert [money(1234567.8, "EUR"), money(170.274), money(-1e-9), money(None)] == [
        "1,234,568 EUR",
        "170.27",
        "0.00",
        "-",
    ]
    assert [amount(value) for value in (12500.2, 40.0, 0.375, 1e-9)] == ["12,500", "40", "0.375", "0"]
    assert [percent(share) for share in (1 - 0.95, 0.975, 0.9999, 0.00004, 1)] == [
        "5%",
        "97.5%",
        "99.99%",
        "0.004%",
        "100%",
    ]


def test_a_limit_and_the_price_of_meeting_it():
    tables = rows_by_title({"technologies.pv.capex": 700, "risk.limits": [{"cvar": 23210}]})
    assert tables["Limits"] == (("CVaR 80% of cost", "reached", "23,210", "23,210", "0"),)
    assert tables["The price of lower risk, over one year (EUR)"][0] == ("Mean cost", "12,698", "12,264", "434")


def test_profit_has_its_tail_on_the_low_side():
    assert rows_by_title({"risk.of": "savings"})["Profit over one year (EUR)"] == (("1,132", "-620", "8,140", "-620"),)


@pytest.mark.parametrize(
    ("alpha", "labels"),
    [
        (0.9, ["Mean", "Best", "Worst"]),
        (0.8, ["Mean", "VaR 80%", "Best", "Worst"]),
        (0.6, ["Mean", "VaR 60%", "CVaR 60%", "Best", "Worst"]),
    ],
)
def test_no_risk_figure_only_repeats_the_worst(alpha, labels):
    # The worst scenario has a chance of 20%.
    assert [row[0] for row in risk_table(solve(UNCERTAIN_DEMAND, {"risk": {"alpha": alpha}})).rows] == labels


def test_only_energy_has_a_yearly_total():
    series = "series: {demand: [10, 20], sun: [0.5, 0.25], price: [1, 2], share: [0.5, 1]}"
    layers = load("demand"), pv("existing: 1, availability: sun"), tariff("energy: price, export: {share: share}")
    totals = {row[0]: row[1] for row in series_table(api.validate(case(series, *layers))).rows}
    assert totals == {"demand": "30 kWh", "sun": "0.75", "price": "", "share": ""}


def test_unserved_energy_beside_buying_nothing():
    rows = rows_by_title({"unserved": {"price": 1}, "grid.utility.import_limit": 6})[
        "Unserved energy over one year (kWh)"
    ]
    assert (rows[0], rows[-1]) == (("Mean", "0", "35,040"), ("Loss-of-load probability", "0%", "100%"))


@pytest.fixture(scope="module")
def adaptive():
    """Only year 2 can buy, and PV pays only where power is dear. Upkeep is too small to matter."""
    upkeep = {f"level{index}": {"probability": 0.05, "value": 1 + index / 10} for index in range(20)}
    changes = {
        "horizon.years": 2,
        "horizon.invest_years": [2],
        "technologies.pv.maintenance": 1,
        "uncertainty.price.revealed": 2,
        "uncertainty.upkeep": {"scales": "technologies.pv.maintenance", "revealed": 2, "branches": upkeep},
    }
    return api.solve(api.load(shop(), changes))


def test_a_tree_names_only_the_factor_that_matters(adaptive):
    assert "wait" in tables_of(adaptive)[0].note
    assert tree_table(adaptive).rows == (("2", "price dear", "pv 10 kW", "20%"), ("", "otherwise", "nothing", "80%"))


def test_a_long_tree_is_given_in_outline(adaptive):
    plan = [row | {"capacity": 10 + index / 10} for index, row in enumerate(adaptive.plan)]
    rows = tree_table(replace(adaptive, summary={**adaptive.summary, "plan": plan})).rows
    assert rows == (("2", "pv", "price dear", "10 to 11.9 kW", "20%"),)


class Screen(io.StringIO):
    def isatty(self):
        return True


def test_a_narrow_terminal_cuts_no_figure(monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")
    monkeypatch.setenv("TERM", "dumb")
    figures = tuple(f"{index},000,000" for index in range(1, 10))
    Terminal(screen := Screen()).show(Table("Wide", ("Plan", *"abcdefghi"), (("mine", *figures),)))
    assert set(figures) <= set(screen.getvalue().split())
    assert max(map(len, screen.getvalue().splitlines())) <= 40


def test_names_are_neither_markup_nor_commands():
    Terminal(stream := io.StringIO()).show(Table("[red]", ("[/b]",), (("\x1b[2J:smile:",),)))
    assert {"[red]", "[/b]", "\\x1b[2J:smile:"} <= set(stream.getvalue().split())


def test_the_largest_gap_does_not_hide_plans_with_no_bound():
    points = [{"status": "optimal", "gap": 0.022}, *[{"status": "time_limit", "gap": None}] * 2]
    summary = {"command": "frontier", "status": "time_limit", "seconds": 1.0, "points": points}
    line = status_line(Result(summary | {"baseline": {"status": "evaluated", "gap": None}}, None))
    assert "(2 plans with no bound; largest gap of the others 2.2%)" in line
