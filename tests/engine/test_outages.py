"""Sizing for an outage from any step."""

import numpy as np
import pytest

from dgplan import api
from dgplan.case.loader import load_case
from dgplan.engine.outages import duty_solver
from dgplan.engine.outages.simulation import simulate
from dgplan.engine.outages.starts import Starts
from dgplan.errors import InfeasibleError, InputError
from dgplan.model.outages import build
from dgplan.model.problem import Problem
from dgplan.settings import Deadline
from dgplan.system.assemble import read_inputs
from dgplan.technologies.base.technology import Technology
from dgplan.technologies.renewable import Renewable
from tests.engine.every_outage import least_objective, random_outage_case
from tests.engine.random_lifetimes import oracles_everywhere
from tests.small_cases import (
    EXACT,
    FEEDER,
    assert_plan,
    battery,
    both_methods,
    bought,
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

FREE = load([10] * 4), tariff("energy: 0")
"""Four hours of 10 kW that cost nothing, so that a plan's cost is what the duty makes it buy."""
STORE = battery("capex: 1, c_rate: 1, lifetime: 1")


@pytest.fixture(autouse=True)
def unpriced(monkeypatch):
    """The duty's price would solve every case twice, and the baseline's survival would judge it twice."""
    monkeypatch.setattr("dgplan.studies.survival._has_plant", lambda plan: False)
    monkeypatch.setattr("dgplan.studies.solve.duty_price", lambda study, plan: None)


def duty(hours):
    return f"resilience: {{hours: {hours}}}"


def levels(result):
    return result.data["level"].to_numpy().ravel().tolist()


@pytest.mark.parametrize(
    ("seed", "features", "method"),
    [
        (0, [], "decomposed"),
        (1, [], "extensive"),
        (2, ["two stores"], "decomposed"),
        (3, ["tank", "units"], "extensive"),
        (4, ["two tanks"], "decomposed"),
        (5, ["two stores", "tank", "lines"], "extensive"),
        (6, ["loop"], "decomposed"),
        (7, ["voltage"], "extensive"),
        (9, ["tree", "risk", "tank"], "decomposed"),
        (8, ["resting"], "extensive"),
        (17, ["resting", "tank"], "decomposed"),
    ],
)
def test_sizing_equals_one_program_with_a_copy_of_every_outage(seed, features, method):
    document = random_outage_case(seed, features)
    least = least_objective(document)
    assert least > least_objective(document | {"resilience": {"hours": 0}}) + 0.1
    result = api.solve(document, method=method, gap=1e-7, jobs=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(least, rel=1e-6))


def test_the_oracles_bound_years_that_age_under_a_duty():
    document = random_outage_case(10, ["ageing", "tank"])
    document["horizon"]["years"] = 4
    least = least_objective(document)
    with oracles_everywhere():
        result = api.solve(document, method="decomposed", gap=1e-4, jobs=1)
    assert result.bound <= least * (1 + 1e-7) <= result.objective * (1 + 2e-7) <= least * (1 + 2e-4)


@pytest.mark.parametrize("features", [["tank"], ["two stores", "two tanks"], ["loop", "tank"], ["voltage", "tank"]])
def test_the_simulation_carries_only_outages_that_can_be_carried(features):
    template, random = (
        Problem.of(read_inputs(load_case(random_outage_case(11, features)))).template,
        np.random.default_rng(0),
    )
    verdicts = set()
    for _ in range(8):
        starts = Starts(template.duty, 0, random.uniform(0, 2, template.capacities) ** 3 * random.choice([1, 20]))
        steps, empty = np.arange(starts.island.steps), 0.2 * starts.full
        held = empty + random.uniform(size=template.duty.levels.shape) * (starts.full - empty)
        is_simulated = simulate(starts.island, starts.sizes, steps, held) < 1e-7
        is_carried = starts.solved(steps, held, Deadline()).short(held) < 1e-6
        verdicts |= set(zip(is_simulated.tolist(), is_carried.tolist(), strict=True))
    assert (True, False) not in verdicts
    assert {(True, True), (False, False)} <= verdicts


def test_part_of_a_step_counts_as_whole_and_a_notice_says_so():
    result = solve(*FREE, STORE, duty(2.5))
    assert_plan(result, 30, battery=30)
    assert any("its 2.5 h count as 3 h" in notice for notice in result.notices)


def test_an_outage_longer_than_the_series_goes_round_it_again():
    """Each round of two hours draws 10 kWh and puts back 5. From dusk, the fourth night ends 10 + 3 x 5 down."""
    result = solve(load([10, 10]), tariff("energy: 0"), pv("existing: 15, availability: [0, 1]"), STORE, duty(7))
    assert_plan(result, 25, battery=25)


def test_the_hours_can_differ_by_year():
    years = "horizon: {years: 2}"
    assert bought(solve(*FREE, years, STORE, duty("{by_year: [0, 3]}")).plan, "year") == near({2: 30})


def test_a_signed_loads_surplus_goes_on_in_an_outage():
    """From the first hour: 10 out, 4 back in, 10 out."""
    signed = "loads: {site: {signed: true, power: [10, -4]}}"
    assert_plan(solve(signed, tariff("energy: 0"), STORE, duty(3)), 16, battery=16)


def test_rules_of_normal_operation_do_not_bind_in_an_outage():
    """The set gives 6 kW at once and fills the battery between the peaks, which take 4 kWh each."""
    diesel, store = (
        gas("existing: 6, ramp: 1%, fuel_price: 1"),
        battery("capex: 1, c_rate: 1, lifetime: 1, charge_from: [pv]"),
    )
    layers = load([10, 2]), tariff("energy: 0"), diesel, store, pv("existing: 0")
    assert_plan(solve(*layers, duty(6)), 4, battery=4)


@pytest.mark.parametrize(("hours", "kwh", "battery_kwh"), [(4, 60, 14), (1, 14, 4)])
def test_fuel_burnt_at_no_load_and_at_the_least_load_comes_out_of_the_tank(hours, kwh, battery_kwh):
    """An hour burns 2 kWh at no load and 10 for the least 5 kW. What is left gives half its kWh of the other 5 kW."""
    diesel = gas(f"existing: 20, fuel_price: 1, efficiency: 0.5, min_load: 25%, no_load_fuel: 0.1, fuel_store: {kwh}")
    assert_plan(solve(*FREE, diesel, STORE, duty(hours)), battery_kwh, battery=battery_kwh)


IDLING = "fuel_price: 1, efficiency: 0.5, no_load_fuel: 0.5"
"""A set of 20 kW burns 10 kWh an hour at no load, and 50 at full load."""


@pytest.mark.parametrize(
    ("keys", "cost", "capacities"),
    [
        ("existing: 20, fuel_store: 5", 80, {"battery": 80}),
        # One hour at full load gives 20 of the 80 kWh.
        ("existing: 20, fuel_store: 50", 60, {"battery": 60}),
        ("units: {u: {size: 20, cost: 5}}, lifetime: 1, fuel_store: 50", 65, {"battery": 60, "gas": 20}),
        # Two hours leave 70 kWh of fuel, which give 35.
        ("existing: 20, fuel_store: 90, outage_run_hours: 2", 45, {"battery": 45}),
    ],
)
def test_a_set_that_would_idle_its_tank_dry_rests(keys, cost, capacities):
    result = solve(*FREE, STORE, gas(f"{IDLING}, {keys}"), duty(8))
    assert_plan(result, cost, **capacities)
    assert result.resilience["least_hours"] == 8


def test_a_factor_moves_the_hours_that_a_set_runs():
    """Left off, it leaves all 80 kWh to the battery."""
    hours = factor("crew", "sets: technologies.gas.outage_run_hours", there=(0.5, 2), away=(0.5, 0))
    diesel = gas(f"{IDLING}, existing: 20, fuel_store: 90, outage_run_hours: 2")
    assert_plan(solve(*FREE, STORE, diesel, hours, duty(8)), 80, battery=80)


def test_a_set_that_rests_runs_in_the_dark():
    """Its tank lasts two hours at the load, and any four hours have two with no sun."""
    plant = (
        gas(f"{IDLING}, existing: 20, fuel_store: 60, outage_run_hours: 2"),
        pv("existing: 10, availability: [1, 1, 0, 0]"),
    )
    assert_plan(solve(*FREE, STORE, *plant, duty(4)), 0)


def test_a_given_plan_that_lasts_by_resting_is_not_said_to_fail():
    """Running throughout, the set gives 5 kWh. Three hours at the load give 30, and the battery has the other 50."""
    layers = *FREE, STORE, gas(f"{IDLING}, existing: 20, fuel_store: 90"), duty(8)
    result = api.evaluate(case(*layers), [{"year": 1, "technology": "battery", "capacity": 55}], **EXACT)
    assert result.resilience["is_met"]
    assert not any("does not meet" in notice for notice in result.notices)
    # Eight hours at no load take 80 of the 90 kWh.
    assert any("89% of its tank at no load. In 2 h" in notice for notice in result.notices)


def test_hours_to_run_are_refused_where_resting_saves_nothing():
    with pytest.raises(InputError, match="outage_run_hours: resting saves nothing"):
        load_case(case(gas("existing: 20, fuel_store: 90, outage_run_hours: 2"), duty(8)))


def test_a_kind_that_says_nothing_takes_no_part(monkeypatch):
    layers = *FREE, STORE, pv("existing: 4"), duty(2)
    assert_plan(solve(*layers), 12, battery=12)
    monkeypatch.setattr(Renewable, "islanded", Technology.islanded)
    assert_plan(solve(*layers), 20, battery=20)


def test_a_heat_pumps_power_counts():
    """Half of 12 kW of heat takes 2 kW in the first hour and 3 kW in the second, beside the 10 kW of lights."""
    rooms = "loads: {site: {power: [10, 10]}, rooms: {power: 12, carrier: heat, critical: 50%}}"
    pump = technology("converter", "pump", "carrier: heat, existing: 12, efficiency: [3, 2]")
    assert_plan(solve(rooms, tariff("energy: 0"), pump, STORE, duty(2)), 25, battery=25)


def test_a_reinforced_line_carries_more_in_an_outage():
    """The grid feeds b, and the set at a must reach it over a line of 4 kW."""
    network = "{network: {lines: {ab: {rating: 4}}}, grid: {utility: {bus: b}}}"
    cable = technology("reinforcement", "cable", "of: ab, capex: 2, lifetime: 1")
    layers = *FREE, FEEDER, network, gas("existing: 10, buses: [a], fuel_price: 1"), cable
    assert_plan(solve(*layers, duty(2)), 12, cable=6)


@both_methods
def test_one_shared_schedule_keeps_the_reserve(method):
    """10 kWh are held back and 10 more shift the dear hour, whose mean price of 6 is well above 1 + 1."""
    prices = factor("price", "scales: tariffs.t.energy", low=(0.5, 0.5), high=(0.5, 1.5))
    result = solve(load([10, 10]), tariff("energy: [1, 6]"), STORE, prices, "dispatch: shared", duty(1), method=method)
    assert_plan(result, 40, battery=20)


def test_shedding_as_a_last_resort_does_not_excuse_the_duty():
    sets = gas("units: {set: {size: 4, cost: 5, count: 4}}, lifetime: 1, fuel_price: 1")
    assert_plan(solve(*FREE, sets, "unserved: last_resort", duty(2)), 15, gas=12)


@pytest.mark.parametrize("max_exact_columns", [0, 10_000])
def test_stores_keep_the_reserve_where_prices_reward_reselling(monkeypatch, max_exact_columns):
    """Of 30 kWh, 10 are held. One hour buys the other 20 and its load, and the next has 10 to sell: 30 - 2 x 10.

    A large block is searched above levels that are found by bisection, and so holds a little more.
    """
    monkeypatch.setattr(duty_solver, "_MAX_EXACT_COLUMNS", max_exact_columns)
    stores = battery("existing: 20, c_rate: 2"), technology("storage", "flow", "existing: 10, c_rate: 2")
    result = api.evaluate(case(load([10, 10]), tariff("energy: 1, export: {price: 2}"), *stores, duty(1)), [], **EXACT)
    assert 10 - 1e-6 <= result.expected_cost <= (10 + 1e-6 if max_exact_columns else 10.2)
    assert result.data["level"].sum("store").min().item() >= 10 - 1e-6


@pytest.mark.parametrize("more", ["{}", "unserved: last_resort", duty(0.5)])
def test_of_equal_dispatches_the_fullest_is_taken(more):
    """The dear hour takes 10 of the 40 kWh. They could be put back in any other hour, and are at once."""
    layers = "loads: {site: {power: [10, 10, 10, 10], critical: 10%}}", tariff("energy: [1, 5, 1, 1]"), more
    result = api.evaluate(case(*layers, battery("existing: 40, c_rate: 1, charge_efficiency: 0.8")), [], **EXACT)
    assert levels(result) == near([40, 30, 40, 40])
    assert result.expected_cost == near(42.5)


def test_the_duty_is_met_on_the_whole_series_under_reduced_time():
    """The mean of the three weekdays has 20 kW at noon, and one of them has 40 kW for those 12 hours."""
    days = "time: {start: 2017-01-02, step: 12h, reduce: monthly_days}", load([5, 10, 5, 40, 5, 10])
    assert bought(solve(*days, tariff("energy: 0"), STORE, duty(12)).plan) == near({"battery": 480})


def test_days_on_which_the_reserve_cannot_be_kept_up_are_kept():
    """Only the sun may make up what the battery leaks. It shines on the mean day, and not on the second."""
    days = "time: {start: 2017-01-02, step: 12h, reduce: monthly_days}", load([10] * 6), tariff("energy: 0")
    leaking = battery("capex: 1, c_rate: 1, lifetime: 1, self_discharge: 1%, charge_from: [pv]")
    layers = *days, leaking, pv("existing: 100, availability: [0, 1, 0, 0, 0, 1]"), duty(12)
    # The last night's 120 kWh must outlast three dark steps, the outage's own included.
    assert bought(solve(*layers).plan) == near({"battery": 120 / 0.99**36})


def test_the_deterministic_plan_meets_the_duty_for_the_mean_load_under_reduced_time():
    days = "time: {start: 2017-01-02, step: 12h, reduce: monthly_days}", load([5, 10, 5, 40, 5, 10])
    use = factor("use", "scales: loads.site.power", low=(0.5, 1), high=(0.5, 2))
    result = api.compare(case(*days, tariff("energy: 0"), STORE, use, duty(12)), plans=["deterministic"], **EXACT)
    assert bought(result.summary["plans"]["deterministic"]["plan"]) == near({"battery": 720})
    assert any("kWh short of energy" in notice for notice in result.notices)


def test_a_given_plan_that_falls_short_is_judged_and_told_so():
    """It needs 20 kWh and has 15, so it holds them all and shifts nothing."""
    layers = load([10, 10]), tariff("energy: [1, 5]"), STORE, duty(2)
    result = api.evaluate(case(*layers), [{"year": 1, "technology": "battery", "capacity": 15}], **EXACT)
    assert (result.expected_cost, levels(result)) == (near(75), near([15, 15]))
    assert any("does not meet resilience.hours" in each and "5 kWh short of energy" in each for each in result.notices)


def test_of_several_given_plans_one_that_falls_short_is_not_the_best():
    plans = {name: [{"year": 1, "technology": "battery", "capacity": kwh}] for name, kwh in (("a", 15), ("b", 20))}
    summary = api.evaluate(case(*FREE, STORE, duty(2)), plans, **EXACT).summary
    assert summary["plans"][summary["best"]]["name"] == "b"


NO_WAY_TO_CHARGE = battery("existing: 50, c_rate: 1, self_discharge: 10%, charge_from: [pv]"), pv("existing: 0")


@pytest.mark.parametrize(
    ("layers", "told"),
    [
        (
            [battery("capex: 1, c_rate: 2, lifetime: 1, max: 25")],
            ["step 2 (01 Jan 01:00) is 10 kWh short of energy", "battery.max"],
        ),
        (
            [gas("capex: 1, lifetime: 1, max: 12")],
            ["8 kW short of power at 01 Jan 02:00", "raise technologies.gas.max"],
        ),
        (
            [gas("capex: 1, lifetime: 1, efficiency: 0.5, fuel_store: 60")],
            ["step 2 (01 Jan 01:00) is short of fuel", "10 kWh more", "raise technologies.gas.fuel_store"],
        ),
        # Two hours burn 20 kWh at no load and 70 for the load.
        ([gas(f"{IDLING}, existing: 20, fuel_store: 15")], ["short of fuel", "75 kWh more", "outage_run_hours"]),
        (NO_WAY_TO_CHARGE, ["cannot keep the storage full enough", "widen technologies.battery.charge_from"]),
        (
            [
                FEEDER,
                "{network: {flow: lindistflow}, loads: {site: {power_factor: 0.8}}}",
                gas("existing: 50, buses: [b]"),
            ],
            ["15 kvar short of reactive power"],
        ),
    ],
)
def test_where_no_plan_meets_the_duty_the_start_and_the_lack_are_named(layers, told):
    with pytest.raises(InfeasibleError, match="No plan meets resilience") as refused:
        solve(load([5, 15, 20, 5]), *layers, duty(2))
    assert all(words in str(refused.value) for words in told), refused.value


def test_a_case_that_cannot_run_at_all_does_not_blame_the_duty():
    with pytest.raises(InfeasibleError, match="No plan can run the case"):
        solve("grid: {utility: {import_limit: 5}}", duty(1))


@pytest.mark.parametrize(
    ("layer", "key"),
    [
        (duty(2), "resilience"),
        ("loads: {site: {critical: 50%}}", "loads.site.critical"),
        (gas("existing: 5, fuel_store: 10"), "technologies.gas.fuel_store"),
    ],
)
def test_sampled_hours_are_refused(layer, key):
    with pytest.raises(InputError, match=f"{key}: .* cannot be combined with time.sample"):
        load_case(case("time: {weight: null, sample: {count: 10}}", layer))


def test_outages_too_many_to_run_one_by_one_are_refused(monkeypatch):
    monkeypatch.setattr(build, "MAX_OUTAGE_STEPS", 7)
    assert_plan(solve(*FREE, STORE, duty(2)), 20, battery=20)
    with pytest.raises(InputError, match=r"resilience\.hours: its outages have 8 steps"):
        solve(*FREE, gas("existing: 10, fuel_store: 50"), duty(2))
