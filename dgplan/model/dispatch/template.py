"""The dispatch as matrices: plain arrays that can go to a solver, or to another machine."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from dgplan.arrays import Floats, Ints
from dgplan.lp.rows import Rows, stacked
from dgplan.model.outages.island import Duty
from dgplan.system.system import Account
from dgplan.technologies.base.declarations import Blame

_LAZY = ("rating_polygon",)
"""Most of a network's rows, of which few ever bind. They come last."""
_ALWAYS_ROWS = ("penetration", "renewable_share", "emission_cap")
"""Kept as rows even where they could be bounds: they can cross a lower bound, and only a row can be relaxed."""


@dataclass(frozen=True)
class Limit:
    """A constraint with one dispatch variable a row: column <= or >= constant + slope @ capacity.

    Once capacity is known it is a bound and not a row, which makes a block several times smaller.
    """

    name: str
    is_upper: bool
    columns: Ints
    constant: Floats
    slope: Any

    def at(self, capacity: Floats) -> Floats:
        return self.constant + self.slope @ capacity if self.slope.nnz else self.constant


@dataclass(frozen=True)
class UnitGroup:
    """A site's units of one size, which are on or off. The arrays are their columns, by step."""

    on: Ints
    """How many run. The template lets it be a fraction."""
    starts: Ints | None
    running: Ints | None
    """The kW that run, for one unit whose size is its capacity. The template does not tie it to `on`."""
    output: Ints
    spilled: Ints
    """Both are the whole site's."""
    capacity: int
    """The position of the capacity that the units make up."""
    nameplate: int
    """That of the whole site's."""
    previous: Ints
    """The step before each."""


@dataclass(frozen=True)
class Pattern:
    """row_lower <= matrix @ dispatch + link @ capacity <= row_upper, within the limits."""

    matrix: Any
    link: Any
    row_lower: Floats
    row_upper: Floats
    limits: tuple[Limit, ...]


def split_bounds(constraints: Sequence[Rows], capacities: int) -> tuple[tuple[Rows, ...], tuple[Rows, ...]]:
    """Separate the constraints that stay rows from those that become bounds, which are joined by rule."""

    def is_bound(rows: Rows) -> bool:
        own = rows.column >= capacities
        single = np.array_equal(rows.row[own], np.arange(len(rows))) and len(np.unique(rows.column[own])) == len(rows)
        return (
            rows.sign != "="
            and rows.name not in _ALWAYS_ROWS
            and single
            and bool((rows.coefficient[:, own] == 1).all())
        )

    kinds = [(rows, is_bound(rows)) for rows in constraints if len(rows)]
    staying = sorted((rows for rows, bound in kinds if not bound), key=lambda rows: rows.name in _LAZY)
    bounds: dict[tuple[str, str], list[Rows]] = {}
    for rows in (rows for rows, bound in kinds if bound):
        bounds.setdefault((rows.rule, rows.sign), []).append(rows)
    return tuple(staying), tuple(map(stacked, bounds.values()))


