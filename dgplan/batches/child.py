"""The process that solves one case of a batch. It is given a scratch folder that holds the job."""

import gc
import os
import pickle
import shutil
import sys
import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from dgplan.batches.job import JOB, OUTCOME, Job, Outcome, outcome_of
from dgplan.case.sections.case import Case


def _retold(part: Any, change: Callable[[str], str]) -> Any:
    """Plain data with every text changed."""
    if isinstance(part, Mapping):
        return {name: _retold(each, change) for name, each in part.items()}
    if isinstance(part, list | tuple):
        return [_retold(each, change) for each in part]
    return change(part) if isinstance(part, str) else part


def _unpack(job: Job, scratch: Path) -> tuple[Case, dict[str, str]]:
    """The case, reading the copies of its files that came with it; and where each copy is."""
    if job.luggage is None:
        return job.case, {}
    copies = {str(file): scratch / "files" / str(index) / file.name for index, file in enumerate(job.luggage)}
    for copy, content in zip(copies.values(), job.luggage.values(), strict=True):
        copy.parent.mkdir(parents=True)
        copy.write_bytes(content)
    document = _retold(job.case.origin.document, lambda text: str(copies.get(text, text)))
    case = Case.model_validate(document)
    case._origin = replace(job.case.origin, document=document, files=tuple(copies.values()))
    return case, {file: str(copy) for file, copy in copies.items()}


def solve_job(job: Job, scratch: Path) -> Outcome:
    """Results and messages name the case's own files, and not their copies."""
    from dgplan.reporting.folder import LEDGER
    from dgplan.reporting.save import write_result
    from dgplan.results.dataset import case_dataset
    from dgplan.results.result import Result
    from dgplan.studies.solve import solve_case

    (case, copies), folder = _unpack(job, scratch), scratch / "result"

    def at_home(text: str) -> str:
        for file, copy in copies.items():
            text = text.replace(copy, file)
        return text

    try:
        result = solve_case(case, job.settings)
        if copies:
            result = Result(_retold(result.summary, at_home), result.data.assign_attrs(case_dataset(job.case).attrs))
        notices = write_result(result, folder, job.report, job.plots)
    except Exception as error:
        failed = outcome_of(error)
        return replace(failed, message=at_home(failed.message))
    files = (path for path in sorted(folder.rglob("*")) if path.is_file() and path.name != LEDGER)
    return Outcome({path.relative_to(folder).as_posix(): path.read_bytes() for path in files}, tuple(notices))


def _follow_parent(scratch: Path) -> None:
    """Standard input is a pipe that closes when the parent dies, however it dies."""
    os.read(0, 1)
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(1)


def main() -> None:
    scratch = Path(sys.argv[1])
    threading.Thread(target=_follow_parent, args=(scratch,), daemon=True).start()
    gc.set_threshold(200_000)  # Importing the libraries makes millions of objects and no garbage.
    outcome = solve_job(pickle.loads((scratch / JOB).read_bytes()), scratch)
    (scratch / OUTCOME).write_bytes(pickle.dumps(outcome))
    os._exit(0)  # An orderly exit would wait for a solver that was left behind.


if __name__ == "__main__":
    main()
