"""How the plan runs: its dispatch, and its bills, emissions and unserved energy beside the baseline."""

from collections.abc import Sequence

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.reporting.charts.carriers import Balance, by_technology, other_balances
from dgplan.reporting.charts.chart import BLUE, GREY, INK, PALE, RED, Canvas, Chart, Key, technology_key
from dgplan.reporting.charts.purchases import MAX_ROWS
from dgplan.reporting.formatting import amount, percent
from dgplan.reporting.tables.view import View, differ, opening
from dgplan.results.result import NOTHING
from dgplan.technologies.base.declarations import ELECTRICITY
from dgplan.tolerances import NEGLIGIBLE_FIGURE

_DEMAND = Key("demand", INK, "solid")
_SLICES = 40
_IDLE_SHARE = 0.01
"""Of the output of the busiest day."""


def _shown_run(view: View) -> tuple[int, int]:
    """Pick the likeliest future's schedule in the first year in which it has all its purchases, and that year."""
    schedules = view.indices("schedule_index")[view.array("future_probability").argmax()]
    year = int(view.array("capacity")[schedules].sum(axis=1).argmax())
    return int(schedules[year]), year + 1


def _unserved_names(view: View) -> set[str]:
    """Find the variables that are unmet demand. The first results of format 1 had two, and did not mark them."""
    marked = {str(name) for name, each in view.result.data.items() if each.attrs.get("counts_as") == "unserved"}
    return marked | {"shed", "uncharged"}


def _loads_by_technology(view: View, schedule: int) -> dict[Key, Floats]:
    """Sum the electricity that each technology takes as a load."""
    owner = dict(zip(view.names("site"), view.names("site_technology"), strict=True))
    names, found = list(view.summary["capacity_units"]), dict[Key, Floats]()
    for name, variable in view.result.data.items():
        if variable.attrs.get("counts_as") == "load":
            for site, kw in zip(view.names(str(variable.dims[1])), view.array(str(name))[schedule], strict=True):
                key = technology_key(owner[site], names)
                found[key] = found.get(key, 0) + kw
    return found


def _flows(view: View, schedule: int) -> Balance:
    """Split the electricity of each step into what meets the demand, what is taken beside it, and the demand."""
    demand, names = view.array("demand")[schedule].sum(axis=0, dtype=float), list(view.summary["capacity_units"])

    def total(name: str) -> Floats:
        return np.asarray(view.array(name)[schedule].sum(axis=0, dtype=float)) if view.has(name) else 0 * demand

    sources, taken = dict[Key, Floats](), 0 * demand
    outputs = view.array("output")[schedule] if view.has("output") else ()
    for technology, output in zip(view.names("site_technology"), outputs, strict=False):
        key = technology_key(technology, names)
        sources[key] = sources.get(key, 0) + output
    if view.has("account_is_meter"):
        connections = view.array("account_is_meter") == 0
        for name, sign in (("imported", 1), ("exported", -1)):
            taken = taken + sign * view.array(name)[schedule][connections].sum(axis=0) if view.has(name) else taken
    unserved = sum(map(total, _unserved_names(view)), 0 * demand)
    sources[Key("surplus behind the meter", "#e8d27a")] = total("surplus")
    sources |= {Key("import", PALE): taken.clip(0), Key("not served", RED): unserved}
    # Not all that technologies draw is stored, but it is what the balance leaves.
    drawn = sum(sources.values()) - demand - (-taken).clip(0)
    uses = {Key("charging", "#b8a9dd"): total("charge")} | by_technology(
        view, schedule, "carrier_input", "inlet", ELECTRICITY
    )
    uses |= _loads_by_technology(view, schedule)
    uses[Key("other uses", "#d9b38c")] = drawn - sum(uses.values())
    uses[Key("export", GREY)] = (-taken).clip(0)
    return Balance.shown("power", sources, uses, demand)


def _whole_days(view: View) -> Ints | None:
    """Find the steps of each whole day, if the steps have an order and a day has enough of them."""
    clock, count = view.array("clock").astype("datetime64[m]"), 24 / view.summary["time"]["step_hours"]
    if view.summary["time"]["kind"] not in ("series", "days") or count < 4:
        return None
    starts = np.flatnonzero(np.r_[True, (clock[1:] - clock[1:].astype("datetime64[D]")).astype(int) < 1440 / count])
    starts = starts[np.diff(np.r_[starts, len(clock)]) == round(count)]
    return np.asarray(starts[:, None] + np.arange(round(count))) if len(starts) else None


