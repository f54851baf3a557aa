"""`sweep`: one solve for each value of a key."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from dgplan.case.loader import override
from dgplan.case.sections.case import Case
from dgplan.errors import DgplanError, Fault, InfeasibleError, InputError, TimeLimitError, UnboundedError, argument
from dgplan.results.dataset import case_dataset
from dgplan.results.metrics import figures_of
from dgplan.results.result import Result
from dgplan.settings import Settings
from dgplan.studies.arguments import as_list
from dgplan.studies.cut_short import NO_ANSWER, status_beside
from dgplan.studies.full_year.mending import best_on_full_year
from dgplan.studies.study import Study, measuring_savings, open_case
from dgplan.studies.summary import baseline_notices, describe, heading, open_gap_notices, plan_figures, worst_status
from dgplan.system.baseline import baseline_buys

_FAILURES = {InfeasibleError: "infeasible", UnboundedError: "unbounded", TimeLimitError: "time_limit"}
_COLUMNS = {
    "expected_cost": "money",
    "var": "money",
    "cvar": "money",
    "baseline_cost": "money",
    "expected_unserved_kwh": "kWh",
    "expected_emissions_t": "t",
}


def _variants(case: Case, path: str, values: Sequence[object]) -> list[Case]:
    """Return the case at each value, so that all are checked before any is solved. Text is read as in a case file."""
    place, cases, faults = argument("values", "--vary"), [], []
    if not values:
        raise InputError(Fault("", "it has no values", "Give one or more.", place))
    for value in values:
        try:
            cases.append(override(case, [f"{path}={value}"] if isinstance(value, str) else {path: value}, place))
        except InputError as error:
            for fault in error.faults:
                faults.append(replace(fault, file=place) if fault.file == argument("overrides", "--set") else fault)
    if faults:
        raise InputError(faults)
    return cases


def _solved(opened: Study, stage: str, value: object) -> dict[str, Any]:
    with best_on_full_year(opened, opened.goal, stage, f"the plan at {value}") as best:
        study, figures = best.study, plan_figures(best.study, best.plan)
        opened.notices[:] = [*study.notices, *baseline_notices(study, best.plan)]
        figures["status"] = status_beside(figures["status"], study.notices)
        baseline = figures_of(study.baseline, study.baseline, study.case.risk.alpha)["expected_cost"]
        beside = {"baseline_cost": baseline, "baseline_buys": baseline_buys(study.case)}
        return figures | beside | {"full_year": best.full_year}


def sweep_values(case: Case, settings: Settings, path: str, given: object) -> Result:
    """Solve the case at each value, all within one time limit. A value with no plan gets a row that says why."""
    values, deadline = as_list(given), settings.start_deadline()
    rows, notices, errors = list[dict[str, Any]](), list[str](), list[DgplanError]()
    for value, variant in zip(values, _variants(case, path, values), strict=True):
        row: dict[str, Any] = {"value": str(value), **dict.fromkeys(_COLUMNS), "plan": [], "idle": []}
        if rows and not deadline.remaining:
            rows.append(row | {"status": "time_limit", "reason": NO_ANSWER})
            notices.append(f"At {value}: {NO_ANSWER}")
            errors.append(TimeLimitError(NO_ANSWER))
            continue
        with open_case(variant, settings, deadline) as opened:
            try:
                row |= _solved(measuring_savings(opened), f"Value {len(rows) + 1} of {len(values)}: {value}", value)
            except (InfeasibleError, UnboundedError, TimeLimitError) as error:
                row |= {"status": _FAILURES[type(error)], "reason": str(error)}
                notices.append(f"At {value}: {' '.join(str(error).splitlines())}")
                errors.append(error)
            else:
                notices += [f"At {value}: {notice}" for notice in open_gap_notices(row["status"], row["gap"])]
            rows.append(row)
            notices += opened.notices
            size = describe(opened.problem)
    if len(errors) == len(rows):
        raise errors[0]
    data = case_dataset(case).assign_coords(value=[row["value"] for row in rows])
    for name, unit in _COLUMNS.items():
        column = [float("nan") if row[name] is None else row[name] for row in rows]
        data[name] = "value", column, {"units": (case.currency or unit) if unit == "money" else unit}
    summary = {
        **heading("sweep", case),
        "status": worst_status([row["status"] for row in rows]),
        "alpha": case.risk.alpha,
        "path": path,
        "rows": rows,
        **size,
        "notices": list(dict.fromkeys(notices)),
        "seconds": deadline.elapsed,
    }
    return Result(summary, data)
