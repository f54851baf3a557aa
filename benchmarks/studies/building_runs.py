"""The building study's three variants: what is run for each, and its plans as they are read back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from benchmarks.catalogue import ROOT
from benchmarks.studies import building_paper as paper
from benchmarks.studies.runs import result_in, summary_in
from benchmarks.studies.tables import Figures, by_name
from dgplan import Result, api

_GAP = 0.005


@dataclass(frozen=True)
class Plans:
    """A variant's own plans."""

    nothing: Figures
    cheapest: Figures
    halfway: Figures
    safest: Figures
    limited: Mapping[int | None, Figures]
    """Under the horizon's limit, by the yearly one. Each has its `solar_share`."""
    in_worst: Mapping[str, float]
    """The cost in the worst scenario, by the plan's name in Table 8."""


@dataclass(frozen=True)
class Variant:
    name: str
    case: str
    horizon_limit: int
    yearly_limits: tuple[int, ...]
    """From the loosest to the tightest."""

    def _folder(self, run: object) -> str:
        return f"{self.name.lower().replace(' ', '-')}-{run}"

    def commands(self) -> dict[str, str]:
        commands = {
            "frontier": f"frontier {self.case} --points 3 --gap {_GAP}",
            "cheapest": f"solve {self.case} --set 'risk.limits=[]' --gap {paper.CHEAPEST_GAP}",
        }
        for yearly in (None, *self.yearly_limits):
            limits = f"{{cvar: {self.horizon_limit}}}" + (f", {{yearly_cvar: {yearly}}}" if yearly else "")
            commands[f"limit-{yearly or 'horizon'}"] = f"solve {self.case} --set 'risk.limits=[{limits}]' --gap {_GAP}"
        return {self._folder(run): command for run, command in commands.items()}

    def pricings(self) -> dict[str, Callable[[Path], Result]]:
        return {self._folder("worst"): self._in_worst}

    def _in_worst(self, folder: Path) -> Result:
        case = api.load(ROOT / self.case)
        plans = {
            "deterministic": api.solve(paper.made_certain(case, paper.CENTRAL), jobs=1).plan,
            "cheapest": summary_in(folder / self._folder("cheapest"))["plan"],
            "safest": summary_in(folder / self._folder("frontier"))["points"][-1]["plan"],
        }
        return api.evaluate(paper.made_certain(case, paper.WORST), plans, jobs=1)

    def plans(self, folder: Path) -> Plans:
        front, limited = summary_in(folder / self._folder("frontier")), dict[int | None, Figures]()
        for yearly in (None, *self.yearly_limits):
            result = result_in(folder / self._folder(f"limit-{yearly or 'horizon'}"))
            limited[yearly] = {**result.summary, "solar_share": paper.solar_share(result)}
        worst = by_name(summary_in(folder / self._folder("worst")))
        cheapest, (halfway, safest) = summary_in(folder / self._folder("cheapest")), front["points"][1:]
        costs = {name: plan["expected_cost"] for name, plan in worst.items()}
        return Plans(front["baseline"], cheapest, halfway, safest, limited, costs)


# The paper's limits belong to its own inputs. These lie between the cheapest and the safest plan on ours.
BY_SCENARIO = Variant("By scenario", "cases/building.yaml", 455_000, (38_000,))
SHARED = Variant("Stated", "cases/building-shared.yaml", 465_000, (40_000, 39_000))
CALIBRATED = Variant("Calibrated", "cases/building-calibrated.yaml", 470_000, (36_000,))
VARIANTS = (SHARED, CALIBRATED, BY_SCENARIO)


def _table_8_in_worst(case: str, _: Path) -> Result:
    plans = {name: plan.rows for name, plan in paper.TABLE_8.items()}
    return api.evaluate(paper.made_certain(api.load(ROOT / case), paper.WORST), plans, jobs=1)


def _published_plans(case: str, _: Path) -> Result:
    plans = {"cheapest": paper.TABLE_8["cheapest"], **paper.TABLE_9}
    return api.evaluate(paper.without_limits(ROOT / case), {name: plan.rows for name, plan in plans.items()}, jobs=1)


PUBLISHED_PRICINGS = {
    f"{variant.name.lower()}-published{ending}": partial(pricing, variant.case)
    for variant in (SHARED, CALIBRATED)
    for ending, pricing in (("", _published_plans), ("-worst", _table_8_in_worst))
}
