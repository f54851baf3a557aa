import numpy as np
import pytest

from dgplan.economics.returns import first_crossing, internal_rate, rates_of_return


@pytest.mark.parametrize(
    ("cash_flow", "rates"),
    [
        ([-100, 110], [0.1]),
        ([0, 0, -100, 0, 121, 0], [0.1]),
        ([-100, 1], [-0.99]),
        ([-1, 5000], [4999]),
        ([100, -110], [0.1]),
        ([-100, 230, -132], [0.1, 0.2]),  # -100 (g - 1.1)(g - 1.2), in g = 1 + rate
        ([-100, 220, -121], [0.1]),  # It touches zero once.
        ([-100, 110, -100, 110], [0.1]),  # Three changes of sign, but -100 (g - 1.1)(g^2 + 1).
        ([-100, 200, -101], []),
        ([5, 5], []),
        ([0, 0], []),
        ([-100, 110, 0, -1e-7], [0.1]),
        ([-1000, *[50] * 99, 1050], [0.05]),
    ],
)
def test_every_rate_of_return_is_found(cash_flow, rates):
    assert rates_of_return(np.array(cash_flow, dtype=float)) == pytest.approx(rates, abs=1e-7)


@pytest.mark.parametrize(
    ("cash_flow", "rate"),
    [
        ([-100, 90], -0.1),
        ([0, -100, 170, -60], 0.2),  # -100 (g - 1.2)(g - 0.5)
        ([100, -170, 60], None),  # The same rates, but it gains only above 20%.
        ([-100, 230, -132], None),
        ([-100, 140, -45], None),  # -100 (g - 0.9)(g - 0.5)
        ([5, 5], None),
    ],
)
def test_one_of_several_rates_is_the_irr_only_if_it_tells_gain_from_loss(cash_flow, rate):
    flow = np.array(cash_flow, dtype=float)
    assert internal_rate(flow, rates_of_return(flow)) == pytest.approx(rate)


@pytest.mark.parametrize(
    ("cash_flow", "years"),
    [
        ([-100, 40, 40, 40], 2.5),
        ([-100, 50, 50], 2),
        ([-100, 200, -300, 400], 0.5),
        ([0, 10, -30, 40], 2.5),
        ([10, 10], 0),
        ([-100, 40, 40], None),
        ([10, -30], None),
        ([0, 0], None),
    ],
)
def test_the_first_crossing(cash_flow, years):
    assert first_crossing(np.array(cash_flow, dtype=float)) == pytest.approx(years)
