"""What was understood of a case, before anything is solved."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from dgplan.reporting.formatting import amount, counted, percent
from dgplan.reporting.tables.table import Table, from_columns, table
from dgplan.results.baseline_name import baseline_name

_MAX_NAMES = 8


def _some(names: list[str]) -> str:
    shown = ", ".join(names[:_MAX_NAMES])
    return f"{shown} and {len(names) - _MAX_NAMES} more" if len(names) > _MAX_NAMES else shown


def size_table(summary: Mapping[str, Any]) -> Table:
    time, is_sampled = summary["time"], summary["risk_period"] == "hour"
    steps = f"{counted(time['steps'], 'step')} of {amount(60 * time['step_hours'], 'min')}"
    if time["kind"] == "days":
        steps += f" in {counted(round(time['steps'] * time['step_hours'] / 24), 'representative day')}"
    elif time["kind"] == "snapshots" or is_sampled:
        steps = counted(time["steps"], "random hour" if is_sampled else "snapshot")
    rows = [
        ("Horizon", counted(summary["years"], "year")),
        ("Time", f"{steps}, standing for {amount(time['hours'], 'h')} a year"),
        ("Scenarios", f"{summary['scenarios']:,}"),
        ("Decision nodes", f"{summary['nodes']:,}"),
        ("Dispatch blocks", f"{summary['blocks']:,}"),
        ("Buses", f"{summary['buses']:,}"),
        ("Technologies", _some(list(summary["capacity_units"])) or "none"),
    ]
    if summary.get("baseline_buys"):
        rows.append(("Baseline", baseline_name(summary)))
    return table("Size", ("", ""), rows, text_columns=2)


def factors_table(summary: Mapping[str, Any]) -> Table | None:
    rows = [(name, _some(branches), str(len(branches))) for name, branches in summary.get("factors", {}).items()]
    return table("Uncertainty", ("Factor", "Branches", "Count"), rows, text_columns=2) if rows else None


def _yearly_total(series: Mapping[str, Any]) -> str:
    """Give a series' energy, if it has any. Earlier releases did not say, so there its unit must tell."""
    if not series.get("is_energy", series["unit"] in ("kW", "")):
        return ""
    return amount(series["yearly_total"], "kWh" if series["unit"] == "kW" else "")


def series_table(summary: Mapping[str, Any]) -> Table | None:
    if not (series := summary["series"]):
        return None
    columns = {
        "Series": [each["name"] for each in series],
        "Yearly total": list(map(_yearly_total, series)),
        "Mean": [amount(each["mean"], each["unit"]) for each in series],
        "Peak": [amount(each["peak"], each["unit"]) for each in series],
    }
    errors = [each["reduction_error"] for each in series]
    is_reduced = any(error is not None for error in errors)
    has_yield = any(not each["unit"] and _yearly_total(each) for each in series)
    return from_columns(
        "Series",
        columns | ({"Reduction error": [percent(error, 1) for error in errors]} if is_reduced else {}),
        "For an availability, the yearly total is kWh from a kW." if has_yield else "",
        "The reduction error is the root mean square, as a share of the peak." if is_reduced else "",
    )


def readings_table(summary: Mapping[str, Any]) -> Table | None:
    """Where each series came from and what was assumed of it. What holds for several is said once."""
    told: dict[str, list[str]] = defaultdict(list)
    for each in summary["series"]:
        told[f"From {each['source']}."].append(each["name"])
    for each in summary["series"]:
        for assumption in each["assumed"]:
            told[assumption].append(each["name"])
    rows = [
        ("all" if len(names) == len(summary["series"]) > 1 else ", ".join(names), text) for text, names in told.items()
    ]
    return table("Read and assumed", ("Series", "Reading"), rows, text_columns=2) if rows else None


def input_tables(summary: Mapping[str, Any]) -> list[Table]:
    """Tabulate the inputs, from what `validate` returns or from any result's summary."""
    found = (build(summary) for build in (size_table, factors_table, series_table, readings_table))
    return [each for each in found if each]
