"""Storage that may charge from some sources alone, and the surplus of signed loads."""

from itertools import combinations

import pytest

from dgplan import api
from dgplan.errors import InputError
from dgplan.technologies.base.source_pools import source_pools
from tests.small_cases import (
    FEEDER,
    assert_plan,
    battery,
    both_methods,
    case,
    factor,
    gas,
    load,
    near,
    pv,
    solve,
    tariff,
    technology,
)

CHEAP_THEN_DEAR = load([10, 10]), tariff("energy: [1, 5]"), pv("existing: 4, availability: [1, 0]")
"""Without storage it costs 6 + 50, and each kWh that is stored saves 4."""
SIGNED = "loads: {site: {power: [-5, 5, 4], signed: true}}"


def store(name, sources, keys="existing: 10"):
    return technology("storage", name, f"{keys}, c_rate: 1, charge_from: {sources}")


def refusal(*layers):
    with pytest.raises(InputError) as caught:
        solve(*layers)
    return str(caught.value)


@both_methods
def test_storage_is_sized_for_what_its_sources_give(method):
    bought = store("battery", "pv", "capex: 1, lifetime: 1")
    assert_plan(solve(*CHEAP_THEN_DEAR, bought, method=method), 56 - 4 * 4 + 4, battery=4)


@both_methods
def test_a_source_is_bought_in_order_to_charge(method):
    """A kW of PV costs 2 and saves 1 by itself, but 5 once it is stored."""
    layers = *CHEAP_THEN_DEAR, pv("existing: 0, capex: 2, lifetime: 1"), store("battery", "pv")
    assert_plan(solve(*layers, method=method), 10 + 2 * 10, pv=10)


@pytest.mark.parametrize(
    ("lists", "stored"),
    [
        (["pv", "pv"], 4),
        (["pv", "wind"], 6),
        (["pv", "[pv, wind]"], 6),
        (["[pv, wind]", "[pv, hydro]"], 7),
        (["wind", "wind", "[wind, hydro]"], 3),
        (["pv", "null"], 10),
    ],
)
def test_stores_share_their_sources(lists, stored):
    others = (
        technology("renewable", name, f"existing: {kw}, availability: [1, 0]")
        for name, kw in (("wind", 2), ("hydro", 1))
    )
    stores = (store(f"store{index}", sources) for index, sources in enumerate(lists))
    assert solve(*CHEAP_THEN_DEAR, *others, *stores).expected_cost == near(53 - 4 * stored)


@pytest.mark.parametrize(("billing", "cost"), [("", 40), ("grid: {utility: {tariff: null}}", 56)])
def test_a_store_behind_a_meter_cannot_count_a_neighbours_output(billing, cost):
    meters = "meters: {homes: {buses: [b, c], tariff: t}}" if billing else ""
    neighbour = "network: {lines: {ac: {from: a, to: c, x: 1}}}\nloads: {other: {bus: c, power: [4, 0]}}"
    sites = pv("buses: [c]"), store("battery", "pv", "existing: 10, buses: [b]")
    assert solve(*CHEAP_THEN_DEAR, FEEDER, neighbour, *sites, billing, meters).expected_cost == near(cost + 4)


@pytest.mark.parametrize(
    ("layers", "says"),
    [
        ((store("battery", "pw"),), "there is no technology 'pw'"),
        ((store("battery", "battery"),), "its own source"),
        ((store("battery", "site"),), "the load 'site' gives no electricity"),
        ((store("battery", "pv"), "loads: {pv: {power: 1, signed: true}}"), "names both"),
        ((store("battery", "pv"), "time: {weight: null, sample: {count: 5}}"), "sources of charge"),
        ([store(f"store{i}", f"[pv, store{(i + 1) % 8}]") for i in range(8)], "overlap in too many ways"),
    ],
)
def test_sources_that_are_refused(layers, says):
    assert says in refusal(*CHEAP_THEN_DEAR, *layers)


def test_pools_are_the_unions_of_lists_that_overlap():
    assert source_pools(["ab", "bc", "ab", "x"]) == [set("ab"), set("bc"), set("x"), set("abc")]
    assert len(source_pools(map("".join, combinations("abcd", 2)))) == 6 + 4 + 1


@both_methods
@pytest.mark.parametrize(
    ("layers", "cost", "built"),
    [
        ((), 27, {}),
        ((tariff("export: {price: 1}"),), 22, {}),
        ((tariff("export: {price: 4}"), gas("existing: 1, running_cost: 9")), 7, {}),
        ((tariff("export: {price: -1}"),), 27, {}),
        ((tariff("export: {price: 1}"), "grid: {utility: {export_limit: 2}}"), 25, {}),
        ((tariff("export: {price: 1, from: site}"),), 22, {}),
        ((tariff("export: {price: 1, from: gas}"), gas("existing: 0")), 27, {}),
        ((battery("capex: 1, lifetime: 1, c_rate: 1"),), 12 + 5, {"battery": 5}),
        ((store("battery", "site", "capex: 1, lifetime: 1"), tariff("energy: [1, 3, 3]")), 12 + 5, {"battery": 5}),
        (("grid: {utility: {tariff: null}}\nmeters: {own: {tariff: t}}", tariff("export: {price: 1}")), 22, {}),
        (("grid: null\nunserved: {price: 10}",), 90, {}),
        (("loads: {other: {power: 2}}",), 39, {}),
    ],
)
def test_a_surplus_is_stored_exported_or_spilled(layers, cost, built, method):
    assert_plan(solve(SIGNED, *layers, method=method), cost, **built)


def test_a_surplus_is_stored_apart_from_the_demand():
    data = solve(SIGNED, tariff("export: {price: 1}"), "grid: {utility: {export_limit: 2}}").data
    assert data["demand"].values.ravel().tolist() == [0, 5, 4]
    assert data["surplus"].sel(signed_load="site").values.ravel().tolist() == near([2, 0, 0])


def test_a_factor_sets_a_signed_load_to_a_named_list():
    branches = factor("use", "sets: loads.site.power", sunny=(0.5, "value: sunny"), dull=(0.5, 1))
    result = solve(SIGNED, "series: {sunny: [-6, -2, 1]}", branches, tariff("export: {price: 1}"))
    assert result.expected_cost == near((3 - 8) / 2 + 9 / 2)


def test_a_surplus_crosses_lines_and_carries_no_reactive_power():
    layers = SIGNED, FEEDER, "network: {flow: lindistflow, lines: {ab: {r: 0.1, rating: 50}}}"
    result = solve(*layers, "loads: {site: {power_factor: 0.8}}", tariff("export: {price: 1}"))
    assert result.data["flow"].values.ravel().tolist() == near([-5, 5, 4])
    assert result.data["reactive_flow"].values.ravel().tolist() == near([0, 3.75, 3])


def test_a_signed_load_in_sampled_hours():
    result = solve(
        "time: {weight: null, sample: {count: 4}}", "loads: {site: {power: -2, signed: true}, b: {power: 5}}"
    )
    assert result.expected_cost == near(3 * 3 * 8760)


@pytest.mark.parametrize("layers", [(load([-5, 5]),), (load(-5),), (load("net"), "series: {net: [-5, 5]}")])
def test_a_load_below_zero_is_told_of_the_key(layers):
    assert "signed: true" in refusal(*layers)


def test_a_series_that_a_signed_load_shares_with_a_limit_cannot_be_negative():
    layers = SIGNED, load("net"), "series: {net: [-5, 5]}\ngrid: {utility: {import_limit: net}}"
    with pytest.raises(InputError, match=r"grid\.utility\.import_limit cannot be negative"):
        api.solve(case(*layers))
