"""Picks a column by its header, and reads its numbers."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np

from dgplan.arrays import Floats
from dgplan.errors import InputError, suggest
from dgplan.files.numbers import Mark, proven_mark, reads_two_ways, split_affix, to_number
from dgplan.files.text import FALLBACK_ENCODING
from dgplan.inputs.series.context import Context
from dgplan.inputs.series.table import NUMBER, DataTable, is_missing

_CODE_PAGES = ("cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp932", "gbk", "cp850", "mac_roman")


@dataclass(frozen=True)
class Column:
    """The numbers of one column, with NaN for those that are missing."""

    label: str
    values: Floats
    affix: str = ""
    """A unit that is written in the cells."""
    place: int | None = None
    """Where it stands in its table."""


def plain(header: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", header).casefold().split())


def _without_unit(header: str) -> str:
    return re.sub(r"\s*[(\[][^()\[\]]*[)\]]$", "", header)


def columns_named(table: DataTable, name: str) -> list[int]:
    """Find the columns with this header, whatever its case and spacing; else with a unit, or in another code page."""
    headers = [plain(header) for header in table.headers]
    garbled = {
        plain(name.encode(page, "replace").decode(FALLBACK_ENCODING, "replace"))
        for page in (() if name.isascii() else (*_CODE_PAGES, "utf-8"))
    }
    tests = (
        [header == plain(name) for header in headers],
        [re.sub(r"[\s_]", "", header) == re.sub(r"[\s_]", "", plain(name)) for header in headers],
        [_without_unit(header) == plain(name) for header in headers],
        [header in garbled for header in headers],
        [str(table.number(place)) == name for place in range(len(headers))],
    )
    return next(([place for place, hit in enumerate(test) if hit] for test in tests if any(test)), [])


def find_column(table: DataTable, name: str, context: Context) -> int:
    found = columns_named(table, name)
    if len(found) > 1:
        numbers = " or ".join(str(table.number(place)) for place in found)
        raise context.error(
            f"{len(found)} columns are called '{name}'", f"Give the number of the one meant: {numbers}."
        )
    if not found:
        remedy = suggest(name, filter(None, table.headers))
        if not any(table.headers):
            remedy = "The file has no header: give the column's number, or leave `column` out if there is only one."
        if name.isdigit():
            remedy = f"Columns count from the first, empty or not: {column_choices(table, range(len(table.headers)))}."
        raise context.error(f"there is no column '{name}'", remedy)
    return found[0]


def column_choices(table: DataTable, places: Iterable[int]) -> str:
    """List columns by number, with their headers."""
    return ", ".join(f"{table.number(at)} '{table.headers[at]}'".removesuffix(" ''") for at in places)


def only_column(table: DataTable, taken: Collection[int], context: Context) -> int:
    """The one column of numbers that does not tell the time."""
    found = [place for place, kind in enumerate(table.kinds) if kind == NUMBER and place not in taken]
    if not found:
        raise context.error("the file has no column of numbers beside its times", "Check the export.", table.lines[0])
    if len(found) > 1:
        names = ", ".join(
            f"'{table.headers[place]}'" if table.headers[place] else str(table.number(place)) for place in found
        )
        raise context.error(f"the file has {len(found)} columns of numbers", f"Set {context.key}.column: {names}.")
    return found[0]


def read_column(table: DataTable, place: int, context: Context) -> Column:
    """Read a column's numbers. Text that is neither a number nor a mark for a missing one is an error."""
    _check_shapes(table, place, context)
    cells, label = table.column(place), table.label(place)
    distinct = list(dict.fromkeys(cells))
    mark = _decimal_mark(table, distinct, label, context)
    if mark == "." and not re.search(r"[^-+.\deE]", "".join(distinct)):
        try:
            if np.isfinite(values := np.array(cells, dtype=float)).all():
                return Column(label, values, place=place)
        except ValueError:
            pass  # The slow way below names the cell.
    split = {cell: split_affix(cell) for cell in distinct}
    affix = next((found for _, found in split.values() if found), "")
    numbers = {cell: to_number(text, mark) if found == affix else np.nan for cell, (text, found) in split.items()}
    values = np.array([numbers[cell] for cell in cells])
    if bad := [row for row in np.flatnonzero(np.isnan(values)) if not is_missing(cells[row])]:
        if table.kinds[place] != NUMBER and np.isnan(values).all():
            others = column_choices(table, (at for at, kind in enumerate(table.kinds) if kind == NUMBER))
            remedy = f"Set {context.key}.column to one that does: {others}." if others else "Check the export."
            raise context.error(
                f"{label} holds no numbers: this cell is '{cells[bad[0]][:40]}'", remedy, table.lines[bad[0]]
            )
        word = "point" if mark == "." else "comma"
        message = f"is not a number with a decimal {word}{f' in {affix}, as others are' if affix else ''}"
        remedy = "Correct the cell, or empty it and say how `gaps` are filled."
        faults = (context.fault(f"'{cells[row][:40]}' in {label} {message}", remedy, table.lines[row]) for row in bad)
        raise InputError(context.first_faults(faults, len(bad), f"such cells in {label}"))
    return Column(label, values, affix, place)


def _check_shapes(table: DataTable, place: int, context: Context) -> None:
    """Refuse misshapen rows, whose cells may have slipped. One that ends before the column just has a gap there."""
    if slipped := {line: cells for line, cells in table.misshapen.items() if cells > place}:
        faults = (
            context.fault(
                f"the row has {cells} cells, so that {table.label(place)} cannot be told from its neighbours",
                "Give each row one cell for each header, and quote numbers that hold a comma.",
                line,
            )
            for line, cells in slipped.items()
        )
        raise InputError(context.first_faults(faults, len(slipped), "such rows"))


def _decimal_mark(table: DataTable, cells: list[str], label: str, context: Context) -> Mark:
    if context.spec.decimal:
        return "." if context.spec.decimal == "point" else ","
    mark = proven_mark(split_affix(cell)[0] for cell in cells)
    if mark is None:
        bare = [split_affix(cell)[0] for cell in cells]
        doubtful = next((cell for cell in bare if reads_two_ways(cell)), None)
        if doubtful is None:
            return "."
        others = (row[place] for row in table.rows[:500] for place, kind in enumerate(table.kinds) if kind == NUMBER)
        mark = proven_mark(others) or _customary_mark(bare, doubtful, table.sheet.delimiter)
        if mark is None:
            raise context.error(
                f"'{doubtful}' in {label} can have a decimal mark or a thousands separator",
                f"Set {context.key}.decimal to point or comma.",
                next(line for line, row in zip(table.lines, table.rows, strict=True) if doubtful in "\t".join(row)),
            )
        if mark not in doubtful:
            context.assume(f"The mark in '{doubtful}' separates thousands.")
    if mark == ",":
        context.assume("Numbers have a decimal comma.")
    return mark


def _customary_mark(cells: list[str], doubtful: str, delimiter: str | None) -> Mark | None:
    """Guess the decimal mark: a point where commas part the cells. Elsewhere, 1.234 beside 987 may be thousands."""
    hundreds = any(re.fullmatch(r"-?\d{3}", cell) for cell in cells)
    if "," in doubtful:
        return "." if delimiter == "," and hundreds else None
    return "." if delimiter == "," or (delimiter != ";" and not hundreds) else None
