"""`compare`: plans made by each criterion, evaluated on the same scenarios."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from dgplan.case.sections.case import Case
from dgplan.economics.risk_measures import Statistic
from dgplan.errors import InfeasibleError, InputError, TimeLimitError, UnboundedError, argument, suggest
from dgplan.model.goal import EXPECTED_COST, Goal, RiskMeasure
from dgplan.model.problem import Problem
from dgplan.results.assessment import Assessment
from dgplan.results.metrics import Figures
from dgplan.results.result import NOTHING, Result
from dgplan.settings import OutOfTimeError, Settings
from dgplan.studies.arguments import argument_fault, as_integer, as_names, as_numbers
from dgplan.studies.cut_short import NO_ANSWER, OPEN_VAR
from dgplan.studies.full_year.mending import first_on_full_year
from dgplan.studies.goals import broken_limits, objective_of, with_proof_of
from dgplan.studies.infeasibility import explain_plan
from dgplan.studies.scenario_choice import check_scenario, in_scenario
from dgplan.studies.study import Study, open_study
from dgplan.studies.summary import gather, plan_figures, worst_status
from dgplan.studies.value_of_information import value_of_information
from dgplan.system.baseline import baseline_buys
from dgplan.system.plan import Plan
from dgplan.tolerances import SAME_OBJECTIVE
from dgplan.verify.caps import broken_caps

CRITERIA = ("deterministic", "expected", "var", "cvar", "case")
VAR_SECONDS = 60.0
"""VaR needs a binary for each scenario. With no time limit given, its search stops after this long."""


def compare_plans(
    case: Case, settings: Settings, alphas: object, wanted: object, scenario: object, foresight: object
) -> Result:
    """Make a plan by each criterion, without the case's risk limits. The case's own goal gives the plan `case`."""
    levels = list(dict.fromkeys(as_numbers(alphas, "alphas") or [case.risk.alpha]))
    named, max_foresight = as_names(wanted), as_integer(foresight, "foresight")
    criteria = CRITERIA if named is None else named
    _check_options(levels, criteria, max_foresight)
    with open_study(case, settings) as study, ExitStack() as stack:
        check_scenario(study, scenario)
        # The summary gives the value that each of the case's limits reaches, whichever plans are made.
        study.require_baseline(Goal(risk_limits=study.goal.risk_limits))
        goals = _goals(study, levels, criteria)
        first = stack.enter_context(first_on_full_year(study, Goal(), "The risk-neutral plan", "the risk-neutral plan"))
        study = first.study
        plans, is_late = _make_plans(study, first.plan, goals, "deterministic" in criteria)
        _share_better_plans(study, goals, plans)
        _note_failures(study, plans)
        more: dict[str, Any] = {
            "alphas": levels,
            "vss": _vss(study, plans),
            "evpi": None,
            "eciu": None,
            "foresight": None,
        }
        if max_foresight != 0:
            try:
                more |= value_of_information(study, plans["expected"], max_foresight)
            except (TimeLimitError, OutOfTimeError):
                study.notices.append("The time limit came before EVPI and ECIU were found.")
                is_late = True
            except UnboundedError as error:
                study.notices.append(
                    f"EVPI and ECIU have no value, since some scenario on its own has no best plan. {error}"
                )
        status, headline = _status(study, plans, is_late), "case" if "case" in plans else "expected"
        if scenario is not None:
            study, plans, more["scenario"] = in_scenario(study, scenario, plans, "expected")
        more["plans"] = {
            name: _at_levels(study, plan, levels) for name, plan in {NOTHING: study.baseline, **plans}.items()
        }
        more |= {key: more["plans"][headline][key] for key in ("alpha", "var", "cvar", "risk", "yearly_cvar")}
        more |= {"baseline": more["plans"][NOTHING], "status": status}
        return gather(study, "compare", plans, headline, more)


def _check_options(levels: list[float], criteria: Sequence[str], foresight: int | None) -> None:
    faults = [
        argument_fault("alphas", f"{alpha} is out of range", "Give levels above 0 and below 1.")
        for alpha in levels
        if not 0 < alpha < 1
    ]
    faults += [
        argument_fault("plans", f"'{name}' is no criterion", suggest(name, CRITERIA))
        for name in criteria
        if name not in (*CRITERIA, NOTHING)
    ]
    if foresight is not None and foresight < 0:
        faults.append(argument_fault("foresight", f"{foresight} is out of range", "Give 0 or more."))
    if faults:
        raise InputError(faults)


def _goals(study: Study, levels: list[float], criteria: Sequence[str]) -> dict[str, Goal]:
    """Name the goals. The first level's are `var` and `cvar`, and the others carry their level, as in `cvar_80`."""
    goals = {"expected": Goal()}
    statistics: tuple[Statistic, ...] = ("cvar", "var")
    for statistic in (each for each in statistics if each in criteria):
        for index, alpha in enumerate(levels):
            name = f"{statistic}_{alpha * 100:g}".replace(".", "_") if index else statistic
            goals[name] = Goal.minimising(RiskMeasure(statistic, study.case.risk.of, alpha))
    same = [*goals.values(), Goal.minimising(RiskMeasure("expected", "savings"))]
    return goals | ({"case": study.goal} if "case" in criteria and study.goal not in same else {})


