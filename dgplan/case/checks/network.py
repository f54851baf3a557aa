"""Buses that are misspelt or cut off, and lines and voltages that the flow model cannot take."""

from collections.abc import Iterator

from dgplan.case.document.partial_case import PartialCase
from dgplan.case.sections.case import Case
from dgplan.case.sections.network import Network
from dgplan.errors import Fault, suggest
from dgplan.graphs import connected_parts

_NEEDS_VOLTAGES = "Set network.flow to lindistflow, or remove it."


def network_faults(partial_case: PartialCase) -> Iterator[Fault]:
    case, network = partial_case.case, partial_case.case.network
    if not partial_case.is_sound("network"):
        return
    if network and network.lines:
        yield from _line_faults(network)
        yield from _bus_faults(case, network)
    else:
        yield from _single_bus_faults(case)
    yield from _meter_faults(case)
    yield from _voltage_faults(case)
    yield from _connection_voltage_faults(case)


def _placements(case: Case) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Each key that places something, with the buses that it names."""
    for section, parts in (("grid", case.grid), ("loads", case.loads)):
        for name, part in parts.items():
            yield f"{section}.{name}.bus", () if part.bus is None else (part.bus,)
    for name, technology in case.technologies.items():
        if (buses := technology.named_buses()) is not None:
            yield f"technologies.{name}.buses", buses
    for name, meter in case.meters.items():
        yield f"meters.{name}.buses", meter.buses or ()


def _single_bus_faults(case: Case) -> Iterator[Fault]:
    named = [(key, bus) for key, buses in _placements(case) for bus in buses]
    for key, bus in named:
        if bus != named[0][1]:
            message = f"bus '{bus}' is not '{named[0][1]}' of {named[0][0]}, and no line joins them"
            yield Fault(key, message, "Add a network with lines, or use one bus.")


def _bus_faults(case: Case, network: Network) -> Iterator[Fault]:
    parts = connected_parts((line.start, line.end) for line in network.lines.values())
    known = dict.fromkeys(bus for part in parts for bus in part)
    for key, buses in _placements(case):
        if not buses:
            yield Fault(key, "with a network, it must say where it is", f"Add {key.rpartition('.')[2]}.")
        for bus in buses:
            if bus not in known:
                yield Fault(key, f"no line reaches a bus '{bus}'", suggest(bus, known))
    for bus in network.bus_names:
        if bus not in known:
            yield Fault(f"network.bus_names.{bus}", f"no line reaches a bus '{bus}'", suggest(bus, known))
    supplied = {connection.bus for connection in case.grid.values()}
    main = max(parts, key=lambda part: (not supplied.isdisjoint(part), len(part)))
    for part in (part for part in parts if part is not main and supplied.isdisjoint(part)):
        name = next(name for name, line in network.lines.items() if line.start == part[0])
        listed = ", ".join(f"'{bus}'" for bus in part[:8]) + (f" and {len(part) - 8} more" if len(part) > 8 else "")
        message = (
            f"{'buses' if len(part) > 1 else 'bus'} {listed}: cut off from '{main[0]}' and the rest of the network"
        )
        remedy = "Check the spelling of the buses, or add a line that joins them, or a connection under grid."
        yield Fault(f"network.lines.{name}", message, remedy)


def _line_faults(network: Network) -> Iterator[Fault]:
    links = [(line.start, line.end) for line in network.lines.values() if line.start != line.end]
    is_meshed = len(links) > sum(len(part) - 1 for part in connected_parts(links))
    for name, line in network.lines.items():
        key = f"network.lines.{name}"
        if line.start == line.end:
            yield Fault(key, f"line '{name}' runs from bus '{line.start}' to itself", "Correct one end.")
        if line.r == line.x == 0:
            yield Fault(key, f"line '{name}' has no impedance", "Give r or x in ohms, or make its ends one bus.")
        elif line.x == 0 and is_meshed and network.flow == "dc":
            message = f"line '{name}' has no reactance, by which dc flow divides power in a meshed network"
            yield Fault(f"{key}.x", message, "Give x in ohms.")


def _meter_faults(case: Case) -> Iterator[Fault]:
    has_lines = bool(case.network and case.network.lines)
    billed: dict[str, str] = {}
    for name, meter in case.meters.items():
        for bus in (meter.buses or ()) if has_lines else ("",):
            if billed.setdefault(bus, name) != name:
                which = f"bus '{bus}'" if has_lines else "the case's one bus"
                message = f"{which} is also billed by the meter '{billed[bus]}'"
                yield Fault(f"meters.{name}.buses", message, "Give each bus one meter at most.")


def _voltage_faults(case: Case) -> Iterator[Fault]:
    network = case.network
    if network is None or network.flow == "dc":
        if network and network.voltage_limits:
            yield Fault("network.voltage_limits", "dc flow has no voltages to limit", _NEEDS_VOLTAGES)
        if network and network.source_voltage != 1:
            yield Fault("network.source_voltage", "dc flow has no voltages to hold", _NEEDS_VOLTAGES)
    if network and network.voltage_limits:
        low, high = network.voltage_limits
        if low >= high:
            message = f"the lowest voltage, {low:g}, is not below the highest, {high:g}"
            yield Fault("network.voltage_limits", message, "Write them as [0.95, 1.05].")
        elif not low <= network.source_voltage <= high:
            message = f"the source voltage, {network.source_voltage:g}, is outside {low:g} to {high:g}"
            yield Fault("network.voltage_limits", message, "Widen the limits, or change source_voltage.")


def _connection_voltage_faults(case: Case) -> Iterator[Fault]:
    network = case.network
    for name, connection in case.grid.items():
        key, voltage = f"grid.{name}.voltage", connection.voltage
        if voltage is None:
            continue
        if network is None or network.flow == "dc":
            yield Fault(key, "dc flow has no voltages to hold", _NEEDS_VOLTAGES)
            continue
        low, high = network.voltage_limits or (voltage, voltage)
        if not low <= voltage <= high:
            yield Fault(
                key, f"{voltage:g} is outside {low:g} to {high:g}", "Widen network.voltage_limits, or change it."
            )
        parts = connected_parts((line.start, line.end) for line in network.lines.values())
        feeder = next((part for part in parts if connection.bus in part), [connection.bus])
        for other, each in case.grid.items():
            if each.bus in feeder and (each.voltage or network.source_voltage) != voltage:
                message = f"grid.{other} holds the same feeder at another voltage, and power would circulate"
                yield Fault(key, message, "Give the connections of one feeder one voltage.")
