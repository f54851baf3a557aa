"""Solve random cases by both methods, and report where they disagree. `make fuzz COUNT=500 SEED=0` runs it."""

import argparse
import math
import sys
import traceback
from collections import Counter
from contextlib import nullcontext
from dataclasses import dataclass, field
from random import Random

import yaml

from dgplan import api
from dgplan.errors import InfeasibleError, InputError, UnboundedError
from tests.engine.random_cases import random_case
from tests.engine.random_lifetimes import oracles_everywhere, random_lifetime
from tests.engine.random_tariffs import random_tariff_case

GAP = 1e-5
SECONDS = 60
KINDS = {"systems": random_case, "tariffs": random_tariff_case, "lifetimes": random_lifetime}
VERDICTS = {InfeasibleError: "infeasible", UnboundedError: "unbounded", InputError: "refused"}


@dataclass(frozen=True)
class Answer:
    status: str
    objective: float | None = None
    bound: float | None = None
    summary: dict = field(default_factory=dict, repr=False)


def answer(case, method):
    try:
        result = api.solve(case, method=method, gap=GAP, jobs=1, time_limit=SECONDS)
    except tuple(VERDICTS) as error:
        return Answer(VERDICTS[type(error)])
    return Answer(result.status, result.objective, result.bound, result.summary)


def with_limit(case, free, random):
    """Add a risk limit near what the unlimited plan reaches, so that it may be slack, bind or be out of reach."""
    statistic = random.choice(["cvar", "cvar", "worst", "var", "yearly_cvar"])
    figures = free.summary["risk"]["cost"]
    spread = max(figures["worst"] - figures["best"], abs(figures["worst"]) / 100)
    if statistic == "yearly_cvar":
        most = figures["cvar"] / case["horizon"]["years"] * random.uniform(0.9, 1.4)
    else:
        most = figures[statistic] + spread * random.uniform(-0.04, 0.01)
    return case | {"risk": case.get("risk", {}) | {"limits": [{statistic: float(f"{most:.6g}"), "of": "cost"}]}}


def disagreement(extensive, decomposed):
    """Say what is wrong with two answers to one case, or return None."""
    if extensive.status != decomposed.status or extensive.status not in ("optimal", *VERDICTS.values()):
        return f"extensive: {extensive}, decomposed: {decomposed}"
    if extensive.status != "optimal":
        return None
    # Savings can be near zero, so the solver's precision is a share of the cost and not of the objective.
    noise = 1e-6 * abs(extensive.summary["expected_cost"]) + 1e-4
    objectives, bounds = (extensive.objective, decomposed.objective), (extensive.bound, decomposed.bound)
    if max(bounds) > min(objectives) + noise:
        return f"a bound is above a plan. extensive: {extensive}, decomposed: {decomposed}"
    if max(objectives) - min(bounds) > 2 * GAP * abs(extensive.objective) + 2 * noise:
        return f"the gap is open. extensive: {extensive}, decomposed: {decomposed}"
    return None


def crossed_bounds(extensive, decomposed):
    """Say whether a bound is above a plan. Some mixes of tiers and banks are too hard to close in the time."""
    if max(extensive.bound, decomposed.bound) > min(extensive.objective, decomposed.objective) * (
        1 + math.copysign(GAP, extensive.objective)
    ):
        return f"a bound is above a plan. extensive: {extensive}, decomposed: {decomposed}"
    return None


def trial(seed, generate=random_case):
    """Return a seed's case, its status, and what is wrong with its answers, if anything."""
    case, random = generate(seed), Random(seed)
    try:
        extensive = answer(case, "extensive")
        if extensive.status == "optimal" and random.random() < 0.3:
            case = with_limit(case, extensive, random)
            extensive = answer(case, "extensive")
        decomposed = answer(case, "decomposed")
        is_open = {extensive.status, decomposed.status} & {"unproved", "time_limit"}
        if generate is random_tariff_case and is_open and None not in (extensive.bound, decomposed.bound):
            return case, "unproved", crossed_bounds(extensive, decomposed)
        return case, extensive.status, disagreement(extensive, decomposed)
    except Exception:
        return case, "fault", traceback.format_exc(limit=-6)


def as_yaml(case):
    return yaml.safe_dump(case, sort_keys=False, default_flow_style=None, width=120)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0, help="The first case's seed. The others count up from it.")
    parser.add_argument("--kind", choices=KINDS, help="Without it, they take turns.")
    options, counts = parser.parse_args(), Counter()
    for seed in range(options.seed, options.seed + options.count):
        kind = options.kind or ("systems", "lifetimes", "systems", "tariffs")[seed % 4]
        with oracles_everywhere() if kind == "lifetimes" else nullcontext():
            case, status, fault = trial(seed, KINDS[kind])
        counts["failed" if fault else status] += 1
        if fault:
            comments = "".join(f"# {line}\n" for line in f"seed {seed}: {fault}".splitlines())
            print(f"---\n{comments}{as_yaml(case)}", flush=True)
        if counts.total() % 50 == 0 or counts.total() == options.count:
            told = ", ".join(f"{count} {status}" for status, count in counts.most_common())
            print(f"# to seed {seed}: {told}", flush=True)
    return 1 if counts["failed"] else 0


if __name__ == "__main__":
    sys.exit(main())
