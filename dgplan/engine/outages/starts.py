"""The outages of one block, and those of them that some levels do not carry."""

from functools import cached_property

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.engine.highs import DEVEX_PRICING, Solver, SolverResult
from dgplan.engine.outages.simulation import simulate
from dgplan.errors import InternalError
from dgplan.model.outages.island import Duty, Needs, strongest, total
from dgplan.model.outages.pooled import Pool, is_pooled_exact
from dgplan.model.outages.window import Window
from dgplan.settings import Deadline
from dgplan.tolerances import MIN_SHORTFALL_KW, RESERVE_ROUNDING, SHORTFALL_KW

_BATCH_COLUMNS = 6000
"""Outages are solved side by side up to here. Fewer would leave the time to Python, and more would slow each pivot."""
_MAX_PROBES = 16
_BISECTIONS = 10


class Starts:
    """An outage from each step, at known capacities. Levels are by store and start."""

    def __init__(self, duty: Duty, pattern: int, capacity: Floats) -> None:
        self.island, self.sizes = duty.island(pattern), duty.sizes(pattern, capacity)
        self.is_pooled_exact = is_pooled_exact(self.island)
        self.full = self.island.full(self.sizes)
        self._owner = duty.levels[0] if len(duty.levels) else np.zeros(self.island.steps, dtype=np.int64)
        """Starts with one owner set out from the same levels, as those of one representative step do."""
        self._settled_from = np.full((len(self.full) + 1, self.island.steps), np.inf)
        """The levels from which each start has been carried. The last row stands for a plan with no store."""
        peak = float(total((each.kw for each in self.island.demands), self.sizes).max())
        self.noise = float(np.clip(SHORTFALL_KW * peak, MIN_SHORTFALL_KW, SHORTFALL_KW))
        """The kWh by which an outage may fall short."""
        self.noise += RESERVE_ROUNDING * peak * self.island.length * self.island.step_hours

    @cached_property
    def _pool(self) -> Pool:
        return Pool(self.island, self.sizes)

    @cached_property
    def energy(self) -> Needs:
        """The greatest pooled need among the starts of each owner."""
        needs = self._pool.energy()
        return needs.only(strongest(self._owner, needs.kwh))

    @cached_property
    def power(self) -> Needs:
        """The pooled needs for power that are not met."""
        needs = self._pool.power()
        return needs.only(np.flatnonzero(needs.kwh > 0))

    @cached_property
    def window(self) -> Window:
        return Window(self.island)

    def spread(self, levels: Floats) -> Floats:
        return np.broadcast_to(levels, (len(levels), self.island.steps))

    def suspects(self, levels: Floats) -> Ints:
        """List the starts that neither the simulation nor an earlier solve has carried, the worst first."""
        levels = self.spread(levels)
        with_none = np.vstack([levels, np.zeros(self.island.steps)])
        starts = np.flatnonzero((with_none < self._settled_from).any(axis=0))
        short = simulate(self.island, self.sizes, starts, levels[:, starts])
        self.settle(starts[short <= self.noise / 2], levels)
        return starts[np.argsort(-short, kind="stable")[: np.count_nonzero(short > self.noise / 2)]]

    def settle(self, starts: Ints, levels: Floats) -> None:
        """Look no more at some starts, for as long as their levels stay as high."""
        self._settled_from[:-1, starts] = self.spread(levels)[:, starts] - self.noise / (4 * max(len(levels), 1))
        self._settled_from[-1, starts] = 0

    def probed(self, deadline: Deadline) -> Needs:
        """Return the needs of the few outages that look worst from full stores."""
        short = simulate(self.island, self.sizes, np.arange(self.island.steps), self.spread(self.full))
        worst = strongest(np.arange(len(short)) * _MAX_PROBES // len(short), short)
        return self.solved(worst[short[worst] > self.noise / 2], self.full, deadline)

    def broken(self, levels: Floats, deadline: Deadline) -> Needs:
        """Return needs that the levels do not keep. If there are none, every outage is carried."""
        starts = self.suspects(levels)
        is_worst = np.zeros(len(starts), dtype=bool)
        is_worst[np.unique(self._owner[starts], return_index=True)[1]] = True
        is_worst[:_MAX_PROBES] = True
        for some in (starts[is_worst], starts[~is_worst]):
            needs = self.solved(np.sort(some), levels, deadline)
            is_broken = needs.short(levels) > self.noise / 2
            self.settle(needs.start[~is_broken], levels)
            if is_broken.any():
                break
        return needs.only(np.flatnonzero(is_broken))

    def solved(self, starts: Ints, levels: Floats, deadline: Deadline) -> Needs:
        """Solve some outages. Each follows the one before it in the list, whose basis suits it."""
        if not len(starts):
            return self.energy.only(starts)
        window, levels, found = self.window, self.spread(levels), []
        rounds = -(-len(starts) // max(_BATCH_COLUMNS // window.size, 1))
        lanes = -(-len(starts) // rounds)
        padded = np.append(starts, np.full(lanes * rounds - len(starts), starts[-1])).reshape(lanes, rounds)
        solver = Solver(**DEVEX_PRICING, presolve="off")
        for position, batch in enumerate(padded.T):
            lower, upper = window.bounds(self.sizes, batch, levels[:, batch])
            if position and window.has_one_matrix:
                solver.set_bounds(np.arange(lower.size), lower.ravel(), upper.ravel())
            else:
                solver.load(window.program(batch, lower, upper), solver.basis() if position else None)
            reduced_cost = least_shortfall(solver, deadline).reduced_cost.reshape(lower.shape)
            found.append(window.needs(self.sizes, batch, reduced_cost))
        needs = Needs.joined(found)
        return needs.only(np.unique(needs.start, return_index=True)[1])

    def lowest_between(self, least: Floats, levels: Floats) -> Floats:
        """Move levels that carry every outage towards `least`, as far as the simulation still carries each."""
        failing, carried, room = np.zeros(self.island.steps), np.ones(self.island.steps), levels - least
        starts, share = np.arange(self.island.steps), np.zeros(self.island.steps)
        for _ in range(_BISECTIONS):
            tried = least[:, starts] + share * room[:, starts]
            is_carried = simulate(self.island, self.sizes, starts, tried) <= self.noise / 2
            carried[starts[is_carried]], failing[starts[~is_carried]] = share[is_carried], share[~is_carried]
            starts = np.flatnonzero(carried)
            share = (failing + carried)[starts] / 2
        return np.asarray(least + carried * room)


def least_shortfall(solver: Solver, deadline: Deadline) -> SolverResult:
    solution = solver.solve(deadline)
    if not solution.found:
        raise InternalError("An outage had no dispatch, though its loads could go unserved.")
    return solution
