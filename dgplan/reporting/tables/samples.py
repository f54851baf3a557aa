"""How far a plan's figures can be trusted, where they are estimated from random hours."""

from dgplan.reporting.formatting import MISSING, amount, money, percent
from dgplan.reporting.tables.table import OUTCOME_LABELS, Figures, Table, from_columns, in_money, risk_figure
from dgplan.results.result import Result

TRUST_THE_FRESH = "A plan looks better on the hours that it was chosen on, so trust the fresh ones more."


def _estimates(figures: Figures, rows: list[tuple[str, str]]) -> tuple[list[str], list[str]]:
    """Each row's figure, and its interval."""
    confidence, values, intervals = figures.get("confidence") or {}, [], []
    for of, statistic in rows:
        if of == "loss_of_load_probability":
            value, ends = figures.get(of), confidence.get(of)
        else:
            value, ends = risk_figure(figures, of, statistic), confidence.get(of, {}).get(statistic)
        shown = percent if not statistic else amount if of == "unserved" else money
        values.append(shown(value))
        intervals.append(" to ".join(map(shown, ends)) if ends else MISSING)
    return values, intervals


def sampling_table(result: Result) -> Table | None:
    if not (confidence := result.summary.get("confidence")):
        return None
    measured = {"cost": "cost", "savings": OUTCOME_LABELS["savings"], "unserved": "unserved (kWh)"}
    if result.risk_of != "savings":
        del measured["savings"]
    rows = {
        f"{statistic} {name}": (of, statistic.lower())
        for of, name in measured.items()
        for statistic in ("Mean", "CVaR")
        if of in confidence
    }
    if "unserved" in confidence:
        rows["Loss of load"] = ("loss_of_load_probability", "")
    columns, level, fresh = {"": list(rows)}, percent(confidence["level"]), result.summary.get("fresh")
    columns[f"{confidence['samples']:,} hours"], columns[f"{level} interval"] = _estimates(
        result.summary, list(rows.values())
    )
    if fresh:
        columns[f"{fresh['samples']:,} fresh hours"], columns["Their interval"] = _estimates(fresh, list(rows.values()))
    note = TRUST_THE_FRESH if fresh else ""
    return from_columns(in_money(result, "Sampling error in an hour's figures"), columns, note)
