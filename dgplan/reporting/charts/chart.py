"""What a chart is before it is drawn, and the colours that charts share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, TypeAlias

if TYPE_CHECKING:
    from dgplan.reporting.charts import canvas

Canvas: TypeAlias = "canvas.Canvas"
Style = Literal["box", "solid", "dashed", "dotted", "dashdot", "o", "s", "D", "^", "v"]

# Okabe and Ito's colours, which people with each kind of colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED, SKY, PINK, YELLOW = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#56b4e9",
    "#cc79a7",
    "#f0e442",
)
INK, GREY, PALE, PALE_BLUE = "#222222", "#777777", "#c4c4c4", "#cfe6f5"
SERIES = (ORANGE, BLUE, GREEN, PINK, SKY, YELLOW, "#332288", "#882255", "#999933")
LINES: tuple[Style, ...] = ("solid", "dashed", "dashdot", "dotted")


@dataclass(frozen=True)
class Key:
    """How one thing is drawn, and its entry in the legend. With no label it has no entry."""

    label: str
    colour: str
    style: Style = "box"


@dataclass(frozen=True)
class Chart:
    name: str
    """Its file name under plots/, and the prefix of its ids."""
    title: str
    caption: str
    draw: Callable[[Canvas], None]
    needs_room: bool = False
    """Whether it takes the page's whole width, where that is more than a phone's."""


def technology_key(name: str, technologies: Sequence[str]) -> Key:
    """Give a technology its colour, the same in every chart. Past the palette's end, they share one entry."""
    index = technologies.index(name)
    return Key(name, SERIES[index]) if index < len(SERIES) else Key("other technologies", GREY)
