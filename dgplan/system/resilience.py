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


def _idles_on_a_tank(name: str, parameters: Mapping[str, Parameter]) -> bool:
    has_tank, *idles = (
        f"technologies.{name}.{key}" in parameters for key in ("fuel_store", "min_load", "no_load_fuel")
    )
    return has_tank and any(idles)


def resilience_notices(system: System, parameters: Mapping[str, Parameter]) -> Iterator[str]:
    """Say where the outage is longer than it is stated to be, which keys have no outage, and what is assumed."""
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
    for name in case.technologies:
        if (key := f"technologies.{name}.outage_run_hours") not in parameters and _idles_on_a_tank(name, parameters):
            yield (
                f"Sizing takes all of {name} to run throughout an outage, or in evenly spread steps if its fuel_store "
                f"could not idle it so long. That is safe, but fewer hours may need less: sweep {key} to see."
            )
    stated = np.unique(parameters[HOURS].scale[:, :-1])
    modelled = np.array([outage_steps(timeline, hours) for hours in stated]) * timeline.step_hours
    if (added := modelled - stated).max() > ROUNDING * timeline.step_hours:
        most = added.argmax()
        yield (
            f"{HOURS} is widened to whole steps: its {stated[most]:g} h count as {modelled[most]:g} h. "
            "Give a multiple of the step, or use a shorter time.step."
        )
