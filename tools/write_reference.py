"""The reference page of the case file, from the declared keys. `python -m tools.write_reference` writes it."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import yaml
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from dgplan.case.document.expected_types import forms_of, is_section, keys_of
from dgplan.case.document.located import join
from dgplan.case.document.validation_errors import describe
from dgplan.case.schema import schema_text
from dgplan.case.sections.case import Case
from dgplan.fields.units import UNITS
from dgplan.fields.values import Amount, Varying
from dgplan.technologies.base.at_buses import AtBuses
from dgplan.technologies.base.plant import Plant
from dgplan.technologies.base.technology import Technology

_INTRODUCTION = """\
# Case reference

Every key of a case file. `make schemas` generates this page from the declarations in `dgplan/case/` and
`dgplan/technologies/`.
[Case files](case-files.md) explains values, `extends`, `--set` and how the YAML is read.

A key marked *by year* takes a number or a trajectory, and a factor can scale or set it. One marked *by step* also
takes a list or a series' name.
"""


def reference_text() -> str:
    places: dict[type[BaseModel], list[str]] = {}
    _visit(Case, "", places)
    titles = {section: _title(section, paths[0]) for section, paths in places.items()}
    parts = [_INTRODUCTION, *("\n".join(_section(section, paths, titles)) for section, paths in places.items())]
    return "\n".join([*parts, "\n".join(_units())])


def _visit(form: Any, path: str, places: dict[type[BaseModel], list[str]]) -> None:
    """Note each place at which each section can stand."""
    if is_section(form):
        for base in _bases(form):
            _visit(base, path, places)
        is_new = form not in places
        if path not in places.setdefault(form, []):
            places[form].append(path)
        below = [(join(path, name), hint) for name, hint in keys_of(form).items() if is_new]
    elif get_origin(form) in (dict, tuple):
        is_named = get_origin(form) is dict
        below = [(join(path, "NAME" if is_named else "N"), get_args(form)[is_named])]
    else:
        below = []
    for place, hint in below:
        for inner in forms_of(hint):
            _visit(inner, place, places)


def _bases(section: type[BaseModel]) -> list[type[BaseModel]]:
    """List the bases whose keys a kind of technology has, and which are set out once."""
    return [base for base in (Technology, AtBuses, Plant) if issubclass(section, base) and section is not base]


def _title(section: type[BaseModel], path: str) -> str:
    if not path:
        return "Top level"
    shares_its_place = bool(_bases(section)) or path in (
        "series.NAME",
        "technologies.NAME.units.NAME",
        "technologies.NAME.replacement",
    )
    return f"`{path}` ({_words(section)})" if shares_its_place else f"`{path}`"


def _words(section: type[BaseModel]) -> str:
    return "".join(f" {letter.lower()}" if letter.isupper() else letter for letter in section.__name__).strip()


def _section(section: type[BaseModel], paths: list[str], titles: dict[type[BaseModel], str]) -> Iterator[str]:
    yield f"## {titles[section]}\n"
    yield " ".join((section.__doc__ or "").split()) + "\n"
    if paths[1:]:
        yield f"Also at {', '.join(f'`{path}`' for path in paths[1:])}.\n"
    inherited = {row for base in _bases(section) for row in _rows(base, titles)}
    yield "| key | takes | default | meaning |\n| --- | --- | --- | --- |"
    yield from (row for row in _rows(section, titles) if row not in inherited)
    yield ""


def _rows(section: type[BaseModel], titles: dict[type[BaseModel], str]) -> Iterator[str]:
    for (name, hint), field in zip(keys_of(section).items(), section.model_fields.values(), strict=True):
        takes = ", or ".join(dict.fromkeys(_takes(form, titles) for form in forms_of(hint)))
        cells = (f"`{name}`", takes, _default(field), field.description or "")
        yield "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def _takes(form: Any, titles: dict[type[BaseModel], str]) -> str:
    if is_section(form):
        anchor = "".join(letter for letter in titles[form].lower() if letter.isalnum() or letter in " _-")
        return f"[{_words(form)}](#{anchor.replace(' ', '-')})"
    if isinstance(form, Amount):
        varies = ("*by step*" if form.by_step else "*by year*") if isinstance(form, Varying) else ""
        kind = "whole number" if form.whole and form.kind == "number" else form.kind
        return ", ".join(part for part in (kind, form.allowed(), varies) if part)
    if get_origin(form) is Literal:
        return ", ".join(f"`{word}`" for word in get_args(form))
    if get_origin(form) in (dict, tuple):
        is_named = get_origin(form) is dict
        items = " or ".join(_takes(inner, titles) for inner in forms_of(get_args(form)[is_named]))
        return f"{'by name' if is_named else 'a list'}: {items}"
    return "a value for the factor's paths" if form is Any else describe(form)


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default in (None, "", (), {}):
        return ""
    return f"`{yaml.safe_dump([field.default], default_flow_style=True).strip()[1:-1]}`"


def _units() -> Iterator[str]:
    yield "## Units\n"
    yield "A bare number is in the unit shown in bold. A bare share is a fraction of 1, and money has no unit.\n"
    yield "| kind | units |\n| --- | --- |"
    for kind, units in UNITS.items():
        if units:
            yield f"| {kind} | {', '.join(f'**{unit}**' if size == 1 else unit for unit, size in units.items())} |"
    yield ""


def generated_files() -> dict[Path, str]:
    """The text of each generated file, by its path from the repository's root."""
    return {Path("schemas/case.schema.json"): schema_text(), Path("docs/case-reference.md"): reference_text()}


if __name__ == "__main__":
    for target, text in generated_files().items():
        target.parent.mkdir(exist_ok=True)
        target.write_text(text, encoding="utf-8", newline="\n")
