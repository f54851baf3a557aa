"""The first page's figures. Each appears only where it applies, and says so where it has no value."""

from dataclasses import dataclass

from dgplan.errors import joined
from dgplan.reporting.formatting import amount, counted, percent
from dgplan.reporting.tables.finance import gains_first, needs_no_payback
from dgplan.reporting.tables.survival import duty_words
from dgplan.reporting.tables.table import Figures
from dgplan.reporting.tables.view import View, differ, opening
from dgplan.tolerances import ROUNDING


@dataclass(frozen=True)
class Headline:
    label: str
    figure: str
    note: str = ""
    unit: str = ""
    is_warning: bool = False


def _sum(view: View, label: str, value: float, note: str, *, is_warning: bool = False) -> Headline:
    figure, _, unit = view.money(value).partition(" ")
    return Headline(label, figure, note, unit, is_warning)


def _investment(view: View, plan: Figures) -> Headline:
    payments = [row for row in plan.get("payments", ()) if row["invoice"]]
    if not payments:
        return _sum(view, "Investment", plan["expected_purchases"], "In all." if plan["plan"] else "Nothing is bought.")
    first, *later = payments
    when = f"in year {first['year']}" + ("" if first["is_certain"] else ", on average")
    told = [opening(when) + (f", after a grant of {view.money(first['grant'])}." if first["grant"] else ".")]
    if first["loan"]:
        told.append(f"A loan covers {view.money(first['loan'])}.")
    if first["tax_credit"]:
        told.append(f"A tax credit returns {view.money(first['tax_credit'])}.")
    if later:
        mean = "" if all(row["is_certain"] for row in later) else ", on average"
        told.append(f"Later purchases add {view.money(sum(row['paid'] for row in later))}{mean}.")
    if view.has_baseline and (spared := view.baseline.get("expected_purchases")):
        told.append(f"The alternative takes {view.money(spared)} in all.")
    return _sum(view, "Investment", first["paid"], " ".join(told))


def _cost(view: View, plan: Figures) -> Headline:
    cost = plan["expected_cost"]
    label = "Net present cost" if cost >= 0 else "Net present income"
    return _sum(view, label, abs(cost), "All purchases and running costs.")


def _npv(view: View, finance: Figures) -> Headline:
    low, high, note = finance["npv_p10"], finance["npv_p90"], "What it gains in today's money, after paying for itself."
    if differ(low, high):
        chance = view.array("future_probability")
        # Where each scenario is likelier than the tail that a percentile cuts off, the two are the extremes.
        among = f"across the {len(chance)} scenarios" if chance.min() > 0.1 + ROUNDING else "in at least 80% of futures"
        note = f"From {view.money(low)} to {view.money(high)} {among}."
    elif view.horizon.end_effects == "annuity":
        note = "Each year bears only its share of the purchases."
    elif finance["npv"] > 0 and gains_first(finance):
        note = f"What it saves in today's money, against {view.baseline_name}."
    elif finance["npv"] < 0:
        note = f"In cash, it costs more than {view.baseline_name}."
    return _sum(view, "Net present value (NPV)", finance["npv"], note, is_warning=finance["npv"] < 0)


def _irr(view: View, finance: Figures) -> Headline:
    label, status = "Rate of return (IRR)", finance["irr_status"]
    if status == "undefined":
        return Headline(label, "Undefined", "The case spreads purchases over the years. Go by the NPV.")
    if gains_first(finance):
        return Headline(label, "None", "Cash comes in before any goes out, so there is no outlay to earn a return on.")
    if status == "none":
        return Headline(label, "None", "The NPV is below zero at every discount rate.", is_warning=True)
    if finance["irr"] is None:
        rates = joined([percent(rate, 1) for rate in finance["irr_roots"]])
        return Headline(label, "Not unique", f"The NPV is zero at {rates}. Go by the NPV.")
    whose = "On the owner's own money, beside" if "loan_drawn" in finance["terms"] else "Beside"
    note = f"{whose} a discount rate of {100 * finance['discount_rate']:g}%."
    if status == "several":
        note += " Late payments add a second rate, below zero."
    return Headline(label, percent(finance["irr"], 1), note, is_warning=finance["irr"] < finance["discount_rate"])


