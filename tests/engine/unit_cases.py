"""Seeded sites with generators that are on or off, and a MILP of each that shares nothing with the model.

The MILP has a binary for every single unit in every step, and is written from the manual's words.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import optimize, sparse

from tests.small_cases import case

LARGEST = 60
"""kW or kWh of anything that is bought in any amount."""


def random_site(seed, steps):
    """Whole units of one or two sizes, existing plant or any amount, with some of PV, a battery, a grid and limits."""
    random = np.random.default_rng(seed)

    def number(low, high):
        return round(float(random.uniform(low, high)), 2)

    def maybe(chance=0.5):
        return random.random() < chance

    diesel = {"kind": "generator", "fuel_price": number(0.5, 1), "efficiency": number(0.3, 0.5), "emissions": 1}
    diesel |= {"min_load": number(0.1, 0.6), "no_load_fuel": number(0, 1), "running_cost": number(0, 0.2)}
    diesel |= {"start_cost": number(1, 15)} if maybe() else {}
    if seed % 3 == 0:
        units = {"small": {"size": 5, "cost": number(1, 3) * steps, "count": 2}}
        units |= {"large": {"size": 12, "cost": number(2, 5) * steps, "count": 1}} if maybe() else {}
        diesel |= {"units": units, "lifetime": 1, "existing": 4 * maybe()}
    elif seed % 3 == 1:
        diesel |= {"existing": number(8, 16)}
    else:
        diesel |= {"capex": number(0.1, 0.5) * steps, "lifetime": 1, "max": LARGEST, "existing": 2 * maybe()}
    technologies, bought = {"diesel": diesel}, {"lifetime": 1, "max": LARGEST}
    if maybe(0.7):
        sun = [max(number(-0.7, 1), 0) for _ in range(steps)]
        technologies["pv"] = {"kind": "renewable", "availability": sun, "capex": number(0.3, 0.8) * steps, **bought}
    if maybe(0.7):
        losses = {"charge_efficiency": number(0.8, 1), "discharge_efficiency": number(0.8, 1), "min_charge": 0.1}
        technologies["battery"] = {
            "kind": "storage",
            "capex": number(0.1, 0.5) * steps,
            "c_rate": 1,
            **losses,
            **bought,
        }
    site = {"technologies": technologies, "unserved": {"price": number(8, 15)}, "emissions": {"price": 100}}
    site["loads"] = {"site": {"power": [max(number(-1, 14), 0) for _ in range(steps)]}}
    site["time"] = {"step": "30min" if maybe(0.3) else "1h"}
    if maybe(0.3):
        site["tariffs"] = {"t": {"energy": number(1, 5)}}
        site["grid"] = {"utility": {"import_limit": number(2, 8)}}
    else:
        site |= {"grid": None, "tariffs": None}
    if "pv" in technologies and maybe(0.3):
        site["limits"] = {"renewable_share": number(0.2, 0.6)}
    elif maybe(0.2):
        site["limits"] = {"emissions": number(2, 6) * steps / 1000}
    return case(site)


@dataclass
class Milp:
    """Rows are dictionaries from column to coefficient."""

    costs: list = field(default_factory=list)
    uppers: list = field(default_factory=list)
    wholes: list = field(default_factory=list)
    rows: list = field(default_factory=list)

    def column(self, cost=0.0, upper=np.inf, whole=False):
        self.costs.append(cost)
        self.uppers.append(upper)
        self.wholes.append(whole)
        return len(self.costs) - 1

    def require(self, terms, lower=-np.inf, upper=np.inf):
        self.rows.append((terms, lower, upper))

    def least(self):
        entries = [(value, row, column) for row, (terms, *_) in enumerate(self.rows) for column, value in terms]
        values, *places = zip(*entries, strict=True)
        matrix = sparse.csr_array((values, places), shape=(len(self.rows), len(self.costs)))
        limits = optimize.LinearConstraint(matrix, *np.array([row[1:] for row in self.rows]).T)
        bounds = optimize.Bounds(0, self.uppers)
        options = {"mip_rel_gap": 1e-8}
        return optimize.milp(
            self.costs, constraints=limits, integrality=self.wholes, bounds=bounds, options=options
        ).fun


def _sizes(milp, diesel):
    """Each single unit's kW, as a column and a number that multiplies it, with its greatest size."""
    if "capex" in diesel:
        size = milp.column(upper=LARGEST)
        milp.require([(size, 1), (milp.column(diesel["capex"]), -1)], diesel["existing"], diesel["existing"])
        return [(size, 1, LARGEST)]
    sizes = [(milp.column(upper=1, whole=True), diesel["existing"], diesel["existing"])] if diesel["existing"] else []
    for unit in diesel.get("units", {}).values():
        sizes += [(milp.column(unit["cost"], 1, True), unit["size"], unit["size"]) for _ in range(unit["count"])]
    return sizes


