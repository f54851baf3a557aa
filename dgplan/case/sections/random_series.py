"""Series that are drawn at random under `time.sample`, and the machines that turn drawn weather into power."""

import math
import re
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ValidationError, model_validator

from dgplan.fields.section import Section, key
from dgplan.fields.values import Amount

_Problem = tuple[str, str]
"""A key, and what is wrong with it followed by the remedy."""

_NEEDS: dict[str, list[tuple[str, ...]]] = {
    "normal": [("mean", "sd")],
    "uniform": [("min", "max")],
    "beta": [("alpha", "beta"), ("mean", "sd")],
    "rayleigh": [("scale",), ("mean",)],
    "weibull": [("shape", "scale"), ("shape", "mean")],
}
"""For each family, the sets of keys that can define it."""
_BOUNDED = ("normal", "uniform", "beta")
_PARAMETERS = ("mean", "sd", "alpha", "beta", "shape", "scale", "min", "max")
_WINDOW = re.compile(r"\s*(\d\d?):00\s*-\s*(\d\d?):00\s*")


class _Hourly(Amount):
    """Marks a field as one number or 24. Either way it holds 24, from midnight."""

    def parse(self, written: object) -> tuple[float, ...]:
        if not isinstance(written, list | tuple):
            return (self.number(written),) * 24
        if len(written) != 24:
            raise ValueError(f"the list has {len(written)} numbers. Give one number, or 24: one an hour from midnight")
        return tuple(self.number(item) for item in written)

    def schema(self) -> dict[str, Any]:
        one = super().schema()
        return {"anyOf": [one, {"type": "array", "items": one, "minItems": 24, "maxItems": 24}]}


def _hours_in(written: object) -> tuple[int, ...]:
    found = _WINDOW.fullmatch(written) if isinstance(written, str) else None
    if not found or max(int(found[1]), int(found[2])) > 24 or (int(found[2]) - int(found[1])) % 24 == 0:
        raise ValueError(f"{written!r} is not a part of a day in whole hours. Write it like 22:00-06:00")
    start, end = int(found[1]), int(found[2])
    return tuple((start + hour) % 24 for hour in range((end - start) % 24))


def _refuse(section: Section, problems: list[_Problem]) -> None:
    """Raise every problem at once, each under its own key, so that each gets its own line."""
    errors: list[Any] = [
        {"type": "value_error", "loc": (name,), "input": getattr(section, name), "ctx": {"error": ValueError(told)}}
        for name, told in problems
    ]
    if errors:
        raise ValidationError.from_exception_data(type(section).__name__, errors)


_Any = Annotated[tuple[float, ...], _Hourly("number")]
_Positive = Annotated[tuple[float, ...], _Hourly("number", above=0)]
_Size = Annotated[float, Amount("number", above=0)]
_Celsius = Annotated[float, Amount("number", least=-60, most=90)]
_Night = Annotated[tuple[int, ...], BeforeValidator(_hours_in, json_schema_input_type=str)]


class PvCell(Section):
    """A PV module, which turns irradiance in kW/m2 into kW for each kW of its rating."""

    ambient_temperature: _Celsius = key("Temperature of the air, in degrees C.")
    nominal_temperature: _Celsius = key("Nominal operating cell temperature (NOCT), in degrees C.")
    short_circuit_current: _Size = key("In A, at 25 degrees C and 1 kW/m2.")
    current_rise: Annotated[float, Amount("number", least=0)] = key("A gained for each degree of the cell.")
    open_circuit_voltage: _Size = key("In V, at voltage_reference.")
    voltage_drop: Annotated[float, Amount("number", least=0)] = key("V lost for each degree of the cell.")
    voltage_reference: _Celsius = key("Cell temperature at which open_circuit_voltage holds.", 25)

    @model_validator(mode="after")
    def _check(self) -> Self:
        # Real cells change by under 0.5% a degree, so 2% can only be a datasheet's mA, mV or % taken as A or V.
        slopes = (
            ("current_rise", self.current_rise / self.short_circuit_current, "A"),
            ("voltage_drop", self.voltage_drop / self.open_circuit_voltage, "V"),
        )
        problems = [
            (name, f"this is a change of {share:.1%} for each degree. Write it in {unit}, not in m{unit} or %")
            for name, share, unit in slopes
            if share > 0.02
        ]
        if self.nominal_temperature < 20:
            problems.append(
                ("nominal_temperature", "sunlight cannot cool a cell below the test's air. Give 20 or more")
            )
        _refuse(self, problems)
        return self


