"""The baseline's capacity as data, for kinds whose rule in the baseline is not linear in it."""

from dataclasses import replace

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.scenarios.parameters import Parameter
from dgplan.system.assemble import Inputs
from dgplan.system.values import TechnologyValues, YearValues
from dgplan.technologies.base.declarations import KNOWN_CAPACITY
from dgplan.tolerances import CHECKED_SHARE


def _paths(inputs: Inputs) -> dict[str, str]:
    technologies = inputs.case.technologies.items()
    return {
        name: f"technologies.{name}.{KNOWN_CAPACITY}" for name, each in technologies if hasattr(each, KNOWN_CAPACITY)
    }


def reads_capacity(inputs: Inputs) -> bool:
    return bool(_paths(inputs))


def known_capacities(inputs: Inputs, capacity: Floats) -> Floats:
    """Pick what each of those kinds reads from rows of capacities: the least among its sites. It is by kind and row."""
    return np.array([capacity[:, inputs.system.sites_of[name]].min(axis=1) for name in _paths(inputs)])


def knowing(inputs: Inputs, capacities: Floats) -> Inputs:
    """Tell those kinds their capacities, which are by kind, future and year."""
    futures, parameters = inputs.futures, dict(inputs.parameters)
    shape = int(np.prod([len(factor.leaves) for factor in futures.factors])), futures.years + 1
    for path, capacity in zip(_paths(inputs).values(), capacities, strict=True):
        known = Parameter(tuple(range(len(futures.factors))), np.zeros(shape), np.zeros(shape, np.int64), (np.ones(1),))
        known.scale[known.rows(futures), :-1] = capacity
        parameters[path] = known
    return replace(inputs, parameters=parameters)


def knowing_as(inputs: Inputs, other: Inputs) -> Inputs:
    """Give a baseline's inputs the capacities that it has on other steps."""
    known = {path: other.parameters[path] for path in _paths(inputs).values()}
    return replace(inputs, parameters=inputs.parameters | known)


def has_learnt(before: Inputs, after: Inputs, places: Ints) -> bool:
    """Tell whether some kind now knows of more capacity than it was run with. `places` are flat futures and years."""
    for name in _paths(after):
        technology, windows = after.case.technologies[name], after.system.windows[name]
        for place in places.tolist():
            future, year = divmod(place, after.futures.years)
            old, new = (TechnologyValues(YearValues(each, future, year), name) for each in (before, after))
            used = max(float(old(KNOWN_CAPACITY)[0]), technology.least_capacity(old, windows))
            if new(KNOWN_CAPACITY)[0] > used * (1 + CHECKED_SHARE):
                return True
    return False
