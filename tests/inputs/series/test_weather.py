import numpy as np
import pytest

from dgplan.inputs.series.wind import wind_output
from tests.series_files import SUN, hours, read, refused, saved, timed

TURBINE = {"cut_in": 3, "rated": 13, "cut_out": 25}
FLAT = {"tilt": 0, "azimuth": 180}


def epw(direct=0, diffuse=500, wind=8):
    """An equinox on the equator, at 45 degrees east and UTC+3, lit from 07:00 to 17:00."""
    lines = [
        "LOCATION,Equator,,,made up,0,0.0,45.0,3.0,0.0",
        "COMMENTS 1,none",
        "DATA PERIODS,1,1,Data,Monday,3/20,3/20",
    ]
    for hour in range(1, 25):
        lit, fields = 7 < hour <= 17, ["0"] * 35
        fields[:7] = [1999, 3, 20, hour, 60, "?", 25]
        fields[13:16], fields[21] = [diffuse * lit, direct * lit, diffuse * lit], wind
        lines.append(",".join(map(str, fields)))
    return lines


def tmy3():
    header = "Date (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),DNI (W/m^2),DHI (W/m^2),Dry-bulb (C),Wspd (m/s)"
    light = ["500,0,500" if 7 < hour <= 17 else "0,0,0" for hour in range(1, 25)]
    rows = [f"03/20/1999,{hour:02}:00,{cells},25,8" for hour, cells in enumerate(light, 1)]
    return ['1,"Equator",XX,3.0,0.0,45.0,0', header, *rows]


def output(tmp_path, lines, time=None, **keys):
    return read(time, sun=saved(tmp_path, lines, **keys)).by_path[SUN]


@pytest.mark.parametrize("lines", [epw(), tmy3()], ids=["epw", "tmy3"])
def test_flat_modules_under_an_even_sky(tmp_path, lines):
    # The Sandia cell temperature, then the PVWatts module and inverter.
    cell = 25 + 500 * np.exp(-3.56 - 0.075 * 8) + 0.5 * 3
    dc = 0.5 * (1 - 0.0037 * (cell - 25)) * 0.86
    load = dc * 0.96
    ac = dc * 0.96 / 0.9637 * (-0.0162 * load - 0.0059 / load + 0.9858)
    assert output(tmp_path, lines, pv=FLAT) == pytest.approx([0] * 7 + [ac] * 10 + [0] * 7, rel=1e-3)


def test_walls_facing_east_and_west_share_the_day_at_noon(tmp_path):
    east, west = (output(tmp_path, epw(800, 0), pv={"tilt": 90, "azimuth": azimuth}) for azimuth in (90, 270))
    assert np.flatnonzero(east).tolist() == [7, 8, 9, 10, 11]
    assert np.flatnonzero(west).tolist() == [12, 13, 14, 15, 16]


def test_wind_is_raised_to_the_hub(tmp_path):
    assert output(tmp_path, epw(), turbine=TURBINE) == pytest.approx([0.5] * 24)
    tall = TURBINE | {"hub_height": 40, "shear": 0.5}
    assert output(tmp_path, epw(wind=5), turbine=tall) == pytest.approx([0.7] * 24)


def test_a_column_of_speeds_goes_through_the_curve(tmp_path):
    lines = timed("time,wind (km/h)", hours("2024-01-01", 2), [18, 36])
    assert output(tmp_path, lines, turbine=TURBINE) == pytest.approx([0.2, 0.7])


def test_the_power_curve():
    assert wind_output(np.array([0, 3, 8, 13, 25, 25.1]), 3, 13, 25).tolist() == [0, 0, 0.5, 1, 1, 0]


def test_a_missing_value_is_a_gap_and_not_a_storm(tmp_path):
    lines = epw()
    lines[5] = epw(wind=999)[5]
    assert refused(output, tmp_path, lines, turbine=TURBINE).faults[0].line == 6
    assert output(tmp_path, lines, turbine=TURBINE, gaps="previous")[2] == 0.5


def test_weather_and_a_plant_need_each_other(tmp_path):
    assert "series.sun.pv" in str(refused(output, tmp_path, epw()))
    assert "EPW or TMY3" in str(refused(output, tmp_path, "1\n2\n", pv=FLAT))
