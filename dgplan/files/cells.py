"""A delimited text file or a workbook, as rows of text cells."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from pathlib import Path

from dgplan.errors import suggest
from dgplan.files.numbers import Stored, is_number
from dgplan.files.signatures import refuse_other_formats
from dgplan.files.text import decode, read_bytes, refusal
from dgplan.files.workbook_size import check_zipped_workbook

MAX_ROWS = 1_200_000
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DELIMITERS = ("\t", ";", "|", ",")
_SAMPLE_LINES = 400
_SPACED_ROW = re.compile(r"\s*\d[\d/.:,T+-]*(?: +\d\d?:[\d:]+)?(?: +[-+]?[\d.,]+(?:[eE][-+]?\d+)?)+\s*")
_SPACED_THOUSANDS = re.compile(r"\s*\d{1,3}(?: \d{3})+(?:[.,]\d*)?\s*")


@dataclass(frozen=True)
class Sheet:
    """Every row of a file, empty ones too. Cells are stripped."""

    path: Path
    rows: list[list[str]]
    lines: list[int]
    """The line, or the workbook's row, on which each starts."""
    delimiter: str | None
    """Empty for a text of one column, and None for a workbook."""
    name: str = ""
    margin: int = 0
    """Columns to the left of `rows`, which still count when a column is given by its number."""


def read_sheets(path: Path, encoding: str | None = None, sheet: str | None = None) -> list[Sheet]:
    """The one sheet of a text file; or a workbook's named sheet, or else all its visible ones that hold anything."""
    raw = read_bytes(path)
    refuse_other_formats(raw, path)
    if raw.startswith(_WORKBOOK_MARKS):
        sheets = _read_workbook(raw, path, sheet)
    elif sheet is not None:
        raise refusal(path, f"this is a text file, so it has no sheet '{sheet}'", "Remove `sheet`.")
    else:
        sheets = [_split(decode(raw, path, encoding), path)]
    if filled := [each for each in sheets if any(map(any, each.rows))]:
        return [_without_margin(each) for each in filled]
    raise refusal(path, "the file is empty" if sheet is None else f"sheet '{sheet}' is empty", "Export it again.")


def _without_margin(sheet: Sheet) -> Sheet:
    """Set aside the empty columns at the left."""
    margin = 0
    while not any(len(row) > margin and row[margin] for row in sheet.rows):
        margin += 1
    return replace(sheet, rows=[row[margin:] for row in sheet.rows], margin=sheet.margin + margin) if margin else sheet


def _split(text: str, path: Path) -> Sheet:
    if text.count("\n") > MAX_ROWS:
        raise refusal(path, f"the file has more than {MAX_ROWS:,} rows", "Keep fewer years, or longer steps.")
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE):
        delimiter, lines[0] = declared[1], ""
    else:
        delimiter = _find_delimiter([line for line in lines[:_SAMPLE_LINES] if line.strip()])
    if delimiter == " ":
        return Sheet(path, [_split_at_spaces(line) for line in lines], list(range(1, len(lines) + 1)), delimiter)
    # A remark may hold a lone quote, which would swallow the rows below it.
    cleaned = (line.replace('"', "") if line.startswith("#") and line.count('"') % 2 else line for line in lines)
    reader = csv.reader((f"{line}\n" for line in cleaned), delimiter=delimiter or "\x00", skipinitialspace=True)
    rows, starts = [], [1]
    try:
        for row in reader:
            rows.append([cell.strip() for cell in row])
            starts.append(reader.line_num + 1)
    except csv.Error:
        raise refusal(path, "a cell starts here and does not end", "Close its quotes.", starts[-1]) from None
    if rows and starts[-1] - starts[-2] > 2:
        raise refusal(path, "a cell starts here and does not end", "Close its quotes.", starts[-2])
    return Sheet(path, rows, starts[:-1], delimiter)


