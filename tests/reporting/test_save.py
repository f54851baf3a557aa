import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from dgplan import api
from dgplan.errors import InputError
from dgplan.reporting import save
from dgplan.reporting.csv_files import Columns, write_csv
from dgplan.reporting.save import json_text, read_result, write_result
from tests.shop import SHOP, shop


@pytest.fixture(scope="module")
def solved():
    return api.solve(shop())


@pytest.fixture(scope="module")
def compared():
    return api.compare(shop(), plans=["cvar"], foresight=0)


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {str(path.relative_to(folder)): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_each_sheet_holds_the_figures_worked_by_hand(solved, tmp_path):
    write_result(solved, tmp_path, report=False)
    (bought,) = rows(tmp_path / "plan.csv")
    assert (bought["technology"], float(bought["capacity"]), "action" in bought) == ("pv", 10, False)
    risk = {(row["plan"], row["of"]): row for row in rows(tmp_path / "risk.csv")}
    assert float(risk["plan", "savings"]["worst"]) == pytest.approx(8760 - 9380)
    dear = rows(tmp_path / "scenarios.csv")[1]
    assert dear["price"] == "dear"
    assert [float(dear[key]) for key in ("probability", "cost_plan", "cost_none")] == pytest.approx([0.2, 18140, 26280])
    costs = rows(tmp_path / "costs.csv")[0]
    assert [float(costs[key]) for key in ("investment", "energy", "present_cost")] == pytest.approx([5000, 6132, 11132])
    bills = rows(tmp_path / "bills.csv")
    totals = [sum(float(row[f"total_{side}"]) for row in bills) for side in ("before", "after")]
    assert totals == pytest.approx([12264, 6132])


def test_an_empty_plan_has_its_header(tmp_path):
    write_result(api.solve(api.load(shop(), {"technologies.pv.capex": 700})), tmp_path, report=False)
    assert (tmp_path / "plan.csv").read_text() == "technology,bus,year,node,probability,capacity,unit,count,power\n"


def test_an_idled_unit_is_written_and_read_back(tmp_path):
    old = {"kind": "generator", "existing": 10, "fuel_price": 1, "maintenance": 50, "can_idle": True}
    case = shop(technologies={"old": old})
    write_result(api.solve(case), tmp_path, report=False)
    assert [row["action"] for row in rows(tmp_path / "plan.csv")] == ["idle"]
    assert api.evaluate(case, tmp_path).expected_cost == pytest.approx(12264)


def test_names_like_formulas_stay_text(tmp_path):
    case = tmp_path / "case.yaml"
    case.write_text(SHOP.replace("  pv:", "  '=pv':").replace("  price:", "  '@price':").replace("dear:", "'-dear':"))
    write_result(api.frontier(case, points=2), tmp_path, report=False)
    assert rows(tmp_path / "plan.csv")[0]["technology"] == "'=pv"
    assert rows(tmp_path / "scenarios.csv")[1]["'@price"] == "'-dear"
    assert "'=pv (kW)" in rows(tmp_path / "frontier.csv")[0]
    assert api.evaluate(case, tmp_path).expected_cost == pytest.approx(11132)


def test_the_arrays_alone_give_the_whole_result(compared, tmp_path):
    write_result(compared, tmp_path / "año", report=False)
    read = read_result((tmp_path / "año" / "results.nc").rename(tmp_path / "alone.nc"))
    assert read.summary == compared.summary
    xr.testing.assert_identical(read.data, compared.data)


def test_newer_and_damaged_results_are_refused(solved, tmp_path):
    write_result(replace(solved, summary={**solved.summary, "format": 2}), tmp_path, report=False)
    for source in (tmp_path, tmp_path / "results.nc"):
        with pytest.raises(InputError, match="format 2"):
            read_result(source)
    with pytest.raises(InputError, match="not a dgplan result"):
        read_result(tmp_path / "plan.csv")


def test_json_has_no_nan():
    assert json.loads(json_text({"a": [float("nan"), float("inf")]})) == {"a": [None, None]}


def test_stale_files_go_and_the_users_stay(solved, compared, tmp_path):
    (tmp_path / "notes.txt").write_text("notes")
    (tmp_path / "costs.csv").write_text("mine")
    (notice,) = write_result(compared, tmp_path, report=False)
    assert "costs.kept.csv" in notice
    (tmp_path / "plans" / "cvar.csv").write_text("edited")
    assert write_result(solved, tmp_path, report=False) == []
    found = contents(tmp_path)
    assert [found[name] for name in ("notes.txt", "costs.kept.csv", "plans/cvar.csv")] == [b"notes", b"mine", b"edited"]
    assert not {"comparison.csv", "plans/expected.csv"} & set(found)


@pytest.mark.parametrize(("error", "raised"), [(OSError("full"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)])
def test_a_failed_write_changes_nothing(solved, compared, tmp_path, monkeypatch, error, raised):
    def fail(*_):
        raise error

    write_result(compared, tmp_path, report=False)
    before = contents(tmp_path)
    monkeypatch.setattr(save, "_write_arrays", fail)
    for folder in (tmp_path, tmp_path / "new" / "deep"):
        with pytest.raises(raised):
            write_result(solved, folder, report=False)
    assert contents(tmp_path) == before


def test_a_swap_that_fails_midway_is_undone(solved, compared, tmp_path, monkeypatch):
    write_result(compared, tmp_path, report=False)
    before, move = contents(tmp_path), Path.replace

    def stick(source, target):
        if source.parts[-2:] == ("new", "summary.json"):
            raise PermissionError("in use")
        return move(source, target)

    monkeypatch.setattr(Path, "replace", stick)
    with pytest.raises(InputError, match="in use"):
        write_result(solved, tmp_path, report=False)
    assert contents(tmp_path) == before


def test_a_failed_drawing_loses_nothing(solved, tmp_path, monkeypatch):
    def draw(result, folder, plots):
        (folder / "report.html").write_text("half")
        raise ValueError("no ink")

    monkeypatch.setattr("dgplan.reporting.html.write_report", draw)
    (notice,) = write_result(solved, tmp_path)
    assert "no ink" in notice
    assert not (tmp_path / "report.html").exists()
    assert read_result(tmp_path).expected_cost == pytest.approx(11132)


def test_cells_given_by_column_are_cleaned_too(tmp_path):
    columns = [[1, 2], ["=a", "b"], ["-c", "-c"], [-0.0, 0.1], [np.nan, 0.5], [np.inf, np.inf], [0.25, 0.25]]
    write_csv(tmp_path / "sheet.csv", list("abcdefg"), Columns([np.array(column) for column in columns]))
    assert (tmp_path / "sheet.csv").read_text().splitlines()[1:] == ["1,'=a,'-c,0.0,,,0.25", "2,b,'-c,0.1,0.5,,0.25"]


def test_the_cash_flow_has_the_saving_on_energy_and_on_demand_apart(tmp_path):
    # The PV takes 5 kW off each month's peak, and the discount rate leaves the file alone.
    changes = {"tariffs.flat.demand": [{"price": 2}], "horizon.discount_rate": 0.1}
    write_result(api.solve(api.load(shop(), changes)), tmp_path, report=False)
    keys = ("year", "invoice", "energy", "demand", "fuel", "cash_flow")
    first, second = ([float(row[key]) for key in keys] for row in rows(tmp_path / "cash_flow.csv"))
    assert (first, second) == (pytest.approx([0, -5000, 0, 0, 0, -5000]), pytest.approx([1, 0, 6132, 120, 0, 6252]))
    imports = {row["plan"]: float(row["import_kwh"]) for row in rows(tmp_path / "energy.csv")}
    assert imports == pytest.approx({"plan": 43800, "none": 87600})


def test_each_compared_plan_has_its_cash_flow(compared, tmp_path):
    write_result(compared, tmp_path, report=False)
    assert float(rows(tmp_path / "cash_flows" / "cvar.csv")[0]["cash_flow"]) == pytest.approx(-5000)
    assert {row["plan"]: float(row["npv"]) for row in rows(tmp_path / "comparison.csv")}["cvar"] == pytest.approx(1132)
