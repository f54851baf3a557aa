"""Tables 2 to 4 of Angarita-Márquez, Mokryani and Martínez-Crespo. Profit is the saving against buying nothing."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from benchmarks.catalogue import ROOT
from benchmarks.studies import prosumers_paper as paper
from benchmarks.studies.evidence import Comparison, Outcome, comparisons, findings
from benchmarks.studies.runs import Study, summary_in
from benchmarks.studies.tables import Figures, Table, bought, by_name, number
from dgplan import Result, api

_BUSES = ("6", "9", "11")
_TITLES = {"deterministic": "Deterministic", "expected": "Risk-neutral", "var": "VaR 10%"}
_TITLES |= {"cvar": "CVaR 10%", "cvar_80": "CVaR 20%"}
_CASES = {"stated": "cases/prosumers.yaml", "calibrated": "cases/prosumers-calibrated.yaml"}
_CENTRED = {"stated": [], "calibrated": [f"{paper.CENTRE}=1"]}
"""Table 4 gives mean prices, so there the price's factor must have a mean of 1."""
_TIE = 0.01
"""Profits in k£ that differ by less are equal, to the paper's digits."""


@dataclass(frozen=True)
class Answers:
    """One case's side of Tables 2 to 4."""

    profits: Mapping[str, paper.Profit]
    tails: Mapping[str, Sequence[float]]
    by_price: Mapping[float, Figures]


def tails_of(plan: Figures) -> list[float]:
    """Give the mean profit and its tails, in k£. The paper's CVaR is a weighted sum, which is CVaR x (1 - alpha)."""
    sums = [level["risk"]["savings"]["cvar"] * (1 - level["alpha"]) for level in plan["by_alpha"]]
    return [pounds / 1e3 for pounds in (plan["risk"]["savings"]["mean"], *sums)]


def _by_price(folder: Path, case: str) -> dict[float, Figures]:
    return dict(zip(paper.TABLE_4, summary_in(folder / f"{case}-sweep")["rows"], strict=True))


def _answers(folder: Path, case: str) -> Answers:
    plans, ends = summary_in(folder / f"{case}-compare")["plans"], by_name(summary_in(folder / f"{case}-ends"))
    return Answers(
        {name: paper.profit_of(plans[name], ends[name]) for name in paper.TABLE_2},
        {name: tails_of(plans[name]) for name in paper.TABLE_3},
        _by_price(folder, case),
    )


def resized(plan: Figures, megawatts: float) -> list[Figures]:
    """Spread a published total over the buses as our plan spreads its own, since the paper's split is only drawn."""
    return [{**row, "capacity": row["capacity"] * megawatts * 1e3 / bought(plan)} for row in plan["plan"]]


def _at_the_ends(case: str, folder: Path) -> Result:
    plans = summary_in(folder / f"{case}-compare")["plans"]
    return paper.at_the_ends(ROOT / _CASES[case], {name: plans[name]["plan"] for name in paper.TABLE_2})


def _published_plan(case: str, price: float, folder: Path) -> Result:
    priced = api.load(ROOT / _CASES[case], [*_CENTRED[case], f"{paper.PRICE}={price} /MWh"])
    return api.evaluate(priced, resized(_by_price(folder, case)[price], paper.TABLE_4[price]), jobs=1)


def _published_plans(folder: Path) -> Table:
    def cell(case: str, price: float) -> str:
        plans = summary_in(folder / f"{case}-published-{price}"), _by_price(folder, case)[price]
        return " / ".join(number(plan["risk"]["savings"]["mean"], 1, 1e3) for plan in plans)

    rows = [[f"{price}", f"{size}", *(cell(case, price) for case in _CASES)] for price, size in paper.TABLE_4.items()]
    title = "The paper's plans, priced on our inputs: mean profit, as its plan / our best"
    return Table(title, ["Mean price, £/MWh", "Its PV, MW", *map(str.title, _CASES)], rows)


def _profits(cases: Sequence[Answers]) -> Table:
    figures = [
        Comparison(
            f"{_TITLES[name]}: {title}",
            published[index],
            [case.profits[name][index] for case in cases],
            digits=1,
            is_fitted=name == "expected",
        )
        for name, published in paper.TABLE_2.items()
        for index, title in enumerate(("least", "most", "VaR", "mean"))
    ]
    return comparisons("Table 2: profit", figures)


