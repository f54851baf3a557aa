"""The unit that a header states, and the factor that brings a column to the unit that the case wants."""

import math
import re
from dataclasses import dataclass

from dgplan.fields.units import UNITS
from dgplan.inputs.series.context import Context

_PREFIX = {"": 1e-3, "k": 1.0, "m": 1e3, "g": 1e6}
_MASS = {"g": 1e-3, "kg": 1.0, "t": 1e3, "lb": 0.45359237, "lbs": 0.45359237}
_SPEED = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "knots": 1852 / 3600}
_EDGE = r"(?<![^\W\d])"
_WATTS = rf"{_EDGE}([kmg]?)w(h?)(?:p|ac|dc|el?)?(?![^\W\d])"
_CENTS = rf"¢|{_EDGE}(?:ct|cts|cents?|pence|[øö]re|rp|rappen)\b|{_EDGE}[cp]\W?/"
_MONEY = (
    r"[$€£¥]|price|preis|prix|pre[cç][io]|prijs|cost|tarif|rate|spot|lmp|\b(?:eur|usd|gbp|chf|aud|cad|[dns][eok]k)\b"
)
_ENERGY_WORDS = r"consum|usage|energ|verbrauch|verbruik|conso"
_BARE = {
    "power": "kW",
    "apparent power": "kVA",
    "price of energy": "prices of a kWh",
    "emission rate": "kg/kWh",
    "share": "shares of 1, such as kW/kW",
}


@dataclass(frozen=True)
class PhysicalUnit:
    """A kind of quantity, and the size of the unit in the bare one of that kind."""

    text: str
    kind: str
    size: float = 1.0
    per_step: bool = False
    """Whether it is energy in a step, which becomes power when divided by the step's hours."""


def is_unit_label(cell: str) -> bool:
    """Whether a cell holds a unit and nothing else."""
    return bool(re.fullmatch(r"[(\[].*[)\]]", cell)) or (
        bool(re.fullmatch(r"(?i)(\S{0,5}/)?[kmg]?wh?p?(/\S{1,5})?|%|m/s", cell)) and unit_in(cell) is not None
    )


def unit_in(header: str) -> PhysicalUnit | None:
    """The unit in a header such as `Load (MW)`, `pv_kw_per_kw` or `Price [ct/kWh]`. Brackets are read first."""
    for part in [*re.findall(r"[(\[]([^()\[\]]*)[)\]]", header)[::-1], header]:
        if unit := _unit_of(part, _spelt_out(header)):
            return unit
    return None


def _spelt_out(text: str) -> str:
    text = re.sub(r"(?<=[a-z])(?=(?:kW|KW|MW)h?\b)", " ", text).lower().replace("_", " ")
    text = re.sub(r"\b([kmg]) ?w(?:[ .·*-]?(h)(?:r|rs)?)?\b", r"\1w\2", text)
    text = re.sub(
        r"(kilo|mega)?[- ]?watts?([- ]?hours?)?", lambda m: f" {(m[1] or '')[:1]}w{'h' if m[2] else ''}", text
    )
    return re.sub(r"\s*(?:/|\b(?:per|pro)\b)\s*", "/", re.sub(r"\bw/(?:o\b| )", " ", text)).strip()


def _unit_of(part: str, header: str) -> PhysicalUnit | None:
    text, shown = _spelt_out(part), part.strip()
    if re.search(r"wh?/m\W?[2²]|[°º]\s?[cf]\b|\bk?m?varh?\b|\btherms?\b|\bm[3³]|btu\b|^(?:[kmg]j|k?v|a|amps?)$", text):
        return PhysicalUnit(shown, "another quantity")
    if found := re.search(rf"{_WATTS}/(?:rated |installed )?([kmg]?)w(?!h)", text):
        return PhysicalUnit(shown, "share", _PREFIX[found[1]] / _PREFIX[found[3]], bool(found[2]))
    if found := re.search(rf"{_EDGE}(k?g|t|lbs?)(?: ?co[2₂]\W?(?:eq?)?)?[/ ]([kmg]?)wh", text):
        return PhysicalUnit(shown, "emission rate", _MASS[found[1]] / _PREFIX[found[2]])
    cents = 0.01 if re.search(_CENTS, header) else 1.0
    # A lone W inside a header is more likely a name, as in Block W total.
    if watts := [
        found for found in re.finditer(_WATTS, text) if not re.match(r"w\W+(?!ac|dc)\w", text[found.start() :])
    ]:
        found = watts[-1]
        size, energy = _PREFIX[found[1]], bool(found[2])
        priced = energy and not re.search(_ENERGY_WORDS + r"|load|demand|import|export", header)
        if text[: found.start()].endswith("/") or cents != 1 or (priced and re.search(_MONEY, header)):
            # A slash after a word that is not money is the scientific way to give a unit: P/kW.
            if cents != 1 and not energy and text.startswith("p/"):
                return PhysicalUnit(shown, "power", size)
            return PhysicalUnit(shown, "price of energy" if energy else "price of power", cents / size)
        if re.match(r"/(?:day|d|month|year|yr|a)\b", text[found.end() :]):
            return PhysicalUnit(shown, "another quantity")
        return PhysicalUnit(shown, "power", size, energy and not re.match(r"/(?:h|hr|hour)\b", text[found.end() :]))
    if found := re.search(rf"{_EDGE}([km]?)va\b", text):
        return PhysicalUnit(shown, "apparent power", _PREFIX[found[1]])
    if speed := next((size for name, size in _SPEED.items() if re.search(rf"\b{name}\b", text)), None):
        return PhysicalUnit(shown, "speed", speed)
    if re.search(r"(?<!\d)(?<!\d )%|\bpercent\b|\bpct\b", text):
        return PhysicalUnit(shown, "share", 0.01)
    if re.fullmatch(r"p\.?u\.?", text):
        return PhysicalUnit(shown, "share")
    return PhysicalUnit(shown, "price of energy", cents) if cents != 1 and re.search(_MONEY, header) else None


