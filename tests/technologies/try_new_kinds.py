"""Run by test_contract.py, in a process whose technologies package also has the modules of new_kinds/."""

import pytest
from dgplan.technologies.reservoir import LAKE

from dgplan import api
from dgplan.errors import InputError, InternalError
from tests.report_pages import Page
from tests.small_cases import assert_plan, both_methods, case, load, near, solve, tariff, technology
from tests.technologies import contract

HYDRO = load([10, 10]), tariff("energy: [1, 5]"), technology("reservoir", "hydro", LAKE)


def reported(result, folder):
    api.save_result(result, folder)
    return api.open_result(folder), (folder / "report.html").read_text(encoding="utf-8")


@both_methods
def test_a_new_kind_is_bought_dispatched_rechecked_and_reported(method, tmp_path):
    # 4 kW use all 8 kWh of water. Each further kW costs 3, and moves a kWh from the price of 1 to that of 5.
    result = solve(*HYDRO, method=method)
    assert result.method == method
    assert_plan(result, 8 * 3 + 10 * 1 + 2 * 5, hydro=8)
    saved, page = reported(result, tmp_path)
    assert saved.data["output"].sel(site="hydro@site").values[0] == near([0, 8])
    assert saved.data["spill"].sel(lake="hydro@site").attrs["units"] == "kW"
    assert "8 kW of hydro" in page
    assert "dispatch" in Page(page).charts
    assert api.evaluate(case(*HYDRO), tmp_path / "plan.csv").expected_cost == near(44)


def test_a_new_kind_gets_the_same_validation_and_no_shortcut():
    with pytest.raises(InputError, match="Did you mean 'inflow'"):
        api.load(case(technology("reservoir", "hydro", "inflo: 4")))
    with pytest.raises(InputError, match=r"the kind reservoir cannot be combined with time\.sample"):
        api.load(case(*HYDRO, "time: {weight: null, sample: {count: 5}}"))
    # With nothing bought, all 8 kWh are spilled, of which a merit order would know nothing.
    assert solve(*HYDRO).baseline_cost == near(60 + 8 * 0.5)


@pytest.mark.parametrize("clause", contract.CLAUSES)
def test_a_sound_kind_keeps_the_contract(clause):
    clause("reservoir")


@pytest.mark.parametrize(
    ("kind", "clause", "found"),
    [
        ("unchecked", contract.every_variable_is_used, r"lacks \['check'\]"),
        ("empty_check", contract.every_variable_is_used, "never reads output"),
        ("limit_unchecked", contract.dropping_any_constraint_fails_the_check, "does not miss output_limit"),
        ("false_offer", contract.claimed_shortcuts_agree_with_the_lp, "merit order's cost differs"),
        ("undeclared_price", contract.both_methods_agree, "does not mark its prices"),
        ("clashing_name", contract.both_methods_agree, "results.nc uses already"),
    ],
)
def test_a_faulty_kind_fails_it(kind, clause, found):
    with pytest.raises((AssertionError, InternalError), match=found):
        clause(kind)
