"""The outages of all a plan's years and scenarios, summed up."""

import hashlib
import pickle
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dgplan.arrays import Flags, Floats, Ints
from dgplan.inputs.aggregation.reduction import ReducedProfiles
from dgplan.inputs.timeline import Timeline
from dgplan.results.survival.best_dispatch import Lasted, Search, bounds_of
from dgplan.settings import Deadline
from dgplan.system.assemble import Inputs
from dgplan.system.plan import Plan
from dgplan.system.resilience import outage_steps
from dgplan.system.values import YearValues
from dgplan.verify.outages.chances import odds_of
from dgplan.verify.outages.island import Island, island_of
from dgplan.verify.outages.lines import Response, response_of
from dgplan.verify.outages.units import Units, units_of
from dgplan.verify.purchases import Purchase, purchases_of, working_capacity

MAX_HOURS = 8760
"""For how long an outage is followed with one store and no tank, where its length costs next to nothing."""
MAX_DAYS = 30
MIN_DAYS = 3
MAX_STEPS_FOLLOWED = 60_000_000
"""Over all the starts of any other plan. It is a count, like the efforts below, so that all machines agree."""
_ORDER_EFFORT = 10
"""How many times a step counts where it is run in several orders."""
MAX_SEARCH_EFFORT = 300_000
"""Columns of the linear programs that only narrow the bounds, which then take a second or two."""
MAX_FAILURE_EFFORT = 2_000_000
"""Steps of outages with failures that are run up to the duty. Half as many are run beyond it."""
MAX_FAILURE_YEARS = 6
MIN_OUTAGES = 500
MAX_OUTAGES = 200_000
"""That are held at once."""
CURVE_HOURS = 168
"""The chances are given up to this, or to twice the duty."""
_HURRY_SECONDS = 3.0
_HURRIED_SHARE = 0.1
"""With so little time left beyond what a hurried judgement needs, the efforts fall to this share."""
_SECONDS_A_START = 5e-6
_MAX_TIME_SHARE = 0.2


@dataclass(frozen=True)
class Year:
    """A year's normal dispatch, and all that it stands for."""

    named: tuple[int, int]
    read_at: tuple[int, int]
    """Like `named`, a future and a year."""
    weight: float
    flows: Mapping[str, Floats]


@dataclass(frozen=True)
class Start:
    step: int
    future: int
    year: int
    lasts: int
    """Steps."""


@dataclass(frozen=True)
class Survival:
    """How a plan fares in outages. Lengths are in steps, and every figure is reached by a real dispatch."""

    timeline: Timeline
    longest: int
    """An outage that lasts this long is followed no further."""
    duties: Ints
    """Each distinct length that the case asks for. It is empty without `resilience`."""
    least: Ints
    mean: Floats
    """Like `least`, by start, over the years and scenarios."""
    least_at_most: int
    mean_at_most: float
    is_exact: bool
    cut_off: float
    """The share of the outages that last for as long as they are followed."""
    worst: Start
    shortfall: Start | None
    """A start that does not last as long as the case asks."""
    none_failing: Floats
    chance: Floats
    """Like `none_failing`, of lasting 0, 1, 2... steps."""
    share_meeting: float
    chance_of_meeting: float
    """Like `share_meeting`, of lasting as long as each year asks."""
    may_fail: bool = False
    is_sampled: bool = False
    """Whether the chances rest on a sample of the failures."""
    has_reduced_charge: bool = False
    """Whether stores set out from their levels on the representative days of time.reduce."""


