"""Passes over a radial network. Arrays are by bus and step, and a bus also stands for the line to its parent."""

from dataclasses import dataclass

import numpy as np

from dgplan.arrays import Flags, Floats, Ints
from dgplan.graphs import spanning_trees
from dgplan.inputs.topology import Topology
from dgplan.tolerances import SWEEP_OVERLOAD, SWEEP_SERVED


@dataclass(frozen=True)
class RadialNetwork:
    """A radial network hung from bus 0."""

    branches: tuple[tuple[int, int], ...]
    """Each bus but the root, with its parent. A bus comes after its parent."""
    lower_end: Ints
    """For each line, its bus that is further from the root."""

    @classmethod
    def of(cls, topology: Topology) -> "RadialNetwork":
        (parents,) = spanning_trees(zip(topology.start.tolist(), topology.end.tolist(), strict=True), roots=[0])
        parent = np.array([parents[bus] for bus in range(len(topology.buses))])
        lower_end = np.where(parent[topology.end] == topology.start, topology.end, topology.start)
        return cls(tuple(parents.items())[1:], lower_end)

    def gather(self, net: Floats, rating: Floats) -> tuple[Floats, Floats]:
        """Return each subtree's surplus, and that surplus clipped to its line's rating. The root's rating is 0."""
        surplus = net.copy()
        for bus, parent in reversed(self.branches):
            surplus[parent] += np.clip(surplus[bus], -rating[bus], rating[bus])
        return surplus, np.clip(surplus, -rating, rating)

    def taken(self, net: Floats, offer: Floats, rating: Floats) -> Floats:
        """Return the share of each bus's offer that can reach a load, on top of the supply in `net`."""
        before, passed_before = self.gather(net, rating)
        surplus, passed = self.gather(net + offer, rating)
        added = np.where(surplus > before, surplus - before, np.inf)
        spilled = np.maximum(surplus - passed, 0) / added
        onward = (passed - passed_before) / added
        for bus, parent in self.branches:
            spilled[bus] += spilled[parent] * onward[bus]
        return np.asarray(1 - spilled.clip(0, 1))

    def share_out(self, supply: Floats, load: Floats, rating: Floats) -> tuple[Floats, Floats]:
        """Return the share of each load that is served, and the flow towards the root, when all `supply` is used.

        Every load in a part gets the same share. Where that would overload lines, the part is split at its tightest
        cut, those lines carry their rating, and each side is shared out again.
        """
        served, flow = np.ones(load.shape), np.zeros(load.shape)
        steps, supply, is_cut = np.arange(load.shape[1]), supply.copy(), rating == 0
        while len(steps):
            wanted, limit = load[:, steps], np.where(is_cut, 0, rating[:, steps])
            total = self._part_sums(wanted, is_cut)
            share = self._part_sums(supply, is_cut) / np.where(total > 0, total, 1)
            surplus, passed = self.gather(supply - share * wanted, limit)
            served[:, steps], flow[:, steps] = share, np.where(is_cut, flow[:, steps], passed)
            is_stuck = is_cut | (np.abs(surplus - passed) > SWEEP_OVERLOAD * wanted.sum(axis=0))
            is_rich, splits = surplus > passed, np.zeros(is_cut.shape, dtype=bool)
            for bus, parent in self.branches:
                is_rich[bus] = np.where(is_stuck[bus], is_rich[bus], is_rich[parent])
                splits[bus] = (is_rich[bus] != is_rich[parent]) & ~is_cut[bus]
                supply[bus] -= passed[bus] * splits[bus]
                supply[parent] += passed[bus] * splits[bus]
            again = splits.any(axis=0)
            steps, supply, is_cut = steps[again], supply[:, again], (is_cut | splits)[:, again]
        return np.where(served > 1 - SWEEP_SERVED, 1, served.clip(0)), flow

    def _part_sums(self, values: Floats, is_cut: Flags) -> Floats:
        """Sum, for each bus, over the buses that uncut lines join it to."""
        sums = values.copy()
        for bus, parent in reversed(self.branches):
            sums[parent] += sums[bus] * ~is_cut[bus]
        for bus, parent in self.branches:
            sums[bus] = np.where(is_cut[bus], sums[bus], sums[parent])
        return sums
