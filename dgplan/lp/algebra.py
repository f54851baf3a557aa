"""Writing variables and constraints into a linopy model."""

from typing import Any

import linopy
import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy import sparse

from dgplan.arrays import Ints
from dgplan.lp.expression import Data, Expression, Relation, flat_over


def add_variable(
    model: linopy.Model, name: str, lower: ArrayLike = 0, upper: ArrayLike = np.inf, **sizes: int
) -> Expression:
    low, high = (
        xr.DataArray(np.broadcast_to(np.asarray(end, float), tuple(sizes.values())), dims=tuple(sizes))
        for end in (lower, upper)
    )
    model.add_variables(low, high, name=name)
    return variable_of(model, name)


def variable_of(model: linopy.Model, name: str) -> Expression:
    """No variable is masked, so its labels are its columns in the matrix."""
    labels = model.variables[name].data.variables["labels"]
    return Expression.of(model, labels.to_numpy(), *map(str, labels.dims))


def zeros(model: linopy.Model, **sizes: int) -> Expression:
    """Return an expression with no terms, to which others are added."""
    return Expression.of(model, np.zeros((0, *sizes.values()), dtype=np.int64), "term", *sizes).sum("term")


def columns_of(variable: Expression) -> Ints:
    """A variable's columns in the matrix, in its own shape."""
    return np.asarray(variable.terms.csr.indices, dtype=np.int64).reshape(variable.terms.grid.shape)


def require(model: linopy.Model, name: str, relation: Relation, where: Data | None = None) -> None:
    """Add a constraint, in the cells at which `where` is not zero."""
    expression = relation.expression
    if not np.diff(expression.terms.csr.indptr).all():
        # linopy drops a row with no terms, though it may be one that can never hold.
        expression = expression + Expression.of(model, np.zeros((), dtype=np.int64)) * 0.0
    terms = expression.terms
    matrix, cells = terms.csr, np.arange(terms.n_cells)
    if where is not None:
        cells = np.flatnonzero(flat_over(where.values, where.dims, expression.sizes))
        matrix = matrix[cells]
    if len(cells):
        constraint = linopy.CSRConstraint(matrix, cells, -terms.const[cells], relation.sign, terms.grid, model)
        model.add_constraints(constraint, name=name, freeze=True)


def combine(matrix: Any, terms: Expression, dim: str, into: str) -> Expression:
    """`matrix @ terms` along `dim`, for a sparse or a dense matrix."""
    return terms.transformed(matrix, dim, into)


def incidence(owner: Ints, owners: int, weight: ArrayLike = 1.0) -> Any:
    """The sparse matrix that adds each item to its owner."""
    entries = np.broadcast_to(np.asarray(weight, dtype=float), len(owner))
    return sparse.csr_array((entries, (owner, np.arange(len(owner)))), shape=(owners, len(owner)))


def select(terms: Expression, dim: str, index: Ints, into: str) -> Expression:
    """The entries of `dim` at `index`, along a new dimension."""
    return combine(incidence(index, terms.sizes[dim]).T, terms, dim, into)


def sum_of_columns(model: linopy.Model, columns: Ints, dim: str) -> Expression:
    """For each row of `columns`, the sum of those variables."""
    return Expression.of(model, columns, dim, "term").sum("term")
