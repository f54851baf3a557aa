import numpy as np
import pandas as pd
import pytest

from dgplan.case.sections.case import Case
from dgplan.errors import InputError
from dgplan.inputs.sampling.hours import draw_sample, drawn_series_faults
from dgplan.inputs.timeline import Use

COUNT = 40_000
UNIFORM = {"distribution": "uniform", "min": 0, "max": 1}
A_FIFTH = {"rate": 0.01, "repair_rate": 0.04}
FLEET = {
    "kind": "ev",
    "states": {"charging": [0.7] * 12 + [0] * 12, "discharging": 0.2, "away": [0.1] * 12 + [0.8] * 12},
}
BATTERY = {"kind": "storage", "buses": ["a", "b"], "c_rate": 1, "failure": A_FIFTH}


def states(draws, name):
    return {key[:2]: drawn for key, drawn in draws.site_states.items() if key[2] == name}


def sampled(profiles=(), seed=1, time=None, **sections):
    """Each of `profiles` is used as power, at a path that is its position."""
    time = {"sample": {"count": COUNT, "seed": seed}} | (time or {})
    uses = [Use(str(position), profile, "power") for position, profile in enumerate(profiles)]
    return draw_sample(Case(version=1, time=time, **sections), uses, ["a", "b"])


def meter_file(folder, start, step, kw):
    clock = pd.date_range(start, periods=len(kw), freq=step)
    pd.DataFrame({"time": clock, "a_kw": kw, "b_kw": 2 * kw}).to_csv(folder / "meter.csv", index=False)
    return {name: {"file": folder / "meter.csv", "column": f"{name}_kw"} for name in "ab"}


def test_the_hours_stand_for_a_year_and_cover_it_evenly():
    timeline = sampled().timeline
    assert (timeline.kind, len(timeline), timeline.step_hours) == ("sample", COUNT, 1)
    assert timeline.hours == pytest.approx(8760 / COUNT)
    assert np.bincount(timeline.clock.hour) / COUNT == pytest.approx(1 / 24, abs=0.004)
    assert (timeline.clock.month == 2).mean() == pytest.approx(28 / 365, abs=0.005)


def test_uses_of_one_series_share_its_draw_and_two_series_are_independent():
    profiles = sampled(["x", "x", "y"], series={"x": UNIFORM, "y": UNIFORM})
    first, again, other = (profiles.by_path[path] for path in "012")
    assert first is again
    assert abs(np.corrcoef(first, other)[0, 1]) < 0.02
    assert [(reading.name, reading.unit) for reading in profiles.readings] == [("x", "kW"), ("y", "kW")]
    assert profiles.readings[0].yearly_total == pytest.approx(4380, rel=0.01)


def test_adding_and_reordering_leave_other_draws_alone():
    before = sampled(["x"], series={"x": UNIFORM}, technologies={"battery": BATTERY, "fleet": FLEET})
    more = {"fleet": FLEET, "other": BATTERY, "battery": BATTERY | {"buses": ["b", "a"]}}
    after = sampled(["x", "w", (1.0,) * 24], series={"w": UNIFORM, "x": UNIFORM}, technologies=more)
    assert before.timeline.clock.equals(after.timeline.clock)
    assert np.array_equal(before.by_path["0"], after.by_path["0"])
    for kind in ("working", "state_of_charge", "state"):
        old, new = states(before.draws, kind), states(after.draws, kind)
        assert old
        assert all(np.array_equal(old[site], new[site]) for site in old)


def test_another_seed_gives_other_draws():
    one, two = (sampled(["x"], seed, series={"x": UNIFORM}, technologies={"b": BATTERY}) for seed in (1, 2))
    assert (one.timeline.clock == two.timeline.clock).mean() < 0.01
    assert abs(np.corrcoef(one.by_path["0"], two.by_path["0"])[0, 1]) < 0.02
    assert not np.array_equal(states(one.draws, "working")["b", "a"], states(two.draws, "working")["b", "a"])


def test_parts_fail_independently_even_under_one_name():
    lines = {"x": {"from": "a", "to": "b", "x": 1, "failure": A_FIFTH}, "sound": {"from": "a", "to": "b", "x": 1}}
    draws = sampled(
        grid={"x": {"bus": "a", "failure": A_FIFTH}},
        network={"voltage": 10, "lines": lines},
        technologies={"x": BATTERY, "sound": {"kind": "generator"}},
    ).draws
    up = np.array([*draws.connection_up.values(), *draws.line_up.values(), *states(draws, "working").values()])
    assert up.mean(axis=1) == pytest.approx([0.8] * 4, abs=0.008)
    assert up.all(axis=0).mean() == pytest.approx(0.8**4, abs=0.01)


