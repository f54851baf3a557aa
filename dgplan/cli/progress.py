"""One line on a terminal that says where long work stands."""

import math
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from dgplan.reporting.formatting import decimals_for, money, printable
from dgplan.settings import Progress
from dgplan.tolerances import NEGLIGIBLE_FIGURE, SAME_OBJECTIVE

_TICK_SECONDS = 0.25


def _width() -> int:
    return shutil.get_terminal_size().columns - 1


def clear_line() -> None:
    """Blank the terminal's line with spaces, since the older Windows console prints escape codes as they are."""
    print(f"\r{' ' * _width()}\r", end="", file=sys.stderr, flush=True)


def _standing(progress: Progress) -> list[str]:
    """Say what the best plan so far saves, and how much more is possible once the bound says something of use."""
    best, baseline = progress.objective, progress.baseline
    if best is None:
        return ["no plan yet"] if progress.round else []
    decimals = decimals_for([best, baseline])
    is_level = baseline is not None and math.isclose(best, baseline, rel_tol=SAME_OBJECTIVE, abs_tol=NEGLIGIBLE_FIGURE)
    if baseline is None:
        told = f"best {money(best, decimals=decimals)}"
    elif is_level:
        told = "no saving yet"
    elif best < baseline:
        told = f"saves {money(baseline - best, decimals=decimals)}"
    else:
        told = f"costs {money(best - baseline, decimals=decimals)} extra"
    if progress.bound is None or best - progress.bound > max(abs(best), abs(baseline or 0)):
        return [told]
    room = money(max(best - progress.bound, 0), decimals=decimals)
    if is_level:
        return [told, f"up to {room} possible"]
    return [told, f"up to {room} {'less' if baseline is None or best > baseline else 'more'} possible"]


def progress_line(progress: Progress, seconds: float, width: int) -> str:
    """Format the time, the stage and the figures. Where the line is too long, the stage gives way to the figures."""
    figures = [f"round {progress.round}" if progress.round else "", *_standing(progress)]
    elapsed, numbers = f"{int(seconds) // 60}:{int(seconds) % 60:02d}", "  ".join(filter(None, figures))
    stage = printable(progress.stage).replace("\n", " ")[: max(width - len(elapsed) - len(numbers) - 4, 12)]
    return f"{elapsed}  {stage}  {numbers}".rstrip()[:width]


@contextmanager
def showing_progress(wanted: bool = True) -> Iterator[Callable[[Progress], None] | None]:
    """Show progress, and yield the function to report it to: None if there is no terminal to show it on."""
    if not wanted or not sys.stderr.isatty():
        yield None
        return
    latest, started, done = Progress("Reading the case", 0), time.monotonic(), threading.Event()

    def note(progress: Progress) -> None:
        nonlocal latest
        latest = progress

    def tick() -> None:
        while not done.wait(_TICK_SECONDS):
            line = progress_line(latest, time.monotonic() - started, _width())
            print(f"\r{line.ljust(_width())}", end="", file=sys.stderr, flush=True)

    ticker = threading.Thread(target=tick, daemon=True)
    ticker.start()
    try:
        yield note
    finally:
        done.set()
        ticker.join()
        clear_line()
