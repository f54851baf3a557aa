"""`validate` refuses the sizes that `solve` does, and no others."""

import pytest

from dgplan import api
from dgplan.case.checks.uncertainty import MAX_SCENARIOS
from dgplan.errors import InputError
from dgplan.settings import Settings
from dgplan.studies.out_of_sample import affordable_hours
from dgplan.studies.study import open_case
from tests.small_cases import case, gas, load


def spread(path, points):
    distribution = {"kind": "uniform", "min": 1, "max": 2}
    return {"uncertainty": {"f": {"scales": path, "distribution": distribution, "points": points}}}


def plants(count, **keys):
    return {"technologies": {f"plant_{number}": {"kind": "generator", **keys} for number in range(count)}}


def sample(count):
    return {"time": {"weight": None, "sample": {"count": count}}, "loads": {"site": {"power": 10}}}


UNITS = {"technologies": {"gas": {"units": {f"u{size}": {"size": size, "cost": 1} for size in range(1, 201)}}}}
MANY_PRICES = "horizon: {years: 50}", gas("lifetime: 1"), UNITS, spread("technologies.gas.units.u1.cost", 2001)
"""200 units x 50 years x 2,001 futures."""
LARGE_SAMPLE = sample(100_000), plants(120, existing=1)
"""More than 120 variables in each hour."""
MANY_SAMPLED_YEARS = sample(600), plants(100, existing=1, capex=1, lifetime=1), spread("loads.site.power", 3000)
"""Even 500 hours have 50,000 variables in each of 3,000 distinct years."""
SHARED_VAR = (
    "{time: {steps: 8760}, horizon: {years: 100}, dispatch: shared, risk: {objective: {var: 1}}}",
    load("{value: 10, growth: 0.01}"),
    plants(14, existing=1, fuel_price=2),
    spread("tariffs.t.energy", 2),
)
"""VaR needs all 100 schedules in one model, each with more than 14 variables an hour."""


@pytest.mark.parametrize("verb", [api.validate, api.solve])
@pytest.mark.parametrize(
    ("layers", "told"),
    [
        (MANY_PRICES, "20,010,000 prices"),
        (LARGE_SAMPLE, "one year's dispatch"),
        (MANY_SAMPLED_YEARS, "3,000 distinct years"),
    ],
)
def test_both_verbs_refuse(verb, layers, told):
    with pytest.raises(InputError, match=told):
        verb(case(*layers))


def test_a_goal_that_needs_the_extensive_form_is_held_to_its_limit():
    with pytest.raises(InputError, match="the extensive form has"):
        api.validate(case(*SHARED_VAR))


def test_a_large_sample_that_is_dispatched_by_merit_order_is_accepted():
    assert api.validate(case(*LARGE_SAMPLE, "unserved: last_resort"))["scenarios"] == 100_000


def test_the_fresh_sample_keeps_the_limit_on_scenarios():
    # Ten times 20,000 hours in each of 20 futures would be twice the limit.
    layers = sample(20_000), gas("capex: 1, lifetime: 1"), spread("technologies.gas.capex", 20)
    with open_case(api.load(case(*layers)), Settings()) as study:
        assert affordable_hours(study, 1) == MAX_SCENARIOS / 20
