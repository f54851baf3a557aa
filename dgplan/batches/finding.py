"""From files, folders and patterns to cases, each with a name of its own."""

import glob
import hashlib
import os
from collections import Counter
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path

from dgplan.errors import Fault, InputError

SUFFIXES = (".yaml", ".yml")
TABLE, JUNIT, SUMMARY = "batch.csv", "junit.xml", "batch.json"
_MAX_NAME_BYTES = 200


def _cases_under(folder: Path) -> list[Path]:
    found = []
    for parent, folders, files in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += [Path(parent, name) for name in files if name.lower().endswith(SUFFIXES) and name[0] != "."]
    return sorted(found)


def _expand(given: str) -> tuple[Path, list[Path]]:
    """The folder that names count from, and the cases."""
    path = Path(os.path.abspath(os.path.expanduser(given)))
    if os.path.isdir(path):
        return path, _cases_under(path)
    if os.path.lexists(path):
        return path.parent, [path]
    pattern = Path(os.path.expanduser(given))
    root = Path(os.path.abspath(Path(*takewhile(lambda part: glob.escape(part) == part, pattern.parts))))
    matches = [Path(os.path.abspath(match)) for match in sorted(glob.glob(str(pattern), recursive=True))]
    files = (_cases_under(match) if match.is_dir() else [match] for match in matches)
    return root, [file for each in files for file in each if file.suffix.lower() in SUFFIXES]


def find_cases(sources: Sequence[str | Path]) -> dict[str, Path]:
    """The case files, by name. A name is the path below the sources' common folder, so any checkout gives the same."""
    expanded = {given: _expand(given) if given else (Path(), []) for given in map(str, sources)}
    remedy = f"Give a case file, a folder that holds {' or '.join(SUFFIXES)} files, or a pattern."
    faults = [Fault("", f"no case matches '{given}'", remedy) for given, (_, files) in expanded.items() if not files]
    if faults or not expanded:
        raise InputError(faults or Fault("", "no case is given", remedy))
    files = dict.fromkeys(file for _, each in expanded.values() for file in each)
    root = os.path.commonpath([*(folder for folder, _ in expanded.values()), *(file.parent for file in files)])
    relative = {file: file.relative_to(root) for file in files}
    plain = {file: "__".join(path.with_suffix("").parts) for file, path in relative.items()}
    uses = Counter([*(name.casefold() for name in plain.values()), TABLE, JUNIT, SUMMARY])

    def name_of(file: Path) -> str:
        name, raw = plain[file], os.fsencode(plain[file])
        if uses[name.casefold()] == 1 and len(raw) <= _MAX_NAME_BYTES and name.strip("."):
            return name
        mark = hashlib.sha256(os.fsencode(relative[file].as_posix())).hexdigest()[:8]
        return f"{raw[-_MAX_NAME_BYTES:].decode(errors='ignore')}-{mark}"

    return {name_of(file): file for file in files}
