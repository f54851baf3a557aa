"""`compare`: plans made by each criterion, judged on the same scenarios."""

from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any

from dgplan.case.sections.case import Case
from dgplan.economics.risk_measures import Statistic
from dgplan.errors import Fault, InfeasibleError, InputError, TimeLimitError, UnboundedError, suggest
from dgplan.model.goal import EXPECTED_COST, Goal, RiskMeasure
from dgplan.model.problem import Problem
from dgplan.results.assessment import Assessment
from dgplan.results.metrics import Figures
from dgplan.results.plan_table import broken_caps
from dgplan.results.result import NOTHING, Result
from dgplan.settings import OutOfTimeError, Settings
from dgplan.studies.infeasibility import explain_plan
from dgplan.studies.scenario_choice import check_scenario, choose_futures, narrowed
from dgplan.studies.study import Study, objective_of, open_study, standing_in
from dgplan.studies.summary import gather, plan_figures, worst_status
from dgplan.studies.value_of_information import value_of_information
from dgplan.system.plan import Plan

CRITERIA = ("deterministic", "expected", "var", "cvar", "case")
VAR_SECONDS = 60.0
"""VaR needs a yes/no variable a scenario. With no time limit given, its search stops after this long."""


def compare_plans(
    case: Case,
    settings: Settings,
    alphas: Sequence[float] | None,
    wanted: Sequence[str] | None,
    scenario: str | None,
    foresight: int | None,
) -> Result:
    """The criteria leave out the case's risk limits. Its own goal, where that differs, gives the plan `case`."""
    levels, criteria = list(dict.fromkeys(alphas or [case.risk.alpha])), CRITERIA if wanted is None else wanted
    _check_options(levels, criteria, foresight)
    with open_study(case, settings) as study:
        check_scenario(study, scenario)
        goals = _goals(study, levels, criteria)
        plans, is_late = _make_plans(study, goals, "deterministic" in criteria)
        more: dict[str, Any] = {"alphas": levels, "vss": None, "evpi": None, "eciu": None, "foresight": None}
        if (certain := plans.get("deterministic")) and _is_allowed(certain):
            more["vss"] = (
                certain.value_of(EXPECTED_COST) - plans["expected"].value_of(EXPECTED_COST)
            ) / study.problem.period
        if foresight != 0:
            try:
                more |= value_of_information(study, plans["expected"], foresight)
            except (TimeLimitError, OutOfTimeError):
                study.notices.append("The time limit came before EVPI and ECIU were found.")
                is_late = True
            except UnboundedError as error:
                study.notices.append(
                    f"EVPI and ECIU have no value, since some scenario on its own has no best plan. {error}"
                )
        statuses: list[str] = [plan.found.status for plan in plans.values()]
        if not is_late and study.planner.deadline.remaining:
            statuses = [status.replace("time_limit", "unproved") for status in statuses]
        headline = "case" if "case" in plans else "expected"
        if scenario is not None:
            kept = choose_futures(study, scenario, plans["expected"])
            more["scenario"] = study.inputs.futures.name(kept[0]) if len(kept) == 1 else scenario
            study, plans = narrowed(study, kept, plans)
        more["plans"] = {
            name: _at_levels(study, plan, levels) for name, plan in {NOTHING: study.baseline, **plans}.items()
        }
        more |= {key: more["plans"][headline][key] for key in ("alpha", "var", "cvar", "risk", "yearly_cvar")}
        more["baseline"] = more["plans"][NOTHING]
        return gather(
            study, "compare", plans, headline, more | {"status": worst_status(statuses + ["time_limit"] * is_late)}
        )


def _check_options(levels: list[float], criteria: Sequence[str], foresight: int | None) -> None:
    faults = [
        Fault("", f"{alpha} is out of range", "Give levels above 0 and below 1.", "--alphas")
        for alpha in levels
        if not 0 < alpha < 1
    ]
    faults += [
        Fault("", f"'{name}' is no criterion", suggest(name, CRITERIA), "--plans")
        for name in criteria
        if name not in (*CRITERIA, NOTHING)
    ]
    if foresight is not None and foresight < 0:
        faults.append(Fault("", f"{foresight} is out of range", "Give 0 or more.", "--foresight"))
    if faults:
        raise InputError(faults)


