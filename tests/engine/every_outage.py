"""Random short cases with a duty to ride through, and each as one program that has a copy of every outage.

The program is written from the case's own numbers, and shares nothing with dgplan.
"""

import math
from collections import defaultdict
from itertools import product
from random import Random

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

FEATURES = ("two stores", "tank", "two tanks", "lines", "loop", "voltage", "tree", "risk", "units", "ageing")
LIFETIME = 30


def random_outage_case(seed, features=None):
    """Without `features`, about a third of them are drawn."""
    random = Random(seed)
    has = set(features) if features is not None else {each for each in FEATURES if random.random() < 0.3}
    steps, step = random.randint(4, 7), random.choice([1, 3, 6])

    def number(low, high):
        return round(random.uniform(low, high), 2)

    def series(low, high, zeros=0.0):
        return [0.0 if random.random() < zeros else number(low, high) for _ in range(steps)]

    def store():
        power = random.choice([{"c_rate": number(0.3, 2) / step}, {"power_capex": number(0.2, 2)}])
        losses = {"charge_efficiency": number(0.7, 1), "discharge_efficiency": number(0.7, 1)}
        least = {"min_charge": random.choice([0, 0.2]), "self_discharge": random.choice([0, 0, 0.01])}
        return {"kind": "storage", "capex": number(0.5, 2), **power, **losses, **least}

    def generator():
        return {
            "kind": "generator",
            "capex": number(1, 4) * step,
            "fuel_price": number(0.2, 1),
            "efficiency": number(0.3, 0.5),
        }

    pv = {"kind": "renewable", "capex": number(1, 4) * step, "availability": series(0.2, 1, zeros=0.5), "max": 40}
    technologies = {"pv": pv, "battery": store(), "diesel": generator() | {"max": number(0, 4)}}
    if "two stores" in has:
        technologies["battery"]["max"] = number(3, 12) * step
        technologies["flow"] = store()
    if has & {"tank", "two tanks"}:
        technologies["diesel"] = generator() | {"fuel_store": number(5, 30) * step}
    if "two tanks" in has:
        technologies["gas"] = generator() | {"fuel_store": number(3, 15) * step}
    if "units" in has:
        own = technologies["diesel"]
        own["units"] = {"set": {"size": 3, "cost": 3 * own.pop("capex")}}
    if "resting" in has:
        idling = {"min_load": random.choice([0, 0.4]), "no_load_fuel": 0.2, "fuel_store": number(25, 40) * step}
        # Its fuel is too dear for normal operation, which the program below does not switch on and off.
        technologies["standby"] = generator() | idling | {"capex": 1e4, "fuel_price": 1e4, "existing": 3}
        technologies["standby"]["outage_run_hours"] = step * random.choice([1, 2])
    for technology in technologies.values():
        technology |= {"lifetime": LIFETIME, "degradation": random.choice([0, 0.03]) if "ageing" in has else 0}
    loads = {
        "ward": {"power": {"value": series(2, 10), "growth": 0.05 * ("ageing" in has)}, "critical": series(0.3, 1)},
        "shop": {"power": {"value": series(0, 5), "growth": 0}, "critical": [random.choice([0, 0.5, 1])] * steps},
    }
    case = {
        "version": 1,
        "horizon": {"years": 3 if "ageing" in has else 1 + bool(has & {"tree", "risk"}), "end_effects": "none"},
        "time": {"step": step, "weight": 1},
        "loads": loads,
        "grid": {"utility": {"tariff": "t"}},
        "tariffs": {"t": {"energy": series(0.1, 2)}},
        "resilience": {"hours": step * random.choice([1, 2, 2.5, 3, 4, steps + 2])},
        "technologies": technologies,
    }
    if has & {"lines", "loop", "voltage"}:
        _add_network(case, random, has)
    if has & {"tree", "risk"}:
        branches = {"low": {"probability": 0.6, "by_year": [1, 0.8]}, "high": {"probability": 0.4, "by_year": [1, 1.3]}}
        scales = random.choice(["loads.ward.power", "resilience.hours"])
        case["uncertainty"] = {"future": {"scales": scales, "revealed": 2, "branches": branches}}
    if "risk" in has:
        case["risk"] = {"alpha": 0.7, "objective": {"expected": 0.5, "cvar": 0.5}}
    return case


