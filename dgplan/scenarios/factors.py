"""Each factor as a list of leaves: the ways it can end, their values by year, and when they can be told apart."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from dgplan.arrays import Floats, rounded
from dgplan.case.sections.case import Case
from dgplan.case.sections.uncertainty import Branch, Factor
from dgplan.errors import Fault, InputError
from dgplan.fields.values import TRAJECTORY_KEYS, Value, Varying
from dgplan.scenarios.discretisation import slice_means
from dgplan.scenarios.targets import values_reached

DEFAULT_POINTS = 5
_MULTIPLIER = Varying("share", by_step=True)


@dataclass(frozen=True)
class BranchValues:
    """One branch on the way to a leaf: its value for each of the factor's paths, and where each was written."""

    name: str
    from_year: int
    values: tuple[Value | None, ...]
    keys: tuple[str, ...]


@dataclass(frozen=True)
class Leaf:
    """One way in which a factor ends."""

    probability: float
    lineage: tuple[BranchValues, ...]
    """The branches from the root to this leaf."""

    @property
    def name(self) -> str:
        return "/".join(branch.name for branch in self.lineage)

    def begun(self, year: int) -> list[BranchValues]:
        return [branch for branch in self.lineage if branch.from_year <= year]

    def value(self, position: int, year: int) -> tuple[Value, str] | None:
        """What holds for one of the factor's paths in a year, and its key. None leaves the case's own value."""
        for branch in reversed(self.begun(year)):
            if (value := branch.values[position]) is not None:
                return value, branch.keys[position]
        return None


@dataclass(frozen=True)
class FactorTree:
    """A factor, ready to lay over the case."""

    name: str
    sets: bool
    targets: tuple[Mapping[str, Value], ...]
    """For each path that the factor names, the case's values that it reaches."""
    leaves: tuple[Leaf, ...]
    revealed: int | str | None
    years: int
    profiles: Mapping[str, Floats] = field(default_factory=dict)
    """The case's lists and series by key, once they are read."""

    def knowledge(self, year: int) -> list[str]:
        """For each leaf, what purchases in a year may know of it. Leaves with one label cannot be told apart."""
        if self.revealed is None or (isinstance(self.revealed, int) and year < self.revealed):
            return [""] * len(self.leaves)
        seen = ["/".join(branch.name for branch in leaf.begun(year)) for leaf in self.leaves]
        if self.revealed != "gradually":
            return seen
        # A later split that has been revealed also tells which branch it grew from.
        histories = [
            name if len(leaf.begun(year)) > 1 else tuple(map(tuple, shown[:year]))
            for name, leaf, shown in zip(seen, self.leaves, self._shown, strict=True)
        ]
        alike: dict[object, dict[str, None]] = {}
        for history, name in zip(histories, seen, strict=True):
            alike.setdefault(history, {})[name] = None
        return ["|".join(alike[history]) if len(alike) > 1 else "" for history in histories]

    @cached_property
    def _shown(self) -> list[list[list[int]]]:
        """The values by leaf, year and path, alike wherever they are equal however they were written."""

        def shown(leaf: Leaf, position: int, year: int) -> int:
            path, own = next(iter(self.targets[position].items()))
            value, key = leaf.value(position, year) or ((own, path) if self.sets else (Value(1.0, _MULTIPLIER), ""))
            profile = self.profiles.get(key, np.array([value.profile if isinstance(value.profile, float) else 1.0]))
            numbers = rounded(profile * value.factor(year)) + 0.0
            return hash((numbers[:1] if (numbers == numbers[0]).all() else numbers).tobytes())

        positions = range(len(self.targets))
        return [
            [[shown(leaf, position, year + 1) for position in positions] for year in range(self.years)]
            for leaf in self.leaves
        ]


def read_factors(case: Case) -> tuple[FactorTree, ...]:
    faults: list[Fault] = []
    trees = [tree for name, factor in case.uncertainty.items() if (tree := _read_factor(case, name, factor, faults))]
    set_by: dict[str, str] = {}
    for tree in trees:
        paths = [path for reached in tree.targets for path in reached]
        if len(set(paths)) < len(paths):
            faults.append(Fault(f"uncertainty.{tree.name}", "two of its paths reach one value", "Name it once."))
        for path in paths if tree.sets else ():
            if set_by.setdefault(path, tree.name) != tree.name:
                message = f"'{path}' is also set by the factor '{set_by[path]}'"
                faults.append(Fault(f"uncertainty.{tree.name}.sets", message, "Let one of them scale it."))
    faults += _scaled_series_in_branches(case, trees)
    if faults:
        raise InputError(faults)
    return tuple(trees)


