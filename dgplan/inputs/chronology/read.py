"""The full timeline of a case, and every list and file series laid on it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from dgplan.arrays import Floats
from dgplan.case.sections.billed_series import BilledSeries
from dgplan.case.sections.case import Case
from dgplan.case.sections.series import FileSeries, stated_kind
from dgplan.case.sections.time import Time
from dgplan.errors import Fault, InputError, suggest
from dgplan.fields.units import parse_amount
from dgplan.inputs.bills.loads import billed_among, uses_to_read, with_billed_loads
from dgplan.inputs.chronology.calendar_gaps import lacking_date_faults, lacking_hour_notices
from dgplan.inputs.series.clocks import LocalClock, as_seconds, named_clock
from dgplan.inputs.series.context import Context
from dgplan.inputs.series.fitting import fit
from dgplan.inputs.series.quantities import factor_to, never_negative, signed_advice
from dgplan.inputs.series.span import YEAR, Span, is_one_year, leading_trace, local_clock, settle
from dgplan.inputs.series.trace import Reader, Trace
from dgplan.inputs.timeline import Profiles, Reading, Timeline, Use

_Listed = tuple[float | str, ...]
_Arrays = dict[tuple[str, str], Floats]
"""By the series' key and the kind of quantity."""
_SHOWN_UNITS = {"power": "kW", "apparent power": "kVA", "price of energy": "/kWh", "emission rate": "kg/kWh"}


@dataclass(frozen=True)
class _Sources:
    """The lists and the files that are used, each by its key in the case."""

    lists: dict[str, _Listed]
    traces: dict[str, Trace]

    @property
    def lengths(self) -> dict[str, int]:
        """The length of each series that has no step of its own, and so gives one value for each of the case's."""
        lengths = {key: len(values) for key, values in self.lists.items()}
        return lengths | {key: len(trace.values) for key, trace in self.traces.items() if trace.step is None}

    def clock_to_share(self) -> LocalClock | None:
        """Find the clock that a file names, if another has timestamps on no known clock and must borrow it."""
        traces = self.traces.values()
        if all(trace.start is None or trace.in_utc or trace.typical for trace in traces):
            return None
        return next((trace.clock for trace in traces if trace.clock and trace.clock.is_from_file), None)

    def leading_trace(self, uses: Sequence[Use], all_years: bool) -> Trace | None:
        """Choose the file whose dates the timeline takes."""
        keys = [_key(use) for use in uses if use.path.startswith("loads.") and use.kind == "power"]
        loads = [self.traces[key] for key in keys if key in self.traces]
        return leading_trace(list(self.traces.values()), loads, all_years)


def read_chronology(case: Case, uses: Sequence[Use]) -> Profiles:
    """The unreduced timeline, and one array for each use of a list or a file."""
    profiles = _read(case, uses, all_years=False)
    if case.time.reduce and (faults := lacking_date_faults(case, profiles.timeline)):
        raise InputError(faults)
    profiles = replace(profiles, notices=(*profiles.notices, *lacking_hour_notices(case, profiles.timeline)))
    named = {use.profile for use in uses} | {bills.shape for bills in billed_among(case, uses).values()}
    for name, series in case.series.items():
        if isinstance(series, tuple | FileSeries | BilledSeries) and name not in named:
            profiles = _with_unused(profiles, case, name)
    return profiles


def _with_unused(profiles: Profiles, case: Case, name: str) -> Profiles:
    """Add the reading of a series that nothing uses. It gets a timeline of its own, and cannot stop the case."""
    alone = case.model_copy(update={"time": Time(zone=case.time.zone, step=case.time.step), "tariffs": {}, "grid": {}})
    notice = f"series.{name}: Nothing uses it."
    series = case.series[name]
    kind = "power" if isinstance(series, BilledSeries) else stated_kind(series)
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
    """Read the series that are used, and then make those that come from bills."""
    return with_billed_loads(case, uses, _read_recorded(case, uses_to_read(case, uses), all_years))


