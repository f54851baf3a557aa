"""The baseline as a problem of its own: how it is searched for, and what the user is told about it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from dgplan.arrays import group
from dgplan.case.sections.case import Case
from dgplan.economics.terms import TERMS
from dgplan.engine.planning.planner import Planner
from dgplan.engine.solutions import Solution
from dgplan.errors import InfeasibleError, TimeLimitError, UnboundedError, amount
from dgplan.model.goal import Goal
from dgplan.model.problem import Problem
from dgplan.results.assessment import Assessment
from dgplan.results.baseline_name import what_it_buys
from dgplan.settings import relative_gap
from dgplan.studies.cut_short import OPEN_BASELINE
from dgplan.studies.infeasibility import explain_plan
from dgplan.system.baseline import baseline_buys, baseline_decisions, excused, is_excused
from dgplan.system.known_capacity import has_learnt, knowing, known_capacities, reads_capacity
from dgplan.system.plan import Plan
from dgplan.tolerances import (
    BASELINE_GAP_SHARE,
    HIDDEN_LOSS,
    INTEGER_BASELINE_GAP_SHARE,
    MIN_BASELINE_GAP,
    SAME_OBJECTIVE,
)

if TYPE_CHECKING:
    from dgplan.studies.study import Study

_TIME_SHARE = 0.4
"""Of the time that is left. The plan's own search has more to choose from."""


def name_of_baseline(case: Case) -> str:
    return f"buying {what_it_buys(baseline_buys(case))}"


def find_baseline(study: "Study") -> Assessment:
    """Find and check the baseline. Where nothing that it may buy runs the case, it buys nothing."""
    nothing = Plan.nothing(study.problem.decisions)
    found = _best_baseline(study, nothing) if baseline_buys(study.case) else None
    if found and runs_otherwise(study.problem, found):
        plan = found.solution.plan
        # What else it may buy has to suit the way that it now runs.
        found = (_best_baseline(study, plan) if study.case.baseline else None) or run_as_baseline(study, plan)
    return found or run_as_baseline(study, nothing)


def _best_baseline(study: "Study", known: Plan) -> Assessment | None:
    """Find and check the best plan that buys only what the baseline may, or return None if none runs the case.

    Kinds that read their capacity as data take it from the `known` plan.
    """
    goals = baseline_goals(study.goal, study.case)
    with baseline_planner(study.planner, known) as planner, blaming_the_baseline(study.case):
        for goal in goals:
            try:
                solution = study.search(goal, searching_planner(planner), [])
            except InfeasibleError:
                solution = None
            if solution is None:
                continue
            study.notices.extend(dropped_limit_notices(goals[0], goal, study.case))
            if is_proved(solution, planner.settings.gap):
                solution = replace(solution, status="optimal")
            else:
                study.notices.append(OPEN_BASELINE)
            solution = replace(solution, plan=solution.plan.under(planner.problem.decisions))
            return replace(study, planner=planner).check(solution, goal)
    return None


def run_as_baseline(study: "Study", plan: Plan) -> Assessment:
    """Dispatch and assess given purchases by the baseline's rules."""
    solving = study.stopwatch.seconds["solve"]
    with baseline_planner(study.planner, plan) as planner:
        own = replace(study, planner=planner)
        baseline = own.evaluate(plan.under(own.problem.decisions), on_cost(study.goal))
    # A shared schedule is searched for, which says little of what a final dispatch takes.
    if not study.problem.is_shared:
        study.planner.deadline.reserve.baseline_seconds = study.stopwatch.seconds["solve"] - solving
    return baseline


def baseline_problem(problem: Problem, plan: Plan) -> Problem:
    """Return the problem on which the baseline is run. It has the same decisions and blocks as the case's own."""
    inputs = excused(problem.inputs)
    if not reads_capacity(inputs):
        return problem if inputs is problem.inputs else problem.on(inputs)
    blocks = problem.blocks
    known = known_capacities(inputs, blocks.capacity(plan.amounts))[:, blocks.fleet]
    if problem.is_shared:
        # One schedule must suit every fleet that runs it.
        known = np.array([known[:, members].min(axis=1) for members in blocks.members]).T[:, blocks.schedule]
    return problem.on(knowing(inputs, known[:, blocks.of])).told_apart(known)


@contextmanager
def baseline_planner(planner: Planner, plan: Plan) -> Iterator[Planner]:
    """Open a planner that runs plans as the baseline is run. It is the case's own unless the baseline is excused."""
    problem = baseline_problem(planner.problem, plan)
    if problem is planner.problem:
        yield planner
    else:
        with planner.on(problem) as own:
            yield own


def runs_otherwise(problem: Problem, found: Assessment) -> bool:
    """Tell whether a baseline was run without knowing of capacity that it bought, and would have used."""
    if not reads_capacity(found.problem.inputs):
        return False
    before, after = found.problem, baseline_problem(problem, found.solution.plan)
    unlike = group(before.blocks.distinct_year, after.blocks.distinct_year)[1]
    return has_learnt(before.inputs, after.inputs, problem.blocks.first[unlike])


