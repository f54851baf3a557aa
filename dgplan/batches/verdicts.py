"""How each case of a batch ended, and the files that say so."""

import re
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from dgplan import __version__
from dgplan.batches.finding import JUNIT, SUMMARY, TABLE
from dgplan.reporting.folder import publish
from dgplan.reporting.formatting import printable
from dgplan.reporting.save import json_text
from dgplan.results.result import FORMAT

FIGURES = ("objective", "expected_cost", "var", "cvar", "baseline_cost", "gap")
FINANCE_FIGURES = ("npv", "irr", "lcoe")
_ERROR_STATUSES = ("error", "crashed", "hung")
_NOT_XML = re.compile("[\\ufffe\\uffff]")


@dataclass(frozen=True)
class Verdict:
    """One row of batch.csv."""

    name: str
    """Also the name of its results folder."""
    case: str
    passed: bool
    status: str
    """The result's status; or `moved` or a `Failure`, where the case has not passed."""
    resumed: bool = False
    objective: float | None = None
    expected_cost: float | None = None
    var: float | None = None
    cvar: float | None = None
    baseline_cost: float | None = None
    gap: float | None = None
    seconds: float = 0.0
    message: str = ""
    notices: tuple[str, ...] = ()
    npv: float | None = None
    irr: float | None = None
    lcoe: float | None = None


@dataclass(frozen=True)
class Batch:
    """What `batch` returns. A failing case is in `failed`, and raises nothing."""

    cases: tuple[Verdict, ...]
    seconds: float
    notices: tuple[str, ...] = ()

    @property
    def failed(self) -> tuple[Verdict, ...]:
        return tuple(case for case in self.cases if not case.passed)

    @property
    def summary(self) -> dict[str, Any]:
        """batch.json."""
        return {
            "format": FORMAT,
            "dgplan": __version__,
            "command": "batch",
            "status": "failed" if self.failed else "passed",
            "passed": len(self.cases) - len(self.failed),
            "failed": len(self.failed),
            "resumed": sum(case.resumed for case in self.cases),
            **asdict(self),
        }


def _xml_text(text: str) -> str:
    return _NOT_XML.sub("?", printable(text))


def _junit(batch: Batch) -> ElementTree.ElementTree:
    """The batch as a JUnit report. A resumed case is passed, not skipped: its result stands, and it was compared."""
    errors = sum(case.status in _ERROR_STATUSES for case in batch.failed)
    totals = {"tests": len(batch.cases), "failures": len(batch.failed) - errors, "errors": errors, "skipped": 0}
    heading = {"name": "dgplan", "time": f"{batch.seconds:.3f}"} | {name: str(count) for name, count in totals.items()}
    suites = ElementTree.Element("testsuites", heading)
    suite = ElementTree.SubElement(suites, "testsuite", heading)
    for case in batch.cases:
        named = {"classname": "dgplan", "name": _xml_text(case.name), "file": _xml_text(case.case)}
        test = ElementTree.SubElement(suite, "testcase", named, time=f"{case.seconds:.3f}")
        if not case.passed:
            message, kind = _xml_text(case.message), "error" if case.status in _ERROR_STATUSES else "failure"
            ElementTree.SubElement(test, kind, type=case.status, message=message.partition("\n")[0]).text = message
        lines = list(case.notices)
        if case.resumed:
            lines.insert(0, "Unchanged, so not solved again.")
        if lines:
            ElementTree.SubElement(test, "system-out").text = _xml_text("\n".join(lines))
    ElementTree.indent(suites)
    return ElementTree.ElementTree(suites)


def write_batch(batch: Batch, out: Path) -> list[str]:
    """Write batch.csv, junit.xml and batch.json, and return any notices."""
    from dgplan.reporting.csv_files import write_csv

    def fill(draft: Path) -> None:
        header = [field.name for field in fields(Verdict)]
        rows = ({**asdict(case), "notices": list(case.notices)} for case in batch.cases)
        write_csv(draft / TABLE, header, (list(row.values()) for row in rows))
        _junit(batch).write(draft / JUNIT, encoding="utf-8", xml_declaration=True)
        (draft / SUMMARY).write_text(json_text(batch.summary), encoding="utf-8")

    return publish(out, fill, supersedes=lambda _: False)
