"""Solve one goal on one master: choose the loops that suit it, break ties and tidy the plan."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.engine.benders.branch_and_bound import solve_by_branch
from dgplan.engine.benders.cut_pool import CutPool
from dgplan.engine.benders.evaluator import PlanEvaluator
from dgplan.engine.benders.integer_master import solve_integer
from dgplan.engine.benders.precision import Precision
from dgplan.engine.benders.small_purchases import without_small_purchases
from dgplan.engine.benders.state import Benders, Iterate
from dgplan.engine.benders.trust_region import solve_relaxed
from dgplan.engine.benders.var_heuristics import bound_tails, fix_tails
from dgplan.engine.highs import NoVerdictError
from dgplan.engine.parallel.local_steps import LocalStep, record_local
from dgplan.engine.solutions import Candidate, MasterResult, limit_vector
from dgplan.model.goal import EXPECTED_COST, Goal
from dgplan.model.master.extensive_form import stack
from dgplan.model.master.instance import master_for
from dgplan.model.master.master import has_adaptive_integers
from dgplan.model.problem import Problem
from dgplan.model.scaling import PRESSING_SHARE, Scales
from dgplan.settings import Deadline, OutOfTimeError
from dgplan.system.plan import Plan
from dgplan.tolerances import EXACT_GAP

_GAP_SHARE = 0.98
"""The rest of the gap is left for the tie-break and the rounding of the final dispatch."""
_MAX_SETTLING_BLOCKS = 4
_SETTLING_GAP_SHARE = 0.1
"""With so few blocks, a gap that follows a small gain is closed to this share of itself."""
_MAX_PLAIN_TAIL_BINARIES = 30
"""Up to here HiGHS closes a VaR by itself. Beyond, the heuristics go first."""
_MAX_TIE_BREAK_TAIL_BINARIES = 300
"""Beyond this, ties are broken only among plans with the same tail, since a second search would not end."""
_MAX_TAIL_ROUNDS = 5
_FIRST_TAIL_GAP = 0.01
"""The risk-neutral plan only gives the first ranking of the scenarios, so a rough one will do."""
_MULTIPLIER_GAP_FACTOR = 3.0
"""Times the gap, for a relaxation whose duals will price the branches."""
_WARM_UP_GAP_FACTOR = 10.0
"""Times the gap, for a relaxation that only fills the cut pool."""
_GUESSED_RADIUS = 0.05
"""The first trust region round a guess, as a share of each capacity's typical size."""
_GUESS_ERROR = 0.04
"""A guess is run to this share of its objective first, so that a short time limit ends with a good plan in hand."""
_MEAN = 0
"""The place of the expected cost in a measure vector."""

Report = Callable[[int, float, float], None]
"""Takes the round, the best objective and a bound that rests on no artificial bound, or minus infinity."""


