"""Green Button XML (NAESB ESPI), the meter data that North American utilities give their customers.

No kept package reads it with line numbers, which every fault here needs.
"""

import calendar
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd

from dgplan.inputs.series.clocks import LocalClock, as_seconds, fixed_clock
from dgplan.inputs.series.context import Context
from dgplan.inputs.series.dates import HOUR
from dgplan.inputs.series.formats import atom
from dgplan.inputs.series.formats.atom import Node, Resource
from dgplan.inputs.series.formats.channels import READING, Channel, Direction, number

_MARK = re.compile(r"naesb\.org/espi|<(\w+:)?(IntervalBlock|UsagePoint|ReadingType)\b", re.I)
_POWER_UNITS = {72: "kWh", 38: "kW", 73: "kvarh", 63: "kvar", 71: "kVAh", 61: "kVA"}
"""By `uom`, whose own units are a thousandth of these."""
_OTHER_UNITS = {169: "therms", 42: "m3", 119: "ft3", 128: "US gallons", 132: "Btu", 31: "J", 29: "V", 5: "A"}
_FLOWS: dict[int, tuple[str, Direction]] = {
    0: ("delivered", "import"),
    1: ("delivered", "import"),
    4: ("net", "other"),
    19: ("received", "export"),
    20: ("total", "other"),
}
_REGISTERS = (1, 2, 3, 9)
"""The values of `accumulationBehaviour` that mean a running total."""
_ESTIMATED = {"7", "8", "9", "10", "12"}
"""The qualities edited, estimated in two ways, questionable and forecast."""
_NO_RULE = 0xFFFFFFFF
_AGAIN = "Download it again."


def is_green_button(head: str) -> bool:
    return head.lstrip().startswith("<") and not re.search(r"<html\b", head[:2000], re.I) and bool(_MARK.search(head))


def read_channels(texts: Iterable[str], context: Context) -> list[Channel]:
    """One channel for each quantity at each usage point, over all the texts."""
    channels: list[Channel] = []
    for new in (channel for text in texts for channel in _feed(atom.parse(text, context), context)):
        at = next((at for at, old in enumerate(channels) if _continues(old, new)), None)
        if at is None:
            channels.append(new)
        else:
            readings = pd.concat([channels[at].readings, new.readings], ignore_index=True)
            channels[at] = replace(channels[at], readings=readings)
    context.assume("It is a Green Button file.")
    totals, seen = Counter(each.label for each in channels), Counter[str]()
    for at, each in enumerate(channels):
        seen[each.label] += 1
        if totals[each.label] > 1:
            channels[at] = replace(each, name=f"{each.name} #{seen[each.label]}")
    return channels


def _continues(old: Channel, new: Channel) -> bool:
    """Whether two runs of readings are one series. Some utilities start a new MeterReading for every bill."""
    if (old.label, old.unit) != (new.label, new.unit):
        return False
    shared = np.intersect1d(old.readings["start"], new.readings["start"])
    return len(shared) * 2 <= min(len(old.readings), len(new.readings))


def _feed(root: Node, context: Context) -> Iterator[Channel]:
    points, meters, types, clocks, blocks = (
        atom.resources(root, tag)
        for tag in ("usagepoint", "meterreading", "readingtype", "localtimeparameters", "intervalblock")
    )
    runs: dict[tuple[Resource | None, Resource | str, Resource], list[Node]] = {}
    for block in blocks:
        meter = atom.owner(block, meters)
        kind = (meter and atom.target(meter, types)) or _by_order(block, types, blocks, "ReadingType", context)
        if kind is None:
            raise context.error("the readings have no ReadingType to give their unit", _AGAIN, block.node.line)
        point = atom.owner(meter or block, points) or _by_order(block, points, blocks, "UsagePoint", context)
        run = meter or block.address.partition("/IntervalBlock")[0]
        runs.setdefault((point, run, kind), []).extend(block.node.all("intervalreading"))
    for (point, _, kind), nodes in runs.items():
        if nodes:
            parameters = (point and atom.target(point, clocks)) or next(iter(clocks), None)
            channel = _channel(_point_name(point, points), point, kind.node, nodes, context)
            yield replace(channel, clock=_clock(parameters.node, context)) if parameters else channel


def _by_order(
    block: Resource, candidates: Sequence[Resource], blocks: Sequence[Resource], what: str, context: Context
) -> Resource | None:
    """Where no link says: the only candidate, or the last above the block if each has readings of its own below."""
    if len({each.address or each for each in candidates}) <= 1:
        return next(iter(candidates), None)
    places = [each.order for each in candidates]
    above = np.searchsorted(places, [block.order, *(each.order for each in blocks)], side="right") - 1
    if {*above.tolist()} != {*range(len(candidates))}:
        raise context.error(f"no link says which {what} these readings belong to", _AGAIN, block.node.line)
    context.warn(f"No link says which {what} the readings belong to: each block is given the one above it.")
    return candidates[int(above[0])]


