"""Everything about a case that does not depend on the goal."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from scipy import sparse

from dgplan.arrays import Flags, Floats, Ints
from dgplan.economics.risk_measures import MEASURES
from dgplan.model.dispatch.template import Template
from dgplan.model.goal import RiskMeasure
from dgplan.model.investment.caps import Cap, implied_upper, list_caps
from dgplan.model.investment.costs import PurchaseCosts
from dgplan.model.outcomes import LinearOutcome, Totals, horizon_cost, horizon_unserved, yearly_cost
from dgplan.model.structure.blocks import Blocks, find_blocks
from dgplan.model.structure.distinct_years import DistinctYears, find_distinct_years
from dgplan.model.structure.size import check_purchases_size, check_size
from dgplan.stopwatch import Stopwatch
from dgplan.system.assemble import Inputs
from dgplan.system.decisions import Decisions, list_decisions
from dgplan.system.plan import Plan
from dgplan.tolerances import PLANNED_CAP, ROUNDING, is_kept

HOURS_A_YEAR = 8760


@dataclass(frozen=True, eq=False)
class Subproblems:
    """A case's distinct years, and their matrices once needed. Problems over some of its futures share it."""

    distinct_years: DistinctYears
    stopwatch: Stopwatch = field(default_factory=Stopwatch)

    @cached_property
    def template(self) -> Template:
        check_size(self.distinct_years)
        with self.stopwatch.timing("build"):
            from dgplan.model.dispatch.build import build_template

            return build_template(self.distinct_years)


