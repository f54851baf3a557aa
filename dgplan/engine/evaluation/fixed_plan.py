"""A given plan's true dispatch, by the quickest way that is valid."""

from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from itertools import pairwise
from typing import Any

import numpy as np

from dgplan.engine.evaluation.hourly_lp import run_hourly
from dgplan.engine.evaluation.merit_order import run_radial
from dgplan.engine.planning.planner import Planner
from dgplan.engine.solutions import Flows, Solution
from dgplan.inputs.timeline import Draws
from dgplan.model.outcomes import Totals
from dgplan.model.problem import Problem, Subproblems
from dgplan.model.structure.size import block_variables
from dgplan.system.plan import Plan

_PIECE_VARIABLES = 400_000
"""Sampled hours are independent, so a large sample is modelled in pieces, which bounds the memory."""
_MIXED_PIECE_VARIABLES = 60_000
"""Smaller pieces, for those that have to be solved whole."""


def run_plan(planner: Planner, plan: Plan) -> Solution:
    """The totals are infinite for a block that the plan cannot run."""
    if found := run_radial(planner.problem, plan):
        return found
    if not planner.problem.inputs.system.is_sampled:
        return planner.run(plan)

    def run_piece(piece: Planner) -> Solution:
        return run_hourly(piece, plan) or _in_pieces(piece, _MIXED_PIECE_VARIABLES, lambda each: each.run(plan))

    return _in_pieces(planner, _PIECE_VARIABLES, run_piece)


def _in_pieces(planner: Planner, variables: int, run: Callable[[Planner], Solution]) -> Solution:
    system, pieces = planner.problem.inputs.system, []
    count = min(-(-block_variables(system) // variables), system.samples // 2)
    if count <= 1:
        return run(planner)
    for start, end in pairwise(np.linspace(0, system.samples, count + 1).astype(int)):
        piece = planner.on(some_hours(planner.problem, slice(start, end)), planner.stage)
        try:
            pieces.append(run(piece))
        finally:
            piece.cut_pool.close()
        planner.report(len(pieces))
    return _joined(pieces)


def _joined(pieces: list[Solution]) -> Solution:
    flows: list[Flows | None] = []
    for parts in zip(*(piece.flows for piece in pieces), strict=True):
        run = [part for part in parts if part is not None]
        flows.append(
            {name: np.hstack([part[name] for part in run]) for name in run[0]} if len(run) == len(parts) else None
        )
    cost, unserved = (
        np.hstack([each.totals.cost for each in pieces]),
        np.hstack([each.totals.unserved for each in pieces]),
    )
    fails = ~np.isfinite(cost).all(axis=1)
    cost[fails] = unserved[fails] = np.inf
    return Solution(
        pieces[0].plan, Totals(cost, unserved), flows, excess=float(np.mean([each.excess for each in pieces]))
    )


def some_hours(problem: Problem, hours: slice) -> Problem:
    """A sampled problem on some of its hours, which then stand for the whole year."""
    inputs, system, whole = problem.inputs, problem.inputs.system, problem.inputs.system.timeline

    def cut(values: Any) -> Any:
        return values if len(values) == 1 else values[hours]

    def each_cut(named: Mapping[Any, Any]) -> dict[Any, Any]:
        return {name: cut(values) for name, values in named.items()}

    weight = whole.weight[hours]
    profiles = replace(
        system.profiles,
        timeline=replace(whole, clock=whole.clock[hours], weight=weight * len(whole) / len(weight)),
        by_path=each_cut(system.profiles.by_path),
        draws=Draws(*(each_cut(getattr(system.profiles.draws, field.name)) for field in fields(Draws))),
    )
    rates = {
        name: replace(
            each,
            months=replace(each.months, of_step=each.months.of_step[hours]),
            rules=tuple((path, cut(share)) for path, share in each.rules),
            export_rules=tuple((path, cut(share)) for path, share in each.export_rules),
        )
        for name, each in system.rates.items()
    }
    parameters = {path: replace(each, shapes=tuple(map(cut, each.shapes))) for path, each in inputs.parameters.items()}
    inputs = replace(inputs, system=replace(system, profiles=profiles, rates=rates), parameters=parameters)
    futures = len(inputs.futures)
    return Problem(
        replace(problem.decisions, inputs=inputs),
        Subproblems(replace(problem.subproblems.distinct_years, inputs=inputs)),
        problem.blocks,
        None if problem.baseline is None else problem.baseline.reshape(futures, -1)[:, hours].ravel(),
    )
