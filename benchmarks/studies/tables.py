"""Tables, and what several studies read from a summary."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

Figures = Mapping[str, Any]
"""A summary.json, or one plan's part of it."""

NO_VALUE = "-"


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""

    def markdown(self) -> str:
        lines = [self.header, ["---"] * len(self.header), *self.rows]
        grid = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        return "\n\n".join(filter(None, [f"**{self.title}**", grid, self.note]))


def number(value: float | None, digits: int = 0, unit: float = 1) -> str:
    # Adding zero turns -0.0 into 0.0.
    return NO_VALUE if value is None else f"{round(value / unit, digits) + 0.0:,.{digits}f}"


def change(value: float, reference: float) -> str:
    return f"{round((value - reference) / abs(reference), 3) + 0.0:+.1%}"


def proof(figures: Figures) -> str:
    """The gap reached, and the status unless that is optimal."""
    gap = [] if figures.get("gap") is None else [f"{figures['gap']:.2%}"]
    return ", ".join(gap + [figures["status"]] * (figures["status"] != "optimal"))


def matching(figures: Figures, **wanted: object) -> Iterable[Figures]:
    return (row for row in figures["plan"] if all(row[key] == value for key, value in wanted.items()))


def bought(figures: Figures, **wanted: object) -> float:
    """The mean capacity over the plan's rows that have the wanted technology, bus or year."""
    return float(sum(row["probability"] * row["capacity"] for row in matching(figures, **wanted)))


def by_name(evaluated: Figures) -> dict[str, Figures]:
    """List the plans that were evaluated side by side, each with the `label` that it has in the result's arrays."""
    return {plan["name"]: {**plan, "label": label} for label, plan in evaluated["plans"].items() if "name" in plan}
