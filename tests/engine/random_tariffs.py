"""Random tariffs that mix every rule of a bill, on a site with PV and a battery."""

from datetime import datetime, timedelta
from math import cos, pi

from tests.engine.random_cases import RandomCase
from tests.engine.random_finance import with_finance

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
TIMELINES = ((365, 24), (365, 24), (365, 24), (6, 4), (146, 12))
"""Hours a step, and steps: a year, a day that stands for twelve bills, and a part of a year."""


class RandomTariff(RandomCase):
    def __init__(self, seed):
        super().__init__(seed)
        self.kw, self.money = self.pick(0.1, 1, 10, 10, 1000), 1
        self.step, self.steps = self.pick(*TIMELINES)
        self.is_year = self.step * self.steps == 8760
        self.crediting = self.pick("step", "month", "kwh", "kwh", "gross")

    def document(self):
        case = {
            "version": 1,
            "time": {"start": "2018-01-01", "step": f"{self.step}h", "steps": self.steps},
            "horizon": {"years": 1, "end_effects": "annuity"},
            "loads": {"site": {"power": [self.power(0.2, 1) for _ in range(self.steps)]}},
            "grid": {"utility": {"tariff": "t", **self.sometimes(0.3, export_limit=self.power(0.3, 1))}},
            "tariffs": {"t": self.tariff()},
            "technologies": self.technologies(),
        }
        if self.chance(0.2):
            case["grid"]["utility"] = {}
            case["meters"] = {"m": {"tariff": "t"}}
        if self.chance(0.25):
            paths = ["loads.site.power", "tariffs.t.energy"]
            paths += ["tariffs.t.ratchet.share"] if "ratchet" in case["tariffs"]["t"] else []
            branches = {"low": {"probability": 0.4, "value": 0.7}, "high": {"probability": 0.6, "value": 1.1}}
            case["uncertainty"] = {"f": {"scales": self.pick(*paths), "branches": branches}}
        return case

    def technologies(self):
        summer = self.random.random()
        sun = [self.number(0.6, 1, 0.5 + 0.5 * cos(2 * pi * (at / self.steps - summer))) for at in range(self.steps)]
        pv = {"kind": "renewable", "availability": [round(each, 3) for each in sun], "existing": self.power(0.5, 2.5)}
        battery = {"kind": "storage", "existing": self.power(0.1 * self.step, 0.4 * self.step), "c_rate": 1 / self.step}
        battery |= {"charge_efficiency": 0.9, **self.sometimes(0.4, charge_from=["pv"])}
        if self.chance(0.4):
            pv |= {"capex": self.price(3000, 9000), "lifetime": 10, "max": self.power(2.5, 4)}
            battery |= {"capex": self.price(500 / self.step, 5000 / self.step), "lifetime": 10}
            battery["max"] = 2 * battery["existing"]
        return {"pv": pv, "battery": battery}

    def tariff(self):
        tariff = {"energy": self.energy_rules(), "export": self.export(), "fixed": self.lump(0, 10)}
        if self.chance(0.6):
            flat = self.tiers(self.power(0.2, 0.8), 3, 20) if self.chance(0.3) else {"price": self.price(3, 20)}
            tariff["demand"] = [flat, {"price": self.price(0, 10), "hours": "12:00-18:00"}]
        if self.chance(0.5):
            forms = [{"months": self.pick(1, 3, 11)}]
            if self.is_year:
                forms += [{"from": self.random.sample(MONTHS, 3)}, {"from": "jun-sep", "months": 6}]
            least = self.sometimes(0.4, least=self.power(0.2, 0.7))
            tariff["ratchet"] = {"share": self.number(0.5, 0.9), **self.pick(*forms), **least}
        if self.chance(0.4):
            hours = self.random.sample(range(self.step * self.steps), 3)
            times = [f"{datetime(2018, 1, 1) + timedelta(hours=hour):%Y-%m-%d %H:%M}" for hour in hours]
            tariff["coincident"] = [{"price": self.price(20, 200), "times": times, "of": self.pick("mean", "highest")}]
        tariff |= self.sometimes(0.4, minimum=self.lump(10, 80))
        if self.chance(0.2):
            nets_tiers = self.crediting != "gross" and "tiers" in str(tariff["energy"])
            tariff["export"]["yearly_cap"] = self.pick(
                "energy_charges", "energy_charges" if nets_tiers else self.lump(50, 400)
            )
        return tariff | self.sometimes(0.2, yearly_minimum=self.lump(100, 900))

    def energy_rules(self):
        if self.chance(0.1):
            return [{"price": self.price(0.05, 0.2)}, {"price": self.price(-0.4, -0.05), "hours": "00:00-12:00"}]
        # Nested tiers in all twelve months make a MILP that takes minutes to close.
        rules = [self.energy_price(may_nest=not self.is_year)]
        if self.chance(0.5):
            rules.append({"price": self.price(0.1, 0.5), "hours": "12:00-18:00"})
        if self.is_year and self.chance(0.5):
            rules.append({**self.energy_price(may_nest=True), "months": "jun-aug", "hours": "00:00-15:00"})
        if self.chance(0.2):
            rules.append({"adds": True, "tiers": [{"up_to": self.power(50, 300), "price": -0.03}, {"price": 0.01}]})
        return rules

    def energy_price(self, may_nest):
        prices = sorted((self.price(0.05, 0.4) for _ in range(4)), reverse=True)
        per_kw = self.number(100, 400)
        nested = [
            {"up_to": self.power(30, 90), "up_to_per_kw": per_kw, "price": prices[1]},
            {"up_to": self.power(100, 300), "up_to_per_kw": per_kw, "price": prices[0]},
            {"up_to_per_kw": 2 * per_kw, "price": prices[2]},
            {"price": prices[3]},
        ]
        by_demand = [{"up_to_per_kw": per_kw, "price": prices[0]}, {"price": prices[3]}]
        flat = [{"price": self.price(0.1, 0.4)}] * 4
        if may_nest and self.chance(0.3):
            return {"tiers": nested}
        return self.pick(*flat, self.tiers(self.power(50, 400), 0.1, 0.4), {"tiers": by_demand})

    def export(self):
        settle = {"settle": self.pick("dec", *MONTHS)}
        if self.crediting == "kwh":
            carry = {"as": "kwh", "cash_out": self.pick(0, self.price(0.01, 0.15)), **settle}
            return {"share": 1, "carry": carry, **self.sometimes(0.3, **{"from": ["pv"]})}
        export = {"price": self.price(0.02, 0.15)}
        if self.crediting == "gross":
            export |= {"gross": True, "from": ["pv"]}
        else:
            export = self.pick(export, {"share": self.pick(0.8, 1)}) | {"netting": self.crediting}
        return export | self.sometimes(0.6, carry={"as": "money", "cash_out": self.pick(0, 0.5, 1), **settle})


def random_tariff_case(seed):
    return with_finance(RandomTariff(seed).document(), seed)