def _point_name(point: Resource | None, points: Sequence[Resource]) -> str:
    """A usage point's title, with the end of its address where titles do not tell the points apart."""
    if point is None:
        return ""
    title = " ".join(point.title.split())
    alike = {each.address or each for each in points if each.title == point.title}
    if title and len(alike) == 1:
        return title
    return f"{title or 'point'} {point.address.rpartition('/')[2] or points.index(point) + 1}"


def _integer(node: Node, path: str, default: int | None, context: Context) -> int:
    text = node.get(*path.lower().split("/"))
    if re.fullmatch(r"[-+]?\d{1,15}(\.0*)?", text):
        return int(text.partition(".")[0])
    if text or default is None:
        raise context.error(f"there is no whole number for {path}", _AGAIN, node.line)
    return default


def _channel(meter: str, point: Resource | None, kind: Node, nodes: list[Node], context: Context) -> Channel:
    code, power = _integer(kind, "uom", None, context), _integer(kind, "powerOfTenMultiplier", 0, context)
    if abs(power) > 12:
        raise context.error(f"{power} is not a powerOfTenMultiplier", _AGAIN, kind.line)
    unit = _POWER_UNITS.get(code) or _OTHER_UNITS.get(code, f"uom {code}")
    length = _integer(kind, "intervalLength", 0, context) or None
    readings = pd.DataFrame([_reading(node, length, context) for node in nodes], columns=READING)
    readings["value"] *= 10.0 ** (power - 3 if code in _POWER_UNITS else power)
    flow = _integer(kind, "flowDirection", 0, context)
    name, direction = _FLOWS.get(flow, (f"flow {flow}", "other"))
    service = point.node.get("servicecategory", "kind") if point else ""
    is_electric = code in _POWER_UNITS and service in ("", "0") and kind.get("commodity") in ("", "0", "1", "2")
    # Some utilities call the use in each interval a running total, so the values must bear it out.
    rises = np.diff(readings.sort_values("start")["value"].dropna())
    is_register = _integer(kind, "accumulationBehaviour", 4, context) in _REGISTERS and unit == "kWh"
    is_register = is_register and bool((rises > 0).sum() > 20 * (rises < 0).sum())
    channel = Channel(meter, name, direction, unit, readings, fixed_clock(0), is_electric, is_register)
    words = {unit: unit != "kWh", "fuel": unit == "kWh" and not is_electric}
    words |= {"register": is_register, "totals": not channel.is_interval}
    return replace(channel, name=" ".join([name, *(word for word, applies in words.items() if applies)]))


def _reading(node: Node, length: int | None, context: Context) -> tuple[int, int, float, int, bool]:
    start = _integer(node, "timePeriod/start", None, context)
    seconds = _integer(node, "timePeriod/duration", length, context)
    if not (0 <= start < 2**32 and 0 <= seconds < 2**32):
        raise context.error("the reading's start or duration is not in seconds, from 1970 on", _AGAIN, node.line)
    estimated = node.get("readingquality", "quality") in _ESTIMATED
    return start, seconds, number(node.get("value"), node.line, context), node.line, estimated


def _clock(parameters: Node, context: Context) -> LocalClock:
    """The local clock that LocalTimeParameters describe. The readings' own times are UTC whatever it is."""
    standard, saving = (_integer(parameters, name, 0, context) for name in ("tzOffset", "dstOffset"))
    if abs(standard) > 14 * HOUR or standard % 900 or abs(saving) > 2 * HOUR:
        raise context.error("tzOffset or dstOffset is not an offset in seconds", _AGAIN, parameters.line)
    try:
        begins, ends = (int(parameters.get(name) or "0", 16) for name in ("dststartrule", "dstendrule"))
        if not saving or {begins, ends} & {0, _NO_RULE}:
            return fixed_clock(standard)
        changes = [(_change(begins, year) - standard, standard + saving) for year in range(1970, 2107)]
        changes += [(_change(ends, year) - standard - saving, standard) for year in range(1970, 2107)]
    except ValueError:
        context.warn("The file's rules for summer time cannot be read. Set time.zone if the site has it.")
        return fixed_clock(standard)
    return LocalClock("the file's clock", offsets=tuple(sorted(changes)))


def _change(rule: int, year: int) -> int:
    """The wall time at which a DstRuleType falls in a year.

    From the top its bits are the month (4), an operator (3), the day of the month (5), the weekday from Monday as
    1 (3), the hour (5) and seconds (12). Operator 0 is that day, 1 the weekday on or after it, 2 to 6 the first to
    fifth such weekday, and 7 the last.
    """
    month, operator, day, weekday = rule >> 28, rule >> 25 & 7, rule >> 20 & 31, rule >> 17 & 7
    if operator:
        first, length = calendar.monthrange(year, month)
        days = [each for each in range(1, length + 1) if (first + each - weekday) % 7 == 0]
        if operator == 1:
            day = min(each for each in days if each >= day)
        else:
            day = days[-1] if operator == 7 else days[min(operator - 2, len(days) - 1)]
    return as_seconds(datetime(year, month, day)) + (rule >> 12 & 31) * HOUR + (rule & 0xFFF)
