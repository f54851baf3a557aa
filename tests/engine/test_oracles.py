"""The adaptive oracles, made to serve cases that are small enough to solve exactly as well."""

import numpy as np
import pytest
from scipy.optimize import linprog

from dgplan import api
from dgplan.engine.oracles.mixed_dispatch import MixedDispatch
from dgplan.engine.oracles.small_programs import cheapest_mixes
from dgplan.engine.planning import binaries, first_plan
from dgplan.engine.planning.final_dispatch import dispatch_plan
from dgplan.engine.subproblem import complementarity
from dgplan.engine.subproblem.solver import BlockSolver
from dgplan.model.goal import EXPECTED_COST
from dgplan.model.master.block import block_program
from dgplan.settings import Deadline, Settings
from dgplan.studies.study import open_study
from dgplan.system.plan import Plan
from tests.engine.fuzz import as_yaml, trial
from tests.engine.random_cases import RandomCase
from tests.engine.random_lifetimes import oracles_everywhere, random_lifetime
from tests.engine.test_random_cases import least_cost
from tests.small_cases import battery, case, factor, load, near, pv, tariff

DAY = [4, 3, 5, 6, 6, 8, 12, 7]
SUN = [0, 0, 0.3, 0.8, 0.9, 0.5, 0.1, 0]
LIFETIME = (
    "horizon: {years: 20, discount_rate: 5%, end_effects: annuity, invest_years: [1, 11]}",
    "time: {weight: null, step: 3h}",
    load(f"{{value: {DAY}, growth: 2%}}"),
    tariff("energy: [0.1, 0.1, 0.15, 0.15, 0.15, 0.3, 0.3, 0.1], demand: [{price: 12}], export: {price: 0.04}"),
    pv(f"availability: {SUN}, capex: 1500, lifetime: 20, degradation: 1%, max: 20"),
    battery("capex: 300, c_rate: 0.5, lifetime: 10, degradation: 2%, charge_efficiency: 0.9, min_charge: 0.1"),
    factor("peak", "scales: tariffs.t.demand", flat=(0.6, "growth: 0%"), rising=(0.4, "growth: 4%")),
    factor("use", "scales: loads.site.power", flat=(0.8, "growth: 0%"), rising=(0.2, "growth: 2%")),
)
"""Eighty years, of which no two but the first are alike."""
HEAT = """
loads: {rooms: {carrier: heat, power: {value: [9, 12, 4, 2, 3, 7, 10, 8], growth: -3%}}}
technologies:
  battery: null
  chp: {kind: generator, existing: 3, efficiency: 0.3, by_products: {heat: 0.5}, fuel_price: 0.07}
  pump: {kind: converter, carrier: heat, existing: 15, efficiency: 3}
  tank: {kind: storage, carrier: heat, existing: 20, c_rate: 0.5, charge_efficiency: 0.9}
"""
"""A store of heat with no boiler beside it, so that netting must dump heat or turn the pump down."""


@pytest.fixture(autouse=True)
def everywhere():
    with oracles_everywhere():
        yield


@pytest.fixture
def solved_blocks(monkeypatch):
    wanted, run = [], BlockSolver.run

    def counted(solver, tasks, deadline):
        wanted.extend(task.want for task in tasks)
        return run(solver, tasks, deadline)

    monkeypatch.setattr(BlockSolver, "run", counted)
    return wanted


@pytest.mark.parametrize("seed", range(4))
def test_small_programs_agree_with_scipy(seed):
    random = np.random.default_rng(seed)
    points = random.integers(-1, 4, (12, 4)) * [1e-3, 1, 1, 1e5]
    prices, amounts = random.uniform(0, 9, (12, 2)), random.uniform(0, 1, (15, 2))
    targets = random.integers(-1, 4, (15, 4)) * [1e-3, 1, 1, 1e5]
    mixes = cheapest_mixes(points, prices, targets, amounts)
    for index, (target, amount) in enumerate(zip(targets, amounts, strict=True)):
        exact = linprog(prices @ amount, A_eq=points.T, b_eq=target)
        assert mixes.found[index] == exact.success
        if exact.success:
            assert mixes.of(prices)[index] @ amount == pytest.approx(exact.fun)


@pytest.mark.parametrize("seed", range(16))
def test_the_bounds_enclose_the_exact_cost_of_every_block(seed):
    random = np.random.default_rng(seed)
    with open_study(api.load(random_lifetime(seed)), Settings(jobs=1)) as study:
        pool, template = study.planner.cut_pool, study.problem.template
        typical = study.planner.scales.capacity * min(RandomCase(seed).kw, 1)
        assert pool.oracles.serve(study.problem, 0.001)

        def some_blocks(count):
            # Many capacities are zero, where bounds coincide and the duals are not unique.
            capacity = typical * random.uniform(-0.3, 1, (count, len(typical))).clip(0)
            return random.choice(study.problem.blocks.distinct_year, count), capacity

        for _ in range(3):
            pool.enclose(*some_blocks(6), lambda enclosure: np.ones(6), Deadline())
        years, capacity = some_blocks(8)
        enclosure = pool.oracles.enclose(years, capacity)

        def exact(year, at):
            return least_cost(block_program(template, year, at, template.costs[year]))

        costs, elsewhere = (np.array([*map(exact, years, at)]) for at in (capacity, capacity[::-1]))
        noise = 1e-6 * np.abs(costs[np.isfinite(costs)]).max(initial=0) + 1e-6
        assert (enclosure.lower <= costs + noise).all()
        assert (costs <= enclosure.upper + noise).all()
        assert (enclosure.lower + np.vecdot(enclosure.slope, capacity[::-1] - capacity) <= elsewhere + noise).all()
        for year, at, cut in pool.oracles.feasibility_cuts:
            runs = capacity[(years == year) & np.isfinite(costs)]
            assert (cut.value[0] + (runs - at) @ cut.slope[0] <= 1e-6 * abs(cut.value[0]) + 1e-6).all()


