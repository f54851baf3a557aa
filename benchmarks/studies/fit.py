"""`python -m benchmarks.studies.fit NAME` repeats the fit behind cases/NAME-calibrated.yaml, and prints its values."""

import argparse
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from benchmarks.catalogue import CASES
from benchmarks.studies import building_paper, prosumers_paper
from benchmarks.studies.tables import bought
from dgplan import api
from dgplan.arrays import Floats
from dgplan.case.sections.case import Case

MAX_MOVES = 5
MAX_STEPS_A_MOVE = 3
_DIGITS = 4
"""The significant digits of a fitted input."""


@dataclass(frozen=True)
class Input:
    start: float
    step: float
    """The change that measures a slope. It is wide, since a linear program's answer moves in jumps."""


@dataclass(frozen=True)
class Fit:
    inputs: Mapping[str, Input]
    overrides: Callable[..., dict[str, float]]
    """From the inputs, by name, to the case's keys."""
    published: Sequence[float]
    figures: Callable[[Case], Sequence[float]]
    """Ours, in the order of the published."""
    scales: Sequence[float]
    """For each figure, the miss that is small enough."""


def fitted(fit: Fit, case: Case) -> dict[str, float]:
    """Find the inputs that bring the figures nearest to the published ones, by least squares.

    Each trial is a whole solve, so the slopes are measured once and then corrected by Broyden's rule.
    """
    tried: list[tuple[float, dict[str, float]]] = []

    def misses_at(steps: Floats) -> Floats:
        moved = zip(fit.inputs.items(), steps, strict=True)
        inputs = {name: float(f"{each.start + count * each.step:.{_DIGITS}g}") for (name, each), count in moved}
        ours = fit.figures(api.load(case, fit.overrides(**inputs)))
        print(inputs, "give", ", ".join(f"{figure:,.6g}" for figure in ours), flush=True)
        misses: Floats = (np.array(ours) - fit.published) / fit.scales
        tried.append((float(misses @ misses), inputs))
        return misses

    steps = np.zeros(len(fit.inputs))
    misses = misses_at(steps)
    slopes = np.column_stack([misses_at(unit) - misses for unit in np.eye(len(steps))])
    for _ in range(MAX_MOVES):
        move = np.linalg.lstsq(slopes, -misses, rcond=None)[0].clip(-MAX_STEPS_A_MOVE, MAX_STEPS_A_MOVE)
        steps, before = steps + move, misses
        misses = misses_at(steps)
        if np.abs(misses).max() < 1:
            break
        slopes += np.outer(misses - before - slopes @ move, move) / (move @ move)
    return min(tried, key=lambda trial: trial[0])[1]


def _building_keys(running_cost: float, pv_yield: float, chance: float) -> dict[str, float]:
    """At each of its four dates, net metering ends with the same `chance` if it has lasted until then."""
    ends = {f"ends_in_{year}": round(chance * (1 - chance) ** past, 3) for past, year in enumerate((2, 4, 6, 8))}
    branches = ends | {"stays": round(1 - sum(ends.values()), 3)}
    return {
        "technologies.small_gas.running_cost": running_cost,
        "series.sun.scale": pv_yield,
        **{f"uncertainty.net_metering.branches.{name}.probability": each for name, each in branches.items()},
    }


def _building_figures(case: Case) -> list[float]:
    free = building_paper.without_limits(case)
    cheapest = api.solve(free, gap=building_paper.CHEAPEST_GAP, jobs=1)
    priced = api.evaluate(free, building_paper.TABLE_9["A2"].rows, jobs=1)
    return [cheapest.expected_cost, cheapest.cvar, building_paper.solar_share(priced)]


def _prosumers_keys(load: float, centre: float, sd: float, export_kw: float) -> dict[str, float]:
    """`load` scales the three buses with PV. Bus 5, the largest, takes the rest, so the published totals hold."""
    series = api.load(CASES / "prosumers.yaml").model_dump()["series"]
    before = {bus: series[f"demand_{bus}"]["scale"] for bus in (5, 6, 9, 11)}
    shares = {bus: round(load * before[bus], 6) for bus in (6, 9, 11)}
    shares[5] = round(sum(before.values()) - sum(shares.values()), 6)
    return {
        **{f"series.demand_{bus}.scale": share for bus, share in shares.items()},
        prosumers_paper.CENTRE: centre,
        "uncertainty.export_price.distribution.sd": sd,
        "meters.customers.export_limit": export_kw,
    }


def _prosumers_figures(case: Case) -> list[float]:
    plan = api.solve(case, gap=prosumers_paper.GAP, jobs=1)
    profit = prosumers_paper.profit_of(plan.summary, prosumers_paper.at_the_ends(case, {"plan": plan}).summary)
    dear = api.solve(
        api.load(case, {prosumers_paper.PRICE: "45.2 /MWh", prosumers_paper.CENTRE: 1}), gap=prosumers_paper.GAP, jobs=1
    )
    return [*profit, bought(dear.summary) / 1e3]


FITS = {
    "building": Fit(
        {"running_cost": Input(0.025, 0.003), "pv_yield": Input(1.1, 0.04), "chance": Input(0.5, 0.08)},
        _building_keys,
        [*building_paper.CHEAPEST, building_paper.SOLAR_SHARES["A2"]],
        _building_figures,
        scales=[2000, 2000, 0.01],
    ),
    "prosumers": Fit(
        {
            "load": Input(0.3, 0.03),
            "centre": Input(0.99, 0.001),
            "sd": Input(0.03, 0.005),
            "export_kw": Input(3000, 300),
        },
        _prosumers_keys,
        [*prosumers_paper.TABLE_2["expected"], prosumers_paper.TABLE_4[45.2]],
        _prosumers_figures,
        scales=[1, 1, 0.1, 0.1, 0.1],
    ),
}


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.studies.fit", description=__doc__)
    parser.add_argument("name", choices=FITS)
    name = parser.parse_args(arguments).name
    inputs = fitted(FITS[name], api.load(CASES / f"{name}-calibrated.yaml"))
    for path, value in FITS[name].overrides(**inputs).items():
        print(f"{path}: {value:g}")


if __name__ == "__main__":
    main()
