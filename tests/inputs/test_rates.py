from dataclasses import replace

import numpy as np
import pytest

from dgplan.errors import InputError
from tests.billing import bill, priced, series

TIERS = [{"up_to": 100, "price": 0.2}, {"price": 0.1}]


def refused(written, timeline):
    with pytest.raises(InputError) as caught:
        priced(written, timeline)
    return {fault.key.removeprefix("tariffs.t."): fault.message for fault in caught.value.faults}


def test_the_last_rule_wins_and_adding_rules_pile_up():
    rules = [{"price": 1}, {"price": 10, "hours": "1:00-3:00", "adds": True}, {"price": 2, "hours": "2:00-4:00"}]
    assert priced({"energy": rules}, series(5))[1].energy.tolist() == [1, 11, 12, 2, 1]


def test_a_cut_step_is_priced_by_time_and_counts_for_demand():
    window = {"hours": "03:00-08:30"}
    rates, prices = priced(
        {"energy": [{"price": 1}, {"price": 9, **window}], "demand": [{"price": 1, **window}]}, series(6, step=4)
    )
    assert prices.energy == pytest.approx([1 + 8 / 4, 9, 1 + 8 / 8, 1, 1, 1])
    assert rates.tiered_charges[0].steps.tolist() == [0, 1, 2]


def test_a_step_of_a_week_sees_its_weekend():
    tariff = {"energy": [{"price": 0}, {"price": 7, "days": "sat-sun"}]}
    assert priced(tariff, series(2, step=168))[1].energy == pytest.approx([2, 2])


def test_windows_follow_the_wall_clock_over_clock_changes():
    year = series(zone="Europe/Vienna")
    prices = priced({"energy": [{"price": 0}, {"price": 1, "hours": "02:00-03:00"}]}, year)[1]
    assert [prices.energy[year.clock.month == month].sum() for month in (3, 7, 10)] == [30, 31, 32]


def test_holidays_are_billed_as_sundays():
    rules = [{"price": 0}, {"price": 1, "days": "mon-fri"}, {"price": 1000, "days": "holiday"}]
    # 2018 has 261 weekdays; 25 December is a Tuesday and 6 January a Saturday.
    total = bill({"energy": rules, "holidays": ["dec-25", "2018-01-06"]}, series(), 1).total.sum()
    assert total == 24 * (260 + 2000)


def test_holidays_of_another_year_are_refused():
    tariff = {"energy": [{"price": 0}, {"price": 1, "days": "mon-fri"}], "holidays": ["2024-12-25"]}
    assert "none of the dates" in refused(tariff, series())["holidays"]


def test_a_step_with_no_price_is_refused():
    assert "Mon 01 Jan 23:00" in refused({"energy": [{"price": 1, "hours": "00:00-23:30"}]}, series(24))["energy"]


def test_a_series_that_stands_for_a_year_must_hold_what_rules_tell_apart():
    tariff = {"energy": [{"price": 1}, {"price": 2, "months": "jan"}], "demand": [{"price": 1, "days": "mon-fri"}]}
    assert list(refused(tariff, series(24))) == ["energy.1.months", "demand.0.days"]
    assert list(refused(tariff, series(90 * 24))) == ["energy.1.months"]
    assert bill(tariff, series(24, weight=1), 1).energy.sum() == 48


@pytest.mark.parametrize(
    ("timeline", "counts"),
    [
        (series(24, weight=1), [12]),
        (series(30 * 24, "2018-01-15"), [12]),
        (series(zone="America/New_York"), [1] * 12),
        (series(8784, "2023-09-15"), [1] * 12),
        (series(8760, "2024-01-01"), [1] * 12),
        (series(90 * 24), [4, 4, 4]),
        (series(45 * 24), [8, 4]),
        (series(2 * 8760, "2017-03-10"), [0.5] * 24),
    ],
)
def test_billing_months_make_twelve_bills(timeline, counts):
    rates = priced({"energy": [{"tiers": TIERS}]}, timeline)[0]
    assert rates.months.count == pytest.approx(counts)
    assert len(set(rates.months.labels)) == len(counts)
    hours = sum(rates.months.count[tiered.month] * tiered.hours.sum() for tiered in rates.tiered_charges)
    assert hours == pytest.approx(timeline.hours.sum())


def test_a_share_credits_the_energy_price_and_nets_only_tiers():
    plain = priced({"energy": [0.2, 0.4], "export": {"share": 0.5}}, series(2))[1]
    assert (plain.export.tolist(), plain.netted.tolist()) == ([0.1, 0.2], [0, 0])
    tiered = priced({"energy": [{"tiers": TIERS}], "export": {"share": 0.5}}, series(2))[1]
    assert (tiered.export.tolist(), tiered.netted.tolist()) == ([0, 0], [0.5, 0.5])


def test_export_rules_take_the_place_of_the_price():
    export = {"price": 0.05, "rules": [{"price": 0.3, "hours": "1:00-2:00"}]}
    prices = priced({"energy": [{"tiers": TIERS}], "export": export}, series(3))[1]
    assert (prices.export.tolist(), prices.netted.any()) == ([0.05, 0.3, 0.05], False)


def test_tiers_per_kw_that_come_to_rise_are_refused_in_that_year():
    tariff = {"energy": [{"tiers": [{"up_to_per_kw": 9, "price": 3}, {"price": {"value": 2, "growth": 1}}]}]}
    assert priced(tariff, series(2))[1].tiers[0].tolist() == [3, 2]
    with pytest.raises(InputError, match=r"energy\.0\.tiers: .* cannot rise"):
        priced(tariff, series(2), year=2)


def test_sampled_hours_need_not_hold_every_month():
    sample = replace(series(3), kind="sample")
    rates, prices = priced({"energy": [{"price": 1}, {"price": 2, "months": "jan"}]}, sample)
    assert np.array_equal(prices.energy, [2, 2, 2]) and rates.months.count.tolist() == [12]
