"""Random cases in which no two years are alike, and a way to make the oracles serve cases so small."""

from contextlib import contextmanager
from unittest.mock import patch

from dgplan.engine.oracles import oracles
from dgplan.engine.planning import mixed_plan
from tests.engine.random_cases import RandomCase
from tests.engine.random_finance import with_finance


@contextmanager
def oracles_everywhere():
    anywhere = {"_MIN_BLOCK_COLUMNS": 0, "_MIN_FAMILY_BLOCKS": 1, "_MIN_FAMILY_YEARS": 1, "_MAX_CAPACITIES": 99}
    with patch.multiple(oracles, **anywhere, _BOUNDING_COST=0), patch.object(mixed_plan, "_MAX_EXACT_BLOCKS", 0):
        yield


def random_lifetime(seed):
    drawn = RandomCase(seed)
    drawn.years, drawn.is_shared = drawn.pick(4, 6), False
    document = drawn.document()
    document["loads"]["site"]["power"]["growth"] = drawn.number(0.01, 0.05)
    for keys in document["technologies"].values():
        keys["degradation"] = drawn.pick(0, 0.03)
    for factor in document["uncertainty"].values():
        # Trees of whole units go to dual decomposition, which has tests of its own.
        if any("units" in keys or "fixed_cost" in keys for keys in document["technologies"].values()):
            factor.pop("revealed", None)
    return with_finance(document, seed)
