"""The numbers of a case: plain amounts, and values that are a profile times a trajectory."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic_core import core_schema

from dgplan.errors import suggest
from dgplan.fields.units import UNITS, is_unit, parse_amount, split_amount

Profile = float | tuple[float, ...] | str
"""A number, one number a step, or the name of a series."""

TRAJECTORY_KEYS = ("value", "growth", "by_year")
_NUMBER_SCHEMA = {"type": ["number", "string"]}


@dataclass(frozen=True)
class Amount:
    """Marks a field as one number of a kind, which may be written with a unit."""

    kind: str
    least: float = -math.inf
    most: float = math.inf
    above: float = -math.inf
    below: float = math.inf
    whole: bool = False

    def allowed(self) -> str:
        limits = {"at least": self.least, "above": self.above, "at most": self.most, "below": self.below}
        return " and ".join(f"{word} {limit:.10g}" for word, limit in limits.items() if math.isfinite(limit))

    def admits(self, low: float, high: float) -> bool:
        beyond = low <= self.above or (math.isfinite(self.below) and high >= self.below)
        return low >= self.least and high <= self.most * (1 + 1e-12) and not beyond

    def read(self, written: object) -> float:
        """Return a written amount in the bare unit, whatever its range."""
        return parse_amount(written, self.kind)

    def as_bare(self) -> Self:
        """Return the measure of numbers that have been read already."""
        return self

    def number(self, written: object) -> float:
        number = parse_amount(written, self.kind)
        if not self.admits(number, number):
            lacks_sign = "%" in UNITS[self.kind] and number >= 1 and "%" not in str(written)
            hint = f" ({number:g}% is written with its sign)" if lacks_sign else ""
            raise ValueError(f"{written} is out of range. It must be {self.allowed()}{hint}")
        if self.whole and not number.is_integer():
            raise ValueError(f"{written} is not a whole number. Round it")
        return int(number) if self.whole else number

    def parse(self, written: object) -> object:
        return self.number(written)

    def schema(self) -> dict[str, Any]:
        return dict(_NUMBER_SCHEMA)

    def __get_pydantic_core_schema__(self, source: object, handler: object) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self.parse)

    def __get_pydantic_json_schema__(self, schema: object, handler: object) -> dict[str, Any]:
        return self.schema() | {"x-kind": self.kind, "x-range": self.allowed()}


@dataclass(frozen=True)
class Varying(Amount):
    """Marks a field as a `Value`: it may change by year, be uncertain and, with `by_step`, have a profile."""

    by_step: bool = False
    unlimited: bool = False
    """Whether the field is a limit, which is infinite when left out."""

    def parse(self, written: object) -> "Value":
        if isinstance(written, Value):
            return written
        if self.unlimited and written is None:
            return Value(math.inf, self)
        if not isinstance(written, Mapping):
            return Value(self._profile(written, checked=True), self)
        for key in written:
            if key not in TRAJECTORY_KEYS:
                raise ValueError(f"unknown key '{key}'. {suggest(str(key), TRAJECTORY_KEYS)}")
        if not written:
            raise ValueError("the value is empty. Give value, growth or by_year")
        try:
            growth = Amount("share", above=-1, most=10).number(written.get("growth", 0))
        except ValueError as error:
            raise ValueError(f"growth: {error}") from None
        profile = self._profile(written["value"], checked="by_year" not in written) if "value" in written else 1.0
        if "by_year" not in written:
            return Value(profile, self, growth)
        # The unit sits on `value` where there is one, and the years are then plain factors.
        by_year = _by_year(written["by_year"], "share" if "value" in written else self.kind)
        return Value(profile, self, growth, by_year)

    def _profile(self, written: object, checked: bool) -> Profile:
        parts = split_amount(written) if isinstance(written, str) else None
        named = isinstance(written, str) and (parts is None or (self.by_step and _reads_as_name(written, parts[1])))
        if not named and not isinstance(written, list | tuple):
            return float(self.number(written)) if checked else parse_amount(written, self.kind)
        if not self.by_step:
            raise ValueError(
                f"expected one number a year, found {'a list' if not named else repr(written)}. "
                "Write a number, {value, growth} or {by_year}"
            )
        if isinstance(written, list | tuple):
            if not written:
                raise ValueError("the list is empty. Give one number a step")
            return tuple(self.number(item) if checked else parse_amount(item, self.kind) for item in written)
        return str(written)

    def schema(self) -> dict[str, Any]:
        numbers = {"type": "array", "items": _NUMBER_SCHEMA, "minItems": 1}
        profile: dict[str, Any] = {"anyOf": [_NUMBER_SCHEMA, numbers]} if self.by_step else dict(_NUMBER_SCHEMA)
        by_year = {"anyOf": [numbers, {"type": "object", "additionalProperties": _NUMBER_SCHEMA}]}
        keys = {"value": profile, "growth": _NUMBER_SCHEMA, "by_year": by_year}
        trajectory = {"type": "object", "properties": keys, "additionalProperties": False}
        return {"anyOf": [profile, trajectory], "x-varies": "step" if self.by_step else "year"}


def _reads_as_name(written: str, rest: str) -> bool:
    """Whether a text is a series' name, as `2024_prices` is. `5 MX` is a number with a bad unit."""
    return bool(rest) and not is_unit(rest) and written.replace("_", "").replace("-", "").isalnum()


