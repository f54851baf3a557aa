"""The few blocks that are run on the whole series where there are too many to run them all."""

from dataclasses import dataclass

import numpy as np

from dgplan.arrays import Flags, Floats, Ints, group
from dgplan.economics.discounting import running_weight
from dgplan.model.problem import Problem
from dgplan.model.structure.roles import is_price, role_of
from dgplan.model.structure.size import block_variables
from dgplan.studies.full_year.supply import has_storage, limit_paths, shortfall
from dgplan.system.assemble import Inputs
from dgplan.system.plan import Plan
from dgplan.system.values import YearValues
from dgplan.tolerances import SHORTFALL_KW

MAX_SAMPLE_VARIABLES = 400_000
"""Over the blocks of an estimate, which then takes about two seconds."""
_STORAGE_EFFORT = 1.75
"""How many times a variable counts where storage ties the steps together."""
_EXACT_EFFORT = 2
"""Every block is run if that takes no more than this many times the work of an estimate."""
MAX_SAMPLE_BLOCKS = 24
MAX_HARD_BLOCKS = 8
_SHAPE_DISTANCE = 10.0
"""Between blocks that differ in a series. A value that doubles moves a block by about 1."""
_CLUSTER_ROUNDS = 10


@dataclass(frozen=True)
class Sample:
    """The blocks to run, and for every block the position among them of the one that stands for it."""

    blocks: Ints
    nearest: Ints

    @property
    def is_whole(self) -> bool:
        return len(self.blocks) == len(self.nearest)


def block_weights(problem: Problem) -> Floats:
    """Return what one unit of each block's yearly cost adds to the expected present cost."""
    blocks, inputs = problem.blocks, problem.inputs
    weight = inputs.futures.probability[:, None] * running_weight(inputs.case.horizon) * blocks.scale * inputs.after_tax
    return np.bincount(blocks.of.ravel(), weight.ravel()).astype(float)


def _effort(whole: Inputs) -> float:
    return block_variables(whole.system) * (_STORAGE_EFFORT if has_storage(whole.case) else 1)


def is_quick_in_full(whole: Inputs, blocks: int) -> bool:
    """Tell whether so many blocks can all be run on the whole series in a few seconds."""
    return blocks * _effort(whole) <= _EXACT_EFFORT * MAX_SAMPLE_VARIABLES


