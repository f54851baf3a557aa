"""The prices of decisions, as tables by class of future, year and decision."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import sparse

from dgplan.arrays import Floats, Ints, group
from dgplan.economics.net_price import net_price_share
from dgplan.model.structure.roles import role_of
from dgplan.model.structure.size import check_purchases_size
from dgplan.system.decisions import Decisions


@dataclass(frozen=True)
class PurchaseCosts:
    """Futures that pass through the same nodes and see the same purchase prices, limits and tax are one class."""

    decisions: Decisions
    class_of: Ints
    first: Ints
    """A future of each class."""

    @classmethod
    def of(cls, decisions: Decisions) -> "PurchaseCosts":
        inputs = decisions.inputs
        # What is there already is maintained and capped, also where it is the size of a unit in the dispatch.
        existing = {each.existing_path for each in inputs.system.capacities}
        used = [path for path in inputs.rows if path in existing or role_of(path, inputs.system) == "investment"]
        rows = [inputs.rows[path] for path in used]
        class_of, first = group(inputs.futures.nodes.of[:, -1], *rows)
        check_purchases_size(len(first) * inputs.futures.years * len(decisions))
        return cls(decisions, class_of, first)

    @property
    def years(self) -> int:
        return self.decisions.inputs.futures.years

    def table(self, paths: Sequence[str | None]) -> Floats:
        """Look up values by class, year (with the one after the horizon) and path. None stands for zero."""
        found = {path: self.decisions.inputs.yearly(path, self.first) for path in set(paths) if path}
        table = np.zeros((len(self.first), self.years + 1, len(paths)))
        for index, path in enumerate(paths):
            table[..., index] = found[path] if path else 0
        return table

    @cached_property
    def price(self) -> Floats:
        return self.table([decision.price_path for decision in self.decisions.each])

    @cached_property
    def paid(self) -> Floats:
        """The price less any grant."""
        grant = self.table([f"{self.decisions.site_of(decision).path}.grant" for decision in self.decisions.each])
        return np.asarray((self.price * (1 - grant))[:, :-1])

    @cached_property
    def net_share(self) -> Floats | float:
        """Net price / paid, by class, year and decision."""
        decisions, inputs = self.decisions, self.decisions.inputs
        if not any(term.in_net_price for term in inputs.finance_terms):
            return 1.0
        shares, yearly = np.ones(self.paid.shape), partial(inputs.yearly, futures=self.first)
        for name, sites in inputs.system.sites_of.items():
            shares[..., np.isin(decisions.site, sites)] = net_price_share(inputs.case, name, yearly)[..., None]
        return shares

    @property
    def net_price(self) -> Floats:
        return self.paid * self.net_share

    @property
    def after_tax(self) -> Floats:
        """What a running cost of 1 comes to, by class and year, for any decision."""
        return self.decisions.inputs.after_tax[self.first, :, None]

    @cached_property
    def replacement(self) -> Floats:
        """The price of replacing the parts of one of each decision, by class and the year in which it is paid."""
        decisions, capacities = self.decisions, self.decisions.inputs.system.capacities
        price = np.zeros(self.paid.shape)
        for index, each in enumerate(decisions.each):
            site = decisions.site_of(each)
            if (parts := site.asset.replacement) is None:
                continue
            keys = (
                parts.price_key(capacities[each.capacity].declared.price),
                parts.price_key(capacities[decisions.power_capacity[index]].declared.price),
                None if each.unit is None else parts.unit_key(each.unit),
            )
            table = self.table([key and f"{site.path}.{key}" for key in keys])
            price[..., index] = table[:, :-1] @ [each.size, each.power, 1]
        return price

    @cached_property
    def _existing_maintenance(self) -> Floats:
        """By class, year and capacity."""
        capacities = self.decisions.inputs.system.capacities
        existing = self.table([None if each.part else each.existing_path for each in capacities])
        return np.asarray((existing * self.table([each.maintenance_path for each in capacities]))[:, :-1])

    @cached_property
    def maintenance(self) -> Floats:
        """A year's maintenance for one of each decision that is in force. Idling saves that of existing capacity."""
        decisions, system = self.decisions, self.decisions.inputs.system
        by_size = self.table([system.capacities[index].maintenance_path for index in decisions.capacity])
        by_power = self.table([system.capacities[index].maintenance_path for index in decisions.power_capacity])
        by_unit = [
            None if each.unit is None else f"{decisions.site_of(each).path}.units.{each.unit}.maintenance"
            for each in decisions.each
        ]
        maintenance = (by_size * decisions.size + by_power * decisions.power + self.table(by_unit))[:, :-1]
        for index in np.flatnonzero(decisions.are("idle")):
            own = system.capacity_site == decisions.site[index]
            maintenance[..., index] = -self._existing_maintenance[..., own].sum(axis=-1)
        return np.asarray(maintenance)

    def unavoidable(self, by_year: Floats) -> Floats:
        """Sum, by future, the running costs that no decision or dispatch changes: after tax, a factor a year."""
        inputs = self.decisions.inputs
        total = self._existing_maintenance.sum(axis=-1)[self.class_of]
        for name, accounts in inputs.system.billed.items():
            total = total + 12 * len(accounts) * inputs.yearly(f"tariffs.{name}.fixed")[:, :-1]
        return np.asarray((total * inputs.after_tax) @ by_year)

    def on_plan(self, table: Floats, classes: Ints | None = None) -> Any:
        """Turn a table by class, year and decision into a sparse matrix on the flat plan."""
        nodes = self.decisions.inputs.futures.nodes
        path = nodes.of[self.first if classes is None else self.first[classes]]
        row, year, decision = np.nonzero(table)
        entries = table[row, year, decision], (row, path[row, year] * len(self.decisions) + decision)
        return sparse.csr_array(entries, shape=(len(table), len(nodes) * len(self.decisions)))
