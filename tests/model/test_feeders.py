"""Networks of several feeders, and ratings that limit a current."""

import math

import pytest

import dgplan
from dgplan.case.loader import load_case
from dgplan.errors import InputError


def line(start, end, **keys):
    return {"from": start, "to": end, "r": 10, "x": 0} | keys


def two_feeders(*overrides, **lines):
    """500 kW at the end of each of two 10 ohm lines at 10 kV. Power costs 1 on one feeder, and 2 on the other."""
    case = {
        "version": 1,
        "time": {"weight": 1, "steps": 1},
        "network": {
            "flow": "lindistflow",
            "voltage": 10,
            "lines": {"ab": line("a", "b"), "cd": line("c", "d")} | lines,
        },
        "loads": {bus: {"bus": bus, "power": 500} for bus in "bd"},
        "grid": {"cheap": {"bus": "a", "tariff": "cheap"}, "dear": {"bus": "c", "tariff": "dear"}},
        "tariffs": {"cheap": {"energy": 1}, "dear": {"energy": 2}},
    }
    return dgplan.solve(load_case(case, overrides)).summary


def far_end(source):
    """V (source - V) = P R / 10 kV^2 = 0.05."""
    return (source + math.sqrt(source**2 - 0.2)) / 2


@pytest.mark.parametrize("flow", ["dc", "lindistflow"])
def test_each_feeder_buys_through_its_own_connection(flow):
    summary = two_feeders(f"network.flow={flow}")
    assert summary["expected_cost"] == pytest.approx(500 + 1000)
    assert (summary["ac"]["unsolved"], summary["ac"]["lowest_voltage"]) == (0, pytest.approx(far_end(1)))


def test_a_loop_in_one_of_two_feeders_divides_its_flow():
    # Four buses and three lines, as in one tree. Equal lines carry 250 kW each, whatever their ratings.
    with pytest.raises(dgplan.InfeasibleError):
        two_feeders(
            "network.flow=dc", cd=line("c", "d", x=1), twin=line("c", "d", x=1, rating=200), ab=line("a", "b", x=1)
        )


def test_a_connection_holds_its_own_voltage():
    # The linear drop in the square of the voltage is 0.1: from 1 that is below the limit, and from 1.02 above it.
    limits = "network.voltage_limits=[0.96, 1.1]"
    ac = two_feeders(limits, "network.source_voltage=1.05", "grid.dear.voltage=1.02")["ac"]
    assert (ac["lowest_voltage"], ac["highest_voltage"]) == pytest.approx((far_end(1.02), 1.05))
    with pytest.raises(dgplan.InfeasibleError):
        two_feeders(limits, "network.source_voltage=1.05", "grid.dear.voltage=1")


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        (["grid.dear.bus=b"], "'c', 'd': cut off"),
        (["grid.dear.voltage=1.02", "network.flow=dc"], "no voltages to hold"),
        (["grid.dear.voltage=1.2", "network.voltage_limits=[0.9, 1.1]"], "outside 0.9 to 1.1"),
        (["grid.more={bus: d, voltage: 1.02}"], "grid.dear holds the same feeder"),
    ],
)
def test_feeders_that_cannot_be_held_are_refused(overrides, words):
    with pytest.raises(InputError, match=words):
        two_feeders(*overrides)


@pytest.mark.parametrize(("rated_by", "sent"), [("current", 1), ("power", 0.95)])
def test_a_rating_limits_the_current_or_the_power(rated_by, sent):
    summary = two_feeders("network.source_voltage=0.95", cd=line("c", "d", rating=550, rated_by=rated_by))
    assert summary["ac"]["highest_loading"] == pytest.approx(sent * 500 / far_end(0.95) / 550)
