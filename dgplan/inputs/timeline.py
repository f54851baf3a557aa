"""The steps that stand for one year, and the profiles that lie on them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from dgplan.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Timeline:
    """Steps of equal length, each standing for `weight` steps of the year."""

    clock: pd.DatetimeIndex
    """When each step starts on the local wall clock, with no zone. It repeats and skips at clock changes."""
    step_hours: float
    weight: Floats
    kind: Literal["series", "days", "snapshots", "sample"] = "series"
    joined: tuple[int, ...] = ()
    """The representative days that carry on from the one before. The first may carry on from the last."""

    def __len__(self) -> int:
        return len(self.weight)

    @property
    def hours(self) -> Floats:
        """Hours of the year that each step stands for."""
        return self.weight * self.step_hours

    @property
    def previous(self) -> Ints:
        """The step before each: cyclic over the series, or over each representative day or run of joined days."""
        previous = np.roll(np.arange(len(self)), 1)
        if self.kind == "days":
            slots = round(24 / self.step_hours)
            starts = slots * np.setdiff1d(np.arange(len(self) // slots), self.joined).astype(np.int64)
            previous[starts] = previous[np.roll(starts, -1)]
        return previous


@dataclass(frozen=True)
class Use:
    """A place in the case that names a series or gives a list."""

    path: str
    profile: tuple[float, ...] | str
    kind: str
    """The kind of quantity wanted there: a key of `UNITS`."""
    is_signed: bool = False
    """Whether it is power that may be below zero."""

    @property
    def is_energy(self) -> bool:
        """Whether its sum over the hours is kWh, or kWh from a kW."""
        return self.kind == "power" or self.path.endswith(".availability")


@dataclass(frozen=True)
class Reading:
    """What was understood of one series, for `validate` and the report."""

    name: str
    source: str
    unit: str
    """kW where it is used as power, so that `yearly_total` is kWh."""
    yearly_total: float
    mean: float
    peak: float
    assumed: tuple[str, ...] = ()
    reduction_error: float | None = None
    """Root mean square error of the reduced series, as a share of the peak."""
    is_energy: bool = True
    """Whether `yearly_total` is kWh, or kWh from a kW. That of a price or an efficiency means nothing."""


@dataclass(frozen=True)
class Draws:
    """The random states of each sampled hour."""

    connection_up: Mapping[str, Flags] = field(default_factory=dict)
    line_up: Mapping[str, Flags] = field(default_factory=dict)
    site_states: Mapping[tuple[str, str, str], Floats | Ints | Flags] = field(default_factory=dict)
    """By technology, site and the name that its kind gives the state."""


@dataclass(frozen=True)
class Profiles:
    """A timeline, and one array on it for each `Use`."""

    timeline: Timeline
    by_path: Mapping[str, Floats]
    """In bare units. Uses of one series as one kind share one array."""
    readings: tuple[Reading, ...] = ()
    notices: tuple[str, ...] = ()
    draws: Draws = field(default_factory=Draws)

    @property
    def whole_timeline(self) -> Timeline:
        """The steps before any time reduction."""
        return self.timeline
