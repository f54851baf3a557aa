"""A figure of fixed width that grows downwards. Margins come from the widths of the texts, with no layout engine."""

from collections.abc import Iterable
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Affine2D

from dgplan.reporting.charts.chart import LINES, Key
from dgplan.reporting.charts.lettering import fitted, width_of
from dgplan.reporting.charts.panel import Panel, Scale, look_of

WIDTH = 7.0
_EDGE, _RIGHT, _LINE, _ROW = 0.04, 0.4, 0.2, 0.2


class Canvas:
    """Stacks headings and panels into one figure. Lengths are inches, and depths count from the top."""

    scale = Scale

    def __init__(self) -> None:
        self.figure = Figure()
        self._depth = 0.04
        self._from_top = Affine2D()
        self._panels: list[tuple[Panel, float, float, str]] = []

    def heading(self, title: str, keys: Iterable[Key] = ()) -> None:
        """A title and the legend after it, on as many lines as they need."""
        x = _EDGE
        if self._panels:
            self._depth += 0.1
        if title:
            title = fitted(title, WIDTH * 0.85)
            self._text(x, self._depth, title, fontweight="bold")
            x += width_of(title) * 1.15 + 0.25
        entries = [(key, fitted(key.label, WIDTH - 0.6)) for key in dict.fromkeys(keys) if key.label]
        if title and x + sum(width_of(label) + 0.5 for _, label in entries) > WIDTH + 0.2:
            x = WIDTH
        for key, label in entries:
            if x + 0.3 + width_of(label) > WIDTH:
                x, self._depth = _EDGE, self._depth + _LINE
            xs = [x, x + 0.24] if key.style in LINES else [x + 0.16]
            middle = [self._depth + _LINE / 2] * len(xs)
            self.figure.add_artist(Line2D(xs, middle, transform=self._inches, **look_of(key)))
            self._text(x + 0.3, self._depth, label)
            x += width_of(label) + 0.5
        self._depth += _LINE + 0.06

    def panel(self, x: Scale, y: Scale, title: str = "", height: float = 2.1, *, is_bare: bool = False) -> Panel:
        """Add a panel. `title` goes under the x axis. With names on `y`, the height follows from their number."""
        axes = self.figure.add_axes((0, 0, 1, 1))
        axes.set_axis_off()
        axes.set_autoscale_on(False)
        height = _ROW * (len(y.names) + 0.2) if y.names else height
        panel = Panel(axes, x, y, is_bare)
        self._panels.append((panel, self._depth, height, title))
        self._depth += height + (0.05 if is_bare else 0.28)
        if title:
            self._depth += _LINE
        return panel

    def finish(self) -> Figure:
        total, left = self._depth, max(panel.settle() for panel, *_ in self._panels)
        width = WIDTH - left - _RIGHT
        self.figure.set_size_inches(WIDTH, total)
        self._from_top.scale(1, -1).translate(0, total)
        for panel, depth, height, title in self._panels:
            panel.axes.set_position((left / WIDTH, 1 - (depth + height) / total, width / WIDTH, height / total))
            panel.draw_ticks(width)
            if title:
                self._text(left + width / 2, depth + height + 0.22, fitted(title, width), ha="center")
        return self.figure

    @property
    def _inches(self) -> Any:
        return self._from_top + self.figure.dpi_scale_trans

    def _text(self, x: float, depth: float, text: str, **look: Any) -> None:
        self.figure.text(x, depth + _LINE / 2, text, transform=self._inches, va="center_baseline", **look)
