"""The limits on what is bought, as rows on the flat plan: `matrix @ plan <= upper`."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from dgplan.arrays import Floats, Ints, group
from dgplan.model.investment.costs import PurchaseCosts
from dgplan.system.decisions import Decisions
from dgplan.tolerances import ROUNDING


@dataclass(frozen=True)
class Cap:
    """One key of the case, in each year and class of future where it is finite."""

    constraint: str
    path: str
    matrix: Any
    upper: Floats
    year: Ints
    """From 0, or -1 for the whole horizon."""


def list_caps(purchase_costs: PurchaseCosts) -> list[Cap]:
    caps = *_working_caps(purchase_costs), *_budgets(purchase_costs), *_choices(purchase_costs.decisions)
    return [cap for cap in caps if len(cap.upper)]


def _distinct(purchase_costs: PurchaseCosts, upper: Floats, *tables: Floats) -> tuple[Ints, Ints]:
    """Pick one class and year for each different finite row. The arrays are by class and year."""
    nodes = purchase_costs.decisions.inputs.futures.nodes.of[purchase_costs.first]
    first = group(nodes.ravel(), upper.ravel(), *(table.ravel() for table in tables))[1]
    classes, years = np.divmod(first[np.isfinite(upper.ravel()[first])], purchase_costs.years)
    return classes, years


def _working_caps(purchase_costs: PurchaseCosts) -> Iterator[Cap]:
    """max_capacity and max_per_bus: existing + working purchases <= max. unit_count: working units <= count."""
    decisions = purchase_costs.decisions
    system = decisions.inputs.system
    nameplate = decisions.size * decisions.are("capacity", "unit")

    def cap(constraint: str, path: str, amount: Floats, existing: Floats | float) -> Iterator[Cap]:
        if path in decisions.inputs.parameters and np.isfinite(decisions.inputs.parameters[path].scale).any():
            upper = purchase_costs.table([path])[:, :-1, 0] - existing
            if constraint == "unit_count":
                upper = np.floor(upper + ROUNDING)
            classes, years = _distinct(purchase_costs, upper)
            matrix = purchase_costs.on_plan(decisions.works.transpose(1, 0, 2)[years] * amount, classes)
            yield Cap(constraint, path, matrix, upper[classes, years], years)

    for name, technology in system.case.technologies.items():
        path, sites = f"technologies.{name}", system.sites_of[name]
        existing, own = purchase_costs.table([f"{path}.existing"])[:, :-1, 0], np.isin(decisions.site, sites)
        yield from cap("max_capacity", f"{path}.max", nameplate * own, existing * len(sites))
        for site in sites:
            if key := technology.site_cap(system.sites[site].place):
                yield from cap("max_per_bus", f"{path}.{key}", nameplate * (decisions.site == site), existing)
        for unit in technology.units:
            counted = own * np.array([decision.unit == unit for decision in decisions.each], dtype=float)
            yield from cap("unit_count", f"{path}.units.{unit}.count", counted, 0)


def _budgets(purchase_costs: PurchaseCosts) -> Iterator[Cap]:
    """budget: all that is paid <= budget. yearly_budget: the same for each year. Both hold in every future."""
    paid = purchase_costs.paid * purchase_costs.decisions.open
    total, yearly = purchase_costs.table(["limits.budget", "limits.yearly_budget"])[:, :-1].transpose(2, 0, 1)
    classes = np.flatnonzero(np.isfinite(total[:, 0]))
    yield Cap(
        "budget",
        "limits.budget",
        purchase_costs.on_plan(paid[classes], classes),
        total[classes, 0],
        np.full(len(classes), -1),
    )
    if np.isfinite(yearly).any():
        classes, years = _distinct(purchase_costs, yearly, *paid.transpose(2, 0, 1))
        that_year = paid[classes] * (np.arange(purchase_costs.years) == years[:, None])[..., None]
        yield Cap(
            "yearly_budget",
            "limits.yearly_budget",
            purchase_costs.on_plan(that_year, classes),
            yearly[classes, years],
            years,
        )


def _choices(decisions: Decisions) -> Iterator[Cap]:
    """one_of: at each node, at most one technology of a list has been chosen."""
    nodes = decisions.inputs.futures.nodes
    for rivals in decisions.inputs.case.limits.one_of:
        if (chosen := decisions.are("choose") & decisions.of_technologies(rivals)).any():
            matrix = sparse.csr_array(sparse.kron(sparse.identity(len(nodes)), chosen[None].astype(float)))
            matrix.eliminate_zeros()
            yield Cap("one_of", "limits.one_of", matrix, np.ones(len(nodes)), nodes.year)


def implied_upper(caps: list[Cap], size: int) -> Floats:
    """Find the most of each decision that the caps allow on its own."""
    upper = np.full(size, np.inf)
    for cap in caps:
        entries = cap.matrix.tocoo()
        np.minimum.at(upper, entries.col, np.maximum(cap.upper[entries.row], 0) / entries.data)
    return upper
