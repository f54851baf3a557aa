"""What every solving command does around its verb: load, solve, write, and say the answer."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, cast

import typer

from dgplan.cli.failures import tell
from dgplan.cli.progress import showing_progress
from dgplan.errors import DgplanError, TimeLimitError
from dgplan.results.result import Result
from dgplan.settings import Method, Progress, Settings

if TYPE_CHECKING:
    from dgplan.api import SolveOptions


@contextmanager
def _noting_on_failure() -> Iterator[list[str]]:
    """Collect notices to print if there is no result to carry them, since they may explain why."""
    notices: list[str] = []
    try:
        yield notices
    except DgplanError:
        for notice in notices:
            tell(notice, "Note")
        raise


@dataclass(frozen=True)
class Invocation:
    """The values of the flags that all solving commands take."""

    case: Path
    out: Path | None
    overrides: list[str] | None
    gap: float | None
    time_limit: float | None
    jobs: int | None
    method: str
    scheduler: str | None
    quiet: bool
    as_json: bool
    plots: bool
    no_report: bool
    dispatch: bool = False

    def folder(self, command: str) -> Path:
        """Where results go. Each command has its own default, so that judging a plan does not replace its result."""
        if self.out:
            return self.out
        return Path("results", self.case.stem if command == "solve" else f"{self.case.stem}-{command}")

    def execute(self, command: str, verb: Callable[..., Result]) -> None:
        """Load the case, call the verb, write its result and print it."""
        from dgplan.api import load
        from dgplan.reporting.save import check_folder, write_result

        settings: SolveOptions = {
            "gap": self.gap,
            "time_limit": self.time_limit,
            "jobs": self.jobs,
            "method": cast(Method, self.method),
            "scheduler": self.scheduler,
        }
        Settings.of(**settings)  # Refuses bad flags before any file is read.
        folder = self.folder(command)
        with _noting_on_failure() as unsaid, showing_progress(not self.quiet) as progress:
            case = load(self.case, self.overrides or ())
            unsaid += case.origin.notices
            check_folder(folder, case.origin.files, self.dispatch)
            result = verb(case, **settings, progress=progress)
            if progress:
                progress(Progress("Writing the results", result.seconds))
            from dgplan.reporting.dispatch_file import dispatch_choice

            notices = write_result(result, folder, not self.no_report, self.plots, dispatch_choice(self.dispatch))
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
            where = f"Results are in {folder}"
            if not self.no_report and (folder / "report.html").exists():
                where += "; start with report.html."
            terminal.say_unbroken(where)
