"""One series of a meter file, and its readings as a table."""

import math
from dataclasses import dataclass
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
    def is_energy(self) -> bool:
        """Whether readings add up over time."""
        return self.unit not in ("kW", "kVA", "kvar")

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
