"""Monthly bills from imports and exports, in plain numpy and apart from the model."""

from dataclasses import dataclass

import numpy as np

from dgplan.arrays import Floats
from dgplan.case.sections.tariffs import Tariff
from dgplan.inputs.tariffs.rates import Lookup, Rates
from dgplan.verify.bill_credit import bank_money, net_by_period
from dgplan.verify.bill_peaks import billing_demand, coincident_charges
from dgplan.verify.bill_tiers import tiered_cost


@dataclass(frozen=True)
class Bills:
    """Arrays of (accounts, billing months). All but `peak_kw` include the month's count, and so sum to the year."""

    energy: Floats
    demand: Floats
    """The last month's includes the year's coincident charges."""
    fixed: Floats
    export_credit: Floats
    """Positive where it is used or paid. It includes what netting takes off the energy charges."""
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
    year = max(sum of bills - cash for a settled bank, the floor that the cap on credit sets) + coincident charges,
    and at least the yearly minimum
    """
    count, export = rates.months.count, tariff.export
    order = np.argsort(rates.months.of_step, kind="stable")
    starts = np.searchsorted(rates.months.of_step[order], np.arange(len(count)))
    imports, exports = imported[..., order], exported[..., order]

    def monthly(power: Floats, factor: Floats) -> Floats:
        return np.add.reduceat(power * factor[order], starts, axis=-1)

    def amount(key: str) -> float:
        return float(value(f"tariffs.{rates.name}.{key}")[0])

    buying, selling = step_prices(tariff, rates, value)
    is_netted = export is not None and export.share is not None
    netted_share = np.broadcast_to(value(f"tariffs.{rates.name}.export.share") if is_netted else 0.0, len(hours))
    peak = np.maximum.reduceat(imports, starts, axis=-1).astype(np.float64)
    billed_kw = billing_demand(tariff, rates, value, peak)
    energy, credit = monthly(imports, hours * buying), monthly(exports, hours * selling)
    demand = np.zeros_like(energy)
    for tiered in rates.tiered_charges:
        month, steps, kw = tiered.month, tiered.steps, billed_kw[..., tiered.month]
        if tiered.on == "demand":
            highest = kw if tiered.is_ratcheted else imported[..., steps].max(axis=-1)
            demand[..., month] += count[month] * tiered_cost(tiered, value, highest, kw)
            continue
        bought = imported[..., steps] @ tiered.hours
        netted = exported[..., steps] @ (tiered.hours * netted_share[steps])
        gross = tiered_cost(tiered, value, bought, kw)
        energy[..., month] += count[month] * gross
        credit[..., month] += count[month] * (gross - tiered_cost(tiered, value, bought - netted, kw))

    owed, cash = energy, np.zeros_like(energy)
    if rates.periods:
        owed, credit = net_by_period(tariff, rates, value, imported - exported, billed_kw)
    if export and export.carry and export.carry.form == "kwh":
        credit, cash = np.zeros_like(energy), credit
    elif export and export.carry:
        credit, left = bank_money(rates, export.carry.settle, owed, credit)
        cash = left * amount("export.carry.cash_out")
    credit = credit + (energy - owed)

    fixed = np.zeros_like(energy) + count * amount("fixed")
    least = count * (-np.inf if tariff.minimum is None else amount("minimum"))
    charges = fixed + energy + demand
    bill = np.maximum(least, charges - credit)
    year = billed = (bill - cash).sum(axis=-1)
    uncredited = np.maximum(least, charges).sum(axis=-1)
    cap = export.yearly_cap if export else None
    if isinstance(cap, str):
        year = np.maximum(year, np.minimum(np.maximum(least, fixed + demand).sum(axis=-1), uncredited))
    elif cap is not None:
        year = np.maximum(year, uncredited - amount("export.yearly_cap"))
    coincident = coincident_charges(tariff, rates, value, imported)
    if tariff.yearly_minimum is not None:
        year = np.maximum(year, amount("yearly_minimum") - coincident)
    true_up = np.zeros_like(energy)
    true_up[..., -1] = year - billed
    demand[..., -1] += coincident
    top_up = bill - (charges - credit)
    kwh = monthly(imports, hours), monthly(exports, hours)
    return Bills(energy, demand, fixed, credit + cash, top_up, true_up, *kwh, peak)
