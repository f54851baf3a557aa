"""From timestamps as written to the instant at which each row's step starts."""

from dataclasses import dataclass, replace

import numpy as np

from dgplan.arrays import Flags, Ints
from dgplan.inputs.series import dates
from dgplan.inputs.series.clocks import LocalClock, as_datetime, fixed_clock, named_clock, shown
from dgplan.inputs.series.context import Context
from dgplan.inputs.series.dates import DAY, HOUR
from dgplan.inputs.series.stamps import Side, Stamps
from dgplan.inputs.series.stated_clocks import StatedClock, resolve


@dataclass(frozen=True)
class Conventions:
    """What a known kind of file says about its timestamps."""

    zone: str | None = None
    side: Side | None = None
    typical: bool = False
    within_step: bool = False
    """Whether a stamp is some moment inside its step, such as when a satellite passed."""
    local_zone: str | None = None


@dataclass(frozen=True)
class Placed:
    """Rows in order of time."""

    rows: Ints
    starts: Ints
    """Instants, or else times on the local standard clock."""
    written: Ints
    step: int
    side: Side
    in_utc: bool
    typical: bool
    clock: LocalClock | None = None
    """The local clock, where the file shows it."""
    is_counted: bool = False
    """Whether the steps of a day are numbered."""

    def only(self, chosen: Ints | Flags) -> "Placed":
        return replace(self, rows=self.rows[chosen], starts=self.starts[chosen], written=self.written[chosen])


def place_rows(
    stamps: Stamps, empty: Flags, known: Conventions, case_clock: LocalClock | None, start: int | None, context: Context
) -> Placed:
    """Find when each row's step starts. `empty` marks rows with no value, and `start` is time.start as a wall time."""
    rows = np.arange(len(stamps.days))
    moves = np.diff(stamps.days * DAY + stamps.seconds)
    if (moves < 0).sum() > (moves > 0).sum():
        rows = rows[::-1]
        context.assume("Rows run newest first.")
    days, typical = _in_one_year(stamps.days[rows], stamps.seconds[rows], stamps.yearless, context)
    seconds = _closing_midnights(days, _on_the_minute(stamps.seconds[rows]))
    walls = days * DAY + seconds
    step = _step(walls, context)
    if known.within_step and (walls % step).any():
        context.assume(f"Stamps lie {walls[0] % step // 60} min into their step.")
        walls = walls - walls % step
    closing = bool((seconds > stamps.seconds[rows] + 30).all() or (seconds >= DAY).any())
    side = context.spec.stamps or known.side or stamps.side
    if not side and stamps.offsets is not None and case_clock and step < HOUR:
        side = _side_of_local_days(walls - stamps.offsets[rows], step, case_clock)
    side = side or _side(walls, step, closing, start, context)
    if step >= DAY and not context.spec.stamps:
        side = "start"
    context.assume(f"Steps of {step / 60:g} min; a timestamp marks the {side} of its step.")
    back = step if side == "end" else 0
    placed = Placed(
        rows, walls - back, walls, step, side, False, typical or known.typical, is_counted=stamps.is_counted
    )
    zone = context.spec.zone or known.zone
    stated = resolve(stamps.zone, case_clock, context) if stamps.zone and not zone and step < DAY else None
    if stamps.offsets is not None and not context.spec.zone:
        placed = _by_offsets(placed, stamps.offsets[rows], context)
    elif stated and stamps.zone:
        placed = _on_stated_clock(placed, days, empty[rows], stamps.zone, stated, context)
    elif zone == "standard" or (not zone and (placed.typical or step > HOUR)):
        context.assume("Times are on the local clock, with no summer time.")
    elif clock := (named_clock(zone, f"{context.key}.zone") if zone else case_clock):
        placed = _on_clock(placed, days, empty[rows], clock, context)
    if known.local_zone:
        placed = replace(placed, clock=named_clock(known.local_zone, context.key))
    return placed.only(np.argsort(placed.starts, kind="stable"))


def _on_the_minute(seconds: Ints) -> Ints:
    """Round stamps to their step. Loggers miss by a second, and some write 00:14 or 23:59 for the end of a step."""
    minutes = (seconds + 30) // 60
    if np.isin(minutes % 5, (0, 4)).all():
        minutes = minutes + (minutes % 5 == 4)
    return minutes * 60


