"""What the full-year check found, as the summary's `full_year` and as notices."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Literal

from dgplan.case.sections.case import Case
from dgplan.errors import amount, argument
from dgplan.inputs.aggregation.reduction import Reduction
from dgplan.model.goal import Goal
from dgplan.results.assessment import Assessment
from dgplan.studies.baseline import name_of_baseline
from dgplan.studies.full_year.check import Check, FullYear, expected_cost, reduction_of
from dgplan.studies.full_year.supply import has_storage
from dgplan.studies.goals import broken_limits
from dgplan.tolerances import SAME_SAVING, SAME_SAVING_FLOOR

Stop = Literal["time", "bound"]
"""Why mending ended early: at the time limit, or at its own bounds."""

_MAX_DATES_NAMED = 4


def figures(check: Check, stop: Stop | None) -> dict[str, Any]:
    """Return the summary's `full_year`."""
    reduction = reduction_of(check.study)
    return whole_figures(check.plan.assessment, check.baseline.assessment) | {
        "estimate": check.is_estimate,
        "blocks": len(check.sample.blocks),
        "kept": reduction.dates(reduction.kept),
        "unmended": _faults(check.plan) if stop else [],
    }


def whole_figures(plan: Assessment, baseline: Assessment) -> dict[str, Any]:
    """Return `full_year` for a plan whose every block was run on the whole series."""
    return {
        "expected_cost": expected_cost(plan),
        "baseline_cost": expected_cost(baseline),
        "expected_unserved_kwh": _unserved(plan),
        "baseline_unserved_kwh": _unserved(baseline),
        "estimate": False,
        "blocks": len(plan.problem.blocks),
        "kept": [],
        "unmended": [],
    }


def _unserved(assessment: Assessment) -> float | None:
    return float(assessment.unserved @ assessment.problem.inputs.probability) if assessment.runs_in.all() else None


def _faults(plan: FullYear) -> list[str]:
    if plan.overruns:
        return ["yearly_limit"]
    if not plan.runs:
        return ["cannot_run"]
    return [name for name, found in (("lost_load", plan.loses_more), ("peaks", plan.peaks_higher)) if found]


def count_of(reduction: Reduction) -> str:
    """Count what is kept, as in `3 more days`."""
    noun, count = "step" if reduction.is_snapshots else "day", len(reduction.kept)
    return f"{count:,} more {noun if count == 1 else noun + 's'}"


def _named(dates: list[str]) -> str:
    rest = f" and {len(dates) - _MAX_DATES_NAMED:,} others" if len(dates) > _MAX_DATES_NAMED + 1 else ""
    return ", ".join(dates[:_MAX_DATES_NAMED] if rest else dates) + rest


def unchecked(subject: str, reason: str) -> str:
    return (
        f"Time is reduced, and {subject} was not checked on the whole series: {reason}. "
        f"Run evaluate with {argument('full_year')} before you act on it."
    )


def others_unchecked(subject: str) -> str:
    return (
        f"Time is reduced, and only {subject} was checked on the whole series. Another may have peaks or lost load "
        f"on days that were averaged, so run evaluate with {argument('full_year')} on the one that you choose."
    )


def no_plan(case: Case, reduction: Reduction) -> str:
    """Say why a case that had a plan on reduced time has none now."""
    told = (
        f"Reduced time hid this. It shows with {count_of(reduction)} of the whole series kept "
        f"({_named(reduction.dates(reduction.kept))})."
    )
    if has_storage(case):
        told += " Storage carries nothing into them from other days, so remove time.reduce to be sure."
    return told


def kept(reduction: Reduction, subject: str) -> str:
    return (
        f"Reduced time hid a billed peak or lost load, so {subject} was found again with {count_of(reduction)} "
        f"kept: {_named(reduction.dates(reduction.kept))}."
    )


def replanned(subject: str) -> str:
    return (
        f"Reduced time made the renewable share or the cap on emissions look easier than it is, so {subject} was "
        "found again on the whole series. Remove time.reduce to spare the first try."
    )


