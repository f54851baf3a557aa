"""Write the synthetic profiles that lie beside the example cases: `python cases/make_profiles.py`.

Nothing here is measured. Each profile is a simple shape with seeded noise, scaled to the totals that its case states.
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

SEED = 2017
STEPS = np.arange(8760)
DAY = STEPS // 24
HOUR: Floats = (STEPS % 24).astype(np.float64) + 0.5
"""The middle of each step."""
WEEKEND = np.isin(DAY % 7, (0, 6))
"""The year is 2017, which starts on a Sunday."""


def bump(hour: Floats, centre: float | Floats, width: float) -> Floats:
    """A bell around an hour of the day, which wraps at midnight."""
    return np.exp(-0.5 * (((hour - centre + 12) % 24 - 12) / width) ** 2)


def season(peak_day: int) -> Floats:
    return np.cos(2 * np.pi * (DAY - peak_day) / 365)


def wander(random: np.random.RandomState, count: int, memory: float) -> Floats:
    """Standard normal noise in which each value remembers a share of the last."""
    values = random.standard_normal(count)
    for index in range(1, count):
        values[index] = memory * values[index - 1] + np.sqrt(1 - memory**2) * values[index]
    return values


def sunshine(random: np.random.RandomState, latitude: float, clearness: float, yearly_kwh: float) -> Floats:
    """kW for each kW of panels that face south at a tilt of 25 degrees. Summer is clearer than winter."""
    declination = np.radians(23.45) * season(171)
    hour_angle = np.radians(15 * (HOUR - 12))

    def facing(degrees: float) -> Floats:
        angle = np.radians(degrees)
        cosine = np.sin(angle) * np.sin(declination) + np.cos(angle) * np.cos(declination) * np.cos(hour_angle)
        return np.asarray(np.maximum(cosine, 0))

    height = facing(latitude)
    clear_sky = facing(latitude - 25) * height**0.25 + 0.1 * height
    cloud = 0.2 * wander(random, 365, 0.4)[DAY] + 0.08 * wander(random, 8760, 0.7)
    output = clear_sky * np.clip(clearness + 0.08 * season(190) + cloud, 0.12, 1)
    return np.asarray(output * yearly_kwh / output.sum())


def wind(random: np.random.RandomState) -> Floats:
    """kW for each kW of a wind farm that loses 15%, under Rayleigh speeds that are highest in winter."""
    speed = 6.2 * np.hypot(wander(random, 8760, 0.97), wander(random, 8760, 0.97)) * (1 + 0.2 * season(20))
    return np.asarray(0.85 * np.clip((speed**2 - 3**2) / (12**2 - 3**2), 0, 1) * (speed < 25))


def starter(random: np.random.RandomState) -> dict[str, Floats]:
    """A guest house that uses 60 MWh a year, most of it in the evening."""
    shape = 0.5 + 0.5 * bump(HOUR, 8, 1.5) + 1.1 * bump(HOUR, 19.5, 2.2)
    load = shape * (1 + 0.15 * WEEKEND) * (1 + 0.1 * season(200)) * (1 + 0.08 * wander(random, 8760, 0.8))
    return {"load_kw": load * 60_000 / load.sum(), "pv_kw_per_kw": sunshine(random, 40, 0.75, 1500)}


def business(random: np.random.RandomState) -> dict[str, Floats]:
    """A food distributor that uses 900 MWh a year: cold rooms at all hours, a day shift, and loading in the evening."""
    shift = np.where(WEEKEND, 0.15, 1) * (
        0.7 * bump(HOUR, 9, 2) + 0.7 * bump(HOUR, 13.5, 2) + 0.9 * bump(HOUR, 18, 1.2)
    )
    warmth = np.maximum(0.4 + 0.6 * season(205) + 0.25 * wander(random, 365, 0.7)[DAY], 0)
    load = (0.8 + shift + 0.5 * warmth * (0.3 + bump(HOUR, 15.5, 3))) * (1 + 0.07 * wander(random, 8760, 0.6))
    return {"load_kw": load * 900_000 / load.sum(), "pv_kw_per_kw": sunshine(random, 36, 0.8, 1550)}


def building(random: np.random.RandomState) -> dict[str, Floats]:
    """An apartment block with electric heating, in a mild climate."""
    homes = (
        0.55
        + 0.3 * bump(HOUR, np.where(WEEKEND, 8.5, 7.5), 1.5)
        + 0.2 * bump(HOUR, 13, 3)
        + 0.8 * bump(HOUR, 19.5, 2.2)
    )
    cold = np.maximum(season(15) + 0.35 * wander(random, 365, 0.7)[DAY], 0)
    load = (homes + 0.35 * cold * (0.4 + bump(HOUR, 5, 3))) * (1 + 0.04 * wander(random, 8760, 0.8))
    yearly_kwh = 275_686  # Fitted to the study's cost of buying nothing.
    return {"load_kw": load * yearly_kwh / load.sum(), "pv_kw_per_kw": sunshine(random, 37.8, 0.82, 1600)}


def island(random: np.random.RandomState) -> dict[str, Floats]:
    """An Atlantic island with the study's peak of 70 MW."""
    working = np.where(WEEKEND, 0.22, 0.36) * (bump(HOUR, 10.5, 2.2) + bump(HOUR, 15, 2.2))
    shape = 0.62 + working + 0.36 * bump(HOUR, 20.5, 2)
    load = shape * (1 + 0.04 * season(225)) * (1 + 0.02 * wander(random, 8760, 0.9))
    return {
        "load_kw": load * 70_000 / load.max(),
        "pv_kw_per_kw": sunshine(random, 37.7, 0.7, 1400),
        "wind_kw_per_kw": wind(random),
    }


