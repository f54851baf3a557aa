"""Outages that nobody foresees: the chance of lasting, the hours by start, and what more hours cost."""

from itertools import pairwise

import numpy as np

from dgplan.arrays import Floats
from dgplan.fields.units import parse_amount
from dgplan.reporting.charts.chart import BLUE, GREY, INK, RED, Canvas, Chart, Key
from dgplan.reporting.charts.purchases import draw_stacks, stacks_of
from dgplan.reporting.formatting import amount
from dgplan.reporting.tables.survival import duty_words
from dgplan.reporting.tables.view import View
from dgplan.system.resilience import HOURS

_EDGES = np.array([1, 2, 4, 8, 12, 24, 36, 48, 60, 72, 96, 120, 168, 240, 336, 720, 2160, 4380, 8760])
"""Hours at which a colour may begin."""
_EVEN_RANGE = 3
_STEPS = (1, 2, 4, 6, 12, 24, 48, 168)
"""Where the most hours are fewer than that many times the least, colours begin at even steps instead."""
_SHADES = ("#fdf3c4", "#c7e9b4", "#7fcdbb", "#41b6c4", "#2c7fb8", "#253494")
"""They darken evenly, so their order survives colour blindness and grey print."""


def curve(view: View) -> Chart | None:
    if not (block := view.summary.get("resilience")):
        return None
    hours, chance, if_none_fail = (view.array(name) for name in ("duration", "survival", "survival_if_none_fail"))
    if chance.min() == 1 or not if_none_fail[1]:
        return None
    end = max(min(int((if_none_fail > 0).sum()) * 5 // 4, len(hours) - 1), int((hours < (block["hours"] or 0)).sum()))
    curves = {Key("", BLUE, "solid"): chance}
    if block["survival_if_none_fail"]:
        curves = {
            Key("if no generator fails", GREY, "dashed"): if_none_fail,
            Key("if they may fail", BLUE, "solid"): chance,
        }
    duty = Key(f"the duty, {duty_words(block)}" if block["hours"] else "", RED, "dotted")

    def draw(canvas: Canvas) -> None:
        canvas.heading("Chance of carrying the critical load", [*curves, duty])
        last = float(hours[end])
        across = canvas.scale(limits=(0, last), step=24 if 72 <= last <= 240 else None)
        panel = canvas.panel(across, canvas.scale(limits=(0, 100), suffix="%"), "Hours without the grid")
        for key, chances in curves.items():
            panel.line(hours[: end + 1], 100 * chances[: end + 1], key, drawstyle="steps-pre")
        if block["hours"]:
            panel.rule(duty, x=block["hours"])

    return Chart(
        "survival",
        "The chance of lasting an outage",
        "The outage starts in a step, a year and a scenario taken at random, and nobody sees it coming.",
        draw,
    )


def _bands(hours: Floats, duty: float | None, followed: float) -> dict[Key, tuple[float, float]]:
    """Split the hours into a few bands of round lengths. All that fall short of the duty are one band, in red."""
    low, bands = float(np.nanmin(hours)), {}
    if duty and low < duty:
        bands[Key(f"under {amount(duty)} h", RED)], low = (0.0, duty), duty
    high, edges = float(np.nanmax(hours)), _EDGES
    if high < _EVEN_RANGE * low:
        step = next((each for each in _STEPS if (high - low) / each < len(_SHADES)), high)
        edges = np.arange(0, high + 1, step)
    inner = edges[(low < edges) & (high >= edges)]
    if len(inner) >= len(_SHADES):
        inner = inner[np.linspace(0, len(inner) - 1, len(_SHADES) - 1).round().astype(int)]
    shades = np.linspace(0, len(_SHADES) - 1, len(inner) + 1).round().astype(int)
    for (start, end), shade in zip(pairwise([low, *inner.tolist(), np.inf]), shades, strict=True):
        if ((hours >= start) & (hours < end)).any():
            is_open = bool(start >= followed or high > start)
            label = f"{amount(start)} to {amount(end)} h" if end < np.inf else amount(start, "h") + " or more" * is_open
            bands[Key(label, _SHADES[shade])] = start, end
    return bands


def by_start(view: View) -> Chart | None:
    if not (block := view.summary.get("resilience")):
        return None
    least, mean = view.array("least_hours_by_month"), view.array("mean_hours_by_month")
    if np.nanmin(least) == np.nanmax(mean):
        return None
    has_starts = np.flatnonzero(~np.isnan(least).all(axis=1))
    months = [view.names("start_month")[month].capitalize() for month in has_starts]
    grids = {"Hours at worst": least[has_starts], "Hours on average": mean[has_starts]}
    if np.array_equal(least, mean, equal_nan=True):
        grids = {"Hours": least[has_starts]}
    bands = _bands(np.array([least, mean]), None if block["hours_vary"] else block["hours"], block["followed_hours"])
    width = float(np.clip(view.summary["time"]["step_hours"], 1, 24))

    def draw(canvas: Canvas) -> None:
        for title, hours in grids.items():
            cells = {key: np.nonzero((hours >= low) & (hours < high)) for key, (low, high) in bands.items()}
            canvas.heading(title, [key for key, (rows, _) in cells.items() if len(rows)])
            across = canvas.scale(limits=(0, 24), step=3, suffix=":00")
            panel = canvas.panel(across, canvas.scale(months), "Hour at which the outage starts")
            for key, (rows, starts) in cells.items():
                panel.boxes(starts + 0.03, np.minimum(starts + width, 24) - 0.03, rows - 0.46, rows + 0.46, key)

    return Chart(
        "survival-by-start",
        "How long an outage is survived, by when it starts",
        "Each cell covers the outages that start in that month and hour, in every year and scenario,"
        " with every generator working.",
        draw,
    )


def cost_of_hours(view: View) -> Chart | None:
    """Chart a sweep of the duty to scale. It gives None for any other sweep, and for hours that change by year."""
    if view.summary["path"] != HOURS or len(view.summary["rows"]) < 2:
        return None
    try:
        placed = [(parse_amount(row["value"], "duration"), row) for row in view.summary["rows"]]
    except ValueError:
        return None
    placed.sort(key=lambda each: each[0])
    hours, rows = np.array([each for each, _ in placed]), [row for _, row in placed]
    cost = np.array([row["expected_cost"] for row in rows], dtype=float)
    is_unmet = np.array([row["status"] == "infeasible" for row in rows])
    marks = {Key("cannot be met", RED, "dashed"): is_unmet, Key("no answer", INK, "dotted"): np.isnan(cost) & ~is_unmet}
    names = [amount(each) + ", not met" * bool(unmet) for each, unmet in zip(hours, is_unmet, strict=True)]
    bought = [row | {"place": place} for place, each in enumerate(rows) for row in each["plan"]]
    stacks = stacks_of(view, bought, lambda row: (np.arange(len(rows)) == row["place"]) * row["probability"])
    across = "Hours of outage that the plan must ride through"

    def draw(canvas: Canvas) -> None:
        best = Key("the best plan", BLUE, "o")
        canvas.heading(view.in_money("Mean net present cost"), [best, *(key for key in marks if marks[key].any())])
        step = next((each for each in (12, 24, 48) if 3 <= hours[-1] / each <= 8), None)
        panel = canvas.panel(canvas.scale(limits=(0, 1.03 * hours[-1] or 1), step=step), canvas.scale(), across)
        panel.line(hours, cost, best, linestyle="solid", linewidth=1)
        for key, chosen in marks.items():
            for each in hours[chosen]:
                panel.rule(key, x=each)
        draw_stacks(canvas, stacks, "Capacity bought", names, across)

    return Chart(
        "sweep",
        "What each length of outage costs",
        "Each mark is the best plan that carries the critical load for so long from any start;"
        " the steeper the line, the more a further hour costs.",
        draw,
    )
