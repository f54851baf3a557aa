"""Energy tiers in kWh that stand under headings in kWh per kW, read as NREL's SAM reads them."""

import math
from collections.abc import Sequence

from dgplan.case.checks.tariff_tiers import NO_END, End

_MAX_INCLUDED_KW = 1.0
"""A first tier that is filled at this billing demand, such as kWh that come with the fixed charge, needs no heading."""


def nested_tiers(prices: Sequence[float], ends: Sequence[float], is_per_kw: Sequence[bool]) -> list[tuple[End, float]]:
    """List the end and the price of each tier that some kWh can reach.

    A tier in kWh per kW that is followed by tiers in kWh is their heading: it ends them, and its price is unused.
    Tiers in kWh that come before any heading stand under the first.
    """
    heading = ends[is_per_kw.index(True)]
    tiers: list[tuple[End, float]] = []
    for place, (price, end, per_kw) in enumerate(zip(prices, ends, is_per_kw, strict=True)):
        if per_kw:
            heading = end
        if per_kw and place + 1 < len(prices) and not is_per_kw[place + 1]:
            continue
        own = (math.inf, end) if per_kw else (end, heading)
        if not any(up_to >= own[0] and other >= own[1] for (up_to, other), _ in tiers):
            tiers.append((own, price))
    if tiers[-1][0] != NO_END:
        tiers[-1] = NO_END, tiers[-1][1]
    (up_to, heading), price = tiers[0]
    if math.isfinite(up_to) and up_to <= _MAX_INCLUDED_KW * heading and price < max(later for _, later in tiers):
        tiers[0] = (up_to, math.inf), price
    return tiers
