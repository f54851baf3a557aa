"""A plan's cash flows by year and term, recomputed one purchase at a time, and discounted last."""

from dataclasses import dataclass

import numpy as np

from dgplan.arrays import Floats
from dgplan.case.sections.time import Horizon
from dgplan.economics.terms import TERMS
from dgplan.system.plan import Plan
from dgplan.verify.purchases import Purchase, idling_of, paid_by_year, purchases_of, working_years


@dataclass(frozen=True)
class Ownership:
    """What owning a plan's equipment costs, undiscounted, by future and year."""

    paid: Floats
    """For purchases, after grants."""
    investment: Floats
    """The same as the end effect counts it: at once, as annuities, or with every renewal."""
    salvage: Floats
    """Negative."""
    maintenance: Floats
    spread: Floats
    """Each year's even share of the purchases that work in it. This alone is discounted, at their own dates."""


def cost_of_owning(plan: Plan) -> Ownership:
    inputs, horizon, purchases = plan.decisions.inputs, plan.decisions.inputs.case.horizon, purchases_of(plan)
    paid, investment, salvage, spread = np.zeros((4, len(inputs.futures), horizon.years))
    for site, outlay in paid_by_year(purchases):
        life, works = site.asset.lifetime or 1, working_years(inputs, site)
        paid += outlay
        spread += (outlay * discount_at(horizon, horizon.investment_at)) @ works / life
        annuity = outlay / _annuity_factor(horizon.discount_rate, life)
        if horizon.end_effects == "annuity":
            investment += annuity @ works
        else:
            investment += annuity / horizon.discount_rate if horizon.end_effects == "perpetuity" else outlay
    if horizon.end_effects == "salvage":
        salvage -= sum(map(_salvage, purchases))
    return Ownership(paid, investment, salvage, _maintenance(plan, purchases), spread)


def _annuity_factor(rate: float, years: int) -> float:
    """Return the present value of 1 at the end of each of some years."""
    return float(-np.expm1(-years * np.log1p(rate)) / rate) if rate else float(years)


def _salvage(purchase: Purchase) -> Floats:
    """Find the value that comes back at the end of each year, as purchases retire or the horizon ends."""
    site, count, price = purchase.site, purchase.count, purchase.price
    grant, life = purchase.inputs.yearly(f"{site.path}.grant"), site.asset.lifetime or 1
    salvage = np.zeros(count.shape)
    for bought in np.flatnonzero(count.any(axis=0)):
        last = min(bought + life, count.shape[1]) - 1
        worn = (1 - site.asset.salvage_share) * (last - bought + 1) / life
        basis = np.minimum(price[:, bought] * (1 - grant[:, bought]), price[:, last + 1])
        salvage[:, last] += count[:, bought] * basis * (1 - worn)
    return salvage


def _maintenance(plan: Plan, purchases: list[Purchase]) -> Floats:
    inputs = plan.decisions.inputs
    nodes, total = inputs.futures.nodes, np.zeros(inputs.futures.nodes.of.shape)

    def yearly(technology: str, key: str) -> Floats:
        return inputs.yearly(f"technologies.{technology}.{key}")[:, :-1]

    of_existing = {
        name: sum(yearly(name, each.existing) * yearly(name, each.maintenance) for each in technology.capacities())
        for name, technology in inputs.case.technologies.items()
    }
    for name, sites in inputs.system.sites_of.items():
        total += len(sites) * of_existing[name]
    for site, flags in idling_of(plan):
        total -= flags[nodes.of] * of_existing[site.technology]
    for purchase in purchases:
        name = purchase.site.technology
        of_one = purchase.size * yearly(name, purchase.capacity.maintenance)
        if purchase.unit is not None:
            of_one = of_one + yearly(name, f"units.{purchase.unit}.maintenance")
        total += purchase.count @ working_years(inputs, purchase.site) * of_one
    return total


def discount_at(horizon: Horizon, when: str) -> Floats:
    """Return, by year, the present value of 1 at its `start` or its `end`."""
    years_passed = np.arange(1, horizon.years + 1) - (when == "start")
    return np.asarray(1 / (1 + horizon.discount_rate) ** years_passed)


def present_factors(horizon: Horizon) -> Floats:
    """Return the present value of 1, by year and term."""
    running = discount_at(horizon, horizon.operation_at)
    buying = running if horizon.end_effects == "annuity" else discount_at(horizon, horizon.investment_at)
    if horizon.end_effects == "perpetuity":
        running[-1] += running[-1] / horizon.discount_rate
    factors = {"with_purchases": buying, "with_running_costs": running, "at_year_end": discount_at(horizon, "end")}
    return np.column_stack([factors[term.falls] for term in TERMS])
