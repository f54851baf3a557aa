"""Every value of the case in every future and year, held as a scale and a shape so that nothing is stored by step."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.case.sections.case import Case
from dgplan.case.sections.finance import TAX_RATE
from dgplan.case.sections.series import LoadCurve, LoadFollowingSeries
from dgplan.economics.net_price import years_counted
from dgplan.errors import Fault, InputError
from dgplan.fields.section import values_in
from dgplan.fields.values import Value
from dgplan.inputs.timeline import Use
from dgplan.scenarios.factors import FactorTree
from dgplan.scenarios.tree import Futures

_FLAT = np.ones(1)
_CHARGES = ("money", "price of energy", "monthly price of power", "yearly price of power")
"""The kinds of a tariff's values that its scale multiplies. The others are shares and kW."""


@dataclass(frozen=True)
class Parameter:
    """One value of the case. Its tables have a row for each mix of the factors that touch it, and a column a year.

    The last column is the year after the horizon, which prices salvage. The tax rate runs on as far as deductions do.
    """

    factors: tuple[int, ...]
    scale: Floats
    shape: Ints
    shapes: tuple[Floats, ...]
    curve: LoadCurve | None = None

    def rows(self, futures: Futures) -> Ints:
        """The row of each future, or one row for all where no factor touches the value."""
        if not self.factors:
            return np.zeros(1, dtype=np.int64)
        counts = [len(futures.factors[position].leaves) for position in self.factors]
        return np.asarray(np.ravel_multi_index(tuple(futures.leaf[:, self.factors].T), counts))

    @property
    def is_constant(self) -> bool:
        return bool((self.scale == self.scale[0, 0]).all() and (self.shape == self.shape[0, 0]).all())

    def at(self, row: int, year: int) -> Floats:
        return _times(self.scale[row, year], self.shapes[self.shape[row, year]])

    def times(self, other: "Parameter", factors: Sequence[FactorTree]) -> "Parameter":
        """The product with a value that has no profile. It follows the factors of both."""
        joint = tuple(dict.fromkeys(self.factors + other.factors))
        leaves = np.array(list(product(*(range(len(factors[index].leaves)) for index in joint))), dtype=np.int64)

        def rows(each: "Parameter") -> Ints:
            found = np.zeros(len(leaves), dtype=np.int64)
            for index in each.factors:
                found = found * len(factors[index].leaves) + leaves[:, joint.index(index)]
            return found

        scale = self.scale[rows(self)] * other.scale[rows(other)]
        return replace(self, factors=joint, scale=scale, shape=self.shape[rows(self)])

    def mean(self, futures: Futures) -> "Parameter":
        """The value that a planner who ignored its uncertainty would use."""
        if not self.factors:
            return self
        chance = np.bincount(self.rows(futures), futures.probability, minlength=len(self.scale))
        rows, years = np.flatnonzero(chance), range(self.scale.shape[1])
        if len(self.shapes) == 1:
            return replace(self, factors=(), scale=(chance[rows] @ self.scale[rows])[None], shape=self.shape[:1])
        means = tuple(sum((chance[row] * self.at(row, year) for row in rows.tolist()), np.zeros(1)) for year in years)
        return Parameter((), np.ones((1, len(years))), np.arange(len(years))[None], means, self.curve)


def _times(scale: float, shape: Floats) -> Floats:
    """Multiply a shape by its scale. An absent limit stays infinite, even where the shape is 0."""
    return np.full(1, np.inf) if scale == np.inf else scale * shape


def profile_uses(case: Case, factors: Sequence[FactorTree]) -> list[Use]:
    """Every list and series' name in the case and its branches, but for prices that follow the load."""
    written = dict(values_in(case))
    for branch in (branch for factor in factors for leaf in factor.leaves for branch in leaf.lineage):
        written |= {key: value for key, value in zip(branch.keys, branch.values, strict=True) if value}
    uses, faults = [], []
    for path, value in written.items():
        if _curve(case, value) and (path.startswith("uncertainty.") or value.measure.kind != "price of energy"):
            message = f"the series '{value.profile}' follows the load, so it can only be an energy price in the case"
            faults.append(Fault(path, message, "Use another series here."))
        elif not _curve(case, value) and not isinstance(value.profile, float):
            is_signed = value.measure.kind == "power" and value.measure.least < 0
            uses.append(Use(path, value.profile, value.measure.kind, is_signed))
    if faults:
        raise InputError(faults)
    return uses


def _curve(case: Case, value: Value) -> LoadCurve | None:
    series = case.series.get(value.profile) if isinstance(value.profile, str) else None
    return series.follows_load if isinstance(series, LoadFollowingSeries) else None


