"""Fit a built master to one goal, one set of units and one set of bounds on purchases."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from dgplan.arrays import Floats
from dgplan.errors import Fault, InputError
from dgplan.model.goal import Goal
from dgplan.model.master.build import BuiltMaster, build_master
from dgplan.model.master.master import Master
from dgplan.model.outcomes import LinearOutcome
from dgplan.model.problem import Problem
from dgplan.model.scaling import Scales


def master_for(problem: Problem, goal: Goal, scales: Scales, lower: Floats, upper: Floats) -> Master:
    """Return the master of a goal, within bounds on the flat plan. linopy runs once for each set of risk measures.

    The risk limits are left out: they are upper bounds on the columns `measures`, which each solve sets.
    """
    if goal.measures not in problem.masters:
        problem.masters[goal.measures] = build_master(problem, goal.measures)
    built: BuiltMaster = problem.masters[goal.measures]
    program, columns = built.program, built.columns
    column_unit = np.ones(program.size)
    column_unit[built.money], column_unit[built.energy] = scales.money, scales.energy
    column_unit[columns.measures[-1]] = column_unit[columns.measures[goal.measures.index(goal.objective[0][0])]]
    row_unit = _row_units(built, column_unit, scales)

    entries = program.matrix.tocoo()
    values = entries.data * _placeholder_values(problem, goal, built, entries, upper)
    values = values / (row_unit[entries.row] / column_unit[entries.col])
    matrix = sparse.csr_array((values, (entries.row, entries.col)), shape=entries.shape)
    matrix.eliminate_zeros()
    program = replace(
        program, matrix=matrix, row_lower=program.row_lower / row_unit, row_upper=program.row_upper / row_unit
    )
    return Master(
        **vars(columns),
        program=program.with_bounds(columns.plan, lower, upper),
        scales=scales,
        measure_units=column_unit[columns.measures] * problem.period,
    )


def _row_units(built: BuiltMaster, column_unit: Floats, scales: Scales) -> Floats:
    """Give each row the unit of its columns of money or energy. A budget has only purchases, but is money too."""
    matrix = built.program.matrix.tocoo()
    unit = np.ones(matrix.shape[0])
    np.maximum.at(unit, matrix.row, column_unit[matrix.col])
    unit[built.rows["objective"]] = column_unit[built.columns.measures[-1]]
    for name, rows in built.rows.items():
        if name.endswith("budget"):
            unit[rows] = scales.money
    return unit


def _placeholder_values(problem: Problem, goal: Goal, built: BuiltMaster, entries: Any, upper: Floats) -> Floats:
    """Return the factor on each entry of the matrix: a big-M, a weight of the objective, or else 1."""
    columns, (height, width) = built.columns, entries.shape
    big_m, is_binary = np.ones(height), np.zeros(width, dtype=bool)
    if len(built.linked):
        big_m[built.rows["build"]] = upper[built.linked]
        is_binary[columns.plan] = problem.decisions.over_nodes(problem.decisions.is_implied)
    for tail in columns.tails:
        largest = np.zeros(len(tail.columns))
        np.maximum.at(largest, tail.member, _var_big_m(problem, problem.outcome(tail.measure), upper).ravel())
        big_m[built.rows[f"var_{goal.measures.index(tail.measure)}"]] = largest
        is_binary[tail.columns] = True
    weight = np.ones(width)
    weight[columns.measures[:-1]] = [dict(goal.objective).get(measure, 0) for measure in goal.measures]
    factor = np.where(is_binary[entries.col], big_m[entries.row], 1)
    return np.where(entries.row == built.rows["objective"], weight[entries.col], factor)


def _var_big_m(problem: Problem, outcome: LinearOutcome, upper: Floats) -> Floats:
    """Bound how far each scenario's outcome can lie above the lowest, for any plan up to `upper`."""
    blocks, template = problem.blocks, problem.template
    capacity = blocks.capacity(upper * problem.decisions.over_nodes(problem.decisions.size > 0))
    size = np.zeros((len(blocks), template.samples))
    for block, (distinct_year, fleet) in enumerate(zip(blocks.distinct_year, blocks.fleet, strict=True)):
        price = template.costs[distinct_year] if outcome.is_money else template.unserved
        size[block] = template.largest(price, template.magnitudes(distinct_year, capacity[fleet]))
    if not np.isfinite(size).all():
        message = "VaR needs a bound on the power that can pass between connections"
        raise InputError(Fault("grid", message, "Give each an import_limit and an export_limit."))
    first = outcome.on_plan[np.zeros(outcome.on_plan.shape[0], dtype=int)]
    spending = abs(outcome.on_plan - first) @ upper
    swing = spending[outcome.class_of, None] + outcome.on_blocks @ size
    return np.asarray(outcome.constant + swing - (outcome.constant - swing).min())
