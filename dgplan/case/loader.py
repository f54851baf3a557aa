"""From a file or a mapping to a validated `Case`, with every fault reported at once."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from dgplan.case.checks.references import cross_faults
from dgplan.case.document.extends import CASE_TYPE, Findings, over_its_base, read_case_file
from dgplan.case.document.located import YamlNode, from_plain
from dgplan.case.document.overrides import Overrides, apply_overrides, override_source, parse_overrides
from dgplan.case.document.partial_case import PartialCase, partial_case_of
from dgplan.case.document.scalars import absolute, files_in
from dgplan.case.document.undone import Override
from dgplan.case.document.validation_errors import diagnose
from dgplan.case.importers.expand import around_imports, expand_imports, steers_imports
from dgplan.case.sections.case import Case, Origin
from dgplan.errors import Fault, InputError

VERSION = 1


@dataclass(frozen=True)
class _Recipe:
    """A case before its imports and overrides, with what reading it has found."""

    root: YamlNode
    overrides: tuple[Override, ...]
    files: tuple[Path, ...]
    notices: tuple[str, ...]
    applied: tuple[Override, ...] = ()
    """The overrides that `root` already has."""


def load_case(source: str | Path | Mapping[str, Any], overrides: Overrides = ()) -> Case:
    """Read and check a case. `overrides` are `PATH=VALUE` texts, or a mapping of dotted paths to values."""
    found = Findings()
    if isinstance(source, Mapping):
        file, root = None, over_its_base(from_plain(source), Path.cwd(), found)
    else:
        file = absolute(str(source), Path.cwd())
        root = read_case_file(file, found)
    _refuse_newer_version(root)
    changes = tuple(parse_overrides(overrides, found))
    return _finish(_Recipe(root, changes, tuple(found.files), tuple(found.notices)), file, found.faults)


def override(case: Case, overrides: Overrides, given_by: str = "") -> Case:
    """The case with some parts replaced, and checked again. No file is read, unless an import changes.

    `given_by` is the argument that asks for the change, where that is not `overrides`.
    """
    origin, found = case.origin, Findings()
    changes = tuple(parse_overrides(overrides, found, given_by))
    full_recipe = origin.recipe if isinstance(origin.recipe, _Recipe) else None
    full_recipe = full_recipe and replace(full_recipe, overrides=full_recipe.overrides + changes)
    if full_recipe and any(map(steers_imports, changes)):
        return _finish(full_recipe, origin.file, found.faults)
    # Each of its files has kept the limit, and together they may pass it.
    root = from_plain(origin.document, places=origin.places, max_values=math.inf)
    named = set(files_in(root, CASE_TYPE))
    others = tuple(file for file in origin.files if file not in named)
    rest = _Recipe(root, changes, others, origin.notices, origin.overrides)
    return _finish(rest, origin.file, found.faults, full_recipe)


def _finish(recipe: _Recipe, file: Path | None, faults: list[Fault], full_recipe: _Recipe | None = None) -> Case:
    """Apply the overrides and imports, and validate. `full_recipe` is kept for when an import must be read again."""
    found = Findings(faults, list(recipe.files), list(recipe.notices))
    before, after = around_imports(recipe.overrides, found)
    written = apply_overrides(recipe.root, before, found, recipe.applied)
    imported = expand_imports(written, found)
    root = apply_overrides(imported, after, found, (*recipe.applied, *before))
    origin = Origin(
        file=file,
        document=root.plain(),
        places={path: (node.file, node.line) for path, node in root.walk() if node.file},
        files=tuple(dict.fromkeys([*found.files, *files_in(root, CASE_TYPE)])),
        notices=tuple(dict.fromkeys(found.notices)),
        overrides=recipe.applied + recipe.overrides,
        recipe=full_recipe or (None if imported is written else recipe),
    )
    return _validate(origin, found.faults)


def _refuse_newer_version(root: YamlNode) -> None:
    """Refuse a later format before anything else, since its keys would all look like faults."""
    version = root.entries.get("version", YamlNode(None))
    if isinstance(version.value, int | float) and version.value > VERSION:
        message = f"the case has format version {version.value}, and this dgplan reads version {VERSION}"
        raise InputError(version.fault("version", message, "Upgrade dgplan to a newer release."))


def _validate(origin: Origin, earlier: list[Fault]) -> Case:
    """Build the case, or raise its faults together with the earlier ones, in the order of its lines."""
    case, misfits = None, []
    try:
        case = Case.model_validate(origin.document, context=origin)
    except ValidationError:
        misfits = diagnose(Case, origin.document, "")
    draft = (
        PartialCase(case, origin.document)
        if case and not earlier
        else partial_case_of(origin.document, [*earlier, *misfits])
    )
    faults = [*earlier, *(fault for fault in misfits if not _follows_from(fault, earlier)), *cross_faults(draft)]
    if case is None or faults:
        raise InputError(sorted(map(origin.locate, faults), key=_reading_order))
    return case


def _reading_order(fault: Fault) -> tuple[str, int]:
    """Faults of the overrides come first, then each file's by line."""
    return "" if fault.file == override_source() else fault.file, fault.line or 0


def _follows_from(fault: Fault, earlier: list[Fault]) -> bool:
    """Whether a key is only missing because it was left blank, or because the file that gives it was refused."""
    if not fault.message.endswith("is missing"):
        return False
    importable = fault.key.startswith(("network.", "loads."))
    imports = ("network.tables", "network.pandapower")
    return any(other.key == fault.key or (importable and other.key.startswith(imports)) for other in earlier)
