"""A tariff laid on a timeline: which steps each charge covers."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.case.checks.tariff_tiers import End, tier_ends
from dgplan.case.checks.tariffs import tariff_faults
from dgplan.case.sections.tariffs import DemandCharge, EnergyRule, Tariff
from dgplan.errors import Fault, InputError
from dgplan.inputs.tariffs.billing_months import BillingMonths, billing_months
from dgplan.inputs.tariffs.coverage import Coverage, calendar_faults, cover
from dgplan.inputs.tariffs.peak_times import coincident_steps, ratchet_faults
from dgplan.inputs.tariffs.periods import Periods, price_periods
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
    covered: Floats
    """The share of each of `steps` that is in its window."""
    ends: tuple[End, ...]
    price_paths: tuple[str, ...]
    index: int
    """Its place in the tariff's `energy` or `demand`."""
    is_ratcheted: bool = False
    """Whether it is a demand charge that a ratchet holds up."""

    @property
    def per_kw(self) -> bool:
        """Whether some tier ends at so many kWh for each kW of billing demand."""
        return any(math.isfinite(per_kw) for _, per_kw in self.ends)

    @property
    def is_nested(self) -> bool:
        """Whether its tiers have ends of both kinds."""
        return self.per_kw and any(math.isfinite(up_to) for up_to, _ in self.ends)

    @property
    def follows_billing_demand(self) -> bool:
        return self.is_ratcheted or self.per_kw

    @property
    def widths(self) -> Floats:
        """The size of each tier, in kWh per kW if `per_kw`. It is infinite for the last, and for nested tiers."""
        if self.is_nested:
            return np.full(len(self.ends), np.inf)
        return np.diff([0.0, *map(min, self.ends)])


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
    periods: Periods | None = None
    """Only where exports are netted over the month."""
    coincident: tuple[Ints, ...] = ()
    """The steps of each coincident charge."""


def build_rates(name: str, tariff: Tariff, timeline: Timeline) -> Rates:
    """Lay a tariff on a timeline."""
    key = f"tariffs.{name}"
    if faults := tariff_faults(name, tariff):
        raise InputError(faults)
    coverage = cover(tariff, timeline.clock, timeline.step_hours)
    months = billing_months(timeline)
    faults = calendar_faults(key, tariff, timeline) + _gap_faults(key, coverage, timeline)
    if faults := faults + ratchet_faults(key, tariff, months):
        raise InputError(faults)

    bill_hours = timeline.hours / months.count[months.of_step]
    rules: list[tuple[str, Floats]] = []
    tiered_charges: list[TieredCharge] = []
    for index, (rule, share) in enumerate(zip(tariff.energy, coverage.energy, strict=True)):
        if rule.tiers:
            tiered_charges += _tiered_charges(key, tariff, "energy", index, months, share, bill_hours)
        else:
            rules.append((f"{key}.energy.{index}.price", share))
    for index, share in enumerate(coverage.demand):
        tiered_charges += _tiered_charges(key, tariff, "demand", index, months, share, bill_hours)
    export_paths = [f"{key}.export.price"]
    export_paths += [f"{key}.export.rules.{index}.price" for index in range(len(coverage.export) - 1)]
    return Rates(
        name,
        months,
        tuple(rules),
        tuple(tiered_charges),
        tuple(zip(export_paths, coverage.export, strict=False)),
        price_periods(key, tariff, timeline, months) if tariff.export and tariff.export.nets_by_month else None,
        coincident_steps(key, tariff, timeline),
    )


def _tiered_charges(
    key: str,
    tariff: Tariff,
    on: Literal["energy", "demand"],
    index: int,
    months: BillingMonths,
    share: Floats,
    bill_hours: Floats,
) -> Iterator[TieredCharge]:
    """Lay out one tiered charge for each billing month in which a charge covers some step."""
    charge: EnergyRule | DemandCharge = tariff.energy[index] if on == "energy" else tariff.demand[index]
    path, ends = f"{key}.{on}.{index}", tuple(tier_ends(charge))
    paths = tuple(f"{path}.tiers.{tier}.price" for tier in range(len(ends))) if charge.tiers else (f"{path}.price",)
    all_hours = all(window.days is None and window.hours is None for window in (charge, *charge.also))
    is_ratcheted = on == "demand" and tariff.ratchet is not None and all_hours
    for month in range(len(months.count)):
        steps = np.flatnonzero((months.of_step == month) & (share > 0))
        if len(steps):
            covered = share[steps]
            yield TieredCharge(on, month, steps, covered * bill_hours[steps], covered, ends, paths, index, is_ratcheted)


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