@dataclass(frozen=True, eq=False)
class Problem:
    """The decisions and blocks of a case. A plan's outcomes are linear in its amounts and in the blocks' totals."""

    decisions: Decisions
    subproblems: Subproblems
    blocks: Blocks
    baseline: Floats | None = None
    """Each scenario's cost under the baseline. Only a problem that measures savings has it."""
    _outcomes: dict[tuple[str, int | None], LinearOutcome] = field(default_factory=dict, init=False, repr=False)
    masters: dict[tuple[RiskMeasure, ...], Any] = field(default_factory=dict, init=False, repr=False)
    """The masters that have been written for it, by their risk measures."""

    @classmethod
    def of(cls, inputs: Inputs, stopwatch: Stopwatch | None = None) -> "Problem":
        distinct_years, decisions = find_distinct_years(inputs), list_decisions(inputs)
        check_purchases_size(len(inputs.futures.nodes) * len(decisions))
        blocks = find_blocks(decisions, distinct_years.of, distinct_years.scale)
        # A large sample is dispatched a few hours at a time, so only its own template is held to the limits.
        if not inputs.system.is_sampled:
            check_size(distinct_years, len(blocks))
        return cls(decisions, Subproblems(distinct_years, stopwatch or Stopwatch()), blocks)

    def only(self, kept: Ints, probability: Floats | None = None) -> "Problem":
        """Return the problem in which only some futures are possible."""
        decisions, blocks = replace(self.decisions, inputs=self.inputs.only(kept, probability)), self.blocks
        baseline = None if self.baseline is None else self.baseline.reshape(len(blocks.of), -1)[kept].ravel()
        return Problem(
            decisions,
            self.subproblems,
            find_blocks(decisions, blocks.distinct_year[blocks.of[kept]], blocks.scale[kept]),
            baseline,
        )

    def on(self, inputs: Inputs) -> "Problem":
        """Return the same decisions and blocks under inputs with fewer rules, which tell no more years apart."""
        subproblems = Subproblems(replace(self.subproblems.distinct_years, inputs=inputs), self.subproblems.stopwatch)
        return Problem(replace(self.decisions, inputs=inputs), subproblems, self.blocks, self.baseline)

    def told_apart(self, constraints: Floats) -> "Problem":
        """Return the same blocks, with their distinct years split by more values, which are by value and block."""
        blocks, years = self.blocks, self.subproblems.distinct_years
        years = years.told_apart(constraints[:, blocks.of])
        blocks = replace(blocks, distinct_year=years.of.ravel()[blocks.first])
        return Problem(self.decisions, Subproblems(years, self.subproblems.stopwatch), blocks, self.baseline)

    def with_baseline(self, cost: Floats) -> "Problem":
        """Return the problem that measures savings against each scenario's `cost`."""
        return replace(self, baseline=cost)

    def without_implied_binaries(self, unsold: Collection[str] = ()) -> "Problem":
        """Return the problem that has no fixed costs and no `one_of`, and in which some technologies are not sold."""
        decisions = self.decisions
        decisions = decisions.closing(decisions.of_technologies(unsold) & (decisions.size > 0))
        decisions = replace(decisions, each=tuple(compress(decisions.each, ~decisions.is_implied)))
        blocks = find_blocks(decisions, self.blocks.distinct_year[self.blocks.of], self.blocks.scale)
        return Problem(decisions, self.subproblems, blocks, self.baseline)

    @property
    def inputs(self) -> Inputs:
        return self.decisions.inputs

    @property
    def template(self) -> Template:
        return self.subproblems.template

    @property
    def is_shared(self) -> bool:
        """Whether some schedule has to serve several prices."""
        return len(self.blocks.members) < len(self.blocks)

    @property
    def period(self) -> float:
        """The share of the horizon that risk measures cover: all of it, or one sampled hour."""
        return 1 / (HOURS_A_YEAR * self.inputs.futures.years) if self.inputs.system.is_sampled else 1.0

    @cached_property
    def purchase_costs(self) -> PurchaseCosts:
        return PurchaseCosts.of(self.decisions)

    @cached_property
    def caps(self) -> list[Cap]:
        return list_caps(self.purchase_costs)

    @cached_property
    def cap_rows(self) -> tuple[Any, Floats]:
        """All the caps as `matrix @ flat plan <= upper`. No entry of the matrix is negative."""
        empty = sparse.csr_array((0, len(self.is_integer)))
        matrix = sparse.vstack([empty, *(cap.matrix for cap in self.caps)], format="csr")
        return matrix, np.concatenate([np.zeros(0), *(cap.upper for cap in self.caps)])

    def keeps_caps(self, flat: Floats) -> Flags:
        """Test a flat plan, or each row of several, against the model's caps and budgets."""
        matrix, upper = self.cap_rows
        return np.asarray(is_kept((matrix @ flat.T).T, upper, PLANNED_CAP).all(axis=-1))

    @cached_property
    def is_integer(self) -> Flags:
        """For each decision of the flat plan."""
        return self.decisions.over_nodes(self.decisions.is_integer)

    @cached_property
    def stated_upper(self) -> Floats:
        """The upper bound that the case puts on each decision of the flat plan, which may be infinite."""
        decisions = self.decisions
        own = np.where(
            decisions.open[self.inputs.futures.nodes.year], np.where(decisions.size > 0, np.inf, 1), 0
        ).ravel()
        upper = np.minimum(own, implied_upper(self.caps, len(own)))
        return np.where(self.is_integer, np.floor(upper + ROUNDING), upper)

    def outcome(self, measure: RiskMeasure) -> LinearOutcome:
        """Return the outcome that a risk measure is taken of."""
        key = measure.of, measure.year
        if key not in self._outcomes:
            if measure.of == "unserved":
                outcome = horizon_unserved(self.blocks)
            elif measure.year is not None:
                outcome = yearly_cost(self.purchase_costs, self.blocks, measure.year)
            else:
                outcome = horizon_cost(self.purchase_costs, self.blocks)
            if measure.of == "savings":
                assert self.baseline is not None
                outcome = replace(outcome, constant=outcome.constant - self.baseline.reshape(len(outcome.constant), -1))
            self._outcomes[key] = outcome
        return self._outcomes[key]

    def value_of(self, measure: RiskMeasure, plan: Plan, totals: Totals) -> float:
        """Compute a risk measure of a plan from its blocks' totals."""
        values = self.outcome(measure).values(plan.flat, totals)
        return self.period * MEASURES[measure.statistic](values, self.inputs.probability, measure.alpha)
