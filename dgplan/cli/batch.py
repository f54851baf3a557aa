"""The command that solves many cases."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer
from typer import Argument, Option

from dgplan import api
from dgplan.cli import options
from dgplan.cli.failures import tell
from dgplan.cli.progress import clear_line, showing_progress
from dgplan.reporting.formatting import counted, duration, money, printable
from dgplan.settings import Method

if TYPE_CHECKING:
    from dgplan.batches.verdicts import Verdict

_MAX_LINES_PER_CASE = 10


def _show(verdict: "Verdict") -> None:
    """Print a line for a case as it ends, so that a CI log moves. It first clears any progress line."""
    cost = "" if verdict.expected_cost is None else f", expected cost {money(verdict.expected_cost)}"
    took = "unchanged" if verdict.resumed else duration(verdict.seconds)
    if sys.stderr.isatty():
        clear_line()
    typer.echo(printable(f"{'ok' if verdict.passed else 'FAILED':<7}{verdict.name}: {verdict.status}{cost} ({took})"))


def _explain(verdict: "Verdict") -> None:
    """Print a case's notices, and why it failed."""
    for notice in verdict.notices:
        tell(f"{verdict.name}: {notice}", "Note")
    if not verdict.passed:
        lines = verdict.message.splitlines()
        if len(lines) > _MAX_LINES_PER_CASE:
            lines[_MAX_LINES_PER_CASE:] = [f"batch.csv has {len(lines) - _MAX_LINES_PER_CASE} more."]
        tell(f"{verdict.name}: " + "\n  ".join(lines), "Error")


def batch(
    cases: Annotated[list[str], Argument(metavar="CASES...", help="Case files, folders of them, or patterns.")],
    out: Annotated[Path, Option(metavar="DIR", help="Where results go, in a folder for each case.")] = Path(
        "results/batch"
    ),
    resume: Annotated[bool, Option("--resume", help="Skip cases whose inputs and results have not changed.")] = False,
    against: Annotated[
        Path | None, Option(metavar="DIR", help="Fail where a cost or a plan has moved from this earlier batch.")
    ] = None,
    tolerance: Annotated[
        float | None, Option(metavar="SHARE", help="How far either may move. By default, 0.001.")
    ] = None,
    overrides: options.Set = None,
    gap: options.Gap = None,
    time_limit: options.TimeLimit = None,
    jobs: options.Jobs = None,
    method: options.Method = "auto",
    scheduler: options.Scheduler = None,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
    plots: options.Plots = False,
    no_report: options.NoReport = False,
    dispatch: options.Dispatch = False,
) -> None:
    """Solve many cases side by side, for CI.

    Each case has one core, and the whole of --time-limit.
    """
    prints_lines = not (quiet or as_json)
    with showing_progress(not quiet) as progress:
        done = api.batch(
            cases,
            out,
            overrides=overrides or (),
            resume=resume,
            against=against,
            tolerance=tolerance,
            report=not no_report,
            plots=plots,
            dispatch=dispatch,
            on_verdict=_show if prints_lines else None,
            gap=gap,
            time_limit=time_limit,
            jobs=jobs,
            method=cast(Method, method),
            scheduler=scheduler,
            progress=progress,
        )
    for verdict in done.cases:
        _explain(verdict)
    for notice in done.notices:
        tell(notice, "Note")
    if as_json:
        from dgplan.reporting.save import json_text

        sys.stdout.write(json_text(done.summary))
    elif prints_lines:
        passed = f"{len(done.cases) - len(done.failed)} of {counted(len(done.cases), 'case')} passed"
        typer.echo(printable(f"{passed} in {duration(done.seconds)}. Results are in {out}; start with batch.csv."))
    if done.failed:
        raise typer.Exit(1)
