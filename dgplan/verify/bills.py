"""Monthly bills from imports and exports, in plain numpy and apart from the model."""

from dataclasses import dataclass

import numpy as np

from dgplan.arrays import Floats
from dgplan.inputs.tariffs.rates import Prices, Rates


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


def monthly_bills(rates: Rates, prices: Prices, hours: Floats, imported: Floats, exported: Floats) -> Bills:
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

    peak = np.maximum.reduceat(imports, starts, axis=-1).astype(np.float64)
    energy, credit = monthly(imports, hours * prices.energy), monthly(exports, hours * prices.export)
    demand = np.zeros_like(energy)
    for tiered, tiers in zip(rates.tiered_charges, prices.tiers, strict=True):
        month, steps = tiered.month, tiered.steps
        ends = np.cumsum(tiered.widths[:-1])
        if tiered.on == "demand":
            demand[..., month] += count[month] * _climb(imported[..., steps].max(axis=-1), ends, tiers)
            continue
        if tiered.per_kw:
            ends = ends * peak[..., month, None]
        bought = imported[..., steps] @ tiered.hours
        netted = exported[..., steps] @ (tiered.hours * prices.netted[steps])
        gross = _climb(bought, ends, tiers)
        energy[..., month] += count[month] * gross
        credit[..., month] += count[month] * (gross - _climb(bought - netted, ends, tiers))

    fixed = np.zeros_like(energy) + count * prices.fixed
    least = count * (-np.inf if prices.minimum is None else prices.minimum)
    charges = fixed + energy + demand
    bill = np.maximum(least, charges - credit)
    year = billed = bill.sum(axis=-1)
    if prices.yearly_minimum is not None:
        year = np.maximum(year, prices.yearly_minimum)
    if isinstance(prices.credit_cap, str):
        year = np.maximum(year, np.maximum(least, fixed + demand).sum(axis=-1))
    elif prices.credit_cap is not None:
        year = np.maximum(year, np.maximum(least, charges).sum(axis=-1) - prices.credit_cap)
    true_up = np.zeros_like(energy)
    true_up[..., -1] = year - billed
    top_up = bill - (charges - credit)
    return Bills(energy, demand, fixed, credit, top_up, true_up, monthly(imports, hours), monthly(exports, hours), peak)


def _climb(quantity: Floats, ends: Floats, prices: Floats) -> Floats:
    """The cost of a quantity on tiers. The first tier's price runs on below zero."""
    above = np.maximum(np.asarray(quantity)[..., None] - ends, 0)
    cost: Floats = prices[0] * quantity + above @ np.diff(prices)
    return cost
