import math

import numpy as np
import pytest

from dgplan.case.sections.random_series import DrawnSeries, PvCell
from dgplan.inputs.sampling.distributions import draw_series
from dgplan.inputs.sampling.pv_cell import cell_output

HOURS = np.arange(120_000) % 24
CELL = {
    "ambient_temperature": 30,
    "nominal_temperature": 44,
    "short_circuit_current": 2,
    "current_rise": 0.002,
    "open_circuit_voltage": 50,
    "voltage_drop": 0.2,
}


def drawn(distribution, **keys):
    return draw_series(DrawnSeries(distribution=distribution, **keys), HOURS, np.random.default_rng(1))


@pytest.mark.parametrize(
    ("distribution", "keys", "mean", "variance"),
    [
        ("uniform", {"min": 2, "max": 8}, 5, 36 / 12),
        ("normal", {"mean": -4, "sd": 3}, -4, 9),
        # Half a normal has a mean of sd sqrt(2 / pi) and a variance of sd^2 (1 - 2 / pi).
        ("normal", {"mean": 0, "sd": 2, "min": 0}, 2 * math.sqrt(2 / math.pi), 4 * (1 - 2 / math.pi)),
        ("normal", {"mean": 0, "sd": 2, "max": 0}, -2 * math.sqrt(2 / math.pi), 4 * (1 - 2 / math.pi)),
        # Far out at a, a normal's tail tends to an exponential of rate a.
        ("normal", {"mean": 0, "sd": 1, "min": 200}, 200 + 1 / 200, 1 / 200**2),
        ("beta", {"alpha": 2, "beta": 6}, 2 / 8, 12 / (64 * 9)),
        ("beta", {"alpha": 2, "beta": 6, "min": 1, "max": 5}, 2, 16 * 12 / (64 * 9)),
        ("beta", {"mean": 4, "sd": 2, "min": 1, "max": 11}, 4, 4),
        ("rayleigh", {"scale": 8}, 4 * math.sqrt(math.pi), 64 * (1 - math.pi / 4)),
        ("rayleigh", {"mean": 7}, 7, 49 * (4 / math.pi - 1)),
        ("weibull", {"shape": 1, "scale": 3}, 3, 9),
        ("weibull", {"shape": 3, "mean": 7}, 7, 49 * (math.gamma(5 / 3) / math.gamma(4 / 3) ** 2 - 1)),
    ],
)
def test_moments(distribution, keys, mean, variance):
    values = drawn(distribution, **keys)
    assert values.mean() == pytest.approx(mean, abs=4 * math.sqrt(variance / len(values)))
    assert values.var() == pytest.approx(variance, rel=0.03)


def test_parameters_follow_the_hour_of_day():
    by_hour = drawn("normal", mean=list(range(24)), sd=[0] * 12 + [2] * 12).reshape(-1, 24)
    assert by_hour.mean(axis=0) == pytest.approx(range(24), abs=0.12)
    assert by_hour.std(axis=0) == pytest.approx([0] * 12 + [2] * 12, rel=0.05)


def test_a_beta_may_be_certain_in_some_hours():
    by_hour = drawn("beta", mean=[0] * 12 + [0.5] * 12, sd=[0] * 12 + [0.1] * 12).reshape(-1, 24)
    assert not by_hour[:, :12].any()
    assert by_hour[:, 12:].std() == pytest.approx(0.1, rel=0.02)


def test_night_wraps_and_excludes_its_end():
    values = drawn("uniform", min=1, max=2, night="22:00-06:00")
    assert set(HOURS[values > 0]) == set(range(6, 22))
    assert set(HOURS[values == 0]) == {22, 23, 0, 1, 2, 3, 4, 5}


def test_rayleigh_wind_through_a_straight_power_curve():
    # With S(v) = exp(-(v / c)^2), the mean output is the mean of S over the ramp, less S(cut_out).
    output = drawn("rayleigh", scale=8, turbine={"cut_in": 4, "rated": 10, "cut_out": 14})
    on_ramp = 4 * math.sqrt(math.pi) * (math.erf(10 / 8) - math.erf(4 / 8)) / 6
    assert output.mean() == pytest.approx(on_ramp - math.exp(-((14 / 8) ** 2)), abs=0.005)
    assert (output == 1).mean() == pytest.approx(math.exp(-((10 / 8) ** 2)) - math.exp(-((14 / 8) ** 2)), abs=0.005)


def test_the_cell_model_by_hand():
    # At 0.5 kW/m2 the cell is at 45 C: 0.5 x 2.04 A at 46 V. At 1 it is at 60 C: 2.07 A at 43 V. Voc Isc is 100.
    assert cell_output(np.array([0, 0.5, 1]), PvCell(**CELL)) == pytest.approx([0, 0.4692, 0.8901])
    # Counted from 0 C, the voltage at 60 C is 38 V.
    assert cell_output(np.ones(1), PvCell(**CELL, voltage_reference=0)) == pytest.approx([0.7866])


def test_drawn_irradiance_goes_through_the_cell():
    assert np.unique(drawn("uniform", min=0.5, max=0.5, pv_cell=CELL)) == pytest.approx([0.4692])
