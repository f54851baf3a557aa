"""A plan's figures, recomputed from its purchases and its dispatch. Only these are ever reported."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dgplan.arrays import Flags, Floats
from dgplan.case.sections.finance import TAX_RATE
from dgplan.economics.risk_measures import MEASURES
from dgplan.economics.terms import DISPATCH_TERMS, TAX, TERMS, Term
from dgplan.engine.solutions import Flows, Solution
from dgplan.errors import InternalError
from dgplan.model.goal import EXPECTED_COST, RiskMeasure
from dgplan.model.problem import Problem
from dgplan.results.ledger import Ledger, ledger_of
from dgplan.settings import Deadline
from dgplan.system.values import YearValues
from dgplan.tolerances import CHECKED_COST
from dgplan.verify.cash_flows import Ownership, cost_of_owning, discount_at, present_factors
from dgplan.verify.dispatch import check_dispatch
from dgplan.verify.energy import FigurePath, energy_figures
from dgplan.verify.purchases import working_capacity
from dgplan.verify.running_costs import (
    BILL_COMPONENTS,
    BILL_QUANTITIES,
    RunningCosts,
    billing_months,
    running_costs,
)
from dgplan.verify.year import SolvedYear

_IS_RUNNING = np.array([term.falls == "with_running_costs" for term in TERMS])
_IS_CASH = np.array([term.is_cash for term in TERMS])
_IS_TAXED = np.array([term.is_taxed for term in TERMS])
_IS_UNTAXED_IN_BLOCK = np.array([not term.is_taxed for term in DISPATCH_TERMS.values()])


@dataclass(frozen=True)
class Assessment:
    """Figures are NaN in a future where the plan cannot be run."""

    problem: Problem
    solution: Solution
    ownership: Ownership
    blocks: RunningCosts
    """Every field has the block as a first axis, and money is as `at_block_scale` gives it."""
    energy: Mapping[FigurePath, Floats]
    """Each yearly figure, by block."""
    whole_series: tuple[Flows, ...] = ()
    """Under time.reduce, each block's checked dispatch on the whole series, where that has been found."""

    @cached_property
    def runs_in(self) -> Flags:
        """By future."""
        return np.asarray(np.isfinite(self.blocks.unserved[:, 0])[self.problem.blocks.of].all(axis=1))

    @cached_property
    def fixed_charges(self) -> Floats:
        """A month's, by future, year and tariff."""
        inputs = self.problem.inputs
        charges = np.zeros((*self.problem.blocks.of.shape, len(inputs.system.rates)))
        for index, name in enumerate(inputs.system.billed):
            charges[..., index] = inputs.yearly(f"tariffs.{name}.fixed")[:, :-1]
        return charges

    @cached_property
    def amounts(self) -> Floats:
        """Every cost before tax, undiscounted, by future, year and each of `TERMS`."""
        blocks, owning = self.problem.blocks, self.ownership
        accounts = np.array([len(each) for each in self.problem.inputs.system.billed.values()], dtype=float)
        standing = [owning.investment, owning.salvage, owning.maintenance, 12 * self.fixed_charges @ accounts]
        of_dispatch = self.blocks.money.mean(axis=-1)[blocks.of] * blocks.scale[..., None]
        of_dispatch[..., _IS_UNTAXED_IN_BLOCK] *= self.problem.inputs.after_tax[..., None]
        return np.concatenate([np.stack(standing, axis=-1), of_dispatch], axis=-1)

    @cached_property
    def ledger(self) -> Ledger:
        return ledger_of(self.problem.inputs, self.ownership, self.amounts)

    @property
    def components(self) -> tuple[Term, ...]:
        """The terms that add up to the cost."""
        return (*TERMS, *self.problem.inputs.finance_terms)

    @cached_property
    def present(self) -> Floats:
        """The present cost by future, year and component. The last year also holds all that falls later."""
        inputs = self.problem.inputs
        present = np.asarray(self.amounts * present_factors(inputs.case.horizon))
        return (
            np.dstack([present, *map(self.ledger.present, inputs.finance_terms)]) if inputs.finance_terms else present
        )

    @cached_property
    def running_cash(self) -> Floats:
        """What is paid to run the system, before tax and undiscounted, by future and year. Lost load is no payment."""
        return np.asarray(self.amounts[..., _IS_RUNNING & _IS_CASH].sum(axis=-1) + self.ownership.replacement)

    def _by_scenario(self, weight_of: Callable[[Term], float]) -> Floats:
        """Sum the present cost with a weight on each term. Sampled hours differ from their future's mean."""
        blocks, inputs = self.problem.blocks, self.problem.inputs
        weights = np.array([0.0 if term == TAX else weight_of(term) for term in self.components])
        total = (self.present.sum(axis=1) @ weights)[:, None]
        if inputs.is_taxed:
            # Tax takes the weight of the term that it falls on.
            taxed = self.present @ (weights * [term.is_taxed for term in self.components])
            total -= (taxed * (1 - inputs.after_tax)).sum(axis=1, keepdims=True)
        if inputs.system.is_sampled:
            deviation = self.blocks.money - self.blocks.money.mean(axis=-1, keepdims=True)
            factors = (present_factors(inputs.case.horizon) * weights[: len(TERMS)])[:, -len(DISPATCH_TERMS) :]
            scale = blocks.scale * inputs.after_tax
            for year, by_term in enumerate(factors):
                total = total + (by_term @ deviation)[blocks.of[:, year]] * scale[:, year, None]
        return np.asarray(total.ravel())

    @cached_property
    def cost(self) -> Floats:
        """The net present cost of each scenario, after tax."""
        return self._by_scenario(lambda term: 1.0)

    @cached_property
    def cash_cost(self) -> Floats:
        """The same without the price of lost load."""
        return self._by_scenario(lambda term: float(term.is_cash))

    @cached_property
    def weighted_cost(self) -> Floats:
        return self._by_scenario(lambda term: term.weight(self.problem.inputs.case.weights))

    @cached_property
    def unserved(self) -> Floats:
        """kWh over the horizon, by scenario."""
        return np.asarray(sum(self.blocks.unserved[column] for column in self.problem.blocks.of.T)).ravel()

    @cached_property
    def yearly_figure(self) -> Floats:
        """By future and year."""
        inputs, horizon = self.problem.inputs, self.problem.inputs.case.horizon
        taxed = self.amounts[..., _IS_RUNNING & _IS_TAXED].sum(axis=-1) + self.ownership.replacement
        running = taxed * inputs.after_tax + self.amounts[..., _IS_RUNNING & ~_IS_TAXED].sum(axis=-1)
        return np.asarray(running * discount_at(horizon, horizon.operation_at) + self.ownership.spread)

    @property
    def emissions(self) -> Floats:
        """Tonnes by future and year."""
        return self.blocks.emissions[self.problem.blocks.of]

    def value_of(self, measure: RiskMeasure) -> float:
        """Compute a risk measure as the goal sees it: weighted, with more being worse, and an hour's if sampled."""
        problem = self.problem
        if measure.year is not None:
            return MEASURES[measure.statistic](
                self.yearly_figure[:, measure.year], problem.inputs.futures.probability, measure.alpha
            )
        values = self.unserved if measure.of == "unserved" else self.weighted_cost
        if measure.of == "savings":
            assert problem.baseline is not None
            values = values - problem.baseline
        return problem.period * MEASURES[measure.statistic](values, problem.inputs.probability, measure.alpha)

    def mean_bills(self) -> Floats:
        """Find the mean bills, before tax and undiscounted: by year, account, month, and component or quantity."""
        problem, money = self.problem, len(BILL_COMPONENTS)
        blocks, chance, system = problem.blocks, problem.inputs.futures.probability, problem.inputs.system
        bills = np.zeros((blocks.of.shape[1], *self.blocks.bills.shape[1:]))
        for year, column in enumerate(blocks.of.T):
            for part, weight in ((slice(money), chance * blocks.scale[:, year]), (slice(money, None), chance)):
                used = np.unique(column)
                bills[year, ..., part] = np.tensordot(
                    np.bincount(column, weight)[used], self.blocks.bills[used][..., part], 1
                )
        for index, (name, accounts) in enumerate(system.billed.items()):
            fixed = np.outer(chance @ self.fixed_charges[..., index], system.rates[name].months.count)
            bills[..., BILL_COMPONENTS.index("fixed")][:, accounts] = fixed[:, None]
        return bills


