"""What the declared types expect at each place in a case, for code that works on a case before it is valid."""

from dataclasses import dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, TypeGuard, Union, get_args, get_origin

from pydantic import BaseModel

from dgplan.fields.values import Amount, Varying


def is_section(hint: object) -> TypeGuard[type[BaseModel]]:
    return isinstance(hint, type) and get_origin(hint) is None and issubclass(hint, BaseModel)


def is_union(hint: object) -> bool:
    return get_origin(hint) in (Union, UnionType)


@cache
def keys_of(section: type[BaseModel]) -> dict[str, Any]:
    """The type of each key of a section, by the name that a user writes."""
    if not section.__pydantic_fields_complete__:
        section.model_rebuild()
    return {field.alias or name: field.rebuild_annotation() for name, field in section.model_fields.items()}


def forms_of(hint: Any) -> tuple[Any, ...]:
    """The alternatives that a type allows, None aside. A number or a value is given as its `Amount`."""
    if get_origin(hint) is Annotated:
        amounts = tuple(mark for mark in hint.__metadata__ if isinstance(mark, Amount))
        return amounts or forms_of(get_args(hint)[0])
    if is_union(hint):
        return tuple(form for member in get_args(hint) for form in forms_of(member))
    return () if hint is NoneType else (hint,)


@dataclass(frozen=True)
class ExpectedType:
    """Every form that one place in a case can take."""

    forms: tuple[Any, ...]

    @property
    def keys(self) -> list[str]:
        return list(dict.fromkeys(name for form in self.forms if is_section(form) for name in keys_of(form)))

    @property
    def has_names(self) -> bool:
        """Whether the user names its entries."""
        return any(get_origin(form) is dict for form in self.forms)

    @property
    def is_list(self) -> bool:
        return any(get_origin(form) is tuple for form in self.forms)

    @property
    def is_value(self) -> bool:
        return any(isinstance(form, Varying) for form in self.forms)

    @property
    def is_text(self) -> bool:
        return self.forms == (str,) or (self.is_list and self.item.forms == (str,))

    @property
    def item(self) -> "ExpectedType":
        lists = (form for form in self.forms if get_origin(form) is tuple)
        return ExpectedType(tuple(inner for form in lists for inner in forms_of(get_args(form)[0])))

    def below(self, name: str) -> "ExpectedType":
        hints = [keys_of(form)[name] for form in self.forms if is_section(form) and name in keys_of(form)]
        hints += [get_args(form)[1] for form in self.forms if get_origin(form) is dict]
        return ExpectedType(tuple(dict.fromkeys(form for hint in hints for form in forms_of(hint))))
