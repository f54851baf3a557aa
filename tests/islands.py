"""Small random islands, and slow, plain ways to judge them that share nothing with dgplan's."""

import itertools

import numpy as np
from scipy.optimize import linprog

from dgplan.technologies.base.standby import Fuel, Store
from dgplan.technologies.storage import LEVEL
from dgplan.verify.outages.island import Island, Source

STEPS = 6


def random_island(seed, stores=1, tanks=0, leaks=False, heat=False, step_hours=1.0, failures=()):
    """One bus with PV, a small generator and whatever is asked for. `failures` is a chance to start and to fail."""
    random, flat = np.random.default_rng(seed), np.ones(STEPS)
    odds = dict(zip(("start_probability", "failure_rate"), failures, strict=False))

    def burning(name, kw, tank_kwh, **more):
        return Source(kw * flat, fuel=Fuel(2.5, tank_kwh, 0 * flat, 0 * flat), name=name, bus=0, **more)

    sources = [
        Source(random.uniform(0, 18, STEPS) * random.integers(0, 2, STEPS), name="pv", bus=0),
        burning("gas", random.uniform(5, 9) if failures else random.uniform(0, 2), np.inf, **odds),
    ]
    for tank in range(tanks):
        beside = {"heat": 0.7 * flat} if heat else {}
        sources.append(burning(f"diesel {tank}", random.uniform(2, 9), random.uniform(10, 90), beside=beside))
    charge = []
    for index in range(stores):
        kwh, trip = random.uniform(10, 40) * step_hours / stores, random.uniform(0.7, 1, 2)
        store = Store(LEVEL, 0.2 * kwh, kwh, random.uniform(2, 9) * flat, *trip, 0.97 if leaks else 1.0)
        sources.append(Source(random.uniform(4, 11) / stores * flat, store=store, name=f"battery {index}", bus=0))
        charge.append(random.uniform(0.1, 0.8, STEPS) * kwh)
    demand = {("electricity", 0): random.uniform(2, 9, STEPS)}
    if heat:
        demand["heat", 0] = random.uniform(1, 7, STEPS)
        pump = {"electricity": -1 / random.uniform(2, 4, STEPS)}
        sources.append(Source(6 * flat, "heat", pump, name="pump", bus=0))
        sources.append(burning("boiler", 1.5, np.inf, carrier="heat"))
    charge = np.array(charge).reshape(-1, STEPS)
    return Island(STEPS, step_hours, demand, tuple(sources), charge, np.zeros(1, dtype=int), None)


def simulated(island, start, steps, gas_share=lambda hour: 1, parts=1):
    """Count the steps that PV, the generator and then one battery carry, with spare output charging the battery."""
    (pv, gas, battery), hours = island.sources, island.step_hours / parts
    store = battery.store
    level = store.least_kwh + island.charge[0, start]
    for part in range(steps * parts):
        at = (start + part // parts) % STEPS
        spare = pv.kw[at] + gas.kw[at] * gas_share(int(part * hours)) - island.demand["electricity", 0][at]
        level *= store.kept_an_hour**hours
        if spare >= 0:
            level = min(level + min(spare, store.charge_kw[at]) * hours * store.charge_efficiency, store.most_kwh)
        else:
            level += spare * hours / store.discharge_efficiency
        if -spare > battery.kw[at] or level < store.least_kwh:
            return part // parts
    return steps


def enumerated(island, shares, steps):
    """Find the chance of lasting 0 to `steps` steps, from every hour in which each unit of the generator may stop."""
    gas, hours = island.sources[1], int(np.ceil(steps * island.step_hours))
    works = [gas.start_probability * (1 - gas.failure_rate) ** (hour + 1) for hour in range(hours)]
    stops = -np.diff([1, *works, 0])
    chances = np.zeros(steps + 1)
    for start, ends in itertools.product(range(STEPS), itertools.product(range(hours + 1), repeat=len(shares))):

        def running(hour, ends=ends):
            return sum(share for share, end in zip(shares, ends, strict=True) if hour < end)

        lasted = simulated(island, start, steps, running, max(int(island.step_hours), 1))
        chances[: lasted + 1] += np.prod(stops[list(ends)]) / STEPS
    return chances


def can_last(island, start, steps):
    """Test one outage by a linear program in which each level is the sum of the flows before it."""
    at, hours, count = (start + np.arange(steps)) % STEPS, island.step_hours, len(island.sources)
    size, rows, most = 2 * count * steps, [], []

    def flow(index, is_charge=False):
        return np.eye(steps, size, (index + count * is_charge) * steps)

    upper = np.zeros((2, count, steps))
    given = {carrier: np.zeros((steps, size)) for carrier, _ in island.demand}
    charges = iter(island.charge[:, start])
    for index, source in enumerate(island.sources):
        upper[0, index] = source.kw[at]
        given[source.carrier] += flow(index) - flow(index, True)
        for carrier, per_kw in source.beside.items():
            given[carrier] += per_kw[at, None] * flow(index)
        if store := source.store:
            upper[1, index], kept = store.charge_kw[at], store.kept_an_hour**hours
            gain = hours * (store.charge_efficiency * flow(index, True) - flow(index) / store.discharge_efficiency)
            level = np.tril(kept ** np.subtract.outer(np.arange(steps), np.arange(steps))) @ gain
            left = (store.least_kwh + next(charges)) * kept ** np.arange(1, steps + 1)
            rows += [level, -level]
            most += [store.most_kwh - left, left - store.least_kwh]
        elif source.has_tank:
            rows.append(flow(index).sum(axis=0, keepdims=True) * hours * source.fuel.per_kwh)
            most.append([source.fuel.tank_kwh])
    for (carrier, _), kw in island.demand.items():
        for sign in (-1, 1) if carrier == "electricity" else (-1,):
            rows.append(sign * given[carrier])
            most.append(sign * kw[at])
    bounds = [(0, each) for each in upper.ravel()]
    return linprog(np.zeros(size), np.vstack(rows), np.concatenate(most), bounds=bounds).status == 0
