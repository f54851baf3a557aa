"""`sweep`: one solve for each value of a key."""

from collections.abc import Sequence
from typing import Any

from dgplan.case.loader import override
from dgplan.case.sections.case import Case
from dgplan.errors import Fault, InfeasibleError, InputError, TimeLimitError, UnboundedError
from dgplan.results.dataset import case_dataset
from dgplan.results.result import Result
from dgplan.settings import Settings
from dgplan.studies.study import open_study
from dgplan.studies.summary import describe, heading, plan_figures, worst_status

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
    """Every value is checked before any is solved. Text is read as it would be in the case file."""
    cases, faults = [], [] if len(values) else [Fault("", "it has no values", "Write PATH=a,b,c.", "--vary")]
    for value in values:
        try:
            cases.append(override(case, [f"{path}={value}"] if isinstance(value, str) else {path: value}))
        except InputError as error:
            faults += [
                Fault(fault.key, fault.message, fault.remedy, fault.file.replace("--set", "--vary"), fault.line)
                for fault in error.faults
            ]
    if faults:
        raise InputError(faults)
    return cases


def sweep_values(case: Case, settings: Settings, path: str, values: Sequence[object]) -> Result:
    """A value with no plan gets a row that says why. The time limit covers the whole sweep."""
    deadline, rows, notices, errors = settings.start_deadline(), list[dict[str, Any]](), list[str](), []
    for value, variant in zip(values, _variants(case, path, values), strict=True):
        row: dict[str, Any] = {"value": str(value), **dict.fromkeys(_COLUMNS), "plan": [], "idle": []}
        with open_study(variant, settings, deadline) as study:
            try:
                plan = study.best(study.goal, f"Value {len(rows) + 1} of {len(values)}: {value}")
                row |= plan_figures(study, plan) | {
                    "baseline_cost": plan_figures(study, study.baseline)["expected_cost"]
                }
            except (InfeasibleError, UnboundedError, TimeLimitError) as error:
                row |= {"status": _FAILURES[type(error)], "reason": str(error)}
                notices.append(f"At {value}: {' '.join(str(error).splitlines())}")
                errors.append(error)
            rows.append(row)
            notices += study.notices
            size = describe(study.problem)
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
