"""What the text around a table says: its title above, and its legend below."""

import re
from collections.abc import Iterator

from dgplan.inputs.series.table import DataTable

MAX_REMARKS = 60
"""Rows of a title, and of a legend, that are searched."""


def remarks_of(table: DataTable) -> list[list[str]]:
    """The rows of the title, and then those that were left out below the header."""
    return [*table.title[:MAX_REMARKS], *list(table.left_out.values())[-MAX_REMARKS:]]


def labelled(rows: list[list[str]], label: str) -> Iterator[str]:
    """Find what may be the value of a label: the rest of its cell, the next cell, and the cell beneath it."""
    pattern = re.compile(rf"(?<![^\W_])(?:{label})(?![^\W_])", re.IGNORECASE)
    for row, below in zip(rows, [*rows[1:], []], strict=False):
        for place, cell in enumerate(row):
            for found in pattern.finditer(cell):
                if rest := cell[found.end() :].strip(' :="'):
                    yield rest
                else:
                    yield from filter(None, (next(filter(None, row[place + 1 :]), ""), *below[place : place + 1]))
