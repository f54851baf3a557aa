"""The figures of one plan, as they stand in summary.json."""

from typing import Any

import numpy as np

from dgplan.arrays import Floats
from dgplan.economics.risk_measures import conditional_value_at_risk, value_at_risk
from dgplan.results.assessment import Assessment
from dgplan.results.confidence import confidence_of
from dgplan.results.energy import energy_of
from dgplan.results.finance import finance_of
from dgplan.results.payback import cash_to_run, payback_years
from dgplan.results.payments import payment_rows, unreplaced_rows
from dgplan.results.plan_table import plan_rows
from dgplan.settings import relative_gap

Figures = dict[str, Any]

_MAX_SCENARIOS_NAMED = 20


def spread_of(outcomes: Floats, probability: Floats, alpha: float, sign: int = 1) -> dict[str, float]:
    """Summarise a distribution. With `sign` -1 more is better, as with savings, and the tail is the low one."""
    bad, mean = sign * outcomes, float(outcomes @ probability)
    return {
        "mean": mean,
        "var": sign * value_at_risk(bad, probability, alpha),
        "cvar": sign * conditional_value_at_risk(bad, probability, alpha),
        "best": sign * float(bad.min()),
        "worst": sign * float(bad.max()),
        "sd": float(np.sqrt((outcomes - mean) ** 2 @ probability)),
    }


def cash_flow(assessment: Assessment) -> Floats:
    """Sum what is paid for purchases and running in each year: expected, undiscounted, after tax and with no loan."""
    futures = assessment.problem.inputs.futures
    return np.asarray(futures.probability @ assessment.ownership.paid + cash_to_run(assessment)[: futures.years])


def figures_of(assessment: Assessment, baseline: Assessment, alpha: float) -> Figures:
    """Gather a plan's figures. Means are the horizon's, but under `time.sample` the risk figures are one hour's."""
    problem, solution, inputs = assessment.problem, assessment.solution, assessment.problem.inputs
    bought, idled = plan_rows(solution.plan)
    objective, bound = (float(value) if np.isfinite(value) else None for value in (solution.objective, solution.bound))
    figures: Figures = {
        "status": solution.status,
        "method": solution.method,
        "objective": objective,
        "bound": bound,
        "gap": None if objective is None or bound is None else relative_gap(objective, bound),
        "alpha": alpha,
        **dict.fromkeys(("expected_cost", "var", "cvar", "expected_unserved_kwh", "expected_emissions_t")),
    }
    if not assessment.runs_in.all():
        failing = np.flatnonzero(~assessment.runs_in)
        figures["status"] = "infeasible"
        figures["infeasible_in"] = {
            "count": len(failing),
            "probability": float(inputs.futures.probability[failing].sum()),
            "scenarios": [inputs.futures.name(future) for future in failing[:_MAX_SCENARIOS_NAMED]],
        }
        return figures | {"finance": None, "energy": None, "plan": bought, "idle": idled}
    chance, period, blocks = inputs.probability, problem.period, problem.blocks
    risk = {"cost": spread_of(assessment.cost * period, chance, alpha)}
    if baseline.runs_in.all():
        risk["savings"] = spread_of((baseline.cost - assessment.cost) * period, chance, alpha, -1)
    if inputs.case.unserved:
        risk["unserved"] = spread_of(assessment.unserved * period, chance, alpha)
        weight = np.bincount(blocks.of.ravel(), np.repeat(inputs.futures.probability, inputs.futures.years))
        hours = inputs.system.timeline.hours.sum() * inputs.futures.years
        figures["loss_of_load_probability"] = float(weight @ assessment.blocks.hours_short / hours)
        figures["unserved_kwh_by_bus"] = dict(
            zip(inputs.system.topology.buses, (weight @ assessment.blocks.unserved_by_bus).tolist(), strict=True)
        )
    futures = inputs.futures.probability
    return figures | {
        "expected_cost": float(assessment.cost @ chance),
        "var": risk["cost"]["var"],
        "cvar": risk["cost"]["cvar"],
        "expected_unserved_kwh": float(assessment.unserved @ chance),
        "expected_emissions_t": float(futures @ assessment.emissions.sum(axis=1)),
        "expected_purchases": float(futures @ assessment.ownership.paid.sum(axis=1)),
        "payback_years": payback_years(assessment, baseline),
        "yearly_cvar": None
        if inputs.system.is_sampled
        else [conditional_value_at_risk(year, futures, alpha) for year in assessment.yearly_figure.T],
        "risk": risk,
        "finance": finance_of(assessment, baseline),
        "payments": payment_rows(assessment),
        "unreplaced": unreplaced_rows(solution.plan),
        "energy": energy_of(assessment),
        "confidence": confidence_of(assessment, baseline, alpha),
        "plan": bought,
        "idle": idled,
    }
