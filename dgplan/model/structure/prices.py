"""A tariff's prices in one year of one future, as the model uses them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from dgplan.arrays import Floats
from dgplan.case.checks.tariff_credit import KWH_NEEDS_FULL_SHARE, SERIES_HAS_NO_PERIODS
from dgplan.case.checks.tariff_tiers import RISING_PER_KW, rewards_a_higher_peak
from dgplan.case.sections.tariffs import Tariff
from dgplan.errors import Fault, InputError
from dgplan.inputs.tariffs.rates import Lookup, Rates
from dgplan.tolerances import ROUNDING


@dataclass(frozen=True)
class Prices:
    """A tariff's figures in one year of one future."""

    energy: Floats
    """Price of a kWh imported in each step, tiers apart."""
    export: Floats
    """Credit for a kWh exported in each step, tiers apart."""
    netted: Floats
    """Share of each step's export that is taken off the kWh of energy tiers. A net below 0 earns tier one's price."""
    tiers: tuple[Floats, ...]
    """Prices of the tiers of each tiered charge."""
    fixed: float
    minimum: float | None
    yearly_minimum: float | None
    credit_cap: float | Literal["energy_charges"] | None
    lowest: Floats
    """The least that a kWh imported in each step can cost, tiers included."""
    period_energy: Floats
    """Price of a billed kWh in each period that is netted over the month, tiers apart."""
    period_surplus: Floats
    """What a spare kWh of each such period is paid, in the month or when its bank is settled."""
    cash_out_share: float
    """The share of banked money that is paid when it is settled."""
    ratchet_share: float
    least_demand: float
    coincident: Floats
    """The price of each coincident charge."""


def prices_of(tariff: Tariff, rates: Rates, value: Lookup) -> Prices:
    """Look up a tariff's figures in the year and future that `value` reads."""
    key = f"tariffs.{rates.name}"
    steps = len(rates.months.of_step)

    def amount(path: str) -> float:
        return float(value(path)[0])

    def blend(rules: tuple[tuple[str, Floats], ...]) -> Floats:
        return sum((share * value(path) for path, share in rules), np.zeros(steps))

    energy, export, netted = blend(rates.rules), blend(rates.export_rules), np.zeros(steps)
    if tariff.export and tariff.export.share is not None:
        share = value(f"{key}.export.share")
        export = share * energy
        if any(tiered.on == "energy" for tiered in rates.tiered_charges) and not rates.periods:
            netted += share

    # A charge has the same prices in each of its months.
    tiers: dict[tuple[str, ...], Floats] = {}
    lowest = energy.copy()
    for tiered in rates.tiered_charges:
        if tiered.price_paths not in tiers:
            tiers[tiered.price_paths] = prices = np.array([amount(path) for path in tiered.price_paths])
            if rewards_a_higher_peak(tiered.ends, prices.tolist()):
                raise InputError(Fault(tiered.price_paths[0].rsplit(".", 2)[0], *RISING_PER_KW))
        if tiered.on == "energy":
            lowest[tiered.steps] += tiered.covered * tiers[tiered.price_paths].min()
    lowest[np.abs(lowest) < ROUNDING * np.abs(energy)] = 0

    cap = tariff.export.yearly_cap if tariff.export else None
    banks_money = tariff.export is not None and tariff.export.banks_money
    if (cap or banks_money) and tariff.nets_tiers and (lowest < 0).any():
        message = (
            "a price below zero cannot be combined with tiers that exports net, under yearly_cap or a bank of money"
        )
        raise InputError(Fault(f"{key}.energy", message, "Use carry: {as: kwh}, or credit exports at a price."))
    period_energy, period_surplus = _period_prices(tariff, rates, value)
    return Prices(
        energy=energy,
        export=export,
        netted=netted,
        tiers=tuple(tiers[tiered.price_paths] for tiered in rates.tiered_charges),
        fixed=amount(f"{key}.fixed"),
        minimum=None if tariff.minimum is None else amount(f"{key}.minimum"),
        yearly_minimum=None if tariff.yearly_minimum is None else amount(f"{key}.yearly_minimum"),
        credit_cap=cap if cap is None or isinstance(cap, str) else amount(f"{key}.export.yearly_cap"),
        lowest=lowest,
        period_energy=period_energy,
        period_surplus=period_surplus,
        cash_out_share=amount(f"{key}.export.carry.cash_out") if banks_money else 0.0,
        ratchet_share=amount(f"{key}.ratchet.share") if tariff.ratchet and tariff.ratchet.share else 0.0,
        least_demand=amount(f"{key}.ratchet.least") if tariff.ratchet else 0.0,
        coincident=np.array([amount(f"{key}.coincident.{index}.price") for index in range(len(tariff.coincident))]),
    )


def _period_prices(tariff: Tariff, rates: Rates, value: Lookup) -> tuple[Floats, Floats]:
    """Find what a billed kWh of each period costs, and what a spare one is paid. A share is of the first tier."""
    key, export = f"tariffs.{rates.name}", tariff.export
    if rates.periods is None or export is None:
        return np.zeros(0), np.zeros(0)

    def level(path: str) -> float:
        if np.ptp(found := value(path)):
            raise InputError(Fault(path, *SERIES_HAS_NO_PERIODS))
        return float(found[0])

    flat, first_tier = np.zeros((2, len(tariff.energy)))
    for index, rule in enumerate(tariff.energy):
        if rule.tiers:
            first_tier[index] = level(f"{key}.energy.{index}.tiers.0.price")
        else:
            flat[index] = level(f"{key}.energy.{index}.price")
    under = np.array([np.isin(np.arange(len(flat)), period.rules) for period in rates.periods.each])
    if export.carry and export.carry.form == "kwh":
        if (share := level(f"{key}.export.share")) != 1:
            message = f"{KWH_NEEDS_FULL_SHARE}, but a later year or a factor makes it {share:g}"
            remedy = "Keep it at 1, or use carry: {as: money}. To drop a URDB record's bank, write export: {share: 1}."
            raise InputError(Fault(f"{key}.export.share", message, remedy))
        return under @ flat, np.full(len(under), level(f"{key}.export.carry.cash_out"))
    if export.share is not None:
        return under @ flat, under @ (flat + first_tier) * level(f"{key}.export.share")
    return under @ flat, np.array([level(period.export_path) for period in rates.periods.each])