def _split_at_spaces(line: str) -> list[str]:
    """Split into cells at spaces. A time of day stays with its date, so that one header covers both."""
    return re.findall(r"\S*\d \d\d?:\d\d\S*|\S+(?: \([^)]*\))?", line)


def _find_delimiter(lines: list[str]) -> str:
    """The mark that splits most lines into the same number of cells. Commas come last: they may be decimal."""
    bare = [re.sub(r'"[^"]*"', "x", line) for line in lines]
    data = [line for line in bare if re.search(r"\d|^\W*x\W", line) and not line.startswith("#")] or bare
    data = leading if len(leading := [line for line in data if line.lstrip()[:1].isdigit()]) > 1 else data
    shares = {mark: sum(mark in line for line in data) / max(len(data), 1) for mark in _DELIMITERS}
    spaced = [line for line in data if _SPACED_ROW.fullmatch(line) and not _SPACED_THOUSANDS.fullmatch(line)]
    headed = any("," in line and line[:1].isalpha() for line in bare) and shares[","] == 1
    if len(spaced) * 2 > len(data) and not headed and not any(", " in line for line in spaced):
        return " "
    best = max(shares.values())
    if best == 0:
        return ""
    mark = next(mark for mark in _DELIMITERS if shares[mark] >= best * 0.6)
    if mark == "," and _is_one_column(bare):
        return ""
    return mark if shares[mark] >= 0.3 or len(data) < 30 else ""


def _is_one_column(lines: list[str]) -> bool:
    """Whether the commas in lines such as 1,5 belong to the numbers: no header above has as many."""
    numeric = [is_number(line.strip(" %")) for line in lines]
    if sum(numeric) * 2 < len(lines) or not any(numeric):
        return False
    first = numeric.index(True)
    commas = Counter(line.count(",") for line, number in zip(lines, numeric, strict=True) if number)
    if first:
        return len(commas) > 1 or re.sub(r"\([^)]*\)", "", lines[first - 1]).count(",") not in commas
    counted = [line.partition(",")[0].strip() for line in lines]
    return len(lines) < 3 or not any(counted == [str(n + base) for n in range(len(lines))] for base in (0, 1))


def _read_workbook(raw: bytes, path: Path, wanted: str | None) -> list[Sheet]:
    import zipfile
    import zlib

    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        if raw.startswith(_WORKBOOK_MARKS[0]):
            check_zipped_workbook(raw, path)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        tabs = [tab for tab in book.sheets_metadata if tab.typ == SheetTypeEnum.WorkSheet]
        if wanted is None:
            names = [tab.name for tab in tabs if tab.visible == SheetVisibleEnum.Visible]
        elif not (names := [tab.name for tab in tabs if tab.name.strip().casefold() == wanted.strip().casefold()]):
            raise refusal(path, f"there is no sheet '{wanted}'", suggest(wanted, book.sheet_names))
        sheets = list[Sheet]()
        for name in names:
            tab = book.get_sheet_by_name(name)
            if tab.height + sum(len(earlier.rows) for earlier in sheets) > MAX_ROWS:
                remedy = "Name one `sheet`, or keep fewer years or longer steps."
                raise refusal(path, f"the workbook has more than {MAX_ROWS:,} rows", remedy)
            rows = [[_cell_text(cell) for cell in row] for row in tab.to_python()]
            top, left = tab.start or (0, 0)
            sheets.append(Sheet(path, rows, list(range(top + 1, top + 1 + len(rows))), None, name, left))
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError) as error:
        raise refusal(path, f"the workbook cannot be opened ({error})", "Save it again as xlsx or CSV.") from None
    return sheets


def _cell_text(cell: object) -> str:
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return Stored(repr(cell).removesuffix(".0"))
    # Workbooks hold times as fractions of a day, which can fall a little short of the second that was typed.
    if isinstance(cell, datetime):
        return (cell + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(cell, time):
        cell = datetime.combine(datetime.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell)
