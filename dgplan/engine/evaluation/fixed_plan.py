"""A given plan's true dispatch, by the quickest way that is valid."""

from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from itertools import pairwise
from typing import Any

import numpy as np

from dgplan.engine.evaluation.hourly_lp import run_hourly
from dgplan.engine.evaluation.merit_order import run_radial
from dgplan.engine.planning.artificial_bounds import optimise
from dgplan.engine.planning.final_dispatch import dispatch_plan
from dgplan.engine.planning.planner import Planner
from dgplan.engine.solutions import Flows, Solution
from dgplan.inputs.timeline import Draws
from dgplan.model.goal import Goal
from dgplan.model.outcomes import Totals
from dgplan.model.problem import Problem, Subproblems
from dgplan.model.structure.size import block_variables
from dgplan.system.plan import Plan
from dgplan.system.system import System

MAX_PIECE_VARIABLES = 400_000
"""Sampled hours are independent, so a large sample is modelled in pieces, which bounds the memory."""
_MAX_MIXED_PIECE_VARIABLES = 60_000
"""Smaller pieces, for those that need binaries and so are solved as one program."""


def run_for_goal(planner: Planner, plan: Plan, goal: Goal) -> Solution:
    """Dispatch a plan as `run_plan` does, but choose shared schedules for a goal, within its limits if possible."""
    if planner.problem.is_shared:
        solution = optimise(planner, goal, plan)
        if solution is None and goal.risk_limits:
            solution = optimise(planner, goal.unlimited(), plan)
        if solution:
            return solution
    return run_plan(planner, plan)


def run_plan(planner: Planner, plan: Plan) -> Solution:
    """Dispatch a plan by merit order where that is exact, or else by LP. A block that fails has infinite totals."""
    if solution := run_radial(planner.problem, plan):
        return solution
    if not planner.problem.inputs.system.is_sampled:
        return dispatch_plan(planner, plan)

    def run_piece(piece: Planner, plan: Plan) -> Solution:
        return run_hourly(piece, plan) or _in_pieces(piece, plan, _MAX_MIXED_PIECE_VARIABLES, dispatch_plan)

    return _in_pieces(planner, plan, MAX_PIECE_VARIABLES, run_piece)


def split_sample(system: System, max_variables: int) -> list[slice]:
    """Split the sampled hours into even pieces of about `max_variables` at most, and of two hours at least."""
    count = max(min(-(-block_variables(system) // max_variables), system.samples // 2), 1)
    return [slice(start, end) for start, end in pairwise(np.linspace(0, system.samples, count + 1).astype(int))]


def _in_pieces(planner: Planner, plan: Plan, max_variables: int, run: Callable[[Planner, Plan], Solution]) -> Solution:
    spans, pieces = split_sample(planner.problem.inputs.system, max_variables), []
    if len(spans) == 1:
        return run(planner, plan)
    for hours in spans:
        planner.deadline.overtime().check()
        with planner.on(some_hours(planner.problem, hours)) as piece:
            pieces.append(run(piece, plan.under(piece.problem.decisions)))
        planner.report(len(pieces))
    return _joined(plan, pieces)


def _joined(plan: Plan, pieces: list[Solution]) -> Solution:
    """Join the solutions of a sample's pieces. A block fails if it fails in any piece."""
    flows: list[Flows | None] = []
    for by_piece in zip(*(piece.flows for piece in pieces), strict=True):
        run = [each for each in by_piece if each is not None]
        if len(run) == len(pieces):
            flows.append({name: np.hstack([each[name] for each in run]) for name in run[0]})
        else:
            flows.append(None)
    cost = np.hstack([each.totals.cost for each in pieces])
    unserved = np.hstack([each.totals.unserved for each in pieces])
    fails = ~np.isfinite(cost).all(axis=1)
    cost[fails] = unserved[fails] = np.inf
    return Solution(plan, Totals(cost, unserved), flows, excess=float(np.mean([each.excess for each in pieces])))


def some_hours(problem: Problem, hours: slice) -> Problem:
    """Return a sampled problem on some of its hours, which then stand for the whole year."""
    inputs, system, whole = problem.inputs, problem.inputs.system, problem.inputs.system.timeline

    def sliced(values: Any) -> Any:
        return values if len(values) == 1 else values[hours]

    def each_sliced(named: Mapping[Any, Any]) -> dict[Any, Any]:
        return {name: sliced(values) for name, values in named.items()}

    weight = whole.weight[hours]
    profiles = replace(
        system.profiles,
        timeline=replace(whole, clock=whole.clock[hours], weight=weight * len(whole) / len(weight)),
        by_path=each_sliced(system.profiles.by_path),
        draws=Draws(*(each_sliced(getattr(system.profiles.draws, field.name)) for field in fields(Draws))),
    )
    rates = {
        name: replace(
            each,
            months=replace(each.months, of_step=each.months.of_step[hours]),
            rules=tuple((path, sliced(share)) for path, share in each.rules),
            export_rules=tuple((path, sliced(share)) for path, share in each.export_rules),
        )
        for name, each in system.rates.items()
    }
    parameters = {
        path: replace(each, shapes=tuple(map(sliced, each.shapes))) for path, each in inputs.parameters.items()
    }
    inputs = replace(inputs, system=replace(system, profiles=profiles, rates=rates), parameters=parameters)
    futures = len(inputs.futures)
    return Problem(
        replace(problem.decisions, inputs=inputs),
        Subproblems(replace(problem.subproblems.distinct_years, inputs=inputs)),
        problem.blocks,
        None if problem.baseline is None else problem.baseline.reshape(futures, -1)[:, hours].ravel(),
    )
