"""A worksheet that is written from the top down. Text stays text: only a `Formula` is ever one."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from dgplan.reporting.formatting import printable

MAX_CELLS = 40_000
"""Of one table, so that the workbook is written in well under a second. The CSV files have every row."""
_MAX_COLUMNS = 500
_MIN_WIDTH, _MAX_WIDTH = 14, 44

TEXT, WHOLE, CENTS, AMOUNT, PRICE = "@", "#,##0", "#,##0.00", "#,##0.0##", "0.0000"
PERCENT, YEARS, PLAIN = "0.00%", "0.0", "General"


@dataclass(frozen=True)
class Formula:
    """A formula with its value, for the programs that show a workbook without recalculating it."""

    text: str
    value: float


class Book:
    """A workbook, which holds each style once."""

    def __init__(self, workbook: Any) -> None:
        self.workbook, self._styles = workbook, dict[tuple[Any, ...], Any]()

    def style(self, **properties: Any) -> Any:
        if (key := tuple(properties.items())) not in self._styles:
            self._styles[key] = self.workbook.add_format(properties)
        return self._styles[key]


class Sheet:
    def __init__(self, book: Book, name: str) -> None:
        self._book, self._sheet = book, book.workbook.add_worksheet(name)
        self._widths: dict[int, int] = {}
        self.row = 0
        """The next row, from 0."""
        self._sheet.set_landscape()
        self._sheet.fit_to_pages(1, 0)

    def _write_text(self, column: int, text: str, style: Any) -> None:
        text = printable(text)
        # XlsxWriter takes a text between these tags for markup of its own.
        self._sheet.write_string(self.row, column, f"{text} " if text.startswith("<r>") else text, style)

    def _widen(self, column: int, letters: int) -> None:
        if (width := min(max(letters + 2, _MIN_WIDTH), _MAX_WIDTH)) > self._widths.get(column, 0):
            self._widths[column] = width
            self._sheet.set_column(column, column, width)

    def heading(self, title: str, *notes: str) -> None:
        """Write a title and some lines under it, and leave a row empty."""
        self._write_text(0, title, self._book.style(num_format=TEXT, bold=True, font_size=13))
        self.row += 1
        self.notes(notes)
        self.row += 1

    def notes(self, notes: Iterable[str]) -> None:
        for note in filter(None, notes):
            self._write_text(0, note, self._book.style(font_color="#595959"))
            self.row += 1

    def header(self, titles: Sequence[str], formats: Sequence[str]) -> None:
        """Write the titles of some columns, each set to the same side as its cells."""
        looks = {"num_format": TEXT, "bold": True, "bg_color": "#E4EAF2", "bottom": 1, "text_wrap": True}
        for column, (title, each) in enumerate(zip(titles, formats, strict=True)):
            self._write_text(column, title, self._book.style(**looks, align="left" if each == TEXT else "right"))
            self._widen(column, max(map(len, title.split()), default=0))
        self.row += 1

    def line(self, cells: Iterable[object], formats: Sequence[str], **looks: Any) -> None:
        """Write one row. A word among figures is set to the right, as they are."""
        self._write(cells, formats, [self._book.style(num_format=each, **looks) for each in formats])

    def _write(self, cells: Iterable[object], formats: Sequence[str], styles: Sequence[Any]) -> None:
        for column, (cell, style) in enumerate(zip(cells, styles, strict=False)):
            if isinstance(cell, str):
                is_figure = formats[column] != TEXT
                self._write_text(column, cell, self._book.style(align="right") if is_figure else style)
                self._widen(column, len(cell))
            elif isinstance(cell, Formula):
                self._sheet.write_formula(self.row, column, cell.text, style, cell.value)
            elif isinstance(cell, int | float) and math.isfinite(cell):
                self._sheet.write_number(self.row, column, cell, style)
                if abs(cell) >= 1e7:
                    self._widen(column, len(f"{cell:,.2f}"))
        self.row += 1

    def table(self, header: Sequence[str], rows: Iterable[Iterable[object]], formats: Sequence[str], file: str) -> None:
        """Write a table under a heading. One that is too large is cut, and says above its header where the rest is."""
        width = min(len(header), _MAX_COLUMNS)
        most = MAX_CELLS // width
        first = list(islice(rows, most + 1))
        if len(first) > most or len(header) > width:
            cut = f"{most:,} rows" if len(first) > most else f"{width} columns"
            self.row -= 1
            self._write_text(0, f"Only the first {cut} are here: {file} has all.", self._book.style(bold=True))
            self.row += 2
        self.header(header[:width], formats[:width])
        self._sheet.freeze_panes(self.row, 0)
        styles = [self._book.style(num_format=each) for each in formats[:width]]
        for cells in first[:most]:
            self._write(cells, formats, styles)
