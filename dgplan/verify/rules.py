"""Holding a dispatch to a rule, within the check's tolerance."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dgplan.errors import InternalError


@dataclass(frozen=True)
class Rules:
    tolerance: float
    """kW."""

    def at_most(self, rule: str, value: ArrayLike, most: ArrayLike = 0.0, scale: float = 1.0) -> None:
        """Raise InternalError if a value passes its limit anywhere, or is NaN."""
        excess = float(np.subtract(value, most).max(initial=0))
        if not excess <= self.tolerance * scale:
            raise InternalError(f"The solver's dispatch breaks the rule {rule} by {excess:.3g}, so no result is given.")

    def equal(self, rule: str, left: ArrayLike, right: ArrayLike, scale: float = 1.0) -> None:
        self.at_most(rule, np.abs(np.subtract(left, right)), scale=scale)
