"""What format 1 promised: its case is solved, its results are opened, and its names are still there.

The files in fixtures/ are never written again: format-1-added holds the keys and names that format 1 gained later.
If a test here fails, mend dgplan.
"""

import csv
import inspect
import json
import shutil
from pathlib import Path

import pytest
import typer
import yaml

import dgplan
from dgplan.api import SolveOptions
from dgplan.cli.app import app
from tests.report_pages import Page
from tests.shop import SHOP, shop

FIXTURES = Path(__file__).parent / "fixtures" / "format-1"
CASE, SAVED = FIXTURES / "farm.yaml", FIXTURES / "saved"
ADDED = FIXTURES.with_name("format-1-added")


def farm_cost(herd, price, buys):
    """The farm's present cost, by hand. The night and the day are 4,380 hours each, and the load is 5 and 10 kW.

    An array covers 10 kW by day and costs 8,400 after the grant. It repays that in a year or two where there is load,
    and never by exports, so one is bought now and one if the herd doubles. The diesel is too dear to run, and idled.
    """
    cost = 0.0
    for year, size in enumerate((1, herd, herd), start=1):
        night, day = 5 * size, 0 if buys else 10 * size
        energy = 4380 * price * (0.1 * night + 0.2 * day)
        emissions = 4380 * (night + day) * 0.0004 * 50
        upkeep = 200 * size if buys else 5 * 40
        cost += (energy + emissions + upkeep + 12 * (10 + 5 * max(night, day))) / 1.1**year
    for year in range(1, herd + 1) if buys else ():
        cost += 8400 / 1.1 ** (year - 1) - 8000 * (year / 4) / 1.1**3
    return cost


def assert_is_the_farms_answer(result):
    costs, nothing = ([farm_cost(herd, price, buys) for herd in (1, 2) for price in (0.75, 1.25)] for buys in (1, 0))
    assert result.expected_cost == pytest.approx(sum(costs) / 4)
    assert (result.var, result.cvar) == pytest.approx(sorted(costs)[2:])
    assert result.baseline_cost == pytest.approx(sum(nothing) / 4)
    assert sorted(result.data["cost"].sel(plan="plan").values) == pytest.approx(sorted(costs))
    assert result.expected_emissions_t == pytest.approx(4380 * (5 + 7.5 + 7.5) * 0.0004)
    assert [(row["technology"], row["year"], row["node"], row["count"]) for row in result.plan] == [
        ("pv", 1, "all", 1),
        ("pv", 2, "herd=doubled", 1),
    ]


@pytest.fixture(scope="module")
def solved():
    return dgplan.solve(CASE, gap=1e-6)


def test_the_case_is_still_solved(solved):
    assert_is_the_farms_answer(solved)


def test_the_results_are_still_opened():
    result = dgplan.open_result(SAVED)
    assert result.format == 1
    assert_is_the_farms_answer(result)


def test_the_report_is_still_drawn(tmp_path, recwarn):
    shutil.copytree(SAVED, tmp_path / "saved")
    text = dgplan.report(tmp_path / "saved").read_text(encoding="utf-8")
    assert {"cost-distribution", "purchases-by-branch", "dispatch", "network"} <= set(Page(text).charts)
    assert f"{farm_cost(2, 1.25, buys=True):,.0f}" in text
    assert not [warning for warning in recwarn if "report" in str(warning.message)]


@pytest.mark.parametrize("plan", ["plan.csv", "summary.json"])
def test_the_plan_is_still_priced(plan):
    assert_is_the_farms_answer(dgplan.evaluate(CASE, SAVED / plan))


def assert_is_the_clinics_answer(result):
    """Each year imports 20 kWh for the wards, 4 for the pump and 4 for the vans, less 4 of PV, at 1 and then 1.1.

    An outage needs 5 kWh beyond the PV, and the tank gives under 2. So the cheap battery is bought, for 10 less a
    credit of 3 and deductions worth 2, and a part of it is replaced for 2 before tax.
    """
    assert result.baseline_cost == pytest.approx(24 * 2.1 * 0.8)
    assert result.expected_cost == pytest.approx(24 * 2.1 * 0.8 + 5 + 1.6)
    assert result.summary["finance"]["npv"] == pytest.approx(-6.6)
    assert result.summary["energy"]["renewable_share"] == pytest.approx(4 / 28)
    assert result.summary["resilience"]["is_met"]
    assert [(row["technology"], row["power"]) for row in result.plan] == [("battery", 10)]