def wires(random: np.random.RandomState) -> dict[str, Floats]:
    """A town whose air conditioning takes its feeder to 8.4 MW on the hottest evening."""
    homes = 0.5 + 0.15 * bump(HOUR, 8, 1.5) + 0.1 * ~WEEKEND * bump(HOUR, 13, 3) + 0.3 * bump(HOUR, 19.5, 2)
    heat = np.maximum(season(205) + 0.25 * wander(random, 365, 0.7)[DAY] - 0.2, 0)
    load = (homes + 0.6 * heat * (0.2 + bump(HOUR, 18, 2.8))) * (1 + 0.015 * wander(random, 8760, 0.9))
    return {"load_kw": np.round(load * 8400 / load.max())}


def clinic(random: np.random.RandomState) -> dict[str, Floats]:
    """A clinic that uses 130 MWh a year: wards all day and night, outpatients on weekdays, and cooling in summer."""
    outpatients = np.where(WEEKEND, 0.15, 0.75) * (bump(HOUR, 10, 2) + bump(HOUR, 14.5, 2))
    warmth = np.maximum(0.3 + season(205) + 0.3 * wander(random, 365, 0.7)[DAY], 0)
    shape = 1 + outpatients + 0.25 * bump(HOUR, 19.5, 2) + 0.4 * warmth * (0.25 + bump(HOUR, 15, 3.5))
    load = shape * (1 + 0.06 * wander(random, 8760, 0.7))
    return {"load_kw": load * 130_000 / load.sum(), "pv_kw_per_kw": sunshine(random, 33, 0.75, 1600)}


