"""The master with the trials' slopes in place of cuts. They are not bounds, so it only proposes plans."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from dgplan.arrays import Floats, Ints
from dgplan.engine.highs import NoVerdictError, solve_mixed
from dgplan.engine.solutions import Trial
from dgplan.lp.equilibration import is_badly_scaled
from dgplan.lp.program import Program
from dgplan.model.master.master import Master
from dgplan.model.problem import Problem
from dgplan.settings import Deadline
from dgplan.system.plan import Plan
from dgplan.tolerances import MASTER_GAP, PLAN_DECIMALS, ZERO_PURCHASE

_MEAN_WEIGHT = 1e-4
"""On the expected cost, so that it settles ties in the objective."""
_MAX_SECONDS = 5.0
_GAP = 1e-5


@dataclass(frozen=True)
class Planes:
    """total[block] >= constant + slope @ that block's capacities, for each plane."""

    block: Ints
    constant: Floats
    slope: Floats


@dataclass(frozen=True)
class LocalMaster:
    problem: Problem
    master: Master

    def propose(
        self,
        centre: Trial,
        trials: Sequence[Trial],
        radius: float,
        limits: Floats,
        deadline: Deadline,
        planes: Planes | None = None,
    ) -> tuple[Plan, float] | None:
        """Return the best plan near the centre, and the objective expected of it, or None if none keeps the limits.

        An amount moves by `radius` times the greater of itself and its typical size, and a count by one at least.
        """
        problem, master, flat = self.problem, self.master, centre.plan.flat
        reach = radius * np.maximum(flat, 1 / master.scales.sizes(problem))
        reach = np.where(problem.is_integer, np.maximum(np.floor(reach), 1), reach)
        lower = np.maximum(master.program.lower[master.plan], flat - reach)
        upper = np.minimum(master.program.upper[master.plan], flat + reach)
        program = master.program.with_bounds(master.plan, lower, upper)
        program = program.with_bounds(master.measures, -np.inf, limits / master.measure_units)
        if "unserved" in master.totals:
            unserved = centre.totals.unserved / master.unit("unserved")
            program = program.with_bounds(master.totals["unserved"], unserved, unserved)
        for trial in trials:
            program = self._with_cuts(program, trial, centre)
        if planes:
            program = self._with_planes(program, planes)
        cost = np.zeros(program.size)
        cost[master.measures[[0, -1]]] = _MEAN_WEIGHT, 1
        try:
            solved = solve_mixed(
                replace(program, cost=cost),
                deadline.slice(_MAX_SECONDS),
                _GAP,
                MASTER_GAP.absolute,
                lean=True,
                equilibrate=is_badly_scaled(master.program),
            )
        except NoVerdictError:
            return None
        if not solved.found:
            return None
        amounts = solved.x[master.plan]
        amounts = np.where(problem.is_integer, amounts.round(), amounts.round(PLAN_DECIMALS)).clip(lower, upper)
        plan = Plan.from_flat(problem.decisions, np.where(amounts < ZERO_PURCHASE, lower, amounts)).with_builds()
        return plan, float(solved.x[master.measures[-1]] * master.measure_units[-1])

    def _with_cuts(self, program: Program, trial: Trial, centre: Trial) -> Program:
        """Add a trial's planes. One above the centre's cost is moved as far below it, as in a bundle method."""
        blocks = self.problem.blocks
        capacity, at_centre = (blocks.capacity(each.plan.amounts)[blocks.fleet] for each in (trial, centre))
        if len(short := np.flatnonzero(trial.shortfall)):
            slope = trial.shortfall_slope[short]
            most = (slope * capacity[short]).sum(axis=1) - trial.shortfall[short]
            return program.with_rows(self._on_capacity(short, slope), upper=most)
        if trial.totals.failing.any():
            return program
        constant = trial.totals.cost[:, 0] - (trial.slope * capacity).sum(axis=1)
        constant -= 2 * np.maximum(constant + (trial.slope * at_centre).sum(axis=1) - centre.totals.cost[:, 0], 0)
        return self._with_planes(program, Planes(np.arange(len(blocks)), constant, trial.slope))

    def _with_planes(self, program: Program, planes: Planes) -> Program:
        count, unit = len(planes.block), self.master.unit("cost")
        places = np.arange(count), self.master.totals["cost"][planes.block, 0]
        totals = sparse.csr_array((np.ones(count), places), shape=(count, program.size))
        rows = totals - self._on_capacity(planes.block, planes.slope / unit)
        return program.with_rows(rows, lower=planes.constant / unit)

    def _on_capacity(self, blocks: Ints, slope: Floats) -> sparse.csr_array:
        columns = self.master.capacity[self.problem.blocks.fleet[blocks]]
        places = np.arange(len(blocks)).repeat(columns.shape[1]), columns.ravel()
        return sparse.csr_array((slope.ravel(), places), shape=(len(blocks), self.master.program.size))
