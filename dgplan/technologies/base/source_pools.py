"""Which stores compete for the same sources."""

from collections.abc import Collection, Iterable

MAX_POOLS = 64
"""Each pool is a row in every step, and lists that overlap in many ways can make exponentially many."""


def source_pools(lists: Iterable[Collection[str]]) -> list[frozenset[str]]:
    """List every union of lists that overlap, stopping one past MAX_POOLS.

    By Hall's theorem the sources can be shared out with no kWh counted twice exactly if, for each pool, the stores
    that list nothing outside it draw no more than it gives.
    """
    own = list(dict.fromkeys(map(frozenset, lists)))
    pools = list(own)
    for pool in pools:
        for other in own:
            if pool & other and pool | other not in pools:
                pools.append(pool | other)
                if len(pools) > len(own) + MAX_POOLS:
                    return pools
    return pools
