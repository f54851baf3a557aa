"""Tables that stand side by side on one sheet, each with its own times."""

import re
from dataclasses import replace
from itertools import pairwise

from dgplan.inputs.series.columns import column_choices, columns_named, plain
from dgplan.inputs.series.context import Context
from dgplan.inputs.series.stamps import counters
from dgplan.inputs.series.table import CLOCK, EMPTY, NUMBER, STAMP, DataTable, find_table

_SAMPLE_ROWS = 400
_SAME_ROW = re.compile(
    r"(?<![a-z])(?:end\w*|to|until|bis|fin|tot|local|utc|peak|max\w*|min|creat\w+|updat\w+|modif\w+|receiv\w+)(?![a-z])"
)
"""Headers of times that say more about the same row, and so start no table."""


def split_tables(whole: DataTable) -> list[DataTable]:
    """Find the tables that stand side by side in what was read as one. The list is empty if it is one."""
    values = _value_columns(whole)
    cuts = [0]
    for place in range(1, len(whole.kinds)):
        left, right = range(cuts[-1], place), range(place, len(whole.kinds))
        if _is_table(whole, left, values) and _is_table(whole, right, values) and _starts_table(whole, place):
            cuts.append(place)
    if len(cuts) == 1:
        return []
    sheet = whole.sheet
    parts = (
        find_table(replace(sheet, rows=[row[low:high] for row in sheet.rows], margin=sheet.margin + low))
        for low, high in pairwise([*cuts, None])
        if low is not None
    )
    return [replace(part, shared_title=whole.title) for part in parts if part and part.rows]


def _value_columns(table: DataTable) -> list[int]:
    counting = counters(table)
    return [place for place, kind in enumerate(table.kinds) if kind == NUMBER and place not in counting]


def _is_table(whole: DataTable, places: range, values: list[int]) -> bool:
    return any(whole.kinds[place] in STAMP + CLOCK for place in places) and any(place in values for place in places)


def _starts_table(whole: DataTable, place: int) -> bool:
    """Whether a column follows an empty one, repeats the first header, or holds times of its own."""
    header, kind = plain(whole.headers[place]), whole.kinds[place]
    if kind == EMPTY:
        return False
    if header and header == plain(whole.headers[0]):
        return True
    if whole.kinds[place - 1] == EMPTY and not whole.headers[place - 1]:
        return True
    if kind != STAMP or _SAME_ROW.search(header):
        return False
    cells = [row[place] for row in whole.rows[:_SAMPLE_ROWS] if row[place]]
    return whole.kinds[place + 1 : place + 2] == CLOCK or len(set(cells)) >= 0.9 * len(cells)


def table_of_series(whole: DataTable, parts: list[DataTable], context: Context) -> DataTable:
    """Choose the table that holds the series' column. Keys that reach across tables are read from the whole."""
    spec = context.spec
    holding = [part for part in parts if not spec.column or columns_named(part, spec.column)]
    named = [*(name for name in spec.time_columns or () if name != "none"), *(spec.rows or ())]
    if len(holding) > 1 and named:
        holding = [part for part in holding if all(columns_named(part, name) for name in named)] or holding
    if len(holding) > 1:
        choices = "; ".join(
            f"{column_choices(part, _value_columns(part))} ({len(part.rows):,} rows)" for part in holding
        )
        remedy = f"Set {context.key}.column to the number of the one meant: {choices}."
        raise context.error(f"{len(holding)} tables that could hold the series stand side by side", remedy)
    if not holding or not all(columns_named(holding[0], name) for name in named):
        return whole
    context.assume(f"Tables stand side by side, and the one from column {holding[0].number(0)} is read.")
    return holding[0]
