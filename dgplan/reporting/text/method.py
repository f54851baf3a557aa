"""The end of the report: what was assumed, and how the answer was found."""

from collections.abc import Mapping
from typing import Any

from dgplan.economics.risk_measures import STATISTIC_NAMES
from dgplan.reporting.formatting import amount, counted, percent
from dgplan.reporting.tables.order import size_line, status_line
from dgplan.reporting.tables.table import Table, named_plans, table
from dgplan.reporting.tables.view import OUTCOMES, View

_MAX_ROWS = 20
_MAX_ITEMS = 12
_END_EFFECTS = {
    "salvage": "Equipment that still works at the end is credited with its remaining value.",
    "annuity": "Each year pays an annuity on the equipment that works in it.",
    "perpetuity": "Equipment is renewed for ever, and the last year repeats for ever.",
    "none": "Equipment that still works at the end earns no credit.",
}
_METHODS = {
    "extensive": "All scenarios were solved as one model, by HiGHS.",
    "decomposed": "The choice of purchases was solved in rounds with each year's operation, by HiGHS.",
    "enumeration": "Every plan that the case allows was tried.",
    "search": "Plans proposed by HiGHS were improved by a search, which ran each one to judge it.",
    "fixed": "The purchases were held fixed, and only their operation was chosen.",
}


def _written(value: Any) -> str:
    """A part of the case on one line, as it was written, with long lists shortened."""
    if isinstance(value, Mapping):
        parts = [
            f"{key} ({_written(each)})" if isinstance(each, Mapping | list) else f"{key}: {_written(each)}"
            for key, each in value.items()
            if each is not None
        ]
        return ", ".join(_shortened(parts, 2 * _MAX_ITEMS))
    if isinstance(value, list):
        separator = "; " if any(isinstance(each, Mapping) for each in value) else ", "
        return separator.join(_shortened([_written(each) for each in value], _MAX_ITEMS))
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _shortened(parts: list[str], most: int) -> list[str]:
    return parts if len(parts) <= most else [*parts[: most - 1], f"and {len(parts) - most + 1:,} more"]


def _time(view: View) -> str:
    time = view.summary["time"]
    steps = f"{counted(time['steps'], 'step')} of {amount(time['step_hours'] * 60, 'minutes')}"
    return {
        "days": f"{counted(round(time['steps'] * time['step_hours'] / 24), 'representative day')}, in {steps}",
        "snapshots": f"{counted(time['steps'], 'representative step')}, with no order among them",
        "sample": counted(time["steps"], "random hour"),
    }.get(time["kind"], steps)


def _aim(view: View) -> str:
    weights = {name: weight for name in STATISTIC_NAMES if (weight := getattr(view.risk.objective, name))}
    terms = []
    for name, weight in weights.items():
        term = STATISTIC_NAMES[name]
        if name in ("var", "cvar"):
            term += f" at {percent(view.risk.alpha)}"
        terms.append(f"{amount(weight)} x {term}" if len(weights) > 1 else term)
    verb = "Maximise" if view.outcome == "savings" else "Minimise"
    return f"{verb} the {OUTCOMES[view.outcome]}: {' + '.join(terms)}."


