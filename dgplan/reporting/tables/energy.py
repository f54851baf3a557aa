"""The first year's energy, with a column a plan."""

from collections.abc import Iterator, Mapping

from dgplan.reporting.formatting import amount, counted, percent
from dgplan.reporting.tables.table import Figures, Table, is_hourly, table
from dgplan.reporting.tables.view import differ, opening
from dgplan.results.result import Result
from dgplan.tolerances import NEGLIGIBLE_FIGURE

SHARES = ("renewable_share", "self_sufficiency", "self_consumption")

_LABELS = {
    "served_kwh": "Load served (kWh)",
    "renewable_kwh": "Renewable output (kWh)",
    "renewable_export_kwh": "Renewable output exported (kWh)",
    "fuelled_kwh": "Fuelled output (kWh)",
    "export_beside_fuel_kwh": "Renewable output exported while fuel burns (kWh)",
    "self_sufficiency": "Self-sufficiency",
    "self_consumption": "Self-consumption",
}
_FUEL_UNITS = {"mmbtu": "MMBtu", "gj": "GJ"}
_IN_FILES_ONLY = ("renewable_kwh", "renewable_export_kwh", "fuelled_kwh", "export_beside_fuel_kwh")
_MAX_ROWS = 30
_LEAST_SHOWN = 1e-3


def flattened(energy: Figures, above: str = "") -> Iterator[tuple[str, float | None]]:
    """List the figures of a summary's `energy` by their dotted paths, as results.nc and energy.csv name them."""
    for name, value in energy.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{above}{name}.")
        else:
            yield above + name, value


def energy_label(path: str) -> str:
    """Put a figure's path in words: `technologies.pv.output_kwh` is `pv: output (kWh)`."""
    owner, _, name = path.rpartition(".")
    words = name.replace("_kwh", " (kWh)").replace("_", " ")
    if name.startswith("fuel_") and not name.endswith("_kwh"):
        unit = name.removeprefix("fuel_")
        words = f"fuel ({_FUEL_UNITS.get(unit, unit)})"
    return f"{owner.partition('.')[2]}: {words}" if owner else _LABELS.get(name, opening(words))


def _is_all_served(column: Figures, path: str) -> bool:
    """Tell whether a figure is the load served of some carrier, and only repeats its load."""
    owner, dot, name = path.rpartition(".")
    return name == "served_kwh" and not differ(column.get(f"{owner}{dot}load_kwh") or 0, column.get(path) or 0)


def _is_fuel_of_no_efficiency(column: Figures, path: str) -> bool:
    """Tell whether a figure is the fuel of a generator with no stated efficiency, and only repeats its output."""
    owner, _, name = path.rpartition(".")
    return name == "fuel_kwh" and not differ(column.get(f"{owner}.output_kwh") or 0, column.get(path) or 0)


def energy_table(result: Result, plans: Mapping[str, Figures]) -> Table | None:
    """Set some plans side by side, by title. A figure that is zero in all of them is left out."""
    columns = {title: dict(flattened(plan["energy"])) for title, plan in plans.items() if plan.get("energy")}
    least_kwh = max([_LEAST_SHOWN, *(NEGLIGIBLE_FIGURE * (each["load_kwh"] or 0) for each in columns.values())])
    rows = []
    for path in dict.fromkeys(path for column in columns.values() for path in column):
        values = [column.get(path) for column in columns.values()]
        if path in _IN_FILES_ONLY or all(_is_all_served(column, path) for column in columns.values()):
            continue
        if all(_is_fuel_of_no_efficiency(column, path) for column in columns.values()):
            continue
        if path in SHARES:
            if any(value is not None for value in values):
                rows.append((energy_label(path), *(percent(value and round(value, 4)) for value in values)))
            continue
        least = least_kwh if path.endswith("_kwh") else _LEAST_SHOWN
        if path.rpartition(".")[2] == "served_kwh" or any(abs(value or 0) >= least for value in values):
            rows.append((energy_label(path), *(amount(value and round(value, 3)) for value in values)))
    if not rows:
        return None
    hidden = len(rows) - _MAX_ROWS
    is_later = any(row["year"] > 1 for plan in plans.values() for row in plan["plan"])
    return table(
        ("Mean energy" if result.scenarios > 1 else "Energy") + (" in year 1" if result.years > 1 else " in the year"),
        ("", *columns),
        rows[:_MAX_ROWS],
        f"summary.json has the other {counted(hidden, 'figure')}." if hidden > 0 else "",
        "Later purchases change these: energy.csv has every year." if is_later and result.command != "sweep" else "",
        "The sampled hours are scaled up to a year." if is_hourly(result) else "",
    )
