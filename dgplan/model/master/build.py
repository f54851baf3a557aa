"""The master: purchases, their limits and the risk rows, over one total for each block."""

from dataclasses import dataclass, field

import linopy
import numpy as np
from scipy import sparse

from dgplan.arrays import Floats, Ints, group
from dgplan.errors import Fault, InputError
from dgplan.lp.algebra import add_variable, columns_of, combine, require, select, sum_of_columns, variable_of
from dgplan.lp.expression import Expression, labelled
from dgplan.lp.program import Program
from dgplan.lp.rows import bounds_of, rows_of
from dgplan.model.goal import Goal, RiskMeasure
from dgplan.model.master import risk_rows
from dgplan.model.outcomes import LinearOutcome
from dgplan.model.problem import Problem
from dgplan.model.scaling import Scales

SHARED = -1
"""The branch of a column that several branches of the tree use."""


@dataclass(frozen=True)
class Tail:
    """The yes/no variables of one VaR, and which of them each scenario has."""

    measure: RiskMeasure
    columns: Ints
    member: Ints


@dataclass(frozen=True)
class Master:
    """The program, and where its parts are. Block totals and figures are in the units of `scales`."""

    program: Program
    scales: Scales
    plan: Ints
    capacity: Ints
    """By fleet and resource."""
    totals: dict[str, Ints]
    """`cost`, and `unserved` where the goal needs it, by block and part."""
    measures: Ints
    """The goal's figures, and last its objective."""
    measure_units: Floats
    thresholds: Ints
    """The threshold of each CVaR."""
    tails: tuple[Tail, ...]
    branch: Ints
    """For each column, the branch of the tree's first split that alone uses it."""

    def unit(self, total: str) -> float:
        return self.scales.money if total == "cost" else self.scales.energy


@dataclass
class _Draft:
    problem: Problem
    scales: Scales
    most: Floats
    model: linopy.Model = field(default_factory=linopy.Model)
    users: list[tuple[Ints, Ints]] = field(default_factory=list)
    """Columns, and for each future the entries along their first axis that it uses."""
    tails: list[Tail] = field(default_factory=list)
    scenarios: dict[object, tuple[risk_rows.Scenarios, Ints]] = field(default_factory=dict)

    def totals(self, outcome: LinearOutcome) -> Expression:
        return variable_of(self.model, "cost" if outcome.is_money else "unserved")

    def unit(self, outcome: LinearOutcome) -> float:
        return self.scales.money if outcome.is_money else self.scales.energy


def build_master(problem: Problem, goal: Goal, scales: Scales, most: Floats) -> Master:
    """`most` bounds each decision of the flat plan."""
    draft, measures = _Draft(problem, scales, most), goal.measures
    model, blocks = draft.model, problem.blocks
    units = (
        np.array([draft.unit(problem.outcome(measure)) for measure in (*measures, goal.objective[0][0])])
        * problem.period
    )
    _add_investment(draft)
    totals = {}
    for name in ("cost", "unserved")[: 1 + goal.involves("unserved")]:
        variable = add_variable(
            model, name, -np.inf if name == "cost" else 0, block=len(blocks), part=problem.inputs.system.samples
        )
        totals[name] = columns_of(variable)
        draft.users.append((totals[name], blocks.of))
    values = add_variable(model, "measure", -np.inf, measure=len(measures) + 1)
    for index, measure in enumerate(measures):
        _add_measure(draft, str(index), measure, values.at("measure", index))
    weights = np.array([*(dict(goal.objective).get(measure, 0) for measure in measures), -1]) * units / units[-1]
    require(model, "objective", combine(weights[None], values, "measure", "total") == 0)
    plan, capacity = (columns_of(variable_of(model, name)) for name in ("plan", "capacity"))
    thresholds = np.array(
        [columns_of(variable_of(model, name)) for name in model.variables if name.startswith("threshold")],
        dtype=np.int64,
    )
    return Master(
        _program(draft),
        scales,
        plan,
        capacity.reshape(blocks.existing.shape),
        totals,
        columns_of(values),
        units,
        thresholds,
        tuple(draft.tails),
        _branches(draft),
    )


