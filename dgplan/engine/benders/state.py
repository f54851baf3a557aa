"""The state of one minimisation over the master: its bounds, its incumbent and its lower bound.

With every block written into the master there are no cuts, and the same code solves the extensive form.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import partial

import numpy as np

from dgplan.arrays import Flags, Floats
from dgplan.engine.benders.evaluator import PlanEvaluator
from dgplan.engine.benders.precision import Precision
from dgplan.engine.highs import NoVerdictError, SolverResult
from dgplan.engine.solutions import Candidate, keeps, measure_vector
from dgplan.engine.subproblem.resale import explain_any_trade
from dgplan.errors import UnboundedError
from dgplan.settings import Deadline
from dgplan.system.plan import Plan
from dgplan.tolerances import INTEGRALITY, MASTER_GAP, PLAN_DECIMALS, ZERO_PURCHASE, allowed_gap, narrowed_gap

_PENALTY_FACTOR = 2
_MIN_PENALTY = 0.01
"""A penalty on breaking a limit is exact only above the limit's dual, which may be zero for now."""
_JUDGED_SHARE = 0.2
"""Of the gap: how far apart the oracles may leave the bounds of a plan that could be the best."""


@dataclass(frozen=True)
class Iterate:
    """A candidate with its measure vector under one goal, in the master's units."""

    candidate: Candidate
    measures: Floats
    least: Floats
    """Lower bounds on the measures that the plan has under its best dispatch. Without oracles, they are the same."""

    @property
    def is_loose(self) -> bool:
        return bool((self.least < self.measures).any())


