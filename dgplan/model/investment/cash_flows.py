"""The undiscounted payments that one of each decision causes, term by term and after tax."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from dgplan.arrays import Flags, Floats
from dgplan.economics.discounting import capital_recovery
from dgplan.economics.terms import INVESTMENT, MAINTENANCE, REPLACEMENT, SALVAGE, Term
from dgplan.model.investment.costs import PurchaseCosts


@dataclass(frozen=True)
class Stream:
    """Payments under one term: an amount, times the share of it that falls in each year."""

    term: Term
    amount: Floats
    """By class of future, year and decision."""
    schedule: Floats
    """By year of decision, year of payment and decision."""
    priced_in: Literal["year of decision", "year of payment"] = "year of decision"

    def worth(self, by_year: Floats) -> Floats:
        """Sum the payments with a factor on each year. The result is by class, year of decision and decision."""
        if self.priced_in == "year of decision":
            return np.asarray(self.amount * np.einsum("byd,y->bd", self.schedule, by_year))
        return np.asarray(np.einsum("cyd,byd->cbd", self.amount * by_year[:, None], self.schedule, optimize=True))


def streams_of(costs: PurchaseCosts) -> list[Stream]:
    streams = [investment(costs), *upkeep(costs)]
    if costs.decisions.inputs.case.horizon.end_effects == "salvage":
        streams.append(salvage(costs))
    return streams


def investment(costs: PurchaseCosts) -> Stream:
    """Pay a purchase's net price at once, as an annuity while it works, or with all its renewals as one sum."""
    decisions, horizon = costs.decisions, costs.decisions.inputs.case.horizon
    recovery = capital_recovery(horizon.discount_rate, decisions.lifetime)
    if horizon.end_effects == "annuity":
        return Stream(INVESTMENT, costs.net_price * recovery, decisions.works.astype(float))
    times = recovery / horizon.discount_rate if horizon.end_effects == "perpetuity" else 1.0
    at_once = np.broadcast_to(np.eye(costs.years)[..., None], decisions.works.shape)
    return Stream(INVESTMENT, costs.net_price * times, at_once)


def upkeep(costs: PurchaseCosts) -> list[Stream]:
    """List the running costs of what is bought, which are deducted as they are paid."""
    works = costs.decisions.works.astype(float)
    streams = [Stream(MAINTENANCE, costs.maintenance * costs.after_tax, works, "year of payment")]
    if REPLACEMENT in costs.decisions.inputs.finance_terms:
        due = works * _is_replaced(costs)
        streams.append(Stream(REPLACEMENT, costs.replacement * costs.after_tax, due, "year of payment"))
    return streams


def _is_replaced(costs: PurchaseCosts) -> Flags:
    """Tell, by year of decision, year and decision, whether parts are due. Each renewal of a perpetuity starts new."""
    decisions, years = costs.decisions, np.arange(costs.years)
    is_due = np.zeros(decisions.works.shape, dtype=bool)
    for index, each in enumerate(decisions.each):
        if replacement := decisions.site_of(each).asset.replacement:
            age_at_end = (years - years[:, None]) % decisions.lifetime[index] + 1
            is_due[..., index] = np.isin(age_at_end, replacement.at)
    return is_due


def salvage(costs: PurchaseCosts) -> Stream:
    """Credit what is left of a purchase when it retires, or at the horizon's end if that comes first.

    Its value falls in a straight line to `salvage_share`, from the lower of what was paid and the price at that time.
    It is scaled by net price / paid, so that it never gives back more than the purchase cost.
    """
    decisions, years = costs.decisions, np.arange(costs.years)
    age = np.minimum(decisions.lifetime, costs.years - years[:, None])
    ends = years[:, None] + age
    residual = np.array([decisions.site_of(each).asset.salvage_share for each in decisions.each])
    left = (decisions.size > 0) * (1 - (1 - residual) * age / decisions.lifetime)
    value = np.minimum(costs.paid, costs.price[:, ends, np.arange(len(decisions))]) * left * costs.net_share
    return Stream(SALVAGE, -value, (ends[:, None, :] - 1 == years[:, None]).astype(float))
