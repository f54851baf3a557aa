import numpy as np
import pytest

from dgplan.verify.bills import monthly_bills
from tests.billing import bill, laid_out, series

RISING = [{"up_to": 100, "price": 0.1}, {"up_to": 300, "price": 0.2}, {"price": 0.4}]
TWO_STEPS = series(2, weight=12)
"""Each bill holds each of the two steps once."""


@pytest.mark.parametrize(("kwh", "cost"), [(50, 5), (250, 10 + 30), (400, 10 + 40 + 40)])
def test_rising_tiers(kwh, cost):
    assert bill({"energy": [{"tiers": RISING}]}, TWO_STEPS, [kwh - 10, 10]).energy.sum() == pytest.approx(12 * cost)


def test_falling_tiers_restart_each_month():
    tariff = {"energy": [{"tiers": [{"up_to": 100, "price": 0.2}, {"price": 0.1}]}]}
    assert bill(tariff, series(), 1).total[0, :2] == pytest.approx([20 + 64.4, 20 + 57.2])


def test_tiers_count_only_the_steps_where_their_rule_wins():
    tariff = {"energy": [{"tiers": RISING}, {"price": 1, "hours": "1:00-2:00"}]}
    assert bill(tariff, TWO_STEPS, [100, 500]).total.sum() == pytest.approx(12 * (10 + 500))


def test_tiers_per_kw_grow_with_the_peak():
    tariff = {"energy": [{"tiers": [{"up_to_per_kw": 1.5, "price": 2}, {"price": 1}]}]}
    assert bill(tariff, TWO_STEPS, [10, 8]).total.sum() == pytest.approx(12 * (15 * 2 + 3))


def test_demand_charges_are_separate_but_also_shares_a_peak():
    first, second = {"hours": "0:00-1:00"}, {"hours": "1:00-2:00"}
    apart = {"demand": [{"price": 1, **first}, {"tiers": [{"up_to": 5, "price": 1}, {"price": 10}], **second}]}
    assert bill(apart, series(3), [4, 7, 99]).demand.sum() == 12 * (4 + 5 + 20)
    assert bill({"demand": [{"price": 1, **first, "also": [second]}]}, series(3), [4, 7, 99]).demand.sum() == 12 * 7


@pytest.mark.parametrize(("exported", "credit"), [(200, 0.2 * 150 + 0.1 * 50), (350, 40 + 0.1 * 100)])
def test_netting_comes_off_the_top_tier_and_a_surplus_earns_the_first(exported, credit):
    bills = bill({"energy": [{"tiers": RISING}], "export": {"share": 1}}, TWO_STEPS, [250, 0], [0, exported])
    assert (bills.energy.sum(), bills.export_credit.sum()) == pytest.approx((12 * 40, 12 * credit))


@pytest.mark.parametrize(
    ("terms", "cap", "top_up", "year"),
    [
        ({}, None, 0, 12 * (15 - 30)),
        ({"minimum": 2}, None, 12 * 17, 12 * 2),
        ({"yearly_minimum": 7}, None, 0, 7),
        ({}, 100, 0, 12 * 15 - 100),
        ({}, "energy_charges", 0, 12 * 5),
        ({"minimum": 8}, "energy_charges", 12 * 23, 12 * 8),
    ],
)
def test_minimums_and_caps(terms, cap, top_up, year):
    tariff = {"energy": 1, "fixed": 5, "export": {"price": 0.5, "yearly_cap": cap}, **terms}
    bills = bill(tariff, TWO_STEPS, [10, 0], [0, 60])
    assert (bills.minimum.sum(), bills.total.sum()) == pytest.approx((top_up, year))


def test_summer_credit_pays_for_winter_and_the_rest_is_lost_in_the_last_month():
    year = series()
    july = year.clock.month == 7
    bills = bill({"energy": 1, "export": {"share": 1, "yearly_cap": "energy_charges"}}, year, ~july, 20.0 * july)
    assert bills.total.sum() == pytest.approx(0)
    assert bills.true_up[0] == pytest.approx([0] * 11 + [20 * 744 - (8760 - 744)])


def test_accounts_are_billed_apart_on_any_leading_axes():
    timeline = series(8760, "2018-09-15")
    imported = np.zeros((2, 3, 8760))
    imported[1, 2, [0, -1]] = 4, 9
    tariff = {"energy": [{"tiers": RISING}], "demand": [{"price": 2}]}
    bills = monthly_bills(*laid_out(tariff, timeline), timeline.hours, imported, 0 * imported)
    assert bills.total.shape == (2, 3, 12)
    assert (bills.peak_kw[1, 2, 0], bills.imported_kwh[1, 2, 0]) == (9, 13)
    assert bills.total.sum() == bills.total[1, 2, 0] == pytest.approx(18 + 1.3)
