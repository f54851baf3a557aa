"""Display names: how they are made, and that no key reaches the reader."""

import re

import pytest

from dgplan import api
from dgplan.errors import InputError
from dgplan.reporting.names import Names, made_name
from dgplan.reporting.save import read_result, write_result
from tests.report_pages import page_of
from tests.small_cases import FEEDER, case, solve

KEYED = """
horizon: {years: 2}
network:
  voltage: 1
  bus_names: {far_end: School}
  lines: {line_1_2: {from: sub_station, to: far_end, x: 1, rating: 5}}
grid: {utility: {bus: sub_station}}
loads: {site: null, main_hall: {bus: far_end, power: [10, 10]}}
technologies:
  large_gas:
    kind: generator
    buses: [far_end]
    lifetime: 2
    units: {ng_10: {size: 10, cost: 50}}
    display_name: "engine, large"
  new_cable: {kind: reinforcement, of: line_1_2, capex: 1, lifetime: 2}
baseline: {buy: [new_cable]}
uncertainty:
  load_growth:
    scales: loads.main_hall.power
    revealed: 2
    branches:
      stays_flat: {probability: 0.5, value: 1}
      up_in_2: {probability: 0.5, by_year: [1, 2.5], display_name: "a=b/c, from year 2"}
"""


def test_made_names():
    keys = "large_gas", "pv", "ng_125", "chp2", "roof_pv_kw", "quote_b", "Wärme_pumpe", "dry"
    names = "large gas", "PV", "NG 125", "CHP 2", "roof PV kW", "quote B", "Wärme pumpe", "dry"
    assert tuple(map(made_name, keys)) == names


def test_no_key_reaches_the_reader_and_the_files_keep_them(tmp_path):
    write_result(solve(KEYED), tmp_path, report=False)
    page = page_of(read_result(tmp_path), tmp_path)
    text = re.sub(r"<style.*?</style>|<[^>]*>", " ", page.source, flags=re.DOTALL)
    assert not re.findall(r"\w+_\w+", text)
    assert "10 kW of engine, large at bus School" in page["decision"]
    assert "load growth: a=b/c, from year 2" in page["decision"]
    assert "new cable on line 1-2" in page["reasons"]
    assert "large_gas,far_end" in (tmp_path / "plan.csv").read_text(encoding="utf-8")


def test_two_parts_never_share_a_name():
    names = Names.of({"technologies": {"a_roof": {}, "b": {"display_name": "a roof"}}})
    assert list(names.groups["technologies"].values()) == ["a roof", "a roof (2)"]


def test_keys_in_a_notice():
    notice = "technologies.large_gas.fuel_price is odd in load_growth=stays_flat. See large_gas.csv, and new_cable."
    assert Names.of(case(KEYED)).in_text(notice) == (
        "the fuel price of engine, large is odd in load growth: stays flat. See large_gas.csv, and new cable."
    )


def test_a_name_for_a_bus_that_is_not_there():
    with pytest.raises(InputError, match=r"network\.bus_names\.c: no line reaches a bus 'c'"):
        api.load(case(FEEDER, "network: {bus_names: {c: School}}"))