def choose_sample(problem: Problem, whole: Inputs, plan: Plan, is_averaged: Flags) -> Sample:
    """Choose every block if they are few. Otherwise choose the hardest to supply, and one typical of each cluster.

    The count follows the model's size and not the clock, so a case gives the same figures on any machine.
    """
    count = int(np.clip(MAX_SAMPLE_VARIABLES // _effort(whole), 1, MAX_SAMPLE_BLOCKS))
    if len(problem.blocks) <= _EXACT_EFFORT * count:
        every = np.arange(len(problem.blocks))
        return Sample(every, every)
    capacity = problem.blocks.capacity(plan.amounts)[problem.blocks.fleet]
    sizes, shapes = _features(problem, capacity)
    family = group(np.zeros(len(sizes)), *shapes)[0]
    hard = _hardest(problem, whole, capacity, family, is_averaged)
    typical = _medoids(sizes, family, block_weights(problem), max(count - len(hard), (count + 1) // 2))
    chosen = np.union1d(typical, hard)
    # A hard block is an extreme, so it stands for others only where no typical one has their series.
    distance = _distances(sizes, family, chosen) + _SHAPE_DISTANCE * ~np.isin(chosen, typical)
    nearest = distance.argmin(axis=1)
    nearest[chosen] = np.arange(len(chosen))
    return Sample(chosen, nearest)


def _features(problem: Problem, capacity: Floats) -> tuple[Floats, list[Ints]]:
    """Describe the blocks: by the sizes that differ between them, as shares of their means, and by their series."""
    inputs, blocks, system = problem.inputs, problem.blocks, problem.inputs.system
    future, year = np.divmod(blocks.first, inputs.futures.years)
    sizes, shapes = [capacity[:, where].sum(axis=1) for where in system.capacities_of.values()], []
    for path, parameter in inputs.parameters.items():
        if role_of(path, system) not in ("constraints", "objective"):
            continue
        # A price that never changes still differs between blocks, whose prices are relative to one of them.
        if parameter.is_constant and not (is_price(path, system) and parameter.scale.any()):
            continue
        row = inputs.rows[path][future] if path in inputs.rows else 0
        scale = parameter.scale[row, year] / (blocks.scale[future, year] if is_price(path, system) else 1)
        sizes.append(np.where(np.isfinite(scale), scale, 0))
        shapes.append(2 * parameter.shape[row, year] + np.isinf(scale))
    table = np.column_stack([np.zeros(len(blocks)), *sizes])
    weight = block_weights(problem)
    mean = weight @ np.abs(table) / weight.sum()
    # Values that move as one, such as the loads of a feeder, count once.
    return np.unique(np.round(table / np.where(mean > 0, mean, 1), 9), axis=1), shapes


def _distances(sizes: Floats, family: Ints, chosen: Ints) -> Floats:
    """Return the squared distance from every block to each chosen one."""
    apart = [
        ((sizes - sizes[each]) ** 2).sum(axis=1) + _SHAPE_DISTANCE**2 * (family != family[each]) for each in chosen
    ]
    return np.column_stack(apart)


def _medoids(sizes: Floats, family: Ints, weight: Floats, count: int) -> Ints:
    """Cluster the blocks by weight, and return the one nearest the mean of each cluster."""

    def middle(members: Ints) -> int:
        commonest = members[family[members] == np.bincount(family[members], weight[members] + 1e-300).argmax()]
        mean = np.average(sizes[members], axis=0, weights=weight[members] + 1e-300)
        return int(commonest[((sizes[commonest] - mean) ** 2).sum(axis=1).argmin()])

    chosen = np.array([middle(np.arange(len(sizes)))])
    for _ in range(count - 1):
        error = weight * _distances(sizes, family, chosen).min(axis=1)
        if not error.any():
            break
        chosen = np.append(chosen, error.argmax())
        for _ in range(_CLUSTER_ROUNDS):
            nearest = _distances(sizes, family, chosen).argmin(axis=1)
            chosen = np.array([middle(np.flatnonzero(nearest == each)) for each in np.unique(nearest)])
    return chosen


def _hardest(problem: Problem, whole: Inputs, capacity: Floats, family: Ints, is_averaged: Flags) -> Ints:
    """Find, for each set of series, the block that comes nearest to losing load on a step that is averaged.

    One whose plant and connections cover every such step is left out, unless lines could stand in the way.
    """
    system, blocks = whole.system, problem.blocks
    paths, has_lines = limit_paths(system), bool(system.topology.lines)
    is_unlimited = any(np.isinf(whole.parameters[path].scale).all() for path in paths if path.startswith("grid."))
    if not is_averaged.any() or (is_unlimited and not has_lines and not system.carriers):
        return np.zeros(0, dtype=np.int64)
    pattern, short = problem.subproblems.distinct_years.pattern[blocks.distinct_year], np.zeros(len(blocks))
    raising = np.flatnonzero((system.site_line >= 0) | (system.site_connection >= 0))
    for members in (np.flatnonzero(pattern == each) for each in np.unique(pattern)):
        value = YearValues(whole, *divmod(int(blocks.first[members[0]]), whole.futures.years))
        limits = [value(path) for path in paths]
        if has_lines:
            limits = [limit for limit in limits if np.isfinite(limit).all()]
        fleets, fleet = np.unique(capacity[members], axis=0, return_inverse=True)
        reach = sum(limits, np.zeros(len(is_averaged)))
        by_fleet = [shortfall(value, each, reach + each[raising].sum())[is_averaged].max() for each in fleets]
        short[members] = np.array(by_fleet)[fleet.ravel()]
    order = np.argsort(-short, kind="stable")
    hardest = order[np.sort(np.unique(family[order], return_index=True)[1])]
    if not has_lines:
        hardest = hardest[short[hardest] > SHORTFALL_KW]
    return hardest[:MAX_HARD_BLOCKS]
