"""The length of the outage that a plan must ride through, in whole steps."""

from collections.abc import Iterator, Mapping

import numpy as np

from dgplan.inputs.timeline import Timeline
from dgplan.scenarios.parameters import Parameter
from dgplan.system.system import System
from dgplan.tolerances import ROUNDING

HOURS = "resilience.hours"


def outage_steps(timeline: Timeline, hours: float) -> int:
    """Count the steps of an outage. Part of one counts as whole, and there may be more than the series has."""
    return int(np.ceil(hours / timeline.step_hours - ROUNDING))


def resilience_notices(system: System, parameters: Mapping[str, Parameter]) -> Iterator[str]:
    """Say where the outage is longer than it is stated to be, and which keys have no outage to act in."""
    case, timeline = system.case, system.timeline
    if not case.faces_outages:
        for path in parameters:
            if path.startswith("technologies.") and path.endswith((".fuel_store", ".backup.failure_rate")):
                yield (
                    f"{path.removesuffix('.failure_rate')} has no effect, since it acts only in an outage "
                    "that nobody foresees. Add resilience, or a load's critical share."
                )
    if HOURS not in parameters:
        return
    stated = np.unique(parameters[HOURS].scale[:, :-1])
    modelled = np.array([outage_steps(timeline, hours) for hours in stated]) * timeline.step_hours
    if (added := modelled - stated).max() > ROUNDING * timeline.step_hours:
        most = added.argmax()
        yield (
            f"{HOURS} is widened to whole steps: its {stated[most]:g} h count as {modelled[most]:g} h. "
            "Give a multiple of the step, or use a shorter time.step."
        )
