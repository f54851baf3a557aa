"""A load from twelve bills."""

import numpy as np
import pandas as pd
import pytest

from dgplan import api
from dgplan.case.loader import load_case
from dgplan.case.sections.billed_series import STANDARD_PROFILES
from dgplan.errors import InputError
from dgplan.system.assemble import read_inputs

KWH = [1200, 900, 950, 800, 700, 650, 0, 1000, 900, 900, 1100, 1300]


def document(more=None, series=None, **bills):
    return {
        "version": 1,
        "series": {"demand": {"monthly_kwh": KWH, "shape": "office", **bills}, **(series or {})},
        "loads": {"site": {"power": "demand"}},
        "grid": {"utility": {"tariff": "t"}},
        "tariffs": {"t": {"energy": 0.1}},
        **(more or {}),
    }


def power_of(case):
    inputs = read_inputs(load_case(case))
    return pd.Series(inputs.at("loads.site.power", 0, 0), inputs.system.timeline.clock), inputs


def by_month(power):
    return power.groupby(power.index.month)


@pytest.mark.parametrize("shape", STANDARD_PROFILES)
def test_each_standard_profile_keeps_the_months_energy(shape):
    power, _ = power_of(document(shape=shape))
    assert len(power) == 8760
    assert by_month(power).sum().tolist() == pytest.approx(KWH)


@pytest.mark.parametrize("load_factor", [1, 0.9, 0.4, 0.1, 0.02, 1 / 672])
@pytest.mark.parametrize("shape", ["office", "flat", "nights"])
def test_any_peak_that_the_energy_allows_is_kept(shape, load_factor):
    hours = 24 * pd.date_range("2017-01", periods=12, freq="MS").days_in_month.to_numpy()
    peaks = np.minimum(np.array(KWH) / hours / load_factor, KWH).tolist()
    lists = {"flat": [1] * 24, "nights": [1] * 6 + [0] * 18}
    power, _ = power_of(document(series=lists, shape=shape, monthly_peak_kw=peaks))
    assert by_month(power).sum().tolist() == pytest.approx(KWH, rel=1e-8)
    assert by_month(power).max().tolist() == pytest.approx(peaks, rel=1e-8)
    assert power.min() >= 0


def test_an_office_works_by_the_local_clock_and_rests_on_sunday():
    power, _ = power_of(document({"time": {"zone": "America/New_York", "start": "2024-01-01", "step": "15min"}}))
    assert by_month(power).sum().tolist() == pytest.approx([4 * kwh for kwh in KWH])
    assert power["2024-06-04 10:00"] > 5 * power["2024-06-04 03:00"]
    assert power["2024-06-04 10:00"] > 5 * power["2024-06-02 10:00"]


def test_a_week_begins_on_monday():
    power, _ = power_of(document(series={"week": [0] * 24 + [1] * 24 + [0] * 120}, shape="week"))
    assert set(power.index[power > 1e-6].day_name()) == {"Tuesday"}


def test_another_series_gives_the_shape_and_the_dates(tmp_path):
    clock = pd.date_range("2022-04-15", periods=8760, freq="h")
    pd.DataFrame({"time": clock, "kW": 1 + (clock.hour == 12)}).to_csv(tmp_path / "next_door.csv", index=False)
    power, inputs = power_of(document(series={"office": {"file": str(tmp_path / "next_door.csv")}}))
    # January's 1,200 kWh are 31 days of 25 parts.
    assert power["2023-01-10 12:00"] == pytest.approx(2 * 1200 / 31 / 25)
    assert by_month(power).sum().tolist() == pytest.approx(KWH)
    assert not any("Nothing uses it" in notice for notice in inputs.notices)


@pytest.mark.parametrize("time", [{}, {"reduce": "monthly_days"}])
def test_the_result_says_that_the_hours_are_assumed(time):
    result = api.solve(document({"time": time}))
    assert result.expected_cost == pytest.approx(0.1 * sum(KWH))
    (notice,) = [each for each in result.summary["notices"] if "assumed" in each]
    assert "BDEW" in notice
    assert "demand charges are rough" in notice


