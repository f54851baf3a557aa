"""One block on its own, at known capacities.

`capacity` is one fleet's. For a schedule that several fleets share, it has a row for each.
"""

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.errors import Fault, InputError
from dgplan.lp.program import Program
from dgplan.model.dispatch.template import Template
from dgplan.tolerances import SHORTFALL_KW


def block_program(template: Template, distinct_year: int, capacity: Floats, cost: Floats) -> Program:
    """Return the linear program of the dispatches that every given fleet can run. Its bounds may cross."""
    if capacity.ndim > 1:
        return _intersection([block_program(template, distinct_year, fleet, cost) for fleet in capacity])
    pattern = template.of(distinct_year)
    shift = pattern.link @ capacity if pattern.link.nnz else 0.0
    lower, upper = template.bounds(distinct_year, capacity, capacity)
    return Program(
        pattern.matrix, pattern.row_lower - shift, pattern.row_upper - shift, lower, upper, cost, lazy=template.lazy
    )


def _intersection(programs: list[Program]) -> Program:
    """Intersect programs that differ only in their bounds and in the limits of their rows."""
    rows = _overlap([each.row_lower for each in programs], [each.row_upper for each in programs])
    columns = _overlap([each.lower for each in programs], [each.upper for each in programs])
    return Program(programs[0].matrix, *rows, *columns, programs[0].cost, lazy=programs[0].lazy)


def _overlap(lowers: list[Floats], uppers: list[Floats]) -> tuple[Floats, Floats]:
    """Intersect intervals. Ends that cross by no more than the rounding of the capacities are made to meet."""
    lower, upper = np.max(lowers, axis=0), np.min(uppers, axis=0)
    return np.where(lower <= upper + SHORTFALL_KW, np.minimum(lower, upper), lower), upper


def exclusion_big_m(template: Template, distinct_year: int, capacity: Floats, pairs: Ints) -> Floats:
    """Bound both columns of some complementary pairs, for any capacity up to the given one."""
    sizes = np.min([template.magnitudes(distinct_year, fleet) for fleet in np.atleast_2d(capacity)], axis=0)
    big_m = np.asarray(sizes[template.exclusive[pairs]])
    if not np.isfinite(big_m).all():
        message = "the prices reward buying and selling at once, and nothing bounds the power that could cross"
        remedy = "Give each connection an import_limit and an export_limit, and name what may be sold in export.from."
        raise InputError(Fault("grid", message, remedy))
    return big_m
