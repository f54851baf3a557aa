"""The front of cost against unserved energy: listed where the plans are few, else seeded and evolved."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.economics.discounting import running_weight
from dgplan.engine.evaluation.batch_evaluator import BatchEvaluator, one_thread
from dgplan.engine.pareto.archive import Archive, blend
from dgplan.engine.pareto.nsga2 import evolve, random_plans
from dgplan.engine.planning.planner import Planner
from dgplan.engine.search.penalty_relaxation import Proposal, dearest, modelled, priced, propose
from dgplan.engine.search.space import Space
from dgplan.errors import InfeasibleError, TimeLimitError
from dgplan.model.goal import Goal, RiskLimit

POPULATION = 100
GENERATIONS = 300
_SPLITS = 2
"""Weighted sums that are solved between those at the two ends."""
_RELIABLE = 1e4
"""The weight on unserved energy at the reliable end, in typical costs of a kWh: enough to buy for one hour a year."""
_SEED_SECONDS = 30.0
_SMALL_MODEL = 10_000
_ROUGH_GAP = 0.003


@dataclass(frozen=True)
class Effort:
    """None stands for the default, or for less where plans are slow to judge."""

    population: int | None = None
    generations: int | None = None
    seed: int = 0

    def sized(self, affordable: int) -> tuple[int, int]:
        population = self.population or int(np.clip(np.sqrt(2 * affordable), 10, POPULATION))
        return population, self.generations or int(np.clip(affordable // population, 3, GENERATIONS))


@dataclass(frozen=True)
class Front:
    """One beta's plans, cheapest first."""

    beta: float
    plans: Floats
    objectives: Floats
    least_cost: Floats
    """For each plan, a bound on the cost objective of every plan that is at least as reliable."""


