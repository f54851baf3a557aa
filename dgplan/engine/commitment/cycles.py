"""The cheapest mode of each step, round every cycle of a block: the whole series, or each representative day."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.engine.switching.levels import cycles_of
from dgplan.engine.switching.steps import Store
from dgplan.tolerances import ROUNDING

_LEVELS = 61
_FORBIDDEN = 1e3
"""Times the dearest step, for a move that cannot be made. Infinity could not be interpolated."""
_MAX_SHORT_STEPS = 400
"""A longer cycle loses too little at its seam for other seams to be worth trying."""
_SEAM_SHARES = (0.0, 0.1, 0.25, 0.5)
"""How full the store may be at a short cycle's seam, where the relaxation has it emptiest."""
_MAX_SEAM_MODES = 6


@dataclass(frozen=True)
class Recursion:
    """A block as the curves of its steps, the price of its starts and one store."""

    gain: Floats
    cost: Floats
    """By step, mode and corner."""
    modes: Ints
    """How many units run, by mode and group. The last mode runs them all."""
    start_price: Floats
    """By step and group."""
    store: Store | None

    def best_modes(self, previous: Ints, near_level: Floats, near_mode: Ints) -> Ints:
        """Return each step's mode. The levels and modes of a dispatch in hand suggest where each cycle can be cut."""
        chosen = np.zeros(len(previous), dtype=np.int64)
        low, high = self._range
        fullness = ((near_level - low) / (high - low)).clip(0, 1)
        for cycle in cycles_of(previous):
            fullest, emptiest = int(fullness[cycle].argmax()), int(fullness[cycle].argmin())
            seams = [(fullest, float(fullness[cycle[fullest]]))]
            is_short = len(cycle) <= _MAX_SHORT_STEPS
            if self.store and is_short:
                seams += [(emptiest, share) for share in _SEAM_SHARES]
            runs = [self._run(cycle, *seam, int(near_mode[cycle[seam[0]]])) for seam in seams]
            best = int(np.argmin([cost for cost, _ in runs]))
            if self._states > 1 and (is_short or not self.store):
                # With no store, trying every mode at the seam makes the result exact.
                tried = min(len(self.modes), _MAX_SEAM_MODES) if self.store else len(self.modes)
                others = np.setdiff1d(np.arange(tried), near_mode[cycle[seams[best][0]]])
                runs += [self._run(cycle, *seams[best], int(mode)) for mode in others]
            chosen[cycle] = min(runs, key=lambda run: run[0])[1]
        return chosen

    def _run(self, cycle: Ints, seam: int, fullness: float, mode: int) -> tuple[float, Ints]:
        """Return the cost and the modes of a cycle whose step at `seam` ends this full, and in this mode."""
        from dgplan.engine.commitment.kernel import run_cycle

        (low, high), levels = self._range, _LEVELS if self.store else 2
        path, chosen = np.roll(cycle, -seam - 1), np.empty(len(cycle), dtype=np.int64)
        to_go = np.empty((len(cycle), self._states, levels), dtype=np.float32)
        to_go[-1] = self._forbidden * (fullness - np.linspace(0, 1, levels)).clip(0)
        if self._states > 1:
            to_go[-1, np.arange(self._states) != mode] += self._forbidden
        level = float(low[path[-1]] + fullness * (high - low)[path[-1]])
        kept = self.store.kept if self.store else np.zeros(len(low))
        curves = self.gain, self.cost, self.modes, self.start_price
        store = kept, low, (high - low) / (levels - 1)
        cost = run_cycle(path, level, mode, *curves, *store, self._forbidden, self._margin, to_go, chosen)
        return cost, np.roll(chosen, seam + 1)

    @cached_property
    def _states(self) -> int:
        return len(self.modes) if self.start_price.any() else 1

    @cached_property
    def _margin(self) -> float:
        return ROUNDING * max(float(np.abs(self.gain).max()), float(self.store.upper.max()) if self.store else 0, 1)

    @cached_property
    def _range(self) -> tuple[Floats, Floats]:
        """Each step's least and greatest level. They are kept a little apart, so that a grid fits between them."""
        low, high = (self.store.lower, self.store.upper) if self.store else np.zeros((2, len(self.gain)))
        return low, np.maximum(high, low + self._margin)

    @cached_property
    def _forbidden(self) -> float:
        dearest = np.abs(self.cost[np.isfinite(self.cost)]).max(initial=ROUNDING)
        return _FORBIDDEN * float(dearest + (self.start_price @ self.modes[-1]).max())