def _scaled_series_in_branches(case: Case, trees: list[FactorTree]) -> Iterator[Fault]:
    """Refuse a branch that names a scaled series: the scaling reaches only the case's own uses of it."""
    paths = {path.removesuffix(".scale") for factor in case.uncertainty.values() for path in factor.scales or ()}
    for branch in (branch for tree in trees for leaf in tree.leaves for branch in leaf.lineage):
        for value, key in zip(branch.values, branch.keys, strict=True):
            if value and isinstance(value.profile, str) and f"series.{value.profile}" in paths:
                message = f"it names the series '{value.profile}', which a factor scales"
                yield Fault(key, message, "Let that factor scale the keys that use the series instead.")


def _read_factor(case: Case, name: str, factor: Factor, faults: list[Fault]) -> FactorTree | None:
    key, sets, targets = f"uncertainty.{name}", factor.sets is not None, []
    for path in factor.paths:
        try:
            targets.append(values_reached(case, path, sets, f"{key}.{'sets' if sets else 'scales'}"))
        except InputError as error:
            faults.extend(error.faults)
    if len(targets) < len(factor.paths):
        return None
    measures = [_measure(reached, sets) for reached in targets]
    try:
        branches = factor.branches or _discretised(factor, measures[0], targets, sets)
    except ValueError as error:
        faults.append(Fault(f"{key}.distribution", str(error)))
        return None
    if not factor.branches:
        measures = [measure.as_bare() for measure in measures]
    leaves = tuple(_leaves(branches, f"{key}.branches", 1, Leaf(1.0, ()), measures, faults))
    marks = ["/"] if any(len(leaf.lineage) > 1 for leaf in leaves) else []
    if factor.revealed == "gradually":
        marks.append("|")
    if marked := [each.name for leaf in leaves for each in leaf.lineage if set(each.name) & set(marks)]:
        message = f"the branch '{marked[0]}' has {' or '.join(marks)} in its name, which joins branches' names here"
        faults.append(Fault(f"{key}.branches", message, "Rename it."))
    return FactorTree(name, sets, tuple(targets), leaves, factor.revealed, case.horizon.years)


def _measure(reached: Mapping[str, Value], sets: bool) -> Varying:
    """How a branch's value is read: like the value that it replaces, or as a plain multiplier."""
    measures = [value.measure for value in reached.values()]
    return replace(measures[0] if sets else _MULTIPLIER, by_step=all(measure.by_step for measure in measures))


def _discretised(factor: Factor, measure: Varying, targets: list[dict[str, Value]], sets: bool) -> dict[str, Branch]:
    """Replace a continuous distribution by equally likely branches."""
    assert factor.distribution
    points, of = factor.points or DEFAULT_POINTS, factor.distribution.of
    if of == "growth" and sets:
        raise ValueError("a distribution of growth has no level to set. Use scales")
    if sets and len({value.measure.kind for reached in targets for value in reached.values()}) > 1:
        raise ValueError("one distribution cannot set values of different kinds. Use scales")
    means = slice_means(factor.distribution, points, _MULTIPLIER if of == "growth" else measure)
    digits = next((count for count in range(4, 17) if len({f"{mean:.{count}g}" for mean in means}) == points), None)
    names = [f"{mean:.{digits}g}" if digits else f"p{index + 1}" for index, mean in enumerate(means)]
    return {
        name: Branch.model_validate({"probability": 1 / points, of: float(mean)})
        for name, mean in zip(names, means, strict=True)
    }


def _leaves(
    branches: Mapping[str, Branch], key: str, from_year: int, above: Leaf, measures: list[Varying], faults: list[Fault]
) -> Iterator[Leaf]:
    total = sum(branch.probability for branch in branches.values())
    for name, branch in branches.items():
        here = f"{key}.{name}"
        whole = {part: written for part in TRAJECTORY_KEYS if (written := getattr(branch, part)) is not None}
        written = branch.each or [whole or None] * len(measures)
        keys = tuple(f"{here}.each.{index}" if branch.each else here for index in range(len(measures)))
        values = tuple(_parse(*parts, from_year, faults) for parts in zip(written, measures, keys, strict=True))
        lineage = (*above.lineage, BranchValues(name, from_year, values, keys))
        leaf = Leaf(above.probability * branch.probability / total, lineage)
        if branch.then:
            yield from _leaves(
                branch.then.branches, f"{here}.then.branches", branch.then.revealed, leaf, measures, faults
            )
        elif leaf.probability > 0:
            yield leaf


def _parse(written: object, measure: Varying, key: str, from_year: int, faults: list[Fault]) -> Value | None:
    if written is None:
        return None
    try:
        value = measure.parse(written)
    except ValueError as error:
        faults.append(Fault(key, str(error)))
        return None
    if value.by_year and value.by_year[0][0] > from_year:
        message = f"by_year starts in year {value.by_year[0][0]}, but the branch holds from year {from_year}"
        faults.append(Fault(key, message, f"Give its value in year {from_year}."))
    return value
