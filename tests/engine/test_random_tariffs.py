"""The model's bill equals the independent one, over random tariffs that mix every rule with a battery."""

import pytest

from dgplan import api
from tests.engine.random_tariffs import random_tariff_case

SEEDS = range(24, 38)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_model_and_the_check_agree(seed):
    method = ("extensive", "decomposed")[seed % 2]
    result = api.solve(random_tariff_case(seed), method=method, gap=1e-6, jobs=1)
    # The bound is the model's least cost, and the expected cost is the check's bill for the flows that reach it.
    assert result.status == "optimal"
    assert result.expected_cost == pytest.approx(result.bound, rel=1e-5, abs=1e-3)


def test_the_seeds_reach_every_rule():
    written = "".join(str(random_tariff_case(seed)) for seed in SEEDS)
    rules = ("'netting': 'month'", "'gross'", "'as': 'kwh'", "'as': 'money'", "'ratchet'", "'least'", "'coincident'")
    others = ("'minimum'", "'yearly_minimum'", "'yearly_cap'", "'up_to_per_kw'", "'charge_from'", "'meters'")
    assert [rule for rule in (*rules, *others) if rule not in written] == []
