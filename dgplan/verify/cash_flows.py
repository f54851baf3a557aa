"""A plan's cash flows by year and term, recomputed one purchase at a time, and discounted last."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from dgplan.arrays import Floats
from dgplan.case.sections.time import Horizon
from dgplan.economics.terms import GRANT, INVOICE, TERMS, Term
from dgplan.system.assemble import Inputs
from dgplan.system.plan import Plan
from dgplan.system.system import Site
from dgplan.verify.financing import payments_for
from dgplan.verify.purchases import Purchase, idling_of, invoices_by_year, purchases_of, working_years


@dataclass(frozen=True)
class Ownership:
    """What owning a plan's equipment costs, undiscounted, by future and year."""

    payments: Mapping[Term, Floats]
    """The parts of the net price, as they are paid. Their years run past the horizon where deductions or loans do."""
    counted: Mapping[Term, Floats]
    """The same as the end effect counts it: at once, as annuities, or with every renewal."""
    salvage: Floats
    """Negative."""
    maintenance: Floats
    replacement: Floats
    """Before tax, as is maintenance."""
    spread: Floats
    """Each year's even share of the net prices of what works in it. This alone is discounted, at their own dates."""

    @property
    def paid(self) -> Floats:
        """For purchases, after grants."""
        return (self.payments[INVOICE] + self.payments[GRANT])[:, : self.spread.shape[1]]

    @property
    def investment(self) -> Floats:
        """The same as the end effect counts it."""
        return (self.counted[INVOICE] + self.counted[GRANT])[:, : self.spread.shape[1]]


def cost_of_owning(plan: Plan) -> Ownership:
    inputs, horizon, purchases = plan.decisions.inputs, plan.decisions.inputs.case.horizon, purchases_of(plan)
    terms = INVOICE, GRANT, *(term for term in inputs.finance_terms if term.in_net_price)
    payments = {term: np.zeros(inputs.tax_rate.shape) for term in terms}
    is_spread = horizon.end_effects in ("annuity", "perpetuity")
    counted = {term: np.zeros(inputs.tax_rate.shape) for term in terms} if is_spread else payments
    salvage, replacement, spread = np.zeros((3, len(inputs.futures), horizon.years))
    for own, invoice in invoices_by_year(purchases):
        site, at_purchase = own[0].site, {term: np.zeros(invoice.shape) for term in terms}
        for term, years_later, amount in payments_for(inputs, site, invoice):
            payments[term][:, years_later : years_later + horizon.years] += amount
            at_purchase[term] += amount * _worth_at_purchase(horizon, term, years_later)
        paid, net = at_purchase[INVOICE] + at_purchase[GRANT], sum(at_purchase.values())
        yearly = net * discount_at(horizon, horizon.investment_at) / (site.asset.lifetime or 1)
        spread += yearly @ working_years(inputs, site)
        if is_spread:
            for term, amount in at_purchase.items():
                counted[term][:, : horizon.years] += _over_life(inputs, site, amount)
        if horizon.end_effects == "salvage":
            net_share = np.divide(net, paid, out=np.zeros(paid.shape), where=paid > 0)
            salvage -= sum(_salvage(purchase, net_share) for purchase in own)
        if site.asset.replacement:
            replacement += sum(map(_replacement, own))
    return Ownership(payments, counted, salvage, _maintenance(plan, purchases), replacement, spread)


def _worth_at_purchase(horizon: Horizon, term: Term, years_later: int) -> float:
    """Return what 1, paid under a term some years after a purchase, is worth on the day of the purchase."""
    if term.falls == "with_purchases":
        return 1.0
    first_year = discount_at(horizon, horizon.operation_at)[0] / discount_at(horizon, horizon.investment_at)[0]
    return float(first_year / (1 + horizon.discount_rate) ** years_later)


