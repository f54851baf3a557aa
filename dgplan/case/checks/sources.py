"""Keys that list the sources of a flow: technologies that give its carrier, or signed loads."""

from collections.abc import Iterator

from dgplan.case.document.partial_case import PartialCase
from dgplan.errors import Fault
from dgplan.technologies.base.declarations import ELECTRICITY
from dgplan.technologies.base.source_pools import MAX_POOLS, source_pools


def source_faults(partial: PartialCase) -> Iterator[Fault]:
    case = partial.case
    for name, tariff in case.tariffs.items():
        for source in (tariff.export and tariff.export.sources) or ():
            yield from _unknown(partial, f"tariffs.{name}.export.from", source)
            yield from _giving_none(partial, f"tariffs.{name}.export.from", source, ELECTRICITY)
    for source in case.limits.penetration.of if case.limits.penetration else ():
        yield from partial.unknown("limits.penetration.of", source, "technologies", "technology")
        yield from _giving_none(partial, "limits.penetration.of", source, ELECTRICITY)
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
            else:
                yield from _giving_none(partial, key, source, draw.carrier)
    if len(source_pools(lists.values())) > len(set(lists.values())) + MAX_POOLS:
        message = "the stores' lists overlap in too many ways for their sources to be shared out"
        yield Fault([*lists][-1], message, "Give the same list to stores that share a source.")


def _giving_none(partial: PartialCase, key: str, source: str, carrier: str) -> Iterator[Fault]:
    technology, load = partial.case.technologies.get(source), partial.case.loads.get(source)
    gives = technology.gives(carrier) if technology else carrier == ELECTRICITY or not (load and load.signed)
    if not gives:
        yield Fault(key, f"'{source}' gives no {carrier}", "Remove it from the list.")


def _unknown(partial: PartialCase, key: str, source: str) -> Iterator[Fault]:
    load, is_technology = partial.case.loads.get(source), source in partial.case.technologies
    if load is None:
        if partial.is_sound(f"loads.{source}"):
            yield from partial.unknown(key, source, "technologies", "technology")
    elif load.signed and is_technology:
        yield Fault(key, f"'{source}' names both a technology and a signed load", "Rename one of them.")
    elif not (load.signed or is_technology):
        yield Fault(key, f"the load '{source}' gives no {load.carrier}", "List technologies, or loads that are signed.")
