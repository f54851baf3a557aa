"""How hard, how long and where to solve."""

import math
import os
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, Literal, get_args

from dgplan.errors import Fault, InputError, argument
from dgplan.tolerances import DEFAULT_GAP, ROUNDING

Method = Literal["auto", "extensive", "decomposed"]

MAX_OVERRUN_SECONDS = 5.0
MAX_OVERRUN_SHARE = 0.1
"""A run ends within the larger of the two after its time limit."""
_PLANNED_OVERRUN = 0.6
"""The share of that which a run plans to use, so that a short limit is not all spent on the reserve."""
_MIN_WRITING_SECONDS = 1.0
_MAX_WRITING_SECONDS = 3.0
"""The files and the report hardly grow with the case. On a busy machine they slow down as loading the libraries does,
so they get as long as that took, within these."""
_RESERVE_MARGIN = 1.5
"""On the measured times. A final dispatch also breaks ties, and a checked plan's figures are still to be gathered."""


@dataclass(frozen=True)
class Progress:
    """Where long work stands. The figures are None until they are known."""

    stage: str
    seconds: float
    round: int = 0
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    """None above 100% too, where the bound is still too weak to mean anything."""
    baseline: float | None = None
    """The baseline's objective. Less `objective`, it is the best saving so far."""


class OutOfTimeError(Exception):
    """The deadline passed inside a solve. Whoever holds a plan catches it."""


@dataclass
class Reserve:
    """The time that a run keeps back from its searches to dispatch, check and write their plans.

    Times are in a deadline's elapsed seconds. A run aims to be done by `finish`, and gives up at `end`.
    """

    finish: float = math.inf
    end: float = math.inf
    baseline_seconds: float = 0.0
    """What dispatching the baseline took."""
    round_seconds: float = 0.0
    """What solving every block has lately taken."""
    check_seconds: float = 0.0
    outage_seconds: float = 0.0
    """What judging a plan in outages is expected to take, in a hurry."""
    dispatches: int = 1
    checks: int = 1
    """How many plans are dispatched, and checked, once a search ends."""

    def note_round(self, seconds: float) -> None:
        """Record a round's time. A quick one only halves the estimate, since it may have had few blocks to solve."""
        self.round_seconds = max(seconds, self.round_seconds / 2)

    @property
    def search_ends(self) -> float:
        dispatch = max(self.baseline_seconds, self.round_seconds)
        return self.finish - _RESERVE_MARGIN * (
            self.dispatches * dispatch + self.checks * (self.check_seconds + self.outage_seconds)
        )


@dataclass
class Deadline:
    """A deadline that every solver watches. It uses wall time, so that it means the same on another machine."""

    limit: float = math.inf
    started: float = field(default_factory=lambda: time.time())
    cancelled: bool = False
    reserve: Reserve = field(default_factory=Reserve)
    """Shared by all the deadlines of one run. It brings them forward as the work after a search proves slow."""

    @property
    def elapsed(self) -> float:
        return time.time() - self.started

    @property
    def due(self) -> float:
        """The elapsed seconds at which it passes."""
        return min(self.limit, self.reserve.search_ends)

    @property
    def remaining(self) -> float:
        return 0.0 if self.cancelled else max(self.due - self.elapsed, 0.0)

    def check(self) -> None:
        if not self.remaining:
            raise OutOfTimeError

    def slice(self, seconds: float) -> "Deadline":
        """A deadline that passes after some seconds, or with this one if that is sooner."""
        return Deadline(min(self.limit, self.elapsed + seconds), self.started, reserve=self.reserve)

    def extended(self) -> "Deadline":
        """The deadline of a search that a result cannot do without. It leaves only the reserve."""
        return Deadline(self.reserve.finish, self.started, reserve=self.reserve)

    def overtime(self) -> "Deadline":
        """The deadline of the work that the reserve is for."""
        return Deadline(self.reserve.end, self.started, reserve=Reserve(end=self.reserve.end))


@dataclass(frozen=True)
class Settings:
    """The options that every solving verb takes, checked."""

    gap: float = DEFAULT_GAP
    time_limit: float | None = None
    jobs: int | None = None
    method: Method = "auto"
    scheduler: str | None = None
    progress: Callable[[Progress], None] | None = None
    follows_gain: bool = False
    """Whether `gap` narrows where the gain over the baseline is small, as the default does."""
    called: float | None = field(default=None, compare=False)
    """When the run began, on this machine's clock, if that was before its libraries and its case were loaded."""

    @classmethod
    def of(cls, gap: float | None = None, **options: Any) -> "Settings":
        """Return the settings for a verb's options. A gap that is given is a share of the objective alone."""
        return cls(DEFAULT_GAP if gap is None else gap, follows_gain=gap is None, called=time.time(), **options)

    def __post_init__(self) -> None:
        if faults := list(self._faults()):
            raise InputError(faults)

    def _faults(self) -> Iterator[Fault]:
        given = {name: getattr(self, name) for name in ("gap", "time_limit", "jobs")}
        wrong = [
            name for name, value in given.items() if not (isinstance(value, Real) or (value is None and name != "gap"))
        ]
        yield from (Fault(argument(name), f"{given[name]!r} is not a number", "Give a plain number.") for name in wrong)
        if wrong:
            return
        if not 0 <= self.gap < 1:
            remedy = "Give a share from 0 to below 1, such as 0.001."
            yield Fault(argument("gap"), f"{self.gap} is out of range", remedy)
        if self.time_limit is not None and not self.time_limit > 0:
            yield Fault(argument("time_limit"), f"{self.time_limit} is out of range", "Give seconds above 0.")
        if self.jobs is not None and self.jobs < 1:
            yield Fault(argument("jobs"), f"{self.jobs} is out of range", "Give 1 or more.")
        if self.method not in get_args(Method):
            remedy = f"Choose from: {', '.join(get_args(Method))}."
            yield Fault(argument("method"), f"'{self.method}' is unknown", remedy)

    @property
    def threads(self) -> int:
        """How many threads may solve on this machine."""
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return self.jobs or cores or 1

    def start_deadline(self) -> Deadline:
        """Start the deadline of a run's searches."""
        if self.time_limit is None:
            return Deadline()
        overrun = max(MAX_OVERRUN_SECONDS, MAX_OVERRUN_SHARE * self.time_limit)
        loading = 0.0 if self.called is None else time.time() - self.called
        left = self.time_limit - loading - min(max(loading, _MIN_WRITING_SECONDS), _MAX_WRITING_SECONDS)
        return Deadline(self.time_limit, reserve=Reserve(left + _PLANNED_OVERRUN * overrun, left + overrun))


def relative_gap(objective: float, bound: float) -> float:
    difference = max(objective - bound, 0.0)
    return 0.0 if difference < ROUNDING else difference / max(abs(objective), abs(bound) if objective == 0 else 0.0)