@dataclass
class FrontSearch:
    archive: Archive
    effort: Effort
    method: str = "search"
    stopped: bool = False
    cuts: dict[float, list[tuple[float, float]]] = field(default_factory=dict)
    """By beta, pairs of a weight and a bound: every plan has cost + weight x unserved >= bound."""

    @classmethod
    def of(
        cls, planner: Planner, risk_limits: tuple[RiskLimit, ...], betas: Sequence[float], effort: Effort
    ) -> "FrontSearch":
        mix, alpha = float(np.mean(betas)), planner.problem.inputs.case.risk.alpha
        goal = Goal(blend("cost", mix, alpha) + blend("unserved", mix, alpha), risk_limits)
        return cls(Archive(BatchEvaluator(planner, goal), betas), effort)

    @property
    def planner(self) -> Planner:
        return self.archive.judge.planner

    def run(self) -> list[Front] | None:
        """None if it is proved that no plan meets the case."""
        archive, judge = self.archive, self.archive.judge
        space = Space.of(judge)
        if not space.allows(space.lower[None]).all():
            return None
        with one_thread():
            archive.offer(space.lower[None])
            if (plans := space.every_plan(judge.affordable)) is not None:
                archive.offer(plans[1:])
                self.stopped = judge.count < len(plans)
                self.method = "search" if self.stopped else "enumeration"
            elif self.planner.deadline.remaining:
                self._search(space)
            else:
                self.stopped = True
        if len(archive.plans):
            return [self._front(beta) for beta in archive.betas]
        if self.method == "enumeration" or any(bound == np.inf for cuts in self.cuts.values() for _, bound in cuts):
            return None
        if self.stopped:
            raise TimeLimitError("The time limit came before any plan was found that meets the case. Give it longer.")
        raise InfeasibleError(
            "The search found no plan that keeps the risk limits. It is not proved that there is none."
        )

    def _front(self, beta: float) -> Front:
        plans, objectives = self.archive.front(beta)
        cost, unserved = objectives.T
        bounds = [bound - weight * unserved for weight, bound in self.cuts.get(beta, []) if bound < np.inf]
        least = np.max([np.full(len(cost), -np.inf), *bounds], axis=0)
        return Front(beta, plans, objectives, cost if self.method == "enumeration" else np.minimum(least, cost))

    def _search(self, space: Space) -> None:
        archive, planner, model = self.archive, self.planner, modelled(self.planner)
        population, generations = self.effort.sized(archive.judge.affordable)
        # Half of a time limit is kept for the evolution.
        seeding_ends = planner.deadline.elapsed + planner.deadline.remaining / 2
        try:
            for beta in sorted(archive.betas, reverse=True):
                self._seed(model, space, beta, seeding_ends)
            room = model.scales.most(model.problem)[0]
        finally:
            if model is not planner:
                model.cut_pool.close()
        space = space.within(np.maximum(room, 2 * archive.plans.max(axis=0, initial=0)))
        random, deadline = np.random.default_rng(self.effort.seed), planner.deadline
        for done, beta in enumerate(archive.betas):
            planner.stage = f"Evolving the front for beta {beta:g}"
            plans, objectives = archive.front(beta)
            seeds = plans[spread_out(objectives, population // 2)]
            first = np.vstack([seeds, random_plans(space, population - len(seeds), random)])
            planner.deadline = deadline.slice(deadline.remaining / (len(archive.betas) - done))
            try:
                evolve(archive, space, beta, first, generations, self.effort.seed)
                self.stopped |= not planner.deadline.remaining
            finally:
                planner.deadline = deadline

    def _seed(self, model: Planner, space: Space, beta: float, seeding_ends: float) -> None:
        """Minimise cost + weight x unserved: at both ends, and then at the slope of the widest gap between."""
        problem, cuts = model.problem, self.cuts.setdefault(beta, [])
        dear = float((dearest(problem, "imported", "output")[problem.blocks.distinct_year] * _on_cost(model)[1]).max())
        decisions, hours = problem.decisions, problem.inputs.system.timeline.hours.sum() * problem.inputs.futures.years
        a_kw = problem.purchase_costs.paid[0, 0, decisions.size > 0] / decisions.size[decisions.size > 0]
        typical = max(dear, a_kw.max(initial=0) / hours) or 1.0
        # Below the dearest source's cost, the model would shed load that is really served.
        is_last_resort = problem.inputs.case.unserved == "last_resort"
        lowest = (dear if is_last_resort else 0) or typical / _RELIABLE
        weights, tried = [lowest, _RELIABLE * typical], list[float]()
        while weights and len(tried) < 2 + _SPLITS:
            if (seconds := min(seeding_ends - model.deadline.elapsed, _SEED_SECONDS)) <= 0:
                self.stopped = True
                return
            tried.append(weight := weights.pop(0))
            model.stage = f"Seed {len(tried)} for beta {beta:g}"
            proposal = self._weighted(_rough(model) if weight >= _RELIABLE * typical else model, beta, weight, seconds)
            self.stopped |= proposal.stopped and seconds < _SEED_SECONDS
            if model is self.planner:
                cuts.append((weight, proposal.bound))
            if proposal.plan is not None:
                self.archive.offer(space.repair(proposal.plan[None]))
            if not weights:
                gaps = np.abs(np.diff(self.archive.front(beta)[1], axis=0))
                slopes = (gaps[:, 0] / gaps[:, 1])[np.argsort(-gaps.prod(axis=1))]
                weights = [float(each) for each in slopes if each > lowest and not np.isclose(each, tried).any()][:1]

    def _weighted(self, model: Planner, beta: float, weight: float, seconds: float) -> Proposal:
        """Either form is a relaxation. The priced one is exact for the mean, and decomposes."""
        alpha, risk_limits = model.problem.inputs.case.risk.alpha, self.archive.judge.goal.risk_limits
        both = Goal(blend("cost", beta, alpha) + blend("unserved", beta, alpha, weight), risk_limits)
        if model.method(both) == "extensive":
            return propose(model, both, None, seconds)
        # CVaR is subadditive, so that of the sum is at most the sum of the two.
        on_unserved = tuple(each for each in risk_limits if each.measure.of == "unserved")
        with priced(model, weight / _on_cost(model)[0]) as own:
            return propose(own, Goal(blend("cost", beta, alpha), on_unserved), None, seconds)


def _rough(planner: Planner) -> Planner:
    """The reliable end is the hardest to close, and the evolution refines it anyway."""
    if len(planner.problem.blocks) * planner.problem.template.size <= _SMALL_MODEL:
        return planner
    return replace(planner, settings=replace(planner.settings, gap=max(planner.settings.gap, _ROUGH_GAP)))


def _on_cost(planner: Planner) -> tuple[Floats, Floats]:
    """The most that a block's cost counts for in any year's present cost: by operation, and by block."""
    problem, blocks = planner.problem, planner.problem.blocks
    counts = blocks.scale * running_weight(problem.inputs.case.horizon)
    by_block, by_operation = np.zeros(len(blocks)), np.zeros(len(problem.subproblems.distinct_years))
    np.maximum.at(by_block, blocks.of.ravel(), counts.ravel())
    np.maximum.at(by_operation, blocks.distinct_year, by_block)
    return by_operation, by_block


def spread_out(objectives: Floats, count: int, first: Sequence[int] = (), favour: Floats | float = 1.0) -> Ints:
    """Rows of a front, in order: its ends and `first`, then each time the one furthest from those chosen."""
    if len(objectives) <= count:
        return np.arange(len(objectives))
    scaled = objectives / np.ptp(objectives, axis=0)
    along = np.append(0, np.hypot(*np.diff(scaled, axis=0).T).cumsum())
    chosen = list(dict.fromkeys([0, len(along) - 1, *first]))[:count]
    distance = np.abs(along[:, None] - along[chosen]).min(axis=1)
    while len(chosen) < count:
        chosen.append(int((distance * favour).argmax()))
        distance = np.minimum(distance, np.abs(along - along[chosen[-1]]))
    return np.sort(chosen)
