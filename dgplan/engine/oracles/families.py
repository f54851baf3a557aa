"""Families of distinct years: those that are one linear program, at different right-hand sides and prices."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from dgplan.arrays import Flags, Floats, Ints, group
from dgplan.lp.rows import Rows
from dgplan.model.dispatch.template import Template
from dgplan.model.structure.distinct_years import DistinctYears
from dgplan.model.structure.roles import role_of
from dgplan.tolerances import FAMILY_RANK

MAX_COORDINATES = 8
"""Of the right-hand sides, and of the prices. With more, few solved blocks lie near enough to bound another well."""
_SKETCH_ROWS = MAX_COORDINATES + 4
_CHUNK = 64
_PREFERRED_PIVOT = 0.1
"""The first column whose residual is this share of the largest is the pivot, so that earlier columns are preferred."""


@dataclass(frozen=True)
class Span:
    """A table of low rank, as coordinates @ basis. Each coordinate is the table's entry in one of its columns."""

    coordinates: Floats
    basis: Floats


@dataclass(frozen=True)
class Family:
    """Distinct years with one matrix. Both spans have a row for each of them."""

    years: Ints
    sides: Span
    """The right-hand sides. The first column stands for all that no year changes, and `varying_sides` follow."""
    prices: Span
    free_demands: Floats
    """Rows of (capacities, side coordinates) that can be added at no other cost than that of `idle_dispatch`."""
    idle_dispatch: Floats
    free_prices: Floats
    """Rows of price coordinates that can only make a dispatch dearer."""


def find_families(distinct_years: DistinctYears, template: Template, most: int) -> list[Family] | None:
    """Group the distinct years. Return None if there are over `most` families, or one has too many coordinates."""
    family = group(_matrix_kinds(template)[template.pattern], *_shapes(distinct_years))[0]
    if family.max() >= most:
        return None
    families = []
    for years in (np.flatnonzero(family == each) for each in range(family.max() + 1)):
        patterns, pattern = np.unique(template.pattern[years], return_inverse=True)
        sides = _span(lambda some: _sides(template, some), patterns)
        prices = _span(lambda some: template.costs[some], years)
        if sides is None or prices is None:
            return None
        demands, dispatch = zip(*_free_demands(template, int(years[0]), sides.basis), strict=True)
        sides = Span(sides.coordinates[pattern], sides.basis)
        free_prices = _free_prices(template, prices.basis)
        families.append(Family(years, sides, prices, np.array(demands), np.array(dispatch), free_prices))
    return families


def _matrix_kinds(template: Template) -> Ints:
    """Number the patterns by their coefficients, and by which of their rows have no limit."""
    count, keys = int(template.pattern.max()) + 1, []
    for rows in (*template.rows, *template.limits):
        for table in (rows.coefficient, np.isinf(rows.rhs)):
            if len(table) > 1:
                known: dict[bytes, int] = {}
                keys.append(np.array([known.setdefault(row.tobytes(), len(known)) for row in table]))
    if template.duty:
        keys.append(template.duty.island_of)
    return group(np.zeros(count), *keys)[0]


def _shapes(distinct_years: DistinctYears) -> Iterator[Ints]:
    """For each value that has several profiles, yield the one that each distinct year has."""
    inputs = distinct_years.inputs
    futures, years = np.divmod(distinct_years.first, inputs.futures.years)
    for path, parameter in inputs.parameters.items():
        if len(parameter.shapes) > 1 and role_of(path, inputs.system) in ("constraints", "objective"):
            yield parameter.shape[inputs.rows[path][futures] if path in inputs.rows else 0, years]


def _fixed_sides(template: Template) -> list[Rows]:
    return [rows for rows in (*template.rows, *template.limits) if len(rows.rhs) == 1]


def _finite(values: Floats) -> Floats:
    return np.where(np.isinf(values), 0, values)


def _sides(template: Template, patterns: Ints) -> Floats:
    fixed = (template.lower, template.upper, *(rows.rhs for rows in _fixed_sides(template)))
    has_fixed = np.full((len(patterns), 1), float(any(_finite(each).any() for each in fixed)))
    return _finite(np.hstack([has_fixed, *(rows.rhs[patterns] for rows in template.varying_sides)]))


