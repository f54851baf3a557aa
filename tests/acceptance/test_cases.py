"""Worked cases with known answers. Each says in its first lines why it exists, how to run it and what to expect.

`run` is the command (`solve`), in which {here} is the case's folder. `gap` is 1e-6, and `default` passes none. In
`expect`, `exit` is the status, `says` lists words of the output, `built` gives expected capacities, `tolerance` and
`size_tolerance` are relative, and any other key is a dotted path into the summary.
"""

import json
import re
import shlex
from functools import reduce
from pathlib import Path

import pytest
from typer.testing import CliRunner

from dgplan.cli.app import app
from tests.real_data import DATA, needs_real_data

FOLDER = Path(__file__).parent
CASES = sorted(FOLDER.rglob("*.yaml"))


def as_parameter(case):
    reads_data = f"/{DATA.parent.name}/{DATA.name}/" in case.read_text(encoding="utf-8")
    return pytest.param(case, id=case.relative_to(FOLDER).as_posix(), marks=[needs_real_data] if reads_data else [])


def bought(plan, key):
    """The expected capacity of `technology`, `technology@year` or `technology:bus`."""
    forms = ("{technology}", "{technology}@{year}", "{technology}:{bus}")
    return sum(row["probability"] * row["capacity"] for row in plan if any(key == form.format(**row) for form in forms))


def at(summary, path):
    return reduce(lambda part, key: part[int(key) if isinstance(part, list) else key], path.split("."), summary)


def within(share, expected):
    return None if expected is None else pytest.approx(expected, rel=share, abs=min(1e-3, abs(expected) / 1e4 or 1))


def test_every_folder_has_cases():
    folders = {path for path in FOLDER.iterdir() if path.is_dir() and path.name != "__pycache__"}
    assert folders == {case.parent for case in CASES} != set()


@pytest.mark.parametrize("case", [as_parameter(case) for case in CASES])
def test_a_case_gives_its_stated_answer(case, tmp_path):
    told = dict(re.findall(r"(?m)^# (run|gap|expect): (.*)$", case.read_text(encoding="utf-8")))
    verb, *flags = (word.replace("{here}", str(case.parent)) for word in shlex.split(told.get("run", "solve")))
    gap = [] if told.get("gap") == "default" else ["--gap", told.get("gap", "1e-6")]
    done = CliRunner().invoke(app, [verb, str(case), "--json", "--no-report", "--out", str(tmp_path), *gap, *flags])

    expected = json.loads(told["expect"])
    assert done.exit_code == expected.pop("exit", 0), done.stderr
    for word in expected.pop("says", []):
        assert word.lower() in done.output.replace(str(case), "").lower()
    tolerance, sizes = expected.pop("tolerance", 1e-4), expected.pop("built", {})
    size_tolerance, summary = expected.pop("size_tolerance", tolerance), json.loads(done.stdout or "{}")
    assert {key: at(summary, key) for key in expected} == {key: within(tolerance, expected[key]) for key in expected}
    assert {key: bought(summary["plan"], key) for key in sizes} == {
        key: within(size_tolerance, size) for key, size in sizes.items()
    }
