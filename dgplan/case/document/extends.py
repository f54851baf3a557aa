"""Case files, each merged over the one that it extends."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from dgplan.case.document.expected_types import ExpectedType
from dgplan.case.document.located import YamlNode, join
from dgplan.case.document.scalars import absolute, settle
from dgplan.case.document.yaml_text import parse_yaml
from dgplan.case.sections.case import Case
from dgplan.errors import Fault, InputError, suggest
from dgplan.fields.units import parse_amount
from dgplan.fields.values import TRAJECTORY_KEYS
from dgplan.files.text import FALLBACK_ENCODING, read_bytes, read_text

CASE_TYPE = ExpectedType((Case,))
MAX_FILE_BYTES = 4_000_000
MAX_CHAIN = 20


@dataclass
class Findings:
    """The faults, notices and files that loading has met so far."""

    faults: list[Fault] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)


def shown(path: Path) -> str:
    """A path as messages give it: from the working folder, where it lies inside."""
    return str(path.relative_to(Path.cwd())) if path.is_relative_to(Path.cwd()) else str(path)


def read_case_file(
    path: Path, found: Findings, named_by: YamlNode | None = None, chain: tuple[Path, ...] = ()
) -> YamlNode:
    """A case file, merged over those that it extends."""
    if problem := _unreadable(path, chain):
        raise InputError([*found.faults, named_by.fault("extends", *problem) if named_by else Fault("", *problem)])
    found.files.append(path)
    found.notices += encoding_notices(path)
    root = parse_yaml(read_text(path), shown(path), found.faults)
    if not isinstance(root.value, dict):
        message = "the case is empty" if root.value is None else "this is not a case: it has no keys at its top"
        raise InputError(Fault("", message, "Start with `version: 1`, or run `dgplan init`.", shown(path)))
    return over_its_base(YamlNode(root.value, shown(path)), path.parent, found, (*chain, path))


def encoding_notices(path: Path) -> list[str]:
    """Say which code page was guessed, since nothing in a file states it."""
    raw = read_bytes(path)
    if b"\0" in raw or raw.decode(errors="ignore").encode() == raw:
        return []
    return [f"{shown(path)} is not UTF-8, and was read as {FALLBACK_ENCODING}. If names look wrong, save it as UTF-8."]


def _unreadable(path: Path, chain: tuple[Path, ...]) -> tuple[str, str] | None:
    if os.path.isdir(path):
        return f"{shown(path)} is a folder", "Name a case file."
    if not os.path.isfile(path):
        others = [file.name for file in path.parent.glob("*.y*ml")] if os.path.isdir(path.parent) else []
        return f"there is no case file {shown(path)}", suggest(path.name, others) if others else "Check the path."
    if any(path.samefile(earlier) for earlier in chain):
        return f"extends makes a loop: {' -> '.join(map(shown, (*chain, path)))}", "Remove one of these links."
    if len(chain) >= MAX_CHAIN:
        return f"more than {MAX_CHAIN} files extend one another", "Merge some of them."
    if sum(file.stat().st_size for file in (*chain, path)) > MAX_FILE_BYTES:
        return f"{shown(path)} makes the case larger than {MAX_FILE_BYTES // 10**6} MB", "Move series to a CSV file."
    return None


def over_its_base(root: YamlNode, folder: Path, found: Findings, chain: tuple[Path, ...] = ()) -> YamlNode:
    root = settle(root, CASE_TYPE, folder)
    link = root.entries.get("extends")
    root = root.with_entry("extends", None)
    if link is None or link.value is None:
        return root
    if not isinstance(link.value, str):
        raise InputError([*found.faults, link.fault("extends", "expected one file", "Write the path of a case.")])
    base = read_case_file(absolute(link.value, folder), found, link, chain)
    return _merge(base, root, CASE_TYPE, "", found)


def _merge(base: YamlNode, over: YamlNode, expected: ExpectedType, path: str, found: Findings) -> YamlNode:
    """Merge one node over another: mappings key by key, where null removes a key; anything else replaces."""
    if not isinstance(over.value, dict):
        return over
    if holds_value(expected) and _is_growth_alone(over) and is_profile(base):
        base = base.holding({"value": base})  # growth alone would otherwise grow from a value of 1
    if holds_value(expected) and not base.entries and _is_growth_alone(over):
        message = "the case that this one extends gives no value to grow, or a list of rules"
        found.faults.append(over.fault(path, message, "Give its value too, as in {value: 10, growth: 3%}."))
    entries = dict(base.entries)
    if path.endswith(".by_year") and "1" in over.entries:
        entries = {}
    if path.endswith(".branches") and _chances_are_complete(over):
        entries = {name: entry for name, entry in entries.items() if name in over.entries}
    for name, entry in over.entries.items():
        if entry.value is not None:
            entries[name] = _merge(
                entries.get(name, YamlNode(None)), entry, expected.below(name), join(path, name), found
            )
        elif entries.pop(name, None) is None and expected.has_names:
            message = f"there is no '{name}' to remove in the case that this one extends"
            found.faults.append(entry.fault(join(path, name), message, suggest(name, base.entries)))
    if {"value", "by_year"} <= set(entries) and len({"value", "by_year"} & set(over.entries)) == 1:
        found.notices.append(product_notice(path))
    return over.holding(entries)


def _is_growth_alone(node: YamlNode) -> bool:
    return [name for name, entry in node.entries.items() if entry.value is not None] == ["growth"]


def product_notice(path: str) -> str:
    return f"{path} now has both value and by_year, which multiply. Set one to null to keep the other alone."


def holds_value(expected: ExpectedType) -> bool:
    """Whether a value may be written here. A tariff's energy is a list of rules, or one bare price."""
    return expected.is_value or (expected.is_list and "adds" in expected.item.keys)


def is_profile(node: YamlNode) -> bool:
    """Whether it is a number, a series' name or a list of numbers."""
    items = node.value if isinstance(node.value, list) else [node]
    return node.value is not None and not any(isinstance(item.value, dict) for item in items)


def is_trajectory(node: YamlNode) -> bool:
    return bool(node.entries) and set(node.entries) <= set(TRAJECTORY_KEYS)


def _chances_are_complete(branches: YamlNode) -> bool:
    """Whether some branches' probabilities sum to 1 on their own, which leaves no room for inherited ones."""
    written = [branch.entries.get("probability") for branch in branches.entries.values() if branch.value is not None]
    try:
        return all(written) and abs(sum(parse_amount(node.value, "share") for node in written if node) - 1) <= 1e-6
    except ValueError:
        return False
