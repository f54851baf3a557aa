import json

import numpy as np
import pytest

from dgplan.case.importers.urdb.tariff import expand_urdb
from dgplan.errors import InputError
from tests.billing import bill, priced, series
from tests.real_data import DATA, needs_real_data

FLAT = {"energyratestructure": [[{"rate": 0.1, "adj": 0.02}]]}
DEMAND = {"flatdemandstructure": [[{"rate": 10}]]}
ALL_DAY = [[0] * 24] * 12
AFTERNOON = [[0] * 12 + [1] * 12] * 12
TWO_PERIODS = {"energyweekdayschedule": AFTERNOON, "energyweekendschedule": AFTERNOON}


@pytest.fixture
def expand(tmp_path):
    def run(record, **written):
        (tmp_path / "rate.json").write_text(json.dumps(record))
        return expand_urdb({"urdb": str(tmp_path / "rate.json"), **written}, "tariffs.t")

    return run


def tiers(first, second, end=100, unit="kWh"):
    return [{"rate": first, "max": end, "unit": unit}, {"rate": second, "max": 1e38, "unit": unit}]


@pytest.mark.parametrize(
    "wrapped",
    [
        FLAT,
        [FLAT],
        {"items": [FLAT]},
        json.dumps({"items": [FLAT]}),
        {"Site": {"latitude": 1}, "ElectricTariff": {"urdb_response": FLAT}},
        {"Scenario": {"Site": {"ElectricTariff": {"urdb_response": FLAT}}}},
        {"energyRateStrux": [{"energyRateTiers": [{"rate": "0.12"}]}], "energyWeekdaySched": ALL_DAY},
    ],
)
def test_wrappings(expand, wrapped):
    assert expand(wrapped)[0] == {"energy": [{"price": 0.12}]}


def test_several_records_need_a_label(expand):
    records = {"items": [FLAT | {"label": "a"}, FLAT | {"label": "b", "fixedmonthlycharge": 3}]}
    with pytest.raises(InputError, match=r"urdb_label\. Choose from: a, b"):
        expand(records)
    assert expand(records, urdb_label="b")[0]["fixed"] == 3


def test_what_the_user_wrote_wins(expand):
    record = FLAT | {"fixedchargefirstmeter": 9, "dgRules": "Net Metering"}
    native = expand(record, fixed=1, export={"from": ["pv"]})[0]
    assert (native["fixed"], native["export"]) == (1, {"share": 1, "carry": {"as": "kwh"}, "from": ["pv"]})
    assert expand(record, export={"price": 0.03})[0]["export"] == {"price": 0.03}
    assert expand(record, export=None)[0]["export"] is None


@pytest.mark.parametrize(
    ("fields", "key", "amount"),
    [
        ({"fixedchargefirstmeter": 1.2, "fixedchargeunits": "$/day"}, "fixed", 36.5),
        ({"fixedchargefirstmeter": 120, "fixedchargeunits": "$/year"}, "fixed", 10),
        ({"mincharge": 1.2, "minchargeunits": "$/day"}, "minimum", 36.5),
        ({"mincharge": 120, "minchargeunits": "$/year"}, "yearly_minimum", 120),
        ({"minmonthlycharge": 4}, "minimum", 4),
        ({"annualmincharge": 4}, "yearly_minimum", 4),
    ],
)
def test_fixed_and_minimum_charges(expand, fields, key, amount):
    assert expand(FLAT | fields)[0] == {"energy": [{"price": 0.12}], key: pytest.approx(amount)}


def test_any_schedule_becomes_the_same_prices(expand):
    weekday, weekend = np.random.default_rng(0).integers(3, size=(2, 12, 24))
    record = {
        "energyratestructure": [[{"rate": period + 1, "sell": period / 10}] for period in range(3)],
        "energyweekdayschedule": weekday.tolist(),
        "energyweekendschedule": weekend.tolist(),
        "fueladjustmentsmonthly": [0.5] + [0] * 11,
    }
    clock = series().clock
    period = np.where(clock.dayofweek < 5, weekday[clock.month - 1, clock.hour], weekend[clock.month - 1, clock.hour])
    prices = priced(expand(record)[0], series())[1]
    assert np.allclose(prices.energy, period + 1 + 0.5 * (clock.month == 1))
    assert np.allclose(prices.export, period / 10)


@pytest.mark.parametrize(
    ("fields", "january"),
    [
        ({"energyratestructure": [tiers(1, 2, 10, "kWh daily")]}, 310 + 2 * (1488 - 310)),
        ({"energyratestructure": [tiers(2, 1, 300, "kWh/kW")]}, 2 * 600 + (1488 - 600)),
        # Half of the kWh fall in each period, and the first 100 of them all are cheaper by 1.
        ({"energyratestructure": [tiers(1, 2), tiers(4, 5)], **TWO_PERIODS}, 744 * (2 + 5) - 100),
        (FLAT | {"flatdemandstructure": [[{"rate": 3, "max": 1}, {"rate": 4}]]}, 0.12 * 1488 + 7),
        (FLAT | DEMAND | {"flatDemandUnits": "kW daily"}, 0.12 * 1488 + 31 * 20),
        (FLAT | DEMAND | {"flatdemandunit": "hp"}, 0.12 * 1488 + 20 / 0.7457),
    ],
)
def test_two_kilowatts_through_january(expand, fields, january):
    assert bill(expand(fields)[0], series(), 2).total[0, 0] == pytest.approx(january)


