"""What a short series lacks of the year, set against the parts of a case that depend on the calendar."""

from collections.abc import Iterator, Sequence

import numpy as np

from dgplan.case.checks.tariffs import tariff_faults, windows_of
from dgplan.case.sections.case import Case
from dgplan.case.sections.random_series import DrawnSeries
from dgplan.case.sections.tariffs import Tariff
from dgplan.errors import Fault
from dgplan.fields.windows import parse_hours
from dgplan.inputs.tariffs.coverage import calendar_faults, stands_for_a_year
from dgplan.inputs.timeline import Timeline, Use


def lacking_date_faults(case: Case, timeline: Timeline) -> list[Fault]:
    """Tariffs that tell apart months or days which the rows lack. Sampling or reducing the rows would hide this."""
    return [fault for key, tariff in _tariffs_in_use(case) for fault in calendar_faults(key, tariff, timeline)]


def lacking_hour_notices(case: Case, timeline: Timeline) -> list[str]:
    """Tariffs that tell hours apart, on a series that stands for a year but is shorter than a day."""
    length = len(timeline) * timeline.step_hours
    if length > 24 - 1e-6 or not stands_for_a_year(timeline):
        return []
    return [
        f"{path}: The series stands for a year but holds only {length:g} h from {timeline.clock[0]:%H:%M}, "
        "so the year is billed as if it had no other hours. Give series of whole days."
        for path in _hourly_windows(case)
    ]


def lacking_hour_faults(case: Case, uses: Sequence[Use], shaped: Sequence[Use], rows: Timeline) -> list[Fault]:
    """Whatever depends on the hour of day, where some hours can never be drawn from the rows."""
    into_step = np.arange(min(24, max(1, int(rows.step_hours))))
    held = len(np.unique((np.unique(rows.clock.hour)[:, None] + into_step) % 24))
    if held == 24:
        return []
    paths = [*_hourly_windows(case), *(use.path for use in shaped)]
    named = {use.profile for use in uses}
    for name, series in case.series.items():
        if name in named and isinstance(series, DrawnSeries) and series.depends_on_hour:
            paths.append(f"series.{name}")
    for name, technology in case.technologies.items():
        paths += [f"technologies.{name}.{need.key}" for need in technology.time_needs() if need.of == "every_hour"]
    message = f"this depends on the hour of day, but the rows that time.sample draws from hold {held} of the 24 hours"
    remedy = "Give lists, files and time.steps of whole days, or one number in place of a list."
    return [Fault(path, message, remedy) for path in paths]


def _tariffs_in_use(case: Case) -> Iterator[tuple[str, Tariff]]:
    used = {each.tariff for each in case.grid.values()} | {each.tariff for each in case.meters.values()}
    for name, tariff in case.tariffs.items():
        if name in used and not tariff_faults(name, tariff):
            yield f"tariffs.{name}", tariff


def _hourly_windows(case: Case) -> Iterator[str]:
    for key, tariff in _tariffs_in_use(case):
        for path, window in windows_of(key, tariff):
            if len({minute for span in parse_hours(window.hours) for minute in range(*span)}) < 24 * 60:
                yield f"{path}.hours"
