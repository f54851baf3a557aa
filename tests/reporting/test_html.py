"""The page as a file: what it holds, what it loads, and what it does with odd names and faults."""

import re
import subprocess
import sys
import warnings
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import pytest

from dgplan import api
from dgplan.reporting.charts import catalogue, rendering
from dgplan.reporting.charts.chart import Chart
from dgplan.reporting.save import read_result, redraw, write_result
from dgplan.reporting.tables.order import Table
from tests.report_pages import Page, page_of
from tests.small_cases import UNCERTAIN_DEMAND, gas, solve

STARTER = Path(__file__).parents[2] / "cases" / "starter.yaml"
_OF_RISK_AND_ENERGY = ("cost-distribution", "risk-drivers", "energy", "dispatch")


@pytest.fixture(scope="module")
def starter():
    return api.solve(STARTER, jobs=1)


def test_only_what_the_case_has(starter, tmp_path):
    page = page_of(starter, tmp_path)
    assert page.charts == ["payback", "savings-sources", "bills", *_OF_RISK_AND_ENERGY]
    assert [path.name for path in tmp_path.iterdir()] == ["report.html"]
    assert "Horizon 15 years Discount rate 4% a year" in page["assumptions"]
    assert "Price 1,700 USD/kW" in page["assumptions"]


def test_it_loads_nothing_and_its_ids_are_its_own(starter, tmp_path):
    page = page_of(starter, tmp_path)
    ids = [attributes["id"] for _, attributes in page.tags if "id" in attributes]
    references = re.findall(r'(?:url\(|href="|src=")([^)"]*)', page.source)
    assert len(ids) == len(set(ids))
    assert {each for each in references if each[1:] not in ids} == {"data:,"}
    assert not re.search("https?:|<script|@import", page.source)


def test_a_saved_result_gives_the_same_page(starter, tmp_path):
    write_result(starter, tmp_path / "saved", report=False)
    assert page_of(read_result(tmp_path / "saved"), tmp_path / "again").source == page_of(starter, tmp_path).source


def test_plots_whatever_the_users_settings(tmp_path):
    with matplotlib.rc_context({"text.usetex": True, "savefig.bbox": "tight"}):
        page = page_of(solve(UNCERTAIN_DEMAND), tmp_path, plots=True)
        assert matplotlib.rcParams["text.usetex"]
    assert page.charts == ["cost-distribution"]
    assert ElementTree.parse(tmp_path / "plots/cost-distribution.svg").getroot().tag.endswith("}svg")
    assert (tmp_path / "plots/cost-distribution.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", ['<b id="x">&amp;', r"$\frac{$ and $", "_hidden", "太陽光 שמש"])
def test_names_stay_text(name, tmp_path):
    technology = {name: {"kind": "generator", "capex": 2, "lifetime": 1}}
    result = solve({"name": name, "currency": name, "horizon": {"years": 2}, "technologies": technology})
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        page = page_of(result, tmp_path, plots=True)
    assert all(name in page[part] for part in ("recommendation", "purchases-by-year", "figures", "assumptions"))
    assert "b" not in {tag for tag, _ in page.tags}
    assert name in "".join(ElementTree.parse(tmp_path / "plots/purchases-by-year.svg").getroot().itertext())


def test_letters_that_no_font_has_are_said(tmp_path, monkeypatch):
    monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", list)
    page = page_of(solve(UNCERTAIN_DEMAND, {"currency": "円"}), tmp_path, plots=True)
    assert "No installed font has the letters 円, so plots/cost-distribution.png" in page["cautions"]


def test_a_chart_that_fails_is_named_and_the_rest_kept(starter, tmp_path, monkeypatch):
    def broken(_):
        raise ValueError("out of <ink>")

    monkeypatch.setitem(catalogue._OF_PLAN, "bills", broken)
    monkeypatch.setitem(catalogue._OF_PLAN, "the cash flow", lambda _: Chart("payback", "Payback", "", broken))
    told = write_result(starter, tmp_path)
    assert [notice.split(", which")[0] for notice in told] == [
        "The report lacks the chart of bills",
        "The report lacks the chart 'Payback'",
    ]
    assert redraw(tmp_path, False, None)[1] == told
    page = Page((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert page.charts == ["savings-sources", *_OF_RISK_AND_ENERGY]
    assert "lacks the chart of bills, which failed (ValueError: out of <ink>)" in page["cautions"]
    assert "lacks the chart 'Payback'" in page["cautions"]


def test_a_chart_that_fails_fails_the_test_that_reads_the_page(starter, tmp_path, monkeypatch):
    monkeypatch.setattr("dgplan.reporting.html.makers_for", lambda _: {"nothing": lambda _: 1 / 0})
    with pytest.raises(AssertionError, match="The report lacks"):
        page_of(starter, tmp_path)


def test_a_users_text_is_not_taken_for_an_id():
    assert rendering.inline('<svg><g id="a"> id="a"</g></svg>', "p") == '<svg><g id="p-a"> id="a"</g></svg>'


def test_a_wide_table_is_cut_to_the_page(starter, tmp_path, monkeypatch):
    whole = Table("Wide", ("Name", *"abcdefghij"), (("row", *"0123456789"),), "A note.")
    monkeypatch.setattr("dgplan.reporting.html.tables_of", lambda _: [whole])
    monkeypatch.setattr("dgplan.reporting.html.makers_for", lambda _: {})
    assert "row 0 1 2 3 4 5 6 7 Wide, continued Name i j row 8 9 A note." in page_of(starter, tmp_path)["figures"]


def test_matplotlib_is_not_loaded_without_a_chart(tmp_path):
    write_result(solve(gas("capex: 1, lifetime: 1")), tmp_path, report=False)
    script = """
import pathlib, sys
from dgplan.reporting import save
from dgplan.reporting import html
html.write_report(save.read_result(sys.argv[1]), pathlib.Path(sys.argv[1]))
print("matplotlib" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", script, tmp_path], text=True).strip() == "False"
    assert "Buy 10 kW of gas." in (tmp_path / "report.html").read_text(encoding="utf-8")
