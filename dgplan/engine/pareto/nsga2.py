"""NSGA-II over integer and continuous amounts. pymoo ranks and selects; the offspring are bred here, as arrays."""

from typing import Any

import numpy as np

from dgplan.arrays import Floats
from dgplan.engine.parallel.local_steps import LocalStep, record_local
from dgplan.engine.pareto.archive import Archive
from dgplan.engine.planning.planner import Planner
from dgplan.engine.search.space import Space

_UNRUNNABLE = 1e30
"""Stands for the infinite measures of a plan that cannot be run, which would make crowding distances NaN."""
_CROSSOVER = 0.7
"""The share of children that mix two parents. The rest only mutate, which refines a plan that is on the front."""
_OVERSHOOT = 0.25
"""How far beyond its parents a child may lie, as a share of their distance, so that the population does not shrink."""
_MUTATION_DECADES = 4
"""A mutation is from a ten-thousandth to all of its decision's range, since that range may be far too wide."""


def random_plans(space: Space, count: int, random: np.random.Generator) -> Floats:
    """Draw plans from sparse and small to dense and large, so that they spread along the front."""
    shape = count, len(space.lower)
    share = random.random(shape) * (random.random(shape) < random.random((count, 1))) * random.random((count, 1)) ** 2
    return space.repair(space.lower + share * (space.upper - space.lower))


def breed(space: Space, mothers: Floats, fathers: Floats, random: np.random.Generator) -> Floats:
    """Breed children: each on the line through its parents or with their decisions mixed, and one decision mutated.

    Half of the time the mutation is taken from another purchase, which keeps a binding cap.
    """
    count, rows, decisions = len(mothers), np.arange(len(mothers)), space.problem.decisions
    along = random.uniform(-_OVERSHOOT, 1 + _OVERSHOOT, (count, 1))
    mix = np.where(random.random((count, 1)) < 0.5, along, random.random(mothers.shape) < 0.5)
    children = mothers + (fathers - mothers) * mix * (random.random((count, 1)) < _CROSSOVER)
    changed = random.choice(space.free, count)
    change = (space.upper - space.lower)[changed] * 10 ** random.uniform(-_MUTATION_DECADES, 0, count)
    change = np.where(space.problem.is_integer[changed], np.ceil(change), change)
    technology = decisions.inputs.system.site_technology[decisions.site[space.free % len(decisions)]]
    is_alike = technology == technology[np.searchsorted(space.free, changed), None]
    owned = (children - space.lower)[:, space.free] * is_alike * (space.free != changed[:, None])
    giver = (random.random(owned.shape) * (owned > 0)).argmax(axis=1)
    moved = np.minimum(change, owned[rows, giver].clip(0)) * (random.random(count) < 0.5)
    children[rows, space.free[giver]] -= moved
    children[rows, changed] += np.where(moved > 0, moved, change * random.choice([-1, 1], count))
    return space.repair(children)


def evolve(
    planner: Planner, archive: Archive, space: Space, beta: float, first: Floats, generations: int, seed: int
) -> None:
    """Evolve the population `first` until the planner's deadline. Every plan that is evaluated goes to the archive."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.population import Population
    from pymoo.core.problem import Problem
    from pymoo.core.termination import NoTermination

    record_local(LocalStep.NSGA2)
    random = np.random.default_rng(seed)
    algorithm = NSGA2(pop_size=len(first), sampling=first, eliminate_duplicates=False)
    algorithm.setup(Problem(n_var=first.shape[1], n_obj=2, n_ieq_constr=1), seed=seed, termination=NoTermination())
    plans, seen = algorithm.ask().get("X"), set[int]()
    for generation in range(1, generations + 1):
        plans = _unseen(plans[space.allows(plans)], seen, len(first))
        if len(plans):
            measures = archive.offer(plans, planner.deadline)
            objectives = archive.objectives(measures, beta)
            violation = archive.evaluator.violation(measures)[:, None]
            offspring = Population.new(X=plans, F=objectives.clip(max=_UNRUNNABLE), G=violation.clip(max=_UNRUNNABLE))
            algorithm.tell(infills=offspring)
        planner.report(generation)
        if not planner.deadline.remaining or algorithm.pop is None:
            return
        # Twice as many as are needed, since some have been seen before.
        plans = breed(space, *_parents(algorithm.pop, 2 * len(first), random), random)


def _unseen(plans: Floats, seen: set[int], count: int) -> Floats:
    rows: list[int] = []
    for row, plan in enumerate(plans):
        if len(rows) < count and (key := hash(plan.tobytes())) not in seen:
            seen.add(key)
            rows.append(row)
    return plans[rows]


def _parents(population: Any, count: int, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Choose parents by binary tournament: the nearer to the risk limits wins, then rank, then crowding."""
    keys = [(-(each.data.get("crowding") or 0), each.data.get("rank") or 0, each.G[0]) for each in population]
    ranked = np.array([each.X for each in population])[np.lexsort(np.array(keys).T)]
    mothers, fathers = ranked[random.integers(len(ranked), size=(2, count, 2)).min(axis=-1)]
    return mothers, fathers
