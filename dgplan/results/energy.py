"""A plan's mean energy figures: year by year, and the first year's as the summary's `energy`."""

from typing import Any

import numpy as np

from dgplan.arrays import Floats
from dgplan.results.assessment import Assessment
from dgplan.tolerances import NEGLIGIBLE_FIGURE
from dgplan.verify.energy import FigurePath


def energy_by_year(assessment: Assessment) -> dict[FigurePath, Floats]:
    """Average each figure over the futures. A share is that of the mean kWh, and NaN where it is a share of nothing."""
    chance, blocks = assessment.problem.inputs.futures.probability, assessment.problem.blocks
    means = {path: chance @ by_block[blocks.of] for path, by_block in assessment.energy.items()}
    if not means:
        return {}
    served, imported, fuelled = (means[name,] for name in ("served_kwh", "import_kwh", "fuelled_kwh"))
    shares = {
        ("renewable_share",): _rest(imported + fuelled, served).clip(0, 1),
        ("self_sufficiency",): _rest(imported, served),
        ("self_consumption",): _rest(means["renewable_export_kwh",], means["renewable_kwh",]).clip(0, 1),
    }
    return {path: mean for path, mean in means.items() if len(path) == 1} | shares | means


def _rest(part: Floats, whole: Floats) -> Floats:
    """Return 1 - part / whole."""
    return np.asarray(1 - part / np.where(whole > NEGLIGIBLE_FIGURE, whole, np.nan))


def energy_of(assessment: Assessment) -> dict[str, Any]:
    """Nest the first year's figures by their paths."""
    energy: dict[str, Any] = {}
    for (*sections, name), by_year in energy_by_year(assessment).items():
        place = energy
        for section in sections:
            place = place.setdefault(section, {})
        place[name] = float(by_year[0]) if np.isfinite(by_year[0]) else None
    energy.setdefault("technologies", {})
    return energy
