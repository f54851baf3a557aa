"""The kinds of technology, found by importing every module of the package."""

import operator
from functools import reduce
from importlib import import_module
from pkgutil import iter_modules
from typing import TYPE_CHECKING, Annotated, Literal, get_args, get_origin

from pydantic import Field

from dgplan import technologies
from dgplan.technologies.base.declarations import Variable
from dgplan.technologies.base.technology import Technology


def find_kinds() -> dict[str, type[Technology]]:
    """Find each public class whose `kind` is a literal, by that word."""
    kinds: dict[str, type[Technology]] = {}
    for module in sorted(each.name for each in iter_modules(technologies.__path__) if not each.ispkg):
        for member in vars(import_module(f"{technologies.__name__}.{module}")).values():
            if isinstance(member, type) and issubclass(member, Technology) and not member.__name__.startswith("_"):
                annotation = member.model_fields["kind"].annotation
                for word in get_args(annotation) if get_origin(annotation) is Literal else ():
                    if kinds.setdefault(word, member) is not member:
                        raise TypeError(f"{member.__name__} and {kinds[word].__name__} are both the kind '{word}'")
    variables: dict[str, Variable] = {}
    for word, kind in kinds.items():
        for variable in kind.all_variables():
            if variables.setdefault(variable.name, variable) != variable:
                raise TypeError(f"the kind {word} and another mean different things by the variable '{variable.name}'")
    return kinds


KINDS = find_kinds()

if TYPE_CHECKING:
    AnyKind = Technology
else:
    AnyKind = Annotated[reduce(operator.or_, KINDS.values()), Field(discriminator="kind")]
