"""One value for every step: gaps and duplicates are errors, unless the case says what to do with them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from dgplan.arrays import Floats, Ints
from dgplan.errors import Fault, InputError
from dgplan.inputs.series.clocks import shown
from dgplan.inputs.series.columns import Column
from dgplan.inputs.series.context import Context
from dgplan.inputs.series.dates import DAY
from dgplan.inputs.series.instants import Placed, looks_like_clock_change
from dgplan.inputs.series.registers import refuse_falls

MAX_STEPS = 1_100_000
_STEADY_RUN = 12
"""This many equal gaps in a row are a change of step, which filling would misread."""


def on_grid(column: Column, lines: Ints, placed: Placed, context: Context) -> tuple[Floats, Ints]:
    """The value of every step from the first row to the last, and the line that each came from or follows."""
    values, lines = column.values[placed.rows], lines[placed.rows]
    _check_spacing(placed, lines, context)
    slots = (placed.starts - placed.starts[0]) // placed.step
    moves = np.diff(slots)
    twice, holes = np.flatnonzero(moves == 0) + 1, np.flatnonzero(moves > 1) + 1
    spec, faults = context.spec, list[Fault]()
    _refuse_clock_changes(placed, lines, np.concatenate([twice, holes]), context)
    if len(twice) and not spec.duplicates:
        _refuse_skipped_times(placed, lines, twice, context)
        faults += context.first_faults(_duplicates(column, placed, lines, twice, context), len(twice), "duplicates")
    if len(holes) and not spec.gaps:
        faults += context.first_faults(_holes(column, placed, lines, holes, context), len(holes), "gaps")
    if not spec.gaps:
        faults += _empty_cells(column.label, values, lines, context)
    if faults:
        raise InputError(faults)
    if slots[-1] >= min(2 * len(slots) + 2, MAX_STEPS):
        row = int(moves.argmax()) + 1
        message = f"most steps have no row: the time leaps from {shown(placed.written[row - 1])} to "
        raise context.error(message + shown(placed.written[row]), "Correct the date, or export again.", lines[row])
    grid = np.full(slots[-1] + 1, np.nan)
    if len(twice):
        groups = pd.Series(values).groupby(slots)
        merged = groups.sum(min_count=1) if spec.duplicates == "sum" else groups.agg(spec.duplicates)
        grid[merged.index] = merged
        context.warn(f"Rows that repeat a time: {len(twice):,}. The {spec.duplicates} is kept.")
    else:
        grid[slots] = values
    grid_lines = lines[np.searchsorted(slots, np.arange(len(grid)), side="right") - 1]
    return filled(column.label, grid, grid_lines, placed.step, context), grid_lines


def _check_spacing(placed: Placed, lines: Ints, context: Context) -> None:
    moves = np.diff(placed.starts)
    runs = np.flatnonzero(np.diff(moves, prepend=-1, append=-1))
    steady = runs[:-1][(np.diff(runs) >= _STEADY_RUN) & ~np.isin(moves[runs[:-1]], (0, placed.step))]
    if len(steady):
        message = f"the rows from here are {moves[steady[0]] / 60:g} min apart, and others {placed.step / 60:g} min"
        raise context.error(message, "Export the whole period with one step.", lines[steady[0]])
    if len(astray := np.flatnonzero(moves % placed.step) + 1):
        message = f"{shown(placed.written[astray[0]])} is not a whole number of {placed.step / 60:g} min steps"
        raise context.error(f"{message} after the row before it", "Correct the time.", lines[astray[0]])


def _refuse_clock_changes(placed: Placed, lines: Ints, rows: Ints, context: Context) -> None:
    """Ask for the zone where a gap or a repeat looks like a clock change: mending it would shift the summer."""
    spec, key = context.spec, context.key
    has_zone = placed.clock is not None and placed.clock.zone is not None
    if placed.typical or spec.zone or has_zone:
        return
    for row in rows[:1000]:
        move = placed.starts[row] - placed.starts[row - 1]
        if move not in (0, 3600 + placed.step) or not looks_like_clock_change(placed.written[row], placed.is_counted):
            continue
        if not placed.in_utc:
            remedy = (
                f"Set time.zone to the local clock, such as Europe/Vienna; or set {key}.zone to standard "
                "if the file has no summer time."
            )
        elif not (spec.gaps if move else spec.duplicates):
            remedy = (
                f"If the times are local after all, set {key}.zone to their clock, such as Europe/Vienna. "
                f"Only if they are not, correct the rows or set {key}.{'gaps' if move else 'duplicates'}."
            )
        else:
            continue
        message = f"the time {'skips an hour to' if move else 'repeats at'} {shown(placed.written[row])}"
        raise context.error(f"{message}, as at a clock change", remedy, lines[row])


def _refuse_skipped_times(placed: Placed, lines: Ints, twice: Ints, context: Context) -> None:
    """Name a time that the clock skips, which would otherwise pass for a duplicate of the one an hour later."""
    if placed.clock is None or placed.clock.zone is None:
        return
    rows = np.union1d(twice - 1, twice)
    first, last = placed.clock.instants(placed.written[rows])
    if len(skipped := rows[first > last]):
        raise context.error(
            f"there is no {shown(placed.written[skipped[0]])} in {placed.clock.name}: the clocks skip that hour",
            f"Correct the time, or remove the row if it is a filler. If the file keeps no summer time, "
            f"set {context.key}.zone to standard.",
            lines[skipped[0]],
        )


def _gap_remedy(context: Context) -> str:
    key = context.key
    if context.spec.readings == "cumulative":
        remedy = f"Supply the readings, or set {key}.gaps to interpolate."
    else:
        remedy = (
            f"Supply the data, or set {key}.gaps to interpolate, previous or nearest_week; "
            "or to zero, if there was truly nothing then."
        )
    if context.spec.rows:
        return f"See first that {key}.rows keeps every row that counts, such as those of day and of night. {remedy}"
    return remedy


def _duplicates(column: Column, placed: Placed, lines: Ints, rows: Ints, context: Context) -> Iterator[Fault]:
    values = column.values[placed.rows]
    for row in rows:
        message = f"{column.label} has a duplicate of {shown(placed.written[row])}, which is on line {lines[row - 1]}"
        if values[row] == values[row - 1]:
            yield context.fault(message, f"Remove one, or set {context.key}.duplicates to first.", lines[row])
        else:
            remedy = f"Remove the wrong one, or set {context.key}.duplicates to first or last, whichever is right."
            yield context.fault(f"{message} with another value", remedy, lines[row])


def _holes(column: Column, placed: Placed, lines: Ints, rows: Ints, context: Context) -> Iterator[Fault]:
    for row in rows:
        steps = (placed.starts[row] - placed.starts[row - 1]) // placed.step - 1
        between = f"between {shown(placed.written[row - 1])} and {shown(placed.written[row])}"
        message = f"{column.label} has a gap of {steps:,} {'steps' if steps > 1 else 'step'} {between}"
        yield context.fault(message, _gap_remedy(context), lines[row])


def _empty_cells(label: str, values: Floats, lines: Ints, context: Context) -> list[Fault]:
    empty = lines[np.isnan(values)]
    faults = (context.fault(f"{label} has a gap: no value in this row", _gap_remedy(context), line) for line in empty)
    return list(context.first_faults(faults, len(empty), f"rows with no value in {label}"))


def filled(label: str, values: Floats, lines: Ints, step: int, context: Context) -> Floats:
    """The values with each NaN replaced as `gaps` says."""
    missing, how = np.isnan(values), context.spec.gaps
    if context.spec.readings == "cumulative":
        refuse_falls(label, values, lines, context)
    if not missing.any():
        return values
    if how is None or (context.spec.readings == "cumulative" and how != "interpolate"):
        raise InputError(_empty_cells(label, values, lines, context))
    if missing.all():
        raise context.error(f"{label} has no values", "Name another column.", lines[0])
    series = pd.Series(values)
    if how == "zero":
        series = series.fillna(0)
    elif how == "previous":
        series = series.ffill().bfill()
    elif how == "interpolate":
        series = series.interpolate(limit_direction="both")
    else:
        week, known = 7 * DAY // step, series
        for distance in range(week, len(values), week):
            series = series.fillna(known.shift(distance)).fillna(known.shift(-distance))
            if not series.hasnans:
                break
    if series.hasnans:
        message = f"{label} has a gap here, and no other week has a value for that time"
        raise context.error(message, "Choose another way to fill gaps.", lines[series.isna().argmax()])
    context.warn(f"Steps with no value in {label}: {missing.sum():,} of {len(values):,}. They are filled ({how}).")
    return np.asarray(series.to_numpy(), dtype=np.float64)
