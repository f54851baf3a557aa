"""Geometric scaling of a program's rows and columns.

HiGHS scales a linear program itself, but presolves a MILP as it is given. Where a bill in the millions stands beside
totals in the master's units, that presolve can cut off the optimum and still report it as proved.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from dgplan.arrays import Floats, Ints
from dgplan.lp.program import Program
from dgplan.tolerances import SMALLEST_ENTRY

_MIN_ENTRY = 1e-6
_MAX_RANGE = 1e9
"""Beyond these, a product of two entries comes near the tolerances within which presolve takes it for zero."""
_PASSES = 4
"""Later passes change the range of the entries by little."""


def is_badly_scaled(program: Program) -> bool:
    sizes = np.abs(program.matrix.data)
    sizes = sizes[sizes > SMALLEST_ENTRY]
    return bool(len(sizes) and sizes.min() < max(_MIN_ENTRY, sizes.max() / _MAX_RANGE))


def equilibrated(program: Program) -> tuple[Program, Floats]:
    """Bring the geometric mean of each row and each continuous column near 1, by powers of two, which lose no digit.

    Also returns the unit of each new column. The objective keeps its value.
    """
    entries = program.matrix.tocoo()
    height, width = entries.shape
    is_real = np.abs(entries.data) > SMALLEST_ENTRY
    row, column, size = entries.row[is_real], entries.col[is_real], np.log2(np.abs(entries.data[is_real]))
    on_column = np.zeros(width)
    for _ in range(_PASSES):
        on_row = -_means(row, size + on_column[column], height)
        on_column = -_means(column, size + on_row[row], width)
        on_column[program.integrality | (program.cost != 0)] = 0
    factor, unit = 2 ** on_row.round(), 2 ** on_column.round()
    values = entries.data * factor[entries.row] * unit[entries.col]
    scaled = replace(
        program,
        matrix=sparse.csr_array((values, (entries.row, entries.col)), shape=entries.shape),
        row_lower=program.row_lower * factor,
        row_upper=program.row_upper * factor,
        lower=program.lower / unit,
        upper=program.upper / unit,
    )
    return scaled, unit


def _means(owner: Ints, values: Floats, owners: int) -> Floats:
    return np.asarray(np.bincount(owner, values, owners) / np.maximum(np.bincount(owner, minlength=owners), 1))
