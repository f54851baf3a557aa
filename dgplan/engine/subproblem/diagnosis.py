"""Why a block cannot be run, in the case's own terms."""

import numpy as np

from dgplan.arrays import Floats
from dgplan.engine.highs import Solver, SolverResult
from dgplan.engine.subproblem.solver import with_slack
from dgplan.lp.program import Program
from dgplan.model.master.block import block_program
from dgplan.model.problem import Problem
from dgplan.settings import Deadline
from dgplan.system.plan import Plan
from dgplan.tolerances import CHECKED_SHARE, FEASIBILITY, SHORTFALL_KW


def explain_failure(problem: Problem, plan: Plan, future: int, year: int) -> str:
    """Say why a plan has no dispatch in one year of one future."""
    blocks, capacity = problem.blocks, problem.blocks.capacity(plan.amounts)
    sharing = np.flatnonzero(blocks.schedule[blocks.of[:, year]] == blocks.schedule[blocks.of[future, year]])
    fleets, first = np.unique(blocks.fleet[blocks.of[sharing, year]], return_index=True)
    if len(fleets) == 1:
        return _describe_shortfall(problem, capacity[fleets[0]], future, year)
    for fleet, other in zip(fleets, sharing[first], strict=True):
        if _solve_elastic(problem, capacity[fleet], other, year)[1].objective > SHORTFALL_KW:
            return _describe_shortfall(problem, capacity[fleet], other, year)
    return (
        f"In year {year + 1}, no one shared schedule suits the plant of every scenario, though each can be run alone. "
        "Use dispatch: per_scenario."
    )


def _solve_elastic(problem: Problem, capacity: Floats, future: int, year: int) -> tuple[Program, SolverResult]:
    """Return a block's program, and the solution of its elastic relaxation."""
    template, distinct_year = problem.template, problem.blocks.distinct_year[problem.blocks.of[future, year]]
    program = block_program(template, distinct_year, capacity, template.costs[distinct_year])
    return program, Solver(with_slack(template, program)).solve(Deadline())


def _describe_shortfall(problem: Problem, capacity: Floats, future: int, year: int) -> str:
    """Say which step is how many kW short, and what stands in the way."""
    template, inputs = problem.template, problem.inputs
    when = f"In year {year + 1}" + (
        f" of the scenario {inputs.futures.name(future)}" if len(inputs.futures) > 1 else ""
    )
    program, eased = _solve_elastic(problem, capacity, future, year)
    if eased.objective <= SHORTFALL_KW:
        return (
            f"{when}, a surplus could be got rid of only by charging and discharging, or buying and selling, at once."
        )
    short, surplus = eased.x[program.size :].reshape(2, -1)
    slack = dict(
        zip((rows.name for rows in template.rows), np.split(short - surplus, template.row_starts[1:-1]), strict=True)
    )
    by_step = {
        rows.name: slack[rows.name].reshape(-1, len(inputs.system.timeline))
        for rows in template.rows
        if rows.rule in ("balance", "reactive_balance")
    }
    # Reactive power is blamed only where no active power is short.
    name = max(
        by_step, key=lambda name: np.abs(by_step[name]).sum() * (CHECKED_SHARE if name == "reactive_balance" else 1)
    )
    totals = np.abs(by_step[name]).sum(axis=0)
    if totals.max() <= SHORTFALL_KW:
        rule = max(slack, key=lambda name: np.abs(slack[name]).sum()).partition(":")[0]
        return f"{when}, {template.failures.get(rule, f'the constraint {rule} cannot be kept')}."
    step, system = int(totals.argmax()), inputs.system
    bus = int(np.abs(by_step[name][:, step]).argmax())
    unit = {"balance": "kW", "reactive_balance": "kvar"}.get(name, f"kW of {name.partition(':')[2]}")
    amount = f"{totals[step]:,.6g} {unit}"
    problem_there = (
        f"supply is {amount} short"
        if by_step[name][bus, step] > 0
        else f"{amount} must be produced that nothing can take"
    )
    where = f" at or near bus {system.topology.buses[bus]}" if system.topology.lines else ""
    others = int((totals > SHORTFALL_KW).sum()) - 1
    return (
        f"{when}, in step {step + 1} ({system.timeline.clock[step]:%d %b %H:%M}), {problem_there}{where}"
        f"{_network_limits(problem, program, eased, step)}.{f' {others} other steps fail too.' if others else ''}"
    )


def _network_limits(problem: Problem, program: Program, eased: SolverResult, step: int) -> str:
    """Name the ratings and voltage limits whose easing would lessen the shortfall in a step."""
    template, system = problem.template, problem.inputs.system
    if not system.topology.lines:
        return ""
    pressed = np.abs(eased.reduced_cost) > FEASIBILITY
    lines = pressed[template.columns["flow"][:, step]]
    for rows, start in zip(template.rows, template.row_starts, strict=False):
        if rows.name == "rating_polygon":
            binding = (np.abs(eased.dual[start : start + len(rows)]) > FEASIBILITY) & (rows.along("step") == step)
            lines[rows.along("line")[binding]] = True
    names = system.topology.lines
    told = [
        f"line {names[line]} is {'at its rating' if system.line_up[line, step] else 'down'}"
        for line in np.flatnonzero(lines)
    ]
    if "voltage" in template.columns:
        columns = template.columns["voltage"][:, step]
        for bus in np.flatnonzero(pressed[columns] & (program.lower[columns] < program.upper[columns])):
            side = "lowest" if eased.reduced_cost[columns[bus]] > 0 else "highest"
            told.append(f"bus {system.topology.buses[bus]} is at its {side} voltage")
    return f", because {' and '.join(told[:4])}" if told else ""
