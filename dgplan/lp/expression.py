"""Linear expressions with named dimensions, on linopy's sparse arithmetic.

linopy's own operators align their operands in xarray, at about 5 ms each, and turn dense wherever one operand lacks a
dimension. Every dimension here is a plain range, so matching them by name is all the alignment that is needed.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import linopy
import numpy as np
import pandas as pd
from linopy.csr import CSRLinearExpression, Grid
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from dgplan.arrays import Floats, Ints
from dgplan.lp.rows import PATTERN

Operand: TypeAlias = "Expression | Data | float"


@dataclass(frozen=True, eq=False)
class Data:
    """Numbers with named dimensions. One of length 1 stands for any length."""

    values: Floats
    dims: tuple[str, ...]

    @property
    def sizes(self) -> dict[str, int]:
        return dict(zip(self.dims, self.values.shape, strict=True))

    def __neg__(self) -> "Data":
        return Data(-self.values, self.dims)


def labelled(values: ArrayLike, *dims: str) -> Data:
    return Data(np.asarray(values, dtype=float), dims)


@dataclass(frozen=True, eq=False)
class Expression:
    terms: CSRLinearExpression

    @classmethod
    def of(cls, model: linopy.Model, columns: Ints, *dims: str) -> "Expression":
        """The variables in `columns`, one in each cell."""
        count = columns.size
        entries = np.ones(count), columns.ravel(), np.arange(count + 1)
        matrix = sparse.csr_array(entries, shape=(count, int(columns.max(initial=0)) + 1))
        grid = _grid(dict(zip(dims, columns.shape, strict=True)))
        return cls(CSRLinearExpression(matrix, np.zeros(count), grid, model))

    @property
    def sizes(self) -> dict[str, int]:
        return dict(zip(self.terms.grid.dims, self.terms.grid.shape, strict=True))

    def broadcast(self, sizes: Mapping[str, int]) -> "Expression":
        if list(sizes.items()) == list(self.sizes.items()):
            return self
        cells = np.arange(self.terms.n_cells).reshape(self.terms.grid.shape)
        return Expression(self.terms.taken(flat_over(cells, self.terms.grid.dims, sizes), _grid(sizes)))

    def transformed(self, matrix: Any, dim: str, into: str | None) -> "Expression":
        """`matrix @ self` along `dim`, which becomes `into`. With None, the matrix has one row and `dim` goes."""
        entries, shape = sparse.coo_array(matrix), self.terms.grid.shape
        axis, (height, width) = self.terms.grid.dims.index(dim), entries.shape
        before, after = int(np.prod(shape[:axis])), int(np.prod(shape[axis + 1 :]))
        outer, inner = np.arange(before)[:, None, None], np.arange(after)
        rows = (outer * height + entries.row[:, None]) * after + inner
        columns = (outer * width + entries.col[:, None]) * after + inner
        operator = sparse.csr_array(
            (np.broadcast_to(entries.data[:, None], rows.shape).ravel(), (rows.ravel(), columns.ravel())),
            shape=(before * height * after, self.terms.n_cells),
        )
        sizes = [(into, height) if name == dim else (name, size) for name, size in self.sizes.items()]
        grid = _grid({name: size for name, size in sizes if name is not None})
        product = operator @ self.terms.csr
        return Expression(replace(self.terms, csr=product, const=operator @ self.terms.const, grid=grid))

    def sum(self, dim: str) -> "Expression":
        return self.transformed(np.ones((1, self.sizes[dim])), dim, None)

    def at(self, dim: str, position: int) -> "Expression":
        return self.transformed(sparse.eye_array(1, self.sizes[dim], k=position), dim, None)

    def __add__(self, other: Operand) -> "Expression":
        if isinstance(other, Expression):
            sizes = _union(self.sizes, other.sizes)
            return Expression(self.broadcast(sizes).terms.added(other.broadcast(sizes).terms))
        terms, values = self._beside(other)
        return Expression(replace(terms, const=terms.const + values))

    def __mul__(self, other: Data | float) -> "Expression":
        terms, values = self._beside(other)
        return Expression(terms.scaled(values))

    def _beside(self, other: Data | float) -> tuple[CSRLinearExpression, Floats]:
        data = other if isinstance(other, Data) else labelled(other)
        if np.isnan(data.values).any():
            raise ValueError("a model's data hold NaN, which linopy would read as no constraint")
        sizes = _union(self.sizes, {dim: size for dim, size in data.sizes.items() if size != 1})
        return self.broadcast(sizes).terms, flat_over(data.values, data.dims, sizes)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Expression":
        return Expression(self.terms.scaled(-1.0))

    def __sub__(self, other: Operand) -> "Expression":
        return self + -other

    def __le__(self, other: Operand) -> "Relation":
        return Relation(self - other, "<=")

    def __ge__(self, other: Operand) -> "Relation":
        return Relation(self - other, ">=")

    def __eq__(self, other: Operand) -> "Relation":  # type: ignore[override]
        return Relation(self - other, "=")


@dataclass(frozen=True)
class Relation:
    """An expression compared with zero."""

    expression: Expression
    sign: Literal["<=", ">=", "="]


def flat_over(values: NDArray[Any], dims: tuple[str, ...], sizes: Mapping[str, int]) -> NDArray[Any]:
    """An array with named dimensions, repeated over a wider grid and flattened."""
    own = dict(zip(dims, values.shape, strict=True))
    order = [dims.index(dim) for dim in sizes if dim in own] + [dims.index(dim) for dim in dims if dim not in sizes]
    aligned = values.transpose(order).reshape([own.get(dim, 1) for dim in sizes])
    return np.broadcast_to(aligned, tuple(sizes.values())).ravel()


def _union(first: Mapping[str, int], second: Mapping[str, int]) -> dict[str, int]:
    """The dimensions of both, with the pattern first and the step last."""
    for dim in first.keys() & second.keys():
        if first[dim] != second[dim]:
            raise ValueError(f"the dimension {dim} has both {first[dim]} and {second[dim]} entries")
    sizes = {**first, **second}
    return {dim: sizes[dim] for dim in sorted(sizes, key=lambda dim: (dim != PATTERN, dim == "step"))}


def _grid(sizes: Mapping[str, int]) -> Grid:
    return Grid({dim: pd.RangeIndex(size, name=dim) for dim, size in sizes.items()})
