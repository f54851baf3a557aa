"""Tables 2 to 4 of Angarita-Márquez, Mokryani and Martínez-Crespo. Profit is the saving against buying nothing."""

from pathlib import Path

from benchmarks.studies.runs import Study, summary_in
from benchmarks.studies.tables import Figures, Table, bought, number, proof

_BUSES = ("6", "9", "11")
_TITLES = {"expected": "risk-neutral"}


def profit_by_criterion(compared: Figures) -> Table:
    rows = []
    for name in ("deterministic", "expected", "var"):
        plan = compared["plans"][name]
        profit = [number(plan["risk"]["savings"][key], 2, 1e3) for key in ("worst", "best", "var", "mean")]
        rows.append([_TITLES.get(name, name), *profit, number(bought(plan), 2, 1e3), proof(plan)])
    return Table("Table 2: profit, k£ a year", ["plan", "least", "most", "VaR", "mean", "PV, MW", "gap"], rows)


def tails(compared: Figures) -> Table:
    """The paper's CVaR is the tail's weighted sum, which is CVaR x (1 - alpha). Both are shown."""
    rows = []
    for name, plan in compared["plans"].items():
        if name == "expected" or name.startswith("cvar"):
            cvars = [(level["risk"]["savings"]["cvar"], 1 - level["alpha"]) for level in plan["by_alpha"]]
            profit = [plan["risk"]["savings"]["mean"], *(each for cvar, tail in cvars for each in (cvar, cvar * tail))]
            rows.append(
                [
                    _TITLES.get(name, name),
                    *(number(each, 2, 1e3) for each in profit),
                    number(bought(plan), 2, 1e3),
                    proof(plan),
                ]
            )
    levels = [f"{kind}, worst {1 - alpha:.0%}" for alpha in compared["alphas"] for kind in ("CVaR", "weighted sum")]
    return Table("Table 3: tails of profit, k£ a year", ["plan", "mean", *levels, "PV, MW", "gap"], rows)


def capacity_by_price(swept: Figures) -> Table:
    rows = [
        [
            number(float(row["value"]), 1, 1e-3),
            number(bought(row), 2, 1e3),
            *(number(bought(row, bus=bus), 2, 1e3) for bus in _BUSES),
            proof(row),
        ]
        for row in swept["rows"]
    ]
    header = ["mean export price, £/MWh", "all", *(f"bus {bus}" for bus in _BUSES), "gap"]
    return Table("Table 4 and Figure 6: PV, MW", header, rows)


def _tables(folder: Path) -> list[Table]:
    compared = summary_in(folder / "compare")
    return [profit_by_criterion(compared), tails(compared), capacity_by_price(summary_in(folder / "sweep"))]


STUDY = Study(
    "Prosumers",
    {
        "compare": "compare cases/prosumers.yaml --alphas 0.9,0.8 --foresight 0",
        "sweep": "sweep cases/prosumers.yaml --vary tariffs.retail.export.price=0.0452,0.0415,0.0408,0.0396,0.0387",
    },
    _tables,
)
