"""A study's runs, and the text made from their saved results."""

import json
import shlex
import subprocess
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.catalogue import ROOT
from benchmarks.studies.tables import Figures, Table
from dgplan import DgplanError, Result, api

_AT_TIME_LIMIT = 4


class StudyError(Exception):
    """A run failed, or left no results."""


@dataclass(frozen=True)
class Study:
    title: str
    commands: Mapping[str, str]
    """The arguments of dgplan, by the name of their results folder."""
    tables: Callable[[Path], Mapping[str, Table]]
    """From the folder that holds those. Each is named as its marker on the page is."""
    pricings: Mapping[str, Callable[[Path], Result]] = field(default_factory=dict)
    """Evaluations of given plans, by the name of their results folder. They may read the commands' results."""


def summary_in(folder: Path) -> Figures:
    try:
        summary: Figures = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    except FileNotFoundError:
        raise StudyError(f"{folder} holds no results. Run the study first.") from None
    return summary


def result_in(folder: Path) -> Result:
    summary_in(folder)
    return api.open_result(folder)


def forget(study: Study, folder: Path) -> None:
    """Remove earlier summaries, which would pass for those of a run that fails and writes nothing."""
    for name in (*study.commands, *study.pricings):
        (folder / name / "summary.json").unlink(missing_ok=True)


def run_command(command: str, out: Path) -> None:
    """Run dgplan on one core. Stopping at the time limit counts if there is a plan: the tables show its gap."""
    print(f"dgplan {command}", flush=True)
    arguments = [*shlex.split(command), "--quiet", "--jobs", "1", "--out", str(out.resolve())]
    # The notices go into tables.md. Here those of commands that run side by side would be mixed.
    done = subprocess.run([sys.executable, "-m", "dgplan", *arguments], cwd=ROOT, stderr=subprocess.PIPE, text=True)
    if done.returncode not in (0, _AT_TIME_LIMIT) or not (out / "summary.json").exists():
        raise StudyError(f"dgplan {command} ended with status {done.returncode}.\n{done.stderr}")


def run_pricings(study: Study, folder: Path) -> None:
    for name, pricing in study.pricings.items():
        try:
            api.save_result(pricing(folder), folder / name, report=False)
        except DgplanError as error:
            raise StudyError(f"{name} failed. {error}") from error


def commands_block(study: Study) -> str:
    return "\n".join(["```sh", *(f"dgplan {command}" for command in study.commands.values()), "```"])


def write_tables(study: Study, folder: Path) -> dict[str, str]:
    """Write tables.md, which also has each command's notices, and return the study's parts of the page."""
    tables = {name: table.markdown() for name, table in study.tables(folder).items()}
    parts = [f"# {study.title}", *tables.values(), "## Commands"]
    for name, command in study.commands.items():
        summary = summary_in(folder / name)
        told = f"[{name}]({name}/report.html): `dgplan {command}` ({summary['status']}, {summary['seconds']:.0f} s)"
        parts.append("\n".join([f"- {told}", *(f"  - {notice}" for notice in summary["notices"])]))
    (folder / "tables.md").write_text("\n\n".join(parts) + "\n", encoding="utf-8")
    return tables | {"commands": commands_block(study)}
