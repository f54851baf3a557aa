"""How widely the outcome can vary, in which years, and because of what."""

import numpy as np

from dgplan.arrays import Floats
from dgplan.reporting.charts.chart import BLUE, GREY, INK, ORANGE, PALE, PALE_BLUE, RED, SKY, Canvas, Chart, Key
from dgplan.reporting.formatting import amount, percent
from dgplan.reporting.names import names_in
from dgplan.reporting.tables.view import OUTCOMES, View, opening, varies
from dgplan.results.result import NOTHING
from dgplan.tolerances import ROUNDING

_BINS = 60
_MAX_FACTORS = 12


def _is_at_stake(view: View, outcome: str) -> bool:
    is_measured = outcome in (view.outcome, *(limit["of"] for limit in view.summary["limits"]))
    if outcome == "savings":  # Against a certain baseline, their chart would mirror the cost's.
        return is_measured and varies(view.array("cost", NOTHING)) and not view.has_few_scenarios
    return outcome == "cost" or is_measured or view.is_hourly or "unserved" in view.summary.get("between", ())


def _by_scenario(view: View, outcome: str, values: dict[str, Floats]) -> Chart:
    """Chart a few scenarios one by one. As a distribution they would be spikes with no names."""
    chance, names = view.array("probability"), names_in(view.summary)
    labels = [
        f"{names.scenario(future)} ({percent(each)})" for future, each in zip(view.names("future"), chance, strict=True)
    ]
    bars = {Key(view.name_of(plan), PALE if plan == NOTHING else BLUE): values[plan] for plan in reversed(values)}

    def draw(canvas: Canvas) -> None:
        canvas.heading(view.axis_of(outcome), bars if len(bars) > 1 else ())
        panel = canvas.panel(canvas.scale(zero=True), canvas.scale(labels, bars_a_row=len(bars)))
        panel.bars(bars, stacked=False)
        for index, each in enumerate(bars.values()):
            rows = np.arange(len(each)) - 0.4 + (index + 0.5) * 0.8 / len(bars)
            panel.figures(rows, each.clip(min=0), list(map(amount if outcome == "unserved" else view.figure, each)))

    own = values[view.headline]
    low, high = (view.amount(float(each), outcome) for each in (own.min(), own.max()))
    told = f"runs from {low} to {high}" if varies(own) else f"is {low} in all of them"
    return Chart(
        f"{outcome}-distribution",
        f"{opening(OUTCOMES[outcome])} in each scenario",
        f"Each scenario stands with its chance. Under {view.plan_name}, the {OUTCOMES[outcome]} {told}.",
        draw,
    )


def distribution(view: View, outcome: str) -> Chart | None:
    summary = view.summary
    if outcome not in summary["risk"] or not _is_at_stake(view, outcome):
        return None
    spreads = {view.headline: summary["risk"][outcome]}
    if view.has_baseline and view.changes_something and outcome != "savings":
        spreads[NOTHING] = view.baseline["risk"][outcome]
    values = {plan: view.outcomes(outcome, plan) for plan in spreads}
    if not any(map(varies, values.values())):
        return None
    if view.has_few_scenarios:
        return _by_scenario(view, outcome, values)
    everything = np.concatenate(list(values.values()))
    edges = np.linspace(everything.min(), everything.max(), _BINS + 1)
    margin, level = (edges[-1] - edges[0]) / 40, percent(summary["alpha"])

    def draw(canvas: Canvas) -> None:
        for plan, spread in spreads.items():
            marks = {
                "mean": Key(f"mean: {view.amount(spread['mean'], outcome)}", INK, "solid"),
                "var": Key(f"VaR {level}: {view.amount(spread['var'], outcome)}", INK, "dotted"),
                "cvar": Key(f"CVaR {level}: {view.amount(spread['cvar'], outcome)}", RED, "dashed"),
            }
            if not varies(values[plan]):
                marks = {"mean": Key(f"always {view.amount(spread['mean'], outcome)}", INK, "solid")}
            canvas.heading(opening(view.name_of(plan)), marks.values())
            panel = canvas.panel(
                canvas.scale(limits=(edges[0] - margin, edges[-1] + margin)),
                canvas.scale(zero=True, suffix="%"),
                f"{view.axis_of(outcome)}; bars give the probability" if plan == list(spreads)[-1] else "",
                1.1,
            )
            heights = 100 * np.histogram(values[plan], edges, weights=view.array("probability"))[0]
            panel.boxes(edges[:-1], edges[1:] - margin / 12, 0, heights, Key("", PALE if plan == NOTHING else SKY))
            for statistic, key in marks.items():
                panel.rule(key, x=spread[statistic], linewidth=1.3)

    return Chart(
        f"{outcome}-distribution",
        f"The range of {OUTCOMES[outcome]}{' in one hour' if view.is_hourly else ''}",
        f"Further {'right' if outcome == 'savings' else 'left'} is better, and narrower is surer:"
        f" VaR is where {view.tail} begin, and CVaR is their mean.",
        draw,
    )


