"""A block seen step by step, and the counts of running units that dynamic programming chooses for it.

A mode says how many units of each group run. Under a mode a step is a small linear program, whose cost is a convex
curve in what it adds to one store. Whatever else links the steps is held as in a dispatch in hand, or priced.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import product
from math import prod

import numpy as np
from scipy import sparse

from dgplan.arrays import Flags, Floats, Ints
from dgplan.engine.commitment.block import UnitBlock, without_rows
from dgplan.engine.commitment.cycles import Recursion
from dgplan.engine.highs import SolverResult
from dgplan.engine.switching.one_store import held_columns, side_by_side, step_programs
from dgplan.engine.switching.step_costs import StepPrograms, cost_curves
from dgplan.engine.switching.steps import Steps, Store
from dgplan.engine.switching.switches import Switches, step_switches
from dgplan.lp.program import Program
from dgplan.tolerances import COMPLEMENTARITY_KW

MAX_MODES = 24
"""Where there are more, those are kept that the relaxation points to."""
MAX_SIDED_MODES = 32
MAX_PIVOT_WORK = 1e8
"""Steps x modes x rows^2 x columns. Beyond it, a network's buses are taken as one while the counts are chosen."""
_BATCH_PROGRAMS = 9000
_NETWORK_VARIABLES = ("flow", "reactive_flow", "angle", "voltage")


