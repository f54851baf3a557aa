"""A pandapower network as lines, loads and connections, with a list of all that these cannot stand for."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from dgplan.case.importers.network.pandapower_file import Element, SavedNetwork
from dgplan.case.importers.network.pandapower_options import unapplied
from dgplan.case.importers.network.tables import shaped
from dgplan.graphs import connected_parts

_READ = {"bus", "line", "trafo", "impedance", "load", "ext_grid", "switch"}
_NOT_PHYSICAL = {"poly_cost", "pwl_cost", "measurement", "group", "substation", "loadcases"}
_ENDS = {"line": ("from_bus", "to_bus"), "trafo": ("hv_bus", "lv_bus"), "impedance": ("from_bus", "to_bus")}


@dataclass
class Imported:
    """What a network file gives, in the case's own keys."""

    voltage: float
    lines: dict[str, dict[str, Any]] = field(default_factory=dict)
    loads: dict[str, dict[str, Any]] = field(default_factory=dict)
    supplies: dict[str, str] = field(default_factory=dict)
    """The bus of each external grid, by name."""
    source_voltage: float = 1.0
    own_voltages: dict[str, float] = field(default_factory=dict)
    """By bus, the voltage of each external grid whose feeder is not held at `source_voltage`."""
    voltage_limits: list[float] | None = None
    unmodelled: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    """What would change the answer and has no place in a case, by the word that `ignore` takes."""
    remarks: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    """What is left out or simplified as a matter of course, by what was done."""


def convert(saved: SavedNetwork, voltage: float | None, shape: str | None, ignored: Collection[str]) -> Imported:
    """Convert pandapower's tables, with ohms referred to `voltage`, or else to the voltage that most buses have."""
    tables = saved.tables
    levels = {bus.index: bus.positive("vn_kv") for bus in tables["bus"]}
    result = Imported(voltage or Counter(levels.values()).most_common(1)[0][0])
    live = _in_service(tables, result)
    buses = _bus_names(tables["bus"], live, result)
    branches = _named([*live["line"], *live["trafo"]])
    if "impedance" in ignored:
        result.unmodelled["impedance"] += map(str, live.pop("impedance", []))
    for name, each in _named(live["impedance"]).items():
        branches[f"impedance_{each.index}" if name in branches else name] = each
    for name, branch in branches.items():
        start, end = (branch.cells[column] for column in _ENDS[branch.table])
        if buses[start] == buses[end]:
            result.remarks["left out, as closed switches join their ends"].append(str(branch))
            continue
        if branch.table == "line":
            figures = _line(branch, levels[start], levels[end], result)
        elif branch.table == "trafo":
            by_power = saved.options.get("trafo_loading") == "power"
            figures = _transformer(branch, levels[start], levels[end], by_power, result)
        else:
            figures = _impedance(branch, result)
        result.lines[name] = {"from": buses[start], "to": buses[end], **figures}
    for name, load in _named(live["load"]).items():
        if entry := _load(load, shape, result):
            result.loads[name] = {"bus": buses[load.cells["bus"]], **entry}
    _supplies(live["ext_grid"], buses, result)
    _voltage_limits(live["bus"], buses, result)
    _phase_shifts({name: each for name, each in branches.items() if each.number("shift_degree", 0)}, result)
    reached = {line[end] for line in result.lines.values() for end in ("from", "to")}
    result.remarks["left out, as no line reaches them"] += [
        str(bus) for bus in live["bus"] if reached and buses[bus.index] not in reached
    ]
    for table in sorted(set(live) - _READ):
        where = result.remarks["not used"] if table in _NOT_PHYSICAL else result.unmodelled[table]
        where += map(str, live[table])
    result.remarks["saved in user_pf_options and not applied, so pandapower's results may differ"] += unapplied(
        saved.options
    )
    return result


def _in_service(tables: dict[str, list[Element]], result: Imported) -> dict[str, list[Element]]:
    known = {bus.index: bus.in_service for bus in tables["bus"]}
    switched = {"l": "line", "t": "trafo"}
    opened = {
        (switched.get(switch.cells.get("et", "")), switch.number("element"))
        for switch in tables.get("switch", ())
        if not switch.cells.get("closed", True)
    }
    live: dict[str, list[Element]] = defaultdict(list)
    for element in (element for rows in tables.values() for element in rows):
        columns = [*_ENDS.get(element.table, ["bus"] if element.table in _READ - {"bus"} else [])]
        columns += ["element"] if element.table == "switch" and element.cells.get("et") == "b" else []
        at = [int(element.number(column)) for column in columns]
        if missing := [bus for bus in at if bus not in known]:
            raise ValueError(f"{element} is at bus {missing[0]}, which is not in the file")
        if element.in_service and all(known[bus] for bus in at) and (element.table, element.index) not in opened:
            live[element.table].append(element)
        else:
            result.remarks["left out, as out of service or switched off"].append(str(element))
    return live


