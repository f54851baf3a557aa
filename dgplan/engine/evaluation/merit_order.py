"""Dispatch with no LP, for a radial network under DC flow whose steps are independent.

The outputs that such a network can absorb form a polymatroid. So taking the sources in order of cost, each as far as
it can reach a load, serves the most load at the least cost.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from dgplan.arrays import Floats, Ints
from dgplan.engine.evaluation.radial_sweep import RadialNetwork
from dgplan.engine.parallel.local_steps import LocalStep, record_local
from dgplan.engine.solutions import Flows, Solution
from dgplan.model.outcomes import Totals
from dgplan.model.problem import Problem
from dgplan.model.structure.year_data import YearData
from dgplan.system.plan import Plan
from dgplan.system.system import System, has_bill_rules
from dgplan.tolerances import SHORTFALL_KW

_CELLS = 1_000_000
"""The size of the arrays that are worked on at once."""


def is_radial_case(problem: Problem) -> bool:
    """Whether the case has the shape for it. Each year's data must also pass `merit_order`."""
    system, case = problem.inputs.system, problem.inputs.case
    billed = any(rates.tiered_charges or has_bill_rules(case.tariffs[name]) for name, rates in system.rates.items())
    coupled = len(system.stores) or case.meters or case.limits.penetration or problem.is_shared
    return system.topology.is_radial and not (system.has_voltage or billed or coupled)


def merit_order(system: System, distinct_year: YearData) -> "MeritOrder | None":
    """None where something must run, a ramp can bind, or an export can pay."""
    steps, case = len(system.timeline), system.case
    a_kg = distinct_year.emission_price * case.weights.emissions / case.weights.operation
    made = (
        distinct_year.fuel_cost
        + distinct_year.running_cost
        - distinct_year.incentive
        + distinct_year.emission_rate * a_kg
    )
    bought = np.zeros((len(system.accounts), steps)) + distinct_year.import_emission_rate * a_kg
    for name, accounts in system.billed.items():
        bought[accounts] += distinct_year.prices[name].energy
    cost = np.concatenate([np.broadcast_to(made, (len(made), steps)), bought])
    is_unpriced = np.array([account.tariff is None for account in system.accounts], dtype=bool)[:, None]
    # Giving power away pays only where something earns by running.
    sells = (distinct_year.export_limit > 0) & (~is_unpriced | (cost < 0).any(axis=0))
    ramps = distinct_year.ramp * system.timeline.step_hours < np.maximum(distinct_year.availability, 1)
    if distinct_year.min_output.any() or distinct_year.min_import.any() or sells.any() or ramps.any():
        return None
    return MeritOrder(system, distinct_year, RadialNetwork.of(system.topology), cost)


