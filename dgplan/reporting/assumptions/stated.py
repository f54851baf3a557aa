"""The keys that a case states, in words and with their units. A key with no words of its own is still shown."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import Any, get_args

from pydantic import BaseModel

from dgplan.errors import joined
from dgplan.fields.fuels import OfFuel
from dgplan.fields.units import split_amount
from dgplan.fields.values import TRAJECTORY_KEYS, Amount, Value
from dgplan.reporting.formatting import counted
from dgplan.reporting.names import Names, key_words
from dgplan.reporting.tables.view import opening
from dgplan.technologies.base.technology import Technology, Unit

Written = Mapping[str, Any]
"""A section as the case file has it."""
Term = tuple[str, str]
"""What is stated, and its value."""

_MAX_NUMBERS = 31
_MAX_NAMES = 40
_BARE_UNITS = {
    "power": "kW",
    "apparent power": "kVA",
    "energy": "kWh",
    "price of energy": "/kWh",
    "price of power": "/kW",
    "monthly price of power": "/kW-month",
    "yearly price of power": "/kW-year",
    "price of apparent power": "/kVA",
    "yearly price of apparent power": "/kVA-year",
    "yearly price of energy": "/kWh-year",
    "price of emissions": "/t",
    "emissions": "t",
    "emission rate": "kg/kWh",
    "hourly rate": "/h",
    "voltage": "kV",
    "impedance": "ohm",
    "duration": "h",
    "years": "years",
}
_PLAIN_SHARES = ("power_factor", "voltage", "source_voltage", "voltage_limits", "scale")
"""Shares that nobody writes as a percentage."""
_REFERS_TO = {
    "bus": ("buses",),
    "buses": ("buses",),
    "max_per_bus": ("buses",),
    "tariff": ("tariffs",),
    "of": ("technologies", "lines", "grid"),
    **dict.fromkeys(("from", "charge_from", "buy", "one_of"), ("technologies", "loads")),
}
_WORDS = {"at": "at age", "of": "applies to", "one_of": "at most one of", "r": "resistance", "x": "reactance"}
_OFF_A_TECHNOLOGY = {"min": "at least", "max": "at most", "count": "count"}


def _words_for(section: BaseModel, key: str) -> str:
    if key == "existing" and isinstance(section, Technology) and len(section.named_buses() or ()) > 1:
        return "existing capacity at each bus"
    own = {} if isinstance(section, Technology | Unit) else _OFF_A_TECHNOLOGY
    return own.get(key) or _WORDS.get(key) or key_words(key)


def running_on(words: str) -> str:
    """Undo the capital with which some words open, unless they open with initials."""
    return words if words[:2].isupper() else words[:1].lower() + words[1:]


def figure(number: float) -> str:
    """Format an input with all its digits, and no exponent."""
    decimals = max(0, 9 - math.floor(math.log10(abs(number) or 1)))
    text = f"{number + 0.0:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def _with_cents(text: str) -> str:
    return f"{text}0" if text[-2:-1] == "." else text


def measure_of(section: BaseModel, name: str) -> Amount | None:
    """Find how a field's numbers are read."""

    def search(marks: Sequence[object]) -> Amount | None:
        found = (mark if isinstance(mark, Amount) else search(get_args(mark)) for mark in marks)
        return next(filter(None, found), None)

    if isinstance(value := getattr(section, name), Value):
        return value.measure
    field = type(section).model_fields[name]
    return search([*field.metadata, field.annotation])


