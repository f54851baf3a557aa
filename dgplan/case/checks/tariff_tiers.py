"""Where tiers end, and what can be wrong with them."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

from dgplan.case.sections.tariffs import DemandCharge, EnergyRule, EnergyTier
from dgplan.errors import Fault

MAX_TIER_END = 1e12
"""An end of this size or more stands for no end. No meter reaches it, and a solver could not hold it."""
RISING_PER_KW = (
    "tiers that end at up_to_per_kw cannot rise in price, since a higher peak would then lower the bill",
    "Keep each tier's price at or below the one before in every year and scenario, or end the tiers at up_to.",
)

End = tuple[float, float]
"""A tier's `up_to` and `up_to_per_kw`, each infinite where it has none. It ends at whichever comes first."""
NO_END = (math.inf, math.inf)


def tier_ends(charge: EnergyRule | DemandCharge) -> list[End]:
    """List the end of each tier, as far as the first that has none. A flat price is one such tier."""
    ends = []
    for tier in charge.tiers or ():
        ends.append((_reachable(tier.up_to), _reachable(tier.up_to_per_kw if isinstance(tier, EnergyTier) else None)))
        if ends[-1] == NO_END:
            break
    return ends or [NO_END]


def _reachable(end: float | None) -> float:
    return math.inf if end is None or end >= MAX_TIER_END else end


def rewards_a_higher_peak(ends: Sequence[End], prices: Sequence[float]) -> bool:
    """Tell whether a higher billing demand could move kWh into a cheaper tier."""
    return any(
        math.isfinite(per_kw) and later_per_kw != per_kw and later_price > price
        for ((_, per_kw), price), ((_, later_per_kw), later_price) in combinations(zip(ends, prices, strict=False), 2)
    )


def price_faults(path: str, charge: EnergyRule | DemandCharge) -> Iterator[Fault]:
    if (charge.price is None) == (charge.tiers is None):
        found = "neither price nor tiers is given" if charge.price is None else "both price and tiers are given"
        yield Fault(path, found, "Give one of the two.")
    if charge.tiers is None:
        return
    if not charge.tiers:
        yield Fault(f"{path}.tiers", "the list is empty", "Give at least one tier, or a price.")
        return
    ends = tier_ends(charge)
    yield from _end_faults(f"{path}.tiers", ends)
    last = charge.tiers[len(ends) - 1]
    if len(ends) < len(charge.tiers) and last.up_to is None and getattr(last, "up_to_per_kw", None) is None:
        word = "up_to_per_kw" if any(getattr(tier, "up_to_per_kw", None) for tier in charge.tiers) else "up_to"
        yield Fault(f"{path}.tiers.{len(ends) - 1}", "only the last tier may have no end", f"Give its {word}.")
    prices = [tier.price.profile * tier.price.factor(1) for tier in charge.tiers if type(tier.price.profile) is float]
    if rewards_a_higher_peak(ends, prices):
        yield Fault(f"{path}.tiers", *RISING_PER_KW)


def _named(end: End) -> tuple[str, int]:
    """Return the key that a message about an end names, and its place in the end."""
    return ("up_to", 0) if math.isfinite(end[0]) else ("up_to_per_kw", 1)


def _end_faults(path: str, ends: Sequence[End]) -> Iterator[Fault]:
    for index, end in enumerate(ends):
        word, place = _named(end)
        if reached := [other[place] for other in ends[:index] if other[0] >= end[0] and other[1] >= end[1]]:
            remedy = f"List the tiers from the lowest up; {word} counts from zero, not from the tier before."
            message = f"{end[place]:g} is not above the tier before, at {max(reached):g}"
            yield Fault(f"{path}.{index}.{word}", message, remedy)
    if ends[-1] != NO_END:
        word, place = _named(ends[-1])
        remedy = f"Remove its {word}, or add a last tier that has only a price."
        yield Fault(f"{path}.{len(ends) - 1}.{word}", f"nothing prices what lies above {ends[-1][place]:g}", remedy)
