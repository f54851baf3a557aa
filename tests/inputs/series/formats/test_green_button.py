import pytest

from tests.series_files import load_of, read, refused, saved

MIDNIGHT = 1673827200
"""16 January 2023, in UTC."""
PACIFIC = {"dstEndRule": "B40E2000", "dstOffset": 3600, "dstStartRule": "360E2000", "tzOffset": -28800}


def fields(**values):
    return "".join(f"<e:{name}>{value}</e:{name}>" for name, value in values.items())


def entry(tag, body, address, *related, title=""):
    links = "".join(f'<link rel="related" href="{href}"/>' for href in related)
    content = f"<content><e:{tag}>{body}</e:{tag}></content>"
    return f'<entry><link rel="self" href="{address}"/>{links}<title>{title}</title>{content}</entry>'


def readings(values, seconds=3600, start=MIDNIGHT):
    return "".join(
        "\n"
        + fields(IntervalReading=fields(timePeriod=fields(duration=seconds, start=start + seconds * at), value=value))
        for at, value in enumerate(values)
    )


def series(number, body, point=1, **kind):
    """A ReadingType, a MeterReading and its block, in an order that only their links explain."""
    meter = f"UsagePoint/{point}/MeterReading/{number}"
    return [
        entry("IntervalBlock", body, f"{meter}/IntervalBlock/1"),
        entry("MeterReading", "", meter, f"https://utility.example/ReadingType/{number}"),
        entry("ReadingType", fields(**{"uom": 72, "flowDirection": 1} | kind), f"ReadingType/{number}"),
    ]


def point(number, title, service=0):
    return entry("UsagePoint", fields(ServiceCategory=fields(kind=service)), f"UsagePoint/{number}", title=title)


def feed(*entries):
    return f'<feed xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi">{"".join(entries)}</feed>'


@pytest.mark.parametrize(
    ("kind", "value"),
    [({}, 500), ({"powerOfTenMultiplier": -3}, 500_000), ({"powerOfTenMultiplier": 3}, 0.5), ({"uom": 38}, 2000)],
)
def test_multipliers_and_units_give_kw(tmp_path, kind, value):
    assert load_of(tmp_path, feed(*series(1, readings([value] * 4, 900), **kind))) == pytest.approx([2] * 4)


def test_delivered_is_the_load_and_received_can_be_taken_off(tmp_path):
    text = feed(
        *series(1, readings([1, 0]), flowDirection=19, powerOfTenMultiplier=3), *series(11, readings([3000] * 2))
    )
    assert load_of(tmp_path, text) == [3, 3]
    assert "'received'" in " ".join(read(load=saved(tmp_path, text)).notices)
    assert load_of(tmp_path, text, column="delivered - received") == [2, 3]


def test_two_usage_points_are_listed_but_gas_is_no_rival(tmp_path):
    entries = [*series(1, readings([1000] * 2)), *series(2, readings([2000] * 2), point=2), point(1, "House")]
    both = feed(*entries, point(2, "Barn"))
    assert all(words in str(refused(load_of, tmp_path, both)) for words in ("House delivered", "Barn delivered"))
    assert load_of(tmp_path, both, column="barn") == [2, 2]
    assert load_of(tmp_path, feed(*entries, point(2, "Gas", service=1))) == [1, 1]


def test_runs_are_joined_unless_they_cover_the_same_hours(tmp_path):
    first = series(1, readings([1000] * 2))
    assert load_of(tmp_path, feed(*first, *series(2, readings([2000] * 2, start=MIDNIGHT + 7200)))) == [1, 1, 2, 2]
    rivals = feed(*first, *series(2, readings([1000] * 8, 900)))
    assert "'delivered #2' (import, kWh, 15 min)" in str(refused(load_of, tmp_path, rivals))
    assert load_of(tmp_path, rivals, column="#2") == [4] * 8


def test_daily_totals_are_never_added_to_the_intervals(tmp_path):
    hours, total = readings([1000] * 24), readings([24_000], 86_400)
    assert load_of(tmp_path, feed(*series(1, total), *series(2, hours))) == [1] * 24
    assert load_of(tmp_path, feed(*series(1, total + hours))) == [1] * 24
    assert load_of(tmp_path, feed(*series(1, readings([24_000] * 3, 86_400)))) == [1] * 3


def test_a_register_is_differenced_and_a_mislabelled_one_is_not(tmp_path):
    assert load_of(tmp_path, feed(*series(1, readings([5000, 6000, 8000]), accumulationBehaviour=3))) == [1, 2]
    assert load_of(tmp_path, feed(*series(1, readings([5000, 6000, 2000]), accumulationBehaviour=1))) == [5, 6, 2]


@pytest.mark.parametrize(
    ("start", "hours"),
    [(1678608000, [0, 1, 3, 4]), (1699167600, [0, 1, 1, 2])],  # local midnight on 12 March and 5 November 2023
)
def test_local_time_parameters_give_the_clock(tmp_path, start, hours):
    text = feed(entry("LocalTimeParameters", fields(**PACIFIC), "Local/1"), *series(1, readings([1] * 4, start=start)))
    assert read(load=saved(tmp_path, text)).timeline.clock.hour.tolist() == hours


def test_a_missing_reading_is_a_gap_with_its_line(tmp_path):
    text = feed(*series(1, readings([1000] * 3) + readings([3000], start=MIDNIGHT + 4 * 3600)))
    assert refused(load_of, tmp_path, text).faults[0].line == 5
    assert load_of(tmp_path, text, gaps="interpolate") == [1, 1, 1, 2, 3]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (feed(*series(1, readings([1] * 2, 30 * 86_400))), "billing periods"),
        (feed(*series(1, readings([1] * 2), uom=169)), "therms"),
        (feed(series(1, readings([1] * 2))[0]), "no ReadingType"),
        (feed(series(1, "")[2], series(2, "")[2], series(3, readings([1]))[0]), "no link says which ReadingType"),
        (feed(point(1, "House")), "no interval readings"),
        (feed(*series(1, readings([1] * 2)))[:-20], "cut short"),
        ('<!DOCTYPE feed [<!ENTITY a "b">]>' + feed(), "entities"),
    ],
    ids=range(7),
)
def test_what_gives_no_load_is_refused(tmp_path, text, words):
    assert words in str(refused(load_of, tmp_path, text))


def test_one_long_reading_is_spread_and_does_not_coarsen_the_rest(tmp_path):
    body = readings([1000] * 200) + readings([6000], 7200, MIDNIGHT + 200 * 3600)
    assert load_of(tmp_path, feed(*series(1, body))) == [1] * 200 + [3, 3]
