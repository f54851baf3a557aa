"""The model with a price on unserved energy. It is convex, so it gives candidates and bounds for the true dispatch."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from dgplan.arrays import Floats
from dgplan.engine.evaluation.fixed_plan import some_hours
from dgplan.engine.planning.artificial_bounds import optimise
from dgplan.engine.planning.binaries import NoTruePlanError
from dgplan.engine.planning.planner import Planner
from dgplan.engine.solutions import Candidate, MasterResult
from dgplan.errors import TimeLimitError, UnboundedError
from dgplan.model.dispatch.template import Template
from dgplan.model.goal import Goal, RiskMeasure
from dgplan.model.outcomes import LinearOutcome
from dgplan.model.problem import Problem, Subproblems
from dgplan.model.structure.size import block_variables
from dgplan.system.plan import Plan

_MAX_SAMPLED_VARIABLES = 200_000
_MAX_HOURS = 3000
"""A larger sample is modelled on some of its hours. The master has a cut for each hour, and grows too slow."""
_MODELLED_HOURS = 500

Answer = TypeVar("Answer")


@dataclass(frozen=True, eq=False, kw_only=True)
class _PenalisedSubproblems(Subproblems):
    """Subproblems that pay a penalty, by distinct year, for each unserved kWh."""

    original: Subproblems
    penalty: Floats

    @cached_property
    def template(self) -> Template:
        template = self.original.template
        return replace(template, costs=template.costs + self.penalty[:, None] * template.unserved)


@dataclass(frozen=True, eq=False)
class _CreditedProblem(Problem):
    """A problem whose costs are lower by a constant in each block and sample."""

    credit: Floats | None = None

    def outcome(self, measure: RiskMeasure) -> LinearOutcome:
        outcome = super().outcome(measure)
        if self.credit is None or not outcome.is_money:
            return outcome
        return replace(outcome, constant=outcome.constant - outcome.on_blocks @ self.credit)


def solve_relaxation(planner: Planner, goal: Goal, fixed: Plan | None = None) -> MasterResult:
    """Solve the model for a candidate and a bound. Here it is no failure that it gives no plan."""
    try:
        solution = optimise(replace(planner, is_relaxation=True), goal, fixed)
    except NoTruePlanError as error:
        return MasterResult(None, error.bound)
    except TimeLimitError:
        return MasterResult(None, -np.inf, stopped=True)
    if solution is None:
        return MasterResult(None, np.inf)
    return MasterResult(Candidate(solution.plan, solution.totals), solution.bound, solution.status == "time_limit")


def modelled_problem(problem: Problem) -> Problem:
    """Return the problem itself, or its first hours if its sample is too large to model."""
    system = problem.inputs.system
    is_large = system.samples > _MAX_HOURS or block_variables(system) * len(problem.blocks) > _MAX_SAMPLED_VARIABLES
    if system.samples <= _MODELLED_HOURS or not is_large:
        return problem
    return some_hours(problem, slice(_MODELLED_HOURS))


def with_model(planner: Planner, solve: Callable[[Planner], Answer]) -> Answer:
    """Call `solve` with a planner on `modelled_problem`. Its bounds prove nothing unless that is the whole problem."""
    problem = modelled_problem(planner.problem)
    if problem is not planner.problem:
        # A purchase may always pay on some of the hours, and not on them all.
        with planner.on(problem) as model, suppress(UnboundedError):
            return solve(model)
    return solve(planner)


def highest_price(problem: Problem, *flows: str) -> Floats:
    """Return, for each distinct year, the highest price of a kWh among some flows, or 0."""
    template, hours = problem.template, problem.inputs.system.timeline.hours
    prices = [(template.costs[:, where] / hours).max(axis=(1, 2)) for where in template.columns_named(*flows)]
    return np.asarray(np.max([np.zeros(len(template.costs)), *prices], axis=0))


@contextmanager
def penalised(planner: Planner, penalty: Floats, exempt: Floats | None = None) -> Iterator[Planner]:
    """Open a planner that pays `penalty`, by distinct year, for each unserved kWh beyond those `exempt`.

    `exempt` is by block and sample. If no plan leaves more unserved, no plan costs more here than it truly does.
    """
    problem, original = planner.problem, planner.problem.subproblems
    subproblems = _PenalisedSubproblems(original.distinct_years, original.stopwatch, original=original, penalty=penalty)
    credit = None if exempt is None else penalty[problem.blocks.distinct_year, None] * exempt
    with planner.on(_CreditedProblem(problem.decisions, subproblems, problem.blocks, problem.baseline, credit)) as own:
        yield replace(own, baseline_measures=planner.baseline_measures)
