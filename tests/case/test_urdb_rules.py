"""A record's versions, look-back, coincident charge, nested tiers and rule for own generation."""

import json

import pytest

from dgplan.case.importers.urdb.tariff import expand_urdb
from dgplan.errors import InputError
from tests.billing import bill, series

FLAT = {"energyratestructure": [[{"rate": 0.1}]]}
LOOK_BACK = FLAT | {"flatdemandstructure": [[{"rate": 10}]], "lookbackpercent": 0.8}
SUMMER = [False] * 5 + [True] * 2 + [False] * 5
NESTED = [
    {"max": 200, "unit": "kWh/kW", "rate": 0.9},
    {"max": 100, "unit": "kWh", "rate": 0.3},
    {"unit": "kWh", "rate": 0.2},
    {"unit": "kWh/kW", "rate": 0.1},
]
VERSIONS = [
    FLAT | {"label": "a", "fixedmonthlycharge": 1, "startdate": 1577836800, "enddate": 1609372800},  # 2020
    FLAT | {"label": "a", "fixedmonthlycharge": 3, "effectiveDate": {"$date": "2023-01-01T00:00:00Z"}},
    FLAT | {"label": "a", "fixedmonthlycharge": 2, "startdate": "2021-01-01", "enddate": "2021-12-31"},
]


@pytest.fixture
def expand(tmp_path):
    def run(record, start=None, **written):
        (tmp_path / "rate.json").write_text(json.dumps(record))
        native, notices = expand_urdb({"urdb": str(tmp_path / "rate.json"), **written}, "tariffs.t", start, ["pv"])
        return native, " ".join(notices)

    return run


@pytest.mark.parametrize(
    ("start", "written", "fixed", "said"),
    [
        ("2020-06-01", {}, 1, "it is in force on 2020-06-01"),
        ("2020-06-01", {"urdb_date": "2021-12-31"}, 2, "starts on 2021-01-01"),
        ("2022-06-01", {}, 2, "none is in force"),
        ("2017-01-01", {}, 1, "none is in force"),
        (None, {}, 3, "in force today"),
    ],
)
def test_the_version_in_force_is_taken(expand, start, written, fixed, said):
    native, notices = expand(VERSIONS, start, **written)
    assert native["fixed"] == fixed
    assert said in notices


@pytest.mark.parametrize(
    ("fields", "ratchet"),
    [
        ({"lookbackrange": 6, "lookbackmonths": [False] * 12}, {"months": 6}),
        ({"lookbackrange": 0, "lookbackmonths": SUMMER}, {"from": ["jun", "jul"]}),
        ({"lookbackrange": 6, "lookbackmonths": SUMMER}, {"months": 6, "from": ["jun", "jul"]}),
        ({"lookbackmonths": [1] * 12, "lookbackpercent": 80}, {"months": 11}),
    ],
)
def test_a_look_back_is_a_ratchet_unless_it_is_omitted(expand, fields, ratchet):
    assert expand(LOOK_BACK | fields)[0]["ratchet"] == {"share": 0.8, **ratchet}
    assert "ratchet" not in expand(LOOK_BACK | fields, urdb_omit=["lookback"])[0]


def test_a_coincident_charge_takes_the_times_of_the_case(expand):
    schedule = [[int(summer)] * 24 for summer in SUMMER]
    record = FLAT | {"coincidentratestructure": [[{"rate": 0}], [{"rate": 4}]], "coincidentrateschedule": schedule}
    times = {"times": ["2018-07-01 17:00"]}
    assert expand(record, coincident=[times])[0]["coincident"] == [times | {"price": 2 * 4}]
    with pytest.raises(InputError, match="its price"):
        expand(record, coincident=[times, times])


def test_nested_tiers_are_billed_or_omitted_at_a_stated_price(expand):
    record = {"energyratestructure": [NESTED]}
    assert bill(expand(record)[0], series(), 2).total[0, 0] == pytest.approx(100 * 0.3 + 300 * 0.2 + 1088 * 0.1)
    native, notices = expand(record, urdb_omit=["energy_tiers"])
    assert native["energy"] == [{"price": 0.9}]
    assert "0.9 a kWh" in notices


def test_buy_all_sell_all_sells_the_renewables(expand):
    record = {"energyratestructure": [[{"rate": 0.1, "sell": 0.04}]], "dgrules": "Buy All Sell All"}
    assert expand(record)[0]["export"] == {"price": 0.04, "gross": True, "from": ["pv"]}
    assert expand(record, export={"from": ["wind"]})[0]["export"]["from"] == ["wind"]


def test_a_period_is_netted_as_one_over_weekdays_and_weekends(expand):
    tiers = [{"rate": 1, "max": 10}, {"rate": 2}]
    schedules = {"energyweekdayschedule": [[0] * 12 + [1] * 12] * 12, "energyweekendschedule": [[0] * 24] * 12}
    record = {"energyratestructure": [tiers, tiers], "dgrules": "Net Metering", **schedules}
    native, year = expand(record, export={"carry": {"settle": "jan"}})[0], series()
    imported, exported = 0.0 * year.weight, 0.0 * year.weight
    imported[[3, 15]], exported[5 * 24 + 15] = (20, 8), 12  # Monday's two periods, and Saturday afternoon.
    # The periods are left with 8 kWh each, which share the month's tiers.
    assert bill(native, year, imported, exported).total.sum() == pytest.approx(10 + 6 * 2)
