"""Whether what a check found calls for another round, and which days that round keeps."""

from dataclasses import dataclass

import numpy as np

from dgplan.arrays import Ints
from dgplan.case.sections.case import Unserved
from dgplan.studies.full_year.check import Check, FullYear, expected_cost, reduction_of
from dgplan.studies.full_year.hidden import in_turn
from dgplan.tolerances import SAME_SAVING_FLOOR, SETTLED_SHARE


@dataclass(frozen=True)
class Allowance:
    """How many days, or snapshots, may be kept."""

    in_all: int
    a_round: int
    first_losses: int
    """Units of lost load in the first round. Plant that is sized for the worst often serves the rest. It doubles."""
    baseline_losses: int
    """A baseline that loses load on more units is short of plant all year, and keeping them would not help the plan."""


MAX_DAYS = Allowance(in_all=180, a_round=60, first_losses=6, baseline_losses=31)
MAX_SNAPSHOTS = Allowance(in_all=600, a_round=200, first_losses=24, baseline_losses=100)


def negligible_cost(check: Check) -> float:
    """Return the hidden cost that is not worth another round."""
    cost, baseline = expected_cost(check.made) or 0.0, expected_cost(check.study.baseline)
    return max(SETTLED_SHARE * abs(cost if baseline is None else baseline - cost), SAME_SAVING_FLOOR * abs(cost))


def _losses_matter(check: Check, judged: FullYear, negligible: float) -> bool:
    """Tell whether hidden losses call for another round. Where lost load counts for more than its price, any do."""
    if not judged.runs or judged.overruns:
        return True
    by_price = isinstance(check.study.case.unserved, Unserved) and not check.study.goal.involves("unserved")
    is_free = not judged.loss_cost
    return judged.loses_more and (is_free or not by_price or judged.loss_cost > negligible)


def _peaks_matter(judged: FullYear, negligible: float) -> bool:
    return judged.peaks_higher and (not judged.runs or judged.peak_cost > negligible)


def is_unmended(check: Check, negligible: float) -> bool:
    """Tell whether the plan fares worse on the whole series in a way that costs more than `negligible`."""
    return _losses_matter(check, check.plan, negligible) or _peaks_matter(check.plan, negligible)


def units_to_keep(check: Check, rounds: int, negligible: float) -> Ints:
    """Choose what the next round keeps: lost load before peaks, and the plan's before the baseline's."""
    reduction = reduction_of(check.study)
    most = MAX_SNAPSHOTS if reduction.is_snapshots else MAX_DAYS
    wanted = []
    if _losses_matter(check, check.plan, negligible):
        wanted += in_turn([each.losses[: most.first_losses * 2**rounds] for each in check.plan.hidden])
    if check.study.baseline.solution.plan.amounts.any():
        # A baseline that buys is sized on these steps, as the plan is. It may shed a little on many days.
        if _losses_matter(check, check.baseline, negligible_cost(check)):
            wanted += in_turn([each.losses[: most.first_losses * 2**rounds] for each in check.baseline.hidden])
    elif check.baseline.runs and _losses_matter(check, check.baseline, negligible):
        losses = in_turn([each.losses for each in check.baseline.hidden])
        if len(np.unique(np.concatenate(losses))) <= most.baseline_losses:
            wanted += losses
    for judged in (check.plan, check.baseline):
        if _peaks_matter(judged, negligible):
            wanted += in_turn([peak for each in judged.hidden for peak in each.peaks])
    room, known = min(most.a_round, most.in_all - len(reduction.kept)), set(reduction.kept.tolist())
    chosen: set[int] = set()
    for units in wanted:
        # A unit that is alone already changes nothing, unless it is now joined to its neighbours.
        if len(units) == 1 and reduction.is_alone[units[0]]:
            continue
        if len(more := chosen | (set(units.tolist()) - known)) <= room:
            chosen = more
    return np.array(sorted(chosen), dtype=np.int64)
