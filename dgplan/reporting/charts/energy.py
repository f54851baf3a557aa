"""Where a year's energy comes from and where it goes, beside the baseline."""

from collections.abc import Mapping

import numpy as np

from dgplan.reporting.charts.chart import GREY, PALE, RED, Canvas, Chart, Key, technology_key
from dgplan.reporting.formatting import amount, percent
from dgplan.reporting.names import made_name, names_in
from dgplan.reporting.tables.view import View, opening
from dgplan.results.result import NOTHING
from dgplan.technologies.base.declarations import ELECTRICITY

Year = Mapping[str, float]
"""A plan's energy figures in one year, by their paths in results.nc."""
Split = dict[Key, float]

_LEAST_SHOWN = 1e-3
"""Of the longest bar."""
_UNSERVED = Key("not served", RED)


def _year_of(view: View, plan: str, year: int) -> Year:
    figures = np.nan_to_num(view.array("energy_figure", plan)[year - 1])
    return dict(zip(view.names("energy_item"), figures.tolist(), strict=True))


def _made(view: View, year: Year, carrier: str) -> Split:
    """Split a carrier's supply by technology. What storage gives back is counted once, where it was made."""
    names, made = names_in(view.summary), Split()
    for key, stated in (view.case.get("technologies") or {}).items():
        own = f"technologies.{key}"
        figure = "output_kwh" if stated.get("carrier", ELECTRICITY) == carrier else f"{carrier}_output_kwh"
        if f"{own}.charge_kwh" not in year:
            colour = technology_key(names.name("technologies", key), list(view.summary["capacity_units"]))
            made[colour] = made.get(colour, 0) + year.get(f"{own}.{figure}", 0)
    return made


def _electricity(view: View, year: Year) -> tuple[Split, Split]:
    """Split the electricity by source and by use. Both add up to the same, since losses are what is left."""
    sources = _made(view, year, ELECTRICITY)
    plant = sum(sources.values())
    sources[Key("plant behind the meter", "#e8d27a")] = max(year["renewable_kwh"] + year["fuelled_kwh"] - plant, 0)
    sources[Key("import", PALE)] = year["import_kwh"]
    uses = {Key("load", "#44606f"): year["served_kwh"], Key("export", GREY): year["export_kwh"]}
    uses[Key("lost in storage, or spilled", "#b8a9dd")] = max(sum(sources.values()) - sum(uses.values()), 0)
    unserved = {_UNSERVED: year["load_kwh"] - year["served_kwh"]}
    return sources | unserved, uses | unserved


def _visible(splits: list[Split]) -> dict[Key, list[float]]:
    least = _LEAST_SHOWN * max(sum(split.values()) for split in splits)
    columns = {key: [split[key] for split in splits] for key in splits[0]}
    return {key: values for key, values in columns.items() if max(values) > least}


def _caption(view: View, figures: Year, when: str) -> str:
    told = f"In {when}, {view.plan_name} serves {amount(figures['served_kwh'], 'kWh')} of electricity"
    if figures.get("renewable_share"):
        told += f", of which {percent(round(figures['renewable_share'], 3))} is renewable"
    told += "."
    if figures["curtailed_kwh"] > _LEAST_SHOWN * figures["load_kwh"]:
        told += f" A further {amount(figures['curtailed_kwh'], 'kWh')} could be made, and is curtailed."
    return told


def flows(view: View) -> Chart | None:
    """Chart the year of the first purchase, as a mean over the scenarios."""
    if not view.has("energy_figure") or view.summary["time"]["steps"] < 2:
        return None
    first = min((row["year"] for row in view.summary["plan"]), default=1)
    plans = [NOTHING, view.headline] if view.has_baseline and view.changes_something else [view.headline]
    years = [_year_of(view, plan, first) for plan in plans]
    sources, uses = zip(*(_electricity(view, year) for year in years), strict=True)
    panels = {"Electricity comes from": _visible(list(sources))}
    if len(used := _visible(list(uses))) > 1:
        panels["Electricity goes to"] = used
    for path in (path for path in years[-1] if path.startswith("carriers.") and path.endswith(".load_kwh")):
        carrier = path.removeprefix("carriers.").removesuffix(".load_kwh")
        unserved = (year[path] - year[f"carriers.{carrier}.served_kwh"] for year in years)
        splits = [_made(view, year, carrier) | {_UNSERVED: kwh} for year, kwh in zip(years, unserved, strict=True)]
        panels[f"{opening(made_name(carrier))} comes from"] = _visible(splits)
    panels = {title: columns for title, columns in panels.items() if columns}
    if not any(len(columns) > 1 for columns in panels.values()):
        return None

    def draw(canvas: Canvas) -> None:
        for title, columns in panels.items():
            canvas.heading(f"{title} (kWh)", columns)
            panel = canvas.panel(canvas.scale(zero=True), canvas.scale([view.name_of(plan) for plan in plans]))
            panel.bars({key: np.array(values) for key, values in columns.items()}, stacked=True)

    when = f"year {first}" if view.summary["years"] > 1 else "the year"
    return Chart("energy", "Where the energy goes", _caption(view, years[-1], when), draw)
