"""Settles the clock, the start, the step and the length of a case's timeline."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from dgplan.arrays import Ints
from dgplan.case.checks.tariffs import windows_of
from dgplan.case.sections.billed_series import BilledSeries
from dgplan.case.sections.case import Case
from dgplan.errors import Fault, InputError
from dgplan.inputs.series.clocks import LocalClock, as_datetime, as_seconds, fixed_clock, shown, year_after
from dgplan.inputs.series.dates import DAY, HOUR, PLAIN_YEAR
from dgplan.inputs.series.gaps import MAX_STEPS
from dgplan.inputs.series.trace import Trace
from dgplan.inputs.timeline import Timeline

YEAR = 365 * DAY
_MAX_YEARS = 130


def is_year_or_more(seconds: int) -> bool:
    """Whether a length is at least a year, allowing for the hour that a clock change can take."""
    return seconds >= YEAR - HOUR


def is_one_year(seconds: int) -> bool:
    return is_year_or_more(seconds) and seconds <= YEAR + DAY + HOUR


@dataclass(frozen=True)
class Span:
    """Equal steps from an instant on."""

    clock: LocalClock
    start: int
    step: int
    steps: int
    set_by: str
    """The key that gave the length."""

    @property
    def seconds(self) -> int:
        return self.steps * self.step

    @property
    def instants(self) -> Ints:
        return self.start + self.step * np.arange(self.steps)

    def period(self, start: int, seconds: int) -> str:
        return f"{shown(self.clock.wall(start))} to {shown(self.clock.wall(start + seconds))}"

    def timeline(self, weight: float | None) -> Timeline:
        on_the_wall = self.clock.wall(self.start + self.seconds) - self.clock.wall(self.start)
        whole = not {self.seconds, on_the_wall}.isdisjoint((YEAR, YEAR + DAY))
        walls = (self.instants + self.clock.ahead(self.instants)).astype("datetime64[s]").astype("datetime64[us]")
        weights = np.full(self.steps, weight or (1.0 if whole else YEAR / self.seconds), dtype=np.float64)
        return Timeline(pd.DatetimeIndex(walls), self.step / HOUR, weights)


def first_instant(trace: Trace, clock: LocalClock) -> int:
    assert trace.start is not None
    return trace.start if trace.in_utc else trace.start - clock.standard(trace.start)


def leading_trace(traces: Sequence[Trace], loads: Sequence[Trace], all_years: bool) -> Trace | None:
    """The file whose dates the timeline takes: a load's if it can, a real year before a typical one."""
    dated = [trace for trace in traces if trace.start is not None]
    if all_years and (long := [trace for trace in dated if trace.seconds > YEAR + 2 * DAY]):
        return min(long, key=lambda trace: trace.seconds)

    def rank(trace: Trace) -> tuple[bool, bool, bool, int]:
        is_load, full = any(trace is load for load in loads), is_year_or_more(trace.seconds)
        return not is_load, not full, trace.typical, (trace.seconds // (YEAR // 12) if full else -trace.seconds)

    lead = min(dated, key=rank, default=None)
    # A few days of prices must not cut a year of load short.
    if lead and rank(lead)[:2] == (True, True) and any(is_year_or_more(load.seconds) for load in loads):
        return None
    return lead


def local_clock(
    case: Case, stated: LocalClock | None, traces: Sequence[Trace], lead: Trace | None, lists: bool
) -> LocalClock:
    """Choose the local clock: time.zone, or else the one that a file shows. Files in UTC alone cannot say."""
    if stated or (stated := lead.clock if lead else None):
        return stated
    if other := next((trace for trace in traces if trace.clock), None):
        assert other.clock is not None
        return fixed_clock(other.clock.standard(other.start or 0))
    in_utc = [trace for trace in traces if trace.in_utc]
    if in_utc and (lists or len(in_utc) < len(traces) or _needs_calendar(case, ("days", "hours"))):
        raise in_utc[0].context.error(
            "the file's times are in UTC, and the case does not say which clock its tariffs and series follow",
            "Set time.zone to the local clock, such as Europe/Vienna, or to UTC.",
        )
    return fixed_clock(0)


def _needs_calendar(case: Case, windows: Sequence[str] = ("months", "days", "hours", "tiers")) -> bool:
    charges = [
        window for tariff in case.tariffs.values() for path, window in windows_of("", tariff) if ".export." not in path
    ]
    return (
        any(getattr(charge, window, None) for charge in charges for window in windows)
        or any(tariff.urdb or tariff.coincident for tariff in case.tariffs.values())
        or any(connection.outages for connection in case.grid.values())
        or any(isinstance(series, BilledSeries) for series in case.series.values())
    )


def settle(
    case: Case, clock: LocalClock, traces: Sequence[Trace], lead: Trace | None, lists: Mapping[str, int]
) -> Span:
    """Settle the timeline's start, step and length.

    `lists` gives, by key, the lengths of the lists and files that have one value for each of the case's steps.
    """
    time = case.time
    step = round(time.step * HOUR) if time.step else min((trace.step for trace in traces if trace.step), default=HOUR)
    if time.step and (step < 1 or abs(step - time.step * HOUR) > 0.2 or step > YEAR + DAY):
        raise InputError(Fault("time.step", "a step is whole seconds, up to a year", "Write it like 15min or 1h."))
    start = _start(case, clock, traces, lead)
    year = clock.instant(year_after(clock.wall(start))) - start
    undated = [trace for trace in traces if trace.start is None and trace.step]
    if time.steps:
        steps, key = time.steps, "time.steps"
    elif lead and not _yields_length(lead, undated, lists, step):
        steps, key = (
            _whole_steps(_length(lead, clock, start, year, time.start is not None), step, lead),
            lead.context.key,
        )
    elif lists:
        key, steps = next(iter(lists.items()))
        _check_guessed_step(case, [trace for trace in traces if trace.context.key == key], steps, step)
    elif undated:
        steps, key = _whole_steps(undated[0].seconds, step, undated[0]), undated[0].context.key
    else:
        steps, key = max(year // step, 1) if _needs_calendar(case) else 1, "time.step"
    if steps > MAX_STEPS or steps * step > _MAX_YEARS * YEAR:
        message = f"the timeline would have {steps:,} steps of {step / 60:g} min"
        remedy = f"The limits are {MAX_STEPS:,} steps and {_MAX_YEARS} years: use fewer steps, or another time.step."
        raise InputError(Fault(key, message, remedy))
    return Span(clock, start, step, steps, key)


def _check_guessed_step(case: Case, stepless: Sequence[Trace], rows: int, step: int) -> None:
    """Refuse a doubtful guess at the step: a year of quarter-hours less a row must not pass for four of hours."""
    for context in (trace.context for trace in stepless):
        if rows * step > YEAR + DAY and not case.time.step:
            message = f"the file has no timestamps, and its {rows:,} rows are not one year at any usual step"
            raise context.error(message, f"Check it for lost or extra rows, or set {context.key}.step.")
        if abs(rows * step - YEAR) < 3 * DAY and rows * step not in (YEAR, YEAR + DAY):
            context.warn(f"Its {rows:,} rows are nearly a year, but not quite. Check it for lost or extra rows.")


def _start(case: Case, clock: LocalClock, traces: Sequence[Trace], lead: Trace | None) -> int:
    written = {"time.start": case.time.start} | {
        f"{each.context.key}.start": each.context.spec.start for each in traces
    }
    for key, moment in written.items():
        if moment and not 1900 <= moment.year <= 2200:
            raise InputError(Fault(key, f"the year {moment.year} is out of range", "Use one from 1900 to 2200."))
    if case.time.start or lead is None:
        return clock.instant_of(next(filter(None, written.values()), datetime(PLAIN_YEAR, 1, 1)))
    start = first_instant(lead, clock)
    assert lead.start is not None
    # A calendar year in UTC stands for the same year on the local clock.
    if (
        lead.in_utc
        and is_year_or_more(lead.seconds)
        and lead.start == as_seconds(datetime(as_datetime(lead.start).year, 1, 1))
    ):
        return clock.instant(lead.start)
    return start


def _yields_length(lead: Trace, undated: Sequence[Trace], lists: Mapping[str, int], step: int) -> bool:
    """Whether a typical year, or a file of several, gives way to a whole year that has no timestamps."""
    lengths = [count * step for count in lists.values()] or [trace.seconds for trace in undated]
    flexible = lead.typical or lead.seconds > YEAR + 2 * DAY
    return flexible and is_year_or_more(lead.seconds) and bool(lengths) and is_one_year(lengths[0])


def _length(lead: Trace, clock: LocalClock, start: int, year: int, start_stated: bool) -> int:
    first = first_instant(lead, clock)
    if not start_stated or (start == first and lead.seconds <= YEAR + 2 * DAY):
        return lead.seconds
    if is_year_or_more(lead.seconds):
        return year
    return first + lead.seconds - start if first < start < first + lead.seconds else lead.seconds


def _whole_steps(seconds: int, step: int, trace: Trace) -> int:
    if seconds % step:
        raise trace.context.error(
            f"the file's {seconds / HOUR:g} h are not a whole number of steps of {step / 60:g} min",
            "Choose a time.step that divides them, or set time.steps.",
        )
    return seconds // step
