"""Each factor by branch: its chance, and what it does to the case."""

from collections.abc import Iterator, Mapping, Sequence

from dgplan.case.sections.case import Case
from dgplan.case.sections.uncertainty import Branch, Factor
from dgplan.errors import joined
from dgplan.fields.values import TRAJECTORY_KEYS, Amount
from dgplan.reporting.assumptions.stated import Wording
from dgplan.reporting.formatting import percent
from dgplan.reporting.names import key_words
from dgplan.reporting.tables.table import Table, table
from dgplan.scenarios.factors import DEFAULT_POINTS
from dgplan.scenarios.targets import values_reached

_MULTIPLIER = Amount("number")
_MAX_POINTS = 30


def _effect(words: Wording, written: object, measure: Amount, sets: bool) -> str:
    if not written and written != 0:
        return "no change"
    text = words.value(written, measure)
    is_growth_alone = isinstance(written, Mapping) and set(written) == {"growth"}
    return text if sets or is_growth_alone else f"times {text}"


def _branch_rows(
    words: Wording, name: str, factor: Factor, measures: Sequence[Amount], branches: Mapping[str, Branch], *above: str
) -> Iterator[tuple[str, ...]]:
    for key, branch in branches.items():
        whole = {part: each for part in TRAJECTORY_KEYS if (each := getattr(branch, part)) is not None}
        values = branch.each or [whole] * len(measures)
        effects = [_effect(words, *each, bool(factor.sets)) for each in zip(values, measures, strict=True)]
        if len(set(effects)) > 1:
            effects = [f"{words.names.path(path)}: {each}" for path, each in zip(factor.paths, effects, strict=True)]
        chance = percent(branch.probability) + (" of those" if above else "")
        yield words.names.branch(name, "/".join((*above, key))), chance, "; ".join(dict.fromkeys(effects))
        if branch.then:
            later = _branch_rows(words, name, factor, measures, branch.then.branches, *above, key)
            for label, chance, effect in later:
                since = "" if effect.startswith("from year") else f"from year {branch.then.revealed}: "
                yield label, chance, since + effect


def _distribution_rows(words: Wording, factor: Factor, measure: Amount, points: Sequence[str]) -> list[tuple[str, str]]:
    assert factor.distribution
    stated = factor.distribution.model_dump(exclude_none=True)
    is_growth = stated.pop("of") == "growth"
    measure = Amount("share") if is_growth else measure
    what = "the yearly growth" if is_growth else "the value" if factor.sets else "the multiplier"
    rows = [(f"Distribution of {what}", stated.pop("kind"))]
    ends = {"min": "lowest", "max": "highest", "mode": "likeliest"}
    rows += [(ends.get(key) or key_words(key), words.value(each, measure)) for key, each in stated.items()]
    branches = f"{factor.points or DEFAULT_POINTS:,}, equally likely"
    return [*rows, ("Branches", f"{branches}: {', '.join(points)}" if 0 < len(points) <= _MAX_POINTS else branches)]


def _knowledge(factor: Factor) -> str:
    if factor.revealed is None:
        return "No purchase may wait to see how it turns out."
    if factor.revealed == "gradually":
        return "Purchases may follow it as soon as its branches differ."
    return f"Purchases may follow it from year {factor.revealed}."


def factor_table(words: Wording, case: Case, name: str, points: Sequence[str]) -> Table:
    """Tabulate one factor. `points` are the names of the branches that a distribution was cut into."""
    factor = case.uncertainty[name]
    measures: list[Amount] = [_MULTIPLIER] * len(factor.paths)
    if factor.sets:
        measures = [next(iter(values_reached(case, path, True, name).values())).measure for path in factor.paths]
    moved = joined([words.names.path(path) for path in factor.paths])
    title = f"Uncertain: {words.names.factor(name)}"
    note = f"It {'sets' if factor.sets else 'scales'} {moved}. {_knowledge(factor)}"
    if not factor.branches:
        return table(title, (), _distribution_rows(words, factor, measures[0], points), note, text_columns=2)
    rows = _branch_rows(words, name, factor, measures, factor.branches)
    return table(title, ("Branch", "Chance", "Value" if factor.sets else "Effect"), rows, note, text_columns=3)
