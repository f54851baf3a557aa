"""The network as a diagram, and its voltages."""

from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from dgplan.arrays import Flags, Floats, Ints
from dgplan.fields.units import parse_amount
from dgplan.graphs import spanning_trees
from dgplan.reporting.charts.chart import BLUE, GREEN, GREY, INK, ORANGE, PALE_BLUE, PINK, RED, SKY, Canvas, Chart, Key
from dgplan.reporting.formatting import percent
from dgplan.reporting.names import names_in
from dgplan.reporting.tables.rows import places_off_buses
from dgplan.reporting.tables.view import View, in_order

if TYPE_CHECKING:
    from dgplan.reporting.charts.panel import Panel

_ALL_NAMED = 40
_LARGEST_NAMED = 8
_MIN_SPREAD = 0.002
_DISC_COLOURS = (SKY, GREEN, PINK, BLUE)
_SOURCE = Key("grid connection", INK, "s")
_BOUGHT_ON_LINE = Key("line with a purchase", PALE_BLUE, "solid")
_LOADINGS = (
    (0.7, Key("line under 70% of its rating", GREY, "solid"), 1.0),
    (0.98, Key("70 to 98%", ORANGE, "solid"), 1.8),
    (np.inf, Key("at its rating", RED, "solid"), 2.8),
)


def lay_out(count: int, ends: Ints, roots: list[int]) -> tuple[Floats, Ints]:
    """Give each bus a place and a parent, in a tree that grows rightwards from the roots. Each leaf has its own row."""
    children = [list[int]() for _ in range(count)]
    places, parent, rows = np.zeros((count, 2)), np.full(count, -1), 0
    for tree in spanning_trees(ends.tolist(), (*roots, *range(count))):
        root, *others = tree
        for bus in others:
            parent[bus], places[bus, 0] = tree[bus], places[tree[bus], 0] + 1
            children[tree[bus]].append(bus)
        waiting = [root]
        while waiting:
            bus = waiting.pop()
            places[bus, 1] = -rows
            if not children[bus]:
                rows += 1
            waiting += reversed(children[bus])
    return places, parent


def _routes(places: Floats, ends: Ints, parent: Ints) -> tuple[Floats, Flags]:
    """Each line's points, and whether it is in the tree. The others close loops, and bow to stay clear of buses."""
    ends = np.where((parent[ends[:, 0]] == ends[:, 1])[:, None], ends[:, ::-1], ends)
    start, end, in_tree = places[ends[:, 0]], places[ends[:, 1]], parent[ends[:, 1]] == ends[:, 0]
    turn = start[:, 0] + 0.45
    elbows = np.stack([start, np.c_[turn, start[:, 1]], np.c_[turn, end[:, 1]], end], axis=1)
    step = end - start
    bow = 0.25 * step[:, ::-1] * [1, -1] / np.maximum(np.hypot(*step.T), 1e-9)[:, None]
    bows = np.stack([start, start + step / 4 - bow, end - step / 4 - bow, end], axis=1)
    return np.where(in_tree[:, None, None], elbows, bows), in_tree


def _loading(view: View) -> Floats:
    """Each line's greatest flow over its lowest rating. It is 0 where there is none."""
    flow = np.abs(view.array("flow"))
    flow = np.hypot(flow, view.array("reactive_flow")) if view.has("reactive_flow") else flow
    rating = view.array("reinforced_rating" if view.has("reinforced_rating") else "rating")
    return np.asarray((flow.max(axis=2) / np.maximum(rating, 1e-9)).max(axis=0))


def _has_varying_ratings(view: View) -> bool:
    ratings = [line.get("rating") for line in view.case["network"]["lines"].values()]
    series = view.case.get("series") or {}
    is_written = any(isinstance(each, list | dict) or each in series for each in ratings)
    return is_written or "network." in str(view.case.get("uncertainty"))


