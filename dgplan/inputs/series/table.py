"""Finds the table in a sheet: below any title, above any totals or legend."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import islice

from dgplan.files.cells import Sheet
from dgplan.files.numbers import is_number, split_affix
from dgplan.inputs.series.dates import match_clock, match_stamp
from dgplan.inputs.series.units import is_unit_label

_SAMPLE_ROWS = 150
_MISSING = re.compile(r"[-\u2013\u2014?*.]*|#?n[/.]?[av]\.?|nan|null|none|nil|missing|no data|k\.a\.|#.+[!?]", re.I)
_TOTAL = re.compile(
    r"\W*((grand|sub|annual|monthly|daily)\W?)?(totals?|totale|totaal|totaux|sum|summe|suma|soma|somme|gesamt\w*"
    r"|average|mean|avg|mittelwert|max|min|maximum|minimum)\b",
    re.IGNORECASE,
)
_LETTER = re.compile(r"[^\W\d_]")
_GARBLED_NUMBER = re.compile(r"[-+]?inf(inity)?|(about|approx\.?|ca\.?|est\.?) ?[\d.,]+|[\d.,]+[^\W\d][\d.,]*", re.I)

NUMBER, STAMP, CLOCK, TEXT, EMPTY = "n", "d", "c", "t", " "
_DATA = NUMBER + STAMP + CLOCK


@dataclass(frozen=True)
class DataTable:
    """The rows of data, each at least as wide as `headers`."""

    sheet: Sheet
    headers: list[str]
    """Empty texts where the file has none."""
    kinds: str
    """What each column mostly holds: NUMBER, STAMP, CLOCK, TEXT or EMPTY."""
    rows: list[list[str]]
    lines: list[int]
    title: list[list[str]]
    left_out: dict[int, list[str]]
    """By line, the rows of totals, legends and repeated headers."""
    empty: list[int]
    """Empty lines below the header and above the last row."""
    misshapen: dict[int, int]
    """By line, the number of cells of each row that has too many or too few."""
    shared_title: list[list[str]] = field(default_factory=list)
    """The title of the whole sheet, where other tables stand beside this one."""

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]

    def number(self, index: int) -> int:
        """A column's number as the user counts it, from 1 and with empty ones."""
        return self.sheet.margin + index + 1

    def label(self, index: int) -> str:
        return f"column '{self.headers[index]}'" if self.headers[index] else f"column {self.number(index)}"

    @property
    def title_text(self) -> str:
        return "\n".join(" ".join(filter(None, row)) for row in self.title)


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or one of the usual marks for no value."""
    return bool(_MISSING.fullmatch(cell))


def _kind(cell: str) -> str:
    if is_number(cell):
        return NUMBER
    if is_missing(cell):
        return EMPTY
    if match_stamp(cell):
        return STAMP
    return CLOCK if match_clock(cell) else NUMBER if split_affix(cell)[1] else TEXT


def _shape(row: list[str]) -> str:
    return "".join(map(_kind, row)).rstrip()


def find_table(sheet: Sheet) -> DataTable | None:
    """The table whose rows have the commonest shape. None where the sheet holds no numbers."""
    filled = (index for index, row in enumerate(sheet.rows) if any(row) and not row[0].startswith("# "))
    shapes = {index: _shape(sheet.rows[index]) for index in islice(filled, _SAMPLE_ROWS)}
    counts = Counter(shape for shape in shapes.values() if shape.strip(TEXT + EMPTY))
    if not counts:
        return None
    usual = max(counts, key=lambda shape: (counts[shape] * sum(kind in _DATA for kind in shape), NUMBER in shape))
    first = next(index for index, shape in shapes.items() if shape == usual)
    above = [index for index in shapes if index < first]
    while above and not _is_heading(sheet.rows[above[-1]], shapes[above[-1]], usual):
        above.pop()
    if len(above) > 1 and _is_broken_row(shapes[above[-1]], shapes[above[-2]], usual):
        above.pop()
    remarks = [index for index in range(min(shapes)) if any(sheet.rows[index])]
    top = max(above or remarks, default=-1) + 1
    headers, title_end = _headers(sheet, above, usual)
    body = [shape for index, shape in shapes.items() if index >= top]
    width = max(len(headers), len(usual))
    kinds = "".join(_usual_kind([shape[place : place + 1] for shape in body]) for place in range(width))
    return _collect(sheet, headers + [""] * (width - len(headers)), kinds, top, title_end if above else top)


def _usual_kind(kinds: list[str]) -> str:
    counts = Counter(kind for kind in kinds if kind.strip())
    return max(counts, key=lambda kind: counts[kind] * (1 if kind == TEXT else 10), default=EMPTY)


def _is_words(cell: str) -> bool:
    return bool(_LETTER.search(cell)) and not _GARBLED_NUMBER.fullmatch(cell)


def _is_heading(row: list[str], shape: str, usual: str) -> bool:
    """Whether a row has words where the table has numbers or times."""
    if STAMP in usual and shape[usual.index(STAMP) :].startswith(STAMP):
        return False
    words = [kind == TEXT and _is_words(cell) for cell, kind in zip(row, shape, strict=False)]
    alone = any(words) and not shape.strip(TEXT + EMPTY) and len(shape) < len(usual)
    return alone or any(word and kind in _DATA for word, kind in zip(words, usual, strict=False))


def _is_broken_row(shape: str, shape_above: str, usual: str) -> bool:
    """Whether a row with words in it is data after all, since it has numbers too and a full header above it."""
    numeric = any(kind == wanted != TEXT for kind, wanted in zip(shape, usual, strict=False) if kind != EMPTY)
    return numeric and len(usual) > 1 and shape_above.startswith(TEXT * len(usual))


def _headers(sheet: Sheet, above: list[int], usual: str) -> tuple[list[str], int]:
    """The headers, with a row of units below them joined on, and the row at which the title ends."""
    if not above:
        return [], 0
    row = [" ".join(cell.split()) for cell in sheet.rows[above[-1]]]
    while row and not row[-1]:
        row.pop()
    units = [is_unit_label(cell) for cell, kind in zip(row, usual, strict=False) if cell and kind == NUMBER]
    if len(above) > 1 and any(units):
        names = sheet.rows[above[-2]]
        is_title = re.search(r"(?i):$|zone$", names[0]) or any(map(is_number, names[len(usual) :]))
        if (
            not is_title
            and len(names) >= len(row)
            and all(name for name, cell in zip(names, row, strict=False) if cell)
        ):
            pairs = zip(names, row + [""] * len(names), strict=False)
            return [f"{name} ({unit.strip('[]()')})" if unit else name for name, unit in pairs], above[-2]
    if len(row) == 1 and len(usual) > 1:
        return [], above[-1] + 1
    return row, above[-1]


def _collect(sheet: Sheet, headers: list[str], kinds: str, top: int, title_end: int) -> DataTable:
    timed = STAMP in kinds or CLOCK in kinds
    lead = next((kinds.index(kind) for kind in (STAMP, CLOCK, NUMBER) if kind in kinds), 0)
    end = _end_of_data(sheet.rows, top, kinds, lead, timed)
    width = len(headers)
    named = max((place + 1 for place, header in enumerate(headers) if header), default=width)
    # Past an empty column with no header may stand a short summary, which other rows need not reach.
    gaps = (at for at in range(lead, width) if kinds[at] == EMPTY and not headers[at] and NUMBER in kinds[lead:at])
    needed = kinds.rfind(NUMBER, 0, next(gaps, width)) + 1
    # With commas between cells, a further cell is most likely the second half of a number.
    most = named if sheet.delimiter in (",", " ") else width
    heading = sheet.rows[title_end] if any(headers) else None
    headed = len(sheet.rows[title_end]) if heading else 0
    rows, lines, left_out, empty, misshapen = [], [], {}, [], {}
    for row, line in zip(sheet.rows[top:end], sheet.lines[top:end], strict=True):
        if not any(row):
            empty.append(line)
            continue
        cell = row[lead] if lead < len(row) else ""
        if not cell[:1].isdigit() and (row == heading or _is_aside(row, cell, timed)):
            left_out[line] = row
            continue
        if len(row) < needed or (len(row) > most and any(row[most:]) and _has_slipped(row, kinds, most, headed, sheet)):
            misshapen[line] = len(row)
        rows.append(row if len(row) >= width else row + [""] * (width - len(row)))
        lines.append(line)
    left_out |= {line: row for row, line in zip(sheet.rows[end:], sheet.lines[end:], strict=True) if any(row)}
    return DataTable(sheet, headers, kinds, rows, lines, sheet.rows[:title_end], left_out, empty, misshapen)


def _has_slipped(row: list[str], kinds: str, most: int, headed: int, sheet: Sheet) -> bool:
    """Whether cells past the first `most` come from one that was split, and are no remark. The header has `headed`."""
    if sheet.delimiter is None:
        return False
    is_longer = len(row) > headed
    if sheet.delimiter in (",", " "):
        for place in range(most) if is_longer else (most - 1,):
            if kinds[place] == NUMBER and row[place].lstrip("-").isdigit() and row[place + 1][:1].isdigit():
                return True
    if not is_longer:
        return False
    astray = any(
        wanted in _DATA and _kind(cell) not in (wanted, EMPTY) for cell, wanted in zip(row, kinds, strict=False)
    )
    return astray or _kind(row[most]) in _DATA


def numbers_left_out(table: DataTable) -> list[int]:
    """Find the lines that hold numbers and are not read: among or below the rows, or like them but above the header."""
    lead = next((table.kinds.index(kind) for kind in (STAMP, CLOCK, NUMBER) if kind in table.kinds), 0)
    shapes = [_shape(row) for row in table.title]
    above = [
        line
        for line, shape in zip(table.sheet.lines, shapes, strict=False)
        if NUMBER in shape and shape[lead : lead + 1] == table.kinds[lead] and shape[0] in (table.kinds[0], EMPTY)
    ]
    return above + [line for line, row in table.left_out.items() if NUMBER in _shape(row)]


def _is_total(row: list[str]) -> bool:
    return bool(_TOTAL.match(next(filter(None, row), "")))


def _is_aside(row: list[str], lead: str, timed: bool) -> bool:
    """A subtotal or a remark among the rows of data."""
    if match_stamp(lead):
        return False
    remark = row[0].startswith("#") and not is_missing(row[0])
    return remark or _is_total(row) or (timed and not any(map(is_number, row)))


def _end_of_data(rows: list[list[str]], top: int, kinds: str, lead: int, timed: bool) -> int:
    def is_data(row: list[str]) -> bool:
        if timed:
            cell = row[lead] if lead < len(row) else ""
            return bool(match_stamp(cell)) or (cell[:1].isdigit() and (_kind(cell) != TEXT or ":" in cell[:14]))
        if not any(row) or _is_total(row):
            return False
        shape = _shape(row)
        numbers = sum(kind == wanted == NUMBER for kind, wanted in zip(shape, kinds, strict=False))
        return not _is_heading(row, shape, kinds.rstrip()) or numbers * 2 > kinds.count(NUMBER) or row[0][:1].isdigit()

    end = len(rows)
    while end > top and not is_data(rows[end - 1]):
        end -= 1
    # In a single column, the word Total stands above its figure.
    if len(kinds) == 1 and end - top > 2 and _is_total(rows[end - 2]):
        return _end_of_data(rows[: end - 2], top, kinds, lead, timed)
    return end
