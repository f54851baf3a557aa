"""Blocks written into the master. With all of them there it is the extensive form."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from dgplan.arrays import Floats, Ints
from dgplan.errors import Fault, InputError
from dgplan.lp.program import Program, placed
from dgplan.model.dispatch.template import Template
from dgplan.model.problem import Problem
from dgplan.model.structure.size import check_extensive_size

if TYPE_CHECKING:
    from dgplan.model.master.build import Master


@dataclass(frozen=True)
class Stacked:
    """A master, and the first column of each schedule that is written into it."""

    master: "Master"
    starts: Mapping[int, int]


def price_basis(costs: Floats) -> tuple[Ints, Floats]:
    """Rows of `costs` that span the rest, and every row in terms of them. Prices that move together need few."""
    if len(costs) == 1:
        return np.zeros(1, dtype=np.int64), np.ones((1, 1))
    from scipy.linalg import qr

    priced = costs[:, costs.any(axis=0)]
    triangle, order = qr(priced.T, mode="r", pivoting=True)
    diagonal = np.abs(np.diag(triangle))
    basis = np.sort(order[: max(int((diagonal > 1e-11 * diagonal.max(initial=0)).sum()), 1)])
    return basis, np.asarray(np.linalg.lstsq(priced[basis].T, priced.T, rcond=None)[0].T)


def exclusion_sizes(template: Template, distinct_year: int, capacity: Floats, pairs: Ints) -> Floats:
    """The big-Ms of some exclusive pairs."""
    sizes = template.magnitudes(distinct_year, capacity)[template.exclusive[pairs]]
    if not np.isfinite(sizes).all():
        message = "the prices reward buying and selling at once, and nothing bounds the power that could cross"
        raise InputError(Fault("grid", message, "Give each connection an import_limit and an export_limit."))
    return sizes


def stack(problem: Problem, master: "Master", schedules: Collection[int], switched: Mapping[int, Ints]) -> Stacked:
    """Write schedules into the master. `switched` names the exclusive pairs of each that get a yes/no variable."""
    blocks, template, program = problem.blocks, problem.template, master.program
    check_extensive_size(len(schedules) * template.size)
    starts = {schedule: program.size + position * template.size for position, schedule in enumerate(sorted(schedules))}
    size = program.size + len(starts) * template.size
    bought = np.tile(problem.decisions.size > 0, len(problem.inputs.futures.nodes))
    least, most = (blocks.capacity(program.upper[master.plan] * side) for side in (~bought, bought))
    rows: list[tuple[Any, Floats, Floats]] = []
    bounds, pairs, sizes = [], [], []
    for schedule, members in enumerate(blocks.members):
        distinct_year, fleet = blocks.distinct_year[members[0]], blocks.fleet[members[0]]
        if schedule not in starts and len(members) == 1:
            continue
        basis, mix = price_basis(template.costs[blocks.distinct_year[members]])
        if len(members) > 1:
            _bound_totals(problem, master, members, most[fleet])
        if len(basis) < len(members):
            rows.append(_same_schedule(master.totals["cost"][members, 0], basis, mix, size))
        if schedule in starts:
            own = starts[schedule] + np.arange(template.size)
            bounds.append(template.bounds(distinct_year, least[fleet], most[fleet]))
            rows += _dispatch_rows(
                template, distinct_year, own, master.capacity[fleet], least[fleet] < most[fleet], size
            )
            rows += [
                _total_rows(problem, master, block, name, own, size)
                for block in members[basis]
                for name in master.totals
            ]
            if schedule in switched:
                pairs.append(own[template.exclusive[switched[schedule]]])
                sizes.append(exclusion_sizes(template, distinct_year, most[fleet], switched[schedule]))
    if starts:
        lowest, highest = map(np.concatenate, zip(*bounds, strict=True))
        program = program.with_columns(size - program.size, lowest, highest)
    if rows:
        matrices, lower, upper = zip(*rows, strict=True)
        program = program.with_rows(sparse.vstack(matrices), np.concatenate(lower), np.concatenate(upper))
    if pairs:
        program = program.with_exclusions(np.concatenate(pairs), np.concatenate(sizes))
    return Stacked(replace(master, program=program), starts)


def _bound_totals(problem: Problem, master: "Master", members: Ints, capacity: Floats) -> None:
    """A shared schedule's totals are tied only in sums. Left free, they cancel at sizes that ruin the precision."""
    template, distinct_years = problem.template, problem.blocks.distinct_year[members]
    sizes = template.magnitudes(distinct_years[0], capacity)
    reach = np.array([template.largest(template.costs[distinct_year], sizes) for distinct_year in distinct_years])
    columns, reach = master.totals["cost"][members], 1.01 * reach / master.scales.money + 1
    master.program.lower[columns], master.program.upper[columns] = -reach, reach


def _same_schedule(totals: Ints, basis: Ints, mix: Floats, size: int) -> tuple[Any, Floats, Floats]:
    """same_schedule: one schedule's costs under different prices are tied as the prices are."""
    rest = np.setdiff1d(np.arange(len(totals)), basis)
    tied = placed(sparse.eye_array(len(rest)), totals[rest], size) - placed(
        mix[rest] * (np.abs(mix[rest]) > 1e-12), totals[basis], size
    )
    return tied, np.zeros(len(rest)), np.zeros(len(rest))


def _dispatch_rows(
    template: Template, distinct_year: int, own: Ints, capacity: Ints, varies: Any, size: int
) -> list[tuple[Any, Floats, Floats]]:
    """A block's rows, and those of its limits that a decision can move. The others are bounds already."""
    pattern = template.of(distinct_year)
    rows = [
        (placed(pattern.matrix, own, size) + placed(pattern.link, capacity, size), pattern.row_lower, pattern.row_upper)
    ]
    for limit in pattern.limits:
        moving = np.flatnonzero((abs(limit.slope) @ varies.astype(float) > 0) & np.isfinite(limit.constant))
        matrix = placed(sparse.eye_array(len(moving)), own[limit.columns[moving]], size) - placed(
            limit.slope[moving], capacity, size
        )
        free = np.full(len(moving), np.inf)
        rows.append(
            (matrix, -free, limit.constant[moving]) if limit.is_upper else (matrix, limit.constant[moving], free)
        )
    return rows


def _total_rows(
    problem: Problem, master: "Master", block: int, name: str, own: Ints, size: int
) -> tuple[Any, Floats, Floats]:
    """block_total: a block's total = prices @ its dispatch."""
    template = problem.template
    price = template.costs[problem.blocks.distinct_year[block]] if name == "cost" else template.unserved
    priced = np.flatnonzero(price)
    entries = price[priced] * template.samples / master.unit(name), (template.column_sample[priced], own[priced])
    total = placed(sparse.eye_array(template.samples), master.totals[name][block], size)
    return (
        total - sparse.csr_array(entries, shape=(template.samples, size)),
        np.zeros(template.samples),
        np.zeros(template.samples),
    )


def block_program(template: Template, distinct_year: int, capacity: Floats, cost: Floats) -> Program:
    """One block on its own, at known capacities."""
    pattern = template.of(distinct_year)
    shift = pattern.link @ capacity if pattern.link.nnz else 0.0
    lower, upper = template.bounds(distinct_year, capacity, capacity)
    return Program(
        pattern.matrix, pattern.row_lower - shift, pattern.row_upper - shift, lower, upper, cost, lazy=template.lazy
    )
