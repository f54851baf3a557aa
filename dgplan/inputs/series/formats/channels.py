"""The series in a meter file: which of them the case means, and its readings as a table."""

import math
import re
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from dgplan.files.cells import Sheet
from dgplan.files.numbers import Stored
from dgplan.inputs.series.clocks import LocalClock
from dgplan.inputs.series.context import Context
from dgplan.inputs.series.dates import DAY, HOUR
from dgplan.inputs.series.table import NUMBER, STAMP, DataTable

Direction = Literal["import", "export", "other"]
READING = ["start", "seconds", "value", "line", "estimated"]
SHORTEST_DAY, LONGEST_DAY = DAY - HOUR, DAY + HOUR
MAX_LISTED = 20


@dataclass(frozen=True)
class Channel:
    """One quantity that one meter records."""

    meter: str
    name: str
    direction: Direction
    unit: str
    """kWh in each reading, kW, or another that the file names."""
    readings: pd.DataFrame
    """The columns of READING. `start` is an instant, and a missing value is NaN."""
    clock: LocalClock
    is_electric: bool = True
    is_register: bool = False

    @property
    def is_interval(self) -> bool:
        return bool(self.readings["seconds"].min() < SHORTEST_DAY)

    @property
    def label(self) -> str:
        return f"{self.meter} {self.name}".strip()

    def __str__(self) -> str:
        seconds = self.readings["seconds"].median()
        length = f"{seconds / 60:g} min" if seconds < SHORTEST_DAY else f"{round(seconds / DAY)} d"
        direction = "" if self.direction == "other" else f"{self.direction}, "
        return f"'{self.label}' ({direction}{self.unit}, {length})"


def number(cell: str, line: int, context: Context) -> float:
    """A reading, or NaN for an empty one."""
    try:
        if not cell or math.isfinite(float(cell)):
            return float(cell or "nan")
    except ValueError:
        pass
    raise context.error(
        f"'{cell[:40]}' is not a number", "Correct it, or empty it and say how `gaps` are filled.", line
    )


def choose(channels: list[Channel], context: Context) -> Channel:
    """The channel, or the sum of channels, that `column` names. Without it, the one that can be a site's load."""
    if written := context.spec.column:
        if len(found := _named(channels, written)) == 1:
            return _in_equal_steps(found[0], context)
        return _combined(channels, written, context)
    usable = [each for each in channels if each.is_electric] or channels
    if len({each.meter for each in usable}) == 1:
        usable = [each for each in usable if each.is_interval] or usable
        usable = [each for each in usable if each.unit == "kWh"] or usable
        usable = [each for each in usable if each.direction != "export"] or usable
        usable = [each for each in usable if not each.is_register] or usable
    if len(usable) > 1:
        raise context.error(f"the file holds {len(channels)} series: {_listed(channels)}", _how_to_name(context))
    chosen = usable[0]
    if others := [each for each in channels if each is not chosen]:
        context.warn(f"It is read from {chosen}. Left out, unless `column` names them: {_listed(others)}.")
    if chosen.direction == "export":
        context.warn(f"{chosen} is what the site exports, and not what it uses.")
    elif any(each.direction == "export" and each.readings["value"].abs().sum() > 0 for each in others):
        context.warn("The site exports, so its import is what is left of its load after its own generation.")
    return _in_equal_steps(chosen, context)


def _listed(channels: list[Channel]) -> str:
    more = f" and {len(channels) - MAX_LISTED} more" if len(channels) > MAX_LISTED else ""
    return ", ".join(map(str, channels[:MAX_LISTED])) + more


def _how_to_name(context: Context) -> str:
    return f"Set {context.key}.column to one of those names, or to several joined by ' + ' or ' - '."


def _named(channels: list[Channel], written: str) -> list[Channel]:
    """Find channels by their whole label, or else by its parts. A meter alone means its import."""
    words = written.casefold().split()
    if exact := [each for each in channels if each.label.casefold().split() == words]:
        return exact
    if imports := [each for each in channels if each.meter.casefold().split() == words and each.direction == "import"]:
        return imports
    return [each for each in channels if words and {*words} <= {*each.label.casefold().split(), each.direction}]


