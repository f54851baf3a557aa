"""Write blocks into the master. With all of them there, it is the extensive form."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from dgplan.arrays import Flags, Floats, Ints
from dgplan.lp.program import Program, placed
from dgplan.model.dispatch.template import Template
from dgplan.model.master.block import exclusion_big_m
from dgplan.model.master.master import Master
from dgplan.model.master.whole_units import with_whole_units_in_master
from dgplan.model.problem import Problem
from dgplan.model.structure.size import check_extensive_size
from dgplan.tolerances import PRICE_RANK, SMALLEST_MIX

RowSet = tuple[Any, Floats, Floats]
"""A sparse matrix, and the lower and upper limits of its rows."""

_TOTAL_HEADROOM = 1.01
"""Keeps the artificial bounds on a shared schedule's totals from ever binding."""


@dataclass(frozen=True)
class Stacked:
    """A master with some schedules written into it."""

    master: Master
    starts: Mapping[int, int]
    """The first column of each of those schedules."""
    binaries: Ints
    """The columns of the binaries that enforce their complementarity, and of their counts of running units."""


def price_basis(costs: Floats) -> tuple[Ints, Floats]:
    """Find rows of `costs` that span the rest, and every row in terms of them. Prices that move together need few."""
    if len(costs) == 1:
        return np.zeros(1, dtype=np.int64), np.ones((1, 1))
    from scipy.linalg import qr

    priced = costs[:, costs.any(axis=0)]
    triangle, order = qr(priced.T, mode="r", pivoting=True)
    diagonal = np.abs(np.diag(triangle))
    rank = int((diagonal > PRICE_RANK * diagonal.max(initial=0)).sum())
    basis = np.sort(order[: max(rank, 1)])
    return basis, np.asarray(np.linalg.lstsq(priced[basis].T, priced.T, rcond=None)[0].T)


def stack(problem: Problem, master: Master, schedules: Collection[int], enforced: Mapping[int, Ints]) -> Stacked:
    """Write schedules into the master. `enforced` lists the complementary pairs of each that get a binary.

    A schedule is written against the capacities of every fleet that runs it. One in `enforced` runs whole units.
    """
    blocks, template, program = problem.blocks, problem.template, master.program
    check_extensive_size(len(schedules) * template.size)
    starts = {schedule: program.size + position * template.size for position, schedule in enumerate(sorted(schedules))}
    size = program.size + len(starts) * template.size
    adds = problem.decisions.over_nodes(problem.decisions.size > 0)
    # Capacity is least with everything idled and nothing bought, and greatest the other way round.
    least, most = (blocks.capacity(program.upper[master.plan] * chosen) for chosen in (~adds, adds))
    program = _with_bounded_totals(problem, master, most)
    rows: list[RowSet] = []
    bounds, pairs, big_ms = [], [], []
    for schedule, members in enumerate(blocks.members):
        if schedule not in starts and len(members) == 1:
            continue
        basis, mix = price_basis(template.costs[blocks.distinct_year[members]])
        if len(basis) < len(members):
            rows.append(_same_schedule(master.totals["cost"][members, 0], basis, mix, size))
        if schedule not in starts:
            continue
        distinct_year, fleets = blocks.distinct_year[members[0]], blocks.fleets[schedule]
        own = starts[schedule] + np.arange(template.size)
        lowers, uppers = zip(*(template.bounds(distinct_year, least[each], most[each]) for each in fleets), strict=True)
        bounds.append((np.max(lowers, axis=0), np.min(uppers, axis=0)))
        for fleet in fleets:
            capacity, varies = master.capacity[fleet], least[fleet] < most[fleet]
            rows.append(_dispatch_rows(template, distinct_year, own, capacity, size, fleet == fleets[0]))
            rows += _limit_rows(template, distinct_year, own, capacity, varies, size)
        for block in members[basis]:
            rows += [_total_rows(problem, master, block, name, own, size) for name in master.totals]
        if schedule in enforced:
            pairs.append(own[template.exclusive[enforced[schedule]]])
            big_ms.append(exclusion_big_m(template, distinct_year, most[fleets], enforced[schedule]))
    if starts:
        lower, upper = map(np.concatenate, zip(*bounds, strict=True))
        program = program.with_columns(size - program.size, lower, upper)
    if rows:
        matrices, row_lower, row_upper = zip(*rows, strict=True)
        program = program.with_rows(sparse.vstack(matrices), np.concatenate(row_lower), np.concatenate(row_upper))
    if pairs:
        program = program.with_exclusions(np.concatenate(pairs), np.concatenate(big_ms))
    binaries = [np.arange(size, program.size)]
    for schedule in sorted(enforced) if template.units else ():
        own, fleet = starts[schedule] + np.arange(template.size), blocks.fleets[schedule][0]
        program = with_whole_units_in_master(program, template, own, master.capacity[fleet], most[fleet])
        binaries.append(own[template.counts])
    return Stacked(replace(master, program=program), starts, np.concatenate(binaries))


