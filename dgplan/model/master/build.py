"""Write the master in linopy: purchases, their caps and the risk rows, over one total for each block.

It is written in the case's own units, with 1 for every big-M and for every weight of the objective. `instance.py` fills
those in, so one build serves every bound on purchases, every risk limit and every weighting of the same measures.
"""

from dataclasses import dataclass, field

import linopy
import numpy as np
from scipy import sparse

from dgplan.arrays import Ints, group
from dgplan.lp.algebra import add_variable, columns_of, combine, require, select, sum_of_columns, variable_of
from dgplan.lp.expression import Expression, labelled
from dgplan.lp.program import Program
from dgplan.lp.rows import bounds_of, rows_of
from dgplan.model.goal import RiskMeasure
from dgplan.model.master import risk_rows
from dgplan.model.master.master import SHARED, MasterColumns, Tail
from dgplan.model.outcomes import LinearOutcome
from dgplan.model.problem import Problem


@dataclass(frozen=True)
class BuiltMaster:
    """A master without its bounds on purchases, big-Ms, objective weights and units."""

    program: Program
    columns: MasterColumns
    rows: dict[str, Ints]
    """The rows of each constraint, by its name."""
    money: Ints
    energy: Ints
    """The columns that are amounts of money, and those that are amounts of unserved energy."""
    linked: Ints
    """For each row of `build`, the decision of the flat plan that it bounds."""


@dataclass
class _MasterBuilder:
    problem: Problem
    model: linopy.Model = field(default_factory=linopy.Model)
    users: list[tuple[Ints, Ints]] = field(default_factory=list)
    """Columns, and for each future the entries along their first axis that it uses."""
    amounts: dict[str, list[Ints]] = field(default_factory=lambda: {"cost": [], "unserved": []})
    """Columns, by the total whose unit they share."""
    thresholds: list[Ints] = field(default_factory=list)
    tails: list[Tail] = field(default_factory=list)
    scenarios: dict[object, tuple[risk_rows.Scenarios, Ints]] = field(default_factory=dict)

    @property
    def has_decisions(self) -> bool:
        return len(self.problem.decisions) > 0


def _total_of(outcome: LinearOutcome) -> str:
    return "cost" if outcome.is_money else "unserved"


def build_master(problem: Problem, measures: tuple[RiskMeasure, ...]) -> BuiltMaster:
    """Write the master for some risk measures, of which the expected cost is the first."""
    builder = _MasterBuilder(problem)
    model = builder.model
    _add_investment(builder)
    linked = _add_builds(builder)
    _add_choices(builder)
    totals = {"cost": _add_total(builder, "cost", -np.inf)}
    if any(measure.of == "unserved" for measure in measures):
        totals["unserved"] = _add_total(builder, "unserved", 0)
    values = add_variable(model, "measure", -np.inf, measure=len(measures) + 1)
    for index, measure in enumerate(measures):
        builder.amounts[_total_of(problem.outcome(measure))].append(columns_of(values)[[index]])
        _add_measure(builder, str(index), measure, values.at("measure", index))
    weights = np.append(np.ones(len(measures)), -1)
    require(model, "objective", combine(weights[None], values, "measure", "total") == 0)
    columns = MasterColumns(
        plan=columns_of(variable_of(model, "plan")),
        capacity=columns_of(variable_of(model, "capacity")).reshape(problem.blocks.existing.shape),
        totals=totals,
        measures=columns_of(values),
        thresholds=_joined(builder.thresholds),
        tails=tuple(builder.tails),
        branch=_branches(builder),
    )
    program, rows = _to_program(model, [columns.plan[problem.is_integer], *(tail.columns for tail in builder.tails)])
    money, energy = _joined(builder.amounts["cost"]), _joined(builder.amounts["unserved"])
    return BuiltMaster(program, columns, rows, money, energy, linked)


def _add_investment(builder: _MasterBuilder) -> None:
    """working_capacity: existing + purchases in force, degraded. The caps and budgets follow it."""
    model, problem = builder.model, builder.problem
    blocks, nodes = problem.blocks, problem.inputs.futures.nodes
    plan = add_variable(model, "plan", decision=len(problem.is_integer))
    capacity = add_variable(model, "capacity", -np.inf, slot=blocks.existing.size)
    builder.users.append((columns_of(plan).reshape(len(nodes), -1), nodes.of))
    builder.users.append((columns_of(capacity).reshape(blocks.existing.shape), blocks.fleet[blocks.of]))
    if blocks.existing.size:
        existing = capacity - combine(blocks.added, plan, "decision", "slot") if builder.has_decisions else capacity
        require(model, "working_capacity", existing == labelled(blocks.existing.ravel(), "slot"))
    if not builder.has_decisions:
        return
    for name in dict.fromkeys(cap.constraint for cap in problem.caps):
        caps = [cap for cap in problem.caps if cap.constraint == name]
        used = combine(sparse.vstack([cap.matrix for cap in caps]), plan, "decision", name)
        require(model, name, used <= labelled(np.concatenate([cap.upper for cap in caps]), name))