def _add_investment(draft: _Draft) -> None:
    """working_capacity: existing + purchases in force, degraded. build: a purchase <= its bound x its build binary."""
    model, problem, most = draft.model, draft.problem, draft.most
    blocks, decisions, nodes = problem.blocks, problem.decisions, problem.inputs.futures.nodes
    plan = add_variable(model, "plan", 0, most, decision=len(most))
    capacity = add_variable(model, "capacity", -np.inf, slot=blocks.existing.size)
    draft.users.append((columns_of(plan).reshape(len(nodes), -1), nodes.of))
    draft.users.append((columns_of(capacity).reshape(blocks.existing.shape), blocks.fleet[blocks.of]))
    if blocks.existing.size:
        added = capacity - combine(blocks.added, plan, "decision", "slot") if len(most) else capacity
        require(model, "working_capacity", added == labelled(blocks.existing.ravel(), "slot"))
    for name in dict.fromkeys(cap.constraint for cap in problem.caps if len(most)):
        caps = [cap for cap in problem.caps if cap.constraint == name]
        unit = draft.scales.money if name.endswith("budget") else 1
        used = combine(sparse.vstack([cap.matrix for cap in caps]) / unit, plan, "decision", name)
        require(model, name, used <= labelled(np.concatenate([cap.most for cap in caps]) / unit, name))
    orders = np.flatnonzero(decisions.are("build"))
    which, bought = np.nonzero((decisions.site[orders][:, None] == decisions.site) & (decisions.size > 0))
    if len(bought):
        purchase, order = (
            (np.arange(len(nodes))[:, None] * len(decisions) + each).ravel() for each in (bought, orders[which])
        )
        allowed = labelled(most[purchase], "link") * select(plan, "decision", order, "link")
        require(model, "build", select(plan, "decision", purchase, "link") <= allowed)


def _add_measure(draft: _Draft, name: str, measure: RiskMeasure, value: Expression) -> None:
    problem, outcome = draft.problem, draft.problem.outcome(measure)
    if measure.statistic == "expected":
        _expected(draft, name, outcome, value)
        return
    if (measure.of, measure.year) not in draft.scenarios:
        draft.scenarios[measure.of, measure.year] = _scenario_outcomes(draft, name, outcome)
    scenarios, member = draft.scenarios[measure.of, measure.year]
    if measure.statistic == "worst":
        risk_rows.worst_case(draft.model, name, value, scenarios)
        return
    if measure.statistic == "cvar":
        own = risk_rows.conditional_value_at_risk(draft.model, name, value, scenarios, measure.alpha)
    else:
        reach = np.zeros(len(scenarios.probability))
        np.maximum.at(reach, member.ravel(), _reach(problem, outcome, draft.most).ravel() / draft.unit(outcome))
        own = risk_rows.value_at_risk(draft.model, name, value, scenarios, measure.alpha, reach)
        draft.tails.append(Tail(measure, columns_of(own), member.ravel()))
    draft.users.append((columns_of(own), member))


def _expected(draft: _Draft, name: str, outcome: LinearOutcome, value: Expression) -> None:
    """expected: figure = the sum of probability x outcome."""
    chance, unit = draft.problem.inputs.futures.probability, draft.unit(outcome)
    totals = draft.totals(outcome)
    mean = combine((chance @ outcome.on_blocks)[None] / totals.sizes["part"], totals, "block", "total").sum("part")
    if len(draft.most):
        on_plan = np.bincount(outcome.class_of, chance) @ outcome.on_plan
        mean = mean + combine(on_plan[None] / unit, variable_of(draft.model, "plan"), "decision", "total")
    require(draft.model, f"expected_{name}", value - mean == float(chance @ outcome.constant.mean(axis=1)) / unit)


