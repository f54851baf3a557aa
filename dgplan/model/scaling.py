"""Typical sizes from the data. They scale the master, size its steps and bound what the case leaves unbounded."""

from dataclasses import dataclass, replace

import numpy as np

from dgplan.arrays import Flags, Floats
from dgplan.model.problem import Problem
from dgplan.model.structure.year_data import YearData
from dgplan.system.system import System
from dgplan.system.values import YearValues
from dgplan.technologies.base.declarations import ELECTRICITY

_BOUND_FACTOR = 20
"""A purchase with no cap of its own starts with an artificial bound of this many times its typical size."""
_TRUSTED = 1000
"""A stated cap up to this many times that bound is used as it stands. A larger one would be a leaky big-M."""
PRESSING_SHARE = 0.5
"""An amount presses on its bound from this share of it, since a solve that stops at a gap need not reach the bound."""
_LEAST_TYPICAL_OUTPUT = 0.05
"""Keeps the typical size of plant that hardly ever runs within twenty times the peak load."""


@dataclass(frozen=True)
class Scales:
    money: float
    """One unit of the master's money. Totals come to some thousands of them, which suits the solver's tolerances."""
    energy: float
    capacity: Floats
    """By capacity: about what would serve the peak load."""
    bound_factor: float = _BOUND_FACTOR

    def widened(self, times: float, money: float = 0.0) -> "Scales":
        return replace(self, bound_factor=self.bound_factor * times, money=max(self.money, _unit(money)))

    def sizes(self, problem: Problem) -> Floats:
        """Measure one of each decision of the flat plan as a share of its capacity's typical size."""
        decisions = problem.decisions
        share = np.where(decisions.size > 0, decisions.size / self.capacity[decisions.capacity], 0.1)
        return decisions.over_nodes(share)

    def upper_bounds(self, problem: Problem) -> tuple[Floats, Flags]:
        """Return a finite bound on each decision, and where that bound is artificial and not the case's."""
        decisions, stated = problem.decisions, problem.stated_upper
        amount = self.bound_factor * self.capacity[decisions.capacity] / np.where(decisions.size > 0, decisions.size, 1)
        artificial = decisions.over_nodes(np.where(decisions.is_integer, np.ceil(amount) + 2, amount))
        is_artificial = stated > artificial * _TRUSTED
        return np.where(is_artificial, artificial, stated), is_artificial


def _unit(total: float) -> float:
    return float(10 ** np.ceil(np.log10(max(total / 1e4, 1))))


def _highest_loads(system: System, data: list[YearData]) -> dict[str, Floats]:
    """Find each carrier's load at all buses, by step, in whichever year it is highest."""
    loads = {ELECTRICITY: np.max([each.demand.sum(axis=0) + each.surplus.sum(axis=0) for each in data], axis=0)}
    for carrier in system.carriers:
        own = [name == carrier for name, _ in system.carrier_buses]
        loads[carrier] = np.max([each.carrier_demand[own].sum(axis=0) for each in data], axis=0)
    return loads


def _peaks(system: System, year: YearData, loads: dict[str, Floats]) -> dict[str, float]:
    """Estimate each carrier's peak, for loads or to make another carrier. One that has neither gets the highest."""
    peaks = {carrier: float(load.max()) for carrier, load in loads.items()}
    for name, technology in system.case.technologies.items():
        for port in technology.ports():
            if port.efficiency_key:
                needed = loads[technology.rated_carrier] / year.technologies[name](port.efficiency_key)
                peaks[port.carrier] = max(peaks[port.carrier], float(needed.max()))
    return {carrier: max(peak or max(peaks.values()), 1.0) for carrier, peak in peaks.items()}


def find_scales(problem: Problem) -> Scales:
    system, distinct_years = problem.inputs.system, problem.subproblems.distinct_years
    distinct = np.unique(problem.blocks.distinct_year)
    some = distinct[np.linspace(0, len(distinct) - 1, min(len(distinct), 4)).astype(int)]
    data, hours = [distinct_years.data(index) for index in some], system.timeline.hours
    loads = _highest_loads(system, data)
    values = [YearValues(distinct_years.inputs, *distinct_years.place(index)) for index in some]
    for carrier, load in loads.items():
        load += np.max([value.even_load(carrier) for value in values], axis=0)
    peaks = _peaks(system, data[0], loads)
    peak, energy = (
        max(peaks.values()),
        sum(float(load @ hours) for load in loads.values()) * problem.inputs.futures.years,
    )
    typical = {
        (name, size): np.mean(
            [system.case.technologies[name].typical_output(each.technologies[name], size) for each in data]
        )
        for name, size in system.capacities_of
    }
    output = [typical[system.sites[each.site].technology, each.declared.name] for each in system.capacities]
    served = np.array([peaks[system.sites[each.site].asset.rated_carrier] for each in system.capacities])
    capacity = served / np.clip(output, _LEAST_TYPICAL_OUTPUT, 1)
    prices = np.abs(problem.template.costs[some[0]][problem.template.derived == 0])
    running = float(np.median(prices[prices > 0]) / hours.mean()) * energy if prices.any() else 0.0
    decisions = problem.decisions
    bought = decisions.size > 0
    per_kw = problem.purchase_costs.paid[0, 0, bought] / decisions.size[bought]
    buying = float(np.median(per_kw)) * peak if bought.any() else 0.0
    return Scales(_unit(max(running, buying / 10)), _unit(energy / 100), capacity)
