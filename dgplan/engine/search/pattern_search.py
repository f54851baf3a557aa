"""A pattern search over integer and continuous amounts, which evaluates plans by their true dispatch."""

import numpy as np

from dgplan.arrays import Floats
from dgplan.engine.evaluation.batch_evaluator import BatchEvaluator
from dgplan.engine.search.space import Space
from dgplan.model.goal import EXPECTED_COST
from dgplan.tolerances import ROUNDING, SEARCH_TIE

_FIRST_STEP = 0.5
_MIN_STEP = 1e-10
"""Steps are shares of each decision's range. The range may be far wider than the plan, so they go very fine."""
_MIN_ROUNDS = 40
"""A round tries so few moves that the search can afford at least this many."""
_MIN_MOVES = 4
"""In a round, however slow plans are to evaluate."""
_MAX_SWAPS = 4000
"""Pairs of decisions in a round. Their number grows with the square of the decisions."""


class Incumbent:
    """Keeps the best of the flat plans that it is offered.

    That is the nearest to the risk limits, then the lowest in objective, then in expected cost, then the earliest.
    """

    def __init__(self, evaluator: BatchEvaluator, first: Floats) -> None:
        self.evaluator, self.flat = evaluator, first
        self.measures: Floats = evaluator.measures(first[None])[0]

    @property
    def objective(self) -> float:
        return float(self.measures[-1])

    @property
    def is_feasible(self) -> bool:
        return not self.evaluator.violation(self.measures[None])[0]

    def offer(self, plans: Floats) -> None:
        """Evaluate some plans, and keep the best if it beats the incumbent."""
        measures = np.vstack([self.measures, self.evaluator.measures(plans)])
        tied = np.arange(len(measures))
        for key in (self.evaluator.violation(measures), measures[:, -1], measures[:, 0]):
            lowest = key[tied].min()
            tied = tied[key[tied] <= lowest + SEARCH_TIE * abs(lowest)]
        if tied[0]:
            self.flat, self.measures = plans[tied[0] - 1], measures[tied[0]]


def improve(best: Incumbent, space: Space, bound: float) -> None:
    """Take the best move while one gains, and halve the step when none does. `bound` is only reported."""
    evaluator, free = best.evaluator, space.free
    random, is_integer = np.random.default_rng(0), space.problem.is_integer[free]
    last_count, max_moves = evaluator.count + evaluator.affordable, max(evaluator.affordable // _MIN_ROUNDS, _MIN_MOVES)
    step, rounds, at_restart = _FIRST_STEP, 0, best.flat
    while len(free) and evaluator.count < last_count and evaluator.planner.deadline.remaining:
        stride = step * (space.upper - space.lower)[free]
        stride = np.where(is_integer, np.ceil(stride), stride)
        before, plans = best.flat, _moves(space, best.flat, stride, random)
        best.offer(plans[np.sort(random.permutation(len(plans))[:max_moves])])
        rounds += 1
        evaluator.planner.report(rounds, best.objective if best.is_feasible else np.inf, bound)
        if not np.array_equal(before, best.flat):
            continue
        if step > _MIN_STEP and not (is_integer & (stride <= 1)).all():
            step /= 2
        elif np.array_equal(at_restart, best.flat):
            break
        else:
            step, at_restart = _FIRST_STEP, best.flat


def _moves(space: Space, plan: Floats, stride: Floats, random: np.random.Generator) -> Floats:
    """List a plan's neighbours: each amount up, down or at zero, or swapped for equal capacity or cost of another."""
    problem, free = space.problem, space.free
    unit = np.zeros((len(free), len(plan)))
    unit[np.arange(len(free)), free] = 1
    owned = (plan - space.lower)[free]
    moves = [unit * stride[:, None], -unit * stride[:, None], -unit * owned[:, None]]
    giver, taker = np.nonzero((owned > 0)[:, None] & (free[:, None] != free))
    chosen = random.permutation(len(giver))[:_MAX_SWAPS]
    giver, taker = giver[chosen], taker[chosen]
    given = np.minimum(stride, owned)[giver]
    size = problem.decisions.over_nodes(problem.decisions.size)
    for worth in (size[free], np.abs(problem.outcome(EXPECTED_COST).on_plan.mean(axis=0))[free]):
        taken = given * worth[giver] / np.where(worth[taker] > 0, worth[taker], np.inf)
        taken = np.where(problem.is_integer[free][taker], np.maximum(np.floor(taken + ROUNDING), 1), taken)
        moves.append(unit[taker] * taken[:, None] - unit[giver] * given[:, None])
    plans = space.repair(plan + np.concatenate(moves))
    plans = plans[space.allows(plans) & (plans != plan).any(axis=1)]
    return np.asarray(plans[list({each.tobytes(): row for row, each in enumerate(plans)}.values())])
