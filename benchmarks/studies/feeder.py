"""Tables 6 and 7 and Figure 13 of Mena, Hennebel, Li, Ruiz and Zio. Every figure is an hour's."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import fmean

from benchmarks.studies import feeder_paper as paper
from benchmarks.studies.evidence import Outcome, findings
from benchmarks.studies.runs import Study, summary_in
from benchmarks.studies.tables import NO_VALUE, Figures, Table, by_name, matching, number
from dgplan import Result, api

_TECHNOLOGIES = ("pv", "wind", "battery", "ev")
_RISKS = ("Unserved, kWh", "Its CVaR", "Cost, $", "Its CVaR")
_DIGITS = (0, 0, 1, 1)


def _risks(figures: Figures) -> list[float]:
    return [figures["risk"][name][statistic] for name in ("unserved", "cost") for statistic in ("mean", "cvar")]


def _beside(published: Sequence[float], ours: Figures) -> list[str]:
    pairs = zip(published, _risks(ours), _DIGITS, strict=True)
    return [f"{number(theirs, digits)} / {number(own, digits)}" for theirs, own, digits in pairs]


def _units(plan: Figures) -> str:
    return " / ".join(number(sum(row["count"] for row in matching(plan, technology=name))) for name in _TECHNOLOGIES)


def _objectives(front: Figures) -> Table:
    rows = [[NO_VALUE, "Nothing bought", *_beside(paper.NOTHING_BOUGHT, front["baseline"]), NO_VALUE, NO_VALUE]]
    for beta, published in paper.TABLE_6.items():
        points = [point for point in front["points"] if point["beta"] == beta]
        for title, name, theirs in zip(("Most reliable", "Cheapest"), ("unserved", "cost"), published, strict=True):
            ours = min(points, key=lambda point: point[f"{name}_objective"])
            rows.append([f"{beta:g}", title, *_beside(theirs, ours), _units(ours), "yes" if ours["proved"] else "no"])
    header = ["Beta", "Plan", *_RISKS, "Our units", "Proved"]
    return Table("Table 6 without its elbows, as published / ours", header, rows)


def _rebuilt_plans(_: Path) -> Result:
    unit_kw = paper.unit_power()
    return api.evaluate(paper.CASE, {f"{beta:g}": paper.rebuilt(beta, unit_kw) for beta in paper.SHARES}, jobs=1)


def _published_plans(priced: Figures) -> Table:
    rows = []
    for beta, plan in by_name(priced).items():
        ranges = zip(*paper.TABLE_6[float(beta)], _risks(plan), _DIGITS, strict=True)
        cells = [
            f"{number(min(one, other), digits)} to {number(max(one, other), digits)} / {number(own, digits)}"
            for one, other, own, digits in ranges
        ]
        rows.append([beta, _units(plan), *cells])
    title = "The paper's mean plans, priced on our inputs: the ends of its front / ours"
    return Table(title, ["Beta", "Units", *_RISKS], rows)


def at_buses(plans: Sequence[paper.Power]) -> dict[str, float]:
    return {bus: fmean(sum(kw for (_, at), kw in plan.items() if at == bus) for plan in plans) for bus in paper.BUSES}


def shares(plans: Sequence[paper.Power]) -> dict[str, float]:
    total = sum(sum(plan.values()) for plan in plans)
    return {
        technology: sum(kw for plan in plans for (name, _), kw in plan.items() if name == technology) / total
        for technology in _TECHNOLOGIES
    }


def _power(powers: Mapping[float, Sequence[paper.Power]]) -> Table:
    def row(beta: float, whose: str, kw: Sequence[float], of_each: Mapping[str, float]) -> list[str]:
        split = " / ".join(number(of_each[name], 2) for name in _TECHNOLOGIES[:3])
        return [f"{beta:g}, {whose}", *map(number, kw), number(sum(kw)), split]

    rows = []
    for beta, plans in powers.items():
        if beta in paper.TABLE_7:
            rows.append(row(beta, "published", paper.TABLE_7[beta], paper.SHARES[beta]))
        rows.append(row(beta, "ours", list(at_buses(plans).values()), shares(plans)))
    header = ["Beta", *paper.BUSES, "All", "PV / wind / storage"]
    return Table("Table 7 and Figure 13: mean kW at each node, and each technology's share", header, rows)


def _outcomes(front: Figures, powers: Mapping[float, Sequence[paper.Power]]) -> dict[str, Outcome]:
    unserved, _, cost, _ = _risks(front["baseline"])
    better = [_risks(point)[0] < unserved and _risks(point)[2] < cost for point in front["points"]]
    vehicles = max(abs(shares(plans)["ev"]) for plans in powers.values())
    high, low = shares(powers[1]), shares(powers[0])
    kw = [at_buses(powers[beta]) for beta in (1, 0)]
    totals = [sum(each.values()) for each in kw]
    largest = [max(each.values()) / sum(each.values()) for each in kw]
    tops = sorted(paper.BUSES, key=lambda bus: -kw[0][bus])[:2]
    moves = ", ".join(f"{name} {high[name]:.2f} to {low[name]:.2f}" for name in _TECHNOLOGIES[:3])
    return {
        "Every plan cuts both the mean cost and the mean unserved energy.": Outcome(
            better, f"{sum(better)} of {len(better)}"
        ),
        "Vehicles give under 5% of the output.": Outcome([vehicles < 0.05], f"at most {vehicles:.1%}"),
        "From beta 1 to 0 output falls, and PV's share gives way to wind's and storage's.": Outcome(
            [
                totals[1] < totals[0],
                low["pv"] < high["pv"],
                low["wind"] > high["wind"],
                low["battery"] > high["battery"],
            ],
            f"{totals[0]:.0f} to {totals[1]:.0f} kW; {moves}",
        ),
        "At beta 0 the output is spread more evenly.": Outcome(
            [largest[1] < largest[0]], f"the largest node's share goes from {largest[0]:.0%} to {largest[1]:.0%}"
        ),
        "Nodes 4 and 8 get the most at beta 1.": Outcome(
            [bus in tops for bus in ("4", "8")], f"nodes {' and '.join(tops)}"
        ),
    }


def _tables(folder: Path) -> dict[str, Table]:
    front = summary_in(folder / "frontier")
    powers = {
        beta: [paper.mean_power(each) for each in front["points"] if each["beta"] == beta] for beta in front["betas"]
    }
    return {
        "published plans": _published_plans(summary_in(folder / "published")),
        "objectives": _objectives(front),
        "power": _power(powers),
        "findings": findings({"Here": _outcomes(front, powers)}),
    }


STUDY = Study(
    "Feeder",
    {"frontier": "frontier cases/feeder.yaml --between cost,unserved --betas 1,0.75,0.5,0.25,0 --points 3"},
    _tables,
    {"published": _rebuilt_plans},
)
