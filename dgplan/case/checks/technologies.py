"""Each technology's own faults, and its needs of the timeline, set in the case."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from dgplan.case.document.partial_case import PartialCase
from dgplan.errors import Fault
from dgplan.fields.values import Value
from dgplan.technologies.base.declarations import Surroundings


def technology_faults(partial_case: PartialCase) -> Iterator[Fault]:
    case, network = partial_case.case, partial_case.case.network
    lines, has_voltage = None, None
    if partial_case.is_sound("network"):
        lines, has_voltage = tuple(network.lines if network else ()), bool(network and network.flow != "dc")
    for name, technology in case.technologies.items():
        around = Surroundings(partial(_is_given, partial_case, name), case.horizon.years, lines, has_voltage)
        yield from (replace(fault, key=_path(name, fault.key)) for fault in technology.faults(around))


def technologies_needing(partial_case: PartialCase, need: str) -> Iterator[tuple[str, str]]:
    """Find the keys in force that have one need of the timeline, and say what each is."""
    for name, technology in partial_case.case.technologies.items():
        for each in technology.time_needs():
            if each.of == need and (not each.key or _is_given(partial_case, name, each.key)):
                yield _path(name, each.key), each.what


def _path(name: str, key: str) -> str:
    return f"technologies.{name}.{key}" if key else f"technologies.{name}"


def _is_given(partial_case: PartialCase, name: str, key: str) -> bool:
    technology = partial_case.case.technologies[name]
    value, is_optional = getattr(technology, key), type(technology).model_fields[key].default is None
    if isinstance(value, Value) and not is_optional:
        return partial_case.is_in_use(_path(name, key), value)
    return value is not None
