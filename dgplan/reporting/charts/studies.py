"""Several plans side by side: the two frontiers, a comparison and a sweep."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from dgplan.arrays import Floats
from dgplan.errors import joined
from dgplan.reporting.charts.chart import (
    BLUE,
    GREEN,
    GREY,
    INK,
    LINES,
    ORANGE,
    PINK,
    RED,
    SKY,
    Canvas,
    Chart,
    Key,
    Style,
)
from dgplan.reporting.charts.purchases import draw_stacks, stacks_of
from dgplan.reporting.formatting import amount, percent
from dgplan.reporting.names import names_in
from dgplan.reporting.tables.rows import is_certain, places_off_buses
from dgplan.reporting.tables.studies import is_against_unserved
from dgplan.reporting.tables.table import Figures, risk_figure
from dgplan.reporting.tables.view import OUTCOMES, View, opening, varies
from dgplan.results.result import NOTHING
from dgplan.tolerances import NEGLIGIBLE_FIGURE

if TYPE_CHECKING:
    from dgplan.reporting.charts.panel import Panel

_COLOURS = (BLUE, ORANGE, GREEN, RED, PINK, SKY, INK)
_MARKS: dict[str, Style] = {"cheapest": "v", "elbow": "D", "most_reliable": "^"}
_QUANTILES = 300
_MAX_POINTS_TOLD = 9


def _number(panel: "Panel", x: Floats, y: Floats) -> None:
    """Number the points from 1, but for those whose number would cover an earlier one."""
    taken: list[Floats] = []
    for index, place in enumerate(np.c_[x / (np.ptp(x) or 1) * 24, y / (np.ptp(y) or 1) * 14]):
        if all(np.abs(place - other).max() >= 1 for other in taken):
            panel.label(x[index], y[index], str(index + 1), right=8, up=7)
            taken.append(place)


def _main_place(view: View, rows: Sequence[Figures]) -> str:
    """Name the bus or line that gets most of one technology."""
    if view.summary["buses"] == 1:
        return ""
    sizes: dict[str, float] = defaultdict(float)
    for row in rows:
        sizes[row["bus"]] += row["capacity"] * row["probability"]
    noun, largest = places_off_buses(view.result).get(rows[0]["technology"], "bus"), max(sizes, key=sizes.__getitem__)
    share = percent(sizes[largest] / sum(sizes.values()), 0)
    return f" ({'' if share == '100%' else f'{share} '}at {noun} {largest})"


def _what_it_buys(view: View, point: Figures) -> str:
    """Put a plan in a few words, with each technology's years: points often differ most in when they buy."""
    parts = []
    for technology, capacity in view.bought(point["plan"]).items():
        rows = [row for row in point["plan"] if row["technology"] == technology]
        years, what = [row["year"] for row in rows], technology + _main_place(view, rows)
        when = f"year {years[0]}" if min(years) == max(years) else f"years {min(years)}-{max(years)}"
        parts.append(f"{view.capacity(technology, capacity)} of {what}" + f" in {when}" * (max(years) > 1))
    mean = "" if all(map(is_certain, point["plan"])) else ", on average"
    return ", ".join(parts) + mean if parts else "nothing"


def _key_to_points(view: View) -> dict[str, str]:
    """Say what each point buys. Of many, those that are marked or evenly spaced stand for the rest."""
    points = view.summary["points"]
    shown = list(range(len(points)))
    if len(points) > _MAX_POINTS_TOLD and is_against_unserved(view.result):
        shown = [index for index in shown if points[index]["marks"]]
    if len(shown) > _MAX_POINTS_TOLD:
        shown = [shown[each] for each in np.linspace(0, len(shown) - 1, _MAX_POINTS_TOLD).round().astype(int)]
    return {str(index + 1): _what_it_buys(view, points[index]) for index in shown}


