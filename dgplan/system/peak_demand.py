"""The demand in every future and year when nothing is bought, for time reduction to keep its peaks."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dgplan.arrays import Floats, Ints, group, rounded
from dgplan.case.sections.case import Case
from dgplan.case.sections.network import Load
from dgplan.scenarios.factors import FactorTree
from dgplan.scenarios.parameters import Parameter
from dgplan.scenarios.tree import Futures
from dgplan.technologies.base.declarations import ELECTRICITY


@dataclass(frozen=True)
class _Term:
    """A part of the demand. By future and year, it is a weight times one of some shapes."""

    weight: Floats
    shape: Ints
    shapes: Sequence[Floats]

    def over(self, other: "_Term") -> "_Term":
        shapes = [own / each for own in self.shapes for each in other.shapes]
        return _Term(self.weight / other.weight, self.shape * len(other.shapes) + other.shape, shapes)


@dataclass(frozen=True)
class DemandShapes:
    """`parameters` lie on the unreduced steps."""

    case: Case
    factors: Sequence[FactorTree]
    parameters: Mapping[str, Parameter]
    steps: int

    def __call__(self, bus: str | None, net: bool) -> Iterator[Floats]:
        """List each distinct shape of the electric load at a bus, or at all.

        `net` takes off output that follows the weather. An existing heat pump may run or not, so both are listed.
        """
        terms = [self._term(f"loads.{name}.power") for name in self._loads(ELECTRICITY, bus)]
        if net:
            terms += self._weather(bus)
        yield from self._distinct(terms)
        if converted := list(self._converted(bus)):
            yield from self._distinct([*terms, *converted])

    def of_other_carriers(self) -> Iterator[Floats]:
        """List each distinct shape of every other carrier's load, at each of its buses."""
        places = ((load.carrier, load.bus) for load in self.case.loads.values() if load.carrier != ELECTRICITY)
        for carrier, bus in dict.fromkeys(places):
            yield from self._distinct([self._term(f"loads.{name}.power") for name in self._loads(carrier, bus)])

    @cached_property
    def _futures(self) -> Futures:
        return Futures.combine(self.factors, self.case.horizon.years)

    def _term(self, path: str) -> _Term:
        parameter, grid = self.parameters[path], (len(self._futures), self.case.horizon.years)
        rows = parameter.rows(self._futures)
        weight = np.broadcast_to(parameter.scale[rows, :-1], grid)
        return _Term(weight, np.broadcast_to(parameter.shape[rows, :-1], grid), parameter.shapes)

    def _loads(self, carrier: str, bus: str | None) -> dict[str, Load]:
        return {name: load for name, load in self.case.loads_of(carrier).items() if _meets(load.bus, bus)}

    def _exists(self, technology: str) -> bool:
        return bool(self.parameters[f"technologies.{technology}.existing"].scale.any())

    def _weather(self, bus: str | None) -> Iterator[_Term]:
        for name, plant in self.case.technologies.items():
            if plant.weather_key and plant.gives(ELECTRICITY) and self._exists(name):
                sites = sum(_meets(site, bus) for site in plant.named_buses() or (None,))
                left = (1 - plant.degradation) ** np.arange(self.case.horizon.years)
                capacity = self._term(f"technologies.{name}.existing").weight * left
                available = self._term(f"technologies.{name}.{plant.weather_key}")
                yield replace(available, weight=-sites * capacity * available.weight)

    def _converted(self, bus: str | None) -> Iterator[_Term]:
        """List the electricity that other carriers' loads take, if existing plant makes all of them from it."""
        efficiency: dict[str, str] = {}
        for name, plant in self.case.technologies.items():
            for port in plant.ports():
                if port.carrier == ELECTRICITY and port.efficiency_key and self._exists(name):
                    for load, part in self._loads(plant.rated_carrier, bus).items():
                        if any(_meets(part.bus, site) for site in plant.named_buses() or (None,)):
                            efficiency.setdefault(load, f"technologies.{name}.{port.efficiency_key}")
        for load, path in efficiency.items():
            yield self._term(f"loads.{load}.power").over(self._term(path))

    def _distinct(self, terms: Sequence[_Term]) -> Iterator[Floats]:
        if not terms:
            return
        weight = np.reshape([term.weight for term in terms], (len(terms), -1))
        shape = np.reshape([term.shape for term in terms], weight.shape)
        # Scaling everything alike moves no peak.
        relative = rounded(weight / np.maximum(np.abs(weight).max(axis=0), 1e-300))
        for case in group(*relative, *shape)[1]:
            parts = zip(terms, weight[:, case], shape[:, case], strict=True)
            yield sum((size * term.shapes[which] for term, size, which in parts), np.zeros(self.steps))


def _meets(bus: str | None, other: str | None) -> bool:
    """Tell whether two buses are one. None stands for any."""
    return bus is None or other is None or bus == other
