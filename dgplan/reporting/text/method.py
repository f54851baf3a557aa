"""The end of the report: how the answer was found."""

from dgplan.reporting.tables.order import size_line, status_line
from dgplan.reporting.tables.table import named_plans
from dgplan.reporting.tables.view import View

_METHODS = {
    "extensive": "All scenarios were solved as one model, by HiGHS.",
    "decomposed": "The choice of purchases was solved in rounds with each year's operation, by HiGHS.",
    "enumeration": "Every plan that the case allows was tried.",
    "search": "Plans proposed by HiGHS were improved by a search, which ran each one to judge it.",
    "fixed": "The purchases were held fixed, and only their operation was chosen.",
}


def method(view: View) -> list[str]:
    """Write the paragraphs on how the answer was found, and how far it is proved."""
    summary = view.summary
    plans = [plan for name, plan in named_plans(view.result).items() if plan["status"] != "evaluated"] or [summary]
    methods = dict.fromkeys(plan["method"] for plan in plans if plan.get("method"))
    found = " ".join(_METHODS.get(each, f"The method was: {each}.") for each in methods)
    told = [
        f"{size_line(view.result)}. {found} Each plan was then run again, and its balances, limits, bills and risk"
        " figures were recomputed outside the solver."
    ]
    if summary["command"] == "evaluate":
        return [*told, f"There is no gap, since the {'plans were' if 'plans' in summary else 'plan was'} given."]
    gap = status_line(view.result)
    if summary["command"] == "solve" and summary["bound"] is None:
        return [*told, f"{gap} So it is not known how much a better plan could gain."]
    if summary["command"] == "solve":
        values = (view.amount(summary[key], view.outcome) for key in ("objective", "bound"))
        turned = " (savings count as negative costs)" if view.outcome == "savings" else ""
        gap += " The objective{} is {}, and no plan can bring it below {}.".format(turned, *values)
    return [
        *told,
        f"{gap} The gap is the most that a better plan could gain on these assumptions;"
        " it says nothing of errors in them.",
    ]
