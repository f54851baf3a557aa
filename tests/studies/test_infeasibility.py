"""Cases with no plan are explained in their own terms."""

import pytest

from dgplan.errors import InfeasibleError, UnboundedError
from tests.small_cases import (
    FEEDER,
    UNCERTAIN_DEMAND,
    battery,
    both_methods,
    factor,
    gas,
    load,
    near,
    pv,
    solve,
    tariff,
)

LIMITED = "grid: {utility: {import_limit: 6}}"
ISLAND = "{grid: null, tariffs: null}"
SHED = "let load be shed with `unserved`"


@both_methods
def test_the_year_the_hour_the_shortfall_and_the_cap(method):
    growing = "horizon: {years: 2}", load("{value: [4, 5, 3], by_year: [1, 2]}")
    with pytest.raises(InfeasibleError, match=r"year 2, in step 2 .*01:00.* 1 kW short.*technologies\.gas\.max"):
        solve(*growing, LIMITED, gas("capex: 1, lifetime: 1, max: 3"), method=method)


@pytest.mark.parametrize(
    ("layers", "told"),
    [
        ((LIMITED, gas("capex: 1, lifetime: 1"), "limits: {budget: 1}"), r"3 kW short.*limits\.budget"),
        ((LIMITED, pv("capex: 1, lifetime: 1, availability: [0]")), "4 kW short"),
        ((gas("existing: 30, min_output: 0.5"),), r"5 kW must be produced.*min_output.*, or add tariffs\.t\.export\.$"),
        ((FEEDER, "network: {lines: {ab: {rating: 6}}}"), "4 kW short.*line ab is at its rating"),
        (
            (FEEDER, "network: {flow: lindistflow, voltage_limits: [0.95, 1.05], lines: {ab: {r: 10}}}"),
            r"5\.125 kW short.*bus b is at its lowest voltage",
        ),
        ((UNCERTAIN_DEMAND, "risk: {limits: [{cvar: 50}]}"), r"risk\.limits\.0\.cvar is 50.*lowest CVaR.* is 60"),
        # A mean of 48 allows 30 kW.
        ((UNCERTAIN_DEMAND, "risk: {limits: [{expected: 48}, {cvar: 100}]}"), "under the limits before it is 120"),
    ],
)
def test_the_cause_is_named(layers, told):
    with pytest.raises(InfeasibleError, match=told):
        solve(*layers)


@both_methods
def test_the_technology_that_needs_a_max_is_named(method):
    with pytest.raises(UnboundedError, match=r"technologies\.pv\.max") as caught:
        solve(tariff("export: {price: 2}"), pv("capex: 1, lifetime: 1"), gas("capex: 5, lifetime: 1"), method=method)
    assert "gas" not in str(caught.value)


@both_methods
def test_resale_names_both_connections_and_what_stops_it(method):
    selling = "{grid: {second: {tariff: u}}, tariffs: {u: {energy: 9, export: {price: 4}}}}", pv("existing: 2")
    with pytest.raises(UnboundedError, match=r"at grid\.utility .* at grid\.second .*tariffs\.u\.export\.from"):
        solve(*selling, method=method)
    # 10 kWh are bought at 3, and 2 sold at 4.
    assert solve(*selling, "tariffs: {u: {export: {from: [pv]}}}", method=method).expected_cost == near(22)


def test_an_unpriced_connection_is_named_as_the_source_of_resale():
    with pytest.raises(UnboundedError, match=r"grid\.second has no tariff"):
        solve("{grid: {second: {}}}", tariff("export: {price: 1}"))