def _make_plans(
    study: Study, expected: Assessment, goals: dict[str, Goal], with_deterministic: bool
) -> tuple[dict[str, Assessment], bool]:
    """Solve each goal but the risk-neutral one. Return the plans, and whether the time limit left some unmade."""
    plans = {"expected": expected}
    try:
        if with_deterministic and (deterministic := _deterministic(study)):
            plans = {"deterministic": deterministic, **plans}
        for name, goal in goals.items():
            if name not in plans and (plan := _plan_for(study, name, goal)):
                plans[name] = plan
    except TimeLimitError:
        study.notices.append("The time limit came before every plan was made.")
        return plans, True
    return plans, False


def _plan_for(study: Study, name: str, goal: Goal) -> Assessment | None:
    is_open_ended = name.startswith("var") and study.planner.settings.time_limit is None
    try:
        plan = study.best(goal, f"The {name} plan", VAR_SECONDS if is_open_ended else None)
    except (InfeasibleError, UnboundedError) as error:
        study.notices.append(f"There is no {name} plan. {' '.join(str(error).splitlines())}")
        return None
    except TimeLimitError:
        if not is_open_ended:
            raise
        study.notices.append(OPEN_VAR)
        return None
    if is_open_ended and plan.solution.status == "time_limit":
        study.notices.append(
            f"The search for the {name} plan stopped after {VAR_SECONDS:g} s. "
            f"Set {argument('time_limit')} to give it longer."
        )
    return plan


def _deterministic(study: Study) -> Assessment | None:
    """Make the plan for the mean of every factor, and evaluate it on all the scenarios."""
    deadline = study.planner.deadline
    if not deadline.remaining:
        raise TimeLimitError(NO_ANSWER)
    # The smaller problem's times must not replace those that are kept back for running its plan on the whole.
    own = replace(deadline, limit=deadline.due, reserve=replace(deadline.reserve))
    try:
        with replace(study.planner, deadline=own).on(Problem.of(study.inputs.mean(), study.stopwatch)) as planner:
            solution = Study(planner, Goal(), study.stopwatch).best(Goal(), "The deterministic plan").solution
    except (InfeasibleError, UnboundedError) as error:
        study.notices.append(f"There is no deterministic plan. {error}")
        return None
    if solution.status == "time_limit":
        raise TimeLimitError(NO_ANSWER)
    return study.evaluate(Plan(study.problem.decisions, solution.plan.amounts[study.inputs.futures.nodes.year]), Goal())


def _share_better_plans(study: Study, goals: dict[str, Goal], plans: dict[str, Assessment]) -> None:
    """Replace a goal's plan by another goal's where that serves it better, as a gap allows."""
    for name in [name for name in goals if name in plans]:
        goal, own = goals[name], plans[name].solution.objective
        rivals = [plan for plan in plans.values() if _is_allowed(plan) and not broken_limits(plan, goal)]
        values = [objective_of(plan, goal) for plan in rivals]
        if min(values) < own - SAME_OBJECTIVE * abs(own):
            plans[name] = with_proof_of(rivals[values.index(min(values))], plans[name], goal)


def _note_failures(study: Study, plans: dict[str, Assessment]) -> None:
    """Give a notice for each plan that cannot be run, or passes a cap, in some scenario."""
    for name, plan in {NOTHING: study.baseline, **plans}.items():
        # The summary says why no baseline was found among several.
        if not plan.runs_in.all() and not (name == NOTHING and baseline_buys(study.case)):
            count = f"{(~plan.runs_in).sum()} of {len(plan.runs_in)} scenarios"
            study.notices.append(
                f"The plan '{name}' is infeasible in {count}. {explain_plan(plan.problem, plan.solution)}"
            )
        for fault in broken_caps(plan.solution.plan):
            study.notices.append(f"The plan '{name}' is not allowed in every scenario: {fault.key}: {fault.message}.")


def _is_allowed(plan: Assessment) -> bool:
    return bool(plan.runs_in.all()) and not broken_caps(plan.solution.plan)


def _vss(study: Study, plans: dict[str, Assessment]) -> float | None:
    """Compute the value of the stochastic solution: what the risk-neutral plan saves on the deterministic one."""
    deterministic = plans.get("deterministic")
    if deterministic is None or not _is_allowed(deterministic):
        return None
    return (deterministic.value_of(EXPECTED_COST) - plans["expected"].value_of(EXPECTED_COST)) / study.problem.period


def _status(study: Study, plans: dict[str, Assessment], is_late: bool) -> str:
    """Return the comparison's status. A VaR search that stopped on its own is unproved, and not out of time."""
    if is_late:
        return "time_limit"
    status = worst_status([plan.solution.status for plan in plans.values()])
    return "unproved" if status == "time_limit" and study.planner.deadline.remaining else status


def _at_levels(study: Study, plan: Assessment, levels: list[float]) -> Figures:
    figures = [plan_figures(study, plan, alpha) for alpha in levels]
    return figures[0] | {
        "by_alpha": [{key: each.get(key) for key in ("alpha", "var", "cvar", "risk")} for each in figures]
    }
