"""The dispatch of a block whose units are on or off: by a MILP where that closes, and otherwise by a search.

Either way the counts of running units are then fixed, and what is left is a block like any other.
"""

from dataclasses import dataclass, replace

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.engine.commitment.block import Run, UnitBlock
from dgplan.engine.commitment.modes import Commitment
from dgplan.engine.commitment.search import search_counts
from dgplan.engine.highs import Solver, solve_mixed
from dgplan.engine.subproblem.complementarity import (
    ComplementaritySearch,
    Dispatch,
    one_side,
    violated_pairs,
    with_all_tiers,
)
from dgplan.lp.program import Program
from dgplan.model.master.block import exclusion_big_m
from dgplan.model.master.whole_units import with_whole_units
from dgplan.settings import Deadline, OutOfTimeError
from dgplan.tolerances import ROUNDING, WHOLE_UNIT

MAX_EASY_COUNTS = 50
"""Of groups x steps. Up to here a block gets a MILP, however many blocks there are."""
MAX_COUNTS = 200
"""Up to here it gets one if each block can have `_MILP_SECONDS`."""
_MAX_TRIAL_COUNTS = 16
_MILP_SECONDS = 5.0
_MIN_MILP_SECONDS = 0.5
"""Enough for an easy block, however little time is left."""


@dataclass(frozen=True)
class _Proof:
    """What a MILP gave: its best dispatch, its bound, and the pairs that needed a binary."""

    run: Run | None
    bound: float
    enforced: Ints
    is_closed: bool


@dataclass(frozen=True)
class CommitmentSearch(ComplementaritySearch):
    """Turns a block's relaxed optimum into a dispatch of whole units that violates no pair."""

    def _enforce(self, program: Program, solver: Solver, x: Floats) -> Dispatch:
        block = UnitBlock(self.template, self.distinct_year, self.capacity, program, self.reserve)
        if not block.most.any():
            return self._without_units(block)
        proof = self._by_rounding(block, x)
        if not proof.is_closed and (seconds := self._milp_seconds(block)):
            proof = self._by_milp(block, proof.bound, Deadline(seconds))
        if proof.is_closed and proof.run:
            return self._with_pairs_kept(block, proof.run, proof)
        if proof.is_closed and not self.effort.is_trial:
            return Dispatch(None, proof.enforced)
        return replace(self._by_search(Commitment(block, solver.solve(Deadline())), proof), is_intractable=True)

    def _without_units(self, block: UnitBlock) -> Dispatch:
        """Dispatch a block that owns no unit as any other. Its relaxation may have passed a yearly limit."""
        solver = Solver(fixed := block.fixed(block.most))
        solved = solver.solve(Deadline())
        return super()._enforce(fixed, solver, solved.x) if solved.found else Dispatch(None)

    def _by_rounding(self, block: UnitBlock, x: Floats) -> _Proof:
        """Take the relaxation's counts if they are whole, as they are where no unit ever runs."""
        bound, counts, no_pairs = float(block.program.cost @ x), block.counts_in(x), np.zeros(0, dtype=np.int64)
        run = block.run(block.rounded_up(x)) if np.abs(counts - counts.round()).max() <= WHOLE_UNIT else None
        if run and self._is_closed(block.program, run.x, bound) and not len(violated_pairs(self.template, run.x)):
            return _Proof(run, bound, no_pairs, True)
        return _Proof(None, bound, no_pairs, False)

    def _by_search(self, commitment: Commitment, proof: _Proof) -> Dispatch:
        """Return the better of a search's dispatch and that of a MILP which did not close."""
        block, effort = commitment.block, self.effort
        found = search_counts(commitment, effort.deadline, effort.is_trial)
        if found.run and commitment.is_exact:
            proof = replace(proof, bound=max(proof.bound, found.run.cost))
        runs = [run for run in (found.run, proof.run) if run]
        slope = found.slope(commitment) if effort.is_trial else None
        if not runs and effort.is_trial and found.priced:
            return Dispatch(found.priced.x, slope=slope, penalty=found.penalty)
        kept = (self._with_pairs_kept(block, run, proof, slope) for run in runs)
        by_cost = {float(block.program.cost @ each.x): each for each in kept if each.x is not None}
        return by_cost[min(by_cost)] if by_cost else Dispatch(None, proof.enforced)

    def _milp_seconds(self, block: UnitBlock) -> float:
        """Return how long a MILP of the block may take, which is zero where it is not worth trying."""
        count, effort = block.on[block.most > 0].size, self.effort
        if effort.is_trial:
            return _MIN_MILP_SECONDS if count <= _MAX_TRIAL_COUNTS else 0
        if count <= MAX_EASY_COUNTS:
            return max(effort.seconds, _MIN_MILP_SECONDS)
        return _MILP_SECONDS if count <= MAX_COUNTS and effort.seconds >= _MILP_SECONDS else 0

    def _by_milp(self, block: UnitBlock, bound: float, deadline: Deadline) -> _Proof:
        """Solve with whole counts, and again with binaries for the pairs that this violates."""
        template, program = self.template, block.program
        whole = with_whole_units(program, template, self.capacity, block.most)
        best, enforced = None, np.zeros(0, dtype=np.int64)
        while True:
            big_m = exclusion_big_m(template, self.distinct_year, self.capacity, enforced)
            mixed = whole.with_exclusions(template.exclusive[enforced], big_m)
            try:
                solution = solve_mixed(mixed, deadline, self.effort.gap / 2, ROUNDING, lean=True)
            except OutOfTimeError:
                return _Proof(best, bound, enforced, False)
            if not solution.found:
                return _Proof(best, max(bound, solution.bound), enforced, solution.status == "infeasible")
            x, bound = solution.x[: program.size], max(bound, solution.bound)
            counts = x[block.on].round().astype(np.int64)
            sided = one_side(template, block.fixed(counts), x, enforced)
            best = block.settle(counts, sided) or best
            if best is None or solution.status != "optimal":
                return _Proof(best, bound, enforced, False)
            if not len(violated := np.setdiff1d(violated_pairs(template, best.x), enforced)):
                return _Proof(best, bound, enforced, True)
            enforced = np.union1d(enforced, with_all_tiers(template, violated))

    def _with_pairs_kept(self, block: UnitBlock, run: Run, proof: _Proof, slope: Floats | None = None) -> Dispatch:
        """Remove a run's violations while the same units run. A trial has the run's own slope, unless one is given."""
        dispatch = Dispatch(run.x)
        if len(violated_pairs(self.template, run.x)):
            solver = Solver(fixed := block.fixed(run.counts))
            solved = solver.solve(Deadline())
            dispatch = super()._enforce(fixed, solver, solved.x) if solved.found else Dispatch(None)
        if dispatch.x is None:
            return replace(dispatch, is_intractable=True)
        if self.effort.is_trial:
            if dispatch.slope is not None:
                slope = dispatch.slope + block.cost_of_size(run)
            return replace(dispatch, slope=block.slope(run) if slope is None else slope)
        excess = max(float(block.program.cost @ dispatch.x) - proof.bound, 0.0)
        return replace(dispatch, enforced=np.union1d(dispatch.enforced, proof.enforced), excess=excess)
