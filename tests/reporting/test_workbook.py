import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest
import yaml

from dgplan import api
from dgplan.reporting.save import write_result
from dgplan.reporting.workbook import sheet
from dgplan.reporting.workbook.book import write_workbook
from tests.shop import SHOP, shop
from tests.small_cases import case, gas, pv, solve

MONEY = Path(__file__).parents[1] / "acceptance" / "money"
SAVED = Path(__file__).parents[1] / "fixtures" / "format-1" / "saved"
LIBREOFFICE = shutil.which("soffice") or shutil.which("libreoffice")


def summary_of(path, values=True):
    rows = openpyxl.load_workbook(path, data_only=values)["Summary"].iter_rows(values_only=True)
    return {label: cells for label, *cells in rows}


def test_npv_and_irr_are_formulas_that_carry_their_values(tmp_path):
    write_result(api.solve(shop()), tmp_path, report=False)
    path = tmp_path / "results.xlsx"
    assert openpyxl.load_workbook(path).sheetnames == ["Summary", "Plan", "Cash flow", "Bills", "Energy", "Scenarios"]
    assert [summary_of(path)[label][0] for label in ("NPV", "IRR")] == pytest.approx([1132, 1132 / 5000])
    assert all(f"{label}(" in summary_of(path, values=False)[label][0] for label in ("NPV", "IRR"))


def test_names_like_formulas_stay_text(tmp_path):
    named = SHOP.replace("  pv:", "  '=pv':").replace("  price:", "  '@price':").replace("dear:", "'-dear':")
    write_workbook(
        api.compare(yaml.safe_load(named) | {"name": "+1"}, plans=["cvar"], foresight=0), tmp_path / "a.xlsx"
    )
    cells = [cell for page in openpyxl.load_workbook(tmp_path / "a.xlsx") for row in page.iter_rows() for cell in row]
    assert {"=pv", "@price", "-dear", "+1 (EUR)"} <= {cell.value for cell in cells if cell.data_type == "s"}
    assert not [cell for cell in cells if cell.data_type == "f" and "pv" in cell.value]


def test_a_table_that_is_cut_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(sheet, "MAX_CELLS", 11)
    write_workbook(api.solve(shop()), tmp_path / "a.xlsx")
    firsts = [cell.value for cell in openpyxl.load_workbook(tmp_path / "a.xlsx")["Scenarios"]["A"]]
    assert firsts[2:] == ["Only the first 1 rows are here: scenarios.csv has all.", None, "scenario", 1]


def test_a_result_of_an_earlier_release_gets_one_too(tmp_path):
    result = api.open_result(SAVED)
    assert write_result(result, tmp_path, report=False) == []
    assert summary_of(tmp_path / "results.xlsx")["Mean net present cost"][0] == pytest.approx(result.expected_cost)


def test_a_workbook_that_fails_loses_nothing_else(tmp_path, monkeypatch):
    monkeypatch.setattr("dgplan.reporting.workbook.book.write_summary", lambda *_: 1 / 0)
    (notice,) = write_result(api.solve(shop()), tmp_path, report=False)
    assert "workbook could not be made" in notice
    assert api.open_result(tmp_path).expected_cost == pytest.approx(11132)


@pytest.mark.skipif(LIBREOFFICE is None, reason="LibreOffice is not installed, so no workbook is recalculated")
def test_libreoffice_recalculates_the_summarys_npv_and_irr(tmp_path):
    years, plant = "horizon: {years: 5, discount_rate: 7%}", pv("capex: 9, lifetime: 5")
    losing = case(years, gas("capex: 1, lifetime: 5, maintenance: 4"))
    results = {
        "macrs": api.solve(MONEY / "sam-macrs.yaml"),
        "loan": api.solve(MONEY / "sam-bonus-and-loan.yaml"),
        "no-irr": api.evaluate(losing, [{"technology": "gas", "year": 1, "capacity": 10}]),
        "long-loan": solve(years, plant, "finance: {loan: {share: 50%, rate: 5%, years: 7}}"),
        "annuity": solve(years, plant, "horizon: {end_effects: annuity}"),
        "at-the-start": solve(years, plant, "horizon: {operation_at: start}"),
        "sweep": api.sweep(case(years, plant), "horizon.discount_rate", [0.02, 0.12]),
    }
    for name, result in results.items():
        write_workbook(result, path := tmp_path / f"{name}.xlsx")
        # Saving again drops the stored values, so that only a recalculation can give any.
        openpyxl.load_workbook(path).save(path)
        assert summary_of(path)["NPV"][0] is None
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [LIBREOFFICE, profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "again"]
    subprocess.run([*command, *tmp_path.glob("*.xlsx")], check=True, capture_output=True, timeout=300)
    rates = results["long-loan"].finance["irr_roots"]
    found = summary_of(tmp_path / "again" / "long-loan.xlsx")
    assert [found[f"Rate {number} at which the NPV is zero"][0] for number in (1, 2)] == pytest.approx(rates)
    words = {"no-irr": "none", "annuity": "undefined"}
    for name, result in results.items():
        found = summary_of(tmp_path / "again" / f"{name}.xlsx")
        for column, plan in enumerate(result.summary.get("rows", [result.summary])):
            assert found["NPV"][column] == pytest.approx(plan["finance"]["npv"], rel=1e-9)
            assert found["IRR"][column] == (words.get(name) or pytest.approx(plan["finance"]["irr"], rel=1e-7))