def _basis(view: View) -> Table:
    horizon, case = view.horizon, view.case
    rate = f"discounted at {horizon.discount_rate * 100:g}% a year" if horizon.discount_rate else "undiscounted"
    rows = [
        ("Horizon", f"{counted(horizon.years, 'year')}, {rate}."),
        ("At the end", _END_EFFECTS[horizon.end_effects]),
        ("A year", f"{_time(view)}."),
        ("The case's aim", _aim(view)),
    ]
    if path := view.summary.get("path"):
        rows.insert(0, ("Varied", f"{path}, which takes each value in place of the one below."))
    if horizon.invest_years:
        rows.insert(1, ("Years to buy in", _written(list(horizon.invest_years))))
    if view.summary["scenarios"] > 1 and not view.is_hourly:
        shared = "One schedule serves all the scenarios." if case.get("dispatch") == "shared" else None
        rows.append(("Operation", shared or "Each scenario is run at its own least cost, with its year known ahead."))
    if network := case.get("network"):
        stated = {key: network.get(key) for key in ("flow", "voltage", "voltage_limits", "source_voltage")}
        rows.append(("Network", f"{counted(view.summary['buses'], 'bus', 'buses')}, {_written(stated)}"))
    others = {"Risk limits": (case.get("risk") or {}).get("limits")}
    sections = "finance", "limits", "baseline", "unserved", "emissions", "weights"
    others |= {key.capitalize(): case.get(key) for key in sections}
    rows += [(name, _written(value)) for name, value in others.items() if value]
    return table("The basis", (), rows, text_columns=2)


def _capped(title: str, headers: tuple[str, ...], rows: list[tuple[str, ...]], *notes: str) -> Table:
    rest = f"results.nc has the other {len(rows) - _MAX_ROWS:,}." if len(rows) > _MAX_ROWS else ""
    return table(title, headers, rows[:_MAX_ROWS], rest, *notes, text_columns=2)


def _series(view: View) -> Table:
    """List the series and their sources. What was assumed of all of them is said once."""
    series = view.summary["series"]
    common = [text for each in series[:1] for text in each["assumed"] if all(text in one["assumed"] for one in series)]
    headers = ("Name", "Source", "Mean", "Peak")
    rows: list[tuple[str, ...]] = [
        (
            each["name"],
            " ".join([f"{each['source']}.", *(text for text in each["assumed"] if text not in common)]),
            *(amount(each[figure], each["unit"]) for figure in ("mean", "peak")),
        )
        for each in series
    ]
    if all(each["reduction_error"] is None for each in series):
        return _capped("Series", headers, rows, *common)
    rows = [(*row, percent(each["reduction_error"])) for row, each in zip(rows, series, strict=True)]
    note = "The error is that of the reduced year: root mean square, as a share of the peak."
    return _capped("Series", (*headers, "Error"), rows, *common, note)


def assumptions(view: View) -> list[Table]:
    """Tabulate what the case assumes. Bare numbers are in the case file's units."""
    sections = {
        "Technologies": ["technologies"],
        "Connections, meters and tariffs": ["grid", "meters", "tariffs"],
        "What is uncertain": ["uncertainty"],
    }
    tables = [
        _capped(
            title,
            (),
            [(str(name), _written(each or "")) for key in keys for name, each in (view.case.get(key) or {}).items()],
        )
        for title, keys in sections.items()
    ]
    return [each for each in (_basis(view), *tables, _series(view)) if each.rows]


def method(view: View) -> list[str]:
    """Write the paragraphs on how the answer was found, and how far it is proved."""
    summary = view.summary
    plans = [plan for name, plan in named_plans(view.result).items() if plan["status"] != "evaluated"] or [summary]
    methods = dict.fromkeys(plan["method"] for plan in plans if plan.get("method"))
    found = " ".join(_METHODS.get(each, f"The method was: {each}.") for each in methods)
    told = [
        f"{size_line(view.result)}. {found} Each plan was then run again, and its balances, limits, bills and risk"
        " figures were recomputed outside the solver."
    ]
    if summary["command"] == "evaluate":
        return [*told, f"There is no gap, since the {'plans were' if 'plans' in summary else 'plan was'} given."]
    gap = status_line(view.result)
    if summary["command"] == "solve" and summary["bound"] is not None:
        values = (view.amount(summary[key], view.outcome) for key in ("objective", "bound"))
        turned = " (savings count as negative costs)" if view.outcome == "savings" else ""
        gap += " The objective{} is {}, and no plan can bring it below {}.".format(turned, *values)
    return [
        *told,
        f"{gap} The gap is the most that a better plan could gain on these assumptions;"
        " it says nothing of errors in them.",
    ]
