"""Reading case files: YAML as people mean it, extends, overrides, paths and limits."""

import json
import pickle
import subprocess
import sys
from datetime import datetime
from pathlib import Path

import pytest
import yaml

from dgplan.case.document.paths import resolve_path
from dgplan.case.loader import load_case, override
from dgplan.errors import InputError

SITE = """\
version: 1
horizon: {years: 8}
loads: {site: {power: 10}}
grid: {utility: {tariff: t}}
tariffs:
  t:
    energy:
      - {price: 0.1}
      - {name: peak, price: 0.3, hours: 13:00-19:00}
  flat: {energy: 0.2}
technologies:
  pv: {kind: renewable, capex: 2400, lifetime: 25, max: 150}
  gas.1: {kind: generator, existing: 5, fuel_price: {by_year: [1, 2, 3]}}
uncertainty:
  price:
    scales: tariffs.t.energy
    branches:
      low: {probability: 0.5, value: 1}
      high: {probability: 0.5, by_year: {1: 1, 4: 2}}
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("site.yaml").write_text(SITE)


def load(text, *overrides):
    Path("case.yaml").write_text(text, encoding="utf-8")
    return load_case("case.yaml", overrides)


def over_site(text):
    return load(f"extends: site.yaml\n{text}")


def faults(action, *arguments):
    with pytest.raises(InputError) as caught:
        action(*arguments)
    return caught.value.faults


def test_scalars_are_read_as_people_mean_them():
    case = load(
        "version: 1\nname: 10:00\ncurrency: NO\nloads:\n"
        "  NO: {power: 1e3, bus: 1.10}\n  off: {power: 010, bus: '1.10'}\n  6: {power: 2 MW}\n  06: {power: 1_000}\n"
    )
    powers = {name: part.power.profile for name, part in case.loads.items()}
    assert powers == {"NO": 1000, "off": 10, "6": 2000, "06": 1000}
    assert (case.name, case.currency, case.loads["NO"].bus) == ("10:00", "NO", "1.10")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_windows_line_ends(encoding):
    Path("saved.yaml").write_bytes(f"{SITE}name: Café\n".replace("\n", "\r\n").encode(encoding))
    case = load_case("saved.yaml")
    assert case.name == "Café"
    assert bool(case.origin.notices) is (encoding == "cp1252")


@pytest.mark.parametrize(("written", "hour"), [("2020-03-01", 0), ("2020-03-01 14:00", 14), ("2020-03-01T09:00:00", 9)])
def test_dates(written, hour):
    assert over_site(f"time: {{start: {written}}}").time.start == datetime(2020, 3, 1, hour)


def test_aliases_and_merge_keys():
    case = load("version: 1\nloads:\n  a: &home {power: 3, power_factor: 0.9}\n  b: {<<: *home, power: 4}\n")
    assert (case.loads["b"].power.profile, case.loads["b"].power_factor) == (4, 0.9)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("loads:\n  a: {power: 1}\n  a: {power: 2}", 4, "lines 3 and 4"),
        ("loads:\n\ta: {power: 1}", 3, "tab"),
        ("loads: {a: {power: 1}\n", 2, "not valid YAML"),
        ("name: a\x07b", None, "text"),
        ("name: a\n---\nname: b", 4, "second YAML document"),
        ("name: !!python/name:os.sep x", 2, "tag"),
        ("loads: &a {a: *a}", 2, "alias"),
        ("emissions:\n  price:\n", 3, "has no value"),
        ("technologies: {pv: {capex: 2,400}}", 2, "comma"),
        ("loads: {site: {power: [1,000]}}", 2, "one number or two"),
        ("time: {start: 2017}", 2, "not a date"),
        ("time: {start: 2017-02-30}", 2, "not a date"),
        ("version: 2\nnew_key: 1", 2, "Upgrade"),
        ("horizn: {years: 2}", 2, "Did you mean 'horizon'?"),
        ("dispatch: shard", 2, "Did you mean 'shared'?"),
        ("unserved: last_resrt", 2, "Did you mean 'last_resort'?"),
        ("unserved: {prise: 3}", 2, "Did you mean 'price'?"),
        ("time: {reduce: 12}", 2, "monthly_days or {days: ..., snapshots: ...}"),
        ("technologies: {pv: {kind: renewble}}", 2, "Did you mean 'renewable'?"),
        ("technologies: {pv: {max_per_bus: 3 kWh}}", 2, "not a unit of power"),
        ("technologies: {pv: {buses: a, max_per_bus: {a: 3 kWh}}}", 2, "not a unit of power"),
        ("tariffs: {flat: {energy: 5 MW}}", 2, "tariffs.flat.energy: 'MW' is not a unit"),
        ("uncertainty: {price: {revealed: gradualy}}", 2, "Did you mean 'gradually'?"),
        ("uncertainty: {price: {revealed: 0}}", 2, "at least 1"),
        ("technologies: {pvv: null}", 2, "Did you mean 'pv'?"),
    ],
)
def test_one_mistake_is_one_plain_fault(text, line, words):
    (fault,) = faults(over_site, text)
    assert words in str(fault)
    assert (Path(fault.file).name, fault.line) == ("case.yaml", line)
    assert fault.remedy


def test_faults_of_every_stage_come_together_in_the_order_of_the_file():
    text = SITE.replace("years", "yeers").replace("tariff: t}", "tariff: tt}").replace("0.5, value", "0.4, value")
    found = faults(load, text.replace("  flat:", "  flat: {}\n  flat:"), "loads.sight.power=1")
    assert [(fault.file, fault.line) for fault in found] == [
        ("overrides", None),
        *(("case.yaml", n) for n in (2, 4, 11, 18)),
    ]


def test_a_faulty_entry_is_not_also_reported_as_unknown():
    (fault,) = faults(over_site, "tariffs: {t: {fixd: 1}}")
    assert fault.key == "tariffs.t.fixd"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name: " + "[" * 10_000, "nested"),
        ("a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(99)), "nested"),
        ("a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40)), "aliases expanded"),
        ("#" * 4_000_001, "larger than 4 MB"),
        ("extends: case.yaml", "loop"),
        ("extends: sight.yaml", "Did you mean 'site.yaml'?"),
        ("", "empty"),
    ],
    ids=["brackets", "alias chain", "alias tree", "size", "loop", "missing base", "empty"],
)
def test_files_that_are_refused_outright(text, words):
    assert words in str(faults(load, text)[0])


def test_extends_merges_key_by_key_and_null_removes():
    case = over_site("technologies: {pv: {capex: 1000, max: null}, gas.1: null}\ngrid:\n")
    assert list(case.technologies) == ["pv"]
    pv = case.technologies["pv"]
    assert (pv.capex.profile, pv.lifetime, pv.max.is_unlimited, list(case.grid)) == (1000, 25, True, ["utility"])


def test_a_fault_is_placed_in_the_file_that_wrote_the_key():
    Path("site.yaml").write_text(SITE.replace("lifetime: 25", "lifetime: 0"))
    (fault,) = faults(over_site, "technologies: {pv: {capex: 1}}")
    assert (fault.file, fault.line) == ("site.yaml", 12)


def test_growth_over_a_number_keeps_the_number():
    capex = over_site("technologies: {pv: {capex: {growth: -5%}}}").technologies["pv"].capex
    assert (capex.profile, capex.growth) == (2400, -0.05)


@pytest.mark.parametrize(
    ("years", "merged"), [("{1: 1, 6: 3}", {"1": 1, "6": 3}), ("{6: 3}", {"1": 1, "4": 2, "6": 3})]
)
def test_a_whole_trajectory_replaces_and_a_part_amends(years, merged):
    case = over_site(f"uncertainty: {{price: {{branches: {{high: {{by_year: {years}}}}}}}}}")
    assert case.uncertainty["price"].branches["high"].by_year == merged


def test_a_whole_set_of_branches_replaces():
    case = over_site("uncertainty: {price: {branches: {low: {probability: 0.3}, top: {probability: 70%, value: 9}}}}")
    assert {name: branch.value for name, branch in case.uncertainty["price"].branches.items()} == {"low": 1, "top": 9}


def test_paths_are_relative_to_the_file_that_names_them():
    Path("base").mkdir()
    Path("base/b.yaml").write_text(SITE + "series: {a: {file: data\\a.csv}, b: {file: b.csv}, c: {file: c.csv}}")
    case = load("extends: base\\b.yaml\nseries: {b: {file: b.csv}}", "series.c.file=own.csv")
    files = [Path.cwd() / name for name in ("base/data/a.csv", "b.csv", "own.csv")]
    assert [series.file for series in case.series.values()] == files
    assert set(case.origin.files) == {*files, Path.cwd() / "case.yaml", Path.cwd() / "base/b.yaml"}


@pytest.mark.parametrize(
    ("setting", "path", "year", "expected"),
    [
        ("tariffs.t.energy=2.5", "tariffs.t.energy.0.price", 1, 2.5),
        ("tariffs.t.energy.peak.price=400 /MWh", "tariffs.t.energy.1.price", 1, 0.4),
        ("tariffs.flat.energy.0.price=7", "tariffs.flat.energy.0.price", 1, 7),
        ("tariffs.flat.energy.growth=50%", "tariffs.flat.energy.0.price", 2, 0.3),
        ("technologies.pv.capex.growth=-50%", "technologies.pv.capex", 2, 1200),
        ("technologies.gas.1.fuel_price.by_year.2=9", "technologies.gas.1.fuel_price", 2, 9),
        ("emissions.price=1e2", "emissions.price", 1, 100),
        ("loads.shop={power: 4}", "loads.shop.power", 1, 4),
    ],
)
def test_an_override_does_the_same_at_loading_and_later(setting, path, year, expected):
    for case in (load_case("site.yaml", [setting]), override(load_case("site.yaml"), [setting])):
        value = resolve_path(case, path)[1]
        assert value.profile * value.factor(year) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("tariffs.tt.energy=1", "Did you mean 't'?"),
        ("horizon.yeers=1", "Did you mean 'years'?"),
        ("technologies.pv.capx=null", "Did you mean 'capex'?"),
        ("technologies.pvv=null", "Did you mean 'pv'?"),
        ("tariffs.t.energy.peek.price=1", "Did you mean 'peak'?"),
        ("horizon.years.first=1", "End the path"),
        ("technologies.pv.lifetime=-1", "out of range"),
        ("grid.utility.tariff=none", "no tariff"),
        ("horizon.years", "PATH=VALUE"),
        ("horizon.years=[1", "not valid YAML"),
    ],
)
def test_a_bad_override_is_placed_at_the_flag(setting, words):
    (fault,) = faults(load_case, "site.yaml", [setting])
    assert (fault.file, fault.line) == ("overrides", None)
    assert words in str(fault)


def test_override_keeps_places_and_leaves_the_first_case_alone():
    first = load_case("site.yaml")
    Path("site.yaml").unlink()
    second = override(pickle.loads(pickle.dumps(first)), {"horizon.years": 3, "technologies.pv.max": None})
    assert (first.horizon.years, second.horizon.years) == (8, 3)
    assert second.technologies["pv"].max.is_unlimited
    assert second.origin.places["technologies.pv.capex"] == ("site.yaml", 12)
    assert second.origin.files == first.origin.files


def test_the_document_is_a_case_of_its_own():
    case = over_site("time: {start: 2020-01-01 06:00}\nname: 1e3\nseries: {s: {file: s.csv}}")
    for again in (load_case(case.origin.document), load(yaml.safe_dump(case.origin.document))):
        assert dict(again) == dict(case)


def test_another_tariff_record_replaces_all_that_the_first_gave():
    for name, price in (("a", 0.1), ("b", 0.2)):
        week = [[0] * 24] * 12
        rates = {
            "energyratestructure": [[{"rate": price}]],
            "energyweekdayschedule": week,
            "energyweekendschedule": week,
        }
        Path(f"{name}.json").write_text(json.dumps(rates))
    first = over_site("tariffs: {u: {urdb: a.json, fixed: 3}}")
    later = override(first, ["tariffs.u.urdb=b.json"])
    mended = load("extends: site.yaml\ntariffs: {u: {urdb: gone.json, fixed: 3}}", "tariffs.u.urdb=b.json")
    tariffs = [case.tariffs["u"] for case in (first, later, mended)]
    assert [(tariff.energy[-1].price.profile, tariff.fixed.profile) for tariff in tariffs] == [
        (0.1, 3),
        (0.2, 3),
        (0.2, 3),
    ]


def test_resolve_path_gives_items_by_index():
    case = load_case("site.yaml")
    assert resolve_path(case, "tariffs.t.energy.peak") == ("tariffs.t.energy.1", case.tariffs["t"].energy[1])
    assert "Give tariffs.t.export in the case first" in str(faults(resolve_path, case, "tariffs.t.export.price")[0])


def test_loading_needs_no_heavy_library():
    code = "import sys; from dgplan.case.loader import load_case; load_case('site.yaml'); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert {"pandas", "scipy", "linopy", "xarray"}.isdisjoint(modules)


@pytest.mark.parametrize("path", ["grid.utility.import_limit", "technologies.pv.running_cost", "emissions.price"])
def test_growth_on_a_value_that_the_case_leaves_out_is_refused(path):
    (fault,) = faults(load_case, "site.yaml", [f"{path}.growth=3%"])
    assert (fault.key, "no value to grow" in fault.message) == (f"{path}.growth", True)
    nested = "{growth: 3%}"
    for name in reversed(path.split(".")):
        nested = f"{{{name}: {nested}}}"
    (fault,) = faults(over_site, nested[1:-1])
    assert (fault.key, "no value to grow" in fault.message) == (path, True)


def test_a_value_that_the_case_leaves_out_can_be_given_and_then_grown():
    price = load_case("site.yaml", ["emissions.price=40", "emissions.price.growth=50%"]).emissions.price
    assert price.profile * price.factor(2) == 60


def test_years_on_a_value_that_the_case_leaves_out_are_the_values_with_a_notice():
    case = load_case("site.yaml", ["emissions.price.by_year=[10, 20]"])
    assert case.emissions.price.profile * case.emissions.price.factor(2) == 20
    assert "the values themselves" in case.origin.notices[0]


def test_growth_over_a_list_of_rules_is_refused():
    assert [fault.key for fault in faults(over_site, "tariffs: {t: {energy: {growth: 3%}}}")] == ["tariffs.t.energy"]
