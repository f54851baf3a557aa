import inspect
import pickle

import numpy as np
import pytest

import dgplan
from tests.shop import shop


def test_the_verbs_are_plain_functions():
    import dgplan.reporting.formatting

    for name in filter(str.islower, dgplan.__all__):
        verb = getattr(dgplan, name)
        assert inspect.isfunction(verb)
        assert pickle.loads(pickle.dumps(verb)) is verb
    assert not hasattr(dgplan, "Settings")


def test_a_saved_result_can_be_opened_and_evaluated(tmp_path):
    dgplan.save_result(dgplan.solve(shop()), tmp_path, report=False)
    dearer = dgplan.load(shop(), {"technologies.pv.capex": 700})
    assert dgplan.evaluate(dearer, dgplan.open_result(tmp_path)).expected_cost == pytest.approx(13132)


def test_arguments_of_the_wrong_type():
    with pytest.raises(dgplan.InputError, match="gap: '1%' is not a number"):
        dgplan.solve(shop(), gap="1%")
    assert dgplan.load(dgplan.load(shop()), np.array(["horizon.years=3", "risk.alpha=0.5"])).horizon.years == 3
