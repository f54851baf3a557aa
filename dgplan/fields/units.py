"""Numbers that carry a unit, and their size in the case's own units."""

import math
import re

_POWER = {"W": 1e-3, "kW": 1.0, "MW": 1e3, "GW": 1e6}
_APPARENT_POWER = _POWER | {"VA": 1e-3, "kVA": 1.0, "MVA": 1e3}
_ENERGY = {f"{unit}h": size for unit, size in _POWER.items()}


def _per(units: dict[str, float], *endings: str) -> dict[str, float]:
    return {f"/{unit}{ending}": 1 / size for unit, size in units.items() for ending in ("", *endings)}


UNITS: dict[str, dict[str, float]] = {
    "power": _POWER,
    "apparent power": _APPARENT_POWER,
    "energy": _ENERGY,
    "money": {},
    "price of energy": _per(_ENERGY),
    "price of power": _per(_POWER),
    "monthly price of power": _per(_POWER, "-month", "/month"),
    "yearly price of power": _per(_POWER, "-year", "/year"),
    "price of apparent power": _per(_APPARENT_POWER),
    "yearly price of apparent power": _per(_APPARENT_POWER, "-year", "/year"),
    "yearly price of energy": _per(_ENERGY, "-year", "/year"),
    "price of emissions": {"/t": 1.0, "/tonne": 1.0, "/kg": 1e3},
    "emissions": {"t": 1.0, "tonnes": 1.0, "kg": 1e-3, "kt": 1e3},
    "emission rate": {"kg/kWh": 1.0, "t/MWh": 1.0, "g/kWh": 1e-3, "kg/MWh": 1e-3},
    "share": {"%": 0.01},
    "hourly rate": {"%": 0.01, "/h": 1.0, "%/h": 0.01, "/year": 1 / 8760},
    "voltage": {"V": 1e-3, "kV": 1.0},
    "impedance": {"ohm": 1.0, "ohms": 1.0, "Ω": 1.0},
    "duration": {"min": 1 / 60, "h": 1.0, "d": 24.0},
    "years": {"year": 1.0, "years": 1.0, "y": 1.0},
    "number": {},
}
"""For each kind of quantity, the units that may be written and their size in the bare unit."""

_AMOUNT = re.compile(r"\s*([-+]?(?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(.*)", re.DOTALL)
_KNOWN = {unit for units in UNITS.values() for unit in units}


def split_amount(text: str) -> tuple[float, str] | None:
    """The number and the unit in `10 MW`, or None where the text does not start with a number."""
    found = _AMOUNT.fullmatch(text)
    return (float(found[1].replace("_", "")), "".join(found[2].split())) if found else None


def is_unit(text: str) -> bool:
    return text in _KNOWN


def kind_of(text: str) -> str | None:
    """The first kind of quantity that has the unit in `10 MW`."""
    parts = split_amount(text)
    return next((kind for kind, units in UNITS.items() if parts and parts[1] in units), None)


def unit_size(unit: str, kind: str) -> float:
    """How many bare units of this kind one `unit` is."""
    if not unit:
        return 1.0
    if unit in UNITS[kind]:
        return UNITS[kind][unit]
    choices = f"a bare number or one of {', '.join(UNITS[kind])}" if UNITS[kind] else "a bare number"
    raise ValueError(f"'{unit}' is not a unit of {kind}. Write {choices}")


def parse_amount(written: object, kind: str) -> float:
    """A finite number in the bare unit of its kind."""
    if isinstance(written, int | float) and not isinstance(written, bool):
        number = float(written) if abs(written) < 1e300 else math.inf
    elif isinstance(written, str) and (parts := split_amount(written)):
        if re.match(r",\d", parts[1]):
            raise ValueError(f"'{written}' has a comma. Write a decimal point, and no thousands separator")
        number = parts[0] * unit_size(parts[1], kind)
    else:
        raise ValueError(f"expected a number, found {written!r}. Write a number, with a unit if you like")
    if not math.isfinite(number):
        raise ValueError(f"expected a finite number, found {written!r}. Leave a limit out to have none")
    return number