def test_a_high_peak_leaves_the_nights_half_of_their_load():
    # January's 1,200 kWh less the peak's 4 are 31 x (14 + 10 x 3) parts less the peak's 3. A night hour has one.
    day = {"day": [1] * 8 + [3] * 10 + [1] * 6}
    power, _ = power_of(document(series=day, shape="day", monthly_peak_kw=[kwh / 300 for kwh in KWH]))
    assert power["2017-01-10 03:00"] == pytest.approx(0.5 * 1196 / (31 * 44 - 3))


def test_a_shape_may_repeat_values_with_units():
    power, _ = power_of(document(series={"day": ["1 MW"] * 12 + ["500 kW"] * 12}, shape="day"))
    # January's 1,200 kWh are 31 days of 12 x 2 + 12 parts.
    assert power["2017-01-10 03:00"] == pytest.approx(2 * 1200 / 31 / 36)


@pytest.mark.parametrize("reduce", ["monthly_days", {"snapshots": 30}])
def test_reduced_time_bills_each_months_energy_and_peak(reduce):
    tariffs = {"t": {"energy": 0.1, "demand": [{"price": 10}]}}
    case = document({"time": {"reduce": reduce}, "tariffs": tariffs}, monthly_peak_kw=[kwh / 200 for kwh in KWH])
    assert api.solve(case).expected_cost == pytest.approx((0.1 + 10 / 200) * sum(KWH))


def doubts(case):
    return [notice for notice in power_of(case)[1].notices if "hours are assumed" not in notice]


def test_a_shape_or_a_step_that_suits_the_bills_badly_is_named():
    def flat(kwh_for_each_kw, more=None):
        return document(more, {"flat": [1] * 24}, shape="flat", monthly_peak_kw=[kwh / kwh_for_each_kw for kwh in KWH])

    # A flat shape peaks at its mean, which in the longest months is a 744th of the energy.
    assert not doubts(flat(744 / 1.9))
    assert "up to 3.0 times" in doubts(flat(744 / 3))[0]
    assert "a whole step of 24 hours" in doubts(flat(744 / 1.9, {"time": {"step": "24h"}}))[0]
    boiler = {"kind": "generator", "carrier": "heat", "existing": 99}
    heated = {"loads": {"site": {"power": "demand", "carrier": "heat"}}, "technologies": {"boiler": boiler}}
    assert "profiles are of electricity" in doubts(document(heated))[0]


@pytest.mark.parametrize(
    ("case", "key", "told"),
    [
        (
            document(monthly_peak_kw=[5, 1, 5, 5, 5, 5, 0, 5, 5, 5, 5, 5]),
            "monthly_peak_kw.1",
            "February's peak of 1 kW is too low",
        ),
        (document(monthly_peak_kw=[5] * 12), "monthly_peak_kw.6", "July's peak of 5 kW is too high"),
        (document(monthly_kwh=KWH[:11]), "series.demand", "has 11 values"),
        (document(shape="ofice"), "shape", "Did you mean 'office'"),
        (document(series={"none": [0] * 24}, shape="none"), "shape", "zero all through January"),
        (document(series={"odd": [-1] + [1] * 23}, shape="odd"), "shape", "falls to -1"),
        (document({"tariffs": {"t": {"energy": [0.1, 0.2]}}}), "series.demand", "need a whole year"),
        (document({"time": {"steps": 8100}}), "series.demand", "need a whole year"),
        (document({"time": {"steps": 8760 + 744}}), "series.demand", "make one year"),
        (document({"time": {"weight": 2}}), "time.weight", "17,520 hours"),
        (document(shape=[1] * 24), "shape", "Put the list or the file under series"),
        (document({"tariffs": {"t": {"energy": "demand"}}}), "tariffs.t.energy", "is a load in kW"),
    ],
)
def test_bills_that_cannot_be_kept_are_named(case, key, told):
    with pytest.raises(InputError, match=told) as raised:
        api.validate(case)
    assert key in raised.value.faults[0].key
