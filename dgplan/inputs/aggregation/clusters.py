"""Days or steps that look alike, grouped by tsam."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from dgplan.arrays import Floats, Ints
from dgplan.inputs.aggregation.layout import kinds

_MAX_FOR_WARD = 4000
"""Ward's method holds the distance of every pair, so more units than this go to seeded k-means."""


def cluster(grids: Sequence[Floats], weights: Sequence[float], strata: Ints, count: int) -> Ints:
    """A label for each row of the grids: at most `count` labels, none of them shared between strata."""
    strata = kinds([strata])
    units, apart = len(strata), int(strata.max()) + 1
    if count >= units:
        return np.arange(units)
    if count == apart or not grids:
        return strata
    import tsam

    slots = grids[0].shape[1]
    table = pd.DataFrame({str(index): grid.ravel() for index, grid in enumerate(grids)})
    table["stratum"] = np.repeat(strata, slots).astype(np.float64)
    table.index = pd.date_range("2000-01-01", periods=len(table), freq="h")
    # tsam scales each column to 0..1. This weight makes any merge across strata cost more than all those within them.
    barrier = 2 * apart * np.sqrt(units * np.square(weights).sum())
    k_means = tsam.KMeans(n_init=3, random_state=0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = tsam.aggregate(
            table,
            count,
            period_duration=slots,
            temporal_resolution=1.0,
            cluster=tsam.ClusterConfig(
                method="hierarchical" if units <= _MAX_FOR_WARD else k_means, representation="mean"
            ),
            weights=dict(zip(table.columns, [*weights, barrier], strict=True)),
            preserve_column_means=False,
        )
    return kinds([strata, found.cluster_assignments])
