import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dgplan import api
from dgplan.engine.evaluation import fixed_plan, hourly_lp
from dgplan.engine.evaluation.batch_evaluator import BatchEvaluator
from dgplan.engine.evaluation.fixed_plan import run_plan
from dgplan.engine.evaluation.merit_order import run_radial
from dgplan.engine.planning.final_dispatch import dispatch_plan
from dgplan.engine.solutions import measure_vector
from dgplan.model.goal import Goal, RiskMeasure
from dgplan.results.assessment import assess
from dgplan.settings import Settings
from dgplan.studies.study import open_study
from dgplan.system.plan import Plan
from tests.small_cases import case

FAILS = {"rate": 0.2, "repair_rate": 0.8}


def random_feeder(random, buses, unserved, is_sampled):
    """Prices, some of them negative, change their order from step to step."""

    def profile(low, high):
        return random.uniform(low, high, 6).round(3).tolist()

    def some_buses():
        return [f"b{bus}" for bus in random.choice(buses, random.integers(1, buses + 1), replace=False)]

    failing = {"failure": FAILS} if is_sampled else {}
    lines = {}
    for bus in range(1, buses):
        ends = random.permutation([f"b{bus}", f"b{random.integers(bus)}"]).tolist()
        rating = {"rating": float(random.uniform(1, 15))} if random.random() < 0.8 else {}
        lines[f"l{bus}"] = {"from": ends[0], "to": ends[1], "x": 1, **rating, **failing}
    technologies = {
        "pv": {"kind": "renewable", "availability": profile(0, 1), "incentive": profile(0, 1), "capex": 1},
        "gas": {"kind": "generator", "running_cost": profile(0, 4), "emissions": 0.5, "capex": 1, "degradation": 0.1},
    }
    if is_sampled:
        states = {"charging": 0.4, "discharging": 0.4, "away": 0.2}
        technologies |= {
            "cell": {"kind": "storage", "c_rate": 0.5, "min_charge": 0.2, "discharge_efficiency": 0.9, "capex": 1},
            "flow": {"kind": "storage", "power_capex": 1, "running_cost": 0.7, "capex": 1},
            "car": {"kind": "ev", "states": states, "running_cost": 1.5, "capex": 1},
        }
    grid = {
        "main": {"bus": some_buses()[0], "tariff": "day", "import_limit": profile(0, 15), "emissions": 0.3, **failing},
        "other": {"bus": some_buses()[0], "tariff": "night", **failing},
    }
    if random.random() < 0.7:
        grid["other"]["import_limit"] = 3
    return {
        "version": 1,
        "horizon": {"years": 2, "discount_rate": 0.05},
        "time": {"sample": {"count": 40, "seed": int(random.integers(1000))}} if is_sampled else {"weight": 2},
        "loads": {f"at_{bus}": {"bus": bus, "power": profile(0, 10)} for bus in some_buses()},
        "grid": grid,
        "tariffs": {"day": {"energy": profile(-1, 4)}, "night": {"energy": {"value": 2.01, "growth": 0.1}}},
        "emissions": {"price": 400},
        "technologies": {
            name: each | {"buses": some_buses(), "lifetime": 5, **failing} for name, each in technologies.items()
        },
        **({"network": {"voltage": 10, "lines": lines}} if lines else {}),
        **({"unserved": unserved} if unserved else {}),
    }


def reinforced(random, document):
    """Offer to reinforce the main connection, and two of the rated lines, which may be the same."""
    rated = [name for name, line in document.get("network", {}).get("lines", {}).items() if "rating" in line]
    for number, place in enumerate(["main", *(random.choice(rated, 2).tolist() if rated else ())]):
        document["technologies"][f"more{number}"] = {"kind": "reinforcement", "of": place, "capex": 1, "lifetime": 5}
    return document


@settings(max_examples=10, derandomize=True, deadline=None, database=None)
@given(
    st.integers(0, 10**6), st.integers(1, 7), st.sampled_from(["last_resort", {"price": 2.4567}, None]), st.booleans()
)
def test_the_vectorised_dispatch_equals_the_lp(seed, buses, unserved, is_sampled):
    random = np.random.default_rng(seed)
    document = reinforced(random, random_feeder(random, buses, unserved, is_sampled))
    with open_study(api.load(document), Settings()) as study:
        problem, shape = study.problem, (3, *study.problem.decisions.shape)
        plans = random.uniform(0, 6, shape) * (random.random(shape) < 0.6)
        goal = Goal(
            tuple((RiskMeasure(name, of, 0.7), 1.0) for name in ("var", "cvar", "worst") for of in ("cost", "unserved"))
        )
        together = BatchEvaluator(study.planner, goal).evaluate(plans.reshape(3, -1))
        for plan, measures in zip(plans, together, strict=True):
            plan = Plan(problem.decisions, plan)
            quick, exact = run_radial(problem, plan), dispatch_plan(study.planner, plan)
            assess(problem, quick)
            assert quick.totals.cost == pytest.approx(exact.totals.cost, rel=1e-6, abs=0.02 * is_sampled + 1e-5)
            assert quick.totals.unserved == pytest.approx(exact.totals.unserved, rel=1e-6, abs=0.02 * is_sampled + 1e-5)
            assert measures == pytest.approx(measure_vector(problem, goal, plan, exact.totals), rel=1e-6, abs=1e-4)


