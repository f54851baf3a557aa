"""A tariff's prices in one year of one future, as the model uses them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from dgplan.arrays import Floats
from dgplan.case.checks.tariffs import RISING_PER_KW
from dgplan.case.sections.tariffs import Tariff
from dgplan.errors import Fault, InputError
from dgplan.inputs.tariffs.rates import Lookup, Rates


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
        if any(tiered.on == "energy" for tiered in rates.tiered_charges):
            netted += share

    # A charge has the same prices in each of its months.
    tiers: dict[tuple[str, ...], Floats] = {}
    for tiered in rates.tiered_charges:
        if tiered.price_paths not in tiers:
            tiers[tiered.price_paths] = prices = np.array([amount(path) for path in tiered.price_paths])
            if tiered.per_kw and (np.diff(prices) > 0).any():
                raise InputError(Fault(tiered.price_paths[0].rsplit(".", 2)[0], *RISING_PER_KW))

    cap = tariff.export.yearly_cap if tariff.export else None
    return Prices(
        energy=energy,
        export=export,
        netted=netted,
        tiers=tuple(tiers[tiered.price_paths] for tiered in rates.tiered_charges),
        fixed=amount(f"{key}.fixed"),
        minimum=None if tariff.minimum is None else amount(f"{key}.minimum"),
        yearly_minimum=None if tariff.yearly_minimum is None else amount(f"{key}.yearly_minimum"),
        credit_cap=cap if cap is None or isinstance(cap, str) else amount(f"{key}.export.yearly_cap"),
    )
