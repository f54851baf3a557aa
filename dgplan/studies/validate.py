"""`validate`: what was understood of a case, and whether `solve` would take its size."""

from typing import Any

from dgplan.case.sections.case import Case
from dgplan.engine.evaluation.batch_evaluator import BatchEvaluator
from dgplan.engine.evaluation.fixed_plan import MAX_PIECE_VARIABLES, some_hours, split_sample
from dgplan.engine.planning.method import needs_extensive_form
from dgplan.engine.search.penalty_relaxation import modelled_problem
from dgplan.engine.search.space import Space
from dgplan.model.goal import Goal
from dgplan.model.problem import Problem
from dgplan.model.structure.size import check_extensive_size, check_size
from dgplan.settings import Settings
from dgplan.studies.study import Study, open_case
from dgplan.studies.summary import describe, heading


def validate_case(case: Case) -> dict[str, Any]:
    """Read a case and its files, and describe them. Nothing is solved."""
    with open_case(case, Settings()) as study:
        _check_sizes(study)
        distinct_years = study.problem.subproblems.distinct_years
        for distinct_year in distinct_years.pattern_years:
            distinct_years.data(distinct_year)
        factors = {factor.name: [leaf.name for leaf in factor.leaves] for factor in study.inputs.futures.factors}
        return {**heading("validate", case), **describe(study.problem), "factors": factors, "notices": study.notices}


def _check_sizes(study: Study) -> None:
    """Apply the limits on size that `solve` meets, under its default options, only as it builds its models."""
    problem = study.problem
    _ = problem.purchase_costs  # Grouping the futures by their prices applies the limit on prices.
    if needs_extensive_form(problem, study.goal):
        check_extensive_size(len(problem.blocks.members) * problem.template.size)
    if study.inputs.system.is_sampled:
        for modelled in _sampled_models(study):
            check_size(modelled.subproblems.distinct_years)


def _sampled_models(study: Study) -> list[Problem]:
    """List the problems on a sample, or on some of its hours, for which `solve` builds a dispatch template."""
    problem = study.problem
    if study.case.unserved != "last_resort":
        return [problem]
    # The goal may measure savings, which need a solve. The cost gives the same plans to search.
    evaluator, models = BatchEvaluator(study.planner, Goal()), []
    if evaluator.merit_orders is None:
        models.append(some_hours(problem, split_sample(study.inputs.system, MAX_PIECE_VARIABLES)[-1]))
    if Space.of(evaluator).every_plan(evaluator.affordable) is None:
        models.append(modelled_problem(problem))
    return models
