"""The purchases that wait until more is known: branch by branch, or in outline where the branches are too many."""

from collections import defaultdict
from collections.abc import Sequence

from dgplan.reporting.formatting import amount, percent
from dgplan.reporting.names import Names, names_in
from dgplan.reporting.tables.plans import size_of, what_of
from dgplan.reporting.tables.rows import PlanRow, decisions, is_certain
from dgplan.reporting.tables.table import Table, table
from dgplan.results.result import Result
from dgplan.tolerances import NEGLIGIBLE_FIGURE, ROUNDING

Condition = dict[str, tuple[str, ...]]
"""For each factor, the branches that it may take."""
Chances = dict[str, dict[str, float]]
"""By factor and branch."""

_TITLE = "Then, once more is known"
_MAX_GROUPS = 16
_MAX_CONDITIONS = 3
_MAX_PURCHASES = 6
_MAX_ROWS = 30


def _known(node: str) -> dict[str, str]:
    return dict(part.partition("=")[::2] for part in node.split(","))


def _chances(result: Result) -> Chances:
    data, chances = result.data, defaultdict[str, dict[str, float]](lambda: defaultdict(float))
    for branches, chance in zip(data["branch"].values, data["future_probability"].values.tolist(), strict=True):
        for factor, branch in zip(data["factor"].values, branches, strict=True):
            chances[factor][branch] += chance
    return chances


def _leaves(chances: Chances, factor: str, known: str) -> set[str]:
    """The final branches that are still open: those that have not yet parted, and those that split off later."""
    names = known.split("|")
    return {leaf for leaf in chances[factor] if any(f"{leaf}/".startswith(f"{name}/") for name in names)}


def _merged(nodes: Sequence[str]) -> list[Condition]:
    """Conditions that hold in exactly these nodes. Those that differ in one factor alone become one."""
    conditions: list[Condition] = [{factor: (name,) for factor, name in _known(node).items()} for node in nodes]
    for factor in dict.fromkeys(factor for each in conditions for factor in each):
        alike: dict[object, Condition] = {}
        for each in conditions:
            rest = tuple((name, name != factor and frozenset(branches)) for name, branches in each.items())
            alike[rest] = each | {factor: alike[rest][factor] + each[factor]} if rest in alike else each
        conditions = list(alike.values())
    return conditions


def _in_words(shown: Names, chances: Chances, condition: Condition) -> str:
    """Put a condition into words, leaving out a factor that may take any branch."""
    parts = [
        shown.outcome(factor, "|".join(names).split("|"))
        for factor, names in condition.items()
        if not chances[factor] or _leaves(chances, factor, "|".join(names)) != chances[factor].keys()
    ]
    return " and ".join(parts) or "any branch"


def _decision_text(result: Result, row: PlanRow) -> str:
    what = what_of(result, row)
    return f"{what} {size_of(result, row)}" if row["action"] == "buy" else what


def tree_table(result: Result) -> Table | None:
    """List the purchases that depend on the branch. Branches that buy the same in a year share a row."""
    rows = [row for row in decisions(result.summary) if not is_certain(row)]
    if not rows:
        return None
    at_node: dict[tuple[int, str], list[PlanRow]] = defaultdict(list)
    for row in rows:
        at_node[row["year"], row["node"]].append(row)
    groups: dict[int, dict[tuple[str, ...], dict[str, float]]] = defaultdict(lambda: defaultdict(dict))
    for (year, node), own in at_node.items():
        bought = tuple(_decision_text(result, row) for row in own)
        groups[year][bought][node] = own[0]["probability"]
    chances, lines = _chances(result), list[tuple[str, ...]]()
    if sum(map(len, groups.values())) > _MAX_GROUPS:
        return _outline(result, rows, chances)
    for year, of_year in groups.items():
        shown = []
        for bought, nodes in sorted(of_year.items(), key=lambda group: -sum(group[1].values())):
            conditions = _merged(list(nodes))
            if len(conditions) > _MAX_CONDITIONS or len(bought) > _MAX_PURCHASES:
                return _outline(result, rows, chances)
            told = "; or ".join(_in_words(names_in(result.summary), chances, each) for each in conditions)
            shown.append((told, "; ".join(bought), sum(nodes.values())))
        if (rest := 1 - sum(chance for *_, chance in shown)) > ROUNDING:
            shown.append(("otherwise", "nothing", rest))
        lines += [
            ("" if index else str(year), told, bought, percent(chance))
            for index, (told, bought, chance) in enumerate(shown)
        ]
    return table(_TITLE, ("Year", "If", "Buy", "Chance"), lines, text_columns=3)


def _driver(shown: Names, chances: Chances, weighted: dict[str, float]) -> str:
    """The branch with the most, in the factor whose branches differ most. `weighted` is probability x size by node."""
    best = 0.0, ""
    for factor in chances:
        totals: dict[str, float] = defaultdict(float)
        for node, size in weighted.items():
            totals[_known(node).get(factor, "")] += size
        open_in = {name: sum(chances[factor][leaf] for leaf in _leaves(chances, factor, name)) for name in totals}
        if all(open_in.values()):
            means = {name: total / open_in[name] for name, total in totals.items()}
            spread = max(means.values()) - (min(means.values()) if sum(open_in.values()) > 1 - ROUNDING else 0)
            most = [name for name, mean in means.items() if mean >= max(means.values()) * (1 - NEGLIGIBLE_FIGURE)]
            if spread > best[0] + ROUNDING:
                best = spread, _in_words(shown, chances, {factor: tuple(most)})
    return best[1]


def _outline(result: Result, rows: Sequence[PlanRow], chances: Chances) -> Table:
    """Outline the purchases with a row for each year and technology, over all its units and buses."""
    sizes: dict[tuple[int, str, str], dict[str, float]] = defaultdict(lambda: defaultdict(float))
    chance = {(row["year"], row["node"]): row["probability"] for row in rows}
    for row in rows:
        sizes[row["year"], row["action"], row["technology"]][row["node"]] += row["capacity"]
    lines, previous = [], 0
    for (year, action, technology), by_node in sorted(sizes.items()):
        unit, ends = result.capacity_units[technology], (min(by_node.values()), max(by_node.values()))
        lines.append(
            (
                str(year) if year != previous else "",
                f"idle {technology}" if action == "idle" else technology,
                _driver(
                    names_in(result.summary),
                    chances,
                    {node: chance[year, node] * size for node, size in by_node.items()},
                ),
                f"{' to '.join(dict.fromkeys(map(amount, ends)))} {unit}",
                percent(sum(chance[year, node] for node in by_node)),
            )
        )
        previous = year
    return table(
        _TITLE,
        ("Year", "Technology", "Most if", "Capacity", "Chance"),
        lines[:_MAX_ROWS],
        "The later years are left out here." if len(lines) > _MAX_ROWS else "",
        "plan.csv says what to buy in each branch.",
        text_columns=3,
    )
