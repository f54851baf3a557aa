"""The days on which a block fares worse over the whole series than over reduced time."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from dgplan.arrays import Flags, Floats, Ints
from dgplan.inputs.aggregation.peaks import peak_windows
from dgplan.inputs.aggregation.reduction import Reduction
from dgplan.studies.full_year.dispatch import BlockRun
from dgplan.studies.full_year.supply import net_demand
from dgplan.tolerances import HIDDEN_LOSS, HIDDEN_PEAK
from dgplan.verify.year import SolvedYear

MAX_DAYS_A_PEAK = 2
"""Kept for each peak by power, and as many by energy: once one day is shaved, the next sets the peak."""
MAX_SNAPSHOTS_A_PEAK = 6
_DAYS_BEFORE, _DAYS_AFTER = 2, 1
"""Kept with a day that storage has to get through, so that it can fill before and need not refill that day."""


@dataclass(frozen=True)
class Hidden:
    """What one block's reduced time hid. Each list holds units to keep together, the most needed first."""

    losses: list[Ints]
    peaks: list[list[Ints]]
    """A list for each billed peak that is higher."""
    are_peaks_chosen: bool = False
    """Whether the plant could have kept every planned peak, and found it cheaper to run up to a higher one on many
    days, as a heat pump does beside a boiler. Keeping days then never ends, and hardly changes the plan."""


def find_hidden(reduction: Reduction, reduced: BlockRun, whole: BlockRun, stores: bool) -> Hidden:
    """Compare a block's two runs. `stores` says whether the case has storage."""
    peaks = list(_higher_peaks(reduction, reduced.year, whole.year, stores)) if reduced.year and whole.year else []
    are_chosen = bool(peaks) and not any(is_forced for _, is_forced in peaks)
    return Hidden(_losses(reduction, reduced.lost, whole.lost, stores), [days for days, _ in peaks], are_chosen)


def in_turn(lists: list[list[Ints]]) -> list[Ints]:
    """Merge ranked lists, the first of each before the second of any."""
    return [units for rank in zip_longest(*lists) for units in rank if units is not None]


def _losses(reduction: Reduction, reduced: Floats, whole: Floats, stores: bool) -> list[Ints]:
    """Rank the units that lose load, among groups that lose more of it than their representative does."""
    unit, group = reduction.layout.unit, reduction.group_of
    lost, planned = np.bincount(unit, whole), np.bincount(unit, reduced[reduction.cells.of_step])
    more = np.bincount(group, lost - planned)
    if stores:
        # Storage can move a loss between days at no cost, so only a greater total shows that something was hidden.
        more = np.minimum(more, more.sum())
    is_worse = (more > HIDDEN_LOSS.at(np.bincount(group, planned)))[group] & (lost > planned)
    units = _ranked(lost - planned, is_worse & (lost > HIDDEN_LOSS.absolute / np.bincount(group)[group]))
    return [_spell(reduction, each) if stores else np.array([each]) for each in units]


def _higher_peaks(
    reduction: Reduction, reduced: SolvedYear, whole: SolvedYear, stores: bool
) -> Iterator[tuple[list[Ints], bool]]:
    """Yield the units behind each higher peak, and whether they force it, so that keeping them mends it."""
    system = whole.system
    for name, accounts in system.billed.items():
        windows = peak_windows(system.case.tariffs[name], system.rates[name])
        for index in accounts if windows else ():
            account = system.accounts[index]
            imported, planned = whole.imported[index], reduced.imported[index][reduction.cells.of_step]
            bus = account.bus if account.is_meter else None
            need, least = (net_demand(whole.value, whole.capacity, bus, is_sparing=each) for each in (False, True))
            for steps in windows:
                peak = planned[steps].max() + HIDDEN_PEAK.at(planned[steps].max())
                if imported[steps].max() > peak:
                    is_beyond_reach = not system.carriers or bool(least[steps].max() > peak)
                    is_forced = is_beyond_reach or _is_set_by_few(reduction, steps, imported[steps])
                    yield _peak_days(reduction, steps, imported[steps] > peak, need[steps] - peak, stores), is_forced


def _is_set_by_few(reduction: Reduction, steps: Ints, imported: Floats) -> bool:
    """Tell whether hardly any units reach a peak. Then it is not shaved, since doing so would cost too much."""
    reaches = imported >= imported.max() - HIDDEN_PEAK.at(imported.max())
    return len(np.unique(reduction.layout.unit[steps][reaches])) <= MAX_DAYS_A_PEAK


def _peak_days(reduction: Reduction, steps: Ints, is_above: Flags, excess: Floats, stores: bool) -> list[Ints]:
    """Rank the units behind one higher peak. `excess` is what the plant alone leaves above the planned peak.

    Storage may charge up to the peak on any day, so the imports alone do not tell which days set it.
    """
    unit, count = reduction.layout.unit[steps], len(reduction.groups)
    power, energy = np.full(count, -np.inf), np.bincount(unit, excess.clip(0), count)
    np.maximum.at(power, unit, excess)
    most = MAX_SNAPSHOTS_A_PEAK if reduction.is_snapshots else MAX_DAYS_A_PEAK
    is_open = ~reduction.is_alone & (np.bincount(unit, is_above, count) > 0)
    if stores and (is_needy := is_open & (power > 0)).any():
        needy = [*_ranked(power, is_needy)[:most], *_ranked(energy, is_needy)[:most]]
        return [np.array([day]) for day in dict.fromkeys(needy)]
    days = [np.array([day]) for day in _ranked(power, is_open)[: 2 * most]]
    if stores:
        # The hard days are all kept, so what storage lacks is the days around them.
        return [_spell(reduction, int(np.lexsort((power, energy))[-1])), *days[:1]]
    return days


def _ranked(score: Floats | Ints, allowed: Flags) -> list[int]:
    units = np.flatnonzero(allowed)
    return [int(each) for each in units[np.argsort(-score[units], kind="stable")]]


def _spell(reduction: Reduction, day: int) -> Ints:
    """Return a day with those around it. For one that is kept already, reach past the days that it is joined to."""
    count, first, last = len(reduction.groups), day, day
    while reduction.is_joined[first % count] and day - first < count:
        first -= 1
    while reduction.is_joined[(last + 1) % count] and last - day < count:
        last += 1
    return np.unique(np.arange(first - _DAYS_BEFORE, last + _DAYS_AFTER + 1) % count)
