"""Plans and bounds for VaR over many scenarios, where big-Ms alone leave HiGHS with neither."""

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.economics.risk_measures import value_at_risk
from dgplan.engine.benders.state import Benders
from dgplan.engine.solutions import Candidate
from dgplan.model.master.master import Tail
from dgplan.tolerances import MASS_TOLERANCE, MASTER_GAP, SURELY_ABOVE

_PROBED_TAILS = 2
"""Scenarios are probed from the worst down, until they hold this many times the tail's probability."""


def _ranked(benders: Benders, tail: Tail, candidate: Candidate) -> tuple[Ints, Floats]:
    """Order a tail's scenarios from the worst down under a plan, and give the probability reached with each."""
    outcome = np.zeros(len(tail.columns))
    outcome[tail.member] = benders.problem.outcome(tail.measure).values(candidate.plan.flat, candidate.totals)
    order = np.argsort(-outcome, kind="stable")
    return order, np.bincount(tail.member, benders.problem.inputs.probability)[order].cumsum().astype(float)


def fix_tails(benders: Benders, candidate: Candidate | None) -> None:
    """Fix each tail as it is under a plan, or as empty. VaR is then a worst case, which is quick to solve."""
    for tail in benders.master.tails:
        inside = np.zeros(len(tail.columns))
        if candidate:
            order, mass = _ranked(benders, tail, candidate)
            inside[order[mass <= 1 - tail.measure.alpha + MASS_TOLERANCE]] = 1
        benders.lower[tail.columns] = benders.upper[tail.columns] = inside


def bound_tails(benders: Benders, candidate: Candidate) -> None:
    """Raise each VaR's lower bound to the quantile of the scenarios' own least outcomes (the quantile bound).

    A scenario that cannot get below the VaR's upper bound is fixed in the tail.
    """
    for tail in benders.master.tails:
        column = benders.master.measures[benders.goal.measures.index(tail.measure)]
        least, most = _least_outcomes(benders, tail, candidate), benders.upper[column]
        (first, weight), *others = benders.goal.objective
        if benders.target == len(benders.master.measures) - 1 and first == tail.measure and not others:
            most = min(most, benders.value / weight)
        probability = np.bincount(tail.member, benders.problem.inputs.probability).astype(float)
        benders.lower[column] = min(value_at_risk(least, probability, tail.measure.alpha) - MASTER_GAP.absolute, most)
        beyond = tail.columns[least > most + SURELY_ABOVE]
        benders.lower[beyond] = benders.upper[beyond]


def _least_outcomes(benders: Benders, tail: Tail, candidate: Candidate) -> Floats:
    """Minimise each of a plan's worst scenarios alone on the relaxed master. The others get minus infinity."""
    master, outcome = benders.master, benders.problem.outcome(tail.measure)
    total = "cost" if outcome.is_money else "unserved"
    constant = np.broadcast_to(outcome.constant, (len(outcome.class_of), benders.problem.inputs.system.samples))
    (order, mass), least = _ranked(benders, tail, candidate), np.full(len(tail.columns), -np.inf)
    first = np.unique(tail.member, return_index=True)[1]
    for scenario in order[: np.searchsorted(mass, _PROBED_TAILS * (1 - tail.measure.alpha)) + 1]:
        future, sample = divmod(int(first[scenario]), constant.shape[1])
        cost = np.zeros(len(benders.cost))
        cost[master.plan] = outcome.on_plan[[outcome.class_of[future]]].toarray()[0] / master.unit(total)
        cost[master.totals[total][:, sample]] = outcome.on_blocks[[future]].toarray()[0]
        alone = benders.master_lp.solve(cost, benders.lower, benders.upper, benders.deadline)
        if alone.found:
            least[scenario] = alone.objective + constant[future, sample] / master.unit(total)
    return least