def frontier(view: View) -> Chart | None:
    points, outcome = view.summary["points"], "savings" if view.outcome == "savings" else "cost"
    if is_against_unserved(view.result):
        return _against_unserved(view)
    x, y = (np.array([point["risk"][outcome][name] for point in points]) for name in ("cvar", "mean"))
    if not varies(x):
        return None
    proved = np.array([point["status"] == "optimal" for point in points])

    def draw(canvas: Canvas) -> None:
        kinds = {Key("proved within the gap", BLUE, "o"): proved, Key("not proved", ORANGE, "s"): ~proved}
        canvas.heading(view.axis_of(outcome, "mean"), [] if proved.all() else [k for k in kinds if kinds[k].any()])
        panel = canvas.panel(canvas.scale(), canvas.scale(), f"{view.axis_of(outcome, 'CVaR of')}, in {view.tail}", 1.9)
        panel.line(x, y, Key("", GREY, "dotted"), linewidth=1)
        for key, chosen in kinds.items():
            panel.line(x[chosen], y[chosen], key)
        _number(panel, x, y)
        canvas.footnotes(_key_to_points(view))

    way = "right" if outcome == "savings" else "left"
    return Chart(
        "frontier",
        "The price of lower risk",
        f"Each numbered point is a plan, and what it buys stands below: moving {way} makes the bad futures less bad,"
        " and the steeper the line, the more each step costs on average.",
        draw,
    )


