"""Full disks, and what Windows and Excel need of a results folder, as far as they can be imitated."""

import codecs
import errno
import os
import pickle
import stat
import tempfile
from pathlib import Path

import pytest
import xarray as xr

from dgplan import DgplanError, DiskFullError, InputError, api
from dgplan.batches import child
from dgplan.batches.job import DISK_FULL, JOB, Job
from dgplan.reporting import folder, html
from dgplan.reporting.save import check_folder, read_result, write_result
from dgplan.settings import Settings
from tests.batch_cases import write_case
from tests.shop import shop


@pytest.fixture(scope="module")
def solved():
    return api.solve(shop())


def contents(path):
    return {each: each.is_file() and each.read_bytes() for each in path.rglob("*")}


def fill_disk_at(monkeypatch, name):
    """Refuse the files of one name. The NetCDF library gives no reason."""
    opening = Path.open

    def open_or_refuse(path, mode="r", *args, **kwargs):
        if path.name == name and "r" not in mode:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return opening(path, mode, *args, **kwargs)

    def fail(*_, **__):
        raise RuntimeError("NetCDF: HDF error")

    monkeypatch.setattr(Path, "open", open_or_refuse)
    monkeypatch.setattr(xr.Dataset, "to_netcdf", fail)


@pytest.mark.parametrize("name", ["plan.csv", "summary.json", "results.nc", "report.html", folder.LEDGER])
def test_a_full_disk_is_called_that_and_loses_nothing(solved, tmp_path, monkeypatch, name):
    write_result(solved, tmp_path, report=False)
    before = contents(tmp_path)
    monkeypatch.setattr(html, "makers_for", lambda _: {})
    fill_disk_at(monkeypatch, name)
    with pytest.raises(DiskFullError, match="disk is full") as caught:
        write_result(solved, tmp_path, report=name == "report.html")
    assert (caught.value.exit_status, contents(tmp_path)) == (1, before)


def test_a_full_disk_stops_an_example_and_a_batch(tmp_path, monkeypatch):
    file = write_case(tmp_path / "a.yaml")
    fill_disk_at(monkeypatch, "starter.csv")
    with pytest.raises(DiskFullError):
        api.init("starter", tmp_path)
    fill_disk_at(monkeypatch, JOB)
    (verdict,) = api.batch(file, tmp_path / "out").failed
    assert "disk is full" in verdict.message


@pytest.mark.parametrize("name", ["plan.csv", "outcome.pickle"])
def test_a_case_of_a_batch_tells_of_a_full_disk_by_its_status(tmp_path, monkeypatch, name):
    (tmp_path / JOB).write_bytes(pickle.dumps(Job(api.load(shop()), Settings(), report=False)))
    monkeypatch.setattr(child, "start_watcher", lambda _: None)
    monkeypatch.setattr("sys.argv", ["child", str(tmp_path), "0"])
    fill_disk_at(monkeypatch, name)
    assert child.main() == DISK_FULL


def test_the_netcdf_library_is_given_no_path_outside_ascii(solved, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "Zoë"))
    monkeypatch.delattr(xr.Dataset, "to_netcdf")
    write_result(solved, tmp_path / "año", report=False)
    xr.testing.assert_identical(read_result(tmp_path / "año").data, solved.data)


def test_only_a_csv_with_letters_outside_ascii_has_a_byte_order_mark(tmp_path):
    case = shop(technologies={"tejado_año": shop()["technologies"]["pv"]})
    write_result(api.solve(case), tmp_path, report=False)
    assert (tmp_path / "plan.csv").read_bytes().startswith(codecs.BOM_UTF8 + b"technology,")
    assert (tmp_path / "risk.csv").read_bytes().startswith(b"plan,")
    assert api.evaluate(case, tmp_path / "plan.csv").expected_cost == pytest.approx(11132)


def test_a_draft_has_the_rights_of_any_new_folder(tmp_path):
    (tmp_path / "usual").mkdir()
    modes = []
    folder.publish(tmp_path, lambda new: modes.append(stat.S_IMODE(new.parent.stat().st_mode)))
    assert modes == [stat.S_IMODE((tmp_path / "usual").stat().st_mode)]


def hold_open(monkeypatch, is_held):
    moving = Path.replace

    def move(source, target):
        if is_held(source):
            error = PermissionError(errno.EACCES, "in use", str(source))
            error.winerror = 32
            raise error
        return moving(source, target)

    monkeypatch.setattr(Path, "replace", move)
    monkeypatch.setattr(folder, "_LOCKS_OPEN_FILES", True)
    monkeypatch.setattr(folder, "_PAUSES_SECONDS", (0,))


def test_a_file_that_is_open_is_named_before_solving_and_after(solved, tmp_path, monkeypatch):
    write_result(solved, tmp_path, report=False)
    before = contents(tmp_path)
    hold_open(monkeypatch, lambda path: path == tmp_path / "risk.csv")
    for act in (lambda: check_folder(tmp_path), lambda: write_result(solved, tmp_path, report=False)):
        with pytest.raises(InputError, match=r"risk\.csv is open in another program"):
            act()
    assert contents(tmp_path) == before


def test_files_that_cannot_be_put_back_are_kept(tmp_path, monkeypatch):
    folder.publish(tmp_path, lambda new: (new / "a.csv").write_text("earlier"))
    hold_open(monkeypatch, lambda path: path.parent != tmp_path)
    with pytest.raises(DgplanError, match="Take the earlier files from"):
        folder.publish(tmp_path, lambda new: (new / "a.csv").write_text("later"))
    assert b"earlier" in contents(tmp_path).values()
