"""Plan on a few scenarios, then evaluate the plan on them all."""

from dataclasses import dataclass, replace

import numpy as np

from dgplan.arrays import Flags, Floats, Ints
from dgplan.economics.risk_measures import value_at_risk
from dgplan.engine.evaluation.fixed_plan import run_for_goal
from dgplan.engine.planning.binaries import NoTruePlanError
from dgplan.engine.planning.planner import Planner
from dgplan.engine.search.search import find_plan
from dgplan.engine.solutions import Solution, keeps, limit_vector, measure_vector
from dgplan.errors import InfeasibleError, UnboundedError
from dgplan.model.goal import EXPECTED_COST, Goal, RiskMeasure
from dgplan.model.problem import Problem
from dgplan.scenarios.forward_selection import select_scenarios

_MAX_ROUNDS = 5
"""Each is a solve and a full evaluation, so more would soon cost as much as solving the whole case."""
_OVERCORRECTION = 1.1
"""A limit is tightened by a little more than its error, since the error changes with the plan."""


@dataclass(frozen=True)
class _Selection:
    """What the scenarios are selected by. The arrays but `forced` are by future."""

    features: Floats
    in_tail: Flags
    forced: Ints
    """Futures in which an earlier plan could not be run."""

    @classmethod
    def of(cls, problem: Problem) -> "_Selection":
        """Select by each future's uncertain values, early and late in the horizon."""
        inputs, columns = problem.inputs, []
        for path, rows in inputs.rows.items():
            parameter = inputs.parameters[path]
            level = parameter.scale * np.array([shape.mean() for shape in parameter.shapes])[parameter.shape]
            level = np.nan_to_num(level, posinf=2 * level[np.isfinite(level)].max(initial=1))[:, :-1]
            columns += [half.mean(axis=1)[rows] for half in np.array_split(level, min(2, level.shape[1]), axis=1)]
        return cls(np.column_stack(columns), np.zeros(len(inputs.futures), dtype=bool), np.zeros(0, dtype=np.int64))

    def with_tail(self, problem: Problem, measure: RiskMeasure, solution: Solution) -> "_Selection":
        """Mark a plan's tail, and let its outcome count as much as all the other features."""
        probability = problem.inputs.futures.probability
        outcome = problem.outcome(replace(measure, year=None)).values(solution.plan.flat, solution.totals)
        outcome = outcome.reshape(len(probability), -1).mean(axis=1)
        in_tail = outcome >= value_at_risk(outcome, probability, measure.alpha or problem.inputs.case.risk.alpha)
        return _Selection(np.column_stack([self.features, *[outcome] * self.features.shape[1]]), in_tail, self.forced)

    def reduce(self, planner: Planner) -> Planner:
        """Return a planner on the selected scenarios."""
        inputs = planner.problem.inputs
        count = inputs.case.keep_scenarios or 1
        kept, weights = select_scenarios(self.features, inputs.futures.probability, self.in_tail, count, self.forced)
        return planner.only(kept, weights).at(f"Planning on {len(kept)} scenarios")


def plan_on_fewer(planner: Planner, goal: Goal, notices: list[str]) -> Solution | None:
    """Return a plan made on `keep_scenarios` scenarios that holds on them all, or else solve the whole case."""
    best, kept = _best_on_fewer(planner, goal)
    if best is None:
        notices.append("No plan made on the reduced scenarios held on all of them, so the whole case was solved.")
        return find_plan(planner, goal)
    notices.append(
        f"The plan was made on {kept} of {len(planner.problem.inputs.futures)} scenarios and judged on all of them, "
        "so it is not proved the best."
    )
    return best


def _best_on_fewer(planner: Planner, goal: Goal) -> tuple[Solution | None, int]:
    """Plan in rounds, mending the selection or the limits after each. Also return how many scenarios were kept.

    Under a risk goal the first round ignores the limits, and serves to find the tail.
    """
    problem, selection = planner.problem, _Selection.of(planner.problem)
    risky = next((measure for measure in goal.measures if measure.statistic != "expected"), None)
    reduced, tightened, best = selection.reduce(planner), goal, None
    for done in range(_MAX_ROUNDS):
        seeks_tail = risky is not None and done == 0
        small = _plan_reduced(reduced, goal.unlimited() if seeks_tail else tightened)
        if small is None or not problem.keeps_caps(small.plan.flat):
            break
        whole = run_for_goal(planner, small.plan.under(problem.decisions), goal)
        measures = measure_vector(problem, goal, whole.plan, whole.totals)
        if keeps(measures, limit_vector(goal)) and (best is None or measures[-1] < best.objective):
            best = replace(whole, objective=float(measures[-1]), bound=-np.inf, method=small.method)
            best = replace(best, status="time_limit" if small.status == "time_limit" else "unproved")
        if best and not (seeks_tail and planner.deadline.remaining):
            break
        failing = np.flatnonzero(whole.totals.failing[problem.blocks.of].any(axis=1))
        if len(failing):
            selection = replace(selection, forced=np.union1d(selection.forced, failing[-1:]))
        elif done == 0:
            selection = selection.with_tail(problem, risky or EXPECTED_COST, whole)
        else:
            tightened = _tightened(goal, measures - measure_vector(reduced.problem, goal, small.plan, small.totals))
            continue
        reduced = selection.reduce(planner)
    return best, len(reduced.problem.inputs.futures)


def _plan_reduced(reduced: Planner, goal: Goal) -> Solution | None:
    """Return the reduced problem's plan, or None. That it has none, or no best one, says nothing of the whole case."""
    try:
        return find_plan(reduced, goal)
    except (UnboundedError, InfeasibleError, NoTruePlanError):
        return None


def _tightened(goal: Goal, error: Floats) -> Goal:
    """Lower each risk limit by how much the reduced scenarios understated its measure."""
    limits = [
        replace(each, upper=each.upper - _OVERCORRECTION * max(error[goal.measures.index(each.measure)], 0))
        for each in goal.risk_limits
    ]
    return replace(goal, risk_limits=tuple(limits))