def test_the_added_keys_are_still_solved_and_give_all_that_they_gave(tmp_path):
    result = dgplan.solve(ADDED / "clinic.yaml", gap=1e-6)
    assert_is_the_clinics_answer(result)
    dgplan.save_result(result, tmp_path, report=False)
    assert not missing(names_in(ADDED / "saved"), names_in(tmp_path))


def test_their_results_are_still_opened_priced_and_drawn(tmp_path):
    assert_is_the_clinics_answer(dgplan.open_result(ADDED / "saved"))
    assert_is_the_clinics_answer(dgplan.evaluate(ADDED / "clinic.yaml", ADDED / "saved" / "plan.csv"))
    shutil.copytree(ADDED / "saved", tmp_path / "saved")
    assert "A clinic" in dgplan.report(tmp_path / "saved").read_text(encoding="utf-8")


def fields_of(value, path=""):
    """Every dotted path in some JSON. The items of a list share theirs."""
    if isinstance(value, list):
        return {field for item in value for field in fields_of(item, path)}
    if isinstance(value, dict):
        return {field for key, each in value.items() for field in (path + key, *fields_of(each, f"{path}{key}."))}
    return set()


def names_in(folder):
    """The fields of each JSON file, the columns of each CSV file, and the arrays in results.nc."""
    names = {path.name: fields_of(json.loads(path.read_bytes())) for path in folder.glob("[!.]*.json")}
    for path in folder.glob("*.csv"):
        names[path.name] = set(next(csv.reader(path.read_text(encoding="utf-8").splitlines())))
    if (folder / "results.nc").exists():
        names["results.nc"] = {f"{name}{list(each.dims)}" for name, each in dgplan.open_result(folder).data.items()}
    return names


def missing(promised, present):
    lost = {group: sorted(set(names) - set(present.get(group, ()))) for group, names in promised.items()}
    return {group: names or "all" for group, names in lost.items() if names or group not in present}


def test_solve_still_writes_all_that_it_wrote(solved, tmp_path):
    dgplan.save_result(solved, tmp_path, report=False)
    assert len(names_in(SAVED)) == 7
    assert not missing(names_in(SAVED), names_in(tmp_path))


def python_names(_):
    verbs = {name: inspect.signature(getattr(dgplan, name)).parameters for name in dgplan.__all__ if name.islower()}
    solving = dict.fromkeys(SolveOptions.__annotations__)
    return {"dgplan": dgplan.__all__} | {
        name: {*taken, *(solving if "options" in taken else ())} - {"options"} for name, taken in verbs.items()
    }


def command_line_names(_):
    main = typer.main.get_command(app)
    return {
        name: {flag for each in command.params for flag in each.opts if flag.startswith("-")}
        for name, command in {"dgplan": main, **main.commands}.items()
    }


def case_keys(_):
    """Every key of any section. The farm shows where the main ones stand."""
    paths = (path.split(".") for path in fields_of(dgplan.schema()))
    return {"keys": {path[-1] for path in paths if path[-2:-1] == ["properties"]}}


def result_names(folder):
    """What the other commands add to what `solve` writes."""
    sampled = shop(time={"sample": {"count": 20}}, unserved="last_resort", uncertainty={})
    sampled["grid"]["utility"]["failure"] = {"rate": 0.1, "repair_rate": 0.1}
    del sampled["technologies"]["pv"]["capex"]
    sampled["technologies"]["pv"]["units"] = {"roof": {"size": 10, "cost": 5000}}
    results = {
        "frontier": dgplan.frontier(shop(), points=2),
        "reliability": dgplan.frontier(sampled, between=("cost", "unserved")),
        "compare": dgplan.compare(shop()),
        "sweep": dgplan.sweep(shop(), "technologies.pv.capex", [500]),
    }
    for name, result in results.items():
        dgplan.save_result(result, folder / name, report=False)
    (folder / "shop.yaml").write_text(SHOP)
    dgplan.batch(folder / "shop.yaml", folder / "batch", report=False)
    known = names_in(SAVED)
    return {
        f"{command}/{file}": {name for name in names - known.get(file, set()) if name.count(".") < 2}
        for command in (*results, "batch")
        for file, names in names_in(folder / command).items()
        if file != "results.nc"
    }


@pytest.mark.parametrize("find", [python_names, command_line_names, case_keys, result_names])
def test_no_public_name_has_gone(find, tmp_path):
    present = find(tmp_path)
    for folder in (FIXTURES, ADDED):
        promised = yaml.safe_load((folder / "names.yaml").read_text(encoding="utf-8"))[find.__name__]
        assert promised
        assert not missing(promised, present)
