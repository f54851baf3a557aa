"""One outage as a linear program that minimises the kWh by which it falls short.

Its rows have no right-hand sides. Loads and limits are all bounds on columns, so the reduced costs alone give the plane
under the shortfall. Outages from different starts differ only in those bounds, and in a few entries.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from dgplan.arrays import Floats, Ints
from dgplan.lp.program import Program
from dgplan.model.dispatch.network import POLYGON_SIDES
from dgplan.model.outages.island import Fuel, Island, Lines, Needs, Source, Store, Term, in_steps
from dgplan.tolerances import ROUNDING

Bound = Sequence[Term] | None
"""A sum of terms, or None for no bound."""

_OTHER_SHORTFALL = 2.0
"""Times what a kWh can give at the bus, for one that a store or a tank lacks. So a load is blamed where one can be."""


class Window:
    """The program of an island's outage. Several starts are solved side by side, each column once for each."""

    def __init__(self, island: Island) -> None:
        self.island, self.size = island, 0
        self._cost: list[Floats] = []
        self._row_limits: list[Floats] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._terms: tuple[list[tuple[Ints, Term]], list[tuple[Ints, Term]]] = [], []
        self._free: tuple[list[Ints], list[Ints]] = [], []
        self._polygons: list[tuple[Ints, Ints, Ints]] = []
        self._is_reactive = bool(island.lines and island.lines.has_reactive_power)
        self._write()

    def _columns(self, lower: Bound = (), upper: Bound = None, cost: float = 0.0, count: int | None = None) -> Ints:
        """Add a column for each step, or `count` of them."""
        columns = self.size + np.arange(self.island.length if count is None else count)
        self.size += len(columns)
        self._cost.append(np.full(len(columns), cost))
        for bound, terms, free in zip((lower, upper), self._terms, self._free, strict=True):
            if bound is None:
                free.append(columns)
            else:
                terms += [(columns, term) for term in bound]
        return columns

    def _rows(self, lower: float = 0.0, upper: float = 0.0, count: int | None = None) -> Ints:
        first, count = sum(map(len, self._row_limits)), self.island.length if count is None else count
        self._row_limits.append(np.tile([lower, upper], (count, 1)))
        return first + np.arange(count)

    def _enter(self, rows: Ints, columns: Ints, coefficient: Floats | float) -> None:
        if np.any(coefficient):
            self._entries.append((np.broadcast_to(rows, columns.shape), columns, np.atleast_1d(coefficient)))

    def _write(self) -> None:
        island = self.island
        self._balances = [self._rows(upper=0 if each < island.buses else np.inf) for each in range(island.balances)]
        self._reactive = [self._rows() for _ in range(island.buses if self._is_reactive else 0)]
        if island.lines is None:
            # One row serves all the buses, and the others stay empty.
            self._balances[: island.buses] = self._balances[:1] * island.buses
        self.lacking_kw = np.array([self._lacking(rows) for rows in self._balances])
        self.lacking_kvar = np.array([self._lacking(rows) for rows in self._reactive], dtype=np.int64)
        for demand in island.demands:
            load = self._columns([demand.kw], [demand.kw])
            self._enter(self._balances[demand.balance], load, -1.0)
            if self._is_reactive and demand.balance < island.buses:
                self._enter(self._reactive[demand.balance], load, -demand.kvar_share)
        tanks = [self._write_tank(each) for each in island.tanks]
        self.fuel, self.lacking_fuel = np.array([columns for _, columns in tanks], dtype=np.int64).reshape(-1, 2).T
        for source in island.sources:
            output = self._write_output(source)
            if source.tank is not None:
                self._enter(tanks[source.tank][0], output, island.step_hours / island.tanks[source.tank].efficiency)
        levels = [self._write_store(each) for each in island.stores]
        self.levels = np.array(levels, dtype=np.int64).reshape(len(levels), island.length + 1)
        """By store: the level at the start, and at the end of each step."""
        if island.lines:
            self._write_lines(island.lines)
        self._first_lazy = sum(map(len, self._row_limits))
        self._write_polygons()

    def _lacking(self, rows: Ints) -> Ints:
        columns = self._columns(cost=self.island.step_hours)
        self._enter(rows, columns, 1.0)
        return columns

    def _write_tank(self, tank: Fuel) -> tuple[Ints, Ints]:
        """Keep step x the sum of (output / efficiency + what is burnt idling) <= fuel_store.

        Return that row, and the columns of the fuel that is there and of the fuel that is lacking.
        """
        row, kwh = self._rows(-np.inf, count=1), self._columns(upper=[tank.kwh], count=1)
        columns = np.concatenate([kwh, self._columns(cost=_OTHER_SHORTFALL, count=1)])
        for column in columns[:, None]:
            self._enter(row, column, -1.0)
        if tank.idling:
            self._enter(row, self._columns(lower=tank.idling), self.island.step_hours)
        return row, columns

    def _write_output(self, source: Source) -> Ints:
        output = self._columns(upper=[source.most])
        self._enter(self._balances[source.balance], output, 1.0)
        for balance, kw in source.beside:
            self._enter(self._balances[balance], output, kw)
            if self._is_reactive and balance < self.island.buses:
                self._enter(self._reactive[balance], output, source.kvar_share * kw.clip(max=0))
        if self._is_reactive and source.kvar_share and source.balance < self.island.buses:
            reactive = self._columns(lower=None)
            self._enter(self._reactive[source.balance], reactive, 1.0)
            for sign in (1.0, -1.0):
                rows = self._rows(-np.inf)
                self._enter(rows, reactive, sign)
                self._enter(rows, output, -source.kvar_share)
        return output

    def _write_store(self, store: Store) -> Ints:
        """storage_balance, from a level that is at most what normal operation left."""
        step, full = self.island.step_hours, Term(store.capacity, np.ones(1))
        first, level = self._columns(count=1), self._columns([full.times(store.least_share)], [full])
        rows, charge = self._rows(), self._columns(upper=[store.charge])
        self._enter(self._balances[store.output.balance], charge, -1.0)
        self._enter(rows, level, 1.0)
        self._enter(rows, np.concatenate([first, level[:-1]]), -store.kept)
        self._enter(rows, charge, -step * store.charge_efficiency)
        self._enter(rows, self._write_output(store.output), step / store.discharge_efficiency)
        if store.kept < 1 and store.least_share:
            self._enter(rows, self._columns(cost=_OTHER_SHORTFALL / store.charge_efficiency), -1.0)
        return np.concatenate([first, level])

    def _write_lines(self, lines: Lines) -> None:
        """The network's own rows, with no bus held at a voltage."""
        buses = range(self.island.buses)
        angle = [] if lines.is_radial else [self._columns(lower=None) for _ in buses]
        voltage = [self._columns(upper=[lines.voltage_range]) for _ in buses] if lines.voltage_range else []
        for start, end, r, x, rating in zip(lines.start, lines.end, lines.r, lines.x, lines.ratings, strict=True):
            flows = [self._columns([each.times(-1.0) for each in rating] or None, rating or None)]
            if self._is_reactive:
                flows.append(self._columns(lower=None))
                if rating:
                    self._polygons.append((flows[0], flows[1], self._columns(upper=rating)))
            for flow, balances in zip(flows, (self._balances, self._reactive), strict=False):
                self._enter(balances[start], flow, -1.0)
                self._enter(balances[end], flow, 1.0)
            for potential, drops in ((angle, (x, -r)), (voltage, (r, x))):
                if potential:
                    rows = self._rows()
                    self._enter(rows, potential[start], -1.0)
                    self._enter(rows, potential[end], 1.0)
                    for flow, drop in zip(flows, drops, strict=False):
                        self._enter(rows, flow, drop)

    def _write_polygons(self) -> None:
        for active, reactive, rating in self._polygons:
            for direction in (np.arange(POLYGON_SIDES) + 0.5) * 2 * np.pi / POLYGON_SIDES:
                rows = self._rows(-np.inf)
                self._enter(rows, active, np.cos(direction))
                self._enter(rows, reactive, np.sin(direction))
                self._enter(rows, rating, -np.cos(np.pi / POLYGON_SIDES))

    @property
    def has_one_matrix(self) -> bool:
        return all(len(coefficient) == 1 for *_, coefficient in self._entries)

    def bounds(self, sizes: Floats, starts: Ints, levels: Floats) -> tuple[Floats, Floats]:
        """Return the bounds by column and start. `levels` are by store and start."""
        bounds, steps = np.zeros((2, self.size, len(starts))), np.arange(self.island.length)[:, None] + starts
        for bound, terms, free, none in zip(bounds, self._terms, self._free, (-np.inf, np.inf), strict=True):
            for columns in free:
                bound[columns] = none
            for columns, term in terms:
                bound[columns] += sizes[term.size] * term.during(steps[: len(columns)])
        bounds[1, self.levels[:, 0]] = levels.clip(0)
        return bounds[0], bounds[1]

    def program(self, starts: Ints, lower: Floats, upper: Floats) -> Program:
        count, steps = len(starts), np.arange(self.island.length)[:, None] + starts
        row, column = (np.concatenate([each[axis] for each in self._entries])[:, None] * count for axis in (0, 1))
        values = np.concatenate([in_steps(each, steps[: len(columns)]) for _, columns, each in self._entries])
        row_lower, row_upper = np.concatenate(self._row_limits).repeat(count, axis=0).T.copy()
        places = (row + np.arange(count)).ravel(), (column + np.arange(count)).ravel()
        matrix = sparse.csr_array((values.ravel(), places), shape=(len(row_lower), self.size * count))
        cost, lazy = np.concatenate(self._cost).repeat(count), range(self._first_lazy * count, len(row_lower))
        return Program(matrix, row_lower, row_upper, lower.ravel(), upper.ravel(), cost, lazy=lazy)

    def needs(self, sizes: Floats, starts: Ints, reduced_cost: Floats) -> Needs:
        """Return the planes under the shortfalls, from the reduced costs by column and start."""
        steps, slope = np.arange(self.island.length)[:, None] + starts, np.zeros((len(starts), len(sizes)))
        for terms, duals in zip(self._terms, (reduced_cost.clip(min=0), reduced_cost.clip(max=0)), strict=True):
            for columns, term in terms:
                slope[:, term.size] += (duals[columns] * term.during(steps[: len(columns)])).sum(axis=0)
        weights = -reduced_cost[self.levels[:, 0]].T
        return Needs(starts, np.where(weights > ROUNDING, weights, 0), slope, slope @ sizes)
