"""The linear program that turns a choice of options into an exactly feasible dispatch."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.engine.highs import CHOOSE_SIMPLEX, DEVEX_PRICING, Basis, Solver, SolverResult
from dgplan.engine.subproblem.rebilling import rebilled
from dgplan.engine.switching.steps import Steps
from dgplan.engine.switching.switches import OPEN, Switches
from dgplan.lp.program import Program
from dgplan.settings import Deadline
from dgplan.tolerances import COMPLEMENTARITY_KW, FEASIBILITY, ROUNDING


@dataclass(frozen=True)
class Settled:
    """The cheapest dispatch under some options, and the program whose bounds hold them."""

    by_step: tuple[Ints, ...]
    tiers: Ints
    program: Program
    result: SolverResult

    @property
    def cost(self) -> float:
        return self.result.objective

    def beats(self, other: "Settled | None", share: float = ROUNDING) -> bool:
        """Test whether it is cheaper by some share of the size of the terms."""
        return other is None or self.cost < other.cost - share * float(
            np.abs(self.program.cost) @ np.abs(self.result.x)
        )


class Settler:
    """Solves one block under one choice of options after another, each from the last one's basis."""

    def __init__(
        self, steps: Steps, by_step: Sequence[Switches], tiers: Sequence[Switches], sizes: Floats, basis: Basis = None
    ) -> None:
        """`sizes` bounds the size of each column, and may be infinite."""
        self.steps, self.by_step, self.tiers, self.sizes = steps, by_step, tiers, sizes
        self._solver, self._loaded = Solver(**CHOOSE_SIMPLEX, **DEVEX_PRICING), steps.program
        self._solver.load(steps.program, basis)

    def relaxed(self, deadline: Deadline) -> Settled | None:
        """Solve with every switch open."""
        by_step = [np.full(len(each), OPEN) for each in self.by_step]
        return self.solve(by_step, np.full(len(self.tiers), OPEN), deadline)

    def solve(
        self, by_step: Sequence[Ints], tiers: Ints, deadline: Deadline, extends_tiers: bool = False
    ) -> Settled | None:
        """Solve under some options. With `extends_tiers`, a chosen tier's price holds beyond both of its ends."""
        program = self.steps.program
        lower, upper = program.lower.copy(), program.upper.copy()
        for each, choice in zip((*self.by_step, *self.tiers), (*by_step, *tiers[:, None]), strict=True):
            each.narrow(lower, upper, choice)
        if extends_tiers:
            for each, option in zip(self.tiers, tiers, strict=True):
                if option != OPEN:
                    lower[each.columns[0, each.upper[option] > 0]] = -np.inf
        if (lower > upper).any():
            return None
        changed = np.flatnonzero((lower != self._loaded.lower) | (upper != self._loaded.upper))
        self._solver.set_bounds(changed, lower[changed], upper[changed])
        self._loaded = replace(program, lower=lower, upper=upper)
        result = self._solver.solve(deadline)
        return Settled(tuple(by_step), tiers, self._loaded, result) if result.found else None

    def billed(self, by_step: Sequence[Ints], tiers: Ints, deadline: Deadline) -> Settled | None:
        """Solve at the prices of some tiers, and then within the tiers in which that dispatch truly ends."""
        priced = self.solve(by_step, tiers, deadline, extends_tiers=True)
        if (tiers == OPEN).all():
            return priced
        if priced:
            tiers = np.where(tiers == OPEN, OPEN, self.tiers_reached(priced.result.x, deadline))
        return self.solve(by_step, tiers, deadline)

    def tiers_reached(self, x: Floats, deadline: Deadline) -> Ints:
        """Find the tier in which each charge ends under the flows of a dispatch."""
        template = self.steps.template
        pairs = template.derived_pairs
        if np.isfinite(big_m := self.sizes[template.exclusive[pairs]]).all():
            x = rebilled(template, self.steps.program, x, pairs, big_m, deadline)
        return np.array([each.nearest(x)[0] for each in self.tiers])

    def completed(self, settled: Settled | None, deadline: Deadline) -> Settled | None:
        """Set the open switches that a dispatch breaks, and solve again until it breaks none."""
        while settled:
            x, tiers = settled.result.x, settled.tiers
            by_step = [
                np.where(each.broken(x) & (choice == OPEN), each.nearest(x), choice)
                for each, choice in zip(self.by_step, settled.by_step, strict=True)
            ]
            skipped = np.array([each.broken(x)[0] for each in self.tiers], dtype=bool) & (tiers == OPEN)
            if skipped.any():
                settled = self.billed(by_step, np.where(skipped, self.tiers_reached(x, deadline), tiers), deadline)
            elif all(map(np.array_equal, by_step, settled.by_step)):
                break
            else:
                settled = self.billed(by_step, tiers, deadline)
        return settled

    def flipped(self, settled: Settled, deadline: Deadline) -> Settled | None:
        """Solve again with each switch that lies in two options set to the one that its reduced costs prefer."""
        x, reduced, program = settled.result.x, settled.result.reduced_cost, self.steps.program
        by_step = []
        for each, choice in zip(self.by_step, settled.by_step, strict=True):
            values, slope = x[each.columns], reduced[each.columns]
            can_rise = np.minimum(each.upper[:, None], program.upper[each.columns]) > values + COMPLEMENTARITY_KW
            gain = np.where(can_rise, -slope, 0).max(axis=2) * (each.distance(x) <= COMPLEMENTARITY_KW)
            by_step.append(np.where((gain.max(axis=0) > FEASIBILITY) & (choice != OPEN), gain.argmax(axis=0), choice))
        if all(map(np.array_equal, by_step, settled.by_step)):
            return None
        return self.completed(self.solve(by_step, settled.tiers, deadline), deadline)
