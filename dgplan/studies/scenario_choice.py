"""Plans shown in the scenario that a user names."""

from dataclasses import replace

import numpy as np

from dgplan.arrays import Ints
from dgplan.engine.solutions import Solution
from dgplan.errors import Fault, InputError, suggest
from dgplan.model.outcomes import Totals
from dgplan.model.problem import Problem
from dgplan.results.assessment import Assessment
from dgplan.scenarios.tree import Futures
from dgplan.studies.study import Study
from dgplan.system.plan import Plan

EXTREMES = ("worst", "best")


def futures_named(futures: Futures, written: str) -> Ints:
    """`factor=branch,...`, where a branch may stand alone if its name is unique, or a row of scenarios.csv."""
    leaves = [
        (position, factor.name, index, leaf.name)
        for position, factor in enumerate(futures.factors)
        for index, leaf in enumerate(factor.leaves)
    ]
    chosen = np.ones(len(futures), dtype=bool)
    if whole := [future for future in range(min(len(futures), 5000)) if futures.name(future) == written]:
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
            raise InputError(Fault("", message, remedy, "--scenario"))
        chosen &= np.isin(futures.leaf[:, found[0][0]], [index for _, index in found])
    if not chosen.any():
        raise InputError(
            Fault("", f"no scenario has all of '{written}'", "Name one branch of each factor.", "--scenario")
        )
    return np.flatnonzero(chosen)


def check_scenario(study: Study, written: str | None) -> None:
    """Fail on a bad name before any solving."""
    if written is not None and written not in EXTREMES:
        futures_named(study.inputs.futures, written)


def choose_futures(study: Study, written: str, plan: Assessment) -> Ints:
    """`worst` and `best` are those of the given plan, unless a branch has that name."""
    futures = study.inputs.futures
    if written in EXTREMES and not any(leaf.name == written for factor in futures.factors for leaf in factor.leaves):
        cost = np.nan_to_num(plan.present.sum(axis=(1, 2)), nan=np.inf)
        return np.array([cost.argmax() if written == "worst" else cost.argmin()])
    return futures_named(futures, written)


def narrowed(study: Study, kept: Ints, plans: dict[str, Assessment]) -> tuple[Study, dict[str, Assessment]]:
    """The study and its plans in some futures alone. Each plan keeps the dispatch that it has among them all."""
    whole, part = study.problem, study.on(study.problem.only(kept), study.planner.stage)
    part.notices += study.notices
    if len(kept) > 1:
        part.notices.append(f"The name fits {len(kept)} scenarios, so the figures are conditional on it.")
    part.baseline = part.assess(_within(whole, part.problem, kept, study.baseline))
    part.problem.baseline = part.baseline.cost
    return part, {name: part.assess(_within(whole, part.problem, kept, plan)) for name, plan in plans.items()}


def _within(whole: Problem, part: Problem, kept: Ints, plan: Assessment) -> Solution:
    nodes, found = part.inputs.futures.nodes, plan.found
    blocks = whole.blocks.of[kept].ravel()[part.blocks.first]
    return replace(
        found,
        plan=Plan(part.decisions, found.plan.amounts[whole.inputs.futures.nodes.of[kept[nodes.future], nodes.year]]),
        totals=Totals(found.totals.cost[blocks], found.totals.unserved[blocks]),
        flows=[found.flows[whole.blocks.schedule[blocks[members[0]]]] for members in part.blocks.members],
    )