def _with_bounded_totals(problem: Problem, master: Master, capacity: Floats) -> Program:
    """Bound the totals of shared schedules, given the most capacity of each fleet.

    They are tied only in sums. Left free, they cancel at sizes that ruin the precision.
    """
    blocks, template, program = problem.blocks, problem.template, master.program
    for members in blocks.members:
        if len(members) > 1:
            distinct_years = blocks.distinct_year[members]
            sizes = template.magnitudes(distinct_years[0], capacity[blocks.fleet[members[0]]])
            largest = np.array([template.largest(template.costs[each], sizes) for each in distinct_years])
            bound = _TOTAL_HEADROOM * largest / master.scales.money + 1
            program = program.with_bounds(master.totals["cost"][members], -bound, bound)
    return program


def _same_schedule(totals: Ints, basis: Ints, mix: Floats, size: int) -> RowSet:
    """same_schedule: one schedule's costs under different prices are tied as the prices are."""
    rest = np.setdiff1d(np.arange(len(totals)), basis)
    mixed = placed(np.where(np.abs(mix[rest]) > SMALLEST_MIX, mix[rest], 0), totals[basis], size)
    return placed(sparse.eye_array(len(rest)), totals[rest], size) - mixed, np.zeros(len(rest)), np.zeros(len(rest))


def _dispatch_rows(
    template: Template, distinct_year: int, own: Ints, capacity: Ints, size: int, is_first: bool
) -> RowSet:
    """Place a block's rows. A schedule's further fleets repeat only those that hold a capacity."""
    pattern = template.of(distinct_year)
    matrix = placed(pattern.matrix, own, size) + placed(pattern.link, capacity, size)
    if is_first:
        return matrix, pattern.row_lower, pattern.row_upper
    linked = np.flatnonzero(np.diff(pattern.link.indptr))
    return matrix[linked], pattern.row_lower[linked], pattern.row_upper[linked]


def _limit_rows(
    template: Template, distinct_year: int, own: Ints, capacity: Ints, varies: Flags, size: int
) -> list[RowSet]:
    """Write as rows those limits of a block that a decision can move. The others are bounds already."""
    rows = []
    for limit in template.of(distinct_year).limits:
        moving = np.flatnonzero((abs(limit.slope) @ varies.astype(float) > 0) & np.isfinite(limit.constant))
        limited = placed(sparse.eye_array(len(moving)), own[limit.columns[moving]], size)
        matrix, free = limited - placed(limit.slope[moving], capacity, size), np.full(len(moving), np.inf)
        if limit.is_upper:
            rows.append((matrix, -free, limit.constant[moving]))
        else:
            rows.append((matrix, limit.constant[moving], free))
    return rows


def _total_rows(problem: Problem, master: Master, block: int, name: str, own: Ints, size: int) -> RowSet:
    """block_total: a block's total = prices @ its dispatch."""
    template, zero = problem.template, np.zeros(problem.template.samples)
    price = template.costs[problem.blocks.distinct_year[block]] if name == "cost" else template.unserved
    priced = np.flatnonzero(price)
    entries = price[priced] * template.samples / master.unit(name), (template.column_sample[priced], own[priced])
    total = placed(sparse.eye_array(template.samples), master.totals[name][block], size)
    return total - sparse.csr_array(entries, shape=(template.samples, size)), zero, zero
