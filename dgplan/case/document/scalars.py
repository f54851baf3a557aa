"""Scalars whose meaning depends on their key: file paths, and names that look like numbers."""

import os
from pathlib import Path

from dgplan.case.document.expected_types import ExpectedType
from dgplan.case.document.located import YamlNode


def absolute(written: str, folder: Path) -> Path:
    """A path as a user writes it, on any system, from the folder of the file that names it."""
    literal = folder / os.path.expanduser(written)
    path = literal if os.path.exists(literal) else folder / os.path.expanduser(written.replace("\\", "/"))
    tidy = os.path.abspath(path)
    # Dropping `link/..` by its spelling alone would name another file.
    return Path(tidy if "\0" in tidy or os.path.realpath(tidy) == os.path.realpath(path) else os.path.realpath(path))


def settle(node: YamlNode, expected: ExpectedType, folder: Path) -> YamlNode:
    """The node with its file paths made absolute, and its names as they were spelt."""
    if not expected.forms or node.value is None:
        return node
    if isinstance(node.value, dict):
        return node.holding({name: settle(entry, expected.below(name), folder) for name, entry in node.value.items()})
    if isinstance(node.value, list):
        if not expected.is_text and not expected.item.keys and Path not in expected.item.forms:
            return node
        item = expected.item
        return node.holding([settle(entry, item, folder) for entry in node.value])
    text = str(node.value) if node.text is None else node.text
    if Path in expected.forms and text:
        return node.holding(str(absolute(text, folder)))
    return node.holding(text) if expected.is_text else node


def files_in(node: YamlNode, expected: ExpectedType) -> list[Path]:
    """Every file that a settled node names."""
    if isinstance(node.value, str):
        return [Path(node.value)] if Path in expected.forms else []
    if isinstance(node.value, list):
        item = expected.item
        return (
            [file for entry in node.value for file in files_in(entry, item)]
            if item.keys or item.forms == (Path,)
            else []
        )
    return [file for name, entry in node.entries.items() for file in files_in(entry, expected.below(name))]
