"""The demand in every future and year when nothing is bought, for time reduction to keep its peaks."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from dgplan.arrays import Floats, Ints, group, rounded
from dgplan.case.sections.case import Case
from dgplan.scenarios.factors import FactorTree
from dgplan.scenarios.parameters import Parameter
from dgplan.scenarios.tree import Futures


@dataclass(frozen=True)
class DemandShapes:
    """`parameters` lie on the unreduced steps."""

    case: Case
    factors: Sequence[FactorTree]
    parameters: Mapping[str, Parameter]
    steps: int

    def __call__(self, bus: str | None, net: bool) -> Iterator[Floats]:
        """List each distinct shape of the load at a bus, or at all. `net` takes off output that follows the weather."""
        futures, years = Futures.combine(self.factors, self.case.horizon.years), self.case.horizon.years

        def spread(path: str, table: Floats | Ints) -> Floats:
            rows = self.parameters[path].rows(futures)
            return np.broadcast_to(table[rows, :-1], (len(futures), years)).astype(float)

        paths = [
            f"loads.{name}.power" for name, load in self.case.loads.items() if bus is None or load.bus in (bus, None)
        ]
        weights = [spread(path, self.parameters[path].scale) for path in paths]
        for name, plant in self.case.technologies.items() if net else ():
            existing, available = f"technologies.{name}.existing", f"technologies.{name}.{plant.weather_key}"
            if plant.weather_key and self.parameters[existing].scale.any():
                sites = sum(bus is None or site in (bus, None) for site in plant.named_buses() or (None,))
                capacity = spread(existing, self.parameters[existing].scale) * (1 - plant.degradation) ** np.arange(
                    years
                )
                paths.append(available)
                weights.append(-sites * capacity * spread(available, self.parameters[available].scale))
        if not paths:
            return
        weight = np.reshape(weights, (len(paths), -1))
        shape = np.reshape([spread(path, self.parameters[path].shape) for path in paths], weight.shape).astype(int)
        # Scaling everything alike moves no peak.
        relative = rounded(weight / np.maximum(np.abs(weight).max(axis=0), 1e-300))
        for case in group(*relative, *shape)[1]:
            terms = zip(paths, weight[:, case], shape[:, case], strict=True)
            yield sum((size * self.parameters[path].shapes[which] for path, size, which in terms), np.zeros(self.steps))
