"""The verbs of the command line, for Python. Each imports what it needs when it is called."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict, Unpack

from dgplan.results.result import Result
from dgplan.settings import Method, Progress, Settings

if TYPE_CHECKING:
    from dgplan.batches.verdicts import Batch, Verdict
    from dgplan.case.sections.case import Case

CaseSource: TypeAlias = "Case | str | Path | Mapping[str, Any]"
GivenPlan: TypeAlias = Result | str | Path | Iterable[Mapping[str, Any]]
Overrides: TypeAlias = Sequence[str] | Mapping[str, object]


class SolveOptions(TypedDict, total=False):
    """What every solving verb takes, as on the command line."""

    gap: float | None
    time_limit: float | None
    jobs: int | None
    method: Method
    scheduler: str | None
    progress: Callable[[Progress], None] | None


def _run_study(settings: Settings, study: Callable[[], Result]) -> Result:
    """Run a study. Where a cluster is named, check it first, and add a notice of the steps that did not go to it."""
    if settings.scheduler is None:
        return study()
    from dgplan.engine.parallel.connection import check_cluster
    from dgplan.engine.parallel.local_steps import local_notices, recording_local_steps

    check_cluster(settings.scheduler)
    with recording_local_steps() as steps:
        result = study()
    notices = [*result.notices, *local_notices(steps, settings.method)]
    return Result({**result.summary, "notices": notices}, result.data)


def load(case: CaseSource, overrides: Overrides = ()) -> "Case":
    """Read and check a case from a file or a mapping. `overrides` are `PATH=VALUE` texts, or {path: value}."""
    from dgplan.case.loader import load_case, override
    from dgplan.case.sections.case import Case

    if isinstance(case, Case):
        return override(case, overrides) if len(overrides) else case
    return load_case(case, overrides)


def validate(case: CaseSource) -> dict[str, Any]:
    """Read a case and its files without solving, and say what was understood."""
    loaded = load(case)
    from dgplan.studies.validate import validate_case

    return validate_case(loaded)


def solve(case: CaseSource, **options: Unpack[SolveOptions]) -> Result:
    """Find the plan."""
    settings, loaded = Settings.of(**options), load(case)
    from dgplan.studies.solve import solve_case

    return _run_study(settings, lambda: solve_case(loaded, settings))


def frontier(
    case: CaseSource,
    *,
    points: int | None = None,
    limits: Sequence[float] | None = None,
    between: Sequence[str] | None = None,
    betas: Sequence[float] | None = None,
    population: int | None = None,
    generations: int | None = None,
    seed: int | None = None,
    **options: Unpack[SolveOptions],
) -> Result:
    """Trade expected cost against CVaR: at evenly spaced points, or at given limits.

    With `between=("cost", "unserved")`, trade cost against unserved energy. Each is then beta x mean + (1 - beta) x
    CVaR for each of `betas`, and `population`, `generations` and `seed` steer the search.
    """
    settings, loaded = Settings.of(**options), load(case)
    from dgplan.studies.cvar_frontier import risk_frontier
    from dgplan.studies.reliability_frontier import Effort, is_against_unserved, reliability_frontier

    searching = {"betas": betas, "population": population, "generations": generations, "seed": seed}
    if is_against_unserved(between, limits, searching):
        effort = Effort(population, generations, seed or 0)
        return _run_study(settings, lambda: reliability_frontier(loaded, settings, points, betas, effort))
    return _run_study(settings, lambda: risk_frontier(loaded, settings, points, limits))


def compare(
    case: CaseSource,
    *,
    alphas: Sequence[float] | None = None,
    plans: Sequence[str] | None = None,
    scenario: str | None = None,
    foresight: int | None = None,
    **options: Unpack[SolveOptions],
) -> Result:
    """Make a plan by each criterion and judge them on the same scenarios.

    `plans` picks among deterministic, var, cvar and case. `foresight` is the most scenarios that are planned one by
    one for EVPI and ECIU; 0 skips the two.
    """
    settings, loaded = Settings.of(**options), load(case)
    from dgplan.studies.compare import compare_plans

    return _run_study(settings, lambda: compare_plans(loaded, settings, alphas, plans, scenario, foresight))


def sweep(case: CaseSource, path: str, values: Sequence[object], **options: Unpack[SolveOptions]) -> Result:
    """Solve once for each value at a dotted path."""
    settings, loaded = Settings.of(**options), load(case)
    from dgplan.studies.sweep import sweep_values

    return _run_study(settings, lambda: sweep_values(loaded, settings, path, values))


def evaluate(
    case: CaseSource,
    plan: GivenPlan | Sequence[GivenPlan] | Mapping[str, GivenPlan],
    *,
    scenario: str | None = None,
    full_year: bool = False,
    samples: int | None = None,
    seed: int | None = None,
    **options: Unpack[SolveOptions],
) -> Result:
    """Judge a given plan: a result, a plan.csv, a summary.json, a results folder, or rows.

    A list of plans, or a mapping of names to them, is judged side by side.
    """
    settings, loaded = Settings.of(**options), load(case)
    from dgplan.studies.evaluate import evaluate_plans, retimed

    return _run_study(
        settings, lambda: evaluate_plans(retimed(loaded, full_year, samples, seed), loaded, plan, settings, scenario)
    )


def batch(
    cases: str | Path | Sequence[str | Path],
    out: str | Path = "results/batch",
    *,
    overrides: Overrides = (),
    resume: bool = False,
    against: str | Path | None = None,
    tolerance: float | None = None,
    report: bool = True,
    plots: bool = False,
    dispatch: bool = False,
    on_verdict: Callable[["Verdict"], None] | None = None,
    **options: Unpack[SolveOptions],
) -> "Batch":
    """Solve case files, folders or patterns side by side, and write their results. A failing case raises nothing."""
    settings = Settings.of(**options)
    from dgplan.batches.running import BatchOptions, run_batch

    reference = None if against is None else Path(against)
    wanted = BatchOptions(Path(out), overrides, resume, reference, tolerance, report, plots, dispatch)
    return run_batch([cases] if isinstance(cases, str | Path) else cases, settings, wanted, on_verdict)


def init(name: str, folder: str | Path = ".") -> Path:
    """Write an example case, its data and the schema into a folder, and return the case's path."""
    from dgplan.examples import write_example

    return write_example(name, Path(folder))[0]


