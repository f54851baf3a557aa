import csv
from pathlib import Path

import pytest
from typer.testing import CliRunner

from dgplan import api
from dgplan.batches.child import solve_job
from dgplan.batches.job import Job
from dgplan.cli.app import app
from dgplan.errors import InputError
from dgplan.settings import Settings
from tests.shop import SHOP, shop
from tests.small_cases import battery, factor, gas, load, pv, solve, technology


def rows(folder):
    with (folder / "dispatch.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def growing():
    demand = factor("demand", "scales: loads.site.power", low=(0.3, 1), high=(0.7, 2))
    sun = pv("existing: 0.1, availability: [1, 0], degradation: 0.5")
    return solve("horizon: {years: 2}\ntime: {start: 2030-06-01 12:00}", load("[10, 20]"), sun, demand)


def test_by_default_it_is_the_likeliest_scenario(growing, tmp_path):
    with pytest.warns(UserWarning, match="holds year 1 of the scenario demand=high"):
        api.save_result(growing, tmp_path, report=False, dispatch=True)
    keys = ("timestamp", "demand_kw", "output_kw:pv", "imported_kw:utility")
    assert [[row[key] for key in keys] for row in rows(tmp_path)] == [
        ["2030-06-01 12:00", "20.0", "0.1", "19.9"],
        ["2030-06-01 13:00", "40.0", "0.0", "40.0"],
    ]
    api.save_result(growing, tmp_path, report=False)
    assert not (tmp_path / "dispatch.csv").exists()


@pytest.mark.parametrize("scenario", ["low", "demand=low", "best", "1"])
def test_a_year_and_a_scenario_can_be_chosen(growing, tmp_path, scenario):
    with pytest.warns(UserWarning, match="year 2"):
        api.save_result(growing, tmp_path, report=False, year=2, scenario=scenario)
    assert rows(tmp_path)[0]["imported_kw:utility"] == "9.95"


@pytest.mark.parametrize(("choice", "told"), [({"year": 3}, "from 1 to 2"), ({"scenario": "demand=lo"}, "demand=low")])
def test_one_that_the_result_lacks_is_refused(growing, tmp_path, choice, told):
    with pytest.raises(InputError, match=told):
        api.save_result(growing, tmp_path, report=False, **choice)
    assert not list(tmp_path.iterdir())


def test_rows_of_reduced_time_carry_their_hours(tmp_path):
    result = solve(
        "time: {weight: null, steps: 8760, reduce: monthly_days}", load(10), battery("existing: 5, c_rate: 1")
    )
    with pytest.warns(UserWarning, match="representative days"):
        api.save_result(result, tmp_path, report=False, dispatch=True)
    assert sum(float(row["hours"]) * float(row["imported_kw:utility"]) for row in rows(tmp_path)) == pytest.approx(
        87600
    )
    assert "level_kwh:battery" in rows(tmp_path)[0]


def test_a_sweep_has_none(tmp_path):
    with pytest.raises(InputError, match="keeps no dispatch"):
        api.save_result(api.sweep(shop(), "horizon.years", [1]), tmp_path, report=False, dispatch=True)


def test_a_result_of_an_earlier_release_has_one(tmp_path):
    saved = api.open_result(Path(__file__).parents[1] / "fixtures" / "format-1" / "saved")
    with pytest.warns(UserWarning, match="year 3"):
        api.save_result(saved, tmp_path, report=False, year=3, scenario="worst")
    # The herd has doubled the load of 5 and 10 kW.
    assert [sum(float(row[key]) for key in row if key.startswith("demand")) for row in rows(tmp_path)] == [10, 20]


def test_a_batch_gives_it_with_no_notice_that_would_stop_a_resume(tmp_path):
    outcome = solve_job(Job(api.load(shop()), Settings(), report=False, dispatch=True), tmp_path)
    assert ("dispatch.csv" in outcome.files, outcome.notices) == (True, ())


def test_the_flags(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("dgplan.reporting.html.write_report", lambda *_: [])
    (tmp_path / "shop.yaml").write_text(SHOP)
    for line, scenario in (("solve shop.yaml --out out --dispatch", "cheap"), ("report out --scenario dear", "dear")):
        assert CliRunner().invoke(app, line.split(), catch_exceptions=False).exit_code == 0
        assert rows(tmp_path / "out")[0]["scenario"] == f"price={scenario}"


def test_only_what_can_give_electricity_has_a_column_of_output(tmp_path):
    boiler = technology("generator", "boiler", "carrier: heat, existing: 5")
    cable = technology("reinforcement", "cable", "of: utility, capex: 1, lifetime: 1")
    site = "{loads: {rooms: {power: 5, carrier: heat}}, grid: {utility: {import_limit: 5}}}"
    api.save_result(solve(site, boiler, cable, gas("capex: 9, lifetime: 1")), tmp_path, report=False, dispatch=True)
    # Gas is too dear to buy, but keeps its column.
    assert [name for name in rows(tmp_path)[0] if name.startswith("output_kw")] == ["output_kw:gas"]