@dataclass(frozen=True)
class Commitment:
    """Chooses a block's counts, near its relaxed optimum."""

    block: UnitBlock
    relaxed: SolverResult

    @cached_property
    def has_every_mode(self) -> bool:
        return bool(prod((self.block.most + 1).tolist()) <= MAX_MODES)

    @cached_property
    def modes(self) -> Ints:
        """By mode and group, from the fewest units to the most."""
        block = self.block
        if self.has_every_mode:
            return np.array(sorted(product(*map(range, block.most + 1)), key=sum), dtype=np.int64)
        near = np.hstack([block.rounded_up(self.relaxed.x), block.counts_in(self.relaxed.x).round()]).T
        seen, times = np.unique(near, axis=0, return_counts=True)
        alone = np.diag(block.most.clip(max=1))[: MAX_MODES // 3]
        wanted = np.vstack([block.most, 0 * block.most, alone, seen[np.argsort(-times, kind="stable")]])
        kept = list(dict.fromkeys(map(tuple, wanted.astype(np.int64).tolist())))[:MAX_MODES]
        return np.array(sorted(kept, key=sum), dtype=np.int64)

    @cached_property
    def _switches(self) -> list[Switches]:
        """The opposed flows whose sides are tried under each mode, where the prices reward having both at once."""
        template = self.block.template
        prices = self.block.program.cost[template.opposed_flows]
        switches = step_switches(template, self.block.on.shape[1])
        is_rewarded = ((prices.sum(axis=1) < 0) | (prices[:, 0] < 0)).any()
        return switches if is_rewarded and len(self.modes) << len(switches) <= MAX_SIDED_MODES else []

    @cached_property
    def _whole_steps(self) -> Steps:
        """The steps without the rows that count starts, which the recursion prices itself."""
        program = self.block.plain
        is_start = np.zeros(program.size)
        for group in self.block.template.units:
            if group.starts is not None:
                is_start[group.starts] = 1
        steps = Steps(self.block.template, without_rows(program, abs(program.matrix) @ is_start > 0))
        # Under a ratchet a peak has no price of its own, and is paid for through the rows that it enters.
        worth = np.abs(np.where(steps.is_own, self.relaxed.dual, 0) @ steps.matrix)
        cost = np.where(steps.of_column < 0, np.maximum(program.cost, worth), program.cost)
        return steps if np.array_equal(cost, program.cost) else Steps(steps.template, replace(steps.program, cost=cost))

    @cached_property
    def ignores_lines(self) -> bool:
        steps = self._whole_steps
        rows = np.count_nonzero(steps.is_own) / len(steps)
        work = len(steps) * len(self.modes) * rows**2 * len(steps.columns)
        return "flow" in steps.template.columns and bool(work > MAX_PIVOT_WORK)

    @cached_property
    def steps(self) -> Steps:
        steps = self._whole_steps
        return Steps(steps.template, _as_one_bus(steps)) if self.ignores_lines else steps

    @cached_property
    def stores(self) -> list[Store]:
        """Those that can hold something, the largest first."""
        sized = [each for each in self.steps.stores if (each.upper - each.lower).max() > COMPLEMENTARITY_KW]
        return sorted(sized, key=lambda each: -each.upper.max())

    @cached_property
    def _links(self) -> Flags:
        """The rows over several steps that can bind, other than the stores'."""
        steps = self.steps
        can_move = abs(steps.matrix) @ (steps.program.lower < steps.program.upper).astype(float) > 0
        links = (steps.span > 1) & can_move
        for store in self.stores:
            links[store.rows] = False
        return np.asarray(links)

    @cached_property
    def limits(self) -> Ints:
        """The rows that cap a sum over the year, such as its emissions."""
        steps, program = self.steps, self.steps.program
        is_limit = self._links & ~steps.has_total & (program.row_lower == -np.inf) & (2 * steps.span > len(steps))
        return np.flatnonzero(is_limit[: steps.template.row_starts[-1]])

    @cached_property
    def _is_scheduled(self) -> Flags:
        """The columns that a few steps share a quota of, such as a flexible load's. Their rows' duals would not do."""
        steps = self.steps
        rows = self._links & ~steps.has_total & (steps.span > 2)
        rows[self.limits] = rows[steps.template.row_starts[-1] :] = False
        return np.asarray(rows.astype(float) @ abs(steps.matrix) > 0)

    @property
    def holds_flows(self) -> bool:
        """Whether the counts depend on the dispatch in hand, so that another round may do better."""
        return len(self.stores) > 1 or bool(self._is_scheduled.any())

    @property
    def is_exact(self) -> bool:
        """Whether only starts link the steps and every mode is tried, so that the counts are the best."""
        steps = self.steps
        is_linked = bool(self.stores or self._links.any() or steps.has_total.any() or steps.program.lazy)
        return self.has_every_mode and not (is_linked or self.ignores_lines or self._switches)

    def counts(self, store: Store | None, x: Floats, limit_prices: Floats) -> Ints:
        """Choose the counts, by group and step, with one store free and the rest near the dispatch `x`."""
        block, steps = self.block, self.steps
        dual = np.where(steps.span > 0, self.relaxed.dual, 0)
        dual[self.limits] = -limit_prices
        held = held_columns(steps, store) | self._is_scheduled
        is_used = (steps.is_own.astype(float) @ abs(steps.matrix) > 0) | (steps.program.cost != 0)
        start_price = np.zeros((len(steps), len(block.on)))
        for price, group in zip(start_price.T, block.template.units, strict=True):
            if group.starts is not None:
                held[group.starts], price[:] = True, block.program.cost[group.starts]
        held[steps.columns] = (held[steps.columns].any(axis=1) | ~is_used[steps.columns].any(axis=1))[:, None]
        free = steps.columns[~held[steps.columns[:, 0]]]
        gain, cost = self._curves(step_programs(steps, store, free, np.where(held, x, 0), dual), free)
        if store:
            gain += store.inflow[:, None, None]
        levels = np.zeros(len(steps))
        if store:
            # A pool of stores has the first one's columns.
            pool = self.stores if all(store is not each for each in self.stores) else [store]
            levels = np.sum([x[each.level] for each in pool], axis=0)
        modes = self.modes.repeat(1 << len(self._switches), axis=0)
        near = np.abs(modes[:, :, None] - block.counts_in(x)).sum(axis=1).argmin(axis=0)
        recursion = Recursion(gain, cost, modes, start_price, store)
        return np.asarray(modes[recursion.best_modes(block.template.units[0].previous, levels, near)].T)

    def _curves(self, programs: StepPrograms, free: Ints) -> tuple[Floats, Floats]:
        """Return the gain and the cost at the corners of every curve, by step, mode and corner."""
        count, gains, costs = len(self.steps), list[Floats](), list[Floats]()
        at_once = max(_BATCH_PROGRAMS // count, 1)
        sided = list(product(self.modes, product((0, 1), repeat=len(self._switches))))
        for first in range(0, len(sided), at_once):
            modes = sided[first : first + at_once]
            batch = StepPrograms(*(np.tile(getattr(programs, each.name), len(modes)) for each in fields(programs)))
            lower, upper = zip(*(self._bounds(*mode) for mode in modes), strict=True)
            batch.lower[: len(free)] = np.hstack([each[free] for each in lower])
            batch.upper[: len(free)] = np.hstack([each[free] for each in upper])
            gain, cost = cost_curves(batch)
            gains += np.split(gain, len(modes))
            costs += np.split(cost, len(modes))
        return np.ascontiguousarray(side_by_side(gains)), np.ascontiguousarray(side_by_side(costs))

    def _bounds(self, counts: Ints, sides: tuple[int, ...]) -> tuple[Floats, Floats]:
        lower, upper = self.block.bounds(counts)
        for switch, side in zip(self._switches, sides, strict=True):
            switch.narrow(lower, upper, np.full(len(switch), side))
        return lower, upper


def _as_one_bus(steps: Steps) -> Program:
    """Sum each step's balances of electricity, in which the flows cancel, and leave out the network's other rows."""
    template, program = steps.template, steps.program
    position = [rows.name for rows in template.rows].index("balance")
    step = template.rows[position].along("step")
    balances = template.row_starts[position] + np.arange(len(step))
    target = np.arange(len(program.row_lower))
    target[balances] = balances[np.unique(step, return_index=True)[1]][step]
    summing = sparse.csr_array((np.ones(len(target)), (target, np.arange(len(target)))), shape=(len(target),) * 2)
    summed = replace(
        program,
        matrix=summing @ steps.matrix,
        row_lower=summing @ program.row_lower,
        row_upper=summing @ program.row_upper,
    )
    of_network = np.zeros(program.size)
    for columns in template.columns_named(*_NETWORK_VARIABLES):
        of_network[columns] = 1
    return without_rows(summed, abs(summed.matrix) @ of_network > 0)
