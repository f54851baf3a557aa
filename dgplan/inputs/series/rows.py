"""Files that hold several kinds of row, such as import and export: keeping one kind, and telling them apart."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dgplan.arrays import Ints
from dgplan.errors import InputError
from dgplan.inputs.series.columns import Column, find_column, plain
from dgplan.inputs.series.context import Context
from dgplan.inputs.series.dates import DAY
from dgplan.inputs.series.instants import looks_like_clock_change
from dgplan.inputs.series.stamps import Stamps
from dgplan.inputs.series.table import NUMBER, TEXT, DataTable, is_missing
from dgplan.inputs.series.units import unit_in

MAX_KINDS_OF_ROW = 200
MAX_SHOWN = 8
_IMPORT = re.compile(r"\b(?:import\w*|consum\w+|delivered|bezug|verbrauch|afname|offtake|soutirage|prelievo)\b")
_EXPORT = re.compile(r"\b(?:export\w*|generation|received|einspeisung|injectie|injection|teruglevering|immissione)\b")

_Match = Callable[[str, str], bool]
MATCHES: tuple[_Match, ...] = (
    lambda text, cell: text in cell,
    lambda text, cell: bool(re.search(rf"(?<!\w){re.escape(text)}(?!\w)", cell)),
    lambda text, cell: text == cell,
)
"""From the loosest. A stricter one is tried only where rows still share their times, as Active and Reactive do."""


def kept_rows(table: DataTable, matches: _Match, context: Context) -> DataTable:
    """Keep the rows whose cells match the texts of the key `rows`, whatever their case and spacing."""
    kept = list(range(len(table.rows)))
    for name, text in (context.spec.rows or {}).items():
        place = find_column(table, name, context)
        cells = list(dict.fromkeys(table.rows[row][place] for row in kept))
        wanted = {cell for cell in cells if matches(plain(text), plain(cell))}
        if not wanted:
            message = f"no row has '{text}' in {table.label(place)}, which holds {_listed(cells)}"
            raise context.error(message, f"Correct {context.key}.rows.")
        kept = [row for row in kept if table.rows[row][place] in wanted]
    lines = [table.lines[row] for row in kept]
    misshapen = {line: table.misshapen[line] for line in lines if line in table.misshapen}
    return replace(table, rows=[table.rows[row] for row in kept], lines=lines, misshapen=misshapen, empty=[])


def _listed(cells: list[str]) -> str:
    shown = ", ".join(f"'{cell[:50]}'" for cell in cells[:MAX_SHOWN])
    return f"{shown} and {len(cells) - MAX_SHOWN:,} more" if len(cells) > MAX_SHOWN else shown


def _moments(stamps: Stamps) -> Ints:
    if stamps.offsets is not None:
        return stamps.days * DAY + stamps.seconds - stamps.offsets
    # Hour 25 of one day is not the first of the next.
    return stamps.days * 2 * DAY + stamps.seconds


def repeated_pairs(stamps: Stamps) -> tuple[Ints, Ints]:
    """Find the rows that repeat a time, and the row that each repeats. A clock that is put back repeats none."""
    moments = _moments(stamps)
    order = np.argsort(moments, kind="stable")
    again = np.flatnonzero(np.diff(moments[order]) == 0)
    earlier, later = order[again], order[again + 1]
    walls = stamps.days[later] * DAY + stamps.seconds[later]
    real = np.array([not looks_like_clock_change(wall) for wall in walls.tolist()], dtype=bool)
    return earlier[real], later[real]


def is_repetitive(stamps: Stamps) -> bool:
    """Whether so many rows share a time that it is the file's layout, and no slip."""
    repeats = len(repeated_pairs(stamps)[0])
    return repeats > 1 and repeats * 50 > len(stamps.days)


