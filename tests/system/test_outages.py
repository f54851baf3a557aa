import pytest

from dgplan import InfeasibleError, api
from tests.small_cases import case, factor, load


def widenings(start, hours, *layers):
    outage = f"grid: {{utility: {{outages: [{{start: '2017-01-01 {start}', hours: {hours}}}]}}}}"
    notices = api.validate(case(load(1), "time: {steps: 24}", outage, *layers))["notices"]
    return " ".join(notice for notice in notices if "widened" in notice)


def test_a_widened_outage_gets_a_notice():
    assert "2 h from 01 Jan 12:30 count as 3 h from 01 Jan 12:00" in widenings("12:30", 2)
    assert "0.25 h from 01 Jan 12:00 count as 1 h" in widenings("12:00", 0.25)
    storm = factor("storm", "sets: grid.utility.outages.0.hours", calm=(0.5, 0), wild=(0.5, 1.5))
    assert "1.5 h from 01 Jan 12:00 count as 2 h" in widenings("12:00", 0, storm)


@pytest.mark.parametrize(("start", "hours"), [("12:00", 2), ("12:30", 0), ("12:00", 100)])
def test_an_outage_of_whole_steps_gets_none(start, hours):
    assert widenings(start, hours) == ""


def test_a_case_that_a_widened_outage_makes_infeasible_says_so():
    outage = "grid: {utility: {outages: [{start: '2017-01-01 00:30', hours: 1}]}}"
    with pytest.raises(InfeasibleError, match=r"grid\.utility is down.*widened"):
        api.solve(case(load([0, 1]), outage))