def checked_years(problem: Problem, solution: Solution) -> Iterator[tuple[SolvedYear | None, float]]:
    """Check each block's dispatch, and give it with its price scale. A block that cannot be run gives None.

    The model used the first year that shares a block. The check reads the one whose price scale and tax are
    furthest from that year's, or else the last, so that years which were wrongly merged fail it.
    """
    blocks, inputs = problem.blocks, problem.inputs
    of, factors = blocks.of.ravel(), np.array([blocks.scale.ravel(), inputs.after_tax.ravel()])
    order = np.lexsort((np.abs(np.log(factors / factors[:, blocks.first[of]])).sum(axis=0), of))
    futures, years = np.divmod(order[np.bincount(of).cumsum() - 1], inputs.futures.years)
    capacity = working_capacity(solution.plan, futures, years)
    for block, (future, year) in enumerate(zip(futures, years, strict=True)):
        flows = solution.flows[blocks.schedule[block]]
        checked = None if flows is None else check_dispatch(YearValues(inputs, future, year), capacity[block], flows)
        yield checked, blocks.scale[future, year]


def at_block_scale(money: Floats, run: SolvedYear, scale: float) -> Floats:
    """Restate a year's money, by term and sample, so that it holds for every year that shares its block.

    It is divided by the year's price scale, and what is not deductible is restated as money before tax.
    """
    after_tax = 1 - run.value(TAX_RATE)[0]
    return np.asarray(money / (scale * np.where(_IS_UNTAXED_IN_BLOCK, after_tax, 1))[:, None])