def resolve_parameters(case: Case, factors: Sequence[FactorTree], arrays: Mapping[str, Floats]) -> dict[str, Parameter]:
    """Lay the factors over the case. A factor that sets a value acts before those that scale it."""
    touching: dict[str, list[tuple[int, int]]] = {}
    for index, factor in enumerate(factors):
        for position, reached in enumerate(factor.targets):
            for path in reached:
                touching.setdefault(path, []).append((index, position))
    parameters, faults = {}, list[Fault]()
    for path, value in values_in(case):
        touches = sorted(touching.get(path, []), key=lambda touch: not factors[touch[0]].sets)
        parameters[path] = _resolve(case, path, value, factors, touches, arrays)
        faults.extend(_faults(path, value, parameters[path], factors))
    if faults := faults or list(_scale_tariffs(case, parameters, factors)):
        raise InputError(faults)
    return parameters


def certain_parameter(case: Case, path: str, value: Value) -> Parameter:
    """Lay out a value that has no series and that no factor moves."""
    return _resolve(case, path, value, (), [], {})


def _scale_tariffs(case: Case, parameters: dict[str, Parameter], factors: Sequence[FactorTree]) -> Iterator[Fault]:
    """Fold each tariff's scale into its prices and charges, and yield the faults of those that it takes too far."""
    for name, tariff in case.tariffs.items():
        scale = parameters.pop(f"tariffs.{name}.scale")
        if (scale.scale == 1).all():
            continue
        for path, value in values_in(tariff, f"tariffs.{name}"):
            if value.measure.kind in _CHARGES:
                parameters[path] = parameters[path].times(scale, factors)
                yield from _faults(path, value, parameters[path], factors)


def _resolve(
    case: Case,
    path: str,
    own: Value,
    factors: Sequence[FactorTree],
    touches: list[tuple[int, int]],
    arrays: Mapping[str, Floats],
) -> Parameter:
    years = range(1, (years_counted(case) if path == TAX_RATE else case.horizon.years) + 2)
    mixes = list(product(*(factors[index].leaves for index, _ in touches)))
    scale, shape = np.ones((len(mixes), len(years))), np.zeros((len(mixes), len(years)), dtype=np.int64)
    known: dict[tuple[int, ...], int] = {}
    shapes: list[Floats] = []
    for (row, leaves), year in product(enumerate(mixes), years):
        terms = [(own, path)]
        for (index, position), leaf in zip(touches, leaves, strict=True):
            if found := leaf.value(position, year):
                terms = [found] if factors[index].sets else [*terms, found]
        numbers = [
            value.factor(year) * (value.profile if isinstance(value.profile, float) else 1) for value, _ in terms
        ]
        scale[row, year - 1] = np.inf if np.inf in numbers else float(np.prod(numbers))
        profiles = [arrays[key] for _, key in terms if key in arrays]
        shape[row, year - 1] = known.setdefault(tuple(map(id, profiles)), len(shapes))
        if len(known) > len(shapes):
            shapes.append(np.prod(profiles, axis=0) if len(profiles) > 1 else (profiles or [_FLAT])[0])
    return Parameter(tuple(index for index, _ in touches), scale, shape, tuple(shapes), _curve(case, own))


def _faults(path: str, own: Value, parameter: Parameter, factors: Sequence[FactorTree]) -> Iterator[Fault]:
    """Find where a trajectory, a series or a factor carries a value out of its range."""
    touching = [factors[index] for index in parameter.factors]
    if parameter.curve and touching and touching[0].sets:
        yield Fault(f"uncertainty.{touching[0].name}.sets", f"'{path}' follows the load", "Use scales.")
    scale, shape = parameter.scale[:, :-1], parameter.shape[:, :-1]
    if path == "limits.budget" and (scale != scale[:, :1]).any():
        yield Fault(path, "it is one amount for the whole horizon, but it changes by year", "Use limits.yearly_budget.")
    spans = np.array([(each.min(), each.max()) for each in parameter.shapes])
    with np.errstate(invalid="ignore"):
        ends = np.where(np.isinf(scale)[..., None], np.inf, scale[..., None] * spans[shape])
    for place, extreme in ((ends.argmin(), ends.min()), (ends.argmax(), ends.max())):
        huge = abs(extreme) > 1e15 and not own.measure.unlimited
        if huge or not own.measure.admits(extreme, extreme):
            row, year, _ = np.unravel_index(place, ends.shape)
            leaves = np.unravel_index(row, [len(tree.leaves) for tree in touching]) if touching else ()
            mix = ", ".join(
                f"{tree.name}={tree.leaves[leaf].name}" for tree, leaf in zip(touching, leaves, strict=True)
            )
            message = f"it reaches {extreme:g} in year {year + 1}{f' under {mix}' if mix else ''}"
            yield Fault(path, message, "It must be below 1e15." if huge else f"It must be {own.measure.allowed()}.")
            return
