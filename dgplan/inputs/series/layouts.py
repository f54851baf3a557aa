"""Tables that need rearranging first: one row a day, and rows with no timestamps."""

import re
from dataclasses import replace

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.files.numbers import to_number
from dgplan.inputs.series.columns import Column
from dgplan.inputs.series.context import Context
from dgplan.inputs.series.dates import DAY, match_clock
from dgplan.inputs.series.stamps import counters
from dgplan.inputs.series.table import CLOCK, NUMBER, STAMP, TEXT, DataTable, is_missing

_YEAR_STEPS = (60, 30, 20, 15, 10, 5, 1)
_NUMBERED = re.compile(r"(?:h|he|hr|hour(?: ending)?|hora|stunde|p|period|interval)?[ _]?(\d{1,3})h?", re.IGNORECASE)


def step_of_a_year(count: int) -> int | None:
    """The step, in seconds, at which this many rows are one whole year."""
    return next((60 * step for step in _YEAR_STEPS if count * step * 60 in (365 * DAY, 366 * DAY)), None)


def unfolded(table: DataTable) -> DataTable:
    """A table with a row for each day and a column for each time, as one with a row for each step."""
    times = {place: header for place, header in enumerate(table.headers) if match_clock(header)}
    name, kind = "time", CLOCK
    if len(times) < 23:
        times, name, kind = _numbered_steps(table), "period", NUMBER
    if not times or STAMP not in table.kinds:
        return table
    day = table.kinds.index(STAMP)
    labels = [
        place
        for place, held in enumerate(table.kinds)
        if place not in times and (held == TEXT or (held == NUMBER and place < min(times)))
    ]
    # The columns of a 25th hour are empty on all days but one.
    extra = list(times)[len(times) // 25 * 24 :] if kind == NUMBER and len(times) % 25 == 0 else []
    cells = [
        ([row[day], times[place], row[place], *(row[at] for at in labels)], line)
        for row, line in zip(table.rows, table.lines, strict=True)
        for place in times
        if not (place in extra and is_missing(row[place]))
    ]
    return replace(
        table,
        sheet=replace(table.sheet, margin=0),
        headers=["date", name, "values", *(table.headers[at] for at in labels)],
        kinds=STAMP + kind + NUMBER + TEXT * len(labels),
        rows=[row for row, _ in cells],
        lines=[line for _, line in cells],
    )


def _numbered_steps(table: DataTable) -> dict[int, str]:
    """Find the columns that number the steps of a day, as H1 to H24 do, and give each one's number."""
    found = {place: int(each[1]) for place, header in enumerate(table.headers) if (each := _NUMBERED.fullmatch(header))}
    counts = list(found.values())
    is_a_day = len(counts) in (24, 25, 48, 50, 96, 100) and counts in (
        list(range(base, base + len(counts))) for base in (0, 1)
    )
    # Meters may be numbered too, but then the rows are not whole days.
    is_daily = (
        STAMP in table.kinds
        and CLOCK not in table.kinds
        and not any(re.search(r"[1-9]\d?:|:(?!00)\d\d", row[table.kinds.index(STAMP)]) for row in table.rows[:50])
        and set(counters(table)) <= set(found)
    )
    return {place: str(count) for place, count in found.items()} if is_a_day and is_daily else {}


def in_order(table: DataTable, column: Column, context: Context) -> tuple[Floats, Ints]:
    """The values of a file with no timestamps, and their lines. Only its order says which step a row is."""
    values, lines = column.values, np.array(table.lines)
    if (
        context.spec.readings != "cumulative"
        and np.count_nonzero(values) > 12
        and np.isclose(values[-1], values[:-1].sum(), rtol=1e-6, atol=0)
    ):
        context.warn(f"Line {lines[-1]} is the sum of those above it, and is left out.")
        values, lines = values[:-1], lines[:-1]
    if context.spec.time_columns is None and _counts_down(table, len(values), context):
        context.assume("Rows run newest first.")
        return values[::-1], lines[::-1]
    # In a single column an empty line may be an empty cell, which would shift every later step.
    inner = [line for line in table.empty if line > lines[0] or any(table.headers)]
    spaced = len(values) > 2 and bool((np.diff(lines) == 2).all())
    if step_of_a_year(len(values) + len(table.empty)):
        inner = table.empty
    elif len(table.headers) > 1 or spaced or step_of_a_year(len(values)):
        inner = []
    if len(inner) < len(table.empty):
        context.assume(f"Empty lines are left out: {len(table.empty) - len(inner):,}.")
    lines = np.concatenate([lines, np.array(inner, dtype=np.int64)])
    order = np.argsort(lines)
    return np.concatenate([values, np.full(len(inner), np.nan)])[order], lines[order]


def _counts_down(table: DataTable, rows: int, context: Context) -> bool:
    """Whether a column counts the rows backwards. It may start again each day, but a skip or a repeat is refused."""
    places = counters(table)
    if len(places) != 1 or rows < 3:
        return False
    counts = np.array([to_number(cell.replace(",", "."), ".") for cell in table.column(places[0])[:rows]])
    moves = np.diff(counts)
    usual = float(np.median(moves))
    if not usual or np.isnan(usual):
        return False
    wraps = np.isclose(np.abs(moves), np.ptp(counts)) & (moves * usual < 0)
    if len(astray := np.flatnonzero(~np.isclose(moves, usual, rtol=0.1) & ~wraps)):
        row = astray[0]
        raise context.error(
            f"{table.label(places[0])} goes from {counts[row]:g} to {counts[row + 1]:g}: a gap or a duplicate",
            f"Correct the rows, or keep one kind of them with {context.key}.rows. "
            f"Only if the column does not count the steps, set {context.key}.time_columns to none.",
            table.lines[row + 1],
        )
    return usual < 0
