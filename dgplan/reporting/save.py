"""A result saved as a folder of files, and read back."""

import json
import math
import os
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dgplan.errors import Fault, InputError, argument, is_disk_full
from dgplan.reporting.folder import check_not_open, check_writable, publish
from dgplan.results.result import FORMAT, Result

if TYPE_CHECKING:
    import xarray as xr

    from dgplan.reporting.dispatch_file import DispatchChoice

_NAMES = (
    "plan",
    "risk",
    "scenarios",
    "costs",
    "bills",
    "cash_flow",
    "energy",
    "frontier",
    "comparison",
    "sweep",
    "survival",
    "outage_starts",
)
_WORKBOOK = "results.xlsx"
_COMPRESS_FROM_BYTES = 1_000_000


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, float):
        return float(value) + 0.0 if math.isfinite(value) else None
    return _plain(value.tolist()) if hasattr(value, "tolist") else value


def json_text(summary: Mapping[str, Any]) -> str:
    """Write a summary as strict JSON in ASCII. A figure with no finite value is null."""
    return json.dumps(_plain(summary), indent=2, allow_nan=False) + "\n"


def check_folder(folder: Path, inputs: Iterable[Path] = (), dispatch: bool = False) -> None:
    """Refuse a folder that cannot be written, or where a result would take the name of one of the case's files."""
    check_writable(folder)
    check_not_open(folder)
    names = [*(f"{name}.csv" for name in _NAMES), _WORKBOOK, *(["dispatch.csv"] if dispatch else [])]
    results = {(folder / name).resolve() for name in names}
    if taken := [path for path in inputs if path.resolve() in results]:
        message = f"the case reads {taken[0]}, and a result would take its name"
        raise InputError(Fault(argument("out"), message, "Choose another folder."))


def draw_report(result: Result, folder: Path, plots: bool) -> list[str]:
    from dgplan.reporting.html import write_report

    return write_report(result, folder, plots)


def write_result(
    result: Result,
    folder: str | Path,
    report: bool = True,
    plots: bool = False,
    dispatch: "DispatchChoice | None" = None,
) -> list[str]:
    """Write every file or none, in place of any earlier result. Return what the user should be told."""
    from dgplan.reporting.csv_files import csv_files_of, write_csv

    notices: list[str] = []

    def fill(draft: Path) -> None:
        if report or plots:
            notices.extend(_drawn(result, draft, plots))
        if not report:
            (draft / "report.html").unlink(missing_ok=True)
        summary = json_text(result.summary)
        (draft / "summary.json").write_text(summary, encoding="utf-8")
        for name, (header, rows) in csv_files_of(result):
            write_csv(draft / name, header, rows)
        notices.extend(_write_dispatch(result, dispatch, draft) + _write_workbook(result, draft / _WORKBOOK))
        _write_arrays(result, summary, draft / "results.nc")

    renamed = publish(Path(folder), fill, key="folder")
    return notices + renamed


def _drawn(result: Result, empty: Path, plots: bool) -> list[str]:
    """Draw the report, turning a crash into a notice so that the solved result is still written."""
    try:
        return draw_report(result, empty, plots)
    except Exception as error:
        if is_disk_full(error):
            raise
        shutil.rmtree(empty)
        empty.mkdir()
        return [f"The report could not be drawn ({type(error).__name__}: {error}). The other files are complete."]


def _write_dispatch(result: Result, choice: "DispatchChoice | None", folder: Path) -> list[str]:
    if choice is None:
        return []
    from dgplan.reporting.csv_files import write_csv
    from dgplan.reporting.dispatch_file import DISPATCH_FILE, dispatch_file

    content, notices = dispatch_file(result, choice)
    write_csv(folder / DISPATCH_FILE, *content)
    return notices


def _write_workbook(result: Result, path: Path) -> list[str]:
    """Write the workbook, turning a crash into a notice as for the report."""
    try:
        from dgplan.reporting.workbook.book import write_workbook

        write_workbook(result, path)
    except OSError:
        raise
    except Exception as error:
        return [f"The workbook could not be made ({type(error).__name__}: {error}). The other files are complete."]
    return []


