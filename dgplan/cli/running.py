"""What every solving command does around its verb: load, solve, write, and say the answer."""

import functools
import inspect
import sys
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Concatenate, cast

import typer

from dgplan.cli import options
from dgplan.cli.failures import tell
from dgplan.cli.progress import showing_progress
from dgplan.errors import TimeLimitError
from dgplan.results.result import Result
from dgplan.settings import DEFAULT_GAP, Method, Progress, Settings

if TYPE_CHECKING:
    from dgplan.api import SolveOptions


@dataclass(frozen=True)
class Run:
    """The flags that all solving commands take."""

    case: options.CaseFile
    out: options.Out = None
    changes: options.Set = None
    gap: options.Gap = DEFAULT_GAP
    time_limit: options.TimeLimit = None
    jobs: options.Jobs = None
    method: options.Method = "auto"
    scheduler: options.Scheduler = None
    quiet: options.Quiet = False
    as_json: options.Json = False
    plots: options.Plots = False
    no_report: options.NoReport = False

    def folder(self, command: str) -> Path:
        """Each command has its own, so that judging a plan does not replace the result that it came from."""
        return self.out or Path("results") / (self.case.stem + f"-{command}" * (command != "solve"))

    def finish(self, command: str, verb: Callable[..., Result]) -> None:
        from dgplan.api import load
        from dgplan.cli.drawing import drawing_aside, has_idle_core
        from dgplan.reporting.save import check_folder, write_result

        settings: SolveOptions = {
            "gap": self.gap,
            "time_limit": self.time_limit,
            "jobs": self.jobs,
            "method": cast(Method, self.method),
            "scheduler": self.scheduler,
        }
        threads, folder = Settings(**settings).threads, self.folder(command)
        draws_aside = has_idle_core(threads) and (self.plots or not self.no_report)
        with drawing_aside(draws_aside) as draw, showing_progress(not self.quiet) as progress:
            case = load(self.case, self.changes or ())
            check_folder(folder, case.origin.files)
            result = verb(case, **settings, progress=progress)
            if progress:
                progress(Progress("Writing the results", result.seconds))
            notices = write_result(result, folder, not self.no_report, self.plots, draw)
        try:
            self._show(result, folder)
            sys.stdout.flush()
        finally:
            for notice in (*result.notices, *notices):
                tell(notice, "Note")
        if result.status == "time_limit":
            if self.quiet or self.as_json:
                tell("The time limit came before the gap was closed. The best found so far is written.", "Note")
            raise typer.Exit(TimeLimitError.exit_status)

    def _show(self, result: Result, folder: Path) -> None:
        if self.as_json:
            from dgplan.reporting.save import json_text

            sys.stdout.write(json_text(result.summary))
        elif not self.quiet:
            from dgplan.reporting.tables.order import size_line, status_line, tables_of
            from dgplan.reporting.terminal import Terminal

            terminal = Terminal(sys.stdout)
            terminal.say(f"{result.name}: {size_line(result)}", "bold")
            for table in tables_of(result):
                terminal.show(table)
            terminal.say()
            terminal.say(status_line(result), "" if result.status in ("optimal", "evaluated") else "yellow")
            has_report = not self.no_report and (folder / "report.html").exists()
            terminal.say_unbroken(f"Results are in {folder}" + "; start with report.html." * has_report)


def solving(command: Callable[Concatenate[Run, ...], None]) -> Callable[..., None]:
    """Give a command the shared flags after its own. It gets them as its first argument."""

    @functools.wraps(command)
    def with_shared_flags(**given: Any) -> None:
        command(Run(**{field.name: given.pop(field.name) for field in fields(Run)}), **given)

    case, *shared = inspect.signature(Run).parameters.values()
    own = list(inspect.signature(command).parameters.values())[1:]
    parameters = [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in (case, *own, *shared)]
    with_shared_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_shared_flags.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_shared_flags