def _simple_payback(view: View, plan: Figures) -> Headline:
    """Give the payback that needs no dated cash flow."""
    if (years := plan["payback_years"]) is None:
        return Headline("Payback", "Never", "Savings do not repay the purchases in their life.", is_warning=True)
    start = min((row["year"] for row in plan["plan"]), default=1)
    is_beyond = start - 1 + years > view.summary["years"] + ROUNDING
    note = "Beyond the years planned, if the saving goes on." if is_beyond else "From the first purchase, undiscounted."
    return Headline("Payback", f"{years:.1f}", note, "years")


def _payback(view: View, plan: Figures) -> Headline:
    finance, horizon = plan["finance"], view.summary["years"]
    if finance["irr_status"] == "undefined":
        return _simple_payback(view, plan)
    if needs_no_payback(finance):
        return Headline("Payback", "None needed", f"At first it takes less cash than {view.baseline_name}.")
    if (years := finance["payback_years"]) is None:
        note = f"Savings do not repay it within the {counted(horizon, 'year')} planned."
        return Headline("Payback", "Not reached", note, is_warning=True)
    if years > horizon - 1 and 0 <= sum(finance["cash_flow"]) < sum(finance["terms"].get("salvage", ())):
        note = f"Only the equipment's value after year {horizon} makes up for the outlay."
        return Headline("Payback", "Not in cash", note, is_warning=True)
    discounted = finance["discounted_payback_years"]
    told = ["Never once discounted." if discounted is None else f"{discounted:.1f} years once discounted."]
    if not finance["discount_rate"]:
        told = ["Undiscounted."]
    if min((row["year"] for row in plan["plan"]), default=1) > 1:
        told.insert(0, "From the start of year 1.")
    if (strict := plan["payback_years"]) and f"{strict:.1f}" != f"{years:.1f}":
        told.append(f"{strict:.1f} from the first purchase until all are repaid for good.")
    if "loan_drawn" in finance["terms"]:
        told.append("The loan is left out.")
    return Headline("Payback", f"{years:.1f}", " ".join(told), "years")


def _loss(view: View, finance: Figures) -> Headline:
    chance, futures = finance["chance_of_loss"], len(view.array("future_probability"))
    note = "That the NPV is below zero." if chance else f"None of the {futures:,} scenarios has an NPV below zero."
    return Headline("Chance of a loss", percent(chance), note, is_warning=chance > 0)


def _backup(block: Figures) -> Headline:
    least, told = block["least_hours"], ["For the critical load, from the worst start."]
    if block["hours"]:
        told.append(f"The duty of {duty_words(block)} is {'met' if block['is_met'] else 'not met'}.")
        if block["survival_if_none_fail"]:
            told.append(f"As generators may fail, the chance of lasting it is {percent(block['probability'])}.")
    elif differ(least, block["mean_hours"]):
        told.append(f"On average {amount(block['mean_hours'], 'h')}.")
    is_open = least >= block["followed_hours"] or (block["least_hours_at_most"] or least) > least
    unit = "hours or more" if is_open else "hour" if least == 1 else "hours"
    return Headline("Backup", amount(least), " ".join(told), unit, is_warning=block["is_met"] is False)


def _returns(view: View, plan: Figures) -> list[Headline]:
    if not view.has_baseline:
        why = f"{opening(view.baseline_name)} cannot serve the load, so there is nothing to measure them against."
        return [_cost(view, plan), Headline("NPV, IRR and payback", "None", why)]
    if not (finance := plan.get("finance")):  # A result of an earlier release.
        if not plan["expected_purchases"]:
            return [_cost(view, plan)]
        saving = view.summary["baseline_cost"] - plan["expected_cost"]
        return [_sum(view, "Saving", saving, "In today's money.", is_warning=saving < 0), _simple_payback(view, plan)]
    if not finance["terms"]:
        return [_cost(view, plan)]
    found = [_npv(view, finance)]
    if plan["expected_purchases"]:
        found += [_irr(view, finance), _payback(view, plan)]
    if len(view.array("future_probability")) > 1:
        found.append(_loss(view, finance))
    return found


def headlines(view: View, plan: Figures) -> list[Headline]:
    found = [_investment(view, plan), *_returns(view, plan)]
    if block := plan.get("resilience"):
        found.append(_backup(block))
    return found
