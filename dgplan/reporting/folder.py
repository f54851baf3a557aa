"""A results folder, replaced whole or not at all.

A hidden ledger holds the digest of each file that dgplan wrote. Only a file that still matches it is ever replaced or
removed. Any other file in the way is the user's, and is renamed.
"""

import hashlib
import json
import os
import secrets
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain, count
from pathlib import Path

from dgplan.errors import DgplanError, Fault, InputError, argument, disk_full, is_disk_full

LEDGER = ".dgplan-files.json"
_DRAFT = ".dgplan-draft-"
_ABANDONED_SECONDS = 24 * 3600
_LOCKS_OPEN_FILES = sys.platform == "win32"
_IN_USE = (32, 33)
"""ERROR_SHARING_VIOLATION and ERROR_LOCK_VIOLATION: Windows moves no file that a program holds open."""
_PAUSES_SECONDS = (0.05, 0.2, 0.5)
"""A virus scanner or an indexer holds a new file for a moment."""

swapping = threading.Lock()
"""Held while a folder is half old and half new. Take it before ending the process by force."""


class _UndoError(Exception):
    """A swap failed and could not be undone, so its draft holds the only copy of some earlier files."""


def _is_in_use(error: OSError) -> bool:
    return getattr(error, "winerror", None) in _IN_USE


def _refusal(folder: Path, error: OSError, key: str) -> DgplanError:
    if is_disk_full(error):
        return disk_full(f"the results in {folder}")
    if _is_in_use(error):
        reason = f"{error.filename} is open in another program, so it cannot be replaced"
        return InputError(Fault(argument(key, "--out"), reason, "Close it, or choose another folder."))
    reason = f"results cannot be written to {folder}: {error.strerror or error}"
    return InputError(Fault(argument(key, "--out"), reason, "Choose a folder that you can write to."))


def _clear_abandoned_drafts(folder: Path) -> None:
    """A run that is killed leaves its draft. A recent one may belong to a run that is still going."""
    for draft in folder.glob(f"{_DRAFT}*"):
        with suppress(OSError):
            if time.time() - draft.stat().st_mtime > _ABANDONED_SECONDS:
                shutil.rmtree(draft)


def _new_draft(folder: Path) -> Path:
    """Make a draft with the rights of its folder. On Windows, files from `mkdtemp` stay their owner's alone."""
    draft = folder / f"{_DRAFT}{secrets.token_hex(4)}"
    draft.mkdir()
    return draft


@contextmanager
def _draft_in(folder: Path, key: str) -> Iterator[Path]:
    """A hidden folder on the same file system. Folders that were made for it and stay empty go with it."""
    made, draft = [each for each in (folder, *folder.parents) if not os.path.lexists(each)], None
    try:
        if folder.is_file():
            raise OSError("it is a file")
        folder.mkdir(parents=True, exist_ok=True)
        _clear_abandoned_drafts(folder)
        draft = _new_draft(folder)
        yield draft
    except _UndoError:
        kept, draft = draft, None
        raise DgplanError(
            f"The results in {folder} could be neither replaced nor put back. Take the earlier files from {kept}."
        ) from None
    except OSError as error:
        raise _refusal(folder, error, key) from None
    finally:
        if draft:
            shutil.rmtree(draft, ignore_errors=True)
        for each in made:
            with suppress(OSError):
                each.rmdir()


def check_writable(folder: Path) -> None:
    """Try the folder, or the nearest one above it that exists, and leave nothing behind."""
    nearest = next(each for each in (folder, *folder.parents) if os.path.lexists(each))
    try:
        if not nearest.is_dir():
            raise OSError(f"{'it' if nearest == folder else nearest} is not a folder")
        with suppress(FileNotFoundError):
            folder.stat()
        _new_draft(nearest).rmdir()
    except OSError as error:
        raise _refusal(folder, error, "out") from None


def check_not_open(folder: Path) -> None:
    """Refuse before the solve, and not after it, if a program such as Excel holds an earlier result open."""
    if not _LOCKS_OPEN_FILES:
        return
    for name in _untouched(folder):
        try:
            _move(folder / name, folder / name)
        except OSError as error:
            if _is_in_use(error):
                raise _refusal(folder, error, "out") from None


def _digest(path: Path) -> str | None:
    if path.is_symlink() or not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _untouched(folder: Path) -> dict[str, str]:
    """The files that dgplan wrote here and that nobody has changed."""
    try:
        listed = dict(json.loads((folder / LEDGER).read_bytes()))
        inside = (name for name in listed if (folder / name).resolve().is_relative_to(folder.resolve()))
        return {name: listed[name] for name in inside if listed[name] and _digest(folder / name) == listed[name]}
    except (OSError, ValueError, TypeError):
        return {}


def _spare_name(path: Path) -> Path:
    marks = chain(["kept"], (f"kept-{number}" for number in count(2)))
    names = (path.with_name(f"{path.stem}.{mark}{path.suffix}") for mark in marks)
    return next(name for name in names if not os.path.lexists(name))


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ctrl-C and a request to end wait until the block is done."""
    waiting: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    handlers = {
        number: signal.signal(number, lambda arrived, _: waiting.append(arrived))
        for number in numbers
        if signal.getsignal(number) is not None  # A handler that was set outside Python cannot be put back.
    }
    try:
        with swapping:
            yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for arrived in waiting:
            signal.raise_signal(arrived)


def _move(source: Path, target: Path) -> None:
    for pause in _PAUSES_SECONDS:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    done = []
    with _uninterrupted():
        try:
            for source, target in moves:
                target.parent.mkdir(exist_ok=True)
                _move(source, target)
                done.append((source, target))
        except OSError:
            try:
                for source, target in reversed(done):
                    _move(target, source)
            except OSError as error:
                raise _UndoError from error
            raise


def publish(
    folder: Path, fill: Callable[[Path], None], supersedes: Callable[[str], bool] = lambda _: True, key: str = "out"
) -> list[str]:
    """Have `fill` write into a draft, then swap its files in. Return a notice for each file that was renamed.

    Earlier results whose names `supersedes` accepts are removed, whether or not there is a new one. `key` is the
    argument by which a Python caller gave the folder.
    """
    with _draft_in(folder, key) as draft:
        new, old = draft / "new", draft / "old"
        new.mkdir()
        fill(new)
        files = {path.relative_to(new).as_posix(): _digest(path) for path in sorted(new.rglob("*")) if path.is_file()}
        ours = _untouched(folder)
        leaving = [name for name in ours if name in files or supersedes(name)]
        blocking = {Path(name).parent.as_posix() for name in files if not (folder / name).parent.is_dir()}
        theirs = [name for name in (*files, *blocking) if name not in ours and os.path.lexists(folder / name)]
        kept = [(folder / name, _spare_name(folder / name)) for name in theirs]
        staying = {name: digest for name, digest in ours.items() if name not in leaving}
        (new / LEDGER).write_text(json.dumps(staying | files, indent=1), encoding="utf-8")
        removed = [(folder / name, old / f"{index}-{Path(name).name}") for index, name in enumerate(leaving)]
        _move_all([*kept, *removed, *((new / name, folder / name) for name in (*files, LEDGER))])
    for emptied in {(folder / name).parent for name in leaving} - {folder}:
        with suppress(OSError):
            emptied.rmdir()
    return [f"{path} is not as dgplan wrote it, so it was kept as {spare.name}." for path, spare in kept]
