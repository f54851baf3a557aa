"""Keys that list the sources of a flow: technologies that give electricity, or signed loads."""

from collections.abc import Iterator

from dgplan.case.document.partial_case import PartialCase
from dgplan.errors import Fault
from dgplan.technologies.base.declarations import OUTPUT
from dgplan.technologies.base.source_pools import MAX_POOLS, source_pools


def source_faults(partial: PartialCase) -> Iterator[Fault]:
    case = partial.case
    for name, tariff in case.tariffs.items():
        for source in (tariff.export and tariff.export.sources) or ():
            yield from _unknown(partial, f"tariffs.{name}.export.from", source)
    lists = {}
    for name, technology in case.technologies.items():
        if not (draw := technology.held_draw()):
            continue
        key = f"technologies.{name}.{draw.key}"
        lists[key] = frozenset(draw.sources)
        for source in draw.sources:
            yield from _unknown(partial, key, source)
            if source == name:
                yield Fault(key, "it cannot be its own source", "List other technologies.")
            elif source in case.technologies and OUTPUT not in case.technologies[source].all_variables():
                yield Fault(key, f"'{source}' gives no electricity", "Remove it from the list.")
    if len(source_pools(lists.values())) > len(set(lists.values())) + MAX_POOLS:
        message = "the stores' lists overlap in too many ways for their sources to be shared out"
        yield Fault([*lists][-1], message, "Give the same list to stores that share a source.")


def _unknown(partial: PartialCase, key: str, source: str) -> Iterator[Fault]:
    load, is_technology = partial.case.loads.get(source), source in partial.case.technologies
    if load is None:
        if partial.is_sound(f"loads.{source}"):
            yield from partial.unknown(key, source, "technologies", "technology")
    elif load.signed and is_technology:
        yield Fault(key, f"'{source}' names both a technology and a signed load", "Rename one of them.")
    elif not (load.signed or is_technology):
        yield Fault(key, f"the load '{source}' gives no electricity", "List technologies, or loads that are signed.")
