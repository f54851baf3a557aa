"""The reserve that one block must keep, as bounds and rows on its stores' levels."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from dgplan.arrays import Floats, Ints
from dgplan.engine.outages.starts import Starts
from dgplan.engine.subproblem.cuts import Cut, ReserveSlopes
from dgplan.lp.program import Program
from dgplan.model.dispatch.template import Template
from dgplan.model.outages.island import Needs, strongest
from dgplan.settings import Deadline
from dgplan.tolerances import DISPATCHED_NOISE, ROUNDING

_MAX_FEASIBILITY_CUTS = 8
"""From one solve. They are the worst of as many parts of the year, whose outages lack different things."""


class Reserve:
    """The needs that are known so far. One that even full stores cannot keep is imposed as far as they can."""

    def __init__(self, template: Template, distinct_year: int, capacity: Floats, program: Program) -> None:
        """`capacity` is one fleet's, or has a row for each fleet that shares the schedule."""
        assert template.duty
        self._template, self._program, self._columns = template, program, template.duty.levels
        pattern = int(template.pattern[distinct_year])
        self._fleets = [Starts(template.duty, pattern, each) for each in np.atleast_2d(capacity)]
        self._needs = Needs.joined([each.energy for each in self._fleets])
        self._highest = program.upper[self._columns]
        self._unmet = Needs.joined([each.power for each in self._fleets])
        self._note_unmet(self._needs)
        self._floors: Floats | None = None
        self.is_complete = all(each.is_pooled_exact for each in self._fleets)
        """Whether any dispatch that keeps what is imposed carries every outage that can be carried."""

    def _note_unmet(self, needs: Needs) -> None:
        self._unmet = Needs.joined([self._unmet, needs.only(np.flatnonzero(needs.short(self._highest) > 0))])

    def is_unmet(self, times_noise: float = 1.0) -> bool:
        """Tell whether some outage is known to fail, whatever is in store."""
        return bool(self._unmet.short(self._highest).max(initial=0) > times_noise * self._fleets[0].noise)

    def probe(self, deadline: Deadline) -> None:
        """Look for an outage that fails from full stores, which would spare solving the others."""
        if not self.is_complete and not self.is_unmet():
            for starts in self._fleets:
                self._note_unmet(starts.probed(deadline))

    def doubts(self, x: Floats) -> int:
        """Count the outages that would have to be solved to tell whether a dispatch carries them."""
        return sum(len(each.suspects(x[self._columns])) for each in self._fleets)

    def separate(self, x: Floats, deadline: Deadline, skips_full: bool = False) -> bool:
        """Add needs that a dispatch does not keep, and tell whether there were any that it could keep better.

        `skips_full` leaves out the starts at which nothing more can be held, where it is no matter if they fail.
        """
        if self.is_complete:
            return False
        levels, known = x[self._columns], len(self._needs)
        for starts in self._fleets:
            if skips_full:
                starts.settle(np.flatnonzero((levels >= self._highest - starts.noise).all(axis=0)), levels)
            while len(self._needs) == known and len(needs := starts.broken(levels, deadline)):
                self._note_unmet(needs)
                can_help = self._imposed_kwh(needs) - needs.held(levels) > starts.noise / 2
                starts.settle(needs.start[~can_help], levels)
                self._needs = Needs.joined([self._needs, needs.only(np.flatnonzero(can_help))])
                if not skips_full and self.is_unmet(DISPATCHED_NOISE):
                    return False
        return len(self._needs) > known

    def hold_at_most(self, x: Floats) -> None:
        """Ask for no more than one dispatch holds, where normal operation cannot fill the stores."""
        self._highest = x[self._columns]

    def freeze(self, x: Floats) -> None:
        """Replace the needs by lowest levels, below those of a dispatch that keeps them all.

        They ask for more than the needs do. But they are complete, and are bounds, which a search over switches keeps.
        """
        least, levels = self.imposed()[0].lower[self._columns], x[self._columns]
        floors = np.max([each.lowest_between(least, levels) for each in self._fleets], axis=0)
        self._floors = floors.clip(max=self._highest)
        self.is_complete = True

    @property
    def is_frozen(self) -> bool:
        return self._floors is not None

    def _imposed_kwh(self, needs: Needs) -> Floats:
        return np.minimum(needs.kwh, needs.held(self._highest))

    def imposed(self) -> tuple[Program, ReserveSlopes]:
        """Return the block's program with the needs. Those on one store are bounds, and the others lazy rows."""
        needs, program = self._needs, self._program
        stores = np.count_nonzero(needs.weights, axis=1)
        single, joint = needs.only(np.flatnonzero(stores == 1)), needs.only(np.flatnonzero(stores > 1))
        if self._floors is not None:
            program, columns, slope = self._with_floors(self._floors)
            return program, ReserveSlopes(columns, slope, len(program.row_lower), slope[:0])
        at, store = np.nonzero(single.weights)
        weight = single.weights[at, store]
        program, columns, slope = self._with_bounds(
            self._columns[store, single.start], self._imposed_kwh(single) / weight, single.slope / weight[:, None]
        )
        slopes = ReserveSlopes(columns, slope, len(program.row_lower), joint.slope)
        if len(joint):
            program = program.with_rows(as_rows(joint, self._columns, program.size), self._imposed_kwh(joint))
            program = replace(program, lazy=range(self._template.lazy.start, len(program.row_lower)))
        return program, slopes

    def _with_bounds(self, columns: Ints, least: Floats, slope: Floats) -> tuple[Program, Ints, Floats]:
        """Raise some columns' lower bounds. Also return the columns that were raised, with their slopes."""
        program, least = self._program, np.minimum(least, self._program.upper[columns])
        kept = strongest(columns, least)
        kept = kept[least[kept] > program.lower[columns[kept]]]
        return program.with_bounds(columns[kept], least[kept], program.upper[columns[kept]]), columns[kept], slope[kept]

    def _with_floors(self, floors: Floats) -> tuple[Program, Ints, Floats]:
        """The floors move with the pooled need, each by its share. That slope only steers a search."""
        pooled = self._fleets[0].energy
        own = np.searchsorted(self._columns[0, pooled.start], self._columns[0])
        share = floors / np.maximum(pooled.weights[0] @ floors, ROUNDING)
        slope = share[..., None] * pooled.slope[own]
        return self._with_bounds(self._columns.ravel(), floors.ravel(), slope.reshape(floors.size, -1))

    def feasibility_cuts(self) -> list[Cut]:
        """Return cuts on the kWh that outages lack from full stores, the worst first."""
        template, starts, unmet = self._template, self._fleets[0], self._unmet
        assert template.duty
        short = unmet.short(starts.full)
        part = 2 * (unmet.start * _MAX_FEASIBILITY_CUTS // starts.island.steps) + unmet.weights.any(axis=1)
        worst, cuts = strongest(part, short), []
        for index in sorted(worst[short[worst] > starts.noise], key=lambda each: -short[each]):
            slope = unmet.slope[index].copy()
            slope[[each.capacity for each in starts.island.stores]] -= unmet.weights[index]
            own = template.duty.on_sides(slope)
            on_sides = np.concatenate([own.get(id(rows), np.zeros(len(rows))) for rows in template.varying_sides])
            cuts.append(Cut(short[[index]], slope[None, : template.capacities], on_sides))
        return cuts


def as_rows(needs: Needs, columns: Ints, size: int) -> sparse.csr_array:
    """Write the needs' weights as rows. `columns` are the levels', by store and start."""
    row, store = np.nonzero(needs.weights)
    entries = needs.weights[row, store], (row, columns[store, needs.start[row]])
    return sparse.csr_array(entries, shape=(len(needs), size))
