"""Finds the unit that a file states for a column: in its header, its cells, another column or the title."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from dgplan.files.numbers import is_number
from dgplan.inputs.series.columns import Column, plain
from dgplan.inputs.series.context import Context
from dgplan.inputs.series.stamps import counters
from dgplan.inputs.series.table import EMPTY, NUMBER, TEXT, DataTable
from dgplan.inputs.series.titles import labelled, remarks_of
from dgplan.inputs.series.units import PhysicalUnit, is_unit_label, suits, unit_in

_UNIT_WORD = (
    r"units?(?:[ _]?of[ _]?measure\w*)?|uom|(?:ma(?:ß|ss)|mess)?einheit|unit[ée](?: de mesure)?|unidade?(?: de medida)?"
    r"|unit[àa](?: di misura)?|eenheid|enh[eo][dt]|yksikkö|jednostka|jednotka"
)
_UNIT_LABEL = rf"{_UNIT_WORD}|(?:values|readings|data|werte|angaben|waarden|valeurs|valores) (?:are )?(?:in|en)"
_AMOUNT = re.compile(r"\d[\d.,]*\s*(?:[^\s\d]{0,4}/)?(?:[kmg]?wh?p?|k?va|%)(?![^\W\d])", re.IGNORECASE)
"""A figure with its unit, such as a plant's 5 kWp. It says nothing of the column."""
_LONE_W = re.compile(r"(?<![(\[])(?<!\b[ie]n )(?<![^\W_])W(?![^\W_])", re.IGNORECASE)
_MAX_KINDS_OF_TEXT = 50


@dataclass(frozen=True)
class Mention:
    """A unit near a column, which may be that of something else."""

    unit: PhysicalUnit
    where: str
    is_in_title: bool = False
    is_alone: bool = False
    """Whether its cell holds nothing else, which leaves little doubt."""


def stated_unit(
    table: DataTable, place: int, column: Column, known: PhysicalUnit | None, context: Context
) -> PhysicalUnit | None:
    """Find the unit in the case, or else one that the file gives for this very column."""
    if written := context.spec.unit:
        if unit := unit_in(written):
            return unit
        remedy = "Write one such as W, kW, MW, Wh, kWh, /kWh, /MWh, ct/kWh, %, kW/kW, g/kWh or m/s."
        raise context.error(f"'{written}' is not a unit", remedy)
    return (
        known
        or _in_header(table.headers[place], context)
        or unit_in(column.affix)
        or _in_own_column(table, place, context)
        or _in_title(table, place, context)
    )


def _in_header(header: str, context: Context) -> PhysicalUnit | None:
    """Read the unit in a header. A lone letter is a name, but for W, which meters do write: it gets a notice."""
    if header.lower() == "w":
        context.warn(f"The header '{header}' is taken for watts. If it is only a name, set `unit`.")
    elif len(header) == 1 and header.isalpha():
        return None
    return unit_in(header)


def _texts(table: DataTable, place: int) -> list[str]:
    return [cell for cell in dict.fromkeys(table.column(place)) if cell]


def _is_unit_column(table: DataTable, place: int) -> bool:
    if table.kinds[place] == EMPTY:
        return _is_unit(table.headers[place])
    first = next((row[place] for row in table.rows if row[place]), "") if table.kinds[place] == TEXT else ""
    is_named = re.search(rf"(?:\b|_)(?:{_UNIT_WORD})\b", plain(table.headers[place]))
    # W alone may be a flag, as for winter, so it needs its header.
    return bool(unit_in(first)) if is_named else _is_unit(first) and first.lower() != "w"


def _is_unit(cell: str) -> bool:
    spelt = re.fullmatch(r"(?i)(?:kilo|mega)?[- ]?watts?(?:[- ]?hours?)?|k?varh?|k?va|m[3³]", cell)
    return bool(spelt or is_unit_label(cell)) and unit_in(cell) is not None


def _in_own_column(table: DataTable, place: int, context: Context) -> PhysicalUnit | None:
    """Read the column of units that belongs to a column: the only one, or else the one beside it."""
    found = [at for at in range(len(table.kinds)) if _is_unit_column(table, at)]
    if table.kinds[place + 1 : place + 2] == TEXT and table.rows[0][place + 1] == "W" and place + 1 not in found:
        found = sorted([*found, place + 1]) if _texts(table, place + 1) == ["W"] else found
    if len(found) > 1:
        comes_first = table.kinds[found[0] - 1 : found[0]] != NUMBER or found[0] - 1 in counters(table)
        found = [at for at in found if at == (place - 1 if comes_first else place + 1)]
    elif found and table.kinds[found[0]] == EMPTY and abs(found[0] - place) > 1:
        return None
    return _one_unit(table, found[0], _texts(table, found[0]) or [table.headers[found[0]]], context) if found else None


def _one_unit(table: DataTable, place: int, texts: list[str], context: Context) -> PhysicalUnit | None:
    units = {(unit.kind, unit.size, unit.per_step): unit for text in texts if (unit := unit_in(text))}
    if len(units) > 1:
        message = f"{table.label(place)} gives more than one unit: {', '.join(unit.text for unit in units.values())}"
        raise context.error(message, f"Export one quantity in one unit, or choose it with {context.key}.rows.")
    return next(iter(units.values()), None)


