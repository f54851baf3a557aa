"""A pattern search over whole units and continuous sizes, judged by the true dispatch."""

from dataclasses import dataclass

import numpy as np

from dgplan.arrays import Floats
from dgplan.engine.evaluation.batch_evaluator import BatchEvaluator
from dgplan.engine.search.space import Space
from dgplan.model.goal import EXPECTED_COST

_FINEST_STEP = 1e-10
_TIE = 1e-10
_ROUNDS = 40
"""A round tries so few moves that the search can afford at least this many."""
_MOST_SWAPS = 4000


@dataclass(frozen=True)
class Standing:
    """A flat plan, its figures, and how far it is over the ceilings."""

    plan: Floats
    measures: Floats
    excess: float

    @property
    def objective(self) -> float:
        return float(self.measures[-1])


def best_of(judge: BatchEvaluator, plans: Floats, holder: Standing | None = None) -> Standing:
    """The nearest to the ceilings, then the lowest objective, then the lowest expected cost. A tie keeps the holder."""
    measures = judge.measures(plans)
    if holder:
        plans, measures = np.vstack([holder.plan, plans]), np.vstack([holder.measures, measures])
    excess, kept = judge.excess(measures), np.arange(len(plans))
    for key in (excess, measures[:, -1], measures[:, 0]):
        least = key[kept].min()
        kept = kept[key[kept] <= least + _TIE * abs(least)]
    return Standing(plans[kept[0]], measures[kept[0]], float(excess[kept[0]]))


def improve(judge: BatchEvaluator, space: Space, best: Standing, bound: float) -> Standing:
    """Take the best move while one gains, and halve the step when none does. `bound` is only reported."""
    problem, free = judge.problem, space.free
    random, is_integer = np.random.default_rng(0), problem.is_integer[free]
    last, step, rounds, swept = judge.count + judge.affordable, 0.5, 0, best
    while len(free) and judge.count < last and judge.planner.deadline.remaining:
        stride = step * (space.upper - space.lower)[free]
        stride = np.where(is_integer, np.ceil(stride), stride)
        plans = _moves(space, best.plan, stride, random)
        most = max(judge.affordable // _ROUNDS, 4)
        before, best = best, best_of(judge, plans[np.sort(random.permutation(len(plans))[:most])], best)
        judge.planner.report(rounds := rounds + 1, np.inf if best.excess else best.objective, bound)
        if not np.array_equal(before.plan, best.plan):
            continue
        if step > _FINEST_STEP and not (is_integer & (stride <= 1)).all():
            step /= 2
        elif np.array_equal(swept.plan, best.plan):
            break
        else:
            step, swept = 0.5, best
    return best


def _moves(space: Space, plan: Floats, stride: Floats, random: np.random.Generator) -> Floats:
    """Each decision up, down and to nothing; and some of one swapped for as much capacity, or money, of another."""
    problem, free = space.problem, space.free
    unit = np.zeros((len(free), len(plan)))
    unit[np.arange(len(free)), free] = 1
    owned = (plan - space.lower)[free]
    moves = [unit * stride[:, None], -unit * stride[:, None], -unit * owned[:, None]]
    giver, taker = np.nonzero((owned > 0)[:, None] & (free[:, None] != free))
    chosen = random.permutation(len(giver))[:_MOST_SWAPS]
    giver, taker = giver[chosen], taker[chosen]
    given = np.minimum(stride, owned)[giver]
    size = problem.decisions.over_nodes(problem.decisions.size)
    for worth in (size[free], np.abs(problem.outcome(EXPECTED_COST).on_plan.mean(axis=0))[free]):
        taken = given * worth[giver] / np.where(worth[taker] > 0, worth[taker], np.inf)
        taken = np.where(problem.is_integer[free][taker], np.maximum(np.floor(taken + 1e-9), 1), taken)
        moves.append(unit[taker] * taken[:, None] - unit[giver] * given[:, None])
    plans = space.repair(plan + np.concatenate(moves))
    plans = plans[space.allows(plans) & (plans != plan).any(axis=1)]
    return np.asarray(plans[list({each.tobytes(): row for row, each in enumerate(plans)}.values())])
