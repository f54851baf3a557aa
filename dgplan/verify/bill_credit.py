"""Netting over the month and banks of credit, simulated month by month and apart from the model."""

from collections.abc import Iterator

import numpy as np

from dgplan.arrays import Floats
from dgplan.case.sections.tariffs import Tariff
from dgplan.fields.windows import parse_months
from dgplan.inputs.tariffs.periods import Period
from dgplan.inputs.tariffs.rates import Lookup, Rates
from dgplan.verify.bill_tiers import tiered_cost


def _from_settlement(rates: Rates, settle: str) -> Iterator[tuple[int, bool]]:
    """Go once round the billing months from an empty bank, and say after which of them it is settled."""
    numbers, (last,) = rates.months.numbers, parse_months([settle])
    # The months that a bank has been open rise until it is settled.
    ages = [(number - last - 1) % 12 for number in numbers]
    settles = [following < age for age, following in zip(ages, [*ages[1:], ages[0]], strict=True)]
    if len(numbers) == 1:
        settles = [True]
    for step in range(len(numbers)):
        month = (settles.index(True) + 1 + step) % len(numbers)
        yield month, settles[month]


def net_by_period(
    tariff: Tariff, rates: Rates, value: Lookup, net_kw: Floats, billing_demand: Floats
) -> tuple[Floats, Floats]:
    """Return each month's energy charges after netting, and what its surplus or its settled bank is paid."""
    assert rates.periods
    assert tariff.export
    key, periods, count, carry = f"tariffs.{rates.name}", rates.periods.each, rates.months.count, tariff.export.carry
    banks_kwh = carry is not None and carry.form == "kwh"
    net = net_kw @ rates.periods.hours.toarray().T
    billed, bank = np.zeros((2, *net.shape))
    charges, paid = np.zeros((2, *billing_demand.shape))
    for month, settles in _from_settlement(rates, carry.settle if carry else "dec"):
        for index, period in enumerate(periods):
            if period.month != month:
                continue
            billed[..., index] = np.maximum(net[..., index] - bank[..., index], 0)
            spare = np.maximum(bank[..., index] - net[..., index], 0)
            for rule in period.rules:
                if not tariff.energy[rule].tiers:
                    charges[..., month] += billed[..., index] * value(f"{key}.energy.{rule}.price")[0]
            if not banks_kwh:
                paid[..., month] += spare * _surplus_price(tariff, key, value, period)
            elif settles:
                paid[..., month] += spare * value(f"{key}.export.carry.cash_out")[0]
            else:
                bank[..., period.heir] += spare
    for tiered in rates.tiered_charges:
        if tiered.on == "energy":
            month = tiered.month
            under = [period.month == month and tiered.index in period.rules for period in periods]
            kwh = billed[..., under].sum(axis=-1) / count[month]
            charges[..., month] += count[month] * tiered_cost(tiered, value, kwh, billing_demand[..., month])
    return charges, paid


def _surplus_price(tariff: Tariff, key: str, value: Lookup, period: Period) -> float:
    assert tariff.export
    if tariff.export.share is None:
        return float(value(period.export_path)[0])
    paths = [
        f"{key}.energy.{rule}.{'tiers.0.price' if tariff.energy[rule].tiers else 'price'}" for rule in period.rules
    ]
    return float(value(f"{key}.export.share")[0] * sum(value(path)[0] for path in paths))


def bank_money(rates: Rates, settle: str, charges: Floats, earned: Floats) -> tuple[Floats, Floats]:
    """Return the credit that each month uses against its energy charges, and what is left where it is settled."""
    used, left = np.zeros((2, *charges.shape))
    bank = np.zeros(charges.shape[:-1])
    for month, settles in _from_settlement(rates, settle):
        bank = bank + earned[..., month]
        used[..., month] = np.minimum(bank, np.maximum(charges[..., month], 0))
        bank = bank - used[..., month]
        if settles:
            left[..., month], bank = bank, np.zeros_like(bank)
    return used, left
