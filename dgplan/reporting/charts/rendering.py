"""A chart as SVG and PNG."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.text import Text

from dgplan.reporting.charts.canvas import WIDE, Canvas
from dgplan.reporting.charts.chart import INK, Chart
from dgplan.reporting.charts.lettering import FONT, POINTS, fonts_for

_SETTINGS: Any = {
    "font.size": POINTS,
    "font.sans-serif": [FONT],
    "text.color": INK,
    "text.parse_math": False,
    "axes.titley": 1.0,
    "svg.fonttype": "none",
    "svg.hashsalt": "dgplan",
}
_TAG = re.compile(r"<[^>]*>")
_REFERENCE = re.compile(r'( id="|url\(#|href="#)')


@contextmanager
def house_style() -> Iterator[None]:
    """Apply dgplan's matplotlib settings for a while. The user's own neither apply nor change."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcParams.update(
            {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"} | _SETTINGS
        )
        # An SVG holds its text as text, which the browser draws in whatever font has the letters.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def drawn(chart: Chart, width: float = WIDE) -> Figure:
    canvas = Canvas(width)
    chart.draw(canvas)
    return canvas.finish()


def svg_of(figure: Figure) -> str:
    text = io.StringIO()
    no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    FigureCanvasSVG(figure).print_svg(text, metadata=no_metadata)  # type: ignore[no-untyped-call]
    return text.getvalue()


def inline(svg: str, prefix: str) -> str:
    """Make an SVG fit to stand among others in a page: no prologue, and ids of its own."""
    svg = re.sub(r' xmlns(:\w+)?="[^"]*"', "", svg[svg.index("<svg") :], count=2)
    return _TAG.sub(lambda tag: _REFERENCE.sub(rf"\g<1>{prefix}-", tag[0]), svg)


def png_of(figure: Figure) -> tuple[bytes, set[str]]:
    """The picture, and the letters in it that no installed font has."""
    texts = figure.findobj(Text)
    families, missing = fonts_for("".join(text.get_text() for text in texts))
    for text in texts:
        if not text.get_text().isascii():
            text.set_fontfamily(families)
            text.set_fontweight("normal")  # A fallback font may have no bold.
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=150, metadata={"Software": None})
    return picture.getvalue(), missing
