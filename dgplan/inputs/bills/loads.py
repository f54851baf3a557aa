"""The series of a case that come from bills: what they need read first, and their values."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from dgplan.arrays import Floats
from dgplan.case.sections.billed_series import STANDARD_PROFILES, BilledSeries
from dgplan.case.sections.case import Case
from dgplan.case.sections.series import stated_kind
from dgplan.errors import Fault, InputError, suggest
from dgplan.fields.units import parse_amount
from dgplan.inputs.bills.fitting import fit_to_bills
from dgplan.inputs.bills.shapes import CYCLE_HOURS, repeating_shape, standard_shape
from dgplan.inputs.timeline import Profiles, Reading, Timeline, Use
from dgplan.technologies.base.declarations import ELECTRICITY

_MAX_SHARPENING = 2
"""A peak may be this many times the shape's own before the load between peaks is in doubt."""


def billed_among(case: Case, uses: Sequence[Use]) -> dict[str, BilledSeries]:
    """Return the series from bills that are used, by name."""
    named = {use.profile for use in uses}
    return {name: each for name, each in case.series.items() if name in named and isinstance(each, BilledSeries)}


def uses_to_read(case: Case, uses: Sequence[Use]) -> list[Use]:
    """Replace the uses of series from bills with those of the shapes that lie on the case's own steps."""
    billed = billed_among(case, uses)
    kept = [use for use in uses if use.profile not in billed]
    for name, bills in billed.items():
        if _names_a_series(case, name) and _cycle(case, name) is None:
            kept.append(Use(f"series.{name}.shape", bills.shape, stated_kind(case.series[bills.shape])))
    return kept


def with_billed_loads(case: Case, uses: Sequence[Use], profiles: Profiles) -> Profiles:
    """Add the series from bills to profiles that were read for `uses_to_read`."""
    by_path, readings, notices = dict(profiles.by_path), list(profiles.readings), list(profiles.notices)
    timeline, faults = profiles.timeline, list[Fault]()
    for name, bills in billed_among(case, uses).items():
        key, users = f"series.{name}", [use for use in uses if use.profile == name]
        faults += [
            Fault(use.path, f"the series '{name}' is a load in kW, made from bills", "Use another series here.")
            for use in users
            if use.kind != "power"
        ]
        try:
            shape, source = _shape(case, name, bills, profiles)
            power = fit_to_bills(key, bills, shape, timeline)
        except InputError as error:
            faults += error.faults
            continue
        by_path.pop(f"{key}.shape", None)
        by_path |= dict.fromkeys((use.path for use in users), power)
        figures = float(power @ timeline.hours), float(power.mean()), float(power.max())
        told = (_assumed(bills, source), *_doubts(case, name, users, shape, power, timeline))
        readings.append(Reading(name, "twelve bills", "kW", *figures, told))
        notices += [f"{key}: {each}" for each in told]
    if faults:
        raise InputError(faults)
    return replace(profiles, by_path=by_path, readings=tuple(readings), notices=tuple(notices))


def _assumed(bills: BilledSeries, source: str) -> str:
    kept = "energy and peak" if bills.monthly_peak_kw else "energy"
    told = f"Its hours are assumed: each month's {kept} on {source}. Savings on demand charges are rough"
    if bills.monthly_peak_kw:
        return f"{told}, so get the meter's own hours before you count on them."
    return f"{told}, and the peaks are the shape's own, so give monthly_peak_kw if the bills show it."


def _doubts(
    case: Case, name: str, users: Sequence[Use], shape: Floats, power: Floats, timeline: Timeline
) -> Iterator[str]:
    """Say where a shape or a step suits the bills so badly that the hours are no fair guess."""
    paths = {use.path for use in users}
    carriers = {load.carrier for key, load in case.loads.items() if f"loads.{key}.power" in paths} - {ELECTRICITY}
    if carriers and not _names_a_series(case, name):
        yield (
            f"The standard profiles are of electricity, and this is a load of {min(carriers)}."
            " Give a day or a week of its own as the shape."
        )
    bills = case.series[name]
    if not isinstance(bills, BilledSeries) or not bills.monthly_peak_kw:
        return
    if timeline.step_hours > 1:
        yield f"Each month's peak lasts a whole step of {timeline.step_hours:g} hours. Set time.step to 1h or less."
    months = (timeline.clock.month == number for number, kwh in enumerate(bills.monthly_kwh, start=1) if kwh)
    ratios = (power[own].max() / power[own].mean() * shape[own].mean() / shape[own].max() for own in months)
    if (ratio := max(ratios, default=0)) > _MAX_SHARPENING:
        yield (
            f"The bills' peaks are up to {ratio:.1f} times what the shape gives for their energy, so the load"
            " between them is a poor guess. Check the peaks, or try another shape."
        )


def _names_a_series(case: Case, name: str) -> bool:
    """A series comes before a standard profile of the same name, unless it is the load itself."""
    bills = case.series[name]
    return isinstance(bills, BilledSeries) and bills.shape in case.series and bills.shape != name


def _cycle(case: Case, name: str) -> list[float] | None:
    """Return a load's shape, if that is a list for one day or one week."""
    bills = case.series[name]
    assert isinstance(bills, BilledSeries)
    listed = case.series[bills.shape]
    if not isinstance(listed, tuple) or len(listed) not in CYCLE_HOURS:
        return None
    try:
        return [parse_amount(item, stated_kind(listed)) for item in listed]
    except ValueError as error:
        message, _, remedy = str(error).partition(". ")
        raise InputError(Fault(f"series.{bills.shape}", message, f"{remedy}.")) from None


def _shape(case: Case, name: str, bills: BilledSeries, profiles: Profiles) -> tuple[Floats, str]:
    """Return a load's shape by step, and what to call it."""
    if _names_a_series(case, name):
        cycle = _cycle(case, name)
        if cycle and min(cycle) < 0:
            raise InputError(
                Fault(f"series.{name}.shape", f"it falls to {min(cycle):g}", "Use one that is never below zero.")
            )
        shape = repeating_shape(cycle, profiles.timeline) if cycle else profiles.by_path[f"series.{name}.shape"]
        return shape, f"the shape of the series '{bills.shape}'"
    if bills.shape not in STANDARD_PROFILES:
        known: Mapping[str, object] = {**STANDARD_PROFILES, **{each: None for each in case.series if each != name}}
        message = f"there is no series or standard profile '{bills.shape}'"
        raise InputError(Fault(f"series.{name}.shape", message, suggest(bills.shape, known)))
    code, whom = STANDARD_PROFILES[bills.shape]
    return standard_shape(code, profiles.timeline), f"BDEW's standard profile {code.upper()}, of German {whom}"