class Benders:
    """Minimises one entry of the measure vector under limits on the others."""

    def __init__(
        self,
        evaluator: PlanEvaluator,
        target: int,
        risk_limits: Floats,
        gap: float,
        deadline: Deadline,
        report: Callable[["Benders"], None],
        baseline: Floats | None = None,
    ) -> None:
        """`target` is the entry to minimise. `risk_limits` are in the master's units.

        So is `baseline`, the measure vector of the baseline. With it, the gap narrows where the gain is small.
        """
        self.problem, self.goal, self.master_lp = evaluator.problem, evaluator.goal, evaluator.master_lp
        self.master = self.master_lp.master
        self.target, self.risk_limits, self.deadline = target, risk_limits, deadline
        self.widest_gap, self.baseline = gap, baseline
        self._evaluator, self._report = evaluator, report
        self.incumbent: Iterate | None = None
        self.bound, self.rounds = -np.inf, 0
        self.bounding_solution: Floats | None = None
        """The master's solution that gave the bound."""
        self.radius = np.inf
        """The trust region's radius when it was last used."""
        program = self.master.program
        self.cost, self.lower, self.upper = np.zeros(program.size), program.lower.copy(), program.upper.copy()
        self.cost[self.master.measures[target]] = 1
        self.upper[self.master.measures] = risk_limits

    @property
    def value(self) -> float:
        """The incumbent's objective, which is the upper bound."""
        return float(self.incumbent.measures[self.target]) if self.incumbent else np.inf

    def tolerance(self, value: float) -> float:
        """Return how far an objective of this size may lie above the bound."""
        return float(allowed_gap(value, self._gap_at(value), MASTER_GAP))

    @property
    def gap(self) -> float:
        """The tolerance as a share of the objective, for solvers that take one. It follows the incumbent."""
        return self._gap_at(self.value)

    def _gap_at(self, value: float) -> float:
        if self.baseline is None:
            return self.widest_gap
        return narrowed_gap(self.widest_gap, value, self.baseline[self.target])

    @property
    def cutoff(self) -> float:
        """The objective at or above which no plan is worth finding."""
        return self.value - self.tolerance(self.value) if self.incumbent else np.inf

    @property
    def is_done(self) -> bool:
        """Whether the gap is closed, or the master is proved infeasible."""
        return self.bound >= self.cutoff

    def raise_bound(self, bound: float, solution: Floats | None = None) -> None:
        if bound > self.bound:
            self.bound, self.bounding_solution = bound, solution
        self._report(self)

    def offer(self, candidate: Candidate, is_admissible: bool = True) -> Iterate:
        """Measure a candidate, and make it the incumbent if it is admissible, keeps the limits and is better."""
        measure = partial(measure_vector, self.problem, self.goal, candidate.plan)
        measures = measure(candidate.totals) / self.master.measure_units
        least = measure(candidate.least_totals) / self.master.measure_units if candidate.least_totals else measures
        iterate = Iterate(candidate, measures, least)
        if is_admissible and keeps(iterate.measures, self.risk_limits) and iterate.measures[self.target] < self.value:
            self.incumbent = iterate
            # It may pass a limit by the solver's precision, and the master must not be infeasible on that account.
            self.upper[self.master.measures] = np.maximum(self.risk_limits, iterate.measures)
        return iterate

    def evaluate(self, plan: Plan, x: Floats | None = None, precision: Precision | None = None) -> Iterate:
        """Run a plan, which adds its cuts to the pool, and offer it. `x` is the master's solution that proposed it."""
        precision = precision or Precision(self._is_judged, self.weights(np.zeros(len(self.risk_limits))))
        candidate = self._evaluator.evaluate(plan, x, self.target, self.risk_limits, self.gap, precision, self.deadline)
        is_admissible = self._evaluator.is_admissible(plan, x)
        # HiGHS has kept the caps of a plan that the master proposed, to its own tolerance.
        return self.offer(candidate, is_admissible and (x is not None or bool(self.problem.keeps_caps(plan.flat))))

    @property
    def uses_oracles(self) -> bool:
        return self._evaluator.uses_oracles

    def weights(self, duals: Floats) -> Floats:
        """Return the weights on the measure vector of the objective with an exact penalty on the risk limits."""
        weights = np.where(np.isfinite(self.risk_limits), _PENALTY_FACTOR * duals + _MIN_PENALTY, 0)
        return np.asarray(weights + (np.arange(len(weights)) == self.target))

    def _is_judged(self, least: Floats, measures: Floats) -> bool:
        """Test whether a plan's bounds are near enough to tell if it should be the incumbent."""
        low, high = least[self.target], measures[self.target]
        if self.bound == -np.inf or low > max(self.value, self.bound + self.tolerance(low)):
            return True
        if not keeps(measures, self.risk_limits):
            return not keeps(least, self.risk_limits)
        return bool(high - self.bound <= self.tolerance(high) or high - low <= _JUDGED_SHARE * self.tolerance(high))

    def evaluate_solution(self, x: Floats, precision: Precision | None = None) -> Iterate:
        """Evaluate the plan in a solution of the master. This counts as one round."""
        self.rounds += 1
        iterate = self.evaluate(self._plan_in(x), x, precision)
        self._report(self)
        return iterate

    def _plan_in(self, x: Floats) -> Plan:
        """Read a plan without the solver's noise. Its integers stay fractions unless all of them are integral."""
        columns, decisions = self.master.plan, self.problem.decisions
        amounts = np.clip(x[columns], self.lower[columns], self.upper[columns])
        amounts = np.where(amounts < ZERO_PURCHASE, 0, amounts.round(PLAN_DECIMALS))
        rounded = np.where(self.problem.is_integer, amounts.round(), amounts)
        plan = Plan.from_flat(decisions, rounded).with_builds()
        if np.allclose(amounts, rounded, rtol=0, atol=INTEGRALITY) and (plan.flat <= rounded).all():
            return plan
        return Plan.from_flat(decisions, amounts)

    def solve_relaxation(self, lower: Floats, upper: Floats) -> SolverResult:
        """Solve the master as a linear program within some bounds, over every cut in the pool."""
        solution = self.master_lp.solve(self.cost, lower, upper, self.deadline)
        if solution.status == "unbounded":
            if told := explain_any_trade(self.problem.template, self.deadline):
                raise UnboundedError(told)
            raise NoVerdictError("HiGHS called a master unbounded, though its purchases and its blocks are bounded.")
        return solution

    def within(self, column: int, lower: float, upper: float) -> "Benders":
        """Return a branch: the same minimisation with one column held in a range. It reports no bound of its own."""
        branch = copy(self)
        branch.lower, branch.upper, branch._report = self.lower.copy(), self.upper.copy(), lambda _: None
        branch.lower[column], branch.upper[column] = lower, upper
        return branch

    def bounds_fixing(self, x: Floats, columns: Flags) -> tuple[Floats, Floats]:
        """Return the bounds that fix some columns at their values in `x`."""
        values = np.clip(np.where(self.master.program.integrality, x.round(), x), self.lower, self.upper)
        return np.where(columns, values, self.lower), np.where(columns, values, self.upper)
