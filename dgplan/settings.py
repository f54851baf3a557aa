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


@dataclass(frozen=True)
class Progress:
    """Where long work stands. The figures are None until they are known."""

    stage: str
    seconds: float
    round: int = 0
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    baseline: float | None = None
    """The objective if nothing is bought. Less `objective`, it is the best saving so far."""


class OutOfTimeError(Exception):
    """The deadline passed inside a solve. Whoever holds a plan catches it."""


@dataclass
class Deadline:
    """A deadline that every solver watches. It uses wall time, so that it means the same on another machine."""

    limit: float = math.inf
    started: float = field(default_factory=time.time)
    cancelled: bool = False

    @property
    def elapsed(self) -> float:
        return time.time() - self.started

    @property
    def remaining(self) -> float:
        return 0.0 if self.cancelled else max(self.limit - self.elapsed, 0.0)

    def check(self) -> None:
        if not self.remaining:
            raise OutOfTimeError

    def slice(self, seconds: float) -> "Deadline":
        """A deadline that passes after some seconds, or with this one if that is sooner."""
        return Deadline(min(self.limit, self.elapsed + seconds), self.started)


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

    @classmethod
    def of(cls, gap: float | None = None, **options: Any) -> "Settings":
        """Return the settings for a verb's options. A gap that is given is a share of the objective alone."""
        return cls(DEFAULT_GAP if gap is None else gap, follows_gain=gap is None, **options)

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
        return Deadline(self.time_limit or math.inf)


def relative_gap(objective: float, bound: float) -> float:
    difference = max(objective - bound, 0.0)
    return 0.0 if difference < ROUNDING else difference / max(abs(objective), abs(bound) if objective == 0 else 0.0)
