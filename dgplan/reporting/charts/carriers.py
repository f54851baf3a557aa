"""What meets the demand of each carrier other than electricity, for the dispatch chart."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dgplan.arrays import Floats
from dgplan.reporting.charts.chart import GREY, RED, Key, technology_key
from dgplan.reporting.tables.view import View

_LEAST_SHOWN = 1e-4
"""Of the greatest flow."""


@dataclass(frozen=True)
class Balance:
    """One carrier's kW by step: what meets the demand, what is taken beside it, and the demand."""

    name: str
    sources: dict[Key, Floats]
    uses: dict[Key, Floats]
    demand: Floats

    @classmethod
    def shown(cls, name: str, sources: dict[Key, Floats], uses: dict[Key, Floats], demand: Floats) -> "Balance":
        """Keep the flows that are large enough to see."""
        least = _LEAST_SHOWN * max(demand.max(), *(each.max() for each in sources.values()))
        sources, uses = ({key: each for key, each in side.items() if each.max() > least} for side in (sources, uses))
        return cls(name, sources, uses, demand)

    @property
    def flows(self) -> Floats:
        return np.array([*self.sources.values(), *self.uses.values(), self.demand])


def by_technology(view: View, schedule: int, variable: str, dimension: str, carrier: str) -> dict[Key, Floats]:
    """Sum what each technology gives or takes of one carrier."""
    names, found = list(view.summary["capacity_units"]), dict[Key, Floats]()
    if view.has(variable):
        labels = view.names(f"{dimension}_technology"), view.names(f"{dimension}_carrier")
        for technology, own, kw in zip(*labels, view.array(variable)[schedule], strict=True):
            if own == carrier:
                key = technology_key(technology, names)
                found[key] = found.get(key, 0) + kw
    return found


def other_balances(view: View, schedule: int) -> Iterator[Balance]:
    for carrier in dict.fromkeys(view.names("carrier_bus_carrier")) if view.has("carrier_demand") else ():
        demand, shed, dumped = (
            _total(view, schedule, name, carrier) for name in ("carrier_demand", "carrier_shed", "dumped")
        )
        sources = by_technology(view, schedule, "carrier_output", "outlet", carrier) | {Key("not served", RED): shed}
        uses = by_technology(view, schedule, "carrier_input", "inlet", carrier) | {Key("dumped", GREY): dumped}
        yield Balance.shown(carrier, sources, uses, demand)


def _total(view: View, schedule: int, variable: str, carrier: str) -> Floats:
    if not view.has(variable):
        return np.zeros(len(view.array("hours")))
    is_own = view.array("carrier_bus_carrier") == carrier
    return np.asarray(view.array(variable)[schedule][is_own].sum(axis=0, dtype=float))