def _bought(view: View, buses: list[str]) -> tuple[dict[str, Floats], Flags]:
    """Sum the mean capacity bought at each bus, by its unit, and flag the lines on which something is bought."""
    off_buses, position = places_off_buses(view.result), {bus: index for index, bus in enumerate(buses)}
    at_buses = {unit: np.zeros(len(buses)) for unit in view.summary["capacity_units"].values()}
    lines = set()
    for row in view.summary["plan"]:
        if off_buses.get(row["technology"]) == "line":
            lines.add(row["bus"])
        elif row["technology"] not in off_buses:
            unit = view.summary["capacity_units"][row["technology"]]
            at_buses[unit][position[row["bus"]]] += row["capacity"] * row["probability"]
    flags = np.array([line in lines for line in view.names("line")])
    return {unit: at_buses[unit] for unit in sorted(at_buses, key=in_order) if at_buses[unit].any()}, flags


def _caption(view: View, loading: Floats, has_discs: bool, has_loops: bool) -> str:
    parts = ["Buses are drawn by their distance in lines from the source"]
    if has_discs:
        parts.append(f"a disc's area shows the capacity that {view.plan_name} buys")
    if has_loops:
        parts.append("dashed lines close loops")
    if loading.any():
        busiest = view.names("line")[loading.argmax()]
        parts.append(f"the busiest line, {busiest}, peaks at {percent(loading.max(), 0)} of its rating")
        if _has_varying_ratings(view):
            parts.append("ratings that vary count at their lowest")
    return "; ".join(parts) + "."


def _draw_discs(panel: "Panel", places: Floats, discs: dict[Key, Floats], thin: float) -> Floats:
    """Draw capacity as discs for the first unit and rings for the others. Return each bus's radius in points."""
    radius = np.full(len(places), 3.0)
    for index, (key, capacity) in enumerate(discs.items()):
        at = capacity > 0
        areas = np.maximum(capacity[at] / capacity.max() * 400, 40) * thin**2
        radius[at] = np.maximum(radius[at], np.sqrt(areas) / 2)
        if index:
            panel.discs(places[at], areas, facecolors="none", edgecolors=key.colour, linewidths=2 * thin)
        else:
            panel.discs(places[at], areas, facecolors=key.colour, linewidths=0, alpha=0.85)
    return radius


def diagram(view: View) -> Chart | None:
    """Chart the buses and lines, with what is bought at each and the lines' peak loading."""
    if not view.has("line_from") or not view.has("flow"):
        return None
    buses = view.names("bus")
    index = {bus: position for position, bus in enumerate(buses)}
    ends = np.array([[index[bus] for bus in view.names(name)] for name in ("line_from", "line_to")]).T
    connected = [each.get("bus") for each in (view.case.get("grid") or {}).values() if each]
    sources = [index.get(names_in(view.summary).name("buses", bus), 0) for bus in connected]
    places, parent = lay_out(len(buses), ends, sources)
    routes, in_tree = _routes(places, ends, parent)
    loading, (bought, is_bought_on) = _loading(view), _bought(view, buses)
    is_small, rows = len(buses) <= _ALL_NAMED, 1 - places[:, 1].min()
    total = sum(bought.values(), np.zeros(len(buses)))
    named = range(len(buses)) if is_small else [*sources, *np.argsort(-total)[: min((total > 0).sum(), _LARGEST_NAMED)]]
    grade = np.searchsorted([most for most, *_ in _LOADINGS], loading)
    discs = {Key(f"{unit} bought", colour, "o"): bought[unit] for unit, colour in zip(bought, cycle(_DISC_COLOURS))}

    def draw(canvas: Canvas) -> None:
        keys = [_SOURCE, *discs] if sources else [*discs]
        if is_bought_on.any():
            keys.append(_BOUGHT_ON_LINE)
        if loading.any():
            keys += [key for own, (_, key, _) in enumerate(_LOADINGS) if (grade == own).any()]
        canvas.heading("", keys)
        columns, height = float(places[:, 0].max()), float(np.clip(0.45 * rows, 1.0, 5.5))
        edge, rim = 0.35 / canvas.width * columns, max(0.6, 0.33 * rows / height)
        panel = canvas.panel(
            canvas.scale(limits=(-edge, columns + edge / 2)),
            canvas.scale(limits=(1 - rows - rim, rim)),
            height=height,
            is_bare=True,
        )
        thin = 1 if is_small else 0.5
        panel.segments(routes[is_bought_on], _BOUGHT_ON_LINE, linewidth=7 * thin, zorder=0)
        for own, (_, key, width) in enumerate(_LOADINGS):
            for chosen, style in ((in_tree, "solid"), (~in_tree, "dashed")):
                panel.segments(routes[chosen & (grade == own)], key, linewidth=width * thin, linestyle=style, zorder=1)
        radius = _draw_discs(panel, places, discs, thin)
        panel.line(places[:, 0], places[:, 1], Key("", INK, "o"), markersize=4 if is_small else 1.5, zorder=3)
        panel.line(places[sources, 0], places[sources, 1], _SOURCE, markersize=8, zorder=3)
        column = (canvas.width - 0.6) / (columns + 1)
        inches, taken = (column if is_small else 0.8), list[Floats]()
        for bus in named:
            spot = places[bus] * [column / inches, height / rows / 0.15]
            if is_small or all(np.abs(spot - other).max() >= 1 for other in taken):
                x, y = places[bus]
                panel.label(x, y, buses[bus], up=radius[bus] + 7, inches=min(max(inches, 0.25), 0.8), halo=not is_small)
                taken.append(spot)

    return Chart(
        "network", "The network", _caption(view, loading, bool(discs), not in_tree.all()), draw, needs_room=True
    )


