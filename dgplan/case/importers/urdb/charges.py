"""The energy and demand charges of a URDB record, as the rules and charges of a tariff."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from dgplan.case.checks.tariff_tiers import End, rewards_a_higher_peak
from dgplan.case.importers.urdb.nested_tiers import nested_tiers
from dgplan.case.importers.urdb.record import Tier, UrdbRecord
from dgplan.case.importers.urdb.windows import Written, windows_by_label, windows_by_month

_MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_KW_IN = {"kw": 1.0, "kva": 1.0, "hp": 0.7457}
_ROUNDING = 0.01
"""Tier steps that differ between periods by less than this much money a month were rounded, and count as equal."""


@dataclass(frozen=True)
class _Scale:
    """Prices by quantity in one month. There is one more price than there are ends."""

    prices: tuple[float, ...]
    ends: tuple[float, ...] = ()
    per_kw: bool = False
    nested: tuple[End, ...] = ()
    """In place of `ends`, where they are of both kinds: that of every tier."""

    def price_below(self, end: float) -> float:
        return self.prices[sum(own < end for own in self.ends)]

    def written(self) -> Written:
        if self.nested:
            named = [zip(("up_to", "up_to_per_kw"), end, strict=True) for end in self.nested]
            ends = [{word: end for word, end in each if math.isfinite(end)} for each in named]
            return {"tiers": [end | {"price": price} for end, price in zip(ends, self.prices, strict=True)]}
        if not self.ends:
            return {"price": self.prices[0]}
        word = "up_to_per_kw" if self.per_kw else "up_to"
        bounded = [{word: end, "price": price} for end, price in zip(self.ends, self.prices, strict=False)]
        return {"tiers": [*bounded, {"price": self.prices[-1]}]}


def energy_rules(record: UrdbRecord, by_period: bool = False) -> list[Written]:
    """Convert a record's energy prices to rules. URDB's tiers count a month's kWh in all its periods together.

    With `by_period`, each of the record's periods is one rule in any month, so that it is netted as one.
    """
    structure = record.structure("energyratestructure")
    if not structure:
        raise record.broken("energyratestructure", "is missing, so the record gives no price of energy")
    weekday, weekend = record.schedules("energy", len(structure))
    own: list[dict[int, _Scale]] = []
    shared: list[_Scale | None] = []
    for month in range(12):
        periods = sorted({*weekday[month], *weekend[month]})
        scales = {period: _energy_scale(record, structure[period], period, month) for period in periods}
        common = None
        rules_apart = len(scales) if by_period else len(set(scales.values()))
        if rules_apart > 1 and any(scale.ends or scale.nested for scale in scales.values()):
            common = _common_tiers(record, scales)
            scales = {period: _Scale((scale.prices[-1 if common else 0],)) for period, scale in scales.items()}
        own.append(scales)
        shared.append(common)
    tables = [
        [[(at if by_period else None, own[month][at]) for at in table[month]] for month in range(12)]
        for table in (weekday, weekend)
    ]
    rules = []
    for (_, scale), (first, *others) in windows_by_label(*tables).items():
        windows = [first | {"also": others}] if by_period and others else [first, *others]
        rules += [window | scale.written() for window in windows]
    rules += [window | scale.written() | {"adds": True} for scale, window in windows_by_month(shared).items() if scale]
    if "fueladjustmentsmonthly" in record.fields:
        fuel = record.numbers(record.fields["fueladjustmentsmonthly"], "fueladjustmentsmonthly", 12)
        rules += [window | {"price": price, "adds": True} for price, window in windows_by_month(fuel).items() if price]
    return rules


def demand_charges(record: UrdbRecord) -> list[Written]:
    """The flat charge on each month's peak, and then one charge for each time-of-use period."""
    charges: list[Written] = []
    name = "flatdemandstructure"
    if has_prices(structure := record.structure(name)):
        periods = record.periods(record.fields.get("flatdemandmonths"), "flatdemandmonths", 12, len(structure))
        scales = [_demand_scale(record, name, structure[at], at, month) for month, at in enumerate(periods)]
        charges += [window | scale.written() for scale, window in windows_by_month(scales).items() if any(scale.prices)]
    name = "demandratestructure"
    if has_prices(structure := record.structure(name)):
        tables = [
            [[(at, _demand_scale(record, name, structure[at], at, month)) for at in row] for month, row in enumerate(t)]
            for t in record.schedules("demand", len(structure))
        ]
        for (_, scale), (first, *others) in windows_by_label(*tables).items():
            if any(scale.prices):
                charges.append(first | scale.written() | ({"also": others} if others else {}))
    return charges


def has_prices(structure: Sequence[Sequence[Tier]]) -> bool:
    return any(tier.price for tiers in structure for tier in tiers)


def _scale(
    record: UrdbRecord, name: str, prices: Sequence[float], ends: Sequence[float], per_kw: bool = False
) -> _Scale:
    """Tiers that each have an end. Neighbours at one price become one tier."""
    changes = [index for index in range(len(prices) - 1) if prices[index] != prices[index + 1]]
    kept = [ends[index] for index in changes]
    if any(low >= high for low, high in pairwise([*kept, math.inf])):
        raise record.broken(name, "has tiers whose ends (max) do not rise from each to the next")
    if math.isfinite(ends[-1]):
        record.note(f"the last tier of {name} has an end, and its price is used above that end too.")
    return _Scale((*(prices[index] for index in changes), prices[-1]), tuple(kept), per_kw and bool(kept))