def heat(random: np.random.RandomState) -> dict[str, Floats]:
    """A care home in a temperate climate. It uses 300 MWh of power, and heat for hot water and below 15 C."""
    air = 10 - 8.5 * season(18) + 3 * wander(random, 8760, 0.99) + 3 * np.cos(2 * np.pi * (HOUR - 15) / 24)
    rooms = 9 * np.maximum(15 - air, 0) * (0.8 + 0.35 * bump(HOUR, 7.5, 2) + 0.25 * bump(HOUR, 17, 4))
    water = 8 + 28 * bump(HOUR, 8, 1.5) + 16 * bump(HOUR, 19, 2)
    shape = 0.6 + 0.6 * bump(HOUR, 11, 3) + 0.5 * bump(HOUR, 18, 2.5)
    load = shape * (1 + 0.08 * season(10)) * (1 + 0.05 * wander(random, 8760, 0.8))
    return {"load_kw": load * 300_000 / load.sum(), "heat_kw": rooms + water, "air_c": air}


def village(random: np.random.RandomState) -> dict[str, Floats]:
    """A week from every other month of a tropical village that uses 180 MWh a year.

    It has lights in the evening, and mills and workshops by day.
    """
    working = np.where(DAY % 7 == 0, 0.3, 1) * (1 + 0.25 * season(300)) * (bump(HOUR, 10.5, 1.8) + bump(HOUR, 15, 1.8))
    shape = 0.3 + 0.25 * bump(HOUR, 6.5, 1) + 0.55 * working + 1.25 * bump(HOUR, 20, 1.6)
    load = shape * (1 + 0.05 * wander(random, 365, 0.6)[DAY]) * (1 + 0.06 * wander(random, 8760, 0.7))
    kept = np.isin(DAY // 7, (2, 11, 19, 28, 37, 45))
    return {"load_kw": (load * 180_000 / load.sum())[kept], "pv_kw_per_kw": sunshine(random, 18, 0.75, 1650)[kept]}


def prosumers() -> dict[str, Floats]:
    """One day with the study's 218.83 MWh, its 12.52 MW from 15:00 to 16:00, and its 2,473 kWh a year from a kW."""
    hour = HOUR[:24]
    shape = bump(hour, 15.5, 3) + 0.5 * bump(hour, 9.5, 2) + 0.4 * bump(hour, 21, 2)
    below_peak = shape.max() - shape
    sun = np.maximum(np.cos(np.pi * (hour - 12.5) / 13), 0) ** 1.5
    return {
        "load_kw": 12_520 - below_peak * (24 * 12_520 - 218_830) / below_peak.sum(),
        "pv_kw_per_kw": sun * 2473 / 365 / sun.sum(),
    }


def as_csv(columns: dict[str, Floats]) -> str:
    decimals = [4 if name.endswith("_per_kw") else 0 if values.min() > 1e4 else 2 for name, values in columns.items()]
    lines = [",".join(["time", *columns])]
    for step, row in enumerate(zip(*columns.values(), strict=True)):
        cells = (f"{round(value, places):.8g}" for value, places in zip(row, decimals, strict=True))
        lines.append(",".join([str(np.datetime64("2017-01-01T00:00") + np.timedelta64(step, "h")), *cells]))
    return "\n".join(lines) + "\n"


def make_profiles() -> dict[str, str]:
    """The text of each file, by its name."""
    # RandomState, unlike Generator, promises the same numbers in every version of numpy.
    return {
        "starter.csv": as_csv(starter(np.random.RandomState([SEED, 1]))),
        "business.csv": as_csv(business(np.random.RandomState([SEED, 9]))),
        "building.csv": as_csv(building(np.random.RandomState([SEED, 2]))),
        "island.csv": as_csv(island(np.random.RandomState([SEED, 3]))),
        "clinic.csv": as_csv(clinic(np.random.RandomState([SEED, 4]))),
        "heat.csv": as_csv(heat(np.random.RandomState([SEED, 7]))),
        "village.csv": as_csv(village(np.random.RandomState([SEED, 15]))),
        "prosumers.csv": as_csv(prosumers()),
        "wires.csv": as_csv(wires(np.random.RandomState([SEED, 8]))),
    }


if __name__ == "__main__":
    for file_name, text in make_profiles().items():
        (Path(__file__).parent / file_name).write_text(text, encoding="utf-8", newline="\n")
