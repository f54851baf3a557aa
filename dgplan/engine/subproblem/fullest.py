"""Among the dispatches that cost the same, the one that keeps storage fullest, as an unforeseen outage would want."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dgplan.arrays import Floats
from dgplan.engine.highs import DEVEX_PRICING, Basis, Solver, SolverResult
from dgplan.engine.subproblem.complementarity import violated_pairs
from dgplan.lp.program import Program
from dgplan.model.dispatch.template import Template
from dgplan.settings import Deadline
from dgplan.tolerances import TIED_PRICE

_FLOW_COST = 1e-5
"""Against 1 for a kWh that is not held for a step. It only keeps opposed flows from overlapping."""


def filling_cost(template: Template) -> Floats:
    cost = np.zeros(template.size)
    cost[template.opposed_flows] = _FLOW_COST
    cost[template.levels] = -1
    return cost


def _optimal_face(program: Program, solution: SolverResult) -> Program:
    """Restrict a program to its optima, which are the points that leave every priced column and row where it is."""
    noise = TIED_PRICE.at(np.abs(program.cost).max())
    is_priced, dual = np.abs(solution.reduced_cost) > noise, solution.dual
    at = solution.x.clip(program.lower, program.upper)
    return replace(
        program,
        lower=np.where(is_priced, at, program.lower),
        upper=np.where(is_priced, at, program.upper),
        row_lower=np.where((dual < -noise) & np.isfinite(program.row_upper), program.row_upper, program.row_lower),
        row_upper=np.where((dual > noise) & np.isfinite(program.row_lower), program.row_lower, program.row_upper),
    )


def fullest_optimum(template: Template, program: Program, solution: SolverResult, basis: Basis) -> Floats:
    """Return the fullest of a linear program's optima, given one and its basis."""
    if (program.lower[template.levels] >= program.upper[template.levels]).all():
        return solution.x
    # The basis is feasible, but the dual simplex method still gets there several times sooner.
    solver = Solver(**DEVEX_PRICING)
    solver.load(replace(_optimal_face(program, solution), cost=filling_cost(template)), basis)
    fullest = solver.solve(Deadline())
    return fullest.x if fullest.found else solution.x


def never_lower(template: Template, program: Program, x: Floats) -> Program:
    """Restrict a program to levels no lower than those of `x`, which therefore keep any reserve that it keeps."""
    levels = template.levels.ravel()
    upper = program.upper[levels]
    return program.with_bounds(levels, x[levels].clip(program.lower[levels], upper), upper)


def refilled(template: Template, program: Program, costs: Sequence[Floats], x: Floats) -> Floats:
    """Raise the levels of a dispatch that keeps every pair, at no loss under each of `costs` in turn.

    Where that would violate a pair, every pair keeps its side. One that is idle may still buy and charge. The same
    units run.
    """
    program = never_lower(template, program, x)
    for group in template.units:
        held = np.concatenate([each for each in (group.on, group.starts, group.running) if each is not None])
        program = program.with_bounds(held, x[held], x[held])
    first, second = template.exclusive.T
    shut = np.where(x[second] > x[first], first, second)
    for restricted in (program, program.with_bounds(shut, 0, 0)):
        fuller = _fullest(template, restricted, costs)
        if fuller is not None and not len(violated_pairs(template, fuller)):
            return fuller
    return x


def _fullest(template: Template, program: Program, costs: Sequence[Floats]) -> Floats | None:
    solver = Solver(**DEVEX_PRICING)
    for cost in (*costs, filling_cost(template)):
        program = replace(program, cost=cost)
        solver.load(program, solver.basis())
        solution = solver.solve(Deadline())
        if not solution.found:
            return None
        program = _optimal_face(program, solution)
    return solution.x
