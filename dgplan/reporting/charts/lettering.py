"""Text in charts: how wide it is, how to shorten it, and which fonts can draw it."""

import unicodedata
from functools import cache
from pathlib import Path

import matplotlib
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

from dgplan.reporting.formatting import printable

FONT = "DejaVu Sans"
POINTS = 8.5


@cache
def _font() -> FT2Font:
    font = FT2Font(str(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")))
    font.set_size(100, 72)
    return font


@cache
def _ems(letter: str) -> float:
    if not _font().get_char_index(ord(letter)):
        return 0 if unicodedata.combining(letter) else 1.05
    return float(_font().load_char(ord(letter)).linearHoriAdvance) / 65536 / 100


def width_of(text: str) -> float:
    """Measure a text in inches."""
    return sum(map(_ems, text)) * POINTS / 72


def fitted(text: str, inches: float) -> str:
    """Fit a text on one line, shortened in the middle if need be, since names often differ only at one end."""
    text = printable(text).replace("\n", " ")
    kept, shown = min(len(text), 200), text
    while width_of(shown) > inches and kept > 2:
        kept -= 1
        shown = f"{text[: kept - kept // 2]}…{text[-(kept // 2) :]}"
    return shown


def wrapped(text: str, inches: float, most_lines: int) -> list[str]:
    """Break a text between words. What the last line cannot hold is shortened."""
    lines = [""]
    for word in printable(text).replace("\n", " ").split(" "):
        longer = f"{lines[-1]} {word}".lstrip()
        if lines[-1] and len(lines) < most_lines and width_of(longer) > inches:
            lines.append(word)
        else:
            lines[-1] = longer
    return [fitted(line, inches) for line in lines]


def fonts_for(text: str) -> tuple[list[str], set[str]]:
    """The installed families that between them draw a text, and the letters that none has."""
    families, missing = [FONT], {letter for letter in text if not _font().get_char_index(ord(letter))}
    for path in sorted(font_manager.findSystemFonts(), key=lambda path: ("Bold" in path, path)) if missing else ():
        try:
            font = FT2Font(path)
            if drawn := {letter for letter in missing if font.get_char_index(ord(letter))}:
                font_manager.fontManager.addfont(path)
                families.append(font.family_name)
                missing -= drawn
        except (OSError, RuntimeError):  # A font that FreeType cannot open or scale.
            continue
        if not missing:
            break
    return families, missing
