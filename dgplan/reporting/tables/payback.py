"""Whether and when savings repay a plan's purchases, in the same words for the terminal and the report."""

from dgplan.reporting.formatting import counted
from dgplan.reporting.tables.table import Figures, named_plans
from dgplan.results.result import NOTHING, Result
from dgplan.tolerances import NEGLIGIBLE_FIGURE, ROUNDING


def with_payback(outlay: str, result: Result, plan: Figures) -> str:
    """Finish the sentence `outlay`, which says what the purchases come to."""
    if result.summary.get("baseline_cost") is None:
        return f"{outlay}."
    years = plan["payback_years"]
    if years is None:
        told = f"{outlay}, and savings do not repay them before they wear out."
        if plan["expected_unserved_kwh"] < named_plans(result)[NOTHING]["expected_unserved_kwh"] - NEGLIGIBLE_FIGURE:
            told += " They also cut unserved energy, which payback does not count."
        return told
    first = min(row["year"] for row in plan["plan"])
    repaid = f"{years:.1f} years"
    if first > 1:
        repaid += f" from the first purchase, in year {first}"
    if first - 1 + years <= result.years + ROUNDING:
        return f"{outlay}, and savings repay them in {repaid}."
    return (
        f"{outlay}. Savings do not repay them within the {counted(result.years, 'year')} planned: payback would take"
        f" {repaid}, if the saving goes on while the purchases last."
    )
