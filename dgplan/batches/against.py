"""How a result has moved from an earlier one."""

import json
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from dgplan.errors import Fault, argument

DEFAULT_TOLERANCE = 0.001
COSTS = ("objective", "expected_cost", "var", "cvar")
_SMALLEST_COST, _SMALLEST_CAPACITY = 1e-6, 1e-3
"""Differences below these are a solver's rounding. Capacity is in kW or kWh."""


def reference_faults(against: Path | None, tolerance: float | None, out: Path) -> Iterator[Fault]:
    """The faults in the options that ask for a comparison."""
    if tolerance is not None and against is None:
        yield Fault(argument("tolerance"), "there is nothing to compare with", f"Give {argument('against')} too.")
    if tolerance is not None and not 0 <= tolerance < 1:
        remedy = "Give a share from 0 to below 1, such as 0.001."
        yield Fault(argument("tolerance"), f"{tolerance} is out of range", remedy)
    if against is not None and not against.is_dir():
        remedy = f"Give the {argument('out')} folder of an earlier batch."
        yield Fault(argument("against"), f"there is no folder {against}", remedy)
    elif against is not None and out.exists() and against.samefile(out):
        message = f"it is also the {argument('out')} folder, so a change would fail once and then become the reference"
        yield Fault(argument("against"), message, "Write to another folder, or compare with a copy.")


def _amounts(summary: Mapping[str, Any]) -> Mapping[str, float]:
    """Everything that a plan buys or idles, by its description."""
    amounts: Any = Counter()
    for action, rows in (("bought", summary["plan"]), ("idled", summary.get("idle", ()))):
        for row in rows:
            unit = f" ({row['unit']})" if row["unit"] else ""
            node = f" if {row['node']}" if row["node"] != "all" else ""
            what = f"{row['technology']}{unit} {action} at {row['bus']} in year {row['year']}{node}"
            amounts[what] += row["capacity"]
            amounts[f"the power of {what}"] += row["power"] or 0
    return dict(amounts)


def _moves(old: Mapping[str, float], new: Mapping[str, float], tolerance: float, smallest: float) -> Iterator[str]:
    for name in dict.fromkeys([*old, *new]):
        before, after = old.get(name, 0), new.get(name, 0)
        if not math.isclose(before, after, rel_tol=tolerance, abs_tol=smallest):
            yield f"{name} moved from {before:,.9g} to {after:,.9g}."


def differences(summary: Mapping[str, Any], reference: Path, tolerance: float) -> list[str]:
    """Say what has moved. A missing or unreadable reference counts, since nothing shows that the answer has held."""
    try:
        earlier = json.loads((reference / "summary.json").read_bytes())
        old, new = ({name: each[name] for name in COSTS if each[name] is not None} for each in (earlier, summary))
        return [
            *_moves(old, new, tolerance, _SMALLEST_COST),
            *_moves(_amounts(earlier), _amounts(summary), tolerance, _SMALLEST_CAPACITY),
        ]
    except FileNotFoundError:
        return [f"There is no result in {reference} to compare with. If the case is new, copy its result there."]
    except (OSError, ValueError, KeyError, TypeError):
        return [f"{reference / 'summary.json'} is damaged, or not the result of a solve."]
