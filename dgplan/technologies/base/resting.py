"""The steps of an outage in which a generator runs, where it burns fuel merely by running.

Sizing fixes them beforehand, which keeps it linear. Any choice is a real dispatch, and so is on the safe side.
"""

import numpy as np

from dgplan.arrays import Flags
from dgplan.tolerances import ROUNDING


def steps_to_run(steps: int, tank: float, no_load: float, least: float, full: float) -> int:
    """Count the steps to run: all if the tank can idle so long, and otherwise as many as give the most output.

    `no_load` is the fuel of a step with no output. `least` and `full` are what the least and the full load add to it.
    """
    counts = np.arange(steps + 1)
    counts = counts[counts * (no_load + least) <= tank * (1 + ROUNDING)]
    if counts[-1] == steps:
        return steps
    useful = np.minimum(counts * full, tank - counts * no_load)
    return int(counts[useful >= useful.max() - ROUNDING * tank][-1])


def spread_evenly(count: int, steps: int) -> Flags:
    """Choose `count` of some steps, each in the middle of its share of them."""
    chosen = np.zeros(steps, dtype=bool)
    chosen[(2 * np.arange(count) + 1) * steps // max(2 * count, 1)] = True
    return chosen
