"""The horizon's own consistency, and what each way of representing a year rules out."""

import zoneinfo
from collections.abc import Iterator

from dgplan.case.checks.technologies import technologies_needing
from dgplan.case.document.partial_case import PartialCase
from dgplan.case.sections.time import Clusters, Horizon, Time
from dgplan.errors import Fault, suggest


def time_faults(partial_case: PartialCase) -> Iterator[Fault]:
    time = partial_case.case.time
    yield from _horizon_faults(partial_case.case.horizon)
    if not partial_case.is_sound("time"):
        return
    yield from _zone_faults(time)
    if time.sample:
        for key, what in _needing_chronology(partial_case):
            message = f"{what} cannot be combined with time.sample, whose hours are drawn one by one"
            yield Fault(key, message, "Remove it, or remove time.sample.")
    else:
        for key, what in _needing_samples(partial_case):
            yield Fault(key, f"{what} needs randomly drawn hours", "Add time: {sample: {count: 1000}}, or remove it.")
        yield from _reduction_faults(partial_case)


def _horizon_faults(horizon: Horizon) -> Iterator[Fault]:
    if horizon.end_effects == "perpetuity" and horizon.discount_rate == 0:
        message = "a perpetuity is infinite without discounting"
        yield Fault("horizon.end_effects", message, "Give a discount_rate above 0.")
    years = horizon.invest_years or ()
    if late := [year for year in years if year > horizon.years]:
        message = f"year {late[0]} is outside the horizon"
        yield Fault("horizon.invest_years", message, f"Count years from 1 to {horizon.years}, or raise horizon.years.")
    if len(set(years)) < len(years):
        yield Fault("horizon.invest_years", "a year is in the list twice", "Remove the repeat.")


def _zone_faults(time: Time) -> Iterator[Fault]:
    if time.zone is None:
        return
    try:
        zoneinfo.ZoneInfo(time.zone)
    except (KeyError, ValueError, OSError):
        zones = sorted(zoneinfo.available_timezones())
        cities = [zone for zone in zones if zone.lower().endswith(f"/{time.zone.lower().replace(' ', '_')}")]
        likely = f"Did you mean '{cities[0]}'?" if cities else suggest(time.zone, zones)
        # The nearest spelling of an offset, such as Etc/GMT+1, has the opposite sign.
        named = likely.startswith("Did") and not any(map(str.isdigit, time.zone))
        remedy = likely if named else "Name a place, such as Europe/Vienna or America/New_York, or UTC."
        yield Fault("time.zone", f"'{time.zone}' is not a time zone", remedy)


def _needing_chronology(partial_case: PartialCase) -> Iterator[tuple[str, str]]:
    case = partial_case.case
    given: dict[str, tuple[object, str]] = {
        "time.reduce": (case.time.reduce, "time reduction"),
        "time.weight": (case.time.weight, "a weight"),
        "dispatch": (case.dispatch == "shared" or None, "shared dispatch"),
        "keep_scenarios": (case.keep_scenarios, "scenario reduction"),
        "resilience": (case.resilience, "an outage that lasts for hours"),
        **{f"loads.{name}.critical": (load.critical, "a critical share") for name, load in case.loads.items()},
    }
    for index, limit in enumerate(case.risk.limits):
        given[f"risk.limits.{index}.yearly_cvar"] = (limit.yearly_cvar, "a limit on a year's CVaR")
    yield from ((key, what) for key, (part, what) in given.items() if part is not None)
    yield from ((f"grid.{name}.outages", "a stated outage") for name, part in case.grid.items() if part.outages)
    if partial_case.is_in_use("limits.renewable_share", case.limits.renewable_share):
        yield "limits.renewable_share", "a year's least renewable share"
    if partial_case.is_limit("limits.emissions", case.limits.emissions):
        yield "limits.emissions", "a cap on a year's emissions"
    yield from technologies_needing(partial_case, "chronology")
    for name, tariff in case.tariffs.items():
        monthly = {
            "demand": (tariff.demand, "a demand charge"),
            "ratchet": (tariff.ratchet, "a ratchet"),
            "coincident": (tariff.coincident, "a charge at stated times"),
            "export.netting": (tariff.export and tariff.export.netting == "month", "netting over a month"),
            "export.carry": (tariff.export and tariff.export.carry, "credit that carries between months"),
            "minimum": (tariff.minimum, "a minimum bill"),
            "yearly_minimum": (tariff.yearly_minimum, "a minimum bill"),
            "export.yearly_cap": (tariff.export and tariff.export.yearly_cap, "a yearly cap on credit"),
            **{f"energy.{index}.tiers": (rule.tiers, "a tiered price") for index, rule in enumerate(tariff.energy)},
        }
        yield from ((f"tariffs.{name}.{key}", what) for key, (part, what) in monthly.items() if part)


def _needing_samples(partial_case: PartialCase) -> Iterator[tuple[str, str]]:
    case = partial_case.case
    lines = case.network.lines if case.network else {}
    for section, parts in (("grid", case.grid), ("network.lines", lines)):
        for name, part in parts.items():
            if part.failure:
                yield f"{section}.{name}.failure", "random failure"
    yield from technologies_needing(partial_case, "samples")


def _reduction_faults(partial_case: PartialCase) -> Iterator[Fault]:
    case, reduce = partial_case.case, partial_case.case.time.reduce
    for name, connection in case.grid.items():
        if reduce and connection.outages:
            message = "a stated outage needs its own hours, which time.reduce merges with others"
            yield Fault(f"grid.{name}.outages", message, "Remove time.reduce, or the outage.")
    if not isinstance(reduce, Clusters):
        return
    if (reduce.days is None) == (reduce.snapshots is None):
        yield Fault("time.reduce", "it needs exactly one of days and snapshots", "Write {days: 12} or {snapshots: 50}.")
    elif reduce.snapshots:
        for key, what in technologies_needing(partial_case, "order"):
            message = f"{what} links each step to the next, and snapshots have no order"
            yield Fault(key, message, "Use time.reduce: {days: n}.")
