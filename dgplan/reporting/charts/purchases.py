"""What is bought: by year, by branch and by bus."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from dgplan.arrays import Flags, Floats
from dgplan.reporting.charts.chart import Canvas, Chart, Key, technology_key
from dgplan.reporting.names import names_in
from dgplan.reporting.tables.rows import is_certain, known_at, places_off_buses
from dgplan.reporting.tables.table import Figures
from dgplan.reporting.tables.view import View, in_order

Stacks = dict[str, dict[Key, Floats]]
MAX_ROWS = 16


def stacks_of(view: View, rows: Sequence[Figures], weight: Callable[[Figures], Floats]) -> Stacks:
    """Capacity by unit and technology. `weight` says how much of a row counts at each place on the axis."""
    units, stacks = view.summary["capacity_units"], Stacks()
    names = list(units)
    for row in sorted(rows, key=lambda row: names.index(row["technology"])):
        if row["capacity"] > 0:
            stack, key = stacks.setdefault(units[row["technology"]], {}), technology_key(row["technology"], names)
            stack[key] = stack.get(key, 0) + row["capacity"] * weight(row)
    return stacks


def draw_stacks(canvas: Canvas, stacks: Stacks, title: str, names: Sequence[str], across: str | None = None) -> None:
    """Draw a panel for each unit of capacity. The bars stand on an axis called `across`, or else lie in rows."""
    for unit, stack in stacks.items():
        canvas.heading(f"{title} ({unit})", stack)
        named, numbers = canvas.scale(names), canvas.scale(zero=True)
        panel = canvas.panel(numbers, named) if across is None else canvas.panel(named, numbers, across, 1.4)
        panel.bars(stack, stacked=True)


def by_year(view: View) -> Chart | None:
    rows, years = view.summary["plan"], view.array("year")
    if len({row["year"] for row in rows}) < 2:
        return None
    stacks = stacks_of(view, rows, lambda row: (years == row["year"]) * row["probability"])
    later = [row["year"] for row in rows if not is_certain(row)]
    mean = f"; from year {min(later)} it is the mean over the branches" if later else ""
    return Chart(
        "purchases-by-year",
        "Purchases by year",
        f"Each bar is the capacity that {view.plan_name} adds in that year{mean}.",
        lambda canvas: draw_stacks(canvas, stacks, "Capacity bought", view.names("year"), "Year"),
    )


def by_branch(view: View) -> Chart | None:
    """Chart purchases for each combination of the factors that they follow; or, if those are many, for each branch."""
    rows = view.summary["plan"]
    if all(map(is_certain, rows)):
        return None
    factors, branch, chance = view.names("factor"), view.array("branch").astype(str), view.array("future_probability")
    known = {node: known_at(node, factors) for node in {row["node"] for row in rows}}
    followed = sorted({factor for each in known.values() for factor in each})
    leaves = {factor: np.unique(branch[:, factor], return_inverse=True) for factor in followed}

    def reaches(node: str) -> Flags:
        reached = np.ones(len(chance), dtype=bool)
        for factor, branches in known[node].items():
            names, leaf = leaves[factor]
            starts = tuple(f"{each}/" for each in branches)
            reached &= np.array([f"{name}/".startswith(starts) for name in names])[leaf]
        return reached

    is_split = len(np.unique(branch[:, followed], axis=0)) > MAX_ROWS
    groups: dict[str, Flags] = {}
    shown = names_in(view.summary)
    for together in [[factor] for factor in followed] if is_split else [followed]:
        taken = list(dict.fromkeys(map(tuple, branch[:, together].tolist())))
        if is_split:
            taken = taken[:: math.ceil(len(taken) / max(MAX_ROWS // len(followed), 3))]
        for names in taken:
            label = ", ".join(shown.outcome(factors[each], [name]) for each, name in zip(together, names, strict=True))
            groups[label] = (branch[:, together] == names).all(axis=1)
    given = np.array([chance * group / (chance @ group or 1) for group in groups.values()])
    share = {node: given @ reaches(node) for node in known}
    stacks = stacks_of(view, rows, lambda row: share[row["node"]])
    mean = ", as a mean over the other factors" if is_split and len(followed) > 1 else ""
    return Chart(
        "purchases-by-branch",
        "Purchases by branch",
        f"Each bar is all that {view.plan_name} buys if that branch comes true{mean}.",
        lambda canvas: draw_stacks(canvas, stacks, "Capacity bought over the horizon", list(groups)),
    )


def by_bus(view: View) -> Chart | None:
    """Chart the capacity bought at each bus, and on each line."""
    rows, off_buses = view.summary["plan"], places_off_buses(view.result)

    def place_of(row: Figures) -> str:
        return f"{off_buses.get(row['technology'], 'bus')} {row['bus']}"

    places = np.array(sorted(set(map(place_of, rows)), key=in_order))
    if len(places) < 2:
        return None
    stacks = stacks_of(view, rows, lambda row: (places == place_of(row)) * row["probability"])
    totals = {unit: np.sum(list(stack.values()), axis=0) for unit, stack in stacks.items()}

    def draw(canvas: Canvas) -> None:
        for unit, total in totals.items():
            shown = np.sort(np.argsort(-total, kind="stable")[: min(np.count_nonzero(total), MAX_ROWS)])
            own = {key: values[shown] for key, values in stacks[unit].items() if values[shown].any()}
            draw_stacks(canvas, {unit: own}, "Capacity bought", places[shown].tolist())

    others = sorted({off_buses[row["technology"]] for row in rows if row["technology"] in off_buses})
    one, several = " or ".join(["bus", *others]), " or ".join(["buses", *(f"{each}s" for each in others)])
    is_shortened = any(np.count_nonzero(total) > MAX_ROWS for total in totals.values())
    which = f"the {MAX_ROWS} {several} that get most (plan.csv has the rest)" if is_shortened else f"each {one}"
    mean = "" if all(map(is_certain, rows)) else ", as a mean over the branches"
    return Chart(
        "purchases-by-bus", f"Capacity by {one}", f"The bars show what {view.plan_name} buys at {which}{mean}.", draw
    )
