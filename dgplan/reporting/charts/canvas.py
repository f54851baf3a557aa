"""A figure of fixed width that grows downwards. Margins come from the widths of the texts, with no layout engine."""

from collections.abc import Iterable, Mapping
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Affine2D

from dgplan.reporting.charts.chart import LINES, Key
from dgplan.reporting.charts.lettering import fitted, width_of, wrapped
from dgplan.reporting.charts.panel import Panel, Scale, look_of

WIDE, NARROW = 7.0, 3.8
"""A page's width, and one at which the text is still 11 px on a phone."""
_EDGE, _RIGHT, _LINE, _ROW = 0.04, 0.25, 0.18, 0.2
_BOLD = 1.15
_LABELS_SHARE = 0.4
_MAX_LINES = 3


class Canvas:
    """Stacks headings and panels into one figure. Lengths are inches, and depths count from the top."""

    scale = Scale

    def __init__(self, width: float = WIDE) -> None:
        self.figure, self.width = Figure(), width
        self._depth = 0.04
        self._from_top = Affine2D()
        self._panels: list[tuple[Panel, float, float, list[str]]] = []

    def heading(self, title: str, keys: Iterable[Key] = ()) -> None:
        """A title and the legend after it, on as many lines as they need."""
        x = _EDGE
        if self._panels:
            self._depth += 0.1
        for index, line in enumerate(wrapped(title, (self.width - 2 * _EDGE) / _BOLD, 2) if title else ()):
            self._depth += _LINE * bool(index)
            self._text(_EDGE, self._depth, line, fontweight="bold")
            x = _EDGE + width_of(line) * _BOLD + 0.25
        entries = [(key, fitted(key.label, self.width - 0.4)) for key in dict.fromkeys(keys) if key.label]
        if title and x + sum(width_of(label) + 0.4 for _, label in entries) > self.width + 0.1:
            x = self.width
        for key, label in entries:
            sample = 0.3 if key.style in LINES else 0.18
            if x + sample + width_of(label) > self.width:
                x, self._depth = _EDGE, self._depth + _LINE
            xs = [x, x + 0.24] if key.style in LINES else [x + 0.06]
            middle = [self._depth + _LINE / 2] * len(xs)
            self.figure.add_artist(Line2D(xs, middle, transform=self._inches, **look_of(key)))
            self._text(x + sample, self._depth, label)
            x += sample + width_of(label) + 0.16
        self._depth += _LINE + 0.11

    def panel(self, x: Scale, y: Scale, title: str = "", height: float = 2.1, *, is_bare: bool = False) -> Panel:
        """Add a panel. `title` goes under the x axis. With names on `y`, the height follows from their number."""
        axes = self.figure.add_axes((0, 0, 1, 1))
        axes.set_axis_off()
        axes.set_autoscale_on(False)
        rows = [wrapped(name, _LABELS_SHARE * self.width, _MAX_LINES) for name in y.names]
        if rows:
            height = max(_ROW * y.bars_a_row, 0.15 * max(map(len, rows)) + 0.05) * (len(rows) + 0.2)
        panel = Panel(axes, x, y, is_bare, ["\n".join(lines) for lines in rows])
        lines = wrapped(title, self.width - 2 * _EDGE, 2) if title else []
        self._panels.append((panel, self._depth, height, lines))
        self._depth += height + (0.05 if is_bare else 0.28) + _LINE * len(lines)
        return panel

    def footnotes(self, notes: Mapping[str, str]) -> None:
        """Explain some marks below the last panel."""
        indent = max((width_of(mark) * _BOLD for mark in notes), default=0) + 0.12
        for mark, note in notes.items():
            self._text(_EDGE, self._depth, mark, fontweight="bold")
            for line in wrapped(note, self.width - indent - 2 * _EDGE, _MAX_LINES):
                self._text(_EDGE + indent, self._depth, line)
                self._depth += _LINE

    def finish(self) -> Figure:
        total, left = self._depth, max(panel.settle() for panel, *_ in self._panels)
        width = self.width - left - max(_RIGHT, *(panel.room_on_the_right for panel, *_ in self._panels))
        self.figure.set_size_inches(self.width, total)
        self._from_top.scale(1, -1).translate(0, total)
        for panel, depth, height, title in self._panels:
            panel.axes.set_position(
                (left / self.width, 1 - (depth + height) / total, width / self.width, height / total)
            )
            panel.draw_ticks(width, self.width - left - width)
            middle = min(left + width / 2, self.width - _EDGE - max(map(width_of, title), default=0) / 2)
            for index, line in enumerate(title):
                self._text(middle, depth + height + 0.24 + index * _LINE, line, ha="center")
        return self.figure

    @property
    def _inches(self) -> Any:
        return self._from_top + self.figure.dpi_scale_trans

    def _text(self, x: float, depth: float, text: str, **look: Any) -> None:
        self.figure.text(x, depth + _LINE / 2, text, transform=self._inches, va="center_baseline", **look)
