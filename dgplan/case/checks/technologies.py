"""Each technology's own faults, and its needs of the timeline, set in the case."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

from dgplan.case.document.partial_case import PartialCase
from dgplan.errors import Fault
from dgplan.fields.values import Value
from dgplan.technologies.base.declarations import Surroundings


def technology_faults(partial_case: PartialCase) -> Iterator[Fault]:
    case, network = partial_case.case, partial_case.case.network
    lines, connections, has_voltage = None, None, None
    if partial_case.is_sound("network"):
        lines = _limited(partial_case, "network.lines", network.lines if network else {}, "rating")
        has_voltage = bool(network and network.flow != "dc")
    if partial_case.is_sound("grid"):
        connections = _limited(partial_case, "grid", case.grid, "import_limit", "export_limit")
    for name, technology in case.technologies.items():
        is_given, is_uncertain = partial(_is_given, partial_case, name), partial(_is_uncertain, partial_case, name)
        around = Surroundings(
            is_given, case.horizon.years, lines, connections, has_voltage, is_uncertain, case.dispatch == "shared"
        )
        yield from (replace(fault, key=_path(name, fault.key)) for fault in technology.faults(around))


def technologies_needing(partial_case: PartialCase, need: str) -> Iterator[tuple[str, str]]:
    """Find the keys in force that have one need of the timeline, and say what each is."""
    for name, technology in partial_case.case.technologies.items():
        for each in technology.time_needs():
            if each.of == need and (not each.key or _is_given(partial_case, name, each.key)):
                yield _path(name, each.key), each.what


def _limited(partial_case: PartialCase, section: str, parts: Mapping[str, object], *keys: str) -> dict[str, bool]:
    """Tell, for each part of a section, whether one of some limits is set."""
    return {
        name: any(partial_case.is_limit(f"{section}.{name}.{key}", getattr(part, key)) for key in keys)
        for name, part in parts.items()
    }


def _path(name: str, key: str) -> str:
    return f"technologies.{name}.{key}" if key else f"technologies.{name}"


def _is_uncertain(partial_case: PartialCase, name: str, key: str) -> bool:
    return partial_case.is_uncertain(_path(name, key))


def _is_given(partial_case: PartialCase, name: str, key: str) -> bool:
    technology = partial_case.case.technologies[name]
    value, is_optional = getattr(technology, key), type(technology).model_fields[key].default is None
    if isinstance(value, Value) and not is_optional:
        return partial_case.is_in_use(_path(name, key), value)
    return value is not None
