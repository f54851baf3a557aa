"""Dispatch in merit order, with no LP, for a radial network under DC flow whose steps are independent.

The outputs that such a network can absorb form a polymatroid. So taking the sources in order of cost, each as far as
it can reach a load, serves the most load at the least cost.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from scipy import sparse

from dgplan.arrays import Flags, Floats, Ints
from dgplan.economics.terms import weight_in_block
from dgplan.engine.evaluation.radial_sweep import RadialNetwork
from dgplan.engine.parallel.local_steps import LocalStep, record_local
from dgplan.engine.solutions import Flows, Solution
from dgplan.model.outcomes import Totals
from dgplan.model.problem import Problem
from dgplan.model.structure.year_data import YearData
from dgplan.system.plan import Plan
from dgplan.system.system import System, has_bill_rules
from dgplan.technologies.base.declarations import OUTPUT, Offer
from dgplan.tolerances import ROUNDING, SHORTFALL_KW

_CELLS = 1_000_000
"""The size of the arrays that are worked on at once."""


def is_radial_case(problem: Problem) -> bool:
    """Tell whether the case has the shape for a merit order. Each year's data must also pass `merit_order`."""
    system, case = problem.inputs.system, problem.inputs.case
    billed = any(
        rates.tiered_charges or rates.periods or rates.coincident or has_bill_rules(tariff) or tariff.is_gross
        for rates, tariff in ((rates, case.tariffs[name]) for name, rates in system.rates.items())
    )
    coupled = case.meters or case.limits.penetration or problem.is_shared or system.signed_loads or system.carriers
    if case.resilience:
        return False
    is_one_tree = system.topology.is_radial and len(system.topology.feeders) == 1
    return is_one_tree and not (system.has_voltage or billed or coupled)


def merit_order(system: System, year: YearData) -> "MeritOrder | None":
    """Rank one year's sources, unless one makes no offer, an import is forced, an export pays or a total is capped."""
    if year.least_renewable_share or year.most_emissions < np.inf:
        return None
    case, offers = system.case, {}
    for name, technology in case.technologies.items():
        offer = technology.offer(year.technologies[name], system.timeline.step_hours, system.is_sampled)
        if offer is None:
            return None
        offers[name] = offer

    a_kg = year.emission_price * weight_in_block("emissions", case.weights)
    cost = np.zeros((len(offers) + len(system.accounts), len(system.timeline)))
    for row, offer in zip(cost, offers.values(), strict=False):
        row += sum(weight_in_block(term, case.weights) * price for term, price in offer.prices.items())
        row += offer.emissions * a_kg
    cost[len(offers) :] = year.import_emission_rate * a_kg
    for name, accounts in system.billed.items():
        cost[len(offers) + accounts] += weight_in_block("energy", case.weights) * year.prices[name].energy

    is_unpriced = np.array([account.tariff is None for account in system.accounts], dtype=bool)[:, None]
    # Giving power away pays only where something earns by running.
    is_raised = np.isin(np.arange(len(system.accounts)), system.site_connection)[:, None]
    sells = ((year.export_limit > 0) | (is_raised & year.may_export)) & (~is_unpriced | (cost < 0).any(axis=0))
    if year.min_import.any() or sells.any():
        return None
    return MeritOrder(system, year, RadialNetwork.of(system.topology), offers, cost)


