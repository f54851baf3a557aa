"""Monthly bills from imports and exports, in plain numpy and apart from the model."""

from dataclasses import dataclass

import numpy as np

from dgplan.arrays import Floats
from dgplan.case.sections.tariffs import Tariff
from dgplan.inputs.tariffs.rates import Lookup, Rates


@dataclass(frozen=True)
class Bills:
    """Arrays of (accounts, billing months). All but `peak_kw` include the month's count, and so sum to the year."""

    energy: Floats
    demand: Floats
    fixed: Floats
    export_credit: Floats
    """Positive where it is earned. It includes what netting takes off the energy tiers."""
    minimum: Floats
    """What is added to reach the monthly minimum."""
    true_up: Floats
    """What is added in the last month to reach the yearly minimum, or to take back credit above the yearly cap."""
    imported_kwh: Floats
    exported_kwh: Floats
    peak_kw: Floats

    @property
    def total(self) -> Floats:
        """What is paid, by account and billing month."""
        return self.energy + self.demand + self.fixed - self.export_credit + self.minimum + self.true_up


def step_prices(tariff: Tariff, rates: Rates, value: Lookup) -> tuple[Floats, Floats]:
    """Find the price of a kWh imported, and of one exported, in each step. Tiered rules are left out."""
    buying, selling = np.zeros((2, len(rates.months.of_step)))
    for path, covered in rates.rules:
        buying += covered * value(path)
    if tariff.export and tariff.export.share is not None:
        return buying, buying * value(f"tariffs.{rates.name}.export.share")
    for path, covered in rates.export_rules:
        selling += covered * value(path)
    return buying, selling


def monthly_bills(
    tariff: Tariff, rates: Rates, value: Lookup, hours: Floats, imported: Floats, exported: Floats
) -> Bills:
    """Bill kW of shape (..., steps), where each step stands for `hours` of the year.

    charges = fixed + energy + demand
    bill = max(minimum, charges - credit)
    year = max(sum of bills, yearly minimum, the floor that the cap on credit sets)
    """
    count = rates.months.count
    order = np.argsort(rates.months.of_step, kind="stable")
    starts = np.searchsorted(rates.months.of_step[order], np.arange(len(count)))
    imports, exports = imported[..., order], exported[..., order]

    def monthly(power: Floats, factor: Floats) -> Floats:
        return np.add.reduceat(power * factor[order], starts, axis=-1)

    def amount(key: str) -> float:
        return float(value(f"tariffs.{rates.name}.{key}")[0])

    buying, selling = step_prices(tariff, rates, value)
    is_netted = tariff.export is not None and tariff.export.share is not None
    netted_share = np.broadcast_to(value(f"tariffs.{rates.name}.export.share") if is_netted else 0.0, len(hours))
    tier_prices = {
        paths: np.array([value(path)[0] for path in paths])
        for paths in {each.price_paths for each in rates.tiered_charges}
    }
    peak = np.maximum.reduceat(imports, starts, axis=-1).astype(np.float64)
    energy, credit = monthly(imports, hours * buying), monthly(exports, hours * selling)
    demand = np.zeros_like(energy)
    for tiered in rates.tiered_charges:
        month, steps, tiers = tiered.month, tiered.steps, tier_prices[tiered.price_paths]
        ends = np.cumsum(tiered.widths[:-1])
        if tiered.on == "demand":
            demand[..., month] += count[month] * _climb(imported[..., steps].max(axis=-1), ends, tiers)
            continue
        if tiered.per_kw:
            ends = ends * peak[..., month, None]
        bought = imported[..., steps] @ tiered.hours
        netted = exported[..., steps] @ (tiered.hours * netted_share[steps])
        gross = _climb(bought, ends, tiers)
        energy[..., month] += count[month] * gross
        credit[..., month] += count[month] * (gross - _climb(bought - netted, ends, tiers))

    fixed = np.zeros_like(energy) + count * amount("fixed")
    least = count * (-np.inf if tariff.minimum is None else amount("minimum"))
    charges = fixed + energy + demand
    bill = np.maximum(least, charges - credit)
    year = billed = bill.sum(axis=-1)
    if tariff.yearly_minimum is not None:
        year = np.maximum(year, amount("yearly_minimum"))
    cap = tariff.export.yearly_cap if tariff.export else None
    if isinstance(cap, str):
        year = np.maximum(year, np.maximum(least, fixed + demand).sum(axis=-1))
    elif cap is not None:
        year = np.maximum(year, np.maximum(least, charges).sum(axis=-1) - amount("export.yearly_cap"))
    true_up = np.zeros_like(energy)
    true_up[..., -1] = year - billed
    top_up = bill - (charges - credit)
    return Bills(energy, demand, fixed, credit, top_up, true_up, monthly(imports, hours), monthly(exports, hours), peak)


def _climb(quantity: Floats, ends: Floats, prices: Floats) -> Floats:
    """Price a quantity on tiers. The first tier's price runs on below zero."""
    above = np.maximum(np.asarray(quantity)[..., None] - ends, 0)
    cost: Floats = prices[0] * quantity + above @ np.diff(prices)
    return cost
