"""The tables of assumptions, in the order of the report."""

import calendar
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from pydantic import BaseModel

from dgplan.case.sections.billed_series import BilledSeries
from dgplan.case.sections.case import Case
from dgplan.reporting.assumptions.basis import basis_tables
from dgplan.reporting.assumptions.factors import factor_table
from dgplan.reporting.assumptions.stated import Term, Wording, Written, figure, running_on
from dgplan.reporting.assumptions.tariffs import tariff_tables
from dgplan.reporting.formatting import amount, percent
from dgplan.reporting.names import names_in
from dgplan.reporting.tables.table import Table, from_columns, table
from dgplan.reporting.tables.view import View, opening

MAX_ROWS = 60
_MAX_COLUMNS = 7
_MAX_UNITS_AMONG_TERMS = 2
_IN_ITS_SOURCE = ("file", "column", "distribution")
"""A series' reading names these itself."""


def _by_key(part: Mapping[Any, Any] | None) -> dict[str, Any]:
    return {str(key): each for key, each in (part or {}).items()}


def _capped(whole: Table) -> Table:
    if len(whole.rows) <= MAX_ROWS:
        return whole
    rest = f"results.nc has the other {len(whole.rows) - MAX_ROWS:,}."
    return replace(whole, rows=whole.rows[:MAX_ROWS], note=f"{rest} {whole.note}".strip())


def _side_by_side(title: str, noun: str, parts: Mapping[str, Iterable[Term]]) -> Table:
    """Give each part a row and each term a column. Terms past the last column share one."""
    cells: dict[str, dict[str, str]] = {name: {} for name in parts}
    for name, terms in parts.items():
        for words, text in terms:
            cells[name][words] = f"{cells[name][words]}. {opening(text)}" if words in cells[name] else text
    columns = list(dict.fromkeys(words for own in cells.values() for words in own))
    columns, others = columns[:_MAX_COLUMNS], columns[_MAX_COLUMNS:]
    rows = [[name, *(own.get(words, "") for words in columns)] for name, own in cells.items()]
    if others:
        columns.append("Other terms")
        for row, own in zip(rows, cells.values(), strict=True):
            row.append("; ".join(f"{running_on(words)} {own[words]}" for words in others if words in own))
    return _capped(table(title, (noun, *columns), rows, text_columns=len(columns) + 1))


def _parts(words: Wording, group: str, sections: Mapping[str, BaseModel], written: Any) -> dict[str, list[Term]]:
    stated = _by_key(written)
    return {words.names.name(group, key): list(words.terms(each, stated[key] or {})) for key, each in sections.items()}


def _technologies(words: Wording, case: Case, written: Written) -> Iterator[Table]:
    stated, catalogues = _by_key(written.get("technologies")), []
    for key, technology in case.technologies.items():
        name = words.names.name("technologies", key)
        terms = list(words.terms(technology, stated[key], but=["units"]))
        units = _parts(words, f"units of {key}", technology.units, stated[key].get("units"))
        if len(units) > _MAX_UNITS_AMONG_TERMS:
            catalogues.append(_side_by_side(f"Units of {name}", "Unit", units))
        else:
            terms += [(f"Unit '{unit}': {running_on(term)}", text) for unit in units for term, text in units[unit]]
        yield table(opening(name), (), terms, text_columns=2)
    yield from catalogues


def _site(words: Wording, case: Case, written: Written) -> Iterator[Table]:
    for group, title, noun in (
        ("loads", "Loads", "Load"),
        ("grid", "Connections", "Connection"),
        ("meters", "Meters", "Meter"),
    ):
        yield _side_by_side(title, noun, _parts(words, group, getattr(case, group), written.get(group)))
    if case.network:
        lines, stated = {}, _by_key(written["network"].get("lines"))
        for key, line in case.network.lines.items():
            ends = [("From", words.names.name("buses", line.start)), ("To", words.names.name("buses", line.end))]
            lines[words.names.name("lines", key)] = [*ends, *words.terms(line, stated[key], but=("from", "to"))]
        yield _side_by_side("Lines", "Line", lines)


def _series(view: View, words: Wording, case: Case) -> Table:
    """List the series and how each was made. What was assumed of all of them is said once."""
    series, stated = view.summary["series"], _by_key(view.case.get("series"))
    others = series[1:]
    common = [text for text in series[0]["assumed"] if all(text in one["assumed"] for one in others)] if others else []
    is_reduced = any(each["reduction_error"] is not None for each in series)
    rows = []
    for each in series:
        key = each["name"]
        name = words.names.name("series", key) if key in stated else words.names.path(key)
        told = [f"{each['source']}."]
        section = case.series.get(key)
        if (
            isinstance(section, BaseModel)
            and isinstance(stated[key], Mapping)
            and not isinstance(section, BilledSeries)
        ):
            is_scale_told = any("scaled by" in text for text in each["assumed"])
            known = (*_IN_ITS_SOURCE, "scale") if is_scale_told else _IN_ITS_SOURCE
            told += filter(None, [opening(words.in_line(section, stated[key], but=known))])
            told[-1] = f"{told[-1].removesuffix('.')}."
        told += [text for text in each["assumed"] if text not in common]
        figures = [amount(each[statistic], each["unit"]) for statistic in ("mean", "peak")]
        rows.append((name, " ".join(told), *figures, *([percent(each["reduction_error"])] if is_reduced else [])))
    note = "The error is that of the reduced year: root mean square, as a share of the peak." if is_reduced else ""
    headers = ("Name", "Source", "Mean", "Peak", *(["Error"] if is_reduced else []))
    return _capped(table("Series", headers, rows, *common, note, text_columns=2))


def _bills(view: View, words: Wording, case: Case) -> Iterator[Table]:
    """Give a table for each load that is made from bills, to check against the paper."""
    for key in (each["name"] for each in view.summary["series"]):
        if not isinstance(bills := case.series.get(key), BilledSeries):
            continue
        columns = {
            "Month": [*calendar.month_name[1:], "The year"],
            "Energy (kWh)": list(map(figure, (*bills.monthly_kwh, sum(bills.monthly_kwh)))),
        }
        if peaks := bills.monthly_peak_kw:
            columns["Peak (kW)"] = list(map(figure, (*peaks, max(peaks))))
        yield from_columns(f"The bills behind the series '{words.names.name('series', key)}'", columns)


def _points(view: View, factor: str) -> list[str]:
    if factor not in view.names("factor"):
        return []
    return list(dict.fromkeys(map(str, view.array("branch")[:, view.names("factor").index(factor)])))


def assumptions(view: View) -> dict[str, list[Table]]:
    """Tabulate what the case assumes, by subject. The result must have its display names."""
    written, words = view.case, Wording(names_in(view.summary), view.summary["currency"] or "")
    case, tariffs = Case.model_validate(written), _by_key(written.get("tariffs"))
    subjects = {
        "basis": basis_tables(view, words, case),
        "technologies": _technologies(words, case, written),
        "tariffs": (
            each
            for key, tariff in case.tariffs.items()
            for each in tariff_tables(words, words.names.name("tariffs", key), tariff, tariffs[key] or {})
        ),
        "factors": (_capped(factor_table(words, case, key, _points(view, key))) for key in case.uncertainty),
        "site": (*_site(words, case, written), _series(view, words, case), *_bills(view, words, case)),
    }
    return {subject: [each for each in tables if each.rows] for subject, tables in subjects.items()}
