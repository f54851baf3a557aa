"""Numbers and names as people read them, the same in the terminal and in the report."""

import math
import unicodedata
from collections.abc import Iterable

MISSING = "-"

_REORDERING = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def _fixed(value: float | None, decimals: int) -> str:
    if value is None or not math.isfinite(value):
        return MISSING
    return f"{round(value, decimals) + 0.0:,.{decimals}f}"


def decimals_for(values: Iterable[float | None]) -> int:
    """How many decimals a table of money needs: cents, unless some figure reaches 10,000."""
    return 0 if any(value is not None and abs(value) >= 10_000 for value in values) else 2


def money(value: float | None, currency: str | None = "", decimals: int | None = None) -> str:
    """`104,743 USD` or `170.27`."""
    text = _fixed(value, decimals_for([value]) if decimals is None else decimals)
    return f"{text} {currency}" if currency and text != MISSING else text


def gap_percent(gap: float) -> str:
    """A gap. Beyond 100% it only says that the bound is still weak, and its figure would mislead."""
    return "over 100%" if gap > 1 else percent(gap)


def amount(value: float | None, unit: str | None = "") -> str:
    """A quantity to about four figures, with no exponent: `12,500 kW`, `40 kW`, `0.375 t`."""
    if value is None or not math.isfinite(value):
        return MISSING
    text = _fixed(value, min(max(3 - math.floor(math.log10(abs(value) or 1)), 0), 4))
    text = text.rstrip("0").rstrip(".") if "." in text else text
    return f"{text} {unit}" if unit else text


def percent(share: float | None, decimals: int | None = None) -> str:
    """`0.95` is `95%`. Unless decimals are given, a share is never rounded to 0% or to 100%."""
    if share is None or not math.isfinite(share):
        return MISSING
    if decimals is not None:
        return f"{_fixed(100 * share, decimals)}%"
    nearest = 100 * min(abs(share), abs(1 - share))
    text = _fixed(100 * share, 1 if nearest >= 1 or nearest < 1e-6 else 1 - math.floor(math.log10(nearest)))
    return f"{text.rstrip('0').rstrip('.')}%"


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes else f"{seconds:.1f} s"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def printable(text: str) -> str:
    """Characters that would steer a terminal are spelt out. Line breaks stay."""
    return "".join(
        ascii(each)[1:-1]
        if each != "\n" and (each in _REORDERING or unicodedata.category(each) in ("Cc", "Cs", "Zl", "Zp"))
        else each
        for each in text
    )
