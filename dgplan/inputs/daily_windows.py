"""Technologies' daily windows, laid on the steps by the local wall clock."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dgplan.arrays import Flags, Floats, Ints
from dgplan.case.sections.case import Case
from dgplan.errors import Fault
from dgplan.fields.windows import DAYS, parse_days, parse_ranges
from dgplan.inputs.tariffs.coverage import DAY_SECONDS, seconds_of, stands_for_a_year, weekday_of
from dgplan.inputs.timeline import Timeline
from dgplan.technologies.base.daily_windows import DailyWindow, Windows
from dgplan.tolerances import ROUNDING

_MAX_MISCOUNT = 0.02
"""Of a year's windows, before the user is told."""


def daily_windows(case: Case) -> dict[str, DailyWindow]:
    """Find the technologies that have a window."""
    return {name: daily for name, each in case.technologies.items() if (daily := each.daily_window())}


def lay_windows(daily: DailyWindow, timeline: Timeline, whole: Timeline) -> Windows:
    """Lay a window on a timeline. `whole` is the series behind representative days, or the timeline itself."""
    if timeline.kind != "days":
        return _on_series(daily, timeline)
    windows = _on_days(daily, timeline)
    # A representative day has every hour, though the clocks took one from the window that it stands for.
    return replace(windows, hours=windows.hours * usable_share(daily, whole, windows.opens)[windows.window])


def usable_share(daily: DailyWindow, series: Timeline, dates: Ints) -> Floats:
    """Return, for some dates, 0 if no window opens, or else the share of its usual hours that the clocks leave it."""
    windows, share = _on_series(daily, series), _opens_on(daily, dates).astype(np.float64)
    left = windows.whole_hours * 3600 / np.diff(_ranges(daily)).sum()
    for index in np.flatnonzero(left < 1 - ROUNDING):
        share[dates == windows.opens[index]] = left[index]
    return share


def _ranges(daily: DailyWindow) -> Ints:
    """Return each range's start and end, in seconds from the midnight before it opens."""
    return 60 * np.array(sorted(parse_ranges(daily.hours)))


def _opens_on(daily: DailyWindow, dates: Ints) -> Flags:
    return np.isin(weekday_of(dates), list(parse_days(daily.days)))


def _step_seconds(timeline: Timeline) -> int:
    return max(round(3600 * timeline.step_hours), 1)


def _pieces(daily: DailyWindow, time_of_day: Ints, length: int) -> tuple[Ints, Ints, Ints]:
    """Cut the steps by the ranges of the day before (-1), their own and the next. Return step, that day and seconds."""
    found = []
    for day in (-1, 0, 1):
        for start, end in _ranges(daily) + day * DAY_SECONDS:
            seconds = np.minimum(time_of_day + length, end) - np.maximum(time_of_day, start)
            step = np.flatnonzero(seconds > 0)
            found.append((step, np.full(len(step), day), seconds[step]))
    step, days, seconds = map(np.concatenate, zip(*found, strict=True))
    return step, days, seconds


