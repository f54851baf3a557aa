import numpy as np
import pytest

from tests.billing import bill, series

YEAR = series()
MONTH, HOUR = YEAR.clock.month, YEAR.clock.hour


def test_a_bank_passes_to_the_period_that_takes_over_its_hours():
    rules = [{"price": 1}, {"price": 2, "hours": "12:00-18:00"}, {"price": 5, "months": "feb", "hours": "14:00-20:00"}]
    rules.append({"price": 1, "months": "feb", "hours": "12:00-14:00"})
    tariff = {"energy": rules, "export": {"share": 1, "carry": {"as": "kwh"}}}
    # January's afternoons bank 31 kWh. February buys 56 at its own peak, and 28 at night.
    bills = bill(tariff, YEAR, (MONTH == 2) * (2 * (HOUR == 19) + (HOUR == 0)), (MONTH == 1) & (HOUR == 12))
    assert bills.total[0, :3] == pytest.approx([0, 25 * 5 + 28, 0])


def test_cash_for_a_bank_is_paid_after_the_minimum_in_the_month_that_settles_it():
    tariff = {
        "energy": 1,
        "minimum": 5,
        "export": {"share": 1, "carry": {"as": "kwh", "settle": "mar", "cash_out": 0.5}},
    }
    bills = bill(tariff, YEAR, (MONTH == 1) & (HOUR == 0), 3 * ((MONTH == 12) & (HOUR == 12)))
    assert bills.total[0] == pytest.approx([5, 5, 5 - 0.5 * (93 - 31), *[5] * 9])


def test_banked_money_offsets_neither_demand_nor_fixed_charges():
    tariff = {"energy": 1, "fixed": 3, "demand": [{"price": 2}], "export": {"price": 9, "carry": {"as": "money"}}}
    assert bill(tariff, YEAR, HOUR == 0, HOUR == 12).total[0] == pytest.approx([5] * 12)


def test_a_ratchet_looks_back_over_new_year_and_follows_metered_peaks_alone():
    tariff = {"demand": [{"price": 1}], "ratchet": {"share": 0.5, "months": 2, "least": 12}}
    assert bill(tariff, YEAR, np.where(MONTH == 11, 100, 10)).demand[0] == pytest.approx([50, *[12] * 9, 100, 50])


def test_a_coincident_charge_counts_towards_the_yearly_minimum_alone():
    tariff = {"minimum": 1, "coincident": [{"price": 10, "times": "2018-07-01"}]}
    assert bill(tariff, YEAR, 2).total.sum() == pytest.approx(12 + 20)
    assert bill(tariff | {"yearly_minimum": 40}, YEAR, 2).total.sum() == pytest.approx(40)
