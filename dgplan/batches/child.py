"""The process that solves one case of a batch. It is given a scratch folder that holds the job, and its parent's id."""

import os
import pickle
import shutil
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import psutil

from dgplan.batches.job import DISK_FULL, JOB, OUTCOME, Job, Outcome, outcome_of
from dgplan.case.sections.case import Case
from dgplan.errors import DiskFullError, is_disk_full, spelling_flags
from dgplan.process import configure_libraries, run_and_exit, start_watcher

_POLL_SECONDS = 0.2


def _map_texts(part: Any, change: Callable[[str], str]) -> Any:
    """Plain data with every text changed."""
    if isinstance(part, Mapping):
        return {name: _map_texts(each, change) for name, each in part.items()}
    if isinstance(part, list | tuple):
        return [_map_texts(each, change) for each in part]
    return change(part) if isinstance(part, str) else part


def _unpack(job: Job, scratch: Path) -> tuple[Case, dict[str, str]]:
    """Write out a job's attached files. Return the case that reads those copies, and each file's copy."""
    if job.attachments is None:
        return job.case, {}
    copies = {str(file): scratch / "files" / str(index) / file.name for index, file in enumerate(job.attachments)}
    for copy, content in zip(copies.values(), job.attachments.values(), strict=True):
        copy.parent.mkdir(parents=True)
        copy.write_bytes(content)
    document = _map_texts(job.case.origin.document, lambda text: str(copies.get(text, text)))
    origin = replace(job.case.origin, document=document, files=tuple(copies.values()))
    return Case.model_validate(document, context=origin), {file: str(copy) for file, copy in copies.items()}


def solve_job(job: Job, scratch: Path) -> Outcome:
    """Solve a job and return its result's files. They and any message name the case's own files, not their copies."""
    from dgplan.reporting.dispatch_file import DispatchChoice
    from dgplan.reporting.folder import LEDGER
    from dgplan.reporting.save import write_result
    from dgplan.results.dataset import case_dataset
    from dgplan.results.result import Result
    from dgplan.studies.solve import solve_case

    (case, copies), folder = _unpack(job, scratch), scratch / "result"

    def with_original_paths(text: str) -> str:
        for file, copy in copies.items():
            text = text.replace(copy, file)
        return text

    try:
        result = solve_case(case, job.settings)
        if copies:
            result = Result(
                _map_texts(result.summary, with_original_paths), result.data.assign_attrs(case_dataset(job.case).attrs)
            )
        # A notice here marks the result as incomplete, and so not one to resume from.
        dispatch = DispatchChoice(has_notices=False) if job.dispatch else None
        notices = write_result(result, folder, job.report, job.plots, dispatch)
    except DiskFullError:
        raise
    except Exception as error:
        failed = outcome_of(error)
        return replace(failed, message=with_original_paths(failed.message))
    files = (path for path in sorted(folder.rglob("*")) if path.is_file() and path.name != LEDGER)
    return Outcome({path.relative_to(folder).as_posix(): path.read_bytes() for path in files}, tuple(notices))


def _exit_with_parent(parent_id: int, scratch: Path) -> None:
    """Clean up and exit when the parent dies, however it dies.

    It polls, since on Windows a thread that waits on a pipe can deadlock another that is loading numpy.
    """
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(parent_id)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_POLL_SECONDS)
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(1)


def main() -> int:
    """Solve the job in the folder that the first argument names, and write its outcome beside it."""
    scratch = Path(sys.argv[1])
    start_watcher(partial(_exit_with_parent, int(sys.argv[2]), scratch))
    job: Job = pickle.loads((scratch / JOB).read_bytes())
    try:
        with spelling_flags(job.spells_flags):
            outcome = solve_job(job, scratch)
        (scratch / OUTCOME).write_bytes(pickle.dumps(outcome))
    except (DiskFullError, OSError) as error:
        if isinstance(error, DiskFullError) or is_disk_full(error):
            return DISK_FULL
        raise
    return 0


if __name__ == "__main__":
    configure_libraries()
    run_and_exit(main)
