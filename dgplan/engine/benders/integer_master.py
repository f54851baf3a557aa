"""The outer loop over a master with integers."""

from dataclasses import replace

import numpy as np

from dgplan.arrays import Floats
from dgplan.engine.benders.state import Benders
from dgplan.engine.benders.trust_region import solve_relaxed, solve_restricted
from dgplan.engine.highs import NoVerdictError, SolverResult, solve_mixed
from dgplan.settings import OutOfTimeError
from dgplan.tolerances import FEASIBILITY, MASTER_GAP

_MILP_GAP_SHARE = 0.5
_RESTRICTED_GAP_SHARE = 0.4
"""The shares of the gap for choosing the integers and for settling the rest. They sum to under 1, so it can close."""
_MIN_MILP_GAP_SHARE = 0.01
"""A choice that repeats with no new cut is solved ten times more tightly, down to below this share."""
_MAX_BRANCHINGS = 5
"""One below another. Each doubles the MILPs that may be solved."""


def solve_integer(benders: Benders) -> None:
    """Minimise over the master's integers until the gap closes."""
    try:
        _alternate(benders)
    except NoVerdictError:
        # With few cuts, the master's optimum can lie so far out that HiGHS loses its precision there. The relaxation's
        # trust region adds the cuts that bring it back, or shows that no plan exists.
        solve_relaxed(benders, benders.incumbent)
        _alternate(benders)


def _alternate(benders: Benders, depth: int = 0) -> None:
    """Let the master choose the integers, settle the rest for that choice, and repeat. `depth` counts branchings."""
    master_lp, integers = benders.master_lp, benders.master.program.integrality
    tried, gap_share = set[bytes](), _MILP_GAP_SHARE
    while not benders.is_done:
        solution = _solve_milp(benders, gap_share, is_branch=depth > 0)
        if not solution.found:
            benders.deadline.check()
            return
        if benders.is_done:
            return
        new_cuts = master_lp.separate(solution.x)
        try:
            solve_restricted(benders, *benders.bounds_fixing(solution.x, integers), None, _RESTRICTED_GAP_SHARE)
        except OutOfTimeError:
            # With every block in the master, its plan needs no further solve.
            if not len(master_lp.outside) and not new_cuts:
                benders.evaluate_solution(solution.x)
            raise
        choice = solution.x[integers].round().astype(int).tobytes()
        if choice in tried and new_cuts + master_lp.separate(solution.x) == 0:
            if gap_share < _MIN_MILP_GAP_SHARE:
                if depth < _MAX_BRANCHINGS and not benders.is_done:
                    _branch_on_leak(benders, solution.x, depth)
                return
            gap_share /= 10
        tried.add(choice)


def _branch_on_leak(benders: Benders, x: Floats, depth: int) -> None:
    """Split on the integer whose rounding moves a row most. Times a large big-M, HiGHS's tolerance on it is a leak."""
    program = benders.master.program
    leak = np.abs(x - x.round()) * program.integrality * abs(program.matrix).max(axis=0).toarray().ravel()
    column = int(leak.argmax())
    lower, upper, below = benders.lower[column], benders.upper[column], np.floor(x[column])
    if leak[column] <= FEASIBILITY or not lower <= below < upper:
        return
    bounds = []
    for ends in ((lower, below), (below + 1, upper)):
        branch = benders.within(column, *ends)
        try:
            _alternate(branch, depth + 1)
        finally:
            if branch.incumbent:
                benders.offer(branch.incumbent.candidate)
        bounds.append((branch.bound, branch.bounding_solution))
    bound, solution = min(bounds, key=lambda each: each[0])
    # The incumbent lies in one of the branches, so both can be infeasible only by lost precision.
    if bound < np.inf or not benders.incumbent:
        benders.raise_bound(bound, solution)


def _solve_milp(benders: Benders, gap_share: float, is_branch: bool) -> SolverResult:
    """Solve the master with its integers and its present cuts, and raise the bound."""
    program = replace(benders.master_lp.program(), cost=benders.cost, lower=benders.lower, upper=benders.upper)
    start = (benders.master.plan, benders.incumbent.candidate.plan.flat) if benders.incumbent else None
    absolute_gap = _MILP_GAP_SHARE * MASTER_GAP.absolute
    equilibrate = benders.master_lp.is_badly_scaled
    solution = solve_mixed(
        program, benders.deadline, benders.gap * gap_share, absolute_gap, start, lean=True, equilibrate=equilibrate
    )
    if solution.status == "infeasible" and benders.incumbent and not is_branch:
        raise NoVerdictError("HiGHS called a master infeasible though a plan is known.")
    benders.raise_bound(solution.bound, solution.x if solution.found else None)
    return solution