def _goals(study: Study, levels: list[float], criteria: Sequence[str]) -> dict[str, Goal]:
    """The first level's plans are `var` and `cvar`. The others carry their level, as in `cvar_80`."""
    goals = {"expected": Goal()}
    statistics: tuple[Statistic, ...] = ("cvar", "var")
    for statistic in (each for each in statistics if each in criteria):
        for index, alpha in enumerate(levels):
            name = f"{statistic}_{alpha * 100:g}".replace(".", "_") if index else statistic
            goals[name] = Goal.least(RiskMeasure(statistic, study.case.risk.of, alpha))
    same = [*goals.values(), Goal.least(RiskMeasure("expected", "savings"))]
    return goals | ({"case": study.goal} if "case" in criteria and study.goal not in same else {})


def _make_plans(study: Study, goals: dict[str, Goal], with_deterministic: bool) -> tuple[dict[str, Assessment], bool]:
    """The plans, and whether the time limit left some unmade."""
    plans, is_late = {"expected": study.best(Goal(), "The expected-value plan")}, False
    try:
        if with_deterministic and (certain := _deterministic(study)):
            plans = {"deterministic": certain, **plans}
        for name, goal in list(goals.items())[1:]:
            is_open_ended = name.startswith("var") and study.planner.settings.time_limit is None
            try:
                with study.within(VAR_SECONDS) if is_open_ended else nullcontext():
                    plans[name] = study.best(goal, f"The {name} plan")
            except (InfeasibleError, UnboundedError) as error:
                study.notices.append(f"There is no {name} plan. {' '.join(str(error).splitlines())}")
            if is_open_ended and name in plans and plans[name].found.status == "time_limit":
                study.notices.append(
                    f"The search for the {name} plan stopped after {VAR_SECONDS:g} s. --time-limit gives it longer."
                )
    except TimeLimitError:
        study.notices.append("The time limit came before every plan was made.")
        is_late = True
    for name, goal in goals.items():
        rivals = [plan for plan in plans.values() if _is_allowed(plan) and not study.broken_limits(plan, goal)]
        values = [objective_of(plan, goal) for plan in rivals]
        if name in plans and min(values) < plans[name].found.objective - 1e-7 * abs(plans[name].found.objective):
            plans[name] = standing_in(rivals[values.index(min(values))], plans[name], goal)
    for name, plan in {NOTHING: study.baseline, **plans}.items():
        if not plan.runs_in.all():
            count = f"{(~plan.runs_in).sum()} of {len(plan.runs_in)} scenarios"
            study.notices.append(
                f"The plan '{name}' is infeasible in {count}. {explain_plan(study.problem, plan.found)}"
            )
        study.notices += [
            f"The plan '{name}' is not allowed in every scenario: {key}: {told}."
            for key, told, _ in broken_caps(study.problem, plan.found.plan)
        ]
    return plans, is_late


def _is_allowed(plan: Assessment) -> bool:
    return bool(plan.runs_in.all()) and not broken_caps(plan.problem, plan.found.plan)


def _deterministic(study: Study) -> Assessment | None:
    """Made for the mean of every factor, and kept to whatever happens."""
    certain = study.on(Problem.of(study.inputs.mean(), study.stopwatch), "The deterministic plan")
    try:
        plan = certain.best(Goal(), certain.planner.stage).found.plan
    except (InfeasibleError, UnboundedError) as error:
        study.notices.append(f"There is no deterministic plan. {error}")
        return None
    finally:
        certain.planner.cut_pool.close()
    return study.judge(Plan(study.problem.decisions, plan.amounts[study.inputs.futures.nodes.year]), Goal())


def _at_levels(study: Study, plan: Assessment, levels: list[float]) -> Figures:
    figures = [plan_figures(study, plan, alpha) for alpha in levels]
    return figures[0] | {
        "by_alpha": [{key: each.get(key) for key in ("alpha", "var", "cvar", "risk")} for each in figures]
    }
