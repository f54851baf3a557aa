import json

import pytest

from dgplan.batches.against import differences, reference_faults

ROW = {"technology": "pv", "bus": "a", "year": 1, "node": "all", "unit": None, "capacity": 100, "power": None}
EARLIER = {"objective": 1000, "expected_cost": 1000, "var": 1200, "cvar": 1300, "plan": [ROW], "idle": []}


@pytest.fixture
def moved(tmp_path):
    (tmp_path / "summary.json").write_text(json.dumps(EARLIER))
    return lambda **changes: differences(EARLIER | changes, tmp_path, 0.01)


def test_changes_within_the_tolerance_pass(moved):
    assert moved(expected_cost=1009, plan=[ROW | {"capacity": 100.9}, ROW | {"bus": "b", "capacity": 1e-5}]) == []


def test_a_cost_may_move_neither_way(moved):
    assert moved(expected_cost=980, cvar=1320) == [
        "expected_cost moved from 1,000 to 980.",
        "cvar moved from 1,300 to 1,320.",
    ]


@pytest.mark.parametrize(
    "change", [{"capacity": 102}, {"year": 2}, {"bus": "b"}, {"node": "high"}, {"unit": "large"}, {"power": 5}]
)
def test_a_plan_moves_even_at_the_same_cost(moved, change):
    assert "pv bought at a in year 1 moved" in moved(plan=[ROW | change])[0]


def test_dropped_purchases_and_new_idling_are_moves(moved):
    assert moved(plan=[], idle=[ROW]) == [
        "pv bought at a in year 1 moved from 100 to 0.",
        "pv idled at a in year 1 moved from 0 to 100.",
    ]


def test_a_missing_or_damaged_reference_does_not_pass(tmp_path):
    assert "no result" in differences(EARLIER, tmp_path, 0.01)[0]
    (tmp_path / "summary.json").write_text("[]")
    assert "damaged" in differences(EARLIER, tmp_path, 0.01)[0]


def test_options_that_cannot_compare_are_refused(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path)

    def refused(against, tolerance):
        return [fault.key for fault in reference_faults(against, tolerance, tmp_path)]

    assert refused(tmp_path / "link", None) == ["against"]
    assert refused(tmp_path / "absent", float("nan")) == ["tolerance", "against"]
    assert refused(None, 0.1) == ["tolerance"]
    assert refused(tmp_path.parent, 0) == []
