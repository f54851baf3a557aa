"""Solve blocks that must keep a reserve, adding the needs that their dispatch breaks until it breaks none."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from dgplan.engine.highs import CHOOSE_SIMPLEX, DEVEX_PRICING, Basis, Solver
from dgplan.engine.outages.reserve import Reserve
from dgplan.engine.subproblem.complementarity import violated_pairs
from dgplan.engine.subproblem.cuts import CutGenerator
from dgplan.engine.subproblem.fullest import filling_cost
from dgplan.engine.subproblem.long_solver import LongSolver, is_long
from dgplan.engine.subproblem.solver import Answer, BlockSolver, Optimum, Task
from dgplan.lp.program import Program
from dgplan.model.dispatch.template import Template
from dgplan.model.master.block import block_program
from dgplan.settings import Deadline
from dgplan.tolerances import DISPATCHED_NOISE

_MAX_EXACT_COLUMNS = 3000
"""A larger block that needs binaries is searched once, above frozen levels, and not again for each need it breaks."""
_MAX_DOUBTS = 300
"""A cut needs only some optimum that carries every outage. The fullest is sought if more than these are in doubt."""


def block_solver(template: Template) -> BlockSolver:
    if is_long(template):
        return LongSolver(template)
    return DutySolver(template) if template.duty else BlockSolver(template)


class DutySolver(BlockSolver):
    def run(self, tasks: Sequence[Task], deadline: Deadline) -> list[Answer]:
        solver, answers = Solver(**CHOOSE_SIMPLEX, **DEVEX_PRICING), []
        last: Task | None = None
        for task in tasks:
            basis = self._own_basis(task, last is not None and np.array_equal(last.capacity, task.capacity))
            if basis is None and last and last.key in self.bases:
                basis = self.bases[last.key][1]
            answers.append(self._run_one(task, solver, basis, deadline))
            last = task
        return answers

    def _run_one(self, task: Task, solver: Solver, basis: Basis, deadline: Deadline) -> Answer:
        program = block_program(self.template, task.distinct_year, task.capacity, self._cost(task))
        if task.capacity.ndim > 1 and program.has_crossed_bounds:
            return Answer()
        reserve = Reserve(self.template, task.distinct_year, task.capacity, program)
        if task.keeps_what_it_can:
            return self._as_far_as_it_can(task, program, reserve, solver, basis, deadline)
        reserve.probe(deadline)
        answer = Answer()
        if task.wants_cut or not _fails(task, reserve):
            answer = self._keeping(task, reserve, solver, basis, deadline)
        if not _fails(task, reserve):
            return answer
        if not task.wants_cut:
            return Answer()
        first, *others = filter(None, (answer.feasibility_cut, *reserve.feasibility_cuts()))
        return Answer(answer.cut, first, further_cuts=tuple(others))

    def _as_far_as_it_can(
        self, task: Task, program: Program, reserve: Reserve, solver: Solver, basis: Basis, deadline: Deadline
    ) -> Answer:
        answer = self._keeping(task, reserve, solver, basis, deadline)
        if answer.dispatch and answer.dispatch.x is not None:
            return answer
        fullest = Solver(replace(program, cost=filling_cost(self.template))).solve(deadline)
        if not fullest.found:
            return answer
        reserve.hold_at_most(fullest.x)
        return self._keeping(task, reserve, solver, basis, deadline)

    def _keeping(self, task: Task, reserve: Reserve, solver: Solver, basis: Basis, deadline: Deadline) -> Answer:
        """Answer under the reserve. If that turns out to be beyond the plan, only the cut is of use."""
        for attempt in count():
            program, slopes = reserve.imposed()
            cuts = CutGenerator(self.template, task.distinct_year, task.capacity, program, slopes)
            solver.load(program, basis)
            optimum = self._optimum(task, program, cuts, solver, deadline)
            if isinstance(optimum, Answer):
                return optimum
            basis = solver.basis()
            if not attempt:
                # Later bases cover rows that the next solve of this block will not have.
                self.bases[task.key] = task.capacity, basis
            if not _fails(task, reserve) and self._tightens(task, reserve, optimum, not attempt, deadline):
                continue
            if _fails(task, reserve):
                return self._answer(task, cuts, optimum) if task.wants_cut else Answer()
            answer = self._answer(task, cuts, optimum)
            dispatch = answer.dispatch
            if task.wants_cut or dispatch is None or dispatch.x is None:
                return answer
            if reserve.is_frozen:
                # What the search proved holds only above the frozen levels.
                excess = max(float(program.cost @ dispatch.x) - optimum.solution.objective, dispatch.excess)
                return Answer(dispatch=replace(dispatch, excess=excess))
            if not reserve.separate(dispatch.x, deadline, task.keeps_what_it_can):
                break
        return answer

    def _tightens(self, task: Task, reserve: Reserve, optimum: Optimum, is_first: bool, deadline: Deadline) -> bool:
        """Add to the reserve what the relaxed optimum shows that it lacks, and tell whether that was anything."""
        if reserve.is_complete:
            return False
        x = optimum.solution.x
        if task.want not in ("cost", "unserved") or task.mix or not is_first or reserve.doubts(x) > _MAX_DOUBTS:
            x = optimum.x
        if reserve.separate(x, deadline, task.keeps_what_it_can):
            return True
        is_large = self.template.size > _MAX_EXACT_COLUMNS and self.template.levels.size > 0
        if task.wants_cut or not is_large or _fails(task, reserve):
            return False
        if not (self.template.units or len(violated_pairs(self.template, optimum.x))):
            return False
        reserve.freeze(optimum.x)
        return True


def _fails(task: Task, reserve: Reserve) -> bool:
    """A final dispatch must accept whatever the search before it let through."""
    return not task.keeps_what_it_can and reserve.is_unmet(1.0 if task.wants_cut else DISPATCHED_NOISE)