@pytest.mark.parametrize(
    ("layers", "told", "remedies"),
    [
        (("grid: {utility: {min_import: 12}}",), "2 kW must be produced", "lower grid.utility.min_import"),
        (
            (ISLAND, load([0]), battery("existing: 10, c_rate: 1, min_charge: 0.5, self_discharge: 0.1")),
            "0.5 kW short, because technologies.battery.min_charge",
            "lower technologies.battery.min_charge",
        ),
        # Only 1 / 0.25 kW can stay on in the first step.
        (
            (ISLAND, load([1, 10]), gas("capex: 1, lifetime: 1, min_output: 0.25")),
            "6 kW short. No plan does better, because technologies.gas.min_output",
            f"lower technologies.gas.min_output, or {SHED}",
        ),
        # The larger shortfall does not hide the surplus.
        (
            (ISLAND, load([0, 100]), gas("existing: 10, min_output: 0.3")),
            "3 kW must be produced",
            f"lower technologies.gas.min_output and {SHED}",
        ),
        # Two purchases cost 20.
        (
            (ISLAND, "{horizon: {years: 3, invest_years: [1]}, limits: {budget: 15}}", gas("capex: 1, lifetime: 2")),
            "gas wears out after 2 of the 3 years",
            f"allow purchases in more years with horizon.invest_years and raise limits.budget, or {SHED}",
        ),
    ],
)
def test_only_remedies_that_work_are_offered(layers, told, remedies):
    with pytest.raises(InfeasibleError) as caught:
        solve(*layers)
    assert told in str(caught.value)
    assert str(caught.value).endswith(f"To run it, {remedies}.")


def test_remedies_that_there_was_no_time_to_try_are_called_that(monkeypatch):
    monkeypatch.setattr("dgplan.studies.remedies._MAX_SECONDS", 0)
    with pytest.raises(InfeasibleError, match=r"before these remedies were proved: raise grid\.utility\.import_limit"):
        solve(LIMITED)


def test_a_yearly_limit_out_of_reach_with_uncapped_units():
    # The search for a plan goes on to very large bounds on purchases, where the solver's tolerances are strained.
    loads = {"a": (0.6, "by_year: [0.62, 0.98, 0.8]"), "b": (0.3, "by_year: [1, 1.32, 1.45]")}
    fuel = {"a": (0.8, "by_year: [0.96, 0.56, 0.89]"), "b": (0.2, "by_year: [1, 1.11, 2.08]")}
    with pytest.raises(InfeasibleError, match=r"risk\.limits\.0\.yearly_cvar"):
        solve(
            "horizon: {years: 3, discount_rate: 0.1, end_effects: annuity}",
            "risk: {alpha: 0.7, limits: [{yearly_cvar: 26.31}]}",
            load([6.63, 8.25]),
            tariff("energy: [1.68, 1.63], demand: [{price: 0.05}]"),
            gas("lifetime: 3, fuel_price: 0.78, units: {a: {size: 3, cost: 9.77, count: 4}, b: {size: 5, cost: 6.47}}"),
            pv("lifetime: 3, availability: [0.9, 0.2], capex: 5.17, max: 15"),
            battery("lifetime: 2, capex: 1.51, c_rate: 1, charge_efficiency: 0.9"),
            factor("load", "scales: loads.site.power", **loads, c=(0.1, "by_year: [2.87, 2.53, 1.73]")),
            factor("fuel", "scales: technologies.gas.fuel_price", **fuel),
            method="decomposed",
            gap=1e-4,
        )


def test_a_limit_out_of_reach_is_named_though_the_case_is_unbounded_without_it():
    # If export ends, x kW cost x + 4 max(1 - x, 0), which is 1 at least. In the mean, every kW earns 0.5.
    feed_in = factor("feed_in", "sets: tariffs.t.export.price", ends=(0.5, 0), stays=(0.5, 3))
    layers = load([1]), tariff("energy: 4, export: {price: 1}"), pv("availability: 1, capex: 1, lifetime: 1"), feed_in
    with pytest.raises(InfeasibleError, match=r"risk\.limits\.0\.worst is 0\.5.* is 1\."):
        solve(*layers, "risk: {limits: [{worst: 0.5}]}")


def test_a_shortfall_is_named_though_another_purchase_always_pays():
    selling = tariff("export: {price: 2}"), pv("availability: [1, 0], capex: 1, lifetime: 1")
    with pytest.raises(InfeasibleError, match="4 kW short"):
        solve(load([10, 10]), LIMITED, *selling)
