"""The network of an island, as the flows and voltages that follow from what each bus gives.

Power is complex here, as kW - j kvar. The drop along a line is then its impedance times its flow: the real part is
LinDistFlow's drop of voltage, and the imaginary part its drop of angle.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from dgplan.arrays import Floats, Ints
from dgplan.system.system import System
from dgplan.system.values import YearValues
from dgplan.tolerances import CHECKED_KW, CHECKED_SHARE, CHECKED_SQUARED_VOLTAGE, ROUNDING

Complex = NDArray[np.complex128]


@dataclass(frozen=True)
class Response:
    """What follows from one kW that a bus gives, and that the first bus of its feeder takes."""

    feeder: Ints
    """For each bus, the first of its feeder."""
    flow: Complex
    """By line and giving bus."""
    rise: Complex
    """By bus and giving bus, in ohms."""


@dataclass(frozen=True)
class Reach:
    """The most kW and kvar that the plant at each bus can give and take, by bus and step."""

    gives: Floats
    takes: Floats
    gives_kvar: Floats
    takes_kvar: Floats


@dataclass(frozen=True)
class Lines:
    """The lines, and the buses' voltages, that may reach a limit in some outage."""

    flow: Complex
    """By such line and giving bus."""
    load_flow: Complex
    rating: Floats
    """Like `load_flow`, which the critical load causes, by such line and step."""
    rise: Complex
    """Of the squared per-unit voltage, by bus and giving bus. It has no rows where no voltage limit can bind."""
    load_rise: Floats
    band: float
    """How far squared voltages may differ within a feeder. No bus is held, so only the difference counts."""
    kvar: Mapping[int, Floats]
    """The reactive load of each feeder that has one, by its first bus."""
    has_kvar: bool
    """Whether reactive power is modelled."""


def response_of(system: System) -> Response:
    """Solve Kirchhoff's two laws for each giving bus."""
    topology = system.topology
    buses, lines = len(topology.buses), len(topology.lines)
    feeder = np.zeros(buses, dtype=np.int64)
    for members in topology.feeders:
        feeder[members] = members[0]
    if not lines:
        return Response(feeder, np.zeros((0, buses), dtype=complex), np.zeros((buses, buses), dtype=complex))
    from scipy.sparse.linalg import splu

    ends = np.concatenate([topology.start, topology.end]), np.tile(np.arange(lines), 2)
    leaving = sparse.csr_array((np.repeat([1.0, -1.0], lines), ends), shape=(buses, lines))
    is_first = (feeder == np.arange(buses)).astype(float)
    impedance = topology.r * system.has_voltage + 1j * topology.x
    laws = sparse.block_array(
        [
            [sparse.diags_array(1 - is_first) @ leaving, sparse.diags_array(is_first)],
            [sparse.diags_array(-impedance), leaving.T],
        ],
        format="csc",
    )
    solved = splu(laws).solve(np.vstack([np.diag(1 - is_first), np.zeros((lines, buses))]).astype(complex))
    solved[np.abs(solved) < 1e-12] = 0
    return Response(feeder, solved[:lines], solved[lines:])


def ratings_of(value: YearValues, capacity: Floats) -> Floats:
    """Find each line's rating by step, with its reinforcements and the check's tolerance."""
    system = value.inputs.system
    rating = np.zeros((len(system.topology.lines), len(system.timeline)))
    for row, line in zip(rating, system.topology.lines, strict=True):
        row += value(f"network.lines.{line}.rating")
    for site in np.flatnonzero(system.site_line >= 0):
        rating[system.site_line[site]] += capacity[site]
    return np.asarray(rating * (1 + CHECKED_SHARE) + CHECKED_KW)


def lines_that_may_bind(
    system: System, response: Response, rating: Floats, load: Complex, reach: Reach
) -> Lines | None:
    """Keep the limits that some dispatch could pass, beside the critical `load` by bus and step."""
    network = system.case.network
    assert network
    kva = reach.gives + reach.takes + reach.gives_kvar + reach.takes_kvar + np.abs(load)
    rise, band = 2 * response.rise / (1000 * network.voltage**2), np.inf
    if system.has_voltage and network.voltage_limits:
        band = network.voltage_limits[1] ** 2 - network.voltage_limits[0] ** 2 + CHECKED_SQUARED_VOLTAGE
    if 2 * (np.abs(rise) @ kva.max(axis=1)).max() <= band:
        rise = rise[:0]

    needs_kvar = np.asarray((reach.takes_kvar - load.imag).any(axis=1))
    most = _most_kw(response.flow.real, reach.gives - load.real, reach.takes + load.real)
    if needs_kvar.any() or len(rise) or response.flow.imag.any():
        kvar = reach.gives_kvar + reach.takes_kvar - load.imag
        most += np.abs(response.flow) @ kvar + np.abs(response.flow.imag) @ kva
    watched = np.asarray((most > rating * (1 + ROUNDING)).any(axis=1))
    if not (watched.any() or len(rise) or needs_kvar.any()):
        return None
    flow, reactive = response.flow[watched], np.unique(response.feeder[needs_kvar]).tolist()
    by_feeder = {first: -load.imag[response.feeder == first].sum(axis=0) for first in reactive}
    return Lines(flow, -flow @ load, rating[watched], rise, -(rise @ load).real, band, by_feeder, system.has_voltage)


def _most_kw(shares: Floats, most_given: Floats, most_taken: Floats) -> Floats:
    """Bound each line's flow by step. What the buses give sums to zero, so either side of a line can bound it."""
    each_way = []
    for along in (shares, -shares):
        sides = along - along.min(axis=1, keepdims=True), along - along.max(axis=1, keepdims=True)
        each_way.append(np.minimum(sides[0] @ most_given, -sides[1] @ most_taken))
    return np.asarray(np.maximum(*each_way))