@dataclass(frozen=True)
class MeritOrder:
    """One operation. A source is a technology or a connection, and `cost` is a kWh's, by source and step."""

    system: System
    distinct_year: YearData
    tree: RadialNetwork
    cost: Floats

    @cached_property
    def order(self) -> Ints:
        """The sources from the cheapest, by step. On a tie, own output comes before imports."""
        return np.argsort(self.cost, axis=0, kind="stable")

    @cached_property
    def rank(self) -> Ints:
        """Each source's place in that order. One that is dearer than shedding has a place that is never reached."""
        is_priced = self.system.case.unserved not in (None, "last_resort")
        is_dear = is_priced & (self.cost > self.distinct_year.unserved_price)
        return np.where(is_dear, len(self.cost), np.argsort(self.order, axis=0))

    @cached_property
    def rating(self) -> Floats:
        """Of the line from each bus to its parent."""
        rating = np.zeros(self.distinct_year.demand.shape)
        rating[self.tree.lower_end] = np.where(self.system.line_up, self.distinct_year.rating, 0)
        return rating

    @cached_property
    def share(self) -> Floats:
        """The most output for each unit of the resource that limits a site's power, by site and step."""
        rows = [self._share(site, slice(None)) for site in range(len(self.system.sites))]
        return np.array(rows).reshape(len(rows), len(self.system.timeline))

    def _share(self, site: int, steps: slice) -> Floats:
        system, distinct_year, technology = self.system, self.distinct_year, self.system.site_technology[site]
        factors = system.site_up[site], distinct_year.availability[technology], distinct_year.discharge_rate[technology]
        up, availability, rate = (np.broadcast_to(each, len(system.timeline))[steps] for each in factors)
        if system.sites[site].kind == "storage" and not system.sites[site].sizes_power:
            return np.asarray(np.minimum(up * availability * rate, self._held(site, steps)))
        return np.asarray(up * availability * rate)

    def _held(self, site: int, steps: slice) -> Floats:
        """What a sampled battery can give for each kWh of its capacity."""
        place, distinct_year = self.system.sites[site], self.distinct_year
        usable = ((1 - distinct_year.min_charge) * distinct_year.discharge_efficiency)[
            self.system.site_technology[site]
        ]
        state = self.system.profiles.draws.state_of_charge[place.technology, place.bus]
        return np.asarray(state[steps] * np.broadcast_to(usable, len(state))[steps])

    def _available(self, site: int, capacity: Floats, steps: slice) -> Floats:
        """By step, after any axes that `capacity` has before the resource."""
        most = capacity[..., self.system.power_capacity[site], None] * self._share(site, steps)
        if self.system.sites[site].sizes_power:
            return np.minimum(most, capacity[..., site, None] * self._held(site, steps))
        return np.asarray(most)

    def _spans(self, width: int) -> list[slice]:
        length = max(_CELLS // width, 1)
        return [slice(start, start + length) for start in range(0, len(self.system.timeline), length)]

    def _import_limit(self, steps: slice) -> Floats:
        shape = len(self.system.accounts), len(self.system.timeline)
        return np.broadcast_to(self.distinct_year.import_limit, shape)[:, steps]

    def totals(self, capacity: Floats) -> Totals:
        """By plan and part, for capacities by plan and resource. They are infinite for a plan that cannot be run."""
        cost, unserved = np.empty((2, len(capacity), len(self.system.timeline)))
        vehicles = self.system.sites_of("ev")
        for steps in self._spans(len(capacity) * (len(self.cost) + 1) * 4):
            load = self.distinct_year.demand[:, steps].sum(axis=0)
            load = load + capacity[:, vehicles] @ self.system.vehicles_charging[:, steps]
            short = np.concatenate([load[:, None], self._short(capacity, steps)], axis=1)
            prices = np.take_along_axis(self.cost[:, steps], self.order[:, steps], axis=0)
            cost[:, steps] = np.einsum("pks,ks->ps", short[:, :-1] - short[:, 1:], prices)
            unserved[:, steps] = short[:, -1]
        return self._yearly(cost, unserved)

    def _short(self, capacity: Floats, steps: slice) -> Floats:
        """The kW left unserved by the cheapest source, the two cheapest and so on: by plan, that count and step."""
        system, rating = self.system, self.rating[:, steps]
        is_on = self.rank[:, None, steps] <= np.arange(len(self.cost))[:, None]
        imports = np.where(is_on[len(system.case.technologies) :], self._import_limit(steps)[:, None], 0)
        charging = dict(zip(system.sites_of("ev"), system.vehicles_charging[:, steps], strict=True))
        short, passed = np.zeros((len(capacity), *is_on.shape[1:])), dict[int, Floats]()
        lacking = np.empty(short.shape)
        for bus, parent in (*reversed(self.tree.branches), (0, -1)):
            sites = np.flatnonzero(system.site_bus == bus)
            is_linear = system.power_capacity[sites] == sites
            linear = sites[is_linear]
            slope = self.share[linear, None, steps] * is_on[system.site_technology[linear]]
            for row, site in enumerate(linear):
                slope[row] -= charging.get(site, 0)
            net = (capacity[:, linear] @ slope.reshape(len(linear), short[0].size)).reshape(short.shape)
            for site in sites[~is_linear]:
                net += self._available(site, capacity, steps)[:, None] * is_on[system.site_technology[site]]
            net += imports[system.account_bus == bus].sum(axis=0) - self.distinct_year.demand[bus, steps]
            if bus in passed:
                net += passed.pop(bus)
            # In place, since a search spends most of its time here.
            np.minimum(net, rating[bus], out=net)
            np.add(net, rating[bus], out=lacking)
            short -= np.minimum(lacking, 0, out=lacking)
            np.maximum(net, -rating[bus], out=net)
            passed[parent] = np.add(net, passed[parent], out=net) if parent in passed else net
        return short

    def _yearly(self, cost: Floats, unserved: Floats) -> Totals:
        """From the kW and the sources' cost an hour, with the step as the last axis."""
        system, hours = self.system, self.system.timeline.hours
        unserved = np.where(unserved > 1e-9, unserved, 0)
        fails = (system.case.unserved is None) & (unserved > SHORTFALL_KW).any(axis=-1, keepdims=True)
        cost, unserved = (
            np.where(fails, np.inf, each * hours * system.samples if system.is_sampled else (each @ hours)[..., None])
            for each in (cost + unserved * self.distinct_year.unserved_price, unserved * bool(system.case.unserved))
        )
        return Totals(cost, unserved)

    def run(self, capacity: Floats) -> tuple[Flows | None, Totals]:
        """One plan's dispatch, under the model's names, and its totals by part."""
        system, topology, count = self.system, self.system.topology, len(self.system.timeline)
        sites, vehicles, demand = len(system.sites), system.sites_of("ev"), self.distinct_year.demand
        source = np.concatenate(
            [system.site_technology, len(system.case.technologies) + np.arange(len(system.accounts))]
        )
        bus = np.concatenate([system.site_bus, system.account_bus])
        at_buses = sparse.csc_array((np.ones(len(bus)), (bus, np.arange(len(bus)))), shape=(len(demand), len(bus)))
        charging = system.vehicles_charging * capacity[vehicles, None]
        load = demand + at_buses[:, vehicles] @ charging
        given, cost = np.zeros((len(bus), count)), np.zeros(count)
        served, flow = np.empty((2, *load.shape))
        built = np.flatnonzero(capacity[:sites])
        used = np.concatenate([built, np.arange(sites, len(bus))])
        placed = at_buses[:, used]
        for steps in self._spans(min(8 * (len(used) + len(demand)), 500)):
            most = np.vstack(
                [
                    *(self._available(site, capacity, steps) for site in built.tolist()),
                    np.minimum(self._import_limit(steps), load[:, steps].sum(axis=0)),
                ]
            )
            rank = self.rank[source[used], steps]
            output, rating = np.zeros(most.shape), self.rating[:, steps]
            for place in range(len(self.cost)):
                if (offer := most * (rank == place)).any():
                    taken = self.tree.taken(placed @ output - load[:, steps], placed @ offer, rating)
                    output += offer * taken[bus[used]]
            given[used, steps], cost[steps] = output, (output * self.cost[source[used], steps]).sum(axis=0)
            served[:, steps], flow[:, steps] = self.tree.share_out(placed @ output, load[:, steps], rating)
        totals = self._yearly(cost, (load * (1 - served)).sum(axis=0))
        flows = {
            "output": given[:sites],
            "imported": given[sites:],
            "exported": np.zeros((len(system.accounts), count)),
            "flow": flow[self.tree.lower_end] * np.where(topology.start == self.tree.lower_end, 1, -1)[:, None],
        }
        if system.case.unserved:
            flows |= {"shed": demand * (1 - served), "uncharged": charging * (1 - served[bus[vehicles]])}
        runs = np.isfinite(totals.cost).all()
        return {name: values for name, values in flows.items() if len(values)} if runs else None, totals


def run_radial(problem: Problem, plan: Plan) -> Solution | None:
    """A plan's dispatch, or None where it needs the LP."""
    if not is_radial_case(problem):
        return None
    blocks, system = problem.blocks, problem.inputs.system
    capacity, (cost, unserved) = blocks.capacity(plan.amounts), np.empty((2, len(blocks), system.samples))
    flows: list[Flows | None] = [None] * len(blocks)
    for distinct_year in np.unique(blocks.distinct_year):
        if (order := merit_order(system, problem.subproblems.distinct_years.data(distinct_year))) is None:
            return None
        record_local(LocalStep.MERIT_ORDER)
        for block in np.flatnonzero(blocks.distinct_year == distinct_year):
            flows[blocks.schedule[block]], totals = order.run(capacity[blocks.fleet[block]])
            cost[block], unserved[block] = totals.cost, totals.unserved
    return Solution(plan, Totals(cost, unserved), flows)
