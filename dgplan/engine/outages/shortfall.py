"""Which outage a plan fails to carry, and what it lacks."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.engine.highs import Solver, SolverResult
from dgplan.engine.outages.duty_solver import DutySolver
from dgplan.engine.outages.starts import Starts, least_shortfall
from dgplan.engine.subproblem.solver import Task
from dgplan.errors import amount
from dgplan.model.dispatch.template import Template
from dgplan.model.outages.island import Duty, Island, Needs
from dgplan.model.problem import Problem
from dgplan.settings import Deadline

_MAX_SOLVED = 64
"""Of the outages that look worst. The others are solved only if these all turn out to be carried."""


@dataclass(frozen=True)
class Shortfall:
    """An outage that fails."""

    lacks: Literal["power", "reactive power", "fuel", "energy", "charge"]
    """`charge` is energy that the stores could hold, but that normal operation cannot put there."""
    told: str
    tanks: tuple[str, ...] = ()
    """The technologies whose fuel runs out."""


def find_shortfall(problem: Problem, capacity: Floats, future: int, year: int) -> Shortfall | None:
    """Describe the worst outage of one year under a fleet's capacities, or return None if none fails."""
    template, distinct_year = problem.template, int(problem.blocks.distinct_year[problem.blocks.of[future, year]])
    if template.duty is None:
        return None
    pattern = int(template.pattern[distinct_year])
    starts = Starts(template.duty, pattern, capacity)
    if not starts.island.length:
        return None
    if (start := _worst_start(starts, starts.full)) is not None:
        # Generators rest for want of fuel, so that is what lacks, unless the case itself makes them rest.
        running = Starts(replace(template.duty, islands=_without_rest(template.duty)), pattern, capacity)
        is_short = _solve(running, start, running.full).objective > running.noise
        found = _describe(problem, running if is_short else starts, start, future, year)
        return found if is_short else replace(found, told=f"{found.told} Raise the generators' outage_run_hours.")
    levels = _levels_kept(template, Task("shortfall", distinct_year, capacity, "dispatch"), Deadline())
    if levels is None or (start := _worst_start(starts, levels)) is None:
        return None
    kwh = amount(_solve(starts, start, levels).objective)
    told = f"is {kwh} kWh short of energy, because normal operation cannot keep the storage full enough"
    return Shortfall("charge", f"{_outage(problem, starts, start, future, year)} {told}.")


def _without_rest(duty: Duty) -> tuple[Island, ...]:
    return tuple(each.without_rest() for each in duty.islands)


def lacking_by_start(template: Template, task: Task, deadline: Deadline) -> Floats:
    """Return the kWh that each outage of a block lacks, when normal operation keeps what it can."""
    assert template.duty
    lacking = np.zeros(template.duty.levels.shape[1])
    if (levels := _levels_kept(template, task, deadline)) is not None:
        for capacity in np.atleast_2d(task.capacity):
            starts = Starts(template.duty, int(template.pattern[task.distinct_year]), capacity)
            if starts.island.length:
                needs = starts.broken(levels, deadline)
                np.maximum.at(lacking, needs.start, needs.short(levels))
    return lacking


def _levels_kept(template: Template, task: Task, deadline: Deadline) -> Floats | None:
    assert template.duty
    dispatch = DutySolver(template).run([replace(task, keeps_what_it_can=True)], deadline)[0].dispatch
    return None if dispatch is None or dispatch.x is None else dispatch.x[template.duty.levels]


def _worst_start(starts: Starts, levels: Floats) -> int | None:
    suspects = starts.suspects(levels)
    for some in (suspects[:_MAX_SOLVED], suspects[_MAX_SOLVED:]):
        needs = starts.solved(np.sort(some), levels, Deadline())
        if needs.short(levels).max(initial=0) > starts.noise:
            return _first_of_the_worst(needs, levels, starts.noise)
    return None


def _first_of_the_worst(needs: Needs, levels: Floats, noise: float) -> int:
    short = needs.short(levels)
    return int(needs.start[short >= short.max() - noise].min())


