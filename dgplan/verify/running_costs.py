"""What one year's dispatch costs and emits, recomputed from its flows."""

from dataclasses import dataclass

import numpy as np

from dgplan.arrays import Floats
from dgplan.system.system import System
from dgplan.verify.bills import monthly_bills
from dgplan.verify.dispatch import Run

RUNNING_COMPONENTS = (
    "energy",
    "demand",
    "minimum",
    "export_credit",
    "fuel",
    "running",
    "incentives",
    "emissions",
    "unserved",
)
BILL_COMPONENTS = ("energy", "demand", "fixed", "minimum", "export_credit", "true_up")
BILL_QUANTITIES = ("imported_kwh", "exported_kwh", "peak_kw")


@dataclass(frozen=True)
class RunningCosts:
    """A year's figures. Those by part are the year's if all of it were like that part. Income is negative."""

    money: Floats
    """By component and part."""
    unserved: Floats
    """kWh by part."""
    unserved_by_bus: Floats
    hours_short: Floats
    emissions: Floats
    """Tonnes."""
    bills: Floats
    """By account, billing month, and the bill's components then its quantities. The fixed charge is left at zero."""


def billing_months(system: System) -> tuple[str, ...]:
    return next((rates.months.labels for rates in system.rates.values()), ())


def running_costs(run: Run) -> RunningCosts:
    system, distinct_year, hours = run.system, run.distinct_year, run.system.timeline.hours
    unserved = run.unserved.sum(axis=0)
    made = np.array(
        [run.output[system.site_technology == index].sum(axis=0) for index in range(len(distinct_year.availability))]
    )
    made = made.reshape(-1, len(hours))
    emitted = (distinct_year.emission_rate * made).sum(axis=0) + (
        distinct_year.import_emission_rate * run.imported
    ).sum(axis=0)

    def yearly(an_hour: Floats) -> Floats:
        return an_hour * hours.sum() if system.is_sampled else np.array([an_hour @ hours])

    money = dict.fromkeys(RUNNING_COMPONENTS, np.zeros(system.samples)) | {
        "fuel": yearly((distinct_year.fuel_cost * made).sum(axis=0)),
        "running": yearly((distinct_year.running_cost * made).sum(axis=0)),
        "incentives": -yearly((distinct_year.incentive * made).sum(axis=0)),
        "emissions": yearly(emitted * distinct_year.emission_price),
        "unserved": yearly(unserved * distinct_year.unserved_price),
    }
    table = np.zeros((len(system.accounts), len(billing_months(system)), len(BILL_COMPONENTS + BILL_QUANTITIES)))
    for name, accounts in system.billed.items():
        prices, imported, exported = distinct_year.prices[name], run.imported[accounts], run.exported[accounts]
        bills = monthly_bills(system.rates[name], prices, hours, imported, exported)
        parts = [bills.energy, bills.demand, 0 * bills.fixed, bills.minimum, -bills.export_credit, bills.true_up]
        table[accounts] = np.stack([*parts, bills.imported_kwh, bills.exported_kwh, bills.peak_kw], axis=-1)
        if system.is_sampled:
            charged = {
                "energy": yearly(prices.energy * imported.sum(axis=0)),
                "export_credit": -yearly(prices.export * exported.sum(axis=0)),
            }
        else:
            charged = {
                "energy": bills.energy.sum(),
                "demand": bills.demand.sum(),
                "export_credit": -bills.export_credit.sum(),
            }
            charged["minimum"] = bills.minimum.sum() + bills.true_up.sum()
        money |= {component: money[component] + amount for component, amount in charged.items()}
    return RunningCosts(
        money=np.array([money[component] for component in RUNNING_COMPONENTS]),
        unserved=yearly(np.where(unserved > 1e-7, unserved, 0)),
        unserved_by_bus=run.unserved @ hours,
        hours_short=np.asarray((unserved > run.tolerance) @ hours),
        emissions=np.asarray(emitted @ hours / 1000),
        bills=table,
    )
