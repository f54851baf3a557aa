"""The combinations of the factors, and the decision nodes that they share."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dgplan.arrays import Floats, Ints, group
from dgplan.errors import Fault, InputError
from dgplan.scenarios.factors import FactorTree

MAX_NODES = 50_000
ROOT = "all"
"""The label of a node at which nothing has been revealed."""


@dataclass(frozen=True)
class Nodes:
    """A node is a year and what is known by then. Nodes are numbered by year, and years count from 0."""

    of: Ints
    """The node of each future and year."""
    year: Ints
    future: Ints
    """A future that passes through each."""
    probability: Floats
    labels: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.year)

    def path(self, node: int) -> Ints:
        """The nodes from year 0 to this one."""
        return np.asarray(self.of[self.future[node], : self.year[node] + 1])

    @property
    def shared(self) -> Ints:
        """The nodes that every future passes through."""
        return np.flatnonzero(np.bincount(self.year)[self.year] == 1)


@dataclass(frozen=True)
class Futures:
    """The combinations of the factors' leaves. Each is a scenario, or under `time.sample` one for each hour."""

    factors: tuple[FactorTree, ...]
    leaf: Ints
    """The leaf that each future takes in each factor."""
    probability: Floats
    years: int

    @classmethod
    def combine(cls, factors: Sequence[FactorTree], years: int) -> "Futures":
        counts = [len(factor.leaves) for factor in factors]
        leaf = np.indices(counts).reshape(len(counts), -1).T if counts else np.zeros((1, 0), dtype=np.int64)
        probability = np.ones(len(leaf))
        for position, factor in enumerate(factors):
            probability *= np.array([each.probability for each in factor.leaves])[leaf[:, position]]
        return cls(tuple(factors), leaf, probability, years)

    def __len__(self) -> int:
        return len(self.probability)

    def only(self, kept: Ints, probability: Floats | None = None) -> "Futures":
        """Some of the futures, as if there were no others."""
        chances = self.probability[kept] if probability is None else probability
        return Futures(self.factors, self.leaf[kept], chances / chances.sum(), self.years)

    def name(self, future: int) -> str:
        parts = (
            f"{tree.name}={tree.leaves[leaf].name}" for tree, leaf in zip(self.factors, self.leaf[future], strict=True)
        )
        return ",".join(parts) or "base"

    @cached_property
    def nodes(self) -> Nodes:
        of = np.zeros((len(self), self.years), dtype=np.int64)
        firsts, labels = [], list[str]()
        for year in range(self.years):
            known = [np.array(factor.knowledge(year + 1)) for factor in self.factors]
            codes = [_in_order(label)[self.leaf[:, position]] for position, label in enumerate(known)]
            member, first = group(np.zeros(len(self), dtype=np.int64), *codes)
            of[:, year] = member + len(labels)
            firsts.append(first)
            if len(labels) + len(first) > MAX_NODES:
                message = f"the tree passes the limit of {MAX_NODES:,} decision nodes in year {year + 1}"
                raise InputError(Fault("uncertainty", message, "Reveal fewer factors, or reveal them later."))
            for future in first:
                told = zip(self.factors, known, self.leaf[future], strict=True)
                parts = [
                    f"{tree.name}={label[leaf]}" for tree, label, leaf in told if label[leaf] and len(tree.leaves) > 1
                ]
                labels.append(",".join(parts) or ROOT)
        return Nodes(
            of=of,
            year=np.repeat(np.arange(self.years), [len(first) for first in firsts]),
            future=np.concatenate(firsts),
            probability=np.bincount(of.ravel(), np.repeat(self.probability, self.years)).astype(float),
            labels=tuple(labels),
        )


def _in_order(labels: Sequence[str] | np.ndarray) -> Ints:
    """Codes for labels, in the order that the case gives its branches."""
    codes: dict[str, int] = {}
    return np.array([codes.setdefault(label, len(codes)) for label in labels], dtype=np.int64)
