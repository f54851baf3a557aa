"""Units that are on or off, beside an independent MILP, and the searches beside the exact answers."""

import pytest

from dgplan import api
from dgplan.engine.commitment import limits, modes
from dgplan.engine.planning import binaries
from dgplan.engine.subproblem import commitment, long_solver
from dgplan.errors import InfeasibleError
from tests.engine.unit_cases import least_cost, random_site
from tests.small_cases import EXACT, FEEDER, battery, case, gas, load, near, pv, tariff, technology

DAY = [3, 2, 2, 2, 3, 5, 8, 9, 7, 6, 6, 7, 8, 7, 6, 6, 8, 12, 15, 16, 13, 9, 6, 4]
SUN = [0] * 6 + [0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 0.9, 0.8, 0.7, 0.5, 0.3, 0.1] + [0] * 6
SET = "fuel_price: 0.12, efficiency: 0.4, no_load_fuel: 0.8, min_load: 0.3, emissions: 0.7"
VILLAGE = "{grid: null, tariffs: null, unserved: {price: 2}}", load(DAY), gas(f"existing: 14, {SET}")
SOLAR = pv(f"existing: 10, availability: {SUN}")
STORE = "c_rate: 0.5, charge_efficiency: 0.9, discharge_efficiency: 0.9"
BATTERY = battery(f"existing: 20, {STORE}")
DEPOT = technology("flexible_load", "depot", "existing: 6, energy: 20, hours: '20:00-06:00'")
WEAK_LINE = FEEDER, "{grid: null, network: {lines: {ab: {rating: 7}}}}", pv("buses: [a]"), battery("buses: [a]")

SEARCHED = {
    "starts alone": ((*VILLAGE, SOLAR, gas("start_cost: 2")), 1e-6),
    "a store": ((*VILLAGE, SOLAR, BATTERY), 0.005),
    "a store and starts": ((*VILLAGE, SOLAR, BATTERY, gas("start_cost: 2")), 0.005),
    "two stores": ((*VILLAGE, SOLAR, BATTERY, technology("storage", "old", "existing: 5, c_rate: 1")), 0.02),
    "a cap on cycles": ((*VILLAGE, SOLAR, BATTERY, battery("max_cycles: 0.5")), 0.02),
    "a renewable share": ((*VILLAGE, SOLAR, BATTERY, "limits: {renewable_share: 0.36}"), 0.02),
    "a flexible load": ((*VILLAGE, SOLAR, DEPOT), 0.02),
    "a network": ((*VILLAGE, SOLAR, BATTERY, *WEAK_LINE, gas("buses: [b]")), 0.005),
    "a demand charge": ((load(DAY), gas(f"existing: 8, {SET}"), tariff("energy: 0.1, demand: [{price: 0.1}]")), 0.005),
    "resale": ((load(DAY), gas(f"existing: 8, {SET}"), BATTERY, tariff("energy: 0.38, export: {price: 0.4}")), 0.02),
}


@pytest.fixture
def no_milp(monkeypatch):
    """Return a function that sends even the smallest block and master to the searches, and if asked as a long one."""

    def forbid(is_long=False):
        for module in (limits, long_solver) if is_long else ():
            monkeypatch.setattr(module, "MIN_COLUMNS", 0)
        for name in ("MAX_EASY_COUNTS", "MAX_COUNTS", "_MAX_TRIAL_COUNTS"):
            monkeypatch.setattr(commitment, name, 0)
        monkeypatch.setattr(binaries, "_MAX_MASTER_COUNTS", 0)

    return forbid


@pytest.mark.parametrize("seed", range(6))
def test_a_small_case_is_exact(seed):
    site = random_site(seed, steps=4)
    result = api.solve(site, method=["extensive", "decomposed"][seed % 2], **EXACT)
    assert (result.status, result.objective) == ("optimal", near(least_cost(site)))


@pytest.mark.parametrize("name", SEARCHED)
def test_a_searched_dispatch_is_near_the_cheapest(name, no_milp):
    layers, allowed = SEARCHED[name]
    least = api.evaluate(case(*layers), [], **EXACT).expected_cost
    no_milp()
    assert -1e-5 <= api.evaluate(case(*layers), [], **EXACT).expected_cost / least - 1 <= allowed


def test_a_large_network_is_taken_as_one_bus_and_then_mended(no_milp, monkeypatch):
    site = case(*SEARCHED["a network"][0])
    least = api.evaluate(site, [], **EXACT).expected_cost
    no_milp()
    monkeypatch.setattr(modes, "MAX_PIVOT_WORK", 0)
    assert -1e-5 <= api.evaluate(site, [], **EXACT).expected_cost / least - 1 <= 0.1


def test_many_small_units_are_run_without_trying_every_count(no_milp):
    # Each 0.5 kW that runs burns 0.4 kWh at no load, and every load is a multiple of that.
    units = gas("existing: 0, lifetime: 1, units: {a: {size: 0.5, cost: 0}}")
    no_milp()
    result = api.evaluate(case(*VILLAGE, units), [{"technology": "gas", "unit": "a", "count": 40}], **EXACT)
    assert result.expected_cost == near(sum(DAY) * 0.12 * (2.5 + 0.8))


@pytest.mark.parametrize("seed", [2, 3])
def test_a_searched_plan_lies_above_a_true_bound(seed, no_milp):
    site = random_site(seed, steps=8)
    least = least_cost(site)
    no_milp()
    result = api.solve(site, jobs=1)
    assert result.bound <= least * (1 + 1e-6) <= result.objective * (1 + 2e-6) <= 1.03 * least


@pytest.mark.parametrize(
    "limit", ["limits: {renewable_share: 0.7}", "limits: {emissions: 0.05}", battery("max_cycles: 0.5")]
)
def test_priced_limits_give_a_true_bound_and_a_plan_that_keeps_them(limit, no_milp):
    bought = pv("existing: 0, capex: 2, lifetime: 1"), battery("existing: 0, capex: 0.3, lifetime: 1")
    coarse = "time: {step: 2h}", load(DAY[::2]), pv(f"availability: {SUN[::2]}")
    site = case(*VILLAGE, "unserved: null", SOLAR, BATTERY, *bought, *coarse, limit)
    least = api.solve(site, **EXACT).objective
    no_milp(is_long=True)
    result = api.solve(site, method="decomposed", jobs=1)
    assert result.bound <= least * (1 + 1e-5) <= result.objective * (1 + 2e-5) <= 1.05 * least


def test_a_load_that_is_just_out_of_reach_is_still_named(no_milp):
    no_milp(is_long=True)
    site = case(*VILLAGE, "unserved: null", gas("existing: 0, capex: 1, lifetime: 1, max: 15.99"))
    with pytest.raises(InfeasibleError, match=r"0\.01 kW short"):
        api.solve(site, method="decomposed", jobs=1)