def _add_network(case, random, has):
    ends = ["ab", "bc", "ca"] if "loop" in has else ["ab", "bc"]
    lines = {
        name: {"from": name[0], "to": name[1], "r": random.choice([0.3, 0.6]), "x": random.choice([0.2, 0.5])}
        for name in ends
    }
    for name in ends[1:]:
        lines[name]["rating"] = round(random.uniform(6, 11), 1)
    case["network"] = {"voltage": 0.4, "lines": lines}
    case["grid"]["utility"]["bus"], case["loads"]["shop"]["bus"], case["loads"]["ward"]["bus"] = "a", "b", "c"
    for technology in case["technologies"].values():
        technology["buses"] = random.choice([["a"], ["b"], ["c"], ["a", "c"]])
    case["technologies"]["battery"]["buses"] = random.choice([["c"], ["a", "c"]])
    if "voltage" in has:
        case["network"] |= {"flow": "lindistflow", "voltage_limits": [0.94, 1.02]}
        case["loads"]["ward"]["power_factor"] = 0.95
        for technology in case["technologies"].values():
            technology["power_factor"] = random.choice([0.8, 0.9])


class Program:
    """A sum is a list of (coefficient, column). Column 0 is the constant 1."""

    def __init__(self):
        self.columns, self.rows = [(1, 1, False)], []

    def new(self, lower=0, upper=math.inf, is_integer=False):
        self.columns.append((lower, upper, is_integer))
        return len(self.columns) - 1

    def at_most(self, left, right):
        self.rows.append(([*left, *times(-1, right)], -math.inf))

    def equal(self, left, right):
        self.rows.append(([*left, *times(-1, right)], 0))

    def least(self, cost):
        entries = [(value, row, column) for row, (terms, _) in enumerate(self.rows) for value, column in terms]
        values, *places = zip(*entries, strict=True)
        matrix = sparse.coo_array((values, places), shape=(len(self.rows), len(self.columns)))
        lower, upper, is_integer = zip(*self.columns, strict=True)
        found = milp(
            np.bincount([column for _, column in cost], [value for value, _ in cost], len(self.columns)),
            constraints=LinearConstraint(matrix, [least for _, least in self.rows], 0),
            bounds=Bounds(lower, upper),
            integrality=is_integer,
            options={"mip_rel_gap": 1e-9},
        )
        assert found.status in (0, 2)
        return found.fun


def times(factor, terms):
    return [(factor * value, column) for value, column in terms]


def kvar_share(keys):
    return math.sqrt(1 / keys.get("power_factor", 1) ** 2 - 1)


def least_objective(case):
    """Return the optimum with a copy of every outage in every year and scenario, or None if there is no plan."""
    program, bought, costs = Program(), {}, []
    factor = case.get("uncertainty", {}).get("future", {"branches": {"": {"probability": 1, "by_year": [1, 1]}}})
    for branch, future in factor["branches"].items():
        cost, purchases = [], []
        for year in range(case["horizon"]["years"]):
            node = (year, branch if year else "")
            if node not in bought:
                bought[node] = _purchases(program, case)
            purchases.append(bought[node][0])
            scales = defaultdict(lambda: 1, {factor.get("scales"): future["by_year"][min(year, 1)]})
            cost += bought[node][1] + _Year(program, case, purchases, scales).cost()
        costs.append((future["probability"], cost))
    mean = [term for chance, cost in costs for term in times(chance, cost)]
    if "risk" not in case:
        return program.least(mean)
    threshold = program.new(-math.inf)
    cvar = [(1, threshold)]
    for chance, cost in costs:
        excess = program.new()
        program.at_most(cost, [(1, threshold), (1, excess)])
        cvar.append((chance / (1 - case["risk"]["alpha"]), excess))
    return program.least(times(0.5, mean + cvar))


