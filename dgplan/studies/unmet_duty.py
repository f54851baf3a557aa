"""A duty to ride through outages that is not met: by a given plan, or by any."""

from contextlib import suppress

import numpy as np
from scipy import sparse

from dgplan.arrays import Flags, Floats
from dgplan.engine.highs import solve_mixed
from dgplan.engine.outages.reserve import Reserve
from dgplan.engine.outages.shortfall import Shortfall, find_shortfall
from dgplan.engine.planning.final_dispatch import dispatch_unready
from dgplan.engine.planning.planner import Planner
from dgplan.engine.solutions import Solution
from dgplan.lp.program import Program
from dgplan.model.master.block import block_program
from dgplan.model.problem import Problem
from dgplan.settings import OutOfTimeError
from dgplan.system.plan import Plan
from dgplan.tolerances import PLANNED_CAP, SHORTFALL_KW

_MAX_ROUNDS = 12
_MAX_SECONDS = 30.0
_WIDENING = 10
_SIZE_REWARD = 1e-5
"""kWh, for a purchase of typical size. A plan that buys all it may is short of nothing that it could have had."""
_GAP = 1e-6
_MAX_YEARS_TRIED = 30


def run_unready(planner: Planner, failed: Solution) -> tuple[Solution, list[str]]:
    """Dispatch a given plan that has no dispatch under the duty, and say which outage it fails to carry."""
    solution = dispatch_unready(planner, failed.plan)
    is_short = failed.totals.failing & ~solution.totals.failing
    if is_short.any() and (found := _first_shortfall(planner.problem, failed.plan, is_short)):
        kept = "Its costs are those of keeping all the reserve that helps; remove resilience to judge it with none."
        return solution, [f"It does not meet resilience.hours. {found.told} {kept}"]
    return solution, []


def explain_duty(planner: Planner, runnable: Plan) -> str:
    """Name an outage that the nearest plan fails to carry. `runnable` can run the case without the duty."""
    problem = planner.problem
    nearest, short = _nearest_plan(planner.within(_MAX_SECONDS))
    for plan, which in ((nearest, "nearest plan"), (runnable, "plan that was tried")):
        if found := _first_shortfall(problem, plan, short > SHORTFALL_KW):
            subject = f"With the {which}, i" if len(problem.decisions) else "I"
            return f"No plan meets resilience.hours. {subject}{found.told[1:]} {_advice(problem, plan, found)}"
    return "No plan meets resilience.hours together with the case's other limits. Lower it, or offer more to buy."


def _first_shortfall(problem: Problem, plan: Plan, is_short: Flags) -> Shortfall | None:
    """Try the blocks that are known to fail first, and the earliest of them first."""
    blocks, capacity = problem.blocks, problem.blocks.capacity(plan.amounts)
    futures, years = np.divmod(blocks.first, blocks.of.shape[1])
    for block in np.lexsort((futures, years, ~is_short))[:_MAX_YEARS_TRIED]:
        if found := find_shortfall(problem, capacity[blocks.fleet[block]], int(futures[block]), int(years[block])):
            return found
    return None


def _nearest_plan(planner: Planner) -> tuple[Plan, Floats]:
    """Find the plan within the caps whose worst outages lack least from full stores, and what they lack by block."""
    problem, blocks, template = planner.problem, planner.problem.blocks, planner.problem.template
    matrix, most = problem.cap_rows
    count, upper = len(problem.is_integer), planner.scales.widened(_WIDENING).upper_bounds(problem)[0]
    adds = problem.decisions.over_nodes(problem.decisions.size > 0)
    reward = -_SIZE_REWARD * planner.scales.sizes(problem) * adds
    program = Program(matrix, np.full(len(most), -np.inf), most, np.zeros(count), upper, reward, problem.is_integer)
    program = program.with_columns(len(blocks), cost=1)
    plan, short = Plan.nothing(problem.decisions), np.zeros(len(blocks))
    with suppress(OutOfTimeError):
        for _ in range(_MAX_ROUNDS):
            solution = solve_mixed(program, planner.deadline, _GAP, _GAP)
            if not solution.found:
                break
            plan, rows = Plan.from_flat(problem.decisions, solution.x[:count].clip(0)), len(program.row_lower)
            capacity = blocks.capacity(plan.amounts)
            for block, (year, fleet) in enumerate(zip(blocks.distinct_year.tolist(), blocks.fleet, strict=True)):
                own = block_program(template, year, capacity[fleet], template.costs[year])
                reserve = Reserve(template, year, capacity[fleet], own)
                reserve.probe(planner.deadline)
                cuts = reserve.feasibility_cuts()
                short[block] = cuts[0].value[0] if cuts else 0
                if short[block] > solution.x[count + block] * (1 + _GAP) + SHORTFALL_KW:
                    added = blocks.added[fleet * template.capacities : (fleet + 1) * template.capacities]
                    slope = cuts[0].slope @ added
                    row = sparse.hstack([sparse.csr_array(-slope), sparse.eye_array(1, len(blocks), k=block)])
                    program = program.with_rows(row, short[block] - slope @ plan.flat)
            if len(program.row_lower) == rows:
                break
    return plan, short


def _advice(problem: Problem, plan: Plan, shortfall: Shortfall) -> str:
    ways = [f"raise technologies.{name}.fuel_store" for name in shortfall.tanks]
    if shortfall.lacks == "charge":
        blames = (blame for each in problem.template.blames.values() for blame in each if blame.remedy != "lower")
        ways += [f"{blame.remedy} {blame.key}" for blame in blames]
    for cap in problem.caps:
        if (cap.matrix @ plan.flat >= cap.upper - PLANNED_CAP.at(cap.upper)).any():
            ways.append(f"raise {cap.path}")
    if not problem.decisions.open.all():
        ways.append("allow purchases in more years with horizon.invest_years")
    ways += ["offer more to buy", "lower resilience.hours or the loads' critical share"]
    return f"To meet it, {', or '.join(dict.fromkeys(ways))}."
