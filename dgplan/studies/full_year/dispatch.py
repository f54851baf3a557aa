"""Some blocks of a problem, dispatched and checked on other steps."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.engine.highs import Solver
from dgplan.engine.outages.shortfall import lacking_by_start
from dgplan.engine.parallel.threads import LocalWorkers
from dgplan.engine.planning.final_dispatch import DISPATCH_GAP_SHARE
from dgplan.engine.planning.planner import Planner
from dgplan.engine.subproblem.complementarity import Effort
from dgplan.engine.subproblem.overruns import least_overruns
from dgplan.engine.subproblem.solver import Task, with_slack
from dgplan.model.dispatch.template import Template
from dgplan.model.master.block import block_program
from dgplan.model.problem import Subproblems
from dgplan.settings import Deadline
from dgplan.studies.full_year.sample import block_weights
from dgplan.system.assemble import Inputs
from dgplan.system.plan import Plan
from dgplan.system.values import YearValues
from dgplan.tolerances import DISPATCH_EXCESS, HIDDEN_LOSS, SHORTFALL_KW
from dgplan.verify.dispatch import check_dispatch
from dgplan.verify.purchases import working_capacity
from dgplan.verify.year import SolvedYear

MAX_SEARCH_SECONDS = 2.0
"""For the binaries of all the blocks of one plan."""


@dataclass(frozen=True)
class BlockRun:
    """One block's checked dispatch, or None where it has none."""

    year: SolvedYear | None
    lost: Floats
    """By step: the kW that is unserved, or that a block with no dispatch is out of balance by."""
    is_least: bool = True
    """False where a search for the cheapest dispatch was cut short."""


def checked_run(inputs: Inputs, plan: Plan, place: int, flows: Mapping[str, Floats]) -> BlockRun:
    """Recheck a dispatch in one future and year, which `place` gives as a flat index."""
    future, year = divmod(int(place), inputs.futures.years)
    capacity = working_capacity(plan, np.array([future]), np.array([year]))[0]
    solved = check_dispatch(YearValues(inputs, future, year), capacity, flows)
    return BlockRun(solved, solved.unserved.sum(axis=0))


@dataclass(frozen=True)
class Dispatcher:
    """Runs plans in some of a planner's blocks. Its template holds their years alone, so it is quick to write."""

    planner: Planner
    inputs: Inputs
    blocks: Ints
    template: Template
    distinct_year: Ints
    """Of each of `blocks`, in the template."""
    schedule: Ints
    """Of each of `blocks`. Shared schedules are kept only where every block is run."""

    @classmethod
    def of(cls, planner: Planner, inputs: Inputs, blocks: Ints) -> "Dispatcher":
        problem = planner.problem
        years = problem.subproblems.distinct_years
        used, distinct_year = np.unique(problem.blocks.distinct_year[blocks], return_inverse=True)
        pattern = np.unique(years.pattern[used], return_inverse=True)[1]
        template = Subproblems(replace(years, inputs=inputs, first=years.first[used], pattern=pattern)).template
        if not problem.is_shared or len(blocks) < len(problem.blocks):
            return cls(planner, inputs, blocks, template, distinct_year, np.arange(len(blocks)))
        # A shared schedule is run at the mean of the prices that it serves, which gives the least expected cost.
        weight, schedule = block_weights(problem) + 1e-300, problem.blocks.schedule
        mixes = [(distinct_year[members], weight[members]) for members in problem.blocks.members]
        costs = np.array([np.average(template.costs[each], axis=0, weights=share) for each, share in mixes])
        template = replace(template, costs=costs, pattern=pattern[[each[0] for each, _ in mixes]])
        return cls(planner, inputs, blocks, template, schedule, schedule)

    def run(self, plan: Plan, keeps_what_it_can: bool = False) -> list[BlockRun]:
        """Dispatch a plan in each block. Raise OutOfTimeError at the planner's deadline."""
        planner, blocks = self.planner, self.planner.problem.blocks
        tasks = [replace(task, keeps_what_it_can=keeps_what_it_can) for task in self._tasks(plan)]
        answers = LocalWorkers(self.template, planner.settings.threads).run(tasks, planner.deadline)
        runs = []
        for block, schedule in zip(self.blocks, self.schedule, strict=True):
            task, dispatch = tasks[schedule], answers[schedule].dispatch
            if dispatch is None or dispatch.x is None:
                runs.append(BlockRun(None, self._imbalance(task)))
                continue
            run = checked_run(self.inputs, plan, blocks.first[block], self.template.named(dispatch.x))
            allowed = task.search.gap * abs(self.template.costs[task.distinct_year] @ dispatch.x) + DISPATCH_EXCESS
            runs.append(replace(run, is_least=dispatch.excess <= allowed))
        return runs

    def overruns(self, plan: Plan, planned: list[BlockRun], runs: list[BlockRun]) -> bool:
        """Tell whether some block can keep its limits on yearly totals only by losing more load than was planned."""
        hours, tasks = self.inputs.system.timeline.hours, self._tasks(plan)
        for schedule, before, after in zip(self.schedule, planned, runs, strict=True):
            lost = float(before.lost @ before.year.hours) if before.year else 0.0
            allowed, task = lost + HIDDEN_LOSS.at(lost), tasks[schedule]
            if (after.year is None or after.lost @ hours > allowed) and least_overruns(
                self.template, task.distinct_year, task.capacity, hours, allowed, self.planner.deadline
            ):
                return True
        return False

    def _tasks(self, plan: Plan) -> list[Task]:
        blocks, count, tasks = self.planner.problem.blocks, int(self.schedule.max()) + 1, []
        capacity, sheds_last = blocks.capacity(plan.amounts), self.inputs.case.unserved == "last_resort"
        seconds = min(MAX_SEARCH_SECONDS, self.planner.deadline.remaining / 4)
        effort = Effort(DISPATCH_GAP_SHARE * self.planner.settings.gap, seconds / count, Deadline(seconds))
        for schedule in range(count):
            members = np.flatnonzero(self.schedule == schedule)
            fleets = np.unique(blocks.fleet[self.blocks[members]])
            tasks.append(
                Task(
                    schedule,
                    int(self.distinct_year[members[0]]),
                    capacity[fleets] if len(fleets) > 1 else capacity[fleets[0]],
                    "last_resort" if sheds_last else "dispatch",
                    search=effort,
                )
            )
        return tasks

    def _imbalance(self, task: Task) -> Floats:
        """Find, by step, how far the rows of a block that has no dispatch must give way."""
        template, by_step = self.template, np.zeros(len(self.inputs.system.timeline))
        program = block_program(template, task.distinct_year, task.capacity, template.costs[task.distinct_year])
        eased = Solver(with_slack(template, program)).solve(self.planner.deadline)
        if eased.found:
            slack = eased.x[program.size :].reshape(2, -1).sum(axis=0)
            for rows, start in zip(template.rows, template.row_starts, strict=False):
                if "step" in rows.dims and start < len(slack):
                    by_step += np.bincount(rows.along("step"), slack[start : start + len(rows)], len(by_step))
        if template.duty and eased.objective <= SHORTFALL_KW:
            return lacking_by_start(template, task, self.planner.deadline)
        return by_step
