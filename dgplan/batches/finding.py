"""From files, folders and patterns to cases, each with a name of its own."""

import glob
import hashlib
import os
import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import takewhile
from pathlib import Path, PurePath

from dgplan.errors import Fault, InputError

SUFFIXES = (".yaml", ".yml")
TABLE, JUNIT, SUMMARY = "batch.csv", "junit.xml", "batch.json"
_MAX_NAME_BYTES = 200
_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\.|$)", re.IGNORECASE)
"""Windows takes a name that starts so for a device."""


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


def below_common_folder(files: Collection[PurePath], folders: Collection[PurePath]) -> list[PurePath]:
    """Each file's path below the folder that holds them all. Across drives, the path starts at its drive."""
    places = [*folders, *(file.parent for file in files)]
    if len({place.anchor.casefold() for place in places}) > 1:
        return [PurePath(*re.findall(r"[^\\/:?]+", file.drive), *file.parts[1:]) for file in files]
    root = next(each for each in (places[0], *places[0].parents) if all(place.is_relative_to(each) for place in places))
    return [file.relative_to(root) for file in files]


def find_cases(sources: Sequence[str | Path]) -> dict[str, Path]:
    """The case files, by name. A name is the path below the sources' common folder, so any checkout gives the same."""
    expanded = {given: _expand(given) if given else (Path(), []) for given in map(str, sources)}
    remedy = f"Give a case file, a folder that holds {' or '.join(SUFFIXES)} files, or a pattern."
    faults = [Fault("", f"no case matches '{given}'", remedy) for given, (_, files) in expanded.items() if not files]
    if faults or not expanded:
        raise InputError(faults or Fault("", "no case is given", remedy))
    files = dict.fromkeys(file for _, each in expanded.values() for file in each)
    relative = dict(zip(files, below_common_folder(files, [folder for folder, _ in expanded.values()]), strict=True))
    plain = {file: "__".join(path.with_suffix("").parts) for file, path in relative.items()}
    uses = Counter([*(name.casefold() for name in plain.values()), TABLE, JUNIT, SUMMARY])

    def name_of(file: Path) -> str:
        name, raw = plain[file], os.fsencode(plain[file])
        if _DEVICE.match(name):
            raw = b"_" + raw
        # Windows drops a last dot or space.
        elif uses[name.casefold()] == 1 and len(raw) <= _MAX_NAME_BYTES and not name.endswith((".", " ")):
            return name
        mark = hashlib.sha256(os.fsencode(relative[file].as_posix())).hexdigest()[:8]
        return f"{raw[-_MAX_NAME_BYTES:].decode(errors='ignore')}-{mark}"

    return {name_of(file): file for file in files}
