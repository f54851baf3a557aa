"""The LP of a sampled block, solved a few hours at a time. No row links two hours, and small LPs are far quicker."""

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.engine.highs import Solver
from dgplan.engine.parallel.threads import in_threads
from dgplan.engine.planning.planner import Planner
from dgplan.engine.solutions import Solution
from dgplan.engine.subproblem.complementarity import no_dearer, overlaps, untangle
from dgplan.lp.program import Program
from dgplan.model.master.extensive_form import block_program
from dgplan.model.outcomes import Totals
from dgplan.settings import Deadline
from dgplan.system.plan import Plan

_LP_VARIABLES = 6000


def run_hourly(planner: Planner, plan: Plan) -> Solution | None:
    """None where some hour cannot be run, or needs yes/no variables."""
    blocks, template = planner.problem.blocks, planner.problem.template
    capacity, flows = blocks.capacity(plan.amounts), {}
    cost, unserved = np.empty((2, len(blocks), template.samples))
    for block, (distinct_year, fleet) in enumerate(zip(blocks.distinct_year, blocks.fleet, strict=True)):
        prices = template.costs[distinct_year]
        program = block_program(template, distinct_year, capacity[fleet], prices)
        if (x := _least(planner, program)) is None:
            return None
        x = untangle(template, program, np.array([prices, template.unserved]), x)
        if len(overlaps(template, x)):
            return None
        flows[blocks.schedule[block]] = template.named(x)
        cost[block], unserved[block] = (
            template.samples * template.by_sample(each * x) for each in (prices, template.unserved)
        )
    return Solution(plan, Totals(cost, unserved), [flows[schedule] for schedule in range(len(blocks))])


def _least(planner: Planner, program: Program) -> Floats | None:
    """The cheapest dispatch; under `last_resort`, the cheapest of those that shed least."""
    template, matrix, x = planner.problem.template, program.matrix.tocsr(), np.zeros(program.size)
    sheds_last = planner.problem.inputs.case.unserved == "last_resort"
    hours, deadline = max(_LP_VARIABLES * template.samples // template.size, 1), Deadline()

    def grouped(part: Ints) -> list[Ints]:
        order = np.argsort(part // hours, kind="stable")
        return np.split(order, np.searchsorted(part[order] // hours, np.arange(1, -(-template.samples // hours))))

    def solve(piece: tuple[Ints, Ints]) -> bool:
        rows, columns = piece
        cost = (template.unserved if sheds_last else program.cost)[columns]
        limits = program.row_lower[rows], program.row_upper[rows], program.lower[columns], program.upper[columns]
        own = Program(matrix[rows][:, columns], *limits, cost)
        solution = (solver := Solver(own)).solve(deadline)
        if solution.found and sheds_last:
            held = no_dearer(own, own.cost[None], solution.x)
            solver.add_rows(held.matrix[-1:], held.row_lower[-1:], held.row_upper[-1:])
            solver.set_costs(np.arange(own.size), program.cost[columns])
            solution = solver.solve(deadline)
        if solution.found:
            x[columns] = solution.x
        return solution.found

    pieces = list(zip(grouped(template.row_sample), grouped(template.column_sample), strict=True))
    return x if all(in_threads(solve, pieces, planner.settings.threads, deadline)) else None
