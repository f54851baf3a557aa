"""The summary's `finance`: a plan less the baseline as an investment, in cash alone and after tax."""

from typing import Any

import numpy as np

from dgplan.arrays import Floats
from dgplan.economics.returns import first_crossing, internal_rate, rates_of_return
from dgplan.economics.risk_measures import value_at_risk
from dgplan.economics.terms import Term
from dgplan.results.assessment import Assessment
from dgplan.tolerances import NEGLIGIBLE_FIGURE, ROUNDING, SAME_OBJECTIVE
from dgplan.verify.cash_flows import discount_at

_AGAINST_THE_BASELINE = (
    "npv",
    "npv_p10",
    "npv_p90",
    "chance_of_loss",
    "irr",
    "irr_status",
    "irr_roots",
    "payback_years",
    "discounted_payback_years",
    "cash_flow",
    "terms",
)


def finance_of(assessment: Assessment, baseline: Assessment) -> dict[str, Any]:
    """Judge a plan that runs in every future. Where the baseline does not, only the plan's own figures have a value.

    The spread is over futures. Sampled hours are averaged within each, since one hour has no NPV.
    """
    inputs, horizon = assessment.problem.inputs, assessment.problem.inputs.case.horizon
    chance = inputs.futures.probability
    worth = (1.0 + horizon.discount_rate) ** -np.arange(assessment.ledger.years + 1.0)
    cost, spent = _cash_out(assessment, worth)
    finance = dict.fromkeys(_AGAINST_THE_BASELINE) | {
        "lcoe": _cost_of_energy(assessment, float(chance @ cost)),
        "discount_rate": horizon.discount_rate,
        "is_after_tax": bool(inputs.tax_rate.any()),
    }
    if not baseline.runs_in.all():
        return finance

    baseline_cost, spent_before = _cash_out(baseline, worth)
    npv = baseline_cost - cost
    terms = _differences(spent_before, spent, horizon.years + 1)
    cash_flow = _net(list(terms.values()), horizon.years + 1)
    finance |= {
        "npv": float(chance @ npv),
        "npv_p10": value_at_risk(npv, chance, 0.1),
        "npv_p90": value_at_risk(npv, chance, 0.9),
        "chance_of_loss": min(float(chance[npv < -SAME_OBJECTIVE * (abs(cost) + abs(baseline_cost))].sum()), 1.0),
        "cash_flow": cash_flow.tolist(),
        "terms": {term.name: flow.tolist() for term, flow in terms.items()},
    }
    if horizon.end_effects in ("annuity", "perpetuity"):
        return finance | {"irr_status": "undefined", "irr_roots": []}

    rates = rates_of_return(cash_flow)
    without_loan = _net([flow for term, flow in terms.items() if not term.is_loan], len(cash_flow))
    return finance | {
        "irr": internal_rate(cash_flow, rates),
        "irr_status": {0: "none", 1: "unique"}.get(len(rates), "several"),
        "irr_roots": rates,
        "payback_years": first_crossing(without_loan),
        "discounted_payback_years": first_crossing(without_loan * worth[: len(without_loan)]),
    }


def _cash_out(assessment: Assessment, worth: Floats) -> tuple[Floats, dict[Term, Floats]]:
    """Return the present cash cost by future, and each cash term's mean by date."""
    ledger, chance = assessment.ledger, assessment.problem.inputs.futures.probability
    present, means = np.zeros(len(chance)), {}
    for term in ledger.amounts:
        if term.is_cash:
            by_date = ledger.by_date(term)
            present += by_date @ worth
            means[term] = chance @ by_date
    return present, means


def _differences(before: dict[Term, Floats], after: dict[Term, Floats], least_dates: int) -> dict[Term, Floats]:
    """Find the money that comes in under each term that changes, up to the last date on which any does."""
    terms = {}
    for term in after:
        flow = _net([before[term], -after[term]], len(after[term]))
        if flow.any():
            terms[term] = flow
    dates = max([least_dates, *(int(np.flatnonzero(flow)[-1]) + 1 for flow in terms.values())])
    return {term: flow[:dates] for term, flow in terms.items()}


def _net(flows: list[Floats], dates: int) -> Floats:
    """Add up flows. Where they cancel, the rounding that is left would count as a change of sign, so it is zero."""
    if not flows:
        return np.zeros(dates)
    net = np.sum(flows, axis=0)
    return np.where(np.abs(net) > ROUNDING * np.abs(flows).sum(axis=0), net, 0.0)


def _cost_of_energy(assessment: Assessment, present_cost: float) -> float | None:
    """Divide a present cost by the kWh of electricity served, discounted as running costs are."""
    inputs, horizon = assessment.problem.inputs, assessment.problem.inputs.case.horizon
    served = inputs.futures.probability @ assessment.energy["served_kwh",][assessment.problem.blocks.of]
    present = served * discount_at(horizon, horizon.operation_at)
    kwh = present.sum() + (present[-1] / horizon.discount_rate if horizon.end_effects == "perpetuity" else 0)
    return float(present_cost / kwh) if kwh > NEGLIGIBLE_FIGURE else None
