"""Networks from tables and from pandapower files. Expected values are worked out beside each test."""

import json
import math
from pathlib import Path

import pytest

from dgplan.case.loader import load_case, override
from dgplan.errors import InputError

LINES = "name,from,to,r,x,rating (MVA)\nmain,a,b,1,2,3\n,b,c,0.5,0.25,\n"
LOADS = "bus,power,reactive,shape\nb,4,3,\nc,2 MW,,homes\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def from_tables(*overrides, own=None, **tables):
    tables = {"lines": LINES, "loads": LOADS} | tables
    for name, text in tables.items():
        Path(f"{name}.csv").write_text(text)
    network = {"voltage": 10, "tables": {name: f"{name}.csv" for name in tables}, "lines": own or {}}
    return load_case({"version": 1, "series": {"homes": [1, 0.5]}, "network": network}, overrides)


def test_tables_give_lines_and_loads():
    case = from_tables()
    main, spur = case.network.lines["main"], case.network.lines["b-c"]
    assert (main.start, main.end, main.r, main.x, main.rating.profile) == ("a", "b", 1, 2, 3000)
    assert spur.rating.is_unlimited
    assert case.loads["b"].power_factor == pytest.approx(4 / 5)
    assert (case.loads["c"].power.profile, case.loads["c"].power.factor(3)) == ("homes", 2000)
    assert {file.name for file in case.origin.files} == {"lines.csv", "loads.csv"}
    assert dict(load_case(case.origin.document)) == dict(case)


def test_ohms_per_km_are_referred_to_the_networks_voltage():
    lines = "From;To;R_per_km;X_per_km;Length [m]\na;b;0,2;0,1;500\nb;c;0,2;0,1;500\nb;c;0,2;0,1;500\n"
    case = from_tables(lines=lines, buses="bus,voltage\na,10\nb,5\nc,5\n")
    # 0.2 ohm/km x 0.5 km, and x (10 / 5)^2 from the 5 kV bus.
    assert {name: line.r for name, line in case.network.lines.items()} == pytest.approx(
        {"a-b": 0.1, "b-c": 0.4, "b-c_2": 0.4}
    )


def test_the_case_and_overrides_amend_rows_and_survive_another_table():
    case = from_tables("network.lines.main.x=7", own={"main": {"rating": 5}})
    Path("other.csv").write_text("name,from,to,r,x\nmain,a,b,9,9\nlink,a,c,1,1\n")
    other = override(override(case, ["loads.b.power=6"]), ["network.tables.lines=other.csv"])
    assert [
        (line.r, line.x, line.rating.profile) for line in (case.network.lines["main"], other.network.lines["main"])
    ] == [(1, 7, 5), (9, 7, 5)]
    assert (list(other.network.lines), other.loads["b"].power.profile) == (["main", "link"], 6)


@pytest.mark.parametrize(
    ("table", "text", "line", "words"),
    [
        ("lines", LINES.replace("0.5,", ","), 3, "blank"),
        ("lines", LINES.replace("0.5,0.25", "0,0"), 3, "no impedance"),
        ("lines", LINES.replace("0.5,", "5 kW,"), 3, "'5 kW'"),
        ("lines", LINES + "main,a,c,1,1,\n", 4, "lines 2 and 4"),
        ("lines", LINES.replace("rating", "ratng"), None, "Did you mean 'rating'?"),
        ("lines", LINES.replace("MVA", "A"), None, "not a unit"),
        ("lines", "from,to,r,length\na,b,1,2\n", None, "impedance"),
        ("loads", LOADS.replace("c,", "cc,"), 3, "Did you mean 'c'?"),
        ("loads", LOADS.replace("homes", "home"), 3, "Did you mean 'homes'?"),
        ("buses", "bus\na\nb\nc\nd\n", 5, "'d' is cut off"),
    ],
)
def test_a_fault_names_the_table_and_the_row(table, text, line, words):
    with pytest.raises(InputError) as caught:
        from_tables(**{table: text})
    (fault,) = caught.value.faults
    assert (fault.file, fault.line) == (f"{table}.csv", line)
    assert words in str(fault)


