import pytest

from dgplan import api
from dgplan.errors import InputError
from tests.small_cases import EXACT, case, gas, near

CASE = case(gas("capex: 1, lifetime: 1, max: 9"), "grid: {utility: {import_limit: 6}}")


def test_each_value_gets_a_row_even_where_it_has_no_plan():
    result = api.sweep(CASE, "technologies.gas.max", [2, "5 kW", 10], **EXACT)
    assert [row["status"] for row in result.rows] == ["infeasible", "optimal", "optimal"]
    assert "2 kW short" in result.rows[0]["reason"]
    assert result.data.expected_cost.values[1:] == near([5 + 15, 10])


def test_every_bad_value_is_refused_before_any_is_solved():
    with pytest.raises(InputError) as caught:
        api.sweep(CASE, "technologies.gas.max", [5, -1, "3 kV"], progress=pytest.fail)
    assert len(caught.value.faults) == 2