def _add_builds(builder: _MasterBuilder) -> Ints:
    """build: a purchase <= its upper bound x each binary that it implies. Returns the purchase of each row."""
    decisions, plan = builder.problem.decisions, variable_of(builder.model, "plan")
    builds = np.flatnonzero(decisions.is_implied)
    which, bought = np.nonzero(
        np.reshape([decisions.purchases_under(each) for each in builds.tolist()], (len(builds), len(decisions)))
    )
    starts = np.arange(decisions.shape[0])[:, None] * len(decisions)
    purchase, binary = (starts + bought).ravel(), (starts + builds[which]).ravel()
    if len(purchase):
        allowed = select(plan, "decision", binary, "link")
        require(builder.model, "build", select(plan, "decision", purchase, "link") <= allowed)
    return purchase


def _add_choices(builder: _MasterBuilder) -> None:
    """choice_kept: a technology that is chosen at a node stays chosen at the nodes after it."""
    decisions, plan = builder.problem.decisions, variable_of(builder.model, "plan")
    nodes, chosen = decisions.inputs.futures.nodes, np.flatnonzero(decisions.are("choose"))
    later = np.flatnonzero(nodes.year > 0)
    if len(later) and len(chosen):
        parents = nodes.of[nodes.future[later], nodes.year[later] - 1]
        before, after = ((each[:, None] * len(decisions) + chosen).ravel() for each in (parents, later))
        kept = select(plan, "decision", before, "choice") <= select(plan, "decision", after, "choice")
        require(builder.model, "choice_kept", kept)


def _add_total(builder: _MasterBuilder, name: str, lower: float) -> Ints:
    blocks, samples = builder.problem.blocks, builder.problem.inputs.system.samples
    columns = columns_of(add_variable(builder.model, name, lower, block=len(blocks), sample=samples))
    builder.users.append((columns, blocks.of))
    builder.amounts[name].append(columns)
    return columns


def _add_measure(builder: _MasterBuilder, name: str, measure: RiskMeasure, value: Expression) -> None:
    """Add the rows that tie `value` to one risk measure."""
    model, outcome = builder.model, builder.problem.outcome(measure)
    if measure.statistic == "expected":
        _add_expected(builder, name, outcome, value)
        return
    if (measure.of, measure.year) not in builder.scenarios:
        builder.scenarios[measure.of, measure.year] = _add_scenario_outcomes(builder, name, outcome)
    scenarios, member = builder.scenarios[measure.of, measure.year]
    if measure.statistic == "worst":
        risk_rows.worst_case(model, name, value, scenarios)
    elif measure.statistic == "cvar":
        threshold, excess = risk_rows.conditional_value_at_risk(model, name, value, scenarios, measure.alpha)
        builder.thresholds.append(threshold)
        builder.amounts[_total_of(outcome)] += [threshold, excess]
        builder.users.append((excess, member))
    else:
        in_tail = risk_rows.value_at_risk(model, name, value, scenarios, measure.alpha)
        builder.tails.append(Tail(measure, in_tail, member.ravel()))
        builder.users.append((in_tail, member))


def _add_expected(builder: _MasterBuilder, name: str, outcome: LinearOutcome, value: Expression) -> None:
    """expected: measure = the sum of probability x outcome."""
    model, probability = builder.model, builder.problem.inputs.futures.probability
    totals = variable_of(model, _total_of(outcome))
    on_totals = probability @ outcome.on_blocks / totals.sizes["sample"]
    mean = combine(on_totals[None], totals, "block", "total").sum("sample")
    if builder.has_decisions:
        on_plan = np.bincount(outcome.class_of, probability) @ outcome.on_plan
        mean = mean + combine(on_plan[None], variable_of(model, "plan"), "decision", "total")
    require(model, f"expected_{name}", value - mean == float(probability @ outcome.constant.mean(axis=1)))


