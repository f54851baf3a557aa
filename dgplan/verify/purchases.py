"""A plan's purchases, read against the case's own keys: what is paid for them, and what they leave working."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from dgplan.arrays import Flags, Floats, Ints
from dgplan.system.assemble import Inputs
from dgplan.system.plan import Plan
from dgplan.system.system import Site
from dgplan.technologies.base.declarations import Capacity


@dataclass(frozen=True)
class Purchase:
    """All that a plan buys of one capacity, or one unit, at one site."""

    inputs: Inputs
    site: Site
    capacity: Capacity
    unit: str | None
    by_node: Floats

    @property
    def count(self) -> Floats:
        """The number of units, or the kW or kWh, by future and year."""
        return self.by_node[self.inputs.futures.nodes.of]

    @property
    def size(self) -> float:
        return 1.0 if self.unit is None else self.site.asset.units[self.unit].size

    @property
    def sizes(self) -> dict[Capacity, float]:
        """What one adds to each capacity. A unit may bring its own power."""
        sizes = {self.capacity: self.size}
        if self.unit is not None and (power := self.site.asset.unit_power(self.unit)):
            sizes[self.site.asset.capacities()[-1]] = power
        return sizes

    @property
    def price(self) -> Floats:
        """The price of one, by future and year, with the year after the horizon."""
        key = self.capacity.price if self.unit is None else f"units.{self.unit}.cost"
        return self.inputs.yearly(f"{self.site.path}.{key}")


def purchases_of(plan: Plan) -> list[Purchase]:
    inputs, purchases = plan.decisions.inputs, []
    for index in np.flatnonzero(plan.amounts.any(axis=0)):
        decision = plan.decisions.each[index]
        site = inputs.system.sites[decision.site]
        name = "capacity" if decision.action == "unit" else decision.action
        for capacity in (each for each in site.asset.capacities() if each.name == name):
            purchases.append(Purchase(inputs, site, capacity, decision.unit, plan.amounts[:, index]))
    return purchases


def idling_of(plan: Plan) -> Iterator[tuple[Site, Floats]]:
    """Find each site that is ever idled, with 1 at the nodes where it is."""
    for index in np.flatnonzero(plan.amounts.any(axis=0)):
        if (decision := plan.decisions.each[index]).action == "idle":
            yield plan.decisions.site_of(decision), plan.amounts[:, index]


def working_years(inputs: Inputs, site: Site) -> Flags:
    """Tell, by year of purchase and year, whether a purchase at a site works."""
    horizon = inputs.case.horizon
    age = np.arange(horizon.years) - np.arange(horizon.years)[:, None]
    return np.asarray((age >= 0) & (horizon.end_effects == "perpetuity" or age < (site.asset.lifetime or 0)))


def paid_by_year(purchases: Iterable[Purchase]) -> Iterator[tuple[Site, Floats]]:
    """Find what is paid at each site, by future and year: the invoice, less the grant."""
    for own, invoice in invoices_by_year(purchases):
        inputs, site = own[0].inputs, own[0].site
        yield site, invoice * (1 - inputs.yearly(f"{site.path}.grant")[:, :-1])


def invoices_by_year(purchases: Iterable[Purchase]) -> Iterator[tuple[list[Purchase], Floats]]:
    """Gather each site's purchases, and sum their prices and the fixed cost by future and year."""
    by_site: dict[tuple[str, str], list[Purchase]] = {}
    for purchase in purchases:
        by_site.setdefault((purchase.site.technology, purchase.site.place), []).append(purchase)
    for own in by_site.values():
        fixed = own[0].inputs.yearly(f"{own[0].site.path}.fixed_cost")[:, :-1]
        invoice = fixed * np.any([each.count > 0 for each in own], axis=0)
        yield own, invoice + sum(each.count * each.price[:, :-1] for each in own)


def working_capacity(plan: Plan, futures: Ints, years: Ints) -> Floats:
    """Find each of the system's capacities, degraded, in some pairs of future and year."""
    inputs, pairs = plan.decisions.inputs, np.arange(len(years))
    system, nodes = inputs.system, inputs.futures.nodes.of[futures]
    idled = {(site.technology, site.place): flags[nodes[pairs, years]] for site, flags in idling_of(plan)}
    paths = {each.existing_path for each in system.capacities}
    existing = {path: inputs.yearly(path, futures)[pairs, years] if path else 0 for path in paths}
    working, column = np.zeros((len(years), len(system.capacities))), {}
    for index, each in enumerate(system.capacities):
        site = system.sites[each.site]
        column[site.technology, site.place, each.name] = index
        in_use = 1 - idled.get((site.technology, site.place), 0)
        working[:, index] = existing[each.existing_path] * (1 - site.asset.degradation) ** years * in_use
    age = (years[:, None] - np.arange(inputs.futures.years)).clip(0)
    for purchase in purchases_of(plan):
        site = purchase.site
        left = working_years(inputs, site).T[years] * (1 - site.asset.degradation) ** age
        count = (purchase.by_node[nodes] * left).sum(axis=1)
        for capacity, size in purchase.sizes.items():
            working[:, column[site.technology, site.place, capacity.name]] += size * count
        if (part := column.get((site.technology, site.place, f"units.{purchase.unit}"))) is not None:
            working[:, part] += site.asset.units[str(purchase.unit)].size * count
    return working