@dataclass(frozen=True)
class Islands:
    """Makes the island of any year of a plan. They are not kept, since a case may have thousands."""

    inputs: Inputs
    plan: Plan
    before: Ints
    """For each start, the step of the flows whose level it sets out from."""

    @cached_property
    def _response(self) -> Response:
        return response_of(self.inputs.system)

    @cached_property
    def _purchases(self) -> list[Purchase]:
        return purchases_of(self.plan)

    def of(self, year: Year) -> tuple[Island, list[Units]]:
        future, when = year.read_at
        capacity = working_capacity(self.plan, np.array([future]), np.array([when]))[0]
        island = island_of(YearValues(self.inputs, future, when), capacity, year.flows, self.before, self._response)
        return island, units_of(island, capacity, self._purchases, future, when)

    def duty(self, year: Year) -> int:
        """Count the steps that the case asks a year to last."""
        return YearValues(self.inputs, *year.read_at).duty_steps

    def start(self, year: Year, step: int, lasted: Lasted) -> Start:
        return Start(step, *year.named, int(lasted.least[step]))


def seconds_to_judge(inputs: Inputs, blocks: int, deadline: Deadline) -> float:
    """Estimate the time that a search must leave for a hurried judgement."""
    if not inputs.case.faces_outages:
        return 0.0
    profiles = inputs.system.profiles
    steps = len((profiles.reduction.whole if isinstance(profiles, ReducedProfiles) else profiles).timeline)
    return min(blocks * steps * _SECONDS_A_START, _MAX_TIME_SHARE * deadline.limit)


def first_shortfall(islands: Islands, years: Sequence[Year], deadline: Deadline) -> Start | None:
    """Find a start that does not last as long as the case asks, and nothing else."""
    for year in years:
        if duty := islands.duty(year):
            island = islands.of(year)[0]
            lasted = bounds_of(island, duty)
            Search(island, lasted).decide(duty, deadline.overtime())
            if lasted.most.min() < duty:
                return islands.start(year, int(lasted.most.argmin()), lasted)
    return None


def judge(islands: Islands, given: Sequence[Year], deadline: Deadline) -> Survival:
    """Judge a plan from every start of some years. What only sharpens the figures stops when the run should finish."""
    timeline, finish = islands.inputs.system.timeline, Deadline(deadline.reserve.finish, deadline.started)
    is_hurried = finish.remaining < _HURRY_SECONDS + 4 * deadline.reserve.outage_seconds
    effort, deadline = _HURRIED_SHARE if is_hurried else 1.0, deadline.overtime()
    years, work, may_fail = _distinct(islands, given)
    duties = np.array([islands.duty(year) for year in years])
    longest = _longest(timeline, int(duties.max()), work / effort)

    found = []
    for year, duty in zip(years, duties.tolist(), strict=True):
        deadline.check()
        island = islands.of(year)[0]
        found.append(lasted := bounds_of(island, longest))
        search = Search(island, lasted)
        search.decide(duty, deadline)
        search.narrow(search.effort + effort * MAX_SEARCH_EFFORT / len(years), finish)

    weight = np.array([year.weight for year in years]) / sum(year.weight for year in years)
    least, most = np.array([each.least for each in found]), np.array([each.most for each in found])
    curve = min(longest, max(2 * int(duties.max()), outage_steps(timeline, CURVE_HOURS)))
    counts = [np.bincount(each.clip(max=curve), minlength=curve + 1) for each in least]
    shares = np.array(counts)[:, ::-1].cumsum(axis=1)[:, ::-1] / len(timeline)
    meeting = float(weight @ shares[np.arange(len(years)), duties])

    def shortest(among: Flags) -> Start:
        index, step = divmod(int(np.where(among, least * (longest + 1) + most, np.inf).argmin()), len(timeline))
        return islands.start(years[index], step, found[index])

    is_short = most < duties[:, None]
    survival = Survival(
        timeline=timeline,
        longest=longest,
        duties=np.unique(duties) if islands.inputs.case.resilience else duties[:0],
        least=least.min(axis=0),
        mean=weight @ least,
        least_at_most=int(most.min()),
        cut_off=float(weight @ (least == longest).mean(axis=1)),
        mean_at_most=float(weight @ most.mean(axis=1)),
        is_exact=bool((least == most).all()),
        worst=shortest(np.ones(1, dtype=bool)),
        shortfall=shortest(is_short) if is_short.any() else None,
        none_failing=(weight @ shares).clip(max=1),
        chance=(weight @ shares).clip(max=1),
        share_meeting=min(meeting, 1.0),
        chance_of_meeting=min(meeting, 1.0),
    )
    if not may_fail:
        return survival
    return _with_failures(survival, islands, _few(years, weight), least, effort, deadline)