def schema() -> dict[str, Any]:
    """The JSON Schema of a case file."""
    from dgplan.case.schema import json_schema

    return json_schema()


def save_result(
    result: Result,
    folder: str | Path,
    *,
    report: bool = True,
    plots: bool = False,
    dispatch: bool = False,
    year: int | None = None,
    scenario: str | None = None,
) -> None:
    """Write the files that the command line writes. What it would print as a note is a warning here.

    `dispatch` adds dispatch.csv, and `year` and `scenario` say which dispatch it holds.
    """
    from dgplan.reporting.dispatch_file import dispatch_choice
    from dgplan.reporting.save import write_result

    for notice in write_result(result, folder, report, plots, dispatch_choice(dispatch, year, scenario)):
        warnings.warn(notice, stacklevel=2)


def open_result(folder: str | Path) -> Result:
    """Read a results folder, or its results.nc."""
    from dgplan.reporting.save import read_result

    return read_result(folder)


def report(
    result: Result | str | Path,
    out: str | Path | None = None,
    *,
    plots: bool = False,
    dispatch: bool = False,
    year: int | None = None,
    scenario: str | None = None,
) -> Path:
    """Draw report.html and return its path. It goes into `out`, or else beside the saved results.

    `dispatch`, `year` and `scenario` add dispatch.csv, as for `save_result`.
    """
    from dgplan.reporting.dispatch_file import dispatch_choice
    from dgplan.reporting.save import redraw

    path, notices = redraw(result, plots, out, dispatch_choice(dispatch, year, scenario))
    for notice in notices:
        warnings.warn(notice, stacklevel=2)
    return path