def _span(read: Callable[[Ints], Floats], rows: Ints) -> Span | None:
    """Find the span of a table's rows. A few random mixes of them obey the same relations between columns."""
    chunks = np.array_split(np.arange(len(rows)), -(-len(rows) // _CHUNK))
    if len(rows) <= _SKETCH_ROWS:
        sketch = read(rows)
    else:
        mixing = np.random.default_rng(0).standard_normal((_SKETCH_ROWS, len(rows)))
        sketch = np.sum([mixing[:, chunk] @ read(rows[chunk]) for chunk in chunks], axis=0)
    if (pivots := _pivots(sketch)) is None:
        return None
    size = np.linalg.norm(sketch[:, pivots], axis=0)
    basis = np.linalg.pinv(sketch[:, pivots] / size) @ sketch
    # What is left of another coordinate by rounding would hide the sign of a basis vector.
    basis[np.abs(basis) <= FAMILY_RANK * np.abs(basis).max(axis=0, initial=0)] = 0
    return Span(np.vstack([read(rows[chunk])[:, pivots] for chunk in chunks]), basis / size[:, None])


def _pivots(table: Floats) -> list[int] | None:
    """Choose columns of which every other is a sum, by Gram and Schmidt. There is always at least one."""
    size = np.linalg.norm(table, axis=0)
    used, pivots = np.flatnonzero(size), list[int]()
    left = table[:, used] / size[used]
    while (residual := np.linalg.norm(left, axis=0)).max(initial=0) > FAMILY_RANK:
        if len(pivots) == MAX_COORDINATES:
            return None
        pivot = int((residual >= _PREFERRED_PIVOT * residual.max()).argmax())
        direction = left[:, pivot] / residual[pivot]
        for _ in range(2):
            left -= np.outer(direction, direction @ left)
        pivots.append(int(used[pivot]))
    return pivots or None


def _free_demands(template: Template, year: int, sides: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Yield each capacity that can stand idle, and each side coordinate that only loosens, with its dispatch."""
    axes = np.eye(template.capacities + len(sides))
    # Nothing at all keeps the list from being empty.
    yield np.zeros(len(axes)), np.zeros(template.size)
    for capacity in range(template.capacities):
        if (dispatch := _idle_dispatch(template, year, capacity)) is not None:
            yield axes[capacity], dispatch
    for axis, side in zip(axes[template.capacities :], sides, strict=True):
        if _only_loosens(template, side):
            yield axis, np.zeros(template.size)


def _idle_dispatch(template: Template, year: int, capacity: int) -> Floats | None:
    """Run one unit of a capacity with no load, each column at its least. Return None if that breaks a rule."""
    if template.duty and template.duty.burns_idle(capacity):
        return None
    pattern, unit = template.of(year), np.eye(template.capacities)[capacity]
    x, most = np.zeros(template.size), np.where(np.isfinite(template.upper), 0, np.inf)
    for limit in pattern.limits:
        binds = np.isfinite(limit.constant)
        columns, moved = limit.columns[binds], (limit.slope @ unit)[binds]
        if limit.is_upper:
            most[columns] = np.minimum(most[columns], moved)
        else:
            x[columns] = np.maximum(x[columns], moved)
    activity, noise = pattern.matrix @ x + pattern.link @ unit, FAMILY_RANK * x.max()
    above = np.isfinite(pattern.row_upper) & (activity > noise)
    below = np.isfinite(pattern.row_lower) & (activity < -noise)
    return None if above.any() or below.any() or (x > most).any() else x


def _only_loosens(template: Template, side: Floats) -> bool:
    """Test whether doing nothing keeps the constraints that have this right-hand side."""
    varying = template.varying_sides
    parts = np.split(side[1:], np.cumsum([len(rows) for rows in varying]))
    tests: list[tuple[str, Floats]] = [(rows.sign, part) for rows, part in zip(varying, parts, strict=False)]
    tests += [(rows.sign, side[0] * _finite(rows.rhs)) for rows in _fixed_sides(template)]
    tests += [(">=", side[0] * _finite(template.lower)), ("<=", side[0] * _finite(template.upper))]
    return not any(_excludes_zero(sign, rhs).any() for sign, rhs in tests)


def _excludes_zero(sign: str, rhs: Floats) -> Flags:
    return np.asarray(((sign != "<=") & (rhs > 0)) | ((sign != ">=") & (rhs < 0)))


def _free_prices(template: Template, basis: Floats) -> Floats:
    axes, may_be_negative = np.eye(len(basis)), template.lower < 0
    free = [
        sign * axis
        for axis, prices in zip(axes, basis, strict=True)
        for sign in (1, -1)
        if (sign * prices >= 0).all() and not prices[may_be_negative].any()
    ]
    return np.reshape(free, (len(free), len(basis)))
