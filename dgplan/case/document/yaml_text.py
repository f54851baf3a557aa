"""YAML text to nodes, read as a person means it: `1e6` is a number, and `10:00`, `NO` and `off` are text."""

import re
from collections.abc import Iterator
from dataclasses import replace

import yaml

from dgplan.case.document.located import MAX_DEPTH, MAX_VALUES, TOO_DEEP, TOO_MANY, YamlNode, join
from dgplan.errors import Fault, InputError, argument

_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
_DECIMAL = re.compile(r"[-+]?(?:[0-9]+(?:_[0-9]{3})*(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_TAGS = {None, "!", *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "map", "seq"))}
_SYNTAX_REMEDY = "Check the indentation, brackets and quotes here; put text that has : # or a bracket in quotes."


def parse_yaml(text: str, file: str, faults: list[Fault]) -> YamlNode:
    """The one document in a text. Faults that leave it readable go to `faults`; the others are raised."""
    # Text pasted from a web page or a word processor has these in place of spaces and minus signs.
    text = text.translate({0xA0: " ", 0x202F: " ", 0x2212: "-"})
    reader = _Reader(yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)), file, faults)
    try:
        return reader.document()
    except yaml.MarkedYAMLError as error:
        raise InputError([*faults, _syntax_fault(error, text, file)]) from None
    except (yaml.YAMLError, UnicodeError):
        found = re.search("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f]", text)
        line = text.count("\n", 0, found.start()) + 1 if found else None
        raise InputError(Fault("", "this holds a control character", "Save it as plain text.", file, line)) from None


def _syntax_fault(error: yaml.MarkedYAMLError, text: str, file: str) -> Fault:
    lines = text.split("\n")
    line = min(error.problem_mark.line, len(text.rstrip().split("\n")) - 1) + 1 if error.problem_mark else 1
    message = f"this is not valid YAML: {error.problem}"
    if error.context_mark and error.context_mark.line + 1 != line:
        message += f" ({error.context} that starts on line {error.context_mark.line + 1})"
    if "nesting depth" in str(error.problem):  # the parser looks ahead, and can meet a limit of its own first
        return Fault("", *TOO_DEEP, file, line)
    if re.match(r" *\t", lines[line - 1]):
        return Fault("", "this line is indented with a tab", "Indent with spaces.", file, line)
    if "escape" in str(error.problem) or "hexdecimal" in str(error.problem):
        return Fault("", message, "Put text that has a backslash in single quotes.", file, line)
    return Fault("", message, _SYNTAX_REMEDY, file, line)


def _scalar(event: yaml.ScalarEvent) -> object:
    text = event.value
    if event.tag.endswith((":str", "!")) if event.tag else event.style:
        return text
    if _INTEGER.fullmatch(text):
        return int(text)
    if _DECIMAL.fullmatch(text):
        return float(text)
    return _WORDS.get(text.lower(), text)


