"""One outage as a linear program, for the starts that the bounds leave open.

Lines have no variables: their flows follow from what each bus gives. Every step has a share `served` that scales all
that it demands, so a step is let off by letting that share fall to 0.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from dgplan.arrays import Floats, Ints
from dgplan.technologies.base.declarations import ELECTRICITY
from dgplan.verify.outages.island import Island, Place
from dgplan.verify.outages.lines import Complex, Lines

RATING_SIDES = 16
"""A rating in kVA is held by the polygon that plans are sized with, which has corners on both axes."""
_SERVED = 0
_LEVEL_WEIGHT = 1e-4
"""Of a full store beside a served step. The lower a dispatch keeps its stores, the more later starts can copy it."""

Number = Floats | float
"""One number, or one a step."""


@dataclass(frozen=True)
class Window:
    """Minimise cost @ x, with 0 <= x <= upper and row_lower <= matrix @ x <= row_upper. `served` comes first in x."""

    matrix: Any
    row_lower: Floats
    row_upper: Floats
    upper: Floats
    cost: Floats
    lazy: range
    """The rows of the network, which seldom bind."""
    charge: Ints
    """The columns of the charge, by store and step."""


@dataclass(frozen=True)
class _Table:
    """Many numbers, of which few differ by step."""

    fixed: Floats
    varying: Ints
    by_step: Floats

    @classmethod
    def of(cls, numbers: Sequence[Number], steps: int) -> "_Table":
        varying = [index for index, each in enumerate(numbers) if np.ndim(each)]
        fixed = np.array([0.0 if np.ndim(each) else each for each in numbers], dtype=float)
        by_step = np.array([numbers[index] for index in varying]).reshape(-1, steps)
        return cls(fixed, np.array(varying, dtype=np.int64), by_step)

    def at(self, steps: Ints) -> Floats:
        table = np.repeat(self.fixed[:, None], len(steps), axis=1)
        table[self.varying] = self.by_step[:, steps]
        return table


@dataclass
class _Step:
    """The columns and rows of one step, as they are written."""

    upper: list[Number] = field(default_factory=lambda: [1.0])
    row_lower: list[Number] = field(default_factory=list)
    row_upper: list[Number] = field(default_factory=list)
    entries: list[tuple[int, int, Number]] = field(default_factory=list)
    carried: list[tuple[int, int, float]] = field(default_factory=list)
    """For each store and then each tank: its row, its column, and the share that is kept from the step before."""

    def column(self, upper: Number) -> int:
        self.upper.append(upper)
        return len(self.upper) - 1

    def row(self, terms: dict[int, Number], lower: Number = -np.inf, upper: Number = np.inf) -> int:
        self.entries += [(len(self.row_lower), column, each) for column, each in terms.items() if np.any(each)]
        self.row_lower.append(lower)
        self.row_upper.append(upper)
        return len(self.row_lower) - 1


class OutageProgram:
    """Writes the program of any run of steps of an island."""

    def __init__(self, island: Island) -> None:
        self._island, step = island, _Step()
        output = [step.column(source.kw) for source in island.sources]
        given = _write_stores(step, island, output)
        self._output, self._idling = np.array(output), _write_tanks(step, island, output)
        for column, source in zip(output, island.sources, strict=True):
            given[source.carrier, source.bus][column] = 1.0
            for carrier, per_kw in source.beside.items():
                given[carrier, source.bus][column] = per_kw
        _write_balances(step, island, given)
        self._first_lazy = len(step.row_lower)
        if island.lines:
            self._first_lazy = _write_lines(step, island, island.lines, output, given)
        rows, columns, numbers = zip(*step.entries, strict=True)
        self._rows, self._columns = np.array(rows), np.array(columns)
        self._tables = [_Table.of(each, island.steps) for each in (numbers, step.row_lower, step.row_upper, step.upper)]
        carried = np.array(step.carried).reshape(-1, 3)
        (self._carried_rows, self._carried_columns), self._kept = carried[:, :2].T.astype(np.int64), carried[:, 2]

    def window(self, start: int, steps: int) -> Window:
        """Write an outage of some steps, in which the earlier a step is, the more it is worth serving."""
        island, order = self._island, np.arange(steps)
        numbers, row_lower, row_upper, upper = (table.at((start + order) % island.steps) for table in self._tables)
        for tank, row in zip(island.tanks, self._idling, strict=True):
            if (table := island.runs_of(tank)) is None:
                continue
            runs = np.pad(table[:, start % table.shape[1]], (0, steps))[:steps]
            upper[self._output[list(tank)]] *= runs
            numbers[(self._rows == row) & (self._columns == _SERVED)] *= runs
        row_upper[self._carried_rows, 0] = self._kept * np.concatenate([island.charge[:, start], island.fuel])
        carried = self._carried_columns[:, None] * steps + order
        rows = self._rows[:, None] * steps + order, self._carried_rows[:, None] * steps + order[1:]
        columns = self._columns[:, None] * steps + order, carried[:, :-1]
        entries = np.concatenate([numbers.ravel(), np.repeat(-self._kept, steps - 1)])
        places = np.concatenate(rows, axis=None), np.concatenate(columns, axis=None)
        matrix = sparse.csr_array((entries, places), shape=(row_lower.size, upper.size))
        cost, stores = np.zeros(upper.shape), self._carried_columns[: len(island.stores)]
        cost[_SERVED] = order / steps - 2
        cost[stores] = _LEVEL_WEIGHT / upper[stores]
        lazy = range(self._first_lazy * steps, row_lower.size)
        charge = carried[: len(stores)]
        return Window(matrix, row_lower.ravel(), row_upper.ravel(), upper.ravel(), cost.ravel(), lazy, charge)


def _write_stores(step: _Step, island: Island, output: list[int]) -> dict[Place, dict[int, Number]]:
    """Write the stores, and return what their charging gives each place. A store may waste its charge."""
    given: dict[Place, dict[int, Number]] = defaultdict(dict)
    hours = island.step_hours
    for index, store in island.stores.items():
        taken, charge = step.column(store.charge_kw), step.column(store.most_kwh - store.least_kwh)
        kept = store.kept_an_hour**hours
        terms: dict[int, Number] = {
            charge: 1.0,
            taken: -hours * store.charge_efficiency,
            output[index]: hours / store.discharge_efficiency,
            _SERVED: (1 - kept) * store.least_kwh,
        }
        step.carried.append((step.row(terms, upper=0), charge, kept))
        given[island.sources[index].carrier, island.sources[index].bus][taken] = -1.0
    return given


def _write_tanks(step: _Step, island: Island, output: list[int]) -> list[int]:
    """Write the tanks, with every unit at its least load or more, and return their rows."""
    hours, rows = island.step_hours, []
    for kwh, tank in zip(island.fuel, island.tanks, strict=True):
        fuel = step.column(kwh)
        terms: dict[int, Number] = {fuel: 1.0, _SERVED: 0.0}
        for index, burn in tank.items():
            above_least = output[index]
            if burn.least_kw.any():
                above_least = step.column(island.sources[index].kw)
                step.row({output[index]: 1.0, above_least: -1.0}, upper=burn.least_kw)
            terms[above_least] = hours * burn.per_kwh
            terms[_SERVED] += hours * (burn.no_load_kw + burn.least_kw * burn.per_kwh)
        rows.append(step.row(terms, upper=0))
        step.carried.append((rows[-1], fuel, 1.0))
    return rows


def _write_balances(step: _Step, island: Island, given: dict[Place, dict[int, Number]]) -> None:
    """Balance electricity in each feeder, and each other carrier, which may be dumped, at each bus."""
    balances: dict[Place, dict[int, Number]] = defaultdict(lambda: {_SERVED: 0.0})
    for carrier, bus in dict.fromkeys([*given, *island.demand]):
        terms = balances[carrier, int(island.feeder[bus]) if carrier == ELECTRICITY else bus]
        terms |= given.get((carrier, bus), {})
        terms[_SERVED] = terms[_SERVED] - island.demand.get((carrier, bus), 0.0)
    for (carrier, _), terms in balances.items():
        step.row(terms, lower=0, upper=0 if carrier == ELECTRICITY else np.inf)


def _write_lines(
    step: _Step, island: Island, lines: Lines, output: list[int], given: dict[Place, dict[int, Number]]
) -> int:
    """Write the reactive balances, and then the ratings and voltage limits. Return the first row of those."""
    power: list[tuple[int, int, Any]] = [
        (column, bus, per_kw)
        for (carrier, bus), terms in given.items()
        if carrier == ELECTRICITY
        for column, per_kw in terms.items()
    ]
    reactive: dict[int, dict[int, Number]] = defaultdict(
        dict, {at: {_SERVED: -kvar} for at, kvar in lines.kvar.items()}
    )
    for column, source in zip(output, island.sources, strict=True):
        if lines.has_kvar and source.kvar_per_kw_taken:
            taken = -source.beside[ELECTRICITY] * source.kvar_per_kw_taken
            reactive[int(island.feeder[source.bus])][column] = -taken
            power.append((column, source.bus, 1j * taken))
        for sign in (1.0, -1.0) if lines.has_kvar and source.kvar_per_kw else ():
            kvar = step.column(source.kw * source.kvar_per_kw)
            step.row({kvar: 1.0, column: -source.kvar_per_kw}, upper=0)
            reactive[int(island.feeder[source.bus])][kvar] = sign
            power.append((kvar, source.bus, -1j * sign))
    for terms in reactive.values():
        step.row(terms, lower=0, upper=0)

    first_lazy = len(step.row_lower)
    sides = RATING_SIDES if reactive or lines.flow.imag.any() else 2
    turns = np.exp(2j * np.pi * (np.arange(sides) + 0.5) / sides) / np.cos(np.pi / sides) if sides > 2 else (1, -1)
    for flow, load_flow, rating in zip(lines.flow, lines.load_flow, lines.rating, strict=True):
        for turn in turns:
            terms = _effects(power, turn * flow)
            _write_limit(step, terms | {_SERVED: (turn * load_flow).real}, rating)
    if len(lines.rise):
        unit = float(np.abs(lines.rise).max())
        above_lowest = {first: step.column(lines.band / unit) for first in np.unique(island.feeder).tolist()}
        for rise, load_rise, first in zip(lines.rise / unit, lines.load_rise / unit, island.feeder, strict=True):
            terms = _effects(power, rise)
            step.row(terms | {_SERVED: load_rise, above_lowest[first]: 1.0}, lower=0, upper=lines.band / unit)
    return first_lazy


def _effects(power: list[tuple[int, int, Any]], by_bus: Complex) -> dict[int, Number]:
    """Weigh the complex power that each column gives its bus."""
    terms: dict[int, Number] = {}
    for column, bus, per_kw in power:
        terms[column] = terms.get(column, 0.0) + np.real(by_bus[bus] * per_kw)
    return terms


def _write_limit(step: _Step, terms: dict[int, Number], most: Floats) -> None:
    """Hold a sum to a limit, unless the bounds of its columns do that already."""
    if np.any(sum(np.maximum(each, 0) * step.upper[column] for column, each in terms.items()) > most):
        step.row(terms, upper=most if np.ptp(most) else float(most[0]))
