"""The clock that a file states: an offset, the name of a zone, or an abbreviation such as CET."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from zoneinfo import ZoneInfo

from dgplan.inputs.series.clocks import LocalClock, as_seconds
from dgplan.inputs.series.context import Context
from dgplan.inputs.series.dates import HOUR, offset_seconds
from dgplan.inputs.series.table import DataTable
from dgplan.inputs.series.titles import labelled, remarks_of
from dgplan.inputs.series.units import unit_in

_ZONES = {
    "Europe/London": ("GMT", "BST", ""),
    "Europe/Dublin": ("GMT", "IST", ""),
    "Europe/Lisbon": ("WET WEZ", "WEST WESZ", ""),
    "Europe/Berlin": ("CET MEZ", "CEST MESZ", ""),
    "Europe/Athens": ("EET OEZ", "EEST OESZ", ""),
    "Europe/Moscow": ("MSK", "", ""),
    "America/St_Johns": ("NST", "NDT", ""),
    "America/Halifax": ("AST", "ADT", ""),
    "America/New_York": ("EST", "EDT", "ET EPT"),
    "America/Chicago": ("CST", "CDT", "CT CPT"),
    "America/Denver": ("MST", "MDT", "MT MPT"),
    "America/Los_Angeles": ("PST", "PDT", "PT PPT"),
    "America/Anchorage": ("AKST", "AKDT", ""),
    "America/Sao_Paulo": ("BRT", "", ""),
    "Pacific/Honolulu": ("HST", "", ""),
    "Pacific/Auckland": ("NZST", "NZDT", "NZT"),
    "Australia/Sydney": ("AEST", "AEDT", "AET"),
    "Australia/Adelaide": ("ACST", "ACDT", ""),
    "Australia/Perth": ("AWST", "", ""),
    "Africa/Johannesburg": ("SAST", "", ""),
    "Africa/Lagos": ("WAT", "", ""),
    "Africa/Maputo": ("CAT", "", ""),
    "Africa/Nairobi": ("EAT", "", ""),
    "Asia/Jerusalem": ("IST", "IDT", ""),
    "Asia/Riyadh": ("AST", "", ""),
    "Asia/Karachi": ("PKT", "", ""),
    "Asia/Kolkata": ("IST", "", ""),
    "Asia/Jakarta": ("WIB", "", ""),
    "Asia/Singapore": ("SGT", "", ""),
    "Asia/Hong_Kong": ("HKT", "", ""),
    "Asia/Shanghai": ("CST", "", ""),
    "Asia/Seoul": ("KST", "", ""),
    "Asia/Tokyo": ("JST", "", ""),
}
"""For each zone, the abbreviations of its standard time, of its summer time, and of whichever is in force."""
_ABBREVIATIONS = {name for names in _ZONES.values() for name in " ".join(names).split()}
_ALSO_WORDS = {"WET", "WEST", "IST", "EST", "AST", "CAT", "EAT", "WAT", "HST", "PST", "ET", "CT", "MT", "PT", "PPT"}
"""These name a clock only beside a time, or under a label that says so."""
_USUALLY_FIXED = {"AEST", "ACST", "NZST"}
"""Markets there keep standard time all year."""
_REGIONS = {
    "central europe(?:an)?": "CE", "eastern europe(?:an)?": "EE", "western europe(?:an)?": "WE",
    "(?:australian|aus) eastern": "AE", "eastern": "E", "central": "C", "mountain": "M", "pacific": "P",
}  # fmt: skip
_OFFSET = re.compile(r"(?<![^\W_])(?:UTC|GMT)(?![^\W_])(?:\s*[-+]\s*\d\d?(?::?\d\d)?)?", re.IGNORECASE)
_ZONE_NAME = re.compile(
    r"(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|US|Canada|Etc)(?:/[A-Z][A-Za-z_-]*(?:[+-]?\d+)?)+"
)
ZONE_WORD = (
    r"time[ _]?zone|tz|zeitzone|fuseau(?: horaire)?|tijdzone|zona horaria|fuso(?: [oh]+r[aá]rio)?|utc[ _]?offset"
)
_ZONE_LABEL = rf"{ZONE_WORD}|(?:times?|timestamps?|hours|dates|zeiten|zeitangaben)(?: are| is)?(?: given| shown)? in"
_OF_THE_EXPORT = re.compile(
    r"generat|export(?:ed|iert|[ _]?(?:date|time))|creat|download|print|erstellt|as of|updat", re.I
)
_OF_THE_READINGS = re.compile(r"\b(?:from|start|begin\w*|period|von|zeitraum|d[ée]but)\b", re.IGNORECASE)


@dataclass(frozen=True)
class StatedClock:
    """What a statement can mean. Where it has both a clock that changes and an offset, the rows must choose."""

    changing: LocalClock
    fixed: int | None = None
    prefers_fixed: bool = False


def zone_in(text: str, is_sure: bool = True) -> str | None:
    """Find a zone's name, abbreviations joined by slashes, or an offset. `is_sure` says that the text is about time."""
    if (found := _ZONE_NAME.search(text)) and _is_zone(found[0]):
        return found[0]
    words = re.findall(r"[^\W\d_]+", text)
    names = [word.upper() for word in words if word.isupper() or (is_sure and word.upper() not in _ALSO_WORDS)]
    names = [name for name in dict.fromkeys(names) if name in _ABBREVIATIONS]
    is_marked = any(len(name) > 2 and re.search(rf"[(\[]{name}[)\]]|\d:\d\d {name}", text) for name in names)
    if not (is_sure or len(names) > 1 or (is_marked and names[0] not in ("WEST", "IST", "WET"))):
        names = [name for name in names if name not in _ALSO_WORDS]
    if names and names != ["GMT"]:
        return "/".join(names)
    if spelt := _spelt_out(text):
        return spelt
    return found[0].upper() if (found := _OFFSET.search(re.sub(r"(?<=[a-z])(?=UTC|GMT)", " ", text))) else None


