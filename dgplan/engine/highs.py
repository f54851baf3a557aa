"""HiGHS, behind the few calls that dgplan needs. It prints nothing, and stops on the clock and on Ctrl-C."""

import threading
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import highspy
import numpy as np
from scipy import sparse

from dgplan.arrays import Floats, Ints
from dgplan.errors import InternalError
from dgplan.lp.equilibration import equilibrated
from dgplan.lp.program import Program
from dgplan.settings import Deadline, OutOfTimeError
from dgplan.tolerances import FEASIBILITY, MAX_MILP_FEASIBILITY, MILP_FEASIBILITY, MILP_PRECISION, SMALLEST_ENTRY

Status = Literal["optimal", "infeasible", "unbounded", "stopped"]
Basis = tuple[Any, Ints] | None
"""HiGHS's own, and the lazy rows that it covers."""

CHOOSE_SIMPLEX: dict[str, Any] = {"simplex_strategy": int(highspy.simplex_constants.kSimplexStrategyChoose)}
"""Lets HiGHS take the primal simplex method after a change of costs, for which the last basis is still feasible."""
DEVEX_PRICING: dict[str, Any] = {
    "simplex_dual_edge_weight_strategy": int(highspy.simplex_constants.kSimplexEdgeWeightStrategyDevex)
}
"""Steepest-edge weights cost more to set up than a warm start's few iterations."""
_PRIMAL_SIMPLEX = int(highspy.simplex_constants.kSimplexStrategyPrimal)

_STATUS: dict[Any, Status] = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kModelEmpty: "optimal",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kUnbounded: "unbounded",
    highspy.HighsModelStatus.kTimeLimit: "stopped",
    highspy.HighsModelStatus.kInterrupt: "stopped",
    highspy.HighsModelStatus.kSolutionLimit: "stopped",
}
_LONG_LP_ENTRIES = 200_000
"""A smaller LP ends too soon to be worth a callback on every iteration."""
_POLL_SECONDS = 0.1
"""How soon Ctrl-C is heard."""
_PATIENCE_SECONDS = 3.0
"""How long a solver may overrun the clock before it is left behind."""
_RETRIES: tuple[dict[str, Any], ...] = (
    {"presolve": "off"},
    {"mip_feasibility_tolerance": 1e-6, "simplex_strategy": _PRIMAL_SIMPLEX},
    {"mip_feasibility_tolerance": 1e-5, "solver": "ipm"},
)
"""Other ways to try where HiGHS reaches no verdict. Whatever they give is checked like any other result."""
_LEAN_SEARCH = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
}
"""On a master, whose roundings are easy to find, these cost more than the search that they save."""


class NoVerdictError(InternalError):
    """HiGHS could neither solve a program nor show that it has no solution."""


@dataclass(frozen=True)
class SolverResult:
    """What a solve gave. The objective is infinite without a solution. Vectors are copied out when asked for."""

    status: Status
    objective: float
    bound: float
    vectors: Any = None
    rows: tuple[Ints, int] | None = None
    """Where some rows were held back: those that the solver had, and the count of all."""
    column_unit: Floats | float = 1.0
    """Where a MILP was equilibrated: what one of each column that the solver had is in the caller's program."""

    @property
    def found(self) -> bool:
        return self.objective < np.inf

    @cached_property
    def x(self) -> Floats:
        return _array(self.vectors.col_value) * self.column_unit

    @cached_property
    def reduced_cost(self) -> Floats:
        return _array(self.vectors.col_dual)

    @cached_property
    def dual(self) -> Floats:
        dual = _array(self.vectors.row_dual)
        return dual if self.rows is None else np.bincount(self.rows[0], dual, self.rows[1]).astype(float)

    @cached_property
    def activity(self) -> Floats:
        return _array(self.vectors.row_value)