def telling_columns(table: DataTable, stamps: Stamps, place: int | None) -> list[int]:
    """Find the columns of labels in which rows that share a time differ. Text is preferred to whole numbers."""
    pairs = list(zip(*(rows[:2000].tolist() for rows in repeated_pairs(stamps)), strict=True))
    shares = {}
    for at, kind in enumerate(table.kinds):
        if pairs and at != place and at not in stamps.columns and kind in TEXT + NUMBER:
            cells = table.column(at)
            kinds = set(cells)
            is_label = kind == TEXT or (
                all(re.fullmatch(r"\d*", cell) for cell in kinds) and len(kinds) * 2 <= len(cells)
            )
            if is_label and len(kinds) <= MAX_KINDS_OF_ROW:
                shares[at] = sum(cells[one] != cells[other] for one, other in pairs) / len(pairs)
    found = [at for at, share in shares.items() if share >= 0.2]
    found = [at for at in found if shares[at] == 1] or found
    return sorted(found, key=lambda at: (table.kinds[at] != TEXT, -shares[at]))[:3]


def _told_apart(table: DataTable, places: list[int]) -> str:
    return " and ".join(f"{table.label(at)} ({_listed(sorted(set(table.column(at))))})" for at in places)


def check_kinds(table: DataTable, stamps: Stamps | None, column: Column, context: Context) -> None:
    """Refuse rows of several kinds, naming what tells them apart. Under `duplicates` it is a notice."""
    _refuse_other_heading(table, column, context)
    _refuse_alternating_columns(table, column, context)
    telling = telling_columns(table, stamps, column.place) if stamps else []
    if stamps and telling and context.spec.duplicates:
        context.warn(
            f"Rows that share a time differ in {_told_apart(table, telling)}. "
            "If they measure different things, choose one with `rows` in place of `duplicates`."
        )
    elif stamps and telling:
        raise _several_kinds(table, stamps, telling, context)
    elif stamps and not context.spec.duplicates and is_repetitive(stamps):
        _refuse_untold(table, stamps, column, context)
    elif not context.spec.rows and not context.spec.duplicates:
        _refuse_both_directions(table, column, context)


def _several_kinds(table: DataTable, stamps: Stamps, telling: list[int], context: Context) -> InputError:
    earlier, later = repeated_pairs(stamps)
    names = [table.headers[at] or str(table.number(at)) for at in telling]
    remedy = f"Keep the kind that you mean: set {context.key}.rows to "
    kinds = set(table.column(telling[0]))
    if _counts_steps(kinds, table.headers[telling[0]], stamps):
        remedy = (
            f"That seems to be part of the time: name it with the others in {context.key}.time_columns, "
            "or give each row its whole time in one column."
        )
    elif texts := _selecting_texts(table.column(telling[0]), stamps):
        remedy += " or ".join(f'{{"{names[0]}": "{text}"}}' for text in texts) + "."
        if not any(_EXPORT.search(plain(kind)) for kind in kinds):
            remedy += " If they are parts of one load, such as two meters or rates, give each a series and a load."
    elif is_repetitive(stamps):
        remedy += "{" + ", ".join(f'"{name}": TEXT' for name in names) + "}."
    else:
        remedy = f"Remove the wrong rows. If each corrects the one before it, set {context.key}.duplicates to last."
    return context.error(
        f"the row repeats the time of line {table.lines[earlier[0]]} (rows that repeat one: {len(later):,}). "
        f"They are told apart by {_told_apart(table, telling)}",
        remedy,
        table.lines[later[0]],
    )


def _counts_steps(kinds: set[str], header: str, stamps: Stamps) -> bool:
    """Whether labels are the hours of a day, or the parts of an hour. Keeping one of those would lose the rest."""
    if not stamps.seconds.any() and len(kinds) >= 23:
        return True
    is_minutes = {"15", "30", "45"} <= kinds or kinds in ({"0", "30"}, {"00", "30"}, {"30", "60"})
    return is_minutes or bool(
        re.search(r"quarter|viertel|interval|period|minute", header, re.IGNORECASE) and "1" in kinds
    )


