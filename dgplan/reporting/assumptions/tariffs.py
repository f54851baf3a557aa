"""Each tariff by period, as a utility prints it, whether the case wrote its rules or a URDB record gave them."""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from dgplan.case.checks.tariffs import windows_of
from dgplan.case.sections.tariffs import DemandCharge, EnergyRule, ExportRule, Tariff, Window
from dgplan.fields.values import Amount
from dgplan.fields.windows import DAY_MINUTES, DAYS, HOLIDAY, MONTHS, parse_days, parse_hours, parse_months
from dgplan.inputs.tariffs.coverage import Pieces
from dgplan.reporting.assumptions.stated import Term, Wording, Written, figure
from dgplan.reporting.tables.table import Table, table

Period = tuple[str, str, str, int]
"""Months, days and hours in words, and the rule that wins in them."""

_WORDS = {
    "Fixed": "Fixed charge, a month",
    "Minimum": "Least bill, a month",
    "Yearly minimum": "Least bills, a year",
    "Growth": "Yearly growth of every price",
    "Scale": "Every price is multiplied by",
    "Coincident": "Charge on the import at stated times",
    "Holidays": "Holidays, billed as Sundays",
    "Export: price": "Credit for exports",
    "Export: share": "Credit for exports, as a share of the energy price",
    "Export: from": "Exports may come from",
    "Export: gross": "All output is sold, and all use is bought",
    "Export: yearly cap": "Most credit in a year",
    "Export: netting": "Exports are netted by the",
    "Export: carry: as": "Credit is banked as",
    "Export: carry: settle": "The bank is emptied after",
    "Export: carry: cash out": "Paid for what is left in the bank",
    "Ratchet: share": "Least billing demand, as a share of an earlier peak",
    "Ratchet: months": "Months that it looks back",
    "Ratchet: from": "Months whose peaks count",
    "Ratchet: least": "Least billing demand",
}


def _runs(numbers: Iterable[int]) -> list[list[int]]:
    grouped = groupby(enumerate(sorted(numbers)), key=lambda pair: pair[1] - pair[0])
    return [[number for _, number in run] for _, run in grouped]


def _ranges(numbers: Collection[int], names: Sequence[str]) -> str:
    """Write months or days as `May-Sep` or `Jan, Oct-Mar`."""
    runs = _runs(numbers)
    if len(runs) > 1 and runs[0][0] == 0 and runs[-1][-1] == len(names) - 1:
        runs = [*runs[1:-1], runs[-1] + runs[0]]
    return ", ".join("-".join(names[each][:3].title() for each in dict.fromkeys((run[0], run[-1]))) for run in runs)


def _months(months: Collection[int]) -> str:
    return "all year" if len(months) == len(MONTHS) else _ranges(months, MONTHS)


def _days(days: Collection[int], has_holidays: bool) -> str:
    week = [day for day in days if day != HOLIDAY]
    holidays = "holidays" if has_holidays and HOLIDAY in days else ""
    if len(week) == len(DAYS) and bool(holidays) == has_holidays:
        return "every day"
    return ", ".join(filter(None, (_ranges(week, DAYS), holidays))) or "holidays"


def _hours(spans: Iterable[tuple[int, int]]) -> str:
    runs = [(run[0], run[-1] + 1) for run in _runs({minute for span in spans for minute in range(*span)})]
    if runs == [(0, DAY_MINUTES)]:
        return "all day"
    if len(runs) > 1 and runs[0][0] == 0 and runs[-1][1] == DAY_MINUTES:
        runs = [*runs[1:-1], (runs[-1][0], runs[0][1])]
    return ", ".join("-".join(f"{minute // 60:02}:{minute % 60:02}" for minute in run) for run in runs)


def _alike(count: int, pattern: Callable[[int], Hashable]) -> list[list[int]]:
    groups: dict[Hashable, list[int]] = {}
    for index in range(count):
        groups.setdefault(pattern(index), []).append(index)
    return list(groups.values())


def periods(tariff: Tariff, rules: Sequence[Window | None]) -> Iterator[Period]:
    """Split the year into periods that do not overlap, each with the rule that wins in it, or -1 if none does."""
    stated = {edge for _, window in windows_of("", tariff) for span in parse_hours(window.hours) for edge in span}
    edges = sorted(stated | {0, DAY_MINUTES})
    kinds_of_day = len(DAYS) + bool(tariff.holidays)
    month, day, minute = np.meshgrid(np.arange(len(MONTHS)), np.arange(kinds_of_day), edges[:-1], indexing="ij")
    ones = np.ones(month.size, dtype=np.int64)
    winner = Pieces(ones, ones, month.ravel(), day.ravel(), minute.ravel()).winners(rules).reshape(month.shape)
    for months in _alike(len(MONTHS), lambda month: winner[month].tobytes()):
        week = winner[months[0]]
        for days in _alike(kinds_of_day, [row.tobytes() for row in week].__getitem__):
            bands = week[days[0]].tolist()
            for alike in _alike(len(bands), bands.__getitem__):
                hours = _hours((edges[band], edges[band + 1]) for band in alike)
                yield _months(months), _days(days, bool(tariff.holidays)), hours, bands[alike[0]]