class Solver:
    """One HiGHS instance. After a change it starts from its last basis."""

    def __init__(self, program: Program | None = None, **options: Any) -> None:
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._is_mixed = self._is_long = self._watching = self._abandoned = self._has_start = False
        self._deadline = Deadline()
        self._lazy: Program | None = None
        self._rows = np.zeros(0, dtype=np.int64)
        self.configure(output_flag=False, threads=1, small_matrix_value=SMALLEST_ENTRY, **options)
        if program:
            self.load(program)

    def configure(self, **options: Any) -> None:
        for name, value in options.items():
            if self._highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise InternalError(f"HiGHS refused its option {name} = {value}.")

    def load(self, program: Program, basis: Basis = None) -> None:
        self._lazy = program if program.lazy else None
        self._rows = np.zeros(0, dtype=np.int64)
        if program.lazy:
            eager = np.delete(np.arange(len(program.row_lower)), np.arange(program.lazy.start, program.lazy.stop))
            if basis is not None and basis[1].max(initial=0) >= len(program.row_lower):
                # It was found with rows that this program lacks.
                basis = None
            rows = self._rows = eager if basis is None or not len(basis[1]) else basis[1]
            program = replace(
                program,
                matrix=program.matrix[rows],
                row_lower=program.row_lower[rows],
                row_upper=program.row_upper[rows],
            )
        matrix, integrality = program.matrix, program.integrality
        self._is_mixed, self._is_long = bool(integrality.any()), matrix.nnz > _LONG_LP_ENTRIES
        layout = highspy.MatrixFormat.kColwise if matrix.format == "csc" else highspy.MatrixFormat.kRowwise
        sizes = program.size, matrix.shape[0], matrix.nnz, int(layout), int(highspy.ObjSense.kMinimize), 0.0
        vectors = program.cost, program.lower, program.upper, program.row_lower, program.row_upper
        entries = matrix.indptr, matrix.indices, matrix.data
        _require(self._highs.passModel(*sizes, *vectors, *entries, integrality), "the model")
        if basis is not None and self._highs.setBasis(basis[0]) == highspy.HighsStatus.kError:
            # A basis only saves time, so one that does not fit gives way to a cold start.
            _require(self._highs.clearSolver(), "to start afresh")

    @property
    def iterations(self) -> int:
        return int(self._highs.getInfoValue("simplex_iteration_count")[1])

    def basis(self) -> Basis:
        basis = self._highs.getBasis()
        return (basis, self._rows) if basis.valid else None

    def set_costs(self, columns: Ints, cost: Floats) -> None:
        _require(self._highs.changeColsCost(len(columns), columns, cost), "new costs")

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        _require(self._highs.changeColsBounds(len(columns), columns, lower, upper), "new bounds")

    def free_rows(self, rows: Ints) -> None:
        """Lift the limits of some rows. They stay in the matrix, so a basis still fits."""
        for row in rows.tolist():
            _require(self._highs.changeRowBounds(row, -np.inf, np.inf), "to free a row")

    def add_rows(self, matrix: Any, lower: Floats, upper: Floats) -> None:
        matrix = sparse.csr_array(matrix)
        entries = matrix.indptr[:-1], matrix.indices, matrix.data
        _require(self._highs.addRows(len(lower), lower, upper, matrix.nnz, *entries), "new rows")

    def delete_rows(self, rows: Ints) -> None:
        _require(self._highs.deleteRows(len(rows), rows), "to delete rows")

    def add_column(self, rows: Ints, entries: Floats) -> None:
        """Add a column that costs nothing and is at least zero."""
        _require(self._highs.addCol(0.0, 0.0, np.inf, len(rows), rows, entries), "a new column")

    def start_from(self, columns: Ints, values: Floats) -> None:
        """Offer a known solution. It only saves time, so HiGHS may refuse it, as it does one outside the bounds."""
        self._has_start = self._highs.setSolution(len(columns), columns, values) != highspy.HighsStatus.kError

    def solve(self, deadline: Deadline) -> SolverResult:
        """Solve, adding the lazy rows that a solution breaks. A stopped LP raises, since it then holds no bound."""
        solution, program = self._solve_loaded(deadline), self._lazy
        while program and solution.found:
            activity = program.matrix @ solution.x
            broken = np.flatnonzero(
                (activity > program.row_upper + FEASIBILITY) | (activity < program.row_lower - FEASIBILITY)
            )
            if not len(broken := broken[~np.isin(broken, self._rows)]):
                return replace(solution, rows=(self._rows, len(activity)))
            self.add_rows(program.matrix[broken], program.row_lower[broken], program.row_upper[broken])
            self._rows = np.concatenate([self._rows, broken])
            solution = self._solve_loaded(deadline)
        return solution

    def _solve_loaded(self, deadline: Deadline) -> SolverResult:
        """Solve the rows that HiGHS holds, in other ways too if it reaches no verdict."""
        status = self._run(deadline)
        if status == "unbounded":
            # From an old basis, lost precision can pass for a ray.
            _require(self._highs.clearSolver(), "to start afresh")
            status = self._run(deadline)
        for retry in _RETRIES:
            if status is None:
                usual = {name: self._highs.getOptionValue(name)[1] for name in retry}
                _require(self._highs.clearSolver(), "to start afresh")
                self.configure(**retry)
                status = self._run(deadline)
                self.configure(**usual)
        if status is None:
            told = self._highs.modelStatusToString(self._highs.getModelStatus())
            raise NoVerdictError(
                f"HiGHS ended with '{told}'. Look for numbers in the case that are extremely large or small."
            )
        if status == "stopped" and not self._is_mixed:
            raise OutOfTimeError
        if status in ("infeasible", "unbounded"):
            return SolverResult(status, np.inf, np.inf if status == "infeasible" else -np.inf)
        if not self._is_mixed:
            objective = self._highs.getObjectiveValue()
            return SolverResult(status, objective, objective, self._highs.getSolution())
        info = self._highs.getInfo()
        if info.primal_solution_status != int(highspy.SolutionStatus.kSolutionStatusFeasible):
            return SolverResult(status, np.inf, info.mip_dual_bound)
        objective = info.objective_function_value
        return SolverResult(status, objective, min(info.mip_dual_bound, objective), self._highs.getSolution())

    def _run(self, deadline: Deadline) -> Status | None:
        if self._abandoned:
            raise OutOfTimeError
        deadline.check()
        self._deadline = deadline
        # An LP's limit counts all of the instance's runs together, and a MILP's counts this one.
        self.configure(time_limit=deadline.remaining + (0.0 if self._is_mixed else self._highs.getRunTime()))
        if self._is_mixed or self._is_long:
            self._run_watched(deadline)
        else:
            self._run_on_one_thread()
        status = _STATUS.get(self._highs.getModelStatus())
        # HiGHS also calls a MILP infeasible when it has only lost precision, and then leaves its last point behind.
        is_lost = self._is_mixed and status == "infeasible" and self._highs.getSolution().value_valid
        return None if is_lost and not self._has_start else status

    def _run_on_one_thread(self) -> None:
        """Run between two resets of HiGHS's scheduler. The model's status tells how the run ended.

        Each calling thread has a scheduler, which refuses any thread count but its first. The caller may have used
        another before this run, and may use another after it.
        """
        highspy.Highs.resetGlobalScheduler(True)
        try:
            self._highs.run()
        finally:
            highspy.Highs.resetGlobalScheduler(True)

    def _run_watched(self, deadline: Deadline) -> None:
        """Run in another thread, since Python hears Ctrl-C only between its own instructions."""
        if not self._watching:
            self._watching = True
            calls = (
                [self._highs.cbMipInterrupt]
                if self._is_mixed
                else [self._highs.cbSimplexInterrupt, self._highs.cbIpmInterrupt]
            )
            for callback in calls:
                callback.subscribe(lambda event: event.interrupt(self._abandoned or not self._deadline.remaining))
        worker = threading.Thread(target=self._run_on_one_thread, daemon=True)
        worker.start()
        try:
            while worker.is_alive():
                worker.join(_POLL_SECONDS if deadline.remaining else _PATIENCE_SECONDS)
                if worker.is_alive() and deadline.elapsed > deadline.due + _PATIENCE_SECONDS:
                    raise OutOfTimeError
        except BaseException:
            self._abandoned = True
            raise


