"""The LP of a sampled block, solved a few hours at a time. No row links two hours, and small LPs are far quicker."""

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.engine.highs import Solver
from dgplan.engine.parallel.local_steps import LocalStep, record_local
from dgplan.engine.parallel.threads import in_threads
from dgplan.engine.planning.final_dispatch import solution_of
from dgplan.engine.planning.planner import Planner
from dgplan.engine.solutions import Solution
from dgplan.engine.subproblem.complementarity import Dispatch, break_ties, restrict_cost, violated_pairs
from dgplan.lp.program import Program
from dgplan.model.master.block import block_program
from dgplan.system.plan import Plan

_LP_VARIABLES = 6000
"""In each LP: enough to repay starting a solver, and few enough that the simplex method stays quick."""


def run_hourly(planner: Planner, plan: Plan) -> Solution | None:
    """Dispatch a plan on sampled hours. Return None where some hour cannot be run, or needs binaries."""
    blocks, template = planner.problem.blocks, planner.problem.template
    capacity, dispatch = blocks.capacity(plan.amounts), [Dispatch(None)] * len(blocks)
    for block, (distinct_year, fleet) in enumerate(zip(blocks.distinct_year, blocks.fleet, strict=True)):
        prices = template.costs[distinct_year]
        program = block_program(template, distinct_year, capacity[fleet], prices)
        if (x := _solve_by_hours(planner, program)) is None:
            return None
        x = break_ties(template, program, np.array([prices, template.unserved]), x)
        if len(violated_pairs(template, x)):
            return None
        dispatch[blocks.schedule[block]] = Dispatch(x)
    return solution_of(planner.problem, plan, dispatch)


def _solve_by_hours(planner: Planner, program: Program) -> Floats | None:
    """Return the cheapest dispatch; under `last_resort`, the cheapest of those that shed least."""
    template, matrix, x = planner.problem.template, program.matrix.tocsr(), np.zeros(program.size)
    sheds_last = planner.problem.inputs.case.unserved == "last_resort"
    hours, deadline = max(_LP_VARIABLES * template.samples // template.size, 1), planner.deadline.overtime()

    def grouped(sample: Ints) -> list[Ints]:
        order = np.argsort(sample // hours, kind="stable")
        return np.split(order, np.searchsorted(sample[order] // hours, np.arange(1, -(-template.samples // hours))))

    def solve(piece: tuple[Ints, Ints]) -> bool:
        rows, columns = piece
        cost = (template.unserved if sheds_last else program.cost)[columns]
        limits = program.row_lower[rows], program.row_upper[rows], program.lower[columns], program.upper[columns]
        own = Program(matrix[rows][:, columns], *limits, cost)
        solution = (solver := Solver(own)).solve(deadline)
        if solution.found and sheds_last:
            least_shed = restrict_cost(own, own.cost[None], solution.x)
            solver.add_rows(least_shed.matrix[-1:], least_shed.row_lower[-1:], least_shed.row_upper[-1:])
            solver.set_costs(np.arange(own.size), program.cost[columns])
            solution = solver.solve(deadline)
        if solution.found:
            x[columns] = solution.x
        return solution.found

    record_local(LocalStep.HOURLY_DISPATCH)
    pieces = list(zip(grouped(template.row_sample), grouped(template.column_sample), strict=True))
    return x if all(in_threads(solve, pieces, planner.settings.threads, deadline)) else None