class _Reader:
    """Builds nodes from the parser's events, so that a limit stops the work before memory is spent."""

    def __init__(self, events: Iterator[yaml.Event], file: str, faults: list[Fault]) -> None:
        self.events, self.file, self.faults = events, file, faults
        self.anchors: dict[str, tuple[YamlNode, int, int]] = {}
        self.count = 0
        self.deepest = 0

    def document(self) -> YamlNode:
        root = YamlNode(None, self.file, text="")
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                node = self._node(event, "", 0)
                if node.text == "":
                    continue
                if root.text != "":
                    raise self._refusal(event, "", "a second YAML document starts here", "Keep one case a file.")
                root = node
        return root

    def _refusal(self, event: yaml.Event, path: str, message: str, remedy: str) -> InputError:
        return InputError([*self.faults, Fault(path, message, remedy, self.file, _line(event))])

    def _grow(self, event: yaml.Event, count: int, depth: int) -> None:
        self.count += count
        self.deepest = max(self.deepest, depth)
        if depth > MAX_DEPTH or self.count > MAX_VALUES:
            raise self._refusal(event, "", *(TOO_DEEP if depth > MAX_DEPTH else TOO_MANY))

    def _node(self, event: yaml.Event, path: str, depth: int) -> YamlNode:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                remedy = f"Define &{event.anchor} above, outside itself, or put the text in quotes."
                raise self._refusal(event, path, f"the alias *{event.anchor} is not defined", remedy)
            node, count, height = self.anchors[event.anchor]
            self._grow(event, count, depth + height)
            return node
        assert isinstance(event, yaml.ScalarEvent | yaml.CollectionStartEvent)
        if event.tag not in _TAGS:
            raise self._refusal(event, path, f"the tag {event.tag} is not supported", "Write plain values.")
        before, deepest, self.deepest = self.count, self.deepest, depth
        self._grow(event, 1, depth)
        if isinstance(event, yaml.ScalarEvent):
            node = YamlNode(_scalar(event), self.file, _line(event), event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            node = YamlNode(self._items(path, depth + 1), self.file, _line(event))
        else:
            node = YamlNode(self._entries(path, depth + 1), self.file, _line(event))
        if event.anchor:
            self.anchors[event.anchor] = (node, self.count - before, self.deepest - depth)
        self.deepest = max(self.deepest, deepest)
        return node

    def _items(self, path: str, depth: int) -> list[YamlNode]:
        items: list[YamlNode] = []
        previous: yaml.Event | None = None
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            if _splits_a_number(previous, event):
                number = f"{items[-1].text},{getattr(event, 'value', '')}"
                remedy = "Write a decimal point and no thousands separator, or a space after a list's comma."
                self.faults.append(items[-1].fault(path, f"'{number}' could be one number or two", remedy))
            items.append(self._node(event, join(path, len(items)), depth))
            previous = event
        return items

    def _entries(self, path: str, depth: int) -> dict[str, YamlNode]:
        entries: dict[str, YamlNode] = {}
        merged: dict[str, YamlNode] = {}
        previous: yaml.Event | None = None
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            name = self._node(event, path, depth).text
            if name is None:
                raise self._refusal(event, path, "a key here is a list or a mapping", "Write a name, then a colon.")
            key, after_comma = join(path, name), _follows_comma(previous, event)
            node = replace(self._node(previous := next(self.events), key, depth), line=_line(event))
            if name == "<<":
                merged = self._merged(node, path) | merged
            elif node.value is None and node.text == "":
                self._blank(node, key, name, after_comma, depth)
            elif name in entries:
                message = f"'{name}' is written twice, on lines {entries[name].line} and {node.line}"
                self.faults.append(node.fault(key, message, "Rename or remove one of them."))
            else:
                entries[name] = node
        return merged | entries

    def _blank(self, node: YamlNode, key: str, name: str, after_comma: bool, depth: int) -> None:
        """Handle a key with no value: an empty section is left out, and any other may be a forgotten number."""
        if after_comma and name[:1].isdigit():
            message, remedy = f"a number has a comma before '{name}'", "Write a decimal point, and no separators."
            self.faults.append(node.fault(key, message, remedy))
        elif ":" in name:
            self.faults.append(node.fault(key, f"'{name}' has no value", "Put a space after the colon."))
        elif depth > 1 or self.file == argument("overrides", "--set"):
            remedy = "Give one ({} for an entry with no keys), or remove the key."
            self.faults.append(node.fault(key, f"'{name}' has no value", remedy))

    def _merged(self, node: YamlNode, path: str) -> dict[str, YamlNode]:
        sources = node.value if isinstance(node.value, list) else [node]
        if not all(isinstance(source.value, dict) for source in sources):
            self.faults.append(node.fault(path, "<< merges mappings only", "Give it an alias of a mapping."))
        return {name: entry for source in reversed(sources) for name, entry in source.entries.items()}


def _line(event: yaml.Event) -> int | None:
    return event.start_mark.line + 1 if event.start_mark else None


def _follows_comma(previous: yaml.Event | None, event: yaml.Event) -> bool:
    """Whether a comma alone stands between a whole number and the next scalar."""
    if not (isinstance(previous, yaml.ScalarEvent) and previous.end_mark and event.start_mark):
        return False
    return event.start_mark.index == previous.end_mark.index + 1 and bool(_INTEGER.fullmatch(previous.value))


def _splits_a_number(previous: yaml.Event | None, event: yaml.Event) -> bool:
    """Whether a comma splits one number, as in `[1,000]`. Nobody starts a second number with a spare zero."""
    return bool(re.match(r"0[0-9]", getattr(event, "value", ""))) and _follows_comma(previous, event)
