"""Stated outages on the timeline, where a step that one touches is down as a whole."""

from collections.abc import Iterator, Mapping
from datetime import datetime

import numpy as np

from dgplan.case.sections.case import Case
from dgplan.inputs.timeline import Timeline
from dgplan.scenarios.parameters import Parameter
from dgplan.system.system import System
from dgplan.tolerances import ROUNDING


def first_step(timeline: Timeline, start: datetime) -> tuple[int, float] | None:
    """Find the step in which an outage starts, and how many hours into it. None if it starts in no step."""
    late = (np.datetime64(start.replace(tzinfo=None)) - timeline.clock.to_numpy()) / np.timedelta64(1, "h")
    holding = np.flatnonzero((late >= 0) & (late < timeline.step_hours))
    return (int(holding[0]), float(late[holding[0]])) if len(holding) else None


def steps_down(timeline: Timeline, late_hours: float, hours: float) -> int:
    """Count the steps that an outage touches."""
    if not hours:
        return 0
    return min(int(np.ceil((late_hours + hours) / timeline.step_hours - ROUNDING)), len(timeline))


def foresight_notices(case: Case) -> Iterator[str]:
    """Say that stated outages are seen coming, and where to turn for those that are not."""
    if keys := [f"grid.{name}.outages" for name, connection in case.grid.items() if connection.outages]:
        remedy = "The figures under resilience are for" if case.resilience else "Add resilience: {hours} to plan for"
        yield (
            f"The outages in {', '.join(keys)} are foreseen: the dispatch knows when they come, and fills storage for "
            f"them. {remedy} an outage that can start at any time."
        )


def widening_notices(system: System, parameters: Mapping[str, Parameter]) -> Iterator[str]:
    """Say which outages last longer in the model than they are stated to, in any year or future."""
    timeline = system.timeline
    for name, connection in system.case.grid.items():
        for position, outage in enumerate(connection.outages):
            if not (start := first_step(timeline, outage.start)):
                continue
            parameter = parameters[f"grid.{name}.outages.{position}.hours"]
            level = np.array([shape[0] for shape in parameter.shapes])[parameter.shape]
            stated = np.unique((parameter.scale * level)[:, :-1])
            modelled = np.array([steps_down(timeline, start[1], hours) for hours in stated]) * timeline.step_hours
            if (added := modelled - stated).max() > ROUNDING * timeline.step_hours:
                most = added.argmax()
                yield (
                    f"grid.{name}.outages.{outage.name or position} is widened to whole steps: its {stated[most]:g} h "
                    f"from {outage.start:%d %b %H:%M} count as {modelled[most]:g} h from "
                    f"{timeline.clock[start[0]]:%d %b %H:%M}. Start and end it with a step, or use a shorter time.step."
                )
