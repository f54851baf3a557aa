"""What foresight would be worth (EVPI), and what planning on one scenario as if it were certain costs (ECIU)."""

from dataclasses import replace
from typing import Any

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.engine.evaluation.fixed_plan import run_for_goal
from dgplan.engine.planning.planner import Planner
from dgplan.engine.search.search import find_plan
from dgplan.errors import argument
from dgplan.model.goal import EXPECTED_COST, Goal
from dgplan.results.assessment import Assessment
from dgplan.studies.cut_short import OPEN_FORESIGHT
from dgplan.studies.study import Study
from dgplan.system.plan import Plan
from dgplan.verify.caps import broken_caps

MAX_EXACT_FUTURES = 100
SAMPLED_FUTURES = 40
"""Each future takes two solves. So beyond MAX_EXACT_FUTURES, this many are drawn and a standard error is given."""
_SAME_PLAN_DECIMALS = 6
"""Plans that agree to these decimals are planned on from only once."""


def representatives(probability: Floats, count: int) -> tuple[Ints, Floats]:
    """Return every future, or a seeded sample of `count` drawn by probability, with weights."""
    if len(probability) <= count:
        return np.arange(len(probability)), probability
    drawn = np.random.default_rng(0).choice(len(probability), count, p=probability)
    futures, times = np.unique(drawn, return_counts=True)
    return futures, times / count


def value_of_information(study: Study, risk_neutral: Assessment, count: int | None) -> dict[str, Any]:
    """Compute EVPI and ECIU against the risk-neutral plan, from at most `count` futures."""
    futures = study.inputs.futures
    if len(futures) == 1:
        return {"evpi": 0.0, "eciu": 0.0}
    count = count or (MAX_EXACT_FUTURES if len(futures) <= MAX_EXACT_FUTURES else SAMPLED_FUTURES)
    chosen, weight = representatives(futures.probability, count)
    regrets, losses = _regrets_and_losses(study, risk_neutral, chosen)
    failing = int(np.isinf(losses).sum())
    if failing:
        study.notices.append(
            f"ECIU is unbounded: the plans made for {failing} of the scenarios cannot serve some other scenario."
        )
    figures: dict[str, Any] = {"evpi": float(weight @ regrets), "eciu": None if failing else float(weight @ losses)}
    if len(futures) > count:
        figures["foresight"] = {
            "sample": count,
            "evpi_standard_error": _standard_error(regrets, weight, count),
            "eciu_standard_error": None if failing else _standard_error(losses, weight, count),
        }
        study.notices.append(
            f"EVPI and ECIU are estimated from a sample of {count} of the {len(futures)} scenarios. "
            f"Raise {argument('foresight')} to take more."
        )
    return figures


def _standard_error(values: Floats, weight: Floats, count: int) -> float:
    return float(np.sqrt(weight @ (values - weight @ values) ** 2 / max(count - 1, 1)))


def _regrets_and_losses(study: Study, risk_neutral: Assessment, chosen: Ints) -> tuple[Floats, Floats]:
    """Plan for each chosen future as if it were certain.

    The regret is what that saves in that future. The loss is what its shared purchases add to the expected cost.
    """
    problem, futures = study.problem, study.inputs.futures
    cost = risk_neutral.weighted_cost.reshape(len(futures), -1).mean(axis=1)
    optimum, regrets, losses = float(cost @ futures.probability), [], []
    replanned: dict[bytes, float] = {}
    for number, future in enumerate(chosen, start=1):
        study.planner.deadline.check()
        planner = replace(study.planner, stage=f"Foresight in scenario {number} of {len(chosen)}", tidies=False)
        with study.stopwatch.timing("solve"):
            certain = find_plan(planner.only(np.array([future])), Goal())
            assert certain, "the risk-neutral plan runs in every future"
            if certain.status == "unproved":
                study.notices.append(OPEN_FORESIGHT)
            fixed = np.full(problem.decisions.shape, np.nan)
            fixed[futures.nodes.shared] = certain.plan.amounts[futures.nodes.shared]
            if (key := fixed.round(_SAME_PLAN_DECIMALS).tobytes()) not in replanned:
                replanned[key] = _replanned_cost(planner, Plan(problem.decisions, fixed))
        planner.deadline.check()
        regrets.append(max(cost[future] - certain.objective / problem.period, 0))
        losses.append(max(replanned[key] - optimum, 0))
    return np.array(regrets), np.array(losses)


def _replanned_cost(planner: Planner, fixed: Plan) -> float:
    """Find the least expected cost with the shared purchases fixed and the rest planned anew."""
    problem = planner.problem
    if broken_caps(Plan(problem.decisions, np.nan_to_num(fixed.amounts))):
        return np.inf
    is_partial = np.isnan(fixed.amounts).any()
    solution = find_plan(planner, Goal(), fixed) if is_partial else run_for_goal(planner, fixed, Goal())
    if solution is None or solution.totals.failing.any():
        return np.inf
    return problem.value_of(EXPECTED_COST, solution.plan, solution.totals) / problem.period
