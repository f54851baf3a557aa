"""Local clocks. An instant is seconds from 1970 in UTC; a wall time is the same count on a local clock."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from dgplan.arrays import Ints
from dgplan.errors import Fault, InputError, suggest
from dgplan.inputs.series.dates import DAY, offset_seconds

_EPOCH = datetime(1970, 1, 1)


def as_seconds(moment: datetime) -> int:
    return round((moment.replace(tzinfo=None) - _EPOCH).total_seconds())


def as_datetime(seconds: int) -> datetime:
    return _EPOCH + timedelta(seconds=int(seconds))


def shown(seconds: int) -> str:
    return f"{as_datetime(seconds):%Y-%m-%d %H:%M}"


def year_after(wall: int) -> int:
    """The same date and time a year later."""
    moment = as_datetime(wall)
    if (moment.month, moment.day) == (2, 29):
        return wall + 366 * DAY
    return as_seconds(moment.replace(year=moment.year + 1))


@dataclass(frozen=True)
class LocalClock:
    """A named zone, or else offsets from UTC that each hold from an instant on."""

    name: str
    zone: ZoneInfo | None = None
    offsets: tuple[tuple[int, int], ...] = ((0, 0),)
    is_from_file: bool = False
    """Whether a file names it, so that it may stand in for time.zone."""

    def ahead(self, instants: Ints) -> Ints:
        """How far the clock is ahead of UTC."""
        if self.zone is None:
            since, offsets = np.array(self.offsets).T
            return np.asarray(offsets[np.maximum(np.searchsorted(since, instants, side="right") - 1, 0)])
        wall = pd.DatetimeIndex(instants.astype("datetime64[s]"), tz="UTC").tz_convert(self.zone).tz_localize(None)
        return np.asarray(wall.to_numpy().astype("datetime64[s]").astype(np.int64) - instants)

    def wall(self, instant: int) -> int:
        return instant + int(self.ahead(np.array([instant]))[0])

    def standard(self, instant: int) -> int:
        """How far the clock is ahead of UTC in the winter around an instant."""
        return int(self.ahead(instant + DAY * np.arange(-180, 181, 60)).min())

    def instants(self, walls: Ints) -> tuple[Ints, Ints]:
        """When the clock first and last shows each time. For a time that it skips, the first is after the last."""
        before, after = walls - self.ahead(walls - DAY), walls - self.ahead(walls + DAY)
        fits_before, fits_after = before + self.ahead(before) == walls, after + self.ahead(after) == walls
        return np.where(fits_after & ~fits_before, after, before), np.where(fits_before & ~fits_after, before, after)

    def instant(self, wall: int) -> int:
        return int(self.instants(np.array([wall]))[0][0])

    def instant_of(self, moment: datetime) -> int:
        """A time from the case, which is on this clock unless it gives its own offset."""
        return round(moment.timestamp()) if moment.tzinfo else self.instant(as_seconds(moment))


def fixed_clock(offset: int) -> LocalClock:
    return LocalClock(f"UTC{offset / 3600:+g}" if offset else "UTC", offsets=((0, offset),))


def named_clock(name: str, key: str) -> LocalClock:
    if (offset := offset_seconds(name)) is not None and (name.upper() in ("UTC", "GMT") or not name.isalpha()):
        return fixed_clock(offset)
    try:
        return LocalClock(name, ZoneInfo(name))
    except (KeyError, ValueError, OSError):
        known = sorted(available_timezones())
        city = name.rpartition("/")[2].replace(" ", "_").lower()
        hint = suggest(next((zone for zone in known if zone.lower().endswith(f"/{city}")), name), known)
        remedy = hint if hint.startswith("Did") else "Write a name such as Europe/Vienna, or an offset such as UTC-8."
        raise InputError(Fault(key, f"'{name}' is not a time zone", remedy)) from None
