"""The tolerances nest, so that no stage refuses a plan that the stage before it let through."""

import numpy as np
import pytest

from dgplan import tolerances
from dgplan.tolerances import Tolerance, is_gap_closed, is_kept

NESTED = [
    ("PLANNED_CAP", "CHECKED_CAP"),
    ("MASTER_LIMIT", "DISPATCHED_LIMIT"),
    ("MASTER_LIMIT", "SEARCHED_LIMIT"),
    ("DISPATCHED_LIMIT", "CHECKED_LIMIT"),
    ("SEARCHED_LIMIT", "CHECKED_LIMIT"),
    ("MASTER_GAP", "DISPATCHED_GAP"),
    ("DISPATCHED_GAP", "SEARCHED_GAP"),
]


@pytest.mark.parametrize(("earlier", "later"), NESTED)
def test_a_later_stage_is_no_tighter(earlier, later):
    tight, loose = getattr(tolerances, earlier), getattr(tolerances, later)
    assert tight.relative <= loose.relative
    assert tight.absolute < loose.absolute


def test_the_check_covers_the_largest_unit_of_the_master():
    """The master's unit of money is less than a thousandth of the typical total cost."""
    assert tolerances.DISPATCHED_LIMIT.absolute / 1000 < tolerances.CHECKED_COST_SHARE


def test_a_limit_is_kept_up_to_its_tolerance():
    """1% of |-200| and 3 units of 0.5 allow 3.5 more."""
    values = np.array([-196.6, -196.4, np.inf, np.nan])
    assert is_kept(values, -200, Tolerance(0.01, 0.5), 3).tolist() == [True, False, False, False]
    assert not is_kept(np.inf, np.inf, Tolerance(0.01, 0.5))


@pytest.mark.parametrize(
    ("objective", "bound", "gap", "is_closed"),
    [
        (100, 89.6, 0.1, True),
        (100, 89.4, 0.1, False),
        (100, 98.6, 0, True),
        (100, 98.4, 0, False),
        (100, -np.inf, 0.1, False),
        (np.inf, 100, 0.1, False),
    ],
)
def test_a_gap_closes_at_the_larger_share_plus_the_absolute_part(objective, bound, gap, is_closed):
    assert is_gap_closed(objective, bound, gap, Tolerance(0.01, 0.5)) == is_closed
