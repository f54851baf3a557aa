"""The case's own values in one year of one future. Both the model and the independent check start from these."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dgplan.arrays import Floats
from dgplan.system.assemble import Inputs
from dgplan.system.resilience import HOURS, outage_steps


@dataclass(frozen=True)
class YearValues:
    inputs: Inputs
    future: int
    year: int

    def __call__(self, path: str) -> Floats:
        """Return the value at a dotted path: one number, or one a step."""
        found = self.inputs.at(path, self.future, self.year)
        if curve := self.inputs.parameters[path].curve:
            return np.asarray(found * np.polyval(curve.coefficients[::-1], self._total_load / curve.reference))
        return found

    def get(self, path: str, default: float) -> Floats:
        """Return the value at a path that the case may not have."""
        return self(path) if path in self.inputs.parameters else np.full(1, default)

    @property
    def duty_steps(self) -> int:
        """The steps of the outage that the year must ride through."""
        return outage_steps(self.inputs.system.timeline, float(self.get(HOURS, 0)[0]))

    def even_load(self, carrier: str, bus: int | None = None) -> Floats:
        """Estimate, by step, the kW of a carrier that technologies must take in their windows: at a bus, or at all."""
        system = self.inputs.system
        total = np.zeros(len(system.timeline))
        for name, windows in system.windows.items():
            if (technology := system.case.technologies[name]).rated_carrier == carrier:
                sites = sum(bus in (None, each) for each in system.buses_of(name))
                total += sites * technology.least_capacity(TechnologyValues(self, name), windows) * windows.open_share
        return total

    @cached_property
    def _total_load(self) -> Floats:
        powers = (self(f"loads.{name}.power") for name in self.inputs.case.electric_loads)
        return sum(powers, np.zeros(len(self.inputs.system.timeline)))


@dataclass(frozen=True)
class TechnologyValues:
    """One technology's keys, and its random states."""

    year: YearValues
    name: str

    def __call__(self, key: str) -> Floats:
        return self.year(f"technologies.{self.name}.{key}")

    def drawn(self, state: str) -> Floats:
        system = self.year.inputs.system
        places = (system.sites[site].place for site in system.sites_of[self.name])
        return np.array([system.profiles.draws.site_states[self.name, place, state] for place in places], dtype=float)
