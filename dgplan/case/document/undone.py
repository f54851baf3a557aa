"""Overrides that a later one undoes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from dgplan.case.document.located import YamlNode
from dgplan.case.document.paths import first_steps, item_names


@dataclass(frozen=True)
class Override:
    """One part of a case, to be replaced or, by a null, removed."""

    path: str
    node: YamlNode
    given_by: str
    """The flag or the argument that asks for it."""


def undone_notice(earlier: Override, later: Override) -> str:
    """Say that one override takes the place of another, or of a part of it."""
    first, second = f"{earlier.given_by} {earlier.path}", f"{later.given_by} {later.path}"
    if first == second:
        return f"{first} is given more than once, and only the last value is used."
    if later.path.startswith(f"{earlier.path}."):
        return f"{second} replaces a value that the earlier {first} gave."
    notice = f"{second} undoes the earlier {first}."
    if earlier.path.startswith(f"{later.path}.") and later.node.value is not None:
        notice += f" It replaces all of {later.path}: to keep both, set single keys, or set the whole first."
    return notice


def undone_by(earlier: Iterable[Override], before: YamlNode, after: YamlNode) -> Iterator[Override]:
    """Find the overrides whose work is lost in a change of the case from `before` to `after`.

    A change shares every node that it leaves alone, even where it spells out a shorthand or moves a list's items.
    """
    for override in earlier:
        old, new = _node_at(before, override.path), _node_at(after, override.path)
        if old is new:
            continue
        if override.node.value is None:
            if old is None:
                yield override
        elif old and not (new and _holds(new, old)) and not _leaves(old) <= _leaves(after):
            yield override


def _node_at(node: YamlNode, path: str) -> YamlNode | None:
    if not path:
        return node
    below = node.entries
    if isinstance(node.value, list):
        names = item_names([item.entries.get("name", YamlNode(None)).value for item in node.value])
        below = {name: node.value[index] for name, index in names.items()}
    name, rest = next(first_steps(path, below), ("", ""))
    return _node_at(below[name], rest) if name else None


def _holds(new: YamlNode, old: YamlNode) -> bool:
    """Whether a node has all of another's values, in the same places."""
    if isinstance(new.value, dict) and isinstance(old.value, dict):
        return all(name in new.value and _holds(new.value[name], entry) for name, entry in old.value.items())
    return bool(new.plain() == old.plain())


def _leaves(node: YamlNode) -> set[int]:
    """The identities of the scalars under a node. An empty list counts as one."""
    if isinstance(node.value, dict):
        return set().union(*map(_leaves, node.value.values()))
    if isinstance(node.value, list) and node.value:
        return set().union(*map(_leaves, node.value))
    return {id(node)}
