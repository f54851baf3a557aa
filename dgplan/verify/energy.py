"""Where one checked year's electricity came from and went, in kWh."""

import numpy as np

from dgplan.arrays import Floats
from dgplan.technologies.base.declarations import ELECTRICITY
from dgplan.verify.year import SolvedYear

FigurePath = tuple[str, ...]
"""A figure's place in the summary's `energy`, such as ("technologies", "pv", "output_kwh")."""


def energy_figures(year: SolvedYear) -> dict[FigurePath, float]:
    """Total the year's electricity and other carriers, and add the figures that each technology stated in its check.

    A signed load's surplus counts as renewable output, and what is spilled of it as curtailed.
    """
    hours = year.hours

    def of_technologies(name: str) -> float:
        technologies = year.system.case.technologies
        totals = {owner: total for (owner, figure), total in year.tallies.items() if figure == name}
        return sum(total for owner, total in totals.items() if technologies[owner].gives(ELECTRICITY))

    surplus = float((year.surplus @ hours).sum())
    offered = (-np.minimum(year.value(f"loads.{name}.power"), 0) for name in year.system.signed_loads)
    unused = max(sum(float((kw * hours).sum()) for kw in offered) - surplus, 0)
    served = float(year.served @ hours)
    totals = {
        "load_kwh": served + float((year.shed @ hours).sum() + year.not_drawn @ hours),
        "served_kwh": served,
        "import_kwh": max(float(year.from_grid @ hours), 0.0),
        "export_kwh": max(float(year.to_grid @ hours), 0.0),
        "renewable_kwh": float(year.made["renewable"] @ hours) + surplus,
        "renewable_export_kwh": _renewable_exports(year),
        "fuelled_kwh": float(year.made["fuelled"] @ hours),
        "export_beside_fuel_kwh": float(np.minimum(_exported_at_once(year), year.made["fuelled"]) @ hours),
        "curtailed_kwh": of_technologies("curtailed_kwh") + unused,
        "spilled_kwh": of_technologies("spilled_kwh"),
    }
    figures: dict[FigurePath, float] = {(name,): total for name, total in totals.items()}
    for carrier, own in year.carriers.items():
        for name, kw in (("load_kwh", own.demand), ("served_kwh", own.demand - own.shed), ("dumped_kwh", own.dumped)):
            figures["carriers", carrier, name] = float((kw @ hours).sum())
    return figures | {("technologies", *key): total for key, total in year.tallies.items()}


def _exported_at_once(year: SolvedYear) -> Floats:
    """Find, by step, the kW of renewable output that is exported as it is made."""
    return np.asarray(np.minimum(year.to_grid, year.made["renewable"] + year.surplus.sum(axis=0)))


def _renewable_exports(year: SolvedYear) -> float:
    """Find the kWh of renewable output that is exported, at once or by way of storage.

    A step's export is renewable output first, and then what storage gives. That is as renewable as the year's charge.
    """
    if not year.to_grid.any():
        return 0.0
    hours, renewable = year.hours, year.made["renewable"] + year.surplus.sum(axis=0)
    at_once = _exported_at_once(year)
    exported = float(at_once @ hours)
    if (charged := float(year.charged @ hours)) > 0:
        share = float(np.minimum(year.charged, renewable - at_once) @ hours) / charged
        exported += share * float(np.minimum(year.to_grid - at_once, year.made["stored"]) @ hours)
    return exported
