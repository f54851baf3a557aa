"""A quantity priced on tiers, apart from the model."""

import math

import numpy as np

from dgplan.arrays import Floats
from dgplan.inputs.tariffs.rates import Lookup, TieredCharge


def tiered_cost(tiered: TieredCharge, value: Lookup, quantity: Floats, billing_demand: Floats) -> Floats:
    """Fill each tier in turn, on one bill. The first tier's price runs on below zero."""
    cost = value(tiered.price_paths[0])[0] * np.minimum(quantity, 0)
    priced = np.zeros(np.shape(quantity))
    for path, (up_to, per_kw) in zip(tiered.price_paths, tiered.ends, strict=True):
        end = np.minimum(up_to, per_kw * billing_demand) if math.isfinite(per_kw) else up_to
        more = np.maximum(np.minimum(quantity, end) - priced, 0)
        cost, priced = cost + value(path)[0] * more, priced + more
    return np.asarray(cost)
