"""URDB's tables of months by hours, written as the windows of a tariff."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any, TypeVar

from dgplan.fields.windows import MONTHS

Written = dict[str, Any]
"""Part of a tariff as a user would write it."""

_Label = TypeVar("_Label", bound=Hashable)


def windows_by_label(
    weekday: Sequence[Sequence[_Label]], weekend: Sequence[Sequence[_Label]]
) -> dict[_Label, list[Written]]:
    """For each label in the two tables, windows that together cover just its hours."""
    months: dict[tuple[_Label, str, tuple[int, ...]], list[int]] = {}
    for month, rows in enumerate(zip(weekday, weekend, strict=True)):
        for label in dict.fromkeys([*rows[0], *rows[1]]):
            working, off = (tuple(hour for hour, held in enumerate(row) if held == label) for row in rows)
            for days, hours in [("", working)] if working == off else [("mon-fri", working), ("sat-sun", off)]:
                if hours:
                    months.setdefault((label, days, hours), []).append(month)
    windows: dict[_Label, list[Written]] = {}
    for (label, days, hours), held in months.items():
        spans = [f"{first:02}:00-{last + 1:02}:00" for first, last in _runs(hours)] if len(hours) < 24 else []
        names = [_month_range(first, last) for first, last in _runs(held)] if len(held) < 12 else []
        window = {"months": names, "days": days, "hours": spans}
        windows.setdefault(label, []).append({key: part for key, part in window.items() if part})
    return windows


def windows_by_month(labels: Sequence[_Label]) -> dict[_Label, Written]:
    """For each label that some months have, the window of those whole months."""
    table = [[label] * 24 for label in labels]
    return {label: windows[0] for label, windows in windows_by_label(table, table).items()}


def _month_range(first: int, last: int) -> str:
    return "-".join(MONTHS[month][:3] for month in dict.fromkeys((first, last)))


def _runs(numbers: Iterable[int]) -> Iterator[tuple[int, int]]:
    for _, run in groupby(enumerate(numbers), key=lambda pair: pair[1] - pair[0]):
        members = [number for _, number in run]
        yield members[0], members[-1]
