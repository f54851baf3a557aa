"""Keys that name a tariff record or network files, replaced by the native keys that those files give."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from dgplan.case.document.extends import Findings
from dgplan.case.document.located import YamlNode, from_plain
from dgplan.case.document.undone import Override, undone_notice
from dgplan.errors import InputError
from dgplan.technologies.base.registry import KINDS


def steers_imports(override: Override) -> bool:
    """Whether it says what to import or how, or replaces a whole part that an import reads."""
    section, *keys = override.path.split(".")
    if section == "network":
        return keys[:1] in ([], ["tables"], ["pandapower"], ["flow"])
    if section == "tariffs":
        sets_netting = keys[1:] in (["export", "netting"], ["export", "carry", "as"])
        return len(keys) <= 1 or sets_netting or any(name.startswith("urdb") for name in keys[1:])
    if section == "time":
        return keys in ([], ["start"])
    return section == "grid" and len(keys) <= 1 and override.node.value is not None


def around_imports(overrides: Sequence[Override], found: Findings) -> tuple[list[Override], list[Override]]:
    """Split overrides into those to apply before the imports, and those to apply to what the imports give."""
    before: list[Override] = []
    after: list[Override] = []
    for override in overrides:
        if steers_imports(override):
            before.append(override)
            undone = [earlier for earlier in after if f"{earlier.path}.".startswith(f"{override.path}.")]
            found.notices += [undone_notice(earlier, override) for earlier in undone]
            after = [earlier for earlier in after if earlier not in undone]
        else:
            after.append(override)
    return before, after


def expand_imports(root: YamlNode, found: Findings) -> YamlNode:
    """Replace the keys that name files to import by native keys. With none, return the same node."""
    tariffs = root.entries.get("tariffs", YamlNode(None))
    for name, tariff in tariffs.entries.items():
        if isinstance(tariff.entries.get("urdb", YamlNode(None)).value, str):
            tariffs = tariffs.with_entry(name, _expand_tariff(root, tariff, f"tariffs.{name}", found))
            root = root.with_entry("tariffs", tariffs)
    if {"tables", "pandapower"} & set(root.entries.get("network", YamlNode(None)).entries):
        from dgplan.case.importers.network.merge import expand_network

        return expand_network(root, found)
    return root


def _expand_tariff(root: YamlNode, tariff: YamlNode, key: str, found: Findings) -> YamlNode:
    from dgplan.case.importers.urdb.tariff import expand_urdb

    record, written = tariff.entries["urdb"], tariff.plain()
    found.files.append(Path(record.value))
    start = root.entries.get("time", YamlNode(None)).entries.get("start", YamlNode(None)).value
    technologies = root.entries.get("technologies", YamlNode(None)).entries
    kinds = {name: str(each.entries.get("kind", YamlNode(None)).value) for name, each in technologies.items()}
    renewables = [name for name, kind in kinds.items() if kind in KINDS and KINDS[kind].weather_key]
    try:
        native, notices = expand_urdb(tariff.plain(), key, start, renewables)
    except InputError as error:
        found.faults += [replace(fault, key=fault.key or f"{key}.urdb") for fault in error.faults]
        return tariff
    found.notices += notices
    own = {name: tariff.entries[name] for name, part in native.items() if name in written and written[name] == part}
    return tariff.holding({name: from_plain(part, (record.file, record.line)) for name, part in native.items()} | own)