class MasterRun:
    """One goal within fixed bounds on purchases, with a fixed set of blocks and binaries in the master."""

    def __init__(
        self,
        problem: Problem,
        goal: Goal,
        cut_pool: CutPool,
        scales: Scales,
        bounds: tuple[Floats, Floats],
        inside: Collection[int],
        enforced: Mapping[int, Ints],
        guess: Plan | None = None,
    ) -> None:
        """`bounds` are on the flat plan. `inside` and `enforced` are the schedules and pairs that `stack` writes.

        `guess` is where to set out from if no candidate is known.
        """
        self._guess = guess
        self._problem, self._goal, self._cut_pool, self._bounds = problem, goal, cut_pool, bounds
        if inside:
            is_extensive = len(inside) == len(problem.blocks.members)
            record_local(LocalStep.EXTENSIVE_FORM if is_extensive else LocalStep.BLOCKS_IN_MASTER)
        self._stacked = stack(problem, master_for(problem, goal, scales, *bounds), inside, enforced)
        self._master = self._stacked.master
        self._evaluator = PlanEvaluator(problem, goal, self._stacked, cut_pool)
        self._tail_binaries = sum(len(tail.columns) for tail in self._master.tails)
        is_artificial = scales.upper_bounds(problem)[1] & (bounds[0] < bounds[1])
        self._pressing_from = np.where(is_artificial, PRESSING_SHARE * bounds[1], np.inf)

    @property
    def evaluated(self) -> list[Candidate]:
        """The admissible candidates that were evaluated, in order."""
        return self._evaluator.admissible

    def solve(
        self,
        known: Sequence[Candidate],
        gap: float,
        deadline: Deadline,
        report: Report,
        baseline: Floats | None = None,
        tidies: bool = True,
    ) -> MasterResult:
        """Minimise the objective from some known candidates, and then the expected cost among its ties.

        `baseline` is the measure vector of the baseline, where the gap follows the gain over it. `tidies` rids
        the plan of purchases that are too small to order.
        """
        units, stopped = self._master.measure_units, False
        if baseline is not None:
            baseline = baseline / units

        def tell(benders: Benders) -> None:
            rounds = main.rounds if benders is main else main.rounds + benders.rounds
            report(rounds, main.value * units[-1], self._free_bound(main) * units[-1])

        limits = limit_vector(self._goal) / units
        main = last = Benders(self._evaluator, len(units) - 1, limits, _GAP_SHARE * gap, deadline, tell, baseline)
        try:
            if self._tail_binaries > _MAX_PLAIN_TAIL_BINARIES:
                self._try_tails(main, known, tell)
                known = [*known, *self.evaluated]
            self._minimise(main, known)
            self._settle_sizes(main)
            if main.incumbent and self._may_tie(main):
                last = Benders(
                    self._evaluator, _MEAN, np.append(limits[:-1], main.value), gap, deadline, tell, baseline
                )
                last.lower = main.lower.copy()
                if self._tail_binaries > _MAX_TIE_BREAK_TAIL_BINARIES:
                    fix_tails(last, main.incumbent.candidate)
                self._minimise(last, [main.incumbent.candidate, *self.evaluated])
            if tidies and last.incumbent and not len(self._stacked.binaries):
                # The plan stands as it is if this fails.
                with suppress(OutOfTimeError, NoVerdictError):
                    last.incumbent = without_small_purchases(main, last.incumbent)
        except OutOfTimeError:
            stopped = True
        except NoVerdictError:
            # The incumbent and the bound so far still hold.
            if not main.incumbent:
                raise
        return self._outcome(last.incumbent or main.incumbent, main, stopped)

    def _free_bound(self, main: Benders) -> float:
        """Return the lower bound, unless the solution that gave it presses on an artificial bound."""
        x = main.bounding_solution
        is_pressed = x is not None and (x[self._master.plan] >= self._pressing_from).any()
        return -np.inf if is_pressed else main.bound

    def _outcome(self, best: Iterate | None, main: Benders, stopped: bool) -> MasterResult:
        units, largest = self._master.measure_units, np.zeros(len(self._master.plan))
        if best:
            largest = np.maximum(largest, best.candidate.plan.flat)
        if main.bounding_solution is not None:
            largest = np.maximum(largest, main.bounding_solution[self._master.plan])
        return MasterResult(best.candidate if best else None, main.bound * units[-1], stopped, largest, units)

    def _minimise(self, benders: Benders, known: Sequence[Candidate]) -> None:
        lower, upper = self._bounds
        offered = [
            benders.offer(each) for each in known if ((lower <= each.plan.flat) & (each.plan.flat <= upper)).all()
        ]
        start = benders.incumbent or min(offered, key=lambda each: each.measures[benders.target], default=None)
        is_decomposed = len(benders.master_lp.outside) > 0
        if is_decomposed:
            plan = start.candidate.plan if start else Plan.from_flat(self._problem.decisions, lower)
            if self._guess and not start:
                start = _set_out(benders, Plan.from_flat(plan.decisions, self._guess.flat.clip(lower, upper)))
            else:
                start = benders.evaluate(plan)
            benders.master_lp.seed(start.candidate.plan)
        if not (self._master.program.integrality & (benders.lower < benders.upper)).any():
            solve_relaxed(benders, start)
            return
        # The branches' masters hold no dispatch, so they cannot serve once a block is written into the master.
        if not (self._stacked.starts or benders.uses_oracles) and has_adaptive_integers(self._master):
            solve_relaxed(benders, start, _MULTIPLIER_GAP_FACTOR)
            solve_by_branch(benders, self._cut_pool)
        elif is_decomposed and not any(np.isfinite(each.measures).all() for each in offered):
            # Linear programs fill the pool more cheaply than MILPs do. A known plan shows that it is filled already.
            solve_relaxed(benders, start, _WARM_UP_GAP_FACTOR)
        solve_integer(benders)

    def _try_tails(self, main: Benders, known: Sequence[Candidate], tell: Callable[[Benders], None]) -> None:
        """Seek good plans under VaR: fix the last plan's tail, find the best plan for it, and repeat while it pays."""

        def pass_on(trial: Benders) -> None:
            if trial.incumbent:
                main.offer(trial.incumbent.candidate)
            tell(trial)

        def best_for_tail(of: Candidate | None, target: int, limits: Floats, gap: float) -> Candidate | None:
            trial = Benders(self._evaluator, target, limits, gap, main.deadline, pass_on, main.baseline)
            fix_tails(trial, of)
            # A fixed tail may admit no plan, though plans are known.
            with suppress(NoVerdictError):
                self._minimise(trial, [*known, *self.evaluated])
            pass_on(trial)
            main.rounds += trial.rounds
            return trial.incumbent.candidate if trial.incumbent else None

        candidate = best_for_tail(None, _MEAN, np.full(len(main.risk_limits), np.inf), _FIRST_TAIL_GAP)
        if candidate is None:
            return
        for _ in range(_MAX_TAIL_ROUNDS):
            before = main.value
            improved = best_for_tail(candidate, main.target, main.risk_limits, main.widest_gap)
            candidate = improved or candidate
            if improved is None or main.value > before - main.tolerance(main.value):
                break
        bound_tails(main, candidate)

    def _settle_sizes(self, main: Benders) -> None:
        """Go on within a gap that a small gain has narrowed, where rounds are cheap.

        Cost is then flat near the optimum, so sizes may still be some percent off, and a round or two mends that.
        """
        is_cheap = 0 < len(main.master_lp.outside) <= _MAX_SETTLING_BLOCKS and not self._problem.is_shared
        if not is_cheap or self._master.program.integrality.any() or not main.gap < main.widest_gap:
            return
        gap = main.widest_gap
        main.widest_gap = _SETTLING_GAP_SHARE * gap
        with suppress(OutOfTimeError, NoVerdictError):
            solve_relaxed(main, main.incumbent)
        main.widest_gap = gap

    def _may_tie(self, main: Benders) -> bool:
        """Test whether a tie-break could lower the expected cost.

        An objective that weighs the mean ties only exactly, which cannot be seen while a gap remains.
        """
        measures = [measure for measure, _ in self._goal.objective]
        if not any(measure in (EXPECTED_COST, replace(EXPECTED_COST, of="savings")) for measure in measures):
            return True
        return len(measures) > 1 and main.value - main.bound <= EXACT_GAP * max(abs(main.value), 1)


def _set_out(benders: Benders, guess: Plan) -> Iterate:
    """Run a guess. It is offered at once, and again when it is known well enough to be worth showing."""
    benders.evaluate(guess)
    benders.radius, target = _GUESSED_RADIUS, benders.target

    def is_enough(least: Floats, measures: Floats) -> bool:
        return bool(measures[target] - least[target] <= _GUESS_ERROR * abs(measures[target]))

    return benders.evaluate(guess, precision=Precision(is_enough, benders.weights(np.zeros(len(benders.risk_limits)))))