def _in_title(table: DataTable, place: int, context: Context) -> PhysicalUnit | None:
    """Read a unit that stands alone above the column, or that the title or legend labels as the unit."""
    remarks, header = remarks_of(table), table.headers[place]
    above = [row[place] for row in table.title[::-1] if _is_over(row, place)]
    legend = [row[0] for row in remarks if header and row and row[0].startswith(f"{header}:")]
    named = [text if _is_unit(text) else text.split()[0].strip(".,;") for text in labelled(remarks, _UNIT_LABEL)]
    for texts in ([cell for cell in above if _is_unit(cell)][:1], legend, named):
        units = {(unit.kind, unit.size, unit.per_step): unit for text in texts if (unit := unit_in(text))}
        # Several are left to `mentioned_units`, where the use of the series may choose.
        if len(units) == 1:
            (unit,) = units.values()
            context.assume(f"The text around the table gives the unit, {unit.text}.")
            return unit
    return None


def _is_over(row: list[str], place: int) -> bool:
    """Whether a title row has a cell over the column, and no figure that the cell may belong to."""
    return place < len(row) and bool(row[place]) and not any(map(is_number, row[max(place - 1, 0) : place + 2]))


def mentioned_units(table: DataTable, place: int) -> tuple[tuple[Mention, ...], ...]:
    """Find units in the text near a column, in groups from the nearest: other columns, the cells above, the title."""
    above = [
        Mention(unit, f"'{row[place]}' above the header", True)
        for row in table.title
        if _is_over(row, place) and (unit := _in_prose(row[place]))
    ]
    around = [
        Mention(unit, f"'{cell[:60]}'", True, _is_unit(cell))
        for cell in _free_cells(table)
        if (unit := _in_prose(cell))
    ]
    if unit := _in_prose(table.sheet.name):
        around.append(Mention(unit, f"the name of sheet '{table.sheet.name}'", True))
    return tuple(_in_text_columns(table)), tuple(above if place else ()), tuple(around)


def _in_text_columns(table: DataTable) -> Iterator[Mention]:
    for place, kind in enumerate(table.kinds):
        if kind == TEXT and not _is_unit_column(table, place):
            texts = _texts(table, place)
            for text in texts if len(texts) <= _MAX_KINDS_OF_TEXT else ():
                if unit := _in_prose(text):
                    yield Mention(unit, f"'{text[:60]}' in {table.label(place)}")


def _free_cells(table: DataTable) -> Iterator[str]:
    """Yield the cells around a table, but those that name a figure beside them or a column beneath them."""
    for row in remarks_of(table) if any(map(any, table.title)) else [*table.shared_title, *remarks_of(table)]:
        filled = [place for place, cell in enumerate(row) if cell]
        names_columns = len(filled) > 1 and all(table.kinds[place : place + 1] == NUMBER for place in filled)
        for place in () if names_columns or row == table.headers else filled:
            has_figure = any(map(is_number, row[place + 1 : place + 2])) or re.search(r"[:=]\s*[\d.,]+$", row[place])
            follows_figure = place > 1 and _is_unit(row[place]) and is_number(row[place - 1])
            if not (has_figure or follows_figure):
                yield row[place]


def _in_prose(text: str) -> PhysicalUnit | None:
    """Read a unit in free text, where a figure's unit, a rating in kWp and the W of an address do not count."""
    if not text or _is_unit(text):
        return unit_in(text) if len(text) > 1 or text == "W" else None
    rest = re.sub(r"(?i)(?<!/)\b[km]?wp\b", " ", _LONE_W.sub(" ", _AMOUNT.sub(" ", text)))
    unit = unit_in(rest) if len(rest.strip()) > 1 else None
    return unit if unit and unit.text.lower() not in ("a", "v") else None


def likely_unit(
    groups: tuple[tuple[Mention, ...], ...], wanted: str, hours: float, context: Context
) -> PhysicalUnit | None:
    """Choose among the mentioned units by the use of the series. Two that suit it and disagree are an error."""
    for group in groups:
        fitting = [mention for mention in group if _may_be(mention, wanted)]
        sizes = {(each.unit.kind, each.unit.size / (hours if each.unit.per_step else 1)): each for each in fitting}
        if len(sizes) > 1:
            message = f"the file names more than one unit: {' and '.join(each.where for each in sizes.values())}"
            remedy = f"Set {context.key}.unit to that of the column."
            if not fitting[0].is_in_title:
                remedy = f"Export one quantity in one unit, or choose it with {context.key}.rows."
            raise context.error(message, remedy)
        if fitting:
            best = min(fitting, key=lambda each: each.is_in_title and not each.is_alone)
            if best.is_in_title and not best.is_alone:
                context.warn(f"The unit is taken from {best.where}. If the column has another, set `unit`.")
            else:
                context.assume(f"The unit is taken from {best.where}.")
            return best.unit
    return None


def _may_be(mention: Mention, wanted: str) -> bool:
    kind = mention.unit.kind
    if wanted == "power" and not mention.is_in_title:
        # Rows that call themselves reactive energy or gas must be refused, and not taken for kW.
        return kind in ("power", "apparent power", "another quantity")
    if kind == "share":
        return wanted == "share" and (mention.unit.text == "%" or "%" not in mention.unit.text)
    return (kind, wanted) == ("power", "share") or (wanted != "number" and suits(kind, wanted, scaled=False))
