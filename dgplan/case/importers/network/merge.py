"""`network.tables` and `network.pandapower`, replaced by the lines, loads and connections that they give."""

from collections.abc import Callable
from pathlib import Path

from dgplan.case.document.expected_types import keys_of
from dgplan.case.document.extends import CASE_TYPE, Findings, encoding_notices, shown
from dgplan.case.document.located import YamlNode, from_plain
from dgplan.case.document.scalars import files_in
from dgplan.case.document.validation_errors import diagnose
from dgplan.case.importers.network.pandapower import Imported, convert
from dgplan.case.importers.network.pandapower_file import read_network
from dgplan.case.importers.network.tables import bus_voltages, line_entries, load_entries, read_table
from dgplan.case.sections.network import Network, PandapowerFile
from dgplan.errors import Fault, InputError, suggest
from dgplan.fields.units import parse_amount

_UNMODELLED = {
    "tap": "a voltage ratio other than nominal",
    "phase_shift": "a phase shift inside a loop",
    "switch_impedance": "a switch's impedance",
    "asymmetric_impedance": "an impedance that differs by direction",
    "negative_load": "a negative load",
    "reactive_load": "a load's reactive power that is leading, or without active power",
    "source_voltages": "supplies of one feeder at different voltages or angles",
    "bus_limits": "voltage limits that differ by bus",
}
_SOURCES = ("sgen", "gen", "storage")
_NOTHING = YamlNode(None)


def expand_network(root: YamlNode, found: Findings) -> YamlNode:
    network = root.entries["network"]
    given = {
        name: network.entries[name]
        for name in ("tables", "pandapower")
        if network.entries.get(name, _NOTHING).value is not None
    }
    root = root.with_entry("network", network.with_entry("tables", None).with_entry("pandapower", None))
    faults = [
        fault
        for name, node in given.items()
        for fault in diagnose(keys_of(Network)[name], node.plain(), f"network.{name}")
    ]
    if len(given) > 1:
        faults.append(Fault("network.tables", "the network has both tables and pandapower", "Keep one of them."))
    places = dict(network.walk("network"))
    found.faults += [places.get(fault.key, network).fault(fault.key, fault.message, fault.remedy) for fault in faults]
    if faults or not given:
        return root
    found.files += files_in(network, CASE_TYPE.below("network"))
    if "tables" in given:
        return _from_tables(root, given["tables"].plain(), found)
    return _from_pandapower(root, given["pandapower"], found)


def _under(written: YamlNode | None, imported: YamlNode) -> YamlNode:
    """Merge imported keys under the case's own. A value is replaced whole, but growth keeps what it grows from."""
    if written is None or not isinstance(written.value, dict):
        return written or imported
    if set(written.entries) == {"growth"}:
        return imported.holding((imported.entries or {"value": imported}) | written.entries)
    if not imported.entries or "by_year" in imported.entries:
        return written
    merged = {name: _under(written.entries.get(name), entry) for name, entry in imported.entries.items()}
    return imported.holding(merged | {name: entry for name, entry in written.entries.items() if name not in merged})


def _fill(parent: YamlNode, name: str, entries: dict[str, YamlNode]) -> YamlNode:
    section = parent.entries.get(name)
    if section and not isinstance(section.value, dict):
        return parent
    written = section.entries if section else {}
    filled = {key: _under(written.get(key), entry) for key, entry in entries.items()}
    return parent.with_entry(
        name, (section or parent).holding(filled | {key: entry for key, entry in written.items() if key not in filled})
    )


def _from_tables(root: YamlNode, files: dict[str, str | None], found: Findings) -> YamlNode:
    network, faults, before = root.entries["network"], found.faults, len(found.faults)
    paths = {table: Path(file) for table, file in files.items() if file}
    rows = {table: read_table(table, path, faults) for table, path in paths.items()}
    found.notices += [notice for table, path in paths.items() if rows[table] for notice in encoding_notices(path)]
    buses = bus_voltages(rows.get("buses", []), faults) if len(faults) == before else {}
    if "lines" in rows:
        voltage = network.entries.get("voltage", _NOTHING).value
        network = _fill(network, "lines", line_entries(rows["lines"], buses, voltage, faults))
    lines = network.entries.get("lines", _NOTHING).entries
    ends = {(name, end): line.entries.get(end, _NOTHING) for name, line in lines.items() for end in ("from", "to")}
    for (name, end), bus in ends.items():
        if buses and isinstance(bus.value, str) and bus.value not in buses:
            message = f"the table of buses has no bus '{bus.value}'"
            faults.append(bus.fault(f"network.lines.{name}.{end}", message, suggest(bus.value, buses)))
    reached = {str(bus.value) for bus in ends.values()}
    for row in rows.get("buses", []) if len(faults) == before else []:
        if row.texts["bus"] not in reached:
            faults.append(
                row.fault(f"bus '{row.texts['bus']}' is cut off: no line reaches it", "Add a line, or remove it.")
            )
    root = root.with_entry("network", network)
    return _fill(root, "loads", load_entries(rows["loads"], faults)) if "loads" in rows else root


