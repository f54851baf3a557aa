"""Switches: the yes/no decisions of a dispatch, each a choice among a few sets of bounds on some columns.

A complementary pair has two options, each of which holds one column at zero. Nothing else in this package knows what
a switch stands for. Counts of running units are fixed beforehand, by dgplan.engine.commitment.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dgplan.arrays import Flags, Floats, Ints
from dgplan.lp.program import Program
from dgplan.model.dispatch.template import Template
from dgplan.tolerances import COMPLEMENTARITY_KW

OPEN = -1
"""In place of an option: the switch is relaxed."""


@dataclass(frozen=True)
class Switches:
    """Switches with the same options: one for each step, or a single one on the totals of a bill."""

    columns: Ints
    """By switch and place."""
    lower: Floats
    upper: Floats
    """By option and place. They hold beside the columns' own bounds."""

    def __len__(self) -> int:
        return len(self.columns)

    @property
    def options(self) -> int:
        return len(self.lower)

    def only(self, chosen: Ints) -> "Switches":
        return Switches(self.columns[chosen], self.lower, self.upper)

    def distance(self, x: Floats) -> Floats:
        """Return how far a dispatch lies outside each option, by option and switch."""
        values = x[self.columns]
        return np.asarray(np.maximum(self.lower[:, None] - values, values - self.upper[:, None]).max(axis=2).clip(0))

    def nearest(self, x: Floats) -> Ints:
        return np.asarray(self.distance(x).argmin(axis=0))

    def broken(self, x: Floats) -> Flags:
        return np.asarray(self.distance(x).min(axis=0) > COMPLEMENTARITY_KW)

    def narrow(self, lower: Floats, upper: Floats, choice: Ints) -> None:
        """Narrow the bounds of a block's columns, in place, to each switch's option."""
        is_set = choice != OPEN
        columns = self.columns[is_set]
        lower[columns] = np.maximum(lower[columns], self.lower[choice[is_set]])
        upper[columns] = np.minimum(upper[columns], self.upper[choice[is_set]])


def step_switches(template: Template, steps: int) -> list[Switches]:
    """Return the switches that each step has, such as buying or selling."""
    pairs = template.opposed_flows
    return [_shutting(columns, np.eye(2, dtype=bool)) for columns in pairs.reshape(-1, steps, 2)]


def tier_switches(template: Template) -> list[Switches]:
    """Return a switch for each tiered charge, whose option k ends in tier k. A bank of credit counts as two tiers."""
    from scipy.sparse.csgraph import connected_components

    pairs = template.exclusive[template.derived_pairs]
    if not len(pairs):
        return []
    columns, ends = np.unique(pairs.ravel(), return_inverse=True)
    ends = ends.reshape(-1, 2)
    graph = sparse.coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(len(columns), len(columns)))
    charge, switches = connected_components(graph, directed=False)[1][ends[:, 0]], []
    for own in (pairs[charge == each] for each in np.unique(charge)):
        places = np.unique(own)
        switches.append(_shutting(places[None], np.array([np.isin(places, shut) for shut in _ways_to_keep(own)])))
    return switches


def _ways_to_keep(pairs: Ints) -> list[list[int]]:
    """List the least sets of columns that hold a side of every pair, from the fewest first sides to the most."""
    ways = {frozenset[int]()}
    for pair in pairs.tolist():
        ways = {way | {column} for way in ways for column in pair}
        ways = {way for way in ways if not any(other < way for other in ways)}
    return sorted(map(sorted, ways), key=lambda way: (np.isin(way, pairs[:, 0]).sum(), way))


def _shutting(columns: Ints, is_shut: Flags) -> Switches:
    return Switches(columns, np.full(is_shut.shape, -np.inf), np.where(is_shut, 0.0, np.inf))


def with_binaries(program: Program, switches: Sequence[Switches], sizes: Floats) -> Program:
    """Give each option a binary, of which a switch takes one. `sizes` bounds each column's size, for the big-Ms."""
    for each in switches:
        (count, width), first = each.columns.shape, program.size
        binaries = first + np.arange(each.options * count).reshape(each.options, count)
        most = sizes[each.columns]
        lower = np.maximum(each.lower[:, None], np.maximum(program.lower[each.columns], -most))
        upper = np.minimum(each.upper[:, None], np.minimum(program.upper[each.columns], most))
        program = program.with_columns(binaries.size, upper=1, is_integer=True)
        switch = np.tile(np.arange(count), each.options)
        taken = sparse.csr_array((np.ones(binaries.size), (switch, binaries.ravel())), shape=(count, program.size))
        program = program.with_rows(taken, 1, 1)
        rows = np.arange(count * width)
        places = (
            np.tile(rows, each.options + 1),
            np.concatenate([each.columns.ravel(), binaries.repeat(width)]),
        )
        for ends, stated, sign in ((upper, each.upper, 1), (lower, each.lower, -1)):
            if np.isfinite(stated).any():
                entries = sign * np.concatenate([np.ones(len(rows)), -ends.ravel()])
                program = program.with_rows(
                    sparse.csr_array((entries, places), shape=(len(rows), program.size)), upper=0
                )
    return program
