"""The verbs' arguments as plain Python values, whether they come as lists, ranges, numpy arrays or pandas series."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from dgplan.errors import Fault, InputError, argument


def argument_fault(name: str, message: str, remedy: str = "") -> Fault:
    """Return a fault in a verb's argument, named as its caller writes it."""
    return Fault("", message, remedy, argument(name))


def plain(value: Any) -> Any:
    """Replace numpy's scalars by Python's, and arrays and other sequences by lists, at any depth."""
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value[()]
    if isinstance(value, np.floating):
        # By way of its shortest text, so that a float32 0.9 does not become 0.89999998.
        return float(str(value))
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Mapping):
        return {plain(key): plain(each) for key, each in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [plain(each) for each in value]
    return value


def as_list(values: object) -> list[Any]:
    """Return a sequence as a list of plain values. A single value stands for a list of one."""
    values = plain(values)
    return values if isinstance(values, list) else [values]


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def as_numbers(values: object, name: str) -> list[float] | None:
    """Return the argument `name` as a list of floats, or None if it was not given."""
    if values is None:
        return None
    listed = as_list(values)
    if wrong := [each for each in listed if not _is_number(each)]:
        raise InputError(argument_fault(name, f"{wrong[0]!r} is not a number", "Give a list of numbers."))
    return [float(each) for each in listed]


def as_names(values: object) -> list[str] | None:
    """Return a sequence of names, or one text with commas, as a list, or None if it was not given."""
    if values is None:
        return None
    return [str(each).strip() for each in as_list(values.split(",") if isinstance(values, str) else values)]


def as_integer(value: object, name: str) -> int | None:
    """Return the argument `name` as an int, or None if it was not given."""
    number = plain(value)
    if number is None:
        return None
    if not _is_number(number) or number % 1 != 0:
        raise InputError(argument_fault(name, f"{number!r} is not a whole number", "Give a whole number."))
    return int(number)