def _spelt_out(text: str) -> str | None:
    for region, letters in _REGIONS.items():
        if found := re.search(rf"\b{region}(?: (standard|daylight|summer|prevailing))? time\b", text, re.IGNORECASE):
            season = (found[1] or "").lower()
            if letters in ("CE", "EE", "WE"):
                return f"{letters}ST" if season in ("daylight", "summer") else f"{letters}T"
            return letters + {"standard": "ST", "daylight": "DT", "summer": "DT"}.get(season, "T")
    return None


def _is_zone(name: str) -> bool:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return False
    return True


def find_statement(table: DataTable, time_columns: Sequence[int], context: Context) -> str | None:
    """Find the clock of the timestamps in their headers, beside a unit in another, or in the title or legend."""
    headers = " ".join(table.headers[place] for place in time_columns)
    if stated := zone_in(headers):
        return stated
    for header in (header for header in table.headers if unit_in(header)):
        if stated := zone_in(" ".join(re.findall(r"[(\[].*[)\]]", header)), is_sure=False):
            return stated
    is_local = bool(re.search("lo[ck]al", headers, re.IGNORECASE))
    found = (zone for zone in _around(table, is_local, context) if not (is_local and zone in ("UTC", "GMT")))
    return next(found, None)


def _around(table: DataTable, is_local: bool, context: Context) -> Iterator[str]:
    rows = [*remarks_of(table), *table.shared_title]
    values = list(labelled(rows, _ZONE_LABEL))
    for value in values:
        if zone := zone_in(value.split(",")[0]):
            # A list of cities after an offset is how Windows names a clock that changes.
            is_windows = value.startswith("(") and not value.endswith(")") and offset_seconds(zone) is not None
            yield f"{zone} in winter" if is_windows and "universal" not in value.lower() else zone
        elif re.fullmatch(r"[-+]\d\d:?\d\d", value):
            yield f"UTC{value}"
        elif re.fullmatch(r"[-+]?(?:1[0-4]|\d)(?:\.0)?", value):
            yield f"UTC{int(float(value)):+} in winter"
    for row in rows:
        text = " ".join(filter(None, row))
        moments = len(re.findall(r"(?<![-+:\d])\d\d?:\d\d", text))
        # One moment is when the file was made, unless it is called the start of the readings.
        if _OF_THE_EXPORT.search(text) or (moments == 1 and not _OF_THE_READINGS.search(text)):
            continue
        if zone := zone_in(text, is_sure=len(text) == 3):
            if moments and not (is_local and zone in ("UTC", "GMT")):
                context.warn(f"The times are taken to be in {zone}, as the title's are. If they are not, set `zone`.")
            yield zone
    if unread := next((value for value in labelled(rows, ZONE_WORD) if "local" not in value.lower()), None):
        context.warn(unknown_zone(unread))


def unknown_zone(text: str) -> str:
    return f"The file's time zone, '{text[:40]}', is not understood, and is taken for the local clock. Set `zone`."


def resolve(statement: str, case_clock: LocalClock | None, context: Context) -> StatedClock | None:
    """Tell which clock a statement means. None where the times can only be taken as local, which gets a notice."""
    if _ZONE_NAME.fullmatch(statement):
        return StatedClock(LocalClock(statement, ZoneInfo(statement), is_from_file=True))
    if statement.endswith(" in winter"):
        return _by_winter_offset(statement.removesuffix(" in winter"), case_clock, context)
    names = set(statement.split("/"))
    zones = [zone for zone, known in _ZONES.items() if names <= set(" ".join(known).split())]
    clocks = [LocalClock(zone, ZoneInfo(zone), is_from_file=True) for zone in zones]
    own = [clock for clock in clocks if case_clock and _winter(clock) == _winter(case_clock)]
    if len(clocks) > 1 and not own:
        message = f"the file's times are in {statement}, which can be the clock of {' or '.join(zones)}"
        if case_clock:
            raise context.error(message, f"Set {context.key}.zone to the one meant.")
        context.warn(f"T{message[1:]}. They are taken as local: set `zone` if other series are on another clock.")
        return None
    if not clocks:
        if not (case_clock and names <= _names_of(case_clock)):
            context.warn(unknown_zone(statement))
        return None
    clock = (own or clocks)[0]
    standard, summer, _ = (set(each.split()) for each in _ZONES[clock.name])
    fixed = _winter(clock) if names <= standard else _winter(clock) + HOUR if names <= summer else None
    # The site's own zone knows best whether it keeps summer time: Phoenix and Brisbane do not.
    if case_clock and names <= _names_of(case_clock):
        clock = case_clock
    return StatedClock(clock, fixed, names <= _USUALLY_FIXED)


def _by_winter_offset(offset: str, case_clock: LocalClock | None, context: Context) -> StatedClock | None:
    seconds = offset_seconds(offset)
    if case_clock is None:
        return None
    if _winter(case_clock) != seconds:
        message = f"the file's clock is at {offset} in winter, unlike {case_clock.name}, and may keep summer time"
        raise context.error(message, f"Set {context.key}.zone to its name, such as Europe/Vienna, or to {offset}.")
    return StatedClock(replace(case_clock, is_from_file=True), seconds)


def _winter(clock: LocalClock) -> int:
    return clock.standard(as_seconds(datetime(2023, 1, 15)))


def _names_of(clock: LocalClock) -> set[str | None]:
    return {datetime(2023, month, 15, tzinfo=clock.zone).tzname() for month in (1, 7)}
