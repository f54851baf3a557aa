"""What a study may claim when a search was cut short."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

import numpy as np

from dgplan.engine.oracles.mixed_dispatch import MixedDispatch
from dgplan.engine.planning.planner import Planner
from dgplan.engine.solutions import Solution, keeps, limit_vector
from dgplan.errors import TimeLimitError, amount
from dgplan.model.goal import Goal
from dgplan.settings import OutOfTimeError
from dgplan.system.baseline import is_excused
from dgplan.tolerances import DISPATCH_EXCESS, SEARCHED_GAP, is_gap_closed

NO_ANSWER = "The time limit came before any plan was found, so there is no answer yet. Give it longer."
OPEN_DISPATCH = (
    "The prices reward buying and selling at once, charging and discharging at once, or skipping a tier. "
    "The dispatch does none of these, but it is not proved to be the cheapest that does none, so running costs may be "
    "overstated."
)
OPEN_UNITS = (
    "Whole units run in this dispatch, and every rule is kept, but their hours are not proved to be the cheapest, so "
    "running costs may be slightly overstated."
)
OPEN_MIXES = "The time limit came before every year's cheapest dispatch was found, so running costs may be overstated."
OPEN_SCHEDULE = "The search for a shared schedule ended with its gap open, so a better one may exist."
OPEN_BASELINE = "The search for the baseline ended with its gap open. A better one may exist, and lower the savings."
OPEN_VAR = "A VaR plan is left out, since its search stopped with no answer. A time limit can give it longer."
OPEN_FORESIGHT = "EVPI and ECIU rest on plans that a search found but did not prove the best."


def status_beside(status: str, notices: Collection[str]) -> str:
    """Return a result's status, which is not `optimal` if its figures rest on another search that was cut short."""
    causes = OPEN_DISPATCH, OPEN_UNITS, OPEN_MIXES, OPEN_SCHEDULE, OPEN_BASELINE, OPEN_VAR, OPEN_FORESIGHT
    is_open = any(notice in notices for notice in causes)
    return "unproved" if status == "optimal" and is_open else status


@contextmanager
def giving_up(work: str) -> Iterator[None]:
    """Turn the passing of a deadline, inside work that has nothing to show for it, into the user's error."""
    try:
        yield
    except OutOfTimeError:
        raise TimeLimitError(f"The time limit came before {work}, so there is no answer yet. Give it longer.") from None


def require_close_mixes(solution: Solution, gap: float) -> None:
    """Refuse mixes that time left outside the gap, since they can turn a given plan's saving into a loss."""
    excess = sum(each.left_open for each in solution.flows if isinstance(each, MixedDispatch))
    if not solution.totals.failing.any() and excess > gap * np.abs(solution.totals.cost).sum() + DISPATCH_EXCESS:
        raise OutOfTimeError


def found_nothing(planner: Planner, goal: Goal, solution: Solution) -> bool:
    """Test whether a search left its gap open with no plan that beats the baseline, where that is allowed."""
    planner, problem = planner.aiming_at(goal), planner.problem
    if solution.status == "optimal" or not len(problem.decisions):
        return False
    if is_gap_closed(
        solution.objective, solution.bound, planner.gap_at(solution.objective), SEARCHED_GAP, problem.period
    ):
        return False
    run, amounts = planner.warm_start.baseline, solution.plan.amounts
    is_same = np.array_equal(amounts, run.plan.amounts) if run else not amounts.any()
    if is_excused(problem.inputs):
        return is_same and not amounts.any()
    if is_same:
        return True
    baseline = planner.baseline_measures
    return baseline is not None and keeps(baseline, limit_vector(goal)) and bool(baseline[-1] < solution.objective)


def room_left(planner: Planner, goal: Goal, bound: float) -> str:
    """Say what a bound allows a plan to gain over the baseline, in a sentence that follows another."""
    baseline = planner.aiming_at(goal).baseline_measures
    if baseline is None or not np.isfinite(baseline[-1] - bound):
        return ""
    return f" The bound is {amount(bound)}, so a plan may still gain up to {amount(baseline[-1] - bound)}."
