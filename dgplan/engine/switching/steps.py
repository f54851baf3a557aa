"""A block's columns and rows by step, and the stores that link the steps, all read from its matrix."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from dgplan.arrays import Flags, Floats, Ints
from dgplan.lp.program import Program
from dgplan.model.dispatch.template import Template

_TIE_BREAK = 1e-3
"""The share of its own price that a column keeps on top of the duals, which cancel it where a minimum bill binds."""
_STEEP = 1e3
"""Times the dearest price, for a row that must not give way."""


@dataclass(frozen=True)
class Store:
    """A variable that carries over: level[t] = kept[t] x level[previous[t]] + inflow[t] + gain[t] @ x."""

    level: Ints
    rows: Ints
    lower: Floats
    upper: Floats
    previous: Ints
    kept: Floats
    inflow: Floats
    gain: Any
    """By step and column."""


def pooled(stores: Sequence[Store]) -> Store:
    """Return some stores as one, which holds the sum of their levels."""
    first = stores[0]
    lower, upper, kept, inflow = np.sum([(each.lower, each.upper, each.kept, each.inflow) for each in stores], axis=0)
    gain = sum((each.gain for each in stores[1:]), first.gain)
    return Store(first.level, first.rows, lower, upper, first.previous, kept / len(stores), inflow, gain)


def step_columns(template: Template) -> Ints:
    """Return the columns that belong to a step, by variable and step. The rest are totals, such as a month's peak."""
    steps = next(where.shape[-1] for where in template.columns.values() if not template.derived[where.flat[0]])
    is_total = np.zeros(template.size, dtype=bool)
    is_total[template.exclusive] = template.derived[template.exclusive] > 0
    stepped = [where for where in template.columns.values() if where.shape[-1] == steps and not is_total[where].any()]
    return np.vstack([where.reshape(-1, steps) for where in stepped])


@dataclass(frozen=True)
class Steps:
    """A block's program, seen step by step."""

    template: Template
    program: Program

    @cached_property
    def columns(self) -> Ints:
        return step_columns(self.template)

    def __len__(self) -> int:
        return int(self.columns.shape[1])

    @cached_property
    def of_column(self) -> Ints:
        """Each column's step, or -1 for a total."""
        step = np.full(self.program.size, -1)
        step[self.columns] = np.arange(len(self))
        return step

    @cached_property
    def matrix(self) -> Any:
        return sparse.csr_array(self.program.matrix)

    @cached_property
    def touched(self) -> Any:
        """By row and step: whether the row has a column of that step."""
        entries = self.matrix.tocoo()
        step = self.of_column[entries.col]
        places = entries.row[step >= 0], step[step >= 0]
        return sparse.csr_array((np.ones(len(places[0])), places), shape=(entries.shape[0], len(self)))

    @cached_property
    def span(self) -> Ints:
        """How many steps each row touches."""
        return np.asarray(np.diff(self.touched.indptr))

    @cached_property
    def is_own(self) -> Flags:
        """For each row: whether it lies in one step, and is not among the many lazy rows that seldom bind."""
        is_own = self.span == 1
        is_own[self.program.lazy.start : self.program.lazy.stop] = False
        return np.asarray(is_own)

    @cached_property
    def has_total(self) -> Flags:
        """For each row."""
        return np.asarray(abs(self.matrix) @ (self.of_column < 0).astype(float) > 0)

    @cached_property
    def stores(self) -> list[Store]:
        by_column = sparse.csc_array(self.matrix)
        return [store for level in self.columns if (store := self._store(level, by_column[:, level]))]

    def _store(self, level: Ints, entries: Any) -> Store | None:
        """Recognise a variable that is in two equations alone: that of its own step, and that of the next."""
        program = self.program
        if (np.diff(entries.indptr) != 2).any() or not np.isfinite(program.upper[level] - program.lower[level]).all():
            return None
        rows, values = entries.indices.reshape(-1, 2), entries.data.reshape(-1, 2)
        is_equation = program.row_lower[rows] == program.row_upper[rows]
        if not (is_equation & (self.span[rows] == 2) & ~self.has_total[rows]).all():
            return None
        step = np.arange(len(self))
        # In the next step's equation the level is the only column of its step.
        is_own = self.touched[rows.ravel(), step.repeat(2)].reshape(-1, 2) > 1
        if (is_own.sum(axis=1) != 1).any() or not np.array_equal(np.sort(rows[is_own]), np.sort(rows[~is_own])):
            return None
        own, weight = rows[is_own], values[is_own]
        previous = np.empty(len(self), dtype=np.int64)
        previous[np.argsort(own)] = np.argsort(rows[~is_own])
        is_flow = np.ones(program.size)
        is_flow[level] = 0
        gain = sparse.diags_array(-1 / weight) @ self.matrix[own] @ sparse.diags_array(is_flow)
        gain.eliminate_zeros()
        kept, inflow = -values[~is_own][previous] / weight, program.row_upper[own] / weight
        return Store(level, own, program.lower[level], program.upper[level], previous, kept, inflow, gain)

    def priced(self, rows: Flags, dual: Floats) -> Floats:
        """Return the columns' costs with some rows replaced by their duals. Rows added to the template's are steep."""
        program, price = self.program, np.where(rows, dual, 0)
        price[self.template.row_starts[-1] :] = -_STEEP * np.abs(program.cost).max()
        if not price.any():
            return program.cost
        return np.asarray((1 + _TIE_BREAK) * program.cost - price @ self.matrix)
