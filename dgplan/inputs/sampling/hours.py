"""Random hours in place of a chronology: when each falls, and what every series is then."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dgplan.arrays import Floats, Ints
from dgplan.case.sections.case import Case
from dgplan.case.sections.random_series import DrawnSeries
from dgplan.case.sections.time import Sample
from dgplan.errors import Fault, InputError
from dgplan.fields.section import values_in
from dgplan.inputs.chronology.calendar_gaps import lacking_date_faults, lacking_hour_faults
from dgplan.inputs.chronology.read import read_rows
from dgplan.inputs.sampling.distributions import draw_series
from dgplan.inputs.sampling.states import draw_states
from dgplan.inputs.sampling.streams import stream
from dgplan.inputs.timeline import Profiles, Reading, Timeline, Use

_YEAR_HOURS = 8760
_POWERS = ("power", "apparent power")


@dataclass(frozen=True)
class _Hours:
    """The hours that were picked from a timeline."""

    clock: pd.DatetimeIndex
    first_rows: Ints
    """Where each hour of the whole timeline starts."""
    picked: Ints

    def values(self, by_row: Floats) -> Floats:
        rows = np.diff(self.first_rows, append=len(by_row))
        return np.asarray((np.add.reduceat(by_row, self.first_rows) / rows)[self.picked])


def drawn_series_faults(case: Case, uses: Sequence[Use]) -> list[Fault]:
    """Drawn series that are used without `time.sample`, or that can be negative where that has no meaning."""
    least = {path: value.measure.least for path, value in values_in(case)}
    faults = []
    for use in uses:
        if (series := _drawn(case, use)) is None:
            continue
        if case.time.sample is None:
            remedy = "Add time: {sample: {count: 1000}}, or give the series as a list or a file."
            faults.append(Fault(f"series.{use.profile}", "a drawn series needs time.sample", remedy))
        # A factor's branch is not a Value of the case, so its kind decides.
        floor = least.get(use.path, 0 if use.kind in (*_POWERS, "share") and not use.is_signed else -np.inf)
        if any(low < floor for hour, low in enumerate(series.bounds[0]) if hour not in (series.night or ())):
            message = f"it can be drawn below {floor:g}, which {use.path} cannot be"
            faults.append(Fault(f"series.{use.profile}.min", message, f"Give it a min of {floor:g} or more."))
    return list(dict.fromkeys(faults))


def draw_sample(case: Case, uses: Sequence[Use], buses: Sequence[str]) -> Profiles:
    """The hours of `time.sample`, with an array for each use and the random state of each part."""
    sample = case.time.sample
    if sample is None:
        raise ValueError("the case has no time.sample")
    shaped = [use for use in uses if _is_daily_shape(case, use)]
    recorded = [use for use in uses if not _drawn(case, use) and not _is_daily_shape(case, use)]
    faults = drawn_series_faults(case, uses)
    # Lists of one number say nothing of the calendar, so they must not confine the sample to one step.
    is_steady = not case.time.steps and all(_list_length(case, use) == 1 for use in recorded)
    steady, recorded = (recorded, []) if is_steady else ([], recorded)
    shapes, rows = (_read(case, some, faults) for some in (shaped, recorded))
    levels = _read(case, steady, faults) if steady else Profiles(rows.timeline, {})
    faults += lacking_date_faults(case, rows.timeline) + lacking_hour_faults(case, uses, shaped, rows.timeline)
    if faults:
        raise InputError(faults)

    hours = _pick_hours(rows.timeline, sample)
    hour_of_day = np.asarray(hours.clock.hour, dtype=np.int64)
    place_in_shape = (hour_of_day - shapes.timeline.clock[0].hour) % 24
    by_path = _resampled(rows, hours.values) | _resampled(shapes, lambda shape: shape[place_in_shape])
    by_path |= _resampled(levels, lambda level: np.repeat(level, sample.count))
    drawn, readings = _draw_used_series(case, uses, hour_of_day, sample.seed)
    return Profiles(
        timeline=Timeline(hours.clock, 1.0, np.full(sample.count, _YEAR_HOURS / sample.count), "sample"),
        by_path=by_path | drawn,
        readings=(*rows.readings, *shapes.readings, *levels.readings, *readings),
        notices=tuple(dict.fromkeys((*rows.notices, *shapes.notices))),
        draws=draw_states(case, buses, hour_of_day, sample.seed),
    )


def _source(case: Case, use: Use) -> object:
    return case.series.get(use.profile) if isinstance(use.profile, str) else use.profile


def _drawn(case: Case, use: Use) -> DrawnSeries | None:
    source = _source(case, use)
    return source if isinstance(source, DrawnSeries) else None


def _list_length(case: Case, use: Use) -> int | None:
    source = _source(case, use)
    return len(source) if isinstance(source, tuple) else None


def _is_daily_shape(case: Case, use: Use) -> bool:
    return _list_length(case, use) == 24 and case.time.step in (None, 1)


def _read(case: Case, uses: Sequence[Use], faults: list[Fault]) -> Profiles:
    """Lists and files on their own timeline. Where nothing gives a length, every hour of a year."""
    try:
        if uses or case.time.steps:
            return read_rows(case, uses)
    except InputError as error:
        faults.extend(error.faults)
    start = pd.Timestamp(case.time.start or "2017-01-01").tz_localize(None)
    return Profiles(Timeline(pd.date_range(start, periods=_YEAR_HOURS, freq="h"), 1.0, np.ones(_YEAR_HOURS)), {})


def _pick_hours(timeline: Timeline, sample: Sample) -> _Hours:
    """Pick with replacement, by weight. Steps shorter than an hour go together, as the hour that they make up."""
    clock, starts_hour = timeline.clock, np.ones(len(timeline), dtype=bool)
    if timeline.step_hours < 1:
        hour = clock.floor("h")
        starts_hour[1:] = (hour[1:] != hour[:-1]) | (clock[1:] <= clock[:-1])
        clock = hour
    first_rows = np.flatnonzero(starts_hour)
    weight = np.add.reduceat(timeline.weight, first_rows)
    picked = stream(sample.seed, "hours").choice(len(first_rows), sample.count, p=weight / weight.sum())
    into_step = stream(sample.seed, "hour of step").integers(max(1, int(timeline.step_hours)), size=sample.count)
    return _Hours(clock[first_rows[picked]] + pd.to_timedelta(into_step, unit="h"), first_rows, picked)


def _resampled(profiles: Profiles, take: Callable[[Floats], Floats]) -> dict[str, Floats]:
    """Take each array at the picked hours. Uses that shared an array still do."""
    distinct = {id(values): values for values in profiles.by_path.values()}
    taken = {identity: take(values) for identity, values in distinct.items()}
    return {path: taken[id(values)] for path, values in profiles.by_path.items()}


def _draw_used_series(
    case: Case, uses: Sequence[Use], hour_of_day: Ints, seed: int
) -> tuple[dict[str, Floats], list[Reading]]:
    """Draw each random series once, however many places use it."""
    by_path: dict[str, Floats] = {}
    readings: list[Reading] = []
    for name, series in case.series.items():
        users = [use for use in uses if use.profile == name]
        if not users or not isinstance(series, DrawnSeries):
            continue
        values = draw_series(series, hour_of_day, stream(seed, "series", name))
        by_path |= dict.fromkeys((use.path for use in users), values)
        unit = "kW" if any(use.kind in _POWERS for use in users) else ""
        source, mean = f"{len(values):,} draws from a {series.distribution} distribution", float(values.mean())
        figures = mean * _YEAR_HOURS, mean, float(values.max())
        readings.append(Reading(name, source, unit, *figures, is_energy=any(use.is_energy for use in users)))
    return by_path, readings
