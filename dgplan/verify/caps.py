"""A plan held to the case's caps and budgets, counted from its purchases and the raw keys."""

from collections.abc import Iterator

import numpy as np

from dgplan.arrays import Floats
from dgplan.errors import Fault, amount, argument
from dgplan.system.assemble import Inputs
from dgplan.system.plan import Plan
from dgplan.tolerances import CHECKED_CAP, is_kept
from dgplan.verify.purchases import Purchase, idling_of, paid_by_year, purchases_of, working_years


def broken_caps(plan: Plan) -> list[Fault]:
    """Find each of the case's caps, budgets and rules on buying that a plan breaks in some future."""
    inputs, purchases = plan.decisions.inputs, purchases_of(plan)
    faults = [*_impossible_amounts(plan, purchases), *_rivals_bought(inputs, purchases)]
    for path, used in (*_capacity_caps(inputs, purchases), *_budgets(inputs, purchases)):
        cap = inputs.yearly(path)[:, : used.shape[1]]
        if not is_kept(used, cap, CHECKED_CAP).all():
            over = (used - cap).max(axis=0)
            when = "" if path == "limits.budget" else f" in year {over.argmax() + 1}"
            remedy = f"Buy less, or raise it with {argument('overrides', '--set')}."
            faults.append(Fault(path, f"the plan passes this limit by {amount(over.max())}{when}", remedy))
    return faults


def _impossible_amounts(plan: Plan, purchases: list[Purchase]) -> Iterator[Fault]:
    allowed = plan.decisions.inputs.case.horizon.invest_years
    for purchase in purchases:
        path, amounts = purchase.site.path, purchase.by_node
        if not (amounts >= 0).all():
            yield Fault(path, "the plan buys less than nothing")
        if purchase.unit is not None and (amounts != amounts.round()).any():
            yield Fault(f"{path}.units.{purchase.unit}", "the plan buys part of a unit")
        if allowed is not None and not set(np.flatnonzero(purchase.count.any(axis=0)) + 1) <= set(allowed):
            yield Fault("horizon.invest_years", f"the plan buys {purchase.site.technology} in another year")
    for site, flags in idling_of(plan):
        if not (site.asset.can_idle and np.isin(flags, (0, 1)).all()):
            yield Fault(f"{site.path}.can_idle", "the plan idles what cannot be idled, or only part of it")


def _rivals_bought(inputs: Inputs, purchases: list[Purchase]) -> Iterator[Fault]:
    """Find the lists of `one_of` from which some future buys more than one technology."""
    for rivals in inputs.case.limits.one_of:
        is_bought = np.zeros((len(rivals), len(inputs.futures)), dtype=bool)
        for purchase in purchases:
            if purchase.site.technology in rivals:
                is_bought[rivals.index(purchase.site.technology)] |= purchase.count.any(axis=1)
        future = int(is_bought.sum(axis=0).argmax())
        if len(names := [name for name, row in zip(rivals, is_bought, strict=True) if row[future]]) > 1:
            where = (
                ""
                if is_bought[:, future].sum() == is_bought.sum(axis=0).min()
                else f" in {inputs.futures.name(future)}"
            )
            message = f"the plan buys {' and '.join(names)}{where}, and at most one of them is allowed"
            yield Fault("limits.one_of", message, "Keep one, or judge each in a plan of its own.")


def _capacity_caps(inputs: Inputs, purchases: list[Purchase]) -> Iterator[tuple[str, Floats]]:
    """List each cap's key, with what it counts by future and year."""
    for name, technology in inputs.case.technologies.items():
        path, places = f"technologies.{name}", technology.places(inputs.system.topology.buses[0])
        existing = inputs.yearly(f"{path}.existing")[:, :-1]
        added: dict[str, Floats] = {}
        units = dict.fromkeys(technology.units, np.zeros(existing.shape))
        for each in purchases:
            if each.site.technology == name and each.capacity.name == "capacity":
                working = each.count @ working_years(inputs, each.site)
                added[each.site.place] = added.get(each.site.place, 0) + each.size * working
                if each.unit is not None:
                    units[each.unit] = units[each.unit] + working
        yield f"{path}.max", len(places) * existing + sum(added.values())
        fullest: dict[str, Floats] = {}
        for place in places:
            if key := technology.site_cap(place):
                fullest[key] = np.maximum(fullest.get(key, existing), existing + added.get(place, 0))
        yield from ((f"{path}.{key}", used) for key, used in fullest.items())
        yield from ((f"{path}.units.{unit}.count", used) for unit, used in units.items())


def _budgets(inputs: Inputs, purchases: list[Purchase]) -> Iterator[tuple[str, Floats]]:
    paid = sum((each for _, each in paid_by_year(purchases)), np.zeros(inputs.futures.nodes.of.shape))
    yield "limits.budget", paid.sum(axis=1, keepdims=True)
    yield "limits.yearly_budget", paid
