"""What the report says of a plan in outages that nobody foresees."""

from dgplan.reporting.formatting import percent
from dgplan.reporting.tables.survival import duty_words, lasted, worst_start
from dgplan.reporting.tables.view import View


def in_outages(view: View) -> list[str]:
    """Say how long the headline plan lasts, how surely, and at what price."""
    if not (block := view.summary.get("resilience")):
        return []
    least = lasted(block, "least_hours")
    if block["least_hours"] >= block["followed_hours"]:
        told = [f"Whenever the grid fails, it carries the critical load for {least}."]
    else:
        start = worst_start(view.summary, block["worst"])
        told = [f"If the grid fails at the worst time, on {start}, it carries the critical load for {least}."]
    if not block["hours"]:
        return told
    if not block["is_met"]:
        share = percent(block["probability_if_none_fail"])
        told.append(f"It does not meet the duty of {duty_words(block)}, which it lasts from {share} of all starts.")
    if block["survival_if_none_fail"]:
        chance = percent(block["probability"])
        told.append(f"Since generators may fail, the chance of lasting {duty_words(block)} is {chance}.")
    if price := view.summary.get("duty_price"):
        at_least = "" if price["without"]["status"] == "optimal" else "at least "
        added = view.money(price["expected_cost"]) if price["expected_cost"] > 0 else "nothing"
        told.append(f"The duty adds {at_least * (price['expected_cost'] > 0)}{added} to the expected cost.")
    return told