def _typical_day(view: View, days: Ints, flows: Floats) -> Ints:
    """Find the day that is nearest to the mean day."""
    mean = np.average(flows[:, days], axis=1, weights=view.array("hours")[days[:, 0]])
    return np.asarray(days[((flows[:, days] - mean[:, None]) ** 2).sum(axis=(0, 2)).argmin()])


def _busiest_day(view: View, balances: Sequence[Balance], days: Ints, typical: Ints) -> Ints | None:
    """Find the day on which the technologies give most, if all of them stand idle on the typical one."""
    names, given = view.summary["capacity_units"], np.zeros(len(view.array("hours")))
    for balance in balances:
        given += sum(flow for key, flow in zip(balance.sources, balance.flows, strict=False) if key.label in names)
    by_day = given[days].sum(axis=1)
    return days[by_day.argmax()] if given[typical].sum() < _IDLE_SHARE * by_day.max() else None


def _by_duration(flows: Floats, hours: Floats, demand: Floats) -> tuple[Floats, Floats]:
    """Rank the hours from the highest demand down, and return edges in hours with the mean flows between them."""
    order = np.argsort(-demand, kind="stable")
    starts = np.unique(np.linspace(0, len(order), _SLICES, endpoint=False).astype(int))
    widths = np.add.reduceat(hours[order], starts)
    return np.r_[0, widths.cumsum()], np.add.reduceat((flows * hours)[:, order], starts, axis=1) / widths


def _draw_balance(canvas: Canvas, balance: Balance, day: Ints | None, hours: Floats) -> None:
    """Draw one day, or else the whole year by duration. So is a carrier that the day does not use."""
    if day is None or not balance.flows[:, day].any():
        edges, flows = _by_duration(balance.flows, hours, balance.demand)
        step, axis = None, "Hours of the year, from the highest demand to the lowest"
    else:
        edges, flows = np.linspace(0, 24, len(day) + 1), balance.flows[:, day]
        step, axis = 3, "Hour of the day"
    canvas.heading(f"{opening(balance.name)} (kW)", [_DEMAND, *balance.sources, *balance.uses])
    across = canvas.scale(limits=(0, edges[-1]), step=step)
    panel, x = canvas.panel(across, canvas.scale(zero=True), axis), np.repeat(edges, 2)[1:-1]
    steps = iter(np.repeat(flows, 2, axis=1))
    for side, sign in ((balance.sources, 1), (balance.uses, -1)):
        reached = np.zeros(len(x))
        for key in side:
            low, reached = reached, reached + sign * next(steps)
            panel.band(x, low, reached, key)
    panel.line(x, next(steps), _DEMAND, linewidth=1.2)


def dispatch(view: View) -> Chart | None:
    if not view.has("capacity") or view.summary["time"]["steps"] < 2:
        return None
    schedule, year = _shown_run(view)
    balances = [each for each in (_flows(view, schedule), *other_balances(view, schedule)) if each.sources]
    if sum(len(each.sources) + len(each.uses) for each in balances) < 2:
        return None
    where = f" of year {year}" if view.summary["years"] > 1 else ""
    if view.has("branch"):
        where += " in the likeliest future"
    day, aside = None, ""
    if (days := _whole_days(view)) is None:
        title, when = "Supply over the year", f"the hours{where or ' of the year'}, ranked by demand"
    else:
        day = _typical_day(view, days, np.vstack([each.flows for each in balances]))
        title, when = "A typical day", f"the most typical day{where}"
        if (busiest := _busiest_day(view, balances, days, day)) is not None:
            day, title, when = busiest, "The busiest day", f"the equipment's busiest day{where}"
            aside = " On a typical day the equipment stands idle."

    def draw(canvas: Canvas) -> None:
        for balance in balances:
            _draw_balance(canvas, balance, day, view.array("hours"))

    below = (
        ". Below zero is what is stored, exported or drawn by equipment" if any(each.uses for each in balances) else ""
    )
    told = f"The colours show how {view.plan_name} meets demand over {when}{below}.{aside}"
    return Chart("dispatch", title, told, draw)


def _plans(view: View) -> dict[Key, str]:
    both = view.has_baseline and view.changes_something
    return ({Key(view.name_of(NOTHING), PALE): NOTHING} if both else {}) | {Key(view.plan_name, BLUE): view.headline}


