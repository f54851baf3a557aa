"""Numbers as spreadsheets write them: decimal commas, thousands separators and typographic signs."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Literal

Mark = Literal[".", ","]

_SPACING = re.compile(r"(?<=\d)[ '\u2019\u00a0\u202f\u2009](?=\d{3}(?!\d))")
_SHAPE = re.compile(r"[-+]?(?=[.,]?\d)[\d.,]+(?:[eE][-+]?\d+)?")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_AFFIXED = re.compile(r"(-?)([$€£¥]?)\s*([-+]?[\d.,][\d.,\s]*)([$€£¥%]?|[kKmM]?[wW][hH]?)")
_GROUPING: dict[Mark, str] = {".": ",", ",": "."}
_WELL_FORMED: dict[Mark, re.Pattern[str]] = {
    mark: re.compile(rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[{group}]\d{{2,3}})*[{group}]\d{{3}})(?:[{mark}]\d*)?(?:[eE].+)?")
    for mark, group in _GROUPING.items()
}


class Stored(str):
    """The text of a number that a workbook holds as a number, so that its point is a decimal point."""

    __slots__ = ()


def _tidy(cell: str) -> str:
    text = _SPACING.sub("", unicodedata.normalize("NFKC", cell)).replace("\u2212", "-").replace("\u2013", "-")
    if text.startswith("(") and text.endswith(")"):
        return f"-{text[1:-1]}"
    return f"-{text[:-1]}" if text.endswith("-") else text


def possible_marks(cell: str) -> list[Mark]:
    """The decimal marks under which a cell is a number."""
    text = _tidy(cell)
    return [mark for mark, form in _WELL_FORMED.items() if form.fullmatch(text)] if _SHAPE.fullmatch(text) else []


def is_number(cell: str) -> bool:
    return bool(_PLAIN.fullmatch(cell) or possible_marks(cell))


def reads_two_ways(cell: str) -> bool:
    """Whether a cell is ambiguous, as 1,234 and 1.234 are: each is about one or about a thousand."""
    return not isinstance(cell, Stored) and bool(_EITHER_WAY.fullmatch(_tidy(cell)))


def proven_mark(cells: Iterable[str]) -> Mark | None:
    """The decimal mark of the first cell that can be read in only one way."""
    for cell in cells:
        if ("." in cell or "," in cell) and not isinstance(cell, Stored) and len(marks := possible_marks(cell)) == 1:
            return marks[0]
    return None


def with_point(cell: str, mark: Mark) -> str | None:
    """The number with a decimal point and no separators, or None where the cell is no number under this mark."""
    if (mark == "." or isinstance(cell, Stored)) and _PLAIN.fullmatch(cell):
        return cell
    text = _tidy(cell)
    if not (_SHAPE.fullmatch(text) and _WELL_FORMED[mark].fullmatch(text)):
        return None
    return text.replace(_GROUPING[mark], "").replace(",", ".")


def to_number(cell: str, mark: Mark) -> float:
    """Read a cell as a number, or as NaN where it is not a finite one."""
    number = float(with_point(cell, mark) or "nan")
    return number if math.isfinite(number) else math.nan


def split_affix(cell: str) -> tuple[str, str]:
    """The number and the sign or unit around it, as in $0.12 or 5 kWh. A cell of another form comes back whole."""
    found = _AFFIXED.fullmatch(cell)
    if found and (found[2] or found[4]) and is_number(number := found[1] + found[3].strip()):
        return number, (found[2] + found[4]).strip()
    return cell, ""
