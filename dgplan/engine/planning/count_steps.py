"""The plans next to one, in their counts of whole units."""

from itertools import permutations

import numpy as np

from dgplan.arrays import Floats
from dgplan.model.problem import Problem

MAX_COUNTS = 4
"""With more, a search tries no neighbours."""


def count_steps(problem: Problem, lower: Floats, upper: Floats) -> Floats:
    """Return the changes to a flat plan that add or remove one unit, a row each.

    Where units are on or off, one may also give way to one of another size. With many counts, those of the first
    purchase are stepped alone, since they are the ones that will be acted on.
    """
    decisions, has_units = problem.decisions, bool(problem.template.units)
    counts = np.flatnonzero(decisions.over_nodes(decisions.are("unit", "idle")) & (lower < upper))
    node = counts // max(len(decisions), 1)
    if has_units and len(counts) > MAX_COUNTS:
        counts, node = counts[node == node[0]], node[node == node[0]]
    if len(counts) > MAX_COUNTS:
        return np.zeros((0, len(lower)))
    steps = np.zeros((len(counts), len(lower)))
    steps[np.arange(len(counts)), counts] = 1
    site = decisions.over_nodes(decisions.site)[counts]
    pairs = permutations(range(len(counts)), 2) if has_units else ()
    swaps = [steps[new] - steps[old] for new, old in pairs if (node[new], site[new]) == (node[old], site[old])]
    return np.vstack([steps, -steps, *swaps])