def _on_series(daily: DailyWindow, timeline: Timeline) -> Windows:
    """A series of whole days wraps, so its last window ends in its first steps. Any other cuts those at its ends."""
    date, time_of_day = np.divmod(seconds_of(timeline.clock), DAY_SECONDS)
    # Days are counted as they come, so that a window passes over a leap day that the series lacks.
    dates, day = np.unique(date, return_inverse=True)
    length, ranges = _step_seconds(timeline), _ranges(daily)
    first, end = time_of_day[0], day[-1] * DAY_SECONDS + time_of_day[-1] + length
    step, shift, seconds = _pieces(daily, time_of_day, length)
    opening, lap = day[step] + shift, np.zeros(len(step), dtype=np.int64)
    count, rest = divmod(end - first, DAY_SECONDS)
    if wraps := count > 0 and rest == 0:
        lap = -((opening * DAY_SECONDS + ranges[0, 0] - first) // (end - first))
        opening = opening + lap * count
    opens = np.r_[dates[0] - 1, dates, dates[-1] + 1][opening + 1]
    held = np.ones(len(step))
    if not wraps:
        edges = np.clip(opening[:, None, None] * DAY_SECONDS + ranges, first, end)
        held = np.diff(edges).sum(axis=(1, 2)) / np.diff(ranges).sum()
    return _gathered(daily, timeline, opens, lap, step, seconds, held)


def _on_days(daily: DailyWindow, timeline: Timeline) -> Windows:
    """A window over midnight ends in its own day's morning, or in the next day's where the two are joined."""
    date, time_of_day = np.divmod(seconds_of(timeline.clock), DAY_SECONDS)
    slots = round(24 / timeline.step_hours)
    before = timeline.previous[::slots] // slots
    neighbours = np.array([before, np.arange(len(before)), np.argsort(before)])
    step, shift, seconds = _pieces(daily, time_of_day, _step_seconds(timeline))
    opens = date[::slots][neighbours[shift + 1, step // slots]]
    return _gathered(daily, timeline, opens, -shift, step, seconds, np.ones(len(step)))


def _gathered(
    daily: DailyWindow, timeline: Timeline, opens: Ints, lap: Ints, step: Ints, seconds: Ints, held: Floats
) -> Windows:
    """Keep the pieces of the days that have a window, and put them in order. A higher `lap` comes later."""
    order = np.lexsort((step, lap, opens))
    order = order[_opens_on(daily, opens[order]) & (held[order] > 0)]
    dates, first, window = np.unique(opens[order], return_index=True, return_inverse=True)
    hours = seconds[order] / _step_seconds(timeline) * timeline.step_hours
    return Windows(window, step[order], hours, held[order][first], dates, len(timeline), timeline.step_hours)


def window_faults(case: Case, series: Timeline) -> Iterator[Fault]:
    """Find the windows that a series is too coarse or too short for."""
    for name, daily in daily_windows(case).items():
        path, weekdays = f"technologies.{name}", weekday_of(seconds_of(series.clock) // DAY_SECONDS)
        lacking = [day[:3] for index, day in enumerate(DAYS) if index not in weekdays]
        if series.step_hours > 24:
            message = f"steps of {series.step_hours:g} h are too long for a window in each day"
            yield Fault(path, message, "Use a time.step of a day or less.")
        elif lacking and len(parse_days(daily.days)) <= len(DAYS) and stands_for_a_year(series):
            message = f"the series stands for a year but lacks {', '.join(lacking)}, so the days cannot be counted"
            yield Fault(f"{path}.days", message, "Give series of whole weeks, or remove days.")
        elif not (_on_series(daily, series).held == 1).any():
            span = f"{len(series) * series.step_hours:g} h from {series.clock[0]:%a %H:%M}"
            message = f"the series holds only {span}, and so none of its windows in full"
            yield Fault(f"{path}.hours", message, "Give series of whole days, or set time.steps and time.start.")


def window_notices(case: Case, series: Timeline) -> Iterator[str]:
    """Say where a series that is not whole days, or whole weeks, changes what a technology takes."""
    for name, daily in daily_windows(case).items():
        windows = _on_series(daily, series)
        if (windows.held < 1).any():
            yield (
                f"The series is not whole days, so its ends cut a window of {name}. "
                "The part that it holds takes its share of the energy."
            )
        counted = float(windows.held.sum() * series.weight[0])
        usual = series.hours.sum() / 24 * _opens_on(daily, np.arange(len(DAYS))).mean()
        if stands_for_a_year(series) and abs(counted / usual - 1) > _MAX_MISCOUNT:
            yield (
                f"The series stands for a year in which the window of {name} opens {counted:.0f} times, "
                f"and not {usual:.0f}. Give series of whole {'weeks' if daily.days else 'days'}."
            )
