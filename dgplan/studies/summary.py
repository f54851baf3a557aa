"""A study's plans gathered into a result."""

from collections.abc import Collection, Mapping
from dataclasses import asdict
from typing import Any

from dgplan import __version__
from dgplan.case.sections.case import Case
from dgplan.model.goal import Goal
from dgplan.model.problem import Problem
from dgplan.results.ac_check import check_ac
from dgplan.results.assessment import Assessment
from dgplan.results.carriers import capacity_unit
from dgplan.results.confidence import rare_loss_notices
from dgplan.results.dataset import build_dataset
from dgplan.results.earnings import earnings_notices
from dgplan.results.metrics import Figures, figures_of
from dgplan.results.result import FORMAT, NOTHING, Result
from dgplan.results.survival.figures import survival_dataset, survival_figures
from dgplan.studies.baseline import blackout_notices, rule_notices, why_it_fails
from dgplan.studies.cut_short import status_beside
from dgplan.studies.study import Study
from dgplan.studies.survival import survival_of
from dgplan.system.baseline import baseline_buys, duties_of


def heading(command: str, case: Case) -> dict[str, Any]:
    """Return the fields that open every summary."""
    name = case.name or (case.origin.file.stem if case.origin.file else "case")
    return {"format": FORMAT, "dgplan": __version__, "command": command, "name": name, "currency": case.currency}


def describe(problem: Problem) -> dict[str, Any]:
    """Describe the size of a problem and what was read for it."""
    inputs, timeline = problem.inputs, problem.inputs.system.timeline
    return {
        "scenarios": len(inputs.probability),
        "years": inputs.futures.years,
        "nodes": len(inputs.futures.nodes),
        "blocks": len(problem.blocks),
        "buses": len(inputs.system.topology.buses),
        "time": {
            "kind": timeline.kind,
            "steps": len(timeline),
            "step_hours": timeline.step_hours,
            "hours": float(timeline.hours.sum()),
        },
        "risk_period": "hour" if inputs.system.is_sampled else "horizon",
        "risk_of": inputs.case.risk.of,
        "capacity_units": {name: capacity_unit(each) for name, each in inputs.case.technologies.items()},
        "baseline_buys": baseline_buys(inputs.case),
        "baseline_excused_from": duties_of(inputs),
        "series": [asdict(reading) | {"assumed": list(reading.assumed)} for reading in inputs.system.profiles.readings],
    }


def plan_figures(study: Study, plan: Assessment, alpha: float | None = None) -> Figures:
    """Return a plan's figures beside the baseline, at the case's confidence level or another."""
    figures = figures_of(plan, study.baseline, alpha or study.case.risk.alpha)
    if survival := survival_of(study, plan):
        figures["resilience"] = survival_figures(survival, study.inputs.futures)
    return figures


def baseline_notices(study: Study, plan: Assessment) -> list[str]:
    return [*_failure_notices(study, plan), *rule_notices(plan, study.baseline)]


def _failure_notices(study: Study, plan: Assessment) -> list[str]:
    """Say so if the plan saves only lost load, or if a baseline that one would expect to run cannot."""
    if study.baseline.runs_in.all():
        return blackout_notices(plan, study.baseline)
    if baseline_buys(study.case):
        return [f"There is no baseline, and so no saving. {why_it_fails(study.baseline)}"]
    if study.inputs.system.topology.lines and study.case.grid:
        return [f"The network breaks its limits before anything is bought. {why_it_fails(study.baseline)}"]
    return []


def worst_status(statuses: Collection[str]) -> str:
    """Return the status of a command that solved several times."""
    return next((status for status in ("time_limit", "unproved") if status in statuses), "optimal")


def open_gap_notices(status: str, gap: float | None) -> list[str]:
    """Say so if a search ended with its gap open. `gap` is that of a result with one plan, if it has a bound."""
    if status not in ("unproved", "time_limit"):
        return []
    cause = "The time limit stopped the search" if status == "time_limit" else "The search ended"
    if gap is None or gap > 1:
        return [f"{cause} before it had proved its answer, so a better plan may exist."]
    return [f"{cause} with its gap open, so a plan that is better by up to {100 * gap:.3g}% may exist."]


def _limits(plan: Assessment, goal: Goal) -> list[dict[str, Any]]:
    return [
        {
            "key": risk_limit.key,
            "statistic": (measure := risk_limit.measure).statistic,
            "of": measure.of,
            "alpha": measure.alpha or None,
            "year": None if measure.year is None else measure.year + 1,
            "limit": measure.sign * float(risk_limit.upper),
            "value": measure.sign * plan.value_of(measure),
        }
        for risk_limit in goal.risk_limits
    ]


def gather(
    study: Study, command: str, plans: Mapping[str, Assessment], headline: str, more: Mapping[str, Any] | None = None
) -> Result:
    """Build a result whose summary describes the headline plan. `more` holds the command's own fields."""
    plan, baseline = plans[headline], plan_figures(study, study.baseline)
    notices = [*study.notices, *baseline_notices(study, plan)]
    with study.stopwatch.timing("check"):
        ac = check_ac(plan)
    data = build_dataset({**plans, NOTHING: study.baseline}, headline)
    notices += rare_loss_notices(plan) + earnings_notices(plan, study.baseline)
    if ac:
        notices += ac.notices
        data["ac_lowest_voltage"] = "bus", ac.lowest, {"units": "per unit", "long_name": "Lowest voltage under AC flow"}
        data["ac_highest_voltage"] = (
            "bus",
            ac.highest,
            {"units": "per unit", "long_name": "Highest voltage under AC flow"},
        )
        data["ac_peak_flow"] = "line", ac.peak_kva, {"units": "kVA", "long_name": "Greatest flow under AC flow"}
    if survival := survival_of(study, plan):
        data.update(survival_dataset(survival))
    figures = plan_figures(study, plan)
    status = (more or {}).get("status", figures["status"])
    notices += open_gap_notices(status, figures["gap"] if command == "solve" else None)
    summary = {
        **heading(command, study.case),
        **figures,
        "baseline_cost": baseline["expected_cost"],
        "baseline": baseline,
        "limits": _limits(plan, study.goal) if plan.runs_in.all() else [],
        **describe(study.problem),
        "ac": ac.summary if ac else None,
        **(more or {}),
        "status": status_beside(status, notices),
        "notices": list(dict.fromkeys(notices)),
        "seconds": study.planner.deadline.elapsed,
        "stage_seconds": dict(study.stopwatch.seconds),
    }
    return Result(summary, data)