def _add_scenario_outcomes(
    builder: _MasterBuilder, name: str, outcome: LinearOutcome
) -> tuple[risk_rows.Scenarios, Ints]:
    """Write each scenario's outcome as spending + running + constant, and return them with each scenario's position.

    Futures share these two sums, which keeps the risk rows short.
    """
    model, samples, total = builder.model, builder.problem.inputs.system.samples, _total_of(outcome)
    spender, spenders = _distinct_rows(outcome.on_plan)
    runner, runners = _distinct_rows(outcome.on_blocks)
    spender, buyer, run = spender[outcome.class_of], f"buyer_{name}", f"run_{name}"
    spending = add_variable(model, f"spending_{name}", -np.inf, **{buyer: len(spenders)})
    bought: Expression | float = 0.0
    if builder.has_decisions:
        bought = combine(outcome.on_plan[spenders], variable_of(model, "plan"), "decision", buyer)
    require(model, f"spending_{name}", spending == bought)
    running = add_variable(model, f"running_{name}", -np.inf, **{run: len(runners)}, sample=samples)
    ran = combine(outcome.on_blocks[runners], variable_of(model, total), "block", run)
    require(model, f"running_{name}", running == ran)
    spent, run_costs = columns_of(spending), columns_of(running)
    builder.users += [(spent, spender[:, None]), (run_costs, runner[:, None])]
    builder.amounts[total] += [spent, run_costs]

    constant = np.broadcast_to(outcome.constant, (len(runner), samples)).ravel()
    future, sample = np.divmod(np.arange(len(constant)), samples)
    member, first = group(spender[future], runner[future], sample, constant)
    terms = np.column_stack([spent[spender[future[first]]], run_costs[runner[future[first]], sample[first]]])
    probability = np.bincount(member, builder.problem.inputs.probability).astype(float)
    dim = f"scenario_{name}"
    outcomes = sum_of_columns(model, terms, dim) + labelled(constant[first], dim)
    return risk_rows.Scenarios(dim, outcomes, probability), member.reshape(-1, samples)


def _distinct_rows(matrix: sparse.csr_array) -> tuple[Ints, Ints]:
    """Group the equal rows of a matrix: each row's group, and each group's first row."""
    known: dict[bytes, int] = {}
    spans = zip(matrix.indptr, matrix.indptr[1:], strict=False)
    keys = (matrix.indices[start:end].tobytes() + matrix.data[start:end].tobytes() for start, end in spans)
    return group(np.array([known.setdefault(key, len(known)) for key in keys]))


def _joined(columns: list[Ints]) -> Ints:
    return np.concatenate([np.zeros(0, dtype=np.int64), *(each.ravel() for each in columns)])


def _to_program(model: linopy.Model, integers: list[Ints]) -> tuple[Program, dict[str, Ints]]:
    """Convert a model to matrices, and list the rows of each of its constraints."""
    lower, upper = bounds_of(model)
    constraints = [rows_of(model.constraints[name]) for name in model.constraints]
    pieces = [
        sparse.coo_array((rows.coefficient[0], (rows.row, rows.column)), shape=(len(rows), len(lower)))
        for rows in constraints
    ]
    row_lower, row_upper = (np.concatenate(ends) for ends in zip(*(rows.limits() for rows in constraints), strict=True))
    is_integer = np.isin(np.arange(len(lower)), _joined(integers))
    matrix, ends = sparse.vstack(pieces, format="csr"), np.cumsum([len(rows) for rows in constraints])
    named = {rows.name: np.arange(end - len(rows), end) for rows, end in zip(constraints, ends, strict=True)}
    return Program(matrix, row_lower, row_upper, lower, upper, np.zeros(len(lower)), is_integer), named


def first_branches(problem: Problem) -> Ints:
    """Return each future's branch where the tree first splits."""
    nodes = problem.inputs.futures.nodes
    return group(nodes.of[:, min(len(nodes.shared), nodes.of.shape[1] - 1)])[0]


def _branches(builder: _MasterBuilder) -> Ints:
    """Return, for each column, the one branch that uses it, or SHARED."""
    of_future, branch = first_branches(builder.problem), np.full(builder.model.nvars, SHARED)
    if not of_future.any():
        return branch
    for columns, used in builder.users:
        lowest, highest = np.full(len(columns), len(of_future)), np.full(len(columns), SHARED)
        np.minimum.at(lowest, used, of_future[:, None])
        np.maximum.at(highest, used, of_future[:, None])
        branch[columns.T] = np.where(lowest == highest, lowest, SHARED)
    return branch