def test_a_demand_period_has_one_peak_over_weekdays_and_weekends(expand):
    schedules = {"demandweekdayschedule": AFTERNOON, "demandweekendschedule": ALL_DAY}
    native = expand(FLAT | schedules | {"demandratestructure": [[{"rate": 1}], [{"rate": 1}]]})[0]
    load = np.zeros(8760)
    load[[3, 15, 5 * 24 + 15]] = 10, 200, 30  # Monday morning, Monday afternoon and Saturday afternoon.
    assert bill(native, series(), load).demand.sum() == 30 + 200


@pytest.mark.parametrize(
    ("fields", "omission", "named"),
    [
        (DEMAND | {"lookbackPercent": 0.8}, "lookback", "ratchet"),
        (DEMAND | {"demandratchetpercentage": [0.5] * 12}, "lookback", "ratchet"),
        ({"coincidentratestructure": [[{"rate": 4}]]}, "coincident_demand", "coincident"),
        (DEMAND | {"flatdemandunit": "kVA"}, "power_factor", "kVA"),
        ({"energyratestructure": [tiers(1, 2), tiers(1, 3)], **TWO_PERIODS}, "energy_tiers", "different amounts"),
        ({"energyratestructure": [tiers(1, 2, unit="kWh/kW")]}, "energy_tiers", "rise"),
        ({"energyratestructure": [tiers(3, 2)[:1] + tiers(1, 2, unit="kWh/kW")]}, "energy_tiers", "both"),
    ],
)
def test_a_charge_that_cannot_be_modelled_needs_consent(expand, fields, omission, named):
    with pytest.raises(InputError, match=rf"{named}.*urdb_omit: \[{omission}\]"):
        expand(FLAT | fields)
    native, notices = expand(FLAT | fields, urdb_omit=[omission])
    assert any(named in notice for notice in notices)
    assert all("tiers" not in rule for rule in native["energy"])


@pytest.mark.parametrize(
    ("fields", "named"),
    [
        ({"demandReactPwrCharge": 0.25}, "reactive"),
        ({"standbycharge": 3}, "standbycharge"),
        ({"energyattrs": [{"Storm rider": "0.002"}]}, "Storm rider"),
        ({"description": "For farms. Minimum charge of $12.50 applies."}, "$12.50"),
        ({"servicetype": "Delivery"}, "delivery alone"),
    ],
)
def test_lesser_terms_are_named(expand, fields, named):
    assert any(named in notice for notice in expand(FLAT | fields)[1])


@pytest.mark.parametrize(
    ("record", "reason"),
    [
        ("{not json", "not JSON"),
        ({"items": []}, "no URDB record"),
        ({"error": {"message": "bad key"}}, "no URDB record"),
        (DEMAND, "energyratestructure is missing"),
        ({"energyratestructure": [[{"rate": "cheap"}]]}, "where a number belongs"),
        ({"energyratestructure": [[{"rate": 1}], [{"rate": 2}]]}, "energyweekdayschedule is missing"),
        ({"energyratestructure": [[{"rate": 1}, {"rate": 2}]]}, "do not rise"),
        (FLAT | TWO_PERIODS, "names period 1"),
        (FLAT | {"energyweekdayschedule": [[0] * 23] * 12}, "24 numbers"),
        (FLAT | {"mincharge": 1, "minchargeunits": "$/week"}, "unknown unit"),
        (FLAT | {"dgrules": "Buy All Sell All"}, "Write export"),
    ],
)
def test_broken_records(expand, record, reason):
    with pytest.raises(InputError, match=reason):
        expand(record)


def published(name):
    return expand_urdb({"urdb": str(DATA / name)}, "tariffs.t")[0]


@needs_real_data
@pytest.mark.parametrize(
    ("record", "shares", "kwh", "cost"),
    [
        ("SCE_TOU-8_Option-D", "sf_hospital", 7752817, 1546027.13),
        ("FPL_GSLD-1", "sf_midrise_electric", 229671, 82004.04),
    ],
)
def test_bills_equal_those_of_nrel_sam(record, shares, kwh, cost):
    load = kwh * np.loadtxt(DATA / "loads" / f"{shares}.dat")
    assert bill(published(f"tariffs/{record}.json"), series(), load).total.sum() == pytest.approx(cost, abs=0.01)


@needs_real_data
@pytest.mark.parametrize(("year", "steps", "energy", "demand"), [(2023, 8760, 2.8, 180.5), (2024, 8784, 3.6, 280.5)])
def test_reopt_leap_year(year, steps, energy, demand):
    bills = bill(published("reopt/leap_year.json"), series(steps, f"{year}-01-01"), 10.0 * (np.arange(steps) == 1527))
    assert (bills.energy.sum(), bills.demand.sum()) == pytest.approx((energy, demand))


@needs_real_data
def test_reopt_tiered_demand():
    bills = bill(published("reopt/tiered_tou_demand.json"), series(), 1e6 / 8760)
    assert bills.demand.sum() == pytest.approx(9238.36, abs=0.005)
