"""Carriers that are misspelt, or that are taken where nothing gives them."""

from collections.abc import Iterator
from dataclasses import dataclass
from difflib import get_close_matches

from dgplan.case.document.partial_case import PartialCase
from dgplan.case.sections.case import Case
from dgplan.errors import Fault
from dgplan.technologies.base.declarations import ELECTRICITY

_LIKE_ELECTRICITY = 0.8
"""A name this similar is taken for a slip, even where every part of the case has it."""


@dataclass(frozen=True)
class _Mention:
    """A key that names a carrier other than electricity."""

    key: str
    carrier: str
    role: str
    """That of a technology's port. A load's is `load`."""
    buses: frozenset[str]
    """Empty where the case has one bus, or does not say."""

    @property
    def gives(self) -> bool:
        return self.role in ("output", "by_product")

    @property
    def takes(self) -> bool:
        return self.role in ("load", "input")

    def meets(self, other: "_Mention") -> bool:
        return not (self.buses and other.buses and self.buses.isdisjoint(other.buses))


def _mentions(case: Case) -> list[_Mention]:
    has_lines = bool(case.network and case.network.lines)
    found = []
    for name, load in case.loads.items():
        buses = [load.bus] if has_lines and load.bus else []
        found.append(_Mention(f"loads.{name}.carrier", load.carrier, "load", frozenset(buses)))
    for name, technology in case.technologies.items():
        places = frozenset((technology.named_buses() or ()) if has_lines else ())
        found += [
            _Mention(f"technologies.{name}.{port.key}", port.carrier, port.role, places) for port in technology.ports()
        ]
    return [each for each in found if each.carrier != ELECTRICITY]


def carrier_faults(partial: PartialCase) -> Iterator[Fault]:
    case, mentions = partial.case, _mentions(partial.case)
    yield from _load_faults(case)
    if not partial.is_sound("loads", "technologies", "network"):
        return
    givers, takers = [each for each in mentions if each.gives], [each for each in mentions if each.takes]
    for each in mentions:
        if _reads_as_electricity(each.carrier):
            message = f"'{each.carrier}' would be a carrier of its own, which no line or meter carries"
            yield Fault(each.key, message, f"Did you mean '{ELECTRICITY}'?")
        elif not each.gives:
            remedy = f"Add a generator or a converter with `carrier: {each.carrier}`, or one with it in by_products."
            yield from _unmatched(each, givers, "supplies", remedy)
        elif each.role == "output" or (takers and all(other.carrier != each.carrier for other in takers)):
            remedy = f"Give a load `carrier: {each.carrier}`, or remove this."
            yield from _unmatched(each, takers, "takes", remedy)
    yield from _price_faults(case, [each.carrier for each in mentions if each.role == "load"])


def carrier_notices(case: Case) -> Iterator[str]:
    """Name the by-products that have no use, which is allowed and seldom meant."""
    mentions = _mentions(case)
    for each in (each for each in mentions if each.role == "by_product"):
        if not any(other.takes and other.carrier == each.carrier and other.meets(each) for other in mentions):
            yield (
                f"{each.key}: Nothing at its bus takes {each.carrier}, so all of it is dumped. "
                f"To use it, give a load there `carrier: {each.carrier}`."
            )


def _reads_as_electricity(carrier: str) -> bool:
    """A longer name, such as electricity_dc, is meant to differ."""
    word = carrier.casefold()
    is_extended = ELECTRICITY in word and word != ELECTRICITY
    return not is_extended and bool(get_close_matches(word, [ELECTRICITY], cutoff=_LIKE_ELECTRICITY))


def _unmatched(mention: _Mention, others: list[_Mention], verb: str, remedy: str) -> Iterator[Fault]:
    """Fault a mention that none of the others meets with its carrier."""
    alike = [other for other in others if other.carrier == mention.carrier]
    if not alike:
        known = {other.carrier.casefold(): other.carrier for other in others} | {ELECTRICITY: ELECTRICITY}
        if close := get_close_matches(mention.carrier.casefold(), known, n=1):
            remedy = f"Did you mean '{known[close[0]]}'?"
        yield Fault(mention.key, f"nothing {verb} the carrier '{mention.carrier}'", remedy)
    elif not any(map(mention.meets, alike)):
        buses = " or ".join(f"'{bus}'" for bus in sorted(mention.buses))
        message = f"nothing {verb} {mention.carrier} at bus {buses}, and only electricity crosses lines"
        yield Fault(
            mention.key,
            message,
            f"Put it at one bus with {alike[0].key.rsplit('.', 1)[0].removesuffix('.by_products')}.",
        )


def _load_faults(case: Case) -> Iterator[Fault]:
    for name, load in case.loads.items():
        if load.carrier == ELECTRICITY:
            continue
        if load.power_factor < 1:
            yield Fault(f"loads.{name}.power_factor", f"{load.carrier} has no reactive power", "Remove it.")
        if load.signed:
            remedy = f"Give the surplus as a renewable with `carrier: {load.carrier}`."
            yield Fault(f"loads.{name}.signed", "only a load of electricity can be signed", remedy)


def _price_faults(case: Case, loaded: list[str]) -> Iterator[Fault]:
    for carrier in () if case.unserved is None or case.unserved == "last_resort" else case.unserved.carriers:
        key = f"unserved.carriers.{carrier}"
        if carrier == ELECTRICITY:
            yield Fault(key, "unserved.price is the price of electricity that is not served", "Give it there.")
        elif carrier not in loaded:
            close = get_close_matches(carrier, loaded, n=1)
            yield Fault(key, f"no load takes '{carrier}'", f"Did you mean '{close[0]}'?" if close else "Remove it.")
