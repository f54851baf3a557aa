"""Help for VaR over many scenarios, where big-Ms alone leave HiGHS with neither a plan nor a bound."""

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.economics.risk_measures import MASS_TOLERANCE, value_at_risk
from dgplan.engine.benders.loop import Benders
from dgplan.engine.solutions import Candidate
from dgplan.model.master.build import Tail

MANY_SCENARIOS = 30
_PROBED_TAILS = 2
"""Scenarios are probed from the worst down, until they hold this many times the tail's probability."""


def _ranked(search: Benders, tail: Tail, candidate: Candidate) -> tuple[Ints, Floats]:
    """The tail's scenarios from the worst down under a plan, and the probability reached with each."""
    outcome = np.zeros(len(tail.columns))
    outcome[tail.member] = search.problem.outcome(tail.measure).values(candidate.plan.flat, candidate.totals)
    order = np.argsort(-outcome, kind="stable")
    return order, np.bincount(tail.member, search.problem.inputs.probability)[order].cumsum().astype(float)


def hold_tails(search: Benders, candidate: Candidate | None) -> None:
    """Fix each tail as it is under a plan, or as empty. VaR is then a worst case, which is quick to solve."""
    search.lower = search.lower.copy()
    for tail in search.master.tails:
        inside = np.zeros(len(tail.columns))
        if candidate:
            order, mass = _ranked(search, tail, candidate)
            inside[order[mass <= 1 - tail.measure.alpha + MASS_TOLERANCE]] = 1
        search.lower[tail.columns] = search.upper[tail.columns] = inside


def bound_tails(search: Benders, candidate: Candidate) -> None:
    """VaR is at least the VaR of each scenario's own least outcome. One that cannot get below VaR is in the tail."""
    problem, master = search.problem, search.master
    search.lower = search.lower.copy()
    for tail in master.tails:
        outcome, position = problem.outcome(tail.measure), search.goal.measures.index(tail.measure)
        total = "cost" if outcome.is_money else "unserved"
        constant = np.broadcast_to(outcome.constant, (len(outcome.class_of), problem.inputs.system.samples))
        (order, mass), least = _ranked(search, tail, candidate), np.full(len(tail.columns), -np.inf)
        first = np.unique(tail.member, return_index=True)[1]
        for scenario in order[: np.searchsorted(mass, _PROBED_TAILS * (1 - tail.measure.alpha)) + 1]:
            future, part = divmod(int(first[scenario]), constant.shape[1])
            cost = np.zeros(len(search.cost))
            cost[master.plan] = outcome.on_plan[[outcome.class_of[future]]].toarray()[0] / master.unit(total)
            cost[master.totals[total][:, part]] = outcome.on_blocks[[future]].toarray()[0]
            alone = search.master_lp.solve(cost, search.lower, search.upper, search.deadline)
            least[scenario] = alone.objective + constant[future, part] / master.unit(total) if alone.found else -np.inf
        chance = np.bincount(tail.member, problem.inputs.probability).astype(float)
        most = search.upper[master.measures[position]]
        if (
            search.aim == len(master.measures) - 1
            and len(search.goal.objective) == 1
            and search.goal.objective[0][0] == tail.measure
        ):
            most = min(most, search.value / search.goal.objective[0][1])
        search.lower[master.measures[position]] = min(value_at_risk(least, chance, tail.measure.alpha) - 1e-6, most)
        beyond = tail.columns[least > most + 1e-5]
        search.lower[beyond] = search.upper[beyond]
