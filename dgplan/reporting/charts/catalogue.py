"""The charts that a result may have, in the order of the report. The first that it has is on the first page."""

from collections.abc import Callable
from functools import partial

from dgplan.reporting.charts import energy, money, network, operation, purchases, risk, studies, survival
from dgplan.reporting.charts.chart import Chart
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


def makers_for(view: View) -> dict[str, Maker]:
    """List the makers of a result's charts, by the words that name a chart if it fails."""
    command = "compare" if has_given_plans(view.result) else view.summary["command"]
    return _OF_COMMAND.get(command, {}) | (_OF_PLAN if view.has_plan else {})