@dataclass(frozen=True)
class Template:
    """Every block of a case. Columns count from the first dispatch variable."""

    capacities: int
    columns: Mapping[str, Ints]
    """Each variable's columns, in its own shape."""
    lower: Floats
    upper: Floats
    rows: tuple[Rows, ...]
    limits: tuple[Rows, ...]
    costs: Floats
    """By distinct year and column."""
    unserved: Floats
    """The kWh of a year that one unit of each column leaves unserved."""
    pattern: Ints
    """Of each distinct year."""
    exclusive: Ints
    derived: Ints
    """For each column, 0, or its rank among those that only total or bound the columns before them."""
    samples: int
    column_sample: Ints
    failures: Mapping[str, str]
    """By rule: what to tell a user if it cannot hold."""
    blames: Mapping[str, Sequence[Blame]]
    """By constraint, with its technology: the keys behind it."""
    accounts: tuple[Account, ...]
    levels: Ints = field(default_factory=lambda: np.zeros((0, 0), dtype=np.int64))
    """By store and step, the columns that ties are to keep highest. Only a case that faces outages has any."""
    duty: Duty | None = None
    """The outages that every dispatch must be ready for. Their rows are too many to write, and are found as needed."""
    units: tuple[UnitGroup, ...] = ()
    _built: dict[object, Any] = field(default_factory=dict, repr=False)

    @property
    def size(self) -> int:
        return len(self.lower)

    @cached_property
    def row_starts(self) -> Ints:
        return np.cumsum([0, *(len(rows) for rows in self.rows)])

    @cached_property
    def lazy(self) -> range:
        return range(sum(len(rows) for rows in self.rows if rows.name not in _LAZY), self.row_starts[-1])

    @cached_property
    def row_sample(self) -> Ints:
        samples = [
            rows.along("step") if self.samples > 1 else np.zeros(len(rows), dtype=np.int64) for rows in self.rows
        ]
        return np.concatenate(samples)

    @cached_property
    def opposed_flows(self) -> Ints:
        """The exclusive pairs that are flows in opposite directions, each as its two columns."""
        return np.asarray(self.exclusive[self.derived[self.exclusive[:, 0]] == 0])

    @cached_property
    def counts(self) -> Ints:
        """The columns that count running units, which a true dispatch keeps whole."""
        return np.concatenate([np.zeros(0, dtype=np.int64), *(group.on for group in self.units)])

    @cached_property
    def derived_pairs(self) -> Ints:
        """The positions of the other exclusive pairs, such as tiers."""
        return np.flatnonzero(self.derived[self.exclusive[:, 0]])

    @cached_property
    def varying_sides(self) -> list[Rows]:
        """The constraints whose right-hand side differs between patterns, equations first."""
        varying = [rows for rows in (*self.rows, *self.limits) if len(rows.rhs) > 1]
        varying += self.duty.sides if self.duty else ()
        return sorted(varying, key=lambda rows: rows.sign != "=")

    def rows_named(self, *names: str) -> Ints:
        named = [rows.rule in names for rows in self.rows]
        return np.flatnonzero(np.repeat(named, [len(rows) for rows in self.rows]))

    def columns_named(self, *names: str) -> list[Ints]:
        """Return the columns of each variable with one of these names, whichever technology has it."""
        return [where for key, where in self.columns.items() if key.partition(":")[0] in names]

    def named(self, x: Floats) -> dict[str, Floats]:
        """Split a dispatch into each variable's values, as views of `x`."""
        return {
            name: x[where.flat[0] : where.flat[-1] + 1].reshape(where.shape) for name, where in self.columns.items()
        }

    def by_sample(self, per_column: Floats) -> Floats:
        if self.samples == 1:
            return np.asarray(per_column.sum(keepdims=True))
        return np.bincount(self.column_sample, per_column, minlength=self.samples).astype(float)

    def largest(self, price: Floats, sizes: Floats) -> Floats:
        """Bound the size of each sample's total, from the greatest size of each column."""
        return self.samples * self.by_sample(np.abs(price) * np.where(price != 0, sizes, 0))

    def of(self, distinct_year: int) -> Pattern:
        pattern = int(self.pattern[distinct_year])
        if pattern not in self._built:
            self._built[pattern] = self._assemble(pattern)
        built: Pattern = self._built[pattern]
        return built

    def _entries(self, constraints: Sequence[Rows], pattern: int) -> tuple[Any, Any]:
        """Assemble the dispatch and the capacity columns of some constraints. Patterns that agree share them."""
        chosen = [pattern if len(rows.coefficient) > 1 else 0 for rows in constraints]
        key = (*((rows.name, rows.sign) for rows in constraints), *chosen)
        if key not in self._built:
            shape = self.capacities + self.size
            pieces = [
                sparse.coo_array((rows.coefficient[index], (rows.row, rows.column)), shape=(len(rows), shape))
                for rows, index in zip(constraints, chosen, strict=True)
            ]
            whole = sparse.vstack(pieces, format="csc")
            whole.eliminate_zeros()
            own = whole[:, self.capacities :]
            self._built[key] = own.tocsr() if self.lazy else own, whole[:, : self.capacities].tocsr()
        entries: tuple[Any, Any] = self._built[key]
        return entries

    def _assemble(self, pattern: int) -> Pattern:
        lower, upper = (
            np.concatenate(ends) for ends in zip(*(rows.limits(pattern) for rows in self.rows), strict=True)
        )
        limits = []
        for rows in self.limits:
            is_upper, columns = rows.sign == "<=", rows.column[rows.column >= self.capacities] - self.capacities
            slope = -self._entries([rows], pattern)[1]
            limits.append(Limit(rows.name, is_upper, columns, rows.limits(pattern)[is_upper], slope))
        return Pattern(*self._entries(self.rows, pattern), lower, upper, tuple(limits))

    def bounds(self, distinct_year: int, least: Floats, most: Floats) -> tuple[Floats, Floats]:
        """Find the bounds of every column, over all capacities from `least` to `most`."""
        lower, upper = self.lower.copy(), self.upper.copy()
        for limit in self.of(distinct_year).limits:
            ends = [limit.at(most)] if least is most else [limit.at(least), limit.at(most)]
            if limit.is_upper:
                upper[limit.columns] = np.minimum(upper[limit.columns], ends[0] if least is most else np.maximum(*ends))
            else:
                lower[limit.columns] = np.maximum(lower[limit.columns], ends[0] if least is most else np.minimum(*ends))
        return lower, upper

    def magnitudes(self, distinct_year: int, most: Floats) -> Floats:
        """Bound each column's size in a least-cost dispatch with up to `most` capacity. Big-Ms come from this."""
        lower, upper = self.bounds(distinct_year, np.zeros(len(most)), most)
        size = np.maximum(np.abs(lower), np.abs(upper))
        pattern = self.of(distinct_year)
        weights = abs(pattern.matrix)
        rhs = np.abs(np.where(np.isfinite(pattern.row_upper), pattern.row_upper, pattern.row_lower))
        size[self.derived > 0] = 0
        # A derived column need never exceed what the terms before it can reach in the rows that define it.
        for rank in range(1, self.derived.max(initial=0) + 1):
            defining = weights @ (self.derived > rank).astype(float) == 0
            columns = np.flatnonzero(self.derived == rank)
            own, others = weights[:, columns].tocoo(), np.where(defining, rhs + weights @ size, 0)
            np.maximum.at(size, columns[own.col], others[own.row] / own.data)
        return size
