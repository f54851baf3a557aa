"""One made-up clear day, written in each format, must give the same output at the same hours."""

import io

import numpy as np
import pandas as pd
import pytest
from pvlib import iotools, irradiance, solarposition

from tests.series_files import SUN, hours, read, refused, saved

WEST = {"tilt": 30, "azimuth": 270}
TIMES = hours("2019-03-20 00:12", 24, zone="UTC")
_SUN = solarposition.get_solarposition(TIMES, 45, 8, 250)
HEIGHT = np.cos(np.radians(_SUN["apparent_zenith"].to_numpy())).clip(0)
DNI, DHI = 800.0 * (HEIGHT > 0.05), 100 * HEIGHT
GHI = DHI + DNI * HEIGHT
PLACE = ["Latitude (decimal degrees): 45.000", "Longitude (decimal degrees): 8.000", "Elevation (m): 250"]


def nsrdb(zone=0, local=1, names=("GHI", "DNI", "DHI"), times=TIMES):
    light = np.resize(
        np.array([{"GHI": GHI, "DNI": DNI, "DHI": DHI}[name] for name in names]).T, (len(times), len(names))
    )
    return [
        "Source,Location ID,City,Latitude,Longitude,Time Zone,Elevation,Local Time Zone,Temperature Units",
        f"NSRDB,1,-,45,8,{zone},250,{local},c",
        f"Year,Month,Day,Hour,Minute,Temperature,Wind Speed,{','.join(names)},,",
        *(
            f"{time.year},{time.month},{time.day},{time.hour},{time.minute},10,2,{','.join(map(str, row))},,"
            for time, row in zip(times + pd.Timedelta(hours=zone), light, strict=True)
        ),
    ]


def pvgis(title, columns, form="%Y%m%d:%H%M", time="time"):
    rows = zip(TIMES.strftime(form), *columns.values(), strict=True)
    body = [f"{time},{','.join(columns)},T2m,WS10m,Int", *(",".join(map(str, row)) + ",10,2,0" for row in rows)]
    return [*PLACE, *title, *body, "", "T2m: 2-m air temperature (degree Celsius)", "", "PVGIS (c) European Union"]


def typical(*title):
    months = ["month,year", *(f"{month},2019" for month in range(1, 13))]
    return pvgis([*title, *months], {"G(h)": GHI, "Gb(n)": DNI, "Gd(h)": DHI}, "%Y%m%d:%H00", "time(UTC)")


def on_plane(slope, azimuth, columns):
    title = ["Radiation database:\tPVGIS-SARAH3", "", f"Slope: {slope} deg. ", f"Azimuth: {azimuth} deg. "]
    return pvgis(title, columns)


def epw(comment, source="ECMWF/ERA"):
    lines = [f"LOCATION,unknown,-,unknown,{source},unknown,45,8,1,250", f"COMMENTS 2{comment}", "DATA PERIODS,1,1"]
    light = zip(GHI, DNI, DHI, strict=True)
    return lines + [
        f"2019,3,20,{hour},0,?,10,0,0,0,0,0,0,{ghi},{dni},{dhi},0,0,0,0,0,2"
        for hour, (ghi, dni, dhi) in enumerate(light, 1)
    ]


def west_plane():
    angles = _SUN["apparent_zenith"].to_numpy(), _SUN["azimuth"].to_numpy()
    extra = irradiance.get_extra_radiation(TIMES).to_numpy()
    parts = irradiance.get_total_irradiance(30, 270, *angles, DNI, GHI, DHI, extra, albedo=0.2, model="perez")
    names = {"Gb(i)": "poa_direct", "Gd(i)": "poa_sky_diffuse", "Gr(i)": "poa_ground_diffuse"}
    return {header: np.nan_to_num(parts[name]) for header, name in names.items()}


def output(tmp_path, lines, pv=WEST):
    profiles = read({"zone": "Europe/Rome"}, sun=saved(tmp_path, lines, pv=pv))
    assert str(profiles.timeline.clock[0]) == "2019-03-20 01:00:00"
    return profiles.by_path[SUN]


