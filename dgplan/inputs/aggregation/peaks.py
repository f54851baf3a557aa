"""The steps that time reduction must not average away."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.case.sections.case import Case
from dgplan.case.sections.tariffs import Tariff
from dgplan.inputs.tariffs.rates import Rates

Demands = Callable[[str | None, bool], Iterable[Floats]]
"""The load in every future and year, at a bus or at all; net of existing renewables if asked."""
Contest = tuple[Floats, Ints]
"""A demand in each step, and the steps among which its peak counts."""


def billed_peaks(case: Case, demands: Demands, rates: Mapping[str, Rates]) -> Iterator[Contest]:
    """Every peak that a bill depends on when nothing is bought."""
    accounts: list[tuple[str, str | None]] = [(each.tariff, None) for each in case.grid.values() if each.tariff]
    accounts += [(meter.tariff, bus) for meter in case.meters.values() for bus in meter.buses or (None,)]
    for tariff, bus in dict.fromkeys(accounts):
        if windows := peak_windows(case.tariffs[tariff], rates[tariff]):
            for demand in demands(bus, not case.tariffs[tariff].is_gross):
                yield from ((demand, steps) for steps in windows)


def peak_windows(tariff: Tariff, rates: Rates) -> list[Ints]:
    """List the sets of steps whose highest import a bill depends on."""
    tiered_charges, month = rates.tiered_charges, rates.months.of_step
    windows = [tiered.steps for tiered in tiered_charges if tiered.on == "demand"]
    windows += [np.flatnonzero(month == tiered.month) for tiered in tiered_charges if tiered.per_kw]
    if tariff.ratchet:
        windows += [np.flatnonzero(month == each) for each in np.unique(month)]
    return windows


def highest_loads(demands: Demands) -> Iterator[Contest]:
    """The peak of all the loads together."""
    return ((demand, np.arange(len(demand))) for demand in demands(None, False))


def peak_steps(contests: Sequence[Contest], unit: Ints) -> Ints:
    """A step at each peak. Among equal peaks, one in a unit that is kept already is preferred."""
    kept = np.zeros(unit.max() + 1, dtype=bool)
    chosen = []
    for demand, steps in contests:
        within = demand[steps]
        highest = steps[within == within.max()]
        # A level demand keeps its peak under any averaging.
        if len(highest) < len(steps):
            chosen.append(highest[kept[unit[highest]].argmax()])
            kept[unit[chosen[-1]]] = True
    return np.unique(np.array(chosen, dtype=np.int64))
