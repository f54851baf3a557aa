import json
import shutil

import pytest

from dgplan import api
from dgplan.batches.child import solve_job
from dgplan.batches.job import Job
from dgplan.settings import Settings
from tests.batch_cases import write_case


@pytest.fixture
def travelled(tmp_path):
    """Solve a case after its own folder has gone."""

    def solve(load):
        file = write_case(tmp_path / "home" / "site.yaml")
        (file.parent / "load.csv").write_text(load)
        case = api.load(file)
        job = Job(case, Settings(), False, attachments={path: path.read_bytes() for path in case.origin.files})
        shutil.rmtree(file.parent)
        return solve_job(job, tmp_path / "away")

    return solve


def test_a_case_travels_with_its_files(travelled, tmp_path):
    outcome = travelled("kw\n7\n")
    summary = json.loads(outcome.files["summary.json"])
    assert (summary["name"], summary["expected_cost"]) == ("site", pytest.approx(7))
    assert not any(str(tmp_path / "away").encode() in content for content in outcome.files.values())


def test_a_fault_names_the_file_at_home(travelled, tmp_path):
    outcome = travelled("kw\n7\nseven\n7\n")
    assert outcome.failure == "invalid"
    assert f"{tmp_path / 'home' / 'load.csv'}:3" in outcome.message