def _is_awkward(path: Path) -> bool:
    """Whether the NetCDF library may fail to open a path that Python can."""
    return not str(path.absolute()).isascii() or (os.sep == "/" and "\\" in str(path.absolute()))


def _write_arrays(result: Result, summary: str, path: Path) -> None:
    """Write results.nc. Where the NetCDF library cannot, Python does, and so gives the true reason if it fails too."""
    data = result.data.assign_attrs(summary=summary, format=result.format)
    large = [name for name, each in data.items() if each.dtype.kind == "f" and each.nbytes > _COMPRESS_FROM_BYTES]
    encoding = {name: {"zlib": True, "complevel": 1} for name in large}
    if not _is_awkward(path):
        # The library reports a full disk as an "HDF error", or as a lack of permission.
        with suppress(RuntimeError, OSError):
            data.to_netcdf(path, engine="netcdf4", encoding=encoding)
            return
    path.write_bytes(_netcdf_image(data, encoding))


def _netcdf_image(data: "xr.Dataset", encoding: Mapping[Any, Any]) -> memoryview:
    """Make a NetCDF file in memory. It is the second choice, since the library cannot append to such a file."""
    import netCDF4
    import xarray as xr

    file = netCDF4.Dataset("results.nc", "w", memory=0)
    data.dump_to_store(xr.backends.NetCDF4DataStore(file), encoding=encoding)  # type: ignore[no-untyped-call]
    return memoryview(file.close())


def _refuse_newer(summary: Mapping[str, Any], path: Path) -> None:
    if summary["format"] > FORMAT:
        message = f"the results have format {summary['format']}, and this dgplan reads format {FORMAT}"
        raise InputError(Fault("", message, "Upgrade dgplan to a newer release.", str(path)))


def read_result(folder: str | Path) -> Result:
    """Read a result from its folder, or from its results.nc alone."""
    import netCDF4
    import xarray as xr

    path = Path(folder) if Path(folder).is_file() else Path(folder) / "results.nc"
    # A later format may have no results.nc that this version can open.
    with suppress(OSError, ValueError, KeyError, TypeError):
        _refuse_newer(json.loads((Path(folder) / "summary.json").read_bytes()), Path(folder))
    if not path.is_file():
        remedy = "Give the folder that the results were written to."
        raise InputError(Fault("", "there is no results.nc here", remedy, str(folder)))
    try:
        with netCDF4.Dataset("results.nc", memory=path.read_bytes()) as file:
            summary = json.loads(file.getncattr("summary"))
            _refuse_newer(summary, path)
            store = xr.backends.NetCDF4DataStore(file)  # type: ignore[no-untyped-call]
            data = xr.open_dataset(store, decode_timedelta=False).load()
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RuntimeError):
        raise InputError(Fault("", "it is damaged, or not a dgplan result", "Solve again.", str(path))) from None
    data.set_close(None)
    data.attrs = {key: value for key, value in data.attrs.items() if key not in ("summary", "format")}
    return Result(summary, data.drop_encoding())


def redraw(
    source: Result | str | Path, plots: bool, out: str | Path | None, dispatch: "DispatchChoice | None" = None
) -> tuple[Path, list[str]]:
    """Draw a result's report, by default beside its files. Return the path, and what the user should be told."""
    if isinstance(source, Result):
        if out is None:
            raise InputError(Fault(argument("out"), "a result in memory has no folder", "Say where the report goes."))
        result, folder = source, Path(out)
    else:
        result, folder = read_result(source), Path(out or (Path(source).parent if Path(source).is_file() else source))
    faults: list[str] = []
    renamed = publish(
        folder,
        lambda draft: faults.extend(_write_dispatch(result, dispatch, draft) + draw_report(result, draft, plots)),
        lambda name: plots and name.startswith("plots/"),
    )
    return folder / "report.html", faults + renamed