def findings(check: Check, goal: Goal, stop: Stop | None, subject: str) -> Iterator[str]:
    """Say what was kept, what could not be mended, and how far the figures differ."""
    if len((reduction := reduction_of(check.study)).kept):
        yield kept(reduction, subject)
    if stop:
        yield _unmended(check, stop, subject)
    if check.study.baseline.runs_in.all() and not check.baseline.runs and check.plan.runs:
        name = name_of_baseline(check.study.case)
        yield f"On the full year, {name} cannot run the case, so the saving holds for reduced time alone."
    if check.plan.runs:
        yield from _difference(check, subject)
        yield from _broken_limits(check, goal, subject)


def _unmended(check: Check, stop: Stop, subject: str) -> str:
    plan, told = check.plan, []
    if plan.overruns:
        told.append("misses its renewable share or its cap on emissions")
    elif not plan.runs:
        told.append("cannot always be run")
    elif plan.loses_more:
        lost, planned = (amount(_unserved(each) or 0.0) for each in (plan.assessment, check.made))
        told.append(f"leaves {_about(check)}{lost} kWh unserved, against {planned} on reduced time")
    if plan.runs and plan.peaks_higher:
        told.append(f"has higher billed peaks, which add {_about(check)}{amount(plan.peak_cost)} to its cost")
    if not plan.overruns and (losses := [units for each in plan.hidden for units in each.losses[:1]]):
        told[0] += f", as around {reduction_of(check.study).dates(losses[0])[len(losses[0]) // 2]}"
    if stop == "time":
        cause = "Time ran out before that was mended. Give it longer, or remove time.reduce."
    else:
        cause = "Keeping more of the series did not mend that. Remove time.reduce to plan on all of it."
    return f"On the full year, {subject} {', and '.join(told)}. {cause}"


def no_answer(check: Check, subject: str) -> str:
    return f"There is no answer yet. {_unmended(check, 'time', f'{subject} made on reduced time')}"


def _about(check: Check) -> str:
    return "an estimated " if check.is_estimate else ""


def _difference(check: Check, subject: str) -> Iterator[str]:
    """Give both savings if they differ, or both costs where there is no saving to give."""
    cost, full = expected_cost(check.made), expected_cost(check.plan.assessment)
    baseline, full_baseline = expected_cost(check.study.baseline), expected_cost(check.baseline.assessment)
    assert cost is not None and full is not None
    if baseline is None or full_baseline is None or check.baseline is check.plan:
        verb, reduced, whole = "costs", cost, full
    else:
        verb, reduced, whole = "saves", baseline - cost, full_baseline - full
    if abs(whole - reduced) > max(SAME_SAVING * abs(reduced), SAME_SAVING_FLOOR * abs(cost)):
        told = f"On the full year, {subject} {verb} {_about(check)}{amount(whole)}, "
        told += f"against {amount(reduced)} on reduced time."
        if verb == "saves" and whole < 0:
            told += f" So it costs more than {name_of_baseline(check.study.case)}."
        if not check.sample.is_whole:
            told += f" For the exact figures, run evaluate with {argument('full_year')}."
        yield f"{told} Remove time.reduce to plan on the whole series."


def _broken_limits(check: Check, goal: Goal, subject: str) -> Iterator[str]:
    plan, limits = check.plan.assessment, goal.risk_limits
    if check.baseline.runs:
        plan = replace(plan, problem=plan.problem.with_baseline(check.baseline.assessment.cost))
    else:
        limits = tuple(each for each in limits if each.measure.of != "savings")
    if broken := broken_limits(plan, Goal(risk_limits=limits)):
        fails = "is estimated to fail" if check.is_estimate else "fails"
        others = f" {len(broken) - 1} more fail too." if len(broken) > 1 else ""
        yield f"On the full year, {subject} {fails} a limit. {broken[0]}{others}"
