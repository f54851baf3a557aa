"""A result as the report reads it: its case, its plans' names, and the words for its figures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import yaml

from dgplan.arrays import Floats, Ints
from dgplan.case.sections.risk import Risk
from dgplan.case.sections.time import Horizon
from dgplan.reporting.formatting import amount, money
from dgplan.reporting.tables.table import Figures, has_given_plans, is_hourly, named_plans, plan_title, tail_name
from dgplan.results.baseline_name import baseline_name
from dgplan.results.result import NOTHING, Result
from dgplan.tolerances import NEGLIGIBLE_FIGURE

OUTCOMES = {"cost": "cost", "savings": "saving", "unserved": "unserved energy"}
MAX_SCENARIOS_LISTED = 8


def in_order(name: str) -> tuple[int, str]:
    """Sorts bus 9 before bus 10."""
    return len(name), name


def opening(text: str) -> str:
    return text[:1].upper() + text[1:]


def differ(first: float, second: float) -> bool:
    return abs(first - second) > NEGLIGIBLE_FIGURE * max(abs(first), abs(second), 1e-3)


def varies(values: Floats) -> bool:
    return differ(float(values.min()), float(values.max()))


@lru_cache(maxsize=1)
def _parsed(case: str) -> Mapping[str, Any]:
    """Parse a stored case once, since many tables read it and a network's is long."""
    return yaml.load(case, getattr(yaml, "CSafeLoader", yaml.SafeLoader)) or {}


