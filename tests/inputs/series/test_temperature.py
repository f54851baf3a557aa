"""Efficiencies, ratings and loads that follow the air's temperature."""

import pytest

from dgplan import api
from dgplan.errors import InputError
from tests.inputs.series.test_weather import epw, tmy3
from tests.series_files import LOAD, hours, read, refused, saved, timed
from tests.small_cases import EXACT, near

POINTS = {-10: 100, 15: 0}


def following(tmp_path, header, values, **keys):
    lines = timed(f"time,{header}", hours("2024-01-01", len(values)), values)
    return read(load=saved(tmp_path, lines, **({"by_temperature": POINTS} | keys)))


@pytest.mark.parametrize("lines", [epw(), tmy3()], ids=["epw", "tmy3"])
@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"heat_pump": {"supply": 55}}, 0.4 * 328.15 / 30),
        ({"heat_pump": {"supply": 35, "carnot_share": "50%"}}, 0.5 * 308.15 / 15),
        ({"chiller": {"supply": 5}}, 0.3 * 278.15 / 20),
        ({"by_temperature": {30: 4, 20: 3}}, 3.5),
    ],
)
def test_a_weather_file_at_25_degrees(tmp_path, lines, keys, expected):
    case = {"version": 1, "series": {"cop": saved(tmp_path, lines, **keys)}}
    case |= {"loads": {"rooms": {"power": 1, "carrier": "heat"}}, "grid": {"utility": {}}}
    case |= {"technologies": {"pump": {"kind": "converter", "carrier": "heat", "efficiency": "cop", "existing": 1}}}
    assert api.evaluate(case, [], **EXACT).data["imported"].values.ravel() == near([1 / expected] * 24)


@pytest.mark.parametrize(
    ("header", "values", "keys"),
    [
        ("air_c", [-20, 5, 20], {}),
        ("Outdoor (°F)", [-4, 41, 68], {}),
        ("T [K]", [253.15, 278.15, 293.15], {}),
        ("outside", [-4, 41, 68], {"unit": "F"}),
    ],
)
def test_a_column_in_any_scale_goes_through_the_points(tmp_path, header, values, keys):
    profiles = following(tmp_path, header, values, **keys)
    assert profiles.by_path[LOAD] == pytest.approx([100, 40, 0])
    assert not profiles.notices


def test_a_column_with_no_scale_gets_a_notice(tmp_path):
    assert "taken as degrees C" in following(tmp_path, "outside", [0, 5]).notices[0]


@pytest.mark.parametrize(
    ("header", "values", "keys", "found"),
    [
        ("outside", [50, 95], {}, "no air is at 95 degrees C"),
        ("load (kW)", [5, 9], {}, "needs temperatures, and the column is in 'kW'"),
        ("outside", [5, 9], {"unit": "kW"}, "'kW' is no unit of them"),
    ],
)
def test_what_is_no_temperature_is_refused(tmp_path, header, values, keys, found):
    assert found in str(refused(following, tmp_path, header, values, **keys))


def test_one_curve_at_most(tmp_path):
    series = saved(tmp_path, epw(), heat_pump={"supply": 45}, chiller={"supply": 7})
    with pytest.raises(InputError, match="heat_pump follows the temperature, and has no use for chiller"):
        api.load({"version": 1, "series": {"cop": series}, "loads": {"site": {"power": 1}}})