def _when(rule: EnergyRule | DemandCharge, has_holidays: bool) -> str:
    def told(window: Window) -> str:
        parts = (
            _months(parse_months(window.months)),
            _days(parse_days(window.days), has_holidays),
            _hours(parse_hours(window.hours)),
        )
        return ", ".join(part for part in parts if part not in ("all year", "every day", "all day")) or "at all times"

    return "; ".join(map(told, (rule, *rule.also)))


def _price(words: Wording, rule: EnergyRule | DemandCharge | ExportRule, written: Written) -> str:
    if isinstance(rule, ExportRule) or not rule.tiers:
        return words.key(rule, "price", written["price"])
    parts = []
    for tier, own in zip(rule.tiers, written["tiers"], strict=True):
        a_month = " a month" if isinstance(rule, EnergyRule) else ""
        ends = [words.key(tier, "up_to", own["up_to"]) + a_month] if own.get("up_to") else []
        if per_kw := getattr(tier, "up_to_per_kw", None):
            ends.append(f"{figure(per_kw)} kWh for each kW of billing demand")
        price = words.key(tier, "price", own["price"])
        parts.append(f"{price} up to {' or '.join(ends)}" if ends else price)
    return "; then ".join(parts)


def _period_table(title: str, heading: str, found: Iterable[Period], prices: Sequence[str], *notes: str) -> Table:
    rows = [(months, days, hours, prices[rule]) for months, days, hours, rule in found]
    return table(title, ("Months", "Days", "Hours", heading), rows, *notes, text_columns=4)


def _name(rule: Window) -> str:
    return f" ({rule.name.replace('_', ' ')})" if rule.name else ""


def _other_terms(words: Wording, tariff: Tariff, written: Written, rules: Sequence[Written]) -> Iterator[Term]:
    has_holidays = bool(tariff.holidays)
    for rule, own in zip(tariff.energy, rules, strict=True):
        if rule.adds:
            yield f"Added to the energy price{_name(rule)}, {_when(rule, has_holidays)}", _price(words, rule, own)
    for charge, own in zip(tariff.demand, written.get("demand") or (), strict=True):
        yield (
            f"Demand charge{_name(charge)} on the month's peak, {_when(charge, has_holidays)}",
            _price(words, charge, own),
        )
    rest: dict[str, Any] = dict(written)
    if tariff.export and tariff.export.rules:
        rest["export"] = {key: each for key, each in written["export"].items() if key not in ("price", "rules")}
    for term, text in words.terms(tariff, rest, but=("energy", "demand")):
        yield _WORDS.get(term, term), text
    if tariff.export is None:
        yield "Exports", "none are allowed"


def tariff_tables(words: Wording, name: str, tariff: Tariff, written: Written) -> Iterator[Table]:
    energy = written.get("energy") or 0
    has_rules = isinstance(energy, list) and any(isinstance(each, dict) for each in energy)
    rules: list[Written] = energy if has_rules else [{"price": energy}]  # type: ignore[assignment]
    prices = [_price(words, rule, own) + _name(rule) for rule, own in zip(tariff.energy, rules, strict=True)]
    found = list(periods(tariff, [None if rule.adds else rule for rule in tariff.energy]))
    terms, title = list(_other_terms(words, tariff, written, rules)), f"Tariff '{name}'"
    if len(found) == 1:
        terms.insert(0, ("Energy, at all times", prices[found[0][3]]))
    else:
        shared = "Periods with the same tiers fill them together." if any(rule.tiers for rule in tariff.energy) else ""
        yield _period_table(f"{title}: energy by period", "Price", found, [*prices, "no price"], shared)
    if (export := tariff.export) and export.rules:
        credits = [_price(words, *each) for each in zip(export.rules, written["export"]["rules"], strict=True)]
        credits.append(words.value(written["export"].get("price") or 0, Amount("price of energy")))
        yield _period_table(f"{title}: exports by period", "Credit", periods(tariff, export.rules), credits)
    yield table(title if len(found) == 1 else f"{title}: other terms", (), terms, text_columns=2)
