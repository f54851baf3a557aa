"""A continuous factor discretised into equally likely slices."""

from typing import Any

import numpy as np

from dgplan.arrays import Floats
from dgplan.case.sections.uncertainty import Distribution
from dgplan.fields.values import Amount


def slice_means(distribution: Distribution, points: int, measure: Amount) -> Floats:
    """The mean of each slice, so that the points keep the distribution's own mean."""
    given = {
        name: measure.read(written)
        for name in ("mean", "sd", "min", "max", "mode")
        if (written := getattr(distribution, name)) is not None
    }
    low, high = given.get("min", -np.inf), given.get("max", np.inf)
    if low >= high:
        raise ValueError(f"min ({low:g}) is not below max ({high:g})")
    if given.get("sd", 1) <= 0:
        raise ValueError("sd must be above 0")
    if distribution.kind == "uniform":
        return np.asarray(low + (high - low) * (np.arange(points) + 0.5) / points)
    if distribution.kind == "triangular":
        return _triangular(low, given["mode"], high, points)
    if distribution.kind == "normal":
        return _normal(given["mean"], given["sd"], low, high, points)
    return _lognormal(given["mean"], given["sd"], low, high, points)


def _triangular(low: float, mode: float, high: float, points: int) -> Floats:
    if not low <= mode <= high:
        raise ValueError(f"mode ({mode:g}) is not between min and max")
    mass, width = np.linspace(0, 1, points + 1), high - low
    peak = (mode - low) / width
    rising, falling = np.minimum(mass, peak), np.maximum(mass, peak)
    # The integral of the quantile function, on each side of the mode.
    integral = low * rising + 2 / 3 * np.sqrt(width * (mode - low)) * rising**1.5
    integral += high * falling + 2 / 3 * np.sqrt(width * (high - mode)) * (1 - falling) ** 1.5
    return np.asarray(np.diff(integral) * points)


def _standard_edges(low: float, high: float, points: int) -> tuple[Any, float]:
    """The slices' edges on the standard normal between two bounds, and the mass of one slice."""
    from scipy.special import ndtr, ndtri

    mass = float(ndtr(high) - ndtr(low))
    if mass < 1e-9:
        raise ValueError("min and max leave almost none of the distribution")
    return ndtri(np.linspace(ndtr(low), ndtr(high), points + 1)), mass / points


def _normal(mean: float, sd: float, low: float, high: float, points: int) -> Floats:
    edges, mass = _standard_edges((low - mean) / sd, (high - mean) / sd, points)
    return np.asarray(mean - sd * np.diff(np.exp(-(edges**2) / 2)) / np.sqrt(2 * np.pi) / mass)


def _lognormal(mean: float, sd: float, low: float, high: float, points: int) -> Floats:
    from scipy.special import ndtr

    if mean <= 0 or high <= 0:
        raise ValueError("a lognormal needs a mean and a max above 0")
    sigma = np.sqrt(np.log1p((sd / mean) ** 2))
    mu = np.log(mean) - sigma**2 / 2
    edges, mass = _standard_edges(
        (np.log(low) - mu) / sigma if low > 0 else -np.inf, (np.log(high) - mu) / sigma, points
    )
    return np.asarray(mean * np.diff(ndtr(edges - sigma)) / mass)