@dataclass(frozen=True)
class View:
    """Reads a result for the prose and the charts. It needs nothing else, so a saved result can be drawn again."""

    result: Result

    @property
    def summary(self) -> Figures:
        return self.result.summary

    @cached_property
    def case(self) -> Mapping[str, Any]:
        return _parsed(self.result.data.attrs["case"])

    @cached_property
    def horizon(self) -> Horizon:
        return Horizon.model_validate(self.case.get("horizon") or {})

    @cached_property
    def risk(self) -> Risk:
        return Risk.model_validate(self.case.get("risk") or {})

    @property
    def is_hourly(self) -> bool:
        return is_hourly(self.result)

    @property
    def has_few_scenarios(self) -> bool:
        """Whether the scenarios are best shown one by one, and not as a distribution."""
        return not self.is_hourly and self.summary["scenarios"] <= MAX_SCENARIOS_LISTED

    @property
    def is_after_tax(self) -> bool:
        return bool((self.summary.get("finance") or {}).get("is_after_tax"))

    @property
    def an_hour(self) -> str:
        """The words that follow a risk figure where hours are sampled."""
        return " an hour" if self.is_hourly else ""

    @property
    def headline(self) -> str:
        return str(self.result.data.attrs["headline"])

    @property
    def has_plan(self) -> bool:
        """Whether there is a headline plan, and it runs in every scenario."""
        return self.summary.get("expected_cost") is not None

    @property
    def has_baseline(self) -> bool:
        return self.summary.get("baseline_cost") is not None

    @property
    def baseline(self) -> Figures:
        """The figures of the baseline, at the headline plan's confidence level."""
        return named_plans(self.result)[NOTHING]

    @property
    def baseline_name(self) -> str:
        """As in `buying nothing`, or `buying only diesel`."""
        return baseline_name(self.summary)

    @property
    def changes_something(self) -> bool:
        """Whether the headline plan is other than the baseline: in what it buys, or in the rules that it is run by."""
        if any(self.summary[key] != self.baseline[key] for key in ("plan", "idle")):
            return True
        before = self.summary["baseline_cost"]
        has_own_rules = self.summary.get("baseline_buys") or self.summary.get("baseline_excused_from")
        return bool(has_own_rules and self.has_plan and before and differ(self.summary["expected_cost"], before))

    @property
    def outcome(self) -> str:
        """What the case's risk is measured on."""
        return str(self.summary["risk_of"])

    @property
    def tail(self) -> str:
        return tail_name(self.result, self.summary["alpha"])

    @property
    def plan_name(self) -> str:
        """The headline plan's name in a sentence."""
        return self.name_of(self.headline)

    def name_of(self, plan: str) -> str:
        names = {
            NOTHING: self.baseline_name,
            "plan": "the plan",
            "case": "the case's own plan",
            "expected": "the risk-neutral plan",
            "point 1": "the cheapest plan",
        }
        if has_given_plans(self.result) and plan != NOTHING:
            return f"the plan '{plan_title(self.result, plan)}'"
        if plan.partition("_")[0] in ("var", "cvar"):
            return f"the {plan_title(self.result, plan)} plan"
        if "betas" in self.summary and plan != NOTHING:
            return plan
        if plan == "point 1" and self.summary["points"][0]["status"] != "optimal":
            return "the cheapest plan found"
        return names.get(plan, plan if plan.startswith("point") else f"the {plan} plan")

    @cached_property
    def _magnitude(self) -> float:
        plans = named_plans(self.result).values()
        return max((abs(plan["expected_cost"] or 0) for plan in plans), default=0)

    def money(self, value: float) -> str:
        """Format a sum for a sentence, as precisely as the case's other sums. The tables have every digit."""
        if abs(value) >= 1e6 and self._magnitude >= 1e7:
            return f"{amount(value / 1e6)} million {self.summary['currency']}".strip()
        drops_cents = round(abs(value), 2) >= (10 if self._magnitude >= 1e4 and not self.is_hourly else 1000)
        return money(value, self.summary["currency"], 0 if drops_cents or not value else 2)

    def figure(self, value: float) -> str:
        """Format a sum for a chart whose heading has the currency."""
        return self.money(value).removesuffix(f" {self.summary['currency']}").replace(" million", " M")

    def amount(self, value: float, outcome: str) -> str:
        return amount(value, "kWh") if outcome == "unserved" else self.money(value)

    def in_money(self, what: str) -> str:
        """Add the currency to an axis title."""
        return f"{what} ({self.summary['currency'] or 'money'})"

    def axis_of(self, outcome: str, statistic: str = "") -> str:
        """The title of an axis of risk figures, which are an hour's where hours are sampled."""
        if self.is_hourly or outcome == "unserved":
            what = f"{OUTCOMES[outcome]} {'in one hour' if self.is_hourly else 'over the horizon'}"
        else:
            what = f"net present {OUTCOMES[outcome]}"
        what = opening(f"{statistic} {what}".strip())
        return f"{what} (kWh)" if outcome == "unserved" else self.in_money(what)

    def has(self, name: str) -> bool:
        return name in self.result.data.variables

    def array(self, name: str, plan: str | None = None) -> Floats:
        values = self.result.data.variables[name].values
        return np.asarray(values if plan is None else values[self.names("plan").index(plan)])

    def indices(self, name: str) -> Ints:
        return self.array(name).astype(np.int64)

    def names(self, name: str) -> list[str]:
        return [str(each) for each in self.array(name)] if self.has(name) else []

    def outcomes(self, outcome: str, plan: str) -> Floats:
        """A plan's outcome in each scenario, which is NaN where the plan cannot run."""
        if outcome == "savings":
            return self.array("cost", NOTHING) - self.array("cost", plan)
        return self.array(outcome, plan)

    def bought(self, rows: Sequence[Figures]) -> dict[str, float]:
        """The expected capacity of each technology that some rows buy, in the case's order."""
        totals = dict.fromkeys(self.summary["capacity_units"], 0.0)
        for row in rows:
            totals[row["technology"]] += row["capacity"] * row["probability"]
        return {name: total for name, total in totals.items() if total > 0}

    def capacity(self, technology: str, capacity: float) -> str:
        """Give a size for a sentence, as in `40 kW` or `96 kW (heat)`."""
        unit, _, carrier = self.summary["capacity_units"][technology].partition(" ")
        return amount(capacity, f"{unit} ({carrier})" if carrier else unit)
