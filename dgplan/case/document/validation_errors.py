"""Why some data does not fit its declared type: every fault, each told once and in plain words."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import cache
from pathlib import Path
from types import NoneType
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, TypeAdapter, ValidationError

from dgplan.case.document.expected_types import forms_of, is_section, is_union, keys_of
from dgplan.case.document.located import join
from dgplan.errors import Fault, suggest
from dgplan.fields.fuels import FuelEnergy
from dgplan.fields.values import TRAJECTORY_KEYS, Amount, Varying

_PLAIN = {str: "text", bool: "true or false", Path: "a file's path", datetime: "a date and time"}
_MAX_FAULTS_A_LIST = 10
_MAX_UNKNOWN_KEYS = 50


@cache
def adapter(hint: Any) -> TypeAdapter[Any]:
    return TypeAdapter(hint)


def _bare(hint: Any) -> Any:
    return get_args(hint)[0] if get_origin(hint) is Annotated else hint


def diagnose(hint: Any, data: Any, path: str) -> list[Fault]:
    """List the faults of some data, descending to the smallest parts that pydantic objects to."""
    try:
        adapter(hint).validate_python(data)
    except ValidationError as error:
        return list(_inside(hint, data, path)) or _own_faults(error, hint, path) or [_told(error, hint, data, path)]
    return []


def _own_faults(error: ValidationError, hint: Any, path: str) -> list[Fault]:
    """What a section's own validator says of keys that are each valid alone."""
    own = [details for details in error.errors() if details["type"] == "value_error" and is_section(hint)]
    return [_fault(".".join(map(str, (path, *details["loc"]))), str(details["ctx"]["error"])) for details in own]


def _fault(path: str, told: str) -> Fault:
    """A validator's message, whose first sentence says what is wrong and whose rest says what to do."""
    message, _, remedy = told.partition(". ")
    return Fault(path, message, remedy if remedy.endswith((".", "?")) or not remedy else f"{remedy}.")


def _inside(hint: Any, data: Any, path: str) -> Iterator[Fault]:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Annotated:
        yield from _inside_annotated(hint, data, path)
    elif is_union(hint):
        yield from _inside_union(hint, data, path)
    elif is_section(hint) and isinstance(data, dict):
        yield from _inside_section(hint, data, path)
    elif origin is dict and isinstance(data, dict):
        for name, entry in data.items():
            yield from diagnose(arguments[1], entry, join(path, name))
    elif origin is tuple and isinstance(data, list) and (arguments[-1] is ... or len(arguments) == len(data)):
        faults = (fault for i, item in enumerate(data) for fault in diagnose(arguments[0], item, join(path, i)))
        long = len(data) > 100
        yield from (fault for _, fault in zip(range(_MAX_FAULTS_A_LIST), faults, strict=False)) if long else faults


def _inside_annotated(hint: Any, data: Any, path: str) -> Iterator[Fault]:
    if any(isinstance(mark, Amount) for mark in hint.__metadata__):
        return
    read = data
    for mark in reversed(hint.__metadata__):
        if isinstance(mark, BeforeValidator):
            try:
                read = mark.func(read)  # type: ignore[call-arg]
            except ValueError:
                return
    for fault in diagnose(_bare(hint), read, path):
        # A bare price stands for a list of one rule, whose keys the user never wrote.
        shorthand = isinstance(read, list) and read != data and len(read) == 1
        yield Fault(path, fault.message, fault.remedy) if shorthand else fault


def _inside_section(section: type[BaseModel], data: dict[str, Any], path: str) -> Iterator[Fault]:
    hints = keys_of(section)
    unused = [name for name in hints if name not in data]
    unknown = [name for name in data if name not in hints][:_MAX_UNKNOWN_KEYS]
    remedies = {name: _unknown_key_remedy(name, unused, list(hints)) for name in unknown}
    for name, entry in data.items():
        if name in hints:
            yield from diagnose(hints[name], entry, join(path, name))
        elif name in remedies:
            yield Fault(join(path, name), f"unknown key '{name}'", remedies[name])
    for name, field in section.model_fields.items():
        name = field.alias or name
        if field.is_required() and name not in data and f"Did you mean '{name}'?" not in remedies.values():
            add = "`version: 1`" if name == "version" else f"it: {field.description}"
            yield Fault(join(path, name), f"'{name}' is missing", f"Add {add.rstrip('.')}.")


def _unknown_key_remedy(name: str, unused: Sequence[str], known: Sequence[str]) -> str:
    likely = suggest(name.lower(), unused)
    return likely if likely.startswith("Did") else suggest(name.lower(), known)


