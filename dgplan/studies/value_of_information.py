"""What foresight would be worth (EVPI), and what planning on one scenario as if it were certain costs (ECIU)."""

from typing import Any

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.engine.search.search import find_plan, run_plan
from dgplan.model.goal import EXPECTED_COST, Goal
from dgplan.results.assessment import Assessment
from dgplan.results.plan_table import broken_caps
from dgplan.studies.study import Study
from dgplan.system.plan import Plan

EXACT_UP_TO = 100
SAMPLE = 40


def representatives(probability: Floats, most: int) -> tuple[Ints, Floats]:
    """Every future, or a seeded sample of them drawn by probability, with weights."""
    if len(probability) <= most:
        return np.arange(len(probability)), probability
    drawn, counts = np.unique(
        np.random.default_rng(0).choice(len(probability), most, p=probability), return_counts=True
    )
    return drawn, counts / most


def value_of_information(study: Study, stochastic: Assessment, most: int | None) -> dict[str, Any]:
    problem, futures = study.problem, study.inputs.futures
    if len(futures) == 1:
        return {"evpi": 0.0, "eciu": 0.0}
    most = most or (EXACT_UP_TO if len(futures) <= EXACT_UP_TO else SAMPLE)
    chosen, weight = representatives(futures.probability, most)
    own = stochastic.weighted_cost.reshape(len(futures), -1).mean(axis=1)
    optimum, regrets, losses = float(own @ futures.probability), [], []
    replanned: dict[bytes, float] = {}
    for count, future in enumerate(chosen, start=1):
        stage = f"Foresight in scenario {count} of {len(chosen)}"
        with study.stopwatch.timing("solve"):
            certain = find_plan(study.planner.on(problem.only(np.array([future])), stage), Goal())
            assert certain, "the stochastic plan runs in every future"
            if certain.status == "unproved":
                study.notices.append("EVPI and ECIU rest on plans that a search found but did not prove the best.")
            regrets.append(max(own[future] - certain.objective / problem.period, 0))
            held = np.full(problem.decisions.shape, np.nan)
            held[futures.nodes.shared] = certain.plan.amounts[futures.nodes.shared]
            if (key := held.round(6).tobytes()) not in replanned:
                study.planner.stage = stage
                replanned[key] = _expected_cost_holding(study, Plan(problem.decisions, held))
        study.planner.deadline.check()
        losses.append(max(replanned[key] - optimum, 0))
    failing = int(np.isinf(losses).sum())
    if failing:
        study.notices.append(
            f"ECIU is unbounded: the plans made for {failing} of the scenarios cannot serve some other scenario."
        )
    figures: dict[str, Any] = {"evpi": float(weight @ regrets), "eciu": None if failing else float(weight @ losses)}
    if len(futures) > most:
        errors = {
            name: None
            if figures[name] is None
            else float(np.sqrt(weight @ (np.array(values) - figures[name]) ** 2 / max(most - 1, 1)))
            for name, values in (("evpi", regrets), ("eciu", losses))
        }
        figures["foresight"] = {
            "sample": most,
            "evpi_standard_error": errors["evpi"],
            "eciu_standard_error": errors["eciu"],
        }
        study.notices.append(
            f"EVPI and ECIU are estimated from a sample of {most} of the {len(futures)} scenarios. "
            "--foresight takes more."
        )
    return figures


def _expected_cost_holding(study: Study, held: Plan) -> float:
    """The least expected cost with the shared purchases held and the rest planned anew."""
    problem = study.problem
    if broken_caps(problem, Plan(problem.decisions, np.nan_to_num(held.amounts))):
        return np.inf
    if np.isnan(held.amounts).any() or problem.is_shared:
        found = find_plan(study.planner, Goal(), held)
    else:
        found = run_plan(study.planner, held)
    if found is None or not np.isfinite(found.totals.cost).all():
        return np.inf
    return problem.value_of(EXPECTED_COST, found.plan, found.totals) / problem.period
