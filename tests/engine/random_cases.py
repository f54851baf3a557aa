"""Random cases of four steps and a few years, which between them use every part of the model.

A seed gives the same case on every machine. Sizes and prices are drawn near 1 and then scaled, so that peak loads run
from watts to gigawatts while the trade-offs stay the same.
"""

from random import Random

from tests.engine.random_finance import with_finance

STEPS = 4
HOURS_A_STEP = 8760 / STEPS


class RandomCase:
    def __init__(self, seed):
        self.random = Random(seed)
        self.kw = self.pick(0.001, 0.1, 1, 10, 10, 100, 1e4, 1e6)
        self.money = self.pick(0.001, 1, 1, 1, 1000) if 1 <= self.kw <= 1e4 else 1
        self.years = self.pick(1, 2, 2, 3)
        self.flow = self.pick(None, None, "dc", "lindistflow")
        self.is_shared = self.chance(0.2)

    def pick(self, *choices):
        return self.random.choice(choices)

    def chance(self, probability):
        return self.random.random() < probability

    def number(self, low, high, unit=1):
        return float(f"{self.random.uniform(low, high) * unit:.4g}")

    def power(self, low, high):
        return self.number(low, high, self.kw)

    def price(self, low, high):
        return self.number(low, high, self.money)

    def lump(self, low, high):
        """An amount of money that grows with the size of the system."""
        return self.number(low, high, self.money * self.kw)

    def sometimes(self, probability, **keys):
        return keys if self.chance(probability) else {}

    def at(self, bus):
        return {"bus": bus} if self.flow else {}

    def document(self):
        case = {
            "version": 1,
            "time": {"step": "6h", "steps": STEPS},
            "horizon": self.horizon(),
            "loads": self.loads(),
            "grid": {"utility": self.connection()},
            "tariffs": {"t": self.tariff()},
            "technologies": self.technologies(),
            **self.sometimes(0.3, emissions={"price": self.price(5, 50)}),
            **self.sometimes(0.6, unserved={"price": self.price(0.5, 4)}),
            **self.sometimes(0.15, limits={"budget": self.lump(300, 3000)}),
        }
        if self.flow:
            case["network"] = self.network()
            if self.chance(0.35):
                del case["grid"]["utility"]["tariff"]
                case["meters"] = {"m": {"buses": ["b", "c"], "tariff": "t", "export_limit": self.power(0.2, 1)}}
        if self.chance(0.7):
            self.let_exports_earn(case)
        if self.is_shared:
            case["dispatch"] = "shared"
        case["uncertainty"] = self.factors(case)
        case["risk"] = self.risk(case)
        return case

    def horizon(self):
        return {
            "years": self.years,
            "discount_rate": self.number(0.02, 0.12),
            "investment_at": self.pick("start", "end"),
            "operation_at": self.pick("start", "end"),
            "end_effects": self.pick("salvage", "annuity", "annuity", "perpetuity", "none"),
        }

    def loads(self):
        site = {"power": {"value": [self.power(0.2, 1) for _ in range(STEPS)], "growth": self.pick(0, 0.03)}}
        if not self.flow:
            return {"site": site}
        if self.flow == "lindistflow":
            site |= self.sometimes(0.5, power_factor=0.95)
        return {"site": site | self.at("c"), "shop": {"power": [self.power(0, 0.4) for _ in range(STEPS)], "bus": "b"}}

    def connection(self):
        limits = self.sometimes(0.6, import_limit=self.power(0.8, 2.5))
        return {"tariff": "t", **limits, **self.sometimes(0.85, export_limit=self.power(0.1, 1)), **self.at("a")}

    def tiers(self, edge, low, high):
        """Two tiers, whose prices rise or fall."""
        return {"tiers": [{"up_to": edge, "price": self.price(low, high)}, {"price": self.price(low, high)}]}

    def tariff(self):
        tariff = {"energy": [self.price(0.1, 0.4) for _ in range(STEPS)]}
        if self.chance(0.25):
            tariff["energy"] = [self.tiers(self.power(100, 500), 0.1, 0.4)]
        if self.chance(0.4):
            is_tiered = self.chance(0.3)
            tariff["demand"] = [self.tiers(self.power(0.2, 0.8), 3, 20) if is_tiered else {"price": self.price(3, 20)}]
        tariff |= self.sometimes(0.15, minimum=self.lump(10, 100))
        return tariff | self.sometimes(0.1, yearly_minimum=self.lump(100, 1200))

    def let_exports_earn(self, case):
        """A price up to 0.3 is above the import price in some steps."""
        export = self.pick({"price": self.price(0.02, 0.09)}, {"price": self.price(0.1, 0.3)}, {"share": 0.9})
        if "pv" in case["technologies"]:
            export |= self.sometimes(0.25, **{"from": ["pv"]})
        case["tariffs"]["t"]["export"] = export | self.sometimes(0.1, yearly_cap="energy_charges")

    def asset(self, kind, low, high, most):
        """The keys of any technology, with a price between `low` and `high` for each kW or kWh."""
        keys = {"kind": kind, "lifetime": self.pick(2, 10, 20)}
        # A price that is paid in full must pay back within the horizon, or nothing would ever be bought.
        price = self.price(low, high) / self.pick(1, 3)
        if self.chance(0.3):
            sizes = {name: self.power(0.15, 0.6) for name in "ab"[: self.pick(1, 2)]}
            keys["units"] = {name: {"size": size, "cost": float(f"{size * price:.4g}")} for name, size in sizes.items()}
        else:
            keys["capex"] = {"value": float(f"{price:.4g}"), "growth": self.pick(0, -0.05)}
        keys |= self.sometimes(0.2, fixed_cost=self.lump(20, 200))
        keys |= self.sometimes(0.7, max=self.power(most / 2, most))
        keys |= self.sometimes(0.4, maintenance=self.price(2, 30))
        keys |= self.sometimes(0.15, degradation=0.02)
        if self.chance(0.4):
            keys |= {"existing": self.power(0.05, 0.5), **self.sometimes(0.3, can_idle=True)}
        if self.flow:
            keys["buses"] = self.pick(["b"], ["c"], ["c"], ["b", "c"], ["a", "c"])
        return keys

    def technologies(self):
        sun = [0, self.number(0.2, 0.8), self.number(0.2, 0.8), 0]
        offered = {
            "pv": self.asset("renewable", 800, 3000, 4) | {"availability": sun},
            "battery": self.storage(),
            "gas": self.generator(),
        }
        names = self.random.sample(list(offered), self.pick(1, 2, 2, 3))
        return {name: keys for name, keys in offered.items() if name in names}

    def storage(self):
        keys = self.asset("storage", 100, 500, 8)
        keys |= {"charge_efficiency": self.number(0.85, 1), "discharge_efficiency": self.number(0.85, 1)}
        if "units" in keys or self.chance(0.5):
            keys["c_rate"] = self.number(0.1, 1)
        else:
            keys["power_capex"] = self.price(50, 500)
            keys |= {"existing_power": self.power(0.02, 0.2)} if "existing" in keys else {}
        return keys | self.sometimes(0.3, min_charge=0.1) | self.sometimes(0.2, self_discharge=0.001)

    def generator(self):
        keys = self.asset("generator", 400, 1200, 3)
        keys |= {"fuel_price": self.price(0.04, 0.1), "efficiency": 0.33, "emissions": 0.6}
        return keys | self.sometimes(0.2, min_output=self.number(0.1, 0.5)) | self.sometimes(0.15, ramp=0.05)

    def network(self):
        """Impedances fall as the loads grow, so that the voltage limits bind about as often at every size."""
        lines = {}
        for start, end in self.pick(("ab", "bc"), ("ab", "ac"), ("ab", "bc", "ac")):
            if self.flow == "lindistflow" and len(lines) == 2:
                break
            line = {"from": start, "to": end, "x": self.number(200, 900, 1 / self.kw)}
            if self.flow == "lindistflow":
                line["r"] = self.number(500, 3000, 1 / self.kw)
            lines[start + end] = line | self.sometimes(0.5, rating=self.power(0.5, 1.5))
        limits = {"voltage_limits": [0.95, 1.03]} if self.flow == "lindistflow" else {}
        return {"flow": self.flow, "voltage": 10, "lines": lines, **limits}

    def uncertain_paths(self, case):
        """A shared schedule allows only prices and the existing plant to differ."""
        tariff, paths = case["tariffs"]["t"], []
        is_in_rows = any(key in tariff for key in ("minimum", "yearly_minimum")) or "yearly_cap" in tariff.get(
            "export", {}
        )
        if not isinstance(tariff["energy"][0], dict) and not (self.is_shared and is_in_rows):
            paths.append("tariffs.t.energy")
        if not self.is_shared:
            paths.append("loads.site.power")
        for name, keys in case["technologies"].items():
            paths += [f"technologies.{name}.{key}" for key in ("capex", "fuel_price", "existing") if key in keys]
        return paths

    def factors(self, case):
        paths, factors = self.uncertain_paths(case), {}
        for index, path in enumerate(self.random.sample(paths, min(len(paths), self.pick(1, 1, 2)))):
            branches = {
                f"b{branch}": {"probability": chance, "by_year": [self.number(0.6, 1.6) for _ in range(self.years)]}
                for branch, chance in enumerate(self.pick((0.5, 0.5), (0.15, 0.85), (0.2, 0.3, 0.5)))
            }
            factors[f"f{index}"] = {"scales": path, "branches": branches}
            if self.years > 1:
                factors[f"f{index}"] |= self.sometimes(0.4, revealed=self.pick(2, "gradually"))
        return factors

    def risk(self, case):
        objectives = [{"expected": 1}] * 4 + [{"cvar": 1}, {"worst": 1}, {"var": 1}]
        objectives += [{"expected": 0.5, "cvar": 0.5}, {"expected": 0.5, "worst": 0.5}]
        risk = {"alpha": self.pick(0.6, 0.8, 0.9), "objective": self.pick(*objectives)}
        return risk | self.sometimes(0.15 if "unserved" in case else 0, of="savings")


def random_case(seed):
    return with_finance(RandomCase(seed).document(), seed)
