from pathlib import Path

import pytest

from dgplan import api

CASE = Path(__file__).parents[1] / "data" / "tree_with_falling_tiers.yaml"


def test_a_tree_whose_dispatch_needs_switches_closes_under_both_methods():
    extensive, decomposed = (api.solve(CASE, method=method, gap=1e-4, jobs=1) for method in ("extensive", "decomposed"))
    assert (extensive.status, decomposed.status) == ("optimal", "optimal")
    assert decomposed.objective == pytest.approx(extensive.objective, rel=1e-4)
