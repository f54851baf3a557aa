"""The report's first page: its heading, the decision, and what the headline figures rest on."""

from datetime import date

from dgplan.case.sections.report import Report
from dgplan.reporting.assumptions.basis import year_in_words
from dgplan.reporting.formatting import amount, percent
from dgplan.reporting.tables.full_year import saving_of
from dgplan.reporting.tables.studies import is_against_unserved
from dgplan.reporting.tables.table import Figures, Table, has_given_plans
from dgplan.reporting.tables.tree import tree_table
from dgplan.reporting.tables.view import View, differ, opening
from dgplan.reporting.text.plan import means, plan_story, purchases, span, unlike_the_baseline
from dgplan.reporting.text.recommendation import cautions, recommendation
from dgplan.results.result import Result
from dgplan.studies.summary import open_gap_notices

_MAX_LATER_ROWS = 6
_NEARLY_A_YEAR = 0.98
_NOTABLE_CHANGE = 0.1
"""Of the saving, between reduced time and the full year."""
_NOTABLE_SHORTFALL = 0.01
"""Of the load."""


def byline(view: View) -> list[tuple[str, str]]:
    """List the client, the author and the date. Results of earlier releases have no date, so they take today's."""
    stated = Report.model_validate(view.case.get("report") or {})
    run = view.result.data.attrs.get("date")
    day = stated.date or (date.fromisoformat(run) if run else date.today())
    parts = {
        "Prepared for": stated.client,
        "By": stated.author,
        "Date" if stated.date or run else "Drawn on": f"{day.day} {day:%B %Y}",
    }
    return [(label, text) for label, text in parts.items() if text]


def decision_and_reasons(view: View) -> tuple[list[str], list[str]]:
    """Split the recommendation into the paragraphs on what to buy, and the rest."""
    story, command = recommendation(view), view.summary["command"]
    if command == "sweep":
        return story, []
    if is_against_unserved(view.result):
        _, point = leading_plan(view) or ("", view.summary)
        return [story[0], f"On average it {means(view, point)}."], [" ".join(story[:2]), *story[2:]]
    count = min(len(purchases(view)), 2) + has_given_plans(view.result)
    if later_choices(view) and not view.summary["idle"]:
        count = 1
    if command == "frontier":
        return [*story[:count], *story[count:][-1:]], story[count:-1]
    if command == "compare":
        own = len(plan_story(view))
        return story[:count] + story[own : own + 1], story[count:own] + story[own + 1 :]
    hidden = [] if has_given_plans(view.result) else unlike_the_baseline(view)
    return story[:count] + hidden, story[count:]


def later_choices(view: View) -> Table | None:
    """Say what to buy in each branch, if that is short. A mean over branches is nothing that one could order."""
    tree = tree_table(view.result) if view.summary["command"] == "solve" else None
    return tree if tree and len(tree.rows) <= _MAX_LATER_ROWS else None


def leading_plan(view: View) -> tuple[str, Figures] | None:
    """Find the plan that the decision opens with, and its name. A sweep has none."""
    if is_against_unserved(view.result):
        points, beta = view.summary["points"], view.summary["betas"][0]
        elbows = (index for index, each in enumerate(points) if "elbow" in each["marks"] and each["beta"] == beta)
        index = next(elbows, 0)
        return f"point {index + 1}", points[index]
    return (view.plan_name, view.summary) if view.has_plan else None


def view_of_leading_plan(view: View) -> View:
    """Make the leading plan the headline one. Its arrays by step stay those of the result's own headline plan."""
    if not is_against_unserved(view.result) or not (leading := leading_plan(view)):
        return view
    name, point = leading
    return View(Result({**view.summary, **point}, view.result.data.assign_attrs(headline=name)))


def basis_line(view: View) -> str:
    """Say whose the headline figures are, and what they are measured over and against."""
    if not (leading := leading_plan(view)):
        return ""
    (name, plan), rate = leading, view.horizon.discount_rate
    parts = [span(view), f"discounted at {100 * rate:g}%" if rate else "undiscounted"]
    parts.append("after tax" if view.is_after_tax else "before tax")
    if view.has_baseline and plan["plan"] != view.baseline["plan"]:
        parts.append(f"against {view.baseline_name}")
    told = [f"{', '.join(parts)}."]
    if view.summary["command"] != "solve" and name != "the plan":
        told.insert(0, f"The figures are those of {name}.")
    if (futures := len(view.array("future_probability"))) > 1:
        told.append(f"Sums are means over {futures:,} scenarios.")
    if view.summary["time"]["kind"] in ("days", "snapshots"):
        told.append(f"Each year is run on {year_in_words(view)}.")
    return " ".join(told)


def _short_series(view: View) -> list[str]:
    time = view.summary["time"]
    given = time["steps"] * time["step_hours"]
    if time["kind"] != "series" or given >= _NEARLY_A_YEAR * time["hours"] or not view.summary["series"]:
        return []
    length = amount(given / 24, "days") if given > 48 else amount(given, "h")
    return [f"The series cover only {length}, which are taken to repeat through the year."]


def _full_year(view: View) -> list[str]:
    """Warn if the whole series tells another story than the reduced time of the headline figures."""
    if not (full_year := view.summary.get("full_year")) or view.summary["time"]["kind"] == "series":
        return []
    if full_year["expected_cost"] is None:
        return ["The plan was made on reduced time, and cannot always be run on the full year."]
    reduced, whole = saving_of(view.summary), saving_of(full_year)
    if reduced is None or whole is None or not view.changes_something:
        return []
    if abs(whole - reduced) <= _NOTABLE_CHANGE * abs(reduced):
        return []
    return [f"On the full year, a fairer test, the saving is {view.money(whole)}, not {view.money(reduced)}."]


def _shortfalls(view: View) -> list[str]:
    """Say what the leading plan leaves undone, which its figures in cash do not show."""
    if not (leading := leading_plan(view)):
        return []
    (name, plan), told = leading, []
    if (plan.get("resilience") or {}).get("is_met") is False:
        told.append(f"{opening(name)} does not meet the duty in outages.")
    unserved, before = plan["expected_unserved_kwh"], view.baseline["expected_unserved_kwh"]
    if before is not None and differ(unserved, before) and (plan.get("finance") or {}).get("terms"):
        told.append(
            f"The NPV counts cash alone. It puts no value on unserved energy, which is {amount(unserved, 'kWh')} over"
            f" the horizon, against {amount(before, 'kWh')} when {view.baseline_name}."
        )
    energy = plan.get("energy") or {}
    if energy.get("load_kwh") and (share := 1 - energy["served_kwh"] / energy["load_kwh"]) >= _NOTABLE_SHORTFALL:
        told.append(f"{opening(name)} leaves {percent(share)} of the first year's load unserved.")
    return told


def before_you_decide(view: View) -> list[str]:
    """List all that undermines the answer. An open gap is said once, though the run's notices repeat it."""
    summary = view.summary
    repeated = open_gap_notices(summary["status"], summary["gap"] if summary["command"] == "solve" else None)
    told = [each for each in cautions(view) if each not in repeated]
    return told + _shortfalls(view) + _full_year(view) + _short_series(view)
