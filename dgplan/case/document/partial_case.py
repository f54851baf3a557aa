"""The valid parts of a case, so that one fault does not hide those that only a comparison of keys can find."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from typing import Any

from dgplan.case.document.extends import CASE_TYPE
from dgplan.case.document.paths import resolve_path
from dgplan.case.sections.case import Case
from dgplan.errors import Fault, InputError, suggest
from dgplan.fields.values import Value


def _overlap(one: str, other: str) -> bool:
    return f"{one}.".startswith(f"{other}.") or f"{other}.".startswith(f"{one}.")


@dataclass(frozen=True)
class PartialCase:
    """A case without its faulty sections and entries, which are listed in `dropped`."""

    case: Case
    document: Mapping[str, Any]
    dropped: tuple[str, ...] = ()

    def is_sound(self, *paths: str) -> bool:
        return not any(_overlap(path, gone) for path in paths for gone in self.dropped)

    def unknown(self, key: str, name: str, section: str, noun: str) -> Iterator[Fault]:
        """A fault if a section has no entry of this name, valid or not."""
        names = self.document.get(section, {})
        if section not in self.dropped and name not in names and self.is_sound(f"{section}.{name}"):
            remedy = suggest(name, names) if names else f"Define it under {section}."
            yield Fault(key, f"there is no {noun} '{name}'", remedy)

    def is_in_use(self, path: str, value: Value) -> bool:
        """Whether a value that is 0 by default is anything else, in the case or through a factor."""
        return not value.is_zero or self._is_set_by_factor(path)

    def is_limit(self, path: str, value: Value) -> bool:
        """Whether a limit that is infinite by default is anything else, in the case or through a factor."""
        return not value.is_unlimited or self._is_set_by_factor(path)

    def _is_set_by_factor(self, path: str) -> bool:
        return any(f"{path}.".startswith(f"{target}.") for target in self._set_by_factors)

    def is_uncertain(self, path: str) -> bool:
        return path in self._resolved(path for factor in self.case.uncertainty.values() for path in factor.paths)

    @cached_property
    def _set_by_factors(self) -> list[str]:
        return self._resolved(path for factor in self.case.uncertainty.values() for path in factor.sets or ())

    def _resolved(self, paths: Iterable[str]) -> list[str]:
        targets = []
        for path in paths:
            try:
                targets.append(resolve_path(self.case, path)[0])
            except InputError:
                continue
        return targets


def partial_case_of(document: Mapping[str, Any], faults: Iterable[Fault]) -> PartialCase:
    """What is left of a document once each entry with a fault, or else its whole section, is taken out."""
    faulty = {
        ".".join(words[:count])
        for fault in faults
        for words in [fault.key.split(".")]
        for count in range(1, len(words) + 1)
    }
    kept, dropped = {"version": 1}, []
    for section in (name for name in CASE_TYPE.keys if name != "version"):
        part: Any = document.get(section)
        if section not in faulty:
            kept |= {section: part} if section in document else {}
        elif isinstance(part, dict) and CASE_TYPE.below(section).has_names:
            sound: Any = {name: entry for name, entry in part.items() if f"{section}.{name}" not in faulty}
            kept[section] = sound
            dropped += [key for key in faulty if key.startswith(f"{section}.")]
        else:
            dropped.append(section)
    # A misspelt section is missing from the partial case, and must not be missed a second time.
    for name in (name for name in document if name in faulty and name not in CASE_TYPE.keys):
        dropped += get_close_matches(name.lower(), CASE_TYPE.keys, n=1)
    return PartialCase(Case.model_validate(kept), document, tuple(dropped))
