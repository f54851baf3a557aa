"""A linear or mixed-integer program as plain arrays."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dgplan.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Program:
    """Minimise cost @ x, with row_lower <= matrix @ x <= row_upper and lower <= x <= upper."""

    matrix: Any
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    cost: Floats
    is_integer: Flags | None = None
    lazy: range = range(0)
    """Rows that seldom bind. The solver is given only those that a solution breaks."""

    @property
    def size(self) -> int:
        return len(self.lower)

    @property
    def integrality(self) -> Flags:
        """For each column, whether it is an integer."""
        return np.zeros(self.size, dtype=bool) if self.is_integer is None else self.is_integer

    @property
    def has_crossed_bounds(self) -> bool:
        """Whether some column or row has a lower limit above its upper one."""
        return bool((self.lower > self.upper).any() or (self.row_lower > self.row_upper).any())

    def with_bounds(self, columns: Ints, lower: ArrayLike, upper: ArrayLike) -> "Program":
        """Replace the bounds of some columns."""
        new_lower, new_upper = self.lower.copy(), self.upper.copy()
        new_lower[columns], new_upper[columns] = lower, upper
        return replace(self, lower=new_lower, upper=new_upper)

    def with_rows(self, matrix: Any, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> "Program":
        matrix = widened(matrix, self.size)
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, matrix], format="csr"),
            row_lower=_extended(self.row_lower, lower, matrix.shape[0]),
            row_upper=_extended(self.row_upper, upper, matrix.shape[0]),
        )

    def with_columns(
        self,
        count: int,
        lower: ArrayLike = 0,
        upper: ArrayLike = np.inf,
        cost: ArrayLike = 0,
        entries: Any = None,
        is_integer: bool = False,
    ) -> "Program":
        return replace(
            self,
            matrix=widened(self.matrix, self.size + count)
            if entries is None
            else sparse.hstack([self.matrix, entries], format="csr"),
            lower=_extended(self.lower, lower, count),
            upper=_extended(self.upper, upper, count),
            cost=_extended(self.cost, cost, count),
            is_integer=np.concatenate([self.integrality, np.full(count, is_integer)]),
        )

    def with_exclusions(self, pairs: Ints, big_m: Floats) -> "Program":
        """exclusion: first <= its big-M x binary, and second <= its big-M x (1 - binary), for each pair."""
        count, rows = len(pairs), np.arange(2 * len(pairs))
        binaries = np.tile(self.size + np.arange(count), 2)
        entries = np.concatenate([np.ones(2 * count), -big_m[:, 0], big_m[:, 1]])
        places = np.tile(rows, 2), np.concatenate([pairs.T.ravel(), binaries])
        matrix = sparse.csr_array((entries, places), shape=(2 * count, self.size + count))
        return self.with_columns(count, upper=1, is_integer=True).with_rows(
            matrix, upper=np.concatenate([np.zeros(count), big_m[:, 1]])
        )


def _extended(values: Floats, more: ArrayLike, count: int) -> Floats:
    return np.concatenate([values, np.broadcast_to(np.asarray(more, dtype=float), count)])


def widened(matrix: Any, columns: int) -> Any:
    """Pad a matrix with empty columns on the right."""
    matrix = sparse.csr_array(matrix)
    return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), shape=(matrix.shape[0], columns))


def placed(matrix: Any, columns: Ints, size: int) -> Any:
    """Move a matrix's columns to the given places in a wider one."""
    matrix = sparse.csr_array(matrix)
    return sparse.csr_array((matrix.data, columns[matrix.indices], matrix.indptr), shape=(matrix.shape[0], size))