def assess(problem: Problem, solution: Solution, deadline: Deadline | None = None) -> Assessment:
    """Check a plan's dispatch against every rule, and its cost against the model's. A mismatch is an internal fault."""
    system, count = problem.inputs.system, len(problem.blocks)
    money, unserved = (
        np.full((count, len(DISPATCH_TERMS), system.samples), np.nan),
        np.full((count, system.samples), np.nan),
    )
    by_bus, (hours_short, emissions) = np.full((count, len(system.topology.buses)), np.nan), np.full((2, count), np.nan)
    bills = np.full(
        (count, len(system.accounts), len(billing_months(system)), len(BILL_COMPONENTS + BILL_QUANTITIES)), np.nan
    )
    energy: dict[FigurePath, Floats] = defaultdict(lambda: np.zeros(count))
    for block, (run, scale) in enumerate(checked_years(problem, solution)):
        if deadline:
            deadline.check()
        if run:
            own = running_costs(run)
            money[block], unserved[block], by_bus[block], bills[block] = (
                at_block_scale(own.money, run, scale),
                own.unserved,
                own.unserved_by_bus,
                own.bills,
            )
            bills[block, ..., : len(BILL_COMPONENTS)] /= scale
            hours_short[block], emissions[block] = own.hours_short, own.emissions
            for path, figure in energy_figures(run).items():
                energy[path][block] = figure
    energy = {path: np.where(np.isnan(emissions), np.nan, figures) for path, figures in energy.items()}
    totals = RunningCosts(money, unserved, by_bus, hours_short, emissions, bills)
    assessment = Assessment(problem, solution, cost_of_owning(solution.plan), totals, energy)
    _compare_with_model(assessment)
    return assessment


def _compare_with_model(assessment: Assessment) -> None:
    problem, solution = assessment.problem, assessment.solution
    runs = np.repeat(assessment.runs_in, problem.inputs.system.samples)
    with np.errstate(invalid="ignore"):
        modelled = problem.outcome(EXPECTED_COST).values(solution.plan.amounts, solution.totals)[runs]
    gross = np.abs(assessment.present[assessment.runs_in]).sum(axis=(1, 2)).max(initial=0)
    difference = assessment.weighted_cost[runs] - modelled
    # A shared schedule leaves the model free to overstate a bill that the goal does not weigh. It can never understate.
    worst = np.max(difference if problem.is_shared else np.abs(difference), initial=0)
    if not worst <= CHECKED_COST.at(gross):
        raise InternalError(f"The recomputed cost differs from the model's by {worst:.6g}, so no result is given.")
