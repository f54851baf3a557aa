import numpy as np
import pandas as pd
import pytest

from dgplan.inputs.daily_windows import lay_windows
from dgplan.inputs.timeline import Timeline
from dgplan.technologies.base.daily_windows import DailyWindow

NIGHT = DailyWindow(("18:00-06:00",), None)


def steps_of(daily, clock, hours=6, **options):
    """List the steps of each window, in the order in which they pass."""
    timeline = Timeline(pd.DatetimeIndex(clock), hours, np.ones(len(clock)), **options)
    windows = lay_windows(daily, timeline, Timeline(timeline.clock, hours, timeline.weight))
    return [windows.step[windows.window == each].tolist() for each in range(len(windows.held))]


def clock(start, count, step="6h"):
    return pd.date_range(start, periods=count, freq=step)


@pytest.mark.parametrize(("start", "steps"), [("2024-01-01", [[3, 4], [7, 0]]), ("2024-01-01 12:00", [[1, 2], [5, 6]])])
def test_whole_days_wrap_wherever_they_start(start, steps):
    assert steps_of(NIGHT, clock(start, 8)) == steps


def test_a_whole_day_that_the_series_starts_in_ends_in_its_first_steps():
    assert steps_of(DailyWindow(None, None), clock("2024-01-01 12:00", 8)) == [[2, 3, 4, 5], [6, 7, 0, 1]]


def test_a_window_passes_over_a_missing_leap_day():
    assert steps_of(NIGHT, clock("2024-02-28", 4).append(clock("2024-03-01", 4))) == [[3, 4], [7, 0]]


def test_two_windows_may_share_a_step():
    assert steps_of(DailyWindow(("10:00-02:00",), None), clock("2024-01-01", 4, "12h"), 12) == [[0, 1, 2], [2, 3, 0]]


def test_a_representative_day_wraps_onto_itself_unless_it_is_joined():
    days = clock("2024-01-01", 12)
    assert steps_of(NIGHT, days, kind="days") == [[3, 0], [7, 4], [11, 8]]
    assert steps_of(NIGHT, days, kind="days", joined=(2,)) == [[3, 0], [7, 8], [11, 4]]