def _read_recorded(case: Case, uses: Sequence[Use], all_years: bool) -> Profiles:
    """Read some lists and files, settle their common timeline, and lay each on it."""
    time = case.time
    zone = named_clock(time.zone, "time.zone") if time.zone else None
    reader = Reader(zone, as_seconds(time.start) if time.start else None)
    sources = _read_sources(case, uses, reader)
    if zone is None and (zone := sources.clock_to_share()):
        unclocked = [key for key, trace in sources.traces.items() if trace.start is not None and not trace.in_utc]
        sources = _read_sources(case, uses, replace(reader, clock=zone))
        for trace in (sources.traces[key] for key in unclocked if sources.traces[key].in_utc):
            trace.context.warn(f"Its times are taken to be in {zone.name}, as another file's are. Set time.zone.")
    lead = sources.leading_trace(uses, all_years)
    span = _settle_span(case, sources, zone, lead, all_years)
    timeline = span.timeline(time.weight)
    arrays = _lay_on_span(sources, uses, span, has_start=time.start is not None)
    notices = [notice for trace in sources.traces.values() for notice in trace.context.notices]
    if lead and span.seconds > YEAR and not (is_one_year(span.seconds) or time.weight or all_years):
        notices.append(
            f"{span.set_by}: All {span.seconds / YEAR:.2f} years are used, and weighted to stand for one. "
            "To use a single year, set the series' `year`, or time.start."
        )
    by_path = {use.path: arrays[_key(use), use.kind] for use in uses}
    return Profiles(timeline, by_path, _readings(arrays, uses, timeline, sources), tuple(notices))


def _settle_span(case: Case, sources: _Sources, zone: LocalClock | None, lead: Trace | None, all_years: bool) -> Span:
    """Choose the timeline's clock, start, step and length."""
    traces = list(sources.traces.values())
    clock = local_clock(case, zone, traces, lead, bool(sources.lists))
    if all_years and lead:
        # To be drawn from, every year is kept, so a year with no timestamps must not set the length.
        traces = [trace for trace in traces if trace.start is not None]
    return settle(case, clock, traces, lead, sources.lengths)


def _lay_on_span(sources: _Sources, uses: Sequence[Use], span: Span, has_start: bool) -> _Arrays:
    """Make an array of each series for each kind of quantity that it is used as, or raise every fault."""
    lengths = sources.lengths
    faults = [_unequal(key, count, span) for key, count in lengths.items() if count != span.steps]
    arrays: _Arrays = {}
    for key, kind in dict.fromkeys((_key(use), use.kind) for use in uses):
        users = [use for use in uses if (_key(use), use.kind) == (key, kind)]
        with _gathering(faults):
            if key in sources.lists:
                arrays[key, kind] = _checked_list(key, sources.lists[key], users)
            elif lengths.get(key, span.steps) == span.steps:
                trace = sources.traces[key]
                factor = factor_to(trace, users, trace.step or span.step)
                arrays[key, kind] = fit(trace, span, has_start) * factor
    if faults:
        raise InputError(faults)
    return arrays


def _readings(arrays: _Arrays, uses: Sequence[Use], timeline: Timeline, sources: _Sources) -> tuple[Reading, ...]:
    """Describe each series once: as power if it is used so, and otherwise as it is first used."""
    readings: dict[str, Reading] = {}
    energies = {_key(use) for use in uses if use.is_energy}
    for (key, kind), values in arrays.items():
        if key not in readings or kind == "power":
            reading = _reading(key, kind, values, timeline, sources.traces.get(key))
            readings[key] = replace(reading, is_energy=key in energies)
    return tuple(readings.values())


def _read_sources(case: Case, uses: Sequence[Use], reader: Reader) -> _Sources:
    """Gather the lists and read the files that are used, or raise every fault."""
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
    return _Sources(lists, traces)


def _as_stated(trace: Trace, steps: int) -> Trace:
    """Take rows with no timestamps as the stated steps if they number exactly that, even if they could be a year."""
    guessed = trace.start is None and not trace.context.spec.step
    return replace(trace, step=None) if guessed and len(trace.values) == steps else trace


def _unequal(key: str, count: int, span: Span) -> Fault:
    return Fault(
        key,
        f"its length is {count:,}, but that of {span.set_by} is {span.steps:,}",
        "Give one value for each step, or a single number for them all.",
    )


def _checked_list(key: str, items: _Listed, users: Sequence[Use]) -> Floats:
    """Convert a list to the unit of the key that uses it. A named list can only be checked here, by its use."""
    kind, path = users[0].kind, users[0].path
    try:
        values = np.array([parse_amount(item, kind) if isinstance(item, str) else item for item in items], np.float64)
    except ValueError as error:
        message, _, remedy = str(error).partition(". ")
        raise InputError(Fault(key, f"{path} uses it, and {message}", f"{remedy}.")) from None
    if key != path and values.min() < 0 and (unsigned := never_negative(users)):
        message = f"value {values.argmin() + 1} is {values.min():g}, but {unsigned} cannot be negative"
        raise InputError(Fault(key, message, f"{signed_advice(unsigned)}Correct a value that is wrong."))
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
