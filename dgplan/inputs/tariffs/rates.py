"""A tariff laid on a timeline: which steps each charge covers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.case.checks.tariffs import tariff_faults
from dgplan.case.sections.tariffs import DemandCharge, EnergyRule, Tariff
from dgplan.errors import Fault, InputError
from dgplan.inputs.tariffs.billing_months import BillingMonths, billing_months
from dgplan.inputs.tariffs.coverage import Coverage, calendar_faults, cover
from dgplan.inputs.timeline import Timeline

Lookup = Callable[[str], Floats]
"""The value at a dotted path in one year of one future: an array of one number, or of one a step."""


@dataclass(frozen=True)
class TieredCharge:
    """One charge in one billing month, on the kWh or on the peak kW of some steps. A flat charge has one tier."""

    on: Literal["energy", "demand"]
    month: int
    steps: Ints
    hours: Floats
    """For energy: the kWh on one of the month's bills from a kW in each of `steps`."""
    widths: Floats
    """The size of each tier. The last is infinite."""
    price_paths: tuple[str, ...]
    per_kw: bool = False
    """Whether widths are kWh for each kW of the month's highest import."""


@dataclass(frozen=True)
class Rates:
    """The part of a tariff that is the same in every year and future."""

    name: str
    months: BillingMonths
    rules: tuple[tuple[str, Floats], ...]
    """For each energy rule without tiers: the path of its price, and the share of each step that it covers."""
    tiered_charges: tuple[TieredCharge, ...]
    export_rules: tuple[tuple[str, Floats], ...] = ()
    """The same as `rules`, for the prices of exports."""


def build_rates(name: str, tariff: Tariff, timeline: Timeline) -> Rates:
    """Lay a tariff on a timeline."""
    key = f"tariffs.{name}"
    if faults := tariff_faults(name, tariff):
        raise InputError(faults)
    coverage = cover(tariff, timeline.clock, timeline.step_hours)
    if faults := calendar_faults(key, tariff, timeline) + _gap_faults(key, coverage, timeline):
        raise InputError(faults)

    months = billing_months(timeline)
    bill_hours = timeline.hours / months.count[months.of_step]
    rules: list[tuple[str, Floats]] = []
    tiered_charges: list[TieredCharge] = []
    for index, (rule, share) in enumerate(zip(tariff.energy, coverage.energy, strict=True)):
        if rule.tiers:
            tiered_charges += _tiered_charges(f"{key}.energy.{index}", rule, months, share, bill_hours)
        else:
            rules.append((f"{key}.energy.{index}.price", share))
    for index, (charge, share) in enumerate(zip(tariff.demand, coverage.demand, strict=True)):
        tiered_charges += _tiered_charges(f"{key}.demand.{index}", charge, months, share, bill_hours)
    export_paths = [f"{key}.export.price"]
    export_paths += [f"{key}.export.rules.{index}.price" for index in range(len(coverage.export) - 1)]
    return Rates(
        name, months, tuple(rules), tuple(tiered_charges), tuple(zip(export_paths, coverage.export, strict=False))
    )


def _tiered_charges(
    path: str, charge: EnergyRule | DemandCharge, months: BillingMonths, share: Floats, bill_hours: Floats
) -> Iterator[TieredCharge]:
    """Lay out one tiered charge for each billing month in which a charge covers some step."""
    on: Literal["energy", "demand"] = "energy" if isinstance(charge, EnergyRule) else "demand"
    tiers = charge.tiers or ()
    per_kw = [tier.up_to_per_kw for tier in charge.tiers or ()] if isinstance(charge, EnergyRule) else []
    ends = [end for end in [*(tier.up_to for tier in tiers), *per_kw] if end is not None]
    widths = np.diff([0.0, *ends, np.inf])
    paths = tuple(f"{path}.tiers.{index}.price" for index in range(len(tiers))) or (f"{path}.price",)
    for month in range(len(months.count)):
        steps = np.flatnonzero((months.of_step == month) & (share > 0))
        if len(steps):
            yield TieredCharge(on, month, steps, share[steps] * bill_hours[steps], widths, paths, any(per_kw))


def _gap_faults(key: str, coverage: Coverage, timeline: Timeline) -> list[Fault]:
    gaps = np.flatnonzero(coverage.unpriced)
    if not len(gaps):
        return []
    first = f"{timeline.clock[gaps[0]]:%a %d %b %H:%M}"
    return [
        Fault(
            f"{key}.energy",
            f"no rule gives a price for {len(gaps)} of the {len(timeline)} steps, the first on {first}",
            "Start the list with a rule that has a price and no months, days or hours.",
        )
    ]
