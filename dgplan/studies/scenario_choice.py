"""Plans shown in the scenario that a user names."""

from dataclasses import replace

import numpy as np

from dgplan.arrays import Ints
from dgplan.engine.solutions import Solution
from dgplan.errors import InputError, suggest
from dgplan.model.outcomes import Totals
from dgplan.model.problem import Problem
from dgplan.results.assessment import Assessment
from dgplan.scenarios.tree import Futures
from dgplan.studies.arguments import argument_fault
from dgplan.studies.study import Study

EXTREMES = ("worst", "best")
_MAX_NAMES_TRIED = 5000
"""Whole names are built one by one. The later futures are still found by their branches."""


def futures_named(futures: Futures, written: str) -> Ints:
    """Find the futures of `factor=branch,...`, or of a row of scenarios.csv. A unique branch needs no factor."""
    leaves = [
        (position, factor.name, index, leaf.name)
        for position, factor in enumerate(futures.factors)
        for index, leaf in enumerate(factor.leaves)
    ]
    chosen = np.ones(len(futures), dtype=bool)
    if whole := [future for future in range(min(len(futures), _MAX_NAMES_TRIED)) if futures.name(future) == written]:
        return np.array(whole)
    for part in (part.strip() for part in written.split(",")):
        factor, _, branch = (word.strip() for word in part.rpartition("="))
        found = [
            (position, index)
            for position, name, index, leaf in leaves
            if factor in ("", name) and (leaf == branch or leaf.startswith(f"{branch}/"))
        ]
        if not found and written.isdecimal() and 1 <= int(written) <= len(futures):
            return np.array([int(written) - 1])
        if len({position for position, _ in found}) != 1:
            message = f"'{part}' is a branch of several factors" if found else f"'{part}' is no branch of the case"
            remedy = (
                "Write factor=branch."
                if found
                else suggest(part, [*(f"{name}={leaf}" for _, name, _, leaf in leaves), *EXTREMES])
            )
            raise InputError(argument_fault("scenario", message, remedy))
        chosen &= np.isin(futures.leaf[:, found[0][0]], [index for _, index in found])
    if not chosen.any():
        raise InputError(
            argument_fault("scenario", f"no scenario has all of '{written}'", "Name one branch of each factor.")
        )
    return np.flatnonzero(chosen)


def check_scenario(study: Study, written: object) -> None:
    """Fail on a bad name before any solving."""
    if written is not None and written not in EXTREMES:
        futures_named(study.inputs.futures, str(written))


def _choose_futures(study: Study, written: str, plan: Assessment) -> Ints:
    """Find the futures that a name means. `worst` and `best` are the plan's, unless a branch has that name."""
    futures = study.inputs.futures
    if written in EXTREMES and not any(leaf.name == written for factor in futures.factors for leaf in factor.leaves):
        cost = np.nan_to_num(plan.present.sum(axis=(1, 2)), nan=np.inf)
        return np.array([cost.argmax() if written == "worst" else cost.argmin()])
    return futures_named(futures, written)


def in_scenario(
    study: Study, written: object, plans: dict[str, Assessment], reference: str
) -> tuple[Study, dict[str, Assessment], str]:
    """Return a study and its plans in the named scenario, and its full name. `reference` names the plan to rank by."""
    kept = _choose_futures(study, str(written), plans[reference])
    return *_narrowed(study, kept, plans), study.inputs.futures.name(kept[0]) if len(kept) == 1 else str(written)


def _narrowed(study: Study, kept: Ints, plans: dict[str, Assessment]) -> tuple[Study, dict[str, Assessment]]:
    """Restrict a study and its plans to some futures. Each plan keeps the dispatch that it has among them all."""
    whole, baseline = study.problem, study.baseline
    part = Study(study.planner.sharing_cuts(whole.only(kept)), study.goal, study.stopwatch, list(study.notices))
    if len(kept) > 1:
        part.notices.append(f"The name fits {len(kept)} scenarios, so the figures are conditional on it.")
    own = replace(part, planner=replace(part.planner, problem=baseline.problem.only(kept)))
    part = part.with_baseline(own.assess(_restricted(whole, own.problem, kept, baseline.solution)))
    return part, {
        name: part.assess(_restricted(whole, part.problem, kept, plan.solution)) for name, plan in plans.items()
    }


def _restricted(whole: Problem, part: Problem, kept: Ints, solution: Solution) -> Solution:
    blocks = whole.blocks.of[kept].ravel()[part.blocks.first]
    return replace(
        solution,
        plan=solution.plan.only(kept, part.decisions),
        totals=Totals(solution.totals.cost[blocks], solution.totals.unserved[blocks]),
        flows=[solution.flows[whole.blocks.schedule[blocks[members[0]]]] for members in part.blocks.members],
    )
