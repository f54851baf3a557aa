"""Random streams that do not disturb one another."""

import hashlib
import json

import numpy as np


def stream(seed: int, *name: str) -> np.random.Generator:
    """The stream that belongs to a name. It depends on the seed and that name, and on nothing else in the case."""
    digest = hashlib.sha256(json.dumps([seed, *name]).encode()).digest()
    return np.random.Generator(np.random.PCG64(int.from_bytes(digest)))
