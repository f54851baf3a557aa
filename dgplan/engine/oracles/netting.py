"""Turns a mix of dispatches into one that never does two opposed things at once, and whose bills are true."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from dgplan.arrays import Flags, Floats, Ints
from dgplan.engine.highs import Solver
from dgplan.engine.subproblem.complementarity import has_opposed_flows
from dgplan.lp.program import Program
from dgplan.model.dispatch.template import Template
from dgplan.settings import Deadline
from dgplan.tolerances import NETTED_KW, ROUNDING

_Turn = tuple[Ints, Ints, Floats]
"""Equations, none of them twice, each with one of its columns and the coefficient there."""


@dataclass(frozen=True)
class _DerivedRows:
    """The rows that have derived columns: first those with one, sorted by it, and then those with several."""

    rows: Ints
    matrix: Any
    entries: Floats
    """The coefficient of that one column."""
    bounded: Ints
    starts: Ints
    """The columns that those rows bound, among the derived ones, and where the rows of each begin."""
    joint: Any
    """The derived entries of the rows with several."""


@dataclass(frozen=True)
class Netting:
    """Works from the matrix of one family, of which `year` is a member."""

    template: Template
    year: int

    def netted(self, program: Program, x: Floats) -> Floats | None:
        """Return a dispatch that costs no more than `x` and keeps every pair but those of tiers and banks, or None."""
        netted = x.copy()
        first, second, ratio = self._opposed
        both = np.minimum(x[first], x[second] / ratio).clip(0)
        if has_overlap := both.any():
            netted[first] -= both
            netted[second] -= both * ratio
            self._give_back(program, netted, spare=self._balances @ (netted - x))
        if not self._settle_derived(program, netted) or has_opposed_flows(self.template, netted):
            return None
        is_as_cheap = program.cost @ (netted - x) <= ROUNDING * (np.abs(program.cost) @ np.abs(x))
        return netted if is_as_cheap and (not has_overlap or self._is_feasible(program, netted)) else None

    def _give_back(self, program: Program, x: Floats, spare: Floats) -> None:
        """Turn sources down. A store that does less of both loses less, so its bus has power to spare.

        Spare heat that no boiler takes back is dumped, or else a converter is turned down, and then what feeds that.
        """
        self._turn_down(self._sources, program, x, spare)
        if spare[self._carrier_rows].any():
            self._dump(program, x, spare)
            before = x.copy()
            self._turn_down(self._converters, program, x, spare.copy())
            spare += self._balances @ (x - before)
            self._turn_down(self._sources, program, x, spare)
            self._dump(program, x, spare)

    @staticmethod
    def _turn_down(turns: list[_Turn], program: Program, x: Floats, spare: Floats) -> None:
        for rows, columns, entries in turns:
            less = np.minimum(spare[rows] / entries, x[columns] - program.lower[columns]).clip(0)
            x[columns] -= less
            spare[rows] -= less * entries

    def _dump(self, program: Program, x: Floats, spare: Floats) -> None:
        if len(limits := self.template.rows_named("dump_limit")):
            room = program.row_upper[limits] - self._matrix[limits] @ x
            more = np.minimum(spare[self._carrier_rows], room).clip(0)
            x[self.template.columns["dumped"].ravel()] += more
            spare[self._carrier_rows] -= more

    def _is_feasible(self, program: Program, x: Floats) -> bool:
        activity, allowed = self._matrix @ x, NETTED_KW.at(np.abs(x).max(where=self._is_flow, initial=0))
        sides = (program.row_lower - activity, activity - program.row_upper, program.lower - x, x - program.upper)
        return all(each.max(initial=0) <= allowed for each in sides)

    @cached_property
    def _matrix(self) -> Any:
        return sparse.csr_array(self.template.of(self.year).matrix)

    @cached_property
    def _is_flow(self) -> Flags:
        return np.asarray(self.template.derived == 0)

    @cached_property
    def _derived(self) -> Ints:
        return np.flatnonzero(self.template.derived)

    @cached_property
    def _derived_count(self) -> Ints:
        """How many derived columns each row has."""
        return np.asarray(np.diff(self._matrix[:, self._derived].indptr))

    @cached_property
    def _balance_rows(self) -> Ints:
        """The equations among flows."""
        pattern = self.template.of(self.year)
        return np.flatnonzero((pattern.row_lower == pattern.row_upper) & (self._derived_count == 0))

    @cached_property
    def _balances(self) -> Any:
        return self._matrix[self._balance_rows]

    @cached_property
    def _carrier_rows(self) -> Ints:
        """The positions among those of the balances of carriers other than electricity."""
        return np.searchsorted(self._balance_rows, self.template.rows_named("carrier_balance"))

    @cached_property
    def _opposed(self) -> tuple[Ints, Ints, Floats]:
        """The pairs of flows, and how much less of the second keeps a store's level when the first is one less."""
        pairs = self.template.opposed_flows.T.copy()
        first, second = (self._balances.tocsc()[:, side] for side in pairs)
        lossy = (first + second) != 0
        gained, lost = (np.abs((each * lossy).sum(axis=0)) for each in (first, second))
        has_ratio = (gained > 0) & (lost > 0)
        return pairs[0], pairs[1], np.where(has_ratio, gained / np.where(has_ratio, lost, 1), 1)

    @cached_property
    def _sources(self) -> list[_Turn]:
        """The columns that are in one equation alone."""
        balances = self._balances.tocsc()
        columns = np.flatnonzero(np.diff(balances.indptr) == 1)
        rows, entries = balances.indices[balances.indptr[columns]], balances.data[balances.indptr[columns]]
        return self._in_turns(rows, columns, entries)

    @cached_property
    def _converters(self) -> list[_Turn]:
        """The columns that give to another carrier's balance, and take from every other equation that they are in."""
        gives = sparse.coo_array(self._balances.maximum(0))
        gives.eliminate_zeros()
        is_only = np.bincount(gives.col)[gives.col] == 1
        own = is_only & np.isin(gives.row, self._carrier_rows)
        return self._in_turns(gives.row[own], gives.col[own], gives.data[own])

    def _in_turns(self, rows: Ints, columns: Ints, entries: Floats) -> list[_Turn]:
        """Split some entries into turns, each of which takes every equation's dearest remaining column."""
        order = np.lexsort((-self.template.costs[self.year][columns], rows))
        rows, columns, entries = rows[order], columns[order], entries[order]
        turn = np.arange(len(rows)) - np.searchsorted(rows, rows)
        return [(rows[turn == each], columns[turn == each], entries[turn == each]) for each in np.unique(turn)]

    @cached_property
    def _derived_rows(self) -> _DerivedRows:
        single, several = np.flatnonzero(self._derived_count == 1), np.flatnonzero(self._derived_count > 1)
        own = self._matrix[:, self._derived]
        single = single[np.argsort(own[single].indices, kind="stable")]
        rows, (bounded, starts) = np.concatenate([single, several]), np.unique(own[single].indices, return_index=True)
        return _DerivedRows(rows, self._matrix[rows], own[single].data, bounded, starts, own[several])

    def _settle_derived(self, program: Program, x: Floats) -> bool:
        """Give peaks, tiers and bills their cheapest values for the flows. A mix of peaks is above the mix's peak."""
        if not len(derived := self._derived):
            return True
        x[derived] = 0
        known = self._derived_rows
        taken, single = known.matrix @ x, len(known.entries)
        sides = [side[known.rows] - taken for side in (program.row_lower, program.row_upper)]
        lower, upper, cost = program.lower[derived], program.upper[derived], program.cost[derived]
        if single:
            ends, bounded, starts = [side[:single] / known.entries for side in sides], known.bounded, known.starts
            lower[bounded] = np.maximum(lower[bounded], np.maximum.reduceat(np.minimum(*ends), starts))
            upper[bounded] = np.minimum(upper[bounded], np.minimum.reduceat(np.maximum(*ends), starts))
        # Ends that cross are left for the test of feasibility to judge.
        upper = np.maximum(lower, upper)
        if single == len(known.rows):
            x[derived] = np.where(cost > 0, lower, np.where(cost < 0, upper, np.clip(0, lower, upper)))
            return bool(np.isfinite(x[derived]).all())
        solution = Solver(Program(known.joint, sides[0][single:], sides[1][single:], lower, upper, cost)).solve(
            Deadline()
        )
        if solution.found:
            x[derived] = solution.x
        return solution.found