@pytest.mark.parametrize("seed", [0, 2, 4, 5, 6])
def test_the_oracles_agree_with_the_extensive_form(seed):
    document, status, fault = trial(seed, random_lifetime)
    assert fault is None, as_yaml(document)
    assert status != "refused"


def test_a_year_in_proportion_to_a_solved_one_needs_no_solving(solved_blocks):
    """With nothing bought, 10 kWh that grow by 10% a year cost 30 x (1.1^20 - 1) / 0.1."""
    document = case(
        "horizon: {years: 20, discount_rate: 0}", load("{value: [10], growth: 10%}"), tariff("export: {price: 1}")
    )
    assert api.solve(document, method="decomposed", jobs=1).expected_cost == near(300 * (1.1**20 - 1))
    assert len(solved_blocks) <= 2


@pytest.mark.parametrize("risk", ["", "risk: {alpha: 0.9, objective: {cvar: 1}}"])
def test_every_scenario_is_run_within_the_gap_whatever_its_weight(risk, solved_blocks):
    result = api.solve(case(*LIFETIME, risk), gap=0.002, jobs=1)
    assert result.status == "optimal"
    assert set(solved_blocks) == {"point"}
    exact = api.evaluate(case(*LIFETIME, risk), result.plan, gap=0, jobs=1)
    found, least = (each.data["cost"].sel(plan=each.data.attrs["headline"]).values for each in (result, exact))
    assert (least <= found * (1 + 1e-7)).all()
    assert (found <= least * 1.002).all()
    best = api.solve(case(*LIFETIME, risk), gap=0, method="extensive").objective
    assert result.bound <= best <= result.objective <= 1.002 * best


@pytest.mark.parametrize(
    "layer", ["", tariff("energy: [{tiers: [{up_to: 2000, price: 0.1}, {price: 0.2}]}]"), tariff("minimum: 300"), HEAT]
)
def test_mixes_pass_the_independent_check(layer):
    with open_study(
        api.load(case(*LIFETIME, layer, {"uncertainty": {"peak": None}})), Settings(gap=0.5, jobs=1)
    ) as study:
        decisions = study.problem.decisions
        plan = Plan.from_flat(decisions, np.minimum(study.problem.stated_upper, 9))
        solution = dispatch_plan(study.planner, plan)
        assert sum(isinstance(flows, MixedDispatch) and len(flows.parts) > 1 for flows in solution.flows) > 20
        assert study.assess(solution).runs_in.all()


def test_a_plan_that_was_found_without_oracles_is_dispatched_without_them():
    document = case(*LIFETIME, "horizon: {years: 12}\nrisk: {objective: {cvar: 1}}")
    found = api.solve(document, gap=0.05, method="extensive")
    assert found.expected_cost == near(api.evaluate(document, found.plan, gap=0).expected_cost)


@pytest.mark.parametrize("layer", ["", "grid: {utility: {outages: [{start: 2017-01-02, hours: 3}]}}"])
def test_the_search_sets_out_from_a_plan_on_mean_days_where_there_is_one(layer, monkeypatch):
    """Two equal days are their own mean, so the guess is within its gap of the optimum."""
    monkeypatch.setattr(first_plan, "_MIN_STEPS", 0)
    days = load(f"{{value: {DAY * 2}, growth: 2%}}"), pv(f"availability: {SUN * 2}"), tariff("energy: 0.2")
    document = case(*LIFETIME, *days, "time: {start: 2017-01-02}\nunserved: {price: 5}", layer)
    with open_study(api.load(document), Settings(jobs=1)) as study:
        guess = first_plan.first_plan(study.planner, study.goal)
        best = study.best(study.goal).solution
        assert best.status == "optimal"
        if layer:
            assert guess is None
        else:
            assert study.evaluate(guess).value_of(EXPECTED_COST) <= 1.011 * best.objective


def test_a_later_goal_starts_from_the_blocks_that_are_solved(solved_blocks):
    with open_study(api.load(case(*LIFETIME)), Settings(jobs=1)) as study:
        study.best(study.goal)
        first = len(solved_blocks)
        study.planner.warm_start.candidates.clear()
        study.best(study.goal)
    assert len(solved_blocks) - first < first / 2


def test_mixes_that_hoard_credit_are_billed_anew(monkeypatch, solved_blocks):
    # The relaxation banks kWh in the cheap months that it never exported, and spends them in the dear ones.
    document = case(
        "horizon: {years: 4}\ntime: {weight: null, step: 365h}",
        load("{value: 10, growth: 1%}"),
        tariff("energy: [{price: 0.1}, {price: 0.101, months: jul-dec}], export: {share: 1, carry: {as: kwh}}"),
        pv(f"availability: {[1, 0] * 12}, capex: 100, lifetime: 4, max: 4"),
        battery("existing: 1, c_rate: 1"),
    )
    exact = api.solve(document, gap=1e-6, jobs=1, method="extensive")
    monkeypatch.setattr(complementarity, "_MAX_STORED_COLUMNS", 0)
    monkeypatch.setattr(binaries, "TrueCostSearch", None)
    solved_blocks.clear()
    mixed = api.solve(document, gap=1e-3, jobs=1, method="decomposed")
    assert (exact.status, mixed.status) == ("optimal", "unproved")
    assert mixed.bound < exact.objective == pytest.approx(mixed.objective, rel=1e-4)
    assert "dispatch" not in solved_blocks
