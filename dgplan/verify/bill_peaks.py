"""Billing demand and coincident charges, month by month and apart from the model."""

import numpy as np

from dgplan.arrays import Floats
from dgplan.case.sections.tariffs import Tariff
from dgplan.fields.windows import parse_months
from dgplan.inputs.tariffs.rates import Lookup, Rates


def billing_demand(tariff: Tariff, rates: Rates, value: Lookup, peak: Floats) -> Floats:
    """Raise each month's metered peak to what a ratchet holds it at."""
    ratchet, key, numbers = tariff.ratchet, f"tariffs.{rates.name}.ratchet", rates.months.numbers
    if ratchet is None:
        return peak
    demand: Floats = np.maximum(peak, value(f"{key}.least")[0])
    if ratchet.share is None:
        return demand
    share, named = value(f"{key}.share")[0], parse_months(ratchet.sources)
    for month in range(len(numbers)):
        months_ago = 0
        # Negative positions look back into the same year's end.
        for earlier in range(month - 1, month - len(numbers), -1):
            months_ago += (numbers[earlier + 1] - numbers[earlier]) % 12 or 1
            if months_ago <= (ratchet.months or 11) and numbers[earlier] in named:
                demand[..., month] = np.maximum(demand[..., month], share * peak[..., earlier])
    return demand


def coincident_charges(tariff: Tariff, rates: Rates, value: Lookup, imported: Floats) -> Floats:
    """Price the import at the stated times, for a year."""
    total = np.zeros(imported.shape[:-1])
    for index, (charge, steps) in enumerate(zip(tariff.coincident, rates.coincident, strict=True)):
        kw = imported[..., steps].mean(axis=-1) if charge.of == "mean" else imported[..., steps].max(axis=-1)
        total += kw * value(f"tariffs.{rates.name}.coincident.{index}.price")[0]
    return total
