"""A master is written once for a problem's risk measures, and then only fitted to each solve."""

from dataclasses import replace

import numpy as np
import pytest

from dgplan import api
from dgplan.engine.highs import solve_mixed
from dgplan.model.goal import EXPECTED_COST, Goal, RiskLimit, RiskMeasure
from dgplan.model.master import instance
from dgplan.model.master.extensive_form import stack
from dgplan.model.problem import Problem
from dgplan.model.scaling import find_scales
from dgplan.settings import Deadline
from dgplan.system.assemble import read_inputs
from tests.small_cases import UNCERTAIN_DEMAND, case, gas

CVAR, VAR = RiskMeasure("cvar", alpha=0.8), RiskMeasure("var", alpha=0.8)


def optimum(problem, goal, scales, most_kw):
    upper = np.array([most_kw, 1.0])
    master = instance.master_for(problem, goal, scales, np.zeros(2), upper)
    program = stack(problem, master, range(len(problem.blocks)), {}).master.program
    cost = np.arange(program.size) == master.measures[-1]
    program = replace(program, cost=cost.astype(float))
    return solve_mixed(program, Deadline(), 0, 1e-9).objective * master.measure_units[-1]


@pytest.fixture
def problem():
    """x kW cost 1 + x + 3 max(demand - x, 0), where the demand is 10, 20 or 60."""
    return Problem.of(read_inputs(api.load(case(UNCERTAIN_DEMAND, gas("fixed_cost: 1")))))


def test_one_build_serves_every_bound_unit_weight_and_limit(problem):
    scales = find_scales(problem)
    # The CVaR is 181 - 2x, and the mean is 55 - x/2 from 10 to 20 kW.
    assert optimum(problem, Goal.minimising(CVAR), scales, 15) == pytest.approx(151)
    assert optimum(problem, Goal.minimising(CVAR), scales.widened(1, 1e6), 100) == pytest.approx(61)
    assert optimum(problem, Goal(((EXPECTED_COST, 0.5), (CVAR, 0.5))), scales, 20) == pytest.approx((45 + 141) / 2)
    assert optimum(problem, Goal(risk_limits=(RiskLimit(CVAR, 1e3),)), scales, 100) == pytest.approx(45)
    assert len(problem.masters) == 1


def test_the_big_m_of_var_follows_the_bounds(problem):
    # With the demand of 60 in the tail, the VaR is 61 - 2x up to 20 kW.
    for most_kw, var in ((5, 51), (100, 21), (15, 31)):
        assert optimum(problem, Goal.minimising(VAR), find_scales(problem), most_kw) == pytest.approx(var)
    assert len(problem.masters) == 1
