"""The full timeline of a case, and every list and file series laid on it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from dgplan.arrays import Floats
from dgplan.case.sections.case import Case
from dgplan.case.sections.series import FileSeries
from dgplan.case.sections.time import Time
from dgplan.errors import Fault, InputError, suggest
from dgplan.fields.units import kind_of, parse_amount
from dgplan.inputs.chronology.calendar_gaps import lacking_date_faults, lacking_hour_notices
from dgplan.inputs.series.clocks import as_seconds, named_clock
from dgplan.inputs.series.context import Context
from dgplan.inputs.series.fitting import fit
from dgplan.inputs.series.quantities import NEVER_NEGATIVE, factor_to
from dgplan.inputs.series.span import YEAR, Span, is_one_year, leading_trace, local_clock, settle
from dgplan.inputs.series.trace import Reader, Trace
from dgplan.inputs.timeline import Profiles, Reading, Timeline, Use

_Listed = tuple[float | str, ...]
_SHOWN_UNITS = {"power": "kW", "apparent power": "kVA", "price of energy": "/kWh", "emission rate": "kg/kWh"}


def read_chronology(case: Case, uses: Sequence[Use]) -> Profiles:
    """The unreduced timeline, and one array for each use of a list or a file."""
    profiles = _read(case, uses, all_years=False)
    if case.time.reduce and (faults := lacking_date_faults(case, profiles.timeline)):
        raise InputError(faults)
    profiles = replace(profiles, notices=(*profiles.notices, *lacking_hour_notices(case, profiles.timeline)))
    named = {use.profile for use in uses}
    for name, series in case.series.items():
        if isinstance(series, tuple | FileSeries) and name not in named:
            profiles = _with_unused(profiles, case, name)
    return profiles


def _with_unused(profiles: Profiles, case: Case, name: str) -> Profiles:
    """A series that nothing uses is still reported, on a timeline of its own, and cannot stop the case."""
    alone = case.model_copy(update={"time": Time(zone=case.time.zone, step=case.time.step), "tariffs": {}, "grid": {}})
    notice = f"series.{name}: Nothing uses it."
    series = case.series[name]
    items = series if isinstance(series, tuple) else ()
    kind = next((kind_of(item) for item in items if isinstance(item, str)), None) or "number"
    try:
        readings = _read(alone, [Use(name, name, kind)], all_years=False).readings
    except InputError as error:
        readings, notice = (), f"{notice} It cannot be read either: {error.faults[0]}"
    return replace(profiles, readings=(*profiles.readings, *readings), notices=(*profiles.notices, notice))


def read_rows(case: Case, uses: Sequence[Use]) -> Profiles:
    """As `read_chronology`, but over every year of a file that holds several. Series of one year repeat by date."""
    return _read(case, uses, all_years=True)


@contextmanager
def _gathering(faults: list[Fault]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        faults.extend(error.faults)


def _key(use: Use) -> str:
    return f"series.{use.profile}" if isinstance(use.profile, str) else use.path


def _read(case: Case, uses: Sequence[Use], all_years: bool) -> Profiles:
    time = case.time
    zone = named_clock(time.zone, "time.zone") if time.zone else None
    reader = Reader(zone, as_seconds(time.start) if time.start else None)
    lists, traces = _sources(case, uses, reader)
    files = list(traces.values())
    loads = [traces[_key(use)] for use in uses if use.path.startswith("loads.") and _key(use) in traces]
    lead = leading_trace(files, loads, all_years)
    clock = local_clock(case, zone, files, lead, bool(lists))
    counts = {key: len(values) for key, values in lists.items()}
    counts |= {key: len(trace.values) for key, trace in traces.items() if trace.step is None}
    # To be drawn from, every year is kept, so that a year with no timestamps must not set the length.
    dated = [trace for trace in files if trace.start is not None or not (all_years and lead)]
    span = settle(case, clock, dated, lead, counts)
    timeline = span.timeline(time.weight)

    faults = [_unequal(key, count, span) for key, count in counts.items() if count != span.steps]
    arrays: dict[tuple[str, str], Floats] = {}
    for key, kind in dict.fromkeys((_key(use), use.kind) for use in uses):
        paths = [use.path for use in uses if (_key(use), use.kind) == (key, kind)]
        with _gathering(faults):
            if key in lists:
                arrays[key, kind] = _checked_list(key, lists[key], kind, paths[0])
            elif counts.get(key, span.steps) == span.steps:
                factor = factor_to(traces[key], kind, paths, traces[key].step or span.step)
                arrays[key, kind] = fit(traces[key], span, time.start is not None) * factor
    if faults:
        raise InputError(faults)

    readings: dict[str, Reading] = {}
    for (key, kind), values in arrays.items():
        if key not in readings or kind == "power":
            readings[key] = _reading(key, kind, values, timeline, traces.get(key))
    notices = [notice for trace in files for notice in trace.context.notices]
    if lead and span.seconds > YEAR and not (is_one_year(span.seconds) or time.weight or all_years):
        notices.append(
            f"{span.set_by}: All {span.seconds / YEAR:.2f} years are used, and weighted to stand for one. "
            "To use a single year, set the series' `year`, or time.start."
        )
    by_path = {use.path: arrays[_key(use), use.kind] for use in uses}
    return Profiles(timeline, by_path, tuple(readings.values()), tuple(notices))


def _sources(case: Case, uses: Sequence[Use], reader: Reader) -> tuple[dict[str, _Listed], dict[str, Trace]]:
    """The lists and the files that are used, each by its key in the case."""
    lists: dict[str, _Listed] = {}
    traces, faults = {}, []
    for use in uses:
        if isinstance(use.profile, str) and use.profile not in case.series:
            faults.append(Fault(use.path, f"there is no series '{use.profile}'", suggest(use.profile, case.series)))
    for key, use in {_key(use): use for use in uses}.items():
        series = case.series.get(use.profile) if isinstance(use.profile, str) else use.profile
        if isinstance(series, tuple):
            lists[key] = series
        elif isinstance(series, FileSeries):
            with _gathering(faults):
                traces[key] = reader.read(Context(key, series))
        elif series is not None:
            faults.append(Fault(use.path, f"series '{use.profile}' is neither a list nor a file", "Name one that is."))
    if faults:
        raise InputError(faults)
    if case.time.step and (steps := case.time.steps or next(map(len, lists.values()), 0)):
        traces = {key: _as_stated(trace, steps) for key, trace in traces.items()}
    return lists, traces


def _as_stated(trace: Trace, steps: int) -> Trace:
    """Rows with no timestamps that number exactly the stated steps are those steps, even if they could be a year."""
    guessed = trace.start is None and not trace.context.spec.step
    return replace(trace, step=None) if guessed and len(trace.values) == steps else trace


def _unequal(key: str, count: int, span: Span) -> Fault:
    return Fault(
        key,
        f"its length is {count:,}, but that of {span.set_by} is {span.steps:,}",
        "Give one value for each step, or a single number for them all.",
    )


def _checked_list(key: str, items: _Listed, kind: str, path: str) -> Floats:
    """A list written in place was checked with its key; a named one only now shows what it is for."""
    try:
        values = np.array([parse_amount(item, kind) if isinstance(item, str) else item for item in items], np.float64)
    except ValueError as error:
        message, _, remedy = str(error).partition(". ")
        raise InputError(Fault(key, f"{path} uses it, and {message}", f"{remedy}.")) from None
    if key != path and kind in NEVER_NEGATIVE and values.min() < 0:
        message = f"value {values.argmin() + 1} is {values.min():g}, but {path} cannot be negative"
        raise InputError(Fault(key, message, "Correct it."))
    return values


def _reading(key: str, kind: str, values: Floats, timeline: Timeline, trace: Trace | None) -> Reading:
    return Reading(
        name=key.removeprefix("series."),
        source=trace.source if trace else f"a list of {len(values):,}",
        unit=_SHOWN_UNITS.get(kind, ""),
        yearly_total=float(values @ timeline.hours),
        mean=float(values.mean()),
        peak=float(values.max()),
        assumed=tuple(trace.context.assumed) if trace else (),
    )
