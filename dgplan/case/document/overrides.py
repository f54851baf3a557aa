"""Overrides, each written PATH=VALUE: one part of a case replaced before it is validated."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from dgplan.case.document.expected_types import ExpectedType
from dgplan.case.document.extends import (
    CASE_TYPE,
    MAX_FILE_BYTES,
    Findings,
    holds_value,
    is_profile,
    is_trajectory,
    product_notice,
)
from dgplan.case.document.located import MAX_DEPTH, MAX_VALUES, TOO_DEEP, TOO_MANY, YamlNode, from_plain, join
from dgplan.case.document.paths import first_steps, item_names
from dgplan.case.document.scalars import settle
from dgplan.case.document.undone import Override, undone_by, undone_notice
from dgplan.case.document.yaml_text import parse_yaml
from dgplan.errors import Fault, InputError, argument, suggest
from dgplan.fields.values import TRAJECTORY_KEYS

Overrides = Sequence[str] | Mapping[str, object]


def override_source() -> str:
    """What stands in place of a file's name, in a fault of an override."""
    return argument("overrides", "--set")


def _refusal(override: Override, message: str, remedy: str) -> InputError:
    return InputError(Fault(override.path, message, remedy, override_source()))


def parse_overrides(overrides: Overrides, found: Findings, given_by: str = "") -> list[Override]:
    """Read overrides, and hold them all together to the limits of one case file. `given_by` names them in notices."""
    place = override_source(), None
    if isinstance(overrides, Mapping):
        nodes = [(path, from_plain(value, place)) for path, value in overrides.items()]
    else:
        nodes = _parse_texts([overrides] if isinstance(overrides, str) else overrides, found)
    if any(path.count(".") + 1 + node.height > MAX_DEPTH for path, node in nodes):
        raise InputError(Fault("", *TOO_DEEP, *place))
    if sum(node.count for _, node in nodes) > MAX_VALUES:
        raise InputError(Fault("", *TOO_MANY, *place))
    return [Override(path, node, given_by or override_source()) for path, node in nodes]


def _parse_texts(texts: Sequence[str], found: Findings) -> list[tuple[str, YamlNode]]:
    if sum(len(text.encode(errors="replace")) for text in texts) > MAX_FILE_BYTES:
        message = f"the overrides are larger than {MAX_FILE_BYTES // 10**6} MB"
        raise InputError(Fault("", message, "Move series to a CSV file.", override_source()))
    parsed = []
    for written in texts:
        path, _, text = (part.strip() for part in written.partition("="))
        if not path or not text:
            found.faults.append(
                Fault(path, f"'{written}' is not PATH=VALUE", "Write it as horizon.years=10.", override_source())
            )
            continue
        faults: list[Fault] = []
        try:
            node = parse_yaml(text, override_source(), faults)
        except InputError as error:
            faults = list(error.faults)
        if not faults and node.value is None and node.text == "":
            faults = [Fault("", f"'{text}' is read as no value", "Put it in quotes.")]
        found.faults += [Fault(path, fault.message, fault.remedy, override_source()) for fault in faults]
        if not faults:
            parsed.append((path, _without_lines(node)))
    return parsed


def _without_lines(node: YamlNode) -> YamlNode:
    value = node.value
    if isinstance(value, dict):
        value = {name: _without_lines(entry) for name, entry in value.items()}
    elif isinstance(value, list):
        value = [_without_lines(item) for item in value]
    return YamlNode(value, override_source(), None, node.text)


def apply_overrides(
    root: YamlNode, overrides: Sequence[Override], found: Findings, earlier: Sequence[Override] = ()
) -> YamlNode:
    """Apply overrides in order, with a notice of each that undoes another, or one of the `earlier` ones."""
    applied = list(earlier)
    for override in overrides:
        try:
            if not all(override.path.split(".")):
                raise _refusal(override, "this is not a path", "Join keys with dots, as in tariffs.tou.energy.")
            if override.path == "extends":
                raise _refusal(override, "extends cannot be set from outside", "Write it in a case file.")
            before, root = root, _set(root, CASE_TYPE, "", override.path, override, found)
        except InputError as error:
            found.faults += error.faults
            continue
        found.notices += [undone_notice(each, override) for each in undone_by(applied, before, root)]
        applied.append(override)
    return root