def _inside_union(hint: Any, data: Any, path: str) -> Iterator[Fault]:
    members = [member for member in get_args(hint) if member is not NoneType]
    if len(members) == 1:
        yield from diagnose(members[0], data, path)
        return
    fitting = [member for member in members if any(_could_be(form, data) for form in forms_of(member))]
    sections = [_bare(member) for member in fitting if is_section(_bare(member))]
    if len(sections) > 1:
        yield from _inside_sections(sections, data, path)
    elif fitting:
        # `{bus: cap}` and `{value, growth}` are both mappings: the keys tell which was meant.
        is_trajectory = not isinstance(data, dict) or bool(set(data) & set(TRAJECTORY_KEYS))
        faults = diagnose(fitting[0] if is_trajectory else fitting[-1], data, path)
        words = [word for form in forms_of(hint) if get_origin(form) is Literal for word in get_args(form)]
        if not (words and isinstance(data, str) and data[:1].isalpha()):
            yield from faults


def _inside_sections(sections: list[type[BaseModel]], data: dict[str, Any], path: str) -> Iterator[Fault]:
    """Choose among sections by their tag, such as `kind`, or else by the keys that they share with the data."""
    for tag in ("kind", "distribution"):
        tagged = {
            word: section
            for section in sections
            if get_origin(keys_of(section).get(tag)) is Literal
            for word in get_args(keys_of(section)[tag])
        }
        if isinstance(data.get(tag), str) and data[tag] in tagged:
            yield from diagnose(tagged[data[tag]], data, path)
            return
        if tagged and (tag in data or set(tagged.values()) == set(sections)):
            message = f"{_found(data[tag])} is not a known {tag}" if tag in data else f"'{tag}' is missing"
            yield Fault(join(path, tag), message, suggest(str(data.get(tag, "")).lower(), tagged))
            likeliest = max(tagged.values(), key=lambda section: _likeness(section, data))
            yield from (fault for fault in diagnose(likeliest, data, path) if fault.key != join(path, tag))
            return
    yield from diagnose(max(sections, key=lambda section: _likeness(section, data)), data, path)


def _likeness(section: type[BaseModel], data: dict[str, Any]) -> float:
    known = keys_of(section)
    return sum(1 if name in known else 0.6 * suggest(name, known).startswith("Did") for name in data)


def _could_be(form: Any, data: object) -> bool:
    if isinstance(form, Varying):
        return True
    if is_section(form) or get_origin(form) is dict:
        return isinstance(data, dict)
    if get_origin(form) is tuple:
        return isinstance(data, list)
    return get_origin(form) is not Literal and not isinstance(data, dict | list)


def _told(error: ValidationError, hint: Any, data: object, path: str) -> Fault:
    forms = forms_of(hint)
    words = [str(word) for form in forms if get_origin(form) is Literal for word in get_args(form)]
    own = [details for details in error.errors() if details["type"] == "value_error"]
    is_of_a_form = not words and (len(forms) == 1 or any(_could_be(form, data) for form in forms))
    # A validator of the whole key has no place within it, and knows of the words too.
    if own and (is_of_a_form or (words and not own[0]["loc"])):
        return _fault(path, str(own[0]["ctx"]["error"]))
    bounds = [details for details in error.errors() if details["type"].startswith(("greater", "less", "too_"))]
    if bounds and get_origin(forms[0]) is not tuple:
        return Fault(path, f"{_found(data)} is out of range", f"{bounds[0]['msg']}.")
    expected = " or ".join(dict.fromkeys(map(describe, forms)))
    likely = suggest(str(data).lower(), words)
    remedy = likely if likely.startswith("Did") else f"Write {expected}."
    if str(data) in words:
        remedy = "Write it without quotes."
    return Fault(path, f"{_found(data)} is not allowed here", remedy)


def describe(form: Any) -> str:
    """One form of a key, in a user's words."""
    origin, arguments = get_origin(form), get_args(form)
    if isinstance(form, Amount):
        return "a whole number" if form.whole else "a number"
    if form is FuelEnergy:
        return "an energy for an amount of fuel, such as 10 kWh/L"
    if origin is Literal:
        return " or ".join(map(str, arguments))
    if origin is tuple:
        items = forms_of(arguments[0])
        count = "a list" if arguments[-1] is ... else f"a list of {len(arguments)}"
        return f"{count} such as [{describe(items[0])}]" if items and is_section(items[0]) else f"{count} in [ ]"
    if origin is dict:
        return "entries by name, as {name: ...}"
    if is_section(form):
        needed = [field.alias or name for name, field in form.model_fields.items() if field.is_required()]
        return "{" + ", ".join(f"{name}: ..." for name in needed or list(keys_of(form))[:2]) + "}"
    return _PLAIN.get(form, "a number")


def _found(data: object) -> str:
    if isinstance(data, dict | list):
        return "a mapping" if isinstance(data, dict) else f"a list of {len(data)}"
    return "null" if data is None else f"'{str(data)[:60]}'"
