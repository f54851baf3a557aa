"""The results that Angarita-Márquez, Mokryani and Martínez-Crespo print, and what sets ours beside them."""

from collections.abc import Mapping
from typing import NamedTuple

from benchmarks.studies.tables import Figures
from dgplan import Result, api

PRICE = "tariffs.retail.export.price"
CENTRE = "uncertainty.export_price.distribution.mean"
GAP = 0.0001
"""Tighter than usual, since profit hardly changes with PV's size near the price at which it breaks even."""


class Profit(NamedTuple):
    """In k£ a year."""

    least: float
    most: float
    var: float
    mean: float


TABLE_2 = {
    "deterministic": Profit(-27.3, 60, -3.7, 12.7),
    "expected": Profit(5, 27.6, 11.1, 15.3),
    "var": Profit(11.2, 16.4, 12.6, 13.6),
}
TABLE_3 = {"expected": (15.3, 0.67, 1.88), "cvar": (13.6, 1.04, 2.54), "cvar_80": (14.1, 1.02, 2.54)}
"""The mean profit, and the weighted sums of its worst 10% and 20%, in k£ a year."""
TABLE_4 = {45.2: 10.89, 41.5: 5.08, 40.8: 1.59, 39.6: 1.03, 38.7: 0.9}
"""MW of PV, by the mean export price in £/MWh."""


def at_the_ends(case: api.CaseSource, plans: Mapping[str, api.GivenPlan]) -> Result:
    """Price plans at the published ends of the price's range, which lie beyond a distribution's outermost points."""
    ends = {"lowest": {"probability": 0.5, "value": 0.9}, "highest": {"probability": 0.5, "value": 1.1}}
    return api.evaluate(
        api.load(case, {"uncertainty.export_price": {"scales": PRICE, "branches": ends}}), plans, jobs=1
    )


def profit_of(plan: Figures, at_ends: Figures) -> Profit:
    own, ends = plan["risk"]["savings"], at_ends["risk"]["savings"]
    return Profit(*(pounds / 1e3 for pounds in (ends["worst"], ends["best"], own["var"], own["mean"])))
