"""The choice between the extensive form and Benders decomposition."""

from dgplan.engine.planning.planner import Planner
from dgplan.model.goal import Goal
from dgplan.model.problem import Problem
from dgplan.settings import Method

MAX_SMALL_VARIABLES = 3000
"""Dispatch variables up to which one model is quicker than rounds of cuts."""
_MAX_ADAPTIVE_INTEGERS = 150
"""Integer decisions below the root of the tree. With more, dual decomposition is quicker than one model."""


def needs_extensive_form(problem: Problem, goal: Goal) -> bool:
    """Test whether decomposition cannot state the goal.

    Column generation needs duals, which VaR's binaries deny, and its cuts are on the capacities of one fleet.
    """
    return problem.is_shared and (goal.uses("var") or any(len(fleets) > 1 for fleets in problem.blocks.fleets))


def choose_method(planner: Planner, goal: Goal) -> Method:
    """Return the only method that works, or else the one asked for, or else the quicker."""
    problem = planner.problem
    if needs_extensive_form(problem, goal) or (problem.is_shared and planner.warm_start.binaries):
        return "extensive"
    if planner.settings.method != "auto":
        return planner.settings.method
    nodes = problem.inputs.futures.nodes
    adaptive = (len(nodes) - len(nodes.shared)) * problem.decisions.is_integer.sum()
    is_small = len(problem.blocks.members) * problem.template.size <= MAX_SMALL_VARIABLES
    return "extensive" if is_small and adaptive <= _MAX_ADAPTIVE_INTEGERS else "decomposed"
