"""Tables that need rearranging first: one row a day, and rows with no timestamps."""

from dataclasses import replace

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.files.numbers import to_number
from dgplan.inputs.series.columns import Column
from dgplan.inputs.series.context import Context
from dgplan.inputs.series.dates import DAY, match_clock
from dgplan.inputs.series.stamps import counters
from dgplan.inputs.series.table import CLOCK, NUMBER, STAMP, DataTable

_YEAR_STEPS = (60, 30, 20, 15, 10, 5, 1)


def step_of_a_year(count: int) -> int | None:
    """The step, in seconds, at which this many rows are one whole year."""
    return next((60 * step for step in _YEAR_STEPS if count * step * 60 in (365 * DAY, 366 * DAY)), None)


def unfolded(table: DataTable) -> DataTable:
    """A table with a row for each day and a column for each time, as one with a row for each step."""
    times = [place for place, header in enumerate(table.headers) if match_clock(header)]
    if len(times) < 23 or STAMP not in table.kinds:
        return table
    day = table.kinds.index(STAMP)
    rows = [[row[day], table.headers[place], row[place]] for row in table.rows for place in times]
    lines = [line for line in table.lines for _ in times]
    return replace(table, headers=["date", "time", "values"], kinds=STAMP + CLOCK + NUMBER, rows=rows, lines=lines)


def in_order(table: DataTable, column: Column, context: Context) -> tuple[Floats, Ints]:
    """The values of a file with no timestamps, and their lines. Only its order says which step a row is."""
    values, lines = column.values, np.array(table.lines)
    if np.count_nonzero(values) > 12 and np.isclose(values[-1], values[:-1].sum(), rtol=1e-6, atol=0):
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
            f"Correct the rows, or set {context.key}.time_columns to none to take them as they come.",
            table.lines[row + 1],
        )
    return usual < 0
