"""The terms that span a case: its years, its aim, its finance and its limits."""

import json
from collections.abc import Iterator

from pydantic import BaseModel

from dgplan.case.sections.case import Case
from dgplan.case.sections.risk import LIMIT_KEYS
from dgplan.economics.risk_measures import STATISTIC_NAMES
from dgplan.errors import joined
from dgplan.reporting.assumptions.stated import Term, Wording, figure, running_on
from dgplan.reporting.formatting import amount, counted, percent
from dgplan.reporting.tables.table import Table, table
from dgplan.reporting.tables.view import OUTCOMES, View, opening

_END_EFFECTS = {
    "salvage": "Equipment that still works at the end is credited with its remaining value.",
    "annuity": "Each year pays an annuity on the equipment that works in it.",
    "perpetuity": "Equipment is renewed for ever, and the last year repeats for ever.",
    "none": "Equipment that still works at the end earns no credit.",
}
_TOLD_ELSEWHERE = (
    *("version", "extends", "name", "report", "currency", "horizon", "finance", "time", "series", "loads", "grid"),
    *("meters", "tariffs", "technologies", "network", "uncertainty", "dispatch", "risk"),
)
_WORDS = {
    "Resilience: hours": "Outage to ride through, from any start",
    "Baseline: buy": "The baseline may buy",
    "Unserved": "Load may be shed as a",
    "Unserved: price": "Price of unserved energy",
    "Unserved: carriers": "The same for other carriers",
    "Emissions: price": "Price of emissions",
    "Limits: budget": "Budget",
    "Limits: yearly budget": "Budget of each year",
    "Limits: at most one of": "At most one is bought of",
    "Limits: renewable share": "Least renewable share",
    "Limits: emissions": "Most emissions in a year",
    "Limits: penetration: share": "Greatest share of demand in a step",
    "Limits: penetration: applies to": "That share caps",
    "Keep scenarios": "Scenarios that the plan is made on",
    "Loan: share": "Share of each purchase that is borrowed",
    "Loan: rate": "Interest on the loan",
    "Loan: years": "Term of the loan",
}


def year_in_words(view: View) -> str:
    """Say what steps stand for a year."""
    time = view.summary["time"]
    steps = f"{counted(time['steps'], 'step')} of {amount(time['step_hours'] * 60, 'minutes')}"
    return {
        "days": counted(round(time["steps"] * time["step_hours"] / 24), "representative day"),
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
    if list(weights) == ["expected"]:
        return f"{verb} the {'mean ' if view.summary['scenarios'] > 1 else ''}{OUTCOMES[view.outcome]}."
    return f"{verb} the {OUTCOMES[view.outcome]}: {' + '.join(terms)}."


def _risk_limits(view: View, words: Wording, case: Case) -> Iterator[Term]:
    for limit, written in zip(case.risk.limits, (view.case.get("risk") or {}).get("limits") or (), strict=True):
        outcome = limit.of or case.risk.of
        for key in (key for key in LIMIT_KEYS if written.get(key) is not None):
            statistic = next(name for each, name in STATISTIC_NAMES.items() if each == key.removeprefix("yearly_"))
            if "var" in key:
                statistic += f" at {percent(limit.alpha or case.risk.alpha)}"
            is_yearly, value = key == "yearly_cvar", words.key(limit, key, written[key])
            if not is_yearly:
                value += " kWh" if outcome == "unserved" else f" {words.currency}"
            what = "each year's cost" if is_yearly else f"the {OUTCOMES[outcome]}"
            side = "at least" if outcome == "savings" and not is_yearly else "at most"
            yield f"{opening(statistic)} of {what}", f"{side} {value}".strip()


def _stated(view: View, words: Wording, name: str, section: BaseModel | None, *but: str) -> list[Term]:
    return list(words.terms(section, view.case.get(name) or {}, but)) if section else []


def _basis(view: View, words: Wording, case: Case) -> Iterator[Term]:
    if path := view.summary.get("path"):
        yield "Varied", f"{opening(words.names.path(path))}, which takes each value in place of the one given here."
    yield "The case's aim", _aim(view)
    yield "A year", f"{opening(year_in_words(view))}, standing for {amount(view.summary['time']['hours'], 'h')}."
    yield from ((f"Time: {running_on(term)}", text) for term, text in _stated(view, words, "time", case.time, "reduce"))
    if view.summary["scenarios"] > 1 and not view.is_hourly:
        shared = "One schedule serves all the scenarios." if case.dispatch == "shared" else None
        yield "Operation", shared or "Each scenario is run at its own least cost, with its year known ahead."
    if case.network:
        terms = _stated(view, words, "network", case.network, "lines", "bus_names", "tables", "pandapower")
        buses = counted(view.summary["buses"], "bus", "buses")
        yield "Network", "; ".join([buses, *(f"{running_on(term)} {text}" for term, text in terms)])
    if files := json.loads(view.result.data.attrs.get("files", "[]")):
        yield "Files read", ", ".join(files)


def _finance(view: View, words: Wording, case: Case) -> Iterator[Term]:
    horizon = case.horizon
    yield "Horizon", counted(horizon.years, "year")
    yield "Discount rate", f"{figure(100 * horizon.discount_rate)}% a year"
    if horizon.invest_years:
        yield "Years to buy in", joined(list(map(str, horizon.invest_years)))
    yield "Purchases are paid", f"at the {horizon.investment_at} of their year"
    yield "Running costs are paid", f"at the {horizon.operation_at} of their year"
    yield "At the end", _END_EFFECTS[horizon.end_effects]
    if "tax_rate" not in case.finance.model_fields_set:
        yield "Tax rate", "none: the figures are before tax"
    yield from _stated(view, words, "finance", case.finance)


def basis_tables(view: View, words: Wording, case: Case) -> list[Table]:
    """Tabulate every section that has no table of its own."""
    rules = [*words.terms(case, view.case, but=_TOLD_ELSEWHERE), *_risk_limits(view, words, case)]
    subjects = {
        "The basis": _basis(view, words, case),
        "Finance": _finance(view, words, case),
        "Rules and limits": rules,
    }
    return [
        table(title, (), [(_WORDS.get(term, term), text) for term, text in terms], text_columns=2)
        for title, terms in subjects.items()
    ]
