"""A record of OpenEI's Utility Rate Database, taken out of its wrapping and with one spelling for each field."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from dgplan.case.checks.tariff_tiers import MAX_TIER_END
from dgplan.case.importers.urdb.versions import version_in_force
from dgplan.errors import Fault, InputError, suggest
from dgplan.files.text import read_text

_MAX_BYTES = 50_000_000
_WRAPPERS = ("items", "inputs", "scenario", "site", "electrictariff", "urdb_response")
_CHARGES = ("energyratestructure", "demandratestructure", "flatdemandstructure", "fixedchargefirstmeter")
_SPELLINGS = {
    "energyratestrux": "energyratestructure",
    "demandratestrux": "demandratestructure",
    "flatdemandstrux": "flatdemandstructure",
    "coincidentratestrux": "coincidentratestructure",
    "energyweekdaysched": "energyweekdayschedule",
    "energyweekendsched": "energyweekendschedule",
    "demandweekdaysched": "demandweekdayschedule",
    "demandweekendsched": "demandweekendschedule",
    "coincidentsched": "coincidentrateschedule",
    "demandrateunits": "demandrateunit",
    "flatdemandunits": "flatdemandunit",
    "coincidentrateunits": "coincidentrateunit",
    "demandreactpwrcharge": "demandreactivepowercharge",
    "ratename": "name",
    "utilityname": "utility",
    "_id": "label",
}

Schedule = list[list[int]]
"""The period of each month and hour."""


@dataclass(frozen=True)
class Tier:
    """A tier of a period. Its price is the record's rate plus its adjustment."""

    price: float
    end: float
    unit: str
    sell: float


@dataclass(frozen=True)
class UrdbRecord:
    """A record's fields, and what has come up while reading them."""

    fields: Mapping[str, Any]
    key: str
    """The tariff's path in the case."""
    file: Path
    omitted: tuple[str, ...]
    notices: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)

    def note(self, text: str) -> None:
        self.notices.append(f"{self.key}: {text}")

    def cannot_model(self, omission: str, charge: str, effect: str, otherwise: str = "") -> None:
        """A fault, unless the case accepts the omission."""
        if omission in self.omitted:
            self.note(f"{charge} cannot be modelled, so {effect}.")
        else:
            remedy = f"Add urdb_omit: [{omission}] to accept that {effect}."
            if otherwise:
                remedy += f" Or {otherwise}."
            self.faults.append(Fault(f"{self.key}.urdb", f"{charge} cannot be modelled", remedy))

    def broken(self, name: str, message: str) -> InputError:
        remedy = "Mend the record, or write this part of the tariff in the case."
        return InputError(Fault(f"{self.key}.urdb", f"{name} {message}", remedy, str(self.file)))

    def text(self, name: str, default: str = "") -> str:
        return " ".join(str(self.fields.get(name, default)).lower().split())

    def amount(self, name: str) -> float:
        return self.number(self.fields.get(name), name)

    def number(self, written: Any, name: str) -> float:
        try:
            number = 0.0 if written in (None, "") else float(written)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if math.isnan(number) or isinstance(written, bool):
            raise self.broken(name, f"holds {str(written)[:40]!r} where a number belongs")
        return number

    def numbers(self, written: Any, name: str, count: int) -> list[float]:
        if not isinstance(written, list) or len(written) != count:
            raise self.broken(name, f"needs a list of {count} numbers")
        return [self.number(item, name) for item in written]

    def structure(self, name: str) -> list[list[Tier]]:
        """The tiers of each period."""
        periods = self.fields.get(name, [])
        if not isinstance(periods, list):
            raise self.broken(name, "is not a list of periods")
        return [self._tiers(period, f"{name}[{index}]") for index, period in enumerate(periods)]

    def _tiers(self, period: Any, name: str) -> list[Tier]:
        if isinstance(period, dict):
            period = next((part for key, part in period.items() if key.lower().endswith("tiers")), period or [])
        if not isinstance(period, list) or not all(isinstance(tier, dict) for tier in period):
            raise self.broken(name, "is not a list of tiers")
        tiers, unit = [], ""
        for written in map(_spelt, period):
            if unknown := [key for key in written if key not in ("rate", "adj", "max", "sell", "unit")]:
                raise self.broken(name, f"has a tier with the unknown field '{unknown[0]}'")
            rate, adj, end, sell = (self.number(written.get(part), name) for part in ("rate", "adj", "max", "sell"))
            unit = " ".join(str(written.get("unit", unit)).lower().split())
            tiers.append(Tier(round(rate + adj, 12), end if 0 < end < MAX_TIER_END else math.inf, unit, sell))
        return tiers

    def periods(self, written: Any, name: str, length: int, count: int) -> list[int]:
        """A row of a schedule. A structure of one period needs none."""
        if written is None and count == 1:
            return [0] * length
        if written is None:
            raise self.broken(name, "is missing, so nothing says when each period applies")
        row = self.numbers(written, name, length)
        if wrong := [period for period in row if period not in range(count)]:
            raise self.broken(name, f"names period {wrong[0]:g}, and the record has periods 0 to {count - 1}")
        return [int(period) for period in row]

    def schedule(self, name: str, count: int) -> Schedule:
        rows = self.fields.get(name, [None] * 12)
        if not isinstance(rows, list) or len(rows) != 12:
            raise self.broken(name, "needs 12 months of 24 hours")
        return [self.periods(row, name, 24, count) for row in rows]

    def schedules(self, kind: str, count: int) -> tuple[Schedule, Schedule]:
        """The weekday and weekend schedules of energy or demand."""
        return self.schedule(f"{kind}weekdayschedule", count), self.schedule(f"{kind}weekendschedule", count)


