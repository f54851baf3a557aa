"""Lays a series on the timeline: by its times if it covers them, or else by the date. Energy is kept."""

import math
from collections.abc import Callable
from datetime import datetime

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.inputs.series.clocks import as_datetime, as_seconds, year_after
from dgplan.inputs.series.dates import DAY, LEAP_YEAR, PLAIN_YEAR
from dgplan.inputs.series.span import YEAR, Span, first_instant, is_one_year, is_year_or_more
from dgplan.inputs.series.trace import Trace


def fit(trace: Trace, span: Span, start_stated: bool) -> Floats:
    """The mean of the series over each step of the timeline."""
    context, step = trace.context, trace.step or span.step
    seconds = len(trace.values) * step
    if step != span.step:
        verb = "averaged" if step < span.step else "spread evenly"
        context.assume(f"Steps of {step / 60:g} min are {verb} over the case's steps of {span.step / 60:g} min.")
    start = _undated_start(trace, span, start_stated) if trace.start is None else first_instant(trace, span.clock)
    short_by = max(start - span.start, 0) + max(span.start + span.seconds - start - seconds, 0)
    if (
        trace.start is not None
        and short_by
        and start_stated
        and span.set_by == context.key
        and not is_year_or_more(seconds)
    ):
        context.warn(f"Its own times, {span.period(start, seconds)}, are replaced by those from time.start.")
        start, short_by = span.start, 0
    # A file in UTC misses a few hours at one end of a local year. Its other end supplies them.
    if not short_by or (short_by < DAY and is_year_or_more(seconds) and not is_one_year(seconds)):
        if seconds > span.seconds:
            context.warn(f"Only {span.period(span.start, span.seconds)} is used, as {span.set_by} sets.")
        return _means(trace.values, start, step, span, lambda instants: _within(instants, start, seconds))
    if not is_year_or_more(seconds):
        raise context.error(
            f"it covers {span.period(start, seconds)} ({len(trace.values):,} steps), but {span.set_by} "
            f"covers {span.period(span.start, span.seconds)} ({span.steps:,} steps)",
            "Give series for the same period or for a whole year, or choose a period with time.start and time.steps.",
        )
    if seconds > YEAR + 32 * DAY:
        raise context.error(
            f"it covers {span.period(start, seconds)}, more than a year, but not the case's "
            f"{span.period(span.start, span.seconds)}",
            f"Set {context.key}.year to the calendar year that should stand in.",
        )
    return _by_date(trace, start, step, span, short_by)


def _within(instants: Ints, start: int, seconds: int) -> Ints:
    return instants + YEAR * ((instants < start).astype(np.int64) - (instants >= start + seconds))


def _undated_start(trace: Trace, span: Span, start_stated: bool) -> int:
    context, clock = trace.context, span.clock
    if context.spec.start:
        context.assume(f"It has no timestamps, and starts at {context.spec.start:%Y-%m-%d %H:%M}.")
        return clock.instant_of(context.spec.start)
    wall = as_datetime(clock.wall(span.start))
    new_year = wall == datetime(wall.year, 1, 1)
    if is_one_year(trace.seconds) and not (new_year or start_stated):
        raise context.error(
            f"the file is a year with no timestamps: it can start on 1 January, or with the case on {wall:%Y-%m-%d}",
            f"Set {context.key}.start to the date of its first row.",
        )
    minutes = (trace.step or span.step) / 60
    context.assume(f"It has no timestamps: {len(trace.values):,} steps of {minutes:g} min from {wall:%Y-%m-%d %H:%M}.")
    if new_year and is_one_year(trace.seconds) and is_year_or_more(span.seconds) and trace.seconds != span.seconds:
        return clock.instant(as_seconds(datetime(PLAIN_YEAR if trace.seconds == YEAR else LEAP_YEAR, 1, 1)))
    return span.start


def _by_date(trace: Trace, start: int, step: int, span: Span, short_by: int) -> Floats:
    """Give each step the value of the same date and standard time in the series' own year."""
    ahead = span.clock.standard(span.start)
    first = start + ahead
    seconds = min(len(trace.values) * step, year_after(first) - first)
    year = as_datetime(first).year

    def source(instants: Ints) -> Ints:
        walls = instants + ahead
        early, late = _same_date(walls, year), _same_date(walls, year + 1)
        return start + (np.where(early >= first, early, late) - first) % seconds

    context = trace.context
    if short_by < DAY:
        context.assume(f"It lacks {short_by / 3600:g} h at one end of the year, which its other end supplies.")
    elif trace.typical or trace.start is None:
        context.assume("Its year is laid on the case's by date.")
    else:
        context.warn(
            f"Its year from {as_datetime(first):%Y-%m-%d} is laid on the case's by date, so weekdays may differ."
        )
    wanted, held = _has_leap_day(span.start + ahead, span.seconds), _has_leap_day(first, seconds)
    if wanted != held:
        if wanted:
            context.assume("29 February repeats the 28th.")
        else:
            context.warn("Its 29 February is left out.")
    return _means(trace.values, start, step, span, source)


def _has_leap_day(wall: int, seconds: int) -> bool:
    days = np.arange(wall // DAY, (wall + seconds - 1) // DAY + 1).astype("datetime64[D]")
    return any(day.endswith("02-29") for day in np.datetime_as_string(days))


def _same_date(walls: Ints, year: int) -> Ints:
    """The same month, day and time in another year. 29 February becomes the 28th in a year that has none."""
    months = walls.astype("datetime64[s]").astype("datetime64[M]")
    into_month = walls - months.astype("datetime64[s]").astype(np.int64)
    starts = (np.datetime64(f"{year}-01") + np.arange(13)).astype("datetime64[s]").astype(np.int64)
    month = months.astype(np.int64) % 12
    return np.asarray(starts[month] + into_month - DAY * (into_month >= np.diff(starts)[month]))


def _means(values: Floats, start: int, step: int, span: Span, source: Callable[[Ints], Ints]) -> Floats:
    """Average the series over each step, by splitting it into parts that each lie within one step of the series."""
    part = math.gcd(step, span.step, (span.start - start) % step)
    parts, instants = span.step // part, span.instants
    means = np.empty(span.steps)
    batch = max(1_000_000 // parts, 1)
    for at in range(0, span.steps, batch):
        moments = (instants[at : at + batch, None] + part * np.arange(parts)).ravel()
        means[at : at + batch] = values[(source(moments) - start) // step].reshape(-1, parts).mean(axis=1)
    return means
