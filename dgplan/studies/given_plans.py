"""The plans that `evaluate` is given: one, or several with a name each."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from dgplan.errors import Fault, InputError
from dgplan.model.problem import Problem
from dgplan.results.plan_table import read_plan
from dgplan.results.result import Result
from dgplan.studies.arguments import argument_fault, as_list
from dgplan.system.plan import Plan

PlanSource = str | Path | Iterable[Mapping[str, Any]]

MAX_PLANS = 20
"""Each is held in memory with its whole dispatch, and has a column in the tables."""
_FILES_OF_A_FOLDER = ("plan.csv", "summary.json")


def named_sources(given: Any) -> dict[str, PlanSource]:
    """Name the plans in a list of them, or keep the names of a mapping. One plan may be given as it is."""
    if isinstance(given, Mapping) and "technology" not in given:
        named = {str(name): each for name, each in given.items()}
    else:
        is_list = isinstance(given, Iterable) and not isinstance(given, str | Mapping) and not hasattr(given, "columns")
        items = list(given) if is_list else [given]
        are_rows = all(isinstance(item, Mapping) for item in items)
        named = _with_names([items] if are_rows else items)
    if not 1 <= len(named) <= MAX_PLANS:
        raise InputError(argument_fault("plan", f"there are {len(named)} plans", f"Give 1 to {MAX_PLANS}."))
    return {name: _as_source(each) for name, each in named.items()}


def _with_names(items: list[Any]) -> dict[str, Any]:
    """Name each file by the shortest end of its path that no other has, and any other plan by its place."""
    paths = [_parts(Path(item)) if isinstance(item, str | Path) else () for item in items]
    names = []
    for number, parts in enumerate(paths, start=1):
        ends = (parts[-length:] for length in range(1, len(parts) + 1))
        own = (end for end in ends if all(other == parts or other[-len(end) :] != end for other in paths))
        names.append("/".join(next(own, parts)) or f"plan {number}")
    times = Counter(names)
    names = [name if times[name] == 1 else f"{name} ({number})" for number, name in enumerate(names, start=1)]
    return dict(zip(names, items, strict=True))


def _parts(path: Path) -> tuple[str, ...]:
    path = path.resolve()
    if path.name in _FILES_OF_A_FOLDER:
        return path.parent.parts[1:]
    return (path if path.is_dir() else path.with_suffix("")).parts[1:]


def _as_source(given: Any) -> PlanSource:
    """Return a path as it is, and a result, a pandas table or any sequence of mappings as a list of rows."""
    if isinstance(given, str | Path):
        return given
    if isinstance(given, Result):
        return [*given.plan, *({**row, "action": "idle"} for row in given.idle)]
    rows = as_list(given.to_dict("records") if hasattr(given, "columns") else given)
    if not all(isinstance(row, Mapping) for row in rows):
        raise InputError(argument_fault("plan", "it is not a list of rows", "Give mappings of columns to values."))
    return rows


def read_plans(problem: Problem, sources: Mapping[str, PlanSource]) -> list[Plan]:
    """Read every plan, and raise the faults of all at once. Among several, rows are blamed on their plan's name."""
    plans, faults = [], list[Fault]()
    for name, source in sources.items():
        try:
            plans.append(read_plan(problem, source))
        except InputError as error:
            is_placed = isinstance(source, str | Path) or len(sources) == 1
            faults += [fault if is_placed else replace(fault, file=name) for fault in error.faults]
    if faults:
        raise InputError(faults)
    return plans
