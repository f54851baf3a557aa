"""The searches for a dispatch and for a plan, beside the exact MILP on series short enough for it."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from dgplan import api
from dgplan.case.loader import load_case
from dgplan.engine.highs import solve_mixed
from dgplan.engine.planning import binaries
from dgplan.engine.subproblem import complementarity
from dgplan.engine.switching import search
from dgplan.engine.switching.settling import Settler
from dgplan.engine.switching.step_costs import StepPrograms, cost_curves
from dgplan.engine.switching.steps import Steps
from dgplan.engine.switching.switches import Switches, step_switches, tier_switches, with_binaries
from dgplan.model.master.block import block_program, exclusion_big_m
from dgplan.model.problem import Problem
from dgplan.settings import Deadline
from dgplan.system.assemble import read_inputs
from tests.engine.switching_cases import FEATURES, home
from tests.small_cases import battery, bought, case, factor, near, pv

COUPLED = ("peak", "minimum", "two stores", "line")


def settler_of(document):
    problem = Problem.of(read_inputs(load_case(document)))
    template, capacity = problem.template, problem.blocks.existing[0]
    steps = Steps(template, block_program(template, 0, capacity, template.costs[0]))
    pairs = template.exclusive
    exact = steps.program.with_exclusions(pairs, exclusion_big_m(template, 0, capacity, np.arange(len(pairs))))
    switches = step_switches(template, len(steps)), tier_switches(template)
    return Settler(steps, *switches, template.magnitudes(0, capacity)), exact


def excess(settler, exact):
    """How far the search's dispatch is above the MILP's, as a share of the sum of its costs and credits."""
    found, program = search.search_switches(settler, Deadline()), settler.steps.program
    x, activity = found.result.x, program.matrix @ found.result.x
    assert not any(each.broken(x).any() for each in (*settler.by_step, *settler.tiers))
    assert not len(complementarity.violated_pairs(settler.steps.template, x))
    assert max((program.row_lower - activity).max(), (activity - program.row_upper).max()) < 1e-6
    assert max((program.lower - x).max(), (x - program.upper).max()) < 1e-6
    least = solve_mixed(exact, Deadline(), 1e-7, 1e-7, lean=True).objective
    return (found.cost - least) / (np.abs(program.cost) @ np.abs(x))


@pytest.mark.parametrize(("seed", "feature"), list(enumerate(FEATURES)))
def test_the_recursion_nearly_equals_the_milp(seed, feature):
    assert -1e-6 < excess(*settler_of(home(seed, feature))) < (1e-2 if feature in COUPLED else 1e-3)


@pytest.mark.parametrize("feature", ["negative", "sources"])
def test_rolling_windows_nearly_equal_the_milp(feature, monkeypatch):
    monkeypatch.setattr(search, "suits_recursion", lambda *_: False)
    assert -1e-6 < excess(*settler_of(home(2, feature, steps=48))) < 1e-3


def test_a_switch_need_not_be_a_pair():
    """The generator is off, or gives at least 1.5 kW. With no export, that is more than most hours can use."""
    document = home(0, "generator")
    document["tariffs"]["t"] = {"energy": 0.3}
    pairs, exact = settler_of(document)
    output = pairs.steps.template.columns["output:gas"].T
    running = Switches(output, lower=np.array([[0], [1.5]]), upper=np.array([[0], [np.inf]]))
    settler = Settler(pairs.steps, [*pairs.by_step, running], [], pairs.sizes)
    assert running.broken(settler.relaxed(Deadline()).result.x).any()
    sizes = np.append(pairs.sizes, np.ones(exact.size - len(pairs.sizes)))
    assert -1e-6 < excess(settler, with_binaries(exact, [running], sizes)) < 1e-3


def test_cost_curves_equal_linear_programs():
    random, rows, columns, count = np.random.default_rng(0), 3, 5, 20
    matrix, rhs = random.integers(-2, 3, (rows, columns, count)) * 1.0, random.uniform(-2, 2, (rows, count))
    gain, cost = random.integers(-2, 3, (2, columns, count)) * 1.0
    upper, row_lower = random.integers(0, 4, (columns, count)) * 1.0, np.vstack([rhs[:1], rhs[1:] - np.inf])
    gains, costs = cost_curves(StepPrograms(matrix, row_lower, rhs, 0 * upper, upper, gain, cost))
    assert 0 < np.isfinite(costs[:, 0]).sum() < count
    for each in range(count):
        a, b, bounds = matrix[..., each], rhs[:, each], [(0, most) for most in upper[:, each]]
        ends = [linprog(sign * gain[:, each], a[1:], b[1:], a[:1], b[:1], bounds) for sign in (1, -1)]
        assert ends[0].success == np.isfinite(costs[each, 0])
        if ends[0].success:
            assert gains[each, [0, -1]] == pytest.approx([ends[0].fun, -ends[1].fun], abs=1e-7)
            at = gains[each].mean()
            least = linprog(cost[:, each], a[1:], b[1:], [a[0], gain[:, each]], [b[0], at], bounds).fun
            assert np.interp(at, gains[each], costs[each]) == pytest.approx(least, abs=1e-6)


def test_a_search_past_its_deadline_stops():
    settler, _ = settler_of(home(0, "plain"))
    assert search.search_switches(settler, replace(Deadline(), cancelled=True)) is None


@pytest.fixture
def as_if_large(monkeypatch):
    """Return a call after which every block that needs a binary counts as too large for a MILP."""

    def switch():
        monkeypatch.setattr(complementarity, "_is_intractable", lambda *_: True)
        monkeypatch.setattr(binaries, "_fits_master", lambda *_: False)

    return switch


def nights(*layers):
    """Each hour is lived 365 times. 1 kWh, at 1 C, is bought at 0.1 and sold at 0.3 twice in five hours: 146 a year.

    The relaxation buys and sells half of that in each of the five hours, which makes 182.5.
    """
    site = "{time: {weight: 365}, loads: {site: {power: [0, 0, 0, 0, 0]}}}"
    return case(site, "tariffs: {t: {energy: 0.1, export: {price: 0.3}}}", *layers)


@pytest.mark.parametrize(("capex", "size"), [(140, 10), (160, 0)])
def test_a_plan_is_judged_by_its_true_cost(capex, size, as_if_large):
    as_if_large()
    result = api.solve(nights(battery(f"capex: {capex}, lifetime: 1, c_rate: 1, max: 10")), jobs=1)
    assert (result.status, bought(result.plan).get("battery", 0)) == ("unproved", near(size))
    assert result.summary["objective"] == near(size * (capex - 146))
    assert result.summary["bound"] == pytest.approx(10 * (capex - 182.5), rel=2e-3)


def test_a_larger_plan_is_found_beyond_a_cheap_tier(as_if_large):
    """A month's first 400 kWh of 730 cost 0.5, and the rest 0.1. A kW of PV costs 2,000 and gives 730 kWh a month.

    The first 0.45 kW lose money, but 1 kW saves the whole bill of 12 x 233 = 2,796.
    """
    as_if_large()
    tiers = "tariffs: {t: {energy: [{tiers: [{up_to: 400, price: 0.5}, {price: 0.1}]}]}}"
    site = "{time: null, loads: {site: {power: [1]}}}"
    result = api.solve(case(site, tiers, pv("capex: 2000, lifetime: 1, availability: [1]")), jobs=1)
    assert bought(result.plan) == pytest.approx({"pv": 1}, rel=2e-3)
    assert result.summary["objective"] == pytest.approx(2000, rel=2e-3)


SIZED = {"existing": 0, "lifetime": 1, "max": 20}


@pytest.mark.parametrize(
    ("seed", "feature", "keys"),
    [(1, "plain", {"capex": 50}), (2, "tiers", {"capex": 15}), (4, "peak", {"capex": 70})],
)
def test_the_search_for_a_plan_nearly_equals_the_milp(seed, feature, keys, as_if_large):
    document = home(seed, feature, **SIZED, **keys)
    exact = api.solve(document, gap=1e-4, jobs=1).summary
    as_if_large()
    result = api.solve(document, jobs=1)
    gain = exact["baseline_cost"] - exact["objective"]
    assert exact["status"] == "optimal" and gain > 0
    assert result.summary["bound"] <= exact["objective"] + 1e-6
    assert exact["bound"] <= result.summary["objective"] + 1e-6 <= exact["objective"] + 0.02 * gain
    assert api.evaluate(document, result.plan, jobs=1).expected_cost == near(result.expected_cost)


def test_a_few_blocks_stand_for_many(as_if_large):
    """Six years of a battery that keeps 90% a year earn 146 x 4.686 = 684 a kWh, and 855 in the relaxation."""
    as_if_large()
    for capex, size in ((670, 10), (700, 0)):
        store = battery(f"capex: {capex}, lifetime: 6, c_rate: 1, max: 10, degradation: 10%")
        result = api.solve(nights(store, "horizon: {years: 6, invest_years: [1], discount_rate: 0}"), jobs=2)
        assert result.summary["objective"] == near(size * (capex - 146 * (1 - 0.9**6) / 0.1))


def test_a_risk_limit_is_kept_by_the_true_dispatch(as_if_large):
    """A kWh costs 160 and earns 292 or 146, so a worst loss of 70 allows 5 kWh. The relaxation never loses."""
    as_if_large()
    prices = factor("sale", "scales: tariffs.t.export.price", low=(0.5, 1), high=(0.5, 5 / 3))
    store = battery("capex: 160, lifetime: 1, c_rate: 1, max: 10")
    result = api.solve(nights(store, prices, "risk: {alpha: 0.5, limits: [{cvar: 70}]}"), jobs=1)
    assert bought(result.plan) == pytest.approx({"battery": 5}, rel=2e-3)


def test_a_relaxation_that_gains_without_end_gives_no_bound(as_if_large):
    as_if_large()
    summary = api.solve(nights(battery("capex: 160, lifetime: 1, c_rate: 1")), jobs=1).summary
    assert (summary["status"], summary["objective"], summary["bound"]) == ("unproved", near(0), None)


def test_trying_every_plan_proves_nothing_where_the_dispatch_is_not_proved(as_if_large):
    as_if_large()
    store = battery("units: {pack: {size: 1, cost: 140, count: 2}}, lifetime: 1, c_rate: 1")
    result = api.solve(nights(store, "unserved: last_resort"), jobs=1)
    assert (result.status, result.summary["objective"]) == ("unproved", near(2 * (140 - 146)))
