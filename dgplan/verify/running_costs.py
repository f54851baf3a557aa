"""What one year's dispatch costs and emits, recomputed from its flows."""

from dataclasses import dataclass

import numpy as np

from dgplan.arrays import Floats
from dgplan.economics.terms import DISPATCH_TERMS
from dgplan.system.system import System
from dgplan.tolerances import NEGLIGIBLE_KW
from dgplan.verify.bills import monthly_bills, step_prices
from dgplan.verify.carriers import cost_of_lost_load
from dgplan.verify.year import SolvedYear

BILL_COMPONENTS = ("energy", "demand", "fixed", "minimum", "export_credit", "true_up")
BILL_QUANTITIES = ("imported_kwh", "exported_kwh", "peak_kw")


@dataclass(frozen=True)
class RunningCosts:
    """A year's figures. Those by sample are the year's if all of it were like that hour. Income is negative."""

    money: Floats
    """By dispatch term and sample."""
    unserved: Floats
    """kWh by sample."""
    unserved_by_bus: Floats
    hours_short: Floats
    emissions: Floats
    """Tonnes."""
    bills: Floats
    """By account, billing month, and the bill's components then its quantities. The fixed charge is left at zero."""


def billing_months(system: System) -> tuple[str, ...]:
    return next((rates.months.labels for rates in system.rates.values()), ())


def _billed_flows(year: SolvedYear, tariff: str) -> tuple[Floats, Floats]:
    """Return the kW that a tariff's accounts buy and sell. Output that is sold gross is bought back if it is used."""
    accounts, export = year.system.billed[tariff], year.system.case.tariffs[tariff].export
    imported, exported = year.imported[accounts], year.exported[accounts]
    if export is None or not export.gross:
        return imported, exported
    made = year.output_of(export.sources or ())
    sold = made[year.system.account_bus[accounts]]
    for row, account in enumerate(accounts):
        if account < year.connections:
            sold[row] = made.sum(axis=0) * year.connected[account]
    bought = imported - exported + sold
    year.rules.at_most("gross_purchase", -bought)
    return bought, sold


def running_costs(year: SolvedYear) -> RunningCosts:
    system, value, hours = year.system, year.value, year.system.timeline.hours

    def yearly(an_hour: Floats) -> Floats:
        return an_hour * hours.sum() if system.is_sampled else np.array([an_hour @ hours])

    unserved, emitted = year.unserved.sum(axis=0), year.all_emitted
    money = {term: np.zeros(system.samples) for term in DISPATCH_TERMS}
    for term, an_hour in year.money.items():
        money[term] += yearly(an_hour)
    money["emissions"] += yearly(emitted / 1000 * value("emissions.price"))
    money["unserved"] += yearly(cost_of_lost_load(year))

    table = np.zeros((len(system.accounts), len(billing_months(system)), len(BILL_COMPONENTS + BILL_QUANTITIES)))
    for name, accounts in system.billed.items():
        tariff = system.case.tariffs[name], system.rates[name], value
        imported, exported = _billed_flows(year, name)
        bills = monthly_bills(*tariff, hours, imported, exported)
        charges = [bills.energy, bills.demand, 0 * bills.fixed, bills.minimum, -bills.export_credit, bills.true_up]
        table[accounts] = np.stack([*charges, bills.imported_kwh, bills.exported_kwh, bills.peak_kw], axis=-1)
        if system.is_sampled:
            buying, selling = step_prices(*tariff)
            money["energy"] += yearly(buying * imported.sum(axis=0))
            money["export_credit"] -= yearly(selling * exported.sum(axis=0))
        else:
            money["energy"] += bills.energy.sum()
            money["demand"] += bills.demand.sum()
            money["export_credit"] -= bills.export_credit.sum()
            money["minimum"] += bills.minimum.sum() + bills.true_up.sum()
    return RunningCosts(
        money=np.array(list(money.values())),
        unserved=yearly(np.where(unserved > NEGLIGIBLE_KW, unserved, 0)),
        unserved_by_bus=year.unserved @ hours,
        hours_short=np.asarray((unserved > year.rules.tolerance) @ hours),
        emissions=np.asarray(emitted @ hours / 1000),
        bills=table,
    )