def _over_life(inputs: Inputs, site: Site, at_purchase: Floats) -> Floats:
    """Turn amounts by future and year of purchase into annuities, or into one sum for all the renewals."""
    horizon = inputs.case.horizon
    annuity = at_purchase / _annuity_factor(horizon.discount_rate, site.asset.lifetime or 1)
    if horizon.end_effects == "annuity":
        return annuity @ working_years(inputs, site)
    return annuity / horizon.discount_rate


def _annuity_factor(rate: float, years: int) -> float:
    """Return the present value of 1 at the end of each of some years."""
    return float(-np.expm1(-years * np.log1p(rate)) / rate) if rate else float(years)


def _salvage(purchase: Purchase, net_share: Floats) -> Floats:
    """Find the value that comes back at the end of each year, as purchases retire or the horizon ends."""
    site, count, price = purchase.site, purchase.count, purchase.price
    grant, life = purchase.inputs.yearly(f"{site.path}.grant"), site.asset.lifetime or 1
    salvage = np.zeros(count.shape)
    for bought in np.flatnonzero(count.any(axis=0)):
        last = min(bought + life, count.shape[1]) - 1
        worn = (1 - site.asset.salvage_share) * (last - bought + 1) / life
        basis = np.minimum(price[:, bought] * (1 - grant[:, bought]), price[:, last + 1])
        salvage[:, last] += count[:, bought] * basis * (1 - worn) * net_share[:, bought]
    return salvage


def _replacement(purchase: Purchase) -> Floats:
    """Find what new parts cost in each year of the horizon, at that year's prices."""
    inputs, site, count = purchase.inputs, purchase.site, purchase.count
    assert site.asset.replacement and site.asset.lifetime
    years, price, due = inputs.futures.years, np.zeros(count.shape), np.zeros(count.shape)
    for capacity, size in purchase.sizes.items():
        if key := site.asset.replacement.price_key(capacity.price):
            price += size * inputs.yearly(f"{site.path}.{key}")[:, :-1]
    if purchase.unit is not None and (key := site.asset.replacement.unit_key(purchase.unit)):
        price += inputs.yearly(f"{site.path}.{key}")[:, :-1]
    renewals = range(0, years, site.asset.lifetime) if inputs.case.horizon.end_effects == "perpetuity" else [0]
    for years_later in (renewed + age - 1 for renewed in renewals for age in site.asset.replacement.at):
        if years_later < years:
            due[:, years_later:] += count[:, : years - years_later]
    return due * price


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
        of_one = sum(size * yearly(name, capacity.maintenance) for capacity, size in purchase.sizes.items())
        if purchase.unit is not None:
            of_one = of_one + yearly(name, f"units.{purchase.unit}.maintenance")
        total += purchase.count @ working_years(inputs, purchase.site) * of_one
    return total


def discount_at(horizon: Horizon, when: str) -> Floats:
    """Return, by year, the present value of 1 at its `start` or its `end`."""
    years_passed = np.arange(1, horizon.years + 1) - (when == "start")
    return np.asarray(1 / (1 + horizon.discount_rate) ** years_passed)


def date_of(horizon: Horizon, term: Term) -> str:
    """Tell whether a term counts at the `start` or the `end` of its year."""
    if term.falls == "at_year_end":
        return "end"
    if horizon.end_effects == "annuity":
        return horizon.operation_at
    if term.falls == "with_purchases" or (term.in_net_price and horizon.end_effects == "perpetuity"):
        return horizon.investment_at
    return horizon.operation_at


def times_counted(horizon: Horizon, term: Term) -> Floats:
    """Return how often each year's amount counts. Under perpetuity the last year stands for all that follow too."""
    times = np.ones(horizon.years)
    if horizon.end_effects == "perpetuity" and term.falls == "with_running_costs" and term.recurs:
        times[-1] += 1 / horizon.discount_rate
    return times


def present_factors(horizon: Horizon) -> Floats:
    """Return the present value of 1, by year and each of `TERMS`."""
    factors = [discount_at(horizon, date_of(horizon, term)) * times_counted(horizon, term) for term in TERMS]
    return np.column_stack(factors)