def voltages(view: View) -> Chart | None:
    """Chart each bus's range of voltage, in the linear model and under AC power flow where that was run."""
    ranges = {}
    if view.has("voltage"):
        linear = view.array("voltage")
        ranges[Key("range in the linear model", PALE_BLUE)] = linear.min(axis=(0, 2)), linear.max(axis=(0, 2))
    if view.has("ac_lowest_voltage") and np.isfinite(view.array("ac_lowest_voltage")).all():
        ac = view.array("ac_lowest_voltage"), view.array("ac_highest_voltage")
        ranges[Key("range under AC power flow", BLUE, "solid")] = ac
    if not ranges or np.ptp(np.concatenate([*ranges.values()], axis=None)) < _MIN_SPREAD:
        return None
    low, high = [*ranges.values()][-1]
    buses, limits = view.names("bus"), view.case["network"].get("voltage_limits") or ()
    is_small = len(buses) <= _ALL_NAMED
    x = np.arange(len(buses))
    order = np.array(sorted(x, key=lambda bus: in_order(buses[bus]) if is_small else -low[bus]))
    limit = Key("limits", RED, "dashed")

    def draw(canvas: Canvas) -> None:
        canvas.heading("Voltage (per unit)", [*ranges, limit] if limits else ranges)
        across = canvas.scale([buses[bus] for bus in order]) if is_small else canvas.scale(limits=(0, len(buses)))
        panel = canvas.panel(across, canvas.scale(), "Bus" if is_small else "Buses, by their lowest voltage", 1.8)
        for key, ends in ranges.items():
            lowest, highest = (each[order] for each in ends)
            if key.style == "box" and is_small:
                panel.boxes(x - 0.3, x + 0.3, lowest, highest, key)
            elif key.style == "box":
                panel.band((x + 0.5).astype(np.float64), lowest, highest, key)
            elif is_small:
                panel.segments(np.array([[x, lowest], [x, highest]]).transpose(2, 0, 1), key, marker="_")
            else:
                panel.segments(np.array([[x + 0.5, lowest], [x + 0.5, highest]]).transpose(0, 2, 1), key, linewidth=0.8)
        for each in limits:
            panel.rule(limit, y=parse_amount(each, "share"), linewidth=1.1)

    return Chart(
        "voltage",
        "Voltage by bus",
        f"With {view.plan_name}, the voltage runs from {low.min():.3f} per unit at bus {buses[low.argmin()]}"
        f" to {high.max():.3f} at bus {buses[high.argmax()]}.",
        draw,
    )