def _from_pandapower(root: YamlNode, link: YamlNode, found: Findings) -> YamlNode:
    key, network = "network.pandapower", root.entries["network"]
    source = PandapowerFile.model_validate(link.plain() if link.entries else {"file": link.value})
    file = shown(source.file)
    try:
        result = convert(read_network(source.file), _voltage_of(network), source.shape, source.ignore or ())
    except InputError as error:
        found.faults += [Fault(key, fault.message, fault.remedy, file, fault.line) for fault in error.faults]
        return root
    except ValueError as error:
        found.faults.append(Fault(key, str(error), "Correct it in pandapower, and save the file again.", file))
        return root

    def node(value: object) -> YamlNode:
        return from_plain(value, (file, None))

    settings: dict[str, object] = {"flow": "lindistflow", "voltage": result.voltage}
    voltages = {"source_voltage": result.source_voltage, "voltage_limits": result.voltage_limits}
    voltages = {name: value for name, value in voltages.items() if value not in (1, None)}
    if network.entries.get("flow", _NOTHING).value == "dc":
        result.remarks["not used under dc flow"] += voltages
    else:
        settings |= voltages
    if network.entries.get("flow", _NOTHING).value == "dc" or "source_voltage" in network.entries:
        result.remarks["not held at the file's vm_pu"] += [f"bus '{bus}'" for bus in result.own_voltages]
        result.own_voltages.clear()
    if "voltage_limits" in network.entries:
        result.remarks["given the case's voltage_limits in place of their own"] += result.unmodelled.pop(
            "bus_limits", []
        )
    network = network.holding({name: node(value) for name, value in settings.items()} | network.entries)
    root = root.with_entry(
        "network", _fill(network, "lines", {name: node(line) for name, line in result.lines.items()})
    )
    root = _fill(root, "loads", {name: node(load) for name, load in result.loads.items()})
    root = _connect(root, result, node)
    _report(result, source.ignore or (), link, found)
    return root


def _voltage_of(network: YamlNode) -> float | None:
    try:
        return parse_amount(network.entries.get("voltage", _NOTHING).value, "voltage")
    except ValueError:
        return None  # left out, or else validation reports it


def _connect(root: YamlNode, result: Imported, node: Callable[[object], YamlNode]) -> YamlNode:
    """Match each external grid to a connection of the case. A second, unpriced one would make power free."""
    written = root.entries.get("grid", _NOTHING).entries
    at = {name: entry.entries.get("bus", _NOTHING).value for name, entry in written.items()}
    connections: dict[str, YamlNode] = {}
    for name, bus in result.supplies.items():
        held = {"voltage": result.own_voltages[bus]} if bus in result.own_voltages else {}
        if bus in at.values():
            connections |= {own: node(held) for own in at if held and at[own] == bus}
            continue
        if len(result.supplies) == len(at) == 1 and None in at.values():
            name = next(iter(at))
        if not at:
            result.remarks["connected with no tariff, so that power crosses unpriced"].append(f"grid.{name}")
        elif at.get(name, "") is not None:
            result.unmodelled["ext_grid"].append(f"{name} at bus '{bus}'")
            continue
        connections[name] = node({"bus": bus} | held)
    return _fill(root, "grid", connections)


def _report(result: Imported, ignored: tuple[str, ...], link: YamlNode, found: Findings) -> None:
    key = "network.pandapower"
    for word, elements in result.unmodelled.items():
        if word in ignored:
            result.remarks[f"{word} is ignored, as the case asks"] += elements
        elif elements:
            message = f"dgplan cannot represent {_UNMODELLED.get(word, f'the table {word}')}: {_some(elements)}"
            first = "Give them under technologies, then list" if word in _SOURCES else "To plan without this, list"
            if word == "ext_grid":
                message, first = (
                    f"no connection under grid stands for {_some(elements)}",
                    "Add one at that bus, or list",
                )
            found.faults.append(link.fault(key, message, f"{first} {word} under {key}.ignore."))
    found.notices += [f"{key}: {done}: {_some(parts)}." for done, parts in result.remarks.items() if parts]


def _some(elements: list[str]) -> str:
    return ", ".join(elements[:12]) + (f" and {len(elements) - 12} more" if len(elements) > 12 else "")
