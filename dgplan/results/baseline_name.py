"""What the baseline is called, in notices and in the report."""

from collections.abc import Mapping, Sequence
from typing import Any

_MAX_NAMED = 3


def what_it_buys(technologies: Sequence[str]) -> str:
    """Return `nothing`, or as in `only diesel and boiler`."""
    if not technologies:
        return "nothing"
    *others, last = technologies
    if len(technologies) > _MAX_NAMED:
        return f"only {others[0]} and {len(others)} other technologies"
    return f"only {', '.join(others)} and {last}" if others else f"only {last}"


def baseline_name(summary: Mapping[str, Any]) -> str:
    """Name a summary's baseline, to follow `when`, `than` or `against`."""
    return f"buying {what_it_buys(summary.get('baseline_buys', ()))}"
