"""A linopy model read back as plain arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from dgplan.arrays import Floats, Ints

if TYPE_CHECKING:
    import linopy

PATTERN = "pattern"
"""The dimension along which a constraint's data differ between blocks. Variables never have it."""


@dataclass(frozen=True)
class Rows:
    """A named constraint as matrix entries. The first axis of its data is the pattern, or 1 where all agree."""

    name: str
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    kept: Ints
    """The flat positions that are not masked. `row` counts these."""
    row: Ints
    column: Ints
    coefficient: Floats
    rhs: Floats
    sign: str

    def __len__(self) -> int:
        return len(self.kept)

    @property
    def rule(self) -> str:
        """The name without the technology or carrier that follows its colon."""
        return self.name.partition(":")[0]

    def along(self, dim: str) -> Ints:
        """Each row's position along one dimension."""
        return np.unravel_index(self.kept, self.shape)[self.dims.index(dim)]

    def limits(self, pattern: int = 0) -> tuple[Floats, Floats]:
        """The least and the greatest value of each row."""
        rhs, free = self.rhs[pattern if len(self.rhs) > 1 else 0], np.full(len(self), np.inf)
        return (-free if self.sign == "<=" else rhs), (free if self.sign == ">=" else rhs)


def take_rows(model: "linopy.Model") -> list[Rows]:
    """Read every constraint and remove it. A model holds cycles, so it would keep its memory until a collection."""
    taken = []
    for name in list(model.constraints):
        taken.append(rows_of(model.constraints[name]))
        model.constraints.remove(name)
    return taken


def rows_of(constraint: Any) -> Rows:
    """Read a constraint, leaving out the rows that are free in every pattern."""
    sizes = dict(zip(constraint.coord_names, constraint.shape, strict=True))
    patterns = sizes.pop(PATTERN, 1)
    matrix, _, rhs, signs = constraint.to_matrix_with_rhs(constraint.model.variables.label_index)
    cells, rhs = constraint.active_positions[: len(rhs) // patterns], rhs.reshape(patterns, -1)
    binds = np.isfinite(rhs).any(axis=0)
    if not binds.all():
        matrix = matrix[np.tile(binds, patterns)]
    row, column, coefficient = _entries(matrix, patterns)
    sign = {"<": "<=", ">": ">=", "=": "="}[signs[0]]
    shape, tables = tuple(sizes.values()), (_collapsed(coefficient), _collapsed(rhs[:, binds]))
    return Rows(constraint.name, tuple(sizes), shape, cells[binds], row, column, *tables, sign)


def _entries(matrix: Any, patterns: int) -> tuple[Ints, Ints, Floats]:
    """The row and column of every entry that some pattern has, and its coefficient in each."""
    matrix = sparse.csr_array(matrix).sorted_indices()
    counts = np.diff(matrix.indptr).reshape(patterns, -1)
    if (counts == counts[0]).all() and ((columns := matrix.indices.reshape(patterns, -1)) == columns[0]).all():
        row = np.repeat(np.arange(counts.shape[1]), counts[0])
        return row, columns[0].astype(np.int64), matrix.data.reshape(patterns, -1)
    pattern, row = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), counts.shape[1])
    places, entry = np.unique(row * matrix.shape[1] + matrix.indices, return_inverse=True)
    coefficient = np.zeros((patterns, len(places)))
    coefficient[pattern, entry] = matrix.data
    return *np.divmod(places, matrix.shape[1]), coefficient


def stacked(parts: Sequence[Rows]) -> Rows:
    """Join constraints of one rule and sign end to end. The rows lose their dimensions."""

    def joined(tables: list[Floats]) -> Floats:
        patterns = max(map(len, tables))
        return np.hstack([np.broadcast_to(table, (patterns, table.shape[1])) for table in tables])

    *starts, count = np.cumsum([0, *map(len, parts)])
    row = np.concatenate([part.row + start for part, start in zip(parts, starts, strict=True)])
    column = np.concatenate([part.column for part in parts])
    tables = joined([part.coefficient for part in parts]), joined([part.rhs for part in parts])
    return Rows(parts[0].rule, ("row",), (count,), np.arange(count), row, column, *tables, parts[0].sign)


def _collapsed(values: Floats) -> Floats:
    return values[:1].copy() if (values == values[:1]).all() else values


def bounds_of(model: "linopy.Model") -> tuple[Floats, Floats]:
    """The lower and the upper bound of every column."""
    variables = [model.variables[name].data.variables for name in model.variables]
    lower, upper = (np.concatenate([each[end].to_numpy().ravel() for each in variables]) for end in ("lower", "upper"))
    return lower.astype(float), upper.astype(float)
