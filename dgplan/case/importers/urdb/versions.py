"""The version of a record that is in force on a date, among several under one label."""

from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime
from typing import Any

_MAX_SECONDS = 1e11
"""A larger timestamp counts milliseconds."""


def version_in_force(versions: Sequence[Mapping[str, Any]], day: date | None) -> tuple[int, str]:
    """Choose a version, and say why. With no date, that is the one in force today."""
    when = day or datetime.now(UTC).date()
    starts = [_date(each.get("startdate", each.get("effectivedate"))) or date.min for each in versions]
    ends = [_date(each.get("enddate")) or date.max for each in versions]
    places = range(len(versions))
    begun = [place for place in places if starts[place] <= when]
    in_force = [place for place in begun if when <= ends[place]]
    # Among equals, the last in the file is the latest revision.
    chosen = max(reversed(in_force or begun), key=starts.__getitem__) if begun else min(places, key=starts.__getitem__)
    start = "with no start date" if starts[chosen] == date.min else f"that starts on {starts[chosen]}"
    asked = f"on {when}" if day else "today"
    reason = f"it is in force {asked}" if in_force else f"none is in force {asked}, and it is the nearest"
    if in_force and starts.count(starts[chosen]) > 1:
        reason += ", and is the last in the file of those that start together"
    return chosen, f"The version {start} is billed, since {reason}. urdb_date chooses another."


def _date(written: Any) -> date | None:
    """Read a date as the API or a database export writes it: a timestamp or ISO text, bare or wrapped."""
    while isinstance(written, dict) and len(written) == 1:
        (written,) = written.values()
    if written is None:
        return None
    try:
        seconds = float(written)
    except (TypeError, ValueError):
        return date.fromisoformat(str(written)[:10])
    return datetime.fromtimestamp(seconds / 1000 if abs(seconds) > _MAX_SECONDS else seconds, UTC).date()
