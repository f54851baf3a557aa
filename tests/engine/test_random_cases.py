"""What must hold on any case, tried on a fixed sample of random ones. `make fuzz` tries many more."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

from dgplan import api
from dgplan.engine.subproblem.solver import BlockSolver, Task
from dgplan.model.master.block import block_program
from dgplan.model.problem import Problem
from dgplan.model.scaling import find_scales
from dgplan.settings import Deadline
from dgplan.system.assemble import read_inputs
from tests.engine.fuzz import Answer, as_yaml, disagreement, trial
from tests.engine.random_cases import RandomCase, random_case


# Seed 18 has a VaR limit out of reach, behind a big-M of 1e8. In 422, HiGHS takes a widened master for unbounded.
@pytest.mark.parametrize("seed", [*range(24), 422])
def test_the_methods_agree(seed):
    case, status, fault = trial(seed)
    assert fault is None, as_yaml(case)
    assert status != "refused"


@pytest.mark.parametrize(
    "other",
    [Answer("infeasible"), Answer("unproved", 100, 90), Answer("optimal", 101, 101), Answer("optimal", 100, 99)],
)
def test_a_disagreement_is_seen(other):
    proved = Answer("optimal", 100, 100, {"expected_cost": 100})
    assert disagreement(proved, proved) is None
    assert disagreement(proved, other)


def least_cost(program):
    """A block solved from nothing and with all its rows, by scipy. Infinite if it is infeasible."""
    rows = LinearConstraint(program.matrix, program.row_lower, program.row_upper)
    solution = milp(program.cost, constraints=rows, bounds=(program.lower, program.upper))
    return solution.fun if solution.success else np.inf


@pytest.mark.parametrize("seed", range(100, 130))
def test_cuts_never_overestimate_their_block(seed):
    problem, random = Problem.of(read_inputs(api.load(random_case(seed)))), np.random.default_rng(seed)
    template, year = problem.template, int(random.choice(problem.blocks.distinct_year))
    typical = find_scales(problem).capacity * min(RandomCase(seed).kw, 1)
    # Many capacities are zero, where bounds coincide and the duals are not unique.
    points = typical * random.uniform(-0.5, 1, (8, len(typical))).clip(0)
    costs = np.array([least_cost(block_program(template, year, point, template.costs[year])) for point in points])
    runs = np.isfinite(costs)
    noise = 1e-6 * np.abs(costs[runs]).max(initial=0) + 1e-6
    answers = BlockSolver(template).run([Task("block", year, point) for point in points], Deadline())
    for point, cost, answer in zip(points, costs, answers, strict=True):
        assert (answer.cut.value[0] + (points - point) @ answer.cut.slope[0] <= costs + noise).all()
        if cut := answer.feasibility_cut:
            assert cost == np.inf
            assert (cut.value[0] + (points[runs] - point) @ cut.slope[0] <= 1e-6 * cut.value[0] + 1e-6).all()
        else:
            assert answer.cut.value[0] == pytest.approx(cost, abs=noise)
