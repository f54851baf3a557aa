"""Why a block cannot be run, in the case's own terms."""

from dataclasses import dataclass

import numpy as np

from dgplan.arrays import Floats
from dgplan.engine.highs import Solver
from dgplan.engine.outages.shortfall import find_shortfall
from dgplan.engine.subproblem.causes import Cause, ElasticBlock, cause_of
from dgplan.engine.subproblem.overruns import least_overruns
from dgplan.engine.subproblem.solver import with_slack
from dgplan.model.master.block import block_program
from dgplan.model.problem import Problem
from dgplan.settings import Deadline
from dgplan.system.plan import Plan
from dgplan.tolerances import CHECKED_SHARE, SHORTFALL_KW

_MAX_CAUSES_NAMED = 4


@dataclass(frozen=True)
class Diagnosis:
    """What fails, as a user is told it, and all that stands in the way."""

    told: str
    causes: tuple[Cause, ...] = ()
    is_surplus: bool = False


def diagnose(problem: Problem, plan: Plan, future: int, year: int) -> Diagnosis:
    """Say why a plan has no dispatch in one year of one future."""
    blocks, capacity = problem.blocks, problem.blocks.capacity(plan.amounts)
    sharing = np.flatnonzero(blocks.schedule[blocks.of[:, year]] == blocks.schedule[blocks.of[future, year]])
    fleets, first = np.unique(blocks.fleet[blocks.of[sharing, year]], return_index=True)
    if len(fleets) == 1:
        return _describe(_solve_elastic(problem, capacity[fleets[0]], future, year), future, year)
    for fleet, other in zip(fleets, sharing[first], strict=True):
        block = _solve_elastic(problem, capacity[fleet], other, year)
        if block.solution.objective > SHORTFALL_KW or find_shortfall(problem, capacity[fleet], other, year):
            return _describe(block, other, year)
    return Diagnosis(
        f"In year {year + 1}, no one shared schedule suits the plant of every scenario, though each can be run alone. "
        "Use dispatch: per_scenario."
    )


def _solve_elastic(problem: Problem, capacity: Floats, future: int, year: int) -> ElasticBlock:
    template, distinct_year = problem.template, problem.blocks.distinct_year[problem.blocks.of[future, year]]
    program = block_program(template, distinct_year, capacity, template.costs[distinct_year])
    solution = Solver(with_slack(template, program)).solve(Deadline())
    return ElasticBlock(problem, distinct_year, capacity, program, solution)


def _describe(block: ElasticBlock, future: int, year: int) -> Diagnosis:
    """Say which step is how many kW short, and what stands in the way."""
    template, inputs, program, eased = block.problem.template, block.problem.inputs, block.program, block.solution
    when = f"In year {year + 1}" + (
        f" of the scenario {inputs.futures.name(future)}" if len(inputs.futures) > 1 else ""
    )
    if eased.objective <= SHORTFALL_KW:
        if shortfall := find_shortfall(block.problem, block.capacity, future, year):
            return Diagnosis(shortfall.told)
        told = "a surplus could be got rid of only by charging and discharging, or buying and selling, at once"
        return Diagnosis(f"{when}, {told}.", is_surplus=True)
    if overrun := _overrun(block, when):
        return overrun
    short, surplus = eased.x[program.size :].reshape(2, -1)
    slack = dict(
        zip((rows.name for rows in template.rows), np.split(short - surplus, template.row_starts[1:-1]), strict=True)
    )
    by_step = {
        rows.name: slack[rows.name].reshape(-1, len(inputs.system.timeline))
        for rows in template.rows
        if rows.rule in ("balance", "meter_balance", "reactive_balance", "carrier_balance")
    }
    # Reactive power is blamed only where no active power is short.
    name = max(
        by_step, key=lambda name: np.abs(by_step[name]).sum() * (CHECKED_SHARE if name == "reactive_balance" else 1)
    )
    totals = np.abs(by_step[name]).sum(axis=0)
    if totals.max() <= SHORTFALL_KW:
        broken = max(template.rows, key=lambda rows: np.abs(slack[rows.name]).sum())
        worst = np.abs(slack[broken.name]).argmax()
        causes = block.causes(int(broken.along("step")[worst]) if "step" in broken.dims else 0)
        told = template.failures.get(broken.rule, f"the constraint {broken.rule} cannot be kept")
        return Diagnosis(f"{when}, {told}{_because(causes)}.", tuple(causes))
    step, system = int(totals.argmax()), inputs.system
    bus = int(np.abs(by_step[name][:, step]).argmax())
    amount = f"{totals[step]:,.6g} {'kvar' if name == 'reactive_balance' else 'kW'}"
    if name == "carrier_balance":
        amount = f"{abs(by_step[name][bus, step]):,.6g} kW of {system.carrier_buses[bus][0]}"
    is_surplus, causes = bool(by_step[name][bus, step] < 0), block.causes(step)
    fault = f"{amount} must be produced that nothing can take" if is_surplus else f"supply is {amount} short"
    where = ""
    if name == "meter_balance":
        meter = [account for account in system.accounts if account.is_meter][bus]
        where = f" behind {meter.path} at bus {system.topology.buses[meter.bus]}"
    elif name == "carrier_balance" and system.topology.lines:
        where = f" at bus {system.topology.buses[system.carrier_buses[bus][1]]}"
    elif system.topology.lines:
        where = f" at or near bus {system.topology.buses[bus]}"
    told = f"{when}, in step {step + 1} ({system.timeline.clock[step]:%d %b %H:%M}), {fault}{where}{_because(causes)}."
    if others := int((totals > SHORTFALL_KW).sum()) - 1:
        told += " 1 other step fails too." if others == 1 else f" {others:,} other steps fail too."
    return Diagnosis(told, tuple(causes), is_surplus)


def _overrun(block: ElasticBlock, when: str) -> Diagnosis | None:
    """Say by how much the year must pass a limit on its totals, if it can keep every other rule."""
    template, hours = block.problem.template, block.problem.inputs.system.timeline.hours
    passed = least_overruns(template, block.distinct_year, block.capacity, hours, np.inf, Deadline())
    told = {}
    if kwh := passed.non_renewable_kwh:
        told["renewable_share"] = f"imports and fuel give {kwh:,.6g} kWh more than limits.renewable_share allows"
    if tonnes := passed.emitted_tonnes:
        told["emission_cap"] = f"emissions are {tonnes:,.6g} t above limits.emissions"
    causes = tuple(cause_of(blame) for rule in told for blame in template.blames[rule])
    return Diagnosis(f"{when}, {', and '.join(told.values())}.", causes) if told else None


def _because(causes: list[Cause]) -> str:
    return f", because {' and '.join(cause.told for cause in causes[:_MAX_CAUSES_NAMED])}" if causes else ""
