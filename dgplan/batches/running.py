"""`batch`: load every case, solve those that need it side by side, and judge each."""

import json
from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from dgplan.batches.against import DEFAULT_TOLERANCE, differences, reference_faults
from dgplan.batches.finding import find_cases
from dgplan.batches.job import Job, Outcome, outcome_of, run_in_subprocess
from dgplan.batches.resuming import RECORD, fingerprint, is_current, record
from dgplan.batches.verdicts import FIGURES, FINANCE_FIGURES, Batch, Verdict, write_batch
from dgplan.case.document.extends import Findings, shown
from dgplan.case.document.overrides import Overrides, parse_overrides
from dgplan.case.loader import load_case
from dgplan.engine.parallel.cluster import WorkerPool
from dgplan.engine.parallel.connection import ClusterError, check_cluster
from dgplan.errors import DgplanError, InputError
from dgplan.files.text import read_bytes
from dgplan.reporting.folder import check_writable, publish
from dgplan.reporting.save import check_folder
from dgplan.settings import Deadline, Progress, Settings

_Outcomes = Generator[tuple[int, Outcome], None, None]


@dataclass(frozen=True)
class BatchOptions:
    out: Path
    overrides: Overrides = ()
    resume: bool = False
    against: Path | None = None
    tolerance: float | None = None
    report: bool = True
    plots: bool = False
    dispatch: bool = False


@dataclass(frozen=True)
class _Pending:
    name: str
    job: Job
    inputs: str


def _run_job(_: None, job: Job, deadline: Deadline) -> Outcome:
    return run_in_subprocess(job, deadline)


def _run_locally(jobs: Sequence[Job], settings: Settings) -> _Outcomes:
    """Yield each job's index and outcome as it ends. Each thread only waits on its case's process."""
    deadline, pool = Deadline(), ThreadPoolExecutor(settings.threads)
    try:
        places = {pool.submit(_run_job, None, job, deadline): index for index, job in enumerate(jobs)}
        for future in as_completed(places):
            yield places.pop(future), future.result()
    finally:
        deadline.cancelled = True
        pool.shutdown(cancel_futures=True)


def _run_on_cluster(jobs: Sequence[Job], settings: Settings) -> _Outcomes:
    """Yield each job's index and outcome as it ends. If the cluster fails, so do those that it had not finished."""
    if not jobs:
        return
    left = set(range(len(jobs)))
    try:
        with closing(WorkerPool(settings, None)) as pool:
            for index, done in pool.map_unordered(_run_job, jobs, Deadline()):
                left.remove(index)
                yield index, Outcome(failure="crashed", message=str(done)) if isinstance(done, ClusterError) else done
    except ClusterError as error:
        yield from ((index, outcome_of(error)) for index in sorted(left))


def _verdict_of(name: str, file: Path, outcome: Outcome, options: BatchOptions) -> Verdict:
    """Decide whether a case has passed, and compare it with its reference where there is one."""
    if outcome.failure:
        return Verdict(name, shown(file), False, outcome.failure, seconds=outcome.seconds, message=outcome.message)
    summary = json.loads(outcome.files["summary.json"])
    status, finance, faults = summary["status"], summary.get("finance", {}), []
    if status == "time_limit":
        faults = ["The time limit came before the gap was closed. The best plan found is written."]
    elif options.against:
        tolerance = DEFAULT_TOLERANCE if options.tolerance is None else options.tolerance
        faults = differences(summary, options.against / name, tolerance)
        status = "moved" if faults else status
    return Verdict(
        name,
        shown(file),
        not faults,
        status,
        **{figure: summary[figure] for figure in FIGURES},
        seconds=outcome.seconds,
        message="\n".join(faults),
        notices=(*summary["notices"], *outcome.notices),
        **{figure: finance.get(figure) for figure in FINANCE_FIGURES},
    )


