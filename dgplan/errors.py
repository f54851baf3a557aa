"""What can go wrong, in the user's terms. Each error carries the exit status that the command line gives it."""

import errno
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from difflib import get_close_matches


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input. Where `file` is empty, the key's place in the case is filled in later."""

    key: str
    message: str
    remedy: str = ""
    file: str = ""
    line: int | None = None

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.file and self.line else self.file
        text = ": ".join(part for part in (place, self.key, self.message) if part)
        return f"{text.rstrip('.')}. {self.remedy}".rstrip()


class DgplanError(Exception):
    """The base of every error that dgplan raises on purpose."""

    exit_status = 1


class InternalError(DgplanError):
    """A result failed its independent check, or the solver failed. No figure can be trusted."""


class InputError(DgplanError):
    """Bad input: every fault that was found."""

    exit_status = 2

    def __init__(self, faults: Fault | Iterable[Fault]) -> None:
        self.faults = (faults,) if isinstance(faults, Fault) else tuple(dict.fromkeys(faults))
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class InfeasibleError(DgplanError):
    """No plan meets the case's demands and limits."""

    exit_status = 3


class UnboundedError(DgplanError):
    """Buying or trading more always pays."""

    exit_status = 3


class TimeLimitError(DgplanError):
    """Time ran out before any plan was found."""

    exit_status = 4


class DiskFullError(DgplanError):
    """A file could not be written for lack of space."""


_NO_SPACE = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG}
_NO_SPACE_ON_WINDOWS = {39, 112, 1295}
"""ERROR_HANDLE_DISK_FULL, ERROR_DISK_FULL and ERROR_DISK_QUOTA_EXCEEDED."""


def is_disk_full(error: BaseException) -> bool:
    """Whether the system refused a write for lack of space, or under a quota."""
    if not isinstance(error, OSError):
        return False
    return error.errno in _NO_SPACE or getattr(error, "winerror", None) in _NO_SPACE_ON_WINDOWS


def disk_full(what: str) -> DiskFullError:
    """The error for something that a full disk did not take."""
    return DiskFullError(f"The disk is full, so {what} could not be written. Free some space, and try again.")


def suggest(word: str, known: Iterable[str]) -> str:
    """A remedy for an unknown name: the likeliest known one, or else the choices."""
    names = list(known)
    if close := get_close_matches(word, names, n=1):
        return f"Did you mean '{close[0]}'?"
    if not names:
        return "None is defined."
    return f"Choose from: {', '.join(names[:20])}{', ...' if len(names) > 20 else ''}."


def joined(parts: Sequence[str]) -> str:
    """List some words as a sentence does: a, b and c."""
    return " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))


def amount(value: float) -> str:
    """A number as a message gives it."""
    return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:,.6g}"


_on_command_line = ContextVar("on_command_line", default=False)


def is_spelling_flags() -> bool:
    """Whether `argument` gives flags here. Work that goes to another process takes this with it."""
    return _on_command_line.get()


@contextmanager
def spelling_flags(wanted: bool = True) -> Iterator[None]:
    """Make `argument` give command-line flags, in this thread."""
    token = _on_command_line.set(wanted)
    try:
        yield
    finally:
        _on_command_line.reset(token)


def argument(name: str, flag: str = "") -> str:
    """An argument of a verb as its caller writes it: `time_limit` in Python, and `--time-limit` in a shell."""
    if not is_spelling_flags():
        return name
    return flag or f"--{name.replace('_', '-')}"
