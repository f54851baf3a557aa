"""Tables and messages on a terminal. A name is never read as markup, and a figure is never cut short."""

import shutil
from collections.abc import Iterator
from typing import TextIO

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from dgplan.reporting.formatting import printable
from dgplan.reporting.tables.table import Table

_WIDTH_OF_A_FILE = 120
_GUTTER = 2
_NARROWEST_TEXT = 18
_RULED = box.Box("    \n    \n ── \n    \n    \n    \n    \n    \n")
_RULED_IN_ASCII = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)


class Terminal:
    def __init__(self, stream: TextIO) -> None:
        width = max(shutil.get_terminal_size().columns, 30) if stream.isatty() else _WIDTH_OF_A_FILE
        self._stream = stream
        # Without a height, rich ignores the width on a dumb terminal.
        self._console = Console(file=stream, width=width, height=24, markup=False, emoji=False, highlight=False)

    def _text(self, text: str, style: str = "") -> Text:
        """Escape a text before it is measured, so that columns stay straight in any locale."""
        encoding = self._console.encoding
        return Text(printable(text).encode(encoding, "backslashreplace").decode(encoding), style)

    def _print(self, shown: Text | RichTable) -> None:
        with self._console.capture() as capture:
            self._console.print(shown)
        self._stream.write("".join(f"{line.rstrip()}\n" for line in capture.get().splitlines()))

    def say(self, text: str = "", style: str = "") -> None:
        self._print(self._text(text, style))

    def say_unbroken(self, text: str) -> None:
        """Print a line without wrapping it, so that a path in it stays fit to copy."""
        self._stream.write(f"{self._text(text).plain}\n")

    def show(self, table: Table) -> None:
        self.say()
        self.say(table.title, "bold")
        cells = [[self._text(cell.replace("\n", " ")).plain for cell in row] for row in (table.headers, *table.rows)]
        for index, columns in enumerate(self._parts(cells, table.text_columns) if table.rows else ()):
            if index:
                self.say()
            rule = _RULED_IN_ASCII if self._console.options.ascii_only else _RULED
            drawn = RichTable(box=rule, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1), header_style="")
            drawn.show_header = any(table.headers)
            for column, width in columns.items():
                is_text = column < table.text_columns
                drawn.add_column(
                    Text(cells[0][column]), justify="left" if is_text else "right", width=width, overflow="fold"
                )
            for row in cells[1:]:
                drawn.add_row(*(Text(row[column]) for column in columns))
            self._print(drawn)
        if table.note:
            self.say(table.note, "dim" if table.rows else "")

    def _parts(self, cells: list[list[str]], text_columns: int) -> Iterator[dict[int, int]]:
        """Widths by column. Headers wrap first, then words; what is still too wide goes on below, with its labels."""
        room, columns = self._console.width + _GUTTER, list(zip(*cells, strict=True))
        widths = [max(1, *map(cell_len, column)) for column in columns]

        def needs(chosen: range | list[int]) -> int:
            return sum(widths[column] + _GUTTER for column in chosen)

        every, labels = range(len(columns)), range(text_columns)
        if needs(every) > room:
            widths = [max(1, *map(cell_len, (*header.split(), *column))) for header, *column in columns]
        figures = every[text_columns:]
        while labels and needs(labels) + min(needs(figures), room // 2) > room:
            widest = max(labels, key=widths.__getitem__)
            if widths[widest] <= min(_NARROWEST_TEXT, room // (2 * text_columns)):
                break
            widths[widest] -= 1
        part = list(labels)
        for column in figures:
            if len(part) > text_columns and needs([*part, column]) > room:
                yield {each: widths[each] for each in part}
                part = list(labels)
            part.append(column)
        yield {each: widths[each] for each in part}