def yearly(view: View) -> Chart | None:
    summary, chance = view.summary, view.array("future_probability")
    figure, limits = view.array("yearly_figure", view.headline), dict[str, dict[int, dict[str, float]]]()
    for limit in summary["limits"]:
        if limit["year"] is not None:
            limits.setdefault(limit["key"], {})[limit["year"]] = limit
    if not limits and (summary["years"] < 2 or view.has_few_scenarios or not any(map(varies, figure.T))):
        return None
    years = np.arange(summary["years"])
    curves = {Key("mean", BLUE, "o"): chance @ figure}
    if summary["yearly_cvar"]:
        curves[Key(f"CVaR at {percent(summary['alpha'])}", RED, "^")] = np.array(summary["yearly_cvar"])
    if view.has_baseline and view.changes_something:
        curves[Key(f"mean when {view.baseline_name}", GREY, "s")] = chance @ view.array("yearly_figure", NOTHING)
    limit_keys = {}
    for own in limits.values():
        alpha = next(iter(own.values()))["alpha"]
        most, value = (
            np.array([own[year][name] if year in own else np.nan for year in (years + 1).tolist()])
            for name in ("limit", "value")
        )
        limit_keys[tuple(most)] = Key(f"limit on the CVaR at {percent(alpha)}", INK, "solid")
        if alpha != summary["alpha"] or not summary["yearly_cvar"]:
            curves[Key(f"CVaR at {percent(alpha)}", ORANGE, "v")] = value
    # A limit that is written large to switch it off would flatten the rest.
    highest = 3 * max(np.abs(figure).max(), *(np.nanmax(np.abs(curve)) for curve in curves.values()))

    def draw(canvas: Canvas) -> None:
        band = Key("best to worst", PALE_BLUE)
        canvas.heading(view.in_money("Cost of the year, discounted"), [band, *curves, *limit_keys.values()])
        panel = canvas.panel(canvas.scale(view.names("year")), canvas.scale(), "Year")
        panel.boxes(years - 0.35, years + 0.35, figure.min(axis=0), figure.max(axis=0), band)
        for key, curve in curves.items():
            panel.line(years, curve, key, linestyle="solid", linewidth=1, markersize=5)
        for most, key in limit_keys.items():
            shown = np.where(np.array(most) <= highest, most, np.nan)
            panel.line(np.repeat(years, 2) + np.tile([-0.5, 0.5], len(years)), np.repeat(shown, 2), key)

    is_clipped = any((np.array(most) > highest).any() for most in limit_keys)
    against = (
        "a CVaR that touches its limit marks a year that shapes the plan" if limits else "a tall band is a risky year"
    )
    return Chart(
        "yearly-cost",
        "Cost year by year",
        f"A year's cost under {view.plan_name} is its running cost plus its share of the purchases, and {against}"
        f"{' (limits far above it are not drawn)' if is_clipped else ''}.",
        draw,
    )


def _means_by_branch(values: Floats, chance: Floats, branch: Floats) -> tuple[list[str], Floats, Floats]:
    names, leaf = np.unique(branch.astype(str), return_inverse=True)
    weight = np.bincount(leaf, chance).astype(np.float64)
    kept = weight > 0
    return names[kept].tolist(), np.bincount(leaf, chance * values)[kept] / weight[kept], weight[kept]


def drivers(view: View) -> Chart | None:
    """Chart each factor's share of the risk: the variance of its branches' means, over the whole variance."""
    factors, outcome = view.names("factor"), view.outcome if view.outcome in view.summary["risk"] else "cost"
    values, chance = view.outcomes(outcome, view.headline), view.array("probability")
    if len(factors) < 2 or not varies(values):
        return None
    mean, future, weight = float(values @ chance), view.indices("future_index"), view.array("future_probability")
    by_future = np.bincount(future, chance * values) / np.where(weight > 0, weight, 1)
    variance, found = float((values - mean) ** 2 @ chance), []
    for factor, branch in zip(factors, view.array("branch").T, strict=True):
        names, means, weights = _means_by_branch(by_future, weight, branch)
        if len(names) > 1:
            share, shown = float((means - mean) ** 2 @ weights) / variance, names_in(view.summary)
            found.append((share, shown.factor(factor), [shown.branch(factor, name) for name in names], means))
    found = sorted(found, key=lambda each: -each[0])[:_MAX_FACTORS]
    if len(found) < 2 or not varies(found[0][3]):
        return None
    low, high = (np.array([pick(means) for *_, means in found]) for pick in (np.min, np.max))

    labels = [f"{factor}: {percent(share if share > ROUNDING else 0)}" for share, factor, *_ in found]

    def draw(canvas: Canvas) -> None:
        better, worse = Key("better than the mean", BLUE), Key("worse than the mean", ORANGE)
        below, above = (worse, better) if outcome == "savings" else (better, worse)
        canvas.heading("Factor, and its share of the variance", [below, above])
        panel = canvas.panel(
            canvas.scale(),
            canvas.scale(labels, bars_a_row=2),
            view.axis_of(outcome, "mean"),
        )
        rows = np.arange(len(found))
        panel.boxes(low, mean, rows - 0.35, rows + 0.05, below)
        panel.boxes(mean, high, rows - 0.35, rows + 0.05, above)
        for row, (*_, names, means) in enumerate(found):
            if varies(means):
                ends = f"{names[means.argmin()]} \N{LEFT RIGHT ARROW} {names[means.argmax()]}"
                panel.label(low.min(), row + 0.28, ends, inches=0.52 * canvas.width, ha="left", color=GREY)

    return Chart(
        "risk-drivers",
        "What drives the risk",
        f"Each bar spans the mean {OUTCOMES[outcome]} of {view.plan_name} from a factor's best branch to its worst:"
        f" {found[0][1]} matters most, with {percent(found[0][0])} of the variance.",
        draw,
    )
