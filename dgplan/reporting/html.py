"""report.html: one file that needs no network, and prints on A4."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

import jinja2
from markupsafe import Markup

from dgplan.errors import is_disk_full
from dgplan.reporting.charts.catalogue import makers_for
from dgplan.reporting.charts.chart import Chart
from dgplan.reporting.formatting import printable
from dgplan.reporting.tables.order import Table, size_line, tables_of
from dgplan.reporting.tables.table import has_given_plans
from dgplan.reporting.tables.view import View
from dgplan.reporting.text.method import assumptions, method
from dgplan.reporting.text.recommendation import cautions, recommendation
from dgplan.results.result import Result

Part = TypeVar("Part")

_MAX_FIGURES_ACROSS = 8
_SUBJECTS = {
    "solve": ("Investment plan", "Recommendation"),
    "evaluate": ("A given plan, judged", "Findings"),
    "frontier": ("Plans from the cheapest to the safest", "The choice"),
    "compare": ("Plans compared", "The choice"),
    "sweep": ("One input, varied", "Findings"),
}


@dataclass(frozen=True)
class Picture:
    chart: Chart
    svg: Markup


def _attempt(what: str, make: Callable[[], Part], faults: list[str]) -> Part | None:
    """Make one part of the report. If it fails, note that in `faults`, so that the rest is kept."""
    try:
        return make()
    except Exception as error:
        if is_disk_full(error):
            raise
        faults.append(f"The report lacks {what}, which failed ({type(error).__name__}: {error}).")
        return None


def _picture(chart: Chart, plots: Path | None, faults: list[str]) -> Picture:
    from dgplan.reporting.charts.rendering import drawn, inline, png_of, svg_of

    figure = drawn(chart)
    svg = svg_of(figure)

    def save(folder: Path) -> None:
        folder.mkdir(exist_ok=True)
        (folder / f"{chart.name}.svg").write_text(svg, encoding="utf-8")
        png, missing = png_of(figure)
        (folder / f"{chart.name}.png").write_bytes(png)
        if missing:
            letters = "".join(sorted(missing))
            faults.append(
                f"No installed font has the letters {letters}, so plots/{chart.name}.png shows boxes for them."
            )

    if plots:
        _attempt(f"the files plots/{chart.name}", lambda: save(plots), faults)
    return Picture(chart, Markup(inline(svg, chart.name)))


def _pictures(view: View, plots: Path | None, faults: list[str]) -> list[Picture]:
    made = (_attempt(f"the chart of {what}", partial(make, view), faults) for what, make in makers_for(view).items())
    if not (charts := [chart for chart in made if chart]):
        return []
    from dgplan.reporting.charts.rendering import house_style

    with house_style():
        drawn = [
            _attempt(f"the chart '{each.title}'", partial(_picture, each, plots, faults), faults) for each in charts
        ]
    return [picture for picture in drawn if picture]


def _within_page(whole: Table) -> list[Table]:
    """Split a table that is too wide to print into several, each with the columns of words."""
    words = whole.text_columns
    starts = range(words, len(whole.headers), _MAX_FIGURES_ACROSS)
    if len(starts) < 2:
        return [whole]

    def cut(row: tuple[str, ...], start: int) -> tuple[str, ...]:
        return row[:words] + row[start : start + _MAX_FIGURES_ACROSS]

    return [
        Table(
            f"{whole.title}, continued" if start > words else whole.title,
            cut(whole.headers, start),
            tuple(cut(row, start) for row in whole.rows),
            whole.note if start == starts[-1] else "",
            words,
        )
        for start in starts
    ]


def _shown(value: object) -> object:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def write_report(result: Result, folder: Path, plots: bool = False) -> list[str]:
    """Write report.html, and with `plots` each chart as plots/NAME.svg and plots/NAME.png. Return what failed."""
    view, faults = View(result), list[str]()
    folder.mkdir(parents=True, exist_ok=True)
    pictures = _attempt("its charts", lambda: _pictures(view, folder / "plots" if plots else None, faults), faults)
    tables = _attempt("its tables", lambda: tables_of(result), faults) or []
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("dgplan.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("report.html").render(
        summary=result.summary,
        subject=("Given plans, side by side", "Findings") if has_given_plans(result) else _SUBJECTS[result.command],
        size=size_line(result),
        story=recommendation(view),
        cautions=cautions(view),
        pictures=pictures or [],
        tables=[part for whole in tables for part in _within_page(whole)],
        assumptions=assumptions(view),
        method=method(view),
        faults=faults,
    )
    (folder / "report.html").write_text(page, encoding="utf-8")
    return faults
