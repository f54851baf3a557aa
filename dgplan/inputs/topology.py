"""Buses and lines as arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.case.sections.case import SINGLE_BUS, Case
from dgplan.graphs import spanning_trees


@dataclass(frozen=True)
class Topology:
    """The network's shape. `start` and `end` index `buses`; r and x are ohms."""

    buses: tuple[str, ...]
    lines: tuple[str, ...]
    start: Ints
    end: Ints
    r: Floats
    x: Floats

    @property
    def typical_ohms(self) -> float:
        """The model measures angles and voltages in kW through such a line, which keeps its matrix well scaled."""
        return float(np.median(np.hypot(self.r, self.x)))

    @cached_property
    def feeders(self) -> list[list[int]]:
        """The buses of each part that lines join, led by its lowest. Each of several has its own connection."""
        links = zip(self.start.tolist(), self.end.tolist(), strict=True)
        return [list(tree) for tree in spanning_trees(links, roots=range(len(self.buses)))]

    @property
    def is_radial(self) -> bool:
        """Whether no lines form a loop."""
        return len(self.lines) == len(self.buses) - len(self.feeders)


def build_topology(case: Case) -> Topology:
    lines = case.network.lines if case.network else {}
    buses = list(dict.fromkeys(bus for line in lines.values() for bus in (line.start, line.end)))
    if not buses:
        named = [load.bus for load in case.loads.values()] + [connection.bus for connection in case.grid.values()]
        named += [bus for technology in case.technologies.values() for bus in technology.named_buses() or ()]
        named += [bus for meter in case.meters.values() for bus in meter.buses or ()]
        buses = [next((bus for bus in named if bus), SINGLE_BUS)]
    index = {bus: position for position, bus in enumerate(buses)}
    return Topology(
        buses=tuple(buses),
        lines=tuple(lines),
        start=np.array([index[line.start] for line in lines.values()], dtype=np.int64),
        end=np.array([index[line.end] for line in lines.values()], dtype=np.int64),
        r=np.array([line.r for line in lines.values()], dtype=float),
        x=np.array([line.x for line in lines.values()], dtype=float),
    )
