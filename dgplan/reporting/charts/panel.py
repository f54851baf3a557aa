"""One pair of axes, with the few marks that the charts need.

Ticks are plain texts and one line: matplotlib's own take five artists each, and most of the time of a small chart.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import offset_copy
from numpy.typing import ArrayLike

from dgplan.arrays import Floats
from dgplan.reporting.charts.chart import INK, LINES, Key
from dgplan.reporting.charts.lettering import fitted, width_of

Ticks = list[tuple[float, str]]
_LEADING = 10.5
"""Points from one line of a label to the next."""


def look_of(key: Key) -> dict[str, Any]:
    """Turn a key into a Line2D's arguments."""
    if key.style in LINES:
        return {"color": key.colour, "linestyle": key.style, "linewidth": 1.6}
    marker, size = ("s", 8) if key.style == "box" else (key.style, 6)
    return {"color": key.colour, "linestyle": "none", "marker": marker, "markersize": size, "markeredgewidth": 0}


@dataclass
class Scale:
    """An axis: numbers, or names at 0, 1, 2..."""

    names: Sequence[str] = ()
    zero: bool = False
    limits: tuple[float, float] | None = None
    step: float | None = None
    suffix: str = ""
    bars_a_row: float = 1

    def span(self, low: float, high: float) -> tuple[float, float]:
        if self.names or self.limits:
            return self.limits or (-0.6, len(self.names) - 0.4)
        low, high = (min(low, 0), max(high, 0)) if self.zero else (low, high)
        margin = 0.07 * (high - low) if high - low > 1e-9 * abs(high) else 0.05 * abs(high) or 1
        return (low if self.zero and low == 0 else low - margin), high + margin

    def ticks(self, low: float, high: float, most: int) -> Ticks:
        if self.step:
            values = np.arange(low, high + self.step / 2, self.step)
        else:
            values = np.asarray(MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low, high))
        step = float(values[1] - values[0])
        unit, letter = (1e6, " M") if step >= 1e5 and max(-low, high) >= 1e6 else (1, "")
        if unit == 1 and step >= 1e4:
            unit, letter = 1e3, " k"
        decimals = max(0, math.ceil(-math.log10(step / unit) - 1e-6))
        slack = 1e-9 * step
        kept = values[(values >= low - slack) & (values <= high + slack)]
        return [(each, f"{each / unit:z,.{decimals}f}{letter if each else ''}{self.suffix}") for each in kept]


