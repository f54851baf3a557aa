"""Case files for batches. 10 kWh from a file cost 30 from the grid, or 10 from a generator of 10 kW."""

import time

import psutil
import yaml

from tests.small_cases import case, gas


def write_case(file, *layers):
    """A case that extends a hidden base, which reads a file."""
    file.parent.mkdir(parents=True, exist_ok=True)
    (file.parent / "load.csv").write_text("kw\n10\n")
    base = case("series: {demand: {file: load.csv}}\nloads: {site: {power: demand}}", gas("capex: 1, lifetime: 1"))
    (file.parent / ".base.yaml").write_text(yaml.safe_dump(base))
    file.write_text("\n".join(["version: 1", "extends: .base.yaml", *layers]))
    return file


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (met := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return met


def case_processes(parent):
    """The children of a process that are solving a case."""
    found = []
    for child in psutil.Process(parent).children():
        try:
            if "dgplan.batches.child" in child.cmdline():
                found.append(child)
        except psutil.Error:
            continue
    return found


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
