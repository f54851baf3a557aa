"""The array types and small array helpers that every package uses."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


def rounded(numbers: Floats) -> Floats:
    """Round to twelve digits, so that numbers that are equal on paper compare equal."""
    mantissa, exponent = np.frexp(numbers)
    return np.asarray(np.ldexp(np.round(mantissa, 12), exponent))


def group(*columns: Ints | Floats) -> tuple[Ints, Ints]:
    """Number the distinct rows across equally long columns: each row's group, and the first row of each group."""
    member = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        distinct, codes = np.unique(column, return_inverse=True)
        if len(distinct) > 1:
            member = np.unique(member * len(distinct) + codes, return_inverse=True)[1]
    return member, np.unique(member, return_index=True)[1]
