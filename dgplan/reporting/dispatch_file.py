"""dispatch.csv: one year of one scenario, a row a step, from the arrays of a result."""

from dataclasses import dataclass
from itertools import compress
from numbers import Integral

import numpy as np

from dgplan.arrays import Flags, Floats
from dgplan.case.sections.case import Case
from dgplan.errors import Fault, InputError, argument, suggest
from dgplan.reporting.csv_files import Columns, CsvContent
from dgplan.reporting.tables.view import View
from dgplan.results.result import Result
from dgplan.technologies.base.declarations import ELECTRICITY

DISPATCH_FILE = "dispatch.csv"

_DIGITS = 7
"""results.nc holds flows in single precision."""
_MAX_NAMES_SUGGESTED = 200


@dataclass(frozen=True)
class DispatchChoice:
    """Which dispatch to write: by default, the likeliest scenario's in the year of the first purchase."""

    year: int | None = None
    scenario: str | None = None
    has_notices: bool = True
    """Whether to tell the user what the file holds."""


def dispatch_choice(wanted: bool, year: int | None = None, scenario: str | None = None) -> DispatchChoice | None:
    """Read a verb's arguments. A year or a scenario asks for the file by itself."""
    return DispatchChoice(year, scenario) if wanted or year is not None or scenario is not None else None


def _refusal(name: str, message: str, remedy: str) -> InputError:
    return InputError(Fault("", message, remedy, argument(name)))


def _futures_named(view: View, written: str) -> Flags:
    """Find the futures that have a name or a number in scenarios.csv, or some branches, or the worst or best cost."""
    names, factors = np.array(view.names("future")), view.names("factor")
    if written in names:
        return np.asarray(names == written)
    branch = view.array("branch").astype(str) if factors else np.zeros((len(names), 0), dtype=str)
    if written in ("worst", "best") and written not in branch:
        cost = np.bincount(view.indices("future_index"), view.array("cost", view.headline))
        return np.asarray(np.arange(len(names)) == (cost.argmax() if written == "worst" else cost.argmin()))
    if written.isdecimal() and written not in branch and 1 <= int(written) <= len(names):
        return np.asarray(np.arange(len(names)) == int(written) - 1)
    chosen = np.ones(len(names), dtype=bool)
    for part in written.split(","):
        factor, _, name = (word.strip() for word in part.rpartition("="))
        matches = np.char.startswith(np.char.add(branch, "/"), f"{name}/")
        matches &= np.array([factor in ("", each) for each in factors], dtype=bool)
        if matches.any(axis=0).sum() > 1:
            raise _refusal("scenario", f"'{name}' is a branch of several factors", "Write factor=branch.")
        chosen &= matches.any(axis=1)
    if not chosen.any():
        known = [*names[:_MAX_NAMES_SUGGESTED].tolist(), "worst", "best"]
        raise _refusal("scenario", f"the result has no scenario '{written}'", suggest(written, known))
    return chosen


def _chosen(view: View, choice: DispatchChoice) -> tuple[int, int]:
    """Return the position of the future, and the year from 1. Of several futures that fit, the likeliest is taken."""
    years, chance = view.summary["years"], view.array("future_probability")
    year = min((row["year"] for row in view.summary["plan"]), default=1) if choice.year is None else choice.year
    if isinstance(year, bool) or not isinstance(year, Integral) or not 1 <= int(year) <= years:
        raise _refusal("year", f"{year!r} is not a year of the horizon", f"Give a whole number from 1 to {years}.")
    if choice.scenario is not None:
        chance = np.where(_futures_named(view, str(choice.scenario)), chance, -1)
    return int(chance.argmax()), int(year)


def _rounded(values: Floats) -> Floats:
    """Drop the digits that single precision does not hold."""
    largest = np.abs(values[np.isfinite(values)]).max(initial=0) or 1
    return np.round(values.astype(float), _DIGITS - 1 - int(np.floor(np.log10(largest))))


def _sites_with_output(view: View) -> Flags:
    """Find the sites that can give electricity. `output` has a row of zeros for any other, such as a boiler's."""
    gives: Flags = np.asarray(view.array("output").any(axis=(0, 2)))
    if gives.all():
        return gives
    technologies = Case.model_validate(view.case).technologies
    return np.asarray(gives | [technologies[name].gives(ELECTRICITY) for name in view.names("site_technology")])


def _flow_columns(view: View, schedule: int) -> dict[str, Floats]:
    """Give a column to each row of each array that runs by step, named as in `output_kw:pv`."""
    columns, is_one_bus = {}, view.summary["buses"] == 1
    for name, array in view.result.data.items():
        if len(array.dims) != 3 or (array.dims[0], array.dims[2]) != ("schedule", "step"):
            continue
        title = f"{name}_{array.attrs['units'].lower().replace('per unit', 'pu')}"
        rows = list(zip(view.names(str(array.dims[1])), array.values[schedule], strict=True))
        for label, values in compress(rows, _sites_with_output(view)) if name == "output" else rows:
            if is_one_bus:
                label = "" if array.dims[1] == "bus" else label.removesuffix(f"@{view.names('bus')[0]}")
            columns[f"{title}:{label}" if label else title] = _rounded(values)
    return columns


def _notices(view: View, future: int, year: int) -> list[str]:
    notices, kind = [], view.summary["time"]["kind"]
    if view.summary["years"] > 1 or len(view.names("future")) > 1:
        scenario = f" of the scenario {view.names('future')[future]}" if len(view.names("future")) > 1 else ""
        notices.append(
            f"{DISPATCH_FILE} holds year {year}{scenario}."
            f" For another, run report with {argument('year')} or {argument('scenario')}."
        )
    if kind in ("days", "snapshots"):
        notices.append(
            f"Time is reduced, so {DISPATCH_FILE} holds representative {kind}, and each row stands for its `hours`."
            f" For every step of the year, run evaluate with {argument('full_year')}."
        )
    if kind == "sample":
        notices.append(f"The rows of {DISPATCH_FILE} are random hours, and one does not follow from another.")
    return notices


def dispatch_file(result: Result, choice: DispatchChoice) -> tuple[CsvContent, list[str]]:
    """Return the headline plan's dispatch, and what the user should be told about it."""
    view = View(result)
    if not view.has("schedule_index"):
        raise _refusal("dispatch", f"a {result.command} keeps no dispatch", "Evaluate one of the files in plans/.")
    future, year = _chosen(view, choice)
    steps, clock = len(view.array("hours")), view.array("clock").astype("datetime64[s]")
    stamps = np.datetime_as_string(clock, "m" if (clock == clock.astype("datetime64[m]")).all() else "s")
    columns = {
        "timestamp": np.char.replace(stamps, "T", " "),
        "step": np.arange(1, steps + 1),
        "hours": view.array("hours"),
        "year": np.full(steps, year),
        "scenario": np.full(steps, view.names("future")[future], dtype=object),
    } | _flow_columns(view, int(view.indices("schedule_index")[future, year - 1]))
    return (list(columns), Columns(list(columns.values()))), _notices(view, future, year) if choice.has_notices else []
