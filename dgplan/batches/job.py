"""One case as a piece of work, and a process to do it in that may crash or hang without harm to the others."""

import errno
import os
import pickle
import signal
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from dgplan.case.sections.case import Case
from dgplan.errors import (
    DgplanError,
    InfeasibleError,
    InputError,
    TimeLimitError,
    UnboundedError,
    disk_full,
    is_disk_full,
    is_spelling_flags,
)
from dgplan.settings import Deadline, Settings

Failure = Literal["invalid", "infeasible", "unbounded", "time_limit", "error", "crashed", "hung"]

GRACE_SECONDS = 15.0
GRACE_SHARE = 0.25
"""Both are added to a time limit, for starting, checking and writing, before a case counts as hung."""
JOB, OUTCOME = "job.pickle", "outcome.pickle"
DISK_FULL = 28
"""The exit status of a case's process that had no room for its files, and so none to say why."""
_OWN_GROUP: int = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
"""What Windows has in place of a new session."""
_POLL_SECONDS = 0.05
_FAILURES: dict[type, Failure] = {
    InputError: "invalid",
    InfeasibleError: "infeasible",
    UnboundedError: "unbounded",
    TimeLimitError: "time_limit",
}


@dataclass(frozen=True)
class Job:
    """All that a process needs to solve one case and write its result."""

    case: Case
    settings: Settings
    report: bool = True
    plots: bool = False
    dispatch: bool = False
    attachments: Mapping[Path, bytes] | None = None
    """The case's files, where it runs on a machine that does not have them."""
    spells_flags: bool = field(default_factory=is_spelling_flags)
    """Whether its messages name command-line flags, as those of the process that made it do."""


@dataclass(frozen=True)
class Outcome:
    """A result's files by their path in its folder, or why there are none."""

    files: Mapping[str, bytes] = field(default_factory=dict)
    notices: tuple[str, ...] = ()
    failure: Failure | None = None
    message: str = ""
    seconds: float = 0.0


def outcome_of(error: BaseException) -> Outcome:
    """The outcome of a case that raised an error."""
    message = str(error) if isinstance(error, DgplanError) else f"{type(error).__name__}: {error}"
    return Outcome(failure=_FAILURES.get(type(error), "error"), message=message)


def _crash_message(status: int, output: bytes) -> str:
    """Say how a process ended, with the last line that it printed."""
    cause = f"signal {-status} ({signal.strsignal(-status)})" if status < 0 else f"exit status {status}"
    last = output.decode(errors="replace").strip().rpartition("\n")[2][:300]
    return f"Its process ended with {cause}. {'The memory may have run out.' if status == -9 else last}".strip()


def run_in_subprocess(job: Job, deadline: Deadline) -> Outcome:
    """Solve in a new interpreter, which is killed if the deadline is cancelled. It exits if this one dies."""
    try:
        return _run_child(job, deadline)
    except OSError as error:
        if is_disk_full(error):
            return outcome_of(disk_full(f"the temporary files in {tempfile.gettempdir()}"))
        if tempfile.tempdir is None:
            message = "No temporary folder takes a file: the disk is full, or closed to you. Free some, or set TMPDIR."
            return Outcome(failure="error", message=message)
        return outcome_of(error)


def _run_child(job: Job, deadline: Deadline) -> Outcome:
    limit = job.settings.time_limit
    allowed = Deadline() if limit is None else Deadline(limit * (1 + GRACE_SHARE) + GRACE_SECONDS)
    # Windows may still hold a killed process's files.
    with (
        tempfile.TemporaryDirectory(prefix="dgplan-", ignore_cleanup_errors=True) as scratch,
        tempfile.TemporaryFile() as output,
    ):
        Path(scratch, JOB).write_bytes(
            pickle.dumps(replace(job, settings=replace(job.settings, called=allowed.started)))
        )
        # -P keeps the user's folder off the import path. A session of its own keeps Ctrl-C for the parent.
        command = [sys.executable, "-P", "-m", "dgplan.batches.child", scratch, str(os.getpid())]
        with subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
            creationflags=_OWN_GROUP,
        ) as child:
            try:
                while child.returncode is None and allowed.remaining and not deadline.cancelled:
                    with suppress(subprocess.TimeoutExpired):
                        child.wait(_POLL_SECONDS)
                status = child.returncode
            finally:
                child.kill()
        if status is None:
            message = (
                f"It was still running {allowed.elapsed:.0f} s after it began, past its time limit, and was killed."
            )
            return Outcome(failure="hung", message=message, seconds=allowed.elapsed)
        if status == DISK_FULL:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        if status:
            output.seek(0)
            return Outcome(failure="crashed", message=_crash_message(status, output.read()), seconds=allowed.elapsed)
        outcome: Outcome = pickle.loads(Path(scratch, OUTCOME).read_bytes())
        return replace(outcome, seconds=allowed.elapsed)