def _purchases(program, case):
    """Return what one node adds, by technology, bus and size, and what that costs."""
    added, cost = {}, []
    for name, keys in case["technologies"].items():
        unit = keys.get("units", {"set": {"size": 1, "cost": keys.get("capex")}})["set"]
        for bus in keys.get("buses", ["a"]):
            count = program.new(is_integer="units" in keys)
            added[name, bus, "capacity"] = [(unit["size"], count)]
            cost.append((unit["cost"], count))
            if "power_capex" in keys:
                added[name, bus, "power"] = [(1, program.new())]
                cost += times(keys["power_capex"], added[name, bus, "power"])
    return added, cost


class _Year:
    def __init__(self, program, case, purchases, scales):
        self.program, self.case, self.scales, self.year = program, case, scales, len(purchases) - 1
        self.step, self.steps = case["time"]["step"], len(case["tariffs"]["t"]["energy"])
        self.working = defaultdict(list)
        for age, added in enumerate(reversed(purchases)):
            for site, terms in added.items():
                self.working[site] += times((1 - case["technologies"][site[0]]["degradation"]) ** age, terms)
        for site, terms in self.working.items():
            keys = case["technologies"][site[0]]
            terms.append((keys.get("existing", 0) * (1 - keys["degradation"]) ** self.year, 0))
        self.sites = [(name, bus) for name, bus, size in self.working if size == "capacity"]
        for name, keys in case["technologies"].items():
            if "max" in keys:
                own = [site for site in self.working if site[0] == name and site[2] == "capacity"]
                nameplate = [term for added, site in product(purchases, own) for term in added[site]]
                program.at_most(nameplate, [(keys["max"], 0)])

    def levels(self):
        stores = [site for site in self.sites if self.case["technologies"][site[0]]["kind"] == "storage"]
        return {site: self.program.new() for site in stores}

    def cost(self):
        levels, cost = [self.levels() for _ in range(self.steps)], []
        length = math.ceil(self.case["resilience"]["hours"] * self.scales["resilience.hours"] / self.step - 1e-9)
        for start in range(self.steps):
            imported = self.program.new()
            fuel = self.operate(start, levels[start - 1], levels[start], imported)
            cost.append((self.step * self.case["tariffs"]["t"]["energy"][start], imported))
            for name, burnt in fuel.items():
                cost += times(self.case["technologies"][name]["fuel_price"], burnt)
            self.ride_through(start, length, levels[start - 1])
        return cost

    def ride_through(self, start, length, before):
        fuel = defaultdict(list)
        for step in range(start, start + length):
            after = self.levels()
            resting = () if step in self.running(range(start, start + length)) else ("standby",)
            for name, burnt in self.operate(step % self.steps, before, after, None, resting).items():
                fuel[name] += burnt
            before = after
        for name, burnt in fuel.items():
            if "fuel_store" in self.case["technologies"][name]:
                self.program.at_most(burnt, [(self.case["technologies"][name]["fuel_store"], 0)])

    def running(self, steps):
        """Spread the standby set's steps over the dark ones, and what is left over the others."""
        technologies = self.case["technologies"]
        count = round(technologies.get("standby", {}).get("outage_run_hours", 0) / self.step)
        sun, running = technologies["pv"]["availability"], []
        dark = [step for step in steps if sun[step % self.steps] < np.mean(sun) / 2]
        for some in (dark, [step for step in steps if step not in dark]):
            taken = min(count - len(running), len(some))
            running += [some[int((each + 0.5) * len(some) / taken)] for each in range(taken)]
        return running

    def operate(self, step, before, after, imported, resting=()):
        """Write one step, which is in an outage if nothing is `imported`. Return the fuel burnt."""
        program, active, reactive, fuel = self.program, defaultdict(list), defaultdict(list), defaultdict(list)
        if imported:
            active["a"].append((1, imported))
            reactive["a"].append((1, program.new(-math.inf)))
        for name, load in self.case["loads"].items():
            kw = load["power"]["value"][step] * (1 + load["power"]["growth"]) ** self.year
            kw *= self.scales[f"loads.{name}.power"] * (1 if imported else load["critical"][step])
            active[load.get("bus", "a")].append((-kw, 0))
            reactive[load.get("bus", "a")].append((-kw * kvar_share(load), 0))
        for name, bus in (site for site in self.sites if site[0] not in resting):
            keys, size, output = self.case["technologies"][name], self.working[name, bus, "capacity"], program.new()
            most = times(keys["availability"][step], size) if keys["kind"] == "renewable" else size
            if keys["kind"] == "generator":
                program.at_most([(1, output)], [(1, made := program.new())])
                fuel[name].append((self.step / keys["efficiency"], made))
                if "min_load" in keys and not imported:
                    program.at_most(times(keys["min_load"], size), [(1, made)])
                    fuel[name] += times(self.step * keys["no_load_fuel"], size)
            if keys["kind"] == "storage":
                most = times(keys["c_rate"], size) if "c_rate" in keys else self.working[name, bus, "power"]
                active[bus].append((-1, self.charge(keys, size, most, before[name, bus], after[name, bus], output)))
            program.at_most([(1, output)], most)
            active[bus].append((1, output))
            if "power_factor" in keys:
                reactive[bus].append((1, kvar := program.new(-math.inf)))
                for sign in (1, -1):
                    program.at_most([(sign, kvar)], [(kvar_share(keys), output)])
        has_voltage = "network" in self.case and self.carry(active, reactive, is_held=bool(imported))
        for terms in (*active.values(), *(reactive.values() if has_voltage else ())):
            program.equal(terms, [])
        return fuel

    def charge(self, keys, size, most, before, after, output):
        program, charge = self.program, self.program.new()
        program.at_most([(1, charge)], most)
        gained = [(keys["charge_efficiency"], charge), (-1 / keys["discharge_efficiency"], output)]
        program.equal([(1, after)], [((1 - keys["self_discharge"]) ** self.step, before), *times(self.step, gained)])
        program.at_most([(1, after)], size)
        program.at_most(times(keys["min_charge"], size), [(1, after)])
        return charge

    def carry(self, active, reactive, is_held):
        """Add the lines to the balances, and tell whether they have voltages."""
        program, network = self.program, self.case["network"]
        has_voltage = "voltage_limits" in network
        angle = {bus: program.new(-math.inf) for bus in "abc"}
        squared = {bus: program.new(*np.square(network.get("voltage_limits", [1, 1]))) for bus in "abc"}
        if is_held:
            program.equal([(1, squared["a"])], [(1, 0)])
        for line in network["lines"].values():
            start, end, rating = line["from"], line["to"], line.get("rating", math.inf)
            kw, kvar = program.new(-rating, rating), program.new(-math.inf) if has_voltage else program.new(0, 0)
            for balance, flow in ((active, kw), (reactive, kvar)):
                balance[start].append((-1, flow))
                balance[end].append((1, flow))
            program.equal([(1, angle[start]), (-1, angle[end])], [(line["x"], kw), (-line["r"], kvar)])
            if has_voltage:
                drop = times(2 / (1000 * network["voltage"] ** 2), [(line["r"], kw), (line["x"], kvar)])
                program.equal([(1, squared[start]), (-1, squared[end])], drop)
                for side in (np.arange(16) + 0.5) * np.pi / 8 if rating < math.inf else ():
                    program.at_most([(np.cos(side), kw), (np.sin(side), kvar)], [(rating * np.cos(np.pi / 16), 0)])
        return has_voltage
