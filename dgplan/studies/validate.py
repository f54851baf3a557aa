"""`validate`: what was understood of a case, and whether `solve` would take its size."""

from typing import Any

from dgplan.case.sections.case import Case
from dgplan.engine.planning.method import needs_extensive_form
from dgplan.model.structure.size import check_extensive_size
from dgplan.settings import Settings
from dgplan.studies.sample_size import check_sample_size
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
    if study.case.resilience:
        _ = problem.template  # The outages are read with it.
    if needs_extensive_form(problem, study.goal):
        check_extensive_size(len(problem.blocks.members) * problem.template.size)
    check_sample_size(study.planner)
