"""Scalars whose meaning depends on their key: file paths, and names that look like numbers."""

import os
from pathlib import Path

from dgplan.case.document.expected_types import Shape
from dgplan.case.document.located import Node


def absolute(written: str, folder: Path) -> Path:
    """A path as a user writes it, on any system, from the folder of the file that names it."""
    literal = folder / os.path.expanduser(written)
    path = literal if os.path.exists(literal) else folder / os.path.expanduser(written.replace("\\", "/"))
    tidy = os.path.abspath(path)
    # Dropping `link/..` by its spelling alone would name another file.
    return Path(tidy if "\0" in tidy or os.path.realpath(tidy) == os.path.realpath(path) else os.path.realpath(path))


def settle(node: Node, shape: Shape, folder: Path) -> Node:
    """The node with its file paths made absolute, and its names as they were spelt."""
    if not shape.forms or node.value is None:
        return node
    if isinstance(node.value, dict):
        return node.holding({name: settle(entry, shape.below(name), folder) for name, entry in node.value.items()})
    if isinstance(node.value, list):
        if not shape.is_text and not shape.item.keys and Path not in shape.item.forms:
            return node
        item = shape.item
        return node.holding([settle(entry, item, folder) for entry in node.value])
    text = str(node.value) if node.text is None else node.text
    if Path in shape.forms and text:
        return node.holding(str(absolute(text, folder)))
    return node.holding(text) if shape.is_text else node


def files_in(node: Node, shape: Shape) -> list[Path]:
    """Every file that a settled node names."""
    if isinstance(node.value, str):
        return [Path(node.value)] if Path in shape.forms else []
    if isinstance(node.value, list):
        item = shape.item
        return (
            [file for entry in node.value for file in files_in(entry, item)]
            if item.keys or item.forms == (Path,)
            else []
        )
    return [file for name, entry in node.entries.items() for file in files_in(entry, shape.below(name))]
