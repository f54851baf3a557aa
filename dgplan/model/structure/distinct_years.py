"""The distinct years among all futures and years."""

from dataclasses import dataclass, replace

import numpy as np

from dgplan.arrays import Floats, Ints, group, rounded
from dgplan.errors import Fault, InputError
from dgplan.model.structure.roles import is_price, roles_of
from dgplan.model.structure.year_data import YearData, read_year
from dgplan.system.assemble import Inputs


@dataclass(frozen=True)
class DistinctYears:
    """Years whose data agree, or whose prices differ by one positive factor, are one distinct year."""

    inputs: Inputs
    of: Ints
    """The distinct year of each future and year."""
    scale: Floats
    """What its distinct year's cost is multiplied by, for each future and year."""
    first: Ints
    """For each distinct year, a future and year that has it, as one flat index."""
    pattern: Ints
    """Years of one pattern have the same constraints, and differ in the objective alone."""

    def __len__(self) -> int:
        return len(self.first)

    def place(self, distinct_year: int) -> tuple[int, int]:
        return divmod(int(self.first[distinct_year]), self.inputs.futures.years)

    def data(self, distinct_year: int) -> YearData:
        future, year = self.place(distinct_year)
        return read_year(self.inputs, future, year, self.scale[future, year])

    @property
    def pattern_years(self) -> Ints:
        """One distinct year of each pattern."""
        return np.unique(self.pattern, return_index=True)[1]

    def told_apart(self, constraints: Floats) -> "DistinctYears":
        """Split the years by more values in their constraints, which are by value, future and year."""
        columns = [rounded(each.ravel()) for each in constraints]
        of, first = group(self.of.ravel(), *columns)
        pattern = group(self.pattern[self.of].ravel(), *columns)[0]
        return replace(self, of=of.reshape(self.of.shape), first=first, pattern=pattern[first])


def find_distinct_years(inputs: Inputs) -> DistinctYears:
    futures = inputs.futures
    grid = len(futures), futures.years
    roles = roles_of(inputs)
    used = [path for path, role in roles.items() if role in ("constraints", "objective")]

    def spread(path: str, table: Floats | Ints) -> Floats:
        return np.broadcast_to(table[inputs.rows.get(path, [0]), :-1], grid).ravel().astype(float)

    def level(path: str) -> Floats:
        """Return a value's scale as a block sees it: lost load is priced in money before tax."""
        stated = spread(path, inputs.parameters[path].scale)
        return stated / inputs.after_tax.ravel() if path.startswith("unserved.") else stated

    prices = [path for path in used if is_price(path, inputs.system) and inputs.parameters[path].scale.any()]
    scale = np.zeros(grid[0] * grid[1])
    # A price that is in the constraints is the reference, so that moving the others leaves the constraints alone.
    for path in sorted(prices, key=lambda path: roles[path] != "constraints"):
        if not scale.all():
            size = np.abs(level(path))
            scale = np.where(scale == 0, size / (size[size > 0][0] if size.any() else 1), scale)
    scale[scale == 0] = 1
    columns: dict[str, list[Floats]] = {"constraints": [np.zeros(len(scale))], "objective": []}
    varying = {}
    for path in used:
        parameter = inputs.parameters[path]
        if path in prices or not parameter.is_constant:
            numbers = level(path) / (scale if path in prices else 1)
            varying[path] = [rounded(numbers), spread(path, parameter.shape)]
            columns[str(roles[path])] += varying[path]
    pattern = group(*columns["constraints"])[0]
    of, first = group(pattern, *columns["objective"])
    if inputs.case.dispatch == "shared":
        _check_shared(inputs, {path: table for path, table in varying.items() if roles[path] == "constraints"})
    return DistinctYears(inputs, of.reshape(grid), scale.reshape(grid), first, pattern[first])


def _check_shared(inputs: Inputs, constraints: dict[str, list[Floats]]) -> None:
    """Refuse shared dispatch where a node's constraints differ: one schedule cannot balance two different loads."""
    nodes = inputs.futures.nodes
    faults = [
        Fault(
            "dispatch",
            f"one shared schedule cannot serve scenarios that differ in '{path}', which constrains the schedule",
            "Use dispatch: per_scenario, or make prices alone uncertain.",
        )
        for path, columns in constraints.items()
        if len(group(nodes.of.ravel(), *columns)[1]) > len(nodes)
    ]
    if faults:
        raise InputError(faults)