def _draw_pairs(canvas: Canvas, title: str, bars: dict[Key, Floats], names: Sequence[str], across: str) -> None:
    canvas.heading(title, bars)
    canvas.panel(canvas.scale(names), canvas.scale(zero=True), across, 1.6).bars(bars, stacked=False)


def _change(view: View, bars: dict[Key, Floats]) -> str:
    before, after = (float(each.sum()) for each in (next(iter(bars.values())), [*bars.values()][-1]))
    if len(bars) < 2 or before <= 0 or not differ(before, after) or after < 0:
        return ""
    return f", {percent(abs(after / before - 1))} {'less' if after < before else 'more'} than when {view.baseline_name}"


def bills(view: View) -> Chart | None:
    if not view.has("bill") or len(plans := _plans(view)) < 2:
        return None
    year = min(row["year"] for row in view.summary["plan"] or view.summary["idle"])
    items = np.array([not item.endswith(("_kwh", "_kw")) for item in view.names("bill_item")])
    tables = {key: view.array("bill", plan)[year - 1][..., items].sum(axis=0) for key, plan in plans.items()}
    names, across = view.names("month"), "Month"
    bars = {key: table.sum(axis=1) for key, table in tables.items()}
    if len(names) < 3:
        used = np.abs(list(tables.values())).sum(axis=(0, 1)) > NEGLIGIBLE_FIGURE
        names, across = [item.replace("_", " ") for item in view.array("bill_item")[items][used]], "Part of the bill"
        bars = {key: table.sum(axis=0)[used] for key, table in tables.items()}
    before, after = bars.values()
    if len(names) < 2 or np.allclose(before, after):
        return None
    title = "Expected bills" if view.summary["scenarios"] > 1 else "Bills"
    title = view.in_money(f"{title} in year {year}" if view.summary["years"] > 1 else title)
    return Chart(
        "bills",
        "Bills before and after",
        f"With {view.plan_name}, the electricity bills of {f'year {year}' if view.summary['years'] > 1 else 'the year'}"
        f" go from {view.money(before.sum())} to {view.money(after.sum())}, before purchases, fuel and upkeep.",
        lambda canvas: _draw_pairs(canvas, title, bars, names, across),
    )


def emissions(view: View) -> Chart | None:
    chance = view.array("future_probability")
    bars = {key: chance @ view.array("emissions", plan) for key, plan in _plans(view).items()}
    if view.summary["years"] < 2 or not any(each.any() for each in bars.values()):
        return None
    return Chart(
        "emissions",
        "Emissions by year",
        f"Over {view.summary['years']} years, {view.plan_name} is expected to emit"
        f" {amount(view.summary['expected_emissions_t'])} t{_change(view, bars)}.",
        lambda canvas: _draw_pairs(canvas, "Expected emissions (t)", bars, view.names("year"), "Year"),
    )


def unserved_by_bus(view: View) -> Chart | None:
    if "unserved_kwh_by_bus" not in view.summary or view.summary["buses"] < 2:
        return None
    figures = {NOTHING: view.baseline, view.headline: view.summary}
    buses = np.array(list(view.summary["unserved_kwh_by_bus"]))
    bars = {key: np.array([*figures[plan]["unserved_kwh_by_bus"].values()]) for key, plan in _plans(view).items()}
    most = np.max(list(bars.values()), axis=0)
    short = np.argsort(-most, kind="stable")[: (most > NEGLIGIBLE_FIGURE).sum()]
    if not len(short):
        return None
    shown = short[:MAX_ROWS]

    def draw(canvas: Canvas) -> None:
        canvas.heading("Expected unserved energy over the horizon (kWh)", bars)
        panel = canvas.panel(canvas.scale(zero=True), canvas.scale([f"bus {bus}" for bus in buses[shown]]))
        panel.bars({key: each[shown] for key, each in bars.items()}, stacked=False)

    which = f" (the {len(shown)} worst of {len(short)} buses are shown)" if len(shown) < len(short) else ""
    return Chart(
        "unserved-by-bus",
        "Unserved energy by bus",
        f"In all, {view.plan_name} leaves {amount(view.summary['expected_unserved_kwh'])} kWh"
        f" unserved{_change(view, bars)};"
        f" where several buses share a shortage, its split among them is one of many that cost the same{which}.",
        draw,
    )
