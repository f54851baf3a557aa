"""The first plans of a front, and its bounds, from weighted sums of cost and unserved energy in the model."""

import numpy as np

from dgplan.arrays import Floats
from dgplan.economics.discounting import running_weight
from dgplan.engine.pareto.archive import Archive, blend
from dgplan.engine.planning.method import choose_method
from dgplan.engine.planning.planner import Planner
from dgplan.engine.search.penalty_relaxation import highest_price, penalised, solve_relaxation
from dgplan.engine.search.space import Space
from dgplan.engine.solutions import MasterResult
from dgplan.model.goal import Goal, RiskLimit
from dgplan.model.problem import Problem

_MAX_SEEDS = 4
"""The two ends, and two between. The evolution fills the rest more cheaply."""
_MAX_SEED_SECONDS = 30.0
_RELIABLE = 1e4
"""The weight on unserved energy at the reliable end, in typical costs of a kWh: enough to buy for one hour a year."""
_MAX_EXACT_VARIABLES = 10_000
_ROUGH_GAP = 0.003
"""For the reliable end of a larger model. That end is the hardest to close, and the evolution refines it anyway."""


def seed_front(
    model: Planner, archive: Archive, space: Space, beta: float, ends_at: float
) -> tuple[list[tuple[float, float]], bool]:
    """Minimise cost + weight x unserved at both ends, then at the slope of the widest gap, and archive the plans.

    Return each weight with its lower bound, and whether time ran out. `ends_at` is in the deadline's elapsed seconds.
    """
    problem = model.problem
    lowest, highest = _weight_range(problem)
    is_large = len(problem.blocks) * problem.template.size > _MAX_EXACT_VARIABLES
    waiting, bounds, stopped = [lowest, highest], list[tuple[float, float]](), False
    while waiting and len(bounds) < _MAX_SEEDS:
        seconds = min(ends_at - model.deadline.elapsed, _MAX_SEED_SECONDS)
        if seconds <= 0:
            return bounds, True
        weight = waiting.pop(0)
        planner = model.at(f"Seed {len(bounds) + 1} for beta {beta:g}").within(seconds)
        if is_large and weight >= highest:
            planner = planner.loosened(_ROUGH_GAP)
        result = _solve_weighted(planner, archive.evaluator.goal.risk_limits, beta, weight)
        stopped |= result.stopped and seconds < _MAX_SEED_SECONDS
        bounds.append((weight, result.bound))
        if result.best:
            archive.offer(space.repair(result.best.plan.flat[None]))
        if not waiting:
            gaps = np.abs(np.diff(archive.front(beta)[1], axis=0))
            slopes, tried = (gaps[:, 0] / gaps[:, 1])[np.argsort(-gaps.prod(axis=1))], [each for each, _ in bounds]
            waiting = [float(each) for each in slopes if each > lowest and not np.isclose(each, tried).any()][:1]
    return bounds, stopped


def _weight_range(problem: Problem) -> tuple[float, float]:
    """Return the weights on an unserved kWh at the cheap end and at the reliable end."""
    prices = highest_price(problem, "imported", "output", "carrier_output")[problem.blocks.distinct_year]
    running = float((prices * _present_weights(problem)[1]).max())
    size, hours = problem.decisions.size, problem.inputs.system.timeline.hours.sum() * problem.inputs.futures.years
    per_kw = problem.purchase_costs.paid[0, 0, size > 0] / size[size > 0]
    typical = max(running, per_kw.max(initial=0) / hours) or 1.0
    # Below the cost of the most expensive source, the model would shed load that is really served.
    if running and problem.inputs.case.unserved == "last_resort":
        return running, _RELIABLE * typical
    return typical / _RELIABLE, _RELIABLE * typical


def _solve_weighted(planner: Planner, risk_limits: tuple[RiskLimit, ...], beta: float, weight: float) -> MasterResult:
    """Solve a relaxation of the weighted sum. The penalised form is exact for the mean, and it decomposes."""
    alpha = planner.problem.inputs.case.risk.alpha
    both = Goal(blend("cost", beta, alpha) + blend("unserved", beta, alpha, weight), risk_limits)
    if choose_method(planner, both) == "extensive":
        return solve_relaxation(planner, both)
    # CVaR is subadditive, so that of the sum is at most the sum of the two.
    on_unserved = tuple(each for each in risk_limits if each.measure.of == "unserved")
    goal = Goal(blend("cost", beta, alpha), on_unserved)
    with penalised(planner.aiming_at(goal), weight / _present_weights(planner.problem)[0]) as own:
        return solve_relaxation(own, goal)


def _present_weights(problem: Problem) -> tuple[Floats, Floats]:
    """Return the most that a block's cost counts for in any year's present cost: by distinct year, and by block."""
    blocks = problem.blocks
    counts = blocks.scale * problem.inputs.after_tax * running_weight(problem.inputs.case.horizon)
    by_block, by_distinct_year = np.zeros(len(blocks)), np.zeros(len(problem.subproblems.distinct_years))
    np.maximum.at(by_block, blocks.of.ravel(), counts.ravel())
    np.maximum.at(by_distinct_year, blocks.distinct_year, by_block)
    return by_distinct_year, by_block
