"""The steps of each outage in which a generator runs, where it cannot run in all of them.

They are fixed beforehand, which keeps sizing linear. Any choice is a real dispatch, and so is on the safe side.
"""

import numpy as np

from dgplan.arrays import Flags
from dgplan.system.values import TechnologyValues, YearValues

_DARK_SHARE = 0.5
"""Of the renewables' mean availability. A generator's fuel is likelier to be of use in the steps below it."""


def running_steps(year: YearValues, name: str) -> Flags | None:
    """Tell whether a technology runs, by step of the outage and start, or return None if it always does.

    Its steps are spread evenly over the dark ones, and any that are left over the others.
    Where no steps are darker than others, one column may serve all starts.
    """
    technology, length = year.inputs.case.technologies[name], year.duty_steps
    count = technology.steps_run(TechnologyValues(year, name), length, year.inputs.system.timeline.step_hours)
    if count >= length:
        return None
    is_dark = _is_dark(year)
    table = np.array([np.roll(is_dark, -step) for step in range(length)])
    dark = table.sum(axis=0)
    among, taken = np.array([length - dark, dark]), np.array([(count - dark).clip(0), dark.clip(max=count)])
    passed, starts = np.zeros(among.shape, dtype=np.int64), np.arange(len(is_dark))
    for row in table:
        own = row.astype(np.int64), starts
        # Each step that is taken lies in the middle of its share of them.
        before, after = (
            (2 * (passed[own] + more) * taken[own] + among[own] - 1) // (2 * among[own]) for more in (0, 1)
        )
        row[:] = after > before
        passed[own] += 1
    return table


def _is_dark(year: YearValues) -> Flags:
    supply = np.zeros(1)
    for name, technology in year.inputs.case.technologies.items():
        role = technology.islanded(TechnologyValues(year, name)) if technology.weather_key else None
        if role and role.share.any():
            supply = supply + role.share / role.share.mean()
    return np.asarray(supply < _DARK_SHARE * supply.mean())