def _tails(cases: Sequence[Answers]) -> Table:
    figures = [
        Comparison(
            f"{_TITLES[name]}: {title}",
            published[index],
            [case.tails[name][index] for case in cases],
            digits=2,
            is_fitted=(name, title) == ("expected", "mean"),
        )
        for name, published in paper.TABLE_3.items()
        for index, title in enumerate(("mean", "worst 10%", "worst 20%"))
    ]
    return comparisons("Table 3: the tails of profit, as weighted sums", figures)


def _capacities(cases: Sequence[Answers]) -> Table:
    figures = [
        Comparison(
            f"At {price} £/MWh",
            size,
            [bought(case.by_price[price]) / 1e3 for case in cases],
            digits=2,
            is_fitted=size > 10,
        )
        for price, size in paper.TABLE_4.items()
    ]
    return comparisons("Table 4: MW of PV, by the mean export price", figures)


def outcomes(case: Answers) -> dict[str, Outcome]:
    means = {name: profit.mean for name, profit in case.profits.items()}
    spreads = {name: profit.most - profit.least for name, profit in case.profits.items()}
    wins = [
        case.tails[name][column] > max(row[column] for row in case.tails.values()) - _TIE
        for column, name in enumerate(paper.TABLE_3)
    ]
    size = {price: bought(plan) for price, plan in case.by_price.items()}
    tops = [max(_BUSES, key=lambda bus: bought(plan, bus=bus)) for plan in case.by_price.values()]
    return {
        "The risk-neutral plan has the best mean, and the VaR plan the narrowest spread.": Outcome(
            [means["expected"] > max(means.values()) - _TIE, spreads["var"] < min(spreads.values()) + _TIE],
            f"means of {means['expected']:.1f} and {means['var']:.1f}; "
            f"spreads of {spreads['expected']:.1f} and {spreads['var']:.1f}",
        ),
        "The deterministic plan has a lower mean and a wider spread than the risk-neutral one.": Outcome(
            [means["deterministic"] < 0.99 * means["expected"], spreads["deterministic"] > 1.1 * spreads["expected"]],
            f"mean {means['deterministic']:.1f}, spread {spreads['deterministic']:.1f}",
        ),
        "Each criterion wins or ties its own column of Table 3.": Outcome(wins, f"{sum(wins)} of {len(wins)}"),
        "PV grows by a quarter or more as the price passes 40.44, and tenfold or more over Table 4.": Outcome(
            [size[40.8] >= 1.25 * size[39.6], size[45.2] >= 10 * size[38.7]],
            f"{size[40.8] / size[39.6]:.1f} and {size[45.2] / size[38.7]:.1f} times",
        ),
        "Bus 11 gets the most.": Outcome([top == "11" for top in tops], f"at {tops.count('11')} of {len(tops)} prices"),
    }


def _tables(folder: Path) -> dict[str, Table]:
    answers = {case.title(): _answers(folder, case) for case in _CASES}
    cases = list(answers.values())
    return {
        "published plans": _published_plans(folder),
        "profits": _profits(cases),
        "tails": _tails(cases),
        "capacities": _capacities(cases),
        "findings": findings({name: outcomes(case) for name, case in answers.items()}),
    }


def _study() -> Study:
    commands, pricings = dict[str, str](), dict[str, Callable[[Path], Result]]()
    prices = ",".join(f"{price / 1e3:g}" for price in paper.TABLE_4)
    for case, file in _CASES.items():
        centred = "".join(f" --set {each}" for each in _CENTRED[case])
        commands[f"{case}-compare"] = f"compare {file} --alphas 0.9,0.8 --foresight 0 --gap {paper.GAP}"
        commands[f"{case}-sweep"] = f"sweep {file}{centred} --vary {paper.PRICE}={prices} --gap {paper.GAP}"
        pricings[f"{case}-ends"] = partial(_at_the_ends, case)
        pricings |= {f"{case}-published-{price}": partial(_published_plan, case, price) for price in paper.TABLE_4}
    return Study("Prosumers", commands, _tables, pricings)


STUDY = _study()
