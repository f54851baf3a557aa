"""The front of cost against unserved energy: enumerated where the plans are few, else seeded and evolved."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.engine.evaluation.batch_evaluator import BatchEvaluator, one_thread
from dgplan.engine.pareto.archive import Archive, blend
from dgplan.engine.pareto.nsga2 import evolve, random_plans
from dgplan.engine.pareto.seeds import seed_front
from dgplan.engine.planning.planner import Planner
from dgplan.engine.search.penalty_relaxation import with_model
from dgplan.engine.search.space import Space
from dgplan.errors import InfeasibleError, TimeLimitError
from dgplan.model.goal import Goal, RiskLimit
from dgplan.system.small_purchases import smallest_orders

POPULATION = 100
GENERATIONS = 300
_MIN_POPULATION = 10
_MIN_GENERATIONS = 3
"""However slow plans are to evaluate. With fewer, the evolution adds nothing to its seeds."""


@dataclass(frozen=True)
class Effort:
    """The size of an evolution. None stands for the default, or for less where plans are slow to evaluate."""

    population: int | None = None
    generations: int | None = None
    seed: int = 0

    def sized(self, affordable: int) -> tuple[int, int]:
        """Return the population and the generations, given how many plans can be afforded."""
        population = self.population or int(np.clip(np.sqrt(2 * affordable), _MIN_POPULATION, POPULATION))
        return population, self.generations or int(np.clip(affordable // population, _MIN_GENERATIONS, GENERATIONS))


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
    """Finds a front for each beta, and records how."""

    archive: Archive
    effort: Effort
    method: str = "search"
    stopped: bool = False
    tried_all: bool = False
    bounds: dict[float, list[tuple[float, float]]] = field(default_factory=dict)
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
        return self.archive.evaluator.planner

    def run(self) -> list[Front] | None:
        """Return the fronts, or None if it is proved that no plan meets the case."""
        archive, evaluator = self.archive, self.archive.evaluator
        space = Space.of(evaluator)
        if not space.allows(space.lower[None]).all():
            return None
        with one_thread():
            archive.offer(space.lower[None])
            if (plans := space.every_plan(evaluator.affordable)) is not None:
                archive.offer(plans[1:])
                self.stopped = evaluator.count < len(plans)
                self.tried_all = not self.stopped
                self.method = "enumeration" if self.tried_all and evaluator.is_exact else "search"
            elif self.planner.deadline.remaining:
                self._search(space)
            else:
                self.stopped = True
        if len(archive.plans):
            return [self._front(beta) for beta in archive.betas]
        if self.method == "enumeration" or any(bound == np.inf for each in self.bounds.values() for _, bound in each):
            return None
        if self.stopped:
            raise TimeLimitError(
                "The time limit came before any plan was found that meets the case, so there is no answer yet. "
                "Give it longer."
            )
        raise InfeasibleError(
            "The search found no plan that keeps the risk limits. It is not proved that there is none."
        )

    def _front(self, beta: float) -> Front:
        plans, objectives = self.archive.front(beta)
        cost, unserved = objectives.T
        bounds = [bound - weight * unserved for weight, bound in self.bounds.get(beta, []) if bound < np.inf]
        least = np.max([np.full(len(cost), -np.inf), *bounds], axis=0)
        return Front(beta, plans, objectives, cost if self.method == "enumeration" else np.minimum(least, cost))

    def _search(self, space: Space) -> None:
        """Seed the archive from the model, then evolve each beta's front."""
        archive, planner = self.archive, self.planner
        population, generations = self.effort.sized(archive.evaluator.affordable)
        # Half of a time limit is kept for the evolution.
        seeding_ends = planner.deadline.elapsed + planner.deadline.remaining / 2

        def seed(model: Planner) -> tuple[Floats, Floats]:
            for beta in sorted(archive.betas, reverse=True):
                bounds, stopped = seed_front(model, archive, space, beta, seeding_ends)
                self.stopped |= stopped
                if model is planner:
                    self.bounds[beta] = bounds
            return model.scales.upper_bounds(model.problem)[0], model.scales.capacity

        upper, typical = with_model(planner, seed)
        space = space.within(np.maximum(upper, 2 * archive.plans.max(axis=0, initial=0)))
        space = replace(space, smallest_order=smallest_orders(space.problem.decisions, typical))
        random = np.random.default_rng(self.effort.seed)
        for done, beta in enumerate(archive.betas):
            plans, objectives = archive.front(beta)
            seeds = plans[spread_out(objectives, population // 2)]
            first = np.vstack([seeds, random_plans(space, population - len(seeds), random)])
            seconds = planner.deadline.remaining / (len(archive.betas) - done)
            evolving = planner.at(f"Evolving the front for beta {beta:g}").within(seconds)
            evolve(evolving, archive, space, beta, first, generations, self.effort.seed)
            self.stopped |= not evolving.deadline.remaining


def spread_out(objectives: Floats, count: int, first: Sequence[int] = (), favour: Floats | float = 1.0) -> Ints:
    """Choose rows of a front: its ends and `first`, then each time the one furthest from those chosen."""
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
