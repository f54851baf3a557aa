"""Seeded short cases whose prices reward buying and selling at once, or skipping a tier."""

import numpy as np

from tests.small_cases import case

FEATURES = (
    "plain",
    "negative",
    "leak",
    "peak",
    "minimum",
    "two stores",
    "tiers",
    "sources",
    "generator",
    "no store",
    "line",
)

LINE = """
network: {voltage: 0.4, lines: {ab: {from: a, to: b, r: 0.1, x: 0.1, rating: 4}}}
grid: {utility: {bus: a}}
loads: {site: {bus: b, power_factor: 0.9}}
technologies: {pv: {buses: [b]}, battery: {buses: [b]}}
"""


def home(seed, feature, steps=24, **battery):
    """A home with PV and a battery, whose nights are cheaper than its exports earn."""
    random, hour = np.random.default_rng(seed), np.arange(steps) % 24

    def series(values):
        return np.round(values, 3).tolist()

    price = np.where(hour < random.integers(4, 8), 0.06, 0.28) + random.uniform(0, 0.03, steps)
    tariff = {"energy": series(price), "export": {"price": 0.15}}
    store = {
        "kind": "storage",
        "existing": float(random.uniform(3, 12)),
        "c_rate": float(random.uniform(0.25, 0.8)),
        "charge_efficiency": 0.95,
        "discharge_efficiency": 0.92,
    }
    sun = np.sin((hour - 6) * np.pi / 12).clip(0) * random.uniform(0.3, 1, steps)
    technologies = {"pv": {"kind": "renewable", "existing": 4, "availability": series(sun)}, "battery": store | battery}
    if feature == "negative":
        tariff = {"energy": series(price - 0.2), "export": {"price": series(price - 0.25)}}
    elif feature == "leak":
        technologies["battery"] |= {"min_charge": 0.2, "self_discharge": 0.01}
    elif feature == "peak":
        tariff["demand"] = [{"price": float(random.uniform(1, 6))}]
    elif feature == "minimum":
        tariff["minimum"] = float(random.uniform(-30, 10) + 30)
    elif feature == "two stores":
        technologies["second"] = store | {"existing": 4, "c_rate": 1, "charge_efficiency": 0.85}
    elif feature == "tiers":
        width = float(random.uniform(150, 500))
        tariff = {"energy": [{"tiers": [{"up_to": width, "price": 0.3}, {"price": 0.1}]}], "export": {"price": 0.02}}
    elif feature == "sources":
        technologies["battery"] |= {"charge_rate": 0.3}
        tariff["export"] = {"price": 0.35, "from": ["pv"]}
    elif feature == "generator":
        technologies["gas"] = {"kind": "generator", "existing": 2, "running_cost": 0.12}
    elif feature == "no store":
        technologies["battery"] = {"kind": "generator", "existing": 2, "running_cost": 0.1}
    layer = {"loads": {"site": {"power": series(random.uniform(0.3, 2.5, steps))}}, "technologies": technologies}
    document = case({"time": None, "tariffs": None}, layer | {"tariffs": {"t": tariff}})
    return case({"time": None, "tariffs": None}, document, LINE) if feature == "line" else document
