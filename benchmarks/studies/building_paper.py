"""The results that To, Heleno and Valenzuela print, and what sets ours beside them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from dgplan import Result, api
from dgplan.case.sections.case import Case

NOTHING_BOUGHT = 631_682, 660_181
CHEAPEST = 365_048, 484_992
LIMITED = 377_479, 449_856
"""Table 6: the mean cost and its CVaR."""

WORST = {
    "pv_price": "slow",
    "battery_price": "slow",
    "gas_price": "highest",
    "power_price": "highest",
    "net_metering": "ends_in_2",
}
CENTRAL = dict.fromkeys(WORST, "central") | {"net_metering": "ends_in_6"}
"""Our branches for the two scenarios that the paper describes beside Table 8."""


@dataclass(frozen=True)
class PublishedPlan:
    cost: float
    """In Table 8 that of the worst scenario, and in Table 9 the mean."""
    pv: Mapping[int, float]
    battery: Mapping[int, float]
    """What is bought, by year."""
    yearly_limit: int | None = None

    @property
    def rows(self) -> list[dict[str, Any]]:
        """List the purchases as plan.csv does. Every plan has the same gas unit."""
        sizes = {"pv": self.pv, "battery": self.battery, "small_gas": {1: 40}}
        return [
            {"technology": technology, "year": year, "capacity": capacity, "probability": 1}
            for technology, by_year in sizes.items()
            for year, capacity in by_year.items()
        ]


TABLE_8 = {
    "deterministic": PublishedPlan(483_842, {1: 136.03, 3: 29.07}, {5: 203.15, 10: 59.43}),
    "cheapest": PublishedPlan(482_354, {1: 124.6, 2: 29.19}, {7: 186.89, 10: 75.67}),
    "safest": PublishedPlan(447_538, {1: 79.47, 6: 20.37, 10: 48.15}, {3: 25.16, 6: 79.87, 8: 86.55, 10: 91.34}),
}
# B2 is A2 again.
TABLE_9 = {
    "A2": PublishedPlan(377_185, {1: 118.19, 10: 34.78}, {5: 62.99, 7: 52.18, 8: 74.35, 10: 84.11}),
    "C2": PublishedPlan(377_186, {1: 118.24, 10: 34.73}, {5: 62.21, 7: 52.96, 8: 74.48, 10: 83.98}, 42_000),
    "D2": PublishedPlan(377_436, {1: 113.87, 6: 10.88, 10: 28.27}, {5: 54.91, 7: 82.75, 8: 57.05, 10: 78.37}, 41_500),
    "E2": PublishedPlan(377_822, {1: 110.76, 6: 16.97, 10: 25.23}, {5: 47.37, 7: 94.95, 8: 53.99, 10: 75.04}, 41_250),
    "F2": PublishedPlan(378_644, {1: 105.99, 6: 22.35, 10: 24.27}, {4: 31.19, 7: 99.53, 8: 64.1, 10: 77.7}, 41_000),
    "G2": PublishedPlan(
        386_077, {1: 71.96, 3: 25.53, 5: 20.14, 10: 34.71}, {3: 17.93, 6: 42.82, 8: 123.89, 10: 87.05}, 40_000
    ),
}
SOLAR_SHARES = {"A2": 0.72, "F2": 0.71, "G2": 0.65}
"""Of the energy made, in Table 9. C2 to E2 have the same as A2."""

CHEAPEST_GAP = 0.0001
"""Tighter than usual, since plans of nearly equal mean cost differ in their CVaR."""


def solar_share(result: Result, label: str = "plan") -> float:
    """Compute PV's share of the mean energy that PV and gas make over the whole horizon."""
    kwh = result.data.energy_figure.sel(plan=label).sum("year")
    solar, gas = (float(kwh.sel(energy_item=item)) for item in ("renewable_kwh", "fuelled_kwh"))
    return solar / (solar + gas)


def without_limits(case: api.CaseSource) -> Case:
    return api.load(case, {"risk.limits": []})


def made_certain(case: Case, branches: Mapping[str, str]) -> Case:
    """Reduce a case to one scenario, which then has a dispatch of its own."""
    changes: dict[str, object] = {"dispatch": None, "risk.limits": []}
    for factor, kept in branches.items():
        for name in case.uncertainty[factor].branches:
            path = f"uncertainty.{factor}.branches.{name}"
            changes |= {f"{path}.probability": 1} if name == kept else {path: None}
    return api.load(case, changes)