def least_cost(site):
    milp, technologies, demand = Milp(), site["technologies"], site["loads"]["site"]["power"]
    hours, steps, diesel = 0.5 if site["time"]["step"] == "30min" else 1, range(len(demand)), technologies["diesel"]
    shed = [milp.column(hours * site["unserved"]["price"], kw) for kw in demand]
    supply, not_renewable, emitted = [[(column, 1)] for column in shed], [], []
    kg_a_fuel_kwh = diesel["emissions"] * diesel["efficiency"]
    fuel_price = diesel["fuel_price"] + kg_a_fuel_kwh * site["emissions"]["price"] / 1000
    for size, times, most in _sizes(milp, diesel):
        on = [milp.column(upper=1, whole=True) for _ in steps]
        for step in steps:
            running, made, used = milp.column(), milp.column(hours * diesel["running_cost"]), milp.column()
            fuel = milp.column(hours * fuel_price)
            milp.require([(running, 1), (on[step], -most)], upper=0)
            milp.require([(running, 1), (size, -times)], upper=0)
            milp.require([(running, 1), (size, -times), (on[step], -most)], lower=-most)
            milp.require([(made, 1), (running, -1)], upper=0)
            milp.require([(made, 1), (running, -diesel["min_load"])], lower=0)
            milp.require([(used, 1), (made, -1)], upper=0)
            milp.require([(fuel, 1), (made, -1 / diesel["efficiency"]), (running, -diesel["no_load_fuel"])], 0, 0)
            milp.require([(milp.column(diesel.get("start_cost", 0)), 1), (on[step], -1), (on[step - 1], 1)], lower=0)
            supply[step].append((used, 1))
            not_renewable.append((made, 1))
            emitted.append((fuel, hours * kg_a_fuel_kwh))
    if pv := technologies.get("pv"):
        size = milp.column(pv["capex"], LARGEST)
        for step in steps:
            supply[step].append((output := milp.column(), 1))
            milp.require([(output, 1), (size, -pv["availability"][step])], upper=0)
    if battery := technologies.get("battery"):
        _add_battery(milp, battery, supply, hours)
    for step in steps if "grid" in site else ():
        imported = milp.column(hours * site["tariffs"]["t"]["energy"], site["grid"]["utility"]["import_limit"])
        supply[step].append((imported, 1))
        not_renewable.append((imported, 1))
    for terms, kw in zip(supply, demand, strict=True):
        milp.require(terms, kw, kw)
    limits = site.get("limits", {})
    if share := limits.get("renewable_share"):
        milp.require([*not_renewable, *((column, 1 - share) for column in shed)], upper=(1 - share) * sum(demand))
    if "emissions" in limits:
        milp.require(emitted, upper=1000 * limits["emissions"])
    return milp.least()


def _add_battery(milp, battery, supply, hours):
    """Charging and discharging at once is left possible. It only wastes power, as spilling does for nothing."""
    size, levels = milp.column(battery["capex"], LARGEST), [milp.column() for _ in supply]
    for step, terms in enumerate(supply):
        charge, discharge = milp.column(), milp.column()
        for column in (charge, discharge, levels[step]):
            milp.require([(column, 1), (size, -1)], upper=0)
        milp.require([(levels[step], 1), (size, -battery["min_charge"])], lower=0)
        moved = [(charge, -hours * battery["charge_efficiency"]), (discharge, hours / battery["discharge_efficiency"])]
        milp.require([(levels[step], 1), (levels[step - 1], -1), *moved], 0, 0)
        terms += [(discharge, 1), (charge, -1)]
