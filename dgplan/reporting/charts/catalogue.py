"""The charts that a result may have, in the order of the report. The first that it has is on the first page."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from dgplan.reporting.charts import energy, money, network, operation, purchases, risk, studies, survival
from dgplan.reporting.charts.chart import Chart
from dgplan.reporting.first_page import view_of_leading_plan
from dgplan.reporting.tables.table import has_given_plans
from dgplan.reporting.tables.view import View

Maker = Callable[[View], Chart | None]

_OF_COMMAND: dict[str, dict[str, Maker]] = {
    "frontier": {"the frontier": studies.frontier},
    "compare": {"the profit curves": studies.profit_curves},
    "sweep": {"the sweep": lambda view: survival.cost_of_hours(view) or studies.sweep(view)},
}
_OF_PLAN: dict[str, Maker] = {
    "the cash flow": money.cash_flow,
    "the sources of savings": money.sources_of_savings,
    "bills": operation.bills,
    "purchases by year": purchases.by_year,
    "purchases by branch": purchases.by_branch,
    "the range of cost": partial(risk.distribution, outcome="cost"),
    "the range of saving": partial(risk.distribution, outcome="savings"),
    "the range of unserved energy": partial(risk.distribution, outcome="unserved"),
    "what drives the risk": risk.drivers,
    "cost year by year": risk.yearly,
    "survival": survival.curve,
    "survival by start": survival.by_start,
    "the energy": energy.flows,
    "the dispatch": operation.dispatch,
    "emissions": operation.emissions,
    "the network": network.diagram,
    "capacity by bus": purchases.by_bus,
    "voltage by bus": network.voltages,
    "unserved energy by bus": operation.unserved_by_bus,
}
_OF_KEPT_DISPATCH = ("the dispatch", "the network", "voltage by bus")
"""These need a dispatch, which a result keeps for its headline plan alone."""


def _of_leading_plan(what: str, view: View) -> Chart | None:
    """Chart the plan that the decision opens with, or else say why another is shown."""
    leading = view_of_leading_plan(view)
    if what not in _OF_KEPT_DISPATCH:
        return _OF_PLAN[what](leading)
    chart = _OF_PLAN[what](view)
    if chart is None or leading.headline == view.headline:
        return chart
    why = f"The result keeps the dispatch of {view.plan_name} alone: evaluate {leading.plan_name} to see its own."
    return replace(chart, title=f"{chart.title}, under {view.plan_name}", caption=f"{chart.caption} {why}")


def makers_for(view: View) -> dict[str, Maker]:
    """List the makers of a result's charts, by the words that name a chart if it fails."""
    command = "compare" if has_given_plans(view.result) else view.summary["command"]
    of_plan: dict[str, Maker] = {what: partial(_of_leading_plan, what) for what in _OF_PLAN if view.has_plan}
    return _OF_COMMAND.get(command, {}) | of_plan
