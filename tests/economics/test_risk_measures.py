import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dgplan.economics.risk_measures import conditional_value_at_risk, expected, value_at_risk, worst

OUTCOMES, CHANCES = np.array([50.0, -10, 20]), np.array([0.2, 0.7, 0.1])


@pytest.mark.parametrize(
    ("alpha", "var", "cvar"),
    [(0.5, -10, (10 + 2 - 2) / 0.5), (0.7, -10, 40), (0.75, 20, (10 + 1) / 0.25), (0.8, 20, 50), (0.99, 50, 50)],
)
def test_the_tail_by_hand(alpha, var, cvar):
    assert value_at_risk(OUTCOMES, CHANCES, alpha) == var
    assert conditional_value_at_risk(OUTCOMES, CHANCES, alpha) == pytest.approx(cvar)


def test_the_worst_is_one_that_can_happen():
    assert worst(OUTCOMES, np.array([0, 0.5, 0.5])) == 20


@settings(derandomize=True, database=None, deadline=None)
@given(st.lists(st.tuples(st.integers(-99, 99), st.integers(1, 5)), min_size=1, max_size=6), st.data())
def test_measures_agree_with_counting_equally_likely_tickets(scenarios, data):
    outcomes, counts = np.array(scenarios).T
    tickets = np.sort(np.repeat(outcomes, 2 * counts))
    calm = data.draw(st.integers(1, len(tickets) - 1))
    alpha, chances = calm / len(tickets), counts / counts.sum()
    cvar = conditional_value_at_risk(outcomes, chances, alpha)
    assert value_at_risk(outcomes, chances, alpha) == tickets[calm - 1]
    assert cvar == pytest.approx(tickets[calm:].mean())
    assert expected(outcomes, chances) - 1e-9 <= cvar <= worst(outcomes, chances) + 1e-9