@dataclass(frozen=True)
class Wording:
    """Puts written values into words."""

    names: Names
    currency: str

    def terms(self, section: BaseModel, written: Written, but: Collection[str] = ()) -> Iterator[Term]:
        """List the keys that a section states. One that holds a section gives a term for each of its keys."""
        fields = {field.alias or name: name for name, field in type(section).model_fields.items()}
        for key, each in written.items():
            if each is None or key in but or key == "display_name":
                continue
            words, part = opening(_words_for(section, key)), getattr(section, fields[key])
            if isinstance(part, BaseModel):
                yield from ((f"{words}: {running_on(inner)}", text) for inner, text in self.terms(part, each))
            elif isinstance(part, tuple) and part and isinstance(part[0], BaseModel):
                yield from ((words, self.in_line(*item)) for item in zip(part, each, strict=True))
            else:
                yield words, self.key(section, fields[key], each)

    def in_line(self, section: BaseModel, written: Written, but: Collection[str] = ()) -> str:
        return "; ".join(f"{running_on(words)} {text}" for words, text in self.terms(section, written, but))

    def key(self, section: BaseModel, name: str, written: Any) -> str:
        """Give the value of one field, which holds no section."""
        part, measure = getattr(section, name), measure_of(section, name)
        key = type(section).model_fields[name].alias or name
        if isinstance(part, dict):
            return "; ".join(
                f"{self._name(key, inner)}: {self.value(each, measure)}" for inner, each in written.items()
            )
        if isinstance(part, bool):
            return "yes" if part else "no"
        if measure is None:
            return self._words(key, written)
        if isinstance(written, list) and not isinstance(part, Value) and len(written) <= 2:
            return joined([self.key(section, name, each) for each in written])
        if name in _PLAIN_SHARES and measure.kind == "share":
            measure = Amount("number")
        return self.value(written, Amount("number") if name == "at" else measure)

    def value(self, written: Any, measure: Amount | None) -> str:
        """Give a number, a list, a series or a trajectory."""
        if isinstance(written, Mapping) and set(written) <= set(TRAJECTORY_KEYS):
            return self._trajectory(written, measure)
        if isinstance(written, list | tuple):
            return self._numbers(written, measure)
        return " ".join(filter(None, self._amount(written, measure))).replace(" %", "%")

    def _amount(self, written: Any, measure: Amount | None) -> tuple[str, str]:
        """Split an amount into its figure and its unit, which is the one that was written or else the bare one."""
        if str(written) in self.names.groups["series"] and isinstance(written, str):
            return f"the series '{self.names.name('series', written)}'", ""
        if not (parts := split_amount(str(written))):
            return key_words(str(written)), ""
        (number, unit), kind = parts, measure.kind if measure else "number"
        if not unit and kind == "share" and (number <= 1 or (measure and measure.most <= 1)):
            number, unit = 100 * number, "%"
        if not unit and isinstance(measure, OfFuel) and kind == "number":
            unit = "kWh/h/kW"
        unit = unit or _BARE_UNITS.get(kind, "")
        if kind == "money" or ("price" in kind and unit.startswith("/")):
            return _with_cents(figure(number)), self.currency + unit
        return figure(number), "year" if (number, unit) == (1, "years") else unit

    def _numbers(self, written: Sequence[Any], measure: Amount | None) -> str:
        if len(written) > _MAX_NUMBERS:
            ordered = sorted(written, key=lambda each: measure.read(each) if measure else 0)
            ends = (self.value(each, measure) for each in (ordered[0], ordered[-1]))
            return f"{counted(len(written), 'value')}, from {' to '.join(ends)}"
        amounts = [self._amount(each, measure) for each in written]
        if len({unit for _, unit in amounts}) > 1 or amounts[0][1] == "%":
            return ", ".join(self.value(each, measure) for each in written)
        return f"{', '.join(number for number, _ in amounts)} {amounts[0][1]}".strip()

    def _trajectory(self, written: Written, measure: Amount | None) -> str:
        parts = [self.value(written["value"], measure)] if written.get("value") is not None else []
        if by_year := written.get("by_year"):
            years = self._by_year(by_year, Amount("number") if parts else measure)
            parts.append(f"times {years}" if parts else years)
        if (growth := written.get("growth")) is not None:
            rate = Amount("share").read(growth)
            change = f"{'rising' if rate > 0 else 'falling'} by {figure(abs(100 * rate))}% a year"
            parts.append(change if rate else "no change from year to year")
        return ", ".join(parts)

    def _by_year(self, written: Any, measure: Amount | None) -> str:
        entries = written.items() if isinstance(written, Mapping) else enumerate(written, start=1)
        steps = sorted((int(float(year)), self.value(each, measure)) for year, each in entries)
        if len(steps) > 3 and all(after - before == 1 for (before, _), (after, _) in pairwise(steps)):
            return f"{', '.join(text for _, text in steps)} in years {steps[0][0]} to {steps[-1][0]}, and then held"
        told = [
            f"{text} in year {year}" if end == year + 1 else f"{text} in years {year} to {end - 1}"
            for (year, text), (end, _) in pairwise(steps)
        ]
        return ", ".join([*told, f"{steps[-1][1]} from year {steps[-1][0]}"])

    def _words(self, key: str, written: Any) -> str:
        if not isinstance(written, list | tuple):
            return str(written) if isinstance(written, date) else self._name(key, written)
        if any(isinstance(each, list | tuple) for each in written):
            return "; ".join(self._words(key, each) for each in written)
        shown = [self._words(key, each) for each in written[:_MAX_NAMES]]
        return ", ".join(shown) + (f" and {len(written) - _MAX_NAMES:,} more" if len(written) > _MAX_NAMES else "")

    def _name(self, key: str, written: object) -> str:
        """Name what a key refers to, or else spell its word."""
        groups = (self.names.groups[group] for group in _REFERS_TO.get(key, ()))
        found = next((names[str(written)] for names in groups if str(written) in names), None)
        return found or key_words(str(written))