@dataclass(frozen=True)
class MeritOrder:
    """One distinct year. A source is a technology or a connection, and `cost` is a kWh's, by source and step."""

    system: System
    year: YearData
    network: RadialNetwork
    offers: Mapping[str, Offer]
    cost: Floats

    @cached_property
    def order(self) -> Ints:
        """The sources from the cheapest, by step. On a tie, own output comes before imports."""
        return np.argsort(self.cost, axis=0, kind="stable")

    @cached_property
    def unserved_price(self) -> Floats:
        return self.year.unserved_price * weight_in_block("unserved", self.system.case.weights)

    @cached_property
    def rank(self) -> Ints:
        """Each source's place in that order. One that is dearer than shedding has a place that is never reached."""
        is_priced = self.system.case.unserved not in (None, "last_resort")
        is_dear = is_priced & (self.cost > self.unserved_price)
        return np.where(is_dear, len(self.cost), np.argsort(self.order, axis=0))

    @cached_property
    def rating(self) -> Floats:
        """The rating of the line from each bus to its parent."""
        rating = np.zeros(self.year.demand.shape)
        rating[self.network.lower_end] = np.where(self.system.line_up, self.year.rating, 0)
        return rating

    @cached_property
    def _raising(self) -> Ints:
        """The sites that add their capacity to a line or a connection."""
        return np.flatnonzero([self.offers[site.technology].adds_rating for site in self.system.sites])

    def _added_rating(self, capacity: Floats, steps: slice) -> dict[int, Floats]:
        """Find what is added to the line above some buses: by step, after any axes that `capacity` has first."""
        system, added = self.system, dict[int, Floats]()
        for site in self._raising[system.site_line[self._raising] >= 0]:
            line = system.site_line[site]
            bus = int(self.network.lower_end[line])
            added[bus] = added.get(bus, 0) + capacity[..., site, None] * system.line_up[line, steps]
        return added

    def _added_import(self, capacity: Floats, steps: slice) -> Iterator[tuple[int, Floats]]:
        """Yield the same for connections, each by its account."""
        system = self.system
        connected = np.broadcast_to(self.year.connected, (len(system.accounts), len(system.timeline)))
        for site in self._raising[system.site_connection[self._raising] >= 0]:
            account = int(system.site_connection[site])
            yield account, capacity[..., site, None] * connected[account, steps]

    def _by_site(self, technology: str, table: Floats) -> Floats:
        return np.broadcast_to(table, (len(self.system.sites_of[technology]), len(self.system.timeline)))

    @cached_property
    def limits(self) -> list[dict[int, Floats]]:
        """For each site: the capacities that limit its output, and the kW by step from one unit of each."""
        limits: list[dict[int, Floats]] = [{} for _ in self.system.sites]
        for name, offer in self.offers.items():
            for size, shares in offer.limits.items():
                for capacity, share in zip(
                    self.system.capacities_of[name, size], self._by_site(name, shares), strict=True
                ):
                    limits[self.system.capacity_site[capacity]][int(capacity)] = share
        return limits

    @cached_property
    def loads(self) -> tuple[Ints, Floats]:
        """The sites that draw power, and the kW by step for each unit of their capacity."""
        drawing = {
            name: self._by_site(name, offer.load) for name, offer in self.offers.items() if offer.load is not None
        }
        sites = np.concatenate([np.zeros(0, dtype=np.int64), *(self.system.sites_of[name] for name in drawing)])
        return sites, np.vstack([np.zeros((0, len(self.system.timeline))), *drawing.values()])

    @cached_property
    def _is_linear(self) -> Flags:
        """By site: whether its nameplate capacity alone limits its output."""
        return np.array([list(limits) == [site] for site, limits in enumerate(self.limits)], dtype=bool)

    def sufficient_capacity(self, largest: Floats) -> Floats:
        """Find how much of each capacity could serve all the load alone, when no other exceeds `largest`.

        It is infinite where no such amount is known: for a site that adds load, or that has several limits.
        """
        drawing, shares = self.loads
        load, enough = self.year.demand.sum(axis=0) + largest[drawing] @ shares, np.full(len(largest), np.inf)
        for site in np.setdiff1d(np.flatnonzero(self._is_linear), drawing).tolist():
            share = self.limits[site][site]
            enough[site] = (load / np.where(share > 0, share, np.inf)).max()
        enough[self._raising] = load.max()
        return enough

    def _available(self, site: int, capacity: Floats, steps: slice) -> Floats:
        """Find a site's greatest output by step, after any axes that `capacity` has before its last."""
        limits = (capacity[..., index, None] * share[steps] for index, share in self.limits[site].items())
        return reduce(np.minimum, limits)

    def _spans(self, width: int) -> list[slice]:
        length = max(_CELLS // width, 1)
        return [slice(start, start + length) for start in range(0, len(self.system.timeline), length)]

    def _import_limit(self, steps: slice) -> Floats:
        shape = len(self.system.accounts), len(self.system.timeline)
        return np.broadcast_to(self.year.import_limit, shape)[:, steps]

    def totals(self, capacity: Floats) -> Totals:
        """Find the totals by plan and sample, for capacities by plan. They are infinite if a plan cannot be run."""
        cost, unserved = np.empty((2, len(capacity), len(self.system.timeline)))
        drawing, shares = self.loads
        for steps in self._spans(len(capacity) * (len(self.cost) + 1) * 4):
            load = self.year.demand[:, steps].sum(axis=0) + capacity[:, drawing] @ shares[:, steps]
            short = np.concatenate([load[:, None], self._short(capacity, steps)], axis=1)
            prices = np.take_along_axis(self.cost[:, steps], self.order[:, steps], axis=0)
            cost[:, steps] = np.einsum("pks,ks->ps", short[:, :-1] - short[:, 1:], prices)
            unserved[:, steps] = short[:, -1]
        return self._yearly(cost, unserved)

    def _short(self, capacity: Floats, steps: slice) -> Floats:
        """Find the kW left unserved by the cheapest source, the two cheapest and so on: by plan, count and step."""
        system, rating = self.system, list(self.rating[:, steps])
        for bus, added in self._added_rating(capacity, steps).items():
            rating[bus] = rating[bus] + added[:, None]
        is_on = self.rank[:, None, steps] <= np.arange(len(self.cost))[:, None]
        imports = np.where(is_on[len(self.offers) :], self._import_limit(steps)[:, None], 0)
        drawn = dict(zip(self.loads[0].tolist(), self.loads[1][:, steps], strict=True))
        short, passed = np.zeros((len(capacity), *is_on.shape[1:])), dict[int, Floats]()
        for account, added in self._added_import(capacity, steps):
            bus = int(system.account_bus[account])
            passed[bus] = passed.get(bus, 0) + added[:, None] * is_on[len(self.offers) + account]
        lacking = np.empty(short.shape)
        for bus, parent in (*reversed(self.network.branches), (0, -1)):
            sites = np.flatnonzero(system.site_bus == bus)
            slope = np.zeros((len(sites), *is_on.shape[1:]))
            for row, site in zip(slope, sites.tolist(), strict=True):
                if self._is_linear[site]:
                    row += self.limits[site][site][steps] * is_on[system.site_technology[site]]
                row -= drawn.get(site, 0)
            net = (capacity[:, sites] @ slope.reshape(len(sites), short[0].size)).reshape(short.shape)
            for site in sites[~self._is_linear[sites]]:
                net += self._available(site, capacity, steps)[:, None] * is_on[system.site_technology[site]]
            net += imports[system.account_bus == bus].sum(axis=0) - self.year.demand[bus, steps]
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
        """Total the kW unserved and the sources' cost an hour, whose last axis is the step."""
        system, hours = self.system, self.system.timeline.hours
        unserved = np.where(unserved > ROUNDING, unserved, 0)
        fails = (system.case.unserved is None) & (unserved > SHORTFALL_KW).any(axis=-1, keepdims=True)
        cost, unserved = (
            np.where(fails, np.inf, each * hours * system.samples if system.is_sampled else (each @ hours)[..., None])
            for each in (cost + unserved * self.unserved_price, unserved * bool(system.case.unserved))
        )
        return Totals(cost, unserved)

    def run(self, capacity: Floats) -> tuple[Flows | None, Totals]:
        """Dispatch one plan, and return its flows under the model's names with its totals by sample."""
        system, count, sites = self.system, len(self.system.timeline), len(self.system.sites)
        source = np.concatenate([system.site_technology, len(self.offers) + np.arange(len(system.accounts))])
        bus, demand = np.concatenate([system.site_bus.clip(0), system.account_bus]), self.year.demand
        at_buses = sparse.csc_array((np.ones(len(bus)), (bus, np.arange(len(bus)))), shape=(len(demand), len(bus)))
        drawing, shares = self.loads
        load = demand + at_buses[:, drawing] @ (shares * capacity[drawing, None])
        given, cost = np.zeros((len(bus), count)), np.zeros(count)
        served, flow = np.empty((2, *load.shape))
        built = np.setdiff1d(np.flatnonzero(capacity[:sites]), self._raising)
        used = np.concatenate([built, np.arange(sites, len(bus))])
        placed = at_buses[:, used]
        for steps in self._spans(min(8 * (len(used) + len(demand)), 500)):
            limit, rating = self._import_limit(steps).copy(), self.rating[:, steps].copy()
            for account, added in self._added_import(capacity, steps):
                limit[account] += added
            for lower_end, added in self._added_rating(capacity, steps).items():
                rating[lower_end] += added
            imports = np.minimum(limit, load[:, steps].sum(axis=0))
            most = np.vstack([*(self._available(site, capacity, steps) for site in built.tolist()), imports])
            rank = self.rank[source[used], steps]
            output = np.zeros(most.shape)
            for place in range(len(self.cost)):
                if (offer := most * (rank == place)).any():
                    taken = self.network.taken(placed @ output - load[:, steps], placed @ offer, rating)
                    output += offer * taken[bus[used]]
            given[used, steps], cost[steps] = output, (output * self.cost[source[used], steps]).sum(axis=0)
            served[:, steps], flow[:, steps] = self.network.share_out(placed @ output, load[:, steps], rating)
        totals = self._yearly(cost, (load * (1 - served)).sum(axis=0))
        return self._named(capacity, given, served, flow) if np.isfinite(totals.cost).all() else None, totals

    def _named(self, capacity: Floats, given: Floats, served: Floats, upward: Floats) -> Flows:
        """Name the sources' output, the share of each bus's load that is served, and each bus's flow to its parent."""
        system, lower_end, imported = self.system, self.network.lower_end, given[len(self.system.sites) :]
        flows = {
            "imported": imported,
            "exported": np.zeros(imported.shape),
            "flow": upward[lower_end] * np.where(system.topology.start == lower_end, 1, -1)[:, None],
        }
        if system.case.unserved:
            flows["shed"] = self.year.demand * (1 - served)
        for name, offer in self.offers.items():
            if offer.adds_rating:
                continue
            sites = system.sites_of[name]
            flows[OUTPUT.key(name)] = given[sites[0] : sites[-1] + 1]
            if system.case.unserved and offer.unserved and offer.load is not None:
                flows[offer.unserved.key(name)] = (
                    offer.load * capacity[sites, None] * (1 - served[system.site_bus[sites]])
                )
        return {name: values for name, values in flows.items() if len(values)}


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