@dataclass
class Panel:
    """A pair of axes. Names on `y` run from the top down."""

    axes: Axes
    x: Scale
    y: Scale
    is_bare: bool = False
    rows: Sequence[str] = ()
    """The names on `y`, broken into lines."""
    room_on_the_right: float = 0
    _y_ticks: Ticks = field(default_factory=list)

    def line(self, x: ArrayLike, y: ArrayLike, key: Key, **look: Any) -> None:
        self.axes.add_line(Line2D(np.atleast_1d(x), np.atleast_1d(y), clip_on=False, **look_of(key) | look))

    def rule(self, key: Key, *, x: float | None = None, y: float | None = None, **look: Any) -> None:
        """A line across the whole panel."""
        ends = ([x, x], [0, 1]) if y is None else ([0, 1], [y, y])
        transform = self.axes.get_xaxis_transform() if y is None else self.axes.get_yaxis_transform()
        self.axes.add_line(Line2D(*np.array(ends, dtype=float), transform=transform, **look_of(key) | look))

    def boxes(self, left: ArrayLike, right: ArrayLike, low: ArrayLike, high: ArrayLike, key: Key) -> None:
        x0, x1, y0, y1 = np.broadcast_arrays(*map(np.atleast_1d, (left, right, low, high)))
        corners = np.array([[x0, y0], [x1, y0], [x1, y1], [x0, y1]], dtype=float).transpose(2, 0, 1)
        self._fill(corners[(x0 != x1) & (y0 != y1) & np.isfinite(corners).all(axis=(1, 2))], key)

    def band(self, x: Floats, low: Floats, high: Floats, key: Key) -> None:
        self._fill(np.array([np.column_stack([np.r_[x, x[::-1]], np.r_[low, high[::-1]]])]), key)

    def _fill(self, polygons: Floats, key: Key) -> None:
        if len(polygons):
            self.axes.add_collection(PolyCollection(list(polygons), facecolors=key.colour, linewidths=0), autolim=False)
            self.axes.update_datalim(polygons.reshape(-1, 2))

    def bars(self, series: Mapping[Key, Floats], *, stacked: bool) -> None:
        """One bar of each series at each name, on top of each other or side by side."""
        places = np.arange(len(self.x.names or self.y.names))
        width, reached = (0.7 if stacked else 0.8 / len(series)), np.zeros(len(places))
        for index, (key, values) in enumerate(series.items()):
            start = places - 0.35 if stacked else places - 0.4 + index * width
            across, along = (start, start + width), (reached, reached + values)
            x, y = (across, along) if self.x.names else (along, across)
            self.boxes(x[0], x[1], y[0], y[1], key)
            if stacked:
                reached = reached + values

    def discs(self, places: Floats, areas: Floats, **look: Any) -> None:
        """Draw discs, whose areas are in square points."""
        self.axes.scatter(places[:, 0], places[:, 1], areas, zorder=2, clip_on=False, **look)

    def label(
        self, x: float, y: float, text: str, right: float = 0, up: float = 0, inches: float = 7, **look: Any
    ) -> None:
        """A text at an offset in points from a place in the data, cut to a width. `halo` puts it on white."""
        if look.pop("halo", False):
            look["bbox"] = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
        shifted = offset_copy(self.axes.transData, self.axes.get_figure(), right, up, units="points")  # type: ignore[arg-type]
        self.axes.text(
            x, y, fitted(text, inches), transform=shifted, **{"ha": "center", "va": "center_baseline"} | look
        )

    def figures(self, rows: ArrayLike, ends: ArrayLike, texts: Sequence[str]) -> None:
        """Write a figure after the end of each lying bar."""
        for row, end, text in zip(np.ravel(rows), np.ravel(ends), texts, strict=True):
            self.label(end, row, text, right=3, ha="left")
        self.room_on_the_right = max(self.room_on_the_right, *map(width_of, texts))

    def settle(self) -> float:
        """Fix the limits, and give the inches that the labels on the left need."""
        data = self.axes.dataLim
        self.axes.set_xlim(self.x.span(*(data.intervalx if np.isfinite(data.intervalx).all() else (0, 1))))
        low, high = self.y.span(*(data.intervaly if np.isfinite(data.intervaly).all() else (0, 1)))
        self.axes.set_ylim((high, low) if self.y.names else (low, high))
        if self.y.names:
            self._y_ticks = list(enumerate(self.rows))
        elif not self.is_bare:
            self._y_ticks = self.y.ticks(low, high, 7)
        return max((width_of(line) for _, text in self._y_ticks for line in text.split("\n")), default=0) + 0.12

    def draw_ticks(self, inches: float, margin: float) -> None:
        """Label the axes of a panel that is so wide, and has so much room to its right."""
        if self.is_bare:
            return
        (left, right), (bottom, top) = self.axes.get_xlim(), self.axes.get_ylim()
        x_ticks = self._x_ticks(left, right, inches)
        for y, text in self._y_ticks:
            lines = text.split("\n")
            for index, line in enumerate(lines):
                self.label(left, y, line, right=-5, up=_LEADING * ((len(lines) - 1) / 2 - index), ha="right")
        for x, text in x_ticks:
            if width_of(text) / 2 <= margin + inches * (right - x) / (right - left):
                self.label(x, bottom, text, up=-9)
        grid = [] if self.y.names else [((left, y), (right, y)) for y, _ in self._y_ticks]
        grid += [] if self.x.names else [((x, bottom), (x, top)) for x, _ in x_ticks]
        self.segments(np.array(grid), Key("", "#e4e4e4", "solid"), linewidth=0.6, zorder=0)
        self.line([left, right], [bottom, bottom], Key("", INK, "solid"), linewidth=0.6)

    def segments(self, ends: Floats, key: Key, **look: Any) -> None:
        """Many separate lines, given by line, point and coordinate, as one artist."""
        if len(ends):
            points = np.concatenate([ends, np.full((len(ends), 1, 2), np.nan)], axis=1).reshape(-1, 2)
            self.line(points[:, 0], points[:, 1], key, **look)

    def _x_ticks(self, left: float, right: float, inches: float) -> Ticks:
        if not self.x.names:
            for most in (8, 5, 3):
                ticks = self.x.ticks(left, right, most)
                room = inches * (ticks[1][0] - ticks[0][0]) / (right - left) if len(ticks) > 1 else inches
                if (every := math.ceil((max((width_of(text) for _, text in ticks), default=0) + 0.1) / room)) == 1:
                    break
            return ticks[::every]
        room = inches / (right - left)
        names = [fitted(name, max(room - 0.08, 0.8)) for name in self.x.names]
        every = math.ceil((max(map(width_of, names)) + 0.08) / room - 1e-9)
        return [(place, names[place]) for place in range(0, len(names), every)]
