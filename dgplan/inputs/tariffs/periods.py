"""The price periods of each month, over which imports and exports are netted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dgplan.arrays import Flags, Ints
from dgplan.case.sections.tariffs import Tariff
from dgplan.errors import Fault, InputError
from dgplan.fields.windows import DAY_MINUTES, HOLIDAY, SUNDAY
from dgplan.inputs.tariffs.billing_months import BillingMonths
from dgplan.inputs.tariffs.coverage import Pieces, cut
from dgplan.inputs.timeline import Timeline


@dataclass(frozen=True)
class Period:
    """The steps that one energy rule wins in one billing month."""

    month: int
    rules: tuple[int, ...]
    """The energy rule that wins, and then those that add to it."""
    export_path: str
    """The price of a surplus, where the tariff has an export price."""
    heir: int
    """The period of the next month to which its bank of kWh passes."""


@dataclass(frozen=True)
class Periods:
    each: tuple[Period, ...]
    hours: sparse.csr_array
    """By period and step: the hours of the year."""

    @property
    def month(self) -> Ints:
        return np.array([period.month for period in self.each])


def price_periods(key: str, tariff: Tariff, timeline: Timeline, months: BillingMonths) -> Periods:
    """Find each month's periods. One whose kWh do not all have the same prices is refused."""
    assert tariff.export
    pieces = cut(tariff, timeline.clock, timeline.step_hours)
    found, period = np.unique(
        months.of_step[pieces.step] * len(tariff.energy) + pieces.energy_winners(tariff), return_inverse=True
    )
    month, rule = np.divmod(found, len(tariff.energy))
    share = pieces.seconds / np.bincount(pieces.step, pieces.seconds)[pieces.step]
    hours = sparse.csr_array((share * timeline.hours[pieces.step], (period, pieces.step)), (len(found), len(timeline)))

    def periods_within(path: str, covered: Flags) -> Flags:
        part = np.bincount(period, covered) / np.bincount(period)
        if len(split := np.flatnonzero((part > 0) & (part < 1))):
            message = (
                f"it covers a part of the price period of energy.{rule[split[0]]}, "
                "whose kWh are netted together over the month and so need one price"
            )
            raise InputError(Fault(path, message, "Give those hours an energy rule of their own."))
        return np.asarray(part == 1)

    adding = {
        index: periods_within(f"{key}.energy.{index}", pieces.inside(each))
        for index, each in enumerate(tariff.energy)
        if each.adds
    }
    export_paths, credit = np.full(len(found), f"{key}.export.price", dtype=object), pieces.winners(tariff.export.rules)
    for index in range(len(tariff.export.rules)):
        path = f"{key}.export.rules.{index}"
        export_paths[periods_within(path, credit == index)] = f"{path}.price"
    heirs = _heirs(tariff, months, month, rule, np.bincount(period, pieces.seconds).astype(np.int64))
    return Periods(
        tuple(
            Period(int(month[at]), (int(rule[at]), *(index for index in adding if adding[index][at])), path, heirs[at])
            for at, path in enumerate(export_paths)
        ),
        hours,
    )


def _heirs(tariff: Tariff, months: BillingMonths, month: Ints, rule: Ints, seconds: Ints) -> Sequence[int]:
    """Pass each period to itself in the next month, or else to the one that then has most of its hours of the week."""
    weeks = [_week(tariff, number) for number in months.numbers]
    heirs = []
    for own_month, own_rule in zip(month, rule, strict=True):
        following = (own_month + 1) % len(weeks)
        held = weeks[own_month] == own_rule
        if not held[:HOLIDAY].any():
            held[SUNDAY] = held[HOLIDAY]
        taken_by = weeks[following][:HOLIDAY][held[:HOLIDAY]]
        claims = {
            int(at): (rule[at] == own_rule, np.count_nonzero(taken_by == rule[at]), seconds[at])
            for at in np.flatnonzero(month == following)
        }
        heirs.append(max(claims, key=claims.__getitem__))
    return heirs


def _week(tariff: Tariff, month: int) -> Ints:
    """Find the energy rule that wins in a calendar month, by kind of day and minute."""
    day, minute = np.divmod(np.arange((HOLIDAY + 1) * DAY_MINUTES), DAY_MINUTES)
    minutes = Pieces(np.arange(len(day)), np.full(len(day), 60), np.full(len(day), month), day, minute)
    return minutes.energy_winners(tariff).reshape(HOLIDAY + 1, DAY_MINUTES)
