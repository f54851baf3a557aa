"""The keys of a case that stand in a block's way, found from the duals of its elastic relaxation."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from dgplan.arrays import Flags, Floats
from dgplan.engine.highs import SolverResult
from dgplan.lp.program import Program
from dgplan.model.problem import Problem
from dgplan.model.structure.year_data import YearData
from dgplan.technologies.base.declarations import Blame
from dgplan.tolerances import FEASIBILITY

_WIDEST_VOLTAGES = (0.01, 2.0)
"""Per unit."""


@dataclass(frozen=True)
class Remedy:
    """A change to a case: as a user is told it, and as the override that goes furthest that way."""

    told: str
    path: str
    value: object = field(default=None, compare=False)
    extreme: float = np.inf
    """The same for a number that factors move, where they would undo an override."""


@dataclass(frozen=True)
class Cause:
    """Something whose easing would lessen a block's violation."""

    told: str
    remedy: Remedy | None = None


def cause_of(blame: Blame) -> Cause:
    remedy = Remedy(f"{blame.remedy} {blame.key}", blame.key, extreme=0 if blame.remedy == "lower" else np.inf)
    return Cause(f"{blame.key} {blame.effect}", remedy)


@dataclass(frozen=True)
class ElasticBlock:
    """A block that has no dispatch, with the solution that breaks its rows least."""

    problem: Problem
    distinct_year: int
    capacity: Floats
    program: Program
    solution: SolverResult

    def causes(self, step: int) -> list[Cause]:
        """List what binds in one step, or in another that is linked to it."""
        return list(dict.fromkeys([*self._blamed(step), *self._at_accounts(step), *self._on_network(step)]))

    def _binding_rows(self, step: int) -> dict[str, Flags]:
        """Mark each constraint's rows in a step that have a dual."""
        template = self.problem.template
        duals = np.split(np.abs(self.solution.dual) > FEASIBILITY, template.row_starts[1:-1])
        return {
            rows.name: binds & (rows.along("step") == step) if "step" in rows.dims else binds
            for rows, binds in zip(template.rows, duals, strict=True)
        }

    def _binding_limits(self) -> Iterator[tuple[str, Flags]]:
        """Mark, for each rule that became bounds, the columns on which it presses beyond their own bounds."""
        template, program = self.problem.template, self.program
        for limit in template.of(self.distinct_year).limits:
            at, slope = limit.at(self.capacity), self.solution.reduced_cost[limit.columns]
            pressed = np.zeros(template.size, dtype=bool)
            if limit.is_upper:
                pressed[limit.columns] = (slope < -FEASIBILITY) & (at <= program.upper[limit.columns])
            else:
                is_tightest = (at >= program.lower[limit.columns]) & (at > template.lower[limit.columns])
                pressed[limit.columns] = (slope > FEASIBILITY) & is_tightest
            yield limit.name, pressed

    def _blamed(self, step: int) -> Iterator[Cause]:
        """Find the keys behind binding constraints. A technology with a binding row may link the step to any other."""
        template = self.problem.template
        names = [name for name, binds in self._binding_rows(step).items() if binds.any()]
        linked = {name.partition(":")[2] for name in names}
        for rule, pressed in self._binding_limits():
            for variable, columns in template.columns.items():
                owner = variable.partition(":")[2]
                name = f"{rule}:{owner}" if f"{rule}:{owner}" in template.blames else rule
                if (
                    name in template.blames
                    and owner
                    and pressed[columns if owner in linked else columns[:, step]].any()
                ):
                    names.append(name)
        for name in names:
            yield from map(cause_of, template.blames.get(name, ()))

    def _at_accounts(self, step: int) -> Iterator[Cause]:
        template = self.problem.template
        year = self.problem.subproblems.distinct_years.data(self.distinct_year)
        pressed = dict(self._binding_limits())

        def binds(rule: str, variable: str, index: int) -> bool:
            return rule in pressed and bool(pressed[rule][template.columns[variable][index, step]])

        for index, account in enumerate(template.accounts):
            no_more_in, no_more_out = binds("import_limit", "imported", index), binds("export_limit", "exported", index)
            if (no_more_in or no_more_out) and not _in_step(year.connected, index, step):
                yield Cause(f"{account.path} is down")
            elif no_more_in:
                yield cause_of(Blame(f"{account.path}.import_limit", "is reached", "raise"))
            elif binds("least_import", "imported", index) and not account.is_meter:
                yield cause_of(Blame(f"{account.path}.min_import", "forces import", "lower"))
            elif no_more_out:
                yield self._against_export(year, index, step)
            elif cause := self._against_resale(index, step):
                yield cause

    def _against_export(self, year: YearData, index: int, step: int) -> Cause:
        """Say why an account's limit on exports is what it is."""
        account = self.problem.template.accounts[index]
        if _in_step(year.min_import, index, step):
            return cause_of(Blame(f"{account.path}.min_import", "rules out export", "lower"))
        if account.tariff and self.problem.inputs.case.tariffs[account.tariff].export is None:
            path = f"tariffs.{account.tariff}.export"
            return Cause(f"tariffs.{account.tariff} has no export", Remedy(f"add {path}", path, {"price": 0}))
        return cause_of(Blame(f"{account.path}.export_limit", "is reached", "raise"))

    def _against_resale(self, index: int, step: int) -> Cause | None:
        """Blame an account's `export.from`, if more export there would take a surplus."""
        template, tariffs = self.problem.template, self.problem.inputs.case.tariffs
        tariff = template.accounts[index].tariff
        export = tariffs[tariff].export if tariff else None
        if export is None or export.sources is None:
            return None
        column = template.columns["exported"][index, step]
        as_bound = any(rule == "export_sources" and pressed[column] for rule, pressed in self._binding_limits())
        if as_bound or np.any(self._binding_rows(step).get("export_sources", False)):
            return cause_of(Blame(f"tariffs.{tariff}.export.from", "limits what may be sold", "widen"))
        return None

    def _on_network(self, step: int) -> Iterator[Cause]:
        """Name the ratings and voltage limits that bind."""
        template, system, program = self.problem.template, self.problem.inputs.system, self.program
        if not system.topology.lines:
            return
        pressed = np.abs(self.solution.reduced_cost) > FEASIBILITY
        lines = pressed[template.columns["flow"][:, step]]
        for rows in template.rows:
            if rows.name == "rating_polygon":
                lines[rows.along("line")[self._binding_rows(step)[rows.name]]] = True
        for line in np.flatnonzero(lines):
            name = system.topology.lines[line]
            path = f"network.lines.{name}.rating"
            if system.line_up[line, step]:
                yield Cause(f"line {name} is at its rating", Remedy(f"raise {path}", path))
            else:
                yield Cause(f"line {name} is down")
        if "voltage" in template.columns:
            columns = template.columns["voltage"][:, step]
            remedy = Remedy("widen network.voltage_limits", "network.voltage_limits", _WIDEST_VOLTAGES)
            for bus in np.flatnonzero(pressed[columns] & (program.lower[columns] < program.upper[columns])):
                side = "lowest" if self.solution.reduced_cost[columns[bus]] > 0 else "highest"
                yield Cause(f"bus {system.topology.buses[bus]} is at its {side} voltage", remedy)


def _in_step(table: Floats | Flags, row: int, step: int) -> float:
    """Read a table that has a column for each step, or one for them all."""
    return float(table[row, step if table.shape[1] > 1 else 0])
