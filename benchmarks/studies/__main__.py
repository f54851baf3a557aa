"""`python -m benchmarks.studies [NAME...]` runs the studies, and rewrites their tables in docs/studies.md."""

import argparse
import os
import sys
from collections.abc import Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from pathlib import Path

from benchmarks.catalogue import ROOT
from benchmarks.studies import building, feeder, island, prosumers
from benchmarks.studies.page import filled
from benchmarks.studies.runs import Study, StudyError, forget, run_command, run_pricings, write_tables

# The longest command comes first, so that no core waits for it at the end.
STUDIES = {"island": island.STUDY, "building": building.STUDY, "feeder": feeder.STUDY, "prosumers": prosumers.STUDY}
PAGE = ROOT / "docs" / "studies.md"


def _parsed(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.studies", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(STUDIES)} (all)")
    parser.add_argument("--out", type=Path, default=ROOT / "results" / "studies", help="holds a folder for each study")
    parser.add_argument("--page", type=Path, default=PAGE, help="the page whose tables are rewritten")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="commands to run at once (one a core)")
    parser.add_argument("--saved", action="store_true", help="solve nothing: make the tables from the saved results")
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.names if name not in STUDIES]:
        parser.error(f"no such study: {', '.join(unknown)}. The studies are {', '.join(STUDIES)}.")
    return options


def _started(study: Study, folder: Path, pool: Executor) -> list[Future[None]]:
    forget(study, folder)
    return [pool.submit(run_command, command, folder / name) for name, command in study.commands.items()]


def main(arguments: Sequence[str] | None = None) -> int:
    options, status = _parsed(arguments), 0
    studies = {name: study for name, study in STUDIES.items() if name in (options.names or STUDIES)}
    pool = ThreadPoolExecutor(options.jobs)
    try:
        running = {
            name: _started(each, options.out / name, pool) for name, each in studies.items() if not options.saved
        }
        for name, study in studies.items():
            try:
                if not options.saved:
                    for command in running[name]:
                        command.result()
                    run_pricings(study, options.out / name)
                parts = write_tables(study, options.out / name)
                page = filled(options.page.read_text(encoding="utf-8"), name, parts)
                options.page.write_text(page, encoding="utf-8", newline="\n")
                print(f"Wrote the tables of {name} into {options.page}", flush=True)
            except StudyError as error:
                print(f"{name}: {error}", file=sys.stderr)
                status = 1
    finally:
        pool.shutdown(cancel_futures=True)
    return status


if __name__ == "__main__":
    sys.exit(main())
