"""What each decision costs, as tables by class of future, year of decision and option."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from dgplan.arrays import Floats, Ints, group
from dgplan.economics import discounting
from dgplan.model.structure.roles import role_of
from dgplan.model.structure.size import check_purchases_size
from dgplan.system.decisions import Decisions, existing_paths


@dataclass(frozen=True)
class PurchaseCosts:
    """Futures that pass through the same nodes and see the same purchase prices and limits are one class."""

    decisions: Decisions
    class_of: Ints
    first: Ints
    """A future of each class."""

    @classmethod
    def of(cls, decisions: Decisions) -> "PurchaseCosts":
        inputs = decisions.inputs
        rows = [rows for path, rows in inputs.rows.items() if role_of(path, inputs.system) == "investment"]
        class_of, first = group(inputs.futures.nodes.of[:, -1], *rows)
        check_purchases_size(len(first) * inputs.futures.years * len(decisions))
        return cls(decisions, class_of, first)

    @property
    def years(self) -> int:
        return self.decisions.inputs.futures.years

    def table(self, paths: list[str | None]) -> Floats:
        """Values by class, year (with the one after the horizon) and path. None stands for zero."""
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
    def existing_upkeep(self) -> Floats:
        """Maintenance of existing capacity, by class, year and resource."""
        paths = existing_paths(self.decisions.inputs)
        return np.asarray((self.table([path for path, _ in paths]) * self.table([path for _, path in paths]))[:, :-1])

    @cached_property
    def upkeep(self) -> Floats:
        """Maintenance in a year of one of each option that is in force. Idling saves it."""
        decisions = self.decisions
        by_resource = existing_paths(decisions.inputs)
        upkeep = self.table([by_resource[resource][1] for resource in decisions.resource]) * decisions.size
        upkeep += self.table(
            [
                f"{decisions.site_of(each).path}.units.{each.unit}.maintenance" if each.kind == "unit" else None
                for each in decisions.each
            ]
        )
        for index in np.flatnonzero(decisions.are("idle")):
            own = decisions.inputs.system.capacity_site == decisions.site[index]
            upkeep[:, :-1, index] = -self.existing_upkeep[..., own].sum(axis=-1)
        return upkeep[:, :-1]

    def investment(self) -> Floats:
        """The present cost of a purchase, by the case's end effect."""
        decisions, horizon = self.decisions, self.decisions.inputs.case.horizon
        recovery = discounting.capital_recovery(horizon.discount_rate, decisions.lifetime)
        if horizon.end_effects == "annuity":
            return np.asarray(
                self.paid * recovery * np.einsum("byo,y->bo", decisions.works, discounting.running_discount(horizon))
            )
        outlay = self.paid * discounting.purchase_discount(horizon)[:, None]
        if horizon.end_effects == "perpetuity":
            return np.asarray(outlay * recovery / horizon.discount_rate)
        if horizon.end_effects == "none":
            return outlay
        age = (self.years - np.arange(self.years))[:, None]
        residual = np.array([decisions.site_of(decision).asset.salvage_share for decision in decisions.each])
        left = (age < decisions.lifetime) * (decisions.size > 0) * (1 - (1 - residual) * age / decisions.lifetime)
        return np.asarray(
            outlay - np.minimum(self.paid, self.price[:, -1:]) * left / (1 + horizon.discount_rate) ** self.years
        )

    def maintenance(self, weight: Floats) -> Floats:
        """The upkeep that a decision causes, with a weight on each year."""
        return np.asarray(np.einsum("cyo,byo->cbo", self.upkeep * weight[:, None], self.decisions.works, optimize=True))

    def spread_purchases(self, year: int) -> Floats:
        """A purchase's part in one year's figure: what was paid, discounted, over its lifetime."""
        discount = discounting.purchase_discount(self.decisions.inputs.case.horizon)[:, None]
        return np.asarray(self.paid * discount * self.decisions.works[:, year] / self.decisions.lifetime)

    def unavoidable(self, weight: Floats) -> Floats:
        """By future: the running costs that no decision or dispatch changes, with a weight on each year."""
        inputs = self.decisions.inputs
        total = (self.existing_upkeep.sum(axis=-1) @ weight)[self.class_of]
        for name, accounts in inputs.system.billed.items():
            total = total + 12 * len(accounts) * inputs.yearly(f"tariffs.{name}.fixed")[:, :-1] @ weight
        return np.asarray(total)

    def on_plan(self, table: Floats, classes: Ints | None = None) -> Any:
        """A table by class, year and option as a sparse matrix on the flat plan."""
        nodes = self.decisions.inputs.futures.nodes
        path = nodes.of[self.first if classes is None else self.first[classes]]
        row, year, decision = np.nonzero(table)
        entries = table[row, year, decision], (row, path[row, year] * len(self.decisions) + decision)
        return sparse.csr_array(entries, shape=(len(table), len(nodes) * len(self.decisions)))
