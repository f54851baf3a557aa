"""Fuel in the units in which it is sold. Inside a case it is always kWh."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from pydantic_core import core_schema

from dgplan.fields.units import UNITS, split_amount
from dgplan.fields.values import Value, Varying

_BTU = 1055.05585262 / 3.6e6


@dataclass(frozen=True)
class FuelUnit:
    measures: str
    """Energy, volume or mass."""
    size: float
    """In kWh, litres or kg."""
    spellings: tuple[str, ...]
    plural: str
    """Its name in results."""

    def __str__(self) -> str:
        return self.spellings[0]


_FUEL_UNITS = (
    FuelUnit("energy", 1e5 * _BTU, ("therm", "therms"), "therms"),
    FuelUnit("energy", 1e6 * _BTU, ("MMBtu", "MMBTU", "mmBtu", "mmbtu"), "mmbtu"),
    FuelUnit("energy", 1e3 / 3.6, ("GJ",), "gj"),
    FuelUnit("volume", 1.0, ("L", "l", "litre", "litres", "liter", "liters"), "litres"),
    FuelUnit("volume", 3.785411784, ("gal", "gallon", "gallons"), "gallons"),
    FuelUnit("volume", 1e3, ("m3", "m³"), "m3"),
    FuelUnit("mass", 1.0, ("kg",), "kg"),
    FuelUnit("mass", 1e3, ("t", "tonne", "tonnes"), "tonnes"),
)
_SPELT = {spelling: unit for unit in _FUEL_UNITS for spelling in unit.spellings}
_KWH = UNITS["energy"] | {"MJ": 1 / 3.6, "Btu": _BTU, "BTU": _BTU}
_KWH |= {spelling: unit.size for spelling, unit in _SPELT.items() if unit.measures == "energy"}


@dataclass(frozen=True)
class FuelEnergy:
    """The kWh in one litre, gallon, m3, kg or tonne of a fuel."""

    kwh: float
    unit: FuelUnit

    @classmethod
    def parse(cls, written: object) -> "FuelEnergy":
        if isinstance(written, FuelEnergy):
            return written
        number, text = (split_amount(written) if isinstance(written, str) else None) or (0.0, "")
        energy, _, amount = text.partition("/")
        if energy not in _KWH or amount not in _SPELT or _SPELT[amount].measures == "energy":
            raise ValueError(
                f"{written!r} is not the energy in an amount of fuel. "
                "Write kWh, MJ, Btu or MMBtu for one L, gal, m3, kg or t, as in 10 kWh/L"
            )
        if not 0 < number < 1e15:
            raise ValueError(f"{written} is out of range. It must be above 0")
        return cls(number * _KWH[energy], _SPELT[amount])

    @classmethod
    def __get_pydantic_core_schema__(cls, source: object, handler: object) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(cls.parse)

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: object, handler: object) -> dict[str, Any]:
        return {"type": "string"}


def kwh_in(unit: FuelUnit, energy: FuelEnergy | None) -> float:
    """Return the kWh in one unit of a fuel."""
    if unit.measures == "energy":
        return unit.size
    if energy is None:
        example = "10 kWh/L" if unit.measures == "volume" else "13 kWh/kg"
        raise ValueError(f"fuel in {unit} needs the energy that it holds. Add fuel_energy, such as {example}")
    if energy.unit.measures != unit.measures:
        raise ValueError(
            f"{unit} is a {unit.measures}, and fuel_energy is for a {energy.unit.measures}. Write both in one unit"
        )
    return energy.kwh * unit.size / energy.unit.size


@dataclass(frozen=True)
class OfFuel(Varying):
    """Marks a value that may be written in a fuel's own units. Its section declares `fuel_energy` before it.

    A value keeps its measure, so a factor that sets it is read in the same way.
    """

    forms: tuple[str, ...] = ("{}",)
    """How its unit is written round the fuel's. One that starts with a stroke is a price."""
    energy: FuelEnergy | None = None
    unit: FuelUnit | None = None
    """The fuel's unit, where the case wrote the value in one."""
    has_unit: bool = False
    """Whether the case wrote any unit at all."""

    def parse(self, written: object) -> Value:
        return super().parse(_each_amount(written, self._in_kwh))

    def read(self, written: object) -> float:
        return super().read(self._in_kwh(written))

    def as_bare(self) -> Self:
        return replace(self, unit=None)

    def _unit_of(self, text: str) -> FuelUnit | None:
        return next((unit for name, unit in _SPELT.items() for form in self.forms if form.format(name) == text), None)

    def _in_kwh(self, written: object) -> object:
        is_number = isinstance(written, int | float) and not isinstance(written, bool)
        if not (parts := split_amount(str(written)) if is_number or isinstance(written, str) else None):
            return written
        number, text = parts
        if unit := self._unit_of(text):
            if number < self.least:
                raise ValueError(f"{written} is out of range. It must be {self.allowed()}")
            kwh = kwh_in(unit, self.energy)
            return number / kwh if text.startswith("/") else number * kwh
        if self.unit and number and not text:
            own = self.forms[0].format(self.unit)
            raise ValueError(f"{written} has no unit, and this value is otherwise in {own}. Write {written} {own}")
        if text and text not in UNITS[self.kind] and (" " in str(written) or "/" in text):
            known = [*list(UNITS[self.kind])[1:3], *(self.forms[0].format(unit) for unit in _FUEL_UNITS)]
            raise ValueError(f"'{text}' is not a unit of this key. Write a bare number or one of {', '.join(known)}")
        return written

    def _validated(self, written: object, info: core_schema.ValidationInfo) -> Value:
        texts: list[str] = []

        def note(amount: object) -> None:
            if isinstance(amount, str) and (parts := split_amount(amount)) and parts[1]:
                texts.append(parts[1])

        _each_amount(written, note)
        unit = next(filter(None, map(self._unit_of, texts)), None)
        # A fuel_energy with a fault of its own is missing, as it is while faults are sought key by key.
        energy = (info.data or {}).get("fuel_energy", unit and FuelEnergy(1.0, unit))
        return replace(self, energy=energy, unit=unit, has_unit=bool(texts)).parse(written)

    def __get_pydantic_core_schema__(self, source: object, handler: object) -> core_schema.CoreSchema:
        return core_schema.with_info_plain_validator_function(self._validated)


def _each_amount(written: object, change: Callable[[object], object]) -> object:
    """Change every amount in a written value. Beside a `value`, the entries of `by_year` are plain factors."""
    if isinstance(written, list | tuple):
        return [change(each) for each in written]
    if not isinstance(written, Mapping):
        return change(written)
    if "value" in written:
        return {**written, "value": _each_amount(written["value"], change)}
    by_year = written.get("by_year")
    if isinstance(by_year, Mapping):
        return {**written, "by_year": {year: change(each) for year, each in by_year.items()}}
    return {**written, "by_year": _each_amount(by_year, change)} if isinstance(by_year, list | tuple) else written