CABLE = {"length_km": 2, "r_ohm_per_km": 0.3, "x_ohm_per_km": 0.1, "max_i_ka": 0.2, "parallel": 2, "df": 0.5}
TRAFO = {"hv_bus": 0, "lv_bus": 1, "sn_mva": 10, "vn_hv_kv": 110, "vn_lv_kv": 20, "vk_percent": 5, "vkr_percent": 3}
LOAD = {"bus": 3, "p_mw": 0.8, "q_mvar": 0.6, "scaling": 0.5}


def from_pandapower(*overrides, options=None, **tables):
    """A transformer, a closed coupler, a double cable and a second cable that is switched off."""
    tables = {
        "bus": [{"vn_kv": level} for level in (110, 20, 20, 20)],
        "ext_grid": [{"bus": 0, "vm_pu": 1.02}],
        "trafo": [TRAFO | {"shift_degree": 150}],
        "line": [CABLE | {"from_bus": 2, "to_bus": 3}] * 2,
        "switch": [
            {"bus": 1, "element": 2, "et": "b", "closed": True},
            {"bus": 3, "element": 1, "et": "l", "closed": False},
        ],
        "load": [LOAD],
    } | tables
    frames = {
        name: {"columns": list(rows[0]), "index": list(range(len(rows))), "data": [list(row.values()) for row in rows]}
        for name, rows in tables.items()
    }
    net = {name: {"_class": "DataFrame", "_object": json.dumps(frame)} for name, frame in frames.items()}
    Path("net.json").write_text(json.dumps({"_class": "pandapowerNet", "_object": net | {"user_pf_options": options}}))
    own = {"grid": {"utility": {"tariff": "t"}}, "tariffs": {"t": {"energy": 1}}}
    return load_case({"version": 1, "network": {"pandapower": "net.json"}, **own}, overrides)


def test_pandapower_elements_become_lines_loads_and_a_connection():
    case = from_pandapower()
    network, load = case.network, case.loads["load_0"]
    assert (network.flow, network.voltage, network.source_voltage) == ("lindistflow", 20, 1.02)
    figures = {name: (line.r, line.x, line.rating.profile) for name, line in network.lines.items()}
    assert figures == {
        "line_0": pytest.approx((0.3, 0.1, math.sqrt(3) * 20 * 200)),  # two cables of 2 km, each derated by half
        "trafo_0": pytest.approx((1.2, 1.6, 10_000)),  # 3% and 4% of 20^2 / 10 ohms
    }
    assert network.lines["line_0"].start == "1"
    assert (load.bus, load.power.profile, load.power_factor) == ("3", 400, pytest.approx(0.8))
    assert {name: (part.bus, part.tariff) for name, part in case.grid.items()} == {"utility": ("0", "t")}
    assert all(words in " ".join(case.origin.notices) for words in ("line 1", "bus '2' is now '1'", "phase shift"))


def test_dc_flow_names_the_voltage_that_it_leaves_out():
    case = override(from_pandapower(), ["network.flow=dc"])
    assert case.network.source_voltage == 1
    assert any("source_voltage" in notice for notice in case.origin.notices)


