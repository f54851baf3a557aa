"""The time limit, on a clock that moves only when blocks are solved or checked."""

from dataclasses import dataclass

import pytest

from dgplan import api, settings, stopwatch
from dgplan.engine.subproblem.solver import BlockSolver
from dgplan.errors import TimeLimitError
from dgplan.results import assessment
from dgplan.studies import compare
from dgplan.studies.cut_short import OPEN_DISPATCH, OPEN_VAR, status_beside
from tests.engine.random_lifetimes import oracles_everywhere
from tests.small_cases import UNCERTAIN_DEMAND, battery, case, gas, load, near, solve, tariff

STAIRS = case(load(list(range(1, 101))), gas("capex: 60.5, lifetime: 1"))
"""A kW saves 3 in each hour that it runs, so 80 kW are best: 4,840 + 3 (1 + ... + 20) = 5,470, against 15,150."""
RISKY = case(UNCERTAIN_DEMAND)
OPTIONS = {"jobs": 1, "method": "decomposed", "gap": 1e-6}


@dataclass
class Clock:
    now: float = 0.0
    solving: float = 10.0
    checking: float = 5.0

    def time(self):
        return self.now

    perf_counter = time

    def spend(self, seconds, deadline):
        """Work for some seconds, and stop at a deadline as a solver does."""
        self.now += min(seconds, deadline.remaining)
        deadline.check()


@pytest.fixture
def clock(monkeypatch):
    clock, run, check = Clock(), BlockSolver.run, assessment.check_dispatch

    def slow_run(self, tasks, deadline):
        clock.spend(clock.solving * len(tasks), deadline)
        return run(self, tasks, deadline)

    def slow_check(*arguments):
        clock.now += clock.checking
        return check(*arguments)

    monkeypatch.setattr(settings, "time", clock)
    monkeypatch.setattr(stopwatch, "time", clock)
    monkeypatch.setattr(BlockSolver, "run", slow_run)
    monkeypatch.setattr(assessment, "check_dispatch", slow_check)
    return clock


VERBS = {
    "solve": lambda **options: api.solve(case(UNCERTAIN_DEMAND, "risk: {objective: {cvar: 1}}"), **options),
    "evaluate": lambda **options: api.evaluate(RISKY, [{"technology": "gas", "year": 1, "capacity": 20}], **options),
    "frontier": lambda **options: api.frontier(RISKY, points=20, **options),
    "compare": lambda **options: api.compare(RISKY, **options),
    "sweep": lambda **options: api.sweep(RISKY, "technologies.gas.capex", [1, 1.1, 1.2, 1.3, 1.4], **options),
}


@pytest.mark.parametrize("limit", [20, 70, 260])
@pytest.mark.parametrize("verb", VERBS)
def test_every_verb_ends_within_a_tenth_or_five_seconds_of_its_limit(clock, verb, limit):
    try:
        told = VERBS[verb](time_limit=limit, **OPTIONS).status
    except TimeLimitError as error:
        told = str(error)
    assert clock.now <= limit + max(5, limit / 10)
    if limit == 20:  # Checking the baseline's three blocks takes 15 s, and so does checking a plan.
        assert "no answer yet" in told
    elif limit == 260:
        assert told in ("time_limit", "optimal", "evaluated")


def test_a_search_that_has_only_run_the_baseline_has_no_answer(clock):
    """The baseline takes 5 s by merit order, and a round 10 s. Of 40 s in all, 22.5 s are kept back."""
    with pytest.raises(TimeLimitError, match="beats buying nothing, so there is no answer yet"):
        api.solve(STAIRS, time_limit=38, **OPTIONS)


@pytest.mark.parametrize("limit", [60, 70, 80, 90])
def test_a_stopped_search_keeps_the_best_plan_and_the_bound_that_it_showed(clock, limit):
    shown = []
    result = api.solve(STAIRS, time_limit=limit, progress=shown.append, **OPTIONS)
    assert result.status == "time_limit"
    assert 5470 <= result.objective == near(min(each.objective for each in shown if each.objective)) != 15150
    assert result.bound == max((each.bound for each in shown if each.bound is not None), default=None)
    assert (result.bound or 0) <= 5470
    assert shown[-1].baseline == near(15150)
    assert all(each.gap is None or each.gap <= 1 for each in shown)


def test_a_limit_that_is_not_reached_changes_nothing(clock):
    assert solve(STAIRS, time_limit=1000, **OPTIONS).objective == near(5470)


def test_buying_nothing_stands_where_it_is_proved(clock):
    assert solve(gas("capex: 4, lifetime: 1"), time_limit=100, **OPTIONS).plan == []


def test_a_var_search_that_gives_up_by_itself_leaves_the_comparison_unproved(clock, monkeypatch):
    monkeypatch.setattr(compare, "VAR_SECONDS", 0.0)
    result = api.compare(RISKY, plans=["var", "cvar"], foresight=0, **OPTIONS)
    assert (result.status, "var" in result.plans, "cvar" in result.plans) == ("unproved", False, True)
    assert OPEN_VAR in result.notices


def test_optimal_never_stands_beside_a_search_that_was_cut_short():
    assert status_beside("optimal", [OPEN_DISPATCH]) == "unproved"
    assert status_beside("time_limit", [OPEN_DISPATCH]) == "time_limit"
    assert status_beside("optimal", ["The series was repeated."]) == "optimal"


def test_a_given_plan_is_not_priced_from_mixes_that_are_far_off(clock):
    """A load of L costs L + 2 max(L - 30, 0) with 30 kWh of storage, so mixing the first and last years overstates it.

    The baseline and those two years take 40 s. Of 75 s, 30 s are kept back, which leaves no time for other years.
    """
    clock.checking = 0
    document = case(
        "horizon: {years: 20, discount_rate: 0}",
        load("{value: [0, 10], growth: 10%}"),
        tariff("energy: [1, 3]"),
        battery("capex: 0, c_rate: 1, lifetime: 20, charge_efficiency: 1, discharge_efficiency: 1"),
    )
    plan, loads = [{"technology": "battery", "year": 1, "capacity": 30}], [10 * 1.1**year for year in range(20)]
    with oracles_everywhere():
        with pytest.raises(TimeLimitError, match="no answer yet"):
            api.evaluate(document, plan, time_limit=75, jobs=1)
        result = api.evaluate(document, plan, time_limit=1000, jobs=1)
    assert result.expected_cost == near(sum(each + 2 * max(each - 30, 0) for each in loads))


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_baseline_that_cannot_run_gives_no_warning_at_a_gap_of_zero():
    """The grid gives 4 kWh for 12, and the other 6 kW are bought for 24."""
    layers = "grid: {utility: {import_limit: 4}}", gas("capex: 4, lifetime: 1")
    assert api.solve(case(*layers), gap=0, jobs=1).expected_cost == near(36)


def test_progress_does_not_show_the_cheapest_plan_as_the_answer():
    """The safest plan has a CVaR of 60. The cheapest, whose mean is 44, is found after it."""
    shown = []
    api.solve(case(UNCERTAIN_DEMAND, "risk: {objective: {cvar: 1}}"), progress=shown.append, **OPTIONS)
    checked = {each.stage: each.objective for each in shown if "checking" in each.stage.lower()}
    assert checked == near({"Checking the plan": 60, "Pricing the lower risk, checking": 44})
