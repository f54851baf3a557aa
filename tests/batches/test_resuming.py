import shutil

import pytest

from dgplan import api
from dgplan.batches import resuming
from dgplan.batches.job import Job
from dgplan.settings import Settings
from tests.batch_cases import write_case


def fingerprint(file, changes=(), report=True, **options):
    return resuming.fingerprint(Job(api.load(file, changes), Settings(**options), report), changes)


@pytest.mark.parametrize("name", ["site.yaml", ".base.yaml", "load.csv"])
def test_every_file_counts_by_its_content_alone(tmp_path, name):
    before = fingerprint(write_case(tmp_path / "one" / "site.yaml"))
    other = shutil.copytree(tmp_path / "one", tmp_path / "other", copy_function=shutil.copy)
    assert fingerprint(other / "site.yaml") == before
    (other / name).write_text((other / name).read_text() + "\n")
    assert fingerprint(other / "site.yaml") != before


def test_options_and_the_version_count(tmp_path, monkeypatch):
    file = write_case(tmp_path / "site.yaml")
    variants = [{}, {"gap": 0.1}, {"method": "extensive"}, {"time_limit": 5}, {"report": False}]
    variants += [{"changes": ["horizon.years=2"]}, {"changes": {"horizon.years": 3}}]
    prints = {fingerprint(file, **variant) for variant in variants}
    monkeypatch.setattr(resuming, "__version__", "99")
    assert len(prints | {fingerprint(file)}) == len(variants) + 1


@pytest.mark.parametrize("name", ["summary.json", "plan.csv", resuming.RECORD])
@pytest.mark.parametrize("harm", [lambda file: file.unlink(), lambda file: file.write_text("{}")])
def test_results_must_be_whole(tmp_path, name, harm):
    files = {"summary.json": b"1", "plan.csv": b"2"}
    for each, content in (files | {resuming.RECORD: resuming.record("inputs", files)}).items():
        (tmp_path / each).write_bytes(content)
    assert resuming.is_current(tmp_path, "inputs")
    assert not resuming.is_current(tmp_path, "other inputs")
    harm(tmp_path / name)
    assert not resuming.is_current(tmp_path, "inputs")