def _solve(starts: Starts, start: int, levels: Floats, *unlimited: Ints) -> SolverResult:
    """Solve one outage, with no upper bound on some columns."""
    window, one = starts.window, np.array([start])
    lower, upper = window.bounds(starts.sizes, one, starts.spread(levels)[:, one])
    for columns in unlimited:
        upper[columns] = np.inf
    return least_shortfall(Solver(window.program(one, lower, upper)), Deadline())


def _describe(problem: Problem, starts: Starts, start: int, future: int, year: int) -> Shortfall:
    """Power is short if endless fuel and charge would not do. Fuel is if endless fuel would do by itself."""
    window, outage, full = starts.window, _outage(problem, starts, start, future, year), starts.full
    endless = _solve(starts, start, full, window.fuel, window.levels)
    if endless.objective > starts.noise:
        return _lack_of_power(problem, starts, start, endless.x, outage)
    fuelled = _solve(starts, start, full, window.fuel)
    if fuelled.objective > starts.noise:
        kwh = amount(_solve(starts, start, full).objective)
        return Shortfall("energy", f"{outage} is {kwh} kWh short of energy, even with the storage full.")
    return _lack_of_fuel(starts, start, fuelled.x, outage)


def _lack_of_fuel(starts: Starts, start: int, fuelled: Floats, outage: str) -> Shortfall:
    """Find the least fuel that would serve as much as endless fuel does in `fuelled`."""
    window, one = starts.window, np.array([start])
    lower, upper = window.bounds(starts.sizes, one, starts.full)
    upper[window.lacking_kw, 0] = fuelled[window.lacking_kw]
    lacking = least_shortfall(Solver(window.program(one, lower, upper)), Deadline()).x[window.lacking_fuel]
    dry = [(tank, kwh) for tank, kwh in zip(starts.island.tanks, lacking, strict=True) if kwh > 0]
    needs = (
        f"technologies.{tank.technology}.fuel_store would need {amount(kwh / tank.unit[1])} {tank.unit[0]} more"
        for tank, kwh in dry
    )
    told = f"{outage} is short of fuel: {' and '.join(needs)}."
    if any(tank.idling for tank, _ in dry):
        told += " That is to run throughout. Where storage lets it rest, some outage_run_hours may need less."
    return Shortfall("fuel", told, tuple(tank.technology for tank, _ in dry))


def _lack_of_power(problem: Problem, starts: Starts, start: int, x: Floats, outage: str) -> Shortfall:
    window, island = starts.window, starts.island
    kw = x[window.lacking_kw]
    if kw.sum() * island.step_hours <= starts.noise / 2 and len(window.lacking_kvar):
        kvar = x[window.lacking_kvar].sum(axis=0)
        when = _clock(problem, start + int(kvar.argmax()))
        told = "Only plant with a power_factor below 1 gives it"
        return Shortfall(
            "reactive power", f"{outage} is {amount(kvar.max())} kvar short of reactive power at {when}. {told}."
        )
    step = int(kw.sum(axis=0).argmax())
    balance, where = int(kw[:, step].argmax()), ""
    if balance >= island.buses:
        where = f" as {island.carriers[balance - island.buses]}"
    elif island.lines:
        where = f", at or near bus {problem.inputs.system.topology.buses[balance]}"
    told = f"{outage} is {amount(kw[:, step].sum())} kW short of power{where} at {_clock(problem, start + step)}."
    return Shortfall("power", told)


def _clock(problem: Problem, step: int) -> str:
    clock = problem.inputs.unreduced().system.timeline.clock
    return f"{clock[step % len(clock)]:%d %b %H:%M}"


def _outage(problem: Problem, starts: Starts, start: int, future: int, year: int) -> str:
    futures, island = problem.inputs.futures, starts.island
    scenario = f" of the scenario {futures.name(future)}" if len(futures) > 1 else ""
    length = f"{island.length * island.step_hours:g} h"
    return f"In year {year + 1}{scenario}, an outage of {length} from step {start + 1} ({_clock(problem, start)})"
