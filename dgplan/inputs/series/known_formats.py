"""Recognises the files of PVWatts, PVGIS and renewables.ninja, and what their titles say of the plant."""

import re
from dataclasses import dataclass, field

from dgplan.inputs.series.columns import plain
from dgplan.inputs.series.instants import Conventions
from dgplan.inputs.series.table import DataTable
from dgplan.inputs.series.units import PhysicalUnit


@dataclass(frozen=True)
class KnownFormat:
    """What is known of a kind of file. A file of no known kind has the defaults."""

    name: str = ""
    column: str | None = None
    """The column that holds the plant's output."""
    unit: PhysicalUnit | None = None
    """Its unit, where the header does not say."""
    rating: float | None = None
    conventions: Conventions = field(default_factory=Conventions)


def _figure(title: str, label: str) -> float | None:
    found = re.search(rf"{label}[\s:\"]*(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)", title, re.IGNORECASE)
    return (float(found[1].replace(",", ".")) or None) if found else None


def recognise(table: DataTable) -> KnownFormat:
    """Tell from a table's title and headers which tool wrote it."""
    title, headers = table.title_text, [plain(header) for header in table.headers]
    if output := next((header for header in headers if header.startswith("ac system output")), None):
        rating = _figure(title, r"DC System Size \(kW\)")
        return KnownFormat("PVWatts", output, None, rating, Conventions("standard", "start", typical=True))
    if "h_sun" in headers or "radiation database" in title.lower():
        rating = _figure(title, r"\(kWp\)")
        return KnownFormat(
            "PVGIS", "P", PhysicalUnit("W", "power", 1e-3), rating, Conventions("UTC", "start", within_step=True)
        )
    if "renewables.ninja" in title.lower() and "electricity" in headers:
        local = re.search(r"local_time in ([A-Za-z]+/[\w/+-]+)", title)
        conventions = Conventions(side="start", local_zone=local[1] if local else None)
        return KnownFormat(
            "renewables.ninja", "electricity", PhysicalUnit("kW", "power"), _figure(title, '"?capacity'), conventions
        )
    return KnownFormat()