def _named(elements: Sequence[Element]) -> dict[str, Element]:
    """Key elements by their own names where these tell them all apart, or else by table and index."""
    by_name = {element.name: element for element in elements}
    if len(by_name) == len(elements) and "" not in by_name:
        return by_name
    return {str(each.index) if each.table == "bus" else f"{each.table}_{each.index}": each for each in elements}


def _bus_names(buses: list[Element], live: dict[str, list[Element]], result: Imported) -> dict[int, str]:
    """Name the buses. Those that closed switches join are one bus, with the name of the first in the file."""
    names = {bus.index: name for name, bus in _named(buses).items()}
    couplers = [each for each in live["switch"] if each.cells.get("et") == "b" and each.cells.get("closed", True)]
    result.unmodelled["switch_impedance"] += [str(switch) for switch in couplers if switch.number("z_ohm", 0)]
    order = {name: position for position, name in enumerate(names.values())}
    fused: dict[str, str] = {}
    for part in connected_parts((names[each.cells["bus"]], names[each.cells["element"]]) for each in couplers):
        first, *others = sorted(part, key=order.__getitem__)
        fused |= dict.fromkeys(others, first)
    result.remarks["joined by closed switches"] += [f"bus '{name}' is now '{first}'" for name, first in fused.items()]
    return {index: fused.get(name, name) for index, name in names.items()}


def _rating(branch: Element, kva: float, rated_by: str) -> dict[str, Any]:
    share = branch.number("df", 1) * branch.number("max_loading_percent", 100) / 100
    if not math.isfinite(kva):
        return {}
    return {"rating": kva * branch.positive("parallel", 1) * share, "rated_by": rated_by}


def _line(line: Element, voltage: float, other_end: float, result: Imported) -> dict[str, Any]:
    if line.number("c_nf_per_km", 0) or line.number("g_us_per_km", 0):
        result.remarks["taken without their capacitance and leakage"].append(str(line))
    if voltage != other_end:
        result.unmodelled["tap"].append(str(line))
    km = line.number("length_km") / line.positive("parallel", 1) * (result.voltage / voltage) ** 2
    ohms = {"r": line.number("r_ohm_per_km") * km, "x": line.number("x_ohm_per_km") * km}
    return ohms | _rating(line, math.sqrt(3) * voltage * line.number("max_i_ka", math.inf) * 1000, "current")


def _transformer(trafo: Element, high: float, low: float, by_power: bool, result: Imported) -> dict[str, Any]:
    """Convert a transformer to a line with its short-circuit impedance, vk x V^2 / S on the low side."""
    if trafo.number("pfe_kw", 0) or trafo.number("i0_percent", 0):
        result.remarks["taken without their no-load losses"].append(str(trafo))
    ratio = trafo.positive("vn_lv_kv") / low
    is_in_proportion = math.isclose(trafo.positive("vn_hv_kv") / high, ratio, rel_tol=1e-6)
    if any(_tapped(trafo)) or not is_in_proportion:
        result.unmodelled["tap"].append(str(trafo))
    size, whole, real = trafo.positive("sn_mva"), trafo.number("vk_percent"), trafo.number("vkr_percent")
    if real > whole:
        raise ValueError(f"{trafo} has a vkr_percent above its vk_percent")
    ohms = (result.voltage * ratio) ** 2 / size / trafo.positive("parallel", 1) / 100
    # The rated current is that at the transformer's own voltage, which may not be its bus's.
    kva = size * 1000 / (ratio if is_in_proportion and not by_power else 1)
    rating = _rating(trafo, kva, "power" if by_power else "current")
    return {"r": real * ohms, "x": math.sqrt(whole**2 - real**2) * ohms} | rating


def _impedance(branch: Element, result: Imported) -> dict[str, Any]:
    """Convert an impedance, which is per unit of its own sn_mva and of the buses' voltages, to a line."""
    forward = branch.number("rft_pu"), branch.number("xft_pu")
    backward = branch.number("rtf_pu", forward[0]), branch.number("xtf_pu", forward[1])
    if min(forward) < 0:
        raise ValueError(f"{branch} has a resistance or reactance below 0, which a line cannot have")
    if not all(map(math.isclose, forward, backward)):
        result.unmodelled["asymmetric_impedance"].append(str(branch))
    if any(branch.number(column, 0) for column in ("gf_pu", "bf_pu", "gt_pu", "bt_pu")):
        result.remarks["taken without their capacitance and leakage"].append(str(branch))
    result.remarks["given no rating, since sn_mva is their per-unit base (set one under network.lines)"].append(
        str(branch)
    )
    ohms = result.voltage**2 / branch.positive("sn_mva")
    return {"r": forward[0] * ohms, "x": forward[1] * ohms}


