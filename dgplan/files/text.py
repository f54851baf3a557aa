"""Text files, however they were saved."""

import codecs
import re
import stat
import unicodedata
from pathlib import Path

from dgplan.errors import Fault, InputError, suggest

MAX_BYTES = 200_000_000

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WIDE_BY_ZERO_BYTES = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_PADDING = re.compile(r'(?<=[^\d\s\x00])\x00+(?=[,;|"\t\r\n])')
"""What an export with fields of fixed width leaves after a word."""
_STRAY_BYTES = re.compile("[\\udc80-\\udcff]+")
FALLBACK_ENCODING = "cp1252"


def refusal(path: Path, message: str, remedy: str, line: int | None = None) -> InputError:
    """An error about a data file. The caller knows the case key, if there is one."""
    return InputError(Fault("", message, remedy, str(path), line))


def read_bytes(path: Path, limit_bytes: int = MAX_BYTES) -> bytes:
    """The content of a regular file of bounded size."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise refusal(path, "this is a folder", "Name a file in it.")
        if not stat.S_ISREG(status.st_mode):
            raise refusal(path, "this is not a regular file", "Save the data to a file and name that.")
        if status.st_size > limit_bytes:
            message = f"the file has {status.st_size:,} bytes, and the limit is {limit_bytes:,}"
            raise refusal(path, message, "Keep only what the case needs.")
        return path.read_bytes()
    except FileNotFoundError:
        raise refusal(path, "there is no such file", _likely_file(path)) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise refusal(path, f"the file cannot be read ({reason})", "Check its path and permissions.") from None


def _likely_file(path: Path) -> str:
    try:
        hint = suggest(path.name, [other.name for other in path.parent.iterdir()])
    except OSError:
        hint = ""
    return hint if hint.startswith("Did") else "Check the path: in a case, it is relative to the file that names it."


def _marked_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    head = raw[: min(len(raw), 4096) // 4 * 4]
    zeros = [head[place::4].count(0) * 8 > len(head) for place in range(4)]
    return _WIDE_BY_ZERO_BYTES.get((zeros[0], zeros[1], zeros[2], zeros[3]))


def _not_quite_utf8(raw: bytes) -> str:
    """Decode a file in the code page, or one in UTF-8 into which a few letters were pasted from it."""
    text = raw.decode("utf-8", "surrogateescape")
    if len(_STRAY_BYTES.findall(text)) >= len(re.findall("[\\u00a0-\\u017f]", text)):
        return raw.decode(FALLBACK_ENCODING, "replace")
    return _STRAY_BYTES.sub(
        lambda stray: stray[0].encode("utf-8", "surrogateescape").decode(FALLBACK_ENCODING, "replace"), text
    )


def decode(raw: bytes, path: Path, encoding: str | None = None) -> str:
    """Text with plain line ends. What the file says of its encoding outranks `encoding`."""
    chosen = _marked_encoding(raw) or encoding
    try:
        text = raw.decode(chosen or "utf-8")
    except LookupError:
        raise refusal(path, f"'{chosen}' is not an encoding", "Name one such as utf-8, cp1250 or cp932.") from None
    except UnicodeError:
        if chosen:
            raise refusal(path, f"the file is not valid {chosen}", "Save it again as UTF-8.") from None
        text = _not_quite_utf8(raw)
    text = text.rstrip("\x00\x1a")
    if "\x00" in text:
        text = _PADDING.sub("", text)
    if "\x00" in text or _CONTROL.search(text, 0, 65536):
        raise refusal(path, "this is not a text file", "Save it as plain text, such as CSV in UTF-8.")
    text = unicodedata.normalize("NFC", text)
    return text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path, encoding: str | None = None, limit_bytes: int = MAX_BYTES) -> str:
    """A file in UTF-8, UTF-16, UTF-32 or else the western Windows code page, with any line ends."""
    return decode(read_bytes(path, limit_bytes), path, encoding)