def _selecting_texts(cells: list[str], stamps: Stamps) -> list[str]:
    """Find texts that each keep one row of every time. Import by day and by night is kept by their common word."""
    moments, labels = _moments(stamps), np.array(cells)
    kinds = list(Counter(cells))[: 2 * MAX_SHOWN]
    times = len(np.unique(moments))
    most = len(cells) - len(repeated_pairs(stamps)[0])
    found: dict[tuple[str, ...], str] = {}
    for text in filter(None, [*kinds, *(word for kind in kinds for word in re.findall(r"\w+", kind))]):
        for matches in MATCHES:
            chosen = tuple(kind for kind in kinds if matches(plain(text), plain(kind)))
            kept = moments[np.isin(labels, chosen)]
            if chosen not in found and len(np.unique(kept)) == times and len(kept) <= most:
                found[chosen] = text
    return sorted(found.values(), key=lambda text: not _IMPORT.search(plain(text)))[:MAX_SHOWN]


def _refuse_untold(table: DataTable, stamps: Stamps, column: Column, context: Context) -> None:
    """Refuse times that mostly repeat with other values: no way of merging them is known to be right."""
    earlier, later = repeated_pairs(stamps)
    if np.array_equal(column.values[earlier], column.values[later], equal_nan=True) or len(later) * 4 < len(table.rows):
        return
    one, other = table.lines[earlier[0]], table.lines[later[0]]
    if between := [line for line in table.left_out if one < line < other]:
        remedy = f"A second table seems to start at line {between[0]}: save each in a file or sheet of its own."
    else:
        remedy = (
            f"If a column holds the rest of the time, name them all in {context.key}.time_columns. "
            "Otherwise export one meter and one direction, with times of 24 hours or AM and PM."
        )
    message = f"{len(later):,} rows repeat a time with other values, as this one does that of line {one}"
    raise context.error(f"{message}, and no column tells them apart", remedy, other)


def _refuse_other_heading(table: DataTable, column: Column, context: Context) -> None:
    """Refuse a header among the rows that gives the column another unit, as where two exports were joined."""
    place = column.place or 0
    own = unit_in(table.headers[place])
    for line, row in table.left_out.items():
        is_heading = line < table.lines[-1] and place < len(row) and len(row) > 1 and all(row[: place + 1])
        if own and is_heading and (other := unit_in(row[place])) and replace(other, text=own.text) != own:
            message = f"a second table starts here, in which {column.label} is '{row[place]}'"
            raise context.error(message, "Save each in a file or sheet of its own, or bring them to one unit.", line)


def _refuse_alternating_columns(table: DataTable, column: Column, context: Context) -> None:
    """Explain gaps that another column fills, as day and night rates do. Filling them would invent a load."""
    missing = np.isnan(column.values)
    if context.spec.gaps or missing.sum() < 2:
        return
    for place in (place for place, kind in enumerate(table.kinds) if kind == NUMBER):
        if np.array_equal(missing, [not is_missing(cell) for cell in table.column(place)]):
            raise context.error(
                f"{column.label} has a gap in just those rows in which {table.label(place)} has a value",
                f"Set {context.key}.gaps to zero. If both columns are use, also give the other a series and a load.",
                table.lines[int(missing.argmax())],
            )


def _refuse_both_directions(table: DataTable, column: Column, context: Context) -> None:
    """Refuse a file whose rows are now import and now export, both above zero."""
    for place in (place for place, kind in enumerate(table.kinds) if kind == TEXT):
        cells = table.column(place)
        kinds = sorted(set(cells))
        words = {kind: plain(kind.replace("_", " ")) for kind in kinds[:MAX_KINDS_OF_ROW]}
        exports = [kind for kind, text in words.items() if _EXPORT.search(text) and not _IMPORT.search(text)]
        if exports and any(_IMPORT.search(text) and kind not in exports for kind, text in words.items()):
            rows = np.flatnonzero(np.isin(cells, exports) & (column.values > 0))
            if len(rows):
                raise context.error(
                    f"the rows hold both directions, told apart by {_told_apart(table, [place])}",
                    f"Keep the kind that you mean with {context.key}.rows.",
                    table.lines[rows[0]],
                )