def _against_unserved(view: View) -> Chart | None:
    """Chart cost against unserved energy: the whole front as curves, and the tables' points as marks."""
    points, colours = view.summary["points"], dict(zip(view.summary["betas"], cycle(_COLOURS)))

    def places(rows: Iterable[Figures]) -> Floats:
        return np.array(sorted((row["unserved_objective"], row["cost_objective"]) for row in rows)).reshape(-1, 2).T

    fronts = {beta: places(row for row in view.summary["front"] if row["beta"] == beta) for beta in colours}
    if all(front.shape[1] < 2 for front in fronts.values()):
        return None
    marks = {
        Key(mark.replace("_", " "), INK, style): places(point for point in points if mark in point["marks"])
        for mark, style in _MARKS.items()
    }
    proved = places(row for row in view.summary["front"] if row["proved"])

    def draw(canvas: Canvas) -> None:
        keys = {beta: Key(f"beta {amount(beta)}", colour, "solid") for beta, colour in colours.items()}
        ring = Key("proved", GREY, "o")
        shown = {key: at for key, at in ({ring: proved} | marks).items() if at.size}
        canvas.heading(view.axis_of("cost"), [*keys.values(), *shown])
        panel = canvas.panel(canvas.scale(), canvas.scale(), view.axis_of("unserved"), 2.0)
        for beta, (x, y) in fronts.items():
            dots = {"marker": "o", "markersize": 3} if len(x) < 50 else {}
            panel.line(x, y, keys[beta], linewidth=0.7 if dots else 1.4, **dots)
        for key, (x, y) in shown.items():
            every = -(-len(x) // _QUANTILES)
            panel.line(x[::every], y[::every], key, markersize=4.5 if key == ring else 7)
        _number(panel, *np.array([(point["unserved_objective"], point["cost_objective"]) for point in points]).T)
        canvas.footnotes(_key_to_points(view))

    return Chart(
        "frontier",
        "Cost against unserved energy",
        "A curve joins the best plans found, judged on both axes by beta x mean + (1 - beta) x CVaR:"
        " moving left serves more load and costs more, and the elbow is where the price starts to climb.",
        draw,
    )


def _curve(values: Floats, chance: Floats) -> tuple[Floats, Floats]:
    """The corners of the cumulative distribution, at a bounded number of its steps."""
    order = np.argsort(values)
    reached = chance[order].cumsum()
    kept = np.unique(np.searchsorted(reached, np.linspace(0, reached[-1], _QUANTILES)).clip(max=len(order) - 1))
    return np.repeat(values[order][kept], 2), 100 * np.repeat(np.r_[0, reached[kept]], 2)[1:-1]


def _plan_bars(view: View, outcome: str, plans: dict[str, Floats]) -> Chart:
    """Chart each plan's mean, with its range over a few scenarios."""
    rows, values = np.arange(len(plans)), np.array(list(plans.values()))
    means, low, high = values @ view.array("probability"), values.min(axis=1), values.max(axis=1)
    has_range = any(map(varies, values))

    def draw(canvas: Canvas) -> None:
        bar, reach = Key("mean", SKY), Key("worst to best", INK, "solid")
        canvas.heading(view.axis_of(outcome), [bar, reach] if has_range else ())
        labels = [f"{name}: {view.figure(mean)}" for name, mean in zip(plans, means, strict=True)]
        panel = canvas.panel(canvas.scale(zero=True), canvas.scale(labels, bars_a_row=1.6))
        panel.bars({bar: means}, stacked=True)
        if has_range:
            panel.segments(np.array([[low, rows], [high, rows]]).transpose(2, 0, 1), reach, marker="|")

    title = f"Each plan's saving against {view.baseline_name}" if view.has_baseline else "Each plan's cost"
    told = f"Further {'right' if view.has_baseline else 'left'} is better"
    return Chart("profit-curves", title, f"{told}, and a shorter line is surer." if has_range else f"{told}.", draw)


def profit_curves(view: View) -> Chart | None:
    """Chart each plan's profit, or its cost where the baseline is infeasible. Plans that coincide share a curve."""
    outcome, curves = "savings" if view.has_baseline else "cost", list[tuple[list[str], Floats]]()
    for plan in view.summary["plans"]:
        if plan != NOTHING and np.isfinite(values := view.outcomes(outcome, plan)).all():
            name = view.name_of(plan).removeprefix("the ").removesuffix(" plan")
            name = view.summary["plans"][plan].get("name", name)
            if same := [names for names, other in curves if np.allclose(values, other, rtol=NEGLIGIBLE_FIGURE)]:
                same[0].append(name)
            else:
                curves.append(([name], values))
    if view.has_few_scenarios and len(curves) > 1:
        return _plan_bars(view, outcome, {joined(names): values for names, values in curves})
    if view.has_few_scenarios or not any(varies(values) for _, values in curves):
        return None
    keys = list(map(Key, (joined(names) for names, _ in curves), cycle(_COLOURS), cycle(LINES)))

    def draw(canvas: Canvas) -> None:
        canvas.heading(f"Chance of this {OUTCOMES[outcome]} or less", keys)
        panel = canvas.panel(canvas.scale(), canvas.scale(limits=(0, 100), suffix="%"), view.axis_of(outcome), 2.6)
        for key, (_, values) in zip(keys, curves, strict=True):
            panel.line(*_curve(values, view.array("probability")), key)

    return Chart(
        "profit-curves",
        f"The plans' profit against {view.baseline_name}" if view.has_baseline else "The plans' costs",
        "A curve further right earns more and a steeper one is surer, while its foot shows the worst case."
        if view.has_baseline
        else "A curve further left costs less and a steeper one is surer, while its top shows the worst case.",
        draw,
    )


def sweep(view: View) -> Chart | None:
    rows, outcome = view.summary["rows"], view.outcome
    if len(rows) < 2:
        return None
    levels = {row["alpha"] for row in rows if "alpha" in row}
    mean, cvar = (np.array([risk_figure(row, outcome, name) for row in rows], dtype=float) for name in ("mean", "cvar"))
    curves = {Key("mean", BLUE, "o"): mean}
    if not np.allclose(mean, cvar, equal_nan=True):
        curves[Key(f"CVaR at {percent(min(levels))}" if len(levels) == 1 else "CVaR", RED, "^")] = cvar
    if outcome == "cost":
        nothing = mean + np.array([risk_figure(row, "savings", "mean") for row in rows], dtype=float)
        curves |= {Key(f"mean when {view.baseline_name}", GREY, "s"): nothing} if np.isfinite(nothing).any() else {}
    names, places = [row["value"] for row in rows], np.arange(len(rows))
    bought = [row | {"place": place} for place, each in enumerate(rows) for row in each["plan"]]
    stacks = stacks_of(view, bought, lambda row: (places == row["place"]) * row["probability"])
    across = opening(names_in(view.summary).path(view.summary["path"]))

    def draw(canvas: Canvas) -> None:
        canvas.heading(view.axis_of(outcome), curves)
        panel = canvas.panel(canvas.scale(names), canvas.scale(), across, 1.7)
        for key, values in curves.items():
            panel.line(places, values, key, linestyle="solid", linewidth=1)
        draw_stacks(canvas, stacks, "Capacity bought", names, across)

    gaps = "; a value with no mark has no plan" if any("reason" in row for row in rows) else ""
    return Chart(
        "sweep",
        f"{opening(OUTCOMES[outcome])}{' and purchases' if stacks else ''} at each value",
        f"Each value has its own best plan, and the values stand in the order given, not to scale{gaps}.",
        draw,
    )
