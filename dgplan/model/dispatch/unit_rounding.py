"""Rows that whole units imply. They keep the relaxation from serving a small load by a small part of a large unit."""

import numpy as np

from dgplan.arrays import Floats
from dgplan.lp.algebra import combine
from dgplan.lp.expression import labelled
from dgplan.lp.rows import PATTERN
from dgplan.model.dispatch.builder import DispatchBuilder
from dgplan.technologies.base.declarations import ELECTRICITY
from dgplan.tolerances import COMPLEMENTARITY_KW

MAX_DIVISORS = 3
"""Each size of unit gives a row in every step."""
MAX_OWN_PATTERNS = 7
MAX_OWN_STEPS = 2000
"""Beyond both, all years share one weaker row. Rows of their own would put them out of the oracles' reach."""


def add_unit_rounding(builder: DispatchBuilder) -> None:
    """unit_rounding: the units' output - all that is drawn or exported <= sum of f(size) x on + demand - f(demand).

    It is the mixed-integer rounding of "the units can give what they give". With s the size of one unit, and r what is
    left of the demand after all the whole units of that size below it, f(a) = r x floor(a / s) + min(r, a mod s).
    """
    system = builder.system
    if not (sized := [each for each in builder.sized_units if each.carrier == ELECTRICITY]):
        return
    beyond = builder.zeros()
    for output in {each.technology: each.output for each in sized}.values():
        beyond += output.sum("site")
    for injection in builder.injections:
        if injection.carrier == ELECTRICITY and not injection.is_supply:
            beyond -= injection.kw.sum("site")
    if system.case.grid:
        connections = np.array([[not account.is_meter for account in system.accounts]], dtype=float)
        beyond -= combine(connections, builder["exported"], "account", "total").sum("total")

    demand = builder.data(lambda year: year.demand.sum(axis=0), "step").values
    sizes = [each.available.values.max(axis=1) for each in sized]
    divisors = sorted({size.tobytes(): size for size in sizes}.values(), key=np.max, reverse=True)[:MAX_DIVISORS]
    if len(demand) > MAX_OWN_PATTERNS and len(system.timeline) > MAX_OWN_STEPS:
        demand = demand.max(axis=0, keepdims=True)
        divisors = [demand]
    for number, divisor in enumerate(divisors):
        divisor = np.maximum(divisor, COMPLEMENTARITY_KW)
        below = np.maximum(np.ceil(demand / divisor) - 1, 0)
        rest, served = demand - below * divisor, builder.zeros()
        for each, size in zip(sized, sizes, strict=True):
            useful = np.minimum(_rounded(size, divisor, rest), (below + 1) * rest)
            served += labelled(useful, PATTERN, "step") * each.on.sum("site")
        free = labelled(below * (divisor - rest), PATTERN, "step")
        builder.require(f"unit_rounding:{number}", beyond - served <= free)


def _rounded(size: Floats, divisor: Floats, rest: Floats) -> Floats:
    whole, part = np.divmod(size, divisor)
    return np.asarray(whole * rest + np.minimum(part, rest))
