"""How long a generator can run in an outage, where it burns fuel merely by running."""

from dataclasses import dataclass

import numpy as np

from dgplan.tolerances import ROUNDING


@dataclass(frozen=True)
class Burn:
    """A tank, and the kWh of fuel that one step takes from it."""

    tank: float
    no_load: float
    least: float
    full: float
    """Like `least`, what that load takes beside `no_load`."""

    def can_idle(self, steps: int) -> bool:
        return steps * (self.no_load + self.least) <= self.tank * (1 + ROUNDING)

    def best_count(self, steps: int) -> int:
        """Count the steps to run, of so many, that get the most output from the tank. A tie goes to the most."""
        counts = np.array([count for count in range(steps + 1) if self.can_idle(count)])
        useful = np.minimum(counts * self.full, self.tank - counts * self.no_load)
        return int(counts[useful >= useful.max() - ROUNDING * self.tank][-1])

    def told(self, steps: int, step_hours: float) -> str:
        """Say how sizing runs it where the case does not, to follow `takes it to run`."""
        best = self.best_count(steps)
        if not self.can_idle(steps):
            return f"for {best * step_hours:g} h of an outage, since its tank cannot idle it throughout"
        if best == steps:
            return "throughout an outage"
        return (
            f"throughout an outage, which burns {steps * self.no_load / self.tank:.0%} of its tank at no load. "
            f"In {best * step_hours:g} h at full load it would give more"
        )
