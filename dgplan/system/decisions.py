"""What can be decided at a node. A plan is an array of these decisions, by node and decision."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from dgplan.arrays import Flags, Floats, Ints
from dgplan.system.assemble import Inputs
from dgplan.system.system import Site

Action = Literal["capacity", "power", "unit", "build", "choose", "idle"]
"""Buy any amount of a capacity or whole units, or idle for a year. Two binaries follow from the purchases: `build` pays
the fixed cost of buying at all, and `choose` marks a technology of `one_of`, at its first site, once it is bought."""


@dataclass(frozen=True)
class Decision:
    """One decision about one site."""

    site: int
    action: Action
    capacity: int
    """The position among the system's capacities of the one that it adds to."""
    price_path: str | None = None
    unit: str | None = None
    size: float = 0.0
    """How much one of it adds."""
    power: float = 0.0
    """The kW that one unit also adds to its site's `power`."""


@dataclass(frozen=True)
class Decisions:
    """The decisions that every node has, and their properties as arrays."""

    inputs: Inputs
    each: tuple[Decision, ...]
    closed: frozenset[Decision] = frozenset()
    """Those that may never be chosen, as in the search for a baseline."""

    def __len__(self) -> int:
        return len(self.each)

    def site_of(self, decision: Decision) -> Site:
        return self.inputs.system.sites[decision.site]

    def are(self, *actions: Action) -> Flags:
        return np.array([decision.action in actions for decision in self.each], dtype=bool)

    @cached_property
    def site(self) -> Ints:
        return np.array([decision.site for decision in self.each], dtype=np.int64)

    @cached_property
    def size(self) -> Floats:
        return np.array([decision.size for decision in self.each], dtype=float)

    @cached_property
    def capacity(self) -> Ints:
        return np.array([decision.capacity for decision in self.each], dtype=np.int64)

    @cached_property
    def power(self) -> Floats:
        return np.array([decision.power for decision in self.each], dtype=float)

    @cached_property
    def power_capacity(self) -> Ints:
        """The position of the capacity that `power` adds to, which is the last of the decision's site."""
        last = {each.site: index for index, each in enumerate(self.inputs.system.capacities)}
        return np.array([last[decision.site] for decision in self.each], dtype=np.int64)

    @cached_property
    def part(self) -> Ints:
        """The position of the part of the nameplate that each also adds to, or -1."""
        parts = {(each.site, each.part): index for index, each in enumerate(self.inputs.system.capacities)}
        return np.array([parts.get((each.site, f"units.{each.unit}"), -1) for each in self.each], dtype=np.int64)

    @cached_property
    def is_integer(self) -> Flags:
        return self.are("unit", "build", "choose", "idle")

    @cached_property
    def is_implied(self) -> Flags:
        """The binaries that follow from the purchases."""
        return self.are("build", "choose")

    @cached_property
    def technology(self) -> Ints:
        return self.inputs.system.site_technology[self.site]

    def purchases_under(self, binary: int) -> Flags:
        """Mark the purchases that need an implied binary: those of its site, or of its whole technology."""
        scope = self.site if self.each[binary].action == "build" else self.technology
        return np.asarray((scope == scope[binary]) & (self.size > 0))

    def of_technologies(self, names: Collection[str]) -> Flags:
        return self.inputs.system.sites_named(tuple(names))[self.site]

    def closing(self, marked: Flags) -> "Decisions":
        return replace(self, closed=self.closed | {self.each[index] for index in np.flatnonzero(marked)})

    @cached_property
    def lifetime(self) -> Ints:
        return np.array([self.site_of(decision).asset.lifetime or 1 for decision in self.each], dtype=np.int64)

    @cached_property
    def works(self) -> Flags:
        """By year of decision, year of operation and decision: whether the decision is in force then."""
        years = np.arange(self.inputs.futures.years)
        age = (years[None, :] - years[:, None])[..., None]
        for_ever = self.inputs.case.horizon.end_effects == "perpetuity"
        span = np.where(self.are("idle"), 1, len(years) if for_ever else self.lifetime)
        return np.asarray((age >= 0) & (age < span) & self.open[:, None, :])

    @cached_property
    def open(self) -> Flags:
        """By year and decision: whether it may be chosen then."""
        horizon = self.inputs.case.horizon
        years = np.arange(1, horizon.years + 1)
        buying = np.isin(years, years if horizon.invest_years is None else horizon.invest_years)
        is_offered = np.array([decision not in self.closed for decision in self.each], dtype=bool)
        return np.asarray((buying[:, None] | self.are("idle", "choose")) & is_offered)

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of a plan: nodes by decisions."""
        return len(self.inputs.futures.nodes), len(self)

    def over_nodes(self, by_decision: NDArray[Any]) -> NDArray[Any]:
        """Repeat a property of the decisions for each node, so that it lines up with a flat plan."""
        return np.tile(by_decision, len(self.inputs.futures.nodes))

    def with_builds(self, plan: Floats) -> Floats:
        """Set the implied binaries where, and only where, purchases need them. `plan` ends in nodes by decisions."""
        plan, nodes = plan.copy(), self.inputs.futures.nodes
        for index in np.flatnonzero(self.is_implied).tolist():
            is_set = np.asarray((plan[..., self.purchases_under(index)] > 0).any(axis=-1))
            if self.each[index].action == "choose":
                for year in range(1, self.inputs.futures.years):
                    later = np.flatnonzero(nodes.year == year)
                    is_set[..., later] |= is_set[..., nodes.of[nodes.future[later], year - 1]]
            plan[..., index] = is_set
        return plan


def list_decisions(inputs: Inputs) -> Decisions:
    system, decisions = inputs.system, []
    for index, site in enumerate(system.sites):
        asset, path = site.asset, site.path
        for capacity in np.flatnonzero(system.capacity_site == index).tolist():
            declared = system.capacities[capacity].declared
            if getattr(asset, declared.price) is not None and not system.capacities[capacity].part:
                decisions.append(Decision(index, declared.name, capacity, f"{path}.{declared.price}", size=1))
        for name, unit in asset.units.items():
            decisions.append(
                Decision(index, "unit", index, f"{path}.units.{name}.cost", name, unit.size, asset.unit_power(name))
            )
        if asset.can_be_bought and inputs.is_used(site.technology, "fixed_cost"):
            decisions.append(Decision(index, "build", index, f"{path}.fixed_cost"))
        is_rival = any(site.technology in rivals for rivals in inputs.case.limits.one_of)
        if is_rival and index == system.sites_of[site.technology][0]:
            decisions.append(Decision(index, "choose", index))
        if asset.can_idle:
            decisions.append(Decision(index, "idle", index))
    return Decisions(inputs, tuple(decisions))