def solve_mixed(
    program: Program,
    deadline: Deadline,
    relative: float,
    absolute: float,
    start: tuple[Ints, Floats] | None = None,
    lean: bool = False,
    equilibrate: bool = False,
) -> SolverResult:
    """Solve a MILP to a relative or an absolute gap. `start` gives some columns' values in a known solution."""
    unit, tolerance = np.ones(program.size), _milp_tolerance(program, equilibrate)
    if equilibrate:
        program, unit = equilibrated(program)
    solver = Solver(
        program,
        mip_rel_gap=relative,
        mip_abs_gap=absolute,
        mip_feasibility_tolerance=tolerance,
        **(_LEAN_SEARCH if lean else {}),
    )
    if start and program.integrality.any():
        solver.start_from(start[0], start[1] / unit[start[0]])
    return replace(solver.solve(deadline), column_unit=unit)


def _milp_tolerance(program: Program, is_badly_scaled: bool) -> float:
    """Return the tightest feasibility tolerance that the largest integer leaves room for.

    In a badly scaled program, the largest bound of any column counts.
    """
    counted = np.isfinite(program.upper) if is_badly_scaled else program.integrality
    largest = program.upper[counted].max(initial=0)
    return float(np.clip(MILP_PRECISION * largest, MILP_FEASIBILITY, MAX_MILP_FEASIBILITY))


def _require(status: Any, change: str) -> None:
    """Raise if HiGHS refused a change, since it would go on to solve the model as it was. Warnings are harmless."""
    if status == highspy.HighsStatus.kError:
        raise InternalError(f"HiGHS refused {change}. Look for numbers in the case that are extremely large or small.")


def _array(values: list[float]) -> Floats:
    return np.fromiter(values, float, len(values))