def has_figure(part: object) -> bool:
    """Whether a field holds a number other than zero, at any depth."""
    pending = [part]
    while pending:
        item = pending.pop()
        if isinstance(item, list | dict):
            pending += item.values() if isinstance(item, dict) else item
        elif re.fullmatch(r"-?[\d.]*[1-9][\d.]*(e[-+]?\d+)?", str(item)[:40]):
            return True
    return False


def read_record(
    file: Path, key: str, label: str | None, omitted: tuple[str, ...], day: date | None = None
) -> UrdbRecord:
    """Read a bare record, an API response, a database export or a REopt scenario."""

    def refusal(message: str, remedy: str, line: int | None = None) -> InputError:
        return InputError(Fault(f"{key}.urdb", message, remedy, str(file), line))

    try:
        content: Any = read_text(file, limit_bytes=_MAX_BYTES)
    except InputError as error:
        raise InputError(
            Fault(f"{key}.urdb", f"{file}: {each.message}", each.remedy) for each in error.faults
        ) from None
    fetch = "Save the record as JSON from OpenEI's utility_rates API, with detail=full."
    beside: list[str] = []
    choices: list[str] = []
    while not (isinstance(content, dict) and any(name in _spelt(content) for name in _CHARGES)):
        if isinstance(content, str):
            try:
                content = json.loads(content)
            except (ValueError, RecursionError) as error:
                reason = getattr(error, "msg", "it is nested too deeply, or a number is too long")
                raise refusal(f"the file is not JSON ({reason})", fetch, getattr(error, "lineno", None)) from None
        elif isinstance(content, list) and content:
            content, choices = _choose(content, key, label, day)
        elif isinstance(content, dict) and (inner := [name for name in _WRAPPERS if name in _spelt(content)]):
            # A REopt scenario has a Site beside its ElectricTariff, or in older files around it.
            parts = _spelt(content)
            if inner[-1] == "urdb_response":
                beside = [name for name, part in parts.items() if part and not name.startswith("urdb_")]
            content = parts[inner[-1]]
        else:
            raise refusal("the file holds no URDB record with charges", fetch)
    if label is not None and label != _label(content):
        raise InputError(Fault(f"{key}.urdb_label", f"the record's label is not '{label}'", "Remove urdb_label."))
    record = UrdbRecord(_spelt(content), key, file, omitted)
    for choice in choices:
        record.note(choice)
    if beside:
        record.note(f"only urdb_response is read from {file.name}, not {', '.join(beside)}.")
    return record


def _spelt(fields: Mapping[str, Any]) -> dict[str, Any]:
    given = {name.lower(): part for name, part in fields.items() if part not in (None, "", [])}
    return {_SPELLINGS.get(name, name): part for name, part in given.items()}


def _label(record: Any) -> str:
    label = _spelt(record).get("label", "") if isinstance(record, dict) else ""
    return str(label.get("$oid", "") if isinstance(label, dict) else label)


def _choose(records: list[Any], key: str, label: str | None, day: date | None) -> tuple[Any, list[str]]:
    """Return the record with a label, and a notice if the label has several versions."""
    if len(records) == 1:
        return records[0], []
    labels = [_label(record) for record in records]
    if label is None and (len(set(labels)) > 1 or not labels[0]):
        remedy = f"Keep one, or name it with urdb_label. {suggest('', dict.fromkeys(filter(None, labels)))}"
        raise InputError(Fault(f"{key}.urdb", f"the file holds {len(records)} records", remedy))
    label = labels[0] if label is None else label
    versions = [record for record, own in zip(records, labels, strict=True) if own == label and own]
    if not versions:
        raise InputError(Fault(f"{key}.urdb_label", f"no record has the label '{label}'", suggest(label, labels)))
    if len(versions) == 1:
        return versions[0], []
    several = f"{len(versions)} versions share the label '{label}'"
    try:
        chosen, reason = version_in_force([_spelt(version) for version in versions], day)
    except (ValueError, OverflowError, OSError):
        message = f"{several}, and their start and end dates cannot be read"
        raise InputError(Fault(f"{key}.urdb", message, "Keep one version in the file.")) from None
    return versions[chosen], [f"{several}. {reason}"]
