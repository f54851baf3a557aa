"""Buses, lines and loads from tables, as the keys that a case would give them."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from dgplan.case.document.extends import shown
from dgplan.case.document.located import YamlNode, from_plain
from dgplan.errors import Fault, InputError, suggest
from dgplan.fields.units import UNITS, parse_amount, split_amount
from dgplan.files.records import read_records

_UNITS = UNITS | {"reactive power": {"var": 1e-3, "kvar": 1.0, "Mvar": 1e3}, "length": {"m": 1e-3, "km": 1.0}}
_NOTES = dict.fromkeys(("note", "notes", "comment", "comments", "remark", "remarks", "description"))
_COLUMNS: dict[str, dict[str, str | None]] = {
    "buses": {"bus": None, "voltage": "voltage"},
    "lines": {
        **dict.fromkeys(("name", "from", "to")),
        **dict.fromkeys(("r", "x", "r_per_km", "x_per_km"), "impedance"),
        "length": "length",
        "rating": "apparent power",
        **dict.fromkeys(("failure_rate", "repair_rate"), "hourly rate"),
    },
    "loads": {
        **dict.fromkeys(("name", "bus", "shape")),
        "power": "power",
        "reactive": "reactive power",
        "power_factor": "share",
    },
}
"""The columns of each table, with the kind of number in each, or None for text."""
_REQUIRED = {"buses": ("bus",), "lines": ("from", "to"), "loads": ("bus",)}
_MAY_BE_BLANK = {"name", "shape", "rating", "failure_rate", "repair_rate", "reactive", "power_factor", *_NOTES}
_HEADER = re.compile(r"(.+?)\s*[(\[](.+)[)\]]|(.+)[_ ]([a-z]+)")


@dataclass(frozen=True)
class NetworkRow:
    """A row's cells that are not blank, with its numbers in the case's bare units."""

    key: str
    file: str
    line: int
    texts: dict[str, str] = field(default_factory=dict)
    numbers: dict[str, float] = field(default_factory=dict)

    def fault(self, message: str, remedy: str) -> Fault:
        return Fault(self.key, message, remedy, self.file, self.line)

    def node(self, value: object) -> YamlNode:
        return from_plain(value, (self.file, self.line))


def read_table(table: str, path: Path, faults: list[Fault]) -> list[NetworkRow]:
    """The sound rows of the table of buses, lines or loads. What is wrong with the others goes to `faults`."""
    key, file = f"network.tables.{table}", shown(path)
    try:
        records = read_records(path, _REQUIRED[table])
    except InputError as error:
        faults += [Fault(key, fault.message, fault.remedy, file, fault.line) for fault in error.faults]
        return []
    if not records:
        faults.append(Fault(key, "the table has no rows", "Add rows below its header.", file))
        return []
    columns, problems = _columns(table, list(records[0].cells))
    faults += [Fault(key, *problem, file) for problem in problems]
    rows = []
    for record in [] if problems else records:
        row, before = NetworkRow(key, file, record.line), len(faults)
        for header, (name, unit) in columns.items():
            try:
                _read_cell(row, name, record.cells[header], _COLUMNS[table].get(name), unit)
            except ValueError as error:
                message, _, remedy = str(error).partition(". ")
                faults.append(row.fault(f"column '{header}': {message}", f"{remedy}."))
        rows += [row] if len(faults) == before else []
    return rows


def _columns(table: str, headers: list[str]) -> tuple[dict[str, tuple[str, str]], list[tuple[str, str]]]:
    """The name and the unit that each header gives, and what is wrong with the headers."""
    known, problems = _COLUMNS[table] | _NOTES, []
    columns: dict[str, tuple[str, str]] = {}
    for header in headers:
        name, unit = header.replace(" ", "_"), ""
        if name not in known and (found := _HEADER.fullmatch(header)):
            name, unit = (found[1] or found[3]).replace(" ", "_"), found[2] or found[4]
        if name not in known or (unit and not known[name]):
            problems.append((f"unknown column '{header}'", suggest(header if name in known else name, known)))
        elif name in (taken for taken, _ in columns.values()):
            problems.append((f"two columns give {name}", "Remove one."))
        elif (spelt := _unit_of(unit, name, known[name] or "number")) is None:
            choices = ", ".join(_UNITS[known[name] or "number"])
            problems.append((f"column '{header}': '{unit}' is not a unit of {known[name]}", f"Use one of {choices}."))
        else:
            columns[header] = (name, spelt)
    return columns, problems or list(_missing_columns(table, {name for name, _ in columns.values()}))


def _unit_of(written: str, name: str, kind: str) -> str | None:
    """Look up the unit in a header. Headers come in lower case, so `mw` is MW."""
    written = written.removesuffix("/km") if name.endswith("_per_km") else written
    return next((unit for unit in ("", *_UNITS[kind]) if unit.lower() == written.lower()), None)


def _missing_columns(table: str, names: set[str]) -> Iterator[tuple[str, str]]:
    if table == "loads" and "power" not in names:
        yield "the table has no column 'power'", "Add it, in kW."
    per_km, whole = names & {"r_per_km", "x_per_km"}, names & {"r", "x"}
    if table == "lines" and (bool(per_km) == bool(whole) or bool(per_km) != ("length" in names)):
        remedy = "Give r and x for the whole line and no length, or else r_per_km, x_per_km and length."
        yield "the columns do not settle each line's impedance", remedy


def _read_cell(row: NetworkRow, name: str, cell: str, kind: str | None, unit: str) -> None:
    if not cell:
        if name not in _MAY_BE_BLANK:
            raise ValueError("the cell is blank. Fill it in")
    elif kind is None:
        row.texts[name] = cell
    else:
        number, own = split_amount(cell) or (math.nan, "")
        if not math.isfinite(number) or (own and own not in _UNITS[kind]):
            raise ValueError(
                f"'{cell}' is not a number of this kind. Write a number, bare or in {', '.join(_UNITS[kind])}"
            )
        if number < 0 or (number == 0 and kind == "voltage"):
            raise ValueError(f"{cell} is out of range. It must be {'above' if kind == 'voltage' else 'at least'} 0")
        row.numbers[name] = number * _UNITS[kind].get(own or unit, 1.0)


def bus_voltages(rows: list[NetworkRow], faults: list[Fault]) -> dict[str, float | None]:
    return {name: row.numbers.get("voltage") for name, row in _by_name(rows, "bus", faults).items()}


def _by_name(rows: list[NetworkRow], column: str, faults: list[Fault]) -> dict[str, NetworkRow]:
    """The rows by the name in a column. A row with none is named after its buses."""
    named: dict[str, NetworkRow] = {}
    given = {row.texts.get(column) for row in rows}
    for row in rows:
        name = row.texts.get(column)
        if name is None:
            stem = name = "-".join(row.texts[end] for end in ("from", "to", "bus") if end in row.texts)
            count = 1
            while name in named or name in given:
                count += 1
                name = f"{stem}_{count}"
        if name in named:
            message = f"'{name}' is written twice, on lines {named[name].line} and {row.line}"
            faults.append(row.fault(message, "Rename or remove one of them."))
        named.setdefault(name, row)
    return named


def line_entries(
    rows: list[NetworkRow], buses: dict[str, float | None], voltage: object, faults: list[Fault]
) -> dict[str, YamlNode]:
    """The lines, with their ohms referred from the voltage of their `from` bus to the network's."""
    entries = {}
    for name, row in _by_name(rows, "name", faults).items():
        numbers, line = row.numbers, dict[str, object]({end: row.texts[end] for end in ("from", "to")})
        referred = _squared_ratio(voltage, buses.get(row.texts["from"]))
        for part in ("r", "x"):
            line[part] = referred * numbers.get(part, numbers.get(f"{part}_per_km", 0) * numbers.get("length", 0))
        if "rating" in numbers:
            line["rating"] = numbers["rating"]
        columns = {"rate": "failure_rate", "repair_rate": "repair_rate"}
        if failure := {part: numbers[column] for part, column in columns.items() if column in numbers}:
            line["failure"] = failure
        entries[name] = row.node(line)
    return entries


def _squared_ratio(network_voltage: object, own: float | None) -> float:
    try:
        return (parse_amount(network_voltage, "voltage") / own) ** 2 if own else 1.0
    except ValueError:
        return 1.0  # validation reports the network's voltage


def load_entries(rows: list[NetworkRow], faults: list[Fault]) -> dict[str, YamlNode]:
    entries = {}
    for name, row in _by_name(rows, "name", faults).items():
        power, reactive = row.numbers["power"], row.numbers.get("reactive")
        load = {"bus": row.texts["bus"], "power": shaped(power, row.texts.get("shape"))}
        if reactive is not None and "power_factor" in row.numbers:
            faults.append(row.fault("the row has both reactive and power_factor", "Leave one of them blank."))
        elif reactive and not power:
            faults.append(row.fault("a load with reactive power alone has no power factor", "Give it some power."))
        elif reactive:
            load["power_factor"] = power / math.hypot(power, reactive)
        elif "power_factor" in row.numbers:
            load["power_factor"] = row.numbers["power_factor"]
        entries[name] = row.node(load)
    return entries


def shaped(power: float, shape: str | None) -> object:
    """A load's power: constant, or a series times that many kW."""
    return power if shape is None else {"value": shape, "by_year": {"1": power}}
