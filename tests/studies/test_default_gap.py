"""The default gap, which follows the gain over the baseline."""

from pathlib import Path

import numpy as np
import pytest

from dgplan import api
from dgplan.studies.study import Study
from dgplan.tolerances import narrowed_gap
from tests.real_data import needs_real_data
from tests.small_cases import case, gas, load, near

FIXED = 1e8
LARGE_BILL = case(load(list(range(1, 101))), gas("capex: 60.5, lifetime: 1"), {"tariffs": {"t": {"fixed": FIXED / 12}}})
"""80 kW save 15,150 - 5,470 = 9,680, which is a tenth of 0.1% of the bill."""
OPTIONS = {"method": "decomposed", "jobs": 1}


@pytest.mark.parametrize(
    ("objective", "baseline", "allowed"),
    [
        (1000, 2000, 1),
        (1000, 1100, 0.5),
        (1000, 900, 0.5),
        (1000, 1000, 0.001),
        (1000, np.inf, 1),
        (-100, 0, 0.1),
    ],
    ids=["large gain", "small gain", "loss under a limit", "no gain", "no baseline", "savings"],
)
def test_the_gap_is_the_narrower_of_its_two_shares(objective, baseline, allowed):
    assert narrowed_gap(0.001, objective, baseline) * abs(objective) == pytest.approx(allowed)


def test_the_default_holds_a_plan_to_its_saving_and_a_given_gap_does_not():
    default, given = api.solve(LARGE_BILL, **OPTIONS), api.solve(LARGE_BILL, gap=0.001, **OPTIONS)
    assert default.status == given.status == "optimal"
    assert default.bound <= FIXED + 5470 + 1e-3
    # The floor, a millionth of the bill, is a little wider here than 0.5% of the saving.
    assert default.objective - default.bound <= FIXED / 1e6 + 1 < given.objective - given.bound


def test_it_holds_in_a_sweep_and_a_comparison():
    row = api.sweep(LARGE_BILL, "tariffs.t.fixed", [1e5], **OPTIONS).rows[0]
    plan = api.compare(api.load(LARGE_BILL, {"tariffs.t.fixed": 1e5}), **OPTIONS).plans["expected"]
    for each in (row, plan):
        assert each["objective"] - each["bound"] <= 0.005 * 9680


def test_the_baseline_is_run_once(monkeypatch):
    evaluate, costs = Study.evaluate, []

    def counted(*arguments):
        costs.append((assessment := evaluate(*arguments)).cost[0])
        return assessment

    monkeypatch.setattr(Study, "evaluate", counted)
    api.frontier(LARGE_BILL, points=3, **OPTIONS)
    assert costs == [near(FIXED + 15150)]


@needs_real_data
def test_der_vets_battery_comes_out_right_by_default():
    """EPRI's DER-VET sizes 11,958 kWh and 1,993 kW."""
    (row,) = api.solve(Path(__file__).parents[1] / "acceptance/tariffs/der-vet-battery.yaml").plan
    assert (row["capacity"], row["power"]) == pytest.approx((11958, 1993), rel=0.02)
