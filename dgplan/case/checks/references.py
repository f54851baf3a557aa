"""Faults that no single key shows: names that refer to nothing, and options that cannot be combined."""

from collections import Counter
from collections.abc import Iterator

from pydantic import BaseModel

from dgplan.case.checks.carriers import carrier_faults
from dgplan.case.checks.network import network_faults
from dgplan.case.checks.risk import risk_faults
from dgplan.case.checks.sources import source_faults
from dgplan.case.checks.tariff_credit import twice_sold_faults
from dgplan.case.checks.tariffs import tariff_faults
from dgplan.case.checks.technologies import technology_faults
from dgplan.case.checks.time import time_faults
from dgplan.case.checks.uncertainty import uncertainty_faults
from dgplan.case.document.located import join
from dgplan.case.document.partial_case import PartialCase
from dgplan.errors import Fault
from dgplan.fields.section import children, values_in
from dgplan.fields.values import Value


def cross_faults(partial: PartialCase) -> list[Fault]:
    checks = (
        _emptiness,
        _references,
        _purchases,
        source_faults,
        _values,
        _tariffs,
        time_faults,
        technology_faults,
        carrier_faults,
        network_faults,
        uncertainty_faults,
        risk_faults,
    )
    return [*(fault for check in checks for fault in check(partial)), *_repeats(partial.case, "")]


def _emptiness(partial: PartialCase) -> Iterator[Fault]:
    if not (partial.case.loads or partial.case.technologies) and partial.is_sound("loads", "technologies", "network"):
        yield Fault("loads", "the case has neither loads nor technologies", "Add one, as loads: {site: {power: 10}}.")


def _references(partial: PartialCase) -> Iterator[Fault]:
    case = partial.case
    billed = {f"grid.{name}": part.tariff for name, part in case.grid.items()}
    for key, name in (billed | {f"meters.{name}": part.tariff for name, part in case.meters.items()}).items():
        if name is not None:
            yield from partial.unknown(f"{key}.tariff", name, "tariffs", "tariff")


def _purchases(partial: PartialCase) -> Iterator[Fault]:
    case = partial.case
    yield from _not_for_sale(partial, "baseline.buy", case.baseline.buy if case.baseline else ())
    for rivals in case.limits.one_of:
        yield from _not_for_sale(partial, "limits.one_of", rivals)
        yield from _repeats(rivals, "limits.one_of")
        if len(rivals) < 2:
            yield Fault("limits.one_of", "there is nothing to choose between", "List two technologies or more.")


def _not_for_sale(partial: PartialCase, key: str, names: tuple[str, ...]) -> Iterator[Fault]:
    for name in names:
        yield from partial.unknown(key, name, "technologies", "technology")
        if name in partial.case.technologies and not partial.case.technologies[name].can_be_bought:
            remedy = "Give it capex or units, or leave it out: existing plant runs in every plan."
            yield Fault(key, f"{name} cannot be bought", remedy)


def _tariffs(partial: PartialCase) -> Iterator[Fault]:
    for name, tariff in partial.case.tariffs.items():
        yield from tariff_faults(name, tariff)
    yield from twice_sold_faults(partial.case)


def _values(partial: PartialCase) -> Iterator[Fault]:
    for key, value in values_in(partial.case):
        if isinstance(value.profile, str):
            yield from partial.unknown(key, value.profile, "series", "series")
        if value.by_year and value.by_year[0][0] != 1:
            message = f"by_year starts in year {value.by_year[0][0]}"
            yield Fault(key, message, "Give year 1 too: each entry holds until the next.")
        elif value.by_year or value.growth:
            yield from _out_of_range(key, value, partial.case.horizon.years)


def _out_of_range(key: str, value: Value, years: int) -> Iterator[Fault]:
    if isinstance(value.profile, str):
        if value.measure.least == 0 and any(factor < 0 for _, factor in value.by_year):
            yield Fault(key, "by_year makes it negative", "It must be at least 0.")
        return
    numbers = value.profile if isinstance(value.profile, tuple) else (value.profile,)
    extremes = (min(numbers), max(numbers))
    for year in range(1, years + 1):
        for number in (extreme * value.factor(year) for extreme in extremes):
            if not value.measure.admits(number, number):
                yield Fault(key, f"it comes to {number:g} in year {year}", f"It must be {value.measure.allowed()}.")
                return


def _repeats(part: object, path: str) -> Iterator[Fault]:
    if path.partition(".")[0] == "series" and path.count(".") == 1:
        return  # A series' values may carry units, and are no names.
    if isinstance(part, tuple) and part and isinstance(part[0], str | BaseModel):
        names = [item if isinstance(item, str) else getattr(item, "name", None) for item in part]
        for name, count in Counter(names).items():
            if name is not None and count > 1:
                yield Fault(path, f"'{name}' is in the list {count} times", "Remove or rename the repeats.")
        for index, name in enumerate(names if isinstance(part[0], BaseModel) else ()):
            if name and name.isdecimal() and name != str(index) and name in [str(i) for i in range(len(part))]:
                message = f"a path would take the name '{name}' for another item's index"
                yield Fault(f"{path}.{index}.name", message, "Choose a name with a letter in it.")
    for name, child in children(part).items():
        yield from _repeats(child, join(path, name))
