"""A plan: what is decided at each node of the scenario tree."""

from dataclasses import dataclass

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.system.decisions import Decisions


@dataclass(frozen=True, eq=False)
class Plan:
    """The amount of every decision at every node. Where a plan only fixes some decisions, the others are NaN."""

    decisions: Decisions
    amounts: Floats
    """By node and decision."""

    @classmethod
    def nothing(cls, decisions: Decisions) -> "Plan":
        """The plan that buys and idles nothing."""
        return cls(decisions, np.zeros(decisions.shape))

    @classmethod
    def from_flat(cls, decisions: Decisions, flat: Floats) -> "Plan":
        return cls(decisions, flat.reshape(decisions.shape))

    @property
    def flat(self) -> Floats:
        """The amounts as one vector, in the order of the master's columns."""
        return self.amounts.ravel()

    def under(self, decisions: Decisions) -> "Plan":
        """The same amounts in a related problem, such as one on another sample, that has the same nodes."""
        assert decisions.shape == self.amounts.shape
        return Plan(decisions, self.amounts)

    def only(self, kept: Ints, decisions: Decisions) -> "Plan":
        """The plan in some of its futures, which are all that `decisions` has."""
        nodes = decisions.inputs.futures.nodes
        return Plan(decisions, self.amounts[self.decisions.inputs.futures.nodes.of[kept[nodes.future], nodes.year]])

    def with_builds(self) -> "Plan":
        """The plan with its implied binaries set where, and only where, its purchases need them."""
        return Plan(self.decisions, self.decisions.with_builds(self.amounts))