def _set(node: YamlNode, expected: ExpectedType, path: str, rest: str, override: Override, found: Findings) -> YamlNode:
    """Copy the node at `path`, with the part at `rest` below it replaced."""
    if not rest:
        return settle(override.node, expected, Path.cwd())
    word = rest.partition(".")[0]
    if holds_value(expected) and node.value is None and override.node.value is not None:
        _check_missing_value(path, word, override, found)
    node = _in_long_form(node, expected, path, word)
    if _is_list(node, expected):
        return _set_item(node, expected, path, rest, override, found)
    if node.value is not None and not isinstance(node.value, dict) and not expected.keys and not expected.has_names:
        raise _refusal(override, f"{path} is a single value, with no '{word}' in it", f"End the path at {path}.")
    return _set_entry(node, expected, path, rest, override, found)


def _check_missing_value(path: str, word: str, override: Override, found: Findings) -> None:
    """Refuse `growth`, and give a notice for `by_year`, where the case has no value for them to multiply."""
    if word == "growth":
        remedy = f"Give its value first, with {override_source()} {path}=VALUE."
        raise _refusal(override, f"the case gives {path} no value to grow", remedy)
    if word == "by_year":
        found.notices.append(f"The case gives {path} no value to multiply, so by_year gives the values themselves.")


def _in_long_form(node: YamlNode, expected: ExpectedType, path: str, word: str) -> YamlNode:
    """Spell out a shorthand, such as `5` for `{value: 5}`, so that the path can go on into it with `word`."""
    if word in TRAJECTORY_KEYS and (holds_value(expected) or not expected.keys) and is_profile(node):
        return node.holding({"value": node})
    if Path in expected.forms and "file" in expected.keys and isinstance(node.value, str):
        return node.holding({"file": node})
    if path.endswith(".by_year") and isinstance(node.value, list):
        return node.holding({str(year): item for year, item in enumerate(node.value, start=1)})
    is_bare_price = is_profile(node) or is_trajectory(node)
    if expected.is_list and holds_value(expected) and word not in TRAJECTORY_KEYS and is_bare_price:
        return node.holding([node.holding({"price": node})])
    return node


def _is_list(node: YamlNode, expected: ExpectedType) -> bool:
    """Whether the node is a list, or is left out where only a list can stand."""
    if node.value is None:
        return expected.is_list and not expected.keys and not holds_value(expected)
    return isinstance(node.value, list)


def _set_entry(
    node: YamlNode, expected: ExpectedType, path: str, rest: str, override: Override, found: Findings
) -> YamlNode:
    """Replace, add or remove one entry of a mapping."""
    name, after = next(first_steps(rest, node.entries), None) or _new_key(node, expected, path, rest, override)
    if not after and override.node.value is None:
        return node.with_entry(name, None)
    partner = {"value": "by_year", "by_year": "value"}.get(name)
    if partner in node.entries and name not in node.entries:
        found.notices.append(product_notice(path))
    below = node.entries.get(name, YamlNode(None, override_source()))
    return node.with_entry(name, _set(below, expected.below(name), join(path, name), after, override, found))


def _new_key(node: YamlNode, expected: ExpectedType, path: str, rest: str, override: Override) -> tuple[str, str]:
    """Accept a key that the case leaves out. A new name must come with its whole entry, or a typo would make one."""
    word, _, after = rest.partition(".")
    known = [*expected.keys, *(TRAJECTORY_KEYS if holds_value(expected) else ())]
    if word in known or not expected.forms or (expected.is_value and expected.has_names):
        return word, after
    if expected.has_names and not after and override.node.value is not None:
        return word, after
    if expected.has_names:
        remedy = f"{suggest(word, node.entries)} To add one, set {join(path, word)} to the whole entry."
    else:
        remedy = suggest(word, known) if known else f"End the path at {path}."
    raise _refusal(override, f"{path or 'the case'} has no '{word}'", remedy)


def _set_item(
    node: YamlNode, expected: ExpectedType, path: str, rest: str, override: Override, found: Findings
) -> YamlNode:
    """Replace or remove one item of a list."""
    items = list(node.value or ())
    names = item_names([item.entries.get("name", YamlNode(None)).value for item in items])
    name, after = next(first_steps(rest, names), ("", ""))
    if not name:
        word = rest.partition(".")[0]
        remedy = f"{suggest(word, names)} Items count from 0; to add one, set the whole list."
        raise _refusal(override, f"{path} has no item '{word}'", remedy)
    index = names[name]
    if not after and override.node.value is None and isinstance(items[index].value, dict):
        del items[index]
    else:
        items[index] = _set(items[index], expected.item, join(path, index), after, override, found)
    return node.holding(items)
