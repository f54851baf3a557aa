"""The few things that the formulation needs from linopy beyond its own arithmetic."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import linopy
import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy import sparse

from dgplan.arrays import Floats, Ints

Expression = Any
"""A linopy variable or linear expression. Their operators' own annotations are too loose to be of use."""

PATTERN = "pattern"
"""The dimension along which a constraint's data differ between blocks. Variables never have it."""


@contextmanager
def strict_arithmetic() -> Iterator[None]:
    """Make linopy refuse NaN and misaligned arrays, and keep its advice out of the user's terminal."""
    logger = logging.getLogger("linopy")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        with linopy.options as options:
            options(semantics="v1")
            yield
    finally:
        logger.setLevel(level)


def labelled(values: ArrayLike, *dims: str) -> xr.DataArray:
    return xr.DataArray(np.asarray(values), dims=dims)


def add_variable(
    model: linopy.Model, name: str, lower: ArrayLike = 0, upper: ArrayLike = np.inf, **sizes: int
) -> Expression:
    low, high = (
        labelled(np.broadcast_to(np.asarray(end, float), tuple(sizes.values())), *sizes) for end in (lower, upper)
    )
    return model.add_variables(low, high, name=name)


def _entries(terms: Expression, dim: str) -> tuple[list[str], Ints, Floats]:
    """The other dimensions, and the variables and coefficients by those, `dim` and term."""
    is_variable = isinstance(terms, linopy.Variable)
    arrays = terms.data.variables
    others = [str(each) for each in arrays["labels" if is_variable else "vars"].dims if each not in (dim, "_term")]
    if is_variable:
        labels = arrays["labels"].transpose(*others, dim).values[..., None]
        return others, labels, np.ones(labels.shape)
    return (
        others,
        arrays["vars"].transpose(*others, dim, "_term").values,
        arrays["coeffs"].transpose(*others, dim, "_term").values,
    )


def combine(matrix: Any, terms: Expression, dim: str, into: str) -> Expression:
    """`matrix @ terms` along `dim`, for a sparse matrix. linopy's own product would be dense."""
    matrix = sparse.csr_array(matrix)
    others, variables, coefficients = _entries(terms, dim)
    counts = np.diff(matrix.indptr)
    used = np.arange(max(counts.max(initial=0), 1)) < counts[:, None]
    index, weight = np.zeros(used.shape, dtype=np.int64), np.zeros(used.shape)
    index[used], weight[used] = matrix.indices, matrix.data
    variables = np.where(used[..., None], variables[..., index, :], -1)
    coefficients = np.nan_to_num(coefficients[..., index, :]) * weight[..., None]
    dims, shape = (*others, into, "_term"), (*variables.shape[:-2], variables.shape[-2] * variables.shape[-1])
    return _expression(terms.model, dims, variables.reshape(shape), coefficients.reshape(shape))


def _expression(model: linopy.Model, dims: tuple[str, ...], variables: Ints, coefficients: Floats) -> Expression:
    """Given whole, with its constant and coordinates, since linopy is slow to fill them in."""
    sizes = dict(zip(dims[:-1], variables.shape, strict=False))
    arrays = {
        "vars": (dims, variables),
        "coeffs": (dims, coefficients),
        "const": (dims[:-1], np.zeros(variables.shape[:-1])),
    }
    return linopy.LinearExpression(xr.Dataset(arrays, {dim: np.arange(size) for dim, size in sizes.items()}), model)


def incidence(owner: Ints, owners: int, weight: ArrayLike = 1.0) -> Any:
    """The sparse matrix that adds each item to its owner."""
    entries = np.broadcast_to(np.asarray(weight, dtype=float), len(owner))
    return sparse.csr_array((entries, (owner, np.arange(len(owner)))), shape=(owners, len(owner)))


def select(terms: Expression, dim: str, index: Ints, into: str) -> Expression:
    """The entries of `dim` at `index`, along a new dimension."""
    return combine(incidence(index, terms.sizes[dim]).T, terms, dim, into)


def sum_of_columns(model: linopy.Model, columns: Ints, dim: str) -> Expression:
    """For each row of `columns`, the sum of those variables."""
    return _expression(model, (dim, "_term"), columns, np.ones(columns.shape))


def columns_of(variable: Expression) -> Ints:
    """A variable's columns in the matrix. No variable is masked, so they are its labels."""
    return np.asarray(variable.labels.to_numpy(), dtype=np.int64)


@dataclass(frozen=True)
class Rows:
    """A named constraint as matrix entries. The first axis of its data is the variant, or 1 where all agree."""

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

    def place(self, row: int) -> dict[str, int]:
        return dict(zip(self.dims, map(int, np.unravel_index(self.kept[row], self.shape)), strict=True))

    def along(self, dim: str) -> Ints:
        """Each row's position along one dimension."""
        return np.unravel_index(self.kept, self.shape)[self.dims.index(dim)]

    def limits(self, pattern: int = 0) -> tuple[Floats, Floats]:
        rhs, free = of_pattern(self.rhs, pattern), np.full(len(self), np.inf)
        return (-free if self.sign == "<=" else rhs), (free if self.sign == ">=" else rhs)


def of_pattern(table: Floats, pattern: int) -> Floats:
    return np.asarray(table[pattern if len(table) > 1 else 0])


def rows_of(constraint: Any) -> Rows:
    data = constraint.data
    dims = tuple(str(dim) for dim in data["labels"].dims if dim != PATTERN)
    shape = tuple(data.sizes[dim] for dim in dims)

    def table(name: str, *last: str) -> Any:
        array = data.variables[name]
        array = array if PATTERN in array.dims else array.set_dims((PATTERN, *array.dims))
        sizes = (array.sizes[PATTERN], int(np.prod(shape)), *(data.sizes[dim] for dim in last))
        return array.transpose(PATTERN, *dims, *last).to_numpy().reshape(sizes)

    def collapsed(values: Floats) -> Floats:
        return values[:1].copy() if (values == values[:1]).all() else values

    sign, rhs = str(data["sign"].to_numpy().flat[0]), table("rhs")
    kept = np.flatnonzero((table("labels")[0] >= 0) & np.isfinite(rhs).any(axis=0))
    variables, coefficients = table("vars", "_term")[0, kept], table("coeffs", "_term")
    row, term = np.nonzero((variables >= 0) & (coefficients != 0).any(axis=0)[kept])
    entries = collapsed(coefficients[:, kept[row], term])
    column = variables[row, term].astype(np.int64)
    return Rows(str(constraint.name), dims, shape, kept, row, column, entries, collapsed(rhs[:, kept]), sign)


def bounds_of(model: linopy.Model) -> tuple[Floats, Floats]:
    variables = [model.variables[name].data for name in model.variables]
    lower, upper = (np.concatenate([each[end].to_numpy().ravel() for each in variables]) for end in ("lower", "upper"))
    return lower.astype(float), upper.astype(float)
