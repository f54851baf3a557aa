"""The tables in a file that pandapower's `to_json` wrote. They are plain JSON, so pandapower itself is not needed."""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dgplan.files.text import read_text, refusal

_SAVE_AGAIN = "Save the network with pandapower.to_json, version 2 or later."


@dataclass(frozen=True)
class Element:
    """One row of one table."""

    table: str
    index: int
    cells: dict[str, Any]

    def __str__(self) -> str:
        return f"{self.table} {self.index}" + (f" '{self.name}'" if self.name else "")

    @property
    def name(self) -> str:
        return "" if self.cells.get("name") is None else str(self.cells["name"]).strip()

    @property
    def in_service(self) -> bool:
        return bool(self.cells.get("in_service", True))

    def number(self, column: str, default: float | None = None) -> float:
        cell = self.cells.get(column)
        if isinstance(cell, int | float) and math.isfinite(cell):
            return cell
        if default is None or isinstance(cell, str):
            raise ValueError(f"{self} has no number for {column}")
        return default

    def positive(self, column: str, default: float | None = None) -> float:
        if (number := self.number(column, default)) <= 0:
            raise ValueError(f"{self} has a {column} of {number:g}, which must be above 0")
        return number


@dataclass(frozen=True)
class SavedNetwork:
    """The tables that describe the network and have rows, and its saved options for the power flow."""

    tables: dict[str, list[Element]]
    options: dict[str, object]


def read_network(path: Path) -> SavedNetwork:
    """Read the file. Results and drawings are left out."""
    text = read_text(path)
    try:
        saved = json.loads(text)
        if saved["_class"] != "pandapowerNet":
            raise ValueError(saved["_class"])
        net = json.loads(saved["_object"]) if isinstance(saved["_object"], str) else saved["_object"]
        tables = {name: _rows(name, part["_object"]) for name, part in net.items() if _describes(name, part)}
        options = dict(net.get("user_pf_options") or {})
    except json.JSONDecodeError as error:
        raise refusal(path, f"this is not valid JSON: {error.msg}", _SAVE_AGAIN, error.lineno) from None
    except (KeyError, TypeError, ValueError, AttributeError, RecursionError):
        raise refusal(path, "this is not a pandapower network", _SAVE_AGAIN) from None
    if not tables.get("bus"):
        raise refusal(path, "the network has no buses", _SAVE_AGAIN)
    return SavedNetwork({name: rows for name, rows in tables.items() if rows}, options)


def _describes(name: str, part: object) -> bool:
    is_table = isinstance(part, dict) and part.get("_class") == "DataFrame"
    return is_table and not name.startswith(("res_", "_")) and not name.endswith("geodata")


def _rows(name: str, written: Any) -> list[Element]:
    table = json.loads(written) if isinstance(written, str) else written
    rows = zip(table["index"], table["data"], strict=True)
    return [Element(name, index, dict(zip(table["columns"], row, strict=True))) for index, row in rows]