@pytest.mark.parametrize(
    ("word", "tables"),
    [
        ("sgen", {"sgen": [{"bus": 3, "p_mw": 1}]}),
        ("some_new_element", {"some_new_element": [{"bus": 3}]}),
        ("tap", {"trafo": [TRAFO | {"tap_pos": 2, "tap_neutral": 0}]}),
        ("tap", {"trafo": [TRAFO | {"vn_lv_kv": 21}]}),
        ("phase_shift", {"trafo": [TRAFO | {"shift_degree": 0}, TRAFO | {"shift_degree": 30}]}),
        ("reactive_load", {"load": [LOAD | {"q_mvar": -0.1}]}),
        ("negative_load", {"load": [LOAD, LOAD | {"p_mw": -1}]}),
        (
            "bus_limits",
            {"bus": [{"vn_kv": level, "min_vm_pu": 0.9 + n / 100} for n, level in enumerate((110, 20, 20, 20))]},
        ),
    ],
)
def test_what_cannot_be_represented_is_refused_until_the_case_ignores_it(word, tables):
    with pytest.raises(InputError, match=f"list {word} under network.pandapower.ignore"):
        from_pandapower(**tables)
    case = from_pandapower(f"network.pandapower.ignore={word}", **tables)
    assert any(f"{word} is ignored" in notice for notice in case.origin.notices)


def test_an_external_grid_never_becomes_a_free_second_supply():
    with pytest.raises(InputError, match="no connection under grid stands for ext_grid_0 at bus '0'"):
        from_pandapower("grid.utility={tariff: t, bus: 3}")


@pytest.mark.parametrize(
    ("tables", "words"),
    [({"load": [LOAD | {"bus": 9}]}, "load 0 is at bus 9"), ({"load": [LOAD | {"p_mw": None}]}, "no number for p_mw")],
)
def test_a_broken_element_is_named(tables, words):
    with pytest.raises(InputError, match=words) as caught:
        from_pandapower(**tables)
    assert [fault.file for fault in caught.value.faults] == ["net.json"]


def test_lines_and_transformers_are_limited_by_their_current():
    assert {line.rated_by for line in from_pandapower().network.lines.values()} == {"current"}


def test_a_transformer_wound_for_a_higher_voltage_is_rated_for_less_current():
    trafo = from_pandapower(trafo=[TRAFO | {"vn_hv_kv": 115.5, "vn_lv_kv": 21}]).network.lines["trafo_0"]
    assert trafo.rating.profile == pytest.approx(10_000 / 1.05)


IMPEDANCE = {"from_bus": 1, "to_bus": 3, "rft_pu": 0.01, "xft_pu": 0.02, "rtf_pu": 0.01, "xtf_pu": 0.02, "sn_mva": 5}


def test_an_impedance_is_a_line_with_no_rating():
    case = from_pandapower(impedance=[IMPEDANCE])
    line = case.network.lines["impedance_0"]
    assert (line.r, line.x) == pytest.approx((0.8, 1.6))  # 1% and 2% of 20^2 / 5 ohms
    assert any("no rating" in notice and "impedance 0" in notice for notice in case.origin.notices)
    ignored = from_pandapower("network.pandapower.ignore=impedance", impedance=[IMPEDANCE])
    assert "impedance_0" not in ignored.network.lines
    with pytest.raises(InputError, match="differs by direction: impedance 0"):
        from_pandapower(impedance=[IMPEDANCE | {"xtf_pu": 0.03}])


def test_saved_options_that_change_results_are_named():
    options = {"consider_line_temperature": True, "tolerance_mva": 1e-6, "trafo_model": "t", "trafo_loading": "power"}
    case = from_pandapower(options=options)
    (notice,) = (notice for notice in case.origin.notices if "user_pf_options" in notice)
    assert notice.endswith(": consider_line_temperature=True.")
    assert case.network.lines["trafo_0"].rated_by == "power"


def test_each_feeder_keeps_its_own_substations_voltage():
    case = from_pandapower(
        "grid={utility: {tariff: t, bus: 0}, second: {tariff: t, bus: 2}}",
        ext_grid=[{"bus": 0, "vm_pu": 1.02, "va_degree": 0}, {"bus": 2, "vm_pu": 1.04, "va_degree": 30}],
        switch=[{"bus": 1, "element": 2, "et": "b", "closed": False}],
    )
    assert (case.network.source_voltage, case.grid["utility"].voltage, case.grid["second"].voltage) == (
        1.02,
        None,
        1.04,
    )