def conversion(
    unit: PhysicalUnit | None, header: str, wanted: str, hours: float, rating: float | None, context: Context
) -> float:
    """The factor from the column's numbers to the bare unit of the wanted kind, before `scale`."""
    spec, key = context.spec, context.key
    if spec.capacity and wanted not in ("share", "number"):
        raise context.error(f"capacity gives kW for each kW, but the series is used as {wanted}", "Use `scale`.")
    rating = spec.capacity or rating
    if unit is None:
        _assume_bare(header, wanted, hours, rating, context)
        return 1 / rating if rating and wanted in ("share", "number") else 1.0
    factor = unit.size / hours if unit.per_step else unit.size
    if unit.kind == "power" and (wanted == "share" or (wanted == "number" and rating)):
        if rating is None and factor != 1:
            message = f"the column is in {unit.text}, and an availability is kW for each kW installed"
            raise context.error(message, f"Set {key}.capacity to the rating of the plant that it describes.")
        context.assume(f"Output in {unit.text} is divided by a rating of {rating or 1:g} kW.")
        factor /= rating or 1
    elif not suits(unit.kind, wanted, spec.scale != 1) or spec.capacity:
        raise context.error(
            f"the column's unit, '{unit.text}', is one of {unit.kind}, but the series is used as "
            f"{'the output of a plant' if spec.capacity else wanted}",
            f"Name another column or other rows. Set {key}.unit only if the file has the unit wrong.",
        )
    elif unit.per_step:
        context.assume(f"Values are energy in each step ({unit.text}), and are converted to mean power.")
    elif factor != 1:
        context.assume(f"Values are in {unit.text}, and are multiplied by {factor:g}.")
    if factor != 1 and not spec.unit and math.isclose(spec.scale, factor, rel_tol=1e-3):
        raise context.error(
            f"the column's {unit.text} are converted already, and a scale of {spec.scale:g} would do so again",
            f"Remove {key}.scale; or set {key}.unit to confirm that both are meant.",
        )
    return factor


def suits(kind: str, wanted: str, scaled: bool) -> bool:
    """Whether a unit can give the wanted kind. A shape between 0 and 1 becomes any quantity once it is scaled."""
    return (
        kind == wanted
        or "number" in (kind, wanted)
        or (kind, wanted) == ("power", "apparent power")
        or (kind == "share" and (scaled or "%" in UNITS.get(wanted, {})))
    )


def _assume_bare(header: str, wanted: str, hours: float, rating: float | None, context: Context) -> None:
    if wanted == "power" and hours != 1:
        if re.search(_ENERGY_WORDS, header, re.IGNORECASE):
            message = f"column '{header}' has no unit, and can hold kW or kWh in each step"
            raise context.error(message, f"Set {context.key}.unit to kW or kWh.")
        context.warn("No unit is stated: values are taken as kW. Set `unit: kWh` if they are energy in each step.")
    elif wanted == "share" and rating:
        context.warn(f"No unit is stated: values are taken as kW, from {rating:g} kW installed. Set `unit` to confirm.")
    elif wanted in _BARE:
        scaled = ", once scaled" if context.spec.scale != 1 else ""
        context.warn(
            f"No unit is stated: values are taken as {_BARE[wanted]}{scaled}. Set `unit` to confirm or correct."
        )
