"""A case as it was written: plain data in which every part knows its file and line."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import PurePath
from typing import Any

from dgplan.errors import Fault, InputError

Place = tuple[str, int | None]

MAX_DEPTH = 64
MAX_VALUES = 200_000
TOO_DEEP = (f"the case is nested more than {MAX_DEPTH} levels deep", "Flatten it; nothing may contain itself.")
TOO_MANY = (f"the case holds more than {MAX_VALUES:,} values, aliases expanded", "Move long series to a CSV file.")


@dataclass(frozen=True, slots=True)
class YamlNode:
    """A scalar, a list of nodes or a mapping of names to nodes. Nodes are shared, so none is ever changed."""

    value: Any
    file: str = ""
    line: int | None = None
    text: str | None = None
    """A scalar as it was spelt, for where `1.10` turns out to be a name."""

    @property
    def entries(self) -> dict[str, "YamlNode"]:
        return self.value if isinstance(self.value, dict) else {}

    @property
    def _parts(self) -> list["YamlNode"]:
        return self.value if isinstance(self.value, list) else list(self.entries.values())

    @property
    def count(self) -> int:
        """How many nodes it has, itself included."""
        return 1 + sum(part.count for part in self._parts)

    @property
    def height(self) -> int:
        """How many levels lie below it."""
        return max((1 + part.height for part in self._parts), default=0)

    def holding(self, value: object) -> "YamlNode":
        return YamlNode(value, self.file, self.line)

    def with_entry(self, name: str, entry: "YamlNode | None") -> "YamlNode":
        """A copy with one entry set or, for None, removed."""
        if entry is None:
            return self.holding({key: node for key, node in self.entries.items() if key != name})
        return self.holding(self.entries | {name: entry})

    def plain(self) -> Any:
        if isinstance(self.value, dict):
            return {name: node.plain() for name, node in self.value.items()}
        if isinstance(self.value, list):
            return [node.plain() for node in self.value]
        return self.value

    def walk(self, path: str = "") -> Iterator[tuple[str, "YamlNode"]]:
        """Every node with its dotted path, but for the numbers of a list that share its line."""
        yield path, self
        for name, node in self.entries.items():
            yield from node.walk(join(path, name))
        if isinstance(self.value, list):
            for index, node in enumerate(self.value):
                if isinstance(node.value, dict | list) or (node.file, node.line) != (self.file, self.line):
                    yield from node.walk(join(path, index))

    def fault(self, key: str, message: str, remedy: str = "") -> Fault:
        return Fault(key, message, remedy, self.file, self.line)


def join(path: str, name: object) -> str:
    return f"{path}.{name}" if path else str(name)


def from_plain(
    data: object, place: Place = ("", None), places: Mapping[str, Place] = {}, max_values: float = MAX_VALUES
) -> YamlNode:
    """Wrap Python data in nodes. A part that is not in `places` has the place of the part above it."""
    count = 0

    def build(part: object, path: str, place: Place, depth: int) -> YamlNode:
        nonlocal count
        count += 1
        if depth > MAX_DEPTH or count > max_values:
            raise InputError(Fault("", *(TOO_DEEP if depth > MAX_DEPTH else TOO_MANY), *place))
        place = places.get(path, place)
        if hasattr(part, "tolist"):  # numpy and pandas, without importing them
            part = part.tolist()
        if isinstance(part, Mapping):
            part = {str(name): build(item, join(path, name), place, depth + 1) for name, item in part.items()}
        elif isinstance(part, list | tuple | range):
            part = [build(item, join(path, index), place, depth + 1) for index, item in enumerate(part)]
        elif isinstance(part, PurePath | date):
            part = str(part)
        return YamlNode(part, *place)

    return build(data, "", place, 0)
