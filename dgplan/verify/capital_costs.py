"""What a plan's purchases cost and leave working, recomputed one purchase at a time and apart from the model."""

from dataclasses import dataclass

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.economics import discounting
from dgplan.system.decisions import Decisions, existing_paths


@dataclass(frozen=True)
class Ownership:
    """By future and year."""

    paid: Floats
    """For purchases, after grants, undiscounted."""
    investment: Floats
    """The present cost that the end effect makes of it, in the year in which that falls."""
    salvage: Floats
    """Present, negative, and in the last year."""
    maintenance: Floats
    """Undiscounted."""
    spread: Floats
    """The purchases' part of each year's figure."""


def cost_of_owning(decisions: Decisions, plan: Floats) -> Ownership:
    inputs, horizon = decisions.inputs, decisions.inputs.case.horizon
    nodes, years, rate = inputs.futures.nodes, horizon.years, horizon.discount_rate
    paid, investment, salvage, maintenance, spread = np.zeros((5, len(inputs.futures), years))
    resources = existing_paths(inputs)
    upkeep = {paths: (inputs.yearly(paths[0]) * inputs.yearly(paths[1]))[:, :years] for paths in set(resources)}
    maintenance += sum(upkeep[paths] for paths in resources)
    for index in np.flatnonzero(plan.any(axis=0)):
        decision, amounts = decisions.each[index], plan[nodes.of, index]
        site = decisions.site_of(decision)
        if decision.price_path is None:
            maintenance -= amounts * sum(
                upkeep[resources[own]] for own in np.flatnonzero(inputs.system.capacity_site == decision.site)
            )
            continue
        price, life = inputs.yearly(decision.price_path), site.asset.lifetime or 1
        each_year = decision.size * inputs.yearly(resources[decisions.resource[index]][1])
        if decision.unit is not None:
            each_year = each_year + inputs.yearly(f"{site.path}.units.{decision.unit}.maintenance")
        for year in np.flatnonzero(amounts.any(axis=0)):
            amount, net = amounts[:, year], price[:, year] * (1 - inputs.yearly(f"{site.path}.grant")[:, year])
            working = slice(year, years if horizon.end_effects == "perpetuity" else min(year + life, years))
            present, recovery = (
                amount * net * discounting.purchase_discount(horizon)[year],
                discounting.capital_recovery(rate, life),
            )
            paid[:, year] += amount * net
            maintenance[:, working] += amount[:, None] * each_year[:, working]
            spread[:, working] += present[:, None] / life
            if horizon.end_effects == "annuity":
                investment[:, working] += np.outer(
                    amount * net * recovery, discounting.running_discount(horizon)[working]
                )
            else:
                investment[:, year] += present * (recovery / rate if horizon.end_effects == "perpetuity" else 1)
            if horizon.end_effects == "salvage" and decision.kind != "build" and year + life > years:
                left = 1 - (1 - site.asset.salvage_share) * (years - year) / life
                salvage[:, -1] -= amount * np.minimum(net, price[:, years]) * left / (1 + rate) ** years
    return Ownership(paid, investment, salvage, maintenance, spread)


def working_capacity(decisions: Decisions, plan: Floats, futures: Ints, years: Ints, degraded: bool = True) -> Floats:
    """By resource, for each of some pairs of future and year."""
    inputs = decisions.inputs
    system, for_ever = inputs.system, inputs.case.horizon.end_effects == "perpetuity"
    retained = np.array([1 - degraded * system.sites[site].asset.degradation for site in system.capacity_site])
    paths = [path for path, _ in existing_paths(inputs)]
    existing = {path: inputs.yearly(path, futures)[np.arange(len(years)), years] for path in set(paths)}
    capacity = (
        np.array([existing[path] for path in paths]).reshape(len(paths), len(years)).T * retained ** years[:, None]
    )
    path, age = inputs.futures.nodes.of[futures], years[:, None] - np.arange(inputs.futures.years)
    for index in np.flatnonzero(decisions.are("idle")):
        capacity[:, system.capacity_site == decisions.site[index]] *= 1 - plan[path[age == 0], index][:, None]
    for index in np.flatnonzero(plan.any(axis=0)):
        resource, is_working = decisions.resource[index], (age >= 0) & (for_ever | (age < decisions.lifetime[index]))
        capacity[:, resource] += decisions.size[index] * (
            plan[path, index] * is_working * retained[resource] ** age.clip(0)
        ).sum(axis=1)
    return np.asarray(capacity)
