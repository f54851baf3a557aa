"""What every section of a case shares."""

import re
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints

from dgplan.fields.values import Amount, Value


class Section(BaseModel):
    """A frozen part of a case that rejects unknown keys."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", validate_default=True, coerce_numbers_to_str=True, defer_build=True
    )


def key(meaning: str, default: Any = ..., alias: str | None = None) -> Any:
    """Declare a key of the case file. The default is written as a user would write it."""
    return Field(default, description=meaning, alias=alias)


Words = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]


def display_name_key() -> Any:
    return key("What the report calls it. If left out, a name is made from its key.", None)


def listed(written: object) -> object:
    if isinstance(written, list | tuple) and not written:
        raise ValueError("the list is empty. Give at least one item, or remove the key")
    return written if isinstance(written, list | tuple) else [written]


Names = Annotated[tuple[str, ...], BeforeValidator(listed, json_schema_input_type=str | list[str])]
"""One name, or a list of them."""

Carrier = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
"""A form of energy that has its own balance, such as electricity or heat."""

_MOMENT = re.compile(r"(\d{4})[-/](\d\d?)[-/](\d\d?)(?:[T ]+(\d\d?):(\d\d)(?::(\d\d))?)?")


def _moment(written: object) -> datetime:
    found = _MOMENT.fullmatch(str(written).strip()) if isinstance(written, str | date) else None
    if not found:
        raise ValueError(
            f"'{written}' is not a date on the local clock. Write it as 2017-01-31 or 2017-01-31 14:00, with no offset"
        )
    year, month, day, hour, minute, second = (int(part or 0) for part in found.groups())
    try:
        return datetime(year, month, day, hour, minute, second)
    except ValueError as error:
        raise ValueError(f"'{written}' is not a date: {error}. Write year-month-day, then 00:00 to 23:59") from None


Moment = Annotated[datetime, BeforeValidator(_moment, json_schema_input_type=str)]
"""A date, with a time of day if wanted, on the local clock."""

FilePath = Path
"""The loader resolves it against the file that names it."""


class Failure(Section):
    """A part that is either working or down. It is down in rate / (rate + repair_rate) of the sampled hours."""

    rate: Annotated[float, Amount("hourly rate", least=0)] = key("Failures an hour.")
    repair_rate: Annotated[float, Amount("hourly rate", above=0)] = key("Repairs an hour.")

    @property
    def unavailability(self) -> float:
        return self.rate / (self.rate + self.repair_rate)


def children(part: object) -> dict[str, object]:
    """The parts directly below a part of a case, by the name that a dotted path uses. List items count from 0."""
    if isinstance(part, BaseModel):
        return {field.alias or name: getattr(part, name) for name, field in type(part).model_fields.items()}
    if isinstance(part, Mapping):
        return dict(part)
    if isinstance(part, tuple) and part and isinstance(part[0], BaseModel):
        return {str(index): item for index, item in enumerate(part)}
    return {}


def values_in(part: object, path: str = "") -> Iterator[tuple[str, Value]]:
    """Every `Value` at or below a part, with its dotted path."""
    if isinstance(part, Value):
        yield path, part
    for name, child in children(part).items():
        yield from values_in(child, f"{path}.{name}" if path else name)
