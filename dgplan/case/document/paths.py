"""Dotted paths into a case. A list item is reached by its index or its name, and names may contain dots."""

from collections.abc import Collection, Iterator, Sequence

from dgplan.case.document.located import join
from dgplan.case.sections.case import Case
from dgplan.errors import Fault, InputError, suggest
from dgplan.fields.section import children


def first_steps(dotted: str, names: Collection[str]) -> Iterator[tuple[str, str]]:
    """Each name with which a path can start, longest first, and the rest of the path."""
    words = dotted.split(".")
    for count in range(len(words), 0, -1):
        if (name := ".".join(words[:count])) in names:
            yield name, ".".join(words[count:])


def item_names(names: Sequence[object]) -> dict[str, int]:
    """The index of each item of a list, by its index or its name. A name wins where the two clash."""
    by_index = {str(index): index for index in range(len(names))}
    return by_index | {str(name): index for index, name in enumerate(names) if name is not None}


def resolve_path(case: Case, dotted: str) -> tuple[str, object]:
    """The canonical path, with list items by index, and the part of the case that is there."""
    if not all(dotted.strip().split(".")):
        raise InputError(Fault(dotted, f"'{dotted}' is not a path", "Join keys with dots, as in tariffs.tou.energy."))
    return _resolve(case, "", dotted.strip(), dotted)


def _resolve(part: object, path: str, rest: str, dotted: str) -> tuple[str, object]:
    if not rest:
        return path, part
    below = children(part)
    canonical = {name: name for name in below}
    if isinstance(part, tuple) and below:
        canonical = {name: str(i) for name, i in item_names([getattr(item, "name", None) for item in part]).items()}
    errors = []
    for name, after in first_steps(rest, canonical):
        try:
            return _resolve(below[canonical[name]], join(path, canonical[name]), after, dotted)
        except InputError as error:
            errors.append(error)
    if errors:
        raise errors[0]
    word = rest.partition(".")[0]
    if below:
        remedy = suggest(word, canonical)
    elif part is None or part in ((), {}):
        remedy = f"Give {path} in the case first."
    else:
        remedy = f"End the path at {path}."
    raise InputError(Fault(dotted, f"the path {dotted} leads nowhere: {path or 'the case'} has no '{word}'", remedy))
