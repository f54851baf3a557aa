"""Why a block cannot be run, in the case's own terms."""

import numpy as np

from dgplan.arrays import Floats
from dgplan.engine.highs import Solver, SolverResult
from dgplan.engine.subproblem.solver import SHORTFALL_TOLERANCE, with_slack
from dgplan.lp.program import Program
from dgplan.model.master.extensive_form import block_program
from dgplan.model.problem import Problem
from dgplan.settings import Deadline

_OTHER_ROWS = {
    "penetration": "the least outputs are above the penetration limit",
    "storage_balance": "storage cannot hold its least charge",
    "ramp": "a generator cannot follow its least output within its ramp",
}


def describe_shortfall(problem: Problem, block: int, capacity: Floats, place: tuple[int, int]) -> str:
    """Which year and hour is how many kW short, and what stands in the way. `place` is a future and year."""
    template, inputs, distinct_year = problem.template, problem.inputs, problem.blocks.distinct_year[block]
    future, year = place
    when = f"In year {year + 1}" + (
        f" of the scenario {inputs.futures.name(future)}" if len(inputs.futures) > 1 else ""
    )
    program = block_program(template, distinct_year, capacity, template.costs[distinct_year])
    eased = Solver(with_slack(template, program)).solve(Deadline())
    if eased.objective <= SHORTFALL_TOLERANCE:
        return (
            f"{when}, a surplus could be got rid of only by charging and discharging, or buying and selling, at once."
        )
    short, surplus = eased.x[program.size :].reshape(2, -1)
    slack = dict(
        zip((rows.name for rows in template.rows), np.split(short - surplus, template.row_starts[1:-1]), strict=True)
    )
    by_step = {
        name: slack[name].reshape(-1, len(inputs.system.timeline))
        for name in ("balance", "reactive_balance")
        if name in slack
    }
    name = max(by_step, key=lambda name: np.abs(by_step[name]).sum() * (name == "balance" or 1e-6))
    totals = np.abs(by_step[name]).sum(axis=0)
    if totals.max() <= SHORTFALL_TOLERANCE:
        rule = max(slack, key=lambda name: np.abs(slack[name]).sum())
        return f"{when}, {_OTHER_ROWS.get(rule, f'the constraint {rule} cannot be kept')}."
    step, system = int(totals.argmax()), inputs.system
    bus = int(np.abs(by_step[name][:, step]).argmax())
    amount = f"{totals[step]:,.6g} {'kW' if name == 'balance' else 'kvar'}"
    problem_there = (
        f"supply is {amount} short"
        if by_step[name][bus, step] > 0
        else f"{amount} must be produced that nothing can take"
    )
    where = f" at or near bus {system.topology.buses[bus]}" if system.topology.lines else ""
    others = int((totals > SHORTFALL_TOLERANCE).sum()) - 1
    return (
        f"{when}, in step {step + 1} ({system.timeline.clock[step]:%d %b %H:%M}), {problem_there}{where}"
        f"{_network_limits(problem, program, eased, step)}.{f' {others} other steps fail too.' if others else ''}"
    )


def _network_limits(problem: Problem, program: Program, eased: SolverResult, step: int) -> str:
    """The ratings and voltage limits whose easing would lessen the shortfall in a step."""
    template, system = problem.template, problem.inputs.system
    if not system.topology.lines:
        return ""
    pressed = np.abs(eased.reduced_cost) > 1e-7
    lines = pressed[template.columns["flow"][:, step]]
    for rows, start in zip(template.rows, template.row_starts, strict=False):
        if rows.name == "rating_polygon":
            binding = (np.abs(eased.dual[start : start + len(rows)]) > 1e-7) & (rows.along("step") == step)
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