def _closing_midnights(days: Ints, seconds: Ints) -> Ints:
    """Read 00:00 as 24:00 where it is the last row of every date."""
    last_of_date = (np.diff(days, append=days[-1] + 1) != 0) & (np.diff(days, prepend=days[0] - 1) == 0)
    midnight = seconds == 0
    return seconds + DAY * midnight if last_of_date[midnight].all() else seconds


def _in_one_year(days: Ints, seconds: Ints, yearless: bool, context: Context) -> tuple[Ints, bool]:
    """Put in one year the months of a typical year, and dates with no year, which may run over New Year."""
    moments = days.astype("datetime64[D]")
    months = moments.astype("datetime64[M]").astype(np.int64)
    moves = np.diff(months)
    if yearless:
        months = months + 12 * np.cumsum(np.concatenate([[0], moves == -11]))
    elif not ((moves % 12 == 1).sum() == (moves != 0).sum() == 11 and (moves != 1)[moves != 0].sum() > 2):
        return days, False
    day_of_month = (moments - moments.astype("datetime64[M]")).astype(np.int64)
    if not yearless:
        leap = ((months % 12 == 1) & (day_of_month == 28) & (seconds > 0)).any()
        first = ((dates.LEAP_YEAR if leap else dates.PLAIN_YEAR) - 1970) * 12 + months[0] % 12
        months = first + np.cumsum(np.concatenate([[0], moves != 0]))
        context.assume("The months come from different years: it is a typical year.")
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) + day_of_month, True


def _step(walls: Ints, context: Context) -> int:
    distinct = np.unique(walls)
    moves = distinct[1:] - distinct[:-1]
    stated = round(context.spec.step * HOUR) if context.spec.step else None
    if not len(moves):
        if len(walls) > 2 and not context.spec.duplicates:
            message = f"all {len(walls)} rows have the time {shown(walls[0])}"
            raise context.error(message, f"Name the columns of date and time in {context.key}.time_columns.")
        return stated or HOUR
    sizes, counts = np.unique(moves, return_counts=True)
    step = int(sizes[counts.argmax()])
    if stated and stated != sizes[0]:
        message = f"the timestamps are {step / 60:g} min apart, and step says {stated / 60:g} min"
        raise context.error(message, f"Remove {context.key}.step. To resample, set time.step.")
    if step > DAY:
        raise context.error(f"the rows are {step / DAY:g} days apart", "Export readings of an hour or less.")
    return stated or step


def _side(walls: Ints, step: int, closing: bool, start: int | None, context: Context) -> Side:
    """Tell which end of a step the stamps mark, from the first and the last: files cover whole days."""
    first, last = int(walls.min()), int(walls.max())
    if first % DAY == 0:
        return "start"
    if closing or (first % DAY == step and last % DAY == 0) or start == first - step:
        return "end"
    if start != first and (first % DAY == step or last % DAY == 0):
        raise context.error(
            f"the times run from {shown(first)} to {shown(last)}, and can mark the start or the end of each step",
            f"Set {context.key}.stamps to start or end.",
        )
    return "start"


def _side_of_local_days(instants: Ints, step: int, clock: LocalClock) -> Side | None:
    """Tell stamps that mark ends where a file on another clock covers whole local days.

    Hourly rows cannot show this: they may as well cover the days of the next zone, as a market's prices do.
    """
    first, last = clock.wall(int(instants.min())), clock.wall(int(instants.max()))
    return "end" if first % DAY == step and last % DAY == 0 else None


def _by_offsets(placed: Placed, offsets: Ints, context: Context) -> Placed:
    starts = placed.starts - offsets
    context.assume("Times carry their offset from UTC." if offsets.any() else "Times are in UTC.")
    order = np.argsort(starts, kind="stable")
    changes = order[np.diff(offsets[order], prepend=offsets[order[0]] - 1) != 0]
    since = tuple(zip((placed.written - offsets)[changes].tolist(), offsets[changes].tolist(), strict=True))
    clock = LocalClock(f"the clock of {context.key}", offsets=since) if offsets.any() else None
    return replace(placed, starts=starts, in_utc=True, clock=clock)


def _irregular(starts: Ints, step: int) -> int:
    return int((np.diff(np.sort(starts)) != step).sum())


