"""What every kind of technology must satisfy.

A kind's test file lists EXAMPLES: layers of small cases that buy one technology of the kind, named `it`.
Between them they use each of its variables, and each of its constraints binds somewhere.
"""

import inspect
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from unittest.mock import patch

import numpy as np

from dgplan import api
from dgplan.engine.evaluation.merit_order import run_radial
from dgplan.engine.planning.final_dispatch import dispatch_plan
from dgplan.errors import InternalError
from dgplan.model.dispatch.technologies import TechnologyModel
from dgplan.results.assessment import assess
from dgplan.settings import Settings
from dgplan.studies.study import open_study
from dgplan.system.baseline import is_excused
from dgplan.system.plan import Plan
from dgplan.system.values import YearValues
from dgplan.technologies.base.registry import KINDS
from dgplan.verify.dispatch import check_dispatch
from dgplan.verify.purchases import working_capacity
from tests.planted import without_constraint
from tests.small_cases import EXACT, case, factor, near

PRICES_MOVE = factor("prices", "scales: tariffs.t.energy", low=(0.5, 0.99), high=(0.5, 1.01))
DISTURBANCE = 0.05
IMPLIED = set()
"""The rules that the examples solved so far have declared to follow from others."""


def examples_of(kind):
    """From tests/technologies/test_MODULE.py, or from the module itself for a kind that only the tests have."""
    module = inspect.getmodule(KINDS[kind])
    if not hasattr(module, "EXAMPLES"):
        module = import_module(f"tests.technologies.test_{module.__name__.rpartition('.')[2]}")
    return [layers for layers in module.EXAMPLES if case(*layers)["technologies"]["it"]["kind"] == kind]


@contextmanager
def opened(example):
    with open_study(api.load(case(*example)), Settings(**EXACT)) as study:
        yield study


@cache
def solved(kind):
    """Each example with its problem, its solution and the rules that it needs checked."""
    assert not inspect.isabstract(KINDS[kind]), f"{kind} lacks {sorted(KINDS[kind].__abstractmethods__)}"
    require, found = TechnologyModel.require, []

    def recorded(model, name, relation, **options):
        if options.get("is_implied"):
            IMPLIED.add(name)
        elif model.name == "it":
            rules.add(name)
        require(model, name, relation, **options)

    for example in examples_of(kind):
        rules = set()
        with patch.object(TechnologyModel, "require", recorded), opened(example) as study:
            solution = study.best(study.goal).solution
            found.append((example, study.problem, solution, rules, study.problem.template))
        assert solution.plan.amounts.any(), "an example buys nothing"
    assert found, f"{kind} has no examples"
    return found


def passes_check(problem, plan, flows):
    first = np.zeros(1, dtype=int)
    try:
        check_dispatch(YearValues(problem.inputs, 0, 0), working_capacity(plan, first, first)[0], flows)
    except InternalError:
        return False
    return True


def baseline_passes_check(study):
    """A kind may have other rules in the baseline."""
    try:
        return study.baseline is not None
    except InternalError:
        return False


def both_methods_agree(kind):
    """The prices differ by one factor, so a price whose role is not declared fails the check of the cost."""
    for example, *_ in solved(kind):
        one, other = (
            api.solve(case(*example, PRICES_MOVE), method=each, **EXACT) for each in ("extensive", "decomposed")
        )
        assert one.expected_cost == near(other.expected_cost)


def every_variable_is_used(kind):
    used = {key for _, _, solution, *_ in solved(kind) for key in solution.flows[0]}
    assert {variable.key("it") for variable in vars(KINDS[kind]).get("variables", ())} <= used


def disturbing_any_variable_fails_the_check(kind):
    for _, problem, solution, *_ in solved(kind):
        flows = solution.flows[0]
        assert passes_check(problem, solution.plan, flows)
        for key in (key for key in flows if key.endswith(":it")):
            for cell in np.ndindex(flows[key].shape):
                for change in (-DISTURBANCE, DISTURBANCE):
                    disturbed = flows[key].copy()
                    disturbed[cell] += change
                    assert not passes_check(problem, solution.plan, {**flows, key: disturbed}), f"{key} {cell} is free"


def dropping_any_constraint_fails_the_check(kind):
    def is_caught(example, plan, rule):
        with without_constraint(rule), opened(example) as study:
            if is_excused(study.inputs) and not baseline_passes_check(study):
                return True
            solution = dispatch_plan(study.planner, plan.under(study.problem.decisions))
            return not passes_check(study.problem, solution.plan, solution.flows[0])

    for rule in sorted(set().union(*(rules for *_, rules, _ in solved(kind)))):
        tried = ((example, solution.plan) for example, _, solution, rules, _ in solved(kind) if rule in rules)
        assert any(is_caught(*each, rule) for each in tried), f"the check does not miss {rule}"


def claimed_shortcuts_agree_with_the_lp(kind):
    for example, _, solution, _, template in solved(kind):
        with opened((*example, "unserved: last_resort")) as study:
            decisions, unserved = study.problem.decisions, []
            for times in (0, 0.5, 1, 3):
                plan = Plan(decisions, times * solution.plan.amounts)
                exact = dispatch_plan(study.planner, plan)
                unserved.append(exact.totals.unserved.sum())
                if quick := run_radial(study.problem, plan):
                    assess(study.problem, quick)
                    assert quick.totals.cost == near(exact.totals.cost), "the merit order's cost differs"
                    assert quick.totals.unserved == near(exact.totals.unserved), "the merit order's shedding differs"
            if study.case.technologies["it"].never_increases_shedding(lambda key: study.inputs.is_used("it", key)):
                assert unserved == near(sorted(unserved, reverse=True)), "more of it sheds more"
        if template.samples > 1:
            entries = template.of(0).matrix.tocoo()
            assert (template.row_sample[entries.row] == template.column_sample[entries.col]).all(), "it links samples"


CLAUSES = [
    both_methods_agree,
    every_variable_is_used,
    disturbing_any_variable_fails_the_check,
    dropping_any_constraint_fails_the_check,
    claimed_shortcuts_agree_with_the_lp,
]
