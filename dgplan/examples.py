"""The example cases, and copying one to where the user works."""

import os
import re
from pathlib import Path

from dgplan.errors import Fault, InputError, disk_full, is_disk_full, suggest

SCHEMA_FILE = "case.schema.json"

_SCHEMA_LINE = re.compile(rb"(?m)^(# yaml-language-server: \$schema=)\S+")
_NAME_LINE = re.compile(r"(?m)^name: *([^#\r\n]+)")


def _home() -> Path:
    """A wheel carries the examples inside the package. A checkout has them beside it."""
    package = Path(__file__).resolve().parent
    return package / "examples" if (package / "examples").is_dir() else package.parent / "cases"


def examples() -> dict[str, str]:
    """Each example's title, by name."""
    named = {path.stem: _NAME_LINE.search(path.read_text(encoding="utf-8")) for path in _home().glob("*.yaml")}
    return {name: found[1].strip(" \"'") if (found := named[name]) else "" for name in sorted(named)}


def _contents(name: str) -> dict[Path, bytes]:
    """The case first, then every file that it reads."""
    from dgplan.case.loader import load_case

    case = _home() / f"{name}.yaml"
    sources = dict.fromkeys([case, *load_case(case).origin.files])
    return {
        source.relative_to(_home()): _SCHEMA_LINE.sub(rb"\1./" + SCHEMA_FILE.encode(), source.read_bytes())
        for source in sources
    }


def write_example(name: str, folder: Path) -> list[Path]:
    """Return the files that were written. Examples may share a file, but none that exists is ever changed."""
    from dgplan.case.schema import schema_text

    name, known = name.removesuffix(".yaml"), examples()
    if name not in known:
        hint = suggest(name, known)
        choices = f" The examples are: {', '.join(known)}." * hint.startswith("Did")
        raise InputError(Fault("", f"'{name}' is not an example", hint + choices))
    files = {folder / path: content for path, content in _contents(name).items()}
    case, written = next(iter(files)), []
    try:
        taken = [
            path
            for path, content in files.items()
            if os.path.lexists(path) and (path == case or not path.is_file() or path.read_bytes() != content)
        ]
        if taken:
            remedy = "Nothing was written. Move it, or work in another folder."
            raise InputError(Fault("", "it exists already", remedy, str(path)) for path in taken)
        for path, content in (files | {folder / SCHEMA_FILE: schema_text().encode()}).items():
            if not os.path.lexists(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                with path.open("xb") as file:
                    written.append(path)
                    file.write(content)
    except OSError as error:
        for path in written:
            path.unlink(missing_ok=True)
        if is_disk_full(error):
            raise disk_full(f"the example in {folder}") from None
        message = f"the example cannot be written: {error.strerror}"
        raise InputError(Fault("", message, "Work in a folder that you can write to.", str(folder))) from None
    return written
