"""How much of each step the windows of a tariff cover, on the local wall clock."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dgplan.arrays import Flags, Floats, Ints
from dgplan.case.checks.tariffs import windows_of
from dgplan.case.sections.tariffs import DemandCharge, EnergyRule, Tariff, Window
from dgplan.errors import Fault
from dgplan.fields.windows import (
    DAYS,
    HOLIDAY,
    MONTHS,
    parse_days,
    parse_holiday,
    parse_hours,
    parse_months,
)
from dgplan.inputs.timeline import Timeline

DAY_SECONDS = 86400


@dataclass(frozen=True)
class Coverage:
    """For each rule and charge, the share of each step to which it applies."""

    energy: tuple[Floats, ...]
    demand: tuple[Floats, ...]
    export: tuple[Floats, ...]
    """The export price, and then its rules. Empty where there is no export price."""
    unpriced: Flags
    """Steps with a moment that no energy rule prices."""


@dataclass(frozen=True)
class Pieces:
    """Steps split at midnight and at every window's edge, so that each piece is wholly in or out of each window."""

    step: Ints
    seconds: Ints
    month: Ints
    day: Ints
    minute: Ints

    def inside(self, window: Window) -> Flags:
        months, days, minutes = np.zeros(12, bool), np.zeros(8, bool), np.zeros(24 * 60, bool)
        months[list(parse_months(window.months))] = True
        days[list(parse_days(window.days))] = True
        for start, end in parse_hours(window.hours):
            minutes[start:end] = True
        inside: Flags = months[self.month] & days[self.day] & minutes[self.minute]
        for further in window.also if isinstance(window, EnergyRule | DemandCharge) else ():
            inside |= self.inside(further)
        return inside

    def share(self, chosen: Flags) -> Floats:
        return np.bincount(self.step, self.seconds * chosen) / np.bincount(self.step, self.seconds)

    def winners(self, windows: Sequence[Window | None]) -> Ints:
        """The last of the windows that holds each piece, or -1."""
        winner = np.full(len(self.step), -1)
        for index, window in enumerate(windows):
            if window is not None:
                winner[self.inside(window)] = index
        return winner

    def energy_winners(self, tariff: Tariff) -> Ints:
        return self.winners([None if rule.adds else rule for rule in tariff.energy])


def seconds_of(clock: pd.DatetimeIndex) -> Ints:
    """Seconds on the wall clock since 1970."""
    seconds: Ints = clock.round("s").to_numpy().astype("datetime64[s]").astype(np.int64)
    return seconds


def weekday_of(dates: Ints) -> Ints:
    """The weekday of each date, with Monday as 0. Dates are days since 1970, which began on a Thursday."""
    return (dates + 3) % 7


def month_of(dates: Ints) -> Ints:
    """The month of each date, with January as 0."""
    return dates.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) % 12


def on_holiday(holidays: Sequence[str], dates: Ints) -> Flags:
    """Which of the dates are holidays."""
    if not holidays:
        return np.zeros(len(dates), bool)
    years = np.unique(dates.astype("datetime64[D]").astype("datetime64[Y]").astype(np.int64)) + 1970
    days = [day for holiday in map(parse_holiday, holidays) for year in years if (day := holiday.date_in(int(year)))]
    return np.isin(dates, np.array(days, dtype="datetime64[D]").astype(np.int64))


def cover(tariff: Tariff, clock: pd.DatetimeIndex, step_hours: float) -> Coverage:
    """Lay a tariff's windows on steps that start at `clock`."""
    pieces = cut(tariff, clock, step_hours)
    winner = pieces.energy_winners(tariff)
    energy = [pieces.inside(rule) if rule.adds else winner == index for index, rule in enumerate(tariff.energy)]
    demand = [pieces.inside(charge) for charge in tariff.demand]
    export = []
    if tariff.export and tariff.export.price is not None:
        credit = pieces.winners(tariff.export.rules)
        export = [credit == index for index in range(-1, len(tariff.export.rules))]
    return Coverage(
        energy=tuple(map(pieces.share, energy)),
        demand=tuple(map(pieces.share, demand)),
        export=tuple(map(pieces.share, export)),
        unpriced=pieces.share(winner < 0) > 0,
    )


def cut(tariff: Tariff, clock: pd.DatetimeIndex, step_hours: float) -> Pieces:
    minutes = {edge for _, window in windows_of("", tariff) for span in parse_hours(window.hours) for edge in span}
    edges = 60 * np.array(sorted(minutes | {0, 24 * 60}))
    bands = len(edges) - 1

    def band_at(moments: Ints) -> Ints:
        """Number the band between edges that holds each time, counting on from one day to the next."""
        return moments // DAY_SECONDS * bands + np.searchsorted(edges, moments % DAY_SECONDS, side="right") - 1

    start = seconds_of(clock)
    end = start + max(round(3600 * step_hours), 1)
    first = band_at(start)
    count = band_at(end - 1) - first + 1
    step = np.repeat(np.arange(len(start)), count)
    dates, band = np.divmod(first[step] + np.arange(len(step)) - (np.cumsum(count) - count)[step], bands)
    midnight = dates * DAY_SECONDS
    seconds = np.minimum(end[step], midnight + edges[band + 1]) - np.maximum(start[step], midnight + edges[band])
    day = np.where(on_holiday(tariff.holidays, dates), HOLIDAY, weekday_of(dates))
    return Pieces(step, seconds, month_of(dates), day, edges[band] // 60)


def stands_for_a_year(timeline: Timeline) -> bool:
    return bool(timeline.hours.sum() >= 0.98 * 8760)


def calendar_faults(key: str, tariff: Tariff, timeline: Timeline) -> list[Fault]:
    """Find the months and days that a tariff tells apart, but a series that is scaled to a year lacks."""
    if timeline.kind != "series" or not stands_for_a_year(timeline):
        return []
    starts = seconds_of(timeline.clock)
    later_days = DAY_SECONDS * np.arange(np.ceil(timeline.step_hours / 24), dtype=np.int64)
    dates = np.unique((starts[:, None] + later_days) // DAY_SECONDS)
    # A few days that spill into a month do not stand for it.
    months = [name[:3] for index, name in enumerate(MONTHS) if (month_of(dates) == index).sum() < 7]
    days = [name[:3] for index, name in enumerate(DAYS) if index not in weekday_of(dates)]
    faults = []
    for path, window in windows_of(key, tariff):
        if months and len(parse_months(window.months)) < 12:
            faults.append(_lacking(f"{path}.months", months, "a whole year"))
        if days and len(parse_days(window.days)) < 8:
            faults.append(_lacking(f"{path}.days", days, "whole weeks"))
    if tariff.holidays and any(window.days for _, window in windows_of(key, tariff)):
        dated = [holiday for holiday in tariff.holidays if parse_holiday(holiday).year]
        if months:
            faults.append(_lacking(f"{key}.holidays", months, "a whole year"))
        elif dated and not on_holiday(dated, dates).any():
            span = f"{timeline.clock[0]:%Y-%m-%d} to {timeline.clock[-1]:%Y-%m-%d}"
            remedy = "Give the dates of the series' own year, or days that recur, such as dec-25."
            faults.append(Fault(f"{key}.holidays", f"none of the dates falls in the series, {span}", remedy))
    return faults


def _lacking(path: str, names: Sequence[str], enough: str) -> Fault:
    return Fault(
        path,
        f"the series stands for a year but lacks {', '.join(names)}, so this cannot be billed rightly",
        f"Give series of {enough}, or remove {path.rpartition('.')[2]}.",
    )