def _scenario_outcomes(draft: _Draft, name: str, outcome: LinearOutcome) -> tuple[risk_rows.Scenarios, Ints]:
    """outcome = spending + running + constant. Futures share these two sums, which keeps the risk rows short."""
    model, unit, parts = draft.model, draft.unit(outcome), draft.problem.inputs.system.samples
    spender, spenders = _distinct_rows(outcome.on_plan)
    runner, runners = _distinct_rows(outcome.on_blocks)
    spender, (buyer, run, dim) = spender[outcome.class_of], (f"{word}_{name}" for word in ("buyer", "run", "scenario"))
    spending = add_variable(model, f"spending_{name}", -np.inf, **{buyer: len(spenders)})
    bought = (
        combine(outcome.on_plan[spenders] / unit, variable_of(model, "plan"), "decision", buyer)
        if len(draft.most)
        else 0
    )
    require(model, f"spending_{name}", spending == bought)
    running = add_variable(model, f"running_{name}", -np.inf, **{run: len(runners)}, part=parts)
    require(
        model, f"running_{name}", running == combine(outcome.on_blocks[runners], draft.totals(outcome), "block", run)
    )
    draft.users += [(columns_of(spending), spender[:, None]), (columns_of(running), runner[:, None])]

    constant = np.broadcast_to(outcome.constant, (len(runner), parts)).ravel() / unit
    future, part = np.divmod(np.arange(len(constant)), parts)
    member, first = group(spender[future], runner[future], part, constant)
    picked = columns_of(spending)[spender[future[first]]], columns_of(running)[runner[future[first]], part[first]]
    total = sum_of_columns(model, np.column_stack(picked), dim)
    probability = np.bincount(member, draft.problem.inputs.probability).astype(float)
    return risk_rows.Scenarios(dim, total + labelled(constant[first], dim), probability), member.reshape(-1, parts)


def _distinct_rows(matrix: sparse.csr_array) -> tuple[Ints, Ints]:
    known: dict[bytes, int] = {}
    spans = zip(matrix.indptr, matrix.indptr[1:], strict=False)
    keys = (matrix.indices[start:end].tobytes() + matrix.data[start:end].tobytes() for start, end in spans)
    return group(np.array([known.setdefault(key, len(known)) for key in keys]))


def _reach(problem: Problem, outcome: LinearOutcome, most: Floats) -> Floats:
    """How far each scenario's outcome can lie above the lowest, for any plan within its bounds: VaR's big-M."""
    blocks, template = problem.blocks, problem.template
    capacity = blocks.capacity(most * np.tile(problem.decisions.size > 0, len(problem.inputs.futures.nodes)))
    size = np.zeros((len(blocks), template.samples))
    for block, (distinct_year, fleet) in enumerate(zip(blocks.distinct_year, blocks.fleet, strict=True)):
        price = template.costs[distinct_year] if outcome.is_money else template.unserved
        size[block] = template.largest(price, template.magnitudes(distinct_year, capacity[fleet]))
    if not np.isfinite(size).all():
        raise InputError(
            Fault(
                "grid",
                "VaR needs a bound on the power that can pass between connections",
                "Give each an import_limit and an export_limit.",
            )
        )
    spending = (abs(outcome.on_plan - outcome.on_plan[np.zeros(outcome.on_plan.shape[0], dtype=int)]) @ most)[
        outcome.class_of, None
    ]
    swing = spending + outcome.on_blocks @ size
    return np.asarray(outcome.constant + swing - (outcome.constant - swing).min())


def _program(draft: _Draft) -> Program:
    lower, upper = bounds_of(draft.model)
    constraints = [rows_of(draft.model.constraints[name]) for name in draft.model.constraints]
    pieces = [
        sparse.coo_array((rows.coefficient[0], (rows.row, rows.column)), shape=(len(rows), len(lower)))
        for rows in constraints
    ]
    row_lower, row_upper = (np.concatenate(ends) for ends in zip(*(rows.limits() for rows in constraints), strict=True))
    counts = columns_of(variable_of(draft.model, "plan"))[draft.problem.is_integer]
    whole = np.isin(np.arange(len(lower)), np.concatenate([counts, *(tail.columns for tail in draft.tails)]))
    return Program(sparse.vstack(pieces, format="csr"), row_lower, row_upper, lower, upper, np.zeros(len(lower)), whole)


def first_branches(problem: Problem) -> Ints:
    """For each future, its branch where the tree first splits."""
    nodes = problem.inputs.futures.nodes
    return group(nodes.of[:, min(len(nodes.shared), nodes.of.shape[1] - 1)])[0]


def _branches(draft: _Draft) -> Ints:
    own, branch = first_branches(draft.problem), np.full(draft.model.nvars, SHARED)
    for columns, used in draft.users if own.any() else ():
        lowest, highest = np.full(len(columns), len(own)), np.full(len(columns), SHARED)
        np.minimum.at(lowest, used, own[:, None])
        np.maximum.at(highest, used, own[:, None])
        branch[columns.T] = np.where(lowest == highest, lowest, SHARED)
    return branch
