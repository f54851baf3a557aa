"""The plan from which a search sets out: one made quickly on mean days, or else the baseline's."""

from dataclasses import replace

from dgplan.engine.benders.run import MasterRun
from dgplan.engine.planning.planner import Planner
from dgplan.errors import InputError, UnboundedError
from dgplan.model.goal import Goal
from dgplan.model.problem import Problem
from dgplan.settings import OutOfTimeError
from dgplan.system.assemble import on_mean_days
from dgplan.system.plan import Plan

_MIN_STEPS = 4000
_MIN_BLOCKS = 50
"""With fewer steps or blocks, the first rounds on the whole series take no longer."""
_GAP = 0.01
"""Mean days misjudge a plan by more than this."""
_TIME_SHARE = 0.3


def first_plan(planner: Planner, goal: Goal) -> Plan | None:
    """Return a guess, which proves nothing. It spares the long first steps, on which blocks are slow to solve."""
    return _on_mean_days(planner, goal) or _bought_by_baseline(planner)


def _bought_by_baseline(planner: Planner) -> Plan | None:
    """Return what the baseline buys, if buying nothing may not run the case and so leave the trust region no centre."""
    baseline = planner.warm_start.baseline
    if baseline is None or planner.problem.inputs.case.unserved is not None:
        return None
    return baseline.plan if baseline.plan.amounts.any() else None


def _on_mean_days(planner: Planner, goal: Goal) -> Plan | None:
    problem = planner.problem
    if not _is_slow(planner) or problem.inputs.case.time.reduce or goal.involves("unserved") or goal.uses("var"):
        return None
    # Limits are left out, and savings are measured as cost, since both were set against the whole series.
    on_cost = Goal(tuple((replace(measure, of="cost"), weight) for measure, weight in goal.objective))
    try:
        with planner.within(_TIME_SHARE * planner.deadline.remaining).on(
            Problem.of(on_mean_days(problem.inputs))
        ) as rough:
            upper = rough.scales.upper_bounds(rough.problem)[0]
            run = MasterRun(rough.problem, on_cost, rough.cut_pool, rough.scales, (0 * upper, upper), (), {})
            best = run.solve([], _GAP, rough.deadline, lambda *progress: None).best
    except (InputError, UnboundedError, OutOfTimeError):
        # Some cases cannot be reduced, and one that is unbounded shows that again on the whole series.
        return None
    return best.plan.under(problem.decisions) if best else None


def _is_slow(planner: Planner) -> bool:
    problem = planner.problem
    if len(problem.inputs.system.timeline) < _MIN_STEPS or problem.decisions.closed:
        return False
    if problem.template.units:
        # Their rows make even one block slow.
        return bool(problem.stated_upper.any())
    is_many = len(problem.blocks) >= _MIN_BLOCKS and not problem.is_integer.any()
    return is_many and planner.cut_pool.oracles.serve(problem, planner.settings.gap)