def _days(record: UrdbRecord, unit: str, month: int) -> int:
    if not unit.endswith(" daily"):
        return 1
    record.note("daily tiers and daily demand prices are multiplied by each month's days, with 28 in February.")
    return _MONTH_DAYS[month]


def _kw_in(record: UrdbRecord, name: str, unit: str) -> float:
    power = unit.removesuffix(" daily")
    if power not in _KW_IN:
        raise record.broken(name, f"has the unknown unit '{unit}'")
    if power == "kva":
        record.cannot_model("power_factor", "billing by the kVA", "each kW is billed as one kVA")
    return _KW_IN[power]


def _energy_scale(record: UrdbRecord, tiers: Sequence[Tier], period: int, month: int) -> _Scale:
    name = f"energyratestructure[{period}]"
    if not tiers:
        raise record.broken(name, "is in the schedule but has no price")
    ends, is_per_kw = [], []
    for tier in tiers:
        energy, slash, power = (tier.unit or "kwh").removesuffix(" daily").partition("/")
        is_per_kw.append(bool(slash))
        if tier is tiers[-1]:
            ends.append(tier.end)
        elif energy != "kwh":
            raise record.broken(name, f"has the unknown unit '{tier.unit}'")
        else:
            ends.append(tier.end * _days(record, tier.unit, month) / (_kw_in(record, name, power) if slash else 1))
    prices, kinds = [tier.price for tier in tiers], set(is_per_kw[:-1])
    if len(kinds) > 1 and len(set(prices)) > 1:
        return _nested_scale(record, name, nested_tiers(prices, ends, is_per_kw), prices[0])
    if True in kinds and any(low < high for low, high in pairwise(prices)):
        _leave_out_tiers(record, f"{name}, whose tiers in kWh per kW rise in price,", prices[:1])
        return _Scale((prices[0],))
    return _scale(record, name, prices, ends, True in kinds)


def _nested_scale(record: UrdbRecord, name: str, tiers: Sequence[tuple[End, float]], first_price: float) -> _Scale:
    ends, prices = zip(*tiers, strict=True)
    charge = f"{name}, whose tiers end both in kWh and in kWh per kW"
    if rewards_a_higher_peak(ends, prices):
        _leave_out_tiers(record, f"{charge} and rise in price,", [first_price])
    elif "energy_tiers" in record.omitted:
        record.note(
            f"{charge}, is left out as urdb_omit asks, so {_first_tier([first_price])}. "
            "Remove energy_tiers from urdb_omit to bill its tiers."
        )
    else:
        record.note(f"in {name}, a tier in kWh per kW that is followed by tiers in kWh is read as their heading.")
        return _Scale(prices, nested=ends)
    return _Scale((first_price,))


def _first_tier(prices: Sequence[float]) -> str:
    return (
        f"its kWh all pay the first tier's price, {' or '.join(f'{price:g}' for price in dict.fromkeys(prices))} a kWh"
    )


def _leave_out_tiers(record: UrdbRecord, charge: str, prices: Sequence[float]) -> None:
    record.cannot_model("energy_tiers", charge, _first_tier(prices))


def _common_tiers(record: UrdbRecord, scales: dict[int, _Scale]) -> _Scale | None:
    """What each tier adds to a period's last price, where that is the same in all of a month's periods."""
    name = f"energyratestructure{list(scales)}"
    common = (
        _common_nested(scales) if any(each.nested for each in scales.values()) else _common_steps(record, name, scales)
    )
    if common is None:
        charge = f"{name}, whose periods share a month's tiers but step by different amounts,"
        _leave_out_tiers(record, charge, [scale.prices[0] for scale in scales.values()])
    return common


def _common_nested(scales: dict[int, _Scale]) -> _Scale | None:
    extras = {
        _Scale(tuple(round(price - scale.prices[-1], 12) for price in scale.prices), nested=scale.nested)
        for scale in scales.values()
    }
    return extras.pop() if len(extras) == 1 else None


def _common_steps(record: UrdbRecord, name: str, scales: dict[int, _Scale]) -> _Scale | None:
    per_kw = {scale.per_kw for scale in scales.values() if scale.ends}
    ends = sorted({end for scale in scales.values() for end in scale.ends})
    extras = [[round(scale.price_below(end) - scale.prices[-1], 12) for scale in scales.values()] for end in ends]
    error = sum(
        (high - low) * (max(at) - min(at)) for (low, high), at in zip(pairwise([0, *ends]), extras, strict=True)
    )
    if len(per_kw) > 1 or error > (0 if True in per_kw else _ROUNDING):
        return None
    if error:
        record.note(f"the tier steps of {name} are taken as equal, which moves a bill by {error:.2g} at most.")
    return _Scale((*(round(sum(at) / len(at), 12) for at in extras), 0.0), tuple(ends), True in per_kw)


def _demand_scale(record: UrdbRecord, structure: str, tiers: Sequence[Tier], period: int, month: int) -> _Scale:
    if not has_prices([tiers]):
        return _Scale((0.0,))
    name = f"{structure}[{period}]"
    stated = record.text("flatdemandunit" if structure == "flatdemandstructure" else "demandrateunit", "kw")
    # Editors fill in kW by default, on the tiers or for the whole structure, so any other unit was meant.
    units = {stated, *(tier.unit for tier in tiers)} - {"", "kw"}
    if len(units) > 1:
        raise record.broken(name, f"has several units: {', '.join(sorted(units))}")
    unit = units.pop() if units else "kw"
    size, days = _kw_in(record, name, unit), _days(record, unit, month)
    return _scale(record, name, [tier.price * days / size for tier in tiers], [tier.end * size for tier in tiers])
