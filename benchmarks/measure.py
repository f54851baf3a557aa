"""One process, timed from outside. Nothing heavy is imported here: a child's peak memory starts from its parent's."""

import contextlib
import json
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from benchmarks.catalogue import ROOT, Benchmark

STAGES = ("start", "read", "build", "solve", "check", "other", "write")
_WATCH_SECONDS = 0.01
_RSS_BYTES = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Measured:
    wall: float
    gigabytes: float
    exit_status: int
    error: str
    """The last line of standard error."""
    summary: Mapping[str, Any]
    stages: Mapping[str, float] = field(default_factory=dict)
    printed: str = ""


def measure(command: Sequence[str | Path], patience: float) -> Measured:
    """The process is killed after `patience` seconds."""
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as errors:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=out, stderr=errors, cwd=ROOT)
        killer = threading.Timer(patience, process.kill)
        killer.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
            wall, process.returncode = time.perf_counter() - started, os.waitstatus_to_exitcode(status)
        finally:
            killer.cancel()
            process.kill()
        out.seek(0)
        errors.seek(0)
        printed, told = out.read(), errors.read().strip().rpartition("\n")[2]
    summary = {}
    with contextlib.suppress(ValueError):
        summary = json.loads(printed[printed.index("{") :])
    error = f"killed after {patience:g} s" if wall >= patience else told
    return Measured(wall, usage.ru_maxrss * _RSS_BYTES / 1e9, process.returncode, error, summary, printed=printed)


def measure_dgplan(benchmark: Benchmark, out: Path, patience: float) -> Measured:
    """Writing begins when `out` appears. The summary times the work before that, and the rest is start-up."""
    dgplan, (verb, *flags) = Path(sys.executable).with_name("dgplan"), benchmark.command
    if benchmark.case is None:
        return measure([dgplan, *benchmark.command], patience)
    started, ended = time.perf_counter(), threading.Event()

    def until_writing() -> float:
        while not out.exists() and not ended.wait(_WATCH_SECONDS):
            pass
        return time.perf_counter() - started

    with ThreadPoolExecutor(1) as pool:
        watch = pool.submit(until_writing)
        try:
            run = measure([dgplan, verb, benchmark.case, *flags, "--json", "--out", out], patience)
        finally:
            ended.set()
    if not (stages := run.summary.get("stage_seconds")):
        return run
    writing, working = watch.result(), run.summary["seconds"]
    around = {"start": writing - working, "other": working - sum(stages.values()), "write": run.wall - writing}
    return replace(run, stages=stages | around)


def measure_pypsa(python: Path, case: Path, solver: str, patience: float) -> Measured:
    run = measure([python, ROOT / "benchmarks" / "pypsa_site.py", case, "--solver", solver], patience)
    stages = run.summary.get("stage_seconds")
    return replace(run, stages={"start": run.wall - sum(stages.values()), **stages}) if stages else run


def measure_reliability(benchmark: Benchmark, patience: float) -> Measured:
    """That script times its own runs, and its figures stand in for a summary."""
    run = measure([sys.executable, "-m", "benchmarks.reliability", *benchmark.command], patience)
    figures = {name: float(value) for name, value in re.findall(r"(\w+)=(\S+)", run.printed)}
    wall, gigabytes = figures.pop("wall", run.wall), figures.pop("gigabytes", run.gigabytes)
    return replace(run, wall=wall, gigabytes=gigabytes, summary=figures)


def misses(benchmark: Benchmark, run: Measured) -> list[str]:
    """Every target that a run fell short of."""
    was_stopped = "--time-limit" in benchmark.command and run.summary.get("status") == "time_limit"
    if run.exit_status and not was_stopped:
        return [f"FAILED with exit {run.exit_status}: {run.error or run.summary.get('status', '')}"]
    found = [
        f"WRONG {name}: {run.summary.get(name)}, not {known}"
        for name, known in benchmark.expect.items()
        if run.summary.get(name) is None or not abs(run.summary[name] - known) <= benchmark.tolerance * abs(known)
    ]
    if benchmark.seconds and {"wall": run.wall, **run.stages}[benchmark.timed] > benchmark.seconds:
        found.append("SLOW")
    if benchmark.gigabytes and run.gigabytes > benchmark.gigabytes:
        found.append("LARGE")
    return found