class PowerCurve(Section):
    """A wind turbine, whose output rises in a straight line from cut-in to rated speed."""

    cut_in: Annotated[float, Amount("number", least=0)] = key("Speed at which output starts, in m/s.")
    rated: _Size = key("Speed at which output reaches the rating.")
    cut_out: _Size = key("Speed at which the turbine stops.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        problems = []
        if self.cut_in >= self.rated:
            problems.append(("cut_in", f"{self.cut_in:g} is not below the rated speed, {self.rated:g}. Lower it"))
        if self.cut_out <= self.rated:
            problems.append(("cut_out", f"{self.cut_out:g} is not above the rated speed, {self.rated:g}. Raise it"))
        _refuse(self, problems)
        return self


class DrawnSeries(Section):
    """One random value for each sampled hour. Each parameter is one bare number, or 24 by hour of day."""

    distribution: Literal["normal", "uniform", "beta", "rayleigh", "weibull"] = key("The family. Needs time.sample.")
    mean: _Any | None = key("The mean: of a normal, before truncation. It can stand in for alpha or scale.", None)
    sd: Annotated[tuple[float, ...], _Hourly("number", least=0)] | None = key(
        "Standard deviation: of a normal, before truncation; of a beta, in place of alpha and beta.", None
    )
    min: _Any | None = key("Lowest value. It truncates a normal; for a beta it is 0 if left out.", None)
    max: _Any | None = key("Highest value. It truncates a normal; for a beta it is 1 if left out.", None)
    alpha: _Positive | None = key("First shape of a beta.", None)
    beta: _Positive | None = key("Second shape of a beta.", None)
    shape: Annotated[tuple[float, ...], _Hourly("number", least=0.1)] | None = key("k of a weibull.", None)
    scale: _Positive | None = key("c of P(above v) = exp(-(v / c)^k), where k is 2 for a rayleigh.", None)
    night: _Night | None = key("Hours in which the draw is 0, such as 22:00-06:00.", None)
    pv_cell: PvCell | None = key("Takes the draw as irradiance in kW/m2, and gives kW for each kW of PV.", None)
    turbine: PowerCurve | None = key("Takes the draw as wind speed in m/s, and gives kW for each kW.", None)

    @property
    def bounds(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """The lowest and the highest draw in each hour of the day."""
        low = -math.inf if self.distribution == "normal" else 0.0
        high = 1.0 if self.distribution == "beta" else math.inf
        return self.min or (low,) * 24, self.max or (high,) * 24

    @property
    def depends_on_hour(self) -> bool:
        return bool(self.night) or self._has_hourly_parameters()

    def _has_hourly_parameters(self) -> bool:
        return any(len(set(getattr(self, name) or ())) > 1 for name in _PARAMETERS)

    @model_validator(mode="after")
    def _check(self) -> Self:
        # An hourly list would repeat one mistake 24 times: the first hour is enough.
        impossible: dict[str, str] = {}
        _refuse(self, list(self._misfitting_keys()))
        for name, told in self._impossible_values():
            impossible.setdefault(name, told)
        _refuse(self, list(impossible.items()))
        return self

    def _misfitting_keys(self) -> Iterator[_Problem]:
        family, choices = self.distribution, _NEEDS[self.distribution]
        given = {name for name in _PARAMETERS if getattr(self, name) is not None}
        needed = max(choices, key=lambda names: len(given.intersection(names)))
        remedy = f"Give {', or else '.join(' and '.join(names) for names in choices)}"
        if missing := [name for name in needed if name not in given]:
            yield "distribution", f"a {family} lacks {' and '.join(missing)}. {remedy}"
        for name in sorted(given - {*needed, *(("min", "max") if family in _BOUNDED else ())}):
            yield name, f"this {family} has no use for {name}. {remedy}"
        if self.pv_cell and self.turbine:
            yield "turbine", "one draw cannot be both irradiance and wind speed. Keep pv_cell or turbine"

    def _impossible_values(self) -> Iterator[_Problem]:
        lows, highs = self.bounds
        varies = self._has_hourly_parameters()
        for hour, (low, high) in enumerate(zip(lows, highs, strict=True)):
            if hour in (self.night or ()):
                continue
            when = f"at {hour:02}:00, " if varies else ""
            if low > high or (low == high and self.distribution == "beta"):
                yield "min" if self.min else "max", f"{when}the range {low:g} to {high:g} is empty. Put min below max"
                continue
            if (self.pv_cell or self.turbine) and low < 0:
                yield "min", f"{when}irradiance and wind speed cannot be negative. Give min: 0"
            if self.pv_cell and high > 2:
                yield "max", f"{when}irradiance is in kW/m2 and stays under 2. Use a max such as 1, and not W/m2"
            if self.mean:
                spread = self.sd[hour] if self.sd else None
                problems = _impossible_moments(self.distribution, self.mean[hour], spread, low, high)
                yield from ((name, when + told) for name, told in problems)


def _impossible_moments(family: str, mean: float, sd: float | None, low: float, high: float) -> Iterator[_Problem]:
    if family == "normal" and sd != 0:
        return
    if not low <= mean <= high:
        yield "mean", f"the mean {mean:g} is outside the range {low:g} to {high:g}. Move it inside"
    elif family == "beta" and sd and sd >= (widest := math.sqrt((mean - low) * (high - mean))):
        yield "sd", f"no beta with a mean of {mean:g} has an sd of {sd:g}. Keep sd below {widest:.4g}"
