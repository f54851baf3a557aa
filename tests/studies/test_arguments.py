"""The verbs take any sequence, and name their arguments as Python does."""

import json

import numpy as np
import pandas as pd
import pytest

from dgplan import api
from dgplan.errors import InputError, spelling_flags
from dgplan.studies.arguments import as_integer, as_list, as_names, as_numbers
from tests.small_cases import EXACT, UNCERTAIN_DEMAND, case, gas, near

UNITS = (
    "{unserved: last_resort, grid: {utility: {import_limit: 6}}}",
    gas("lifetime: 1, units: {u: {size: 2, cost: 9}}"),
)


def assert_plain(value):
    """np.float64 would pass `json.dumps`, since it is a float."""
    assert json.dumps(value, allow_nan=False)
    assert "np." not in repr(value)


@pytest.mark.parametrize(
    "given",
    [(1, 2), range(1, 3), np.array([1, 2]), np.array([1.0, 2.0]), pd.Series([1, 2], index=[7, 8]), [np.int8(1), 2]],
)
def test_any_sequence_of_numbers_is_a_list(given):
    assert repr(as_numbers(given, "limits")) == "[1.0, 2.0]"


@pytest.mark.parametrize("given", [0.9, np.float32(0.9), np.array(0.9), np.array([0.9], dtype=np.float32)])
def test_one_number_is_a_list_of_one(given):
    assert repr(as_numbers(given, "alphas")) == "[0.9]"


@pytest.mark.parametrize("given", ["var, cvar", ("var", "cvar"), np.array(["var", "cvar"]), pd.Series(["var", "cvar"])])
def test_any_sequence_of_names_is_a_list(given):
    assert repr(as_names(given)) == "['var', 'cvar']"


def test_values_are_plain_at_any_depth():
    assert repr(as_list([np.arange(2), {"a": np.bool_(True)}, "text"])) == "[[0, 1], {'a': True}, 'text']"


@pytest.mark.parametrize("given", ["0.9", [True], np.ones((2, 2)), {0.9: 1}, [None]])
def test_what_is_no_list_of_numbers_is_refused(given):
    with pytest.raises(InputError, match=r"^alphas: .* is not a number"):
        as_numbers(given, "alphas")


@pytest.mark.parametrize("given", [2.5, np.inf, np.nan, "3", [3]])
def test_what_is_no_integer_is_refused(given):
    with pytest.raises(InputError, match=r"^points: .* is not a whole number"):
        as_integer(given, "points")


def test_compare():
    arguments = {"alphas": np.array([0.8, 0.5]), "plans": np.array(["cvar"]), "foresight": np.int64(2)}
    summary = api.compare(case(UNCERTAIN_DEMAND), **arguments, **EXACT).summary
    assert (summary["alphas"], summary["foresight"]["sample"]) == ([0.8, 0.5], 2)
    assert summary["plans"]["cvar"]["cvar"] == near(60)
    assert_plain(summary)


def test_the_cvar_frontier():
    # A CVaR of 120 needs 30 kW, and one of 80 needs 50.
    summary = api.frontier(case(UNCERTAIN_DEMAND), limits=np.array([120, 80]), **EXACT).summary
    assert [point["expected_cost"] for point in summary["points"]] == near([48, 56])
    assert_plain(summary)


def test_the_reliability_frontier():
    arguments = {"between": np.array(["cost", "unserved"]), "betas": np.linspace(0, 1, 2), "seed": np.uint8(1)}
    summary = api.frontier(case(*UNITS), points=np.int64(2), **arguments, **EXACT).summary
    assert summary["betas"] == [0, 1]
    assert_plain(summary)


def test_sweep():
    summary = api.sweep(case(), "tariffs.t.energy", pd.Series([1, 2], index=["a", "b"]), **EXACT).summary
    assert [(row["value"], row["expected_cost"]) for row in summary["rows"]] == [("1", near(10)), ("2", near(20))]
    assert_plain(summary)


def test_evaluate():
    # The second scenario needs 20 kW, of which 5 are bought from the grid.
    plan = pd.DataFrame({"technology": ["gas"], "capacity": [15]})
    summary = api.evaluate(case(UNCERTAIN_DEMAND), plan, scenario=np.int64(2), **EXACT).summary
    assert summary["expected_cost"] == near(15 + 3 * 5)
    assert_plain(summary)


@pytest.mark.parametrize(
    ("verb", "arguments", "name", "flag"),
    [
        (api.compare, {"alphas": [2]}, "alphas", "--alphas"),
        (api.compare, {"plans": ["mean"]}, "plans", "--plans"),
        (api.compare, {"foresight": -1}, "foresight", "--foresight"),
        (api.compare, {"scenario": "none"}, "scenario", "--scenario"),
        (api.frontier, {"points": 1}, "points", "--points"),
        (api.frontier, {"limits": []}, "limits", "--limits"),
        (api.frontier, {"seed": 1}, "seed", "--seed"),
        (api.evaluate, {"plan": [], "samples": 9}, "samples", "--samples"),
        (api.sweep, {"path": "risk.alpha", "values": []}, "values", "--vary"),
        (api.sweep, {"path": "risk.alpha", "values": [2]}, "values", "--vary"),
    ],
)
def test_an_error_names_an_argument_as_the_caller_writes_it(verb, arguments, name, flag):
    with pytest.raises(InputError, match=f"^{name}: ") as raised:
        verb(case(), **arguments)
    assert "--" not in str(raised.value)
    with spelling_flags(), pytest.raises(InputError, match=f"^{flag}: "):
        verb(case(), **arguments)