def _tapped(trafo: Element) -> Iterator[bool]:
    for tap in ("tap", "tap2"):
        neutral = trafo.number(f"{tap}_neutral", 0)
        yield trafo.number(f"{tap}_pos", neutral) != neutral
    yield bool(trafo.cells.get("tap_dependency_table") or trafo.cells.get("tap_dependent_impedance"))


def _load(load: Element, shape: str | None, result: Imported) -> dict[str, object]:
    power, reactive = (load.number(column) * load.number("scaling", 1) * 1000 for column in ("p_mw", "q_mvar"))
    if power < 0:
        result.unmodelled["negative_load"].append(str(load))
        return {}
    if any(load.number(column, 0) for column in load.cells if column.startswith("const_")):
        result.remarks["taken as constant power, whatever the voltage"].append(str(load))
    if load.cells.get("controllable"):
        result.remarks["taken as fixed demand, though controllable"].append(str(load))
    if reactive < 0 or (reactive and not power):
        result.unmodelled["reactive_load"].append(str(load))
    elif reactive:
        return {"power": shaped(power, shape), "power_factor": power / math.hypot(power, reactive)}
    return {"power": shaped(power, shape)}


def _supplies(grids: list[Element], buses: dict[int, str], result: Imported) -> None:
    result.supplies = {name: buses[grid.cells["bus"]] for name, grid in _named(grids).items()}
    result.source_voltage = grids[0].number("vm_pu", 1) if grids else 1.0
    feeders = connected_parts((line["from"], line["to"]) for line in result.lines.values())
    for feeder in feeders or [list(result.supplies.values())]:
        own = [grid for grid in grids if buses[grid.cells["bus"]] in feeder]
        settings = [(grid.number("vm_pu", 1), grid.number("va_degree", 0)) for grid in own]
        if len(set(settings)) > 1:
            result.unmodelled["source_voltages"] += map(str, own)
        if settings and settings[0][0] != result.source_voltage:
            result.own_voltages |= {buses[grid.cells["bus"]]: settings[0][0] for grid in own}
    limits = ("min_p_mw", "max_p_mw", "min_q_mvar", "max_q_mvar")
    limited = [str(grid) for grid in grids if any(abs(grid.number(limit, math.inf)) < 1e6 for limit in limits)]
    result.remarks["taken without their power limits (give import_limit and export_limit under grid)"] += limited


def _voltage_limits(live: list[Element], buses: dict[int, str], result: Imported) -> None:
    """Take the buses' voltage limits, if they all agree. pandapower writes 0 and 2 for a bus with none."""
    free = [bus for bus in live if buses[bus.index] not in result.supplies.values()]
    bands = {str(bus): (bus.number("min_vm_pu", 0), bus.number("max_vm_pu", 2)) for bus in free}
    if len(set(bands.values())) > 1:
        result.unmodelled["bus_limits"] += [bus for bus, band in bands.items() if band != (0, 2)]
    elif bands and (band := next(iter(bands.values()))) != (0, 2):
        result.voltage_limits = [max(band[0], 0.01), min(band[1], 2)]


def _phase_shifts(shifts: dict[str, Element], result: Imported) -> None:
    """Note the transformers' phase shifts, which move power only where those around some loop do not cancel."""
    turns: dict[str, list[tuple[str, float]]] = defaultdict(list)
    for name, line in result.lines.items():
        degrees = shifts[name].number("shift_degree") if name in shifts else 0
        turns[line["from"]].append((line["to"], degrees))
        turns[line["to"]].append((line["from"], -degrees))
    angles = dict.fromkeys(result.supplies.values() or list(turns)[:1], 0.0)
    queue, cancel = list(angles), True
    for bus in queue:
        for other, degrees in turns[bus]:
            if other not in angles:
                queue.append(other)
            left = angles.setdefault(other, angles[bus] + degrees) - angles[bus] - degrees
            cancel &= abs(math.remainder(left, 360)) < 1e-6
    where = (
        result.remarks["taken without their phase shift, which moves no power"]
        if cancel
        else result.unmodelled["phase_shift"]
    )
    where += map(str, shifts.values())
