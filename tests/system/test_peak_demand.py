"""Time reduction keeps the peaks of every future."""

import numpy as np

from tests.small_cases import assert_plan, factor, gas, near, solve, tariff


def spike(hour, kw):
    """A week of 1 kW with one higher hour."""
    return np.where(np.arange(168) == hour, kw, 1.0).tolist()


def test_a_billed_peak_that_a_branch_moves_to_another_day():
    # The peak is 20 + 1 on Monday, or 1 + 5 x 10 on Wednesday, at 1 a kW for twelve months.
    loads = {"loads": {"site": {"power": spike(36, 20)}, "pump": {"power": spike(84, 10)}}}
    growth = factor("pumping", "scales: loads.pump.power", same=(0.5, 1), more=(0.5, 5))
    result = solve(
        "time: {weight: null, reduce: monthly_days}", loads, growth, tariff("energy: 0, demand: [{price: 1}]")
    )
    assert (result.expected_cost, result.cvar) == near((12 * (21 + 51) / 2, 12 * 51))


def test_the_peak_of_a_load_that_a_branch_gives():
    shapes = {"series": {"usual": spike(36, 10), "shifted": spike(84, 20)}, "loads": {"site": {"power": "usual"}}}
    choice = factor("shape", "sets: loads.site.power", usual=(0.5, "value: usual"), shifted=(0.5, "value: shifted"))
    off_grid = "{grid: null, tariffs: null, time: {reduce: {days: 3}}}"
    assert_plan(solve(off_grid, shapes, choice, gas("capex: 1, lifetime: 1")), 20, gas=20)
