"""Limits on a zipped workbook, which may be small on disk and vast in memory."""

import io
import re
import zipfile
from pathlib import Path

from dgplan.files.text import MAX_BYTES, refusal

MAX_CELLS = 50_000_000
"""In the rectangle round a sheet's values. Every one of them takes memory, empty or not."""
_DIMENSION = re.compile(rb'<(?:\w+:)?dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>/]*><(?!/)')
_HEAD_BYTES = 4096


def check_zipped_workbook(raw: bytes, path: Path) -> None:
    """Refuse a workbook that is too large once unpacked, or that has a stray value far from its table."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if (size := sum(part.file_size for part in archive.infolist())) > MAX_BYTES:
            message = f"the workbook has {size:,} bytes once unpacked, and the limit is {MAX_BYTES:,}"
            raise refusal(path, message, "Save the sheet as CSV.")
        for name in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                continue
            with archive.open(name) as part:
                stated = _DIMENSION.search(part.read(_HEAD_BYTES))
            # The stated size also counts cells that are only formatted.
            if stated and _column_number(stated[1]) * int(stated[2]) <= MAX_CELLS:
                continue
            if (cells := _cells_spanned(archive.read(name))) > MAX_CELLS:
                message = f"a sheet's values span {cells:,} cells, and the limit is {MAX_CELLS:,}"
                raise refusal(path, message, "Delete any stray cells far from the table, or save it as CSV.")


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _cells_spanned(sheet: bytes) -> int:
    columns, last_row = set(), 0
    for cell in _FILLED_CELL.finditer(sheet):
        columns.add(cell[1])
        last_row = max(last_row, int(cell[2]))
    return last_row * max(map(_column_number, columns), default=0)
