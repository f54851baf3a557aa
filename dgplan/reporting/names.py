"""What the report calls the parts of a case: the display names that it gives, or else names made from its keys."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

from dgplan.case.document.paths import first_steps

_ABBREVIATIONS = "AC BESS CO2 COP EV EVs HVAC ITC kVA kW kWh kWp LinDistFlow MACRS MWh NEM TOU"
_SPELLINGS = {each.lower(): each for each in _ABBREVIATIONS.split()}
_INITIALS = re.compile(r"([b-df-hj-np-tv-xz]{2,4})(\d*)")
"""A short word with no vowel, such as pv or chp, and perhaps a number after it."""
_JOINT = re.compile(r"(?<=[^\W_])_+(?=[^\W_])")
_KEY_LIKE = re.compile(r"(?<![\w./\\-])\w+(?:[.=,/]\w+)*(?![\w\\-])")
_SECTIONS = ("technologies", "loads", "grid", "meters", "tariffs", "series", "uncertainty")
_OWNERS = {"loads": "the load", "grid": "the connection", "tariffs": "the tariff", "series": "the series"}
_KEYS = {
    "capex": "price",
    "power_capex": "price of power",
    "cost": "price",
    "maintenance": "upkeep",
    "power_maintenance": "upkeep of power",
    "fixed_cost": "cost of each purchase",
    "max": "largest capacity",
    "max_per_bus": "largest capacity at a bus",
    "existing": "existing capacity",
    "count": "most at once",
    "degradation": "yearly degradation",
    "c_rate": "discharge rate",
    "min_charge": "least charge",
    "min_load": "least load of a running unit",
    "min_output": "least output",
    "min_import": "least import",
    "max_cycles": "most cycles a year",
    "can_idle": "may be idled",
    "by_products": "by-products",
    "critical": "critical share",
    "sd": "standard deviation",
}
_PATHS = {
    "resilience": "the duty in outages",
    "resilience.hours": "the hours of outage to ride through",
    "limits.renewable_share": "the least renewable share",
    "limits.emissions": "the limit on emissions",
    "limits.budget": "the budget",
    "horizon.years": "the years planned",
    "horizon.discount_rate": "the discount rate",
    "finance.tax_rate": "the tax rate",
    "unserved.price": "the price of unserved energy",
    "risk.alpha": "the confidence level",
}
_OF_A_TARIFF = {"energy": "energy prices", "demand": "demand charges", "fixed": "fixed charge", "scale": "prices"}


def made_name(key: str) -> str:
    """Make a name from a key: `large_gas` is `large gas`, `pv2` is `PV 2`, and `quote_a` is `quote A`."""

    def spelt(word: str) -> str:
        if initials := _INITIALS.fullmatch(word):
            return f"{_SPELLINGS.get(initials[1], initials[1].upper())} {initials[2]}".strip()
        return _SPELLINGS.get(word, word)

    words = _JOINT.sub(" ", key).split(" ")
    if key[-2:-1] == "_" and len(words) > 1:
        words[-1] = words[-1].upper()
    return " ".join(map(spelt, words))


def key_words(key: str) -> str:
    """Put a key of the case format into words."""
    return _KEYS.get(key) or made_name(key)


def _place_name(key: str, noun: str) -> str:
    """Name a bus or a line, to follow its noun: `line_1_2` is `1-2`."""
    return made_name(re.sub(r"(?<=\d)_(?=\d)", "-", key.removeprefix(f"{noun}_") or key))


def _named(parts: Mapping[Any, Any] | None, make: Callable[[str], str] = made_name) -> dict[str, str]:
    """Name some parts by key. Two that would read alike are numbered, so that no table adds them up."""
    names: dict[str, str] = {}
    taken: set[str] = set()
    for key, part in (parts or {}).items():
        given = part.get("display_name") if isinstance(part, Mapping) else None
        name = plain = make(str(key)) if given is None else str(given).strip()
        count = 1
        while name in taken:
            count += 1
            name = f"{plain} ({count})"
        taken.add(name)
        names[str(key)] = name
    return names


def _branches(parent: Mapping[str, Any], above: str = "") -> Iterator[tuple[str, str]]:
    """Name each branch by its lineage, as in `high/more`."""
    branches = {str(key): branch for key, branch in (parent.get("branches") or {}).items()}
    for key, name in _named(branches).items():
        yield above + key, name
        for lineage, later in _branches(branches[key].get("then") or {}, f"{above}{key}/"):
            yield lineage, f"{name}, then {later}"


@dataclass(frozen=True)
class Names:
    """Display names by group and key. With no groups, everything keeps its key, as it does in the terminal."""

    groups: Mapping[str, Mapping[str, str]]

    @classmethod
    def of(cls, case: Mapping[str, Any]) -> Self:
        """Read the names of a case that is plain data."""
        groups = {section: _named(case.get(section)) for section in _SECTIONS}
        for key, technology in (case.get("technologies") or {}).items():
            groups[f"units of {key}"] = _named((technology or {}).get("units"))
        for key, factor in (case.get("uncertainty") or {}).items():
            groups[f"branches of {key}"] = dict(_branches(factor))
        network = case.get("network") or {}
        lines = network.get("lines") or {}
        buses: dict[str, object] = {str(line.get(end)): None for line in lines.values() for end in ("from", "to")}
        buses |= {str(bus): {"display_name": name} for bus, name in (network.get("bus_names") or {}).items()}
        groups["buses"] = _named(buses, lambda key: _place_name(key, "bus"))
        groups["lines"] = _named(lines, lambda key: _place_name(key, "line"))
        return cls(groups)

    def name(self, group: str, key: object) -> str:
        return self.groups.get(group, {}).get(str(key)) or (made_name(str(key)) if self.groups else str(key))

    def factor(self, key: str) -> str:
        return self.name("uncertainty", key)

    def branch(self, factor: str, key: str) -> str:
        return self.name(f"branches of {factor}", key)

    def outcome(self, factor: str, branches: Iterable[str]) -> str:
        """Say that a factor takes one of some branches."""
        either = " or ".join(self.branch(factor, each) for each in branches)
        return f"{self.factor(factor)}: {either}" if self.groups else f"{factor} {either}"

    def scenario(self, written: str) -> str:
        """Name a scenario that is written as `factor=branch,factor=branch`."""
        parts = [part.partition("=") for part in written.split(",")]
        if not self.groups or not all(branch for _, _, branch in parts):
            return written
        return ", ".join(self.outcome(key.strip(), branch.strip().split("|")) for key, _, branch in parts)

    def path(self, dotted: str) -> str:
        """Put a dotted path into words: `technologies.large_gas.fuel_price` is `the fuel price of large gas`."""
        if not self.groups:
            return dotted
        if dotted in _PATHS:
            return _PATHS[dotted]
        section, _, rest = dotted.replace("network.lines.", "lines.").partition(".")
        key, rest = next(first_steps(rest, self.groups.get(section, ())), ("", rest))
        if not key:
            return f"the {' '.join(map(key_words, dotted.split('.')))}"
        owner = self.name(section, key)
        if section == "technologies" and rest.startswith("units."):
            for unit, after in first_steps(rest.removeprefix("units."), self.groups[f"units of {key}"]):
                owner, rest = f"{owner} ({self.name(f'units of {key}', unit)})", after
                break
        elif section != "technologies":
            owner = f"{_OWNERS.get(section) or f'the {section[:-1]}'} '{owner}'" if section != "uncertainty" else owner
        if not rest or (section, rest) == ("loads", "power"):
            return owner
        if section == "tariffs" and rest in _OF_A_TARIFF:
            return f"the {_OF_A_TARIFF[rest]} of {owner}"
        words = (f"no. {int(word) + 1}" if word.isdecimal() else key_words(word) for word in rest.split("."))
        return f"the {' '.join(words)} of {owner}"

    def in_text(self, text: str) -> str:
        """Name the keys in a notice.

        A key that is a plain word stays, since `demand` or `wind` may be just that word. So do file names, and the
        format's own keys, which a remedy must spell as they are typed.
        """
        return _KEY_LIKE.sub(lambda found: self._token(found[0]), text)

    def _token(self, token: str) -> str:
        section, _, rest = token.replace("network.lines.", "lines.").partition(".")
        if any(first_steps(rest, self.groups.get(section, ()))):
            return self.path(token)
        if "=" in token and token.partition("=")[0] in self.groups["uncertainty"]:
            return self.scenario(token)
        if made_name(token) == token:
            return token
        return next((names[token] for names in self.groups.values() if token in names), token)


def names_in(summary: Mapping[str, Any]) -> Names:
    """Return the names that a summary is to be shown with."""
    return Names(summary.get("display_names") or {})
