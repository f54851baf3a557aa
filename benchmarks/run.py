"""Run benchmarks, each in its own process, against their targets. The exit status is 1 if any is missed."""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fnmatch import fnmatchcase
from importlib.metadata import version
from pathlib import Path

from benchmarks.catalogue import (
    LEAD_OVER_PYPSA,
    MAX_LIFETIME_RATIO,
    MAX_MEMORY_RATIO,
    MAX_TIME_RATIO,
    ROOT,
    SCALING,
    Benchmark,
    catalogue,
)
from benchmarks.measure import STAGES, Measured, measure_dgplan, measure_pypsa, measure_reliability, misses

PYPSA = {"pypsa-ipx": ("site-5", "ipx"), "pypsa-hipo": ("site-5", "hipo"), "pypsa-hipo-20": ("site-20", "hipo")}
"""A case, and one of HiGHS's two interior point solvers. dgplan is measured against whichever is faster."""
_HEADERS = (*STAGES, "wall", "GB")


def line(name: str, figures: list[str], objective: str, gap: str, target: str, verdict: str) -> str:
    return f"{name:<24}{''.join(f'{each:>8}' for each in figures)}{objective:>17}{gap:>9}  {target:<12}{verdict}"


def row(benchmark: Benchmark, run: Measured) -> str:
    figures = [run.stages.get(stage) for stage in STAGES] + [run.wall, run.gigabytes]
    objective, gap = run.summary.get("objective"), run.summary.get("gap")
    targets = [
        f"{benchmark.seconds:g} s{f' {benchmark.timed}' * (benchmark.timed != 'wall')}" if benchmark.seconds else "",
        f"{benchmark.gigabytes:g} GB" if benchmark.gigabytes else "",
    ]
    return line(
        benchmark.name,
        ["-" if each is None else f"{each:.2f}" for each in figures],
        "-" if objective is None else f"{objective:,.2f}",
        "-" if gap is None else f"{gap:.3%}",
        " ".join(filter(None, targets)) or "-",
        "; ".join(misses(benchmark, run)) or "ok",
    )


def comparisons(runs: Mapping[str, Measured], tolerance: float) -> Iterator[tuple[str, bool]]:
    """What two runs show together, and whether it meets its target."""
    done = {name: run for name, run in runs.items() if not run.exit_status}
    for name, least in LEAD_OVER_PYPSA.items():
        rivals = [done[rival] for rival, (case, _) in PYPSA.items() if case == name and rival in done]
        if name in done and rivals:
            ours, theirs = done[name], min(rivals, key=lambda run: run.wall)
            lead, target = theirs.wall / ours.wall, f" (target {least})" if least else ""
            yield f"{name} is {lead:.1f} times as fast as PyPSA{target}", lead >= (least or 0)
            apart = abs(ours.summary["objective"] / theirs.summary["objective"] - 1)
            yield f"Their objectives differ by {apart:.4%} (at most {tolerance:.2%})", apart <= tolerance
    if {"lifetime-27", "lifetime-125"} <= done.keys():
        ratio = done["lifetime-125"].wall / done["lifetime-27"].wall
        yield f"lifetime-27 to lifetime-125: time x {ratio:.1f}", ratio <= MAX_LIFETIME_RATIO
    volumes = done["reliability-hypervolume"].summary if "reliability-hypervolume" in done else {}
    for seed in (name.removeprefix("seeded_") for name in volumes if name.startswith("seeded_")):
        ratio = volumes[f"seeded_{seed}"] / volumes[f"plain_{seed}"]
        yield f"With seed {seed}, the search's hypervolume is {ratio:.4f} times plain NSGA-II's", ratio >= 1
    for pair in (pair for pair in SCALING if set(pair) <= done.keys()):
        small, large = (done[name] for name in pair)
        time, memory = large.wall / small.wall, large.gigabytes / small.gigabytes
        solving = large.stages["solve"] / small.stages["solve"]
        told = f"time x {time:.1f} (solve alone x {solving:.1f}), memory x {memory:.1f}"
        yield f"{' to '.join(pair)}: {told}", time <= MAX_TIME_RATIO and memory <= MAX_MEMORY_RATIO


def run_all(chosen: list[Benchmark], scratch: Path, pypsa: Path | None, patience: float) -> dict[str, Measured]:
    print(line("case", list(_HEADERS), "objective", "gap", "target", "verdict"), flush=True)
    runs = {}
    for benchmark in chosen:
        name, case = benchmark.name, benchmark.case
        if case and case.parent == scratch:
            command = [sys.executable, "-m", "benchmarks.generated", str(scratch), name]
            subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.DEVNULL)
        if case and not case.exists():
            print(f"{name:<24}skipped: {case.name} is absent", flush=True)
            continue
        if name.startswith("reliability-"):
            runs[name] = measure_reliability(benchmark, patience)
        elif name not in PYPSA:
            runs[name] = measure_dgplan(benchmark, scratch / name, patience)
        elif pypsa and case:
            runs[name] = measure_pypsa(pypsa, case, PYPSA[name][1], patience)
        else:
            print(f"{name:<24}skipped: give --pypsa-python, or run `make bench`", flush=True)
            continue
        print(row(benchmark, runs[name]), flush=True)
        if name.startswith("reliability-"):
            print("   ", *(f"{figure}={value:g}" for figure, value in runs[name].summary.items()), flush=True)
    return runs


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        known = catalogue(Path(scratch))
        known |= {name: replace(known[case], name=name, seconds=None) for name, (case, _) in PYPSA.items()}
        parser = argparse.ArgumentParser(description=__doc__)
        parser.add_argument("names", nargs="*", metavar="NAME", help=f"names or patterns among: {', '.join(known)}")
        parser.add_argument("--pypsa-python", type=Path, metavar="PATH", help="an interpreter that has PyPSA")
        parser.add_argument("--patience", type=float, default=900, metavar="SECONDS", help="when a case is killed")
        arguments = parser.parse_args()
        patterns = arguments.names or ["*"]
        if unknown := [each for each in patterns if not any(fnmatchcase(name, each) for name in known)]:
            parser.error(f"nothing matches {', '.join(unknown)}. Choose from: {', '.join(known)}")
        chosen = [known[name] for name in known if any(fnmatchcase(name, each) for each in patterns)]
        print(
            f"dgplan {version('dgplan')}, HiGHS {version('highspy')}, Python {platform.python_version()}; "
            f"{platform.machine()}, {os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}. Times are seconds.\n"
        )
        pypsa = arguments.pypsa_python and arguments.pypsa_python.absolute()
        runs = run_all(chosen, Path(scratch), pypsa, arguments.patience)
    verdicts = [not misses(known[name], run) for name, run in runs.items()]
    print()
    for told, is_met in comparisons(runs, known["site-5"].tolerance):
        print(f"{told}: {'ok' if is_met else 'MISSED'}")
        verdicts.append(is_met)
    print(f"{sum(verdicts)} of {len(verdicts)} targets met.")
    return int(not all(verdicts))


if __name__ == "__main__":
    sys.exit(main())