def shed_by_bus(*layers):
    three_buses = """
    unserved: last_resort
    loads: {site: {bus: a}, near: {bus: b, power: 10}, far: {bus: c, power: 20}}
    grid: {utility: {bus: a}}
    network: {voltage: 10, lines: {ab: {from: a, to: b, x: 1}, cb: {from: c, to: b, x: 1}}}
    """
    return api.evaluate(case(three_buses, *layers), []).unserved_kwh_by_bus


@pytest.mark.parametrize(
    ("supply", "rating", "shed"),
    [
        (20, 99, {"a": 5, "b": 5, "c": 10}),  # Half of every load.
        (20, 12, {"a": 5, "b": 5, "c": 10}),  # The line is short of c's load, but not of its share.
        (20, 4, {"a": 2, "b": 2, "c": 16}),  # c gets what the line carries, and the others share 16.
        (99, 4, {"a": 0, "b": 0, "c": 16}),
    ],
)
def test_shedding_is_shared_as_evenly_as_the_lines_allow(supply, rating, shed):
    limits = {"grid": {"utility": {"import_limit": supply}}, "network": {"lines": {"cb": {"rating": rating}}}}
    assert shed_by_bus(limits) == pytest.approx(shed)


def test_a_surplus_behind_a_full_line_serves_its_own_bus():
    # c needs 20 of its 30 kW and can send 4. With 6 from the grid, a and b get half.
    layer = """
    grid: {utility: {import_limit: 6}}
    network: {lines: {cb: {rating: 4}}}
    technologies: {gas: {kind: generator, buses: [c], existing: 30}}
    """
    assert shed_by_bus(layer) == pytest.approx({"a": 5, "b": 5, "c": 0})


@pytest.mark.parametrize(
    ("layer", "is_valid"),
    [
        ("{}", True),
        ("grid: {utility: {tariff: null}}", True),
        ("{grid: {utility: {tariff: null}}, technologies: {gas: {incentive: 1}}}", False),
        ("tariffs: {t: {export: {price: 1}}}", False),
        ("tariffs: {t: {demand: [{price: 1}]}}", False),
        ("tariffs: {t: {minimum: 100}}", False),
        ("grid: {utility: {min_import: 1}}", False),
        ("technologies: {gas: {min_output: 0.1}}", False),
        ("technologies: {gas: {ramp: 0.1}}", False),
        ("technologies: {cell: {kind: storage, existing: 1, c_rate: 1}}", False),
        ("limits: {penetration: {share: 0.1, of: [gas]}}", False),
        ("{grid: {utility: {tariff: null}}, meters: {own: {tariff: t}}}", False),
    ],
)
def test_it_is_used_only_where_it_is_valid(layer, is_valid):
    document = case("technologies: {gas: {kind: generator, existing: 20}}", layer)
    with open_study(api.load(document), Settings()) as study:
        assert (run_radial(study.problem, Plan.nothing(study.problem.decisions)) is not None) == is_valid
        assert "template" not in vars(study.problem.subproblems)


def test_a_meshed_sample_is_the_same_in_pieces(monkeypatch):
    random = np.random.default_rng(1)
    document = random_feeder(random, 4, "last_resort", True)
    document["network"]["lines"]["loop"] = {"from": "b0", "to": "b3", "x": 2, "rating": 3, "failure": FAILS}
    with open_study(api.load(document), Settings()) as study:
        plan = Plan(study.problem.decisions, random.uniform(0, 3, study.problem.decisions.shape))
        whole = dispatch_plan(study.planner, plan)
        monkeypatch.setattr(fixed_plan, "MAX_PIECE_VARIABLES", fixed_plan.block_variables(study.inputs.system) // 2 + 1)
        monkeypatch.setattr(hourly_lp, "_LP_VARIABLES", 200)
        pieces = run_plan(study.planner, plan)
        assess(study.problem, pieces)
        assert pieces.totals.cost == pytest.approx(whole.totals.cost, abs=0.02)
        assert pieces.totals.unserved == pytest.approx(whole.totals.unserved, abs=0.02)
