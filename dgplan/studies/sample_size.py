"""The limits on size that a search of a sampled case meets, applied before any time is spent on it."""

from dgplan.engine.evaluation.batch_evaluator import BatchEvaluator
from dgplan.engine.evaluation.fixed_plan import MAX_PIECE_VARIABLES, some_hours, split_sample
from dgplan.engine.planning.planner import Planner
from dgplan.engine.search.penalty_relaxation import modelled_problem
from dgplan.engine.search.space import Space
from dgplan.model.goal import Goal
from dgplan.model.problem import Problem
from dgplan.model.structure.size import check_size


def check_sample_size(planner: Planner) -> None:
    if planner.problem.inputs.system.is_sampled:
        for modelled in _sampled_models(planner):
            check_size(modelled.subproblems.distinct_years)


def _sampled_models(planner: Planner) -> list[Problem]:
    """List the problems on a sample, or on some of its hours, for which `solve` builds a dispatch template."""
    problem = planner.problem
    if problem.inputs.case.unserved != "last_resort":
        return [problem]
    # The goal may measure savings, which need a solve. The cost gives the same plans to search.
    evaluator, models = BatchEvaluator(planner, Goal()), []
    if evaluator.merit_orders is None:
        models.append(some_hours(problem, split_sample(problem.inputs.system, MAX_PIECE_VARIABLES)[-1]))
    if Space.of(evaluator).every_plan(evaluator.affordable) is None:
        models.append(modelled_problem(problem))
    return models
