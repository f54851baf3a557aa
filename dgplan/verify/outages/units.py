"""The units of an island's generators that may fail, each by itself."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dgplan.arrays import Floats
from dgplan.tolerances import CHECKED_SHARE
from dgplan.verify.outages.island import Island
from dgplan.verify.purchases import Purchase, working_years


@dataclass(frozen=True)
class Units:
    """Some units of one source that are alike."""

    source: int
    count: int
    share: float
    """Of the source's working capacity, for each."""


def units_of(island: Island, capacity: Floats, purchases: Sequence[Purchase], future: int, year: int) -> list[Units]:
    """List the units that work in a year. A site's capacity that was not bought in whole units is one more."""
    found = []
    for index, source in enumerate(island.sources):
        if source.site is None or not source.may_fail:
            continue
        counts: Counter[float] = Counter()
        for purchase in purchases:
            inputs, site = purchase.inputs, purchase.site
            if purchase.unit is None or site is not inputs.system.sites[source.site]:
                continue
            bought = purchase.by_node[inputs.futures.nodes.of[future]] * working_years(inputs, site)[:, year]
            for when in np.flatnonzero(bought.round()).tolist():
                size = purchase.size * (1 - site.asset.degradation) ** (year - when)
                counts[float(size / capacity[source.site])] += round(bought[when])
        if (rest := 1 - sum(share * count for share, count in counts.items())) > CHECKED_SHARE:
            counts[rest] += 1
        found += [Units(index, count, share) for share, count in counts.items()]
    return found
