import highspy
import numpy as np
import pytest

from dgplan.engine.highs import Solver
from dgplan.errors import InternalError
from tests.small_cases import assert_plan, gas, solve


def callers_own_solve():
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 3)
    highs.addVar(0, 2)
    highs.changeColCost(0, -1)
    return highs.run(), highs.getObjectiveValue()


def test_a_caller_may_use_another_thread_count_before_and_after():
    try:
        assert callers_own_solve() == (highspy.HighsStatus.kOk, -2)
        assert_plan(solve(gas("capex: 1, lifetime: 1")), 10, gas=10)
        assert callers_own_solve() == (highspy.HighsStatus.kOk, -2)
    finally:
        highspy.Highs.resetGlobalScheduler(True)


@pytest.mark.parametrize(
    "change",
    [
        lambda solver: solver.set_costs(np.array([5]), np.ones(1)),
        lambda solver: solver.set_bounds(np.array([5]), np.zeros(1), np.ones(1)),
        lambda solver: solver.add_rows(np.ones((1, 5)), np.zeros(1), np.ones(1)),
        lambda solver: solver.delete_rows(np.array([5])),
        lambda solver: solver.add_column(np.array([5]), np.ones(1)),
    ],
)
def test_a_refused_change_is_an_error(change):
    solver = Solver()
    solver.add_column(np.zeros(0, dtype=int), np.zeros(0))
    with pytest.raises(InternalError, match="HiGHS refused"):
        change(solver)
