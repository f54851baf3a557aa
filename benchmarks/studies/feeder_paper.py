"""The results that Mena, Hennebel, Li, Ruiz and Zio print, and the plans that can be rebuilt from them."""

from collections import Counter
from collections.abc import Mapping

from benchmarks.catalogue import CASES
from benchmarks.studies.tables import Figures
from dgplan import api

CASE = CASES / "feeder.yaml"

Risks = tuple[float, float, float, float]
"""The mean unserved kWh and their CVaR, then the mean cost and its CVaR."""
Power = Mapping[tuple[str, str], float]
"""One plan's mean output in kW, by technology and bus."""

NOTHING_BOUGHT: Risks = 1109.21, 1656.53, 170.27, 179.24
TABLE_6: Mapping[float, tuple[Risks, Risks]] = {
    1: ((666.95, 1093.12, 160.91, 185.11), (726.57, 1279.37, 148.68, 178.23)),
    0.75: ((677.74, 1155.11, 160.68, 183.62), (729.81, 1278.94, 147.66, 179.45)),
    0.5: ((641.68, 1095.52, 159.43, 183.64), (843.53, 1419.79, 150.45, 175.58)),
    0.25: ((723.19, 1137.18, 156.55, 178.42), (835.23, 1331.34, 158.64, 173.47)),
    0: ((744.71, 1144.31, 163.82, 179.03), (828.55, 1307.35, 159.78, 172.87)),
}
"""The most reliable plan and the cheapest, by beta."""
TABLE_7: Mapping[float, tuple[float, ...]] = {
    1: (34.44, 40.72, 24.83, 110.0, 52.39, 55.56, 16.52, 111.2, 20.03, 9.07, 9.98),
    0: (17.33, 42.54, 32.84, 39.85, 24.97, 50.64, 18.51, 39.49, 32.86, 30.12, 7.31),
}
"""The mean kW at nodes 1 to 11 over a beta's plans, for the two betas whose shares the text gives."""
SHARES: Mapping[float, Mapping[str, float]] = {
    1: {"wind": 0.38, "pv": 0.29, "battery": 0.31},
    0: {"wind": 0.48, "pv": 0.11, "battery": 0.39},
}
"""Of that output, in Figure 13."""
BUSES = tuple(str(node) for node in range(1, 12))
_MAX_UNITS = {"wind": 5, "pv": 15_000, "battery": 8000}


def mean_power(plan: Figures) -> Power:
    """Run a plan on the case's hours. A frontier saves the dispatch of its first point alone."""
    data = api.evaluate(CASE, plan["plan"], jobs=1).data
    output = (data.output * data.hours).sum("step").mean("schedule") / data.hours.sum()
    sites = zip(data.site_technology.values.tolist(), data.site_bus.values.tolist(), strict=True)
    return dict(zip(sites, output.values.tolist(), strict=True))


def unit_power() -> dict[str, float]:
    """Measure the mean kW of one unit of each technology, at the busiest node, where none is curtailed."""
    power = mean_power({"plan": [{"technology": name, "bus": "6", "count": 1} for name in _MAX_UNITS]})
    return {name: power[name, "6"] for name in _MAX_UNITS}


def rebuilt(beta: float, unit_kw: Mapping[str, float]) -> list[Figures]:
    """Place whole units so that they give the published output, by technology and by node, as nearly as they can.

    Each turbine goes to the node that lacks the most. The small units then share out what is still lacking.
    """
    lacking, total = dict(zip(BUSES, TABLE_7[beta], strict=True)), sum(TABLE_7[beta])
    units = {name: min(round(share * total / unit_kw[name]), _MAX_UNITS[name]) for name, share in SHARES[beta].items()}
    counts = Counter[tuple[str, str]]()
    for _ in range(units.pop("wind")):
        bus = max(lacking, key=lacking.__getitem__)
        counts["wind", bus] += 1
        lacking[bus] = max(lacking[bus] - unit_kw["wind"], 0)
    for name, count in units.items():
        counts.update({(name, bus): int(count * kw / sum(lacking.values())) for bus, kw in lacking.items()})
    return [{"technology": name, "bus": bus, "count": count} for (name, bus), count in counts.items() if count]
