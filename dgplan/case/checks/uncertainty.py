"""Factors whose paths, probabilities or years do not fit, and overlays too large to build."""

import math
from collections.abc import Iterator, Mapping

from dgplan.case.document.partial_case import PartialCase
from dgplan.case.document.paths import resolve_path
from dgplan.case.sections.case import Case
from dgplan.case.sections.uncertainty import Branch, Distribution, Factor
from dgplan.errors import Fault, InputError

MAX_SCENARIOS = 2_000_000
MAX_FUTURE_YEARS = 5_000_000

_NEEDED = {
    "normal": ("mean", "sd"),
    "lognormal": ("mean", "sd"),
    "uniform": ("min", "max"),
    "triangular": ("min", "mode", "max"),
}


def uncertainty_faults(partial: PartialCase) -> Iterator[Fault]:
    years = partial.case.horizon.years if partial.is_sound("horizon") else math.inf
    for name, factor in partial.case.uncertainty.items():
        key = f"uncertainty.{name}"
        yield from _form_faults(key, factor)
        yield from _path_faults(partial, key, factor)
        year = factor.revealed if isinstance(factor.revealed, int) else 1
        yield from _late(f"{key}.revealed", year, years)
        if factor.branches is not None:
            yield from _branch_faults(key, f"factor '{name}'", factor.branches, factor, year, years)
        if factor.distribution:
            yield from _distribution_faults(f"{key}.distribution", factor.distribution)
    yield from _size_faults(partial.case)


def _form_faults(key: str, factor: Factor) -> Iterator[Fault]:
    if (factor.scales is None) == (factor.sets is None):
        remedy = "Give scales to multiply what a path holds, or sets to replace it."
        yield Fault(key, "a factor needs exactly one of scales and sets", remedy)
    if (factor.branches is None) == (factor.distribution is None):
        yield Fault(key, "a factor needs exactly one of branches and distribution", "Give one of the two.")
    if factor.points is not None and factor.distribution is None:
        yield Fault(f"{key}.points", "only a distribution is discretised into points", "Remove points.")


def _path_faults(partial: PartialCase, key: str, factor: Factor) -> Iterator[Fault]:
    key = f"{key}.{'scales' if factor.scales else 'sets'}"
    reached: dict[str, str] = {}
    for index, path in enumerate(factor.paths):
        try:
            canonical, _ = resolve_path(partial.case, path)
        except InputError as error:
            if partial.is_sound(".".join(path.split(".")[:2]), *(() if partial.case.network else ("network",))):
                at = f"{key}.{index}" if len(factor.paths) > 1 else key
                yield from (Fault(at, fault.message, fault.remedy) for fault in error.faults)
            continue
        if reached.setdefault(canonical, path) != path:
            yield Fault(key, f"{reached[canonical]} and {path} are the same place", "Remove one of them.")


def _late(key: str, year: int, years: float) -> Iterator[Fault]:
    if year > years:
        yield Fault(
            key, f"year {year} is outside the horizon", f"Count years from 1 to {years}, or raise horizon.years."
        )


def _branch_faults(
    key: str, owner: str, branches: Mapping[str, Branch], factor: Factor, year: int, years: float
) -> Iterator[Fault]:
    total = math.fsum(branch.probability for branch in branches.values())
    if abs(total - 1) > 1.000001e-6:  # 0.333333 three times is just inside
        message = f"the probabilities under {owner} sum to {total:.8g}"
        yield Fault(f"{key}.branches", message, "Make them sum to 1.")
    for name, branch in branches.items():
        at = f"{key}.branches.{name}"
        if branch.each is not None and factor.paths and len(branch.each) != len(factor.paths):
            message = f"each has {len(branch.each)} values for {len(factor.paths)} paths"
            yield Fault(f"{at}.each", message, "Give one value a path, in their order.")
        if branch.each is not None and (branch.value, branch.growth, branch.by_year) != (None, None, None):
            message = "each stands in place of value, growth and by_year"
            yield Fault(f"{at}.each", message, "Move them into its items, as {value: ..., growth: ...}.")
        if branch.then is None:
            continue
        split = branch.then.revealed
        if factor.revealed is None:
            message = f"branch '{name}' splits again, but the factor is never revealed"
            yield Fault(f"{at}.then", message, "Give the factor a revealed year.")
        elif split <= year:
            message = f"branch '{name}' splits in year {split}, but is only known from year {year}"
            yield Fault(f"{at}.then.revealed", message, f"Give a year after {year}.")
        yield from _late(f"{at}.then.revealed", split, years)
        yield from _branch_faults(f"{at}.then", f"branch '{name}'", branch.then.branches, factor, split, years)


def _distribution_faults(key: str, distribution: Distribution) -> Iterator[Fault]:
    needed = _NEEDED[distribution.kind]
    remedy = f"Give {', '.join(needed[:-1])} and {needed[-1]}."
    for name in ("mean", "sd", "min", "max", "mode"):
        given = getattr(distribution, name) is not None
        if name in needed and not given:
            yield Fault(f"{key}.{name}", f"a {distribution.kind} distribution needs {name}", remedy)
        elif given and name not in (*needed, "min", "max"):
            yield Fault(f"{key}.{name}", f"a {distribution.kind} distribution has no {name}", remedy)


def _leaves(branches: Mapping[str, Branch]) -> int:
    return sum(_leaves(branch.then.branches) if branch.then else 1 for branch in branches.values())


def _size_faults(case: Case) -> Iterator[Fault]:
    counts = [
        _leaves(factor.branches) if factor.branches else factor.points or 5 for factor in case.uncertainty.values()
    ]
    futures = math.prod(counts)
    scenarios = futures * (case.time.sample.count if case.time.sample else 1)
    if scenarios > MAX_SCENARIOS:
        count = f"{scenarios:,}" if scenarios < 10**18 else f"about 10^{math.log10(scenarios):.0f}"
        message = f"the case has {count} scenarios, and the limit is {MAX_SCENARIOS:,}"
        yield Fault("uncertainty", message, "Use fewer factors, branches, points or sampled hours.")
    elif (size := futures * case.horizon.years) > MAX_FUTURE_YEARS:
        message = f"the futures times the years come to {size:,}, and the limit is {MAX_FUTURE_YEARS:,}"
        yield Fault("uncertainty", message, "Use fewer factors, branches, points or years.")
