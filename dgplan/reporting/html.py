"""report.html: one file that needs no network, and prints on A4."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

import jinja2
from markupsafe import Markup

from dgplan.errors import is_disk_full
from dgplan.reporting.assumptions.catalogue import assumptions
from dgplan.reporting.charts.catalogue import makers_for
from dgplan.reporting.charts.chart import Chart
from dgplan.reporting.first_page import (
    basis_line,
    before_you_decide,
    byline,
    decision_and_reasons,
    later_choices,
    leading_plan,
)
from dgplan.reporting.formatting import printable
from dgplan.reporting.headlines import headlines
from dgplan.reporting.names import made_name
from dgplan.reporting.renaming import renamed
from dgplan.reporting.tables.cash_flow import cash_flow_table
from dgplan.reporting.tables.order import Table, tables_of
from dgplan.reporting.tables.table import has_given_plans
from dgplan.reporting.tables.view import View, opening
from dgplan.reporting.text.method import method
from dgplan.results.result import Result

Part = TypeVar("Part")

_MAX_FIGURES_ACROSS = 8
_MAX_LINES, _LINE_LETTERS = 11, 90
"""So much text leaves the first page room for its picture at full size."""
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
    narrow: Markup
    wide: Markup
    """The same across the whole page. It is empty where the narrow one serves everywhere."""


def _attempt(what: str, make: Callable[[], Part], faults: list[str]) -> Part | None:
    """Make one part of the report. If it fails, note that in `faults`, so that the rest is kept."""
    try:
        return make()
    except Exception as error:
        if is_disk_full(error):
            raise
        faults.append(f"The report lacks {what}, which failed ({type(error).__name__}: {error}).")
        return None


def _picture(chart: Chart, is_first: bool, plots: Path | None, faults: list[str]) -> Picture:
    from dgplan.reporting.charts.canvas import NARROW
    from dgplan.reporting.charts.rendering import drawn, inline, png_of, svg_of

    narrow = inline(svg_of(drawn(chart, NARROW)), chart.name)
    wide = inline(svg_of(drawn(chart)), f"{chart.name}-wide") if is_first or chart.needs_room else ""

    def save(folder: Path) -> None:
        figure = drawn(chart)
        folder.mkdir(exist_ok=True)
        (folder / f"{chart.name}.svg").write_text(svg_of(figure), encoding="utf-8")
        png, missing = png_of(figure)
        (folder / f"{chart.name}.png").write_bytes(png)
        if missing:
            letters = "".join(sorted(missing))
            faults.append(
                f"No installed font has the letters {letters}, so plots/{chart.name}.png shows boxes for them."
            )

    if plots:
        _attempt(f"the files plots/{chart.name}", lambda: save(plots), faults)
    return Picture(chart, Markup(narrow), Markup(wide))


def _pictures(view: View, plots: Path | None, faults: list[str]) -> list[Picture]:
    made = (_attempt(f"the chart of {what}", partial(make, view), faults) for what, make in makers_for(view).items())
    if not (charts := [chart for chart in made if chart]):
        return []
    from dgplan.reporting.charts.rendering import house_style

    pictures: list[Picture] = []
    with house_style():
        for chart in charts:
            draw = partial(_picture, chart, not pictures, plots, faults)
            if picture := _attempt(f"the chart '{chart.title}'", draw, faults):
                pictures.append(picture)
    return pictures


def _tables(view: View) -> list[Table]:
    """Give the terminal's tables, with the cash flow after the one that judges the investment."""
    tables = tables_of(view.result)
    if cash_flow := cash_flow_table(view):
        after = (index for index, each in enumerate(tables, start=1) if each.title.startswith("As an investment"))
        tables.insert(next(after, len(tables)), cash_flow)
    return [part for whole in tables for part in _within_page(whole)]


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
    view, faults = View(renamed(result)), list[str]()
    folder.mkdir(parents=True, exist_ok=True)
    pictures = _attempt("its charts", lambda: _pictures(view, folder / "plots" if plots else None, faults), faults)
    tables = _attempt("its tables", partial(_tables, view), faults) or []
    assumed = _attempt("its assumptions", partial(assumptions, view), faults) or {}
    decision, reasons = decision_and_reasons(view)
    leading, later, cautions = leading_plan(view), later_choices(view), before_you_decide(view)
    lines = sum(1 + len(each) // _LINE_LETTERS for each in decision + cautions) + (len(later.rows) + 3 if later else 0)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("dgplan.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_shown,
        optimized=False,  # A template is rendered once, so optimising it only takes time.
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("report.html").render(
        name=result.name if view.case.get("name") else opening(made_name(result.name)),
        version=result.dgplan,
        subject=("Given plans, side by side", "Findings") if has_given_plans(result) else _SUBJECTS[result.command],
        byline=byline(view),
        decision=decision,
        later=later,
        headlines=headlines(view, leading[1]) if leading else [],
        basis=basis_line(view),
        cautions=cautions,
        is_crowded=lines > _MAX_LINES,
        reasons=reasons,
        pictures=pictures or [],
        tables=tables,
        assumptions=assumed,
        method=method(view),
        faults=faults,
    )
    (folder / "report.html").write_text(page, encoding="utf-8")
    return faults
