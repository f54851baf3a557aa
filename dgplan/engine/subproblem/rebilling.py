"""The true bill for a dispatch whose flows are kept as they are."""

import numpy as np
from scipy import sparse

from dgplan.arrays import Floats, Ints
from dgplan.engine.highs import solve_mixed
from dgplan.lp.program import Program
from dgplan.model.dispatch.template import Template
from dgplan.settings import Deadline, OutOfTimeError
from dgplan.tolerances import ROUNDING


def rebilled(template: Template, program: Program, x: Floats, pairs: Ints, big_m: Floats, deadline: Deadline) -> Floats:
    """Fill the tiers and banks of `pairs` in their true order. Return `x` itself if that fails.

    Once the flows are fixed only a bill's few columns are left, so their binaries cost next to nothing.
    """
    is_free = template.derived > 0
    free, matrix = np.flatnonzero(is_free), sparse.csr_array(program.matrix)
    own = matrix[:, free]
    rows = np.flatnonzero(np.diff(own.indptr))
    shift = (matrix @ np.where(is_free, 0, x))[rows]
    ends = program.row_lower[rows] - shift, program.row_upper[rows] - shift
    bill = Program(own[rows], *ends, program.lower[free], program.upper[free], program.cost[free])
    mixed = bill.with_exclusions(np.searchsorted(free, template.exclusive[pairs]), big_m)
    try:
        solution = solve_mixed(mixed, deadline, ROUNDING, ROUNDING, lean=True)
    except OutOfTimeError:
        return x
    if not solution.found:
        return x
    true = x.copy()
    true[free] = solution.x[: len(free)]
    return true
