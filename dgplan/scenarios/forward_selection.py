"""Forward selection: a few scenarios that stand for many (Heitsch and Römisch), with the tail kept apart."""

import numpy as np

from dgplan.arrays import Flags, Floats, Ints

_MAX_CANDIDATES = 1500
_TAIL_SHARE = 1 / 3
"""Of the scenarios that are kept. The tail has little probability, but it is all that a risk figure looks at."""


def _distances(points: Floats, others: Floats) -> Floats:
    """Euclidean distances. scipy's cdist would do, but nothing else loads scipy.spatial, which takes 0.15 s."""
    squared = (points**2).sum(axis=1)[:, None] + (others**2).sum(axis=1) - 2 * points @ others.T
    return np.asarray(np.sqrt(squared.clip(0)))


def forward_selection(features: Floats, probability: Floats, count: int, forced: Ints) -> tuple[Ints, Floats]:
    """Add, one at a time, the scenario that brings the rest nearest. Each then takes its neighbours' probability."""
    some = np.unique(np.linspace(0, len(features) - 1, min(len(features), _MAX_CANDIDATES)).astype(int))
    distance, kept = _distances(features[some], features[some]), list(forced)
    nearest = _distances(features[some], features[forced]).min(axis=1, initial=np.inf)
    while len(kept) < min(count, len(some)):
        left = probability[some] @ np.minimum(nearest[:, None], distance)
        pick = int(np.where(np.isin(some, kept), np.inf, left).argmin())
        kept.append(some[pick])
        nearest = np.minimum(nearest, distance[:, pick])
    chosen = np.array(kept, dtype=np.int64)
    owner = np.concatenate(
        [
            _distances(part, features[chosen]).argmin(axis=1)
            for part in np.array_split(features, len(features) // 10_000 + 1)
        ]
    )
    owner[chosen] = np.arange(len(chosen))
    return chosen, np.bincount(owner, probability).astype(float)


def select_scenarios(
    features: Floats, probability: Floats, in_tail: Flags, count: int, forced: Ints
) -> tuple[Ints, Floats]:
    """Choose `count` scenarios and their probabilities. The tail is reduced apart, and keeps its probability."""
    spread = features.std(axis=0)
    scaled = (features - features.mean(axis=0))[:, spread > 0] / spread[spread > 0]
    in_tail = in_tail & (count > 1)
    for_tail = min(int(np.ceil(count * _TAIL_SHARE)), int(in_tail.sum()))
    for_tail = max(for_tail, count - int((~in_tail).sum()))
    kept, chances = [], []
    for members, share in ((np.flatnonzero(in_tail), for_tail), (np.flatnonzero(~in_tail), count - for_tail)):
        if len(members):
            chosen, chance = forward_selection(
                scaled[members], probability[members], share, np.flatnonzero(np.isin(members, forced))
            )
            kept.append(members[chosen])
            chances.append(chance)
    order = np.argsort(np.concatenate(kept))
    return np.concatenate(kept)[order], np.concatenate(chances)[order]