def _publish_outcome(outcome: Outcome, folder: Path, inputs: str) -> Outcome:
    """Publish a case's files. A result that was cut short, or lacks its report, is not one to resume from."""
    if outcome.failure:
        return outcome
    files = dict(outcome.files)
    if json.loads(files["summary.json"])["status"] != "time_limit" and not outcome.notices:
        files[RECORD] = record(inputs, outcome.files)

    def fill(draft: Path) -> None:
        for name, content in files.items():
            (draft / name).parent.mkdir(exist_ok=True)
            (draft / name).write_bytes(content)

    try:
        return replace(outcome, notices=(*outcome.notices, *publish(folder, fill)))
    except DgplanError as error:
        return outcome_of(error)


def _prepare(name: str, file: Path, settings: Settings, options: BatchOptions, read: dict[Path, bytes]) -> _Pending:
    """Load a case and make its job. It gets one thread, so that neither the machine nor other cases move its answer."""
    case = load_case(file, options.overrides)
    check_folder(options.out / name, case.origin.files, options.dispatch)
    alone = replace(settings, jobs=1, scheduler=None, progress=None)
    job = Job(case, alone, options.report, options.plots, options.dispatch)
    if settings.scheduler is not None:
        read |= {path: read_bytes(path) for path in case.origin.files if path not in read}
        job = replace(job, attachments={path: read[path] for path in case.origin.files})
    return _Pending(name, job, fingerprint(job, options.overrides))


def _unmatched(cases: Mapping[str, Path], against: Path | None) -> list[str]:
    """A notice of the references that no case was compared with."""
    names = sorted({file.parent.name for file in against.glob("*/summary.json")} - cases.keys()) if against else []
    return [f"{against} also has results that no case here was compared with: {', '.join(names)}."] if names else []


def _check(settings: Settings, options: BatchOptions) -> None:
    """Refuse options that would fail every case alike."""
    found = Findings(list(reference_faults(options.against, options.tolerance, options.out)))
    parse_overrides(options.overrides, found)
    if found.faults:
        raise InputError(found.faults)
    check_writable(options.out)
    if settings.scheduler is not None:
        check_cluster(settings.scheduler)


def run_batch(
    sources: Sequence[str | Path],
    settings: Settings,
    options: BatchOptions,
    on_verdict: Callable[[Verdict], None] | None = None,
) -> Batch:
    """Solve the cases, and write their results and verdicts. The time limit is each case's own."""
    deadline, cases = Deadline(), find_cases(sources)
    _check(settings, options)
    verdicts, pending, read = dict[str, Verdict](), list[_Pending](), dict[Path, bytes]()

    def show_progress() -> None:
        if settings.progress:
            settings.progress(Progress(f"{len(verdicts)} of {len(cases)} cases done", deadline.elapsed))

    def conclude(name: str, outcome: Outcome, resumed: bool = False) -> None:
        verdicts[name] = replace(_verdict_of(name, cases[name], outcome, options), resumed=resumed)
        show_progress()
        if on_verdict:
            on_verdict(verdicts[name])

    show_progress()
    for name, file in cases.items():
        try:
            work = _prepare(name, file, settings, options, read)
        except Exception as error:
            conclude(name, outcome_of(error))
            continue
        if options.resume and is_current(options.out / name, work.inputs):
            conclude(name, Outcome({"summary.json": (options.out / name / "summary.json").read_bytes()}), True)
        else:
            pending.append(work)
    run = _run_locally if settings.scheduler is None else _run_on_cluster
    with closing(run([work.job for work in pending], settings)) as outcomes:
        for index, outcome in outcomes:
            work = pending[index]
            conclude(work.name, _publish_outcome(outcome, options.out / work.name, work.inputs))
    batch = Batch(tuple(verdicts[name] for name in cases), deadline.elapsed, tuple(_unmatched(cases, options.against)))
    return replace(batch, notices=(*batch.notices, *write_batch(batch, options.out)))
