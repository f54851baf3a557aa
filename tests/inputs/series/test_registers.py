import numpy as np
import pytest
from pydantic import ValidationError

from tests.series_files import LOAD, hours, load_of, read, refused, saved, timed

TIMES = hours("2024-01-15", 4, "30min")
REGISTER = {"readings": "cumulative"}


@pytest.mark.parametrize(("header", "size"), [("kWh", 1), ("Index (Wh)", 1000), ("Index", 1)])
@pytest.mark.parametrize("order", [1, -1])
def test_a_step_takes_the_rise_to_the_next_reading(tmp_path, header, size, order):
    lines = timed(f"time,{header}", TIMES[::order], np.array([50, 51, 51, 54])[::order] * size)
    profiles = read(load=saved(tmp_path, lines, **REGISTER))
    assert profiles.by_path[LOAD].tolist() == [2, 0, 6]
    assert list(profiles.timeline.clock) == list(TIMES[:3])


def test_a_register_needs_no_timestamps(tmp_path):
    assert load_of(tmp_path, "kWh\n5\n6\n8\n", **REGISTER) == [1, 2]


def test_the_energy_of_a_gap_is_spread(tmp_path):
    lines = timed("time,kWh", TIMES, [50, "", 52, 55])
    assert "zero" not in str(refused(load_of, tmp_path, lines, **REGISTER))
    assert load_of(tmp_path, lines, gaps="interpolate", **REGISTER) == [2, 2, 6]


def test_the_reading_at_new_year_closes_the_year(tmp_path):
    lines = timed("time,kWh", hours("2022-12-30", 370, "D"), np.arange(370) * 24)
    assert load_of(tmp_path, lines, year=2023, **REGISTER) == pytest.approx([1] * 365)


def test_a_fall_names_its_line_even_after_a_gap(tmp_path):
    lines = timed("time,kWh", TIMES, [50, 51, "", 3])
    (fault,) = refused(load_of, tmp_path, lines, gaps="interpolate", **REGISTER).faults
    assert fault.line == 5 and "from 51 on line 3 to 3" in fault.message


def test_a_register_counts_energy(tmp_path):
    assert "counts energy" in str(refused(load_of, tmp_path, timed("time,kW", TIMES, range(4)), **REGISTER))


@pytest.mark.parametrize("keys", [{"gaps": "zero"}, {"gaps": "previous"}, {"stamps": "end"}])
def test_keys_that_would_misread_a_register_are_refused(tmp_path, keys):
    with pytest.raises(ValidationError, match="register"):
        load_of(tmp_path, "1\n2\n", **REGISTER, **keys)


@pytest.mark.parametrize("header", ["kWh", "Energy"])
def test_a_register_is_not_read_as_use(tmp_path, header):
    lines = timed(f"time,{header}", hours("2024-01-15", 24), range(5000, 5024))
    assert "series.load.readings to cumulative" in str(refused(load_of, tmp_path, lines))
    assert load_of(tmp_path, lines, readings="interval") == list(range(5000, 5024))