def _distinct(islands: Islands, given: Sequence[Year]) -> tuple[list[Year], int, bool]:
    """Merge the years whose outages are alike. Count the work of following them a step, and tell if units may fail."""
    years: dict[bytes, Year] = {}
    work, may_fail = 0, False
    for year in sorted(given, key=lambda year: year.named[::-1]):
        island, units = islands.of(year)
        digest = hashlib.sha256(pickle.dumps((island, units, islands.duty(year)))).digest()
        if known := years.get(digest):
            years[digest] = replace(known, weight=known.weight + year.weight)
            continue
        years[digest], may_fail = year, may_fail or bool(units)
        if not island.is_simple or island.burns_idle:
            limits = len(island.lines.flow) + len(island.lines.rise) if island.lines else 0
            work += island.steps * (_ORDER_EFFORT + limits)
        elif island.tanks:
            work += island.steps
    return list(years.values()), work, may_fail


def _longest(timeline: Timeline, duty: int, work: float) -> int:
    """Choose for how many steps outages are followed."""
    year = outage_steps(timeline, MAX_HOURS)
    if not work:
        return year
    days = np.clip(MAX_STEPS_FOLLOWED / work * timeline.step_hours // 24, MIN_DAYS, MAX_DAYS)
    return min(max(outage_steps(timeline, 24 * days), duty + (duty + 1) // 2), year)


def _few(years: Sequence[Year], weight: Floats) -> dict[int, Year]:
    """Choose the years in which failures are followed, evenly by weight, each with the weight that it stands for."""
    if len(years) > MAX_FAILURE_YEARS:
        marks = (np.arange(MAX_FAILURE_YEARS) + 0.5) / MAX_FAILURE_YEARS
        weight = np.bincount(np.searchsorted(weight.cumsum(), marks), minlength=len(years)) / MAX_FAILURE_YEARS
    return {index: replace(years[index], weight=float(weight[index])) for index in np.flatnonzero(weight).tolist()}


def _with_failures(
    survival: Survival, islands: Islands, years: Mapping[int, Year], least: Ints, effort: float, deadline: Deadline
) -> Survival:
    """Lower the chances by the share of the outages that would have lasted, but are ended by a failure."""
    curve, is_sampled = len(survival.chance) - 1, len(least) > MAX_FAILURE_YEARS
    by_length, at_duty = np.zeros((2, curve + 1)), np.zeros(2)
    for index, year in years.items():
        (island, units), duty = islands.of(year), islands.duty(year)
        if units:
            steps = np.where(np.arange(curve) < duty, duty, 2 * (curve - duty) if duty else curve)
            most = (effort * MAX_FAILURE_EFFORT / len(years) / steps).clip(MIN_OUTAGES, MAX_OUTAGES).astype(np.int64)
            odds = odds_of(island, units, least[index], most, deadline)
            own, is_sampled = np.array([odds.carried, odds.lost]), is_sampled or odds.is_sampled
        else:
            own = np.array([(least[index] >= np.arange(curve + 1)[:, None]).mean(axis=1), np.zeros(curve + 1)])
        by_length += year.weight * own
        at_duty += year.weight * own[:, duty]

    def carried(odds: Floats) -> Floats:
        return np.asarray(odds[0] / np.maximum(odds.sum(axis=0), np.finfo(float).tiny))

    return replace(
        survival,
        chance=survival.none_failing * carried(by_length),
        chance_of_meeting=survival.share_meeting * float(carried(at_duty)),
        may_fail=True,
        is_sampled=bool(is_sampled),
    )