FORMS = {
    "nsrdb, local": nsrdb(1),
    "nsrdb, no GHI": nsrdb(names=("DNI", "DHI")),
    "nsrdb, no DNI": nsrdb(names=("GHI", "DHI")),
    "nsrdb, no DHI": nsrdb(names=("GHI", "DNI")),
    "typical": typical("Irradiance Time Offset (h): 0.2"),
    "typical, no offset": typical(),
    "flat": on_plane(0, 0, {"Gb(i)": GHI - DHI, "Gd(i)": DHI, "Gr(i)": 0 * GHI}),
    "sloped": on_plane(30, 90, west_plane()),
    "epw": epw(",Irradiance Time Offset (h):-0.8", source="other"),
    "epw, no offset": epw(""),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_hours(tmp_path, form):
    assert output(tmp_path, FORMS[form]) == pytest.approx(output(tmp_path, nsrdb()), abs=1e-4)


def test_the_whole_light_on_a_slope_comes_close(tmp_path):
    whole = on_plane(30, 90, {"G(i)": sum(west_plane().values())})
    assert output(tmp_path, whole).sum() == pytest.approx(output(tmp_path, nsrdb()).sum(), rel=0.01)


def test_a_west_roof_peaks_after_an_east_one(tmp_path):
    # Solar noon is at 11:36 UTC, so the sun leaves the east wall between the rows of 11:12 and 12:12.
    east, west = (output(tmp_path, FORMS["epw"], {"tilt": 90, "azimuth": azimuth}) for azimuth in (90, 270))
    assert np.flatnonzero(east > west + 0.01).max() == 11
    assert np.flatnonzero(west > east + 0.01).min() == 12


@pytest.mark.parametrize(
    ("lines", "reader"), [(nsrdb(1), iotools.read_nsrdb_psm4), (FORMS["flat"], iotools.read_pvgis_hourly)]
)
def test_pvlib_finds_the_same_instants(tmp_path, lines, reader):
    formats = {} if reader is iotools.read_nsrdb_psm4 else {"pvgis_format": "csv"}
    theirs = reader(io.StringIO("\n".join(lines) + "\n"), **formats)[0].index.tz_convert("Europe/Rome").floor("h")
    ours = read({"zone": "Europe/Rome"}, sun=saved(tmp_path, lines, pv=WEST)).timeline.clock
    assert ours.tolist() == theirs.tz_localize(None).tolist()


def test_light_at_night_shows_a_wrong_clock(tmp_path):
    assert "at night" in " ".join(
        read(sun=saved(tmp_path, [line.replace(",45,8,0,", ",45,8,3,") for line in nsrdb()], pv=WEST)).notices
    )


def test_a_leap_day_that_the_nsrdb_leaves_out_repeats_the_day_before(tmp_path):
    times = hours("2020-02-28 00:12", 72, zone="UTC")
    lines = nsrdb(times=times[times.day != 29])
    days = read(sun=saved(tmp_path, lines, pv=WEST)).by_path[SUN].reshape(3, 24).sum(axis=1)
    assert days[1] == pytest.approx(days[0], rel=0.02)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (on_plane(30, 0, west_plane()), "a tilt of 30 and an azimuth of 180"),
        (on_plane("-", "-", west_plane()), "tracks the sun"),
        (nsrdb(names=("DNI",)), "no irradiance"),
        ([line.replace(",1,c", ",1,F") for line in nsrdb()], "temperature in 'F'"),
        ([*nsrdb()[:9], *nsrdb()[10:]], "gap of 1 step"),
    ],
)
def test_weather_that_cannot_give_the_output_is_refused(tmp_path, lines, words):
    assert words in str(refused(output, tmp_path, lines))


@pytest.mark.parametrize("form", ["nsrdb, local", "typical", "sloped", "epw"])
def test_a_sound_file_gets_no_notice(tmp_path, form):
    assert not read({"zone": "Europe/Rome"}, sun=saved(tmp_path, FORMS[form], pv=WEST)).notices