def searching_planner(planner: Planner) -> Planner:
    """Narrow a baseline's planner to what the baseline may buy. Its error enters every saving, so its gap is tight."""
    problem = replace(planner.problem, decisions=baseline_decisions(planner.problem.decisions))
    has_integers = (problem.stated_upper[problem.is_integer] > 0).any()
    share = INTEGER_BASELINE_GAP_SHARE if has_integers else BASELINE_GAP_SHARE
    gap = min(planner.settings.gap, max(share * planner.settings.gap, MIN_BASELINE_GAP))
    planner = replace(planner.sharing_cuts(problem), settings=replace(planner.settings, gap=gap, follows_gain=False))
    planner = planner.at(f"Finding the baseline, {name_of_baseline(problem.inputs.case)}")
    return planner.within(_TIME_SHARE * planner.deadline.remaining)


@contextmanager
def blaming_the_baseline(case: Case) -> Iterator[None]:
    """Say that a search which fails is the baseline's, and not the plan's."""
    try:
        yield
    except TimeLimitError:
        raise TimeLimitError(
            f"The time limit came before the baseline, {name_of_baseline(case)}, was found, so there is no answer yet. "
            "Give it longer."
        ) from None
    except UnboundedError as error:
        raise UnboundedError(f"There is no best baseline. {error}") from None


def baseline_goals(goal: Goal, case: Case) -> list[Goal]:
    """List the goals to try in turn: with all the risk limits, with those on unserved energy alone, and with none.

    Savings are measured from the baseline, so it minimises the same statistics of cost and has no limit on them.
    """
    if case.baseline is None:
        return [on_cost(goal)]
    objective = goal.objective if case.risk.of == "unserved" else on_cost(goal).objective
    return list(
        dict.fromkeys(
            Goal(objective, tuple(each for each in goal.risk_limits if each.measure.of in outcomes))
            for outcomes in (("cost", "unserved"), ("unserved",), ())
        )
    )


def on_cost(goal: Goal) -> Goal:
    """Return a goal's statistics taken of cost, with no limits."""
    return Goal(tuple((replace(measure, of="cost"), weight) for measure, weight in goal.objective))


def dropped_limit_notices(first: Goal, kept: Goal, case: Case) -> list[str]:
    keys = dict.fromkeys(each.key for each in first.risk_limits if each not in kept.risk_limits)
    if not keys:
        return []
    return [f"No way of {name_of_baseline(case)} keeps the risk limits, so the baseline ignores {', '.join(keys)}."]


def is_baseline(plan: Plan, baseline: Assessment) -> bool:
    """Tell whether a plan buys what the baseline does and is run by the same rules, and so has the same figures."""
    return np.array_equal(plan.amounts, baseline.solution.plan.amounts) and not is_excused(plan.decisions.inputs)


def is_proved(solution: Solution, gap: float) -> bool:
    """Test a baseline against the case's gap, which is wider than the one that its search aimed at."""
    return solution.status == "optimal" or relative_gap(solution.objective, solution.bound) <= gap


def why_it_fails(baseline: Assessment) -> str:
    """Say why a baseline cannot run the case."""
    case = baseline.problem.inputs.case
    if baseline.solution.plan.amounts.any() or not baseline_buys(case):
        return explain_plan(baseline.problem, baseline.solution)
    remedy = "Add to baseline.buy" if case.baseline else "Name what else is needed in baseline.buy"
    return f"No way of {name_of_baseline(case)} runs the case within its caps and budgets. {remedy}."


def rule_notices(plan: Assessment, baseline: Assessment) -> list[str]:
    """Say so if the baseline runs a technology by a rule of its own, and serves less load than the plan."""
    technologies = baseline.problem.inputs.case.technologies
    rules = [f"{name} {each.baseline_rule}" for name, each in technologies.items() if each.baseline_rule]
    if not rules or not plan.runs_in.all():
        return []
    told = f"In the baseline, {'; '.join(rules)}."
    if not baseline.runs_in.all():
        return [f"{told} That may be why it cannot be run."]
    lost, planned = (float(each.unserved @ each.problem.inputs.probability) for each in (baseline, plan))
    if lost - planned <= HIDDEN_LOSS.at(planned):
        return []
    return [
        f"{told} The baseline leaves {amount(lost - planned)} kWh more unserved than the plan, so the saving may be "
        "overstated. Name what would serve that load in baseline.buy."
    ]


def blackout_notices(plan: Assessment, baseline: Assessment) -> list[str]:
    """Say so if a plan off the grid saves nothing but the price of lost load."""
    inputs = plan.problem.inputs
    if inputs.case.grid or inputs.case.baseline or not (plan.runs_in.all() and baseline.runs_in.all()):
        return []
    saved = inputs.futures.probability @ (baseline.present - plan.present).sum(axis=1)
    total, lost_load = float(saved.sum()), float(saved[[term.name for term in TERMS].index("unserved")])
    if not SAME_OBJECTIVE * abs(baseline.cost).max() < total <= lost_load:
        return []
    return [
        f"The saving is no cash: it is the price of the load that is lost when {name_of_baseline(inputs.case)}. "
        "To set the plan beside another supply, such as a generator alone, name that in baseline.buy."
    ]