def _on_stated_clock(
    placed: Placed, days: Ints, empty: Flags, name: str, stated: StatedClock, context: Context
) -> Placed:
    """Place rows on the clock that their file names. CET may keep summer time or not: a clock change shows which."""
    clock, fixed = stated.changing, stated.fixed
    if placed.typical and fixed is None:
        fixed = clock.standard(int(placed.starts[0]))
    if fixed is None:
        return _on_clock(placed, days, empty, clock, context)
    ahead = clock.ahead(placed.starts - fixed)
    if (ahead == fixed).all():
        return _on_clock(placed, days, empty, clock, context)
    starts, kept = _best_reading(placed, days, empty, clock)
    lead = _irregular(placed.starts, placed.step) - _irregular(starts[kept], placed.step)
    is_fixed = placed.typical or lead < 0 or (lead == 0 and stated.prefers_fixed)
    offset = fixed_clock(fixed)
    if lead == 0 and not placed.typical:
        taken, other = (offset.name, clock.name) if is_fixed else (clock.name, offset.name)
        context.warn(
            f"{name} can be {offset.name} all year or a clock that changes, and the rows do not show which. "
            f"They are taken to be in {taken}. Set the series' `zone` to that to confirm, or to {other}."
        )
    if not is_fixed:
        return _on_clock(placed, days, empty, clock, context)
    context.assume(f"Times are in {name}, at {offset.name} all year.")
    return replace(placed, starts=placed.starts - fixed, in_utc=True, clock=offset)


def _best_reading(placed: Placed, days: Ints, empty: Flags, clock: LocalClock) -> tuple[Ints, Flags]:
    """Read clock changes in the way that leaves no hole or overlap: each row's instant, and whether it is kept."""
    ways = []
    for walls in (placed.written, placed.starts):
        first, last = clock.instants(walls)
        repeated = np.ones(len(walls), dtype=bool)
        repeated[np.unique(walls, return_index=True)[1]] = False
        ways.append((np.where(repeated, last, first) - (walls - placed.starts), ~((first > last) & empty)))
        if not _irregular(ways[-1][0][ways[-1][1]], placed.step):
            return ways[-1]
    into_day = placed.starts - days * DAY
    if placed.is_counted or (placed.written - days * DAY).max() >= DAY:
        # Hours that are counted run on through a change: to 23 in spring, and to 25 in autumn.
        counted = clock.instants(days * DAY)[0] + into_day
        exists = ~(empty & (counted >= clock.instants((days + 1) * DAY)[0]))
        is_long = np.isin(days, days[into_day >= DAY])
        mixed = [(np.where(is_long, counted, starts), np.where(is_long, exists, kept)) for starts, kept in ways]
        ways += [(counted, exists), *mixed]
    return min(ways, key=lambda way: _irregular(way[0][way[1]], placed.step))


def _on_clock(placed: Placed, days: Ints, empty: Flags, clock: LocalClock, context: Context) -> Placed:
    """Turn wall times into instants. Times that pay no heed to the clock's changes are its standard time."""
    starts, kept = _best_reading(placed, days, empty, clock)
    is_worse = _irregular(placed.starts, placed.step) < _irregular(starts[kept], placed.step)
    if is_worse and _ignores_changes(placed, clock):
        context.warn(
            f"The times do not follow the clock changes of {clock.name}, and are taken as its standard time. "
            "Set the series' `zone` to UTC if they are that, or to standard to confirm."
        )
        starts, kept = placed.starts - clock.standard(int(placed.starts[0])), np.ones_like(kept)
    else:
        context.assume(f"Times are in {clock.name}.")
    local = clock if clock.name != "UTC" else None
    return replace(placed, starts=starts, in_utc=True, clock=local).only(kept)


def _ignores_changes(placed: Placed, clock: LocalClock) -> bool:
    """Whether no hour is shown twice and none is skipped when the clocks change."""
    span = np.arange(placed.written.min(), placed.written.max() + 1, placed.step)
    first, last = clock.instants(span)
    return bool(np.isin(span[first != last], placed.written).all()) and not any(
        (placed.written == wall).sum() > 1 for wall in span[first < last]
    )


def looks_like_clock_change(wall: int, is_counted: bool = False) -> bool:
    """Whether a time is early on a Sunday of spring or autumn; or at the end of one, where hours are counted."""
    moment = as_datetime(wall)
    is_early = moment.weekday() == 6 and moment.hour <= 4
    is_after = is_counted and moment.weekday() == 0 and moment.hour <= 1
    return moment.month in (3, 4, 9, 10, 11) and (is_early or is_after)