def _by_year(written: object, kind: str) -> tuple[tuple[int, float], ...]:
    if isinstance(written, list | tuple):
        written = dict(enumerate(written, start=1))
    if not isinstance(written, Mapping) or not written:
        raise ValueError("by_year needs entries. Write a list from year 1, or {year: number}")
    year = Amount("number", least=1, most=1000, whole=True)
    try:
        years = [int(year.number(key)) for key in written]
    except ValueError:
        raise ValueError(f"by_year has the keys {list(written)}. Count the horizon's years from 1") from None
    return tuple(sorted(zip(years, (parse_amount(item, kind) for item in written.values()), strict=True)))


@dataclass(frozen=True)
class Value:
    """A profile times a trajectory."""

    profile: Profile
    measure: Varying
    growth: float = 0.0
    by_year: tuple[tuple[int, float], ...] = ()

    def factor(self, year: int) -> float:
        """The trajectory in a year, counted from 1."""
        held = [factor for start, factor in self.by_year if start <= year]
        return (held[-1] if held else 1.0) * (1 + self.growth) ** (year - 1)

    @property
    def is_zero(self) -> bool:
        return self.profile == 0

    @property
    def is_unlimited(self) -> bool:
        return self.profile == math.inf


Share = Annotated[float, Amount("share", least=0, most=1)]
Number = Annotated[float, Amount("number")]
Count = Annotated[int, Amount("number", least=1, whole=True)]
Year = Annotated[int, Amount("years", least=1, whole=True)]
Seed = Annotated[int, Amount("number", least=0, whole=True)]
PowerFactor = Annotated[float, Amount("share", above=0, most=1)]

Money = Annotated[Value, Varying("money", least=0)]
MoneyLimit = Annotated[Value, Varying("money", least=0, unlimited=True)]
EnergyPrice = Annotated[Value, Varying("price of energy", by_step=True)]
PowerProfile = Annotated[Value, Varying("power", least=0, by_step=True)]
PowerLimit = Annotated[Value, Varying("power", least=0, by_step=True, unlimited=True)]
ShareProfile = Annotated[Value, Varying("share", least=0, by_step=True)]
YearlyShare = Annotated[Value, Varying("share", least=0, most=1)]
Efficiency = Annotated[Value, Varying("share", above=0, most=1)]
EmissionRate = Annotated[Value, Varying("emission rate", by_step=True)]