def _combined(channels: list[Channel], written: str, context: Context) -> Channel:
    """Add and subtract channels. A step that any of them lacks is a gap."""
    pieces = re.split(r"\s*(\+|(?<=\s)-(?=\s)|(?<=\b[A-Za-z]\d)-(?=[A-Za-z]\d\b))\s*", written)
    terms = []
    for name in pieces[::2]:
        found = _named(channels, name)
        if len(found) != 1:
            problem = f"'{name}' can mean {_listed(found)}" if found else f"there is no series '{name}'"
            held = "" if found else f"; the file holds {_listed(channels)}"
            raise context.error(problem + held, _how_to_name(context))
        terms.append(found[0])
    if len({(each.unit, each.is_interval, each.is_register) for each in terms}) > 1:
        raise context.error(f"{_listed(terms)} are not of one kind", "Combine interval readings in one unit.")
    if len({id(each) for each in terms}) < len(terms):
        raise context.error(f"'{written}' names a series twice", "Name each once.")
    step = max(int(_intervals(each)["seconds"].max()) for each in terms)
    signs, parts = [1, *(1 if sign == "+" else -1 for sign in pieces[1::2])], []
    for sign, term in zip(signs, terms, strict=True):
        readings = _in_equal_steps(term, context, step).readings
        if sign < 0 and term.direction == "export" and readings["value"].sum() < 0:
            raise context.error(f"{term} is written below zero already", "Add it with +, to get the net import.")
        repeat = readings.groupby("start").cumcount()
        parts.append(readings.assign(value=sign * readings["value"], repeat=repeat))
    groups = pd.concat(parts).groupby(["start", "repeat"])
    total = groups.agg({"seconds": "max", "line": "min", "estimated": "any"})
    total["value"] = groups["value"].sum(min_count=len(terms))
    return replace(terms[0], meter="", name=written, readings=total.reset_index()[READING])


def _intervals(channel: Channel) -> pd.DataFrame:
    """The readings, less any daily or billing totals that stand beside shorter ones."""
    readings = channel.readings
    return readings[readings["seconds"] < SHORTEST_DAY] if channel.is_interval else readings


def _in_equal_steps(channel: Channel, context: Context, step: int | None = None) -> Channel:
    """Bring readings of several lengths, as after a change of meter, to the longest."""
    readings = _intervals(channel)
    lengths = readings["seconds"]
    if lengths.max() > LONGEST_DAY:
        message = f"{channel} holds totals for billing periods, and no interval readings"
        raise context.error(message, "Export readings of an hour or less.", readings["line"].iloc[0])
    if totals := len(channel.readings) - len(readings):
        context.warn(f"Daily or billing totals beside the intervals of '{channel.label}' are left out: {totals:,}.")
    step = step or int(lengths.max())
    if channel.is_register or not channel.is_interval or (lengths == step).all():
        return replace(channel, readings=readings)
    if (lengths <= 0).any() or (step % lengths).any():
        odd = readings[(lengths <= 0) | (step % lengths > 0)].iloc[0]
        message = f"a reading of {odd['seconds'] / 60:g} min does not fit among those of {step / 60:g} min"
        raise context.error(message, "Export the whole period with one step.", odd["line"])
    shorter = " and ".join(f"{length / 60:g}" for length in sorted({*lengths} - {step}))
    context.warn(f"Readings of {shorter} min in '{channel.label}' are joined into steps of {step / 60:g} min.")
    starts = readings["start"].to_numpy()
    groups = readings.assign(
        start=starts - (starts + channel.clock.ahead(starts)) % step,
        repeat=readings.groupby(["start", "seconds"]).cumcount(),
    ).groupby(["start", "seconds", "repeat"])
    joined = groups.agg({"value": "sum" if channel.unit.endswith("h") else "mean", "line": "min", "estimated": "any"})
    is_whole = groups["value"].count() * joined.index.get_level_values("seconds") == step
    joined["value"] = joined["value"].where(is_whole)
    return replace(channel, readings=joined.reset_index().assign(seconds=step)[READING])


def as_table(channel: Channel, context: Context) -> DataTable:
    """A table of the channel's times, with their offsets from UTC, and its values. Each row keeps its line."""
    readings = channel.readings.sort_values("start", kind="stable")
    if estimated := int(readings["estimated"].sum()):
        context.warn(f"Readings that the file marks as estimated or substituted: {estimated:,} of {len(readings):,}.")
    instants = readings["start"].to_numpy()
    if channel.is_register:
        instants = instants + readings["seconds"].to_numpy()
    offsets = channel.clock.ahead(instants)
    walls = (instants + offsets).astype("datetime64[s]")
    if channel.is_interval or channel.is_register:
        suffix = {offset: written_offset(offset) for offset in np.unique(offsets).tolist()}
        times = [wall + suffix[offset] for wall, offset in zip(walls.astype(str), offsets.tolist(), strict=True)]
    else:
        context.warn("The file has one reading a day, which says nothing of when in the day power is used.")
        times = (walls + np.timedelta64(DAY // 2, "s")).astype("datetime64[D]").astype(str).tolist()
    cells = ["" if np.isnan(value) else Stored(repr(value)) for value in readings["value"].tolist()]
    rows, lines = [list(row) for row in zip(times, cells, strict=True)], readings["line"].tolist()
    headers = ["time" if channel.is_register else "start", f"{channel.name} ({channel.unit})"]
    return DataTable(Sheet(context.spec.file, rows, lines, None), headers, STAMP + NUMBER, rows, lines, [], {}, [], {})


def written_offset(seconds: int) -> str:
    return f"{'-' if seconds < 0 else '+'}{abs(seconds) // HOUR:02}:{abs(seconds) % HOUR // 60:02}"
