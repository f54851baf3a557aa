"""The system with every connection down, as plain arrays.

Every limit and load is a shape by step times one of the block's *sizes*: its capacities, and after them the year's
*sides*, such as the scale of a load or the fuel in a tank. So what an outage needs in store is bounded by planes
through the origin, which hold for every plan and for every year on the same island.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dgplan.arrays import Flags, Floats, Ints
from dgplan.lp.rows import Rows


@dataclass(frozen=True)
class Term:
    """shape[t] x sizes[size]. The shape has one number, or one a step."""

    size: int
    shape: Floats
    runs: Flags | None = None
    """For a generator that rests: whether it counts, by step of the outage and start."""

    def times(self, factor: Floats | float) -> "Term":
        return replace(self, shape=self.shape * factor)

    def during(self, steps: Ints) -> Floats:
        """Read the shape in some outages' steps, which are by step of the outage and start."""
        shape = in_steps(self.shape, steps)
        return shape if self.runs is None else shape * self.runs[:, steps[0] % self.runs.shape[1]]


def in_steps(shape: Floats, steps: Ints) -> Floats:
    """Read a shape in steps that may run past the end of the series, which wraps."""
    return shape[steps % len(shape)] if len(shape) > 1 else np.broadcast_to(shape[0], steps.shape)


def total(terms: Iterable[Term], sizes: Floats) -> Floats:
    """Sum some terms, to one number or to one a step."""
    return sum((each.shape * sizes[each.size] for each in terms), np.zeros(1))


@dataclass(frozen=True)
class Demand:
    """A critical load. Electricity has a balance at each bus, and other carriers' balances come after those."""

    balance: int
    kw: Term
    kvar_share: float


@dataclass(frozen=True)
class Source:
    """Output from zero up to `most`."""

    balance: int
    most: Term
    kvar_share: float = 0.0
    """The most kvar with a kW of electric output. One that draws electricity takes that many with each kW."""
    beside: tuple[tuple[int, Floats], ...] = ()
    """Other balances, each with the kW that a kW of output gives it, or draws if negative."""
    tank: int | None = None


@dataclass(frozen=True)
class Store:
    output: Source
    charge: Term
    capacity: int
    """Its place among the sizes."""
    least_share: float
    kept: float
    """The share of the level that outlasts one step."""
    charge_efficiency: float
    discharge_efficiency: float


@dataclass(frozen=True)
class Fuel:
    """One technology's tank."""

    technology: str
    kwh: Term
    efficiency: float
    idling: tuple[Term, ...]
    """The kWh an hour that are burnt while it runs, whatever the output."""
    unit: tuple[str, float]


@dataclass(frozen=True)
class Lines:
    """A network that can limit an outage. Impedances are in the model's unit, the typical line's."""

    start: Ints
    end: Ints
    r: Floats
    x: Floats
    ratings: tuple[tuple[Term, ...], ...]
    """By line. One with no terms has no rating."""
    is_radial: bool
    has_reactive_power: bool
    voltage_range: Term | None
    """How far apart the buses' voltages may be. No connection holds any of them."""


@dataclass(frozen=True)
class Island:
    steps: int
    """Of the whole series, in each of which an outage may start."""
    length: int
    """The steps of one outage."""
    step_hours: float
    buses: int
    carriers: tuple[str, ...]
    """Of the balances that come after the buses'."""
    demands: tuple[Demand, ...]
    sources: tuple[Source, ...]
    stores: tuple[Store, ...]
    tanks: tuple[Fuel, ...]
    lines: Lines | None

    @property
    def balances(self) -> int:
        return self.buses + len(self.carriers)

    def full(self, sizes: Floats) -> Floats:
        """Return each store's highest level, as a column."""
        return np.array([sizes[each.capacity] for each in self.stores])[:, None]

    def without_rest(self) -> "Island":
        """Return the island with every generator running throughout."""
        sources = tuple(replace(each, most=replace(each.most, runs=None)) for each in self.sources)
        tanks = (replace(each, idling=tuple(replace(term, runs=None) for term in each.idling)) for each in self.tanks)
        return replace(self, sources=sources, tanks=tuple(tanks))


@dataclass(frozen=True)
class Duty:
    """The outages of every pattern of a template."""

    islands: tuple[Island, ...]
    island_of: Ints
    sides: tuple[Rows, Rows]
    """The loads' scales, and then the sides that only loosen. They are rows with no entries, for the oracles."""
    levels: Ints
    """By store and start: the template's column of the level that an outage sets out from."""

    def island(self, pattern: int) -> Island:
        return self.islands[int(self.island_of[pattern])]

    def sizes(self, pattern: int, capacity: Floats) -> Floats:
        return np.concatenate([capacity, *(rows.rhs[pattern] for rows in self.sides)])

    def on_sides(self, slope: Floats) -> dict[int, Floats]:
        """Split the sides' part of a slope on the sizes, by the `id` of their rows."""
        loads, others = self.sides
        own = slope[len(slope) - len(loads) - len(others) :]
        return {id(loads): own[: len(loads)], id(others): own[len(loads) :]}

    def burns_idle(self, capacity: int) -> bool:
        """Tell whether more of a capacity can make an outage harder."""
        return any(term.size == capacity for each in self.islands for tank in each.tanks for term in tank.idling)


@dataclass(frozen=True)
class Needs:
    """reserve: weights @ the stores' levels at a start >= slope @ sizes, which is `kwh` at the sizes in hand."""

    start: Ints
    weights: Floats
    slope: Floats
    kwh: Floats

    def __len__(self) -> int:
        return len(self.start)

    def only(self, kept: Ints) -> "Needs":
        return Needs(self.start[kept], self.weights[kept], self.slope[kept], self.kwh[kept])

    def held(self, levels: Floats) -> Floats:
        """Weigh some levels, which are by store and start, or one for each store."""
        at = levels if levels.shape[1] == 1 else levels[:, self.start]
        return np.asarray((self.weights.T * at).sum(axis=0))

    def short(self, levels: Floats) -> Floats:
        return self.kwh - self.held(levels)

    @classmethod
    def joined(cls, parts: Sequence["Needs"]) -> "Needs":
        return cls(*(np.concatenate(arrays) for arrays in zip(*(vars(each).values() for each in parts), strict=True)))


def strongest(owner: Ints, score: Floats) -> Ints:
    """Find, for each owner in order, the position of its highest score."""
    order = np.lexsort((-score, owner))
    return order[np.unique(owner[order], return_index=True)[1]]