def test_each_battery_has_its_own_uniform_charge():
    charge = states(sampled(technologies={"battery": BATTERY}).draws, "state_of_charge")
    assert np.quantile(charge["battery", "a"], [0, 0.25, 0.5, 1]) == pytest.approx([0, 0.25, 0.5, 1], abs=0.01)
    assert abs(np.corrcoef(charge["battery", "a"], charge["battery", "b"])[0, 1]) < 0.02


def test_vehicles_follow_their_hourly_chances_at_the_first_bus():
    profiles = sampled(technologies={"fleet": FLEET})
    state, morning = states(profiles.draws, "state")["fleet", "a"], profiles.timeline.clock.hour < 12
    for hours, chances in ((morning, [0.7, 0.1, 0.2]), (~morning, [0, 0.8, 0.2])):
        assert np.bincount(state[hours] + 1) / hours.sum() == pytest.approx(chances, abs=0.013)


def test_files_give_one_row_to_all_and_its_hour_to_shapes_and_draws(tmp_path):
    series = meter_file(tmp_path, "2019-03-04 05:00", "h", np.arange(72.0))
    series["drawn"] = {"distribution": "normal", "mean": list(range(24)), "sd": 0, "min": 0}
    profiles = sampled(["a", "b", "drawn", tuple(range(24))], series=series)
    clock, values = profiles.timeline.clock, profiles.by_path
    assert np.array_equal(values["0"], (clock - pd.Timestamp("2019-03-04 05:00")) / pd.Timedelta("1h"))
    assert set(values["0"]) == set(range(72))
    assert np.array_equal(values["1"], 2 * values["0"])
    assert np.array_equal(values["2"], clock.hour)
    assert np.array_equal(values["3"], clock.hour)


def test_a_daily_shape_begins_at_the_start_and_recurs_all_year():
    profiles = sampled([tuple(range(24))], time={"start": "2020-06-01T06:00"})
    assert np.array_equal(profiles.by_path["0"], (profiles.timeline.clock.hour - 6) % 24)
    assert profiles.timeline.clock.month.nunique() == 12


def test_quarter_hours_are_drawn_as_the_hour_that_they_make_up():
    profiles = sampled([(0, 0, 0, 8, 4, 4, 6, 6)], time={"step": "15min"})
    assert set(zip(profiles.timeline.clock.strftime("%H:%M"), profiles.by_path["0"], strict=True)) == {
        ("00:00", 2),
        ("01:00", 5),
    }


def test_stated_steps_are_the_hours_to_draw_from():
    clock = sampled(time={"start": "2020-06-01T06:00", "steps": 2}).timeline.clock
    assert set(clock.strftime("%F %R")) == {"2020-06-01 06:00", "2020-06-01 07:00"}


def test_a_long_step_gives_each_of_its_hours():
    profiles = sampled([(3, 7)], time={"step": "12h"})
    assert set(profiles.timeline.clock.hour) == set(range(24))
    assert np.array_equal(profiles.by_path["0"], np.where(profiles.timeline.clock.hour < 12, 3, 7))


def test_a_drawn_series_needs_a_sample_only_if_it_is_used():
    case = Case(version=1, series={"x": UNIFORM, "unused": UNIFORM})
    (fault,) = drawn_series_faults(case, [Use("loads.a.power", "x", "power"), Use("loads.b.power", "x", "power")])
    assert (fault.key, "time.sample" in fault.message) == ("series.x", True)


def test_a_price_may_be_drawn_below_zero_but_a_load_may_not():
    series = {"x": {"distribution": "normal", "mean": 5, "sd": 1}}
    case = Case(version=1, time={"sample": {"count": 1}}, series=series)
    assert not drawn_series_faults(case, [Use("tariffs.t.energy.0.price", "x", "price of energy")])
    with pytest.raises(InputError) as refusal:
        sampled(["x", "missing"], series=series)
    assert "series.x.min" in [fault.key for fault in refusal.value.faults]
    assert "missing" in str(refusal.value)
